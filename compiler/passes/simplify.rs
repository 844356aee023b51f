//! Cheap clean-ups that leave LLVM less to do and make the IR readable: constant branches, chains of blocks, parameters
//! with one source, and unused results.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::Graph;
use quince_ir::{Block, BlockId, Constant, ENTRY_BLOCK, Edge, Function, Module, Op, Terminator, Type, Value};

pub fn simplify_functions(module: &mut Module) {
    module.functions.iter_mut().filter(|function| !function.blocks.is_empty()).for_each(simplify);
}

pub fn simplify(function: &mut Function) {
    prune_blocks(function);
    forward_parameters(function);
    if fold_branches(function) {
        prune_blocks(function);
        forward_parameters(function);
    }
    return_early(function);
    remove_unused(function);
    merge_chains(function);
    prune_blocks(function);
}

/// Drops handlers that nothing raises to and blocks that nothing reaches, and puts the rest in reverse postorder.
pub fn prune_blocks(function: &mut Function) {
    for block in function.blocks.iter_mut().filter(|block| block.handler.is_some() && !block.may_raise()) {
        block.handler = None;
    }
    let order = Graph::new(function).order;
    let mut renumbered = index_vec![ENTRY_BLOCK; function.blocks.len()];
    order.iter().enumerate().for_each(|(position, &old)| renumbered[old] = BlockId::new(position));
    function.blocks = order.into_iter().map(|old| std::mem::take(&mut function.blocks[old])).collect();
    function.blocks.iter_mut().flat_map(Block::edges_mut).for_each(|edge| edge.block = renumbered[edge.block]);
}

/// For each parameter of a block, the values that its edges pass. The function's own and exceptions have none.
fn sources_of_parameters(function: &Function) -> IndexVec<Value, Vec<Value>> {
    let mut sources = index_vec![Vec::new(); function.value_types.len()];
    for edge in function.blocks.iter().flat_map(Block::edges) {
        let params = function.blocks[edge.block].params.iter().rev();
        params.zip(edge.arguments.iter().rev()).for_each(|(&param, &argument)| sources[param].push(argument));
    }
    sources
}

/// Replaces each parameter that only ever gets one value by that value.
fn forward_parameters(function: &mut Function) {
    let sources = sources_of_parameters(function);
    let mut forwarded: IndexVec<Value, Value> = function.value_types.indices().collect();
    let resolve = |forwarded: &IndexVec<Value, Value>, mut value: Value| {
        while forwarded[value] != value {
            value = forwarded[value];
        }
        value
    };
    for &param in function.blocks.iter().flat_map(|block| &block.params) {
        let mut others =
            sources[param].iter().map(|&source| resolve(&forwarded, source)).filter(|&source| source != param);
        if let Some(only) = others.next().filter(|&first| others.all(|other| other == first)) {
            forwarded[param] = only;
            if let Some(name) = function.value_names.remove(&param) {
                function.value_names.entry(only).or_insert(name);
            }
        }
    }
    function.blocks.iter_mut().for_each(|block| block.map_uses(|value| resolve(&forwarded, value)));
    retain_parameters(function, |param| forwarded[param] == param);
}

fn retain_parameters(function: &mut Function, keep: impl Fn(Value) -> bool) {
    let kept: IndexVec<BlockId, Vec<bool>> =
        function.blocks.iter().map(|block| block.params.iter().map(|&param| keep(param)).collect()).collect();
    for (id, block) in function.blocks.iter_mut_enumerated() {
        let mut flags = kept[id].iter();
        block.params.retain(|_| flags.next() == Some(&true));
        for edge in block.edges_mut() {
            let mut flags = kept[edge.block].iter().skip(kept[edge.block].len() - edge.arguments.len());
            edge.arguments.retain(|_| flags.next() == Some(&true));
        }
    }
}

fn fold_branches(function: &mut Function) -> bool {
    let mut known = index_vec![None; function.value_types.len()];
    for instruction in
        function.instructions().filter(|instruction| function.value_types[instruction.result] == Type::BOOL)
    {
        known[instruction.result] = match instruction.op {
            Op::Constant(Constant::Int(bits)) => Some(bits.get() & 1 == 1),
            Op::Constant(Constant::Zero) => Some(false),
            Op::Likely => known[instruction.operands[0]],
            Op::Not => known[instruction.operands[0]].map(|flag: bool| !flag),
            _ => None,
        };
    }
    let mut changed = false;
    for block in &mut function.blocks {
        if let Terminator::Branch { condition, then, otherwise } = &block.terminator
            && let Some(is_taken) = known[*condition]
        {
            block.terminator = Terminator::Jump(if is_taken { then } else { otherwise }.clone());
            changed = true;
        }
    }
    changed
}

/// Turns a jump to a block that only returns its parameter into a return, which exposes tail calls.
fn return_early(function: &mut Function) {
    for id in function.blocks.indices().rev() {
        let Terminator::Jump(edge) = &function.blocks[id].terminator else { continue };
        let target = &function.blocks[edge.block];
        if let (Terminator::Return(result), []) = (&target.terminator, &target.instructions[..]) {
            let passed = target.params.iter().position(|param| param == result).map(|index| edge.arguments[index]);
            function.blocks[id].terminator = Terminator::Return(passed.unwrap_or(*result));
        }
    }
}

fn remove_unused(function: &mut Function) {
    let mut inputs = sources_of_parameters(function);
    let mut pending = Vec::new();
    for block in &function.blocks {
        pending.extend(block.params.iter().filter(|&&param| inputs[param].is_empty()));
        pending.extend(block.terminator.operands());
        for instruction in &block.instructions {
            inputs[instruction.result] = instruction.operands.to_vec();
            if instruction.op.has_effects() {
                pending.push(instruction.result);
            }
        }
    }
    let mut is_used = index_vec![false; function.value_types.len()];
    while let Some(value) = pending.pop() {
        is_used[value] = true;
        pending.append(&mut inputs[value]);
    }
    function.blocks.iter_mut().for_each(|block| block.instructions.retain(|instruction| is_used[instruction.result]));
    retain_parameters(function, |param| is_used[param]);
}

/// Appends a block to its only predecessor, if that jumps to it and neither has a handler.
fn merge_chains(function: &mut Function) {
    let graph = Graph::new(function);
    for id in graph.order {
        while let Terminator::Jump(Edge { block: next, arguments }) = &function.blocks[id].terminator
            && arguments.is_empty()
            && graph.predecessors[*next].len() == 1
            && function.blocks[id].handler.is_none()
            && function.blocks[*next].handler.is_none()
        {
            let next = *next;
            let Block { instructions, terminator, terminator_span, .. } = std::mem::take(&mut function.blocks[next]);
            let block = &mut function.blocks[id];
            block.instructions.extend(instructions);
            (block.terminator, block.terminator_span) = (terminator, terminator_span);
        }
    }
}
