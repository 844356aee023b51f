//! Finds the sites that make at most one object in a whole run, such as the prototypes of a program's classes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::dynamic::fact::SiteId;
use crate::dynamic::infer::{ContextId, Point, Site, SiteKind, Solution};

pub fn singletons(solution: &Solution) -> FxHashSet<SiteId> {
    let contexts = contexts_run_once(solution);
    let is_single = |point: &Point, site: SiteId| {
        let Site { kind, has_copies, .. } = solution.sites[site];
        matches!(kind, SiteKind::Object { .. })
            && !has_copies
            && contexts.contains(&point.context)
            && !is_repeated(solution, point)
    };
    solution.heap.allocations.iter().filter(|&(point, &site)| is_single(point, site)).map(|(_, &site)| site).collect()
}

/// The program's entry, and whatever is entered from just one point that runs once.
fn contexts_run_once(solution: &Solution) -> FxHashSet<ContextId> {
    let mut entrances: FxHashMap<ContextId, usize> = FxHashMap::default();
    for &context in solution.calls.links.values().chain(solution.calls.public_contexts.values()) {
        *entrances.entry(context).or_default() += 1;
    }
    let mut callees: FxHashMap<ContextId, Vec<ContextId>> = FxHashMap::default();
    for ((point, _), &callee) in &solution.calls.links {
        if !is_repeated(solution, point) {
            callees.entry(point.context).or_default().push(callee);
        }
    }
    let mut pending = Vec::from_iter(solution.module.entry.map(|entry| solution.calls.public_contexts[&entry]));
    let mut found = FxHashSet::default();
    while let Some(context) = pending.pop() {
        if entrances[&context] == 1 {
            found.insert(context);
            pending.extend(callees.remove(&context).unwrap_or_default());
        }
    }
    found
}

fn is_repeated(solution: &Solution, point: &Point) -> bool {
    solution.contexts[point.context].outline.in_loop[point.block]
}
