//! Growable lists of unboxed elements.
//!
//! Generated code makes small lists, indexes them and pushes onto them inline. A [`RawList`] works on any element type
//! through its descriptor, and a [`List`] is the same pointer with a known one.

use std::marker::PhantomData;
use std::ptr::NonNull;

use quince_abi::{LARGEST_INLINE_ELEMENTS, ListHeader, TypeInfo};

use crate::gc::{self, Contents};
use crate::reflect::{Describe, Typed};

#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct RawList(NonNull<ListHeader>);

impl RawList {
    /// A short list is one object, with its elements after its header.
    #[inline]
    pub fn with_capacity(element: &'static TypeInfo, capacity: usize) -> RawList {
        let size =
            Some(capacity.saturating_mul(element.size)).filter(|size| (1..=LARGEST_INLINE_ELEMENTS).contains(size));
        let header = gc::allocate(size_of::<ListHeader>() + size.unwrap_or(0), Contents::Pointers).cast::<ListHeader>();
        // An address just past the object would keep its neighbour alive.
        let (data, room) = if size.is_some() { (header.wrapping_add(1), capacity as u32) } else { (header, 0) };
        // SAFETY: the object is fresh, and starts with room for a header.
        let list = RawList(unsafe {
            header.write(ListHeader { data: data.cast(), length: 0, capacity: room, mark: 0, element });
            NonNull::new_unchecked(header)
        });
        if capacity > room as usize {
            list.set_capacity(capacity);
        }
        list
    }

    fn update<Result>(self, change: impl FnOnce(&mut ListHeader) -> Result) -> Result {
        // SAFETY: the header is live, and no closure in this module reaches it by another path.
        change(unsafe { &mut *self.0.as_ptr() })
    }

    pub fn len(self) -> usize {
        self.update(|header| header.length)
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    pub fn capacity(self) -> usize {
        self.update(|header| header.capacity as usize)
    }

    pub fn set_mark(self, mark: u32) {
        self.update(|header| header.mark = mark);
    }

    pub fn element_info(self) -> &'static TypeInfo {
        // SAFETY: descriptors are static.
        unsafe { &*self.update(|header| header.element) }
    }

    /// Where the element at an index is, or would be.
    fn address(self, index: usize) -> *mut u8 {
        self.update(|header| header.data).wrapping_add(index * self.element_info().size)
    }

    pub fn get(self, index: usize) -> Option<Typed> {
        // SAFETY: the element exists, and has the list's element type.
        (index < self.len()).then(|| unsafe { Typed::new(self.element_info(), self.address(index)) })
    }

    /// The elements, including those that are added on the way.
    pub fn iter(self) -> impl Iterator<Item = Typed> {
        (0..).map_while(move |index| self.get(index))
    }

    /// Moves the elements to storage for exactly `capacity` of them, or for all that there are if those are more.
    pub fn set_capacity(self, capacity: usize) {
        let element = self.element_info();
        let capacity = u32::try_from(capacity.max(self.len())).unwrap_or_else(|_| gc::out_of_memory());
        let contents = if element.has_pointers { Contents::Pointers } else { Contents::Plain };
        let data = gc::allocate_staggered((capacity as usize).saturating_mul(element.size), contents);
        self.update(|header| {
            // SAFETY: both blocks hold at least `length` elements, and the new one is fresh.
            unsafe { data.copy_from_nonoverlapping(header.data, header.length * element.size) };
            (header.data, header.capacity) = (data, capacity);
        });
    }

    /// Makes room for more elements, growing geometrically.
    #[inline]
    pub fn reserve(self, additional: usize) {
        const LEAST_CAPACITY: usize = 4;
        let needed = self.len().saturating_add(additional);
        if needed > self.capacity() {
            self.set_capacity(needed.max((2 * self.capacity()).min(u32::MAX as usize)).max(LEAST_CAPACITY));
        }
    }

    /// Replaces `removed` elements at `index` by a gap of `added` elements, which the caller must fill.
    fn open_gap(self, index: usize, removed: usize, added: usize) -> *mut u8 {
        let after = self.len().checked_sub(index + removed).expect("the range lies within the list");
        self.reserve(added.saturating_sub(removed));
        // SAFETY: both ranges lie within the capacity that was just reserved.
        unsafe {
            self.address(index + added).copy_from(self.address(index + removed), after * self.element_info().size)
        };
        self.update(|header| header.length = index + added + after);
        self.address(index)
    }

    /// Inserts a value of the element type, which does not lie in this list.
    pub fn insert(self, index: usize, element: Typed) {
        assert_eq!(element.info().size, self.element_info().size);
        // SAFETY: the gap is as large as the value.
        unsafe { element.copy_to(self.open_gap(index, 0, 1)) }
    }

