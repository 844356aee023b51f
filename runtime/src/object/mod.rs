//! Objects whose fields are looked up by key, with an optional prototype.
//!
//! An object is a shape and an array of slots. The shape says which key each slot is for, and what the prototype is;
//! objects that were built alike share one. Slots are only ever appended, so an index stays valid for good. A slot that
//! has not been set yet, or whose field was removed, is *absent*.

mod cache;
mod shape;

use std::cell::Cell;

use quince_abi::Tag;

use crate::gc::{self, Contents};
use crate::{Str, Value};
use shape::{Layout, Shape};

/// What the language knows a field by.
pub type Key = i32;

#[repr(C)]
struct Header {
    shape: Cell<&'static Shape>,
    /// Null while the slots follow the header, with no room to spare. They move out when the object grows. An object
    /// that pointed to itself could not be optimised away.
    moved_slots: Cell<*const Cell<Slot>>,
}

/// A value, or the tag `Absent`.
#[repr(C)]
#[derive(Clone, Copy)]
union Slot {
    value: Value,
    words: [u64; 2],
}

impl Slot {
    const ABSENT: Slot = Slot { words: [Tag::Absent as u64, 0] };

    fn get(self) -> Option<Value> {
        // SAFETY: a slot starts with its tag, and holds a value unless that is `Absent`.
        unsafe { if *std::ptr::from_ref(&self).cast::<Tag>() == Tag::Absent { None } else { Some(self.value) } }
    }
}

#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Object(&'static Header);

impl Object {
    pub fn new(prototype: Option<Object>) -> Object {
        Object::with_shape(Shape::of(Layout::empty(), prototype))
    }

    /// An object whose slots are all absent.
    fn with_shape(shape: &'static Shape) -> Object {
        let count = shape.layout.count();
        let header = gc::allocate(size_of::<Header>() + count * size_of::<Slot>(), Contents::Pointers).cast::<Header>();
        // SAFETY: the object has room for the header and then the slots.
        unsafe {
            let slots = header.add(1).cast::<Cell<Slot>>();
            (0..count).for_each(|index| slots.add(index).write(Cell::new(Slot::ABSENT)));
            header.write(Header { shape: Cell::new(shape), moved_slots: Cell::new(std::ptr::null()) });
            Object(&*header)
        }
    }

