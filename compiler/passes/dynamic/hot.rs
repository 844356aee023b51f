//! Chooses the blocks whose dynamic instructions get inline fast paths. Those multiply a block's size, so a large program
//! has them only in its hottest blocks, and calls shared code elsewhere.

use index_vec::{IndexVec, index_vec};
use quince_ir::{BlockId, FunctionId, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::infer::{ContextId, Point, Solution};
use crate::heat::{self, Call, ROUNDS};

/// So many instructions get inline paths.
pub const BUDGET: usize = 500;

#[derive(Default)]
pub struct HotBlocks(FxHashSet<(ContextId, BlockId)>);

impl HotBlocks {
    pub fn choose(solution: &Solution, budget: usize) -> HotBlocks {
        let mut weights: FxHashMap<FunctionId, IndexVec<BlockId, f64>> = FxHashMap::default();
        for (id, context) in solution.contexts.iter_enumerated().filter(|(_, it)| it.inlined_at.is_none()) {
            weights.entry(context.function).or_insert_with(|| heat::block_weights(solution.function_of(id)));
        }
        let weight_at = |point: Point| weights[&solution.contexts[point.context].function][point.block];

        let (mut calls, mut costs) = (Vec::new(), FxHashMap::<Point, usize>::default());
        for (&(point, _), &callee) in &solution.calls.links {
            let point = solution.outermost(point);
            if solution.contexts[callee].inlined_at.is_none() {
                calls.push(Call { caller: point.context, callee, weight: weight_at(point) });
            }
        }
        for point in solution.contexts.indices().flat_map(|id| solution.points(id)) {
            let outer = solution.outermost(point);
            if point == outer && needs_tests(solution, point) {
                *costs.entry(Point { position: 0, ..point }).or_default() += 1;
            }
            let callees = likely_callees(solution, point);
            let weight = weight_at(outer) / callees.len() as f64;
            calls.extend(callees.into_iter().map(|callee| Call { caller: outer.context, callee, weight }));
        }

        let mut from_outside = index_vec![0.0; solution.contexts.len()];
        for (&function, &context) in &solution.calls.public_contexts {
            from_outside[context] = if solution.module.entry == Some(function) { 1.0 } else { ROUNDS };
        }
        let frequencies = heat::frequencies(&from_outside, &calls);
        let heat_of = |(point, cost): (Point, usize)| {
            (frequencies[point.context] * weight_at(point), cost, (point.context, point.block))
        };
        // A block that runs once, or only on the way to an error, is not worth it in any program.
        let mut blocks: Vec<_> = costs.into_iter().map(heat_of).filter(|&(heat, ..)| heat > 1.0).collect();
        blocks.sort_by_key(|&(_, _, block)| block);
        HotBlocks(heat::hottest(blocks, budget).into_iter().collect())
    }

    pub fn contains(&self, solution: &Solution, point: Point) -> bool {
        let point = solution.outermost(point);
        self.0.contains(&(point.context, point.block))
    }
}

/// Whether an instruction has to find out at run time what its operands are.
fn needs_tests(solution: &Solution, point: Point) -> bool {
    let instruction = solution.instruction_at(point);
    let mut facts = instruction.operands.iter().map(|&operand| solution.fact(point.context, operand));
    match instruction.op {
        Op::Operator(_) => facts.any(|fact| fact.tags.single().is_none() || fact.open.is_some()),
        Op::GetField(_) | Op::SetField(_) | Op::CallDynamic | Op::NewObject(_) => true,
        _ => false,
    }
}

/// For a call of an unknown method, the functions that are stored under its name.
fn likely_callees(solution: &Solution, point: Point) -> Vec<ContextId> {
    let instruction = solution.instruction_at(point);
    let (Op::CallDynamic, Some(&callee)) = (instruction.op, instruction.operands.first()) else { return Vec::new() };
    let callee = solution.fact(point.context, callee);
    let methods = callee.read_from.filter(|_| callee.open.is_some()).map_or(&[][..], |field| solution.methods(field));
    methods.iter().filter_map(|method| solution.calls.public_contexts.get(method)).copied().collect()
}
