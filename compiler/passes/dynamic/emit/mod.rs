//! Writes the program again without dynamic instructions: one function for each context that is still called.

mod calls;
mod checks;
mod encodings;
mod held;
mod objects;
mod operators;
mod records;
mod remarks;
mod shared;

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use index_vec::{IndexVec, index_vec};
use quince_ir::{
    BlockId, Builder, Constant, ENTRY_BLOCK, Edge, FunctionId, GlobalId, Instruction, KeyFunctions, Module, Op,
    Routine, Terminator, Type, Value, Variable,
};
use quince_source::{Diagnostics, Sources, Span};
use rustc_hash::FxHashMap;

use super::fact::Fact;
use super::hot::HotBlocks;
use super::infer::{ContextId, Point, Solution};
use super::storage::{Encoding, Storage};
use held::{Form, Held};

/// A function this short is worth inlining even where its tests of tags make it look long.
const LARGEST_ACCESSOR: usize = 12;

struct Emitter<'e> {
    b: &'e Builder,
    solution: &'e Solution<'e>,
    storage: &'e Storage,
    hot: &'e HotBlocks,
    sources: &'e Sources,
    /// Whether the program asserts what inference found: see `checks`.
    is_checking: bool,
    functions: FxHashMap<ContextId, FunctionId>,
    undefined: Vec<ContextId>,
    objects: objects::Objects,
    record_types: FxHashMap<usize, Type>,
    shared_prototypes: FxHashMap<usize, GlobalId>,
    callables: calls::Callables,
    shared: shared::Shared,
    remarks: Diagnostics,
}

/// One copy of a function's body that is being written, as a function of its own or inline.
struct Frame {
    context: ContextId,
    values: IndexVec<Value, Option<Held>>,
    variables: Vec<Variable>,
    blocks: FxHashMap<BlockId, BlockId>,
    /// The blocks that have been jumped to and not yet written. Their ids are in reverse postorder.
    pending: BTreeSet<BlockId>,
    /// The span of the use that an inline copy stands for.
    use_span: Option<Span>,
}

impl Frame {
    fn held(&self, value: Value) -> Held {
        self.values[value].expect("a definition is written before its uses")
    }
}

pub fn program(
    solution: &Solution,
    storage: &Storage,
    hot: &HotBlocks,
    sources: &Sources,
    is_checking: bool,
) -> (Module, Diagnostics) {
    let source = solution.module;
    let b = Builder::resume(Module {
        types: source.types.clone(),
        globals: source.globals.clone(),
        strings: source.strings.clone(),
        catches_stack_overflow: source.catches_stack_overflow,
        has_tail_calls: source.has_tail_calls,
        strings_are_mutable: source.strings_are_mutable,
        threading: source.threading,
        usual_list_mark: source.usual_list_mark,
        ..Module::default()
    });
    let (objects, callables) = (objects::Objects::new(&b), calls::Callables::new(&b, source));
    let (functions, undefined, record_types, shared_prototypes, remarks) = Default::default();
    let mut emitter = Emitter {
        b: &b,
        solution,
        storage,
        hot,
        shared: shared::Shared::default(),
        sources,
        is_checking,
        functions,
        undefined,
        objects,
        record_types,
        shared_prototypes,
        callables,
        remarks,
    };
    let entry = source.entry.map(|entry| emitter.public_function(entry));
    let fault_handler = source.fault_handler.map(|handler| emitter.public_function(handler));
    let mut translate = |keys: &KeyFunctions| KeyFunctions {
        equal: emitter.public_function(keys.equal),
        hash: emitter.public_function(keys.hash),
    };
    let key_functions = source.key_functions.iter().map(|(&ty, keys)| (ty, translate(keys))).collect();
    while let Some(context) = emitter.undefined.pop() {
        emitter.define(context);
    }
    let remarks = emitter.remarks;
    (Module { entry, fault_handler, key_functions, ..b.into_module() }, remarks)
}

impl<'e> Emitter<'e> {
    /// The copy of a function that keeps its signature, for callers that are not analysed.
    fn public_function(&mut self, function: FunctionId) -> FunctionId {
        self.function(self.solution.calls.public_contexts[&function])
    }

