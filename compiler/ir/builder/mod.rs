//! Builds functions one instruction at a time.
//!
//! Every method takes `&self`, so calls nest as expressions do. After a terminator the builder is *dead*: it accepts
//! and drops instructions, giving values of type `never`, until control is switched to a live block. A front end can
//! therefore lower `f(return 1)` without a special case.

mod collections;
mod control;
mod data;
mod dynamic;
mod foreign;
mod numbers;
mod strings;
mod threads;

use std::cell::{Cell, OnceCell, Ref, RefCell, RefMut};

use quince_source::Span;
use rustc_hash::FxHashMap;

use crate::{
    BlockId, Edge, Function, FunctionId, Global, GlobalId, Instruction, Member, Module, Op, Routine, Signature, Type,
    TypeKind, Value,
};
pub use control::Loop;
pub use dynamic::Operand;

#[derive(Default)]
pub struct Builder {
    module: RefCell<Module>,
    /// The functions being defined, innermost last.
    cursors: RefCell<Vec<Cursor>>,
    span: Cell<Span>,
    /// For each function that is used as a value, the one that ignores an environment and calls it.
    adapters: RefCell<FxHashMap<FunctionId, FunctionId>>,
    /// The function behind [`Builder::has_threads`].
    thread_test: OnceCell<FunctionId>,
}

struct Cursor {
    function: FunctionId,
    /// None while the builder is dead.
    block: Option<BlockId>,
    /// The handlers of the enclosing `attempt`s, innermost last.
    handlers: Vec<Edge>,
    /// The blocks that live code has jumped to.
    reached: rustc_hash::FxHashSet<BlockId>,
}

impl Builder {
    /// Continues building a module, as passes do.
    pub fn resume(module: Module) -> Builder {
        Builder { module: RefCell::new(module), ..Builder::default() }
    }

    pub fn into_module(self) -> Module {
        self.define_thread_test();
        self.module.into_inner()
    }

    /// Ends the program. `main` emits its body and gives the `i32` exit status. If an exception escapes from it,
    /// `describe` turns that into the string to report with its place, and the status is 1.
    pub fn define_entry(&self, main: impl FnOnce() -> Value, describe: impl FnOnce(Value) -> Value) {
        let entry = self.declare("<program>", &[], Type::I32, Span::NONE);
        self.module_mut().entry = Some(entry);
        self.define(entry, |_| {
            self.attempt(main).catch(|exception| {
                self.set_span(Span::NONE);
                let place = self.call_routine(Routine::RaisedPlace, &[]);
                let message = self.attempt(|| describe(exception)).catch(|_| self.str("an exception was not caught"));
                self.call_routine(Routine::Uncaught, &[message, place])
            })
        });
    }

