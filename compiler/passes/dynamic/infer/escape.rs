//! What happens to a site that is handed to code which is not analysed.
//!
//! Anything may then be in a list, and a function may be called with anything. An object fares better: it can come back
//! as a value that inference has lost track of, but the program still has to name a field to reach it. So only the
//! fields that it somewhere reaches *blindly*, through such a value, are given up.

use indexmap::IndexSet;
use quince_ir::{Dynamic, Tag, TagSet};
use quince_source::Span;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::agenda::Task;
use super::{Part, Site, SiteKind, Solution};
use crate::dynamic::fact::{Fact, Reason, SiteId};

/// What may be done to a part of an escaped object.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Reach {
    #[default]
    Nothing,
    Read,
    Write,
}

/// The blind accesses that have been found.
#[derive(Default)]
pub struct Blind {
    parts: FxHashMap<Part, Reach>,
    any_part: Reach,
    /// The escaped objects, which they apply to.
    objects: Vec<SiteId>,
    /// Those of them that have each part.
    holders: FxHashMap<Part, IndexSet<SiteId, FxBuildHasher>>,
}

impl Blind {
    /// Starts from what the language's routines may do.
    pub fn new(dynamic: &Dynamic, is_whole_program: bool) -> Blind {
        match dynamic.methods_of_routines.as_ref().filter(|_| is_whole_program) {
            Some(methods) => Blind {
                parts: methods.iter().map(|&field| (Part::Field(field), Reach::Read)).collect(),
                ..Blind::default()
            },
            None => Blind { any_part: Reach::Write, ..Blind::default() },
        }
    }

    fn reach(&self, part: Part) -> Reach {
        self.parts.get(&part).copied().filter(|&named| named > self.any_part).unwrap_or(self.any_part)
    }
}

impl Solution<'_> {
    pub(super) fn escape(&mut self, fact: &Fact, span: Span) {
        fact.sites.iter().for_each(|&site| self.escape_site(site, span));
    }

    pub(super) fn escape_site(&mut self, site: SiteId, span: Span) {
        if self.sites[site].escaped_at.is_some() {
            return;
        }
        self.sites[site].escaped_at = Some(span);
        match self.sites[site].kind {
            SiteKind::Function(function) => {
                self.make_public(function, Some(site), span);
                return;
            }
            SiteKind::Object { .. } => self.heap.blind.objects.push(site),
            SiteKind::Cell | SiteKind::List | SiteKind::Map => {
                self.escape(&self.sites[site].content.clone(), span);
                self.write(site, Fact::unknown(Reason::Escaped, span));
            }
        }
        self.expose_parts(site, span);
    }

    fn expose_parts(&mut self, whole: SiteId, span: Span) {
        for part in self.sites[whole].parts.keys().copied().collect::<Vec<_>>() {
            self.expose_part(whole, part, span);
        }
    }

    /// Applies to a part of an escaped site what may be done to it unseen.
    pub(super) fn expose_part(&mut self, whole: SiteId, part: Part, span: Span) {
        let Site { kind, is_reflected, ref parts, .. } = self.sites[whole];
        let holder = parts[&part];
        let is_open = is_reflected || !matches!(kind, SiteKind::Object { .. });
        if !is_open {
            self.heap.blind.holders.entry(part).or_default().insert(whole);
        }
        let tags = match if is_open { Reach::Write } else { self.heap.blind.reach(part) } {
            // Nothing can call a function that nothing takes out of its field.
            Reach::Nothing => !TagSet::from(Tag::Function),
            Reach::Read => TagSet::ALL,
            Reach::Write => return self.escape_site(holder, span),
        };
        if self.sites[holder].leaks.replace((tags, span)).is_none_or(|(before, _)| before != tags) {
            self.escape(&self.restrict(&self.sites[holder].content, tags), span);
        }
    }

    /// Notes an access to one part, or to any, of an object that inference has lost track of.
    pub(super) fn reach_blindly(&mut self, part: Option<Part>, reach: Reach) {
        let known = match part {
            Some(part) => self.heap.blind.parts.entry(part).or_default(),
            None => &mut self.heap.blind.any_part,
        };
        if *known >= reach {
            return;
        }
        *known = reach;
        let objects = match part {
            Some(part) => self.heap.blind.holders.get(&part).into_iter().flatten().copied().collect(),
            None => self.heap.blind.objects.clone(),
        };
        for object in objects {
            let span = self.sites[object].escaped_at.expect("only escaped objects are listed");
            match part {
                Some(part) => self.expose_part(object, part, span),
                None => self.expose_parts(object, span),
            }
        }
    }

    /// Notes that a routine changes fields of the objects by keys that are not known.
    pub(super) fn change_by_key(&mut self, objects: &Fact, span: Span) {
        if objects.open.is_some() {
            self.reach_blindly(None, Reach::Write);
        }
        self.escape(objects, span);
        for &object in &objects.sites {
            if !std::mem::replace(&mut self.sites[object].is_reflected, true) {
                self.expose_parts(object, span);
            }
        }
    }

    /// Whether the objects of a site may lose fields, or gain some that the program does not name.
    pub(super) fn is_changed_by_key(&self, object: SiteId) -> bool {
        let site = &self.sites[object];
        site.is_reflected || site.escaped_at.is_some() && self.heap.blind.any_part == Reach::Write
    }

    /// Notes that a routine looks at a value, without changing or keeping any of it.
    pub(super) fn inspect(&mut self, fact: &Fact) {
        for &site in &fact.sites {
            if !std::mem::replace(&mut self.sites[site].is_inspected, true) {
                self.agenda.schedule(Task::Inspect(site));
            }
        }
    }

    pub(super) fn inspect_site(&mut self, site: SiteId) {
        let task = Task::Inspect(site);
        match self.sites[site].kind {
            SiteKind::Function(_) => return,
            SiteKind::Object { .. } => {
                for &hook in &self.module.dynamic.hooks {
                    // The runtime would call the method, with the object as its receiver.
                    if self.look_up(&Fact::dynamic(Tag::Object, site), hook, task).tags.contains(Tag::Function) {
                        self.escape_site(site, self.sites[site].span);
                    }
                }
            }
            SiteKind::Cell | SiteKind::List | SiteKind::Map => {}
        }
        for holder in self.sites[site].parts.values().copied().chain([site]).collect::<Vec<_>>() {
            let held = self.read(holder, task);
            self.inspect(&held);
        }
    }
}
