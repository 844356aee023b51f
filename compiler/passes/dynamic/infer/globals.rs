//! Globals. Each starts as null, but one that is always set before it is read is never seen so.
//!
//! To find those, the first stores to a global wait until everything that can happen before them is known.
//! That covers other threads, since a function counts as called from the moment that it escapes to start one.

use std::cmp::Reverse;

use index_vec::IndexVec;
use quince_ir::{GlobalId, Tag, Type};
use quince_source::Span;
use rustc_hash::FxHashSet;

use super::agenda::Task;
use super::{Point, SiteKind, Solution};
use crate::dynamic::fact::{Fact, Reason, SiteId};

#[derive(Default)]
pub struct Globals {
    pub sites: IndexVec<GlobalId, SiteId>,
    /// Those that may still turn out to be set before any read.
    undecided: FxHashSet<GlobalId>,
    waiting_stores: Vec<(Point, GlobalId)>,
    released_stores: FxHashSet<Point>,
}

impl Solution<'_> {
    pub(super) fn declare_globals(&mut self) {
        self.globals.sites = self.module.globals.iter().map(|_| self.new_site(SiteKind::Cell, Span::NONE)).collect();
        self.globals.undecided = self.module.globals.indices().collect();
    }

    pub(super) fn get_global(&mut self, global: GlobalId, reader: Task) -> Fact {
        let site = self.globals.sites[global];
        if !self.is_whole_program {
            return Fact::unknown(Reason::Escaped, Span::NONE);
        }
        if self.globals.undecided.remove(&global) {
            let is_dynamic = self.module.globals[global].ty == Type::DYN;
            self.write(site, if is_dynamic { Fact::tagged(Tag::Null) } else { Fact::present() });
        }
        self.read(site, reader)
    }

    pub(super) fn set_global(&mut self, point: Point, global: GlobalId, value: &Fact) -> Fact {
        let Globals { undecided, waiting_stores, released_stores, .. } = &mut self.globals;
        let may_decide = self.is_whole_program && self.module.globals[global].ty == Type::DYN;
        if may_decide && undecided.contains(&global) && !released_stores.contains(&point) {
            if !waiting_stores.contains(&(point, global)) {
                waiting_stores.push((point, global));
            }
            return Fact::default();
        }
        self.write(self.globals.sites[global], value.clone());
        Fact::present()
    }

    /// Lets one waiting store go ahead, and gives whether there was one.
    ///
    /// Everything that can happen before the waiting stores is known by now. If they are all to one global, which nothing
    /// has read, then every read of it comes after one of them.
    pub(super) fn release_a_store(&mut self) -> bool {
        let Globals { undecided, waiting_stores, released_stores, .. } = &mut self.globals;
        let earliest = |(point, _): &(Point, GlobalId)| (Reverse(point.context), point.block, point.position);
        let Some((point, global)) = waiting_stores.iter().copied().min_by_key(earliest) else { return false };
        released_stores.insert(point);
        let is_decisive = waiting_stores.iter().all(|&(_, other)| other == global);
        if is_decisive {
            undecided.remove(&global);
        }
        for (released, _) in waiting_stores.extract_if(.., |(other, _)| is_decisive || *other == point) {
            self.agenda.schedule(Task::Evaluate(released));
        }
        true
    }
}
