//! YAML.

use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, ScanError, Yaml, YamlEmitter, YamlLoader};

use super::{DEEPEST, Digits, Malformed, too_deep, without_byte_order_mark};
use crate::{Value, panics};

/// The value of each document in the text.
pub fn parse(text: &str) -> Result<Vec<Value>, Malformed> {
    let text = without_byte_order_mark(text);
    let documents = panics::contained(|| check_depth(text).and_then(|()| YamlLoader::load_from_str(text)))
        .ok_or_else(|| Malformed { line: 1, problem: "the text cannot be read".to_owned() })?
        .map_err(|error| Malformed { line: error.marker().line(), problem: error.info().to_owned() })?;
    Ok(documents.iter().map(to_value).collect())
}

/// The loader recurses without a limit, and the parser under it does not recurse.
fn check_depth(text: &str) -> Result<(), ScanError> {
    // Every other level takes a column of some line, and the parser itself allows only 255 brackets.
    if text.lines().all(|line| 2 * line.len() + 512 < DEEPEST) {
        return Ok(());
    }
    let (mut parser, mut depth) = (Parser::new_from_str(text), 0);
    loop {
        match parser.next_token()? {
            (Event::SequenceStart(..) | Event::MappingStart(..), place) if depth == DEEPEST => {
                return Err(ScanError::new_string(place, too_deep()));
            }
            (Event::SequenceStart(..) | Event::MappingStart(..), _) => depth += 1,
            (Event::SequenceEnd | Event::MappingEnd, _) => depth -= 1,
            (Event::StreamEnd, _) => return Ok(()),
            _ => {}
        }
    }
}

fn to_value(node: &Yaml) -> Value {
    match node {
        Yaml::Boolean(flag) => Value::Bool(*flag),
        Yaml::Integer(number) => Value::Int(*number),
        Yaml::Real(_) => node.as_f64().into(),
        Yaml::String(text) => text.as_str().into(),
        Yaml::Array(elements) => Value::List(elements.iter().map(to_value).collect()),
        Yaml::Hash(entries) => {
            Value::Map(entries.iter().map(|(key, value)| (to_value(key), to_value(value))).collect())
        }
        Yaml::Null | Yaml::Alias(_) | Yaml::BadValue => Value::Null,
    }
}

/// One document, without its opening `---`.
pub fn write(value: Value) -> String {
    let mut text = String::new();
    YamlEmitter::new(&mut text).dump(&to_node(value, 0)).expect("writing to memory cannot fail");
    format!("{}\n", text.trim_start_matches("---\n"))
}

/// `depth` is the number of containers around the value. The emitter writes a `Real` as it is, whatever its text.
fn to_node(value: Value, depth: usize) -> Yaml {
    let inner = |value| to_node(value, depth + 1);
    match value {
        Value::Bool(flag) => Yaml::Boolean(flag),
        Value::Int(number) => Yaml::Integer(number),
        Value::Float(number) => Yaml::Real(format!("{number:?}").replace("NaN", ".nan").replace("inf", ".inf")),
        Value::Str(text) if is_misread(&text.text()) => Yaml::Real(quoted(&text.text())),
        Value::Str(text) => Yaml::String(text.to_string()),
        Value::List(list) => Yaml::Array(list.iter().map(inner).collect()),
        Value::Map(map) => {
            let key = |key| match key {
                Value::Str(text) if is_long_key(&text.text()) => {
                    Yaml::Real(format!("? {}\n{}", quoted(&text.text()), "  ".repeat(depth)))
                }
                _ => inner(key),
            };
            Yaml::Hash(map.pairs().map(|(name, value)| (key(name), inner(value))).collect())
        }
        _ => value.as_native().map_or(Yaml::Null, |Digits(digits)| Yaml::Real(digits.clone())),
    }
}

/// Whether a string might not read back as itself if the emitter chose how to write it.
fn is_misread(text: &str) -> bool {
    text.contains(is_unprintable) || !matches!(Yaml::from_str(text), Yaml::String(_))
}

/// A key that takes more than 1024 characters must be marked as one.
fn is_long_key(text: &str) -> bool {
    text.len() > 1000 / r"\u0000".len() && quoted(text).len() > 1000
}

fn is_unprintable(symbol: char) -> bool {
    symbol.is_control() || matches!(symbol, '\u{2028}' | '\u{2029}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
}

/// A string of JSON is one of YAML too.
fn quoted(text: &str) -> String {
    let escape = |it: char| if is_unprintable(it) { format!("\\u{:04x}", u32::from(it)) } else { it.to_string() };
    serde_json::to_string(text).expect("a string is JSON").chars().map(escape).collect()
}
