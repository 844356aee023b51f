//! Infers what a program leaves unsaid: the elements of `var xs = []`, the type of `var best = nil`, the result of a
//! function without an annotation, and whether `{a: 1}` is used as a record or as a map.
//!
//! Each such type is a *hole*. Storing a value into a hole widens its guess, and passing it where a type is declared
//! pins the guess. The program is checked again until no guess changes, and then once more with the holes filled, so
//! that only that last pass's errors and tree count. A program without holes is checked once.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Checker;
use crate::tree::{Expr, Op, Variable};
use crate::types::{Field, Kind, Type};

/// After so many passes the guesses are taken as they are.
const MOST_PASSES: u32 = 16;

#[derive(Default)]
pub(super) struct Guesses {
    holes: RefCell<indexmap::IndexMap<HoleKey, Guess>>,
    /// The field names of the record literals that are used as maps.
    maps: RefCell<FxHashSet<Vec<Rc<str>>>>,
    /// The variables that are compared with nil, by where they are declared.
    nilable: RefCell<FxHashSet<Span>>,
    has_changed: Cell<bool>,
    is_final: Cell<bool>,
    passes: Cell<u32>,
}

/// A place in the source, which of its holes this is, and the type arguments of the function around it.
type HoleKey = (Span, usize, Vec<Type>);

#[derive(Clone, Copy, Default)]
struct Guess {
    ty: Option<Type>,
    is_pinned: bool,
    /// Whether it is `any` only because nothing said otherwise.
    is_defaulted: bool,
}

impl Guesses {
    pub(super) fn need_another_pass(&self) -> bool {
        let has_changed = self.has_changed.take();
        let mut holes = self.holes.borrow_mut();
        if self.is_final.get() || (holes.is_empty() && !has_changed) {
            return false;
        }
        self.passes.update(|passes| passes + 1);
        let is_last = self.passes.get() >= MOST_PASSES;
        if !has_changed || is_last {
            let open = holes.values_mut().filter(|guess| guess.ty.is_none());
            let defaulted =
                open.map(|guess| *guess = Guess { ty: Some(Type::ANY), is_pinned: false, is_defaulted: true });
            self.is_final.set(defaulted.count() == 0 || is_last);
        }
        true
    }
}

