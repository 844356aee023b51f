//! Finds each function's locals, and how closures must hold those that they capture.
//!
//! Scope is per function. A name is local if it is a parameter or if the body binds it anywhere, unless an enclosing
//! function binds it too, or unless it is only assigned to and the file's top level binds it.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use quince_source::Span;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ast::{Command, Expr, Function, Kind, Modifier};

/// A method's receiver is resolved like a parameter of this name.
pub const RECEIVER: &str = "@";

pub type Names<'t> = IndexSet<&'t str, FxBuildHasher>;

#[derive(Default)]
pub struct Scope<'t> {
    pub locals: IndexMap<&'t str, Local, FxBuildHasher>,
    /// The locals of enclosing functions that it or its own closures use.
    pub captures: Names<'t>,
    pub is_generator: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Local {
    is_captured: bool,
    is_mentioned: bool,
    /// Whether it is a parameter, or is first mentioned by a statement that always runs and sets it.
    pub starts_set: bool,
    assignments: usize,
}

impl Local {
    const PARAMETER: Local = Local { is_captured: false, is_mentioned: true, starts_set: true, assignments: 1 };

    /// Whether a closure could tell a copy of it from the variable itself.
    pub fn needs_cell(self) -> bool {
        self.is_captured && (self.assignments > 1 || !self.starts_set)
    }
}

#[derive(Default)]
pub struct Resolution<'t> {
    /// By the span of each function's name.
    scopes: FxHashMap<Span, Rc<Scope<'t>>>,
    /// The names that something besides the main file's top level uses without binding them.
    pub shared: FxHashSet<&'t str>,
}

/// The variables that these statements bind, each with whether it is declared rather than just assigned to.
pub fn bindings<'t>(code: impl IntoIterator<Item = &'t Expr>, found: &mut impl FnMut(&'t str, bool)) {
    for statement in code {
        statement.walk(&mut |expr| {
            expr.assigned_name().into_iter().for_each(|name| found(name, false));
            expr.declared_names().into_iter().for_each(|name| found(&name.text, true));
        });
    }
}

impl<'t> Resolution<'t> {
    pub fn scope(&self, function: &Function) -> Rc<Scope<'t>> {
        Rc::clone(&self.scopes[&function.name.span])
    }

    /// Resolves a function that no other encloses. `globals` are the names that a plain assignment does not bind.
    pub fn function(&mut self, function: &'t Function, is_method: bool, globals: &Names<'t>) {
        if !self.scopes.contains_key(&function.name.span) {
            Resolver { resolution: self, globals, open: Vec::new(), is_main: false }.function(function, is_method);
        }
    }

    pub fn top_level(&mut self, code: &'t [Expr], is_main: bool, globals: &Names<'t>) {
        let mut resolver = Resolver { resolution: self, globals, open: Vec::new(), is_main };
        code.iter().for_each(|statement| resolver.visit(statement, false));
    }
}

struct Resolver<'r, 't> {
    resolution: &'r mut Resolution<'t>,
    globals: &'r Names<'t>,
    /// The functions being resolved, outermost first.
    open: Vec<Scope<'t>>,
    is_main: bool,
}

