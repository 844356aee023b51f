//! The caches that let generated code find a field with one comparison.
//!
//! Each access in the program remembers a shape and where the field is for objects of that shape: at the address
//! `(slots & mask) + offset`. The mask keeps the object's own slots, or drops them for a slot of a prototype. An access
//! that meets many shapes falls back on one table that all accesses share.

use std::cell::Cell;

use super::shape::Shape;
use super::{Key, Object, Slot};
use crate::{Static, Value};

/// It starts zeroed, which matches no object.
#[repr(C)]
pub struct Cache {
    location: Cell<Location>,
    /// The caches that point into prototypes are linked, so that they can be cleared when one changes.
    next: Cell<Option<&'static Cache>>,
    is_linked: Cell<bool>,
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Location {
    shape: Option<&'static Shape>,
    mask: usize,
    offset: usize,
}

const NOWHERE: Location = Location { shape: None, mask: 0, offset: 0 };
const SHARED_SIZE: usize = 512;

/// Where a field that no object of a chain has is read from.
static NULL: Static<Cell<Slot>> = Static(Cell::new(Slot { value: Value::Null }));
static INHERITED: Static<Cell<Option<&'static Cache>>> = Static(Cell::new(None));
static SHARED: Static<[Cell<(Key, Location)>; SHARED_SIZE]> = Static([const { Cell::new((0, NOWHERE)) }; SHARED_SIZE]);

/// Clears what is known about fields that objects inherit or lack.
pub(super) fn forget_inherited() {
    let first = INHERITED.take();
    for cache in std::iter::successors(first, |cache| cache.next.take()) {
        cache.location.set(NOWHERE);
        cache.is_linked.set(false);
    }
    // Every inherited location in the shared table was also given to a linked cache.
    if first.is_some() {
        SHARED.iter().for_each(|entry| entry.set((0, NOWHERE)));
    }
}

impl Location {
    /// The first slot for the key along the chain. It may be absent, and then the reader looks further.
    fn of(object: Object, key: Key) -> Location {
        let shape = object.shape();
        let entry = &SHARED[((std::ptr::from_ref(shape) as usize >> 5) ^ key as usize) % SHARED_SIZE];
        let (known_key, known) = entry.get();
        if known_key == key && known.shape.is_some_and(|known| std::ptr::eq(known, shape)) {
            return known;
        }
        let location = match shape.layout.index_of(key) {
            Some(index) => Location { shape: Some(shape), mask: !0, offset: index * size_of::<Slot>() },
            None => {
                let slot = object.chain().skip(1).find_map(|prototype| prototype.slot(key)).unwrap_or(&NULL);
                Location { shape: Some(shape), mask: 0, offset: std::ptr::from_ref(slot) as usize }
            }
        };
        entry.set((key, location));
        location
    }
}

/// Reads a field that the cache did not find, and updates the cache.
///
/// Effects: updates
#[cold]
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_get(object: Value, key: i32, cache: &'static Cache) -> Value {
    let Value::Object(object) = object else { return Value::Null };
    let location = Location::of(object, key);
    cache.location.set(location);
    if location.mask == 0 && !cache.is_linked.replace(true) {
        cache.next.set(INHERITED.replace(Some(cache)));
    }
    let address = (object.first_slot() as usize & location.mask) + location.offset;
    // SAFETY: the location is for this object's shape, and no prototype has changed since it was found.
    let slot = unsafe { (address as *const Slot).read() };
    slot.get().or_else(|| object.get(key)).unwrap_or_default()
}

/// Writes a field that the cache did not find, and updates the cache.
#[cold]
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_set(object: Value, value: Value, key: i32, cache: &'static Cache) {
    let Value::Object(object) = object else { return };
    let shape = object.shape();
    match shape.layout.index_of(key) {
        Some(index) => {
            cache.location.set(Location { shape: Some(shape), mask: !0, offset: index * size_of::<Slot>() });
            object.slots()[index].set(Slot { value });
        }
        None => object.add_slot(key).set(Slot { value }),
    }
}
