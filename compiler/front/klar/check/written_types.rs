//! Turns the types and bounds that are written in the source into [`Ty`]s and [`Bound`]s.

use quince_front::syntax::{NESTING_LIMIT, too_deep};
use quince_source::{Diagnostic, Span};

use super::names::Item;
use super::{AliasId, Checked, Checker, Context, wrong_count};
use crate::ast::{self, Name, TypeKind};
use crate::program::Bound;
use crate::types::{Head, ParamId, Ty};

impl<'a> Checker<'a> {
    pub(super) fn ty(&mut self, written: &'a ast::Type, context: &Context) -> Ty {
        let ty = self.nested_type(written, context, 0);
        self.check_types_for_c(ty, written.span);
        ty
    }

    /// A type argument of a function or the target of an alias, which may end up behind a pointer.
    pub(super) fn ty_or_opaque(&mut self, written: &'a ast::Type, context: &Context) -> Ty {
        let ty = self.nested_type(written, context, 0);
        self.check_types_for_c(self.program.builtin("CPtr", &[ty]), written.span);
        ty
    }

    fn nested_type(&mut self, written: &'a ast::Type, context: &Context, depth: usize) -> Ty {
        if depth > NESTING_LIMIT {
            self.errors.push(too_deep(written.span));
            return Ty::ERROR;
        }
        let mut inner = |ty: &'a ast::Type| self.nested_type(ty, context, depth + 1);
        let (head, arguments) = match &written.kind {
            TypeKind::Named(path, arguments) => {
                let arguments: Vec<Ty> = arguments.iter().map(inner).collect();
                let named = self.named_type(path, &arguments, context, written.span);
                return self.report(named).unwrap_or(Ty::ERROR);
            }
            TypeKind::Optional(payload) => {
                let payload = inner(payload);
                return self.program.optional(payload);
            }
            TypeKind::Reference { is_mutable, referent } => {
                (Head::Reference { is_mutable: *is_mutable }, vec![inner(referent)])
            }
            TypeKind::Slice(element) => (Head::Slice, vec![inner(element)]),
            TypeKind::Array(element, length) => {
                let element = inner(element);
                let Some(length) = self.array_length(length, context) else { return Ty::ERROR };
                (Head::Array(length), vec![element])
            }
            TypeKind::Tuple(fields) => (Head::Tuple, fields.iter().map(inner).collect()),
            TypeKind::Function(params, result) => {
                (Head::Function, params.iter().chain([&**result]).map(inner).collect())
            }
            TypeKind::ForeignFunction(params, result) => {
                (Head::ForeignFunction, params.iter().chain([&**result]).map(inner).collect())
            }
        };
        self.program.types.make(head, &arguments)
    }

    fn named_type(&mut self, path: &[Name], arguments: &[Ty], context: &Context, span: Span) -> Checked<Ty> {
        let (item, name, members) = self.leading_item(path, context, "the type")?;
        let mut ty = self.item_type(item, name, arguments, span)?;
        if self.program.types.occurrences(ty).unknown {
            let error = Diagnostic::error(format!("`{name}` needs type arguments"), span);
            return Err(Some(error.hint(format!("write `{}` with a type for each `_`", self.program.show(ty)))));
        }
        for member in members {
            ty = self.associated_type(ty, member)?;
        }
        Ok(ty)
    }

