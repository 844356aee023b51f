//! Fields, indices and slices, and the chains of them that `?.` cuts short.

use quince_ir::Routine;
use quince_source::Diagnostic;

use super::arguments::Argument;
use super::{Checker, builtins, depth};
use crate::ast::{self, ExprKind, Operator};
use crate::parse::foreign_word;
use crate::tree::{Expr, Op, VariableId};
use crate::types::{Kind, Type};

/// The receivers of the `?.` and `?[` in a chain: the step that evaluates each, and the variable that holds it.
pub(super) type Guards = Vec<(Vec<Expr>, VariableId)>;

impl<'a> Checker<'a> {
    pub(super) fn access_chain(&mut self, syntax: &'a ast::Expr) -> Expr {
        let mut guards = Guards::new();
        let mut value = self.link(syntax, &mut guards);
        if !guards.is_empty() && value.ty != Type::VOID {
            let ty = self.types.optional(self.without(value.ty, Type::NIL), false);
            value = self.coerce(value, ty);
        }
        for (steps, receiver) in guards.into_iter().rev() {
            value = self.after(steps, self.choose(self.is_nil(self.read(receiver)), self.default(value.ty), value));
        }
        value
    }

    pub(super) fn receiver(&mut self, syntax: &'a ast::Expr, guards: &mut Guards) -> Expr {
        let receiver = self.deeper(syntax.span, depth::weight(syntax), |checker| checker.link(syntax, guards));
        receiver.map_or_else(|| self.invalid(), |receiver| self.firm(receiver))
    }

    fn link(&mut self, syntax: &'a ast::Expr, guards: &mut Guards) -> Expr {
        match &*syntax.kind {
            ExprKind::Field(target, name) if let Some(package) = self.find_package(target) => {
                let item = self.find_export(package, name);
                item.map(|item| self.item_value(item, name, &[])).unwrap_or_else(|| self.invalid())
            }
            ExprKind::Field(target, name) => {
                let target = self.receiver(target, guards);
                self.field(target, name)
            }
            ExprKind::Index(target, index) => {
                let target = self.receiver(target, guards);
                if let ExprKind::Binary(Operator::Range { inclusive }, start, end) = &*index.kind {
                    return self.slice_between(target, Some(start), Some(end), *inclusive);
                }
                let index = self.value(index);
                self.index(target, index)
            }
            ExprKind::Slice(target, start, end) => {
                let target = self.receiver(target, guards);
                self.slice_between(target, start.as_ref(), end.as_ref(), false)
            }
            ExprKind::Call(callee, arguments) => {
                self.call(callee, arguments.iter().map(Argument::of).collect(), guards)
            }
            ExprKind::Safe(target) => {
                let target = self.deeper(target.span, 2, |checker| checker.link(target, guards));
                let Some(target) = target.and_then(|target| self.nilable(target, "?.")) else { return self.invalid() };
                let (mut steps, present) = (Vec::new(), self.without(target.ty, Type::NIL));
                let receiver = self.hold(&mut steps, target);
                guards.push((steps, receiver));
                self.narrow(self.read(receiver), present)
            }
            _ => self.value_kind(syntax),
        }
    }

    /// The left side of `?.` or `??`, unless it can never be nil.
    pub(super) fn nilable(&self, value: Expr, operator: &str) -> Option<Expr> {
        let value = value.unnarrowed();
        if self.can_be_nil(value.ty) {
            return Some(value);
        }
        if value.ty != Type::ERROR {
            let error = Diagnostic::error(format!("the left side of `{operator}` can never be nil"), value.span);
            let hint = if operator == "??" { "remove the `??` and its default" } else { "remove the `?`" };
            self.report(error.label(format!("this is `{}`", self.types.show(value.ty))).hint(hint));
        }
        None
    }

    // Fields

    pub(super) fn field(&mut self, target: Expr, name: &ast::Name) -> Expr {
        match self.kind(target.ty) {
            Kind::Error => self.invalid(),
            Kind::Any | Kind::Map(Type::STR | Type::ANY, _) => self.index(target, self.text(&name.text)),
            Kind::Map(key, _) if self.hole_index(key).is_some() => self.index(target, self.text(&name.text)),
            Kind::Union(_) => self.variant_field(target, name),
            _ => {
                let own = self.field_index(target.ty, &name.text).map(|index| vec![index]);
                let Some(path) = own.or_else(|| self.path_through(target.ty, &name.text)) else {
                    return self.refuse(self.no_member(target.ty, name, "field"));
                };
                let field = path.into_iter().fold(target, |record, index| self.field_at(self.firm(record), index));
                self.narrowed(field)
            }
        }
    }

    pub(super) fn field_index(&mut self, ty: Type, name: &str) -> Option<usize> {
        self.members(ty).iter().position(|field| *field.name == *name)
    }

    pub(super) fn field_at(&mut self, record: Expr, index: usize) -> Expr {
        let ty = self.members(record.ty).get(index).map_or(Type::ERROR, |field| field.ty);
        self.node(Op::Field(index as u32), ty, [record])
    }

