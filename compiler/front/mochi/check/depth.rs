//! Bounds how deep the checker, and so every later pass, has to recurse.

use quince_front::syntax::{NESTING_LIMIT, too_deep};
use quince_source::Span;

use super::Checker;
use crate::ast::{self, ExprKind};

/// How much deeper a nested expression is than the next link of a flat chain such as `a + b + c`.
pub(super) const NESTED: usize = 16;

/// A level of nesting is at most an expression, a block and a statement.
const DEPTH_LIMIT: usize = 2 * NESTING_LIMIT * NESTED;

pub(super) fn weight(syntax: &ast::Expr) -> usize {
    match &*syntax.kind {
        ExprKind::Binary(..) | ExprKind::Field(..) | ExprKind::Index(..) | ExprKind::Call(..) => 2,
        _ => NESTED,
    }
}

impl Checker<'_> {
    /// Checks something one level further in, at its own span. Gives nothing if that is too deep.
    pub(super) fn deeper<T>(&mut self, span: Span, weight: usize, check: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth > DEPTH_LIMIT {
            self.halt(too_deep(Span::new(span.start(), span.start() + 1)));
        }
        if self.is_halted.get() {
            return None;
        }
        self.depth += weight;
        let checked = self.at(span, check);
        self.depth -= weight;
        Some(checked)
    }
}