    pub fn push(self, element: Typed) {
        self.insert(self.len(), element);
    }

    pub fn remove(self, range: std::ops::Range<usize>) {
        self.open_gap(range.start, range.len(), 0);
    }

    /// Appends a range, clamped to its list, of elements of the same type. The lists may be the same.
    pub fn extend_from(self, source: RawList, start: usize, end: usize) {
        assert_eq!(source.element_info().size, self.element_info().size);
        let count = end.min(source.len()).saturating_sub(start);
        let gap = self.open_gap(self.len(), 0, count);
        // SAFETY: the source range exists, and lies before the gap if the lists are the same.
        unsafe { gap.copy_from_nonoverlapping(source.address(start), count * self.element_info().size) }
    }

    /// A new list of a range, clamped to this list.
    pub fn slice(self, start: usize, end: usize) -> RawList {
        let count = end.min(self.len()).saturating_sub(start);
        let copy = RawList::with_capacity(self.element_info(), count);
        copy.update(|header| header.length = count);
        if count > 0 {
            // SAFETY: the range lies within this list, and the fresh one has room for it.
            unsafe { copy.address(0).copy_from_nonoverlapping(self.address(start), count * self.element_info().size) }
        }
        copy
    }

    /// Puts the elements in the order of their old indices, which must all differ.
    pub fn permute(self, order: impl IntoIterator<Item = usize>) {
        let old = self.slice(0, self.len());
        self.remove(0..self.len());
        order.into_iter().filter_map(|index| old.get(index)).for_each(|element| self.push(element));
    }
}

#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct List<T>(RawList, PhantomData<T>);

impl<T: Describe> Default for List<T> {
    fn default() -> List<T> {
        List::with_capacity(0)
    }
}

impl<T: Describe> List<T> {
    pub fn with_capacity(capacity: usize) -> List<T> {
        List(RawList::with_capacity(T::INFO, capacity), PhantomData)
    }

    pub fn from_slice(elements: &[T]) -> List<T> {
        let list = List::with_capacity(elements.len());
        list.splice(0..0, elements);
        list
    }

    pub fn filled(element: T, count: usize) -> List<T> {
        let list = List::with_capacity(count);
        (0..count).for_each(|_| list.push(element));
        list
    }
}

impl<T: Copy> List<T> {
    pub fn erased(self) -> RawList {
        self.0
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    fn data(self) -> *mut T {
        debug_assert_eq!(size_of::<T>(), self.0.element_info().size);
        self.0.update(|header| header.data.cast())
    }

    pub fn get(self, index: usize) -> Option<T> {
        // SAFETY: the index is in range.
        (index < self.len()).then(|| unsafe { self.data().add(index).read() })
    }

    /// Gives whether the index was in range.
    pub fn set(self, index: usize, element: T) -> bool {
        // SAFETY: the index is in range.
        (index < self.len()).then(|| unsafe { self.data().add(index).write(element) }).is_some()
    }

    #[inline]
    pub fn push(self, element: T) {
        self.0.reserve(1);
        let index = self.len();
        self.0.update(|header| header.length = index + 1);
        self.set(index, element);
    }

    /// Replaces a range, which must lie within the list.
    pub fn splice(self, range: std::ops::Range<usize>, elements: &[T]) {
        let gap = self.0.open_gap(range.start, range.len(), elements.len());
        // SAFETY: the gap holds that many elements, and no slice ever borrows from a list.
        unsafe { gap.cast::<T>().copy_from_nonoverlapping(elements.as_ptr(), elements.len()) }
    }

    /// A new list of a range, clamped to this list.
    pub fn slice(self, start: usize, end: usize) -> List<T> {
        List(self.0.slice(start, end), PhantomData)
    }

    /// The elements, including those that are added on the way.
    pub fn iter(self) -> impl Iterator<Item = T> + Clone {
        (0..).map_while(move |index| self.get(index))
    }

    pub fn to_vec(self) -> Vec<T> {
        // SAFETY: the elements are copied before anything can change the list.
        unsafe { std::slice::from_raw_parts(self.data(), self.len()) }.to_vec()
    }
}

impl<T: Describe> FromIterator<T> for List<T> {
    fn from_iter<Source: IntoIterator<Item = T>>(elements: Source) -> List<T> {
        let elements = elements.into_iter();
        let list = List::with_capacity(elements.size_hint().0);
        elements.for_each(|element| list.push(element));
        list
    }
}

/// Sorts stably by a comparison of the program's own, which need not be consistent and may raise.
pub fn merge_sort<T: Copy>(elements: &mut [T], is_less: &mut impl FnMut(T, T) -> bool) {
    sort_with_spare(elements, &mut Vec::with_capacity(elements.len() / 2), is_less);
}

fn sort_with_spare<T: Copy>(elements: &mut [T], left: &mut Vec<T>, is_less: &mut impl FnMut(T, T) -> bool) {
    let middle = elements.len() / 2;
    let (first, second) = elements.split_at_mut(middle);
    for half in [first, second].into_iter().filter(|half| half.len() > 1) {
        sort_with_spare(half, left, is_less);
    }
    left.clear();
    left.extend_from_slice(&elements[..middle]);
    let (mut taken, mut right) = (0, middle);
    while taken < middle && right < elements.len() {
        // Which side comes next is a matter of chance, so a branch would be mispredicted half the time.
        let takes_right = is_less(elements[right], left[taken]);
        let next = *std::hint::select_unpredictable(takes_right, &elements[right], &left[taken]);
        elements[taken + right - middle] = next;
        right += usize::from(takes_right);
        taken += usize::from(!takes_right);
    }
    elements[taken + right - middle..right].copy_from_slice(&left[taken..]);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_list_with_capacity(element: &'static TypeInfo, capacity: i64) -> RawList {
    RawList::with_capacity(element, capacity.max(0) as usize)
}

/// A list of `count` copies of a value.
///
/// # Safety
/// `value` points to a value of the element type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quince_list_filled(element: &'static TypeInfo, value: *const u8, count: i64) -> RawList {
    let count = count.max(0) as usize;
    let list = RawList::with_capacity(element, count);
    let (data, size) = (list.open_gap(0, 0, count), count * element.size);
    // SAFETY: every copy lies within the gap. Each one doubles the part that is filled.
    unsafe {
        let mut filled = element.size.min(size);
        data.copy_from_nonoverlapping(value, filled);
        while filled < size {
            let step = filled.min(size - filled);
            data.add(filled).copy_from_nonoverlapping(data, step);
            filled += step;
        }
    }
    list
}

/// The slow path of a push, and a way to make room for many.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_reserve(list: RawList, additional: i64) {
    list.reserve(additional.max(0) as usize);
}

