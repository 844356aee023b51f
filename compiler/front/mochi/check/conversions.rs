//! The conversions that happen by themselves, and those that `as` asks for.

use quince_ir::Routine;
use quince_source::Diagnostic;

use super::Checker;
use super::arguments::Argument;
use crate::tree::{Expr, Op};
use crate::types::{Field, Kind, Type};

impl Checker<'_> {
    /// Converts a value to the type of the place where it is used, or reports that it does not fit.
    pub(super) fn coerce(&mut self, mut value: Expr, target: Type) -> Expr {
        if let Some(hole) = self.hole_index(target) {
            self.learn(hole, self.firm_type(value.ty), false);
            return Expr { ty: self.guessed(target), ..value };
        }
        let target = if target == Type::UNKNOWN { Type::ANY } else { target };
        if value.ty == target || value.ty.is_excused() || target == Type::ERROR {
            return value;
        }
        // Earlier conversions are undone, so that a literal or a branch converts straight to its final type.
        match value.op {
            Op::Box | Op::Wrap => return self.coerce(value.operands.remove(0), target),
            Op::Narrowed if target == Type::ANY || self.same(value.operands[0].ty, target) => {
                return self.coerce(value.unnarrowed(), target);
            }
            Op::Default if self.can_be_nil(value.ty) => value.ty = Type::NIL,
            Op::If | Op::Block if value.ty != Type::VOID && target != Type::VOID => {
                return self.coerce_results(value, target);
            }
            _ => {}
        }
        self.at(value.span, |checker| match checker.refit_literal(value, target) {
            Ok(literal) => literal,
            Err(value) if checker.same(value.ty, target) => Expr { ty: target, ..value },
            Err(value) => checker.convert(value, target),
        })
    }

    fn coerce_results(&mut self, value: Expr, target: Type) -> Expr {
        let last = value.operands.len() - 1;
        let operands = value.operands.into_iter().enumerate().map(|(index, operand)| {
            if index == last || (value.op == Op::If && index % 2 == 1) { self.coerce(operand, target) } else { operand }
        });
        Expr { operands: operands.collect(), ty: target, ..value }
    }

    /// Makes a literal anew as one of the target's kind. Gives anything else back.
    fn refit_literal(&mut self, value: Expr, target: Type) -> Result<Expr, Expr> {
        let (op, operands, slots) = match (value.op.clone(), self.kind(target)) {
            (op @ Op::List, Kind::List(element)) | (op @ Op::Set, Kind::Set(element)) => {
                (op, value.operands, vec![element])
            }
            (Op::Map, Kind::Set(element)) if value.operands.is_empty() => (Op::Set, value.operands, vec![element]),
            (Op::Map, Kind::Map(key, entry)) => (Op::Map, value.operands, vec![key, entry]),
            (Op::Record(order), Kind::Map(key, entry)) if let Kind::Record(fields) = self.kind(value.ty) => {
                let keys = order.iter().map(|&index| self.text(&fields[index as usize].name));
                (Op::Map, keys.zip(value.operands).flat_map(<[Expr; 2]>::from).collect(), vec![key, entry])
            }
            (Op::Record(order), Kind::Record(_) | Kind::Struct(_))
                if let Kind::Record(fields) = self.kind(value.ty) =>
            {
                let wanted = self.members(target);
                let position = |&index: &u32| wanted.iter().position(|field| field.name == fields[index as usize].name);
                let Some(order) =
                    order.iter().map(position).collect::<Option<Vec<_>>>().filter(|_| fields.len() == wanted.len())
                else {
                    return Err(value);
                };
                let slots = order.iter().map(|&index| wanted[index].ty).collect();
                (Op::Record(order.into_iter().map(|index| index as u32).collect()), value.operands, slots)
            }
            _ => return Err(value),
        };
        let operands: Vec<Expr> =
            operands.into_iter().zip(slots.iter().cycle()).map(|(part, &slot)| self.coerce(part, slot)).collect();
        Ok(self.node(op, target, operands))
    }

    /// Converts between two types that are held in different ways.
    fn convert(&mut self, value: Expr, target: Type) -> Expr {
        use Kind::*;
        match (self.kind(value.ty), self.kind(target)) {
            (Nil, Void) => self.steps([value]),
            (Void, _) | (_, Void) => self.mismatch(&value, target),
            (Nil, _) if self.can_be_nil(target) && value.op == Op::Default => self.default(target),
            (Nil, _) if self.can_be_nil(target) => self.after(vec![value], self.default(target)),
            (_, Any) => self.boxed(value),
            (Any, _) => self.node(Op::Unbox { is_cast: false }, target, [value]),
            (Optional { soft: true, .. }, _) if !self.can_be_nil(target) => self.coerce(self.firm(value), target),
            (_, OneOf(choices)) => self.widen_to_one_of(value, &choices, target),
            (Optional { .. } | OneOf(_), Optional { .. }) if self.converts(value.ty, target, false) => {
                self.rebuilt(value, target, false)
            }
            (Optional { .. } | OneOf(_), _) => self.mismatch(&value, target),
            (_, Optional { inner, .. }) => {
                let value = self.coerce(value, inner);
                self.node(Op::Wrap, target, [value])
            }
            _ if value.ty.is_number() && target.is_number() && value.ty < target => self.convert_number(value, target),
            (Function(own, _), Function(params, result))
                if own.len() == params.len() && self.converts(value.ty, target, true) =>
            {
                self.adapt_function(value, &params, result)
            }
            (Group { .. }, List(_)) => {
                let items = self.items(value);
                self.coerce(items, target)
            }
            (Record(fields), Map(..)) => self.use_as_map(&fields),
            (List(_) | Set(_) | Map(..), _) if value.is_place() && self.converts(value.ty, target, false) => {
                let error = self.type_error(&value, &format!("`{}`", self.types.show(target)));
                self.refuse(
                    error
                        .note("both names would share it, and one could store what the other cannot hold")
                        .hint(format!("copy it: `as {}`", self.types.show(target))),
                )
            }
            _ if self.converts(value.ty, target, true) => self.rebuilt(value, target, false),
            _ => self.mismatch(&value, target),
        }
    }

    fn widen_to_one_of(&mut self, mut value: Expr, choices: &[Type], target: Type) -> Expr {
        if !self.types.choices(value.ty).iter().all(|held| choices.contains(held)) {
            let Some(&choice) = choices.iter().find(|&&choice| self.converts(value.ty, choice, false)) else {
                return self.mismatch(&value, target);
            };
            value = self.coerce(value, choice);
        }
        if self.types.is_dynamic(value.ty) { Expr { ty: target, ..value } } else { self.node(Op::Box, target, [value]) }
    }

    /// Whether one type converts to another, part by part. With `may_fail`, `any` converts to everything.
    pub(super) fn converts(&mut self, from: Type, to: Type, may_fail: bool) -> bool {
        use Kind::*;
        if from == to || self.hole_index(from).or(self.hole_index(to)).is_some() {
            return true;
        }
        match (self.kind(from), self.kind(to)) {
            (Error | Never | Unknown, _) | (_, Error | Any) => true,
            (Any, _) => may_fail,
            (Optional { inner, soft: true }, _) if may_fail && !self.can_be_nil(to) => {
                self.converts(inner, to, may_fail)
            }
            (Optional { .. } | OneOf(_), _) => {
                self.types.choices(from).into_iter().all(|from| self.converts(from, to, may_fail))
            }
            (_, Optional { .. } | OneOf(_)) => {
                self.types.choices(to).into_iter().any(|to| self.converts(from, to, may_fail))
            }
            _ if from.is_number() && to.is_number() => from < to,
            (Function(own, given), Function(params, result)) => {
                own.len() == params.len()
                    && params.iter().zip(&*own).all(|(&param, &own)| self.converts(param, own, may_fail))
                    && (result == Type::VOID || (given != Type::VOID && self.converts(given, result, may_fail)))
            }
            (Record(fields), Struct(_)) => {
                let wanted = self.members(to);
                let mut fits = |field: &Field| {
                    wanted.iter().any(|other| other.name == field.name && self.converts(field.ty, other.ty, may_fail))
                };
                fields.len() == wanted.len() && fields.iter().all(&mut fits)
            }
            (Record(fields), Map(Type::STR, value)) => {
                fields.iter().all(|field| self.converts(field.ty, value, may_fail))
            }
            (Map(Type::UNKNOWN, _), Set(_)) => true,
            (Struct(_) | Union(_), _) => self.same(from, to),
            (from, to) => from
                .paired_parts(&to)
                .is_some_and(|parts| parts.into_iter().all(|(from, to)| self.converts(from, to, may_fail))),
        }
    }

    /// Has the runtime convert a value part by part.
    pub(super) fn rebuilt(&self, value: Expr, target: Type, is_cast: bool) -> Expr {
        self.node(Op::Unbox { is_cast }, target, [self.shown(value)])
    }

    fn convert_number(&self, value: Expr, target: Type) -> Expr {
        match (&value.op, value.ty, target) {
            (&Op::Int(number), _, Type::FLOAT) => self.node(Op::Float(number as f64), target, []),
            (_, Type::INT, Type::FLOAT) | (_, Type::FLOAT, Type::INT) => self.node(Op::Convert, target, [value]),
            (_, Type::INT, Type::BIGINT) => self.routine(Routine::MochiBigintFromInt, target, [value]),
            _ => self.rebuilt(value, target, true),
        }
    }

    fn adapt_function(&mut self, function: Expr, params: &[Type], result: Type) -> Expr {
        let mut steps = Vec::new();
        let function = self.hold(&mut steps, function);
        let adapter = self.implicit_closure(params, |checker, arguments| {
            let function = checker.use_variable(function);
            let value = checker.call_value(function, arguments.into_iter().map(Argument::checked).collect());
            if result == Type::VOID { checker.steps([value]) } else { checker.coerce(value, result) }
        });
        self.after(steps, adapter)
    }

    fn mismatch(&self, value: &Expr, target: Type) -> Expr {
        let wanted = self.types.show(self.filled(target));
        let error = self.type_error(value, &format!("`{wanted}`"));
        self.refuse(match (value.ty, target) {
            (Type::NIL, _) => error.hint(format!("a type that may be nil is written `{wanted}?`")),
            (_, Type::VOID) => error.hint("a function that has a result declares it: `fun f(): int`"),
            (from, Type::STR) if from.is_number() || from == Type::BOOL => error.hint("convert it: `str(...)`"),
            (from, to) if to.is_number() && (from.is_number() || from == Type::STR) => {
                error.hint(format!("convert it: `as {wanted}`"))
            }
            _ => error,
        })
    }

    // Optional and dynamic values

    pub(super) fn firm_type(&self, ty: Type) -> Type {
        if let Kind::Optional { inner, soft: true } = self.kind(ty) { inner } else { ty }
    }

    /// The type of an element that may be missing. A record is formally a map, and is as lenient as a map's entry.
    pub(super) fn missing_or(&self, ty: Type) -> Type {
        self.types.optional(ty, matches!(self.kind(ty), Kind::Record(_) | Kind::Map(..)))
    }

    /// Unwraps a soft optional.
    pub(super) fn firm(&self, value: Expr) -> Expr {
        match self.firm_type(value.ty) {
            ty if ty == value.ty => value,
            ty => self.around(Op::Unwrap, ty, value),
        }
    }

    /// A literal of a map that becomes `any` may later be given values of any type.
    fn boxed(&mut self, value: Expr) -> Expr {
        let value = match (&value.op, self.kind(value.ty)) {
            (_, Kind::OneOf(_) | Kind::Nil) => return Expr { ty: Type::ANY, ..value },
            (Op::Map, Kind::Map(key, _)) => self.coerce(value, self.types.map(key, Type::ANY)),
            (Op::Record(_), Kind::Record(_)) => self.coerce(value, self.types.map(Type::STR, Type::ANY)),
            _ => value,
        };
        self.node(Op::Box, Type::ANY, [value])
    }

    /// A value as a dynamic argument of a routine that only looks at it.
    pub(super) fn shown(&self, value: Expr) -> Expr {
        match value.ty {
            Type::VOID => self.refuse_type(&value, "a value"),
            ty if self.types.is_dynamic(ty) => value,
            _ => self.around(Op::Show, Type::ANY, value),
        }
    }

    pub(super) fn cast(&mut self, value: Expr, target: Type) -> Expr {
        use Kind::*;
        let is_literal = matches!(value.op, Op::List | Op::Set | Op::Map | Op::Record(_));
        match (self.kind(value.ty), self.kind(target)) {
            _ if value.ty == target => value,
            (Void, _) => self.mismatch(&value, target),
            (Any | OneOf(_), Any) => self.coerce(value, target),
            (Any | OneOf(_), _) => self.rebuilt(value, target, true),
            (Optional { inner, .. }, _) if !self.can_be_nil(target) => {
                self.cast(self.around(Op::Unwrap, inner, value), target)
            }
            _ if value.ty.is_number() && target.is_number() => self.convert_number(value, target),
            _ if is_literal && self.converts(value.ty, target, false) => self.coerce(value, target),
            (Str, Int | Float | BigInt | BigRat | Bool)
            | (List(_) | Set(_), List(_) | Set(_))
            | (Map(..) | Record(_) | Struct(_), Map(..) | Record(_))
            | (Map(..) | Record(_), Struct(_)) => self.rebuilt(value, target, true),
            (Group { .. }, List(_)) => self.coerce(value, target),
            _ if self.converts(value.ty, target, true) => self.coerce(value, target),
            (_, kind) => {
                let (from, to) = (self.types.show(value.ty), self.types.show(target));
                let error = Diagnostic::error(format!("`{from}` cannot be converted to `{to}`"), self.at);
                self.refuse(if kind == Str { error.hint("write `str(...)`") } else { error })
            }
        }
    }
}
