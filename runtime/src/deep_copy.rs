//! Copies of nested dynamic lists and maps.

use std::collections::BTreeMap;

use crate::Value;

/// A copy of each list and map in a value. One that holds itself has a copy that holds itself.
#[unsafe(no_mangle)]
pub extern "C" fn quince_deep_copy(value: Value) -> Value {
    copy(value, &mut BTreeMap::new())
}

/// `open` has the copy of each container that is being copied.
fn copy(value: Value, open: &mut BTreeMap<u64, Value>) -> Value {
    let is_container = |value: &Value| matches!(value, Value::List(_) | Value::Map(_));
    let (result, is_nested) = match value {
        Value::List(_) | Value::Map(_) if let Some(&known) = open.get(&value.identity()) => return known,
        Value::List(list) => (list.slice(0, list.len()).into(), list.iter().any(|it| is_container(&it))),
        Value::Map(map) => (map.copy().into(), map.pairs().any(|(_, it)| is_container(&it))),
        _ => return value,
    };
    if is_nested {
        open.insert(value.identity(), result);
        match result {
            Value::List(list) => list.iter().enumerate().for_each(|(index, it)| _ = list.set(index, copy(it, open))),
            Value::Map(map) => map.pairs().for_each(|(key, it)| map.insert(key, copy(it, open))),
            _ => {}
        }
        open.remove(&value.identity());
    }
    result
}
