//! Blocks, their statements, and loops.

use ast::Statement;
use quince_source::Span;

use super::Checker;
use super::conditions::Condition;
use super::scope::{Facts, Key};
use crate::program::tree::{Expr, ExprKind, LocalKind, Pattern};
use crate::program::{Known, Ty};
use crate::syntax::ast;

impl Checker<'_> {
    pub fn block(&mut self, statements: &[Statement], last: Option<&ast::Expr>, expected: &[Ty], span: Span) -> Expr {
        let void = self.program.known.void;
        self.assuming(Facts::new(), |checker| {
            let statements = statements.iter().map(|statement| checker.statement(statement)).collect();
            let last = match last {
                Some(last) => checker.check(last, expected),
                None if expected.iter().all(|&ty| checker.matcher(0..0).converts(void, ty).is_none()) => {
                    checker.check(&ast::Expr::empty(span), expected)
                }
                None => checker.nothing(span),
            };
            Expr::after(statements, last)
        })
    }

    pub fn nothing(&self, span: Span) -> Expr {
        Expr::new(ExprKind::Empty, self.program.known.void, span)
    }

    fn statement(&mut self, statement: &Statement) -> Expr {
        let (void, first_slot) = (self.program.known.void, self.slots.count());
        let checked = match statement {
            Statement::Expr(written) => self.check_as(written, void),
            Statement::Bind(pattern, value) => {
                let (binding, facts) = self.binding(pattern, value, LocalKind::Fixed);
                self.assume(facts);
                binding
            }
            Statement::Context(ty, value) => {
                let ty = self.resolve_type(ty);
                let value = self.check_as(value, ty);
                let (store, read) = self.store(value, LocalKind::Fixed);
                self.assume(vec![(Key::Context(ty), read)]);
                store
            }
            Statement::Assert { is_forbid, condition, thrown } => {
                self.assertion(*is_forbid, condition, thrown.as_ref())
            }
            Statement::While { is_until, condition, body } => {
                let Condition { test, if_true, if_false } = self.condition(condition).negate_if(*is_until);
                let body = self.assuming(if_true, |checker| checker.check_as(body, void));
                self.assume(if_false);
                test.wrap(|test| ExprKind::While(test, Box::new(body)), void)
            }
        };
        self.slots.close_from(first_slot);
        checked
    }

    pub fn binding(&mut self, pattern: &ast::Pattern, written: &ast::Expr, kind: LocalKind) -> (Expr, Facts) {
        let value = match &pattern.kind {
            ast::PatternKind::Single { ty: None, .. } => self.check(written, &[]),
            _ => {
                let wanted = self.pattern_type(pattern);
                let value = self.check_settled(written, &[wanted]);
                self.slots.solve(&self.program, wanted).into_iter().fold(value, |value, ty| self.convert(value, ty))
            }
        };
        // An annotation holds even if the value is wrong, so that the local's uses are still checked.
        let declared =
            pattern.declared_type().ok().filter(|_| value.ty == Ty::ERROR).map(|declared| self.resolve_type(&declared));
        let (ty, mut facts) =
            (if value.ty == Ty::NEVER { self.program.known.void } else { declared.unwrap_or(value.ty) }, Facts::new());
        let pattern = self.pattern(pattern, ty, kind, &mut facts);
        (value.wrap(|value| ExprKind::Bind(pattern, value), self.program.known.void), facts)
    }

    fn assertion(&mut self, is_forbid: bool, written: &ast::Expr, thrown: Option<&ast::Expr>) -> Expr {
        let condition = self.condition(written);
        let message = match (is_forbid, matches!(condition.test.kind, ExprKind::Test(..))) {
            (false, false) => "Asserted expression is false",
            (true, false) => "Forbidden expression is true",
            (false, true) => "Asserted option is empty",
            (true, true) => "Forbidden option is non-empty",
        };
        let Condition { test, if_true, if_false } = condition.negate_if(is_forbid);
        let exception = match thrown {
            Some(thrown) => {
                self.assuming(if_false, |checker| checker.check_as(thrown, checker.program.known.exception))
            }
            None => self.error_value(format!("{message}: {}", self.excerpt(written.span)), written.span),
        };
        self.assume(if_true);
        let failure = Expr::new(ExprKind::Throw(Box::new(exception)), self.program.known.void, written.span);
        Expr::conditional(test, self.nothing(written.span), failure)
    }

    /// A loop whose body is its condition. If that of an `until` is an option, its content is the loop's value.
    pub fn repeat(&mut self, is_until: bool, written: &ast::Expr, expected: &[Ty]) -> Expr {
        let Known { void, bool, .. } = self.program.known;
        let has_value = is_until && !expected.is_empty() && !expected.contains(&void) && !expected.contains(&Ty::ERROR);
        let mut choices: Vec<Ty> = expected.iter().map(|&ty| self.program.option(ty)).collect();
        if !has_value {
            choices = self.condition_types().to_vec();
        }
        let body = self.check(written, &choices);
        let body = if has_value { self.convert_to_settled(body, &choices) } else { body };
        let (test, value) = match self.program.option_content(body.ty) {
            Some(content) if is_until && expected != [void] => {
                let (local, value) = self.temporary(content, LocalKind::Conditional, written.span);
                (body.wrap(|body| ExprKind::Test(Pattern::Local(local), body), bool), value)
            }
            _ if body.ty == Ty::ERROR => return body,
            _ => (self.test(written, body).test, self.nothing(written.span)),
        };
        let test = if is_until { test.wrap(ExprKind::Not, bool) } else { test };
        Expr::after(vec![test.wrap(|test| ExprKind::While(test, Box::new(self.nothing(written.span))), void)], value)
    }

    pub fn finally(&mut self, cleanup: &ast::Expr, rest: &ast::Expr, expected: &[Ty]) -> Expr {
        let cleanup = self.check_as(cleanup, self.program.known.void);
        let rest = self.assuming(Facts::new(), |checker| checker.check(rest, expected));
        let ty = rest.ty;
        rest.wrap(|rest| ExprKind::Finally(rest, Box::new(cleanup)), ty)
    }
}
