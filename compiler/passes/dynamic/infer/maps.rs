//! Maps. Scripts use them as records, so what is stored under each literal key is kept apart.

use quince_ir::{StringId, Tag, TagSet};

use super::agenda::Task;
use super::{Part, Point, SiteKind, Solution};
use crate::dynamic::fact::{Fact, SiteId};

impl Solution<'_> {
    pub(super) fn new_map(&mut self, point: Point, operands: &[Fact]) -> Fact {
        let site = self.allocation(point, SiteKind::Map);
        let map = Fact::pointer_to(site);
        let keys: Option<Vec<StringId>> = operands.iter().step_by(2).map(Fact::only_literal).collect();
        // Keys that looked like literals at first may turn out to vary, and then any of them may be missing.
        if keys.is_none() {
            self.lose_keys(&map);
        }
        self.heap.initial_keys.insert(site, keys);
        operands.as_chunks().0.iter().for_each(|[key, value]| self.set_entry(&map, key, value));
        map
    }

    /// The keys that all the maps of a site are made with, if those are known to be literals.
    pub fn initial_keys(&self, map: SiteId) -> Option<&[StringId]> {
        self.heap.initial_keys.get(&map)?.as_deref()
    }

    pub fn starts_with(&self, map: SiteId, key: StringId) -> bool {
        self.initial_keys(map).is_some_and(|keys| keys.contains(&key))
    }

    /// What looking up a key gives, which is null if it is missing.
    pub(super) fn entry(&mut self, maps: &Fact, key: &Fact, reader: Task) -> Fact {
        self.compare_key(key);
        let (holders, may_be_missing) = match key.only_literal() {
            Some(literal) => {
                let mut holders = self.parts(maps, Part::Entry(literal));
                holders.join(&self.parts(maps, Part::OtherEntries));
                (holders, !maps.sites.iter().all(|&map| self.starts_with(map, literal)))
            }
            None => (maps.clone(), true),
        };
        let mut found = self.load(&holders, reader);
        if may_be_missing {
            found.join(&Fact::tagged(Tag::Null));
        }
        found
    }

    pub(super) fn set_entry(&mut self, maps: &Fact, key: &Fact, value: &Fact) {
        self.compare_key(key);
        let keys = self.parts(maps, Part::Keys);
        self.store(&keys, key);
        let Some(literal) = key.only_literal() else { return self.store(maps, value) };
        let entries = self.parts(maps, Part::Entry(literal));
        self.store(&entries, value);
        maps.sites.iter().for_each(|&map| self.write(map, value.clone()));
    }

    pub(super) fn lose_keys(&mut self, maps: &Fact) {
        let others = self.parts(maps, Part::OtherEntries);
        self.store(&others, &Fact::tagged(Tag::Null));
    }

    /// The runtime hashes and compares a key that is a list or a map by its contents.
    pub(super) fn compare_key(&mut self, key: &Fact) {
        self.inspect(&self.restrict(key, TagSet::of(&[Tag::List, Tag::Map])));
    }
}