    /// The module so far. Drop the borrow before building more.
    pub fn module(&self) -> Ref<'_, Module> {
        self.module.borrow()
    }

    pub fn module_mut(&self) -> RefMut<'_, Module> {
        self.module.borrow_mut()
    }

    // Spans

    /// Sets the span of the instructions that follow. A failed check reports where its span starts.
    pub fn set_span(&self, span: Span) {
        self.span.set(span);
    }

    /// Sets the span and chains: `b.at(span).add(left, right)`. Evaluate the operands first.
    pub fn at(&self, span: Span) -> &Builder {
        self.set_span(span);
        self
    }

    pub fn span(&self) -> Span {
        self.span.get()
    }

    // Types

    pub fn intern(&self, kind: TypeKind) -> Type {
        self.module_mut().types.intern(kind)
    }

    pub fn kind(&self, ty: Type) -> TypeKind {
        self.module().types[ty].clone()
    }

    pub fn list_type(&self, element: Type) -> Type {
        self.intern(TypeKind::List(element))
    }

    pub fn ref_type(&self, referent: Type) -> Type {
        self.intern(TypeKind::Ref(referent))
    }

    pub fn tuple_type(&self, fields: &[Type]) -> Type {
        self.intern(TypeKind::Tuple(fields.to_vec()))
    }

    pub fn closure_type(&self, params: &[Type], result: Type) -> Type {
        self.intern(TypeKind::Closure(Signature { params: params.to_vec(), result }))
    }

    /// The union of `None` and `Some`, in that order. It is a single pointer if the payload is one.
    pub fn option_type(&self, payload: Type) -> Type {
        let kind = TypeKind::Union(format!("option<{}>", payload.index()), 0);
        let option = self.intern(kind);
        self.define_members(option, [("None", Type::UNIT), ("Some", payload)]);
        option
    }

    /// A new record, whose fields `define_members` gives later. It may hold itself only through a pointer.
    pub fn declare_record(&self, name: &str) -> Type {
        self.module_mut().types.declare(name, TypeKind::Record)
    }

    /// A new union, whose variants `define_members` gives later. It may hold itself only through a pointer.
    pub fn declare_union(&self, name: &str) -> Type {
        self.module_mut().types.declare(name, TypeKind::Union)
    }

    pub fn define_members(&self, ty: Type, members: impl IntoIterator<Item = (impl Into<String>, Type)>) {
        let members = members.into_iter().map(|(name, ty)| Member { name: name.into(), ty }).collect();
        self.module_mut().types.define(ty, members);
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function().value_types[value]
    }

    // Functions and globals

    pub fn declare(&self, name: &str, params: &[Type], result: Type, span: Span) -> FunctionId {
        let signature = Signature { params: params.to_vec(), result };
        self.module_mut().functions.push(Function::new(name.to_owned(), signature, span))
    }

    /// Has every direct call replaced by the body. Library code that is inlined reports errors at the call.
    pub fn always_inline(&self, function: FunctionId) {
        self.module_mut().functions[function].always_inline = true;
    }

    /// Gives a function its body. `body` gets the parameters and gives the result. Definitions may nest.
    pub fn define(&self, function: FunctionId, body: impl FnOnce(&[Value]) -> Value) {
        let outer_span = self.span.replace(self.module().functions[function].span);
        self.cursors.borrow_mut().push(Cursor {
            function,
            block: None,
            handlers: Vec::new(),
            reached: Default::default(),
        });
        let param_types = self.function().signature.params.clone();
        let entry = self.new_block();
        let params: Vec<Value> = param_types.into_iter().map(|ty| self.add_block_param(entry, ty)).collect();
        self.switch_to(entry);
        self.ret(body(&params));
        self.cursors.borrow_mut().pop();
        self.set_span(outer_span);
    }

    pub fn global(&self, name: &str, ty: Type) -> GlobalId {
        self.module_mut().globals.push(Global { name: name.to_owned(), ty })
    }

    // Calls

    pub fn call(&self, function: FunctionId, arguments: &[Value]) -> Value {
        let result = self.module().functions[function].signature.result;
        self.emit(Op::Call(function), arguments, result)
    }

    /// Calls the runtime. A pointer result has the type `pointer`.
    pub fn call_routine(&self, routine: Routine, arguments: &[Value]) -> Value {
        self.call_routine_as(routine.info().result.into(), routine, arguments)
    }

    /// Calls a routine that gives a pointer, and says which type that has.
    pub fn call_routine_as(&self, result: Type, routine: Routine, arguments: &[Value]) -> Value {
        self.emit(Op::CallRoutine(routine), arguments, result)
    }

    /// Pairs a function with the pointer that it takes as its first argument.
    pub fn closure(&self, function: FunctionId, environment: Value) -> Value {
        let Signature { params, result } = self.module().functions[function].signature.clone();
        self.emit(Op::MakeClosure(function), &[environment], self.closure_type(&params[1..], result))
    }

    /// A closure that calls a function without an environment. Every such closure of one function is the same.
    pub fn function_value(&self, function: FunctionId) -> Value {
        let known = self.adapters.borrow().get(&function).copied();
        let adapter = known.unwrap_or_else(|| {
            let (name, Signature { mut params, result }, span) = {
                let target = &self.module().functions[function];
                (format!("{}.closure", target.name), target.signature.clone(), target.span)
            };
            params.insert(0, Type::POINTER);
            let adapter = self.declare(&name, &params, result, span);
            self.adapters.borrow_mut().insert(function, adapter);
            self.define(adapter, |params| self.call(function, &params[1..]));
            adapter
        });
        self.closure(adapter, self.zero(Type::POINTER))
    }

    pub fn call_closure(&self, closure: Value, arguments: &[Value]) -> Value {
        let result = match self.kind(self.type_of(closure)) {
            TypeKind::Closure(signature) => signature.result,
            _ => Type::NEVER,
        };
        self.emit(Op::CallClosure, &[&[closure], arguments].concat(), result)
    }

    pub fn same_closure(&self, left: Value, right: Value) -> Value {
        self.emit(Op::SameClosure, &[left, right], Type::BOOL)
    }

    // Instructions

    /// Appends any instruction. The verifier checks its types later.
    pub fn emit(&self, op: Op, operands: &[Value], result: Type) -> Value {
        let Some(block) = self.current_block() else { return self.never() };
        let mut function = self.function_mut();
        let value = function.value_types.push(result);
        let instruction = Instruction { result: value, op, operands: operands.into(), span: self.span() };
        function.blocks[block].instructions.push(instruction);
        drop(function);
        if result == Type::NEVER {
            assert!(op.has_effects(), "{op:?} got an operand of the wrong type in `{}`", self.function().name);
            self.unreachable();
        }
        value
    }

    /// The value of an expression that does not finish. Only dead code may use it.
    pub fn never(&self) -> Value {
        self.function_mut().value_types.push(Type::NEVER)
    }

    /// Whether control cannot reach the next instruction.
    pub fn is_dead(&self) -> bool {
        self.current_block().is_none()
    }

    fn current_block(&self) -> Option<BlockId> {
        self.cursor().block
    }

    fn cursor(&self) -> RefMut<'_, Cursor> {
        RefMut::map(self.cursors.borrow_mut(), |cursors| cursors.last_mut().expect("a function is being defined"))
    }

    fn function(&self) -> Ref<'_, Function> {
        let id = self.cursor().function;
        Ref::map(self.module(), |module| &module.functions[id])
    }

    fn function_mut(&self) -> RefMut<'_, Function> {
        let id = self.cursor().function;
        RefMut::map(self.module_mut(), |module| &mut module.functions[id])
    }
}
