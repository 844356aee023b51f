//! The `bytes` type.

use std::cell::RefCell;

use quince_abi::Fault;

use super::errors::quince_kiwi_fault;
use super::raise;
use crate::{Native, Str, Value};

pub type Bytes = RefCell<Vec<u8>>;

pub fn of(value: Value) -> &'static Bytes {
    value.as_native().unwrap_or_else(|| raise("TypeError", "expected bytes"))
}

fn byte(number: i64) -> u8 {
    u8::try_from(number).unwrap_or_else(|_| raise("TypeError", format_args!("{number} is not a byte, from 0 to 255")))
}

fn checked(bytes: Value, index: i64) -> usize {
    let count = quince_kiwi_byte_count(bytes);
    if (0..count).contains(&index) { index as usize } else { quince_kiwi_fault(Fault::IndexOutOfRange, index, count) }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_bytes_of(data: Str) -> Value {
    Native::new(Bytes::new(data.to_vec())).into()
}

/// The data of a string, of bytes, or of a list of those and of integers.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_binary(value: Value) -> Str {
    let part = |value| match value {
        Value::Str(text) => text,
        Value::Native(_) => Str::new(&*of(value).borrow()),
        _ => raise("TypeError", "expected a string, bytes, or a list of those or of integers"),
    };
    let Value::List(list) = value else { return part(value) };
    let mut data = Vec::with_capacity(list.len());
    for element in list.iter() {
        match element {
            Value::Int(number) => data.push(byte(number)),
            _ => data.extend_from_slice(&part(element)),
        }
    }
    Str::new(data)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_byte_count(bytes: Value) -> i64 {
    of(bytes).borrow().len() as i64
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_byte_at(bytes: Value, index: i64) -> i64 {
    of(bytes).borrow()[checked(bytes, index)].into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_set_byte(bytes: Value, index: i64, number: i64) {
    let (index, byte) = (checked(bytes, index), byte(number));
    of(bytes).borrow_mut()[index] = byte;
}

/// Any new bytes get the number.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_resize_bytes(bytes: Value, count: i64, number: i64) {
    of(bytes).borrow_mut().resize(count.max(0) as usize, byte(number));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_to_hex(data: Str, width: i64) -> Str {
    Str::new(data.iter().map(|byte| format!("{}{byte:02x}", "0".repeat(width.max(2) as usize - 2))).collect::<String>())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_from_hex(text: Str) -> Str {
    let digit = |symbol: char| {
        symbol.to_digit(16).unwrap_or_else(|| raise("ValueError", format_args!("`{symbol}` is no hex digit")))
    };
    let digits: Vec<u32> = text.text().chars().filter(|symbol| !symbol.is_whitespace()).map(digit).collect();
    let (pairs, []) = digits.as_chunks() else { raise("ValueError", "hex digits come in pairs") };
    Str::new(Vec::from_iter(pairs.iter().map(|[high, low]| (high * 16 + low) as u8)))
}