impl<'t> Resolver<'_, 't> {
    fn function(&mut self, function: &'t Function, is_method: bool) {
        let mut scope = Scope::default();
        let params = function.param_names().map(|name| name.text.as_str()).chain(is_method.then_some(RECEIVER));
        scope.locals.extend(params.map(|name| (name, Local::PARAMETER)));
        let mut bind = |name: &'t str, is_declared: bool| {
            let is_outer = self.open.iter().any(|outer| outer.locals.contains_key(name));
            if !is_outer && (is_declared || !self.globals.contains(name)) {
                scope.locals.entry(name).or_default();
            }
        };
        bindings(function.code(), &mut bind);
        function.code().for_each(|statement| nested_functions(statement, &mut bind));

        self.open.push(scope);
        function.params.iter().filter_map(|param| param.value.as_ref()).for_each(|default| self.visit(default, false));
        function.body.iter().for_each(|statement| self.visit(statement, true));
        self.resolution.scopes.extend(self.open.pop().map(|scope| (function.name.span, Rc::new(scope))));
    }

    /// `always_runs` holds for the statements that stand directly in a function's body.
    fn visit(&mut self, expr: &'t Expr, always_runs: bool) {
        match &expr.kind {
            Kind::Name(name) => _ = self.mention(name),
            Kind::Receiver | Kind::Field(_) | Kind::Super => _ = self.mention(RECEIVER),
            Kind::Assign { target, update, value, .. } if let Some(name) = target.as_name() => {
                self.visit(value, false);
                return self.assign(name, always_runs && update.is_none());
            }
            // A name that nothing binds may be one of the receiver's methods.
            Kind::Call(callee, _) if callee.as_name().is_some_and(|name| self.owner(name).is_none()) => {
                self.mention(RECEIVER);
            }
            Kind::Lambda(function) => self.function(function, false),
            Kind::Function(function, decorators) if !self.open.is_empty() => {
                self.function(function, false);
                decorators.iter().for_each(|decorator| self.visit(decorator, false));
                return self.assign(&function.name.text, always_runs);
            }
            Kind::Struct(declaration) => {
                declaration
                    .methods()
                    .for_each(|(modifiers, it)| self.inner_item(it, !modifiers.contains(&Modifier::Static)));
            }
            Kind::Package(_, body) => {
                for statement in body {
                    match &statement.kind {
                        Kind::Function(function, decorators) => {
                            self.inner_item(function, false);
                            decorators.iter().for_each(|decorator| self.visit(decorator, false));
                        }
                        _ => self.visit(statement, false),
                    }
                }
                return;
            }
            Kind::Command(Command::Yield, _) => self.open.last_mut().into_iter().for_each(|it| it.is_generator = true),
            Kind::Var(bindings) => {
                for binding in bindings {
                    binding.value.iter().for_each(|value| self.visit(value, false));
                    self.assign(&binding.name.text, always_runs);
                }
                return;
            }
            _ => {}
        }
        expr.children().into_iter().for_each(|child| self.visit(child, false));
        let sets_at_once = always_runs && matches!(expr.kind, Kind::Unpack(..));
        expr.declared_names().into_iter().for_each(|name| self.assign(&name.text, sets_at_once));
    }

    /// A method or a package's function, which captures like a closure if it is declared inside a function.
    fn inner_item(&mut self, function: &'t Function, is_method: bool) {
        if !self.open.is_empty() {
            self.function(function, is_method);
        }
    }

    fn assign(&mut self, name: &'t str, always_runs: bool) {
        if let Some((local, was_mentioned)) = self.mention(name) {
            local.starts_set |= always_runs && !was_mentioned && !local.is_captured;
            local.assignments += 1;
        }
    }

    fn owner(&self, name: &str) -> Option<usize> {
        self.open.iter().rposition(|scope| scope.locals.contains_key(name))
    }

    /// Gives the local that the name means, and whether it had been mentioned before.
    fn mention(&mut self, name: &'t str) -> Option<(&mut Local, bool)> {
        let Some(owner) = self.owner(name) else {
            if !self.is_main || !self.open.is_empty() {
                self.resolution.shared.insert(name);
            }
            return None;
        };
        let (scope, inner) = self.open[owner..].split_first_mut()?;
        inner.iter_mut().for_each(|closure| _ = closure.captures.insert(name));
        let local = scope.locals.get_mut(name)?;
        local.is_captured |= !inner.is_empty();
        let was_mentioned = std::mem::replace(&mut local.is_mentioned, true);
        Some((local, was_mentioned))
    }
}

/// A `fn` inside another function is a local of that function, unless it belongs to a package.
fn nested_functions<'t>(expr: &'t Expr, found: &mut impl FnMut(&'t str, bool)) {
    match &expr.kind {
        Kind::Package(..) => {}
        Kind::Function(function, _) => found(&function.name.text, true),
        _ => expr.children().into_iter().for_each(|child| nested_functions(child, found)),
    }
}
