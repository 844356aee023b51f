//! The entry point for expressions, and the conditionals among them.

use quince_source::{Diagnostic, Span};

use super::Checker;
use super::arguments::Argument;
use super::depth::weight;
use super::narrowing::Narrowings;
use crate::ast::{self, ExprKind, Operator};
use crate::lexer::too_large;
use crate::tree::{Expr, Op};
use crate::types::{Kind, Type};

const MOST_OPEN_PARTS: u32 = 100_000;

impl<'a> Checker<'a> {
    pub(super) fn value(&mut self, syntax: &'a ast::Expr) -> Expr {
        let value = self.deeper(syntax.span, weight(syntax), |checker| checker.value_kind(syntax));
        value.filter(|value| self.is_manageable(value.ty, syntax.span)).unwrap_or_else(|| self.invalid())
    }

    /// Each undecided part of a type is visited on its own, and a few lines can double their number many times over.
    pub(super) fn is_manageable(&self, ty: Type, span: Span) -> bool {
        let is_manageable = self.types.open_parts(ty) <= MOST_OPEN_PARTS;
        if !is_manageable {
            let error = Diagnostic::error("this type is too large", span);
            self.halt(error.label(format!("more than {MOST_OPEN_PARTS} of its parts are still to be decided")));
        }
        is_manageable
    }

    /// A value that is needed as it is, so that a soft optional unwraps.
    pub(super) fn operand(&mut self, syntax: &'a ast::Expr) -> Expr {
        let value = self.value(syntax);
        self.firm(value)
    }

    /// A value that is headed for a type, which tells a function what its parameters are. It is not converted yet.
    pub(super) fn value_for(&mut self, syntax: &'a ast::Expr, target: Type) -> Expr {
        match (self.kind(target), &*syntax.kind) {
            (_, ExprKind::Fetch(url, options)) => {
                self.at(syntax.span, |checker| checker.fetch(url, options.as_ref(), target))
            }
            (Kind::Function(params, _), _) => self.function_argument(Argument::written(syntax), &params),
            _ => self.value(syntax),
        }
    }

    pub(super) fn value_as(&mut self, syntax: &'a ast::Expr, target: Type) -> Expr {
        let value = self.value_for(syntax, target);
        self.coerce(value, target)
    }

    pub(super) fn value_kind(&mut self, syntax: &'a ast::Expr) -> Expr {
        match &*syntax.kind {
            ExprKind::Int(value) => self.int_literal(*value),
            ExprKind::Float(value) => self.node(Op::Float(*value), Type::FLOAT, []),
            ExprKind::Bool(value) => self.bool(*value),
            ExprKind::Str(text) => self.text(text),
            ExprKind::Name(name, type_arguments) => self.name(name, type_arguments),
            ExprKind::List(elements) => self.collection_literal(Op::List, elements),
            ExprKind::Set(elements) => self.collection_literal(Op::Set, elements),
            ExprKind::Map(entries) => self.braces_literal(entries),
            ExprKind::Struct { path, base, fields } => self.struct_literal(path, base.as_ref(), fields),
            ExprKind::Function(function) => self.closure(function, None, &[]),
            ExprKind::Field(..)
            | ExprKind::Index(..)
            | ExprKind::Slice(..)
            | ExprKind::Call(..)
            | ExprKind::Safe(_) => self.access_chain(syntax),
            ExprKind::Cast(value, ty) => self.cast_expression(value, ty),
            ExprKind::Negate(operand) => match *operand.kind {
                ExprKind::Int(value) => self.int_literal(-value),
                _ => self.negate(operand),
            },
            ExprKind::Not(_) | ExprKind::Is(..) | ExprKind::Binary(Operator::And | Operator::Or, ..) => {
                self.condition(syntax).0
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right),
            ExprKind::Assign(operator, target, value) => self.assignment(*operator, target, value),
            ExprKind::If(branches, otherwise) => self.conditional(branches, otherwise.as_ref(), true),
            ExprKind::Match(subject, arms) => self.matching(subject, arms, true),
            ExprKind::Query(query) => self.query(query),
            ExprKind::Load { path, row, options } => self.load(path.as_ref(), row, options.as_ref()),
            ExprKind::Fetch(url, options) => self.fetch(url, options.as_ref(), Type::ANY),
        }
    }

    fn int_literal(&self, value: i128) -> Expr {
        i64::try_from(value).map_or_else(|_| self.refuse(too_large(self.at)), |value| self.int(value))
    }

    fn cast_expression(&mut self, value: &'a ast::Expr, ty: &'a ast::Type) -> Expr {
        if let ExprKind::Fetch(..) = *value.kind {
            let ty = self.resolve_part(ty);
            let answer = self.value_for(value, ty);
            return self.cast(answer, ty);
        }
        let (value, ty) = (self.value(value), self.resolve_part(ty));
        self.cast(value, ty)
    }

    pub(super) fn conditional(
        &mut self,
        branches: &'a [(ast::Expr, ast::Body)],
        otherwise: Option<&'a ast::Body>,
        wants_value: bool,
    ) -> Expr {
        let body = |checker: &mut Self, body: &'a ast::Body| match body {
            ast::Body::Block(block) => checker.block(block, wants_value),
            ast::Body::Expr(value) => checker.value(value),
        };
        let (mut conditions, mut values, mut exits) = (Vec::new(), Vec::new(), None);
        for (condition, then) in branches {
            let (condition, facts) = self.condition(condition);
            conditions.push(condition);
            values.push(self.branch(&facts.when_true, &mut exits, |checker| body(checker, then)));
            self.assume(&facts.when_false);
        }
        values.push(self.branch(&Narrowings::default(), &mut exits, |checker| match otherwise {
            Some(otherwise) => body(checker, otherwise),
            None if wants_value => checker.default(Type::NIL),
            None => checker.steps([]),
        }));
        self.body().narrowings = exits.unwrap_or_default();
        self.branches(conditions, values, wants_value)
    }

    /// Joins conditions and their values, of which there is one more, into a conditional.
    pub(super) fn branches(&mut self, conditions: Vec<Expr>, mut values: Vec<Expr>, wants_value: bool) -> Expr {
        let mut ty = values.iter().fold(Type::NEVER, |joined, value| self.branch_type(joined, value.ty));
        if ty != Type::NEVER && !wants_value {
            ty = Type::VOID;
        }
        if ty != Type::VOID {
            values = values.into_iter().map(|value| self.coerce(value, ty)).collect();
        }
        let mut conditions = conditions.into_iter();
        let operands: Vec<Expr> =
            values.into_iter().flat_map(|value| conditions.next().into_iter().chain([value])).collect();
        self.node(Op::If, ty, operands)
    }

    /// Unlike the elements of a literal, branches that are different numbers take the wider type.
    pub(super) fn branch_type(&self, left: Type, right: Type) -> Type {
        if left.is_number() && right.is_number() { left.max(right) } else { self.join(left, right) }
    }
}
