//! A call as it is asked for, before any overload has been chosen.

use quince_source::Span;

use crate::program::tree::Expr;
use crate::program::{Ident, Ty};
use crate::syntax::ast;

pub struct Request<'e> {
    pub name: Ident,
    pub span: Span,
    pub form: Form<'e>,
    pub type_arguments: Option<Ty>,
    pub arguments: Vec<Argument<'e>>,
}

#[derive(Clone, Copy)]
pub enum Form<'e> {
    Plain,
    /// `?f`
    Optional,
    /// A call that the compiler makes, which only the library answers.
    Library,
    /// `new` or `list-new`.
    List(&'e [(bool, ast::Expr)]),
    /// `new` or `named-new`.
    Named(&'e [(Ident, ast::Expr)]),
}

pub enum Argument<'e> {
    Written(&'e ast::Expr),
    Checked(Expr),
}

impl<'e> Request<'e> {
    pub fn new(name: Ident, form: Form<'e>, arguments: Vec<Argument<'e>>, span: Span) -> Request<'e> {
        Request { name, span, form, type_arguments: None, arguments }
    }
}
