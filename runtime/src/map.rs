//! Hash maps that keep insertion order, over unboxed keys and values of any type.
//!
//! Entries lie in one array in the order of their insertion, and a table of their indices is probed linearly. A removed
//! entry leaves a hole until the next rebuild, so a position stays valid while a loop removes entries.

use std::cell::Cell;
use std::ptr::null_mut;

use quince_abi::{Kind, TypeInfo};

use crate::gc::{self, Contents};
use crate::list::RawList;
use crate::reflect::{Describe, Typed, mix};
use crate::{Str, Value};

#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Map(&'static Table);

struct Table {
    key: &'static TypeInfo,
    value: &'static TypeInfo,
    /// An entry is its key, its value and then its `u32` hash, which is zero in a hole.
    value_offset: usize,
    hash_offset: usize,
    stride: usize,
    entries: Cell<*mut u8>,
    /// How many entries and holes there are.
    used: Cell<usize>,
    length: Cell<usize>,
    /// Each is zero or one more than an entry's index. There are twice as many as the entries have room for.
    slots: Cell<&'static [Cell<u32>]>,
}

/// A key of the map's key type, with the quickest way to hash and compare it.
trait Key: Copy {
    fn hash_code(self) -> u32;
    fn matches(self, stored: Typed) -> bool;
    fn store(self, target: Typed);
}

impl Key for i64 {
    fn hash_code(self) -> u32 {
        (mix(0, self as u64) as u32).max(1)
    }

    fn matches(self, stored: Typed) -> bool {
        stored.integer_bits() == self
    }

    fn store(self, target: Typed) {
        // SAFETY: the target is an integer of at most eight bytes, and the low ones come first.
        unsafe { target.address().copy_from_nonoverlapping(self.to_le_bytes().as_ptr(), target.info().size) }
    }
}

impl Key for Str {
    fn hash_code(self) -> u32 {
        Str::hash_code(self)
    }

    fn matches(self, stored: Typed) -> bool {
        stored.read::<Str>() == self
    }

    fn store(self, target: Typed) {
        target.write(self);
    }
}

impl Key for Value {
    #[inline]
    fn hash_code(self) -> u32 {
        match self {
            Value::Int(number) => number.hash_code(),
            Value::Str(text) => text.hash_code(),
            _ => (Typed::of(&self).hash(0) as u32).max(1),
        }
    }

    #[inline]
    fn matches(self, stored: Typed) -> bool {
        match (self, stored.read()) {
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Str(left), Value::Str(right)) => left == right,
            _ => Typed::of(&self).equal(stored),
        }
    }

    fn store(self, target: Typed) {
        target.write(self);
    }
}

impl Key for Typed {
    fn hash_code(self) -> u32 {
        match self.info().kind {
            Kind::Signed | Kind::Unsigned if self.info().size <= 8 => self.integer_bits().hash_code(),
            Kind::Str => self.read::<Str>().hash_code(),
            Kind::Dyn if self.info().hash.is_none() => self.read::<Value>().hash_code(),
            _ => (self.hash(0) as u32).max(1),
        }
    }

    fn matches(self, stored: Typed) -> bool {
        self.equal(stored)
    }

    fn store(self, target: Typed) {
        target.assign(self);
    }
}

impl Table {
    fn entry(&self, index: usize) -> *mut u8 {
        self.entries.get().wrapping_add(index * self.stride)
    }

    fn hash_at(&self, index: usize) -> &Cell<u32> {
        // SAFETY: callers pass an index within the entries' room, where each entry has an aligned hash.
        unsafe { &*self.entry(index).add(self.hash_offset).cast() }
    }

    fn key_at(&self, index: usize) -> Typed {
        // SAFETY: callers pass the index of an entry, which starts with its key.
        unsafe { Typed::new(self.key, self.entry(index)) }
    }

    fn value_at(&self, index: usize) -> Typed {
        // SAFETY: callers pass the index of an entry, which has its value at that offset.
        unsafe { Typed::new(self.value, self.entry(index).add(self.value_offset)) }
    }

