//! Guesses in which slot an object has a field, when it is not certain which site the object comes from.

use std::collections::BTreeSet;

use quince_abi::LEADING_KEYS;
use quince_ir::FieldId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Storage;
use super::objects::ObjectLayout;
use crate::dynamic::fact::{Fact, SiteId};
use crate::dynamic::infer::{Part, Solution};

/// With more slots to try than this, a cache is quicker.
const MOST_GUESSES: usize = 3;

pub struct Guesses {
    /// The slots in which escaped objects have each field.
    of_escaped: FxHashMap<FieldId, BTreeSet<usize>>,
    /// The methods that prototypes supply, which only a cache finds quickly.
    inherited: FxHashSet<FieldId>,
}

impl Guesses {
    pub fn new(solution: &Solution, layouts: &FxHashMap<SiteId, ObjectLayout>) -> Guesses {
        let prototypes: FxHashSet<SiteId> =
            layouts.keys().flat_map(|&site| solution.content(site, Part::Prototype).sites.iter().copied()).collect();
        let mut guesses = Guesses { of_escaped: FxHashMap::default(), inherited: FxHashSet::default() };
        for (&site, layout) in layouts {
            for (slot, &field) in layout.fields.iter().enumerate() {
                if !prototypes.contains(&site) {
                    let slots = guesses.of_escaped.entry(field).or_default();
                    slots.extend(solution.sites[site].escaped_at.map(|_| slot));
                } else if solution.is_method(field) {
                    guesses.inherited.insert(field);
                }
            }
        }
        guesses
    }
}

impl Storage {
    /// The few slots in which these objects are likely to have a field, if there are such.
    pub fn likely_slots(&self, objects: &Fact, field: FieldId) -> Option<BTreeSet<usize>> {
        let escaped = objects.open.and_then(|_| self.guesses.of_escaped.get(&field));
        let position = |site| self.layouts[site].slot_of(field);
        let slots: BTreeSet<usize> =
            objects.sites.iter().filter_map(position).chain(escaped.into_iter().flatten().copied()).collect();
        let are_few = slots.len() <= MOST_GUESSES && slots.last().is_some_and(|&last| last < LEADING_KEYS);
        (are_few && !self.guesses.inherited.contains(&field)).then_some(slots)
    }
}
