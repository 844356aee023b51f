//! Constants, and operations on numbers and booleans.

use super::Builder;
use crate::{
    Arithmetic, Bits, Bitwise, Comparison, Constant, Conversion, Division, Math, Op, Overflow, Shift, ShiftRange, Type,
    Value,
};

impl Builder {
    pub fn zero(&self, ty: Type) -> Value {
        self.emit(Op::Constant(Constant::Zero), &[], ty)
    }

    pub fn unit(&self) -> Value {
        self.zero(Type::UNIT)
    }

    pub fn bool(&self, value: bool) -> Value {
        self.int(Type::BOOL, value.into())
    }

    pub fn int(&self, ty: Type, value: i128) -> Value {
        self.emit(Op::Constant(Constant::Int(Bits::new(value))), &[], ty)
    }

    pub fn i64(&self, value: i64) -> Value {
        self.int(Type::I64, value.into())
    }

    pub fn float(&self, ty: Type, value: f64) -> Value {
        self.emit(Op::Constant(Constant::Float(value)), &[], ty)
    }

    pub fn arithmetic(&self, operation: Arithmetic, overflow: Overflow, left: Value, right: Value) -> Value {
        self.like_first(Op::Arithmetic(operation, overflow), &[left, right])
    }

    /// Adds without a check, as for indices.
    pub fn add(&self, left: Value, right: Value) -> Value {
        self.arithmetic(Arithmetic::Add, Overflow::Wrap, left, right)
    }

    /// Subtracts without a check, as for indices.
    pub fn subtract(&self, left: Value, right: Value) -> Value {
        self.arithmetic(Arithmetic::Subtract, Overflow::Wrap, left, right)
    }

    pub fn negate(&self, overflow: Overflow, value: Value) -> Value {
        self.like_first(Op::Negate(overflow), &[value])
    }

    pub fn divide(&self, division: Division, left: Value, right: Value) -> Value {
        self.like_first(Op::Divide(division), &[left, right])
    }

    pub fn remainder(&self, division: Division, left: Value, right: Value) -> Value {
        self.like_first(Op::Remainder(division), &[left, right])
    }

    pub fn bitwise(&self, operation: Bitwise, left: Value, right: Value) -> Value {
        self.like_first(Op::Bitwise(operation), &[left, right])
    }

    pub fn not(&self, value: Value) -> Value {
        self.like_first(Op::Not, &[value])
    }

    pub fn shift(&self, shift: Shift, range: ShiftRange, value: Value, count: Value) -> Value {
        self.like_first(Op::Shift(shift, range), &[value, count])
    }

    pub fn math(&self, function: Math, value: Value) -> Value {
        self.like_first(Op::Math(function), &[value])
    }

    /// Compares numbers, booleans or the addresses of pointers. `compare_str` looks at a string's bytes.
    pub fn compare(&self, comparison: Comparison, left: Value, right: Value) -> Value {
        self.emit(Op::Compare(comparison), &[left, right], Type::BOOL)
    }

    pub fn equal(&self, left: Value, right: Value) -> Value {
        self.compare(Comparison::Equal, left, right)
    }

    pub fn less(&self, left: Value, right: Value) -> Value {
        self.compare(Comparison::Less, left, right)
    }

    pub fn convert(&self, conversion: Conversion, value: Value, to: Type) -> Value {
        if self.type_of(value) == to { value } else { self.emit(Op::Convert(conversion), &[value], to) }
    }

    /// Converts without a check, as when widening.
    pub fn cast(&self, value: Value, to: Type) -> Value {
        self.convert(Conversion::Truncating, value, to)
    }

    pub fn reinterpret(&self, value: Value, to: Type) -> Value {
        if self.type_of(value) == to { value } else { self.emit(Op::Reinterpret, &[value], to) }
    }

    /// The same condition, with the hint that it nearly always holds.
    pub fn likely(&self, condition: Value) -> Value {
        self.like_first(Op::Likely, &[condition])
    }

    pub fn select(&self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.emit(Op::Select, &[condition, then, otherwise], self.type_of(then))
    }

    fn like_first(&self, op: Op, operands: &[Value]) -> Value {
        self.emit(op, operands, self.type_of(operands[0]))
    }
}
