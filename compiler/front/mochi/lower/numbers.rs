//! Arithmetic and ordering.

use quince_ir::{self, self as ir, Overflow, Routine, Value};

use super::Lowerer;
use crate::operators::{Arithmetic, Comparison};
use crate::tree::{Expr, Op};
use crate::types::Type;

/// Whether this is an int `+`, `-` or `*`, which is computed without overflow when it stands to the left of `%`.
pub(super) fn is_wide(node: &Expr) -> bool {
    node.ty == Type::INT
        && matches!(node.op, Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply))
}

/// A tree of `+`, `-` and `*` in postfix order, with its leaves evaluated.
enum Term {
    /// With a bound on its magnitude.
    Leaf(Value, f64),
    Operator(Arithmetic),
}

/// Evaluates a tree in some kind of number.
fn evaluate<Number>(
    terms: &[Term],
    leaf: impl Fn(Value, f64) -> Number,
    mut apply: impl FnMut(Arithmetic, Number, Number) -> Number,
) -> Number {
    let mut stack = Vec::new();
    let pop = |stack: &mut Vec<Number>| stack.pop().expect("the terms are in postfix order");
    for term in terms {
        let number = match *term {
            Term::Leaf(value, bound) => leaf(value, bound),
            Term::Operator(operator) => {
                let right = pop(&mut stack);
                apply(operator, pop(&mut stack), right)
            }
        };
        stack.push(number);
    }
    pop(&mut stack)
}

impl Lowerer<'_> {
    pub(super) fn arithmetic(&self, operator: Arithmetic, ty: Type, left: Value, right: Value) -> Value {
        let b = self.b;
        let routine = match ty {
            Type::INT | Type::FLOAT => {
                return b.emit(operator.instruction(Overflow::Fail), &[left, right], self.ty(ty));
            }
            Type::BIGINT => Routine::MochiBigintArithmetic,
            Type::BIGRAT => Routine::MochiBigratArithmetic,
            _ => return self.dynamic_arithmetic(operator, left, right),
        };
        b.call_routine_as(self.ty(ty), routine, &[left, right, b.int(ir::Type::U8, operator.code().into())])
    }

    pub(super) fn order(&self, comparison: Comparison, ty: Type, left: Value, right: Value) -> Value {
        let b = self.b;
        let routine = match ty {
            Type::INT | Type::FLOAT => return b.compare(comparison, left, right),
            Type::STR => return self.b.compare_text(comparison, left, right),
            Type::BIGINT => Routine::MochiBigintCompare,
            Type::BIGRAT => Routine::MochiBigratCompare,
            _ => return self.dynamic_comparison(comparison, left, right),
        };
        b.compare(comparison, b.call_routine(routine, &[left, right]), b.i64(0))
    }

    /// `(a * b + c) % m` is exact. It runs in 64 bits until a step does not fit, and then starts again in 128 bits if
    /// those are sure to be enough, or else in big integers.
    pub(super) fn wide_remainder(&self, node: &Expr) -> Value {
        let (b, mut terms) = (self.b, Vec::new());
        self.collect_terms(&node.operands[0], &mut terms);
        let modulus = self.value(&node.operands[1]);
        if b.is_dead() {
            return b.never();
        }
        let widen = |value| b.cast(value, ir::Type::I128);
        let in_128_bits = |operator: Arithmetic, left, right| {
            b.emit(operator.instruction(Overflow::Wrap), &[left, right], ir::Type::I128)
        };
        let (mut join, too_wide) = (b.join(), b.new_block());
        let narrow = evaluate(
            &terms,
            |leaf, _| leaf,
            |operator, left, right| {
                let exact = in_128_bits(operator, widen(left), widen(right));
                let low = b.cast(exact, ir::Type::I64);
                b.jump_unless(b.equal(widen(low), exact), too_wide);
                low
            },
        );
        join.arrive(self.arithmetic(Arithmetic::Remainder, Type::INT, narrow, modulus));
        b.switch_to(too_wide);
        let bound = evaluate(
            &terms,
            |_, bound| bound,
            |operator, left, right| match operator {
                Arithmetic::Multiply => (left * right).max(left).max(right),
                _ => left + right,
            },
        );
        join.arrive(if bound < 1.99 * 2f64.powi(126) {
            let exact = evaluate(&terms, |leaf, _| widen(leaf), in_128_bits);
            b.cast(in_128_bits(Arithmetic::Remainder, exact, widen(modulus)), ir::Type::I64)
        } else {
            let big = |value| b.call_routine_as(self.ty(Type::BIGINT), Routine::MochiBigintFromInt, &[value]);
            let apply = |operator, left, right| self.arithmetic(operator, Type::BIGINT, left, right);
            let exact = evaluate(&terms, |leaf, _| big(leaf), apply);
            self.unbox(self.boxed(apply(Arithmetic::Remainder, exact, big(modulus)), Type::BIGINT), Type::INT, true)
        });
        join.finish()
    }

    fn collect_terms(&self, node: &Expr, terms: &mut Vec<Term>) {
        let term = match node.op {
            Op::Arithmetic(operator) if is_wide(node) => {
                node.operands.iter().for_each(|operand| self.collect_terms(operand, terms));
                Term::Operator(operator)
            }
            Op::Int(constant) => Term::Leaf(self.value(node), (constant as f64).abs()),
            _ => Term::Leaf(self.value(node), 2f64.powi(63)),
        };
        terms.push(term);
    }
}
