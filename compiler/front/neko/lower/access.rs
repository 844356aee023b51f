//! The things that can be read and assigned: variables, `this`, fields and elements.

use quince_ir::{FieldId, GlobalId, Routine, Tag, Type, Value, Variable};
use quince_source::{Diagnostic, Span};

use super::{Lowering, operators, survey};
use crate::ast::{Expr, Kind, Operator};

/// Something to read or write, whose object and index have been evaluated.
#[derive(Clone, Copy)]
enum Place {
    Variable(Variable),
    /// A closure's own copy of an outer local, which lasts from call to call.
    Capture(u32),
    Global(GlobalId),
    Field(Value, FieldId),
    Element {
        array: Value,
        index: Value,
    },
}

impl<'l> Lowering<'l> {
    pub(super) fn read_expr(&mut self, expr: &'l Expr) -> Value {
        let place = match &expr.kind {
            // A read evaluates the array first, and an assignment the index.
            Kind::Index(array, index) => Some(Place::Element { array: self.expr(array), index: self.expr(index) }),
            _ => self.place(expr),
        };
        self.b.set_span(expr.span);
        self.read(place.expect("only places are read this way"))
    }

    pub(super) fn read_name(&mut self, name: &'l str) -> Value {
        let place = self.resolve(name);
        self.read(place)
    }

    pub(super) fn read_field(&mut self, object: Value, name: &'l str, span: Span) -> Value {
        let field = self.field(name, span);
        self.b.set_span(span);
        self.read(Place::Field(object, field))
    }

    pub(super) fn assign(&mut self, operator: Operator, at: Span, target: &'l Expr, source: &'l Expr) -> Value {
        let b = self.b;
        // Haxe exports all its classes. Handing them to the runtime would hide every one from inference.
        if let Kind::Field(_, name) = &target.kind
            && operator == Operator::Assign
            && survey::is_export(target)
            && !self.survey.sees_exports()
        {
            self.field(name, target.span);
            return self.named(source, name);
        }
        let Some(place) = self.place(target) else {
            self.expr(source);
            return self.error(bad_target(target));
        };
        let (stored, result) = match (operator, &target.kind) {
            (Operator::Update(operation) | Operator::PostUpdate(operation), _) => {
                b.set_span(target.span);
                let (old, operand) = (self.read(place), self.expr(source));
                let new = b.at(at).apply(self.operators.binary[&operation], &[old, operand]);
                (new, if matches!(operator, Operator::Update(_)) { new } else { old })
            }
            (_, kind) => {
                let value = if let Kind::Name(name) | Kind::Field(_, name) = kind {
                    self.named(source, name)
                } else {
                    self.expr(source)
                };
                (value, value)
            }
        };
        b.set_span(target.span);
        match place {
            Place::Variable(variable) => b.set(variable, stored),
            Place::Capture(index) => b.store(b.capture_address(index, Type::DYN), stored),
            Place::Global(global) => b.set_global(global, stored),
            Place::Field(object, field) => b.set_field(object, field, stored),
            Place::Element { array, index } => b.apply(self.operators.set_element, &[array, index, stored]),
        };
        result
    }

    fn place(&mut self, expr: &'l Expr) -> Option<Place> {
        Some(match &expr.kind {
            Kind::This => Place::Variable(self.current().this),
            Kind::Name(name) => self.resolve(name),
            Kind::Field(object, name) => Place::Field(self.expr(object), self.field(name, expr.span)),
            Kind::Index(array, index) => Place::Element { index: self.expr(index), array: self.expr(array) },
            _ => return None,
        })
    }

    /// A name that is not declared is a global, which starts as null.
    fn resolve(&mut self, name: &'l str) -> Place {
        let b = self.b;
        match self.locals.get(name) {
            Some(&(owner, variable)) if owner + 1 == self.functions.len() => Place::Variable(variable),
            Some(_) => Place::Capture(self.current().captures.insert_full(name).0 as u32),
            None if self.survey.names_in_functions.contains(name) => {
                Place::Global(*self.globals.entry(name).or_insert_with(|| b.global(name, Type::DYN)))
            }
            None => Place::Variable(*self.top_level_globals.entry(name).or_insert_with(|| b.variable(name, Type::DYN))),
        }
    }

    fn read(&self, place: Place) -> Value {
        let b = self.b;
        match place {
            Place::Variable(variable) => b.get(variable),
            Place::Capture(index) => b.load(b.capture_address(index, Type::DYN)),
            Place::Global(global) => b.get_global(global),
            Place::Element { array, index } => b.apply(self.operators.element, &[array, index]),
            Place::Field(object, field) if self.survey.sets_resolver => {
                let (value, key) = (b.get_field(object, field), b.module().dynamic.field(field).key);
                let resolve = || b.call_routine(Routine::NekoResolve, &[object, b.int(Type::I32, key.into())]);
                b.when(b.has_tag(value, Tag::Null), resolve).otherwise(|| value)
            }
            Place::Field(object, field) => b.get_field(object, field),
        }
    }

    /// A field is known by a hash of its name alone, so two names with one hash cannot both be used.
    pub(super) fn field(&mut self, name: &'l str, span: Span) -> FieldId {
        let key = quince_neko_abi::field_key(name.as_bytes());
        let (first, first_span) = *self.fields.entry(key).or_insert((name, span));
        if first != name {
            let error = Diagnostic::error(format!("the fields `{first}` and `{name}` have the same hash"), span);
            self.errors.push(error.also(first_span, "the other is used here").hint("rename one of them"));
        }
        operators::field(self.b, first)
    }
}

fn bad_target(target: &Expr) -> Diagnostic {
    let error = Diagnostic::error("this cannot be assigned to", target.span);
    match target.kind {
        Kind::Binary { operator: Operator::Assign, .. } => {
            error.hint("assignment groups to the left: write `a = (b = c)`")
        }
        _ => error.label("expected a name, a field, an element or `this`"),
    }
}
