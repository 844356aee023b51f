//! Declares the functions that a program writes, and checks a function's body when its turn comes.

use std::rc::Rc;

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Checker;
use super::names::IndexKey;
use super::scope::{Facts, Key, Scope};
use crate::modules::{ModuleId, can_see};
use crate::program::tree::{Code, Expr, ExprKind, LocalKind, Pattern};
use crate::program::{
    Body, Function, FunctionId, Ident, Name, Needs, Origin, Role, Shape, Signature, Ty, TypeDecl, Visibility,
};
use crate::syntax::ast;

/// How to get a function's body.
#[derive(Clone)]
pub enum Recipe<'a> {
    Written(&'a [ast::Param], &'a ast::Expr),
    /// `()`, as the first value of a global that states none.
    Empty,
    Content(Rc<[u8]>),
    /// Follows from the signature, as `==` for a record does.
    Derived,
    Construct(&'a [ast::Field], Option<&'a ast::Expr>),
    Access(Accessor),
    Intrinsic,
    Dispatch(usize),
    FromLambdas,
    Global {
        initial: FunctionId,
        is_thread_local: bool,
    },
}

#[derive(Clone, Copy)]
pub enum Accessor {
    Get(usize),
    Set(usize),
    Lens(usize),
    Member(i128),
    Case,
}

impl<'a> Checker<'a> {
    pub fn declare_functions(&mut self) {
        self.program.decls.indices().for_each(|decl| self.declare_implied(decl));
        for (id, module) in self.modules.iter_enumerated() {
            for source in &module.tree.declarations {
                self.enter(id, &source.type_params);
                self.declare_written(source);
            }
            for (index, import) in module.tree.imports.iter().enumerate() {
                if let ast::Selection::Content(name, ty) = &import.selection {
                    self.enter(id, &[]);
                    let result = self.resolve_type(ty);
                    let function = self.function(name, Visibility::Private, &[], result);
                    self.declare(function, Recipe::Content(module.contents[&index].clone()));
                }
            }
        }
        self.check_selected_imports();
        self.check_duplicates();
    }

    /// A function of the current declaration, without specs.
    pub fn function(&self, name: &Ident, visibility: Visibility, params: &[(&str, Ty)], result: Ty) -> Function {
        Function {
            signature: Signature {
                name: name.name.clone(),
                params: params.iter().map(|(_, ty)| *ty).collect(),
                result,
            },
            span: name.span,
            module: self.scope.module,
            visibility,
            origin: if self.is_in_library() { Origin::Library } else { Origin::Written },
            role: Role::Plain,
            type_params: self.scope.type_params.clone(),
            params: params.iter().map(|(name, _)| (Name::from(*name), None)).collect(),
            needs: Needs::default(),
        }
    }

    /// Adds a function that no call can name.
    pub fn add(&mut self, function: Function, recipe: Recipe<'a>) -> FunctionId {
        let is_written = function.origin == Origin::Written;
        self.recipes.push(recipe);
        let id = self.program.functions.push(Rc::new(function));
        if is_written {
            self.reach(id);
        }
        id
    }

    pub fn declare(&mut self, function: Function, recipe: Recipe<'a>) -> FunctionId {
        let Signature { name, params, result } = &function.signature;
        let first = params.first().map_or(IndexKey::Absent, |&ty| self.index_key(ty));
        let (name, result) = (name.clone(), self.index_key(*result));
        let id = self.add(function, recipe);
        let overloads = self.names.functions.entry(name).or_default();
        overloads.all.push(id);
        for keys in [[first, result], [first, IndexKey::Any], [IndexKey::Any, result], [IndexKey::Any; 2]] {
            overloads.index.entry(keys).or_default().push(id);
        }
        id
    }

    pub fn index_key(&self, ty: Ty) -> IndexKey {
        let is_own = |decl: &TypeDecl| !decl.is_library && matches!(decl.shape, Shape::Record(_) | Shape::Enum { .. });
        self.program
            .types
            .decl(ty)
            .filter(|&decl| is_own(&self.program.decls[decl]))
            .map_or(IndexKey::Other, IndexKey::Own)
    }

    fn declare_written(&mut self, source: &'a ast::Declaration) {
        match &source.kind {
            ast::DeclarationKind::Function { result, params, body } => {
                let earlier_errors = self.errors.len();
                let signature = self.resolve_signature(&source.name, params, result);
                let mut function = self.function(&source.name, source.visibility, &[], signature.result);
                function.needs = self.resolve_needs(&source.modifiers);
                for (param, &ty) in params.iter().zip(&signature.params) {
                    let name = param.pattern.name().map_or_else(Name::default, |name| name.name.clone());
                    function.params.push((name, self.declare_default(param.default.as_ref(), ty)));
                }
                let recipe = match body {
                    // Checking the body would only repeat the mistakes of the signature.
                    _ if self.errors.len() > earlier_errors => Recipe::Intrinsic,
                    Some(body) => Recipe::Written(params, body),
                    None if self.is_in_library() => Recipe::Intrinsic,
                    None => Recipe::Derived,
                };
                self.declare(Function { signature, ..function }, recipe);
            }
            ast::DeclarationKind::Global { ty, initial, is_thread_local } => {
                if let Some(param) = source.type_params.first() {
                    self.errors.push(Diagnostic::error("a global cannot have type parameters", param.span));
                }
                let (ty, name) = (self.resolve_type(ty), &source.name);
                let needs = Needs { is_global: true, is_unsafe: true, ..Needs::default() };
                let getter = Function { needs: needs.clone(), ..self.function(name, source.visibility, &[], ty) };
                let initial = self
                    .add(getter.clone(), initial.as_ref().map_or(Recipe::Empty, |value| Recipe::Written(&[], value)));
                let set = Ident::new(format!("set-{}", name.name), name.span);
                let setter = Function {
                    needs,
                    ..self.function(&set, source.visibility, &[("value", ty)], self.program.known.void)
                };
                self.declare(getter, Recipe::Global { initial, is_thread_local: *is_thread_local });
                self.declare(setter, Recipe::Global { initial, is_thread_local: *is_thread_local });
            }
            _ => {}
        }
    }

