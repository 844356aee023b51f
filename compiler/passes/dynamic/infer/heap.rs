//! The summary of the heap: what each site may hold.

use quince_ir::{FieldId, FunctionId, StringId, Tag, TagSet};
use quince_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::agenda::Task;
use super::copies::Copies;
use super::escape::{Blind, Reach};
use super::site::{Part, Site, SiteKind};
use super::{Point, Solution};
use crate::dynamic::fact::{Cause, Fact, Reason, SiteId};

/// A value that may be more sites than this is not worth following.
pub const MOST_SITES: usize = 48;

/// What is known about allocations, besides what each site holds.
pub struct Heap {
    pub allocations: FxHashMap<Point, SiteId>,
    /// The first point that makes each singleton function.
    pub(super) singleton_functions: FxHashMap<FunctionId, Point>,
    pub(super) copies: FxHashMap<SiteId, Copies>,
    pub(super) initial_keys: FxHashMap<SiteId, Option<Vec<StringId>>>,
    pub(super) blind: Blind,
    /// The tasks that are among each site's readers.
    subscriptions: FxHashSet<(SiteId, Task)>,
    /// The empty fact, to lend.
    nothing: Fact,
}

impl Heap {
    pub(super) fn new(blind: Blind) -> Heap {
        let (allocations, singleton_functions, copies, initial_keys, subscriptions, nothing) = Default::default();
        Heap { allocations, singleton_functions, copies, initial_keys, blind, subscriptions, nothing }
    }
}

