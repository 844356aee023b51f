//! What a name means: a local, a field of the receiver, a top-level variable, a function, a variant or a built-in.

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::declarations::{CallableId, Form, Item, declared_twice};
use super::{Checker, Environment, builtins};
use crate::ast;
use crate::parse::foreign_word;
use crate::tree::{Expr, Variable, VariableId};
use crate::types::{DeclarationId, Kind, Type};

/// A package's top-level names, each with whether it is exported.
#[derive(Default)]
pub(super) struct Namespace<'a> {
    pub types: FxHashMap<&'a str, (DeclarationId, bool)>,
    items: FxHashMap<&'a str, (Item, bool)>,
    /// A name may be declared again, so each has a list, in the order of the source.
    variables: FxHashMap<&'a str, Vec<(VariableId, bool)>>,
}

impl<'a> Checker<'a> {
    pub(super) fn namespace(&self) -> &Namespace<'a> {
        &self.namespaces[self.environment.package]
    }

    pub(super) fn namespace_mut(&mut self) -> &mut Namespace<'a> {
        &mut self.namespaces[self.environment.package]
    }

    pub(super) fn inside<T>(&mut self, environment: Environment<'a>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.environment, environment);
        let result = work(self);
        self.environment = outer;
        result
    }

    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.environment.locals.enter();
        let result = work(self);
        self.environment.locals.leave();
        result
    }

    // Declaring

    pub(super) fn declare_item(&mut self, name: &'a ast::Name, item: Item, is_exported: bool) {
        let first = match self.namespace_mut().items.insert(&name.text, (item, is_exported)) {
            Some((Item::Function(callable), _)) => self.callables[callable].name.span,
            Some((Item::Variant(variant), _)) => self.declarations[variant].name.span,
            _ => return,
        };
        if self.environment.locals.depth() == 0 {
            self.report(declared_twice(name, first));
        }
    }

    pub(super) fn add_variable(&mut self, name: &str, span: Span, ty: Type, is_mutable: bool) -> VariableId {
        let owner = self.body().function;
        self.variables.push(Variable {
            name: name.into(),
            span,
            ty,
            owner,
            is_mutable,
            is_top_level: false,
            is_assigned: false,
            is_captured: false,
            may_be_early: false,
            constant: None,
        })
    }

    pub(super) fn declare(&mut self, name: &'a ast::Name, ty: Type, is_mutable: bool) -> VariableId {
        let variable = self.add_variable(&name.text, name.span, ty, is_mutable);
        if self.environment.locals.depth() == 0 {
            self.variables[variable].is_top_level = true;
            self.namespace_mut().variables.entry(&name.text).or_default().push((variable, false));
            self.usage.note_declaration(variable);
        } else {
            self.environment.locals.declare(&name.text, variable);
        }
        variable
    }

    pub(super) fn export_variable(&mut self, name: &str) {
        if let Some(latest) = self.namespace_mut().variables.get_mut(name).and_then(|all| all.last_mut()) {
            latest.1 = true;
        }
    }

    // Finding

    pub(super) fn find(&mut self, name: &str) -> Option<Item> {
        let local = self.environment.locals.get_with_depth(name).map(|(depth, &local)| (depth, local));
        if let Some((row, hidden)) = self.environment.row
            && local.is_none_or(|(depth, _)| depth < hidden)
            && self.field_index(self.variables[row].ty, name).is_some()
        {
            return Some(Item::Member(row));
        }
        if let Some((_, local)) = local {
            return Some(Item::Variable(local));
        }
        if let Some(receiver) = self.environment.receiver {
            let ty = self.variables[receiver].ty;
            if self.find_method(ty, name).is_some() || self.members(ty).iter().any(|field| *field.name == *name) {
                return Some(Item::Member(receiver));
            }
        }
        let declared = self.namespace().variables.get(name).map_or(&[][..], Vec::as_slice);
        let position = self.environment.position.unwrap_or(usize::MAX);
        let before = declared.partition_point(|&(variable, _)| self.variables[variable].span.start() < position);
        let variable = |index: usize| declared.get(index).map(|&(variable, _)| Item::Variable(variable));
        let found = variable(before.wrapping_sub(1)).or_else(|| self.find_item(name)).or_else(|| variable(0));
        found.or_else(|| {
            let group = self.environment.group?;
            self.path_through(self.variables[group].ty, name).map(|_| Item::Member(group))
        })
    }

    /// A function or a variant, whatever variables hide it.
    pub(super) fn find_item(&self, name: &str) -> Option<Item> {
        self.namespace().items.get(name).map(|&(item, _)| item)
    }

    pub(super) fn find_method(&self, ty: Type, name: &str) -> Option<CallableId> {
        let Kind::Struct(nominal) = self.kind(ty) else { return None };
        let methods = &self.declarations.get(nominal.declaration)?.methods;
        methods.iter().copied().find(|&method| self.callables[method].name.text == name)
    }

    /// The package that an expression names, if it names one.
    pub(super) fn find_package(&mut self, syntax: &ast::Expr) -> Option<usize> {
        let name = &syntax.as_name()?.text;
        let package = *self.packages.all[self.environment.package].imports.get(name)?;
        self.find(name).is_none().then_some(package)
    }

    pub(super) fn find_export(&self, package: usize, name: &ast::Name) -> Option<Item> {
        let namespace = &self.namespaces[package];
        let variable = namespace.variables.get(&*name.text).and_then(|declared| declared.last());
        let variable = variable.map(|&(variable, is_exported)| (Item::Variable(variable), is_exported));
        match variable.or_else(|| namespace.items.get(&*name.text).copied()) {
            Some((item, true)) => return Some(item),
            Some(_) => self.report(not_exported(name)),
            None => {
                let error = Diagnostic::error(format!("the package has no `{}`", name.text), name.span);
                self.report(error.suggest(&name.text, namespace.items.keys().chain(namespace.variables.keys())));
            }
        }
        None
    }

    /// The type or the variant that a path names.
    pub(super) fn find_declaration(&self, path: &ast::Path) -> Option<DeclarationId> {
        let ty = self.namespace_of(path)?.types.get(&*path.name.text).copied();
        ty.map(|found| self.require_exported(path, found)).or_else(|| self.find_variant(path))
    }

    pub(super) fn find_variant(&self, path: &ast::Path) -> Option<DeclarationId> {
        match *self.namespace_of(path)?.items.get(&*path.name.text)? {
            (Item::Variant(variant), is_exported) => Some(self.require_exported(path, (variant, is_exported))),
            _ => None,
        }
    }

    /// The union that a variant belongs to, and its index there.
    pub(super) fn variant_position(&self, variant: DeclarationId) -> Option<(DeclarationId, u32)> {
        match self.declarations[variant].form {
            Form::Variant { union, index, .. } => Some((union, index)),
            _ => None,
        }
    }

    fn namespace_of(&self, path: &ast::Path) -> Option<&Namespace<'a>> {
        let Some(package) = &path.package else { return Some(self.namespace()) };
        Some(&self.namespaces[*self.packages.all[self.environment.package].imports.get(&package.text)?])
    }

    fn require_exported(&self, path: &ast::Path, (id, is_exported): (DeclarationId, bool)) -> DeclarationId {
        if path.package.is_some() && !is_exported {
            self.report(not_exported(&path.name));
        }
        id
    }

    // Using

    pub(super) fn name(&mut self, name: &'a ast::Name, type_arguments: &'a [ast::Type]) -> Expr {
        match (self.find(&name.text), &name.text[..], self.environment.receiver) {
            (Some(item), ..) => self.item_value(item, name, type_arguments),
            (None, "nil" | "none", _) => self.default(Type::NIL),
            (None, "self", Some(receiver)) => self.use_variable(receiver),
            (None, text, _) if builtins::names().any(|builtin| builtin == text) => {
                let error = Diagnostic::error(format!("the built-in `{text}` must be called here"), name.span);
                self.refuse(error.hint(format!("write `{text}(...)`")))
            }
            _ => self.refuse(self.unknown_name(name)),
        }
    }

    pub(super) fn item_value(&mut self, item: Item, name: &'a ast::Name, type_arguments: &'a [ast::Type]) -> Expr {
        match item {
            Item::Variable(variable) => self.use_variable(variable),
            Item::Function(callable) => self.function_value(callable, type_arguments),
            Item::Variant(variant) => self.construct(variant, type_arguments, Vec::new()),
            Item::Member(receiver) => {
                let receiver = self.use_variable(receiver);
                self.field(receiver, name)
            }
        }
    }

    /// Reads a variable that may belong to an enclosing function.
    pub(super) fn use_variable(&mut self, variable: VariableId) -> Expr {
        let Variable { owner, is_top_level, ty, ref constant, .. } = self.variables[variable];
        if let Some(constant) = constant {
            return self.node(constant.clone(), ty, []);
        }
        let function = self.body().function;
        if owner != function {
            self.variables[variable].is_captured = true;
            if is_top_level {
                self.usage.note_global(function, variable);
            } else {
                for body in self.bodies.iter().rev().take_while(|body| body.function != owner) {
                    self.functions[body.function].captures.get_or_insert_default().push(variable);
                }
            }
        }
        self.narrowed(self.read(variable))
    }

    pub(super) fn unknown_name(&self, name: &ast::Name) -> Diagnostic {
        /// Suggestions take time, and nobody reads so many.
        const MOST_SUGGESTIONS: usize = 50;
        let (namespace, text) = (self.namespace(), &name.text[..]);
        let error = Diagnostic::error(format!("`{text}` is not declared"), name.span);
        if let Some(hint) = foreign_word(text) {
            return error.hint(hint);
        }
        if namespace.types.contains_key(text) {
            return Diagnostic::error(format!("`{text}` is a type, not a value"), name.span)
                .hint(format!("a struct is made with braces: `{text} {{ field: value }}`"));
        }
        if self.errors.borrow().len() > MOST_SUGGESTIONS {
            return error;
        }
        let declared = self.environment.locals.names().chain(namespace.variables.keys()).chain(namespace.items.keys());
        error.suggest(text, declared.copied().chain(builtins::names().map(|name| -> &str { name })))
    }
}

fn not_exported(name: &ast::Name) -> Diagnostic {
    Diagnostic::error(format!("the package does not export `{}`", name.text), name.span)
        .hint("put `export` before its declaration")
}
