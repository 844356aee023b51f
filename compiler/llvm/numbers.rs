//! Arithmetic. Every choice that the IR offers becomes an intrinsic or a guard here, so that no operand reaches LLVM's
//! undefined behaviour.

use inkwell::attributes::AttributeLoc;
use inkwell::values::InstructionOpcode as Opcode;
use inkwell::{FloatPredicate, IntPredicate};
use quince_ir::{
    Arithmetic, Bitwise, Comparison, Conversion, Division, Fault, Math, Op, Overflow, Rounding, Shift, ShiftRange,
    Type, Value,
};

use crate::code::{Scalar, built};
use crate::function::Lowering;

#[derive(Clone, Copy)]
struct Integer {
    bits: u32,
    is_signed: bool,
}

impl Integer {
    fn min(self) -> i128 {
        if self.is_signed { i128::MIN >> (128 - self.bits) } else { 0 }
    }

    fn max(self) -> u128 {
        u128::MAX >> (128 - self.bits + u32::from(self.is_signed))
    }

    /// Chooses between the signed and the unsigned form of something.
    fn pick<T>(self, signed: T, unsigned: T) -> T {
        if self.is_signed { signed } else { unsigned }
    }
}

impl<'c> Lowering<'_, 'c> {
    pub fn number(&mut self, op: Op, operands: &[Value], result: Type) -> Scalar<'c> {
        let ty = self.type_of(operands[0]);
        let (left, right) = (self.scalar(operands[0]), self.scalar(operands[operands.len() - 1]));
        if self.unit.module.types.is_float(ty) {
            return self.float(op, left, right, result);
        }
        let integer = self.integer(ty);
        match op {
            Op::Arithmetic(Arithmetic::Power, overflow) => self.power(integer, overflow, left, right),
            Op::Arithmetic(operation, overflow) => {
                let fault = match operation {
                    Arithmetic::Add => Fault::AddOverflow,
                    Arithmetic::Subtract => Fault::SubtractOverflow,
                    _ => Fault::MultiplyOverflow,
                };
                self.arithmetic(integer, (operation, overflow, fault), left, right)
            }
            Op::Negate(overflow) => {
                let zero = left.get_type().const_zero();
                self.arithmetic(integer, (Arithmetic::Subtract, overflow, Fault::NegateOverflow), zero, left)
            }
            Op::Divide(division) => self.divide(integer, division, left, right),
            Op::Remainder(division) => self.remainder(integer, division.rounding, left, right),
            Op::Bitwise(Bitwise::And) => self.code.and(left, right),
            Op::Bitwise(Bitwise::Or) => self.code.or(left, right),
            Op::Bitwise(Bitwise::Xor) => self.code.binary(Opcode::Xor, left, right),
            Op::Not => self.code.not(left),
            Op::Shift(shift, range) => self.shift(integer, shift, range, left, operands[1]),
            Op::Compare(comparison) => self.code.compare(integer_predicate(comparison, integer), left, right),
            Op::Convert(conversion) => self.convert_integer(integer, conversion, left, result),
            Op::Math(Math::Abs) if !integer.is_signed => left,
            Op::Math(Math::Abs) => self.code.intrinsic("llvm.abs", &[left.get_type()], &[left, self.code.bool(false)]),
            Op::Math(Math::CountOnes) => self.code.intrinsic("llvm.ctpop", &[left.get_type()], &[left]),
            _ => unreachable!("verified IR has no {op:?} on integers"),
        }
    }

    /// Booleans and pointers count as unsigned.
    fn integer(&self, ty: Type) -> Integer {
        let (bits, is_signed) = self.unit.module.types.integer(ty).unwrap_or((1, false));
        Integer { bits, is_signed }
    }

    fn arithmetic(
        &mut self,
        integer: Integer,
        (operation, overflow, fault): (Arithmetic, Overflow, Fault),
        left: Scalar<'c>,
        right: Scalar<'c>,
    ) -> Scalar<'c> {
        let (opcode, name) = match operation {
            Arithmetic::Add => (Opcode::Add, "add"),
            Arithmetic::Subtract => (Opcode::Sub, "sub"),
            Arithmetic::Multiply | Arithmetic::Power => (Opcode::Mul, "mul"),
        };
        let intrinsic = |suffix: &str, arguments: &[Scalar<'c>]| {
            self.code.intrinsic(
                &format!("llvm.{}{name}.{suffix}", integer.pick('s', 'u')),
                &[left.get_type()],
                arguments,
            )
        };
        match overflow {
            Overflow::Wrap => self.code.binary(opcode, left, right),
            // A fixed-point product with no fractional bits is an integer product.
            Overflow::Saturate if opcode == Opcode::Mul => intrinsic("fix.sat", &[left, right, self.code.i32(0)]),
            Overflow::Saturate => intrinsic("sat", &[left, right]),
            Overflow::Fail => {
                let outcome = intrinsic("with.overflow", &[left, right]);
                let (result, has_overflowed) = (self.code.extract(outcome, 0), self.code.extract(outcome, 1));
                self.check(has_overflowed, fault, |_| Vec::new());
                result
            }
        }
    }

    /// Squares and multiplies. The base is not squared after the last bit, where that could overflow for nothing.
    fn power(&mut self, integer: Integer, overflow: Overflow, base: Scalar<'c>, exponent: Scalar<'c>) -> Scalar<'c> {
        let ty = base.get_type();
        let (zero, one) = (ty.const_zero(), self.code.int(ty, 1));
        let (mut start, mut bits) = (one, exponent);
        if integer.is_signed {
            let is_negative = self.code.compare(IntPredicate::SLT, exponent, zero);
            if overflow == Overflow::Fail {
                self.check(is_negative, Fault::NegativeExponent, |_| Vec::new());
            } else {
                // Only 1 and -1 have reciprocals that do not truncate to zero, and then only the parity matters.
                let code = &self.code;
                let is_unit =
                    code.or(code.compare_to(IntPredicate::EQ, base, 1), code.compare_to(IntPredicate::EQ, base, -1));
                start = code.select(code.and(is_negative, code.not(is_unit)), zero, one);
                bits = code.select(is_negative, code.and(exponent, one), exponent);
            }
        }
        let multiply = (Arithmetic::Multiply, overflow, Fault::PowerOverflow);
        let (before, round) = (self.code.block(), self.code.next_block("power"));
        self.code.jump(round);
        self.code.switch_to(round);
        let phis = [(); 3].map(|()| built(self.code.builder.build_phi(ty, "")));
        let [product, square, remaining] = phis.map(|phi| phi.as_basic_value());
        let factor = self.code.select(self.code.resize(remaining, false, self.code.int_type(1)), square, one);
        let product = self.arithmetic(integer, multiply, product, factor);
        let remaining = self.code.binary(Opcode::LShr, remaining, one);
        let (done, again) = (self.code.next_block(""), self.code.next_block(""));
        self.code.branch(self.code.compare(IntPredicate::EQ, remaining, zero), done, again);
        self.code.switch_to(again);
        let square = self.arithmetic(integer, multiply, square, square);
        for (phi, (first, next)) in phis.iter().zip([(start, product), (base, square), (bits, remaining)]) {
            phi.add_incoming(&[(&first, before), (&next, self.code.block())]);
        }
        self.code.jump(round);
        self.code.switch_to(done);
        product
    }

    /// Fails on zero. Gives a divisor that is safe for the dividend, and whether the true quotient overflows.
    fn guard_divisor(&mut self, integer: Integer, left: Scalar<'c>, right: Scalar<'c>) -> (Scalar<'c>, Scalar<'c>) {
        self.check(self.code.compare_to(IntPredicate::EQ, right, 0), Fault::DivideByZero, |_| Vec::new());
        let code = &self.code;
        let is_minus_one = code.compare_to(IntPredicate::EQ, right, -1);
        if !integer.is_signed || is_minus_one == code.bool(false) {
            return (right, code.bool(false));
        }
        let overflows = code.and(is_minus_one, code.compare_to(IntPredicate::EQ, left, integer.min()));
        (code.select(overflows, code.int(right.get_type(), 1), right), overflows)
    }

    fn divide(&mut self, integer: Integer, division: Division, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        let (mut divisor, overflows) = self.guard_divisor(integer, left, right);
        if division.overflow == Overflow::Fail {
            self.check(overflows, Fault::DivideOverflow, |_| Vec::new());
            divisor = right;
        }
        let (code, ty) = (&self.code, left.get_type());
        let mut quotient = code.binary(integer.pick(Opcode::SDiv, Opcode::UDiv), left, divisor);
        if integer.is_signed && division.rounding == Rounding::Floor {
            let was_rounded_up = self.has_wrong_sign(code.binary(Opcode::SRem, left, divisor), divisor);
            quotient = code.binary(Opcode::Sub, quotient, code.resize(was_rounded_up, false, ty));
        }
        match division.overflow {
            Overflow::Saturate => code.select(overflows, code.int(ty, integer.max() as i128), quotient),
            Overflow::Fail | Overflow::Wrap => quotient,
        }
    }

    fn remainder(&mut self, integer: Integer, rounding: Rounding, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        let (divisor, _) = self.guard_divisor(integer, left, right);
        let code = &self.code;
        let rest = code.binary(integer.pick(Opcode::SRem, Opcode::URem), left, divisor);
        if !integer.is_signed || rounding == Rounding::Truncate {
            return rest;
        }
        code.select(self.has_wrong_sign(rest, divisor), code.binary(Opcode::Add, rest, divisor), rest)
    }

    /// Whether a remainder is not zero and has another sign than its divisor.
    fn has_wrong_sign(&self, rest: Scalar<'c>, divisor: Scalar<'c>) -> Scalar<'c> {
        let code = &self.code;
        let signs_differ = code.compare_to(IntPredicate::SLT, code.binary(Opcode::Xor, rest, divisor), 0);
        code.and(code.compare_to(IntPredicate::NE, rest, 0), signs_differ)
    }

    fn shift(
        &mut self,
        integer: Integer,
        shift: Shift,
        range: ShiftRange,
        value: Scalar<'c>,
        count: Value,
    ) -> Scalar<'c> {
        let (is_count_signed, count) = (self.integer(self.type_of(count)).is_signed, self.scalar(count));
        // As an unsigned number, a negative count is at least 128.
        let is_outside = self.code.compare_to(IntPredicate::UGE, count, integer.bits.into());
        if range == ShiftRange::Fail {
            self.check(is_outside, Fault::ShiftOutOfRange, |this| {
                vec![
                    this.code.resize(count, is_count_signed, this.code.int_type(64)),
                    this.code.i64(integer.bits.into()),
                ]
            });
        }
        let (code, ty) = (&self.code, value.get_type());
        let masked = code.and(code.resize(count, false, ty), code.int(ty, (integer.bits - 1).into()));
        let opcode = match shift {
            Shift::Left => Opcode::Shl,
            Shift::Arithmetic => Opcode::AShr,
            Shift::Logical => Opcode::LShr,
        };
        let shifted = code.binary(opcode, value, masked);
        if range == ShiftRange::Zero { code.select(is_outside, ty.const_zero(), shifted) } else { shifted }
    }

    fn convert_integer(
        &mut self,
        from: Integer,
        conversion: Conversion,
        value: Scalar<'c>,
        result: Type,
    ) -> Scalar<'c> {
        let (code, target) = (&self.code, self.unit.scalar_types(result)[0]);
        if target.is_float_type() {
            return code.cast(from.pick(Opcode::SIToFP, Opcode::UIToFP), value, target);
        }
        let (to, resized) = (self.integer(result), code.resize(value, from.is_signed, target));
        if conversion == Conversion::Truncating {
            return resized;
        }
        let beyond = |is_possible: bool, predicate, bound: i128| {
            if is_possible { code.compare_to(predicate, value, bound) } else { code.bool(false) }
        };
        let is_below = beyond(from.min() < to.min(), IntPredicate::SLT, to.min());
        let is_above = beyond(from.max() > to.max(), from.pick(IntPredicate::SGT, IntPredicate::UGT), to.max() as i128);
        if conversion == Conversion::Saturating {
            let capped = code.select(is_above, code.int(target, to.max() as i128), resized);
            return code.select(is_below, code.int(target, to.min()), capped);
        }
        self.check(code.or(is_below, is_above), Fault::ConversionOutOfRange, |_| Vec::new());
        resized
    }

    fn float(&mut self, op: Op, left: Scalar<'c>, right: Scalar<'c>, result: Type) -> Scalar<'c> {
        let ty = left.get_type();
        if let Op::Divide(division) | Op::Remainder(division) = op
            && division.float_zero_fails
        {
            let is_zero = self.code.compare_floats(FloatPredicate::OEQ, right, ty.const_zero());
            self.check(is_zero, Fault::DivideByZero, |_| Vec::new());
        }
        let code = &self.code;
        match op {
            Op::Arithmetic(Arithmetic::Add, _) => code.binary(Opcode::FAdd, left, right),
            Op::Arithmetic(Arithmetic::Subtract, _) => code.binary(Opcode::FSub, left, right),
            Op::Arithmetic(Arithmetic::Multiply, _) => code.binary(Opcode::FMul, left, right),
            Op::Arithmetic(Arithmetic::Power, _) => {
                let call = code.call(code.intrinsic_function("llvm.pow", &[ty]), &[left, right]);
                // LLVM would turn a power of a constant, `8 ** x`, into `exp2(3 * x)`, which rounds differently.
                if !right.into_float_value().is_const() {
                    call.add_attribute(AttributeLoc::Function, self.unit.basics.attribute("nobuiltin", 0));
                }
                call.try_as_basic_value().unwrap_basic()
            }
            Op::Negate(_) => built(code.builder.build_float_neg(left.into_float_value(), "")).into(),
            Op::Divide(_) => code.binary(Opcode::FDiv, left, right),
            Op::Remainder(Division { rounding: Rounding::Truncate, .. }) => code.binary(Opcode::FRem, left, right),
            Op::Remainder(_) => {
                let rest = code.binary(Opcode::FRem, left, right);
                let signed_like_divisor = code.intrinsic("llvm.copysign", &[ty], &[rest, right]);
                let has_wrong_sign = code.compare_floats(FloatPredicate::ONE, rest, signed_like_divisor);
                code.select(has_wrong_sign, code.binary(Opcode::FAdd, rest, right), signed_like_divisor)
            }
            Op::Compare(comparison) => code.compare_floats(float_predicate(comparison), left, right),
            Op::Convert(conversion) => self.convert_float(conversion, left, result),
            Op::Math(function) => code.intrinsic(float_intrinsic(function), &[ty], &[left]),
            _ => unreachable!("verified IR has no {op:?} on floats"),
        }
    }

    fn convert_float(&mut self, conversion: Conversion, value: Scalar<'c>, result: Type) -> Scalar<'c> {
        let (ty, target) = (value.get_type(), self.unit.scalar_types(result)[0]);
        if target.is_float_type() {
            return self.code.cast(if result == Type::F32 { Opcode::FPTrunc } else { Opcode::FPExt }, value, target);
        }
        let to = self.integer(result);
        if conversion == Conversion::Checked {
            let code = &self.code;
            let compare = |predicate, bound: f64| {
                code.compare_floats(predicate, value, ty.into_float_type().const_float(bound).into())
            };
            // Where `min - 1` rounds to `min`, only the second test holds for `min` itself.
            let min = to.min() as f64;
            let is_high_enough = code.or(compare(FloatPredicate::OGT, min - 1.0), compare(FloatPredicate::OEQ, min));
            let limit = 2f64.powi((to.bits - u32::from(to.is_signed)) as i32);
            let fits = code.and(is_high_enough, compare(FloatPredicate::OLT, limit));
            self.check(code.not(fits), Fault::ConversionOutOfRange, |_| Vec::new());
            return self.code.cast(to.pick(Opcode::FPToSI, Opcode::FPToUI), value, target);
        }
        self.code.intrinsic(to.pick("llvm.fptosi.sat", "llvm.fptoui.sat"), &[target, ty], &[value])
    }
}

