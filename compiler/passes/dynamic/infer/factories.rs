//! Finds the functions that make containers for the whole program, such as the constructor of an array class.
//!
//! One site stands for all that such a function makes, so the elements of every container are mixed up. Analysing the
//! function apart for each call gives each its own site. That is not done for every constructor, because a value that may
//! be too many sites is not followed at all.

use quince_ir::{FunctionId, Tag, TagSet, Terminator};
use rustc_hash::FxHashSet;

use super::{Point, Site, SiteKind, Solution};
use crate::dynamic::fact::SiteId;

/// A function that returns what a factory made is one too, if it is no longer than this.
const LARGEST_WRAPPER: usize = 16;

pub fn find(solution: &Solution) -> FxHashSet<FunctionId> {
    let containers = solution.heap.allocations.iter().filter(|&(_, &site)| is_mixed_container(solution, site));
    let makers: FxHashSet<FunctionId> = containers
        .filter(|(point, _)| is_returned(solution, **point))
        .map(|(point, _)| owner(solution, *point))
        .collect();
    let is_short = |point: Point| solution.contexts[point.context].outline.size <= LARGEST_WRAPPER;
    let wrapped = solution.calls.links.keys().filter(|(point, callee)| makers.contains(callee) && is_short(*point));
    let wrappers = wrapped.filter(|(point, _)| is_returned(solution, *point)).map(|(point, _)| owner(solution, *point));
    wrappers.chain(makers.iter().copied()).collect()
}

/// Whether the objects of a site are given lists, in which are values of different kinds.
fn is_mixed_container(solution: &Solution, object: SiteId) -> bool {
    let is_mixed = |list: &SiteId| {
        let Site { kind, content, .. } = &solution.sites[*list];
        *kind == SiteKind::List && (content.tags & !TagSet::from(Tag::Null)).tags().count() > 1
    };
    let mut fields = solution.sites[object].parts.values().map(|&holder| &solution.sites[holder]);
    matches!(solution.sites[object].kind, SiteKind::Object { .. })
        && fields.any(|field| field.is_assigned && field.content.sites.iter().any(is_mixed))
}

fn owner(solution: &Solution, point: Point) -> FunctionId {
    solution.contexts[point.context].function
}

/// Whether a function returns the result of the instruction at a point.
fn is_returned(solution: &Solution, point: Point) -> bool {
    let blocks = &solution.function_of(point.context).blocks;
    let made = solution.instruction_at(point).result;
    blocks.iter().any(|block| matches!(block.terminator, Terminator::Return(value) if value == made))
}
