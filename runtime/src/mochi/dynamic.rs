//! The operations on `any` that generated code has no quick path for.

use quince_abi::{Fault, Kind};

use super::big::{quince_mochi_bigint_arithmetic, quince_mochi_bigrat_arithmetic};
use super::compare::equal;
use super::convert::{Mode, converted, is_same_type, lift, store_value};
use super::lists::{self, boxed, position};
use super::shape::{Shape, fields};
use super::strings;
use crate::error::{fail, quince_fail};
use crate::reflect::{Describe, Typed};
use crate::value::Described;
use crate::{List, Str, Value};

fn refuse(shape: Shape, what: &str) -> ! {
    fail(format!("a value of type `{}` {what}", shape.type_name()))
}

/// Everything but two ints.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_arithmetic(left: Value, right: Value, operator: u8) -> Value {
    let (a, b) = (Shape::from(left), Shape::from(right));
    match (a, b, a.as_float().zip(b.as_float())) {
        (Shape::Str(a), Shape::Str(b), _) if operator == b'+' => a.append(&[b]).into(),
        (Shape::List(a), Shape::List(b), _) if operator == b'+' => {
            Value::List(a.iter().chain(b.iter()).map(lift).collect())
        }
        (Shape::Float(_), _, Some((a, b))) | (_, Shape::Float(_), Some((a, b))) => Value::Float(match operator {
            b'+' => a + b,
            b'-' => a - b,
            b'*' => a * b,
            b'^' => a.powf(b),
            _ if b == 0.0 => quince_fail(Fault::DivideByZero, 0, 0),
            b'/' => a / b,
            _ => a % b,
        }),
        _ if let (Some(x), Some(y)) = (a.as_rational(), b.as_rational()) => {
            // The result has the type of the wider operand, whose descriptor it borrows.
            let wider = if matches!(a, Shape::BigRat(_)) || matches!(b, Shape::Int(_)) { left } else { right };
            let Value::Described(wider) = wider else { crate::error::internal("two ints reached the runtime") };
            let mut result: *const () = match wider.get().into() {
                Shape::BigRat(_) => std::ptr::from_ref(quince_mochi_bigrat_arithmetic(&x, &y, operator)).cast(),
                _ => std::ptr::from_ref(quince_mochi_bigint_arithmetic(x.numer(), y.numer(), operator)).cast(),
            };
            // SAFETY: the result points to the kind of number that the descriptor names.
            Value::Described(Described::new(unsafe { Typed::new(wider.get().info(), (&raw mut result).cast()) }))
        }
        _ => {
            let symbol = if operator == b'^' { "**".to_owned() } else { char::from(operator).to_string() };
            fail(format!("`{symbol}` cannot be used on `{}` and `{}`", a.type_name(), b.type_name()))
        }
    }
}

/// Where a map or a record holds the value for a key.
pub fn entry(holder: Shape, key: Value) -> Option<Typed> {
    match (holder, key) {
        (Shape::Map(map) | Shape::Set(map), Value::Str(text)) if map.key_info().kind == Kind::Str => {
            // SAFETY: a search only reads the key, and gives a part of the map.
            map.find(unsafe { Typed::of(&text) })
        }
        (Shape::Map(map) | Shape::Set(map), _) => map.find(converted(key, map.key_info(), Mode::Implicit).ok()?),
        (Shape::Record(_, record), Value::Str(key)) => {
            fields(record).find(|(name, _)| *name == key).map(|(_, value)| value)
        }
        _ => None,
    }
}

fn element(list: crate::list::RawList, index: Value) -> Typed {
    let Value::Int(index) = index else { refuse(index.into(), "cannot be the index of a list") };
    list.get(position(index, list.len())).expect("the position is in range")
}

