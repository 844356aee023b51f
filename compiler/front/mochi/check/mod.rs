//! Resolves names, checks types and builds the checked tree.
//!
//! Expressions are typed from the leaves up. A literal is then fitted to the place where it is used, which is how `[]`
//! or `{a: 1}` learns its type. After a mistake an expression has the error type, which fits everywhere, so that
//! independent mistakes are reported together. A generic function is checked anew for each list of type arguments.

mod access;
mod arguments;
mod assignment;
mod build;
mod builtins;
mod calls;
mod collections;
mod conversions;
mod coverage;
mod datasets;
mod declarations;
mod depth;
mod expressions;
mod functions;
mod generics;
mod inference;
mod joins;
mod literals;
mod names;
mod narrowing;
mod operators;
mod patterns;
mod query;
mod query_plan;
mod statements;
mod usage;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use index_vec::IndexVec;
use quince_front::instances::Instances;
use quince_front::scopes::Scopes;
use quince_source::{Diagnostic, Diagnostics, Sources, Span};
use rustc_hash::FxHashMap;

use crate::packages::Packages;
use crate::tree::{Expr, Function, FunctionId, Op, Program, Variable, VariableId};
use crate::types::{DeclarationId, Kind, Type, Types};
use declarations::{Callable, CallableId, Declaration};
use inference::Guesses;
use names::Namespace;
use narrowing::Narrowings;
use usage::Usage;

pub fn check(packages: &Packages, sources: &Sources) -> Result<Program, Diagnostics> {
    let (types, guesses) = (Types::default(), Guesses::default());
    loop {
        types.forget_members();
        let mut checker = Checker::new(packages, sources, &types, &guesses);
        checker.program();
        if !checker.is_halted.get() && guesses.need_another_pass() {
            continue;
        }
        let Checker { errors, functions, variables, .. } = checker;
        let mut errors = errors.into_inner();
        errors.sort_by_key(|error| error.primary.span.start());
        // The instances of a generic function repeat its mistakes.
        errors.dedup_by_key(|error| error.primary.span);
        return if errors.is_empty() { Ok(Program { types, functions, variables }) } else { Err(errors) };
    }
}

struct Checker<'a> {
    packages: &'a Packages,
    sources: &'a Sources,
    types: &'a Types,
    guesses: &'a Guesses,

    namespaces: Vec<Namespace<'a>>,
    declarations: IndexVec<DeclarationId, Declaration<'a>>,
    /// What each alias stands for, with each list of type arguments.
    aliases: FxHashMap<(DeclarationId, Rc<[Type]>), Type>,
    callables: IndexVec<CallableId, Callable<'a>>,
    instances: Instances<(CallableId, Rc<[Type]>), FunctionId>,
    /// Where each instance of a generic function was first needed.
    first_uses: FxHashMap<FunctionId, Span>,

    functions: IndexVec<FunctionId, Function>,
    variables: IndexVec<VariableId, Variable>,
    usage: Usage,

    environment: Environment<'a>,
    /// The functions whose bodies are being checked, innermost last.
    bodies: Vec<Body>,
    /// The span that new nodes get.
    at: Span,
    /// How deep the current expression is, in the units of `depth::weight`.
    depth: usize,
    errors: RefCell<Diagnostics>,
    /// Set once the program has proved too deep or endless, so that nothing more is attempted.
    is_halted: Cell<bool>,
}

/// What names mean at one place in the program.
#[derive(Default)]
struct Environment<'a> {
    package: usize,
    locals: Scopes<&'a str, VariableId>,
    type_arguments: Vec<(&'a str, Type)>,
    /// The value whose fields a method sees as bare names.
    receiver: Option<VariableId>,
    /// The row whose fields an `update` sees as bare names, and the depth of the locals that those hide.
    row: Option<(VariableId, usize)>,
    /// The query's group, whose key's fields are names too, unless something else has those.
    group: Option<VariableId>,
    /// Where the enclosing declared function starts. It decides between top-level variables of one name.
    position: Option<usize>,
}

/// The state of one function's body.
struct Body {
    function: FunctionId,
    /// For each enclosing loop, whether it has a `break`.
    loops: Vec<bool>,
    narrowings: Narrowings,
    /// Whether the current expression is in a query's condition, which may have no effects.
    in_predicate: bool,
}

impl<'a> Checker<'a> {
    fn new(packages: &'a Packages, sources: &'a Sources, types: &'a Types, guesses: &'a Guesses) -> Checker<'a> {
        Checker {
            packages,
            sources,
            types,
            guesses,
            namespaces: packages.all.iter().map(|_| Namespace::default()).collect(),
            declarations: IndexVec::new(),
            callables: IndexVec::new(),
            instances: Instances::default(),
            aliases: FxHashMap::default(),
            first_uses: FxHashMap::default(),
            functions: IndexVec::new(),
            variables: IndexVec::new(),
            usage: Usage::default(),
            environment: Environment::default(),
            bodies: Vec::new(),
            at: Span::NONE,
            depth: 0,
            errors: RefCell::default(),
            is_halted: Cell::new(false),
        }
    }

    /// Top-level statements come first, so that every function can see every top-level variable.
    fn program(&mut self) {
        let main = self.add_function("<main>", Span::NONE, Type::VOID);
        self.enter_body(main);
        let mut steps = Vec::new();
        for (index, package) in self.packages.all.iter().enumerate() {
            self.environment = Environment { package: index, ..Environment::default() };
            self.declare_items(&package.statements);
            steps.extend(package.statements.iter().map(|statement| self.statement(statement, false)));
        }
        self.functions[main].body = self.node(Op::Block, Type::VOID, steps);
        self.bodies.clear();
        self.check_function_bodies();
        self.expand_declared_types();
        self.check_usage();
    }

    fn body(&mut self) -> &mut Body {
        self.bodies.last_mut().expect("code is checked inside a function")
    }

    fn report(&self, error: Diagnostic) {
        if !self.is_halted.get() {
            self.errors.borrow_mut().push(error);
        }
    }

    /// Reports a mistake, and gives the expression that stands in for it.
    fn refuse(&self, error: Diagnostic) -> Expr {
        self.report(error);
        self.invalid()
    }

    fn invalid(&self) -> Expr {
        self.default(Type::ERROR)
    }

    fn halt(&self, error: Diagnostic) -> Expr {
        self.report(error);
        self.is_halted.set(true);
        self.invalid()
    }

    /// Refuses a value for its type. `wanted` completes "expected ...".
    fn refuse_type(&self, value: &Expr, wanted: &str) -> Expr {
        if value.ty == Type::ERROR {
            return self.invalid();
        }
        self.refuse(self.type_error(value, wanted))
    }

    fn type_error(&self, value: &Expr, wanted: &str) -> Diagnostic {
        let found = self.types.show(value.ty);
        let error = Diagnostic::error(format!("expected {wanted}, found `{found}`"), value.span);
        self.with_advice(error.label(format!("this is `{found}`")), value.ty)
    }

    /// Says what must be done with a value of this type before it can be used, if anything must.
    fn with_advice(&self, error: Diagnostic, ty: Type) -> Diagnostic {
        match self.kind(ty) {
            Kind::Optional { .. } => error.hint("it may be nil: test it with `!= nil`, or use `?.` or `??`"),
            Kind::OneOf(_) => error.hint("find out which type it has with `is` or `match`"),
            Kind::Void => error.hint("this gives no value; a function that has a result declares it: `fun f(): int`"),
            _ => error,
        }
    }
}

/// "1 argument" or "2 arguments".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn quoted_list(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}
