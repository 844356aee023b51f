//! Every object is made with slots for the fields that it will get. A private class of objects with the same fields is
//! a plain record instead, without a shape and without tags.

use quince_ir::{FieldId, FunctionId, Op, Routine, Tag, TagSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Classes, Encoding, Record, Storage};
use crate::dynamic::fact::{Fact, SiteId};
use crate::dynamic::infer::{Part, Site, SiteKind, Solution};

/// A site that makes many objects gives them room for at most this many fields that they are not made with.
const MOST_ADDED_FIELDS: usize = 64;
/// A field that is more prototypes away than this is found through a cache.
const LONGEST_CHAIN: usize = 3;

pub struct ObjectLayout {
    pub fields: Vec<FieldId>,
    /// Whether the objects never get another field.
    pub is_sealed: bool,
}

impl ObjectLayout {
    pub fn slot_of(&self, field: FieldId) -> Option<usize> {
        self.fields.iter().position(|&other| other == field)
    }
}

pub fn layouts(solution: &Solution, singletons: &FxHashSet<SiteId>) -> FxHashMap<SiteId, ObjectLayout> {
    solution
        .sites
        .iter_enumerated()
        .filter_map(|(id, site)| Some((id, layout(solution, site, singletons.contains(&id))?)))
        .collect()
}

fn layout(solution: &Solution, site: &Site, is_singleton: bool) -> Option<ObjectLayout> {
    let SiteKind::Object { fields, .. } = site.kind else { return None };
    let dynamic = &solution.module.dynamic;
    let mut fields = dynamic.field_lists[fields].clone();
    let added = site.parts.iter().filter_map(|(part, &holder)| match part {
        Part::Field(field) if solution.sites[holder].is_assigned && !fields.contains(field) => Some(*field),
        _ => None,
    });
    let mut added: Vec<FieldId> = added.collect();
    added.sort();
    if !dynamic.field_order_is_visible && (is_singleton || added.len() <= MOST_ADDED_FIELDS) {
        fields.append(&mut added);
    }
    Some(ObjectLayout { fields, is_sealed: added.is_empty() && site.escaped_at.is_none() })
}

pub fn records(
    solution: &Solution,
    layouts: &FxHashMap<SiteId, ObjectLayout>,
    singletons: &FxHashSet<SiteId>,
) -> Vec<(Vec<SiteId>, Record)> {
    let mut classes = Classes::new(solution);
    for context in &solution.contexts {
        for instruction in solution.reached(context) {
            let receivers = || solution.restrict(&context.facts[instruction.operands[0]], Tag::Object.into());
            match instruction.op {
                Op::GetField(_) | Op::SetField(_) | Op::CallRoutine(Routine::ObjectPrototype) => {
                    classes.meet(&[&receivers()])
                }
                Op::CallRoutine(Routine::ObjectCopy | Routine::ObjectHasOwn | Routine::ObjectSetPrototype) => {
                    classes.expose(&receivers())
                }
                _ => {}
            }
        }
    }
    // The runtime may look a field up in any prototype.
    layouts.keys().for_each(|&site| classes.expose(solution.content(site, Part::Prototype)));

    let objects = classes.private().into_iter().filter(|class| layouts.contains_key(&class[0]));
    objects.filter_map(|class| Some((class.clone(), record(solution, layouts, singletons, &class)?))).collect()
}