    fn function(&mut self, context: ContextId) -> FunctionId {
        if let Some(&known) = self.functions.get(&context) {
            return known;
        }
        let source = self.solution.function_of(context);
        let params: Vec<Type> =
            source.params().iter().map(|&param| self.type_in(self.form_of(context, param))).collect();
        let function = self.b.declare(&source.name, &params, self.type_in(self.result_form(context)), source.span);
        self.b.module_mut().functions[function].prefers_inline =
            self.solution.is_whole_program && source.size() <= LARGEST_ACCESSOR;
        self.functions.insert(context, function);
        self.undefined.push(context);
        function
    }

    fn define(&mut self, context: ContextId) {
        let (b, source) = (self.b, self.solution.function_of(context));
        b.define(self.functions[&context], |params| {
            let pairs = params.iter().zip(source.params());
            let arguments: Vec<Held> =
                pairs.map(|(&value, &param)| Held { value, form: self.form_of(context, param) }).collect();
            self.body(context, &arguments, None, &mut |result| {
                b.ret(result);
            });
            b.never()
        });
    }

    /// Calls the copy of a function that a point is linked to.
    fn call(&mut self, point: Point, function: FunctionId, arguments: &[Held]) -> Held {
        self.call_context(self.solution.calls.links[&(point, function)], arguments)
    }

    fn call_context(&mut self, context: ContextId, arguments: &[Held]) -> Held {
        let params = self.solution.function_of(context).params().iter().zip(arguments);
        let arguments: Vec<Value> =
            params.map(|(&param, &held)| self.convert(held, self.form_of(context, param))).collect();
        let value = self.b.call(self.function(context), &arguments);
        self.unless_impossible(&self.solution.sites[self.solution.contexts[context].result].content);
        Held { value, form: self.result_form(context) }
    }

    /// Ends the block if inference found that a value is never computed.
    fn unless_impossible(&self, fact: &Fact) {
        if fact.is_empty() {
            self.impossible();
        }
    }

    fn impossible(&self) {
        if self.is_checking {
            self.check_that(self.b.bool(false), "reachability", "control should never get here");
        }
        self.b.unreachable();
    }

    /// Writes a context's blocks from the current one on. `leave` ends each path that returns, given the result.
    fn body(&mut self, context: ContextId, arguments: &[Held], use_span: Option<Span>, leave: &mut dyn FnMut(Value)) {
        let (b, source) = (self.b, self.solution.function_of(context));
        let mut frame = Frame {
            context,
            values: index_vec![None; source.value_types.len()],
            variables: source.variables.iter().map(|variable| b.variable(&variable.name, variable.ty)).collect(),
            blocks: FxHashMap::default(),
            pending: BTreeSet::new(),
            use_span,
        };
        source.params().iter().zip(arguments).for_each(|(&param, &argument)| self.bind(&mut frame, param, argument));
        self.block(&mut frame, ENTRY_BLOCK, leave);
        while let Some(id) = frame.pending.pop_first() {
            b.switch_to(frame.blocks[&id]);
            self.block(&mut frame, id, leave);
        }
    }

    fn block(&mut self, frame: &mut Frame, id: BlockId, leave: &mut dyn FnMut(Value)) {
        let block = &self.solution.function_of(frame.context).blocks[id];
        let first_raising = self.solution.contexts[frame.context].outline.first_raising[id];
        if self.is_checking {
            self.set_span(frame, block.instructions.first().map_or(block.terminator_span, |first| first.span));
            block.params.iter().for_each(|&param| self.check_if_used(frame, param));
        }
        self.instructions(frame, id, 0..first_raising);
        let handler = block.handler.as_ref().filter(|_| !self.b.is_dead()).map(|edge| self.edge(frame, edge));
        self.b.under_handler(handler, || {
            self.instructions(frame, id, first_raising..block.instructions.len() as u32);
            if !self.b.is_dead() {
                self.set_span(frame, block.terminator_span);
                self.terminator(frame, &block.terminator, leave);
            }
        });
    }

