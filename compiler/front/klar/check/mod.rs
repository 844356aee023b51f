//! Resolves names and checks types, giving a [`Program`].
//!
//! Every name is declared first, so order and import cycles do not matter. Signatures, fields, constants and bodies
//! are then worked out on demand, because the length in an array type may run a function at compile time.

mod arguments;
mod body;
mod calls;
mod coercions;
mod comptime;
mod conformance;
mod declarations;
mod evaluate;
mod expressions;
mod foreign_calls;
mod foreign_declarations;
mod futures;
mod loops;
mod members;
mod meta;
mod moves;
mod names;
mod operators;
mod outcomes;
mod patterns;
mod signatures;
mod statements;
mod unsafety;
mod values;
mod written_types;

use index_vec::IndexVec;
use quince_front::Goal;
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::ast::{self, Name};
use crate::modules::{MAIN, ModuleId, Modules, PRELUDE};
use crate::program::{ImplId, Program, TraitId};
use crate::typed::{ConstantId, FunctionId};
use crate::types::{AdtId, Head, ParamId, Ty};
use names::Namespace;

index_vec::define_index_type! { struct AliasId = u32; }

/// A failure holds nothing when its cause has been reported already.
type Checked<T> = Result<T, Option<Diagnostic>>;

pub fn check(modules: &Modules, sources: &Sources, file: FileId, goal: Goal) -> Result<Program, Diagnostics> {
    let mut checker = Checker::new(modules, sources, goal);
    checker.declare_items();
    checker.import_names();
    checker.resolve_headers();
    checker.resolve_all_members();
    checker.aliases.indices().for_each(|alias| _ = checker.alias(alias));
    checker.functions.indices().for_each(|function| checker.resolve_signature(function));
    checker.check_conformance();
    checker.check_foreign_declarations();
    checker.check_unsafe_impls();
    checker.check_async_signatures();
    checker.check_annotations();
    checker.constants.indices().for_each(|constant| checker.resolve_constant(constant));
    checker.functions.indices().for_each(|function| checker.check_body(function));
    checker.check_entry_points(sources[file].span(0..0));

    let Checker { program, mut errors, .. } = checker;
    errors.sort_by_key(|error| error.primary.span);
    errors.dedup();
    if errors.is_empty() { Ok(program) } else { Err(errors) }
}

struct Checker<'a> {
    modules: &'a Modules,
    sources: &'a Sources,
    goal: Goal,
    program: Program,
    errors: Diagnostics,
    namespaces: IndexVec<ModuleId, Namespace>,

    // The source of each of the program's declarations.
    functions: IndexVec<FunctionId, Declared<FunctionSource<'a>>>,
    adts: IndexVec<AdtId, Declared<&'a ast::ItemKind>>,
    traits: IndexVec<TraitId, Declared<&'a ast::Trait>>,
    impls: IndexVec<ImplId, Declared<ImplSource<'a>>>,
    aliases: IndexVec<AliasId, Declared<&'a ast::Alias>>,
    constants: IndexVec<ConstantId, Declared<&'a ast::Constant>>,
    /// The bounds that are still to be resolved, which may name traits that are declared later.
    written_bounds: Vec<(Context, &'a ast::Generic)>,

    alias_targets: FxHashMap<AliasId, Ty>,
    bodies: FxHashMap<FunctionId, Progress>,
    /// How deeply expressions and types nest at this moment.
    depth: usize,
}

struct Declared<Source> {
    source: Source,
    context: Context,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Done,
}

impl<Source: Copy> Declared<Source> {
    fn new(source: Source, context: Context) -> Declared<Source> {
        Declared { source, context, progress: Progress::Waiting }
    }

    /// Gives what is needed to resolve the declaration, the first time only.
    fn start(&mut self) -> Option<(Source, Context)> {
        (self.progress == Progress::Waiting).then(|| {
            self.progress = Progress::Started;
            (self.source, self.context.clone())
        })
    }
}