impl Checker<'_> {
    /// A type's kind, seen through a hole.
    pub(super) fn kind(&self, ty: Type) -> Kind {
        self.types.kind(self.guessed(ty))
    }

    /// The guess for a hole, which is the error type while there is none; any other type as it is.
    pub(super) fn guessed(&self, ty: Type) -> Type {
        self.hole_index(ty).map_or(ty, |index| self.guesses.holes.borrow()[index].ty.unwrap_or(Type::ERROR))
    }

    pub(super) fn hole_index(&self, ty: Type) -> Option<usize> {
        match self.types.is_open(ty).then(|| self.types.kind(ty)) {
            Some(Kind::Hole(index)) => Some(index),
            _ => None,
        }
    }

    pub(super) fn hole(&self, span: Span, ordinal: usize) -> Type {
        self.hole_unless_defaulted(span, ordinal).unwrap_or(Type::ANY)
    }

    /// Gives nothing if, in the end, no use has said anything about the type.
    pub(super) fn hole_unless_defaulted(&self, span: Span, ordinal: usize) -> Option<Type> {
        let arguments = self.environment.type_arguments.iter().map(|argument| self.filled(argument.1)).collect();
        let mut holes = self.guesses.holes.borrow_mut();
        let entry = holes.entry((span, ordinal, arguments));
        let (index, guess) = (entry.index(), *entry.or_default());
        if self.guesses.is_final.get() {
            return guess.ty.filter(|_| !guess.is_defaulted).map(|ty| self.without_unknowns(ty));
        }
        Some(self.types.intern(Kind::Hole(index)))
    }

    /// The type of a variable that is declared with a value of this type and no annotation.
    pub(super) fn with_holes(&self, ty: Type, span: Span, count: &mut usize) -> Type {
        if ty == Type::UNKNOWN {
            *count += 1;
            return self.hole(span, *count);
        }
        if self.types.is_open(ty) { self.types.with_parts(ty, |part| self.with_holes(part, span, count)) } else { ty }
    }

    pub(super) fn without_unknowns(&self, ty: Type) -> Type {
        match ty {
            Type::UNKNOWN => Type::ANY,
            _ if self.types.is_open(ty) => self.types.with_parts(ty, |part| self.without_unknowns(part)),
            _ => ty,
        }
    }

    /// The type with each hole replaced by its guess so far.
    pub(super) fn filled(&self, ty: Type) -> Type {
        match self.guessed(ty) {
            Type::ERROR => Type::UNKNOWN,
            ty if self.types.is_open(ty) => self.types.with_parts(ty, |part| self.filled(part)),
            ty => ty,
        }
    }

    /// Notes that a hole must hold values of a type, or with `pin` that it must be that type.
    pub(super) fn learn(&self, hole: usize, ty: Type, pin: bool) {
        let (ty, old) = (self.filled(ty), self.guesses.holes.borrow()[hole]);
        if old.is_pinned || ty == Type::UNKNOWN || ty == Type::NEVER {
            return;
        }
        let is_pinned = pin && !self.types.is_open(ty);
        let ty = Some(old.ty.filter(|_| !is_pinned).map_or(ty, |old| self.join(old, ty)));
        if ty != old.ty || is_pinned {
            self.guesses.has_changed.update(|has_changed| has_changed || ty != old.ty);
            self.guesses.holes.borrow_mut()[hole] = Guess { ty, is_pinned, is_defaulted: false };
        }
    }

    /// Whether values of the two types are held in the same way, given that any hole in them may still be decided.
    pub(super) fn same(&self, left: Type, right: Type) -> bool {
        if left == right || left == Type::ERROR || right == Type::ERROR {
            return true;
        }
        let (left_hole, right_hole) = (self.hole_index(left), self.hole_index(right));
        if left_hole.or(right_hole).is_some() {
            left_hole.inspect(|&hole| self.learn(hole, right, right_hole.is_none()));
            right_hole.inspect(|&hole| self.learn(hole, left, left_hole.is_none()));
            return true;
        }
        let parts = self.kind(left).paired_parts(&self.kind(right));
        parts.is_some_and(|parts| parts.into_iter().all(|(left, right)| self.same(left, right)))
    }

    /// The narrowest type that holds values of both as they are. A mixture is `any`.
    pub(super) fn join(&self, left: Type, right: Type) -> Type {
        use Kind::*;
        if left == right {
            return left;
        }
        let (left, right) = (self.guessed(left), self.guessed(right));
        match (self.kind(left), self.kind(right)) {
            (Error, _) | (_, Error) => Type::ERROR,
            (Never | Unknown, _) => right,
            (_, Never | Unknown) => left,
            (Void, _) | (_, Void) => Type::VOID,
            (Nil, _) => self.types.optional(right, true),
            (_, Nil) => self.types.optional(left, true),
            (Optional { inner, soft }, Optional { inner: other, soft: other_soft }) => {
                self.types.optional(self.join(inner, other), soft && other_soft)
            }
            (Optional { inner, soft }, _) => self.types.optional(self.join(inner, right), soft),
            (_, Optional { inner, soft }) => self.types.optional(self.join(left, inner), soft),
            (Int | BigInt | BigRat, Int | BigInt | BigRat) => left.max(right),
            (OneOf(choices), _) if choices.contains(&right) => left,
            (_, OneOf(choices)) if choices.contains(&left) => right,
            _ if left == right => left,
            (Record(fields), Map(Type::UNKNOWN | Type::STR, _))
            | (Map(Type::UNKNOWN | Type::STR, _), Record(fields)) => {
                self.use_as_map(&fields);
                Type::ANY
            }
            (Set(_), Map(Type::UNKNOWN, _)) => left,
            (Map(Type::UNKNOWN, _), Set(_)) => right,
            (kind, other) => self.join_parts(left, kind.paired_parts(&other), matches!(kind, Record(_))),
        }
    }

    /// A record's fields may widen, but a collection that others may hold can only fill in what is unknown.
    fn join_parts(&self, left: Type, parts: Option<Vec<(Type, Type)>>, may_widen: bool) -> Type {
        let Some(parts) = parts else { return Type::ANY };
        let joined: Vec<Type> = parts.iter().map(|&(left, right)| self.join(left, right)).collect();
        let is_kept = |part: Type, joined: Type| self.types.is_open(part) || self.same(part, joined);
        if !may_widen && !parts.iter().zip(&joined).all(|(&(a, b), &joined)| is_kept(a, joined) && is_kept(b, joined)) {
            return Type::ANY;
        }
        let mut joined = joined.into_iter();
        self.types.with_parts(left, |part| joined.next().unwrap_or(part))
    }

    /// A `var` without an annotation may be nil if the program asks whether it is, as a loop down a chain does.
    pub(super) fn note_nil_test(&self, tested: &Expr) {
        if let Op::Variable(variable) = tested.op
            && let Variable { is_mutable: true, span, .. } = self.variables[variable]
            && !self.can_be_nil(tested.ty)
            && self.guesses.nilable.borrow_mut().insert(span)
        {
            self.guesses.has_changed.set(true);
        }
    }

    pub(super) fn is_tested_for_nil(&self, declaration: Span) -> bool {
        self.guesses.nilable.borrow().contains(&declaration)
    }

    /// The type of `{name: value, ...}`: a record, unless the program treats such literals as maps.
    pub(super) fn record_type(&self, mut fields: Vec<Field>) -> Type {
        fields.sort_by(|left, right| left.name.cmp(&right.name));
        let names: Vec<Rc<str>> = fields.iter().map(|field| field.name.clone()).collect();
        if self.guesses.maps.borrow().contains(&names) {
            let value = fields.iter().fold(Type::UNKNOWN, |joined, field| self.join(joined, field.ty));
            return self.types.map(Type::STR, value);
        }
        self.types.intern(Kind::Record(fields.into()))
    }

    /// Makes records with these fields maps in the next pass.
    pub(super) fn use_as_map(&self, fields: &[Field]) -> Expr {
        let is_new = self.guesses.maps.borrow_mut().insert(fields.iter().map(|field| field.name.clone()).collect());
        self.guesses.has_changed.update(|has_changed| has_changed || is_new);
        self.refuse(Diagnostic::error("this record cannot be used as a map", self.at).hint("put its keys in quotes"))
    }
}
