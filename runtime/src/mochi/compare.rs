//! Equality, order and hashing across types: `1 == 1.0`, and a record equals a map with the same entries.

use std::cmp::Ordering;
use std::collections::HashSet;

use foldhash::fast::FixedState;

use super::shape::{Address, Shape};
use crate::Value;
use crate::error::fail;
use crate::reflect::mix;

pub fn equal(left: Shape, right: Shape) -> bool {
    let mut comparison = Comparison::default();
    comparison.order(left, right).is_eq() && !comparison.met_nan
}

/// The order of sorting, in which nil comes last. It is total unless the values have cycles.
pub fn order(left: Shape, right: Shape) -> Ordering {
    Comparison { is_exact: true, ..Comparison::default() }.order(left, right)
}

#[derive(Default)]
struct Comparison {
    /// How many pairs of containers have been entered.
    entered: usize,
    /// Pairs that are equal unless the comparison, which is under way or over, finds otherwise.
    assumed: HashSet<(Address, Address), FixedState>,
    met_nan: bool,
    /// `==` and `<` round a number that meets a float, so that several numbers equal one float. Sorting cannot.
    is_exact: bool,
}

impl Comparison {
    fn order(&mut self, left: Shape, right: Shape) -> Ordering {
        /// Small values are compared without looking for cycles.
        const UNRECORDED: usize = 256;
        use Shape::*;
        if let Some(pair) = left.address().zip(right.address()) {
            self.entered += 1;
            if self.entered > UNRECORDED && !self.assumed.insert(pair) {
                return Ordering::Equal;
            }
        }
        match (left, right) {
            (Int(left), Int(right)) => left.cmp(&right),
            (Str(left), Str(right)) => left.bytes().cmp(right.bytes()),
            (Bool(left), Bool(right)) => left.cmp(&right),
            (Function(left), Function(right)) => left.cmp(&right),
            (List(left), List(right)) => self.in_turn(left.iter().zip(right.iter())).then(left.len().cmp(&right.len())),
            (Record(name, left), Record(other, right))
                if name == other && !name.is_empty() && std::ptr::eq(left.info(), right.info()) =>
            {
                self.in_turn(left.parts().zip(right.parts()))
            }
            (Set(_), Set(_)) | (Map(_) | Record(..), Map(_) | Record(..)) => {
                let (left, right) = (left.sorted_entries(), right.sorted_entries());
                self.in_turn(left.iter().zip(&right).flat_map(|(a, b)| [(a.0, b.0), (a.1, b.1)]))
                    .then(left.len().cmp(&right.len()))
            }
            (Set(left), Map(right)) | (Map(left), Set(right)) if left.is_empty() && right.is_empty() => Ordering::Equal,
            _ => match (left.as_float(), right.as_float()) {
                (Some(a), Some(b)) if matches!(left, Float(_)) || matches!(right, Float(_)) => {
                    let rounded = a.partial_cmp(&b).unwrap_or_else(|| {
                        self.met_nan = true;
                        a.is_nan().cmp(&b.is_nan())
                    });
                    if self.is_exact { rounded.then_with(|| break_tie(left, right)) } else { rounded }
                }
                (Some(_), Some(_)) => left.as_rational().cmp(&right.as_rational()),
                _ => rank(left).cmp(&rank(right)),
            },
        }
    }

    fn in_turn<Part: Into<Shape>>(&mut self, pairs: impl Iterator<Item = (Part, Part)>) -> Ordering {
        pairs
            .map(|(left, right)| self.order(left.into(), right.into()))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    }
}

/// The order of two numbers that round to the same float.
fn break_tie(left: Shape, right: Shape) -> Ordering {
    let is_a_float = |number| match number {
        Shape::Int(whole) => whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS,
        _ => matches!(number, Shape::Float(_)),
    };
    if is_a_float(left) && is_a_float(right) {
        return Ordering::Equal;
    }
    // An infinity has no exact value, and lies beyond all that have.
    let place = |number| match number {
        Shape::Float(infinity) if infinity.is_infinite() => (infinity.signum() as i8, None),
        _ => (0, number.as_rational()),
    };
    place(left).cmp(&place(right))
}

fn rank(shape: Shape) -> u8 {
    match shape {
        Shape::Bool(_) => 0,
        Shape::Int(_) | Shape::Float(_) | Shape::BigInt(_) | Shape::BigRat(_) => 1,
        Shape::Str(_) => 2,
        Shape::List(_) => 3,
        Shape::Map(_) | Shape::Record(..) => 4,
        Shape::Set(_) => 5,
        Shape::Function(_) => 6,
        Shape::Nil => 7,
    }
}

/// Looks only `depth` containers deep, so that a cyclic value has a hash too.
fn hash(shape: Shape, depth: u32) -> u64 {
    let inner = |part: Shape| hash(part, depth - 1);
    match shape {
        Shape::Str(text) => text.hash_code().into(),
        Shape::Bool(flag) => flag.into(),
        Shape::List(list) if depth > 0 => list.iter().fold(1, |seed, element| mix(seed, inner(element.into()))),
        Shape::Map(_) | Shape::Set(_) | Shape::Record(..) if depth > 0 => shape
            .entries()
            .into_iter()
            .fold(2, |sum: u64, (key, value)| sum.wrapping_add(mix(inner(key), inner(value)))),
        // Adding zero makes the two zeros one.
        _ => shape.as_float().map_or(0, |number| mix(0, (number + 0.0).to_bits())),
    }
}

const HASH_DEPTH: u32 = 4;

/// A value as the key of a Rust hash table.
pub struct Key(pub Shape);

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        equal(self.0, other.0)
    }
}

impl Eq for Key {}

impl std::hash::Hash for Key {
    fn hash<Hasher: std::hash::Hasher>(&self, hasher: &mut Hasher) {
        hasher.write_u64(hash(self.0, HASH_DEPTH));
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_equal(left: Value, right: Value) -> bool {
    equal(left.into(), right.into())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_hash(value: Value) -> i64 {
    hash(value.into(), HASH_DEPTH) as i64
}

/// For `<` and its kin: -1, 0 or 1, or NaN if either is.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_compare(left: Value, right: Value) -> f64 {
    let (left, right, mut comparison) = (Shape::from(left), Shape::from(right), Comparison::default());
    if rank(left) != rank(right) || !(matches!(left, Shape::Str(_)) || left.as_float().is_some()) {
        fail(format!("`{}` and `{}` have no order", left.type_name(), right.type_name()));
    }
    let order = comparison.order(left, right);
    if comparison.met_nan { f64::NAN } else { (order as i8).into() }
}
