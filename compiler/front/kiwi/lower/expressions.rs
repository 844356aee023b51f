//! Statements, literals and operators. Every expression gives a dynamic value.

use quince_ir::{Math, Tag, TagSet, Type, Value};
use quince_source::{Diagnostic, Span};

use super::Lowering;
use crate::ast::{self, Argument, Command, Expr, Kind, Operator, Unary};
use crate::operators::TYPES;

impl<'l> Lowering<'l> {
    pub(super) fn statements(&mut self, block: &'l [Expr]) {
        self.block(block, false);
    }

    /// A block's value is its last statement's, and is null if it is not used.
    pub(super) fn block(&mut self, block: &'l [Expr], is_used: bool) -> Value {
        let Some((last, others)) = block.split_last() else { return self.b.null() };
        others.iter().for_each(|statement| _ = self.statement(statement, false));
        let value = self.statement(last, is_used);
        if is_used { value } else { self.b.null() }
    }

    fn statement(&mut self, expr: &'l Expr, is_used: bool) -> Value {
        self.b.set_span(expr.span);
        match &expr.kind {
            Kind::If(arms, otherwise) => self.conditional(arms, otherwise, is_used),
            Kind::Case(case) => self.case(case, is_used),
            Kind::Command(Command::Import, Some(package)) => self.import(package, is_used),
            Kind::Command(Command::Include, Some(path)) => self.include(path, is_used),
            // As the last statement of a body, an assignment to an element gives null. `reduce` relies on that.
            Kind::Assign { target, .. } if matches!(target.kind, Kind::Index(..)) => {
                self.expr(expr);
                self.b.null()
            }
            _ => self.expr(expr),
        }
    }

    pub(super) fn expr(&mut self, expr: &'l Expr) -> Value {
        let (b, ops, span) = (self.b, self.ops, expr.span);
        b.set_span(span);
        match &expr.kind {
            Kind::Null => b.null(),
            Kind::Bool(flag) => b.dynamic(b.bool(*flag)),
            Kind::Int(number) => b.dynamic(b.i64(*number)),
            Kind::Float(number) => b.dynamic(b.float(Type::F64, *number)),
            Kind::Str(text) => b.dynamic(b.str(text)),
            Kind::Bytes(Some(bytes)) => ops.bytes(b.str(bytes)),
            Kind::Bytes(None) => {
                let error = Diagnostic::error("a `b\"...\"` literal holds only ASCII", span);
                self.late_error("KiwiError", error.hint("call `to_bytes()` on a string"))
            }
            Kind::Interpolation(parts) => {
                let parts = parts.iter().filter(|part| !matches!(&part.kind, Kind::Str(text) if text.is_empty()));
                let texts: Vec<Value> = parts.map(|part| self.text(part)).collect();
                b.dynamic(b.concat(&texts))
            }
            Kind::List(elements) => self.list(elements, Lowering::expr),
            Kind::Range(first, last) => {
                let (first, last) = (self.integer(first), self.integer(last));
                b.set_span(span);
                ops.range(first, last)
            }
            Kind::Hashmap(entries) => {
                ops.hashmap(entries.iter().map(|(key, value)| (self.expr(key), self.expr(value))))
            }
            Kind::Name(name) => self.read_name(name, span),
            Kind::Receiver => self.receiver(span),
            Kind::Field(_) | Kind::Static(_) | Kind::Member(..) | Kind::Index(..) | Kind::Slice(..) => {
                self.read_place(expr)
            }
            Kind::Super => {
                self.error(Diagnostic::error("`super` only calls a method", span).hint("write `super.name(...)`"))
            }
            Kind::Call(callee, arguments) => b.dynamic(self.call(callee, arguments, span)),
            Kind::Unary(Unary::Not, _) => b.dynamic(self.test(expr)),
            Kind::Unary(operator, operand) => {
                let operand = self.expr(operand);
                b.set_span(span);
                ops.prefix(*operator, self.is_checked(), operand)
            }
            Kind::Binary { operator, at, left, right } => b.dynamic(self.binary(*operator, *at, left, right)),
            Kind::Assign { target, update, at, value } => self.assign(target, *update, *at, value),
            Kind::Unpack(names, values) => self.unpack(names, values),
            Kind::Var(bindings) => self.declare_variables(bindings),
            Kind::If(..) | Kind::Case(_) | Kind::Command(Command::Import | Command::Include, Some(_)) => {
                self.statement(expr, true)
            }
            Kind::While(condition, body) => self.repeat_while(condition, body),
            Kind::For { item, second, source, body } => self.for_each(item, second.as_ref(), source, body),
            Kind::Repeat { count, counter, body } => self.repeat_times(count, counter.as_ref(), body),
            Kind::Try(parts) => self.attempt(parts),
            Kind::Group(block) if let [only] = &block[..] => self.expr(only),
            Kind::Group(block) => self.block(block, true),
            Kind::Command(command, operand) => self.command(*command, operand.as_deref(), span),
            Kind::Lambda(function) => self.closure(function),
            Kind::Const(..) | Kind::Function(..) | Kind::Struct(_) | Kind::Enum(..) | Kind::Package(..) => {
                self.declaration(expr);
                b.null()
            }
        }
    }

