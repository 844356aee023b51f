//! Conditionals, loops and jumps. Only the boolean `true` passes a test, and a construct that a test ends gives the
//! value that failed it.

use quince_ir::{BlockId, Loop, Type, Value};
use quince_source::{Diagnostic, Span};

use super::{Lowering, operators};
use crate::ast::{Expr, Kind, Operation};

impl<'l> Lowering<'l> {
    pub(super) fn conditional(&mut self, condition: &'l Expr, then: &'l Expr, otherwise: Option<&'l Expr>) -> Value {
        let b = self.b;
        let tested = self.expr(condition);
        let passed = b.when(operators::is_true(b, tested), || self.expr(then));
        passed.otherwise(|| otherwise.map_or(tested, |otherwise| self.expr(otherwise)))
    }

    pub(super) fn repeat(&mut self, condition: &'l Expr, body: &'l Expr, tests_first: bool) -> Value {
        let b = self.b;
        let result = b.variable("", Type::DYN);
        let test = |this: &mut Self, exit: BlockId| {
            let tested = this.expr(condition);
            b.set(result, tested);
            b.jump_unless(operators::is_true(b, tested), exit);
        };
        b.repeat(|Loop { exit, .. }| {
            if tests_first {
                test(self, exit);
            }
            let next = b.new_block();
            self.current().loops.push((Loop { next, exit }, result));
            self.expr(body);
            self.current().loops.pop();
            b.jump(next);
            b.switch_if_reached(next);
            if !tests_first {
                test(self, exit);
            }
        });
        b.get(result)
    }

    pub(super) fn switch(&mut self, subject: &'l Expr, cases: &'l [(Expr, Expr)], default: Option<&'l Expr>) -> Value {
        let b = self.b;
        let subject = self.expr(subject);
        let mut join = b.join();
        for (case, body) in cases {
            let value = self.expr(case);
            let is_match = b.at(case.span).apply(self.operators.binary[&Operation::Equal], &[subject, value]);
            b.if_then(is_match, || join.arrive(self.scoped(|this| this.expr(body))));
        }
        join.arrive(default.map_or_else(|| b.null(), |default| self.scoped(|this| this.expr(default))));
        join.finish()
    }

    pub(super) fn leave_function(&mut self, value: Option<&'l Expr>) -> Value {
        let value = value.map_or_else(|| self.b.null(), |value| self.expr(value));
        self.b.ret(if self.functions.len() == 1 { self.b.unit() } else { value });
        self.after_jump()
    }

    pub(super) fn leave_loop(&mut self, keyword: &str, value: Option<&'l Expr>, span: Span) -> Value {
        let value = value.map_or_else(|| self.b.null(), |value| self.expr(value));
        let Some(&(labels, result)) = self.current().loops.last() else {
            return self.error(Diagnostic::error(format!("`{keyword}` is outside any loop of its function"), span));
        };
        self.b.set(result, value);
        self.b.jump(if keyword == "break" { labels.exit } else { labels.next });
        self.after_jump()
    }

    pub(super) fn label(&mut self, name: &str) -> Value {
        // A label that is defined twice has been reported, and takes its block only once.
        if let Some(block) = self.current().labels.get(name).copied().filter(|_| self.errors.is_empty()) {
            self.b.jump(block);
            self.b.switch_to(block);
        }
        self.b.null()
    }

    pub(super) fn goto(&mut self, arguments: &'l [Expr], span: Span) -> Value {
        let [Expr { kind: Kind::Name(name), span }] = arguments else {
            return self
                .error(Diagnostic::error("`$goto` takes the name of a label", span).hint("write `$goto(name)`"));
        };
        let Some(&block) = self.current().labels.get(name.as_str()) else {
            let error = match self.survey.span_of_label(name) {
                Some(label) => {
                    Diagnostic::error("`$goto` cannot leave its function", *span).also(label, "the label is here")
                }
                None => Diagnostic::error(format!("unknown label `{name}`"), *span)
                    .suggest(name, self.current().labels.keys()),
            };
            return self.error(error);
        };
        self.b.jump(block);
        self.after_jump()
    }

    /// The value of an expression that has jumped away. The code after it may hold a label, so it is still written.
    pub(super) fn after_jump(&mut self) -> Value {
        if !self.current().labels.is_empty() {
            self.b.switch_to(self.b.new_block());
        }
        self.b.null()
    }
}
