//! Copies of objects. A program may make all its objects of a kind by copying one *template*.
//!
//! Such a copy is taken to be a new object, with a site of its own, that is given the template's fields. That holds only
//! if all those fields are known, which is checked afterwards. Any other copy is counted with its original.

use quince_ir::{FieldId, Op, Tag, Terminator};
use quince_source::Span;
use rustc_hash::FxHashSet;

use super::agenda::Task;
use super::{Part, Point, Solution};
use crate::dynamic::fact::{Fact, SiteId};

/// An object is sure to be made with room for this many fields.
const MOST_FIELDS: usize = 48;

/// The places that are known not to copy a template.
pub enum PlainCopies {
    /// By the span of the user's code, since contexts are numbered anew in each run.
    At(FxHashSet<Span>),
    Everywhere,
}

/// What is known about a site of copies.
pub struct Copies {
    template: SiteId,
    /// The fields that each is given before anything else is done with it.
    set_at_once: Vec<FieldId>,
}

impl Solution<'_> {
    pub(super) fn copy_object(&mut self, point: Point, originals: &Fact) -> Fact {
        let is_plain = match &self.choices.plain_copies {
            PlainCopies::At(spans) => spans.contains(&self.span_at(point)),
            PlainCopies::Everywhere => true,
        };
        let (false, &[template], None) = (is_plain, &originals.sites[..], originals.open) else {
            originals.sites.iter().for_each(|&site| self.sites[site].has_copies = true);
            return originals.clone();
        };
        let copy = self.allocation(point, self.sites[template].kind);
        self.heap.copies.insert(copy, Copies { template, set_at_once: self.fields_set_at_once(point) });
        // This runs again whenever the template gets another field.
        self.read(template, Task::Evaluate(point));
        for (part, holder) in self.sites[template].parts.clone() {
            let (content, own) = (self.read(holder, Task::Evaluate(point)), self.part(copy, part));
            if self.sites[holder].is_assigned {
                self.note_assignment(copy, own);
            }
            if !matches!(part, Part::Field(field) if self.is_set_at_once(copy, field)) {
                self.write(own, content);
            }
        }
        Fact::dynamic(Tag::Object, copy)
    }

    fn fields_set_at_once(&self, point: Point) -> Vec<FieldId> {
        let (context, block) = (&self.contexts[point.context], &self.function_of(point.context).blocks[point.block]);
        let [made, later @ ..] = &block.instructions[point.position as usize..] else { return Vec::new() };
        let is_result =
            |terminator: &Terminator| matches!(*terminator, Terminator::Return(value) if value == made.result);
        match context.inlined_at {
            // An operator's rule that only makes the copy.
            Some(outer) if later.is_empty() && is_result(&block.terminator) => self.fields_set_at_once(outer),
            _ if block.handler.is_some() => Vec::new(),
            _ => {
                let uses = later.iter().filter(|instruction| instruction.operands.contains(&made.result));
                uses.map_while(|instruction| match instruction.op {
                    Op::SetField(field) if instruction.operands[1] != made.result => Some(field),
                    _ => None,
                })
                .collect()
            }
        }
    }

    pub(super) fn note_assignment(&mut self, object: SiteId, holder: SiteId) {
        if !std::mem::replace(&mut self.sites[holder].is_assigned, true) {
            self.wake_readers(object);
        }
    }

    /// Whether the objects of a site are copies that are given a field before anything else is done with them.
    pub fn is_set_at_once(&self, object: SiteId, field: FieldId) -> bool {
        self.heap.copies.get(&object).is_some_and(|copies| copies.set_at_once.contains(&field))
    }

    /// The site of the template that a point copies.
    pub fn template_at(&self, point: Point) -> Option<SiteId> {
        Some(self.heap.copies.get(self.heap.allocations.get(&point)?)?.template)
    }

    /// The places that were wrongly taken to copy a template.
    pub(super) fn doubtful_copies(&self) -> FxHashSet<Span> {
        let field_count =
            |site: SiteId| self.sites[site].parts.values().filter(|&&holder| self.sites[holder].is_assigned).count();
        let is_doubtful = |&(&point, &copy): &(&Point, &SiteId)| {
            let Some(&Copies { template, .. }) = self.heap.copies.get(&copy) else { return false };
            let original = self.instruction_at(point).operands[0];
            let originals = self.restrict(self.fact(point.context, original), Tag::Object.into());
            originals.open.is_some()
                || originals.sites[..] != [template]
                || self.sites[template].escaped_at.is_some()
                || field_count(copy) > MOST_FIELDS
        };
        self.heap.allocations.iter().filter(is_doubtful).map(|(&point, _)| self.span_at(point)).collect()
    }
}