    fn instructions(&mut self, frame: &mut Frame, block: BlockId, positions: std::ops::Range<u32>) {
        let instructions = &self.solution.function_of(frame.context).blocks[block].instructions;
        for position in positions {
            if self.b.is_dead() {
                return;
            }
            let instruction = &instructions[position as usize];
            self.set_span(frame, instruction.span);
            let point = Point { context: frame.context, block, position };
            let first = instruction
                .operands
                .first()
                .map(|&first| (frame.held(first), self.solution.fact(frame.context, first)));
            if let Some((target, fact)) = first.filter(|_| self.is_checking) {
                self.check_access(instruction.op, target, fact);
            }
            let result = self.instruction(frame, point, instruction);
            self.unless_impossible(self.solution.fact(frame.context, instruction.result));
            self.bind(frame, instruction.result, result);
            if self.is_checking && !self.b.is_dead() && !self.is_tail_call(point) {
                self.set_span(frame, instruction.span);
                self.note_allocation(point, instruction, first.map(|(held, _)| held), frame.held(instruction.result));
                self.check_if_used(frame, instruction.result);
            }
        }
    }

    /// Nothing relies on what is known of a value without uses.
    fn check_if_used(&self, frame: &Frame, value: Value) {
        if !self.solution.contexts[frame.context].outline.users[value].is_empty() {
            self.check_value(frame.held(value), self.solution.fact(frame.context, value));
        }
    }

    /// Whether a point is a call that must leave no frame, so that its result can be checked only where it is used.
    fn is_tail_call(&self, point: Point) -> bool {
        let block = &self.solution.function_of(point.context).blocks[point.block];
        let [call] = &block.instructions[point.position as usize..] else { return false };
        self.solution.module.has_tail_calls
            && matches!(call.op, Op::Call(_) | Op::CallDynamic | Op::Operator(_))
            && matches!(block.terminator, Terminator::Return(value) if value == call.result)
    }

    fn set_span(&self, frame: &Frame, span: Span) {
        self.b.set_span(frame.use_span.unwrap_or(span));
    }

    fn bind(&self, frame: &mut Frame, value: Value, held: Held) {
        let form = self.form_of(frame.context, value);
        let converted = self.convert(held, form);
        if let Some(name) = self.solution.function_of(frame.context).value_names.get(&value) {
            self.b.name_value(converted, name);
        }
        frame.values[value] = Some(Held { value: converted, form });
    }

    fn instruction(&mut self, frame: &Frame, point: Point, instruction: &Instruction) -> Held {
        use Routine::{MapCopy, MapGet, MapHas, MapIsNested, MapSet};
        let (b, solution) = (self.b, self.solution);
        let ty = solution.function_of(frame.context).value_types[instruction.result];
        let operands: Vec<Held> = instruction.operands.iter().map(|&operand| frame.held(operand)).collect();
        let facts: Vec<&Fact> =
            instruction.operands.iter().map(|&operand| solution.fact(frame.context, operand)).collect();
        let result = solution.fact(frame.context, instruction.result);
        let form = self.form_of(frame.context, instruction.result);
        let encoding =
            |pointer: &Fact| Some(self.storage.encoding(pointer)).filter(|&found| found != Encoding::Dynamic);
        let variable = |variable: Variable| frame.variables[variable.index()];
        let op = match instruction.op {
            Op::Constant(Constant::Zero) if ty == Type::DYN => {
                return self.null();
            }
            Op::Box(tag) => return Held { value: self.as_payload(operands[0].value, tag), form: Form::Unboxed(tag) },
            Op::Narrow(_) => return operands[0],
            Op::Unbox => return self.plain(self.payload(operands[0], ty)),
            Op::HasTag(tags) => return self.plain(self.has_tag(operands[0], facts[0].tags, tags)),
            Op::Select if !facts[0].may_be_false => return operands[1],
            Op::Select if !facts[0].may_be_true => return operands[2],
            Op::Select => {
                let [then, otherwise] = [1, 2].map(|index| self.convert(operands[index], form));
                return Held { value: b.select(operands[0].value, then, otherwise), form };
            }

            Op::MakeList if let Some(encoding) = encoding(result) => return self.make_list(encoding, &operands),
            Op::ElementAddress | Op::Load | Op::Store | Op::Push if let Some(encoding) = encoding(facts[0]) => {
                return self.access_element(instruction.op, encoding, &operands);
            }

            Op::CallRoutine(Routine::ObjectCopy) if let Some(template) = solution.template_at(point) => {
                return self.copy_template(point, template, operands[0]);
            }
            Op::CallRoutine(Routine::ObjectPrototype) if let Some(index) = self.storage.record(facts[0]) => {
                return self.prototype_of_record(index, operands[0], facts[0]);
            }
            Op::CallRoutine(routine @ (MapGet | MapSet | MapHas | MapCopy | MapIsNested))
                if let Some(index) = self.storage.record(facts[0]) =>
            {
                return self.access_map(index, routine, &operands, &facts);
            }
            Op::NewMap => return self.new_map(point, &operands, ty),
            Op::NewObject(fields) => return self.new_object(point, fields, &operands),
            Op::GetField(field) => return self.get_field(point, field, operands[0], facts[0], form),
            Op::SetField(field) => return self.set_field(point, field, &operands, facts[0]),
            Op::MakeFunction(function) => return self.make_function(function, &operands),
            Op::CaptureAddress(index) => return self.capture_address(frame.context, index, operands[0]),
            Op::CallDynamic => return self.call_dynamic(point, &operands, facts[0], form),
            Op::Operator(operator) => return self.apply(point, operator, &operands, &facts, form),
            Op::Call(function) => return self.call(point, function, &operands),

            Op::MakeClosure(function) => Op::MakeClosure(self.public_function(function)),
            Op::Constant(Constant::Function(function)) => {
                Op::Constant(Constant::Function(self.public_function(function)))
            }
            Op::Get(source) => Op::Get(variable(source)),
            Op::Set(source) => return self.plain(b.set(variable(source), self.boxed(operands[0]))),
            Op::VariableAddress(source) => Op::VariableAddress(variable(source)),
            op => op,
        };
        let operands: Vec<Value> = operands.into_iter().map(|operand| self.boxed(operand)).collect();
        self.plain(b.emit(op, &operands, ty))
    }

