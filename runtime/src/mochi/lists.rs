//! Lists. Copying one makes a second reference to each list inside it, so those are marked as shared.

#![expect(clippy::mutable_key_type, reason = "no code of the program runs while a value is a key")]

use std::collections::HashSet;

use foldhash::fast::FixedState;
use quince_abi::Kind;

use super::compare::{Key, order};
use super::shape::Shape;
use crate::error::fail;
use crate::list::{RawList, merge_sort};
use crate::reflect::Typed;
use crate::{List, Map, Value, gc};

/// Sets the mark that keeps `append` from growing a list in place.
pub fn share(list: RawList) -> RawList {
    list.set_mark(1);
    list
}

pub fn boxed(list: RawList) -> Value {
    // SAFETY: a `List` is a `RawList`, and Mochi looks at a dynamic list only through `erased`.
    Value::List(unsafe { std::mem::transmute::<RawList, List<Value>>(list) })
}

/// Marks the lists among the elements. Those in dynamic values are marked already.
fn share_elements(list: RawList) -> RawList {
    if matches!(list.element_info().kind, Kind::List | Kind::NullableUnion) {
        for element in list.iter() {
            if let Shape::List(inner) = element.into() {
                share(inner);
            }
        }
    }
    list
}

/// A new list of some of the elements of lists like this one.
fn gather(like: RawList, elements: impl Iterator<Item = Typed>) -> RawList {
    let list = RawList::with_capacity(like.element_info(), elements.size_hint().0);
    elements.for_each(|element| list.push(element));
    share_elements(list)
}

/// The ends of a slice, which count from the back when they are negative, and are clamped.
pub fn clamped(start: i64, end: i64, length: usize) -> (usize, usize) {
    let clamp = |position: i64| {
        (if position < 0 { position + length as i64 } else { position }).clamp(0, length as i64) as usize
    };
    (clamp(start), clamp(end))
}

/// An index that counts from the back when it is negative.
pub fn position(index: i64, length: usize) -> usize {
    let position = if index < 0 { index + length as i64 } else { index } as usize;
    if position < length {
        position
    } else {
        crate::error::quince_fail(quince_abi::Fault::IndexOutOfRange, index, length as i64)
    }
}

/// A copy of the first `length` elements, with room for more.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_list_copy(list: RawList, length: usize, room: usize) -> RawList {
    let copy = RawList::with_capacity(list.element_info(), length + room);
    copy.extend_from(list, 0, length);
    share_elements(copy)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_list_extend(list: RawList, more: RawList) {
    list.extend_from(share_elements(more), 0, more.len());
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_list_slice(list: RawList, start: i64, end: i64) -> RawList {
    let (start, end) = clamped(start, end, list.len());
    share_elements(list.slice(start, end))
}

/// The exclusive end of a slice that includes `last`.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_slice_end(last: i64) -> i64 {
    if last == -1 { i64::MAX } else { last.saturating_add(1) }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_reversed(list: RawList) -> RawList {
    gather(list, (0..list.len()).rev().filter_map(|index| list.get(index)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_range(start: i64, end: i64, step: i64, inclusive: bool) -> List<i64> {
    if step == 0 {
        fail("the step of a range cannot be zero");
    }
    let distance = (i128::from(end) - i128::from(start)) * i128::from(step.signum()) + i128::from(inclusive);
    let count = u32::try_from((distance.max(0) as u128).div_ceil(step.unsigned_abs().into()))
        .unwrap_or_else(|_| gc::out_of_memory());
    (0..i64::from(count)).map(|index| start.wrapping_add(index.wrapping_mul(step))).collect()
}

// Lists as sets

type Seen = HashSet<Key, FixedState>;

fn key(element: Typed) -> Key {
    Key(element.into())
}

fn without_repeats(like: RawList, elements: impl Iterator<Item = Typed>) -> RawList {
    let mut seen = Seen::default();
    gather(like, elements.filter(|&element| seen.insert(key(element))))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_distinct(list: RawList) -> RawList {
    without_repeats(list, list.iter())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_union(left: RawList, right: RawList) -> RawList {
    without_repeats(left, left.iter().chain(right.iter()))
}

/// Follows the order of the right side.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_intersect(left: RawList, right: RawList) -> RawList {
    let mut remaining: Seen = left.iter().map(key).collect();
    gather(left, right.iter().filter(|&element| remaining.remove(&key(element))))
}

/// Keeps repeats.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_except(left: RawList, right: RawList) -> RawList {
    let excluded: Seen = right.iter().map(key).collect();
    gather(left, left.iter().filter(|&element| !excluded.contains(&key(element))))
}

// Sorting

/// Sorts positions stably by the keys at those positions.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_sort_positions(positions: List<i64>, keys: RawList, descends: bool) -> List<i64> {
    fn sorted<K: Copy>(
        positions: List<i64>,
        keys: RawList,
        read: impl Fn(Typed) -> K,
        compare: impl Fn(K, K) -> std::cmp::Ordering,
    ) -> List<i64> {
        let keyed = positions.iter().filter_map(|position| Some((read(keys.get(position as usize)?), position)));
        let mut keyed: Vec<(K, i64)> = keyed.collect();
        if matches!(keys.element_info().kind, Kind::Signed | Kind::Float | Kind::Str) {
            keyed.sort_by(|left, right| compare(left.0, right.0));
        } else {
            // Rust's own sort may panic on an order that is not total.
            merge_sort(&mut keyed, &mut |left, right| compare(left.0, right.0).is_lt());
        }
        keyed.into_iter().map(|(_, position)| position).collect()
    }
    let directed = |order: std::cmp::Ordering| if descends { order.reverse() } else { order };
    match keys.element_info().kind {
        Kind::Signed => sorted(positions, keys, Typed::read::<i64>, |left, right| directed(left.cmp(&right))),
        Kind::Float => {
            sorted(positions, keys, |key| key.read::<f64>() + 0.0, |left, right| directed(left.total_cmp(&right)))
        }
        Kind::Str => {
            sorted(positions, keys, |key| key.read::<crate::Str>().bytes(), |left, right| directed(left.cmp(right)))
        }
        _ => sorted(positions, keys, Shape::from, |left, right| directed(order(left, right))),
    }
}

/// One of the two columns of a map, in the ascending order of the keys.
fn in_key_order(map: Map, column: RawList) -> RawList {
    let positions =
        quince_mochi_sort_positions((0..map.len() as i64).collect(), crate::map::quince_map_keys(map), false);
    gather(column, positions.iter().filter_map(|position| column.get(position as usize)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_keys(map: Map) -> RawList {
    in_key_order(map, crate::map::quince_map_keys(map))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_values(map: Map) -> RawList {
    in_key_order(map, crate::map::quince_map_values(map))
}
