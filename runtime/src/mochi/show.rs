//! Values as text. `print` and `str` agree on simple values and differ on containers, and `json` is a third form.

use std::collections::HashSet;
use std::fmt::Write;

use foldhash::fast::FixedState;

use super::shape::{Address, Shape};
use crate::error::fail;
use crate::formats::{Digits, json};
use crate::number::Decimal;
use crate::{Native, Str, Value, io};

/// The containers on the way to the current value, which show a cycle.
type Enclosing = HashSet<Address, FixedState>;

struct Printer {
    text: String,
    /// Whether this is `print`'s form, which looks like source, rather than `str`'s.
    is_literal: bool,
    enclosing: Enclosing,
}

pub fn text_of(shape: Shape, is_literal: bool) -> String {
    let mut printer = Printer { text: String::new(), is_literal, enclosing: Enclosing::default() };
    printer.value(shape);
    printer.text
}

impl Printer {
    fn value(&mut self, shape: Shape) {
        let is_quoted = self.is_literal && !self.enclosing.is_empty();
        let _ = match shape {
            Shape::Nil => self.text.write_str(if self.is_literal { "nil" } else { "<nil>" }),
            Shape::Bool(flag) => write!(self.text, "{flag}"),
            Shape::Int(number) => self.text.write_str(itoa::Buffer::new().format(number)),
            Shape::Float(number) if is_quoted && number.is_finite() => {
                let digits = Decimal::shortest(number).positional();
                write!(self.text, "{digits}{}", if digits.contains('.') { "" } else { ".0" })
            }
            Shape::Float(number) => self.text.write_str(&float_text(number)),
            Shape::Str(text) if is_quoted => self.quoted(&text.text()),
            Shape::Str(text) => write!(self.text, "{text}"),
            Shape::BigInt(number) => write!(self.text, "{number}"),
            Shape::BigRat(number) => write!(self.text, "{}/{}", number.numer(), number.denom()),
            Shape::Function(_) => self.text.write_str("<function>"),
            Shape::List(_) | Shape::Set(_) | Shape::Map(_) | Shape::Record(..) => return self.container(shape),
        };
    }

    fn container(&mut self, shape: Shape) {
        let (open, close) = match shape {
            Shape::List(_) => ("[", "]"),
            Shape::Map(_) | Shape::Record(..) if !self.is_literal => ("map[", "]"),
            _ => ("{", "}"),
        };
        // A variant without fields has no address, and holds nothing that could be met again.
        let address = shape.address().unwrap_or_default();
        self.text.push_str(open);
        if !self.enclosing.insert(address) {
            self.text.push_str("...");
            return self.text.push_str(close);
        }
        let members: Vec<(Option<Shape>, Shape)> = match shape {
            Shape::List(list) => list.iter().map(|element| (None, element.into())).collect(),
            Shape::Set(_) => shape.sorted_entries().into_iter().map(|(member, _)| (None, member)).collect(),
            _ => shape.sorted_entries().into_iter().map(|(key, value)| (Some(key), value)).collect(),
        };
        for (index, (key, value)) in members.into_iter().enumerate() {
            if index > 0 {
                self.text.push_str(if self.is_literal { ", " } else { " " });
            }
            key.into_iter().for_each(|key| self.key(key));
            self.value(value);
        }
        self.enclosing.remove(&address);
        self.text.push_str(close);
    }

    fn key(&mut self, key: Shape) {
        let text = text_of(key, self.is_literal);
        let _ = if self.is_literal { self.quoted(&text) } else { self.text.write_str(&text) };
        self.text.push_str(if self.is_literal { ": " } else { ":" });
    }

    fn quoted(&mut self, text: &str) -> std::fmt::Result {
        self.text.push('"');
        for character in text.chars() {
            match "\x07\x08\x0C\n\r\t\x0B\\\"".find(character) {
                Some(at) => write!(self.text, "\\{}", &"abfnrtv\\\""[at..=at])?,
                None if character.is_ascii_control() => write!(self.text, "\\x{:02x}", u32::from(character))?,
                None if character.is_control() || (character.is_whitespace() && character != ' ') => {
                    write!(self.text, "\\u{:04x}", u32::from(character))?;
                }
                None => self.text.push(character),
            }
        }
        self.text.write_char('"')
    }
}

/// The shortest digits, with an exponent from a million up and below a ten-thousandth.
fn float_text(number: f64) -> String {
    if !number.is_finite() {
        return if number.is_nan() {
            "NaN"
        } else if number > 0.0 {
            "+Inf"
        } else {
            "-Inf"
        }
        .to_owned();
    }
    let decimal = Decimal::shortest(number);
    if (-4..6).contains(&decimal.exponent) { decimal.positional() } else { decimal.scientific('e', 2) }
}

pub fn json_float(number: f64) -> String {
    if !number.is_finite() {
        fail(format!("{} cannot be written as data", float_text(number)));
    }
    let decimal = Decimal::shortest(number);
    if (-6..21).contains(&decimal.exponent) { decimal.positional() } else { decimal.scientific('e', 1) }
}

pub const COMPACT_JSON: json::Style =
    json::Style { indent: "", float: json_float, escaped: &['<', '>', '&', '\u{2028}', '\u{2029}'] };
pub const INDENTED_JSON: json::Style = json::Style { indent: "  ", ..COMPACT_JSON };

/// The value as `formats` takes it, with its keys sorted. A struct may keep its name as an entry.
pub fn plain(shape: Shape, keeps_names: bool) -> Value {
    plain_within(shape, keeps_names, &mut Enclosing::default())
}

fn plain_within(shape: Shape, keeps_names: bool, enclosing: &mut Enclosing) -> Value {
    if shape.address().is_some_and(|address| !enclosing.insert(address)) {
        fail("a value that contains itself cannot be written as data");
    }
    let mut part = |part: Shape| plain_within(part, keeps_names, enclosing);
    let value = match shape {
        Shape::Nil => Value::Null,
        Shape::Bool(flag) => flag.into(),
        Shape::Int(number) => number.into(),
        Shape::Float(number) => number.into(),
        Shape::Str(text) => text.into(),
        Shape::BigInt(number) => Native::new(Digits(number.to_string())).into(),
        Shape::BigRat(number) => number.to_string().into(),
        Shape::Function(_) => fail("a function cannot be written as data"),
        Shape::List(list) => Value::List(list.iter().map(|element| part(element.into())).collect()),
        Shape::Set(_) => Value::List(shape.sorted_entries().into_iter().map(|(member, _)| part(member)).collect()),
        Shape::Map(_) | Shape::Record(..) => {
            let shown = if let Shape::Record(_, record) = shape
                && !keeps_names
            {
                Shape::Record(Str::new(""), record)
            } else {
                shape
            };
            Value::Map(
                shown
                    .sorted_entries()
                    .into_iter()
                    .map(|(key, value)| (text_of(key, true).into(), part(value)))
                    .collect(),
            )
        }
    };
    shape.address().inspect(|address| _ = enclosing.remove(address));
    value
}

/// As `print` shows a value.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_show(value: Value) -> Str {
    Str::new(text_of(value.into(), true))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_str(value: Value) -> Str {
    Str::new(text_of(value.into(), false))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_float_to_str(number: f64) -> Str {
    Str::new(float_text(number))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_to_json(value: Value) -> Str {
    Str::new(COMPACT_JSON.write(plain(value.into(), true)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_print_json(value: Value) {
    io::write((INDENTED_JSON.write(plain(value.into(), true)) + "\n").as_bytes());
}
