//! Lowers the body of a function: its blocks, the edges between them, and the choice of code for each instruction.

use index_vec::{IndexVec, index_vec};
use inkwell::IntPredicate;
use inkwell::attributes::AttributeLoc;
use inkwell::basic_block::BasicBlock;
use inkwell::values::{BasicValue, MetadataValue, PhiValue};
use quince_ir::graph::Graph;
use quince_ir::loops::Loops;
use quince_ir::{
    BlockId, Constant, Edge, Effort, Fault, Function, FunctionId, Instruction, Op, Terminator, Type, Value, Variable,
};
use quince_source::Span;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::alias::Provenance;
use crate::code::{Code, Scalar, built};
use crate::constants::pointer_to;
use crate::debug::FunctionScope;
use crate::leaf::Leaves;
use crate::unit::{Datum, Unit};

/// Beyond so many instructions, or loops so deep, LLVM would take minutes to optimise a function.
const LARGEST_OPTIMIZED: usize = 60_000;
const DEEPEST_OPTIMIZED: usize = 64;

/// Unrolling a loop multiplies the loops in it, which are then unrolled in turn. So only this many levels may be.
const TALLEST_UNROLLED: u32 = 2;

/// With more calls than this, inlining those outside loops would mostly make a function slow to compile.
const MOST_INLINED_CALLS: usize = 64;

pub struct Lowering<'u, 'c> {
    pub unit: &'u Unit<'u, 'c>,
    pub code: Code<'u, 'c>,
    pub id: FunctionId,
    pub function: &'u Function,
    pub span: Span,
    /// The current block's handler, and the landing pad that leads to it once a call has needed one.
    pub handler: Option<(&'u Edge, Option<BasicBlock<'c>>)>,
    /// Whether the current block keeps its calls to all but short functions.
    pub avoids_inlining: bool,
    values: IndexVec<Value, Leaves<'c>>,
    provenance: FxHashMap<Value, Provenance>,
    blocks: FxHashMap<BlockId, (BasicBlock<'c>, Vec<PhiValue<'c>>)>,
    /// The headers so far of the loops that must not be unrolled, with what their back edges say so by.
    rolled_loops: FxHashMap<BlockId, MetadataValue<'c>>,
    slots: FxHashMap<Variable, Scalar<'c>>,
    result_slot: Option<Scalar<'c>>,
    scope: Option<FunctionScope<'c>>,
}

pub fn define<'u>(unit: &'u Unit<'u, '_>, id: FunctionId) {
    let (function, declared) = (&unit.module.functions[id], unit.function(id));
    declared.add_attribute(AttributeLoc::Function, unit.basics.attribute("uwtable", 1));
    // A frame larger than the stack's guard must not step over it.
    declared.add_attribute(AttributeLoc::Function, unit.basics.0.create_string_attribute("probe-stack", "inline-asm"));
    let position = unit.sources.position(function.span);
    let mut lowering = Lowering {
        unit,
        code: Code::new(unit.basics, &unit.llvm, declared),
        id,
        function,
        span: Span::NONE,
        handler: None,
        avoids_inlining: false,
        values: index_vec![Leaves::new(); function.value_types.len()],
        provenance: FxHashMap::default(),
        blocks: FxHashMap::default(),
        rolled_loops: FxHashMap::default(),
        slots: FxHashMap::default(),
        result_slot: None,
        scope: unit.debug.as_ref().map(|debug| debug.begin_function(declared, &function.name, position)),
    };
    lowering.body();
}

