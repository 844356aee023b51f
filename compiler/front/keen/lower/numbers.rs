//! The intrinsics on numbers, and comparison.

use std::rc::Rc;

use quince_ir::{
    Arithmetic, Bitwise, Comparison, Division, Fault, Math, Overflow, Rounding, Routine, Shift, ShiftRange, Type, Value,
};

use super::calls::values;
use super::expressions::Frame;
use super::{InstanceId, Lowerer, Typed};
use crate::program::tree::{Callee, Expr, ExprKind};
use crate::program::{Body, Builtin, Function, Origin, Ty};

const DIVISION: Division = Division { rounding: Rounding::Truncate, overflow: Overflow::Fail, float_zero_fails: true };

impl<'p> Lowerer<'p> {
    /// Emits a library function that has no body.
    pub fn intrinsic(&self, id: InstanceId, arguments: &[Typed], result: Ty) -> Value {
        let (b, name, repr) = (self.b, &*self.source(id).0.signature.name, self.repr(result));
        let wrapping = |operation, left, right| b.arithmetic(operation, Overflow::Wrap, left, right);
        match (name, &values(arguments)[..]) {
            _ if b.is_dead() => b.never(),
            ("true" | "false", []) => b.bool(name == "true"),
            ("infinity", []) => b.float(repr, f64::INFINITY),
            // With its sign bit set, NaN comes before every number.
            ("nan", []) => b.float(repr, -f64::NAN.abs()),
            ("cast" | "wrap-to" | "items", [_]) => self.cast(arguments[0], result),
            ("subscript", &[lambda, argument]) => b.call_closure(lambda, &[argument]),
            ("+" | "-" | "*" | "/" | "%" | "**", operands) => self.refuse_nan(self.arithmetic(name, operands)),
            ("wrap-add", &[left, right]) => wrapping(Arithmetic::Add, left, right),
            ("wrap-sub", &[left, right]) => wrapping(Arithmetic::Subtract, left, right),
            ("wrap-mul", &[left, right]) => wrapping(Arithmetic::Multiply, left, right),
            ("floored-remainder", &[left, right]) => {
                self.refuse_nan(b.remainder(Division { rounding: Rounding::Floor, ..DIVISION }, left, right))
            }
            ("&" | "and-bits", &[left, right]) => b.bitwise(Bitwise::And, left, right),
            ("|" | "or-bits", &[left, right]) => b.bitwise(Bitwise::Or, left, right),
            ("^" | "xor-bits", &[left, right]) => b.bitwise(Bitwise::Xor, left, right),
            ("~", &[value]) => b.not(value),
            ("<<", &[value, count]) => b.shift(Shift::Left, ShiftRange::Zero, value, count),
            (">>" | "shift-right", &[value, count]) => b.shift(Shift::Logical, ShiftRange::Zero, value, count),
            ("float-bits", &[value]) => b.reinterpret(value, repr),
            ("float-equal", &[left, right]) => b.equal(left, right),
            ("float-less", &[left, right]) => b.less(left, right),
            ("==", &[left, right]) => self.compare(Comparison::Equal, left, right),
            ("<=>", &[left, right]) => self.order(left, right),
            ("<", [_, _]) => self.ordered(id, Comparison::Less, arguments),
            ("<=", [_, _]) => self.ordered(id, Comparison::LessOrEqual, arguments),
            (">", [_, _]) => self.ordered(id, Comparison::Greater, arguments),
            (">=", [_, _]) => self.ordered(id, Comparison::GreaterOrEqual, arguments),
            (_, &[value]) if let Some(function) = math(name) => b.math(function, value),
            _ => self.collection_intrinsic(id, name, arguments, result),
        }
    }

    fn arithmetic(&self, operator: &str, operands: &[Value]) -> Value {
        let b = self.b;
        let &[left, right] = operands else { return b.negate(Overflow::Fail, operands[0]) };
        let operation = match operator {
            "/" => return b.divide(DIVISION, left, right),
            "%" => return b.remainder(DIVISION, left, right),
            "+" => Arithmetic::Add,
            "-" => Arithmetic::Subtract,
            "*" => Arithmetic::Multiply,
            _ => Arithmetic::Power,
        };
        b.arithmetic(operation, Overflow::Fail, left, right)
    }

    pub fn refuse_nan(&self, value: Value) -> Value {
        if matches!(self.b.type_of(value), Type::F32 | Type::F64) {
            self.refuse_nans(&[value]);
        }
        value
    }

    /// One branch serves them all, and x86 tests two floats in one instruction.
    pub fn refuse_nans(&self, floats: &[Value]) {
        let b = self.b;
        let are_nan = floats.iter().map(|&float| b.compare(Comparison::NotEqual, float, float));
        if let Some(is_any_nan) = are_nan.reduce(|left, right| b.bitwise(Bitwise::Or, left, right)) {
            // The fault handler knows this fault as the one that floats have.
            b.if_then(is_any_nan, || b.fail(Fault::ConversionOutOfRange, &[]));
        }
    }

    /// Whether it is an operator on floats that gives NaN whenever an operand is NaN.
    pub fn is_float_arithmetic(&self, id: InstanceId) -> bool {
        let (Function { signature, .. }, body) = self.source(id);
        matches!((body, &*signature.name), (Body::Intrinsic, "+" | "-" | "*" | "/"))
            && matches!(self.program.builtin(signature.result), Some(Builtin::Float { .. }))
    }

