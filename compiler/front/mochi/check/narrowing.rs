//! Conditions, and what they show about the types of variables and their fields.
//!
//! A narrowed read is still checked when it runs, so a change that the checker cannot see, as through another name for
//! the same struct, gives an error and never a wrong value.

use std::rc::Rc;

use quince_ir::Routine;
use quince_source::Span;

use super::{Checker, depth};
use crate::ast::{self, ExprKind, Operator};
use crate::tree::{Expr, Op, Variable, VariableId};
use crate::types::{DeclarationId, Kind, Type};

/// Older narrowings are forgotten beyond this many, which keeps checking linear.
const MOST_NARROWINGS: usize = 128;

/// A variable and the indices of the fields that lead from it.
#[derive(Clone, PartialEq)]
pub(super) struct Path(VariableId, Rc<[u32]>);

#[derive(Clone, Default)]
pub(super) struct Narrowings(Vec<(Path, Type)>);

/// What is known when a condition holds, and when it does not.
#[derive(Default)]
pub(super) struct Facts {
    pub when_true: Narrowings,
    pub when_false: Narrowings,
}

impl Narrowings {
    pub(super) fn of(path: Option<&Path>, ty: Type) -> Narrowings {
        let is_useful = !ty.is_excused() && ty != Type::NIL;
        Narrowings(path.filter(|_| is_useful).map(|path| (path.clone(), ty)).into_iter().collect())
    }

    pub(super) fn only_of(mut self, variables: &[VariableId]) -> Narrowings {
        self.0.retain(|(path, _)| variables.contains(&path.0));
        self
    }

    fn extend(&mut self, other: &Narrowings) {
        self.0.retain(|(path, _)| other.0.iter().all(|(newer, _)| newer != path));
        self.0.extend_from_slice(&other.0);
        self.0.drain(..self.0.len().saturating_sub(MOST_NARROWINGS));
    }

    /// What holds on both of two paths. None stands for a path that does not finish.
    pub(super) fn meet(left: Option<Narrowings>, right: Option<Narrowings>) -> Option<Narrowings> {
        match (left, right) {
            (Some(mut left), Some(right)) => {
                left.0.retain(|fact| right.0.contains(fact));
                Some(left)
            }
            (left, right) => left.or(right),
        }
    }
}

impl Facts {
    fn negated(self) -> Facts {
        Facts { when_true: self.when_false, when_false: self.when_true }
    }
}

pub(super) fn path_of(place: &Expr) -> Option<Path> {
    /// Longer paths are not followed, so that a long chain of fields is checked in linear time.
    const MOST_FIELDS: usize = 8;
    let (mut place, mut fields) = (place.unwrapped(), Vec::new());
    while let (Op::Field(index), true) = (&place.op, fields.len() < MOST_FIELDS) {
        fields.insert(0, *index);
        place = place.operands[0].unwrapped();
    }
    if let Op::Variable(variable) = place.op { Some(Path(variable, fields.into())) } else { None }
}

