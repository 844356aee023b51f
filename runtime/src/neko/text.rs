//! Values to text, and text to numbers.

use std::collections::BTreeSet;
use std::ffi::CString;

use super::{call_method, fields};
use crate::number::{quince_float_to_general, quince_int_to_str};
use crate::{Object, Str, Value};

/// A value's text. A string is its own.
pub fn of(value: Value) -> Str {
    match value {
        Value::Str(text) => text,
        Value::Int(number) => quince_int_to_str(number),
        Value::Object(object) if let Some(text) = own_text(object) => text,
        _ => {
            let mut writer = Writer::default();
            writer.value(value);
            Str::new(writer.text)
        }
    }
}

/// The text that an object gives itself, if it has the method for that.
fn own_text(object: Object) -> Option<Str> {
    let answer = call_method(object, fields::TO_STRING, &[])?;
    Some(if let Value::Str(text) = answer { text } else { Str::new("#object") })
}

#[derive(Default)]
struct Writer {
    text: Vec<u8>,
    /// The arrays and objects that are being written, to find cycles.
    open: BTreeSet<u64>,
}

impl Writer {
    fn put(&mut self, bytes: impl AsRef<[u8]>) {
        self.text.extend_from_slice(bytes.as_ref());
    }

    fn value(&mut self, value: Value) {
        match value {
            Value::Null => self.put("null"),
            Value::Bool(flag) => self.put(if flag { "true" } else { "false" }),
            Value::Int(number) => self.put(itoa::Buffer::new().format(number)),
            Value::Float(number) => self.put(quince_float_to_general(number, 15)),
            Value::Str(string) => self.put(string),
            Value::Function(function) => self.put(format!("#function:{}", function.arity())),
            Value::List(_) | Value::Object(_) if !self.open.insert(value.identity()) => self.put("..."),
            Value::List(elements) => {
                self.put("[");
                for (index, element) in elements.iter().enumerate() {
                    self.put(if index == 0 { "" } else { "," });
                    self.value(element);
                }
                self.put("]");
                self.open.remove(&value.identity());
            }
            Value::Object(object) => {
                self.object(object);
                self.open.remove(&value.identity());
            }
            Value::Map(_) | Value::Described(_) | Value::Native(_) => self.put("#abstract"),
        }
    }

    fn object(&mut self, object: Object) {
        if let Some(text) = own_text(object) {
            return self.put(text);
        }
        let fields = fields::sorted(object);
        for (index, &(key, value)) in fields.iter().enumerate() {
            self.put(if index == 0 { "{ " } else { ", " });
            self.value(fields::name_of(key).into());
            self.put(" => ");
            self.value(value);
        }
        self.put(if fields.is_empty() { "{}" } else { " }" });
    }
}

/// The part of a string that C's functions see.
pub fn c_string(string: Str) -> CString {
    CString::new(string.split(b"\0")[0].bytes()).unwrap_or_default()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_text(value: Value) -> Str {
    of(value)
}

/// A fresh string of both texts.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_concat(left: Value, right: Value) -> Str {
    match (left, right) {
        (Value::Str(text), Value::Int(number)) => {
            Str::join(&[text.bytes(), itoa::Buffer::new().format(number).as_bytes()])
        }
        _ => Str::join(&[of(left), of(right)]),
    }
}

/// The decimal or hexadecimal integer that a string starts with, or null.
#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_parse_int(string: Str) -> Value {
    let text = string.trim_ascii_start();
    let (is_negative, unsigned) =
        (text.starts_with(b"-"), text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text));
    let digits = |text: &[u8], radix| {
        text.iter().map_while(|&byte| char::from(byte).to_digit(radix)).map(i64::from).collect::<Vec<_>>()
    };
    let signed = |digit: i64| if is_negative { -digit } else { digit };
    let number = match (unsigned.strip_prefix(b"0x").or(unsigned.strip_prefix(b"0X")), digits(unsigned, 10)) {
        (Some(hexadecimal), _) => {
            digits(hexadecimal, 16).into_iter().fold(0i64, |sum, digit| (sum << 4).wrapping_add(signed(digit)))
        }
        (None, decimal) if decimal.is_empty() => return Value::Null,
        (None, decimal) => {
            decimal.into_iter().fold(0i64, |sum, digit| sum.saturating_mul(10).saturating_add(signed(digit)))
        }
    };
    (number as i32).into()
}

/// The float that a string starts with, as C reads it, or null.
#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_parse_float(string: Str) -> Value {
    let (text, mut end) = (c_string(string), std::ptr::null_mut());
    // SAFETY: the text ends with a zero byte, and `end` is only compared.
    let number = unsafe { libc::strtod(text.as_ptr(), &mut end) };
    (end.cast_const() != text.as_ptr()).then_some(number).into()
}
