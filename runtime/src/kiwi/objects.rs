//! Objects and functions, for a program that picks fields or parameters by name while it runs.

use std::cell::{Cell, OnceCell};

use super::raise;
use crate::object::Key;
use crate::{Function, List, Object, Static, Str, Value};

/// The compiler gives these two fields the first keys.
pub const TO_STRING: Key = 0;
const TYPE_NAME: Key = 1;

/// The name of each field, on the line of its key.
static FIELD_NAMES: Static<Cell<Option<Str>>> = Static(Cell::new(None));

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_name_fields(names: Str) {
    FIELD_NAMES.set(Some(names));
}

fn field_names() -> &'static [Str] {
    static SPLIT: Static<OnceCell<Vec<Str>>> = Static(OnceCell::new());
    SPLIT.0.get_or_init(|| FIELD_NAMES.get().map_or_else(Vec::new, |names| names.split(b"\n")))
}

pub fn type_name(object: Object) -> Str {
    if let Some(Value::Str(name)) = object.get(TYPE_NAME) { name } else { Str::new("object") }
}

/// An object's own fields, by name.
pub fn fields(object: Value) -> impl Iterator<Item = (Str, Value)> {
    let fields = object.as_object().map_or_else(Vec::new, Object::fields);
    fields.into_iter().map(|(key, value)| (field_names()[key as usize], value))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_field_names(object: Value) -> List<Str> {
    fields(object).map(|(name, _)| name).collect()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_field(object: Value, name: Str) -> Value {
    fields(object).find(|(known, _)| *known == name).map(|(_, value)| value).into()
}

/// The field must be one that the object has.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_set_field(object: Value, value: Value, name: Str) {
    let key = field_names().iter().position(|known| *known == name).map(|key| key as Key);
    match object.as_object().zip(key).filter(|(object, key)| object.get_own(*key).is_some()) {
        Some((object, key)) => object.set(key, value),
        None => raise("VariableUndefinedError", format_args!("the object has no field `{name}`")),
    }
}

fn function(callee: Value) -> Function {
    let Value::Function(function) = callee else { raise("InvalidOperationError", "only a lambda can be called") };
    function
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_apply(callee: Value, receiver: Value, arguments: List<Value>) -> Value {
    function(callee).call(receiver, &arguments.to_vec())
}

/// The hint for a function's result, and then a `name:hint` for each parameter. `table` is the compiler's.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_signature(callee: Value, table: Str) -> List<Str> {
    let id = format!("{} ", function(callee).id());
    let line = table.bytes().split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(id.as_bytes()));
    List::from_slice(&Str::new(line.unwrap_or(b"any")).split(b" "))
}

/// Puts named arguments among the positional ones.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_place_named(callee: Value, named: Value, arguments: List<Value>, table: Str) {
    let (params, Value::Map(named)) = (quince_kiwi_signature(callee, table), named) else { return };
    for (name, value) in named.pairs() {
        let name = super::text::quince_kiwi_text(name);
        let index = params.iter().skip(1).position(|param| param.split(b":")[0] == name);
        let index = index.unwrap_or_else(|| raise("ParameterError", format_args!("there is no parameter `{name}`")));
        (arguments.len()..=index).for_each(|_| arguments.push(Value::Null));
        arguments.set(index, value);
    }
}
