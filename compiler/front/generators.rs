//! Turns a dynamic function into a generator's state machine, which returns at each `yield` and goes on from there when
//! it is next called.
//!
//! The front end lowers the body as it would any other, and calls [`Generator::suspend`] at each `yield`. Afterwards,
//! whatever must outlive a suspension moves into the function value's captures, where inference still follows it.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use quince_ir::{
    BlockId, Builder, ENTRY_BLOCK, Function, FunctionId, Instruction, Op, Type, TypeKind, Value, Variable, VariableData,
};
use quince_source::Span;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub struct Generator {
    /// The capture that says where to go on. The saved variables follow it.
    state: u32,
    dispatch: BlockId,
    /// Where each call goes on: the start of the body, and then the block after each suspension.
    resumptions: Vec<BlockId>,
}

impl Generator {
    /// Starts the body of a callable that has so many captures of its own.
    pub fn begin(b: &Builder, captures: usize) -> Generator {
        let (dispatch, start) = (b.new_block(), b.new_block());
        b.jump(dispatch);
        b.switch_to(start);
        Generator { state: captures as u32, dispatch, resumptions: vec![start] }
    }

    /// Returns a value, such that the next call goes on from here.
    pub fn suspend(&mut self, b: &Builder, value: Value) {
        if !b.is_dead() {
            b.store(b.capture_address(self.state, Type::I64), b.i64(self.resumptions.len() as i64));
            b.ret(value);
            self.resumptions.push(b.new_block());
            b.switch_to(self.resumptions[self.resumptions.len() - 1]);
        }
    }

    /// Ends the body, which must have returned. The front end sees to it that a finished generator is not called.
    pub fn end(&self, b: &Builder) -> Value {
        b.switch_to(self.dispatch);
        let cases: Vec<(i128, BlockId)> = (0..).zip(self.resumptions.iter().copied()).skip(1).collect();
        b.switch(b.load(b.capture_address(self.state, Type::I64)), &cases, self.resumptions[0]);
        b.never()
    }

    /// Rewrites the function once it is defined, and gives the captures to make it with after its own.
    pub fn captures(self, b: &Builder, id: FunctionId) -> Vec<Value> {
        let mut saved = IndexMap::<Variable, Type, FxBuildHasher>::default();
        {
            let module = &mut *b.module_mut();
            let function = &mut module.functions[id];
            pass_values_in_variables(function);
            for variable in live_at(function, &self.resumptions[1..]) {
                saved.insert(variable, module.types.intern(TypeKind::Ref(function.variables[variable].ty)));
            }
            move_to_captures(function, &saved, self.state + 1);
        }
        [b.i64(0)].into_iter().chain(saved.values().map(|&address| b.zero(b.element_type(address)))).collect()
    }
}

fn instruction(function: &mut Function, op: Op, operands: &[Value], ty: Type) -> Instruction {
    Instruction { result: function.value_types.push(ty), op, operands: operands.into(), span: Span::NONE }
}

/// A resumption bypasses the blocks before it, so no value but a parameter may be used outside its own block.
fn pass_values_in_variables(function: &mut Function) {
    let mut homes: IndexVec<Value, BlockId> = index_vec![ENTRY_BLOCK; function.value_types.len()];
    for (id, block) in function.blocks.iter_enumerated() {
        let results = block.instructions.iter().map(|instruction| &instruction.result);
        block.params.iter().chain(results).for_each(|&value| homes[value] = id);
    }
    let mut blocks = std::mem::take(&mut function.blocks);
    let mut variables: FxHashMap<Value, Variable> = FxHashMap::default();
    for (id, block) in blocks.iter_mut_enumerated() {
        let mut reads = Vec::new();
        block.map_uses(|value| {
            if homes[value] == id || homes[value] == ENTRY_BLOCK {
                return value;
            }
            let ty = function.value_types[value];
            let new_variable = || function.variables.push(VariableData { name: String::new(), ty });
            let variable = *variables.entry(value).or_insert_with(new_variable);
            reads.push(instruction(function, Op::Get(variable), &[], ty));
            reads[reads.len() - 1].result
        });
        block.instructions.splice(0..0, reads);
    }
    for block in &mut blocks {
        let mut write =
            |value: Value| Some(instruction(function, Op::Set(*variables.get(&value)?), &[value], Type::UNIT));
        let mut instructions: Vec<Instruction> = block.params.iter().filter_map(|&param| write(param)).collect();
        for instruction in block.instructions.drain(..) {
            let result = instruction.result;
            instructions.extend([instruction].into_iter().chain(write(result)));
        }
        block.instructions = instructions;
    }
    function.blocks = blocks;
}

/// The variables that may be read before they are set, on some path from one of the blocks.
fn live_at(function: &Function, starts: &[BlockId]) -> Vec<Variable> {
    let mut predecessors: IndexVec<BlockId, Vec<BlockId>> = index_vec![Vec::new(); function.blocks.len()];
    let mut readers: IndexVec<Variable, Vec<BlockId>> = index_vec![Vec::new(); function.variables.len()];
    let mut writes = FxHashSet::default();
    for (id, block) in function.blocks.iter_enumerated() {
        block.edges().iter().for_each(|edge| predecessors[edge.block].push(id));
        for instruction in &block.instructions {
            match instruction.op {
                Op::Get(variable) if !writes.contains(&(id, variable)) => readers[variable].push(id),
                Op::Set(variable) => _ = writes.insert((id, variable)),
                _ => {}
            }
        }
    }
    let starts: FxHashSet<BlockId> = starts.iter().copied().collect();
    let is_live = |&variable: &Variable| {
        let (mut pending, mut seen) = (readers[variable].clone(), FxHashSet::default());
        while let Some(block) = pending.pop() {
            if starts.contains(&block) {
                return true;
            }
            let earlier = predecessors[block].iter().copied();
            pending.extend(earlier.filter(|&earlier| !writes.contains(&(earlier, variable)) && seen.insert(earlier)));
        }
        false
    };
    function.variables.indices().filter(is_live).collect()
}

/// `saved` has the type of each variable's address.
fn move_to_captures(function: &mut Function, saved: &IndexMap<Variable, Type, FxBuildHasher>, first: u32) {
    let own_value = function.params()[0];
    for block in function.blocks.indices() {
        for mut access in std::mem::take(&mut function.blocks[block].instructions) {
            if let Op::Get(variable) | Op::Set(variable) = access.op
                && let Some((index, _, &ty)) = saved.get_full(&variable)
            {
                let address = instruction(function, Op::CaptureAddress(first + index as u32), &[own_value], ty);
                access.op = if access.operands.is_empty() { Op::Load } else { Op::Store };
                access.operands.insert(0, address.result);
                function.blocks[block].instructions.push(address);
            }
            function.blocks[block].instructions.push(access);
        }
    }
}