impl<'u, 'c> Lowering<'u, 'c> {
    fn body(&mut self) {
        let function = self.function;
        let entry = self.code.block();
        let mut params = self.code.function.get_params().into_iter();
        if self.unit.layouts.of(function.signature.result).in_memory {
            self.result_slot = params.next();
        }
        for &param in function.params() {
            let count = self.unit.scalar_types(self.type_of(param)).len();
            self.bind(param, params.by_ref().take(count).collect());
        }
        let graph = Graph::new(function);
        let is_too_hard = function.size() > LARGEST_OPTIMIZED || graph.deepest_nesting() > DEEPEST_OPTIMIZED;
        let is_among_hotter = function.effort == Effort::Least && !self.unit.is_partial();
        if (is_among_hotter || is_too_hard) && self.unit.options.level > 0 {
            self.code.mark(self.code.function, AttributeLoc::Function, &["optnone", "noinline"]);
        } else if function.never_inline {
            self.code.mark(self.code.function, AttributeLoc::Function, &["noinline"]);
        } else if function.always_inline {
            self.code.mark(self.code.function, AttributeLoc::Function, &["alwaysinline"]);
        } else if function.prefers_inline && self.unit.effort() == Effort::Full {
            let threshold = self.code.0.create_string_attribute("function-inline-threshold", "600");
            self.code.function.add_attribute(AttributeLoc::Function, threshold);
        }
        let has_many_calls =
            function.instructions().filter(|call| matches!(call.op, Op::Call(_))).count() > MOST_INLINED_CALLS;
        let (loops, order) = (Loops::new(&graph), graph.order);
        order[1..].iter().for_each(|&id| self.declare_block(id));
        self.locate(function.span);
        for id in order {
            let block = &function.blocks[id];
            self.code.switch_to(self.blocks.get(&id).map_or(entry, |(block, _)| *block));
            self.avoids_inlining = has_many_calls && loops.depth[id] == 0;
            if loops.height[id] > TALLEST_UNROLLED && self.unit.options.level > 1 {
                self.rolled_loops.insert(id, self.code.rolled_loop());
            }
            self.handler = block.handler.as_ref().map(|edge| (edge, None));
            for (position, instruction) in block.instructions.iter().enumerate() {
                self.move_to(instruction.span);
                let is_returned = matches!(block.terminator, Terminator::Return(value) if value == instruction.result);
                let leaves = self.instruction(instruction, is_returned && position + 1 == block.instructions.len());
                self.bind(instruction.result, leaves);
            }
            self.move_to(block.terminator_span);
            self.terminator(&block.terminator);
        }
        self.drop_unused_handlers();
    }

    /// Makes a block, with a phi for each leaf of its parameters and a slot for each that is kept in memory.
    fn declare_block(&mut self, id: BlockId) {
        let block = self.code.new_block("");
        self.code.switch_to(block);
        let mut phis = Vec::new();
        for &param in &self.function.blocks[id].params {
            let ty = self.type_of(param);
            let leaves = if self.unit.layouts.of(ty).in_memory {
                smallvec![self.slot(ty)]
            } else {
                let first = phis.len();
                phis.extend(
                    self.unit.scalar_types(ty).into_iter().map(|ty| built(self.code.builder.build_phi(ty, ""))),
                );
                phis[first..].iter().map(|phi| phi.as_basic_value()).collect()
            };
            self.bind(param, leaves);
        }
        self.blocks.insert(id, (block, phis));
    }

    /// A handler is unused if all that may raise in the IR turned out not to. LLVM refuses its phis without entries.
    fn drop_unused_handlers(&self) {
        for phi in self.blocks.values().flat_map(|(_, phis)| phis).filter(|phi| phi.count_incoming() == 0) {
            let zero = phi.as_basic_value().get_type().const_zero();
            // SAFETY: both values are live and have one type.
            unsafe {
                use inkwell::values::AsValueRef;
                inkwell::llvm_sys::core::LLVMReplaceAllUsesWith(phi.as_value_ref(), zero.as_value_ref());
            }
            phi.as_instruction().erase_from_basic_block();
        }
    }

    fn bind(&mut self, value: Value, leaves: Leaves<'c>) {
        if let Some(name) = self.function.value_names.get(&value) {
            let is_local = |leaf: &&Scalar| {
                leaf.as_instruction_value().is_some()
                    || self.code.function.get_param_iter().any(|param| param == **leaf)
            };
            let name = name.replace('\0', "");
            leaves
                .iter()
                .filter(is_local)
                .filter(|leaf| leaf.get_name().is_empty())
                .for_each(|leaf| leaf.set_name(&name));
        }
        self.values[value] = leaves;
    }