fn record(
    solution: &Solution,
    layouts: &FxHashMap<SiteId, ObjectLayout>,
    singletons: &FxHashSet<SiteId>,
    class: &[SiteId],
) -> Option<Record> {
    let fields = &layouts[&class[0]].fields;
    let has_these_fields =
        |own: &[FieldId]| own.len() == fields.len() && own.iter().all(|field| fields.contains(field));
    // A record cannot tell a field that is not set from one that is null, which matters if a prototype may have it.
    let may_hide =
        |site: SiteId, field: FieldId| !solution.always_has(site, field) && may_inherit(solution, site, field);
    let fits = |&site: &SiteId| {
        layouts[&site].is_sealed
            && has_these_fields(&layouts[&site].fields)
            && !fields.iter().any(|&field| may_hide(site, field))
    };
    let tags_of = |part: Part| {
        class.iter().fold(TagSet::NONE, |tags, &site| {
            let may_be_unset = matches!(part, Part::Field(field) if !solution.always_has(site, field));
            tags | solution.content(site, part).tags | if may_be_unset { Tag::Null.into() } else { TagSet::NONE }
        })
    };
    let first_prototypes = &solution.content(class[0], Part::Prototype).sites;
    let shares_prototype = tags_of(Part::Prototype) == Tag::Object.into()
        && matches!(first_prototypes[..], [only] if singletons.contains(&only))
        && class
            .iter()
            .map(|&site| solution.content(site, Part::Prototype))
            .all(|fact| fact.open.is_none() && fact.sites == *first_prototypes);
    let prototype = (tags_of(Part::Prototype) != Tag::Null.into() && !shares_prototype).then_some(Part::Prototype);
    let methods: FxHashMap<FieldId, FunctionId> =
        fields.iter().filter_map(|&field| Some((field, common_method(solution, class, field)?))).collect();
    let stored = fields.iter().copied().filter(|field| !methods.contains_key(field));
    let parts = prototype.into_iter().chain(stored.map(Part::Field));
    let encode = |part: Part| (part, Encoding::holding(tags_of(part), &solution.module.dynamic));
    let parts = parts.map(encode).collect();
    class.iter().all(fits).then_some(Record { parts, methods, shares_prototype })
}

/// The function, with only one value, that every object of a class is made with in a field and keeps.
fn common_method(solution: &Solution, class: &[SiteId], field: FieldId) -> Option<FunctionId> {
    let first = solution.content(class[0], Part::Field(field)).sites.first()?;
    let SiteKind::Function(function) = solution.sites[*first].kind else { return None };
    let keeps_it = |&object: &SiteId| {
        let Some(&holder) = solution.sites[object].parts.get(&Part::Field(field)) else { return false };
        let Site { content, is_assigned, .. } = &solution.sites[holder];
        let is_only_it =
            content.tags == Tag::Function.into() && content.open.is_none() && content.sites[..] == [*first];
        is_only_it && !is_assigned && solution.always_has(object, field)
    };
    (solution.module.dynamic.callables[&function].is_singleton && class.iter().all(keeps_it)).then_some(function)
}

/// Whether a prototype may supply the field, with anything but null.
fn may_inherit(solution: &Solution, object: SiteId, field: FieldId) -> bool {
    let mut chain = vec![object];
    for index in 0.. {
        let Some(&heir) = chain.get(index) else { break };
        let prototypes = solution.restrict(solution.content(heir, Part::Prototype), Tag::Object.into());
        let may_have = |&site: &SiteId| !solution.content(site, Part::Field(field)).tags.is_subset_of(Tag::Null.into());
        if prototypes.open.is_some() || prototypes.sites.iter().any(may_have) {
            return true;
        }
        chain.extend(prototypes.sites.into_iter().filter(|site| !chain.contains(site)).collect::<Vec<_>>());
    }
    false
}

impl Storage {
    /// The objects that hold a field for these ones, and how many prototypes away they are. That is these objects
    /// themselves, unless none of them can ever have the field and each has a prototype.
    pub fn holders(&self, solution: &Solution, objects: &Fact, field: FieldId) -> (Fact, usize) {
        let lacks_field = |&site: &SiteId| solution.content(site, Part::Field(field)).is_empty();
        let mut holders = objects.clone();
        for distance in 0..LONGEST_CHAIN {
            let prototypes = solution.prototypes(&holders);
            if !holders.sites.iter().all(lacks_field)
                || prototypes.tags != Tag::Object.into()
                || prototypes.open.is_some()
            {
                return (holders, distance);
            }
            holders = prototypes;
        }
        (holders, LONGEST_CHAIN)
    }

    /// The slot that all these objects have for a field, if there is one.
    pub fn common_slot(&self, objects: &Fact, field: FieldId) -> Option<usize> {
        let mut slots = objects.sites.iter().map(|site| self.layouts[site].slot_of(field));
        let first = slots.next().flatten().filter(|_| objects.open.is_none())?;
        slots.all(|slot| slot == Some(first)).then_some(first)
    }
}