    #[inline]
    fn find(&self, key: impl Key, hash: u32) -> Option<usize> {
        let slots = self.slots.get();
        let mask = slots.len().checked_sub(1)?;
        let mut probe = hash as usize;
        loop {
            let index = slots[probe & mask].get().checked_sub(1)? as usize;
            if self.hash_at(index).get() == hash && key.matches(self.key_at(index)) {
                return Some(index);
            }
            probe += 1;
        }
    }

    #[inline]
    fn find_or_add(&self, key: impl Key) -> Typed {
        let hash = key.hash_code();
        self.value_at(self.find(key, hash).unwrap_or_else(|| {
            let index = self.add(hash);
            key.store(self.key_at(index));
            index
        }))
    }

    /// Appends a zeroed entry.
    #[inline(never)]
    fn add(&self, hash: u32) -> usize {
        if 2 * self.used.get() == self.slots.get().len() {
            self.rebuild(0);
        }
        let index = self.used.replace(self.used.get() + 1);
        self.length.update(|length| length + 1);
        // SAFETY: there is room for this entry.
        unsafe { self.entry(index).write_bytes(0, self.stride) };
        self.hash_at(index).set(hash);
        self.link(index);
        index
    }

    fn link(&self, index: usize) {
        let slots = self.slots.get();
        let probes = (self.hash_at(index).get() as usize..).map(|probe| &slots[probe & (slots.len() - 1)]);
        probes.into_iter().find(|slot| slot.get() == 0).expect("half the slots are empty").set(index as u32 + 1);
    }

    /// Moves the entries, without the holes, to room for at least half as many again, and for `wanted`.
    #[cold]
    fn rebuild(&self, wanted: usize) {
        const LEAST_ROOM: usize = 4;
        let room = (self.length.get() * 3 / 2 + 1).max(wanted).next_power_of_two().max(LEAST_ROOM);
        if room > 1 << 31 {
            gc::out_of_memory();
        }
        let contents =
            if self.key.has_pointers || self.value.has_pointers { Contents::Pointers } else { Contents::Plain };
        let entries = gc::allocate(room * self.stride, contents);
        let slots = gc::allocate(2 * room * size_of::<u32>(), Contents::Plain).cast::<Cell<u32>>();
        // SAFETY: both blocks are fresh and large enough, and zero is an empty slot.
        unsafe {
            for (target, source) in (0..self.used.get()).filter(|&index| self.hash_at(index).get() != 0).enumerate() {
                entries.add(target * self.stride).copy_from_nonoverlapping(self.entry(source), self.stride);
            }
            slots.write_bytes(0, 2 * room);
            self.slots.set(std::slice::from_raw_parts(slots, 2 * room));
        }
        self.entries.set(entries);
        self.used.set(self.length.get());
        (0..self.used.get()).for_each(|index| self.link(index));
    }

    fn next(&self, start: usize) -> Option<usize> {
        (start..self.used.get()).find(|&index| self.hash_at(index).get() != 0)
    }
}

impl Map {
    pub fn new(key: &'static TypeInfo, value: &'static TypeInfo) -> Map {
        // A type's size is a multiple of its alignment, so the size's lowest bit is a safe alignment.
        let alignment = |info: &TypeInfo| 1 << (info.size | 16).trailing_zeros();
        let alignment_of_part = |info: &TypeInfo| if info.size == 0 { 1 } else { alignment(info) };
        let value_offset = key.size.next_multiple_of(alignment_of_part(value));
        let hash_offset = (value_offset + value.size).next_multiple_of(4);
        let stride = (hash_offset + 4).next_multiple_of(alignment_of_part(key).max(alignment_of_part(value)));
        let (entries, used, length, slots) = (Cell::new(null_mut()), Cell::new(0), Cell::new(0), Cell::default());
        Map(gc::leak(Table { key, value, value_offset, hash_offset, stride, entries, used, length, slots }))
    }

