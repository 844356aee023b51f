//! What objects share: a layout says which key each slot is for, and a shape is a layout with a prototype.

use std::cell::{Cell, LazyCell, OnceCell, RefCell};
use std::collections::HashMap;

use foldhash::fast::FixedState;
use quince_abi::LEADING_KEYS;

use super::{Key, Object};
use crate::{Static, gc};

type Table<Key, Value> = RefCell<HashMap<Key, Value, FixedState>>;

type Learner = &'static Cell<Option<&'static Layout>>;

/// No key that generated code asks for.
const NO_KEY: Key = Key::MIN;
/// A site stops learning at this many fields, because its objects are then used as hash tables.
const MOST_LEARNT: usize = 24;

/// Layouts form trees, in which each spills one key more than its parent.
pub struct Layout {
    count: usize,
    /// How many slots lie in the object itself.
    inline_count: usize,
    /// The root with the same keys as this layout.
    unspilled: OnceCell<&'static Layout>,
    /// Shared with the ancestors, so that a chain of layouts takes linear space. Only the first `count` are this one's.
    keys: &'static Keys,
    children: Table<Key, &'static Layout>,
    /// The shape with this layout that was asked for last.
    recent_shape: Cell<Option<&'static Shape>>,
    shape_without_prototype: Cell<Option<&'static Shape>>,
    /// Where the site that this tree belongs to keeps the layout for its new objects.
    learner: Option<Learner>,
}

#[derive(Clone, Default)]
struct Keys {
    in_order: RefCell<Vec<Key>>,
    indices: Table<Key, usize>,
}

impl Layout {
    fn root(count: usize, keys: &'static Keys, learner: Option<Learner>) -> Layout {
        let (unspilled, children, recent_shape, shape_without_prototype) = Default::default();
        Layout { count, inline_count: count, unspilled, keys, children, recent_shape, shape_without_prototype, learner }
    }

    pub fn empty() -> &'static Layout {
        static EMPTY: Static<LazyCell<&'static Layout>> =
            Static(LazyCell::new(|| gc::leak(Layout::root(0, gc::leak(Keys::default()), None))));
        **EMPTY
    }

    /// The root of a tree for one site, which follows its objects as they grow.
    pub fn learning(learner: Learner) -> &'static Layout {
        gc::leak(Layout::root(0, gc::leak(Keys::default()), Some(learner)))
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn inline_count(&self) -> usize {
        self.inline_count
    }

    /// The layout for a new object with these keys.
    pub fn unspilled(&'static self) -> &'static Layout {
        if self.inline_count == self.count {
            return self;
        }
        self.unspilled.get_or_init(|| gc::leak(Layout::root(self.count, self.keys, self.learner)))
    }

    fn leading_keys(&self) -> [Key; LEADING_KEYS] {
        std::array::from_fn(|index| if index < self.inline_count { self.key_at(index) } else { NO_KEY })
    }

    pub fn key_at(&self, index: usize) -> Key {
        self.keys.in_order.borrow()[index]
    }

    pub fn index_of(&self, key: Key) -> Option<usize> {
        const MOST_SCANNED: usize = 8;
        if self.count <= MOST_SCANNED {
            return self.keys.in_order.borrow()[..self.count].iter().position(|&other| other == key);
        }
        self.keys.indices.borrow().get(&key).copied().filter(|&index| index < self.count)
    }

    /// This layout with a key that it lacks.
    pub fn extended(&'static self, key: Key) -> &'static Layout {
        let child = *self.children.borrow_mut().entry(key).or_insert_with(|| {
            let is_last = self.keys.in_order.borrow().len() == self.count;
            let keys = if is_last { self.keys } else { self.keys.first(self.count) };
            keys.push(key);
            gc::leak(Layout { inline_count: self.inline_count, ..Layout::root(self.count + 1, keys, self.learner) })
        });
        let is_current =
            |learner: &&Cell<Option<&Layout>>| learner.get().is_some_and(|learnt| std::ptr::eq(learnt, self));
        if let Some(learner) = self.learner.filter(is_current).filter(|_| child.count <= MOST_LEARNT) {
            learner.set(Some(child));
        }
        child
    }
}

impl Keys {
    fn push(&self, key: Key) {
        let mut in_order = self.in_order.borrow_mut();
        self.indices.borrow_mut().insert(key, in_order.len());
        in_order.push(key);
    }

    fn first(&self, count: usize) -> &'static Keys {
        let keys = gc::leak(Keys::default());
        self.in_order.borrow()[..count].iter().for_each(|&key| keys.push(key));
        keys
    }
}

#[repr(C)]
pub struct Shape {
    /// Generated code reads this, and the keys.
    pub(super) prototype: Option<Object>,
    /// The keys of the first slots that lie in the object itself.
    leading_keys: [Key; LEADING_KEYS],
    pub(super) layout: &'static Layout,
    /// An object that is a prototype has a shape to itself, which holds the shapes that inherit from it, by layout.
    heirs: Option<&'static Table<usize, &'static Shape>>,
}

impl Shape {
    /// The shape that ordinary objects with this layout and this prototype share.
    #[inline]
    pub(super) fn of(layout: &'static Layout, prototype: Option<Object>) -> &'static Shape {
        let remembered = if prototype.is_some() { &layout.recent_shape } else { &layout.shape_without_prototype };
        let has_prototype =
            |shape: &&Shape| shape.prototype.zip(prototype).is_none_or(|(own, wanted)| own.is_same(wanted));
        let shape = remembered.get().filter(has_prototype).unwrap_or_else(|| Shape::find(layout, prototype));
        remembered.set(Some(shape));
        shape
    }

    fn find(layout: &'static Layout, prototype: Option<Object>) -> &'static Shape {
        let create = || &*gc::leak(Shape { prototype, leading_keys: layout.leading_keys(), layout, heirs: None });
        let Some(prototype) = prototype else { return create() };
        let own = prototype.shape();
        let heirs = own.heirs.unwrap_or_else(|| {
            let heirs = &*gc::leak(Table::default());
            prototype.0.shape.set(gc::leak(Shape { heirs: Some(heirs), ..*own }));
            heirs
        });
        heirs.borrow_mut().entry(std::ptr::from_ref(layout) as usize).or_insert_with(create)
    }

    pub(super) fn is_prototype(&self) -> bool {
        self.heirs.is_some()
    }

    /// The shape that an object of this shape has after a change.
    pub(super) fn changed(&self, layout: &'static Layout, prototype: Option<Object>) -> &'static Shape {
        let shared = Shape::of(layout, prototype);
        if self.is_prototype() { gc::leak(Shape { heirs: self.heirs, ..*shared }) } else { shared }
    }
}
