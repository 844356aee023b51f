//! Turns a checked program into IR, one function for each instance that the entry point reaches.
//!
//! Nothing is boxed: structs, tuples, enums and arrays are IR values, and every call is direct unless it calls a
//! closure. The prelude's small functions are inlined, so `list.push(x)` is as cheap as an instruction for it.

mod array_arguments;
mod block_ends;
mod calls;
mod control;
mod derived;
mod expressions;
mod foreign;
mod intrinsics;
mod places;
mod readers;
mod representation;
mod storage;

use std::rc::Rc;

use indexmap::IndexMap;
use quince_front::instances::Instances;
use quince_front::test_blocks::{finish_tests, run_test};
use quince_front::{Goal, Options};
use quince_ir::{self as ir, BlockId, Builder, GlobalId, Loop, Routine, Type, Value, Variable};
use quince_source::{Diagnostic, Diagnostics, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::program::{Definition, Program};
use crate::typed::{Body, Callee, ConstantId, Expr, FunctionId, LocalId};
use crate::types::{ParamId, Ty};
use places::Binding;
use storage::Storage;

pub fn lower(program: &Program, options: Options) -> Result<ir::Module, Diagnostics> {
    match lower_once(program, options, true)? {
        // A task may outlive the call that spawned it, whatever that call's signature says.
        (module, true) if module.starts_threads() => Ok(lower_once(program, options, false)?.0),
        (module, _) => Ok(module),
    }
}

/// Also gives whether any closure captures a borrow.
fn lower_once(program: &Program, options: Options, may_lend: bool) -> Result<(ir::Module, bool), Diagnostics> {
    let b = Builder::default();
    b.module_mut().threading = ir::Threading::Parallel;
    let mut lowerer = Lowerer { may_lend, ..Lowerer::new(&b, program) };
    let start = b.declare("<start>", &[], Type::I32, Span::NONE);
    b.define(start, |_| match (options.goal, program.main) {
        (Goal::Test, _) | (_, None) => lowerer.run_tests(),
        (_, Some(main)) => lowerer.run_main(main),
    });
    lowerer.define_pending();
    let constants = lowerer.define_constants();

    // Files are buffered, and what they hold must be written however the program ends.
    let finish = |result: Value| {
        if lowerer.opens_files {
            b.call_routine(Routine::KlarFlushFiles, &[]);
        }
        result
    };
    b.define_entry(
        || {
            if lowerer.uses_c {
                b.call_routine(Routine::BeginForeign, &[]);
            }
            constants.into_iter().for_each(|initializer| _ = b.call(initializer, &[]));
            finish(b.call(start, &[]))
        },
        |exception| finish(b.unbox(exception, Type::STR)),
    );
    let Lowerer { errors, captures_borrow, .. } = lowerer;
    if errors.is_empty() { Ok((b.into_module(), captures_borrow)) } else { Err(errors) }
}

struct Lowerer<'b> {
    b: &'b Builder,
    program: &'b Program,
    instances: Instances<Instance>,
    representations: FxHashMap<Ty, Type>,
    /// How many types are waiting for the representation of their parts.
    open_types: usize,
    borrow_facts: FxHashMap<Ty, storage::BorrowFacts>,
    readers: readers::Readers,
    constants: IndexMap<ConstantId, GlobalId, FxBuildHasher>,
    opens_files: bool,
    /// Whether the program calls C or follows a raw pointer.
    uses_c: bool,
    /// Whether a local that is borrowed for a call may stay on the stack.
    may_lend: bool,
    captures_borrow: bool,
    errors: Diagnostics,
    instance: Current,
    frame: Frame,
}

/// An IR function to emit. Its types are concrete.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Instance {
    Function(Callee),
    /// Structural equality.
    Equal(Ty),
    /// The text of a struct, enum or tuple.
    Show(Ty),
    /// A function as C calls it.
    Callback(Callee),
}

/// The instance that is being emitted.
#[derive(Default)]
struct Current {
    generics: Vec<ParamId>,
    arguments: Vec<Ty>,
    body: Option<Rc<Body>>,
    storage: FxHashMap<LocalId, Storage>,
}

