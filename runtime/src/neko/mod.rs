//! What only Neko needs: how its values print and compare, its builtins, and the primitives that it loads by name.

#[macro_use]
mod primitive;

pub mod builtins;
mod bytes;
pub mod fields;
pub mod hash_table;
pub mod library;
pub mod loader;
pub mod stacks;
pub mod text;

use std::cmp::Ordering;

use quince_neko_abi::UNORDERED;

use crate::object::Key;
use crate::{Function, List, Object, Str, Value, error};

/// Calls any value. It raises unless that is a function of so many arguments.
fn call(callee: Value, this: Value, arguments: &[Value]) -> Value {
    match callee {
        Value::Function(function) => function.call(this, arguments),
        _ => error::fail("Invalid call"),
    }
}

/// The result of a method, if the object has it.
fn call_method(object: Object, key: Key, arguments: &[Value]) -> Option<Value> {
    let method = object.get(key).filter(|method| !method.is_null())?;
    Some(call(method, object.into(), arguments))
}

fn array(elements: &[Value]) -> Value {
    List::from_slice(elements).into()
}

fn object(fields: &[(&str, Value)]) -> Object {
    let object = Object::new(None);
    fields.iter().for_each(|&(name, value)| object.set(fields::register(name.as_bytes()), value));
    object
}

/// Raises the kind of object with which the VM reports a failure of its own.
fn failure(message: impl AsRef<[u8]>) -> ! {
    let message = Value::Str(Str::new(message));
    let describe = Function::new(0, move |_, _| message);
    let fields = [("msg", message), ("file", "quince".into()), ("line", 0.into()), ("__string", describe.into())];
    error::raise(object(&fields).into())
}

/// The sign of a comparison, if the values can be compared.
fn compare(left: Value, right: Value) -> Option<i64> {
    match (left, right) {
        (Value::Object(first), Value::Object(second)) if !first.is_same(second) => {
            match call_method(first, fields::COMPARE, &[right]) {
                Some(Value::Int(sign)) => Some(sign),
                _ => None,
            }
        }
        _ => order(left, right).map(|order| order as i64),
    }
}

/// Compares values without calling the program.
fn order(left: Value, right: Value) -> Option<Ordering> {
    use Value::*;
    match (left, right) {
        (Str(left), Str(right)) => Some(left.bytes().cmp(right.bytes())),
        (Int(_) | Float(_), Int(_) | Float(_)) => left.as_number()?.partial_cmp(&right.as_number()?),
        (Str(_), Int(_) | Float(_) | Bool(_)) | (Int(_) | Float(_) | Bool(_), Str(_)) => {
            Some(text::of(left).bytes().cmp(text::of(right).bytes()))
        }
        (Bool(_), Bool(_)) | (List(_), List(_)) | (Function(_), Function(_)) => {
            Some(left.identity().cmp(&right.identity()))
        }
        _ => left.is_identical(right).then_some(Ordering::Equal),
    }
}

/// Compares values that are not both objects.
#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_order(left: Value, right: Value) -> i64 {
    order(left, right).map_or(UNORDERED, |order| order as i64)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_call(callee: Value, this: Value, arguments: List<Value>) -> Value {
    call(callee, this, &arguments.to_vec())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_failure(message: Str) -> ! {
    failure(message)
}

/// Truncates a float of any size, and wraps it at 32 bits.
#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_wrap_float(number: f64) -> i32 {
    (number % 2f64.powi(32)) as i64 as i32
}

/// Gives whether the index is in range.
#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_set_byte(string: Str, index: usize, byte: u8) -> bool {
    // SAFETY: only the program calls this, so no slice of a string is held.
    unsafe { string.cells() }.get(index).map(|cell| cell.set(byte)).is_some()
}
