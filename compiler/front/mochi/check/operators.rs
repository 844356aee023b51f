//! The types of the operators.

use quince_ir::Routine;
use quince_source::{Diagnostic, Span};

use super::Checker;
use super::arguments::Argument;
use crate::ast::{self, ExprKind, Operator};
use crate::operators::{Arithmetic, Comparison, SetOperation, comparison_symbol};
use crate::tree::{Expr, Op};
use crate::types::{Kind, Type};

impl<'a> Checker<'a> {
    pub(super) fn binary(&mut self, operator: Operator, left: &'a ast::Expr, right: &'a ast::Expr) -> Expr {
        let left = self.value(left);
        match (operator, &*right.kind) {
            (Operator::Pipe, _) => return self.pipe(left, right),
            (Operator::In, ExprKind::Binary(Operator::Range { inclusive }, start, end)) => {
                return self.in_range(left, start, end, *inclusive);
            }
            _ => {}
        }
        let right = self.value(right);
        self.operation(operator, left, right)
    }

    /// Kept apart from `binary`, whose frame is repeated for each link of a long chain.
    #[inline(never)]
    fn operation(&mut self, operator: Operator, left: Expr, right: Expr) -> Expr {
        match operator {
            Operator::Arithmetic(operator) => self.arithmetic(operator, left, right),
            Operator::Compare(Comparison::Equal) => self.equality(left, right),
            Operator::Compare(Comparison::NotEqual) => {
                let equal = self.equality(left, right);
                self.not(equal)
            }
            Operator::Compare(comparison) => self.ordering(comparison, left, right),
            Operator::Set(operation) => self.set_operation(operation, left, right),
            Operator::Range { inclusive } => {
                let (start, end) = (self.coerce(left, Type::INT), self.coerce(right, Type::INT));
                self.range(start, end, self.int(1), inclusive)
            }
            Operator::In => self.membership(left, right),
            Operator::Coalesce => self.coalesce(left, right),
            Operator::And | Operator::Or | Operator::Pipe => unreachable!("these check their own operands"),
        }
    }

    fn pipe(&mut self, input: Expr, stage: &'a ast::Expr) -> Expr {
        let ExprKind::Call(callee, arguments) = &*stage.kind else {
            let error = Diagnostic::error("the right side of `|` must be a call", stage.span);
            return self.refuse(match stage.as_name().filter(|_| input.ty != Type::BOOL) {
                Some(name) => error.hint(format!("write `{}()`", name.text)),
                None => error.hint("`|` passes a value to a function; \"or\" is `||`"),
            });
        };
        let arguments = std::iter::once(Argument::checked(input)).chain(arguments.iter().map(Argument::of)).collect();
        let mut guards = Vec::new();
        let call = self.call(callee, arguments, &mut guards);
        if guards.is_empty() {
            call
        } else {
            self.refuse(Diagnostic::unsupported("`?.` on the right of `|`", stage.span))
        }
    }

    pub(super) fn negate(&mut self, operand: &'a ast::Expr) -> Expr {
        let operand = self.operand(operand);
        match (&operand.op, operand.ty) {
            (Op::Float(number), ty) => self.node(Op::Float(-number), ty, []),
            (_, Type::INT | Type::FLOAT) => self.node(Op::Negate, operand.ty, [operand]),
            (_, Type::BIGINT | Type::BIGRAT | Type::ANY) => {
                self.arithmetic(Arithmetic::Multiply, self.int(-1), operand)
            }
            _ => self.refuse_type(&operand, "a number"),
        }
    }

    pub(super) fn arithmetic(&mut self, operator: Arithmetic, left: Expr, right: Expr) -> Expr {
        let (left, right) = (self.firm(left), self.firm(right));
        if let (&Op::Int(a), &Op::Int(b)) = (&left.op, &right.op)
            && let Some(result) = operator.fold(a, b)
        {
            return self.int(result);
        }
        let is_list = |operand: &Expr| matches!(self.kind(operand.ty), Kind::List(_));
        let joins = |operand: &Expr| operator == Arithmetic::Add && (operand.ty == Type::STR || is_list(operand));
        let ty = match (left.ty, right.ty) {
            (a, b) if a.is_excused() || b.is_excused() => return self.excused(left, right),
            (a, b) if a.is_number() && b.is_number() => a.max(b),
            (Type::STR, Type::STR) if joins(&left) => Type::STR,
            _ if joins(&left) && is_list(&left) && is_list(&right) => return self.concatenation(left, right),
            (Type::ANY, other) if other == Type::ANY || other.is_number() || joins(&right) => Type::ANY,
            (other, Type::ANY) if other.is_number() || joins(&left) => Type::ANY,
            _ => return self.wrong_operands(operator.symbol(), &left, &right),
        };
        let operands = [left, right].map(|operand| self.coerce(operand, ty));
        self.node(Op::Arithmetic(operator), ty, operands)
    }

    /// An operation one of whose operands is a mistake or does not finish.
    fn excused(&self, left: Expr, right: Expr) -> Expr {
        let ty = left.ty.min(right.ty);
        self.node(Op::Block, ty, [left, right])
    }

