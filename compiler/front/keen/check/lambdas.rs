//! Lambdas. The parameter's type comes from an annotation or from what is expected, and the body may settle the result.

use quince_source::{Diagnostic, Span};

use super::Checker;
use super::scope::Facts;
use crate::program::tree::{Expr, ExprKind, LocalKind};
use crate::program::{Mutability, Ty};
use crate::syntax::ast;

impl Checker<'_> {
    pub fn lambda(&mut self, lambda: &ast::Lambda, expected: &[Ty], span: Span) -> Expr {
        if lambda.is_implicit && matches!(lambda.body.kind, ast::ExprKind::Name(_)) {
            let error = Diagnostic::error("`it` alone makes no lambda", span);
            return self.fail(error.hint("a lambda does not grow past a prefix call; put braces around all of it"));
        }
        let mut choices = self.literal_types(expected);
        choices.retain(|&ty| self.program.lambda_parts(ty).is_some());
        let param = self.lambda_param(lambda, &choices, expected.contains(&Ty::ERROR), span);
        choices.retain(|&ty| self.program.lambda_parts(ty).is_some_and(|(_, own)| self.matcher(0..0).same(own, param)));
        let results: Vec<Ty> = match &lambda.result {
            Some(declared) => vec![self.resolve_type(declared)],
            None if param == Ty::ERROR => vec![Ty::ERROR],
            None => choices.iter().filter_map(|&ty| self.program.lambda_parts(ty)).map(|(result, _)| result).collect(),
        };
        // The most restricted kind converts to the others.
        let kinds = choices.iter().filter_map(|&ty| self.program.types.decl(ty));
        let decl = kinds.min_by_key(|&decl| self.program.decls[decl].mutability).unwrap_or(self.program.known.lambda);
        let (outer_limit, mutability) = (self.scope.capture_limit, self.program.decls[decl].mutability);
        if mutability < Mutability::Mut {
            self.scope.capture_limit = Some((self.scope.locals.next_idx(), mutability));
        }
        let mut facts = Facts::new();
        let pattern = self.pattern(&lambda.param, param, LocalKind::Fixed, &mut facts);
        let body = self.assuming(facts, |checker| checker.check_settled(&lambda.body, &results));
        self.scope.capture_limit = outer_limit;
        let likely =
            results.iter().find_map(|&ty| self.slots.solve(&self.program, ty)).unwrap_or(self.program.known.void);
        let ty = self.program.types.named(decl, &[if body.ty == Ty::NEVER { likely } else { body.ty }, param]);
        Expr::new(ExprKind::Lambda(pattern, Box::new(body)), ty, span)
    }

    /// The library wraps the lambda in a lock.
    pub fn shared(&mut self, written: &ast::Expr, expected: &[Ty]) -> Expr {
        let as_kind =
            |checker: &Self, decl, ty| checker.program.types.named(decl, &checker.program.types.arguments(ty));
        let lambdas = self.literal_types(expected).into_iter().filter(|&ty| self.program.lambda_parts(ty).is_some());
        let unrestricted: Vec<Ty> = lambdas.map(|ty| as_kind(self, self.program.known.lambda, ty)).collect();
        let lambda = self.check(written, &unrestricted);
        match self.program.lambda_parts(lambda.ty) {
            Some(_) => {
                let ty = as_kind(self, self.names.library_type("lambda-shared"), lambda.ty);
                self.call_library("share-lambda", vec![lambda], ty)
            }
            None if lambda.ty == Ty::ERROR => lambda,
            None => self.fail(Diagnostic::error(
                format!("`shared` takes a lambda, not `{}`", self.show(lambda.ty)),
                lambda.span,
            )),
        }
    }

    fn lambda_param(&mut self, lambda: &ast::Lambda, choices: &[Ty], is_excused: bool, span: Span) -> Ty {
        if let Ok(declared) = lambda.param.declared_type() {
            return self.resolve_type(&declared);
        }
        let shape = self.pattern_type(&lambda.param);
        let params: Vec<Ty> = choices
            .iter()
            .filter_map(|&ty| self.slots.solve(&self.program, self.program.lambda_parts(ty)?.1))
            .collect();
        let fitting = params.iter().find(|&&param| self.matcher(0..0).same(shape, param));
        if let Some(&param) = fitting.or(params.first()) {
            return param;
        }
        if is_excused {
            return Ty::ERROR;
        }
        if !lambda.is_implicit && lambda.param.name().is_some_and(|name| &*name.name == "it") && choices.is_empty() {
            return self.program.known.void;
        }
        let error =
            Diagnostic::error("nothing says what type this lambda's parameter has", lambda.param.span.min(span));
        self.fail(error.hint("give it a type, as in `of x nat`")).ty
    }
}
