//! The caches that let generated code find a field with one comparison.
//!
//! Each access in the program remembers a shape and where the field is for objects of that shape: at the address
//! `(object & mask) + offset`. The mask keeps the object's address for a slot of its own, and drops it for a slot of a
//! prototype. An access that meets many shapes, or a spilled slot, falls back on one table that all accesses share.

use std::cell::Cell;

use super::shape::Shape;
use super::{Key, Object, Slot, offset_of_slot};
use crate::{Static, Value};

/// It starts zeroed, which matches no object.
#[repr(C)]
pub struct Cache {
    shape: Cell<Option<&'static Shape>>,
    mask: Cell<usize>,
    offset: Cell<usize>,
    /// The caches that point into prototypes are linked, so that they can be cleared when one changes.
    next: Cell<Option<&'static Cache>>,
    is_linked: Cell<bool>,
}

/// The first slot for a key along the chain of an object. It may be absent, and then the reader looks further.
#[derive(Clone, Copy)]
pub(super) enum Location {
    /// The index of a slot of the object's own.
    Own(usize),
    Inherited(&'static Cell<Slot>),
}

type Entry = Option<(&'static Shape, Key, Location)>;

const SHARED_SIZE: usize = 512;

/// Where a field that no object of a chain has is read from.
static MISSING: Static<Cell<Slot>> = Static(Cell::new(Slot { value: Value::Null }));
static INHERITED: Static<Cell<Option<&'static Cache>>> = Static(Cell::new(None));
static SHARED: Static<[Cell<Entry>; SHARED_SIZE]> = Static([const { Cell::new(None) }; SHARED_SIZE]);
static SHARED_HAS_INHERITED: Static<Cell<bool>> = Static(Cell::new(false));

/// Clears what is known about fields that objects inherit or lack.
pub(super) fn forget_inherited() {
    for cache in std::iter::successors(INHERITED.take(), |cache| cache.next.take()) {
        cache.shape.set(None);
        cache.is_linked.set(false);
    }
    if SHARED_HAS_INHERITED.take() {
        SHARED.iter().for_each(|entry| entry.set(None));
    }
}

impl Location {
    #[inline(always)]
    pub(super) fn of(object: Object, key: Key) -> Location {
        let shape = object.shape();
        let entry = &SHARED[((std::ptr::from_ref(shape) as usize >> 4) ^ key as usize) % SHARED_SIZE];
        match entry.get() {
            Some((known, known_key, location)) if known_key == key && std::ptr::eq(known, shape) => location,
            _ => Location::search(object, key, entry),
        }
    }

    #[inline(never)]
    fn search(object: Object, key: Key, entry: &Cell<Entry>) -> Location {
        let location = object.shape().layout.index_of(key).map(Location::Own).unwrap_or_else(|| {
            SHARED_HAS_INHERITED.set(true);
            Location::Inherited(object.chain().skip(1).find_map(|prototype| prototype.slot(key)).unwrap_or(&MISSING))
        });
        entry.set(Some((object.shape(), key, location)));
        location
    }

    #[inline(always)]
    pub(super) fn read(self, object: Object, key: Key) -> Option<Value> {
        let slot = match self {
            Location::Own(index) => object.slot_at(index),
            Location::Inherited(slot) if std::ptr::eq(slot, &*MISSING) => return None,
            Location::Inherited(slot) => slot,
        };
        slot.get().get().or_else(|| look_past_absent(object, key))
    }
}

#[inline(never)]
fn look_past_absent(object: Object, key: Key) -> Option<Value> {
    object.chain().skip(1).find_map(|prototype| prototype.get_own(key))
}

impl Cache {
    #[inline(always)]
    fn remember(&'static self, shape: &'static Shape, location: Location) {
        let (mask, offset) = match location {
            Location::Own(index) if index >= shape.layout.inline_count() => return,
            Location::Own(index) => (!0, offset_of_slot(index)),
            Location::Inherited(slot) => (0, std::ptr::from_ref(slot) as usize),
        };
        self.shape.set(Some(shape));
        self.mask.set(mask);
        self.offset.set(offset);
        if mask == 0 && !self.is_linked.replace(true) {
            self.next.set(INHERITED.replace(Some(self)));
        }
    }
}

/// Reads a field that the cache did not find, and updates the cache.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_get(object: Value, key: i32, cache: &'static Cache) -> Value {
    let Value::Object(object) = object else { return Value::Null };
    let location = Location::of(object, key);
    cache.remember(object.shape(), location);
    location.read(object, key).unwrap_or_default()
}

/// Writes a field that the cache did not find, and updates the cache.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_set(object: Value, value: Value, key: i32, cache: &'static Cache) {
    let Value::Object(object) = object else { return };
    let slot = match object.shape().layout.index_of(key) {
        Some(index) => {
            cache.remember(object.shape(), Location::Own(index));
            object.slot_at(index)
        }
        None => object.add_slot(key),
    };
    slot.set(Slot { value });
}
