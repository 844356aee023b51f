//! Type checking and overload resolution.
//!
//! Every signature is resolved first. Bodies are then checked from a queue that starts with the program's own
//! functions, so a library function is only looked into if something calls it.
//!
//! Checking is one pass from left to right. Each expression is checked once against its *expected types*: none if any
//! type will do, several while an enclosing call has several candidates. They guide the expression, and whoever asked
//! converts the result or reports the mismatch.

mod blocks;
mod calls;
mod candidates;
mod conditions;
mod declarations;
mod derived;
mod expressions;
mod functions;
mod implied;
mod lambdas;
mod literals;
mod matches;
mod mismatch;
mod names;
mod passing;
mod request;
mod scope;
mod specs;

use index_vec::IndexVec;
use quince_front::Goal;
use quince_source::{Diagnostic, Diagnostics, Sources};
use rustc_hash::FxHashSet;

use crate::modules::{Home, Modules};
use crate::program::tree::{Callee, Expr, ExprKind};
use crate::program::{Body, Entry, Function, FunctionId, Matcher, Needs, Program, Slots, Ty};
use functions::Recipe;
use names::Names;
use scope::Scope;

/// The functions that `lower` calls for failed checks and uncaught exceptions.
const HOOKS: [&str; 4] = ["index-fault", "arithmetic-fault", "runtime-fault", "describe-exception"];

pub fn check(modules: &Modules, sources: &Sources, goal: Goal) -> Result<Program, Diagnostics> {
    let mut checker = Checker::new(modules, sources);
    checker.choose_entry(goal);
    checker.check_reached();
    checker.finish()
}

struct Checker<'a> {
    modules: &'a Modules,
    sources: &'a Sources,
    program: Program,
    names: Names<'a>,
    /// How to get each function's body.
    recipes: IndexVec<FunctionId, Recipe<'a>>,
    reached: FxHashSet<FunctionId>,
    unchecked: Vec<FunctionId>,
    /// The function or declaration that is being checked.
    scope: Scope,
    slots: Slots,
    specs: specs::Memory,
    errors: Diagnostics,
}

impl<'a> Checker<'a> {
    fn new(modules: &'a Modules, sources: &'a Sources) -> Checker<'a> {
        let (program, names) = declarations::name_types(modules);
        let mut checker = Checker {
            modules,
            sources,
            program,
            names,
            recipes: IndexVec::new(),
            reached: FxHashSet::default(),
            unchecked: Vec::new(),
            scope: Scope::new(modules.last_idx(), Vec::new(), Needs::default()),
            slots: Slots::default(),
            specs: specs::Memory::default(),
            errors: Diagnostics::new(),
        };
        checker.define_types();
        checker.declare_functions();
        checker
    }

    fn choose_entry(&mut self, goal: Goal) {
        let root = self.modules.last_idx();
        let tests = self.modules.indices().map(|module| self.declare_tests(module)).last().unwrap_or_default();
        self.program.entry = Entry::Tests(tests);
        for hook in HOOKS {
            let function = self.names.functions_named(hook)[0];
            self.program.hooks.insert(hook, function);
            self.reach(function);
        }
        if goal != Goal::Run {
            return;
        }
        let functions = &self.program.functions;
        let mains = || self.names.functions_named("main").iter().copied().filter(|&id| functions[id].module == root);
        let is_entry = |Function { signature, type_params, needs, .. }: &Function| {
            signature.params.is_empty()
                && signature.result == self.program.known.void
                && type_params.len() + needs.signatures.len() + needs.contexts.len() == 0
        };
        match (mains().find(|&id| is_entry(&functions[id])), mains().next()) {
            (Some(main), _) => self.program.entry = Entry::Main(main),
            (None, Some(other)) => self.errors.push(
                Diagnostic::error("`main` must be declared as `main void()`", functions[other].span)
                    .hint("`keen/io/process` has `command-line-args` and `exit-process`"),
            ),
            (None, None) => self.errors.push(
                Diagnostic::error("this program has no `main`", self.sources[self.modules[root].file].span(0..0))
                    .hint("add `main void()` with an indented body"),
            ),
        }
    }

    fn check_reached(&mut self) {
        self.resolve_methods();
        while let Some(function) = self.unchecked.pop() {
            let body = self.body(function);
            match &body {
                Body::Code(code) => self.reach_calls(&code.body),
                Body::Global { initial, .. } => self.reach(*initial),
                Body::Intrinsic | Body::Dispatch(_) | Body::FromLambdas => {}
            }
            self.program.bodies.insert(function, body);
        }
    }

    fn reach(&mut self, function: FunctionId) {
        if self.reached.insert(function) {
            self.unchecked.push(function);
        }
    }

    fn reach_callee(&mut self, callee: &Callee) {
        if let Callee::Function(instantiation) = callee {
            self.reach(instantiation.function);
            instantiation.implementations.iter().for_each(|inner| self.reach_callee(inner));
        }
    }

    fn reach_calls(&mut self, expr: &Expr) {
        if let ExprKind::Call(callee, _) = &expr.kind {
            self.reach_callee(callee);
        }
        expr.for_each_child(|child| self.reach_calls(child));
    }

    fn finish(mut self) -> Result<Program, Diagnostics> {
        self.errors.sort_by_key(|error| error.primary.span);
        self.errors.dedup();
        if self.errors.is_empty() { Ok(self.program) } else { Err(self.errors) }
    }

    /// Records an error, and gives the expression that stands in for what was wrong.
    fn fail(&mut self, error: Diagnostic) -> Expr {
        let span = error.primary.span;
        self.errors.push(error);
        Expr::error(span)
    }

    fn is_in_library(&self) -> bool {
        self.modules[self.scope.module].home != Home::User
    }

    fn show(&self, ty: Ty) -> String {
        self.program.show(self.slots.apply(&self.program, ty), &self.scope.type_params)
    }

    fn matcher(&mut self, writable: std::ops::Range<usize>) -> Matcher<'_> {
        Matcher { program: &self.program, slots: &mut self.slots, writable }
    }
}

#[cfg(test)]
mod tests {
    use quince_source::{Diagnostic, Origin, Sources};

    use super::Checker;
    use crate::{library, modules};

    /// A program only checks the library functions that it calls, so this checks them all.
    #[test]
    fn the_whole_library_is_well_typed() {
        let imports: String = library::OPTIONAL.iter().map(|(path, _)| format!("\tkeen/{path}\n")).collect();
        let mut sources = Sources::default();
        let file =
            sources.add("all.keen".to_owned(), Origin::StandardInput, format!("import\n{imports}").into()).unwrap();
        let errors = modules::load(&mut sources, file).and_then(|modules| {
            let mut checker = Checker::new(&modules, &sources);
            let written = checker
                .program
                .functions
                .iter_enumerated()
                .filter(|(_, f)| f.origin == crate::program::Origin::Library);
            written.map(|(id, _)| id).collect::<Vec<_>>().into_iter().for_each(|id| checker.reach(id));
            checker.check_reached();
            checker.finish()
        });
        let describe = |error: &Diagnostic| {
            let at = sources.position(error.primary.span).unwrap();
            format!("{}:{}:{}: {} {:?}\n", sources[at.file].name, at.line, at.column, error.message, error.notes)
        };
        let report: String = errors.err().iter().flatten().map(describe).collect();
        assert!(report.is_empty(), "{report}");
    }
}
