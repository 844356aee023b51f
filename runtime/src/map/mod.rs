//! Hash maps that keep insertion order, over unboxed keys and values of any type.
//!
//! Entries lie in one array in the order of their insertion, and a table of their indices is probed linearly. A small
//! map has no such table. A removed entry leaves a hole until the next rebuild, so a position stays valid while a loop
//! removes entries.

mod keys;
pub mod routines;

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering};

use quince_abi::{Kind, TypeInfo};

use crate::Value;
use crate::gc::{self, Contents};
use crate::reflect::{Describe, Typed};
use keys::{Dynamic, Key};
pub use routines::{quince_map_keys, quince_map_values};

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
    room: Cell<usize>,
    /// The entry that was found last. Programs often test for a key, read it and write it in a row. Threads that
    /// only read the map all change this.
    recent: AtomicUsize,
    /// There are twice as many as the entries have room for. The low bits of each, which would number the slots, are
    /// zero or one more than an entry's index. The others are those of its hash, which spares most looks at a wrong entry.
    slots: Cell<&'static [Cell<u32>]>,
}

/// So few entries are searched one by one.
const LARGEST_SMALL_MAP: usize = 8;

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

    #[inline(always)]
    fn holds(&self, index: usize, key: impl Key, hash: u32) -> bool {
        self.hash_at(index).get() == hash && key.matches(self.key_at(index))
    }

    #[inline(always)]
    fn find(&self, key: impl Key, hash: u32) -> Option<usize> {
        let recent = self.recent.load(Ordering::Relaxed);
        if recent < self.used.get() && self.holds(recent, key, hash) {
            return Some(recent);
        }
        self.search(key, hash).inspect(|&index| self.recent.store(index, Ordering::Relaxed))
    }

    #[inline(always)]
    fn search(&self, key: impl Key, hash: u32) -> Option<usize> {
        let slots = self.slots.get();
        let Some(mask) = slots.len().checked_sub(1) else {
            return (0..self.used.get()).find(|&index| self.holds(index, key, hash));
        };
        let mut probe = hash as usize;
        loop {
            let slot = slots[probe & mask].get();
            let index = (slot as usize & mask).checked_sub(1)?;
            if (slot ^ hash) as usize <= mask && self.holds(index, key, hash) {
                return Some(index);
            }
            probe += 1;
        }
    }

    #[inline(always)]
    fn value_of(&self, key: impl Key) -> Option<Typed> {
        self.find(key, key.hash_code()).map(|index| self.value_at(index))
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
        if self.used.get() == self.room.get() {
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
        let (slots, hash) = (self.slots.get(), self.hash_at(index).get());
        let Some(mask) = slots.len().checked_sub(1) else { return };
        let free = (hash as usize..).map(|probe| &slots[probe & mask]).find(|slot| slot.get() == 0);
        free.expect("half the slots are empty").set(hash & !(mask as u32) | (index as u32 + 1));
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
        for (target, source) in (0..self.used.get()).filter(|&index| self.hash_at(index).get() != 0).enumerate() {
            // SAFETY: the block is fresh, and has room for every entry.
            unsafe { entries.add(target * self.stride).copy_from_nonoverlapping(self.entry(source), self.stride) };
        }
        self.slots.set(if room > LARGEST_SMALL_MAP { empty_slots(2 * room) } else { &[] });
        self.room.set(room);
        self.entries.set(entries);
        self.used.set(self.length.get());
        (0..self.used.get()).for_each(|index| self.link(index));
    }

    fn next(&self, start: usize) -> Option<usize> {
        (start..self.used.get()).find(|&index| self.hash_at(index).get() != 0)
    }
}

fn empty_slots(count: usize) -> &'static [Cell<u32>] {
    let slots = gc::allocate(count * size_of::<u32>(), Contents::Plain).cast::<Cell<u32>>();
    // SAFETY: the block is fresh and large enough.
    unsafe {
        slots.write_bytes(0, count);
        std::slice::from_raw_parts(slots, count)
    }
}

impl Map {
    pub fn new(key: &'static TypeInfo, value: &'static TypeInfo) -> Map {
        // A type's size is a multiple of its alignment, so the size's lowest bit is a safe alignment.
        let alignment =
            |info: &TypeInfo| 1 << (info.size | if info.kind == Kind::Dyn { 8 } else { 16 }).trailing_zeros();
        let alignment_of_part = |info: &TypeInfo| if info.size == 0 { 1 } else { alignment(info) };
        let value_offset = key.size.next_multiple_of(alignment_of_part(value));
        let hash_offset = (value_offset + value.size).next_multiple_of(4);
        let stride = (hash_offset + 4).next_multiple_of(alignment_of_part(key).max(alignment_of_part(value)));
        let (entries, used, length, room, recent, slots) = Default::default();
        Map(gc::leak(Table {
            key,
            value,
            value_offset,
            hash_offset,
            stride,
            entries,
            used,
            length,
            room,
            recent,
            slots,
        }))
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
    #[inline(never)]
    pub fn find(self, key: Typed) -> Option<Typed> {
        self.0.value_of(key)
    }

    /// The value of a key of the key type, added and zeroed if the key is new.
    #[inline(never)]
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
        self.0.room.set(0);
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

    #[inline(always)]
    pub fn get(self, key: Value) -> Option<Value> {
        let found = match key {
            Value::Int(number) => self.0.value_of(Dynamic(number)),
            Value::Str(text) => self.0.value_of(Dynamic(text)),
            // SAFETY: a search only reads the key, and gives a part of the map.
            _ => self.find(unsafe { Typed::of(&key) }),
        };
        found.map(Typed::read)
    }

    pub fn insert(self, key: Value, value: Value) {
        let target = match key {
            Value::Int(number) => self.0.find_or_add(Dynamic(number)),
            Value::Str(text) => self.0.find_or_add(Dynamic(text)),
            // SAFETY: the map keeps a copy of the key, and no view of it.
            _ => self.entry(unsafe { Typed::of(&key) }),
        };
        target.write(value);
    }

    pub fn take(self, key: Value) -> Option<Value> {
        // SAFETY: a removal only reads the key, and gives a part of the map.
        self.remove(unsafe { Typed::of(&key) }).map(Typed::read)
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