    /// Lowers the first of some operands without its test for NaN, which is then the caller's to make. A NaN reaches
    /// the root of a formula, so one test there serves it all. This gives nothing if the operand is not float
    /// arithmetic, or if a later one could do something that the exception should have prevented.
    pub fn untested_float(&self, frame: &Rc<Frame<'p>>, operands: &'p [Expr]) -> Option<Value> {
        const MOST_LATER: usize = 8;
        let [first @ Expr { kind: ExprKind::Call(callee, inner), .. }, later @ ..] = operands else { return None };
        let operator = self.resolve(callee, &frame.instance);
        let may_wait = self.is_float_arithmetic(operator)
            && self.source(operator).0.signature.result == self.type_in(frame, first.ty)
            && later.len() <= MOST_LATER
            && later.iter().all(|later| self.only_reads(later));
        may_wait.then(|| self.float_tree(frame, first, operator, inner))
    }

    /// Float arithmetic that may give NaN.
    pub fn float_tree(&self, frame: &Rc<Frame<'p>>, call: &Expr, operator: InstanceId, operands: &'p [Expr]) -> Value {
        let params = &self.source(operator).0.signature.params;
        let operand = |(index, operand): (usize, &'p Expr)| {
            let value = self.untested_float(frame, &operands[index..]).unwrap_or_else(|| self.expr(frame, operand));
            self.convert(Typed { value, ty: self.type_in(frame, operand.ty) }, params[index])
        };
        let operands: Vec<Value> = operands.iter().enumerate().map(operand).collect();
        self.b.set_span(frame.span_of(call));
        self.arithmetic(&self.source(operator).0.signature.name, &operands)
    }

    fn only_reads(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Integer(_) | ExprKind::Float(_) => true,
            ExprKind::Local(_) => self.program.lambda_parts(expr.ty).is_none(),
            ExprKind::Convert(inner) | ExprKind::Narrow(inner) => self.only_reads(inner),
            ExprKind::Call(Callee::Function(callee), arguments) => {
                let function = &self.program.functions[callee.function];
                let is_simple = match &self.program.bodies[&callee.function] {
                    Body::Code(code) if matches!(code.body.kind, ExprKind::Field(..) | ExprKind::Float(_)) => true,
                    _ => {
                        function.origin == Origin::Library
                            && matches!(&*function.signature.name, "+" | "-" | "*" | "/" | "to" | "subscript")
                    }
                };
                is_simple
                    && callee.implementations.is_empty()
                    && arguments.iter().all(|argument| self.only_reads(argument))
            }
            _ => false,
        }
    }

    /// `<` and its kin: direct for a primitive, and otherwise by the `<=>` that the spec gives.
    fn ordered(&self, id: InstanceId, comparison: Comparison, operands: &[Typed]) -> Value {
        let (b, order) = (self.b, self.instance(id).implementations[0]);
        if matches!(self.source(order).1, Body::Intrinsic) {
            return self.compare(comparison, operands[0].value, operands[1].value);
        }
        b.compare(comparison, self.invoke(order, operands, self.program.known.comparison), b.int(Type::U8, 1))
    }

    fn compare(&self, comparison: Comparison, left: Value, right: Value) -> Value {
        let b = self.b;
        match b.type_of(left) {
            Type::STR => b.compare_str(comparison, left, right),
            Type::BOOL => b.compare(comparison, b.cast(left, Type::U8), b.cast(right, Type::U8)),
            Type::F32 | Type::F64 => b.compare(comparison, self.total_order_key(left), self.total_order_key(right)),
            _ => b.compare(comparison, left, right),
        }
    }

    /// An integer that orders floats as Keen does, with `-0` before `0`: a negative float's other bits are inverted.
    fn total_order_key(&self, float: Value) -> Value {
        let b = self.b;
        let (integer, top_bit) = if b.type_of(float) == Type::F32 { (Type::I32, 31) } else { (Type::I64, 63) };
        let bits = b.reinterpret(float, integer);
        let sign = b.shift(Shift::Arithmetic, ShiftRange::Mask, bits, b.int(integer, top_bit));
        b.bitwise(Bitwise::Xor, bits, b.shift(Shift::Logical, ShiftRange::Mask, sign, b.int(integer, 1)))
    }

    /// `less`, `equal` or `greater`, which are 0, 1 and 2.
    fn order(&self, left: Value, right: Value) -> Value {
        let b = self.b;
        if b.type_of(left) == Type::STR {
            return b.cast(b.add(b.call_routine(Routine::StrCompare, &[left, right]), b.i64(1)), Type::U8);
        }
        let [at_least, above] = [Comparison::GreaterOrEqual, Comparison::Greater]
            .map(|test| b.cast(self.compare(test, left, right), Type::U8));
        b.add(at_least, above)
    }
}

fn math(name: &str) -> Option<Math> {
    Some(match name {
        "abs" => Math::Abs,
        "round" => Math::Round,
        "round-down" => Math::Floor,
        "round-up" => Math::Ceil,
        "count-ones" => Math::CountOnes,
        "ieee-square-root" => Math::Sqrt,
        "ieee-sin" => Math::Sin,
        "ieee-cos" => Math::Cos,
        "ieee-log" => Math::Log,
        _ => return None,
    })
}
