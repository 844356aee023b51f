//! Chooses how the lists and objects of each site lie in memory.
//!
//! Lists that can meet at one instruction must be stored alike, so they form a class. A class that the runtime never
//! looks into holds its elements unboxed, if they all have one tag or are null.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::fact::{Fact, SiteId, is_followed};
use super::infer::{Part, Site, SiteKind, Solution};
use crate::ir::*;

/// An object gets room for at most this many fields that it is not made with.
const MOST_ADDED_FIELDS: usize = 64;

/// A field that is more prototypes away than this is found through a cache.
const LONGEST_CHAIN: usize = 3;

/// How a list holds its elements.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Dynamic,
    /// As payloads, which all have this tag.
    Unboxed(Tag),
    /// As payloads of this tag, with one spare pattern of bits for null.
    Nullable(Tag),
}

pub struct ObjectLayout {
    pub fields: Vec<FieldId>,
    /// Whether the objects never get another field, so that their slots never move.
    pub is_sealed: bool,
}

pub struct Storage {
    encodings: IndexVec<SiteId, Encoding>,
    pub layouts: FxHashMap<SiteId, ObjectLayout>,
}

impl Storage {
    pub fn choose(solution: &Solution) -> Storage {
        let layouts = solution.sites.iter_enumerated().filter_map(|(id, site)| Some((id, layout(solution, site)?)));
        Storage { encodings: encodings(solution), layouts: layouts.collect() }
    }

    /// How the elements are held behind a list, or behind a pointer to one of them.
    pub fn encoding(&self, pointer: &Fact) -> Encoding {
        pointer.sites.first().map_or(Encoding::Dynamic, |&site| self.encodings[site])
    }

    /// The objects that hold a field for these ones, and how many prototypes away they are. That is these objects
    /// themselves, unless none of them can ever have the field and each has a prototype.
    pub fn holders(&self, solution: &Solution, objects: &Fact, field: FieldId) -> (Fact, usize) {
        let mut holders = objects.clone();
        for distance in 0..LONGEST_CHAIN {
            let mut prototypes = Fact { open: holders.open, ..Fact::default() };
            for site in &holders.sites {
                let (layout, parts) = (&self.layouts[site], &solution.sites[*site].parts);
                match parts.get(&Part::Prototype).filter(|_| layout.is_sealed && !layout.fields.contains(&field)) {
                    Some(&prototype) => prototypes.join(&solution.sites[prototype].content),
                    None => return (holders, distance),
                };
            }
            if prototypes.tags != Tag::Object.into() || prototypes.open.is_some() {
                return (holders, distance);
            }
            holders = prototypes;
        }
        (holders, LONGEST_CHAIN)
    }

    /// The slot that all these objects have for a field, if there is one.
    pub fn common_slot(&self, objects: &Fact, field: FieldId) -> Option<usize> {
        let mut slots =
            objects.sites.iter().map(|site| self.layouts[site].fields.iter().position(|&other| other == field));
        let first = slots.next().flatten().filter(|_| objects.open.is_none())?;
        slots.all(|slot| slot == Some(first)).then_some(first)
    }
}

fn layout(solution: &Solution, site: &Site) -> Option<ObjectLayout> {
    let SiteKind::Object { fields, .. } = site.kind else { return None };
    let dynamic = &solution.module.dynamic;
    let mut fields = dynamic.field_lists[fields].clone();
    let added = site.parts.iter().filter_map(|(part, &holder)| match part {
        Part::Field(field) if solution.sites[holder].is_assigned && !fields.contains(field) => Some(*field),
        _ => None,
    });
    let mut added: Vec<FieldId> = added.collect();
    added.sort();
    if !dynamic.field_order_is_visible && added.len() <= MOST_ADDED_FIELDS {
        fields.append(&mut added);
    }
    Some(ObjectLayout { fields, is_sealed: added.is_empty() && site.escaped_at.is_none() })
}

fn encodings(solution: &Solution) -> IndexVec<SiteId, Encoding> {
    let types = &solution.module.types;
    let mut classes = Classes { parents: solution.sites.indices().collect() };
    let mut tags: IndexVec<SiteId, TagSet> = solution.sites.iter().map(tags_to_hold).collect();
    let mut meet = |facts: &[&Fact]| {
        let mut sites = facts.iter().flat_map(|fact| fact.sites.iter().copied());
        let Some(first) = sites.next() else { return };
        sites.for_each(|other| classes.merge(first, other));
        if facts.iter().any(|fact| fact.open.is_some()) {
            tags[first] = TagSet::ALL;
        }
    };
    for context in &solution.contexts {
        let function = &solution.module.functions[context.function];
        for (fact, &ty) in context.facts.iter().zip(&function.value_types) {
            if !fact.sites.is_empty() && ty != Type::DYN && is_followed(types, ty) {
                meet(&[fact]);
            }
        }
        for instruction in function.instructions() {
            if let Op::CallRoutine(Routine::ListConcat | Routine::ListExtend | Routine::ListCopy) = instruction.op {
                meet(&[&context.facts[instruction.operands[0]], &context.facts[instruction.operands[1]]]);
            }
        }
    }
    for site in solution.sites.indices() {
        let root = classes.find(site);
        tags[root] = tags[root] | tags[site];
    }
    let encoding = |tags: TagSet| match (tags.single(), (tags & !TagSet::from(Tag::Null)).single()) {
        (_, None) => Encoding::Dynamic,
        (Some(tag), _) => Encoding::Unboxed(tag),
        (None, Some(Tag::Int)) if solution.module.dynamic.int_type == Type::I64 => Encoding::Dynamic,
        (None, Some(tag)) => Encoding::Nullable(tag),
    };
    solution.sites.indices().map(|site| encoding(tags[classes.find(site)])).collect()
}

/// The tags that a site's storage must be able to hold.
fn tags_to_hold(site: &Site) -> TagSet {
    let is_private_list = site.kind == SiteKind::List && !site.is_inspected && !site.is_made_by_runtime;
    if is_private_list { site.content.tags } else { TagSet::ALL }
}

/// Disjoint sets of sites.
struct Classes {
    parents: IndexVec<SiteId, SiteId>,
}

impl Classes {
    fn find(&mut self, mut site: SiteId) -> SiteId {
        while self.parents[site] != site {
            self.parents[site] = self.parents[self.parents[site]];
            site = self.parents[site];
        }
        site
    }

    fn merge(&mut self, left: SiteId, right: SiteId) {
        let (left, right) = (self.find(left), self.find(right));
        self.parents[right] = left;
    }
}