impl Solution<'_> {
    pub(super) fn new_site(&mut self, kind: SiteKind, span: Span) -> SiteId {
        let (content, parts, readers) = Default::default();
        self.sites.push(Site {
            kind,
            content,
            parts,
            escaped_at: None,
            leaks: None,
            is_reflected: false,
            is_inspected: false,
            is_made_by_runtime: false,
            has_copies: false,
            is_assigned: false,
            span,
            readers,
        })
    }

    /// The site of what a point allocates.
    pub(super) fn allocation(&mut self, point: Point, kind: SiteKind) -> SiteId {
        if let Some(&known) = self.heap.allocations.get(&point) {
            return known;
        }
        let site = self.new_site(kind, self.span_at(point));
        self.heap.allocations.insert(point, site);
        if !self.is_whole_program {
            self.escape_site(site, Span::NONE);
        }
        site
    }

    pub(super) fn part(&mut self, whole: SiteId, part: Part) -> SiteId {
        if let Some(&known) = self.sites[whole].parts.get(&part) {
            return known;
        }
        let site = self.new_site(SiteKind::Cell, self.sites[whole].span);
        self.sites[whole].parts.insert(part, site);
        match self.sites[whole] {
            // The runtime cannot see what a function has captured.
            Site { kind: SiteKind::Function(_), .. } if self.is_whole_program => {}
            Site { escaped_at: Some(span), .. } => self.expose_part(whole, part, span),
            Site { is_inspected: true, .. } => self.agenda.schedule(Task::Inspect(whole)),
            _ => {}
        }
        site
    }

    /// The same part of every site of a fact, as a pointer.
    pub(super) fn parts(&mut self, wholes: &Fact, part: Part) -> Fact {
        let mut parts = Fact { open: wholes.open, ..Fact::present() };
        for &whole in &wholes.sites {
            parts.join(&Fact::pointer_to(self.part(whole, part)));
        }
        parts
    }

    /// What a site holds. The reader runs again when that grows.
    pub(super) fn read(&mut self, site: SiteId, reader: Task) -> Fact {
        if self.heap.subscriptions.insert((site, reader)) {
            self.sites[site].readers.push(reader);
        }
        self.sites[site].content.clone()
    }

    pub(super) fn write(&mut self, site: SiteId, fact: Fact) {
        if let Some(span) = self.sites[site].escaped_at {
            self.escape(&fact, span);
        } else if let Some((tags, span)) = self.sites[site].leaks {
            self.escape(&self.restrict(&fact, tags), span);
        }
        let mut content = self.sites[site].content.clone();
        if self.widen(&mut content, fact) {
            // Widening may have let this very site escape, which changed its content too.
            self.sites[site].content.join(&content);
            self.wake_readers(site);
        }
    }

    pub(super) fn wake_readers(&mut self, site: SiteId) {
        for index in 0..self.sites[site].readers.len() {
            self.agenda.schedule(self.sites[site].readers[index]);
        }
    }

    /// Joins a fact into another. Sites that cannot be followed there escape, and are left out.
    pub(super) fn widen(&mut self, known: &mut Fact, mut fact: Fact) -> bool {
        if known.sites.len() + fact.sites.len() > MOST_SITES || !self.is_whole_program {
            let room = if self.is_whole_program { MOST_SITES.saturating_sub(known.sites.len()) } else { 0 };
            fact.sites.retain(|site| known.sites.binary_search(site).is_err());
            if fact.sites.len() > room {
                let span = self.sites[fact.sites[0]].span;
                self.escape(&fact, span);
                (fact.sites, fact.open) = (Default::default(), Some(Cause { reason: Reason::Escaped, span }));
            }
        }
        known.join(&fact)
    }

    /// What a pointer's sites hold.
    pub(super) fn load(&mut self, pointer: &Fact, reader: Task) -> Fact {
        let mut loaded = pointer.open.map_or_else(Fact::default, |cause| Fact::unknown(cause.reason, cause.span));
        for &site in &pointer.sites {
            loaded.join(&self.read(site, reader));
        }
        loaded
    }

    pub(super) fn store(&mut self, pointer: &Fact, value: &Fact) {
        if let Some(cause) = pointer.open {
            self.escape(value, cause.span);
        }
        for &site in &pointer.sites {
            self.sites[site].is_assigned = true;
            self.write(site, value.clone());
            if self.sites[site].kind == SiteKind::Map {
                let others = self.part(site, Part::OtherEntries);
                self.write(others, value.clone());
            }
        }
    }

    pub(super) fn store_part(&mut self, objects: &Fact, part: Part, value: &Fact) {
        if objects.open.is_some() {
            self.reach_blindly(Some(part), Reach::Write);
        }
        let holders = self.parts(objects, part);
        for &object in &objects.sites {
            self.note_assignment(object, self.sites[object].parts[&part]);
        }
        self.store(&holders, value);
    }

    /// The part of a dynamic value that has one of the tags.
    pub fn restrict(&self, fact: &Fact, tags: TagSet) -> Fact {
        let tags = fact.tags & tags;
        let sites =
            fact.sites.iter().copied().filter(|&site| self.sites[site].kind.tags() & tags != TagSet::NONE).collect();
        let is_scalar = tags.is_subset_of(TagSet::of(&[Tag::Null, Tag::Bool, Tag::Int, Tag::Float, Tag::Str]));
        Fact {
            tags,
            sites,
            open: fact.open.filter(|_| !is_scalar),
            read_from: fact.read_from,
            literal: fact.literal.filter(|_| tags.contains(Tag::Str)),
            may_be_true: false,
            may_be_false: fact.may_be_false && tags.contains(Tag::Int),
            may_box_true: fact.may_box_true && tags.contains(Tag::Bool),
            may_box_false: fact.may_box_false && tags.contains(Tag::Bool),
        }
    }

    /// What one part of a site holds.
    pub fn content(&self, whole: SiteId, part: Part) -> &Fact {
        self.sites[whole].parts.get(&part).map_or(&self.heap.nothing, |&holder| &self.sites[holder].content)
    }

    pub fn prototypes(&self, objects: &Fact) -> Fact {
        let mut prototypes = objects.open.map_or_else(Fact::default, |cause| Fact::unknown(cause.reason, cause.span));
        for &object in &objects.sites {
            prototypes.join(self.content(object, Part::Prototype));
        }
        prototypes
    }

    /// Whether every object of a site has the field as its own, whenever it can be seen.
    pub fn always_has(&self, object: SiteId, field: FieldId) -> bool {
        let SiteKind::Object { fields, initialized } = self.sites[object].kind else { return false };
        let is_initialized = self.module.dynamic.field_lists[fields][..initialized].contains(&field);
        (is_initialized || self.is_set_at_once(object, field)) && !self.is_changed_by_key(object)
    }

    /// What reading a field of the objects gives, through their prototypes.
    pub(super) fn look_up(&mut self, objects: &Fact, field: FieldId, reader: Task) -> Fact {
        let mut found = Fact::default();
        let mut chain = self.restrict(objects, Tag::Object.into());
        let mut pending = chain.sites.to_vec();
        while let Some(object) = pending.pop() {
            let own = self.part(object, Part::Field(field));
            found.join(&self.read(own, reader));
            if !self.always_has(object, field) {
                let prototype = self.part(object, Part::Prototype);
                let prototypes = self.read(prototype, reader);
                found.join(&Fact::tagged(prototypes.tags & Tag::Null.into()));
                let prototypes = self.restrict(&prototypes, Tag::Object.into());
                pending.extend(prototypes.sites.iter().filter(|site| !chain.sites.contains(site)));
                chain.join(&prototypes);
            }
        }
        if let Some(cause) = chain.open {
            self.reach_blindly(Some(Part::Field(field)), Reach::Read);
            found.join(&Fact::unknown(cause.reason, cause.span));
        }
        found
    }
}
