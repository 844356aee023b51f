//! How values print.

use super::{bytes, dates, numbers, objects};
use crate::{Str, Value};

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_text(value: Value) -> Str {
    match value {
        Value::Str(text) => text,
        Value::Described(_) => dates::default_text(dates::of(value)),
        _ => Printer::default().finish(value),
    }
}

/// With each element on a line of its own.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_pretty(value: Value) -> Str {
    Printer { is_pretty: true, ..Printer::default() }.finish(value)
}

/// The text of an object that has no `to_string`.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_placeholder(type_name: Str) -> Str {
    Str::new(format!("<struct(name={type_name})>"))
}

#[derive(Default)]
struct Printer {
    text: Vec<u8>,
    is_pretty: bool,
    /// The containers being printed. One that holds itself shows as `[...]` or `{...}` there.
    open: std::collections::BTreeSet<u64>,
}

impl Printer {
    fn finish(mut self, value: Value) -> Str {
        self.value(value);
        Str::new(self.text)
    }

    fn put(&mut self, text: impl AsRef<[u8]>) {
        self.text.extend_from_slice(text.as_ref());
    }

    /// Strings are quoted, and not escaped.
    fn value(&mut self, value: Value) {
        match value {
            Value::Null => self.put("null"),
            Value::Bool(flag) => self.put(if flag { "true" } else { "false" }),
            Value::Int(number) => self.put(itoa::Buffer::new().format(number)),
            Value::Float(number) => self.put(numbers::float_text(number)),
            Value::Str(_) | Value::Described(_) => self.put([b"\"", &*quince_kiwi_text(value), b"\""].concat()),
            Value::List(list) => self.container(value, ["[", "]"], &mut list.iter().map(|element| (None, element))),
            Value::Map(map) => self.container(value, ["{", "}"], &mut map.pairs().map(|(key, it)| (Some(key), it))),
            Value::Native(_) => {
                let bytes = bytes::of(value).borrow().clone();
                self.container(value, ["[", "]"], &mut bytes.into_iter().map(|byte| (None, Value::Int(byte.into()))));
            }
            Value::Function(_) => self.put("<lambda>"),
            Value::Object(object) => self.put(match object.get(objects::TO_STRING) {
                Some(Value::Function(method)) => quince_kiwi_text(method.call(value, &[])),
                _ => quince_kiwi_placeholder(objects::type_name(object)),
            }),
        }
    }

    fn container(
        &mut self,
        whole: Value,
        [opener, closer]: [&str; 2],
        entries: &mut dyn Iterator<Item = (Option<Value>, Value)>,
    ) {
        self.put(opener);
        if self.open.insert(whole.identity()) {
            let mut is_empty = true;
            for (key, value) in entries {
                if !std::mem::take(&mut is_empty) {
                    self.put(if self.is_pretty { "," } else { ", " });
                }
                self.new_line();
                if let Some(key) = key {
                    self.value(key);
                    self.put(": ");
                }
                self.value(value);
            }
            self.open.remove(&whole.identity());
            if !is_empty {
                self.new_line();
            }
        } else {
            self.put("...");
        }
        self.put(closer);
    }

    fn new_line(&mut self) {
        if self.is_pretty {
            self.put(format!("\n{}", "  ".repeat(self.open.len())));
        }
    }
}
