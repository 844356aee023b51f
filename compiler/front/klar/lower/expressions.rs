//! Expressions and operators.

use quince_ir::{Comparison, Overflow, Shift, ShiftRange, Type, Value};

use super::Lowerer;
use crate::operators::{Binary, DIVISION, Meaning, Unary};
use crate::typed::{Closure, Expr, ExprKind};
use crate::types::{Head, Ty};

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Value {
        let b = self.b;
        if !self.errors.is_empty() || b.is_dead() {
            return b.unreachable();
        }
        b.set_span(expr.span);
        match &expr.kind {
            ExprKind::Invalid => unreachable!("a program with errors is not lowered"),
            ExprKind::Int(value) => match self.type_of(expr) {
                float @ (Type::F32 | Type::F64) => b.float(float, *value as f64),
                integer => b.int(integer, *value),
            },
            ExprKind::Float(value) => b.float(self.type_of(expr), *value),
            ExprKind::Str(bytes) => b.str(bytes),
            ExprKind::Interpolate(parts) => {
                let texts = parts.iter().map(|part| {
                    let value = self.expr(part);
                    self.text_of(self.concrete(part.ty), value)
                });
                b.concat(&texts.collect::<Vec<_>>())
            }
            ExprKind::Function(callee) => self.function_value(&self.instantiate(callee)),
            ExprKind::Closure(closure) => self.closure(closure, expr),
            ExprKind::Aggregate(parts) => {
                let mut values: Vec<(u32, Value)> =
                    parts.iter().map(|(position, part)| (*position, self.expr(part))).collect();
                values.sort_by_key(|&(position, _)| position);
                let values: Vec<Value> = values.into_iter().map(|(_, value)| value).collect();
                if expr.ty == Ty::VOID { b.unit() } else { b.aggregate(self.type_of(expr), &values) }
            }
            ExprKind::Repeat(_) => {
                let array = b.variable("", self.type_of(expr));
                self.initialize(b.address_of(array), expr);
                b.get(array)
            }
            ExprKind::Variant(index, _) if let Some(value) = self.program.foreign_value(expr.ty, *index) => {
                b.int(self.type_of(expr), value)
            }
            ExprKind::Variant(index, payload) => b.variant(self.type_of(expr), *index, self.expr(payload)),
            ExprKind::TypeQuery(query, ty, field) => self.expr(&Expr::new(
                self.program.answer(*query, self.concrete(*ty), field.as_deref()),
                expr.ty,
                expr.span,
            )),
            ExprKind::Local(_)
            | ExprKind::Constant(_)
            | ExprKind::Field(..)
            | ExprKind::Index(..)
            | ExprKind::Dereference(_) => self.read(expr),
            ExprKind::Borrow(_) | ExprKind::Slice(_) => self.lendable(expr, false),
            ExprKind::Unary(operator, operand) => {
                let operand = self.expr(operand);
                if *operator == Unary::Negate {
                    b.at(expr.span).negate(Overflow::Fail, operand)
                } else {
                    b.not(operand)
                }
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right, expr),
            ExprKind::Convert(function) if self.program.is_address(expr.ty) => self.function_pointer(function),
            ExprKind::Convert(operand) => self.convert(operand, expr),
            ExprKind::Call(callee, arguments) => {
                let variadic = &arguments[self.program.functions[callee.function].params.len()..];
                variadic.iter().filter(|it| it.ty != Ty::STR).for_each(|it| self.check_passed_to_c(it.ty, it.span));
                let (callee, is_lent) = (self.instantiate(callee), self.only_lends(arguments, expr));
                let arguments = self.arguments(Some(&callee), arguments, is_lent);
                b.set_span(expr.span);
                self.call(&callee, &arguments)
            }
            ExprKind::CallValue(code, arguments) if self.program.is_address(code.ty) => {
                self.call_c_pointer(code, arguments, expr)
            }
            ExprKind::CallValue(function, arguments) => {
                let function = self.expr(function);
                let arguments = self.arguments(None, arguments, false);
                b.at(expr.span).call_closure(function, &arguments)
            }
            ExprKind::Let(local, value) => {
                self.declare(*local, value);
                b.unit()
            }
            ExprKind::Assign(operator, target, value) => self.assign(*operator, target, value, expr.span),
            ExprKind::Block(steps) => self.block(steps, expr.ty),
            ExprKind::If(parts) => self.conditional(parts),
            ExprKind::Match(subject, arms) => self.choose(subject, arms, expr.ty == Ty::VOID),
            ExprKind::Loop(body) => {
                b.repeat(|labels| self.loop_body(body, labels));
                b.unit()
            }
            ExprKind::For(pattern, source, body) => self.for_loop(pattern, source, body),
            ExprKind::Break => self.leave_round(|labels| labels.exit),
            ExprKind::Continue => self.leave_round(|labels| labels.next),
            ExprKind::Return(value) => self.return_value(value),
            ExprKind::Fail(message) => {
                let message = self.expr(message);
                b.at(expr.span).throw_message(message)
            }
        }
    }

    fn binary(&mut self, operator: Binary, left: &Expr, right: &Expr, whole: &Expr) -> Value {
        let b = self.b;
        if operator == Binary::Add && whole.ty == Ty::STR {
            let mut parts = Vec::new();
            self.joined_strings(whole, &mut parts);
            return b.concat(&parts);
        }
        let first = self.expr(left);
        match operator.meaning() {
            Meaning::ShortCircuit { decisive: true } => b.or_else(first, || self.expr(right)),
            Meaning::ShortCircuit { decisive: false } => b.and_then(first, || self.expr(right)),
            _ => {
                let second = self.expr(right);
                b.set_span(whole.span);
                self.operate(operator, self.concrete(left.ty), first, second)
            }
        }
    }

    /// Collects the operands of `a + b + c`, so that the strings are copied once.
    fn joined_strings(&mut self, expr: &Expr, parts: &mut Vec<Value>) {
        match &expr.kind {
            ExprKind::Binary(Binary::Add, left, right) => {
                self.joined_strings(left, parts);
                self.joined_strings(right, parts);
            }
            _ => parts.push(self.expr(expr)),
        }
    }

    /// Applies an operator that needs both its operands. `ty` is the type of the left one.
    pub(super) fn operate(&mut self, operator: Binary, ty: Ty, left: Value, right: Value) -> Value {
        let b = self.b;
        match operator.meaning() {
            Meaning::Compare(comparison) => self.compare(comparison, ty, left, right),
            _ if ty == Ty::STR => b.concat(&[left, right]),
            Meaning::Arithmetic(operation, overflow) => b.arithmetic(operation, overflow, left, right),
            Meaning::Divide => b.divide(DIVISION, left, right),
            Meaning::Remainder => b.remainder(DIVISION, left, right),
            Meaning::Bitwise(operation) => b.bitwise(operation, left, right),
            Meaning::Shift { is_left } => {
                let is_signed = self.program.types.integer(ty).is_some_and(|integer| integer.is_signed);
                let rightward = if is_signed { Shift::Arithmetic } else { Shift::Logical };
                b.shift(if is_left { Shift::Left } else { rightward }, ShiftRange::Fail, left, right)
            }
            Meaning::ShortCircuit { .. } => unreachable!("`and` and `or` decide for themselves what to evaluate"),
        }
    }

    fn convert(&mut self, operand: &Expr, whole: &Expr) -> Value {
        let (b, value) = (self.b, self.expr(operand));
        match (self.program.types.head(self.concrete(operand.ty)), self.type_of(whole)) {
            (Head::Adt(adt), to) if self.program.adts[adt].foreign.is_none() => b.cast(b.variant_index(value), to),
            (_, Type::BOOL) => b.compare(Comparison::NotEqual, value, b.zero(self.type_of(operand))),
            (_, to) => b.cast(value, to),
        }
    }

    /// A closure gets copies of what it captures, in an environment on the heap.
    fn closure(&mut self, closure: &Closure, whole: &Expr) -> Value {
        let b = self.b;
        self.note_captures(&closure.captures);
        let captured: Vec<Value> = closure.captures.iter().map(|&local| self.read_local(local)).collect();
        let environment = if captured.is_empty() { b.zero(Type::POINTER) } else { b.allocate(b.tuple(&captured)) };
        let mut params = self.represent_all(&self.program.types.arguments(self.concrete(whole.ty)));
        let result = params.pop().expect("a function type ends with its result");
        params.insert(0, b.type_of(environment));
        let function = b.declare("<closure>", &params, result, whole.span);

        let enclosing = std::mem::take(&mut self.frame);
        b.define(function, |params| {
            for (position, &local) in (0..).zip(&closure.captures) {
                self.bind(local, b.load(b.field_address(params[0], position)));
            }
            closure.params.iter().zip(&params[1..]).for_each(|(&local, &value)| self.bind(local, value));
            self.expr(&closure.code)
        });
        self.frame = enclosing;
        b.closure(function, environment)
    }
}
