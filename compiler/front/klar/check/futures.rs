//! `async` and `await`. There is no scheduler: a call runs to its end, and its future only holds the result.

use quince_source::{Diagnostic, Span};

use super::body::Typer;
use super::{Checked, Checker};
use crate::ast::{self, Name};
use crate::program::Owner;
use crate::typed::{Expr, ExprKind, LocalId};
use crate::types::Ty;

impl Checker<'_> {
    pub(super) fn check_async_signatures(&mut self) {
        for (id, function) in self.program.functions.iter_enumerated().filter(|(_, function)| !function.is_library) {
            let (name, is_async) = (&function.name, self.functions[id].source.qualifiers().is_async);
            let error = |message: &str| Diagnostic::error(format!("`{name}` {message}"), name.span);
            self.errors.push(match (is_async, self.program.is_builtin(function.result, "Future")) {
                (true, _) if function.owner != Owner::Module => error("is a method, which cannot be `async`"),
                (true, false) if function.result != Ty::ERROR => error("is `async`, so it must return a `Future`")
                    .hint(format!("write `-> Future#[{}]`", self.program.show(function.result))),
                (false, true) => error("returns a `Future`, so it must be `async`"),
                _ => continue,
            });
        }
    }
}

impl<'a> Typer<'_, 'a> {
    /// Sets what the function's body must give.
    pub fn promise(&mut self, result: Ty, is_async: bool) {
        let (is_future, inner) = (self.program().is_builtin(result, "Future"), self.types().inner(result));
        (self.frame().result, self.frame().future) = match (is_async, is_future) {
            (true, true) => (inner, Some(result)),
            (true, false) => (result, Some(Ty::ERROR)),
            (false, _) => (result, None),
        };
    }

    /// Leaves the function with a value.
    pub fn returning(&mut self, mut value: Expr) -> Expr {
        if self.frame().future.is_some_and(|future| future != Ty::ERROR) {
            let (result, span) = (self.frame().result, value.span);
            value = self.call_known(self.program().helper("finished_future", &[result]), vec![value], span);
        }
        value.wrap(ExprKind::Return, Ty::NEVER)
    }

    /// Declares the `result` that postconditions see. Gives the local for what is returned, and the step between the two.
    pub fn declare_outcome(&mut self, span: Span) -> (LocalId, Option<Expr>) {
        let result = self.frame().result;
        let outcome = self.declare(&Name { text: "result".into(), span }, result);
        let Some(future) = self.frame().future else { return (outcome, None) };
        let (returned, future) = self.temporary(future, span);
        let value = self.call_known(self.program().helper("future_value", &[result]), vec![future], span);
        (returned, Some(value.wrap(|value| ExprKind::Let(outcome, value), Ty::VOID)))
    }

    pub fn await_future(&mut self, operand: &'a ast::Expr, hint: Ty, span: Span) -> Checked<Expr> {
        let future = self.expr(operand, self.program().builtin("Future", &[hint]));
        if self.frame().future.is_none() {
            let error = Diagnostic::error("`await` is allowed only in an `async` function", span);
            return Err(Some(if self.frames.len() > 1 { error.note("a closure is never `async`") } else { error }));
        }
        if !self.program().is_builtin(future.ty, "Future") {
            return self.refuse(future.ty, |ty| {
                Diagnostic::error(format!("`await` needs a `Future`, not `{ty}`"), future.span)
            });
        }
        Ok(self.call_known(self.program().helper("future_value", &[self.types().inner(future.ty)]), vec![future], span))
    }
}
