//! The few conversions that need not be written, and the error for every other mismatch.

use quince_source::{Diagnostic, Span};

use super::body::Typer;
use crate::ast;
use crate::program::SUCCESS;
use crate::typed::{Expr, ExprKind};
use crate::types::{Head, Ty};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coercion {
    /// The same type, an `inout` as a `ref`, or something that has no value to convert.
    Nothing,
    ArrayToSlice,
    /// The same, behind a reference.
    BorrowedArrayToSlice,
    IntoSome,
}

impl<'a> Typer<'_, 'a> {
    /// Checks an expression that must have a type.
    pub fn expect(&mut self, expr: &'a ast::Expr, ty: Ty) -> Expr {
        let value = self.expr(expr, ty);
        self.coerce(value, ty)
    }

    pub fn coerce(&mut self, value: Expr, to: Ty) -> Expr {
        self.coerce_or(value, to, |error| error)
    }

    /// `explain` adds to the error if there is one.
    pub fn coerce_or(&mut self, value: Expr, to: Ty, explain: impl FnOnce(Diagnostic) -> Diagnostic) -> Expr {
        match self.coercion(value.ty, to) {
            Some(Coercion::Nothing) => value,
            Some(Coercion::ArrayToSlice) => self.sliced(value),
            Some(Coercion::BorrowedArrayToSlice) => {
                value.wrap(ExprKind::Slice, self.types().inner(to)).wrap(ExprKind::Borrow, to)
            }
            Some(Coercion::IntoSome) => {
                self.coerce(value, self.types().inner(to)).wrap(|payload| ExprKind::Variant(SUCCESS, payload), to)
            }
            None => self.recover(Err(self.mismatch(value.ty, to, value.span).map(explain)), value.span),
        }
    }

    pub fn coercion(&self, from: Ty, to: Ty) -> Option<Coercion> {
        let types = self.types();
        if from == to || from == Ty::NEVER {
            return Some(Coercion::Nothing);
        }
        let (inner_from, inner_to) = (types.inner(from), types.inner(to));
        match (types.head(from), types.head(to)) {
            (Head::Array(_), Head::Slice) if inner_from == inner_to => Some(Coercion::ArrayToSlice),
            (Head::Reference { is_mutable: given }, Head::Reference { is_mutable: wanted }) if given || !wanted => {
                match self.coercion(inner_from, inner_to) {
                    _ if inner_from == inner_to => Some(Coercion::Nothing),
                    Some(Coercion::ArrayToSlice) => Some(Coercion::BorrowedArrayToSlice),
                    _ => None,
                }
            }
            _ if from == Ty::VOID => None,
            _ => self.coercion(from, self.program().optional_payload(to)?).map(|_| Coercion::IntoSome),
        }
    }

    /// A `String` as a `string` or the reverse, if that is what is wanted. Any other value stays as it is.
    pub fn as_text_of_kind(&self, value: Expr, wanted: Ty) -> Expr {
        let (program, span) = (self.program(), value.span);
        match (value.ty, wanted) {
            (given, Ty::STR) if program.is_builtin(given, "String") => {
                Expr::new(ExprKind::Interpolate(vec![value]), wanted, span)
            }
            (Ty::STR, _) if program.is_builtin(wanted, "String") => {
                self.call_known(program.helper("to_string", &[Ty::STR]), vec![value], span)
            }
            _ => value,
        }
    }

    /// An array as a slice. Any other value stays as it is.
    pub fn sliced(&self, value: Expr) -> Expr {
        let (types, ty) = (self.types(), value.ty);
        if !matches!(types.head(ty), Head::Array(_)) {
            return value;
        }
        let slice = types.make(Head::Slice, &[types.inner(ty)]);
        value.wrap(ExprKind::Borrow, types.reference(ty, true)).wrap(ExprKind::Slice, slice)
    }

    /// What lies behind any number of references.
    pub fn dereferenced(&self, mut value: Expr) -> Expr {
        while let Some(referent) = self.types().referent(value.ty) {
            value = value.wrap(ExprKind::Dereference, referent);
        }
        value
    }

    /// The error for a value of the wrong type, unless either type stems from an error.
    pub fn mismatch(&self, found: Ty, wanted: Ty, span: Span) -> Option<Diagnostic> {
        if self.types().occurrences(found).error || self.types().occurrences(wanted).error {
            return None;
        }
        let (found_name, wanted_name) = (self.show(found), self.show(wanted));
        let error = Diagnostic::error(format!("expected `{wanted_name}`, found `{found_name}`"), span)
            .label(format!("this is `{found_name}`"));
        Some(match self.conversion_advice(found, wanted) {
            Some(advice) => error.hint(advice),
            None if found_name == wanted_name => error.note("these are different types with the same name"),
            None => error,
        })
    }

    pub fn conversion_advice(&self, found: Ty, wanted: Ty) -> Option<String> {
        let (program, types) = (self.program(), self.types());
        let advice = match (types.head(found), types.head(wanted)) {
            _ if self.is_number(found) && self.is_number(wanted) => {
                return Some(format!("numbers never convert by themselves; write `.as#[{}]`", self.show(wanted)));
            }
            (Head::Reference { .. }, Head::Reference { .. }) if types.inner(found) == types.inner(wanted) => {
                "only a `var` can be passed as `inout`"
            }
            (Head::Reference { .. }, _) if types.inner(found) == wanted => "read through the reference with `*`",
            (_, Head::Reference { .. }) if types.inner(wanted) == found => "pass it as `ref ...`",
            _ if program.optional_payload(found) == Some(wanted) => "unwrap it with `!`, or give a default with `??`",
            _ if program.is_builtin(found, "Result") && types.inner(found) == wanted => "unwrap it with `!` or `?`",
            _ if program.is_builtin(wanted, "Result") && types.inner(wanted) == found => "wrap it in `Ok(...)`",
            (_, Head::Str) if program.is_builtin(found, "String") => "convert it with `.as_str()`",
            (Head::Str, _) if program.is_builtin(wanted, "String") => "convert it with `String.from(...)`",
            (Head::Int(_) | Head::Float(_) | Head::Bool | Head::Char, Head::Str) => "put it in a string: `\"{value}\"`",
            (Head::Int(_), Head::Bool) => "compare it, as in `count != 0`",
            _ => return None,
        };
        Some(advice.to_owned())
    }

    pub fn is_integer(&self, ty: Ty) -> bool {
        self.types().integer(ty).is_some() || self.is_generic_number(ty, "Integer")
    }

    pub fn is_number(&self, ty: Ty) -> bool {
        matches!(self.types().head(ty), Head::Int(_) | Head::Float(_)) || self.is_generic_number(ty, "Number")
    }

    /// Only the prelude can name the traits that make a type parameter a number.
    fn is_generic_number(&self, ty: Ty, bound: &str) -> bool {
        matches!(self.types().head(ty), Head::Param(_)) && self.program().has_trait(ty, bound)
    }
}