/// `holder[key]` or `holder.key`
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_item(holder: Value, key: Value) -> Value {
    match (Shape::from(holder), key) {
        (Shape::List(list), _) => lift(element(list, key)),
        (Shape::Str(text), Value::Int(index)) => strings::quince_mochi_character(text, index).into(),
        (holder @ (Shape::Map(_) | Shape::Record(..)), _) => entry(holder, key).map_or(Value::Null, lift),
        (holder, Value::Str(name)) => refuse(holder, &format!("has no field `{name}`")),
        (holder, _) => refuse(holder, "cannot be indexed"),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_set_item(holder: Value, key: Value, value: Value) {
    let holder = Shape::from(holder);
    let outcome = match holder {
        Shape::List(list) => {
            converted(value, list.element_info(), Mode::Implicit).map(|value| element(list, key).assign(value))
        }
        Shape::Map(map) => converted(key, map.key_info(), Mode::Implicit).and_then(|key| {
            converted(value, map.value_info(), Mode::Implicit).map(|value| map.entry(key).assign(value))
        }),
        Shape::Record(..) => store_value(
            value,
            entry(holder, key).unwrap_or_else(|| refuse(holder, "has no such field")),
            Mode::Implicit,
        ),
        _ => refuse(holder, "has no elements to assign"),
    };
    outcome.unwrap_or_else(|problem| fail(problem));
}

/// What a loop goes through. Nil counts as empty.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_items(source: Value) -> List<Value> {
    match (Shape::from(source), source) {
        (Shape::Nil, _) => List::default(),
        (Shape::List(elements), Value::List(list)) if is_same_type(elements.element_info(), Value::INFO) => {
            lists::share(elements);
            list
        }
        (Shape::List(list), _) => list.iter().map(lift).collect(),
        (Shape::Map(map) | Shape::Set(map), _) => lists::quince_mochi_keys(map).iter().map(lift).collect(),
        (Shape::Record(_, record), _) => fields(record).map(|(name, _)| name.into()).collect(),
        (Shape::Str(text), _) => text.split(b"").into_iter().map(Value::Str).collect(),
        (source, _) => refuse(source, "has no elements"),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_length(value: Value) -> usize {
    match value.into() {
        Shape::Nil => 0,
        Shape::Str(text) => text.char_count(),
        Shape::List(list) => list.len(),
        Shape::Map(map) | Shape::Set(map) => map.len(),
        Shape::Record(_, record) => record.parts().count(),
        other => refuse(other, "has no length"),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_slice(value: Value, start: i64, end: i64) -> Value {
    match value.into() {
        Shape::Str(text) => strings::quince_mochi_str_slice(text, start, end).into(),
        Shape::List(list) => boxed(lists::quince_mochi_list_slice(list, start, end)),
        other => refuse(other, "cannot be sliced"),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_reverse(value: Value) -> Value {
    match value.into() {
        Shape::Str(text) => text.text().chars().rev().collect::<String>().into(),
        Shape::List(list) => boxed(lists::quince_mochi_reversed(list)),
        other => refuse(other, "cannot be reversed"),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_contains(item: Value, collection: Value) -> bool {
    match (Shape::from(collection), item) {
        (Shape::Str(text), Value::Str(part)) => text.find(&part).is_some(),
        (Shape::Str(_), _) => refuse(item.into(), "cannot be part of a string"),
        (Shape::List(list), _) => list.iter().any(|element| equal(element.into(), item.into())),
        (holder @ (Shape::Map(_) | Shape::Set(_) | Shape::Record(..)), _) => entry(holder, item).is_some(),
        (other, _) => refuse(other, "has no elements"),
    }
}

/// Nil, zero and what is empty are false.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_truth(value: Value) -> bool {
    match value.into() {
        Shape::Nil => false,
        Shape::Bool(flag) => flag,
        Shape::Str(text) => !text.is_empty(),
        Shape::List(list) => !list.is_empty(),
        Shape::Map(map) | Shape::Set(map) => !map.is_empty(),
        other => other.as_float() != Some(0.0),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_type_of(value: Value) -> Str {
    Shape::from(value).type_name()
}