fn integer_predicate(comparison: Comparison, integer: Integer) -> IntPredicate {
    use IntPredicate::*;
    match comparison {
        Comparison::Equal => EQ,
        Comparison::NotEqual => NE,
        Comparison::Less => integer.pick(SLT, ULT),
        Comparison::LessOrEqual => integer.pick(SLE, ULE),
        Comparison::Greater => integer.pick(SGT, UGT),
        Comparison::GreaterOrEqual => integer.pick(SGE, UGE),
    }
}

fn float_predicate(comparison: Comparison) -> FloatPredicate {
    match comparison {
        Comparison::Equal => FloatPredicate::OEQ,
        Comparison::NotEqual => FloatPredicate::UNE,
        Comparison::Less => FloatPredicate::OLT,
        Comparison::LessOrEqual => FloatPredicate::OLE,
        Comparison::Greater => FloatPredicate::OGT,
        Comparison::GreaterOrEqual => FloatPredicate::OGE,
    }
}

fn float_intrinsic(function: Math) -> &'static str {
    match function {
        Math::Abs => "llvm.fabs",
        Math::Sqrt => "llvm.sqrt",
        Math::Floor => "llvm.floor",
        Math::Ceil => "llvm.ceil",
        Math::Trunc => "llvm.trunc",
        Math::Round => "llvm.round",
        Math::Sin => "llvm.sin",
        Math::Cos => "llvm.cos",
        Math::Exp => "llvm.exp",
        Math::Log => "llvm.log",
        Math::CountOnes => unreachable!("verified IR counts the bits of integers only"),
    }
}
