//! Chooses the structs and records that are held by value.
//!
//! A struct is a reference, but equality is structural, so only an assignment to a field can tell a reference from a
//! copy. A small struct whose fields the program never assigns therefore needs no allocation.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::{Expr, Op, Program};
use crate::types::{DeclarationId, Kind, Type};

/// A larger value costs more to copy than to point to.
const MOST_WORDS: usize = 4;

/// What the instances of a struct have in common, or the records with the same names.
pub(super) type Family = Result<DeclarationId, Vec<Rc<str>>>;

pub(super) struct InlineRecords<'a> {
    program: &'a Program,
    /// The families that must be references. None if all must, because the program assigns through `any`.
    references: Option<FxHashSet<Family>>,
    /// The size of each record that has been asked about, or none for a reference.
    words: RefCell<FxHashMap<Type, Option<usize>>>,
}

pub(super) fn family(program: &Program, ty: Type) -> Family {
    match program.types.kind(ty) {
        Kind::Struct(nominal) | Kind::Union(nominal) => Ok(nominal.declaration),
        _ => Err(program.types.members(ty).unwrap_or_default().iter().map(|field| field.name.clone()).collect()),
    }
}

impl<'a> InlineRecords<'a> {
    pub(super) fn choose(program: &'a Program) -> InlineRecords<'a> {
        // A union points to its variant's fields.
        let unions = program.types.all().filter(|&ty| matches!(program.types.kind(ty), Kind::Union(_)));
        let variants = unions.flat_map(|union| program.types.members(union).unwrap_or_default().to_vec());
        let mut references: FxHashSet<Family> = variants.map(|variant| family(program, variant.ty)).collect();
        let mut assigns_dynamically = |node: &Expr| match (&node.op, node.operands.first()) {
            (Op::Assign, Some(Expr { op: Op::Field(_), operands, .. })) => {
                references.insert(family(program, operands[0].ty));
                false
            }
            (Op::Assign, Some(place)) => place.op == Op::Item,
            _ => false,
        };
        let is_hopeless = program.functions.iter().any(|function| function.body.any(&mut assigns_dynamically));
        InlineRecords { program, references: (!is_hopeless).then_some(references), words: RefCell::default() }
    }

    pub(super) fn contains(&self, record: Type) -> bool {
        self.record_words(record).is_some()
    }

    fn record_words(&self, record: Type) -> Option<usize> {
        if self.references.as_ref()?.contains(&family(self.program, record)) {
            return None;
        }
        if let Some(&known) = self.words.borrow().get(&record) {
            return known;
        }
        // A record that is met again on the way down contains itself, and counts as too large.
        self.words.borrow_mut().insert(record, Some(MOST_WORDS + 1));
        let words = self.program.types.members(record)?.iter().map(|field| self.field_words(field.ty)).sum();
        // The runtime takes what has no size for the absence of a value.
        let words = Some(words).filter(|words| (1..=MOST_WORDS).contains(words));
        self.words.borrow_mut().insert(record, words);
        words
    }

    fn field_words(&self, ty: Type) -> usize {
        match self.program.types.kind(ty) {
            Kind::Struct(_) | Kind::Record(_) | Kind::Row(_) | Kind::Group { .. } => self.record_words(ty).unwrap_or(1),
            Kind::Optional { inner, .. } => 1 + self.field_words(inner),
            Kind::Union(_) | Kind::Function(..) | Kind::Any | Kind::Unknown | Kind::Nil | Kind::OneOf(_) => 2,
            _ => 1,
        }
    }
}
