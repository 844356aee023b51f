//! Lowers a checked program to IR, one *instance* at a time: a function with its type arguments and with an instance
//! for each signature of its specs.
//!
//! Loops in Keen are library functions that take lambdas. `plan` finds the calls that can be expanded in place together
//! with their lambdas, which leaves a plain loop whose variables stay in registers.

mod calls;
mod collections;
mod conversions;
mod expressions;
mod globals;
mod layout;
mod numbers;
mod open;
mod plan;

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use quince_front::instances::Instances;
use quince_front::test_blocks;
use quince_ir::{Builder, Fault, FunctionId, Module, Threading, Type, Value};
use quince_source::{Diagnostic, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::program::tree::Callee;
use crate::program::{self, Body, Entry, Function, Origin, Program, Shape, Signature, Ty};

pub fn lower(program: &Program) -> Result<Module, Diagnostic> {
    let b = Builder::default();
    let (instances, queue, plans, layouts, open, globals, error) = Default::default();
    let lowerer = Lowerer { program, b: &b, instances, queue, plans, layouts, open, globals, error };
    lowerer.define_entry();
    lowerer.define_fault_handler();
    loop {
        while let Some((instance, function)) = lowerer.next_pending() {
            lowerer.define(instance, function);
        }
        if !lowerer.extend_dispatchers() {
            break;
        }
    }
    lowerer.define_dispatchers();
    // Most lists are not locked by a loop over them.
    b.module_mut().usual_list_mark = Some(0);
    b.module_mut().threading = Threading::Parallel;
    lowerer.error.take().map_or_else(|| Ok(b.into_module()), Err)
}

struct Lowerer<'p> {
    program: &'p Program,
    b: &'p Builder,
    instances: RefCell<IndexSet<Rc<Instance>, FxBuildHasher>>,
    queue: RefCell<Instances<InstanceId>>,
    plans: RefCell<plan::Plans>,
    layouts: RefCell<layout::Layouts>,
    open: RefCell<open::OpenTypes>,
    globals: RefCell<FxHashMap<program::FunctionId, globals::Storage>>,
    /// Once there is an error, nothing more is emitted.
    error: RefCell<Option<Diagnostic>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct InstanceId(usize);

#[derive(PartialEq, Eq, Hash)]
struct Instance {
    function: program::FunctionId,
    type_arguments: Vec<Ty>,
    implementations: Vec<InstanceId>,
}

/// A value with its type in Keen, which says more than its type in the IR.
#[derive(Clone, Copy)]
struct Typed {
    value: Value,
    ty: Ty,
}

impl<'p> Lowerer<'p> {
    fn instance(&self, id: InstanceId) -> Rc<Instance> {
        self.instances.borrow()[id.0].clone()
    }

    fn intern(&self, instance: Instance) -> InstanceId {
        InstanceId(self.instances.borrow_mut().insert_full(Rc::new(instance)).0)
    }

    fn plain_instance(&self, function: program::FunctionId) -> InstanceId {
        self.intern(Instance { function, type_arguments: Vec::new(), implementations: Vec::new() })
    }

    /// What a callee is within an instance of its caller.
    fn resolve(&self, callee: &Callee, caller: &Instance) -> InstanceId {
        match callee {
            Callee::Signature(index) => caller.implementations[*index],
            Callee::Function(callee) => self.intern(Instance {
                function: callee.function,
                type_arguments: callee
                    .type_arguments
                    .iter()
                    .map(|&ty| self.program.types.substitute(ty, &caller.type_arguments))
                    .collect(),
                implementations: callee.implementations.iter().map(|inner| self.resolve(inner, caller)).collect(),
            }),
        }
    }

    fn source(&self, id: InstanceId) -> (&'p Function, &'p Body) {
        let function = self.instance(id).function;
        (&self.program.functions[function], &self.program.bodies[&function])
    }

    /// An instance's types, with its contexts as further parameters.
    fn signature(&self, id: InstanceId) -> Signature {
        let function = self.source(id).0;
        let mut signature = function.signature.clone();
        signature.params.extend(&function.needs.contexts);
        signature.substitute(&self.program.types, &self.instance(id).type_arguments)
    }

    /// The IR function for an instance, which is queued for definition if it is new.
    fn function(&self, id: InstanceId) -> FunctionId {
        if let Some(known) = self.queue.borrow().get(&id) {
            return known;
        }
        let (source, signature) = (self.source(id).0, self.signature(id));
        let params: Vec<Type> = signature.params.iter().map(|&ty| self.repr(ty)).collect();
        // A generated function reports its errors at its caller, as the library does.
        let span = if source.origin == Origin::Implied { Span::NONE } else { source.span };
        let function = self.b.declare(&signature.name, &params, self.repr(signature.result), span);
        let added = self.queue.borrow_mut().add(id, function, !source.type_params.is_empty(), self.b.span());
        added.unwrap_or_else(|error| self.fail(error));
        function
    }

    fn fail(&self, error: Diagnostic) {
        self.error.borrow_mut().get_or_insert(error);
    }

    fn has_failed(&self) -> bool {
        self.error.borrow().is_some()
    }

    fn next_pending(&self) -> Option<(InstanceId, FunctionId)> {
        self.queue.borrow_mut().take_pending().filter(|_| !self.has_failed())
    }

    fn define(&self, id: InstanceId, function: FunctionId) {
        let (signature, body) = (self.signature(id), self.source(id).1);
        if let (Body::Dispatch(method), Some(Shape::Open { .. })) =
            (body, signature.params.first().and_then(|&ty| self.program.shape(ty)))
        {
            return self.add_dispatcher(function, signature, *method);
        }
        self.b.define(function, |params| {
            let arguments: Vec<Typed> =
                params.iter().zip(&signature.params).map(|(&value, &ty)| Typed { value, ty }).collect();
            match body {
                Body::Code(code) => {
                    self.expand(id, code, arguments.into_iter().map(calls::Argument::Value).collect(), None)
                }
                Body::Intrinsic => self.intrinsic(id, &arguments, signature.result),
                Body::Dispatch(method) => self.dispatch_union(&arguments, *method, signature.result),
                Body::FromLambdas => self.interface_of_lambdas(params, signature.result),
                Body::Global { initial, is_thread_local } => {
                    self.global(*initial, *is_thread_local, params.first().copied())
                }
            }
        });
    }

    fn call_hook(&self, name: &str, arguments: &[Value]) -> Value {
        self.b.call(self.function(self.plain_instance(self.program.hooks[name])), arguments)
    }

    fn define_entry(&self) {
        let b = self.b;
        let run = |function| b.call(self.function(self.plain_instance(function)), &[]);
        let describe = |thrown| self.call_hook("describe-exception", &[self.caught(thrown)]);
        let main = || match &self.program.entry {
            Entry::Main(main) => {
                run(*main);
                b.int(Type::I32, 0)
            }
            Entry::Tests(tests) => {
                for &test in tests {
                    test_blocks::run_test(
                        b,
                        b.str(&*self.program.functions[test].signature.name),
                        || _ = run(test),
                        describe,
                    );
                }
                test_blocks::finish_tests(b)
            }
        };
        b.define_entry(main, describe);
    }

    /// Turns the IR's failed checks into `index-too-big` and `arithmetic-error`.
    fn define_fault_handler(&self) {
        const OPERATIONS: [(Fault, &str); 6] = [
            (Fault::AddOverflow, "+"),
            (Fault::SubtractOverflow, "-"),
            (Fault::NegateOverflow, "-"),
            (Fault::MultiplyOverflow, "*"),
            (Fault::PowerOverflow, "**"),
            (Fault::DivideOverflow, "/"),
        ];
        let b = self.b;
        let handler = b.declare("<fault>", &[Type::U32, Type::I64, Type::I64], Type::NEVER, Span::NONE);
        b.module_mut().fault_handler = Some(handler);
        b.define(handler, |params| {
            let is = |fault: Fault| b.equal(params[0], b.int(Type::U32, fault as i128));
            let index_fault =
                || self.call_hook("index-fault", &[b.cast(params[1], Type::U64), b.cast(params[2], Type::U64)]);
            let exception = b.when(is(Fault::IndexOutOfRange), index_fault).otherwise(|| {
                let zero = b.select(is(Fault::DivideByZero), b.str("division by zero"), b.str("float arithmetic"));
                let operation =
                    OPERATIONS.into_iter().fold(zero, |other, (fault, name)| b.select(is(fault), b.str(name), other));
                self.call_hook("arithmetic-fault", &[operation])
            });
            b.throw(b.box_described(exception))
        });
    }

    /// The `exception` for what a handler has caught. The runtime throws its own errors as strings.
    fn caught(&self, thrown: Value) -> Value {
        let b = self.b;
        b.when(b.has_tag(thrown, quince_ir::Tag::Described), || {
            b.unbox_described(thrown, self.repr(self.program.known.exception))
        })
        .otherwise(|| self.call_hook("runtime-fault", &[b.unbox(thrown, Type::STR)]))
    }
}
