//! JSON and JSON Lines.

use serde_core::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{DEEPEST, Digits, Malformed, too_deep, without_byte_order_mark};
use crate::{List, Map, Value};

pub fn parse(text: &str) -> Result<Value, Malformed> {
    let mut reader = serde_json::Deserializer::from_str(without_byte_order_mark(text));
    reader.disable_recursion_limit();
    ValueVisitor { depth: 0 }.deserialize(&mut reader).and_then(|value| reader.end().map(|()| value)).map_err(|error| {
        let message = error.to_string();
        let problem = message.rsplit_once(" at line ").map_or(&*message, |(problem, _)| problem);
        Malformed { line: error.line().max(1), problem: problem.to_owned() }
    })
}

/// One value on each line that is not blank, with the number of that line.
pub fn parse_lines(text: &str) -> Result<Vec<(usize, Value)>, Malformed> {
    let lines = (1..).zip(without_byte_order_mark(text).lines()).filter(|(_, text)| !text.trim().is_empty());
    lines.map(|(line, text)| Ok((line, parse(text).map_err(|error| Malformed { line, ..error })?))).collect()
}

#[derive(Clone, Copy)]
struct ValueVisitor {
    /// How many containers enclose the value.
    depth: usize,
}

impl ValueVisitor {
    fn deeper<E: Error>(self) -> Result<ValueVisitor, E> {
        if self.depth < DEEPEST { Ok(ValueVisitor { depth: self.depth + 1 }) } else { Err(E::custom(too_deep())) }
    }
}

impl<'de> DeserializeSeed<'de> for ValueVisitor {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(flag.into())
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(i64::try_from(number).map_or(Value::Float(number as f64), Value::Int))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Value, A::Error> {
        let (list, inner) = (List::default(), self.deeper()?);
        while let Some(element) = elements.next_element_seed(inner)? {
            list.push(element);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (map, inner) = (Map::dynamic(), self.deeper()?);
        while let Some((key, value)) = entries.next_entry_seed(inner, inner)? {
            map.insert(key, value);
        }
        Ok(map.into())
    }
}

/// How a language lays JSON out.
#[derive(Clone, Copy)]
pub struct Style {
    /// One level of indentation. If it is empty, everything goes on one line without spaces.
    pub indent: &'static str,
    pub float: fn(f64) -> String,
    /// Characters to escape besides those that must be.
    pub escaped: &'static [char],
}

impl Style {
    /// Writes a plain value whose keys are strings.
    pub fn write(self, value: Value) -> String {
        let mut text = String::new();
        self.value(&mut text, value, 0);
        text
    }

    fn value(self, text: &mut String, value: Value, depth: usize) {
        match value {
            Value::Bool(flag) => text.push_str(if flag { "true" } else { "false" }),
            Value::Int(number) => text.push_str(itoa::Buffer::new().format(number)),
            Value::Float(number) => text.push_str(&(self.float)(number)),
            Value::Str(string) => {
                for character in serde_json::to_string(&string.text()).expect("a string is JSON").chars() {
                    if self.escaped.contains(&character) {
                        text.push_str(&format!("\\u{:04x}", u32::from(character)));
                    } else {
                        text.push(character);
                    }
                }
            }
            Value::List(list) => self.members(text, ['[', ']'], list.iter().map(|element| (None, element)), depth),
            Value::Map(map) => {
                self.members(text, ['{', '}'], map.pairs().map(|(key, value)| (Some(key), value)), depth)
            }
            _ => text.push_str(value.as_native().map_or("null", |Digits(digits)| digits)),
        }
    }

    fn members(
        self,
        text: &mut String,
        [open, close]: [char; 2],
        members: impl Iterator<Item = (Option<Value>, Value)>,
        depth: usize,
    ) {
        let is_indented = !self.indent.is_empty();
        let new_line =
            |text: &mut String, depth| text.extend(is_indented.then(|| format!("\n{}", self.indent.repeat(depth))));
        text.push(open);
        let start = text.len();
        for (key, value) in members {
            text.extend((text.len() > start).then_some(','));
            new_line(text, depth + 1);
            if let Some(key) = key {
                self.value(text, key, depth);
                text.push_str(if is_indented { ": " } else { ":" });
            }
            self.value(text, value, depth + 1);
        }
        if text.len() > start {
            new_line(text, depth);
        }
        text.push(close);
    }
}
