//! Lowers Kiwi to dynamic IR. Only what the program reaches is lowered, which is what keeps the library out of a script
//! that does not use it. Every mistake about types is an exception at run time.

mod assignments;
mod calls;
mod control;
mod declarations;
mod expressions;
mod functions;
mod loops;
mod methods;
mod names;
mod packages;
mod primitives;
mod structs;
mod symbols;

use std::collections::VecDeque;

use indexmap::IndexMap;
use quince_front::generators::Generator;
use quince_front::{Goal, Options, test_blocks};
use quince_ir::{Builder, FunctionId, GlobalId, Loop, Module, Routine, Type, Value, Variable};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ast;
use crate::includes::Program;
use crate::library::Library;
use crate::operators::Operators;
use crate::resolve::Resolution;
use symbols::{GlobalIndex, Home, ItemId, StructId, Symbols};

struct Lowering<'l> {
    b: &'l Builder,
    ops: &'l Operators<'l>,
    sources: &'l mut Sources,
    program: &'l Program,
    library: &'l Library,
    options: Options,
    symbols: Symbols<'l>,
    resolution: Resolution<'l>,
    frame: Frame<'l>,
    /// The user's top-level variables that functions or other files mention.
    shared_variables: FxHashMap<&'l str, GlobalId>,
    captured_cells: FxHashMap<(ItemId, &'l str), GlobalId>,
    /// Each function that has been asked for. Those in `pending` still lack their bodies.
    requested: FxHashMap<Job, FunctionId>,
    pending: VecDeque<Job>,
    /// What runs before the program, in two rounds: prototypes, and then the library's variables.
    startup: [Vec<FunctionId>; 2],
    /// The functions that are used as values, for a program that looks up their parameters while it runs.
    callables: Vec<(FunctionId, &'l ast::Function)>,
    signatures: Option<FunctionId>,
    /// The calls of methods that neither a built-in type nor any of the user's structs has.
    unseen_methods: Vec<(String, Span)>,
    errors: Diagnostics,
}

/// Something that becomes one function of the IR.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    File(FileId),
    Function(ItemId),
    Constructor(StructId),
    /// The callable through which a function or a constructor is a value.
    FunctionValue(ItemId),
    ConstructorValue(StructId),
    Prototype(StructId),
    StructValue(StructId),
    Initializer(GlobalIndex),
}

/// The state of the function being lowered.
#[derive(Default)]
struct Frame<'l> {
    home: Home,
    slots: FxHashMap<&'l str, Slot>,
    is_top_level: bool,
    loops: Vec<Loop>,
    cleanups: Vec<control::Cleanup>,
    /// How many `try` blocks are open.
    attempts: usize,
    /// The state machine, and the object that it belongs to.
    generator: Option<(Generator, Value)>,
    is_constructor: bool,
    /// In a constructor that has not made its object yet, the values that its fields will start with.
    early_fields: Option<IndexMap<&'l str, Value, FxBuildHasher>>,
}

/// Where a local lives.
#[derive(Clone, Copy)]
enum Slot {
    Plain(Variable),
    /// The variable holds the address of a cell that closures share.
    Cell(Variable),
    /// Its first assignment makes the cell, which therefore never holds a null that the program did not put there.
    FutureCell(Variable),
}

pub fn program(sources: &mut Sources, program: &Program, options: Options) -> Result<Module, Diagnostics> {
    let (b, library) = (&Builder::default(), &Library::default());
    let ops = &Operators::new(b);
    let mut lowering = Lowering {
        b,
        ops,
        sources,
        program,
        library,
        options,
        symbols: Symbols::default(),
        resolution: Resolution::default(),
        frame: Frame::default(),
        shared_variables: FxHashMap::default(),
        captured_cells: FxHashMap::default(),
        requested: FxHashMap::default(),
        pending: VecDeque::new(),
        startup: Default::default(),
        callables: Vec::new(),
        signatures: None,
        unseen_methods: Vec::new(),
        errors: Diagnostics::new(),
    };
    lowering.whole_program();
    let mut errors = lowering.errors;
    // A constructor is lowered once for each struct that inherits it.
    errors.sort_by_key(|error| error.primary.span);
    errors.dedup();
    if errors.is_empty() { Ok(std::mem::take(&mut b.module_mut())) } else { Err(errors) }
}

impl<'l> Lowering<'l> {
    fn whole_program(&mut self) {
        let b = self.b;
        self.declare_program();
        let mut steps = vec![self.request(Job::File(self.main_file()))];
        if self.options.goal == Goal::Test {
            let runner = self.library_function("tester::__report");
            steps.push(self.request(Job::Function(runner)));
        }
        if self.options.goal == Goal::Check {
            self.symbols.items.indices().for_each(|item| _ = self.request(Job::Function(item)));
        }
        while let Some(job) = self.pending.pop_front() {
            b.define(self.requested[&job], |params| self.run(job, params));
        }
        if self.options.goal == Goal::Check && self.errors.is_empty() {
            self.check_methods();
        }
        self.define_signatures();
        let starts_tasks = b.module().starts_threads();
        let run = || {
            b.call_routine(Routine::KiwiNameFields, &[b.str(self.ops.field_names())]);
            self.startup.iter().flatten().chain(&steps).for_each(|&step| _ = b.call(step, &[]));
            if starts_tasks {
                b.call_routine(Routine::KiwiAwaitTasks, &[]);
            }
            if self.options.goal == Goal::Test { test_blocks::finish_tests(b) } else { b.int(Type::I32, 0) }
        };
        b.define_entry(run, |exception| b.call_routine(Routine::KiwiDescribeError, &[exception]));
    }

