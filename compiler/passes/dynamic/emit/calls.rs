//! Function values: a call is direct where inference knows the few functions that it may run, and otherwise goes
//! through the value's *entry*, which takes its arguments from memory.
//!
//! The header here mirrors that of the runtime's `function` module.

use quince_ir::{
    Arity, Builder, Constant, Function, FunctionId, GlobalId, Module, Op, Routine, Tag, TagSet, Type, TypeKind, Value,
};
use quince_source::Span;
use rustc_hash::FxHashMap;

use super::Emitter;
use super::held::{Form, Held};
use super::objects::record;
use crate::dynamic::fact::Fact;
use crate::dynamic::infer::{ContextId, Passing, Point};

pub struct Callables {
    /// An entry, an arity, the number of captures and an id.
    header: Type,
    /// Where indirect calls put their arguments. It is not on the stack, so that they can be tail calls. Threads
    /// can share it, since they take turns and nothing blocks before the callee has read it.
    arguments: GlobalId,
    entries: FxHashMap<FunctionId, FunctionId>,
    singletons: FxHashMap<FunctionId, GlobalId>,
}

const ENTRY: u32 = 0;
const ID: u32 = 3;
const SHORT: Type = Type::int(16, true);

impl Callables {
    pub fn new(b: &Builder, source: &Module) -> Callables {
        let calls = source
            .functions
            .iter()
            .flat_map(Function::instructions)
            .filter(|instruction| instruction.op == Op::CallDynamic);
        let most_arguments = calls.map(|call| call.operands.len() - 2).max().unwrap_or(0).max(1);
        Callables {
            header: record(
                b,
                "function",
                &[("entry", Type::POINTER), ("arity", SHORT), ("captures", SHORT), ("id", Type::U32)],
            ),
            arguments: b.global("arguments", b.intern(TypeKind::Array(Type::DYN, most_arguments as u64))),
            entries: FxHashMap::default(),
            singletons: FxHashMap::default(),
        }
    }
}

