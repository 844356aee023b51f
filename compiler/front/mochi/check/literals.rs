//! Literals of lists, sets, maps, records and structs.

use std::rc::Rc;

use quince_source::Diagnostic;

use super::arguments::Argument;
use super::declarations::Form;
use super::{Checker, quoted_list};
use crate::ast;
use crate::tree::{Expr, Op};
use crate::types::{DeclarationId, Field, Fields, Kind, Type};

impl<'a> Checker<'a> {
    pub(super) fn collection_literal(&mut self, op: Op, elements: &'a [ast::Expr]) -> Expr {
        let elements = elements.iter().map(|element| self.value(element)).collect();
        let (elements, element) = self.unified(elements);
        let ty = self.types.intern(if op == Op::Set { Kind::Set(element) } else { Kind::List(element) });
        self.node(op, ty, elements)
    }

    pub(super) fn list_literal(&mut self, elements: Vec<Expr>) -> Expr {
        let (elements, element) = self.unified(elements);
        self.node(Op::List, self.types.list(element), elements)
    }

    /// Gives the values one type, and that type.
    fn unified(&mut self, values: Vec<Expr>) -> (Vec<Expr>, Type) {
        let values: Vec<Expr> = values.into_iter().map(|value| self.storable(value)).collect();
        let ty = values.iter().fold(Type::UNKNOWN, |joined, value| self.join(joined, value.ty));
        (values.into_iter().map(|value| self.coerce(value, ty)).collect(), ty)
    }

    /// A value that decides the type of what holds it. `[m[k]]` is a list of what the map holds.
    pub(super) fn storable(&self, value: Expr) -> Expr {
        match (&value.op, value.ty) {
            (_, Type::VOID) => self.refuse_type(&value, "a value"),
            (Op::Entry | Op::Variable(_), _)
                if !matches!(self.kind(self.without(value.ty, Type::NIL)), Kind::Record(_)) =>
            {
                self.firm(value)
            }
            _ => value,
        }
    }