    pub fn key_info(self) -> &'static TypeInfo {
        self.0.key
    }

    pub fn value_info(self) -> &'static TypeInfo {
        self.0.value
    }

    pub fn len(self) -> usize {
        self.0.length.get()
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    pub fn is_same(self, other: Map) -> bool {
        std::ptr::eq(self.0, other.0)
    }

    /// The value of a key of the key type.
    pub fn find(self, key: Typed) -> Option<Typed> {
        self.0.find(key, key.hash_code()).map(|index| self.0.value_at(index))
    }

    /// The value of a key of the key type, added and zeroed if the key is new.
    pub fn entry(self, key: Typed) -> Typed {
        self.0.find_or_add(key)
    }

    /// Gives the removed value, which is good until the next insertion.
    pub fn remove(self, key: Typed) -> Option<Typed> {
        let index = self.0.find(key, key.hash_code())?;
        self.0.hash_at(index).set(0);
        self.0.length.update(|length| length - 1);
        Some(self.0.value_at(index))
    }

    pub fn clear(self) {
        self.0.used.set(0);
        self.0.length.set(0);
        self.0.slots.set(&[]);
        self.0.entries.set(null_mut());
    }

    /// The keys and values in insertion order. The map may change on the way.
    pub fn iter(self) -> impl Iterator<Item = (Typed, Typed)> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let index = self.0.next(start)?;
            start = index + 1;
            Some((self.0.key_at(index), self.0.value_at(index)))
        })
    }

    pub fn copy(self) -> Map {
        let copy = Map::new(self.0.key, self.0.value);
        self.iter().for_each(|(key, value)| copy.entry(key).assign(value));
        copy
    }
}

/// For maps whose keys and values are both dynamic.
impl Map {
    pub fn dynamic() -> Map {
        Map::new(Value::INFO, Value::INFO)
    }

    pub fn get(self, key: Value) -> Option<Value> {
        self.0.find(key, key.hash_code()).map(|index| self.0.value_at(index).read())
    }

    pub fn insert(self, key: Value, value: Value) {
        self.0.find_or_add(key).write(value);
    }

    pub fn take(self, key: Value) -> Option<Value> {
        self.remove(Typed::of(&key)).map(Typed::read)
    }

    pub fn pairs(self) -> impl Iterator<Item = (Value, Value)> {
        self.iter().map(|(key, value)| (key.read(), value.read()))
    }
}

impl FromIterator<(Value, Value)> for Map {
    fn from_iter<Pairs: IntoIterator<Item = (Value, Value)>>(pairs: Pairs) -> Map {
        let map = Map::dynamic();
        pairs.into_iter().for_each(|(key, value)| map.insert(key, value));
        map
    }
}

fn address_of_value(map: Map, key: impl Key) -> *mut u8 {
    map.0.find(key, key.hash_code()).map_or(null_mut(), |index| map.0.value_at(index).address())
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_new(key: &'static TypeInfo, value: &'static TypeInfo) -> Map {
    Map::new(key, value)
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_length(map: Map) -> i64 {
    map.len() as i64
}

/// How many entries there is room for.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_capacity(map: Map) -> i64 {
    map.0.slots.get().len() as i64 / 2
}

/// Makes room for so many entries in all.
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_reserve(map: Map, capacity: i64) {
    if capacity > quince_map_capacity(map) {
        map.0.rebuild(capacity as usize);
    }
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_find_int(map: Map, key: i64) -> *mut u8 {
    address_of_value(map, key)
}

/// Effects: reads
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
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_next(map: Map, position: i64) -> i64 {
    map.0.next((position + 1) as usize).map_or(-1, |index| index as i64)
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_key_at(map: Map, position: usize) -> *mut u8 {
    map.0.key_at(position).address()
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_value_at(map: Map, position: usize) -> *mut u8 {
    map.0.value_at(position).address()
}

/// A new list, in insertion order.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_keys(map: Map) -> RawList {
    let keys = RawList::with_capacity(map.0.key, map.len());
    map.iter().for_each(|(key, _)| keys.push(key));
    keys
}

/// A new list, in insertion order.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_values(map: Map) -> RawList {
    let values = RawList::with_capacity(map.0.value, map.len());
    map.iter().for_each(|(_, value)| values.push(value));
    values
}

// The rest are for maps whose keys and values are both dynamic. Inference follows values through them.

/// A key's value, or null.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_map_get(map: Map, key: Value) -> Value {
    map.get(key).unwrap_or_default()
}

/// Effects: reads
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
