//! The arguments of a call, before they meet their parameters.

use quince_source::Span;

use crate::ast::{self, ExprKind};
use crate::tree::Expr;

/// An argument that is checked as late as possible, because a function among them needs to know its parameters.
pub(super) struct Argument<'a> {
    pub label: Option<&'a ast::Name>,
    pub is_spread: bool,
    pub value: Source<'a>,
}

pub(super) enum Source<'a> {
    Written(&'a ast::Expr),
    Checked(Expr),
}

impl<'a> Argument<'a> {
    pub(super) fn of(syntax: &'a ast::Argument) -> Argument<'a> {
        Argument { label: syntax.label.as_ref(), is_spread: syntax.is_spread, value: Source::Written(&syntax.value) }
    }

    pub(super) fn written(syntax: &'a ast::Expr) -> Argument<'a> {
        Argument { label: None, is_spread: false, value: Source::Written(syntax) }
    }

    pub(super) fn checked(value: Expr) -> Argument<'a> {
        Argument { label: None, is_spread: false, value: Source::Checked(value) }
    }

    /// Whether it is written as a function expression.
    pub(super) fn is_closure(&self) -> bool {
        matches!(self.value, Source::Written(syntax) if matches!(*syntax.kind, ExprKind::Function(_)))
    }

    pub(super) fn span(&self) -> Span {
        match &self.value {
            Source::Written(syntax) => syntax.span,
            Source::Checked(value) => value.span,
        }
    }
}