    /// A map, or a record if every key is a bare name. Such a name is never a variable.
    pub(super) fn braces_literal(&mut self, entries: &'a [(ast::Expr, ast::Expr)]) -> Expr {
        let bare_name = |key: &'a ast::Expr| key.as_name().filter(|name| name.span == key.span);
        if let Some(names @ [_, ..]) =
            entries.iter().map(|entry| bare_name(&entry.0)).collect::<Option<Vec<_>>>().as_deref()
        {
            self.require_distinct(names.iter().copied());
            let fields =
                names.iter().zip(entries).map(|(name, entry)| (name.text[..].into(), self.value(&entry.1))).collect();
            return self.record(fields);
        }
        let mut entry = |(key, value): &'a (ast::Expr, ast::Expr)| match bare_name(key) {
            Some(name) => (Expr { span: key.span, ..self.text(&name.text) }, self.value(value)),
            None => (self.value(key), self.value(value)),
        };
        let (keys, values) = entries.iter().map(&mut entry).unzip();
        self.map_literal(keys, values)
    }

    fn map_literal(&mut self, keys: Vec<Expr>, values: Vec<Expr>) -> Expr {
        let ((keys, key), (values, value)) = (self.unified(keys), self.unified(values));
        let operands: Vec<Expr> = keys.into_iter().zip(values).flat_map(<[Expr; 2]>::from).collect();
        self.node(Op::Map, self.types.map(key, value), operands)
    }

    pub(super) fn record(&mut self, fields: Vec<(Rc<str>, Expr)>) -> Expr {
        let (names, values): (Vec<Rc<str>>, Vec<Expr>) =
            fields.into_iter().map(|(name, value)| (name, self.storable(value))).unzip();
        let ty = self.record_type(
            names.iter().zip(&values).map(|(name, value)| Field { name: name.clone(), ty: value.ty }).collect(),
        );
        let Kind::Record(sorted) = self.kind(ty) else {
            return self.map_literal(names.iter().map(|name| self.text(name)).collect(), values);
        };
        let order = names.iter().map(|name| sorted.partition_point(|field| field.name < *name) as u32).collect();
        self.node(Op::Record(order), ty, values)
    }

    /// A record of any kind from its fields in their order.
    pub(super) fn record_in_order(&self, ty: Type, values: Vec<Expr>) -> Expr {
        self.node(Op::Record((0..values.len() as u32).collect()), ty, values)
    }

    /// `Name { field: value }`, for a struct or a variant. With a base, the fields that are left out are its.
    pub(super) fn struct_literal(
        &mut self,
        path: &'a ast::Path,
        base: Option<&'a ast::Expr>,
        written: &'a [(ast::Name, ast::Expr)],
    ) -> Expr {
        let Some((id, mut known)) = self.struct_named(path) else {
            written.iter().for_each(|(_, value)| drop(self.value(value)));
            return self.invalid();
        };
        self.require_distinct(written.iter().map(|field| &field.0));
        let mut steps = Vec::new();
        let base = base.map(|base| self.operand(base)).map(|base| self.hold(&mut steps, base));
        let fields = self.constructor_fields(id);
        let (mut order, mut arguments, mut is_misspelt) = (Vec::new(), Vec::new(), false);
        for (name, value) in written {
            if let Some(index) = fields.iter().position(|field| *field.name == name.text) {
                order.push(index as u32);
                arguments.push(Argument::written(value));
            } else {
                let error = Diagnostic::error(format!("`{}` has no field `{}`", path.name.text, name.text), name.span);
                self.report(error.suggest(&name.text, fields.iter().map(|field| &field.name)));
                is_misspelt = true;
            }
        }
        let missing: Vec<u32> = (0..fields.len() as u32).filter(|index| !order.contains(index)).collect();
        let name_of = |index: &u32| &fields[*index as usize].name;
        if let Some(base) = base {
            for index in &missing {
                let name = ast::Name { text: name_of(index).to_string(), span: self.variables[base].span };
                arguments.push(Argument::checked(self.field(self.read(base), &name)));
            }
            order.extend(&missing);
        } else if !missing.is_empty() && !is_misspelt {
            let message = format!("this `{}` lacks {}", path.name.text, quoted_list(missing.iter().map(name_of)));
            self.report(Diagnostic::error(message, path.name.span).hint("a literal gives every field a value"));
        }
        known.extend(path.arguments.iter().map(|argument| self.resolve_part(argument)));
        let value = self.constructed(id, &known, order, arguments);
        self.after(steps, value)
    }

    /// The struct or variant that a literal names, with the type arguments that an alias gives it.
    fn struct_named(&mut self, path: &'a ast::Path) -> Option<(DeclarationId, Vec<Type>)> {
        let Some(id) = self.find_declaration(path) else {
            self.report(self.unknown_type(&path.name));
            return None;
        };
        let id = match (&self.declarations[id].form, self.find_variant(path)) {
            (Form::Struct(_) | Form::Variant { .. }, _) => return Some((id, Vec::new())),
            (_, Some(variant)) => return Some((variant, Vec::new())),
            _ => id,
        };
        let aliased = self.declarations[id].params.is_empty().then(|| self.declared_type(id, &[]));
        if let Some(Kind::Struct(nominal)) = aliased.map(|ty| self.kind(ty)) {
            return Some((nominal.declaration, nominal.arguments.to_vec()));
        }
        self.report(Diagnostic::error(format!("`{}` is not a struct", path.name.text), path.name.span));
        None
    }

    /// `Variant(values)`, or a bare variant.
    pub(super) fn construct(
        &mut self,
        variant: DeclarationId,
        type_arguments: &'a [ast::Type],
        arguments: Vec<Argument<'a>>,
    ) -> Expr {
        let (fields, name) = (self.constructor_fields(variant), self.declarations[variant].name);
        let names: Vec<&str> = fields.iter().map(|field| &*field.name).collect();
        let given = arguments.len();
        let Some(slots) = self.arrange(&name.text, &names, arguments) else { return self.invalid() };
        let Some(arguments) = slots.into_iter().collect::<Option<Vec<_>>>() else {
            return self.refuse(self.wrong_count(&name.text, names.len(), given).also(name.span, "declared here"));
        };
        let known: Vec<Type> = type_arguments.iter().map(|argument| self.resolve_part(argument)).collect();
        self.constructed(variant, &known, (0..names.len() as u32).collect(), arguments)
    }

    /// The fields of a struct or a variant, in terms of its type parameters.
    fn constructor_fields(&mut self, id: DeclarationId) -> Fields {
        let (_, record) = self.constructor_types(id, &self.placeholders(self.declarations[id].params.len()));
        self.members(record)
    }

    /// The type of the value that a constructor makes, and of the record that holds its fields.
    fn constructor_types(&mut self, id: DeclarationId, arguments: &[Type]) -> (Type, Type) {
        let ty = self.declared_type(id, arguments);
        (ty, self.variant_position(id).map_or(ty, |(_, index)| self.members(ty)[index as usize].ty))
    }

    fn constructed(
        &mut self,
        id: DeclarationId,
        known: &[Type],
        order: Vec<u32>,
        arguments: Vec<Argument<'a>>,
    ) -> Expr {
        let fields = self.constructor_fields(id);
        let formal: Vec<Type> = order.iter().map(|&index| fields[index as usize].ty).collect();
        let params: Vec<&ast::Name> = self.declarations[id].params.iter().collect();
        let (type_arguments, values) = self.apply_types(&params, known, &formal, arguments);
        let (ty, record) = self.constructor_types(id, &type_arguments);
        let payload = (record != Type::VOID).then(|| self.node(Op::Record(order.into()), record, values));
        match self.variant_position(id) {
            Some((_, index)) => self.node(Op::Variant(index), ty, Vec::from_iter(payload)),
            None => payload.unwrap_or_else(|| self.invalid()),
        }
    }
}
