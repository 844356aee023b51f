//! Makes expressions of a given type, in three strengths: literals, plain ones without effects, and any at all.

use super::helpers::{ADDER, MODULUS};
use super::places::{Place, summary};
use super::{Generator, Signature};
use crate::model::{Block, Conversion, Expr, INTS, KEYS, OnError, Operator, Type};

impl Generator<'_> {
    pub(super) fn literal(&mut self, ty: Type) -> Expr {
        self.made_of(ty, Self::literal)
    }

    /// A constant, or a new container of parts.
    fn made_of(&mut self, ty: Type, mut part: impl FnMut(&mut Self, Type) -> Expr) -> Expr {
        let types = match ty {
            Type::Int | Type::Unknown => return Expr::Int(self.random.pick(&[0, 0, 1, 1, 2, 3, 4, 5, 7, 12, 48, 200])),
            Type::Float => return Expr::Float(self.random.pick(&[0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 8.5])),
            // A long text has room to grow in place.
            Type::Text => {
                return Expr::Text(self.random.pick(&["a", "b", "xyz"]).repeat(self.random.pick(&[1, 1, 2, 30])));
            }
            Type::Closure => return Expr::call(ADDER, vec![part(self, Type::Int)]),
            Type::List(&element) => vec![element; self.random.between(1, if element == Type::Int { 4 } else { 2 })],
            Type::Map(&value) => vec![value; KEYS.len()],
            Type::Record(record) => record.fields.iter().map(|field| field.1).collect(),
        };
        Expr::Make(ty, types.into_iter().map(|ty| part(self, ty)).collect())
    }

    /// It has no effects, and no faults.
    pub(super) fn plain(&mut self, ty: Type, depth: usize) -> Expr {
        if depth > 0 && self.random.one_in(2) {
            return self.combined(ty, |generator, ty| generator.plain(ty, depth - 1));
        }
        let place = self.place(ty).filter(|_| !self.random.one_in(4));
        place.map_or_else(|| self.literal(ty), |place| place.expr)
    }

    pub(super) fn value(&mut self, ty: Type, depth: usize) -> Expr {
        let Some(depth) = depth.checked_sub(1) else { return self.plain(ty, 0) };
        let special = match self.random.below(12) {
            0..=2 => {
                let callees: Vec<Signature> = self.callees.iter().filter(|it| it.result == ty).cloned().collect();
                self.random.pick_if_any(&callees).map(|callee| self.call(&callee, depth))
            }
            3 if ty == Type::Int => self.place(Type::Closure).map(|closure| self.application(closure.expr)),
            4 if ty == Type::Int => self.place_where(|_| true).map(|place| summary(place.expr, place.ty)),
            // Where nothing can catch a fault, it would mostly get its statement dropped.
            5 if self.rules.throws => Some(self.risky(ty)),
            6 if self.random.one_in(2) => Some(Expr::Disguise(ty, Box::new(self.value(ty, depth)))),
            7 | 8 => Some(self.plain(ty, 0)),
            _ => None,
        };
        special.unwrap_or_else(|| self.combined(ty, |generator, ty| generator.value(ty, depth)))
    }

    /// A place's value and a little more, which an optimiser may compute in that place.
    pub(super) fn extension(&mut self, place: &Place) -> Expr {
        let (operator, more) = match place.ty {
            Type::List(&element) if !self.random.one_in(3) => (Operator::Append, element),
            Type::List(_) => (Operator::JoinLists, place.ty),
            Type::Text => (Operator::JoinTexts, place.ty),
            ty => return self.value(ty, 1),
        };
        let more = if self.random.one_in(2) { self.literal(more) } else { self.value(more, 1) };
        place.expr.clone().with(operator, more)
    }

    /// One operation, or one new container, over operands.
    fn combined(&mut self, ty: Type, mut operand: impl FnMut(&mut Self, Type) -> Expr) -> Expr {
        let (operator, right) = match (ty, self.random.below(6)) {
            (Type::Int, 0) if let Some(list) = self.place(INTS) => return list.expr.length(),
            (Type::Int, 1) => return operand(self, ty).modulo(self.random.between(2, 5)),
            (Type::Int, choice) => {
                let operator = if choice == 2 { Operator::Multiply } else { Operator::Add };
                return operand(self, ty).with(operator, operand(self, ty)).modulo(MODULUS);
            }
            (Type::Float, 0) => return operand(self, Type::Int).converted(Conversion::ToFloat),
            (Type::Float, 1 | 2) => return operand(self, ty).with(Operator::Multiply, Expr::Float(0.5)),
            (Type::Float, _) => (Operator::Add, ty),
            (Type::Text, _) => (Operator::JoinTexts, ty),
            (Type::List(&element), 0..=2) => (Operator::Append, element),
            (Type::List(_), 3) => (Operator::JoinLists, ty),
            _ => return self.made_of(ty, operand),
        };
        operand(self, ty).with(operator, operand(self, right))
    }

    /// It has no effects, but may divide by zero or index out of range.
    pub(super) fn risky(&mut self, ty: Type) -> Expr {
        let list = self.place_where(|place| matches!(place.ty, Type::List(&element) if element == ty));
        match list.filter(|_| ty != Type::Int || self.random.one_in(2)) {
            Some(list) => list.expr.element(self.plain(Type::Int, 0).modulo(4)),
            None if ty == Type::Int => self.plain(ty, 1).with(Operator::Divide, self.plain(ty, 0).modulo(3)),
            None => self.plain(ty, 1),
        }
    }

    pub(super) fn call(&mut self, callee: &Signature, depth: usize) -> Expr {
        // A call of constants is one that an optimiser may work out itself.
        let is_constant = self.random.one_in(if callee.result == Type::Float { 2 } else { 5 });
        let argument = |&ty: &Type| if is_constant { self.literal(ty) } else { self.value(ty, depth) };
        let arguments = callee.parameters.iter().map(argument).collect();
        let on_error = if !callee.is_fallible {
            OnError::GetsNone
        } else if self.context.is_fallible && !self.random.one_in(4) {
            OnError::PassesItOn
        } else {
            OnError::Gives(Box::new(self.plain(callee.result, 0)))
        };
        Expr::Call(callee.name.clone(), arguments, on_error)
    }

    /// The argument is plain, since Neko evaluates it before the closure.
    pub(super) fn application(&mut self, closure: Expr) -> Expr {
        Expr::Apply(Box::new(closure), Box::new(self.plain(Type::Int, 1)))
    }

    pub(super) fn condition(&mut self) -> Expr {
        match self.random.below(6) {
            0 => {
                let number = self.plain(Type::Int, 0);
                let (guard, guarded) = self.guarded_integer(number);
                guard.with(Operator::And, self.comparison(guarded))
            }
            1 => {
                let [left, right] = [0, 1].map(|depth| {
                    let value = self.value(Type::Int, depth);
                    self.comparison(value)
                });
                left.with(self.random.pick(&[Operator::And, Operator::Or]), right)
            }
            _ => {
                let value = self.value(Type::Int, 1);
                self.comparison(value)
            }
        }
    }

    pub(super) fn comparison(&mut self, left: Expr) -> Expr {
        match self.random.pick(&[Operator::Less, Operator::Equal, Operator::NotEqual]) {
            Operator::Less => left.with(Operator::Less, self.plain(Type::Int, 0)),
            equality => left.modulo(self.random.between(2, 3)).with(equality, Expr::Int(self.random.below(2))),
        }
    }

    /// A test, and an integer computed from a plain one, which is a fault unless the test holds.
    pub(super) fn guarded_integer(&mut self, number: Expr) -> (Expr, Expr) {
        match self.place(INTS).filter(|_| self.random.one_in(2)) {
            Some(list) => (number.clone().with(Operator::Less, list.expr.length()), list.expr.element(number)),
            None => {
                let divisor = number.modulo(self.random.between(2, 4));
                let quotient = self.plain(Type::Int, 0).with(Operator::Divide, divisor.clone());
                (divisor.with(Operator::NotEqual, Expr::Int(0)), quotient)
            }
        }
    }

    pub(super) fn closure(&mut self) -> Expr {
        let signature =
            Signature { name: String::new(), parameters: vec![Type::Int], result: Type::Int, is_fallible: false };
        Expr::Closure(Box::new(self.function(&signature, |generator, _| {
            let mut statements = generator.change();
            statements.extend(generator.statements(0, 1));
            Block { statements, value: generator.value(Type::Int, 1) }
        })))
    }
}
