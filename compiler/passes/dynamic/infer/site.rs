//! What inference keeps for each allocation site, and for each part of one.

use indexmap::IndexMap;
use quince_ir::{FieldId, FieldListId, FunctionId, StringId, Tag, TagSet};
use quince_source::Span;
use rustc_hash::FxBuildHasher;

use super::agenda::Task;
use crate::dynamic::fact::{Fact, SiteId};

pub struct Site {
    pub kind: SiteKind,
    /// A list's elements, a map's values, or what a cell holds.
    pub content: Fact,
    pub parts: IndexMap<Part, SiteId, FxBuildHasher>,
    /// Where it was first handed to code that is not analysed.
    pub escaped_at: Option<Span>,
    /// For a part of an escaped object, the tags of the values in it that escape too.
    pub(super) leaks: Option<(TagSet, Span)>,
    /// For an object, whether it is handed to a routine that reaches its fields by keys that are not known.
    pub(super) is_reflected: bool,
    /// Whether a routine looks at it, and so needs it in the runtime's own form.
    pub is_inspected: bool,
    pub is_made_by_runtime: bool,
    /// For an object, whether copies of it count as this site too.
    pub has_copies: bool,
    /// Whether an instruction stores to it after its creation.
    pub is_assigned: bool,
    pub span: Span,
    pub(super) readers: Vec<Task>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SiteKind {
    /// One value: a cell, a global, a context's result or a part of another site.
    Cell,
    List,
    Map,
    /// The first `initialized` of the fields are set when it is made.
    Object {
        fields: FieldListId,
        initialized: usize,
    },
    Function(FunctionId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Field(FieldId),
    Prototype,
    Capture(u32),
    Keys,
    /// The values that a map is given under one literal key.
    Entry(StringId),
    /// Those that it is given under any other, and null if it may lose a key.
    OtherEntries,
}

impl SiteKind {
    pub(super) fn tags(self) -> TagSet {
        match self {
            SiteKind::Cell => TagSet::NONE,
            SiteKind::List => Tag::List.into(),
            SiteKind::Map => Tag::Map.into(),
            SiteKind::Object { .. } => Tag::Object.into(),
            SiteKind::Function(_) => Tag::Function.into(),
        }
    }
}