    pub fn declare_default(&mut self, value: Option<&'a ast::Expr>, ty: Ty) -> Option<FunctionId> {
        let function = self.function(&Ident::new("default", value?.span), Visibility::Private, &[], ty);
        Some(self.add(function, Recipe::Written(&[], value?)))
    }

    /// Gives the tests that can run natively.
    pub fn declare_tests(&mut self, module: ModuleId) -> Vec<FunctionId> {
        let is_foreign = |modifier: &ast::Modifier| matches!(modifier.word(), Some("java" | "js"));
        let tests: Vec<_> =
            self.modules[module].tree.tests.iter().filter(|test| !test.modifiers.iter().any(is_foreign)).collect();
        let declare = |test: &'a ast::Test| {
            self.enter(module, &[]);
            let line = self.sources.position(test.keyword).map_or(0, |position| position.line);
            let name = Ident::new(format!("line {line}"), test.keyword);
            let needs = self.resolve_needs(&test.modifiers);
            if !needs.signatures.is_empty() || !needs.contexts.is_empty() {
                self.errors.push(Diagnostic::error("a test can only be marked `global` or `unsafe`", test.keyword));
            }
            let function =
                Function { needs, ..self.function(&name, Visibility::Private, &[], self.program.known.void) };
            self.add(function, Recipe::Written(&[], &test.body))
        };
        tests.into_iter().map(declare).collect()
    }

    fn check_selected_imports(&mut self) {
        for (viewer, module) in self.modules.iter_enumerated() {
            for import in &module.tree.imports {
                let ast::Selection::Names(selected) = &import.selection else { continue };
                for Ident { name, span } in selected {
                    let functions = self.names.functions_named(name).iter().map(|&id| &self.program.functions[id]);
                    let others = [&self.names.types, &self.names.specs]
                        .into_iter()
                        .filter_map(|table| table.get(name))
                        .flatten();
                    let mut owners = functions
                        .map(|function| (function.module, function.visibility))
                        .chain(others.map(|declared| (declared.module, declared.source.visibility)));
                    if !owners.any(|(owner, visibility)| {
                        owner != viewer && can_see(self.modules, viewer, owner, name, visibility)
                    }) {
                        self.errors
                            .push(Diagnostic::error(format!("`{}` does not export `{name}`", import.path.name), *span));
                    }
                }
            }
        }
    }

    fn check_duplicates(&mut self) {
        let mut seen = FxHashMap::default();
        let named =
            self.names.functions.values().flat_map(|overloads| &overloads.all).map(|&id| &self.program.functions[id]);
        for function in
            named.filter(|function| function.origin == Origin::Written && function.needs.signatures.is_empty())
        {
            let has_error = function.signature.types().any(|ty| self.program.types.mentions(ty).error);
            if let Some(first) =
                seen.insert((function.module, &function.signature), function.span).filter(|_| !has_error)
            {
                let message = format!("`{}` is already declared with these types", function.signature.name);
                self.errors.push(Diagnostic::error(message, function.span).also(first, "the first is here"));
            }
        }
    }

    pub fn body(&mut self, id: FunctionId) -> Body {
        let function = self.program.functions[id].clone();
        let (Signature { params: types, result, .. }, span) = (&function.signature, function.span);
        self.scope = Scope::new(function.module, function.type_params.clone(), function.needs.clone());
        let recipe = self.recipes[id].clone();
        let (mut params, mut arguments, mut facts) = (Vec::new(), Vec::new(), Facts::new());
        if let Recipe::Written(written, _) = recipe {
            params.extend(
                written
                    .iter()
                    .zip(types)
                    .map(|(param, &ty)| self.pattern(&param.pattern, ty, LocalKind::Fixed, &mut facts)),
            );
        }
        for (index, &ty) in types.iter().chain(&function.needs.contexts).enumerate().skip(params.len()) {
            let (local, read) = self.temporary(ty, LocalKind::Fixed, span);
            params.push(Pattern::Local(local));
            if index < types.len() { arguments.push(read) } else { facts.push((Key::Context(ty), read)) }
        }
        self.assume(facts);
        let body = match recipe {
            Recipe::Written(_, body) => self.check_as(body, *result),
            Recipe::Empty => self.check_as(&ast::Expr::empty(span), *result),
            Recipe::Content(bytes) => self.content(bytes, *result, span),
            Recipe::Derived => self.derive(&function, &arguments),
            Recipe::Construct(fields, preconstructor) => self.construct(fields, preconstructor, arguments, &function),
            Recipe::Access(accessor) => self.access(accessor, arguments, &function),
            Recipe::Intrinsic => return Body::Intrinsic,
            Recipe::Dispatch(method) => return Body::Dispatch(method),
            Recipe::FromLambdas => return Body::FromLambdas,
            Recipe::Global { initial, is_thread_local } => return Body::Global { initial, is_thread_local },
        };
        Body::Code(Code { locals: std::mem::take(&mut self.scope.locals), params, body })
    }

    fn content(&mut self, bytes: Rc<[u8]>, ty: Ty, span: Span) -> Expr {
        let text = Expr::new(ExprKind::String(bytes), self.program.known.string, span);
        match self.show(ty).as_str() {
            "string" => text,
            "nat8[]" => self.call_library("to", vec![text], ty),
            _ => self.fail(Diagnostic::error("a file is imported as `string` or as `nat8[]`", span)),
        }
    }
}