    fn wrong_operands(&self, symbol: &str, left: &Expr, right: &Expr) -> Expr {
        let [left_type, right_type] = [left, right].map(|operand| self.types.show(operand.ty));
        let between = Span::new(left.span.end(), right.span.start());
        let offset = self.sources.text_of(between).find(symbol).map(|offset| between.start() + offset);
        let span = offset.map_or(self.at, |start| Span::new(start, start + symbol.len()));
        let error = Diagnostic::error(format!("`{symbol}` cannot be used on `{left_type}` and `{right_type}`"), span)
            .also(left.span, format!("this is `{left_type}`"))
            .also(right.span, format!("this is `{right_type}`"));
        let error = match (symbol, self.kind(left.ty)) {
            ("+", Kind::List(element)) if element == right.ty => {
                error.hint("add one element with `append(list, value)`")
            }
            ("*", Kind::Str) => error.hint("repeat a string with `repeat(text, count)`"),
            _ => self.with_advice(error, left.ty),
        };
        self.refuse(match error.notes[..] {
            [] if symbol == "+" && (left.ty == Type::STR) != (right.ty == Type::STR) => {
                error.hint("convert the other side with `str(...)`")
            }
            [] => self.with_advice(error, right.ty),
            _ => error,
        })
    }

    pub(super) fn concatenation(&mut self, left: Expr, right: Expr) -> Expr {
        match self.alike_collections(left, right, "+") {
            Some([left, right]) => self.node(Op::Concat, left.ty, [left, right]),
            None => self.invalid(),
        }
    }

    /// Gives two lists or two sets one type. Their operation copies, so either may be converted.
    fn alike_collections(&mut self, left: Expr, right: Expr, symbol: &str) -> Option<[Expr; 2]> {
        let joined = self.join(left.ty, right.ty);
        let is_undecided = self.kind(left.ty).parts().into_iter().any(|part| self.hole_index(part).is_some());
        let ty = if joined != Type::ANY && !is_undecided {
            joined
        } else if self.converts(right.ty, left.ty, false) {
            left.ty
        } else if self.converts(left.ty, right.ty, false) {
            right.ty
        } else {
            self.wrong_operands(symbol, &left, &right);
            return None;
        };
        Some([left, right].map(|side| self.copied_as(side, ty)))
    }

    /// Like `coerce`, where a copy of a collection will do.
    pub(super) fn copied_as(&mut self, value: Expr, ty: Type) -> Expr {
        if value.is_place() && !self.same(value.ty, ty) && self.converts(value.ty, ty, false) {
            self.cast(value, ty)
        } else {
            self.coerce(value, ty)
        }
    }

    fn set_operation(&mut self, operation: SetOperation, left: Expr, right: Expr) -> Expr {
        let (left, right) = (self.firm(left), self.firm(right));
        let is_set = |side: &Expr| {
            matches!(self.kind(side.ty), Kind::Set(_)) || (side.op == Op::Map && side.operands.is_empty())
        };
        let on_sets = is_set(&left) && is_set(&right) && operation != SetOperation::UnionAll;
        let (left, right) = if on_sets { (left, right) } else { (self.list_of(left), self.list_of(right)) };
        let (symbol, for_lists, for_sets) = match operation {
            SetOperation::UnionAll => return self.concatenation(left, right),
            SetOperation::Union => ("union", Routine::MochiUnion, Routine::MochiSetUnion),
            SetOperation::Intersect => ("intersect", Routine::MochiIntersect, Routine::MochiSetIntersect),
            SetOperation::Except => ("except", Routine::MochiExcept, Routine::MochiSetExcept),
        };
        let Some(sides) = self.alike_collections(left, right, symbol) else { return self.invalid() };
        let ty = sides[0].ty;
        self.routine(if on_sets { for_sets } else { for_lists }, ty, sides)
    }

    // Comparisons

    pub(super) fn ordering(&mut self, comparison: Comparison, left: Expr, right: Expr) -> Expr {
        let (left, right) = (self.firm(left), self.firm(right));
        let is_ordered = |ty: Type| ty.is_number() || ty == Type::STR || ty == Type::ANY;
        let ty = match (left.ty, right.ty) {
            (a, b) if a.is_excused() || b.is_excused() => return self.excused(left, right),
            (a, b) if is_ordered(a) && is_ordered(b) && self.are_comparable(a, b) => a.max(b),
            _ => return self.wrong_operands(comparison_symbol(comparison), &left, &right),
        };
        let (left, right) = (self.coerce(left, ty), self.coerce(right, ty));
        self.compare(comparison, left, right)
    }

