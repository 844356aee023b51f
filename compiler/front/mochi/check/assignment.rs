//! `=` and its compound forms.

use quince_source::Diagnostic;

use super::Checker;
use super::declarations::Item;
use crate::ast::{self, ExprKind};
use crate::operators::Arithmetic;
use crate::tree::{Expr, Op, Variable};
use crate::types::{Kind, Type, Types};

impl<'a> Checker<'a> {
    pub(super) fn assignment(
        &mut self,
        operator: Option<Arithmetic>,
        target: &'a ast::Expr,
        value: &'a ast::Expr,
    ) -> Expr {
        let read = self.place(target);
        let (known, place) = (read.ty, self.through_dynamic(read.unnarrowed()));
        let slot = self.slot_type(&place);
        let mut value = self.value_for(value, slot);
        if let Some(operator) = operator {
            let current = self.narrow(Expr { span: place.span, ..self.node(Op::Current, place.ty, []) }, known);
            value = self.arithmetic(operator, current, value);
        }
        let value = self.coerce(value, slot);
        if let Op::Variable(variable) = place.op {
            self.variables[variable].is_assigned = true;
        }
        self.note_assignment(&place, &value);
        self.store(place, value)
    }

    fn place(&mut self, syntax: &'a ast::Expr) -> Expr {
        let mut root = syntax;
        while let (ExprKind::Field(inner, _) | ExprKind::Index(inner, _), false) =
            (&*root.kind, self.names_export(root))
        {
            root = inner;
        }
        let item = match &*root.kind {
            ExprKind::Field(package, name) => {
                self.find_package(package).and_then(|package| self.find_export(package, name))
            }
            _ => root.as_name().and_then(|name| self.find(&name.text)),
        };
        if let Some(Item::Variable(variable)) = item
            && let Variable { is_mutable: false, name, span, .. } = &self.variables[variable]
        {
            let error = Diagnostic::error(format!("`{name}` cannot be changed"), syntax.span);
            return self.refuse(error.also(*span, "it is declared here").hint("declare it with `var`"));
        }
        let earlier_errors = self.errors.get_mut().len();
        let place = self.value(syntax);
        if place.ty == Type::ERROR && self.errors.get_mut().len() > earlier_errors {
            self.explain_missing_place(syntax);
        }
        match place.unwrapped().op {
            _ if place.unwrapped().is_place() || place.ty == Type::ERROR => place,
            Op::Character => {
                let error = Diagnostic::error("a string cannot be changed", syntax.span);
                self.refuse(error.hint("build a new one: `s = s[..i] + c + s[i + 1..]`"))
            }
            _ => self.refuse(Diagnostic::error("only a variable, a field or an element can be assigned", syntax.span)),
        }
    }

    fn names_export(&mut self, syntax: &ast::Expr) -> bool {
        matches!(&*syntax.kind, ExprKind::Field(package, _) if self.find_package(package).is_some())
    }

    /// An unknown variable needs a declaration, and a record that gains a field is a map.
    fn explain_missing_place(&mut self, syntax: &'a ast::Expr) {
        let Some(mut error) = self.errors.get_mut().pop() else { return };
        match &*syntax.kind {
            ExprKind::Name(name, _) if error.notes.is_empty() => {
                error = error.hint(format!("declare it: `var {} = ...`", name.text))
            }
            ExprKind::Field(record, name) if error.primary.span == name.span => {
                let record = self.operand(record);
                if let Kind::Record(fields) = self.kind(record.ty) {
                    self.use_as_map(&fields);
                }
            }
            _ => {}
        }
        self.errors.get_mut().push(error);
    }

    /// Narrowing `any` to a collection may copy it, so a store goes to the dynamic value itself.
    fn through_dynamic(&mut self, mut place: Expr) -> Expr {
        fn is_narrowed(place: &Expr, types: &Types) -> bool {
            match place.op {
                Op::Narrowed => types.is_dynamic(place.operands[0].ty),
                Op::Element | Op::Entry | Op::Unwrap => is_narrowed(&place.operands[0], types),
                _ => false,
            }
        }
        if !is_narrowed(&place, self.types) {
            return place;
        }
        let collection = place.operands.remove(0);
        let collection = if place.op == Op::Narrowed { collection } else { self.through_dynamic(collection) };
        match place.operands.pop().map(|index| self.coerce(index, Type::ANY)) {
            Some(index) => self.node(Op::Item, Type::ANY, [collection, index]),
            None => collection,
        }
    }

    /// The type that a place holds, which may be a hole.
    fn slot_type(&mut self, place: &Expr) -> Type {
        match (&place.op, place.operands.first().map(|holder| (holder.ty, self.kind(holder.ty)))) {
            (Op::Variable(variable), _) => self.variables[*variable].ty,
            (Op::Field(index), Some((record, _))) => self.members(record)[*index as usize].ty,
            (Op::Element | Op::Entry, Some((_, Kind::List(slot) | Kind::Map(_, slot)))) => slot,
            _ => place.ty,
        }
    }
}