    /// The item that a path starts with, the name that it has there, and the rest of the path.
    fn leading_item<'p>(
        &self,
        path: &'p [Name],
        context: &Context,
        noun: &str,
    ) -> Checked<(Item, &'p Name, &'p [Name])> {
        let Some(first) = self.item_named(&path[0], context) else {
            let generics = context.generics.iter().map(|&param| self.program.params[param].name.text.clone());
            return Err(Some(self.undefined(context.module, noun, &path[0], generics.collect())));
        };
        match (first, &path[1..]) {
            (Item::Module(module), [name, rest @ ..]) => Ok((self.exported(module, name)?, name, rest)),
            (item, rest) => Ok((item, &path[0], rest)),
        }
    }

    /// What a name means in a declaration, where `Self` and the generic parameters come first.
    pub(super) fn item_named(&self, name: &Name, context: &Context) -> Option<Item> {
        let generic = self.generic_named(name, context).map(|param| self.program.types.make(Head::Param(param), &[]));
        let local = generic.or(context.self_type.filter(|_| &*name.text == "Self"));
        local.map(Item::Type).or_else(|| self.lookup(context.module, &name.text))
    }

    pub(super) fn generic_named(&self, name: &Name, context: &Context) -> Option<ParamId> {
        context.generics.iter().rfind(|&&param| self.program.params[param].name.text == name.text).copied()
    }

    /// The type that an item is. If a generic one is given no arguments, they are unknown.
    pub(super) fn item_type(&mut self, item: Item, name: &Name, arguments: &[Ty], span: Span) -> Checked<Ty> {
        let (generics, ty) = match item {
            Item::Type(ty) => (Vec::new(), ty),
            Item::Adt(adt) => (self.adts[adt].context.generics.clone(), self.adts[adt].context.self_type.ok_or(None)?),
            Item::Alias(alias) => (self.aliases[alias].context.generics.clone(), self.alias(alias)),
            _ => return Err(item.is_not("a type", name)),
        };
        match arguments.len() {
            0 => Ok(self.program.substitute(ty, &generics, &vec![Ty::UNKNOWN; generics.len()])),
            given if given == generics.len() => Ok(self.program.substitute(ty, &generics, arguments)),
            given => Err(Some(wrong_count(name, "type argument", generics.len(), given, span))),
        }
    }

    pub(super) fn alias(&mut self, alias: AliasId) -> Ty {
        if let Some((syntax, context)) = self.aliases[alias].start() {
            let target = self.ty_or_opaque(&syntax.target, &context);
            self.alias_targets.insert(alias, target);
        }
        self.alias_targets.get(&alias).copied().unwrap_or_else(|| {
            let name = &self.aliases[alias].source.name;
            self.errors.push(Diagnostic::error(format!("the type `{name}` is defined by itself"), name.span));
            Ty::ERROR
        })
    }

    fn associated_type(&self, base: Ty, name: &Name) -> Checked<Ty> {
        let program = &self.program;
        let mut declared = program.bounds_of(base).into_iter().flat_map(|bound| &program.traits[bound.id].associated);
        match declared.find(|&&associated| program.associated[associated].1.name.text == name.text) {
            Some(&associated) => match program.project(base, associated) {
                Ty::ERROR => Err(Some(Diagnostic::error(format!("`{name}` has no type yet"), name.span))),
                ty => Ok(ty),
            },
            None if base == Ty::ERROR => Err(None),
            None => Err(Some(Diagnostic::error(format!("`{}` has no type `{name}`", program.show(base)), name.span))),
        }
    }

    pub(super) fn bound(&mut self, written: &'a ast::Type, context: &Context) -> Option<Bound> {
        let bound = self.try_bound(written, context);
        self.report(bound)
    }

    fn try_bound(&mut self, written: &'a ast::Type, context: &Context) -> Checked<Bound> {
        let TypeKind::Named(path, arguments) = &written.kind else {
            return Err(Some(Diagnostic::error("expected a trait", written.span)));
        };
        let (item, name, rest) = self.leading_item(path, context, "the trait")?;
        let (Item::Trait(id), []) = (item, rest) else { return Err(item.is_not("a trait", name)) };
        let wanted = self.program.traits[id].generics.len() - 1;
        if arguments.len() != wanted {
            return Err(Some(wrong_count(name, "type argument", wanted, arguments.len(), written.span)));
        }
        Ok(Bound { id, arguments: arguments.iter().map(|argument| self.ty(argument, context)).collect() })
    }
}