/// Makes room for at least one of the elements that a loop is expected to push, and gives for how many there is room.
///
/// An error may end the loop at any time, so a list grows by a bounded factor, in steps that end at the expected length.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_expect(list: RawList, expected: i64) -> i64 {
    const FREE_BYTES: usize = 1024;
    const FACTOR: usize = 16;
    let (length, expected) = (list.len(), expected.clamp(1, u32::MAX.into()) as usize);
    if length == list.capacity() {
        let allowed = (FACTOR * length).max(FREE_BYTES / list.element_info().size.max(1)).max(1);
        let mut step = (length + expected).min(u32::MAX as usize);
        while step > allowed {
            step = step.div_ceil(FACTOR);
        }
        list.reserve(step.saturating_sub(length).max(1));
    }
    expected.min(list.capacity() - length) as i64
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_list_capacity(list: RawList) -> i64 {
    list.capacity() as i64
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_list_set_capacity(list: RawList, capacity: i64) {
    list.set_capacity(capacity.max(0) as usize);
}

/// Opens a gap at an index from zero to the length, and gives its address for the caller to fill.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_insert(list: RawList, index: usize) -> *mut u8 {
    list.open_gap(index, 0, 1)
}

/// Removes a range that lies within the list.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_remove(list: RawList, start: usize, end: usize) {
    list.remove(start..end);
}

/// Removes the first element, which must exist, in constant time. Its room is given up until the list next grows.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_drop_first(list: RawList) {
    let second = list.address(1);
    list.update(|header| {
        (header.data, header.length, header.capacity) = (second, header.length - 1, header.capacity - 1)
    });
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_list_extend(list: RawList, source: RawList) {
    list.extend_from(source, 0, source.len());
}

/// A new list of a range, clamped to the list.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_slice(list: RawList, start: i64, end: i64) -> RawList {
    list.slice(start.max(0) as usize, end.max(0) as usize)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_list_concat(left: RawList, right: RawList) -> RawList {
    let list = RawList::with_capacity(left.element_info(), left.len() + right.len());
    list.extend_from(left, 0, left.len());
    list.extend_from(right, 0, right.len());
    list
}

/// Overwrites elements with others of the same type. Both ranges lie within their lists, which may be the same.
#[unsafe(no_mangle)]
pub extern "C" fn quince_list_copy(target: RawList, source: RawList, to: usize, from: usize, count: usize) {
    assert!(to + count <= target.len() && from + count <= source.len());
    // SAFETY: both ranges were just checked, and `copy_from` allows overlap.
    unsafe { target.address(to).copy_from(source.address(from), count * target.element_info().size) }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_list_reverse(list: RawList) {
    list.permute((0..list.len()).rev());
}
