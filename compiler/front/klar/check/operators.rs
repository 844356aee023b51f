//! The types of operators, assignments and conversions.

use quince_ir::{Comparison, Overflow};
use quince_source::{Diagnostic, Span};

use super::Checked;
use super::body::Typer;
use super::expressions::is_flexible;
use crate::ast::{self, Conversion};
use crate::operators::{Binary, Meaning, Unary};
use crate::program::{Adt, SUCCESS};
use crate::typed::{Expr, ExprKind};
use crate::types::{Head, Ty};

impl<'a> Typer<'_, 'a> {
    pub fn unary(&mut self, operator: Unary, operand: &'a ast::Expr, hint: Ty, span: Span) -> Checked<Expr> {
        let value = if operator == Unary::Not { self.expect(operand, Ty::BOOL) } else { self.expr(operand, hint) };
        let ty = value.ty;
        let (is_allowed, symbol, wanted) = match operator {
            Unary::Not => (true, "not", ""),
            Unary::Complement => (self.is_integer(ty), "~", "an integer"),
            Unary::Negate => {
                (self.is_number(ty) && self.types().integer(ty).is_none_or(|it| it.is_signed), "-", "a signed number")
            }
        };
        if !is_allowed {
            return self.refuse(ty, |ty| Diagnostic::error(format!("`{symbol}` needs {wanted}, not `{ty}`"), span));
        }
        Ok(Expr::new(ExprKind::Unary(operator, Box::new(value)), ty, span))
    }

    /// Checks two operands that should have one type, starting with the one that knows its own.
    pub fn operand_pair(&mut self, left: &'a ast::Expr, right: &'a ast::Expr, hint: Ty) -> (Expr, Expr) {
        if !is_flexible(right) && is_flexible(left) {
            let right = self.expr(right, hint);
            (self.expr(left, right.ty), right)
        } else {
            let left = self.expr(left, hint);
            let right = self.expr(right, left.ty);
            (left, right)
        }
    }

    pub fn binary(
        &mut self,
        operator: Binary,
        at: Span,
        left: &'a ast::Expr,
        right: &'a ast::Expr,
        hint: Ty,
    ) -> Checked<Expr> {
        let (left, right) = match operator.meaning() {
            Meaning::ShortCircuit { .. } => (self.expect(left, Ty::BOOL), self.expect(right, Ty::BOOL)),
            Meaning::Shift { .. } => (self.expr(left, hint), self.expr(right, Ty::UNKNOWN)),
            Meaning::Compare(_) => self.operand_pair(left, right, Ty::UNKNOWN),
            _ => self.operand_pair(left, right, hint),
        };
        let (ty, span) = (self.operator_result(operator, at, &left, &right)?, left.span.to(right.span));
        Ok(Expr::new(ExprKind::Binary(operator, Box::new(left), Box::new(right)), ty, span))
    }

    fn operator_result(&self, operator: Binary, at: Span, left: &Expr, right: &Expr) -> Checked<Ty> {
        let (ty, meaning) = (left.ty, operator.meaning());
        if self.types().occurrences(ty).error || self.types().occurrences(right.ty).error {
            return Err(None);
        }
        let refuse = |message: String| {
            let describe = |operand: &Expr| format!("this is `{}`", self.show(operand.ty));
            Diagnostic::error(message, at).also(left.span, describe(left)).also(right.span, describe(right))
        };
        let is_shift = matches!(meaning, Meaning::Shift { .. });
        if ty != right.ty && right.ty != Ty::NEVER && !(is_shift && self.is_integer(right.ty)) {
            let error =
                refuse(format!("`{operator}` cannot combine `{}` and `{}`", self.show(ty), self.show(right.ty)));
            let advice = self.conversion_advice(right.ty, ty).filter(|_| self.types().referent(ty).is_none());
            return Err(Some(match advice.or_else(|| self.conversion_advice(ty, right.ty)) {
                Some(advice) => error.hint(advice),
                None => error,
            }));
        }
        let (is_allowed, result) = match meaning {
            _ if self.program().is_builtin(ty, "Future") => (false, ty),
            Meaning::ShortCircuit { .. } | Meaning::Compare(Comparison::Equal | Comparison::NotEqual) => {
                (true, Ty::BOOL)
            }
            // Upstream lets a type parameter be compared without a bound. Lowering checks each instance.
            Meaning::Compare(_) => {
                (self.types().occurrences(ty).param || self.program().has_trait(ty, "Ordered"), Ty::BOOL)
            }
            _ if operator == Binary::Add && ty == Ty::STR => (true, ty),
            Meaning::Arithmetic(_, Overflow::Fail) | Meaning::Divide | Meaning::Remainder => (self.is_number(ty), ty),
            Meaning::Bitwise(_) if ty == Ty::BOOL => (true, ty),
            Meaning::Arithmetic(..) | Meaning::Bitwise(_) | Meaning::Shift { .. } => (self.is_integer(ty), ty),
        };
        if is_allowed {
            return Ok(result);
        }
        let error = refuse(format!("`{operator}` does not apply to `{}`", self.show(ty)));
        Err(Some(match (self.types().head(ty), meaning) {
            (Head::Reference { .. }, _) => error.hint("read through the references with `*`"),
            _ if self.program().is_builtin(ty, "Future") => error.hint("`await` each, and use their values"),
            (Head::Adt(_), Meaning::Compare(_)) => error.hint(format!("write `impl {}: Ordered`", self.show(ty))),
            _ if self.program().is_builtin(ty, "String") => error.hint("use `.concat(...)`, or `.as_str()` on each"),
            _ => error,
        }))
    }

    pub fn assignment(
        &mut self,
        operator: Option<Binary>,
        target: &'a ast::Expr,
        value: &'a ast::Expr,
        span: Span,
    ) -> Checked<Expr> {
        let mut place = self.expr(target, Ty::UNKNOWN);
        let value = self.expr(value, place.ty);
        // `count = count + 1` has one sensible meaning when `count` is an `inout`.
        if self.types().head(place.ty) == (Head::Reference { is_mutable: true })
            && self.types().inner(place.ty) == value.ty
        {
            place = self.dereferenced(place);
        }
        self.require_place(&place, target)?;
        let value = match operator {
            Some(operator) => self.operator_result(operator, span, &place, &value).map(|_| value)?,
            None => self.coerce(value, place.ty),
        };
        if value.ty == Ty::ERROR {
            return Err(None);
        }
        Ok(Expr::new(ExprKind::Assign(operator, Box::new(place), Box::new(value)), Ty::VOID, span))
    }

    /// Upstream lets a `let` and a parameter be assigned to, so only what has no storage is refused.
    pub fn require_place(&self, place: &Expr, written: &ast::Expr) -> Checked<()> {
        match &place.kind {
            ExprKind::Invalid => Err(None),
            ExprKind::Local(_) | ExprKind::Dereference(_) => Ok(()),
            ExprKind::Index(sequence, _) if !matches!(self.types().head(sequence.ty), Head::Array(_)) => Ok(()),
            ExprKind::Field(whole, _) | ExprKind::Index(whole, _) => self.require_place(whole, written),
            _ if matches!(place.kind, ExprKind::Constant(_)) || matches!(written.kind, ast::ExprKind::Name(..)) => {
                Err(Some(Diagnostic::error("cannot assign to a constant", written.span).hint("copy it into a `var`")))
            }
            _ => Err(Some(
                Diagnostic::error("cannot assign to this", written.span).label("not a variable, a field or an element"),
            )),
        }
    }

    pub fn conversion(
        &mut self,
        operand: &'a ast::Expr,
        conversion: Conversion,
        target: &'a ast::Type,
        span: Span,
    ) -> Checked<Expr> {
        let (value, to) = (self.expr(operand, Ty::UNKNOWN), self.ty(target));
        let value = Expr { span, ..self.dereferenced(value) };
        let from = value.ty;
        if to == Ty::ERROR {
            return Err(None);
        }
        let is_scalar = |ty: Ty| self.is_number(ty) || ty == Ty::BOOL || ty == Ty::CHAR;
        let is_plain_enum = self.program().adt(from).is_some_and(Adt::is_plain_enum);
        let converted = match conversion {
            Conversion::To => self.fallible_conversion(value, to),
            _ if from == to => Some(value),
            _ if is_scalar(from) && is_scalar(to) || is_plain_enum && self.is_integer(to) => {
                Some(value.wrap(ExprKind::Convert, to))
            }
            _ if is_scalar(from) && to == Ty::STR => Some(Expr::new(ExprKind::Interpolate(vec![value]), to, span)),
            _ => None,
        };
        converted.map_or_else(
            || {
                self.refuse(from, |shown| {
                    let error = Diagnostic::error(format!("cannot convert `{shown}` to `{}`", self.show(to)), span);
                    if from == Ty::STR && self.is_number(to) {
                        error.hint("parsing can fail, so it is `.to#[...]`")
                    } else {
                        error
                    }
                })
            },
            Ok,
        )
    }

    fn fallible_conversion(&mut self, value: Expr, to: Ty) -> Option<Expr> {
        let (from, span, optional) = (value.ty, value.span, self.program().optional(to));
        let some = |payload: Expr| Some(payload.wrap(|payload| ExprKind::Variant(SUCCESS, payload), optional));
        let (helper, arguments): (&str, &[Ty]) = match (self.types().head(from), self.types().head(to)) {
            _ if from == to => return some(value),
            (Head::Str, Head::Int(_)) => ("string_to_integer", &[to]),
            (Head::Str, Head::Float(_)) => ("string_to_float", &[to]),
            (Head::Str, Head::Bool) => ("string_to_bool", &[]),
            (Head::Int(_), Head::Int(_)) => ("integer_to_integer", &[from, to]),
            (Head::Int(_), Head::Char) => ("integer_to_char", &[from]),
            (Head::Char, Head::Int(_)) => return self.fallible_conversion(value.wrap(ExprKind::Convert, Ty::I32), to),
            (Head::Float(_), Head::Int(_)) => ("float_to_integer", &[from, to]),
            (Head::Int(_) | Head::Float(_), Head::Float(_)) => ("number_to_float", &[from, to]),
            (_, Head::Str) => return some(Expr::new(ExprKind::Interpolate(vec![value]), to, span)),
            _ => return None,
        };
        Some(self.call_known(self.program().helper(helper, arguments), vec![value], span))
    }
}