/// The IR function that is being emitted: the instance itself, or a closure in it.
#[derive(Default)]
struct Frame {
    bindings: FxHashMap<LocalId, Binding>,
    /// The enclosing loops, each with how many of `finishers` are declared outside it.
    loops: Vec<(Loop, usize)>,
    /// The locals in scope for which something is done when their block ends, each with the function that does it.
    finishers: Vec<(LocalId, Callee)>,
    /// Where a `return` leaves its value and goes, if there are postconditions.
    exit: Option<(Variable, BlockId)>,
}

impl<'b> Lowerer<'b> {
    fn new(b: &'b Builder, program: &'b Program) -> Lowerer<'b> {
        Lowerer {
            b,
            program,
            instances: Instances::default(),
            representations: FxHashMap::default(),
            open_types: 0,
            borrow_facts: FxHashMap::default(),
            readers: readers::Readers::default(),
            constants: IndexMap::default(),
            opens_files: false,
            uses_c: false,
            may_lend: true,
            captures_borrow: false,
            errors: Vec::new(),
            instance: Current::default(),
            frame: Frame::default(),
        }
    }

    fn run_main(&mut self, main: FunctionId) -> Value {
        let declared = &self.program.functions[main];
        let arguments: Vec<Value> =
            declared.params.iter().map(|_| self.call_helper("command_line", &[], &[])).collect();
        let result = self.call(&Callee { function: main, arguments: Vec::new() }, &arguments);
        if declared.result == Ty::I32 { result } else { self.b.int(Type::I32, 0) }
    }

    fn run_tests(&mut self) -> Value {
        let b = self.b;
        for &function in &self.program.tests {
            let name = b.str(&*self.program.functions[function].name.text);
            let body = || _ = self.call(&Callee { function, arguments: Vec::new() }, &[]);
            run_test(b, name, body, |exception| b.unbox(exception, Type::STR));
        }
        finish_tests(b)
    }

    fn define_pending(&mut self) {
        while let (Some((instance, function)), true) = (self.instances.take_pending(), self.errors.is_empty()) {
            (self.instance, self.frame) = Default::default();
            self.b.define(function, |params| match instance {
                Instance::Function(callee) => self.function_body(callee, params),
                Instance::Equal(ty) => self.equal_parts(ty, params[0], params[1]),
                Instance::Show(ty) => self.show_parts(params[1], ty, params[0]),
                Instance::Callback(callee) => self.called_from_c(|this| this.call(&callee, params)),
            });
        }
    }

    /// Gives a function for each constant that has a place, which fills that place.
    fn define_constants(&mut self) -> Vec<ir::FunctionId> {
        let (b, mut initializers) = (self.b, Vec::new());
        while let Some((&constant, &global)) = self.constants.get_index(initializers.len()) {
            let value = &self.program.constants[constant];
            let initializer = b.declare("<constant>", &[], Type::UNIT, value.span);
            (self.instance, self.frame) = Default::default();
            b.define(initializer, |_| self.initialize(b.global_address(global), value));
            initializers.push(initializer);
            self.define_pending();
        }
        initializers
    }

    fn function_body(&mut self, callee: Callee, params: &[Value]) -> Value {
        let (b, function) = (self.b, &self.program.functions[callee.function]);
        let Definition::Body(body) = &function.definition else { unreachable!("`{}` has no body", function.name) };
        self.instance.generics = function.generics.clone();
        self.instance.arguments = callee.arguments;
        self.instance.body = Some(body.clone());
        self.plan_storage(&body.code, false);
        body.postconditions.iter().for_each(|(_, checks)| self.plan_storage(checks, false));
        body.params.iter().zip(params).for_each(|(&param, &value)| self.bind(param, value));
        let Some((result, checks)) = &body.postconditions else { return self.expr(&body.code) };

        let (returned, exit) = (b.variable("result", self.local_type(*result)), b.new_block());
        self.frame.exit = Some((returned, exit));
        self.expr(&body.code);
        self.frame.exit = None;
        b.switch_if_reached(exit);
        self.bind(*result, b.get(returned));
        self.expr(checks);
        b.get(returned)
    }

    /// A type of the current body, for the current instance.
    fn concrete(&self, ty: Ty) -> Ty {
        self.program.substitute(ty, &self.instance.generics, &self.instance.arguments)
    }

    fn type_of(&mut self, expr: &Expr) -> Type {
        self.represent(self.concrete(expr.ty))
    }

    /// Reports a mistake that shows only in an instance. The code after it is dropped.
    fn error(&mut self, error: Diagnostic) -> Value {
        self.errors.push(error);
        self.b.unreachable()
    }
}
