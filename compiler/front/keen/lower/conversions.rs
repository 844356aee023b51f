//! Implicit conversions, and their opposites for values whose case is known.

use quince_ir::{Type, Value};

use super::{Lowerer, Typed};
use crate::program::{Builtin, Matcher, Shape, Slots, Ty};

impl Lowerer<'_> {
    /// The checker has made sure that the conversion exists.
    pub fn convert(&self, from: Typed, to: Ty) -> Value {
        let (b, program, value) = (self.b, self.program, from.value);
        if from.ty == to || b.is_dead() {
            return value;
        }
        let full = |content| b.variant(self.repr(to), 1, content);
        match (program.shape(to), program.option_content(from.ty), program.option_content(to)) {
            (_, Some(own), Some(content))
                if from.ty != content && self.with_matcher(|matcher| matcher.widens(own, content)).is_some() =>
            {
                let content = || full(self.convert(Typed { value: b.payload(value, 1), ty: own }, content));
                b.when(b.is_variant(value, 1), content).otherwise(|| b.zero(self.repr(to)))
            }
            (_, _, Some(content)) => full(self.convert(from, content)),
            (Some(Shape::Builtin(Builtin::Bool)), ..) => b.is_variant(value, 1),
            (Some(Shape::Builtin(Builtin::Lambda(_))), ..) => value,
            (Some(Shape::Builtin(_)), ..) => b.cast(value, self.repr(to)),
            (Some(Shape::Union(_)), ..) => {
                let index =
                    self.with_matcher(|matcher| matcher.case_for(from.ty, to)).expect("the checker found a case");
                b.variant(self.repr(to), index as u32, self.convert(from, program.members(to)[index]))
            }
            (Some(Shape::Open { .. }), ..) => self.enclose(to, Some(from.ty), value),
            // A view of a whole array or buffer.
            _ => self.construct(to, &[value, b.int(Type::U64, 0), b.cast(b.length(value), Type::U64)]),
        }
    }

    fn with_matcher<T>(&self, ask: impl FnOnce(&mut Matcher) -> T) -> T {
        ask(&mut Matcher { program: self.program, slots: &mut Slots::default(), writable: 0..0 })
    }

    pub fn narrow(&self, whole: Typed, case: Ty) -> Value {
        match self.program.shape(whole.ty) {
            Some(Shape::Union(_)) => self.b.payload(whole.value, self.case_number(whole.ty, case) as u32),
            Some(Shape::Open { .. }) => self.disclose(self.b.field(whole.value, 1), self.repr(case)),
            _ => self.b.payload(whole.value, 1),
        }
    }

    /// The integer that a `match` switches on.
    pub fn discriminant(&self, subject: Typed) -> Value {
        match self.program.shape(subject.ty) {
            Some(Shape::Union(_)) => self.b.variant_index(subject.value),
            Some(Shape::Open { .. }) => self.b.field(subject.value, 0),
            Some(Shape::Builtin(Builtin::Bool)) => self.b.cast(subject.value, Type::U8),
            _ => subject.value,
        }
    }

    pub fn case_number(&self, sum: Ty, case: Ty) -> i128 {
        let listed = self.program.members(sum).into_iter().position(|other| other == case);
        listed.unwrap_or_else(|| self.tag(sum, Some(case))) as i128
    }

    /// The same pointer as another type, a number with the bits that fit, or a union's discriminant.
    pub fn cast(&self, from: Typed, to: Ty) -> Value {
        let to = self.repr(to);
        if self.is_pointer(to) { self.b.reinterpret(from.value, to) } else { self.b.cast(self.discriminant(from), to) }
    }
}