    /// A list literal, each of whose elements `lower` evaluates.
    pub(super) fn list(&mut self, elements: &'l [Expr], lower: fn(&mut Self, &'l Expr) -> Value) -> Value {
        let elements: Vec<Value> = elements.iter().map(|element| lower(self, element)).collect();
        self.b.dynamic(self.b.list(Type::DYN, &elements))
    }

    /// Gives a plain string.
    pub(super) fn text(&mut self, expr: &'l Expr) -> Value {
        if let Kind::Str(text) = &expr.kind {
            return self.b.str(text);
        }
        let value = self.expr(expr);
        self.b.set_span(expr.span);
        self.ops.text(value)
    }

    /// Gives an `i64`.
    pub(super) fn integer(&mut self, expr: &'l Expr) -> Value {
        let value = self.expr(expr);
        self.b.set_span(expr.span);
        self.ops.rounded(Math::Trunc, value)
    }

    /// Whether an expression is truthy, as a plain boolean.
    pub(super) fn test(&mut self, expr: &'l Expr) -> Value {
        let b = self.b;
        let value = match &expr.kind {
            Kind::Bool(flag) => b.bool(*flag),
            Kind::Unary(Unary::Not, operand) => b.not(self.test(operand)),
            Kind::Group(block) if let [only] = &block[..] => self.test(only),
            Kind::Call(callee, arguments) => self.call(callee, arguments, expr.span),
            Kind::Binary { operator, at, left, right } => match operator {
                Operator::And if !self.is_overloaded(*operator) => b.and_then(self.test(left), || self.test(right)),
                Operator::Or if !self.is_overloaded(*operator) => b.or_else(self.test(left), || self.test(right)),
                _ => self.binary(*operator, *at, left, right),
            },
            _ => self.expr(expr),
        };
        if b.type_of(value) == Type::DYN { self.ops.is_truthy(value) } else { value }
    }

    fn is_overloaded(&self, operator: Operator) -> bool {
        self.symbols.method_names.contains(operator.spelling())
    }

    /// A comparison gives a plain boolean.
    fn binary(&mut self, operator: Operator, at: Span, left: &'l Expr, right: &'l Expr) -> Value {
        let b = self.b;
        if let (Operator::Equal | Operator::NotEqual, Some((subject, tag))) = (operator, tag_test(left, right)) {
            let has_tag = b.has_tag(self.expr(subject), tag);
            return if operator == Operator::Equal { has_tag } else { b.not(has_tag) };
        }
        let left = self.expr(left);
        self.combine(operator, at, left, |this| this.expr(right))
    }

    /// Applies an operator to a value and to one that is evaluated only if it is needed.
    pub(super) fn combine(
        &mut self,
        operator: Operator,
        at: Span,
        left: Value,
        right: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (b, ops) = (self.b, self.ops);
        let present = || b.narrow(left, !TagSet::from(Tag::Null));
        match operator {
            Operator::And | Operator::Or if self.is_overloaded(operator) => {
                let method = b
                    .when(b.has_tag(left, Tag::Object), || {
                        b.get_field(present(), ops.method_field(operator.spelling()))
                    })
                    .otherwise(|| b.null());
                let has_method = b.has_tag(method, Tag::Function);
                let needs_right =
                    b.or_else(has_method, || b.equal(ops.is_truthy(left), b.bool(operator == Operator::And)));
                let overload =
                    |right| b.when(has_method, || b.call_dynamic(method, left, &[right])).otherwise(|| right);
                b.when(needs_right, || overload(right(self))).otherwise(|| left)
            }
            Operator::And => b.when(ops.is_truthy(left), || right(self)).otherwise(|| left),
            Operator::Or => b.when(ops.is_truthy(left), present).otherwise(|| right(self)),
            Operator::Coalesce => b.when(b.has_tag(left, Tag::Null), || right(self)).otherwise(present),
            _ => {
                let right = right(self);
                b.set_span(at);
                ops.test(operator, left, right)
                    .unwrap_or_else(|| ops.compute(operator, self.is_checked(), [left, right]))
            }
        }
    }
}

/// The tag that an expression names, as `list` and `"list"` do.
pub fn named_tag(expr: &Expr) -> Option<Tag> {
    let (Kind::Name(name) | Kind::Str(name)) = &expr.kind else { return None };
    TYPES.into_iter().find(|(known, _)| known == name).map(|(_, tag)| tag)
}

/// Sees in `x == null` and in `typeof(x) == list` a test of one tag.
fn tag_test<'e>(left: &'e Expr, right: &Expr) -> Option<(&'e Expr, Tag)> {
    match (&left.kind, &right.kind) {
        (_, Kind::Null) => Some((left, Tag::Null)),
        (Kind::Call(callee, arguments), _) if callee.as_name() == Some("typeof") => match &arguments[..] {
            [Argument { passing: ast::Passing::Positional, value }] => Some((value, named_tag(right)?)),
            _ => None,
        },
        _ => None,
    }
}