    /// A row exposes the fields of its range variables, and a group those of its key.
    pub(super) fn path_through(&mut self, ty: Type, name: &str) -> Option<Vec<usize>> {
        let kind @ (Kind::Row(_) | Kind::Group { .. }) = self.kind(ty) else { return None };
        let exposed = if matches!(kind, Kind::Row(_)) { usize::MAX } else { 1 };
        kind.parts().into_iter().take(exposed).enumerate().find_map(|(index, part)| {
            let ty = self.firm_type(part);
            Some(vec![index, self.field_index(ty, name).filter(|_| !matches!(self.kind(ty), Kind::Union(_)))?])
        })
    }

    /// A field that some of a union's variants have. Reading it from another is an error at run time.
    fn variant_field(&mut self, union: Expr, name: &ast::Name) -> Expr {
        let (ty, mut steps) = (union.ty, Vec::new());
        let union = self.hold(&mut steps, union);
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        for (index, variant) in (0..).zip(self.members(ty).iter()) {
            if let Some(field) = self.field_index(variant.ty, &name.text) {
                conditions.push(self.node(Op::IsVariant(index), Type::BOOL, [self.read(union)]));
                values.push(self.field_at(self.node(Op::Payload(index), variant.ty, [self.read(union)]), field));
            }
        }
        if values.is_empty() {
            return self.refuse(self.no_member(ty, name, "field"));
        }
        values.push(self.failure(&format!("this variant of `{}` has no field `{}`", self.types.show(ty), name.text)));
        let field = self.branches(conditions, values, true);
        self.after(steps, field)
    }

    pub(super) fn no_member(&self, ty: Type, name: &ast::Name, noun: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("`{}` has no {noun} `{}`", self.types.show(ty), name.text), name.span);
        let methods = match self.kind(ty) {
            Kind::Struct(nominal) => &self.declarations[nominal.declaration].methods[..],
            Kind::Optional { .. } | Kind::OneOf(_) | Kind::Void => return self.with_advice(error, ty),
            _ => &[],
        };
        if self.find_method(ty, &name.text).is_some() || builtins::names().any(|builtin| builtin == name.text) {
            return error.hint(format!("call it: `.{}()`", name.text));
        }
        if let Some(hint) = foreign_word(&name.text) {
            return error.hint(hint);
        }
        let fields = self.types.members(ty).unwrap_or_default();
        let methods = methods.iter().map(|&method| &self.callables[method].name.text[..]);
        error.suggest(&name.text, fields.iter().map(|field| &*field.name).chain(methods))
    }

    // Indices and slices

    pub(super) fn index(&mut self, target: Expr, index: Expr) -> Expr {
        match (self.kind(target.ty), &index.op) {
            (Kind::List(_), _) => {
                let index = self.coerce(index, Type::INT);
                self.element(target, index)
            }
            (Kind::Str, _) => {
                let index = self.coerce(index, Type::INT);
                self.node(Op::Character, Type::STR, [target, index])
            }
            (Kind::Map(key, value), _) => {
                let key = self.coerce(index, key);
                self.node(Op::Entry, self.types.optional(value, true), [target, key])
            }
            (Kind::Any, _) => {
                let index = self.coerce(index, Type::ANY);
                self.node(Op::Item, Type::ANY, [target, index])
            }
            (Kind::Struct(_) | Kind::Record(_), Op::Str(name))
                if let Some(field) = self.field_index(target.ty, name) =>
            {
                self.field_at(target, field)
            }
            (Kind::Record(fields), _) => self.use_as_map(&fields),
            (Kind::Group { .. }, _) => {
                let items = self.items(target);
                self.index(items, index)
            }
            _ => self.refuse_type(&target, "a list, a map or a string to index"),
        }
    }

    fn slice_between(
        &mut self,
        target: Expr,
        start: Option<&'a ast::Expr>,
        end: Option<&'a ast::Expr>,
        inclusive: bool,
    ) -> Expr {
        let start = start.map(|start| self.value(start)).unwrap_or_else(|| self.int(0));
        let mut end = end.map(|end| self.value_as(end, Type::INT)).unwrap_or_else(|| self.int(i64::MAX));
        if inclusive {
            end = self.routine(Routine::MochiSliceEnd, Type::INT, [end]);
        }
        self.slice(target, start, end)
    }

    pub(super) fn slice(&mut self, target: Expr, start: Expr, end: Expr) -> Expr {
        let (start, end) = (self.coerce(start, Type::INT), self.coerce(end, Type::INT));
        let routine = match self.kind(target.ty) {
            Kind::List(_) => Routine::MochiListSlice,
            Kind::Str => Routine::MochiStrSlice,
            Kind::Any => Routine::MochiSlice,
            _ => return self.refuse_type(&target, "a list or a string to slice"),
        };
        self.routine(routine, target.ty, [target, start, end])
    }
}
