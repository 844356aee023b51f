//! Equality and order of values that are not plain numbers or strings.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::bytes::Bytes;
use super::{dates, objects};
use crate::{Map, Value};

/// Structural equality. An integer inside a container differs from every float.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_equal(left: Value, right: Value) -> bool {
    left.tag() == right.tag() && Walk { is_strict: true, ..Walk::default() }.order(left, right).is_eq()
}

/// The order of `sort`: by type, and then by contents. Gives -1, 0 or 1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_order(left: Value, right: Value) -> i64 {
    Walk::default().order(left, right) as i64
}

/// The order of `<`, which takes only the size of a container.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_compare(left: Value, right: Value) -> i64 {
    match (left, right) {
        (Value::List(left), Value::List(right)) => left.len().cmp(&right.len()) as i64,
        (Value::Map(left), Value::Map(right)) => left.len().cmp(&right.len()) as i64,
        (Value::Object(_), Value::Object(_)) => 0,
        _ => quince_kiwi_order(left, right),
    }
}

/// Values of different types are in this order.
fn rank(value: Value) -> u8 {
    match value {
        Value::Int(_) => 0,
        Value::Float(_) => 1,
        Value::Bool(_) => 2,
        Value::Str(_) => 3,
        Value::List(_) => 4,
        Value::Map(_) => 5,
        Value::Object(_) => 6,
        Value::Function(_) => 7,
        Value::Null => 8,
        Value::Described(_) => 9,
        Value::Native(_) => 10,
    }
}

#[derive(Default)]
struct Walk {
    is_strict: bool,
    depth: usize,
    /// Pairs that are equal or still being compared. Taking both kinds as equal ends the comparison of cycles.
    met: BTreeSet<(u64, u64)>,
}

impl Walk {
    /// Most values are shallow, and need no record of what has been met.
    const UNRECORDED_DEPTH: usize = 3;

    fn order(&mut self, left: Value, right: Value) -> Ordering {
        match (left, right) {
            (Value::Int(left), Value::Int(right)) => left.cmp(&right),
            (Value::Str(left), Value::Str(right)) => left.bytes().cmp(right.bytes()),
            (Value::Bool(left), Value::Bool(right)) => left.cmp(&right),
            _ if let (Some(first), Some(second)) = (left.as_number(), right.as_number())
                && (!self.is_strict || left.tag() == right.tag()) =>
            {
                first.partial_cmp(&second).unwrap_or_else(|| first.total_cmp(&second))
            }
            _ if left.tag() != right.tag() => rank(left).cmp(&rank(right)),
            _ if left.is_identical(right) => Ordering::Equal,
            (Value::Described(_), _) => dates::of(left).cmp(&dates::of(right)),
            (Value::Native(_), _) => match (left.as_native::<Bytes>(), right.as_native::<Bytes>()) {
                (Some(left), Some(right)) => left.cmp(right),
                // What a channel or a mutex holds equals only itself.
                _ => left.identity().cmp(&right.identity()),
            },
            _ if self.depth > Walk::UNRECORDED_DEPTH && !self.met.insert((left.identity(), right.identity())) => {
                Ordering::Equal
            }
            _ => {
                self.depth += 1;
                let order = self.contents(left, right);
                self.depth -= 1;
                order
            }
        }
    }

    fn contents(&mut self, left: Value, right: Value) -> Ordering {
        match (left, right) {
            (Value::List(left), Value::List(right)) => {
                let mut orders = left.iter().zip(right.iter()).map(|(left, right)| self.order(left, right));
                orders.find(|order| order.is_ne()).unwrap_or(left.len().cmp(&right.len()))
            }
            (Value::Map(left), Value::Map(right)) => self.entries(left, right),
            (Value::Object(left), Value::Object(right)) => {
                let [first, second] =
                    [left, right].map(|it| it.fields().into_iter().map(|(key, it)| (key.into(), it)).collect());
                objects::type_name(left)
                    .bytes()
                    .cmp(objects::type_name(right).bytes())
                    .then_with(|| self.entries(first, second))
            }
            // Two lambdas have no order.
            _ if self.is_strict => Ordering::Less,
            _ => Ordering::Equal,
        }
    }

    fn entries(&mut self, left: Map, right: Map) -> Ordering {
        left.len().cmp(&right.len()).then_with(|| {
            let mut orders =
                left.pairs().map(|(key, value)| right.get(key).map_or(Ordering::Greater, |it| self.order(value, it)));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}
