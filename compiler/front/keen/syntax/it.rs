//! The lambda that `it` implies, which grows through the operators around it.

use quince_source::Span;

use super::ast::{Expr, ExprKind, Ident, Lambda, Pattern};

/// An `it` outside braces: the smallest implicit lambda, which `extend_it` then grows.
pub fn implicit_lambda(span: Span) -> Expr {
    it_lambda(Expr::new(ExprKind::Name(Ident::new("it", span)), span), true, span)
}

pub fn it_lambda(body: Expr, is_implicit: bool, span: Span) -> Expr {
    let param = Pattern::named(Ident::new("it", span));
    Expr::new(ExprKind::Lambda(Box::new(Lambda { param, result: None, body, is_implicit })), span)
}

/// Builds an expression through which an implicit lambda grows, merging those of all its operands.
pub fn extend_it(operands: Vec<Expr>, build: impl FnOnce(Vec<Expr>) -> Expr) -> Expr {
    let mut has_it = false;
    let unwrap = |operand: Expr| match operand.kind {
        ExprKind::Lambda(lambda) if lambda.is_implicit => {
            has_it = true;
            lambda.body
        }
        _ => operand,
    };
    let built = build(operands.into_iter().map(unwrap).collect());
    let span = built.span;
    if has_it { it_lambda(built, true, span) } else { built }
}
