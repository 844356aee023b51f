//! Chooses how the lists, maps and objects of each site lie in memory.
//!
//! Sites that can meet at one instruction must be stored alike, so they form a class. A class that the runtime never
//! looks into is free to hold its values unboxed.

mod guesses;
mod lists;
mod maps;
mod objects;
mod singletons;

use index_vec::IndexVec;
use quince_ir::{Dynamic, FieldId, FunctionId, Tag, TagSet, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::{Fact, SiteId};
use super::infer::{Part, Solution};
use guesses::Guesses;
use objects::ObjectLayout;

/// How a list holds its elements, or a record one of its fields.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Dynamic,
    /// As payloads, which all have this tag.
    Unboxed(Tag),
    /// As payloads of this tag, with one spare pattern of bits for null.
    Nullable(Tag),
}

impl Encoding {
    /// The tags of the values that it can hold.
    pub fn tags(self) -> TagSet {
        match self {
            Encoding::Dynamic => TagSet::ALL,
            Encoding::Unboxed(tag) => tag.into(),
            Encoding::Nullable(tag) => TagSet::of(&[tag, Tag::Null]),
        }
    }

    fn holding(tags: TagSet, dynamic: &Dynamic) -> Encoding {
        match (tags.single(), (tags & !TagSet::from(Tag::Null)).single()) {
            (_, None) => Encoding::Dynamic,
            (Some(tag), _) => Encoding::Unboxed(tag),
            (None, Some(Tag::Int)) if dynamic.int_type == Type::I64 => Encoding::Dynamic,
            (None, Some(tag)) => Encoding::Nullable(tag),
        }
    }
}

/// The parts of a record, in order. One that has not been set holds null.
pub struct Record {
    pub parts: Vec<(Part, Encoding)>,
    /// The fields that hold the very same function in all these objects, and so take no room.
    pub methods: FxHashMap<FieldId, FunctionId>,
    /// Whether all these objects have the very same prototype, which is then kept once instead of as a part.
    pub shares_prototype: bool,
}

pub struct Storage {
    encodings: IndexVec<SiteId, Encoding>,
    pub layouts: FxHashMap<SiteId, ObjectLayout>,
    guesses: Guesses,
    /// The sites that make at most one object.
    pub singletons: FxHashSet<SiteId>,
    pub records: Vec<Record>,
    /// The index in `records` for each site whose objects or maps are one.
    record_indices: FxHashMap<SiteId, usize>,
}

impl Storage {
    pub fn choose(solution: &Solution) -> Storage {
        let singletons = singletons::singletons(solution);
        let layouts = objects::layouts(solution, &singletons);
        let (mut records, mut record_indices) = (Vec::new(), FxHashMap::default());
        for (class, record) in
            objects::records(solution, &layouts, &singletons).into_iter().chain(maps::records(solution))
        {
            record_indices.extend(class.into_iter().map(|site| (site, records.len())));
            records.push(record);
        }
        let guesses = Guesses::new(solution, &layouts);
        Storage { encodings: lists::encodings(solution), layouts, guesses, singletons, records, record_indices }
    }

    /// How the elements are held behind a list, or behind a pointer to one of them.
    pub fn encoding(&self, pointer: &Fact) -> Encoding {
        pointer.sites.first().map_or(Encoding::Dynamic, |&site| self.encodings[site])
    }

    /// The index of the record that some objects, or some maps, are, if they are one.
    pub fn record(&self, values: &Fact) -> Option<usize> {
        values.sites.iter().find_map(|site| self.record_indices.get(site)).copied()
    }
}

/// Disjoint sets of sites, each of which may be marked as needing the runtime's own form.
struct Classes {
    parents: IndexVec<SiteId, SiteId>,
    is_exposed: IndexVec<SiteId, bool>,
}

impl Classes {
    fn new(solution: &Solution) -> Classes {
        let is_exposed =
            solution.sites.iter().map(|site| site.is_inspected || site.is_made_by_runtime || site.escaped_at.is_some());
        Classes { parents: solution.sites.indices().collect(), is_exposed: is_exposed.collect() }
    }

    fn root(&mut self, mut site: SiteId) -> SiteId {
        while self.parents[site] != site {
            self.parents[site] = self.parents[self.parents[site]];
            site = self.parents[site];
        }
        site
    }

    /// Puts values that one instruction works on in one class.
    fn meet(&mut self, facts: &[&Fact]) {
        let mut sites = facts.iter().flat_map(|fact| fact.sites.iter().copied());
        let Some(first) = sites.next().map(|first| self.root(first)) else { return };
        for other in sites {
            let other = self.root(other);
            self.parents[other] = first;
            self.is_exposed[first] |= self.is_exposed[other];
        }
        self.is_exposed[first] |= facts.iter().any(|fact| fact.open.is_some());
    }

    fn expose(&mut self, fact: &Fact) {
        for &site in &fact.sites {
            let root = self.root(site);
            self.is_exposed[root] = true;
        }
    }

    /// The members of each class that is not exposed, in order.
    fn private(mut self) -> Vec<Vec<SiteId>> {
        let mut members: IndexVec<SiteId, Vec<SiteId>> = self.parents.iter().map(|_| Vec::new()).collect();
        for site in self.parents.indices() {
            let root = self.root(site);
            members[root].extend((!self.is_exposed[root]).then_some(site));
        }
        members.into_iter().filter(|class| !class.is_empty()).collect()
    }
}
