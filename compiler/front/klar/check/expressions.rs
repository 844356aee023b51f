//! Expressions. Checking is bidirectional: the expected type goes down as a *hint*, which gives literals, `None`,
//! `Ok` and `Err` their types. It may have unknown parts, and it binds nobody: `coerce` enforces a type afterwards.

use quince_source::{Diagnostic, Span};

use super::body::{Tail, Typer};
use super::{Checked, counted};
use crate::ast::{self, ExprKind as Syntax, Name};
use crate::operators::Unary;
use crate::typed::{Expr, ExprKind};
use crate::types::{Head, Ty};

impl<'a> Typer<'_, 'a> {
    pub fn expr(&mut self, expr: &'a ast::Expr, hint: Ty) -> Expr {
        self.guarded(expr.span, |this| this.try_expr(expr, hint))
    }

    fn try_expr(&mut self, expr: &'a ast::Expr, hint: Ty) -> Checked<Expr> {
        let span = expr.span;
        // A plain value may stand where an optional is expected.
        let plain = self.program().optional_payload(hint).unwrap_or(hint);
        match &expr.kind {
            Syntax::Integer(magnitude) => self.integer(*magnitude, false, plain, span),
            Syntax::Unary(Unary::Negate, operand) if let Syntax::Integer(magnitude) = operand.kind => {
                self.integer(magnitude, true, plain, span)
            }
            Syntax::Float(value) => {
                let ty = if matches!(self.types().head(plain), Head::Float(_)) { plain } else { Ty::F64 };
                Ok(Expr::new(ExprKind::Float(*value), ty, span))
            }
            Syntax::Character(value) => Ok(Expr::new(ExprKind::Int(u32::from(*value).into()), Ty::CHAR, span)),
            Syntax::Bool(value) => Ok(Expr::new(ExprKind::Int((*value).into()), Ty::BOOL, span)),
            Syntax::String(bytes) => Ok(Expr::new(ExprKind::Str(bytes.clone()), Ty::STR, span)),
            Syntax::Interpolation(parts) => {
                let parts = parts.iter().map(|part| self.expr(part, Ty::UNKNOWN)).collect();
                Ok(Expr::new(ExprKind::Interpolate(parts), Ty::STR, span))
            }
            Syntax::Name(..) | Syntax::Member(..) => self.named(expr, hint),
            Syntax::Tuple(fields) => Ok(self.tuple(fields, plain, span)),
            Syntax::Array(elements) => self.array(elements, plain, span),
            Syntax::Struct { ty, fields, rest } => self.struct_literal(ty, fields, rest.as_deref(), plain, span),
            Syntax::Block(block) => Ok(self.block(block, Tail::Value(hint))),
            Syntax::Unsafe(block) => Ok(self.unsafe_block(block, hint)),
            Syntax::Await(operand) => self.await_future(operand, plain, span),
            Syntax::Out(_) => Err(Some(Diagnostic::error("this is not for an `out` parameter of a C function", span))),
            Syntax::Closure(closure) => Ok(self.closure(closure, span)),
            Syntax::Unary(operator, operand) => self.unary(*operator, operand, plain, span),
            Syntax::Binary(operator, at, left, right) => self.binary(*operator, *at, left, right, plain),
            Syntax::Assign(operator, target, value) => self.assignment(*operator, target, value, span),
            Syntax::Range { is_inclusive, bounds } => {
                let (start, end) = self.range_bounds(bounds, self.types().inner(plain))?;
                let callee = self.program().helper("range", &[start.ty]);
                let is_inclusive = Expr::new(ExprKind::Int((*is_inclusive).into()), Ty::BOOL, span);
                Ok(self.call_known(callee, vec![start, end, is_inclusive], span))
            }
            Syntax::Coalesce(optional, fallback) => self.coalesce(optional, fallback, hint, span),
            Syntax::Propagate(operand) => self.propagate(operand, hint, span),
            Syntax::Unwrap(operand) => self.unwrap(operand, hint, span),
            Syntax::Borrow(operand) => Ok(self.borrow(operand, plain, span)),
            Syntax::Dereference(operand) => {
                let reference = self.expr(operand, Ty::UNKNOWN);
                match self.types().referent(reference.ty) {
                    Some(referent) => Ok(Expr::new(ExprKind::Dereference(Box::new(reference)), referent, span)),
                    None => self.refuse(reference.ty, |ty| {
                        Diagnostic::error(format!("`*` needs a reference, not `{ty}`"), span)
                    }),
                }
            }
            Syntax::Call(callee, arguments) => self.call(callee, arguments, hint, span),
            Syntax::Index(sequence, index) => self.index(sequence, index, span),
            Syntax::Element(tuple, position) => self.element(tuple, *position, span),
            Syntax::Convert(operand, conversion, target) => self.conversion(operand, *conversion, target, span),
            Syntax::Comptime(block) => self.comptime_block(block, hint),
            Syntax::ComptimeCall(name, arguments) => self.comptime_call(name, arguments, plain, span),
            Syntax::TypeQuery(query, ty, field) => Ok(self.type_query(*query, ty, field.as_ref(), span)),
        }
    }

    /// A literal has the expected number type, or else the first of `i32`, `i64`, `i128` and `u128` that holds it.
    fn integer(&mut self, magnitude: u128, is_negative: bool, hint: Ty, span: Span) -> Checked<Expr> {
        let value = if is_negative { magnitude.wrapping_neg() } else { magnitude } as i128;
        if let Head::Float(_) = self.types().head(hint) {
            let size = magnitude as f64;
            return Ok(Expr::new(ExprKind::Float(if is_negative { -size } else { size }), hint, span));
        }
        let fits = |ty: Ty| {
            let integer = self.types().integer(ty);
            integer.is_none_or(|it| magnitude <= if is_negative { it.min().unsigned_abs() } else { it.max() })
        };
        let default = || [Ty::I32, Ty::I64, Ty::I128].into_iter().find(|&ty| fits(ty)).unwrap_or(Ty::U128);
        let ty = if self.is_number(hint) { hint } else { default() };
        match self.types().integer(ty) {
            Some(integer) if !fits(ty) => {
                // A literal in another base may spell out the bits of a negative number.
                let is_bit_pattern =
                    self.checker.sources.text_of(span).starts_with('0') && magnitude >> 1 <= integer.max();
                if is_bit_pattern && integer.is_signed {
                    return Ok(Expr::new(ExprKind::Int(integer.wrap(value)), ty, span));
                }
                let error = Diagnostic::error(format!("this number does not fit in `{}`", self.show(ty)), span);
                Err(Some(error.note(format!("its range is {} to {}", integer.min(), integer.max()))))
            }
            _ => Ok(Expr::new(ExprKind::Int(value), ty, span)),
        }
    }

    /// Checks a part of a literal, and coerces it to the expected type if it can be.
    pub fn part_of_literal(&mut self, part: &'a ast::Expr, hint: Ty) -> Expr {
        let value = self.expr(part, hint);
        let suits = !self.types().occurrences(hint).unknown && self.coercion(value.ty, hint).is_some();
        if suits { Expr { ty: hint, ..self.coerce(value, hint) } } else { value }
    }

    fn tuple(&mut self, fields: &'a [ast::Expr], hint: Ty, span: Span) -> Expr {
        let (head, hints) = self.types().shape(hint);
        let hints = hints.iter().copied().filter(|_| head == Head::Tuple).chain(std::iter::repeat(Ty::UNKNOWN));
        let fields: Vec<Expr> =
            fields.iter().zip(hints).map(|(field, hint)| self.part_of_literal(field, hint)).collect();
        let ty = self.types().make(Head::Tuple, &fields.iter().map(|field| field.ty).collect::<Vec<_>>());
        Expr::aggregate(fields, ty, span)
    }

    pub fn element_hint(&self, hint: Ty) -> Ty {
        if matches!(self.types().head(hint), Head::Array(_) | Head::Slice) {
            self.types().inner(hint)
        } else {
            Ty::UNKNOWN
        }
    }

    fn array(&mut self, elements: &'a [ast::Expr], hint: Ty, span: Span) -> Checked<Expr> {
        let mut element = self.element_hint(hint);
        let mut parts = Vec::with_capacity(elements.len());
        if let Some((first, rest)) = elements.split_first() {
            parts.push(self.part_of_literal(first, element));
            element = parts[0].ty;
            parts.extend(rest.iter().map(|other| self.expect(other, element)));
        }
        if self.types().occurrences(element).unknown {
            let error = Diagnostic::error("cannot tell what this empty array holds", span);
            return Err(
                (hint != Ty::ERROR).then(|| error.hint("give it a type such as `[i32]`; a list is `List.new#[i32]()`"))
            );
        }
        Ok(Expr::aggregate(parts, self.types().make(Head::Array(elements.len() as u64), &[element]), span))
    }

    fn struct_literal(
        &mut self,
        named: &'a ast::Expr,
        fields: &'a [(Name, ast::Expr)],
        rest: Option<&'a ast::Expr>,
        hint: Ty,
        span: Span,
    ) -> Checked<Expr> {
        let (ty, variant, labels) = self.literal_target(named)?;
        self.checker.require_distinct(fields.iter().map(|(name, _)| name));
        let mut positions = Vec::with_capacity(fields.len());
        for (name, _) in fields {
            let Some(position) = labels.iter().position(|label| label.text == name.text) else {
                let error = Diagnostic::error(format!("`{}` has no field `{name}`", self.show(ty)), name.span);
                return Err(Some(error.suggest(&name.text, labels.iter().map(|label| &label.text))));
            };
            positions.push(position as u32);
        }
        let omitted: Vec<u32> = (0..labels.len() as u32).filter(|position| !positions.contains(position)).collect();
        if !omitted.is_empty() && (rest.is_none() || variant.is_some()) {
            let names: Vec<String> =
                omitted.iter().map(|&position| format!("`{}`", labels[position as usize])).collect();
            let message =
                format!("this `{}` lacks {}: {}", self.show(ty), counted(names.len(), "field"), names.join(", "));
            return Err(Some(Diagnostic::error(message, named.span)));
        }
        let values = positions.into_iter().zip(fields.iter().map(|(_, value)| value)).collect();
        let mut literal = self.construct(ty, variant, values, hint, span)?;
        let (Some(rest), ExprKind::Aggregate(parts)) = (rest, &mut literal.kind) else { return Ok(literal) };
        let ty = literal.ty;
        let (local, base) = self.temporary(ty, rest.span);
        parts.extend(
            omitted
                .into_iter()
                .map(|at| (at, base.clone().wrap(|base| ExprKind::Field(base, at), self.program().part(ty, at)))),
        );
        let base = self.expect(rest, ty).wrap(|base| ExprKind::Let(local, base), Ty::VOID);
        Ok(Expr::new(ExprKind::Block(vec![base, literal]), ty, span))
    }

    pub fn borrow(&mut self, operand: &'a ast::Expr, hint: Ty, span: Span) -> Expr {
        let referent = self.types().referent(hint).unwrap_or(Ty::UNKNOWN);
        let value = self.expr(operand, referent);
        // Passing a reference on with `ref` gives the same reference.
        if self.types().referent(value.ty).is_some() && self.types().referent(referent).is_none() {
            return value;
        }
        let is_mutable = match value.kind {
            ExprKind::Local(local) => !self.locals[local].is_fixed,
            ExprKind::Constant(_) => false,
            _ => true,
        };
        let ty = self.types().reference(value.ty, is_mutable);
        Expr::new(ExprKind::Borrow(Box::new(value)), ty, span)
    }
}

/// Whether an expression takes its type from its surroundings, so that its neighbours should be checked first.
pub(super) fn is_flexible(mut expr: &ast::Expr) -> bool {
    loop {
        expr = match &expr.kind {
            Syntax::Integer(_) | Syntax::Float(_) => return true,
            Syntax::Name(name, _) => return &*name.text == "None",
            Syntax::Call(callee, arguments)
                if let (Syntax::Name(name, _), [payload]) = (&callee.kind, &arguments[..]) =>
            {
                match &*name.text {
                    "Some" => payload,
                    constructor => return constructor == "Ok" || constructor == "Err",
                }
            }
            Syntax::Unary(Unary::Negate | Unary::Complement, operand) => operand,
            Syntax::Binary(_, _, left, right) if is_flexible(right) => left,
            _ => return false,
        }
    }
}