impl<'a> Checker<'a> {
    pub(super) fn condition(&mut self, syntax: &'a ast::Expr) -> (Expr, Facts) {
        let checked = self.deeper(syntax.span, depth::weight(syntax), |checker| match &*syntax.kind {
            ExprKind::Not(operand) => {
                let (operand, facts) = checker.condition(operand);
                (checker.not(operand), facts.negated())
            }
            ExprKind::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                checker.logical(*operator == Operator::And, left, right)
            }
            ExprKind::Is(value, ty) => checker.type_test(value, ty),
            _ => {
                let value = checker.value_kind(syntax);
                let value = checker.truth(value);
                let facts = checker.nil_facts(&value);
                (value, facts)
            }
        });
        checked.unwrap_or_else(|| (self.invalid(), Facts::default()))
    }

    /// `a || b` shows what `!(!a && !b)` does.
    fn logical(&mut self, is_and: bool, left: &'a ast::Expr, right: &'a ast::Expr) -> (Expr, Facts) {
        let oriented = |facts: Facts| if is_and { facts } else { facts.negated() };
        let (left, left_facts) = self.condition(left);
        let mut both = oriented(left_facts).when_true;
        let (right, right_facts) = self.assuming(&both, |checker| checker.condition(right));
        both.extend(&oriented(right_facts).when_true);
        let facts = oriented(Facts { when_true: both, when_false: Narrowings::default() });
        (self.node(if is_and { Op::And } else { Op::Or }, Type::BOOL, [left, right]), facts)
    }

    /// A soft optional is false when it is nil, and `any` is tested as the runtime sees fit.
    fn truth(&mut self, value: Expr) -> Expr {
        match self.kind(value.ty) {
            Kind::Bool | Kind::Error | Kind::Never => value,
            Kind::Optional { inner: Type::BOOL, soft: true } => {
                self.node(Op::Coalesce, Type::BOOL, [value, self.bool(false)])
            }
            Kind::Optional { inner, soft: true } if !inner.is_number() && inner != Type::STR => {
                self.not(self.is_nil(value))
            }
            Kind::Any | Kind::Record(_) | Kind::Optional { soft: true, .. } => {
                self.routine(Routine::MochiTruth, Type::BOOL, [self.shown(value)])
            }
            kind => {
                let error = self.type_error(&value, "a condition of type `bool`");
                self.refuse(match kind {
                    _ if value.op == Op::Assign => error.hint("`=` assigns; compare with `==`"),
                    Kind::Int | Kind::Float => error.hint("compare it: `!= 0`"),
                    Kind::Str | Kind::List(_) | Kind::Map(..) => error.hint("test its length: `len(...) > 0`"),
                    _ => error,
                })
            }
        }
    }

    fn nil_facts(&self, condition: &Expr) -> Facts {
        match (&condition.op, &condition.operands[..]) {
            (Op::Not, [operand]) => self.nil_facts(operand).negated(),
            (Op::IsNil, [value]) => {
                let when_false = Narrowings::of(path_of(value).as_ref(), self.without(value.ty, Type::NIL));
                Facts { when_true: Narrowings::default(), when_false }
            }
            _ => Facts::default(),
        }
    }

    fn type_test(&mut self, value: &'a ast::Expr, syntax: &'a ast::Type) -> (Expr, Facts) {
        let value = self.value(value);
        if let Some(variant) = self.named_variant(syntax) {
            let mut steps = Vec::new();
            let subject = self.hold(&mut steps, value);
            let test = self.variant_test(self.read(subject), variant, syntax.span).map(|(test, _)| test);
            return (self.after(steps, test.unwrap_or_else(|| self.invalid())), Facts::default());
        }
        let (ty, path) = (self.resolve_part(syntax), path_of(&value));
        let can_be = self.types.is_dynamic(value.ty) || self.types.choices(value.ty).contains(&ty);
        let when_true = Narrowings::of(path.as_ref().filter(|_| can_be), ty);
        let when_false = Narrowings::of(path.as_ref(), self.without(value.ty, ty));
        (self.has_type(value.unnarrowed(), ty), Facts { when_true, when_false })
    }

    pub(super) fn named_variant(&self, syntax: &ast::Type) -> Option<DeclarationId> {
        let ast::TypeKind::Named(path) = &syntax.kind else { return None };
        self.find_declaration(path).filter(|&id| self.variant_position(id).is_some())
    }

    pub(super) fn has_type(&mut self, value: Expr, ty: Type) -> Expr {
        let (held, wanted) = (self.types.choices(value.ty), self.types.choices(ty));
        let is_wanted = |held: Type| ty == Type::ANY || wanted.iter().any(|&wanted| self.filled(held) == wanted);
        match self.kind(value.ty) {
            _ if ty == Type::NIL => self.is_nil(value),
            Kind::Optional { inner, .. } if is_wanted(inner) && !is_wanted(Type::NIL) => self.not(self.is_nil(value)),
            Kind::Any | Kind::OneOf(_) | Kind::Optional { .. } => {
                self.node(Op::Is(ty), Type::BOOL, [self.shown(value)])
            }
            _ => self.after(vec![value], self.bool(held.into_iter().all(is_wanted))),
        }
    }

    /// What is left of a type once a test has ruled another out.
    pub(super) fn without(&self, ty: Type, excluded: Type) -> Type {
        let excluded = self.types.choices(excluded);
        self.types.one_of(self.types.choices(ty).into_iter().filter(|choice| !excluded.contains(choice)))
    }

    // The state

    /// A place as it is known to be.
    pub(super) fn narrowed(&mut self, place: Expr) -> Expr {
        let known = &self.body().narrowings.0;
        let path = if known.is_empty() { None } else { path_of(&place) };
        match known.iter().find(|(known, _)| Some(known) == path.as_ref()) {
            Some(&(_, ty)) => self.narrow(place, ty),
            None => place,
        }
    }

    pub(super) fn narrow(&self, value: Expr, ty: Type) -> Expr {
        let is_wider =
            self.types.is_dynamic(value.ty) || self.kind(value.ty).parts() == [ty] && self.can_be_nil(value.ty);
        if value.ty != ty && is_wider && !ty.is_excused() { self.around(Op::Narrowed, ty, value) } else { value }
    }

    pub(super) fn can_be_nil(&self, ty: Type) -> bool {
        ty == Type::ANY || self.types.choices(ty).contains(&Type::NIL)
    }

    pub(super) fn assume(&mut self, facts: &Narrowings) {
        self.body().narrowings.extend(facts);
    }

    /// Checks code that may not run, and that runs only when the facts hold.
    pub(super) fn assuming<T>(&mut self, facts: &Narrowings, check: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.body().narrowings.clone();
        self.assume(facts);
        let checked = check(self);
        let after = std::mem::take(&mut self.body().narrowings);
        self.body().narrowings = Narrowings::meet(Some(before), Some(after)).unwrap_or_default();
        checked
    }

    /// Checks one of several branches, and adds what holds at its end to `exits`.
    pub(super) fn branch(
        &mut self,
        facts: &Narrowings,
        exits: &mut Option<Narrowings>,
        check: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let before = self.body().narrowings.clone();
        self.assume(facts);
        let branch = check(self);
        let after = std::mem::replace(&mut self.body().narrowings, before);
        *exits = Narrowings::meet(exits.take(), (branch.ty != Type::NEVER).then_some(after));
        branch
    }

    /// Forgets what was known of a place and of its fields, unless the value that it gets keeps it true.
    pub(super) fn note_assignment(&mut self, place: &Expr, value: &Expr) {
        let Some(Path(variable, fields)) = path_of(place) else { return };
        let stored = if matches!(value.op, Op::Wrap | Op::Box) { value.operands[0].ty } else { value.ty };
        self.body().narrowings.0.retain(|(path, ty)| {
            path.0 != variable || !path.1.starts_with(&fields) || (path.1 == fields && *ty == stored)
        });
        if value.op == Op::Wrap {
            self.assume(&Narrowings::of(Some(&Path(variable, fields)), stored));
        }
    }

    /// A loop may have assigned, in an earlier round, whatever it assigns anywhere.
    pub(super) fn forget_assigned_within(&mut self, span: Span) {
        let mut known = std::mem::take(&mut self.body().narrowings);
        known.0.retain(|(Path(variable, fields), _)| {
            let Variable { name, ty, .. } = &self.variables[*variable];
            let (mut names, mut ty) = (vec![name.clone()], *ty);
            for &index in fields.iter() {
                let members = self.members(self.without(ty, Type::NIL));
                let Some(field) = members.get(index as usize) else { return false };
                names.push(field.name.clone());
                ty = field.ty;
            }
            !names.iter().any(|name| self.packages.landmarks.assigns(name, span))
        });
        self.body().narrowings = known;
    }

    /// A function without a result is called for its effects, which may include assigning a top-level `var`.
    pub(super) fn forget_top_level(&mut self) {
        let mut known = std::mem::take(&mut self.body().narrowings);
        known.0.retain(|(path, _)| !(self.variables[path.0].is_top_level && self.variables[path.0].is_mutable));
        self.body().narrowings = known;
    }
}
