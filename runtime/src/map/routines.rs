//! What generated code calls.

use std::ptr::null_mut;

use quince_abi::TypeInfo;

use super::Map;
use super::keys::Key;
use crate::list::RawList;
use crate::reflect::Typed;
use crate::{Str, Value};

fn address_of_value(map: Map, key: impl Key) -> *mut u8 {
    map.0.value_of(key).map_or(null_mut(), Typed::address)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_new(key: &'static TypeInfo, value: &'static TypeInfo) -> Map {
    Map::new(key, value)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_length(map: Map) -> i64 {
    map.len() as i64
}

/// How many entries there is room for.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_capacity(map: Map) -> i64 {
    map.0.room.get() as i64
}

/// Makes room for so many entries in all.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_reserve(map: Map, capacity: i64) {
    if capacity > quince_map_capacity(map) {
        map.0.rebuild(capacity as usize);
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_find_int(map: Map, key: i64) -> *mut u8 {
    address_of_value(map, key)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_find_str(map: Map, key: Str) -> *mut u8 {
    address_of_value(map, key)
}

/// # Safety
/// `key` points to a value of the key type.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn quince_map_find(map: Map, key: *mut u8) -> *mut u8 {
    // SAFETY: the caller's promise.
    address_of_value(map, unsafe { Typed::new(map.0.key, key) })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_entry_int(map: Map, key: i64) -> *mut u8 {
    map.0.find_or_add(key).address()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_entry_str(map: Map, key: Str) -> *mut u8 {
    map.0.find_or_add(key).address()
}

/// # Safety
/// `key` points to a value of the key type.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn quince_map_entry(map: Map, key: *mut u8) -> *mut u8 {
    // SAFETY: the caller's promise.
    map.entry(unsafe { Typed::new(map.0.key, key) }).address()
}

/// Gives the address of the removed value, or null.
///
/// # Safety
/// `key` points to a value of the key type.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn quince_map_remove(map: Map, key: *mut u8) -> *mut u8 {
    // SAFETY: the caller's promise.
    map.remove(unsafe { Typed::new(map.0.key, key) }).map_or(null_mut(), Typed::address)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_clear(map: Map) {
    map.clear();
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_map_copy(map: Map) -> Map {
    map.copy()
}

/// The position of the first entry after `position`, or -1. Start from -1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_next(map: Map, position: i64) -> i64 {
    map.0.next((position + 1) as usize).map_or(-1, |index| index as i64)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_key_at(map: Map, position: usize) -> *mut u8 {
    map.0.key_at(position).address()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_value_at(map: Map, position: usize) -> *mut u8 {
    map.0.value_at(position).address()
}

/// A new list, in insertion order.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_keys(map: Map) -> RawList {
    let keys = RawList::with_capacity(map.0.key, map.len());
    map.iter().for_each(|(key, _)| keys.push(key));
    keys
}

/// A new list, in insertion order.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_values(map: Map) -> RawList {
    let values = RawList::with_capacity(map.0.value, map.len());
    map.iter().for_each(|(_, value)| values.push(value));
    values
}

// The rest are for maps whose keys and values are both dynamic. Inference follows values through them.

/// A key's value, or null.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_get(map: Map, key: Value) -> Value {
    map.get(key).unwrap_or_default()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_has(map: Map, key: Value) -> bool {
    map.get(key).is_some()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_map_set(map: Map, key: Value, value: Value) {
    map.insert(key, value);
}

/// Removes a key, and gives its value or null.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_take(map: Map, key: Value) -> Value {
    map.take(key).unwrap_or_default()
}

/// Whether a value in it is a list or a map.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_is_nested(map: Map) -> bool {
    map.pairs().any(|(_, value)| matches!(value, Value::List(_) | Value::Map(_)))
}