    fn main_file(&self) -> FileId {
        *self.program.files.first().expect("a program has a main file").0
    }

    /// The function for a job. Its body is lowered later.
    fn request(&mut self, job: Job) -> FunctionId {
        if let Some(&known) = self.requested.get(&job) {
            return known;
        }
        let (name, param_count, span) = self.outline(job);
        let function = self.b.declare(&name, &vec![Type::DYN; param_count], Type::DYN, span);
        match job {
            Job::Function(item) if self.symbols.items[item].is_inline => self.b.always_inline(function),
            Job::Prototype(_) | Job::StructValue(_) => self.startup[0].push(function),
            Job::Initializer(_) => self.startup[1].push(function),
            _ => {}
        }
        self.requested.insert(job, function);
        self.pending.push_back(job);
        function
    }

    /// The name, the number of parameters and the span of a job's function.
    fn outline(&mut self, job: Job) -> (String, usize, Span) {
        let of_struct = |id: StructId, part: &str| format!("{}.{part}", self.symbols.structs[id].declaration.name.text);
        match job {
            Job::File(file) if file == self.main_file() => ("main".to_owned(), 0, self.sources[file].span(0..0)),
            Job::File(file) => (self.sources[file].base_name().to_owned(), 0, self.sources[file].span(0..0)),
            Job::Function(item) | Job::FunctionValue(item) => {
                let item = &self.symbols.items[item];
                let hidden = if matches!(job, Job::Function(_)) { usize::from(item.has_receiver) } else { 2 };
                (item.name.clone(), hidden + item.function.param_names().count(), item.function.name.span)
            }
            Job::Constructor(id) | Job::ConstructorValue(id) => {
                let (name, hidden) = (of_struct(id, "new"), if job == Job::Constructor(id) { 0 } else { 2 });
                let count = self.initializer_of(id).map_or(0, |function| function.param_names().count());
                (name, hidden + count, self.symbols.structs[id].declaration.name.span)
            }
            Job::Prototype(id) => (of_struct(id, "prototype"), 0, Span::NONE),
            Job::StructValue(id) => (of_struct(id, "value"), 0, Span::NONE),
            Job::Initializer(global) => {
                (self.b.module().globals[self.symbols.globals[global].id].name.clone(), 0, Span::NONE)
            }
        }
    }

    fn run(&mut self, job: Job, params: &[Value]) -> Value {
        self.frame = Frame::default();
        match job {
            Job::File(file) => self.file(file),
            Job::Function(item) => self.item_body(item, params),
            Job::Constructor(id) => self.constructor(id, params),
            Job::FunctionValue(item) => {
                let first = if self.symbols.items[item].has_receiver { 1 } else { 2 };
                // A call without a place is left out of call stacks.
                self.b.set_span(Span::NONE);
                self.b.call(self.request(Job::Function(item)), &params[first..])
            }
            Job::ConstructorValue(id) => self.b.call(self.request(Job::Constructor(id)), &params[2..]),
            Job::Prototype(id) => self.make_prototype(id),
            Job::StructValue(id) => self.make_struct_value(id),
            Job::Initializer(global) => self.initialize_global(global),
        }
    }

    /// A file's top level runs once, however often it is included.
    fn file(&mut self, file: FileId) -> Value {
        let b = self.b;
        self.frame = Frame { home: Home::of_file(file, false), is_top_level: true, ..Frame::default() };
        if self.program.includes.values().flatten().any(|&(_, included)| included == file) {
            let has_run = b.global("has run", Type::BOOL);
            b.if_then(b.get_global(has_run), || b.ret(b.null()));
            b.set_global(has_run, b.bool(true));
        }
        self.statements(&self.program.files[&file]);
        b.null()
    }

    /// Whether arithmetic here fails on overflow.
    fn is_checked(&self) -> bool {
        self.options.checked && !self.frame.home.is_library
    }

    fn error(&mut self, error: Diagnostic) -> Value {
        self.errors.push(error);
        self.b.null()
    }

    /// A mistake that Kiwi finds only when it runs the code, and that a program may catch. Outside a `try`,
    /// `quince check` reports it.
    fn late_error(&mut self, kind: &str, error: Diagnostic) -> Value {
        let hints = error.notes.iter().filter_map(|note| note.strip_prefix("hint: "));
        let message = hints.fold(error.message.clone(), |message, hint| format!("{message}; {hint}"));
        self.b.set_span(error.primary.span);
        if self.frame.home.is_library || self.options.goal == Goal::Check && self.frame.attempts == 0 {
            self.errors.push(error);
        }
        self.ops.raise(kind, &message)
    }
}
