//! What any value can be asked: its truth, its type and its text.

use quince_ir::{Comparison, Operand, Routine, Tag, Type, Value};

use super::{ANY, DATE, Operators, TYPE_NAME, TYPES, tagged};

impl Operators<'_> {
    pub fn is_truthy(&self, value: Value) -> Value {
        let b = self.b;
        let is_not_zero = |number: Value| b.compare(Comparison::NotEqual, number, b.zero(b.type_of(number)));
        self.apply("truthy", Type::BOOL, &[value], |id| {
            b.fast_rule(id, &[Operand::Bool], |x| x[0]);
            b.fast_rule(id, &[tagged(&[Tag::Null, Tag::Object, Tag::Function, DATE])], |x| {
                b.not(b.has_tag(x[0], Tag::Null))
            });
            b.rule(id, &[Operand::Int], |x| is_not_zero(x[0]));
            b.rule(id, &[Operand::Float], |x| is_not_zero(x[0]));
            b.rule(id, &[Operand::Str], |x| is_not_zero(b.length(x[0])));
            b.rule(id, &[ANY], |x| is_not_zero(self.size(x[0])));
        })
    }

    /// Gives a plain string.
    pub fn type_name(&self, value: Value) -> Value {
        let b = self.b;
        self.apply("typeof", Type::STR, &[value], |id| {
            for (name, tag) in TYPES {
                b.rule(id, &[Operand::Tagged(tag.into())], |_| b.str(name));
            }
            b.rule(id, &[Operand::OBJECT], |x| {
                let name = b.get_field(x[0], self.field(TYPE_NAME));
                b.when(b.has_tag(name, Tag::Str), || b.unpack(name, Operand::Str)).otherwise(|| b.str("object"))
            });
        })
    }

    /// What printing shows, as a plain string.
    pub fn text(&self, value: Value) -> Value {
        let b = self.b;
        self.apply("text", Type::STR, &[value], |id| {
            b.fast_rule(id, &[Operand::Str], |x| x[0]);
            b.rule(id, &[Operand::Int], |x| b.call_routine(Routine::IntToStr, x));
            b.rule(id, &[Operand::OBJECT], |x| {
                let call = |method| self.text(b.call_dynamic(method, x[0], &[]));
                let placeholder = || b.call_routine(Routine::KiwiPlaceholder, &[self.type_name(x[0])]);
                self.call_method(x[0], "to_string", call, placeholder)
            });
            b.rule(id, &[ANY], |x| b.call_routine(Routine::KiwiText, x));
        })
    }

    /// A value in the form that the operand describes, or else a `TypeError`.
    pub fn expect(&self, value: Value, operand: Operand) -> Value {
        let b = self.b;
        let wanted = match operand {
            Operand::Int => "an integer",
            Operand::Number | Operand::Float => "a number",
            Operand::Bool => "a boolean",
            Operand::Str => "a string",
            Operand::List => "a list",
            Operand::Map => "a hashmap",
            Operand::Tagged(_) => return value,
        };
        let checked = self.apply(&format!("expect {wanted}"), Type::DYN, &[value], |id| {
            b.fast_rule(id, &[Operand::Tagged(operand.tags())], |x| x[0]);
            b.rule(id, &[ANY], |x| self.unfit("TypeError", &format!("expected {wanted}, found"), x));
        });
        b.unpack(checked, operand)
    }
}
