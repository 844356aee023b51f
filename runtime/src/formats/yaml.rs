//! YAML.

use yaml_rust2::{Yaml, YamlEmitter, YamlLoader};

use super::{Digits, Malformed, without_byte_order_mark};
use crate::Value;

/// The value of each document in the text.
pub fn parse(text: &str) -> Result<Vec<Value>, Malformed> {
    let documents = YamlLoader::load_from_str(without_byte_order_mark(text));
    let documents =
        documents.map_err(|error| Malformed { line: error.marker().line(), problem: error.info().to_owned() })?;
    Ok(documents.iter().map(to_value).collect())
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
    YamlEmitter::new(&mut text).dump(&to_node(value)).expect("writing to memory cannot fail");
    format!("{}\n", text.trim_start_matches("---\n"))
}

fn to_node(value: Value) -> Yaml {
    match value {
        Value::Bool(flag) => Yaml::Boolean(flag),
        Value::Int(number) => Yaml::Integer(number),
        Value::Float(number) => Yaml::Real(format!("{number:?}").replace("NaN", ".nan").replace("inf", ".inf")),
        Value::Str(text) => Yaml::String(text.to_string()),
        Value::List(list) => Yaml::Array(list.iter().map(to_node).collect()),
        Value::Map(map) => Yaml::Hash(map.pairs().map(|(key, value)| (to_node(key), to_node(value))).collect()),
        _ => value.as_native().map_or(Yaml::Null, |Digits(digits)| Yaml::Real(digits.clone())),
    }
}