    fn shape(self) -> &'static Shape {
        self.0.shape.get()
    }

    fn first_slot(self) -> *const Cell<Slot> {
        let moved = self.0.moved_slots.get();
        if moved.is_null() { (std::ptr::from_ref(self.0) as usize + size_of::<Header>()) as *const _ } else { moved }
    }

    fn slots(self) -> &'static [Cell<Slot>] {
        // SAFETY: an object always has as many slots as its shape describes.
        unsafe { std::slice::from_raw_parts(self.first_slot(), self.shape().layout.count()) }
    }

    fn slot(self, key: Key) -> Option<&'static Cell<Slot>> {
        self.shape().layout.index_of(key).map(|index| &self.slots()[index])
    }

    pub fn is_same(self, other: Object) -> bool {
        std::ptr::eq(self.0, other.0)
    }

    pub fn prototype(self) -> Option<Object> {
        self.shape().prototype
    }

    /// The object and then its prototypes.
    pub fn chain(self) -> impl Iterator<Item = Object> {
        std::iter::successors(Some(self), |object| object.prototype())
    }

    /// Gives whether it could: a prototype must not lead back to the object.
    pub fn set_prototype(self, prototype: Option<Object>) -> bool {
        let is_cyclic =
            self.shape().is_prototype() && prototype.is_some_and(|first| first.chain().any(|link| link.is_same(self)));
        if is_cyclic || prototype.is_some_and(|prototype| prototype.is_same(self)) {
            return false;
        }
        self.reshape(self.shape().layout, prototype);
        true
    }

    fn reshape(self, layout: &'static Layout, prototype: Option<Object>) {
        if self.shape().is_prototype() {
            cache::forget_inherited();
        }
        self.0.shape.set(self.shape().changed(layout, prototype));
    }

    pub fn get_own(self, key: Key) -> Option<Value> {
        self.slot(key)?.get().get()
    }

    /// A field of the object, or of its nearest prototype that has it.
    pub fn get(self, key: Key) -> Option<Value> {
        self.chain().find_map(|object| object.get_own(key))
    }

    pub fn set(self, key: Key, value: Value) {
        self.slot(key).unwrap_or_else(|| self.add_slot(key)).set(Slot { value });
    }

    fn add_slot(self, key: Key) -> &'static Cell<Slot> {
        const LEAST_ROOM: usize = 4;
        let room_for = |count: usize| count.next_power_of_two().max(LEAST_ROOM);
        let old = self.slots();
        if self.0.moved_slots.get().is_null() || old.len() == room_for(old.len()) {
            let absent = std::iter::repeat(Cell::new(Slot::ABSENT));
            let moved: Vec<_> = old.iter().cloned().chain(absent).take(room_for(old.len() + 1)).collect();
            self.0.moved_slots.set(moved.leak().as_ptr());
        }
        self.reshape(self.shape().layout.extended(key), self.prototype());
        &self.slots()[old.len()]
    }

    /// Gives whether the object had the field.
    pub fn remove(self, key: Key) -> bool {
        self.slot(key).is_some_and(|slot| slot.replace(Slot::ABSENT).get().is_some())
    }

    /// The object's own fields, in the order of their slots.
    pub fn fields(self) -> Vec<(Key, Value)> {
        let layout = self.shape().layout;
        self.slots()
            .iter()
            .enumerate()
            .filter_map(|(index, slot)| Some((layout.key_at(index), slot.get().get()?)))
            .collect()
    }

    /// A new object with the same fields, in the same slots, and the same prototype.
    pub fn copy(self) -> Object {
        let copy = Object::with_shape(Shape::of(self.shape().layout, self.prototype()));
        copy.slots().iter().zip(self.slots()).for_each(|(target, source)| target.set(source.get()));
        copy
    }
}

/// What a place in the program that makes objects remembers. It starts zeroed.
#[repr(C)]
pub struct Site {
    shape: Cell<Option<&'static Shape>>,
    prototype: Cell<Option<Object>>,
    /// At a site that makes empty objects, the layout that earlier ones grew into.
    learnt: Cell<Option<&'static Layout>>,
}

/// The shape for a site's objects. `keys` holds their keys as little-endian words.
///
/// Effects: updates
#[cold]
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_shape(prototype: Value, site: &Site, keys: Str) -> &'static Shape {
    let layout = site.shape.get().map_or_else(
        || keys.as_chunks().0.iter().fold(Layout::empty(), |layout, &key| layout.extended(Key::from_le_bytes(key))),
        |shape| shape.layout,
    );
    let shape = Shape::of(layout, prototype.as_object());
    site.shape.set(Some(shape));
    site.prototype.set(shape.prototype);
    shape
}

/// An empty object, with room for the fields that the site's earlier objects got.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_new(prototype: Value, site: &'static Site) -> Object {
    let layout = site.learnt.get().unwrap_or_else(|| Layout::learning(&site.learnt));
    Object::with_shape(Shape::of(layout, prototype.as_object()))
}

/// A copy of an object, or null for anything else.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_copy(object: Value) -> Value {
    object.as_object().map(Object::copy).into()
}

/// The prototype of an object, or null.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_prototype(object: Value) -> Value {
    object.as_object().and_then(Object::prototype).into()
}

/// Gives whether it could: the first value is an object, and the second is null or an object that does not lead to it.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_set_prototype(object: Value, prototype: Value) -> bool {
    let is_allowed = matches!(prototype, Value::Null | Value::Object(_));
    is_allowed && object.as_object().is_some_and(|object| object.set_prototype(prototype.as_object()))
}

/// Whether a value is an object with a field of its own.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_has_own(object: Value, key: i32) -> bool {
    object.as_object().and_then(|object| object.get_own(key)).is_some()
}