impl Emitter<'_> {
    pub fn make_function(&mut self, function: FunctionId, captures: &[Held]) -> Held {
        let (b, module) = (self.b, self.solution.module);
        let Passing { fixed, has_rest } = Passing::of(module, function);
        let entry =
            self.entry(function).map(|entry| b.emit(Op::Constant(Constant::Function(entry)), &[], Type::POINTER));
        let arity = b.int(SHORT, if has_rest { -1 } else { fixed as i128 });
        let header = [
            entry.unwrap_or_else(|| b.zero(Type::POINTER)),
            arity,
            b.int(SHORT, captures.len().min(u16::MAX.into()) as i128),
            b.int(Type::U32, function.raw().into()),
        ];
        let mut parts = vec![b.aggregate(self.callables.header, &header)];
        parts.extend(captures.iter().map(|&capture| self.boxed(capture)));
        let value = b.tuple(&parts);
        if module.dynamic.callables[&function].is_singleton {
            b.set_global(self.home_of(function), value);
            return self.singleton(function);
        }
        Held { value: b.reinterpret(b.allocate(value), Type::POINTER), form: Form::Unboxed(Tag::Function) }
    }

    /// The one value of a function, which has been made.
    pub fn singleton(&mut self, function: FunctionId) -> Held {
        let address = self.b.global_address(self.home_of(function));
        Held { value: self.b.reinterpret(address, Type::POINTER), form: Form::Unboxed(Tag::Function) }
    }

    fn home_of(&mut self, singleton: FunctionId) -> GlobalId {
        let (ty, name) = (self.object_type(singleton), &self.solution.module.functions[singleton].name);
        *self.callables.singletons.entry(singleton).or_insert_with(|| self.b.global(&format!("{name}.value"), ty))
    }

    pub fn capture_address(&self, context: ContextId, index: u32, own_value: Held) -> Held {
        let object = self.object_type(self.solution.contexts[context].function);
        self.plain(self.b.field_address(self.payload(own_value, self.b.ref_type(object)), 1 + index))
    }

    fn object_type(&self, function: FunctionId) -> Type {
        let captures = &self.solution.module.dynamic.callables[&function].captures;
        self.b.tuple_type(&[&[self.callables.header], &captures[..]].concat())
    }

    /// The entry of a function, unless every call to it is direct.
    fn entry(&mut self, function: FunctionId) -> Option<FunctionId> {
        let (b, module) = (self.b, self.solution.module);
        let context = *self.solution.calls.public_contexts.get(&function)?;
        if let Some(&known) = self.callables.entries.get(&function) {
            return Some(known);
        }
        let params = [Type::POINTER, Type::DYN, b.ref_type(Type::DYN), Type::I64];
        let entry = b.declare(&format!("{}.entry", module.functions[function].name), &params, Type::DYN, Span::NONE);
        self.callables.entries.insert(function, entry);
        b.define(entry, |params| {
            let &[own_value, receiver, arguments, count] = params else { unreachable!("an entry has four parameters") };
            let own_value = Held { value: own_value, form: Form::Unboxed(Tag::Function) };
            let Passing { fixed, has_rest } = Passing::of(module, function);
            let is_exact = module.dynamic.callables[&function].arity == Arity::Exact;
            if is_exact {
                b.if_then(b.not(b.equal(count, b.i64(fixed as i64))), || self.bad_call(None, own_value));
            }
            let mut held = vec![own_value, self.plain(receiver)];
            for index in (0..fixed as i64).map(|index| b.i64(index)) {
                let load = || b.load(b.offset(arguments, index));
                held.push(self.plain(if is_exact {
                    load()
                } else {
                    b.when(b.less(index, count), load).otherwise(|| b.null())
                }));
            }
            if has_rest {
                let rest = b.call_routine(Routine::RestArguments, &[arguments, count, b.i64(fixed as i64)]);
                held.push(Held { value: rest, form: Form::Unboxed(Tag::List) });
            }
            let result = self.call_context(context, &held);
            self.boxed(result)
        });
        Some(entry)
    }

    fn bad_call(&mut self, point: Option<Point>, callee: Held) -> Held {
        let handler = self.solution.module.dynamic.bad_call;
        self.refuse(point, handler.expect("a module with dynamic calls has a handler for them"), &[callee])
    }

    /// Calls the handler for a value that does not suit its use.
    pub fn refuse(&mut self, point: Option<Point>, handler: FunctionId, arguments: &[Held]) -> Held {
        let own_context = point.and_then(|point| self.solution.calls.links.get(&(point, handler)));
        self.call_context(*own_context.unwrap_or(&self.solution.calls.public_contexts[&handler]), arguments)
    }

    pub fn call_dynamic(&mut self, point: Point, operands: &[Held], fact: &Fact, form: Form) -> Held {
        let b = self.b;
        let known = self.solution.targets(fact, operands.len() - 2);
        if known.is_none() {
            self.remark_on_call(point, fact);
        }
        match known {
            _ if self.has_inline_paths(point) => self.call_with_tests(point, operands, fact, form),
            None if !self.has_own_handler(point, self.solution.module.dynamic.bad_call) => {
                let (callee, receiver) = (self.boxed(operands[0]), self.boxed(operands[1]));
                let arguments = [callee, receiver, self.pass_arguments(&operands[2..])];
                let result = self.call_shared("call", &arguments, Type::DYN, |this, params| {
                    let callee = this.plain(params[0]);
                    b.if_then(b.not(b.has_tag(params[0], Tag::Function)), || this.bad_call(None, callee));
                    this.call_entry(this.payload(callee, b.ref_type(this.callables.header)), params[1], params[2])
                });
                self.plain(result)
            }
            Some(targets) if targets.len() > 1 => {
                self.outline("call", operands, form, |this, operands| this.call_with_tests(point, operands, fact, form))
            }
            _ => self.call_with_tests(point, operands, fact, form),
        }
    }

    /// Whether a point needs its own copy of a handler, and so cannot use shared code.
    pub fn has_own_handler(&self, point: Point, handler: Option<FunctionId>) -> bool {
        handler.is_some_and(|handler| self.solution.calls.links.contains_key(&(point, handler)))
    }

    fn call_with_tests(&mut self, point: Point, operands: &[Held], fact: &Fact, form: Form) -> Held {
        let b = self.b;
        if fact.tags != Tag::Function.into() {
            b.if_then(self.has_tag(operands[0], fact.tags, !TagSet::from(Tag::Function)), || {
                self.bad_call(Some(point), operands[0])
            });
        }
        let header = self.payload(operands[0], b.ref_type(self.callables.header));
        let (solution, count) = (self.solution, operands.len() - 2);
        let known = solution.targets(fact, count);
        let is_known = known.is_some();
        let targets = known.unwrap_or_else(|| solution.guesses(point, fact, count));
        let mut join = b.join();
        for (index, target) in targets.iter().enumerate() {
            let next = b.new_block();
            if index + 1 < targets.len() || !is_known {
                let id = b.load(b.field_address(header, ID));
                let is_target = b.equal(id, b.int(Type::U32, target.function.raw().into()));
                b.jump_unless(if index + 1 == targets.len() { b.likely(is_target) } else { is_target }, next);
            }
            let context = || {
                if is_known {
                    solution.calls.links[&(point, target.function)]
                } else {
                    solution.calls.public_contexts[&target.function]
                }
            };
            let result = match target.passing {
                Some(passing) => self.call_target(context(), passing, operands),
                None => self.bad_call(Some(point), operands[0]),
            };
            join.arrive(self.convert(result, form));
            b.switch_if_reached(next);
        }
        if !is_known {
            let count = self.pass_arguments(&operands[2..]);
            join.arrive(self.convert(self.plain(self.call_entry(header, self.boxed(operands[1]), count)), form));
        }
        self.impossible();
        Held { value: join.finish(), form }
    }

    fn call_target(&mut self, context: ContextId, Passing { fixed, has_rest }: Passing, operands: &[Held]) -> Held {
        let b = self.b;
        let null = self.null();
        let mut arguments: Vec<Held> =
            operands.iter().copied().chain(std::iter::repeat(null)).take(2 + fixed).collect();
        if has_rest {
            let rest: Vec<Value> = operands.iter().skip(2 + fixed).map(|&argument| self.boxed(argument)).collect();
            arguments.push(self.plain(b.dynamic(b.list(Type::DYN, &rest))));
        }
        self.call_context(context, &arguments)
    }

    fn argument_buffer(&self) -> Value {
        self.b.reinterpret(self.b.global_address(self.callables.arguments), self.b.ref_type(Type::DYN))
    }

    /// Fills the buffer for an entry, and gives the number of arguments.
    fn pass_arguments(&self, arguments: &[Held]) -> Value {
        let (b, buffer) = (self.b, self.argument_buffer());
        for (index, &argument) in (0..).zip(arguments) {
            b.store(b.offset(buffer, b.i64(index)), self.boxed(argument));
        }
        b.i64(arguments.len() as i64)
    }

    fn call_entry(&self, header: Value, receiver: Value, count: Value) -> Value {
        let (b, buffer) = (self.b, self.argument_buffer());
        let ty = b.closure_type(&[Type::DYN, b.type_of(buffer), Type::I64], Type::DYN);
        let closure = b.aggregate(ty, &[b.load(b.field_address(header, ENTRY)), b.reinterpret(header, Type::POINTER)]);
        b.call_closure(closure, &[receiver, buffer, count])
    }
}
