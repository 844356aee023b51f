//! The operators on optionals and results, `??`, `?` and `!`. Each becomes a match.

use quince_source::{Diagnostic, Span};

use super::Checked;
use super::body::Typer;
use crate::ast;
use crate::program::{Bound, FAILURE, SUCCESS};
use crate::typed::{Arm, Expr, ExprKind, Pattern};
use crate::types::Ty;

impl<'a> Typer<'_, 'a> {
    pub fn coalesce(
        &mut self,
        optional: &'a ast::Expr,
        fallback: &'a ast::Expr,
        hint: Ty,
        span: Span,
    ) -> Checked<Expr> {
        let optional = self.expr(optional, self.program().optional(hint));
        let Some(payload) = self.program().optional_payload(optional.ty) else {
            return self.refuse(optional.ty, |ty| {
                let error = Diagnostic::error(format!("`??` needs an optional, not `{ty}`"), optional.span);
                if self.program().is_builtin(optional.ty, "Result") {
                    error.hint("use `.unwrap_or(...)`")
                } else {
                    error
                }
            });
        };
        let fallback = self.expr(fallback, payload);
        let ty = if fallback.ty == optional.ty { optional.ty } else { payload };
        let fallback = self.coerce(fallback, ty);
        Ok(self.success_or(optional, ty, Pattern::Wildcard, fallback, span))
    }

    pub fn unwrap(&mut self, operand: &'a ast::Expr, hint: Ty, span: Span) -> Checked<Expr> {
        let outcome = self.outcome(operand, hint, "!")?;
        let ty = self.types().inner(outcome.ty);
        if self.program().optional_payload(outcome.ty).is_some() {
            return Ok(self.success_or(outcome, ty, Pattern::Wildcard, Expr::fail("`!` found `None`", span), span));
        }
        let (pattern, error) = self.failure_of(outcome.ty, span);
        let shown = self.call_known(self.program().helper("debug", &[error.ty]), vec![error], span);
        let parts = vec![Expr::text("`!` found `Err(", span), shown, Expr::text(")`", span)];
        let failure = Expr::new(ExprKind::Interpolate(parts), Ty::STR, span).wrap(ExprKind::Fail, Ty::NEVER);
        Ok(self.success_or(outcome, ty, pattern, failure, span))
    }

    pub fn propagate(&mut self, operand: &'a ast::Expr, hint: Ty, span: Span) -> Checked<Expr> {
        let outcome = self.outcome(operand, hint, "?")?;
        let result = self.frame().result;
        if self.types().head(result) != self.types().head(outcome.ty) {
            let kind = if self.program().optional_payload(outcome.ty).is_some() { "an optional" } else { "a `Result`" };
            return self.refuse(result, |ty| {
                Diagnostic::error(format!("this `?` needs a function that returns {kind}, not `{ty}`"), span)
                    .hint("handle the failure with `match`, or stop the program on it with `!`")
            });
        }
        let (pattern, error) = self.failure_of(outcome.ty, span);
        let wanted = self.program().part(result, FAILURE);
        let error = if error.ty == wanted { error } else { self.convert_error(error, wanted)? };
        let leave = self.returning(error.wrap(|error| ExprKind::Variant(FAILURE, error), result));
        let ty = self.types().inner(outcome.ty);
        Ok(self.success_or(outcome, ty, pattern, leave, span))
    }

    fn convert_error(&mut self, error: Expr, to: Ty) -> Checked<Expr> {
        let (program, from, span) = (self.program(), error.ty, error.span);
        if !program.implements(to, &Bound { id: program.prelude_traits["From"], arguments: vec![from] }) {
            return self.refuse(from, |from| {
                let to = self.show(to);
                Diagnostic::error(format!("`?` cannot turn the error `{from}` into `{to}`"), span)
                    .hint(format!("write `impl {to}: From#[{from}]`, or use `.map_err(...)`"))
            });
        }
        Ok(self.call_known(program.prelude_method("From", "from", &[to, from]), vec![error], span))
    }

    fn outcome(&mut self, operand: &'a ast::Expr, hint: Ty, operator: &str) -> Checked<Expr> {
        let outcome = self.expr(operand, self.program().optional(hint));
        if self.program().is_builtin(outcome.ty, "Optional") || self.program().is_builtin(outcome.ty, "Result") {
            return Ok(outcome);
        }
        self.refuse(outcome.ty, |ty| {
            Diagnostic::error(format!("`{operator}` needs an optional or a `Result`, not `{ty}`"), outcome.span)
        })
    }

    /// A pattern for the failing variant, and its payload.
    fn failure_of(&mut self, outcome: Ty, span: Span) -> (Pattern, Expr) {
        let (local, error) = self.temporary(self.program().part(outcome, FAILURE), span);
        (Pattern::Variant(FAILURE, Box::new(Pattern::Binding(local))), error)
    }

    /// `match outcome { Success(value) => value, failure => otherwise }`
    fn success_or(&mut self, outcome: Expr, ty: Ty, failure: Pattern, otherwise: Expr, span: Span) -> Expr {
        let (local, value) = self.temporary(self.types().inner(outcome.ty), span);
        let success = Pattern::Variant(SUCCESS, Box::new(Pattern::Binding(local)));
        let arms = vec![
            Arm { pattern: success, guard: None, body: self.coerce(value, ty) },
            Arm { pattern: failure, guard: None, body: otherwise },
        ];
        Expr::new(ExprKind::Match(Box::new(outcome), arms), ty, span)
    }
}
