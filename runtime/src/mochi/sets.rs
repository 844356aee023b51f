//! Sets, which are maps without values. A set never changes, so each operation makes a new one.

use crate::Map;
use crate::reflect::Typed;

fn set_of(like: Map, members: impl Iterator<Item = (Typed, Typed)>) -> Map {
    let set = Map::new(like.key_info(), like.value_info());
    members.for_each(|(member, _)| _ = set.entry(member));
    set
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_set_union(left: Map, right: Map) -> Map {
    set_of(left, left.iter().chain(right.iter()))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_set_intersect(left: Map, right: Map) -> Map {
    set_of(left, left.iter().filter(|&(member, _)| right.find(member).is_some()))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_set_except(left: Map, right: Map) -> Map {
    set_of(left, left.iter().filter(|&(member, _)| right.find(member).is_none()))
}
