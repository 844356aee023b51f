//! Optional values and `any`.
//!
//! A list or a map becomes dynamic as it is, because its header describes its elements. A struct, a union, a big number
//! or a function is boxed beside its descriptor.

use quince_ir::{self, self as ir, Operand, Routine, Tag, Value};

use super::Lowerer;
use crate::operators::{Arithmetic, Comparison, comparison_symbol};
use crate::tree::{Expr, Op};
use crate::types::{Kind, Type};

impl Lowerer<'_> {
    pub(super) fn is_nil(&self, value: Value, ty: Type) -> Value {
        let b = self.b;
        match self.kind(ty) {
            Kind::Optional { .. } => b.is_variant(value, 0),
            _ if self.ty(ty) == ir::Type::DYN => b.has_tag(value, Tag::Null),
            _ => b.bool(false),
        }
    }

    /// The value of an optional or dynamic `source`, which must have the type.
    pub(super) fn unwrap(&self, value: Value, source: &Expr, ty: Type) -> Value {
        let b = self.b;
        if b.type_of(value) == ir::Type::DYN {
            return self.unbox(value, ty, false);
        }
        let message = match source.op {
            Op::Entry | Op::Current => "the map has no such key",
            _ => "a value is needed here, but this is nil",
        };
        self.fail_if(b.is_variant(value, 0), message);
        b.payload(value, 1)
    }

    fn tag(&self, ty: Type) -> Option<Tag> {
        Some(match self.kind(ty) {
            Kind::Bool => Tag::Bool,
            Kind::Int => Tag::Int,
            Kind::Float => Tag::Float,
            Kind::Str => Tag::Str,
            Kind::List(_) => Tag::List,
            Kind::Map(..) | Kind::Set(_) => Tag::Map,
            _ => return None,
        })
    }

    pub(super) fn boxed(&self, value: Value, ty: Type) -> Value {
        let b = self.b;
        match (self.tag(ty), self.kind(ty)) {
            (Some(tag), _) => b.boxed(tag, value),
            (_, Kind::Void) => b.zero(ir::Type::DYN),
            (_, Kind::Optional { inner, .. }) => b
                .when(b.is_variant(value, 1), || self.boxed(b.payload(value, 1), inner))
                .otherwise(|| b.zero(ir::Type::DYN)),
            _ if self.ty(ty) == ir::Type::DYN => value,
            _ => b.box_described(value),
        }
    }

    /// A value that has exactly the type is unpacked here, and the runtime converts or refuses any other.
    pub(super) fn unbox(&self, value: Value, ty: Type, is_cast: bool) -> Value {
        let (b, held) = (self.b, self.ty(ty));
        let convert = || {
            let result = b.variable("", held);
            b.call_routine(Routine::MochiConvert, &[value, b.type_info(held), b.address_of(result), b.bool(is_cast)]);
            b.get(result)
        };
        match (self.tag(ty), self.kind(ty)) {
            (_, Kind::OneOf(_) | Kind::Nil) => {
                let wanted = self.program.types.show(ty);
                b.if_then(b.not(self.has_type(value, ty)), || {
                    b.call_routine(Routine::MochiMismatch, &[value, b.str(wanted)])
                });
                value
            }
            _ if held == ir::Type::DYN => value,
            (Some(Tag::List | Tag::Map), _) | (_, Kind::Optional { .. }) => convert(),
            (Some(tag), _) => b.when(b.has_tag(value, tag), || b.unbox(value, held)).otherwise(convert),
            (None, _) => b.when(b.is_described(value, held), || b.unbox_described(value, held)).otherwise(convert),
        }
    }

    pub(super) fn has_type(&self, value: Value, ty: Type) -> Value {
        let b = self.b;
        let test = |choice: Type| match (self.tag(choice), self.kind(choice)) {
            (_, Kind::Nil) => b.has_tag(value, Tag::Null),
            (_, Kind::Any) => b.bool(true),
            (Some(Tag::List | Tag::Map), _) | (_, Kind::Record(_)) => {
                b.call_routine(Routine::MochiConforms, &[value, b.type_info(self.ty(choice))])
            }
            (Some(tag), _) => b.has_tag(value, tag),
            (None, _) => b.is_described(value, self.ty(choice)),
        };
        let tests = self.program.types.choices(ty).into_iter().map(test);
        tests.reduce(|left, right| b.bitwise(ir::Bitwise::Or, left, right)).unwrap_or_else(|| b.bool(false))
    }

    // Operators

    /// Applies an operator of the shared table, whose rules are added at its first use: ints and floats get `typed`
    /// code, and all else is left to `general`.
    fn apply(
        &self,
        (name, result): (&'static str, ir::Type),
        operands: [Value; 2],
        typed: impl Fn(Type, Value, Value) -> Value,
        general: impl FnOnce(&[Value]) -> Value,
    ) -> Value {
        let b = self.b;
        let known = self.operators.borrow().get(name).copied();
        let operator = known.unwrap_or_else(|| {
            let operator = b.operator(name, 2, result);
            b.fast_rule(operator, &[Operand::Int; 2], |ints| typed(Type::INT, ints[0], ints[1]));
            b.fast_rule(operator, &[Operand::Float; 2], |floats| typed(Type::FLOAT, floats[0], floats[1]));
            b.rule(operator, &[Operand::Number; 2], |floats| typed(Type::FLOAT, floats[0], floats[1]));
            b.rule(operator, &[Operand::ANY; 2], general);
            self.operators.borrow_mut().insert(name, operator);
            operator
        });
        b.apply(operator, &operands)
    }

    pub(super) fn dynamic_arithmetic(&self, operator: Arithmetic, left: Value, right: Value) -> Value {
        let b = self.b;
        let typed = |ty, left, right| self.arithmetic(operator, ty, left, right);
        self.apply((operator.symbol(), ir::Type::DYN), [left, right], typed, |values| {
            b.call_routine(
                Routine::MochiArithmetic,
                &[values[0], values[1], b.int(ir::Type::U8, operator.code().into())],
            )
        })
    }

    /// For an order, the runtime gives the sign of the difference as a float, which is NaN if an operand is.
    pub(super) fn dynamic_comparison(&self, comparison: Comparison, left: Value, right: Value) -> Value {
        let b = self.b;
        let typed = |_, left, right| b.compare(comparison, left, right);
        self.apply((comparison_symbol(comparison), ir::Type::BOOL), [left, right], typed, |values| match comparison {
            Comparison::Equal => b.call_routine(Routine::MochiEqual, values),
            _ => b.compare(comparison, b.call_routine(Routine::MochiCompare, values), b.zero(ir::Type::F64)),
        })
    }

    // Calls

    pub(super) fn call_dynamic(&self, values: &[Value]) -> Value {
        let b = self.b;
        let declare =
            || b.declare("<call>", &vec![ir::Type::DYN; values.len()], ir::Type::DYN, quince_source::Span::NONE);
        let dispatcher = *self.functions.borrow_mut().dispatchers.entry(values.len() - 1).or_insert_with(declare);
        b.call(dispatcher, values)
    }

    /// The whole program is known, so a call of `any` can try each function type that has that many parameters.
    pub(super) fn define_dispatchers(&self) {
        let b = self.b;
        let (dispatchers, types) = (self.functions.borrow().dispatchers.clone(), self.types.borrow().functions.clone());
        for (count, dispatcher) in dispatchers {
            b.define(dispatcher, |values| {
                for &ty in &types {
                    let Kind::Function(params, result) = self.kind(ty) else { continue };
                    if params.len() == count {
                        b.if_then(b.is_described(values[0], self.ty(ty)), || {
                            let arguments: Vec<Value> = params
                                .iter()
                                .zip(&values[1..])
                                .map(|(&param, &value)| self.unbox(value, param, false))
                                .collect();
                            b.ret(
                                self.boxed(
                                    b.call_closure(b.unbox_described(values[0], self.ty(ty)), &arguments),
                                    result,
                                ),
                            )
                        });
                    }
                }
                let wanted = format!("fun({})", vec!["_"; count].join(", "));
                b.call_routine(Routine::MochiMismatch, &[values[0], b.str(wanted)])
            });
        }
    }
}
