//! The binary and prefix operators, with their overloads.

use quince_ir::{
    Arithmetic, Bitwise, Comparison, Division, Math, Operand, OperatorId, Overflow, Rounding, Routine, Shift,
    ShiftRange, Tag, TagSet, Type, Value,
};

use super::{ANY, BYTES, DATE, Operators, tagged};
use crate::ast::{Operator, Unary};

const INTS: &[Operand] = &[Operand::Int; 2];
const NUMBERS: &[Operand] = &[Operand::Number; 2];

impl Operators<'_> {
    /// An arithmetic or bitwise operator.
    pub fn compute(&self, operator: Operator, is_checked: bool, operands: [Value; 2]) -> Value {
        let (b, name) = (self.b, operator.spelling());
        self.apply_variant(name, is_checked, Type::DYN, &operands, |id| {
            self.on_numbers(id, operator, is_checked);
            let otherwise = |x: &[Value]| match operator {
                Operator::Add => {
                    b.when(b.has_tag(x[1], Tag::Str), || self.join(x)).otherwise(|| self.mismatch(name, x))
                }
                _ => self.mismatch(name, x),
            };
            b.rule(id, &[Operand::OBJECT, ANY], |x| {
                self.call_method(x[0], name, |method| b.call_dynamic(method, x[0], &x[1..]), || otherwise(x))
            });
            self.on_sequences(id, operator);
            b.rule(id, &[ANY, ANY], |x| self.mismatch(name, x));
        })
    }

    fn on_numbers(&self, id: OperatorId, operator: Operator, is_checked: bool) {
        let b = self.b;
        let overflow = if is_checked { Overflow::Fail } else { Overflow::Wrap };
        let division = |rounding| Division { rounding, overflow, float_zero_fails: true };
        let both =
            |body: &dyn Fn(&[Value]) -> Value| [INTS, NUMBERS].into_iter().for_each(|it| b.fast_rule(id, it, body));
        let shift = |shift, range| {
            b.fast_rule(id, INTS, |x| b.shift(shift, if is_checked { ShiftRange::Fail } else { range }, x[0], x[1]));
        };
        let bitwise = |operation| {
            b.fast_rule(id, INTS, |x| b.bitwise(operation, x[0], x[1]));
            for right in [Operand::Bool, Operand::Float] {
                b.rule(id, &[Operand::Int, right], |x| b.bitwise(operation, x[0], b.cast(x[1], Type::I64)));
            }
        };
        match operator {
            Operator::Add => both(&|x| b.arithmetic(Arithmetic::Add, overflow, x[0], x[1])),
            Operator::Subtract => both(&|x| b.arithmetic(Arithmetic::Subtract, overflow, x[0], x[1])),
            Operator::Multiply => both(&|x| b.arithmetic(Arithmetic::Multiply, overflow, x[0], x[1])),
            Operator::Power => {
                let overflow = if is_checked { Overflow::Fail } else { Overflow::Saturate };
                both(&|x| b.arithmetic(Arithmetic::Power, overflow, x[0], x[1]));
            }
            Operator::Remainder => both(&|x| b.remainder(division(Rounding::Truncate), x[0], x[1])),
            Operator::Divide => b.fast_rule(id, NUMBERS, |x| b.divide(division(Rounding::Truncate), x[0], x[1])),
            Operator::FloorDivide => {
                b.fast_rule(id, INTS, |x| b.divide(division(Rounding::Floor), x[0], x[1]));
                b.rule(id, &[tagged(&[Tag::Int, Tag::Float]); 2], |x| {
                    let [left, right] = [x[0], x[1]].map(|number| self.rounded(Math::Floor, number));
                    b.divide(division(Rounding::Floor), left, right)
                });
            }
            Operator::ShiftLeft => shift(Shift::Left, ShiftRange::Mask),
            Operator::ShiftRight => shift(Shift::Arithmetic, ShiftRange::Mask),
            Operator::ShiftRightUnsigned => shift(Shift::Logical, ShiftRange::Zero),
            Operator::BitAnd => bitwise(Bitwise::And),
            Operator::BitOr => bitwise(Bitwise::Or),
            Operator::BitXor => bitwise(Bitwise::Xor),
            other => unreachable!("`{}` computes no number", other.spelling()),
        }
    }

    fn on_sequences(&self, id: OperatorId, operator: Operator) {
        use Operand::{Int, List, Str};
        let (b, string) = (self.b, tagged(&[Tag::Str]));
        let concat = |left: Value, right| b.call_routine_as(b.type_of(left), Routine::ListConcat, &[left, right]);
        match operator {
            Operator::Add => {
                b.rule(id, &[List, List], |x| concat(x[0], x[1]));
                b.rule(id, &[List, ANY], |x| concat(x[0], b.list(Type::DYN, &x[1..])));
                b.rule(id, &[string, ANY], |x| self.join(x));
                b.rule(id, &[ANY, string], |x| self.join(x));
            }
            Operator::Subtract => {
                b.rule(id, &[List, List], |x| self.without(x[0], |item| self.contains(b.dynamic(x[1]), item)));
                b.rule(id, &[List, ANY], |x| {
                    let is_removed = b.variable_with("is_removed", b.bool(false));
                    self.without(x[0], |item| {
                        let is_first = b.and_then(b.not(b.get(is_removed)), || self.equal(item, x[1]));
                        b.set(is_removed, b.bitwise(Bitwise::Or, b.get(is_removed), is_first));
                        is_first
                    })
                });
            }
            Operator::Multiply => {
                b.rule(id, &[Str, Int], |x| b.call_routine(Routine::StrRepeat, x));
                b.rule(id, &[List, Int], |x| self.repeated(x[0], x[1]));
            }
            _ => {}
        }
    }

    fn join(&self, parts: &[Value]) -> Value {
        self.b.dynamic(self.b.concat(&[self.text(parts[0]), self.text(parts[1])]))
    }

    fn mismatch(&self, name: &str, operands: &[Value]) -> Value {
        self.unfit("ConversionError", &format!("cannot apply `{name}` to"), operands)
    }

    /// A number as an `i64`.
    pub fn rounded(&self, rounding: Math, number: Value) -> Value {
        let b = self.b;
        b.when(b.has_tag(number, Tag::Int), || b.unpack(number, Operand::Int)).otherwise(|| {
            let float = self.expect(number, Operand::Number);
            // The conversion truncates by itself.
            b.cast(if rounding == Math::Trunc { float } else { b.math(rounding, float) }, Type::I64)
        })
    }

    pub fn prefix(&self, operator: Unary, is_checked: bool, operand: Value) -> Value {
        let (b, name) = (self.b, if operator == Unary::Negate { "-" } else { "~" });
        self.apply_variant(&format!("prefix {name}"), is_checked, Type::DYN, &[operand], |id| {
            if operator == Unary::Negate {
                let overflow = if is_checked { Overflow::Fail } else { Overflow::Wrap };
                [Operand::Int, Operand::Float]
                    .into_iter()
                    .for_each(|it| b.fast_rule(id, &[it], |x| b.negate(overflow, x[0])));
            } else {
                b.fast_rule(id, &[Operand::Int], |x| b.not(x[0]));
            }
            b.rule(id, &[ANY], |x| self.mismatch(name, x));
        })
    }

    /// Gives a plain boolean, or nothing if the operator is not one that tests.
    pub fn test(&self, operator: Operator, left: Value, right: Value) -> Option<Value> {
        let order = |comparison| self.order(operator.spelling(), comparison, [left, right]);
        Some(match operator {
            Operator::Equal => self.equal(left, right),
            Operator::NotEqual => self.unequal(left, right),
            Operator::Less => order(Comparison::Less),
            Operator::LessOrEqual => order(Comparison::LessOrEqual),
            Operator::Greater => order(Comparison::Greater),
            Operator::GreaterOrEqual => order(Comparison::GreaterOrEqual),
            Operator::In => self.contains(right, left),
            _ => return None,
        })
    }

    pub fn equal(&self, left: Value, right: Value) -> Value {
        let b = self.b;
        self.apply("==", Type::BOOL, &[left, right], |id| {
            b.fast_rule(id, INTS, |x| b.equal(x[0], x[1]));
            b.fast_rule(id, NUMBERS, |x| b.equal(x[0], x[1]));
            self.overloaded_test(id, "==", |x| self.same(x[0], x[1]));
        })
    }

    fn unequal(&self, left: Value, right: Value) -> Value {
        let b = self.b;
        self.apply("!=", Type::BOOL, &[left, right], |id| {
            b.fast_rule(id, &[Operand::Tagged(!TagSet::from(Tag::Object)), ANY], |x| b.not(self.equal(x[0], x[1])));
            self.overloaded_test(id, "!=", |x| b.not(self.equal(x[0], x[1])));
        })
    }

    /// Structural equality, under which an integer differs from every float and no overload applies.
    pub fn same(&self, left: Value, right: Value) -> Value {
        let b = self.b;
        self.apply("same", Type::BOOL, &[left, right], |id| {
            b.fast_rule(id, &[Operand::Str; 2], |x| b.compare_text(Comparison::Equal, x[0], x[1]));
            for scalar in [Operand::Int, Operand::Float, Operand::Bool] {
                b.rule(id, &[scalar; 2], |x| b.equal(x[0], x[1]));
            }
            let compound = tagged(&[Tag::List, Tag::Map, Tag::Object, Tag::Function, DATE, BYTES]);
            b.rule(id, &[compound; 2], |x| b.call_routine(Routine::KiwiEqual, x));
            b.rule(id, &[ANY, ANY], |x| {
                b.bitwise(Bitwise::And, b.has_tag(x[0], Tag::Null), b.has_tag(x[1], Tag::Null))
            });
        })
    }

    fn order(&self, name: &str, comparison: Comparison, operands: [Value; 2]) -> Value {
        let b = self.b;
        self.apply(name, Type::BOOL, &operands, |id| {
            b.fast_rule(id, INTS, |x| b.compare(comparison, x[0], x[1]));
            b.fast_rule(id, NUMBERS, |x| b.compare(comparison, x[0], x[1]));
            b.rule(id, &[Operand::Str; 2], |x| b.compare_text(comparison, x[0], x[1]));
            self.overloaded_test(id, name, |x| {
                b.compare(comparison, b.call_routine(Routine::KiwiCompare, x), b.i64(0))
            });
        })
    }

    /// The order of `sort`, which looks into lists where `<` takes only their sizes.
    pub fn sorts_before(&self, left: Value, right: Value) -> Value {
        let b = self.b;
        self.apply("sorts before", Type::BOOL, &[left, right], |id| {
            b.fast_rule(id, INTS, |x| b.less(x[0], x[1]));
            b.fast_rule(id, NUMBERS, |x| b.less(x[0], x[1]));
            b.rule(id, &[Operand::Str; 2], |x| b.compare_str(Comparison::Less, x[0], x[1]));
            self.overloaded_test(id, "<", |x| b.less(b.call_routine(Routine::KiwiOrder, x), b.i64(0)));
        })
    }

    /// The last rules of a test: the left operand's method if it has one, and otherwise `plain`.
    fn overloaded_test(&self, id: OperatorId, name: &str, plain: impl Fn(&[Value]) -> Value) {
        let b = self.b;
        b.rule(id, &[Operand::OBJECT, ANY], |x| {
            self.call_method(x[0], name, |method| self.is_truthy(b.call_dynamic(method, x[0], &x[1..])), || plain(x))
        });
        b.rule(id, &[ANY, ANY], plain);
    }
}
