//! The things that can be read and assigned: variables, fields, members and elements.

use quince_ir::{Builder, FieldId, Operand, Tag, TagSet, Type, Value};
use quince_source::{Diagnostic, Span};

use super::Lowering;
use super::symbols::Symbol;
use crate::ast::{self, Expr, Kind, Operator};

/// Something to read or write, whose container and index have been evaluated.
#[derive(Clone, Copy)]
enum Place<'l> {
    Name(&'l str),
    /// A field of an object that its constructor has yet to make.
    EarlyField(&'l str),
    Field(Value, FieldId),
    Member(Value, &'l str),
    Element(Value, Value),
    /// A list, and the start, stop and step.
    Slice([Value; 4]),
}

impl<'l> Lowering<'l> {
    pub(super) fn read_place(&mut self, expr: &'l Expr) -> Value {
        // `math.PI` is `math::PI`.
        if let Kind::Member(owner, member) = &expr.kind
            && let Some((package, Symbol::Package)) = self.static_owner(owner)
        {
            let name = format!("{package}::{}", member.text);
            return match self.symbol(&name) {
                Some(symbol) => self.symbol_value(&name, symbol),
                None => self.unknown("VariableUndefinedError", "name", &name, expr.span),
            };
        }
        self.place(expr).map_or_else(|| self.b.null(), |place| self.load(place, expr.span))
    }

    pub(super) fn assign(&mut self, target: &'l Expr, update: Option<Operator>, at: Span, source: &'l Expr) -> Value {
        let Some(place) = self.place(target) else { return self.expr(source) };
        let assign = |this: &mut Self, value: Value| {
            this.store(place, target.span, value);
            value
        };
        let Some(operator) = update else {
            let value = self.expr(source);
            return assign(self, value);
        };
        let old = self.load(place, target.span);
        if matches!(operator, Operator::And | Operator::Or) {
            return self.combine(operator, at, old, |this| {
                let value = this.expr(source);
                assign(this, value)
            });
        }
        let value = self.combine(operator, at, old, |this| this.expr(source));
        assign(self, value)
    }

    /// One value that is a list gives its elements. Names that are left over get null.
    pub(super) fn unpack(&mut self, names: &'l [ast::Name], sources: &'l [Expr]) -> Value {
        let b = self.b;
        let mut values: Vec<Value> = sources.iter().map(|source| self.expr(source)).collect();
        if let [whole] = values[..] {
            let part = |index: usize| {
                b.when(b.has_tag(whole, Tag::List), || element_or_null(b, b.unpack(whole, Operand::List), index))
                    .otherwise(|| if index == 0 { b.narrow(whole, !TagSet::from(Tag::List)) } else { b.null() })
            };
            values = (0..names.len()).map(part).collect();
        }
        for (index, name) in names.iter().enumerate() {
            self.write_name(&name.text, name.span, values.get(index).copied().unwrap_or_else(|| b.null()));
        }
        b.null()
    }

    /// A hint's only effect is to choose the value of a variable that is given none.
    pub(super) fn declare_variables(&mut self, bindings: &'l [ast::Binding]) -> Value {
        let b = self.b;
        for ast::Binding { name, hint, value } in bindings {
            let value = match (value, hint.as_deref()) {
                (Some(value), _) => self.expr(value),
                (None, Some("integer")) => b.dynamic(b.i64(0)),
                (None, Some("float")) => b.dynamic(b.float(Type::F64, 0.0)),
                (None, Some("boolean")) => b.dynamic(b.bool(false)),
                (None, Some("string")) => b.dynamic(b.str("")),
                (None, Some("list")) => b.dynamic(b.list(Type::DYN, &[])),
                (None, Some("hashmap")) => self.ops.hashmap([]),
                (None, Some("bytes")) => self.ops.bytes(b.str("")),
                (None, Some("date")) => self.call_library("d", Vec::new(), name.span),
                (None, _) => b.null(),
            };
            self.write_name(&name.text, name.span, value);
        }
        b.null()
    }

    /// Gives nothing after an error.
    fn place(&mut self, expr: &'l Expr) -> Option<Place<'l>> {
        Some(match &expr.kind {
            Kind::Name(name) => Place::Name(name),
            Kind::Field(name) if self.frame.early_fields.is_some() => Place::EarlyField(name),
            Kind::Field(name) => Place::Field(self.receiver(expr.span), self.ops.field(name)),
            Kind::Static(name) => Place::Field(self.holder_of_static(name, expr.span), self.ops.field(name)),
            Kind::Member(owner, name) => Place::Member(self.expr(owner), &name.text),
            Kind::Index(container, index) => Place::Element(self.expr(container), self.expr(index)),
            Kind::Slice(source, bounds) => {
                let parts = [&**source].into_iter().chain(&**bounds).map(|part| self.expr(part));
                Place::Slice(<[Value; 4]>::try_from(Vec::from_iter(parts)).ok()?)
            }
            _ => {
                let error = Diagnostic::error("this cannot be assigned to", expr.span);
                self.error(error.label("expected a name, a field or an element").hint("to compare, write `==`"));
                return None;
            }
        })
    }

    fn load(&mut self, place: Place<'l>, span: Span) -> Value {
        let b = self.b.at(span);
        match place {
            Place::Name(name) => self.read_name(name, span),
            Place::EarlyField(name) => self
                .frame
                .early_fields
                .as_ref()
                .and_then(|fields| fields.get(name).copied())
                .unwrap_or_else(|| b.null()),
            Place::Field(object, field) => b.get_field(object, field),
            Place::Member(owner, name) => self.ops.member(owner, name),
            Place::Element(container, index) => self.ops.element(container, index),
            Place::Slice(parts) => self.call_library("__core::slice", parts.into(), span),
        }
    }

    fn store(&mut self, place: Place<'l>, span: Span, value: Value) {
        let b = self.b.at(span);
        match place {
            Place::Name(name) => self.write_name(name, span, value),
            Place::EarlyField(name) => _ = self.frame.early_fields.get_or_insert_default().insert(name, value),
            Place::Field(object, field) => _ = b.set_field(object, field, value),
            Place::Member(owner, name) => _ = self.ops.set_member(owner, name, value),
            Place::Element(container, index) => _ = self.ops.set_element(container, index, value),
            Place::Slice(parts) => _ = self.call_library("__core::set_slice", [&parts[..], &[value]].concat(), span),
        }
    }
}

pub fn element_or_null(b: &Builder, list: Value, index: usize) -> Value {
    let index = b.i64(index as i64);
    b.when(b.less(index, b.length(list)), || b.element(list, index)).otherwise(|| b.null())
}
