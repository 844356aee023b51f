//! The names of fields. A field is known by a hash of its name, and a program may ask for the name back.

use std::cell::{Cell, LazyCell, RefCell};
use std::collections::HashMap;

use foldhash::fast::FixedState;
use quince_neko_abi::field_key;

use super::primitive::Callback;
use crate::object::Key;
use crate::{Object, Static, Str, Value};

type Names = RefCell<HashMap<Key, Str, FixedState>>;

/// The names in the program's text, with zero bytes between them. Few programs ever need them.
static WRITTEN: Static<Cell<Option<Str>>> = Static(Cell::new(None));
static NAMES: Static<LazyCell<Names>> = Static(LazyCell::new(|| {
    let written = WRITTEN.get().map_or(&[][..], Str::bytes);
    RefCell::new(written.split(|&byte| byte == 0).map(|name| (field_key(name), Str::new(name))).collect())
}));

pub static RESOLVER: Static<Cell<Option<Callback<2>>>> = Static(Cell::new(None));

// The runtime calls no other method by itself, apart from those of `parse_xml`, and inference relies on that.
pub const TO_STRING: Key = field_key(b"__string");
pub const COMPARE: Key = field_key(b"__compare");
pub const SERIALIZE: Key = field_key(b"__serialize");
pub const UNSERIALIZE: Key = field_key(b"__unserialize");

/// The key of a name, which is remembered. It raises if another name has that key.
pub fn register(name: &[u8]) -> Key {
    let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
    let key = field_key(name);
    let known = *NAMES.borrow_mut().entry(key).or_insert_with(|| Str::new(name));
    if known.bytes() != name {
        super::failure([b"Field conflict between ", known.bytes(), b" and ", name].concat());
    }
    key
}

pub fn name_of(key: Key) -> Option<Str> {
    NAMES.borrow().get(&key).map(Str::new)
}

/// An object's own fields in the order in which Neko lists them.
pub fn sorted(object: Object) -> Vec<(Key, Value)> {
    let mut fields = object.fields();
    fields.sort_unstable_by_key(|(key, _)| *key);
    fields
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_name_fields(names: Str) {
    WRITTEN.set(Some(names));
}

/// The value of a field that read as null: the resolver's, if the field is missing and there is one.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_resolve(object: Value, key: i32) -> Value {
    let is_missing = object.as_object().is_some_and(|object| object.get(key).is_none());
    RESOLVER.get().filter(|_| is_missing).map_or(Value::Null, |resolver| resolver.call([object, key.into()]))
}
