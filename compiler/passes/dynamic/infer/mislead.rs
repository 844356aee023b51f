//! Makes a solution wrong on purpose, so that tests can see the checking mode catch each kind of fault.

use quince_ir::{Tag, TagSet};

use super::{SiteKind, Solution};
use crate::dynamic::fact::SiteId;

impl Solution<'_> {
    /// `kind` is the word with which the checking mode should name the fault.
    pub fn mislead(&mut self, kind: &str) {
        for fact in self.contexts.iter_mut().flat_map(|context| &mut context.facts) {
            let is_function = |site: SiteId| matches!(self.sites[site].kind, SiteKind::Function(_));
            match (kind, &fact.sites[..]) {
                ("tags", _) if fact.tags == TagSet::of(&[Tag::Int, Tag::Float]) => fact.tags = Tag::Int.into(),
                ("callees", &[_, last]) if is_function(last) => _ = fact.sites.pop(),
                ("sites", &[_, last]) if !is_function(last) => _ = fact.sites.pop(),
                _ => {}
            }
        }
        for site in &mut self.sites {
            match kind {
                "singletons" => site.has_copies = false,
                "shapes" => site.is_reflected = false,
                "records" => site.is_inspected = false,
                _ => {}
            }
        }
    }
}
