//! Turns variables into SSA values, so that later passes follow each assignment apart.
//!
//! This is the algorithm of Cytron et al., "Efficiently Computing Static Single Assignment Form", pruned by liveness: a
//! block gets a parameter for a variable if it is in the iterated dominance frontier of the variable's assignments and
//! the variable is live on entry to it.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::{Graph, Visit};
use quince_ir::layout::Layouts;
use quince_ir::{
    BlockId, Constant, ENTRY_BLOCK, Function, Instruction, Module, Op, Operands, Type, Value, Variable, VariableData,
};
use quince_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::simplify;

pub fn promote_variables(module: &mut Module) {
    let layouts = Layouts::new(&module.types);
    for function in module.functions.iter_mut().filter(|function| !function.blocks.is_empty()) {
        simplify::prune_blocks(function);
        promote(function, &layouts);
    }
}

fn promote(function: &mut Function, layouts: &Layouts) {
    let mut is_promoted: IndexVec<Variable, bool> =
        function.variables.iter().map(|variable| !layouts.of(variable.ty).in_memory).collect();
    for instruction in function.instructions() {
        if let Op::VariableAddress(variable) = instruction.op {
            is_promoted[variable] = false;
        }
    }
    if is_promoted.contains(&true) {
        let graph = Graph::new(function);
        let dominators = graph.dominators();
        let merged = place_parameters(function, &graph, &dominators, &is_promoted);
        rename(function, &graph, &dominators, &is_promoted, &merged);
    }
    if !is_promoted.contains(&false) {
        function.variables.clear();
    }
}

/// The variables for which each block needs a parameter.
fn place_parameters(
    function: &Function,
    graph: &Graph,
    dominators: &IndexVec<BlockId, BlockId>,
    is_promoted: &IndexVec<Variable, bool>,
) -> IndexVec<BlockId, Vec<Variable>> {
    let frontiers = graph.frontiers(dominators);
    let mut assigned_in: IndexVec<Variable, Vec<BlockId>> = index_vec![Vec::new(); function.variables.len()];
    let mut read_first_in = assigned_in.clone();
    for &block in &graph.order {
        for instruction in &function.blocks[block].instructions {
            match instruction.op {
                Op::Set(variable) if assigned_in[variable].last() != Some(&block) => assigned_in[variable].push(block),
                Op::Get(variable) if assigned_in[variable].last() != Some(&block) => {
                    read_first_in[variable].push(block)
                }
                _ => {}
            }
        }
    }

    let mut merged: IndexVec<BlockId, Vec<Variable>> = index_vec![Vec::new(); function.blocks.len()];
    for variable in function.variables.indices().filter(|&variable| is_promoted[variable]) {
        let mut candidates = FxHashSet::default();
        let mut pending = assigned_in[variable].clone();
        while let Some(block) = pending.pop() {
            pending.extend(frontiers[block].iter().filter(|&&frontier| candidates.insert(frontier)));
        }
        if candidates.is_empty() {
            continue;
        }
        let assigned: FxHashSet<BlockId> = assigned_in[variable].iter().copied().collect();
        let mut live = FxHashSet::default();
        let mut pending = std::mem::take(&mut read_first_in[variable]);
        while let Some(block) = pending.pop() {
            if live.insert(block) {
                pending.extend(graph.predecessors[block].iter().filter(|predecessor| !assigned.contains(predecessor)));
            }
        }
        candidates.intersection(&live).for_each(|&block| merged[block].push(variable));
    }
    merged
}

fn rename(
    function: &mut Function,
    graph: &Graph,
    dominators: &IndexVec<BlockId, BlockId>,
    is_promoted: &IndexVec<Variable, bool>,
    merged: &IndexVec<BlockId, Vec<Variable>>,
) {
    let Function { blocks, value_types, value_names, variables, .. } = function;
    let mut definitions: IndexVec<Variable, Vec<Value>> = index_vec![Vec::new(); variables.len()];
    let mut defined_here: Vec<Vec<Variable>> = Vec::new();
    let mut replacements: FxHashMap<Value, Value> = FxHashMap::default();
    let mut zeros: Vec<Instruction> = Vec::new();
    let mut zero_of: FxHashMap<Type, Value> = FxHashMap::default();

    graph.walk_dominator_tree(dominators, |id, visit| {
        if visit == Visit::Leave {
            for variable in defined_here.pop().into_iter().flatten() {
                definitions[variable].pop();
            }
            return;
        }
        let block = &mut blocks[id];
        let mut defined = merged[id].clone();
        for &variable in &merged[id] {
            let param = value_types.push(variables[variable].ty);
            block.params.push(param);
            definitions[variable].push(param);
            name(value_names, param, &variables[variable]);
        }
        let mut current = |definitions: &IndexVec<Variable, Vec<Value>>, variable: Variable| {
            let ty = variables[variable].ty;
            definitions[variable].last().copied().unwrap_or_else(|| {
                *zero_of.entry(ty).or_insert_with(|| {
                    let (result, op) = (value_types.push(ty), Op::Constant(Constant::Zero));
                    zeros.push(Instruction { result, op, operands: Operands::new(), span: Span::NONE });
                    result
                })
            })
        };
        block.instructions.retain_mut(|instruction| match instruction.op {
            Op::Get(variable) if is_promoted[variable] => {
                replacements.insert(instruction.result, current(&definitions, variable));
                false
            }
            Op::Set(variable) if is_promoted[variable] => {
                let written = instruction.operands[0];
                let value = replacements.get(&written).copied().unwrap_or(written);
                definitions[variable].push(value);
                defined.push(variable);
                name(value_names, value, &variables[variable]);
                // Its unit result may be used.
                (instruction.op, instruction.operands) = (Op::Constant(Constant::Zero), Operands::new());
                true
            }
            _ => true,
        });
        block.map_uses(|value| replacements.get(&value).copied().unwrap_or(value));
        for edge in block.edges_mut() {
            edge.arguments.extend(merged[edge.block].iter().map(|&variable| current(&definitions, variable)));
        }
        defined_here.push(defined);
    });
    blocks[ENTRY_BLOCK].instructions.splice(..0, zeros);
}

fn name(names: &mut FxHashMap<Value, String>, value: Value, variable: &VariableData) {
    if !variable.name.is_empty() {
        names.entry(value).or_insert_with(|| variable.name.clone());
    }
}
