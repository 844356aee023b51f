//! Objects whose fields are looked up by key, with an optional prototype.
//!
//! An object is a shape and some slots. The shape says which key each slot is for, and what the prototype is; objects
//! that were built alike share one. The slots that an object is made with follow its header for good, and any that it
//! gains later are *spilled* to an array. A slot that has not been set yet, or whose field was removed, is *absent*.

pub mod cache;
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
    /// Null until the object grows.
    spilled: Cell<*const Cell<Slot>>,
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
        Object::with_shape(Shape::of(Layout::empty(), prototype), |_| Slot::ABSENT)
    }

    /// The shape spills no slot.
    #[inline]
    fn with_shape(shape: &'static Shape, slot_at: impl Fn(usize) -> Slot) -> Object {
        let count = shape.layout.count();
        assert_eq!(count, shape.layout.inline_count());
        let header = gc::allocate(size_of::<Header>() + count * size_of::<Slot>(), Contents::Pointers).cast::<Header>();
        // SAFETY: the object has room for the header and then the slots.
        unsafe {
            let slots = header.add(1).cast::<Cell<Slot>>();
            (0..count).for_each(|index| slots.add(index).write(Cell::new(slot_at(index))));
            header.write(Header { shape: Cell::new(shape), spilled: Cell::new(std::ptr::null()) });
            Object(&*header)
        }
    }

    fn shape(self) -> &'static Shape {
        self.0.shape.get()
    }

    fn address(self) -> usize {
        std::ptr::from_ref(self.0) as usize
    }

    fn slot_at(self, index: usize) -> &'static Cell<Slot> {
        let layout = self.shape().layout;
        assert!(index < layout.count());
        let slot = match index.checked_sub(layout.inline_count()) {
            None => (self.address() + offset_of_slot(index)) as *const Cell<Slot>,
            Some(beyond) => self.0.spilled.get().wrapping_add(beyond),
        };
        // SAFETY: an object always has the slots that its shape describes.
        unsafe { &*slot }
    }

    fn slots(self) -> impl Iterator<Item = &'static Cell<Slot>> {
        (0..self.shape().layout.count()).map(move |index| self.slot_at(index))
    }

    fn slot(self, key: Key) -> Option<&'static Cell<Slot>> {
        self.shape().layout.index_of(key).map(|index| self.slot_at(index))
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
        cache::Location::of(self, key).read(self, key)
    }

    pub fn set(self, key: Key, value: Value) {
        self.slot(key).unwrap_or_else(|| self.add_slot(key)).set(Slot { value });
    }

    fn add_slot(self, key: Key) -> &'static Cell<Slot> {
        const LEAST_ROOM: usize = 4;
        let room_for = |count: usize| count.next_power_of_two().max(LEAST_ROOM);
        let layout = self.shape().layout;
        let spilled = layout.count() - layout.inline_count();
        if spilled == 0 || spilled == room_for(spilled) {
            let old = self.slots().skip(layout.inline_count()).cloned();
            let grown: Vec<_> =
                old.chain(std::iter::repeat(Cell::new(Slot::ABSENT))).take(room_for(spilled + 1)).collect();
            self.0.spilled.set(grown.leak().as_ptr());
        }
        self.reshape(layout.extended(key), self.prototype());
        self.slot_at(layout.count())
    }

    /// Gives whether the object had the field.
    pub fn remove(self, key: Key) -> bool {
        self.slot(key).is_some_and(|slot| slot.replace(Slot::ABSENT).get().is_some())
    }

    /// The object's own fields, in the order of their slots.
    pub fn fields(self) -> Vec<(Key, Value)> {
        let layout = self.shape().layout;
        self.slots().enumerate().filter_map(|(index, slot)| Some((layout.key_at(index), slot.get().get()?))).collect()
    }

    /// A new object with the same fields, in the same slots, and the same prototype.
    pub fn copy(self) -> Object {
        let shape = Shape::of(self.shape().layout.unspilled(), self.prototype());
        Object::with_shape(shape, |index| self.slot_at(index).get())
    }
}

fn offset_of_slot(index: usize) -> usize {
    size_of::<Header>() + index * size_of::<Slot>()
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
#[cold]
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_shape(prototype: Value, site: &Site, keys: Str) -> &'static Shape {
    let layout = site.shape.get().map_or_else(
        || keys.as_chunks().0.iter().fold(Layout::empty(), |layout, &key| layout.extended(Key::from_le_bytes(key))),
        |shape| shape.layout,
    );
    let shape = Shape::of(layout.unspilled(), prototype.as_object());
    site.shape.set(Some(shape));
    site.prototype.set(shape.prototype);
    shape
}

/// The name for a key. Each entry of `names` is a key as a little-endian word, a name, and a byte that UTF-8 never has.
#[cold]
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_field_name(names: Str, key: Key) -> Str {
    let mut rest = &*names;
    while let Some((&found, entry)) = rest.split_first_chunk() {
        let length = entry.iter().position(|&byte| byte == 0xFF).unwrap_or(entry.len());
        if Key::from_le_bytes(found) == key {
            return Str::new(&entry[..length]);
        }
        rest = entry.get(length + 1..).unwrap_or_default();
    }
    Str::new("")
}

/// An empty object, with room for the fields that the site's earlier objects got.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_new(prototype: Value, site: &'static Site) -> Object {
    let layout = site.learnt.get().unwrap_or_else(|| Layout::learning(&site.learnt)).unspilled();
    site.learnt.set(Some(layout));
    Object::with_shape(Shape::of(layout, prototype.as_object()), |_| Slot::ABSENT)
}

/// A copy of an object, or null for anything else.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_copy(object: Value) -> Value {
    object.as_object().map(Object::copy).into()
}

/// The prototype of an object, or null.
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
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_has_own(object: Value, key: i32) -> bool {
    object.as_object().and_then(|object| object.get_own(key)).is_some()
}

// Inference takes these three to be the only routines that reach fields which the program does not name, where a
// language says so.

/// A field of an object or of its prototypes, or null.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_get_by_key(object: Value, key: i32) -> Value {
    object.as_object().and_then(|object| object.get(key)).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_object_set_by_key(object: Value, value: Value, key: i32) {
    object.as_object().into_iter().for_each(|object| object.set(key, value));
}

/// Gives whether the object had the field.
#[unsafe(no_mangle)]
pub extern "C" fn quince_object_remove_by_key(object: Value, key: i32) -> bool {
    object.as_object().is_some_and(|object| object.remove(key))
}