    fn terminator(&mut self, frame: &mut Frame, terminator: &Terminator, leave: &mut dyn FnMut(Value)) {
        let terminator = match terminator {
            Terminator::Jump(edge) => Terminator::Jump(self.edge(frame, edge)),
            Terminator::Branch { condition, then, otherwise } => match self.solution.fact(frame.context, *condition) {
                Fact { may_be_false: false, .. } => Terminator::Jump(self.edge(frame, then)),
                Fact { may_be_true: false, .. } => Terminator::Jump(self.edge(frame, otherwise)),
                _ => {
                    let (then, otherwise) = (self.edge(frame, then), self.edge(frame, otherwise));
                    Terminator::Branch { condition: frame.held(*condition).value, then, otherwise }
                }
            },
            Terminator::Switch { value, cases, default } => {
                let cases = cases.iter().map(|(case, edge)| (*case, self.edge(frame, edge))).collect();
                Terminator::Switch { value: frame.held(*value).value, cases, default: self.edge(frame, default) }
            }
            Terminator::Return(value) => {
                return leave(self.convert(frame.held(*value), self.result_form(frame.context)));
            }
            &Terminator::Throw { exception, again } => {
                Terminator::Throw { exception: self.boxed(frame.held(exception)), again }
            }
            Terminator::Fail(fault, details) => {
                Terminator::Fail(*fault, details.map(|detail| frame.held(detail).value))
            }
            Terminator::Unreachable => Terminator::Unreachable,
        };
        self.b.terminate(terminator);
    }

    /// The copy of an edge, with its arguments in the forms that the target takes.
    fn edge(&self, frame: &mut Frame, edge: &Edge) -> Edge {
        let params = &self.solution.function_of(frame.context).blocks[edge.block].params;
        if let Entry::Vacant(unseen) = frame.blocks.entry(edge.block) {
            let block = *unseen.insert(self.b.new_block());
            frame.pending.insert(edge.block);
            for &param in params {
                let form = self.form_of(frame.context, param);
                self.bind(frame, param, Held { value: self.b.add_block_param(block, self.type_in(form)), form });
            }
        }
        let pairs = params[params.len() - edge.arguments.len()..].iter().zip(&edge.arguments);
        let arguments =
            pairs.map(|(&param, &argument)| self.convert(frame.held(argument), self.form_of(frame.context, param)));
        Edge { arguments: arguments.collect(), block: frame.blocks[&edge.block] }
    }
}
