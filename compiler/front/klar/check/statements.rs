//! Blocks and statements.

use quince_source::{Diagnostic, Span};

use super::Checked;
use super::body::{Tail, Typer};
use super::names::Item;
use crate::ast::{self, StatementKind};
use crate::typed::{Arm, Expr, ExprKind};
use crate::types::Ty;

/// How deep a tree may be. Brackets are limited far sooner, so only flat chains of operators get near.
const DEEPEST_TREE: usize = 30_000;

impl<'a> Typer<'_, 'a> {
    /// The block has the type `!` if control cannot reach its end.
    pub fn block(&mut self, block: &'a ast::Block, tail: Tail) -> Expr {
        self.scopes.enter();
        let mut steps = Vec::with_capacity(block.statements.len());
        for (index, statement) in block.statements.iter().enumerate() {
            let is_tail = block.has_tail && index + 1 == block.statements.len();
            let checked = self
                .guarded(statement.span, |this| this.statement(statement, if is_tail { tail } else { Tail::Ignored }));
            steps.push(checked);
        }
        self.scopes.leave();
        let ty = match (steps.last(), tail) {
            _ if steps.iter().any(|step| step.ty == Ty::NEVER) => Ty::NEVER,
            (Some(last), Tail::Value(_)) if block.has_tail => last.ty,
            (Some(last), Tail::Returned) if last.ty == Ty::ERROR => Ty::ERROR,
            _ => Ty::VOID,
        };
        Expr::new(ExprKind::Block(steps), ty, block.span)
    }

    /// Checks one level of the tree, unless that is absurdly deep, and recovers from its error.
    pub fn guarded(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Checked<Expr>) -> Expr {
        self.checker.depth += 1;
        let outcome = match self.checker.depth {
            ..DEEPEST_TREE => check(self),
            _ => Err(Some(
                Diagnostic::error(
                    format!("this is a chain of more than {DEEPEST_TREE} operations"),
                    Span::new(span.start(), span.start()),
                )
                .hint("split it into several statements"),
            )),
        };
        self.checker.depth -= 1;
        self.recover(outcome, span)
    }

    fn statement(&mut self, statement: &'a ast::Statement, tail: Tail) -> Checked<Expr> {
        let span = statement.span;
        let branch_tail = if tail == Tail::Returned { tail } else { Tail::Ignored };
        Ok(match &statement.kind {
            StatementKind::Let(declaration) => self.declaration(declaration, span),
            StatementKind::If(condition, then, otherwise) => {
                let condition = self.expect(condition, Ty::BOOL);
                let then = self.block(then, branch_tail);
                let otherwise = otherwise.as_ref().map_or(Expr::void(span), |block| self.block(block, branch_tail));
                let ty = if then.ty == Ty::NEVER && otherwise.ty == Ty::NEVER { Ty::NEVER } else { Ty::VOID };
                Expr::new(ExprKind::If(Box::new([condition, then, otherwise])), ty, span)
            }
            StatementKind::Match(subject, arms) => {
                let subject = self.expr(subject, Ty::UNKNOWN);
                let subject = self.dereferenced(subject);
                let arms = arms.iter().map(|arm| self.arm(arm, subject.ty, branch_tail)).collect();
                Expr::new(ExprKind::Match(Box::new(subject), arms), Ty::VOID, span)
            }
            StatementKind::While(condition, body) => {
                let test = Expr::unless(self.expect(condition, Ty::BOOL), Expr::new(ExprKind::Break, Ty::NEVER, span));
                Expr::new(ExprKind::Block(vec![test, self.loop_body(body)]), Ty::VOID, span)
                    .wrap(ExprKind::Loop, Ty::VOID)
            }
            StatementKind::Loop(body) => {
                // A loop that nothing leaves is a way to end a function, so it counts as a `return`.
                self.frame().has_return = true;
                self.loop_body(body).wrap(ExprKind::Loop, Ty::VOID)
            }
            StatementKind::For(pattern, source, body) => self.for_loop(pattern, source, body),
            StatementKind::Return(value) => self.return_statement(value.as_ref(), span),
            StatementKind::Break => self.leave_loop(ExprKind::Break, "break", span)?,
            StatementKind::Continue => self.leave_loop(ExprKind::Continue, "continue", span)?,
            StatementKind::Expr(expr) => match (tail, self.frame().result) {
                (Tail::Value(hint), _) => self.expr(expr, hint),
                (Tail::Ignored, _) | (Tail::Returned, Ty::VOID) => self.expr(expr, Ty::UNKNOWN),
                (Tail::Returned, result) => match self.expr(expr, result) {
                    effect if effect.ty == Ty::VOID => effect,
                    value => {
                        self.frame().has_return = true;
                        let value = self.coerce(value, result);
                        self.returning(value)
                    }
                },
            },
        })
    }

    fn declaration(&mut self, declaration: &'a ast::Let, span: Span) -> Expr {
        let ast::Let { name, value, .. } = declaration;
        let (ty, value) = match &declaration.ty {
            Some(written) => {
                let ty = self.ty(written);
                let value = self.expr(value, ty);
                (ty, self.coerce_or(value, ty, |error| error.also(written.span, "expected because of this")))
            }
            None => {
                let value = self.expr(value, Ty::UNKNOWN);
                let ty = if value.ty == Ty::ERROR { "Type".to_owned() } else { self.show(value.ty) };
                let error = Diagnostic::error(format!("`{name}` needs a type"), name.span);
                self.error(error.hint(format!("every variable has one written: `{name}: {ty}`")));
                (value.ty, value)
            }
        };
        if &*name.text != "_" {
            let outcome = self.check_shadowing(declaration);
            self.checker.report(outcome);
        }
        let local = self.declare(name, ty);
        self.locals[local].is_fixed = !declaration.is_mutable;
        Expr::new(ExprKind::Let(local, Box::new(value)), Ty::VOID, span)
    }

    fn check_shadowing(&self, ast::Let { name, shadows, is_mutable, .. }: &ast::Let) -> Checked<()> {
        let is_constant = || matches!(self.checker.lookup(self.context.module, &name.text), Some(Item::Constant(_)));
        let error = match (self.scopes.get_with_depth(&name.text), shadows) {
            (Some((depth, &earlier)), false) if depth == self.scopes.depth() => {
                super::defined_twice(name, self.locals[earlier].name.span)
            }
            (Some((_, &outer)), false) => Diagnostic::error(format!("`{name}` hides an outer variable"), name.span)
                .also(self.locals[outer].name.span, "declared here")
                .hint(format!("write `shadow {}` if that is meant", if *is_mutable { "var" } else { "let" })),
            (None, true) if !self.pattern_names.contains(&name.text) && !is_constant() => {
                Diagnostic::error(format!("there is no outer `{name}` to shadow"), name.span).hint("remove `shadow`")
            }
            _ => return Ok(()),
        };
        Err(Some(error))
    }

    fn arm(&mut self, arm: &'a ast::Arm, subject: Ty, tail: Tail) -> Arm {
        self.scopes.enter();
        let pattern = self.alternatives(&arm.alternatives, subject);
        let guard = arm.guard.as_ref().map(|guard| self.expect(guard, Ty::BOOL));
        let body = self.block(&arm.body, tail);
        self.scopes.leave();
        Arm { pattern, guard, body }
    }

    fn return_statement(&mut self, value: Option<&'a ast::Expr>, span: Span) -> Expr {
        self.frame().has_return = true;
        let result = self.frame().result;
        let value = match value {
            Some(value) if result == Ty::UNKNOWN => {
                let value = self.expr(value, result);
                self.frame().result = value.ty;
                value
            }
            Some(value) => self.expect(value, result),
            None if self.program().optional_payload(result).is_some() => self.none(result, span),
            None => self.coerce(Expr::void(span), result),
        };
        Expr { span, ..self.returning(value) }
    }

    fn leave_loop(&mut self, kind: ExprKind, keyword: &str, span: Span) -> Checked<Expr> {
        if self.frame().open_loops == 0 {
            return Err(Some(Diagnostic::error(format!("this `{keyword}` is not in a loop"), span)));
        }
        Ok(Expr::new(kind, Ty::NEVER, span))
    }
}