    pub(super) fn equality(&mut self, left: Expr, right: Expr) -> Expr {
        let is_nil = |side: &Expr| side.ty == Type::NIL && side.op == Op::Default;
        let ty = match (left.ty, right.ty) {
            (a, b) if a.is_excused() || b.is_excused() => return self.excused(left, right),
            (a, b) if !self.are_comparable(a, b) => {
                let is_inequality = self.sources.text_of(Span::new(left.span.end(), right.span.start())).contains("!=");
                return self.wrong_operands(if is_inequality { "!=" } else { "==" }, &left, &right);
            }
            _ if is_nil(&right) => return self.is_nil(left.unnarrowed()),
            _ if is_nil(&left) => return self.is_nil(right.unnarrowed()),
            (a, b) => self.branch_type(a, b),
        };
        let is_held_alike = |checker: &mut Self, side: &Expr| {
            checker.same(side.ty, ty)
                || side.ty.is_number()
                || checker.without(ty, Type::NIL) == side.ty
                || checker.types.is_open(side.ty)
        };
        let [left, right] = if ty != Type::ANY && is_held_alike(self, &left) && is_held_alike(self, &right) {
            [left, right].map(|side| self.copied_as(side, ty))
        } else {
            [left, right].map(|side| self.shown(side))
        };
        self.compare(Comparison::Equal, left, right)
    }

    /// Whether values of two types can ever be equal. Anything may be compared with nil.
    pub(super) fn are_comparable(&self, left: Type, right: Type) -> bool {
        use Kind::*;
        let (left, right) = (self.guessed(left), self.guessed(right));
        let some_choice = |several: Type, other: Type| {
            self.types
                .choices(several)
                .into_iter()
                .any(|choice| choice != Type::NIL && self.are_comparable(choice, other))
        };
        match (self.kind(left), self.kind(right)) {
            (Void, _) | (_, Void) => false,
            _ if left == right || (left.is_number() && right.is_number()) => true,
            (Error | Any | Unknown | Nil, _) | (_, Error | Any | Unknown | Nil) => true,
            (Optional { .. } | OneOf(_), _) => some_choice(left, right),
            (_, Optional { .. } | OneOf(_)) => some_choice(right, left),
            (Record(_), Record(_) | Map(..) | Struct(_)) | (Map(..) | Struct(_), Record(_)) => true,
            (Set(_), Map(Type::UNKNOWN, _)) | (Map(Type::UNKNOWN, _), Set(_)) => true,
            (left, right) => {
                left.paired_parts(&right).is_some_and(|parts| parts.into_iter().all(|(a, b)| self.are_comparable(a, b)))
            }
        }
    }

    pub(super) fn membership(&mut self, item: Expr, collection: Expr) -> Expr {
        let mut collection = self.firm(collection);
        let element = match self.kind(collection.ty) {
            Kind::Str if item.ty != Type::ANY => {
                let mut steps = Vec::new();
                let part = self.coerce(item, Type::STR);
                let part = self.hold(&mut steps, part);
                let offset = self.routine(Routine::StrFind, Type::INT, [collection, self.read(part)]);
                return self.after(steps, self.compare(Comparison::GreaterOrEqual, offset, self.int(0)));
            }
            Kind::List(element) | Kind::Set(element) | Kind::Map(element, _) => element,
            Kind::Group { item, .. } => {
                collection = self.items(collection);
                item
            }
            Kind::Any | Kind::Str => Type::ANY,
            Kind::Record(fields) => return self.use_as_map(&fields),
            _ => return self.refuse_type(&collection, "a list, a set, a map or a string"),
        };
        if !self.are_comparable(item.ty, element) {
            return self.wrong_operands("in", &item, &collection);
        }
        if matches!(collection.ty, Type::ANY | Type::STR) || !self.converts(item.ty, element, false) {
            return self.routine(Routine::MochiContains, Type::BOOL, [self.shown(item), self.shown(collection)]);
        }
        let item = self.copied_as(item, element);
        self.node(Op::In, Type::BOOL, [item, collection])
    }

    fn in_range(&mut self, item: Expr, start: &'a ast::Expr, end: &'a ast::Expr, inclusive: bool) -> Expr {
        let mut steps = Vec::new();
        let parts = [self.coerce(item, Type::INT), self.value_as(start, Type::INT), self.value_as(end, Type::INT)];
        let [item, start, end] = parts.map(|part| self.hold(&mut steps, part));
        let below = if inclusive { Comparison::LessOrEqual } else { Comparison::Less };
        let tests = [(Comparison::LessOrEqual, start, item), (below, item, end)];
        self.after(
            steps,
            self.all_of(tests.map(|(comparison, a, b)| self.compare(comparison, self.read(a), self.read(b)))),
        )
    }

    fn coalesce(&mut self, value: Expr, fallback: Expr) -> Expr {
        let Some(value) = self.nilable(value, "??") else { return self.invalid() };
        let present = self.without(value.ty, Type::NIL);
        let ty = if self.converts(fallback.ty, present, false) && present != Type::NEVER {
            present
        } else if self.are_comparable(present, fallback.ty) || self.types.is_dynamic(present) || present == Type::NEVER
        {
            self.branch_type(present, fallback.ty)
        } else {
            present
        };
        let (value, fallback) = (self.coerce(value, self.types.optional(ty, true)), self.coerce(fallback, ty));
        self.node(Op::Coalesce, ty, [value, fallback])
    }
}