    fn move_to(&mut self, span: Span) {
        if span != self.span {
            self.locate(span);
        }
    }

    fn locate(&mut self, span: Span) {
        self.span = span;
        if let (Some(debug), Some(scope)) = (&self.unit.debug, self.scope) {
            self.code.builder.set_current_debug_location(debug.location(scope, self.unit.sources.position(span)));
        }
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.value_types[value]
    }

    pub fn leaves(&self, value: Value) -> Leaves<'c> {
        self.values[value].clone()
    }

    /// A value that has exactly one leaf.
    pub fn scalar(&self, value: Value) -> Scalar<'c> {
        self.values[value][0]
    }

    fn instruction(&mut self, instruction: &Instruction, is_in_tail_position: bool) -> Leaves<'c> {
        let (unit, ty, operands) = (self.unit, self.type_of(instruction.result), &instruction.operands[..]);
        let scalar = match instruction.op {
            Op::Constant(Constant::Zero) => return self.zero(ty),
            Op::Constant(Constant::Int(number)) => self.code.int(unit.scalar_types(ty)[0], number.get()),
            Op::Constant(Constant::Float(number)) => {
                unit.scalar_types(ty)[0].into_float_type().const_float(number).into()
            }
            Op::Constant(Constant::Str(id)) => self.literal(id),
            Op::Constant(Constant::TypeInfo(described)) => unit.address_of(Datum::Descriptor(described)),
            Op::Constant(Constant::Function(id)) => pointer_to(unit.function(id).as_global_value()),
            Op::Constant(Constant::Symbol(name)) => unit.c_symbol(name),
            Op::Constant(Constant::Callback(id)) => unit.callback(id),

            Op::Arithmetic(..)
            | Op::Negate(_)
            | Op::Divide(_)
            | Op::Remainder(_)
            | Op::Bitwise(_)
            | Op::Not
            | Op::Shift(..)
            | Op::Compare(_)
            | Op::Convert(_)
            | Op::Math(_) => self.number(instruction.op, operands, ty),
            Op::Reinterpret => {
                self.provenance.insert(instruction.result, self.provenance_of(operands[0]));
                self.code.reinterpret(self.scalar(operands[0]), unit.scalar_types(ty)[0])
            }
            Op::Likely if unit.options.level == 0 => self.scalar(operands[0]),
            Op::Likely => {
                let condition = self.scalar(operands[0]);
                self.code.intrinsic("llvm.expect", &[condition.get_type()], &[condition, self.code.bool(true)])
            }
            Op::Select => {
                let pairs = self.leaves(operands[1]).into_iter().zip(self.leaves(operands[2]));
                return pairs
                    .map(|(then, otherwise)| self.code.select(self.scalar(operands[0]), then, otherwise))
                    .collect();
            }

            Op::Aggregate => return self.aggregate(ty, operands),
            Op::Field(index) => return self.field(operands[0], index as usize),
            Op::Variant(index) => return self.variant(ty, index, operands[0]),
            Op::VariantIndex => self.variant_index(operands[0]),
            Op::Payload(_) => return self.payload(operands[0], ty),

            Op::Get(variable) => {
                return self.variable_slot(variable, |this, slot| this.load(ty, slot, Provenance::Unknown));
            }
            Op::VariableAddress(variable) => self.variable_slot(variable, |_, slot| slot),
            Op::GetGlobal(id) => return self.load(ty, unit.address_of(Datum::Global(id)), Provenance::Unknown),
            Op::GlobalAddress(id) => unit.address_of(Datum::Global(id)),
            Op::Allocate => self.allocate_copy(operands[0]),
            Op::Load => return self.load(ty, self.scalar(operands[0]), self.provenance_of(operands[0])),
            Op::LoadBytes => return self.load_bytes(ty, self.scalar(operands[0])),
            Op::StoreBytes => return self.store_bytes(operands[1], self.scalar(operands[0])),
            Op::FieldAddress(index) => {
                let record = self.element_type(self.type_of(operands[0]));
                self.provenance.insert(instruction.result, Provenance::Field(record, index));
                self.code.offset(self.scalar(operands[0]), unit.layouts.field_offset(record, index as usize))
            }
            Op::ElementAddress => {
                // An offset from a plain reference may point at anything, such as a single field.
                if self.type_of(operands[0]) != ty {
                    self.provenance.insert(instruction.result, Provenance::Element);
                }
                self.element_address(operands[0], self.element_type(ty), self.scalar(operands[1]))
            }

            Op::MakeList => self.make_list(self.element_type(ty), operands),
            Op::ReadHeader(field) => self.read_header(operands[0], field),
            Op::AsciiStr => self.ascii_string(self.scalar(operands[0])),
            Op::StrByte => self.str_byte(self.scalar(operands[0]), self.scalar(operands[1])),

            Op::Call(_) | Op::CallRoutine(_) | Op::CallClosure => return self.call(instruction, is_in_tail_position),
            Op::CallForeign(fixed) => return self.call_foreign(instruction, fixed),
            Op::MakeClosure(target) => {
                return smallvec![pointer_to(unit.function(target).as_global_value()), self.scalar(operands[0])];
            }
            Op::SameClosure => {
                let (left, right) = (self.leaves(operands[0]), self.leaves(operands[1]));
                let same = |leaf: usize| self.code.compare(IntPredicate::EQ, left[leaf], right[leaf]);
                self.code.and(same(0), same(1))
            }

            Op::Box(tag) => return self.boxed(tag, operands[0]),
            Op::Unbox => self.unbox(operands[0], ty),
            Op::HasTag(tags) => self.has_tag(operands[0], tags),
            Op::Set(_)
            | Op::SetGlobal(_)
            | Op::Store
            | Op::CheckIndex
            | Op::CheckStack
            | Op::Push
            | Op::WriteHeader(_) => {
                self.statement(instruction.op, operands);
                return Leaves::new();
            }
            Op::Narrow(_)
            | Op::Operator(_)
            | Op::NewObject(_)
            | Op::NewMap
            | Op::GetField(_)
            | Op::SetField(_)
            | Op::MakeFunction(_)
            | Op::CaptureAddress(_)
            | Op::CallDynamic => unreachable!("the passes replace {:?}", instruction.op),
        };
        smallvec![scalar]
    }

    /// An instruction without a result.
    fn statement(&mut self, op: Op, operands: &[Value]) {
        match op {
            Op::Set(variable) => {
                self.variable_slot(variable, |this, slot| this.store(operands[0], slot, Provenance::Unknown))
            }
            Op::SetGlobal(id) => self.store(operands[0], self.unit.address_of(Datum::Global(id)), Provenance::Unknown),
            Op::Store => self.store(operands[1], self.scalar(operands[0]), self.provenance_of(operands[0])),
            Op::CheckIndex => {
                let (index, length) = (self.scalar(operands[0]), self.scalar(operands[1]));
                let is_outside = self.code.compare(IntPredicate::UGE, index, length);
                self.check(is_outside, Fault::IndexOutOfRange, |_| vec![index, length]);
            }
            Op::CheckStack => self.check_stack(),
            Op::Push => self.push(operands[0], operands[1], operands.get(2).copied()),
            Op::WriteHeader(field) => self.write_header(operands[0], field, self.scalar(operands[1])),
            _ => unreachable!("{op:?} has a result"),
        }
    }

    pub fn element_type(&self, ty: Type) -> Type {
        self.unit.module.types.element(ty).expect("verified IR has a list, an array or a reference here")
    }

    fn provenance_of(&self, reference: Value) -> Provenance {
        self.provenance.get(&reference).copied().unwrap_or(Provenance::Unknown)
    }

    fn variable_slot<Result>(
        &mut self,
        variable: Variable,
        access: impl FnOnce(&Self, Scalar<'c>) -> Result,
    ) -> Result {
        let data = &self.function.variables[variable];
        let layout = self.unit.layouts.of(data.ty);
        let slot = *self.slots.entry(variable).or_insert_with(|| self.code.slot(layout.size, layout.align, &data.name));
        access(self, slot)
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => self.jump(edge, None),
            Terminator::Branch { condition, then, otherwise } => {
                let (then, otherwise) = (self.target(then), self.target(otherwise));
                self.code.branch(self.scalar(*condition), then, otherwise);
            }
            Terminator::Switch { value, cases, default } => {
                let value = self.scalar(*value);
                let case = |(number, edge): &(i128, Edge)| {
                    (self.code.int(value.get_type(), *number).into_int_value(), self.target(edge))
                };
                let cases: Vec<_> = cases.iter().map(case).collect();
                built(self.code.builder.build_switch(value.into_int_value(), self.target(default), &cases));
            }
            Terminator::Return(value) => match self.result_slot {
                Some(slot) => {
                    self.store(*value, slot, Provenance::Unknown);
                    self.code.ret(&[]);
                }
                None => self.code.ret(&self.leaves(*value)),
            },
            Terminator::Throw { exception, again } => self.throw(*exception, *again),
            Terminator::Fail(fault, details) => self.fail(*fault, &details.map(|detail| self.scalar(detail))),
            Terminator::Unreachable => self.code.unreachable(),
        }
    }

    /// The block that a conditional edge goes to. An edge with arguments gets one of its own, to pass them in.
    fn target(&self, edge: &Edge) -> BasicBlock<'c> {
        let (target, phis) = &self.blocks[&edge.block];
        if phis.is_empty()
            && !self.rolled_loops.contains_key(&edge.block)
            && !edge.arguments.iter().any(|&argument| self.is_in_memory(argument))
        {
            return *target;
        }
        let (current, own) = (self.code.block(), self.code.next_block(""));
        self.code.switch_to(own);
        self.jump(edge, None);
        self.code.switch_to(current);
        own
    }

    /// Passes an edge's arguments, after the exception if it leads to a handler, and jumps.
    pub fn jump(&self, edge: &Edge, exception: Option<Leaves<'c>>) {
        let (target, phis) = &self.blocks[&edge.block];
        let params = &self.function.blocks[edge.block].params[usize::from(exception.is_some())..];
        let in_registers = edge.arguments.iter().filter(|&&argument| !self.is_in_memory(argument));
        let incoming = exception.into_iter().flatten().chain(in_registers.flat_map(|&argument| self.leaves(argument)));
        phis.iter().zip(incoming).for_each(|(phi, value)| phi.add_incoming(&[(&value, self.code.block())]));

        // An argument may lie in a parameter's slot, so all are read before any is written.
        let in_memory = params.iter().zip(&edge.arguments).filter(|(param, _)| self.is_in_memory(**param));
        let is_alone = in_memory.clone().count() == 1;
        let read = |(&param, &argument): (&Value, &Value)| {
            let (ty, source) = (self.type_of(param), self.scalar(argument));
            (param, if is_alone { smallvec![source] } else { self.load(ty, source, Provenance::Unknown) })
        };
        for (param, copy) in in_memory.map(read).collect::<Vec<_>>() {
            self.store_leaves(self.type_of(param), &copy, self.scalar(param), Provenance::Unknown);
        }
        self.code.jump(*target);
        if let (Some(&node), Some(jump)) = (self.rolled_loops.get(&edge.block), self.code.block().get_terminator()) {
            self.code.annotate(jump, "llvm.loop", node);
        }
    }

    fn is_in_memory(&self, value: Value) -> bool {
        self.unit.layouts.of(self.type_of(value)).in_memory
    }
}