#[derive(Clone, Copy)]
struct FunctionSource<'a> {
    /// A test has none.
    syntax: Option<&'a ast::Function>,
    body: Option<&'a ast::Block>,
    annotations: &'a [ast::Annotation],
    is_public: bool,
}

impl<'a> FunctionSource<'a> {
    fn qualifiers(self) -> ast::Qualifiers {
        self.syntax.map(|syntax| syntax.qualifiers).unwrap_or_default()
    }

    fn params(self) -> &'a [ast::Param] {
        self.syntax.map_or(&[], |syntax| &syntax.params)
    }
}

#[derive(Clone, Copy)]
enum ImplSource<'a> {
    Block(&'a ast::Impl),
    /// A trait that is listed after a struct's name.
    Listed(&'a ast::Type),
}

/// What the names in a declaration may refer to.
#[derive(Clone)]
struct Context {
    module: ModuleId,
    generics: Vec<ParamId>,
    self_type: Option<Ty>,
}

impl Context {
    fn is_library(&self) -> bool {
        self.module == PRELUDE
    }
}

impl<'a> Checker<'a> {
    fn new(modules: &'a Modules, sources: &'a Sources, goal: Goal) -> Checker<'a> {
        Checker {
            modules,
            sources,
            goal,
            program: Program::default(),
            errors: Vec::new(),
            namespaces: modules.iter().map(|_| Namespace::default()).collect(),
            functions: IndexVec::new(),
            adts: IndexVec::new(),
            traits: IndexVec::new(),
            impls: IndexVec::new(),
            aliases: IndexVec::new(),
            constants: IndexVec::new(),
            written_bounds: Vec::new(),
            alias_targets: FxHashMap::default(),
            bodies: FxHashMap::default(),
            depth: 0,
        }
    }

    /// Records a failure, so that checking can go on.
    fn report<T>(&mut self, outcome: Checked<T>) -> Option<T> {
        outcome.map_err(|error| self.errors.extend(error)).ok()
    }

    /// Reports each name that an earlier one of the list has too.
    fn require_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>) {
        let mut seen = FxHashMap::default();
        for name in names.into_iter().filter(|name| &*name.text != "_") {
            self.errors.extend(seen.insert(&name.text, name.span).map(|first| defined_twice(name, first)));
        }
    }

    fn check_entry_points(&mut self, file_start: Span) {
        for &test in &self.program.tests {
            let name = &self.program.functions[test].name;
            if !matches!(self.lookup(MAIN, &name.text), Some(names::Item::Function(_))) {
                let error = Diagnostic::error(format!("there is no function `{name}` to test"), name.span);
                self.errors.push(error.note("a test is named after the function that it tests"));
            }
        }
        let Some(main) = self.namespaces[MAIN].own_function("main") else {
            let error = Diagnostic::error("the program has no `main` function", file_start);
            self.errors.extend((self.goal == Goal::Run).then(|| error.hint("add `fn main() -> i32 { return 0 }`")));
            return;
        };
        let (program, function) = (&self.program, &self.program.functions[main]);
        let arguments = program.types.make(Head::Slice, &[program.builtin("String", &[])]);
        let is_valid = matches!(function.params[..], [] | [Ty::ERROR]) || function.params == [arguments];
        if !is_valid || !matches!(function.result, Ty::I32 | Ty::VOID | Ty::ERROR) || !function.generics.is_empty() {
            let error = Diagnostic::error("`main` has the wrong signature", function.name.span);
            self.errors.push(error.hint("it takes nothing or `args: [String]`, and returns `i32` or `void`"));
        }
        self.program.main = Some(main);
    }
}

fn defined_twice(name: &Name, first: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is defined twice"), name.span).also(first, "first defined here")
}

/// `1 argument`, `2 arguments`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn wrong_count(name: impl std::fmt::Display, noun: &str, wanted: usize, given: usize, span: Span) -> Diagnostic {
    let verb = if given == 1 { "was" } else { "were" };
    Diagnostic::error(format!("`{name}` takes {}, but {given} {verb} given", counted(wanted, noun)), span)
}
