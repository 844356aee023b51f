//! JSON, YAML, CSV and XML.

use std::collections::BTreeSet;

use super::{bytes, numbers, objects, raise, text};
use crate::formats::{DEEPEST, Malformed, csv, json, xml, yaml};
use crate::{List, Str, Value};

fn well_formed<T>(format: &str, parsed: Result<T, Malformed>) -> T {
    parsed.unwrap_or_else(|malformed| raise("ParseError", format_args!("malformed {format} on {malformed}")))
}

fn list<T: Into<Value>>(elements: impl IntoIterator<Item = T>) -> Value {
    Value::List(elements.into_iter().map(Into::into).collect())
}

/// A value as the formats take it. An object gives its fields, and a date its text.
fn plain(value: Value, has_text_keys: bool) -> Value {
    Flattening { has_text_keys, open: BTreeSet::new() }.value(value)
}

struct Flattening {
    has_text_keys: bool,
    /// The containers around the current value.
    open: BTreeSet<u64>,
}

impl Flattening {
    fn value(&mut self, value: Value) -> Value {
        match value {
            Value::List(elements) => self.inside(value, |this| list(elements.iter().map(|it| this.value(it)))),
            Value::Map(map) => self.inside(value, |this| this.entries(map.pairs())),
            Value::Object(_) => {
                self.inside(value, |this| this.entries(objects::fields(value).map(|(name, it)| (name.into(), it))))
            }
            Value::Native(_) => list(bytes::of(value).borrow().iter().map(|&byte| i64::from(byte))),
            Value::Described(_) => super::dates::quince_kiwi_format_date(super::dates::of(value), Str::new("s")).into(),
            Value::Function(_) => Value::Null,
            _ => value,
        }
    }

    fn inside(&mut self, container: Value, flatten: impl FnOnce(&mut Flattening) -> Value) -> Value {
        if !self.open.insert(container.identity()) || self.open.len() > DEEPEST {
            raise("InvalidOperationError", "the value holds itself, or is nested too deeply to be written");
        }
        let flat = flatten(self);
        self.open.remove(&container.identity());
        flat
    }

    fn entries(&mut self, entries: impl Iterator<Item = (Value, Value)>) -> Value {
        let entry = |(key, value)| {
            (if self.has_text_keys { text::quince_kiwi_text(key).into() } else { self.value(key) }, self.value(value))
        };
        Value::Map(entries.map(entry).collect())
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_parse_json(text: Str) -> Value {
    well_formed("JSON", json::parse(&text.text()))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_write_json(value: Value, is_pretty: bool) -> Str {
    let float = |number: f64| if number.is_finite() { numbers::float_text(number) } else { "null".to_owned() };
    Str::new(json::Style { indent: if is_pretty { "  " } else { "" }, float, escaped: &[] }.write(plain(value, true)))
}

/// A list of the documents.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_parse_yaml(text: Str) -> Value {
    // A block scalar on the last line ends with a line break too.
    list(well_formed("YAML", yaml::parse(&format!("{text}{}", if text.ends_with(b"\n") { "" } else { "\n" }))))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_write_yaml(value: Value) -> Str {
    if value.is_null() { Str::new("null") } else { Str::new(yaml::write(plain(value, false))) }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_parse_csv(text: Str, delimiter: Str) -> Value {
    let &[delimiter] = delimiter.bytes() else { raise("ValueError", "a delimiter is one ASCII character") };
    list(well_formed("CSV", csv::parse(&text.text(), delimiter)).into_iter().map(|row| list(row.cells)))
}

/// Each node is a list of its tag, its attributes, its children and its content.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_parse_xml(text: Str) -> Value {
    fn parts(node: xml::Node) -> Value {
        let attributes =
            Value::Map(node.attributes.into_iter().map(|(name, value)| (name.into(), value.into())).collect());
        let children = list(node.children.into_iter().map(parts));
        List::from_slice(&[node.tag.into(), attributes, children, node.content.into()]).into()
    }
    parts(well_formed("XML", xml::parse(&text.text())))
}
