//! Shares out the back end's effort in a large program: in full to the hottest functions, a little to the next, as far as a
//! budget for each goes, and none to the rest or to those that run about once.

use index_vec::{IndexVec, index_vec};
use quince_ir::{Effort, Function, FunctionId, Module, Op};

use crate::heat::{self, Call, ROUNDS};

/// A program of no more instructions than this is optimised in full.
pub const BUDGET: usize = 20_000;
/// So many times as many instructions get a little effort.
const LIGHT_BUDGETS: usize = 8;
/// LLVM's time grows faster than a function's length, except with the least effort.
const LARGEST_OPTIMIZED: usize = 15_000;

pub fn share_effort(module: &mut Module, budget: usize) {
    let wants_effort = |function: &&Function| function.effort == Effort::Full;
    let total: usize = module.functions.iter().filter(wants_effort).map(Function::size).sum();
    if total <= budget {
        return;
    }
    let mut candidates = Vec::new();
    for (id, heat) in heats(module).into_iter_enumerated() {
        let function = &mut module.functions[id];
        if function.effort == Effort::Full && heat >= ROUNDS && function.size() <= LARGEST_OPTIMIZED {
            candidates.push((heat, function.size(), id));
        }
        function.effort = Effort::Least;
    }
    for (effort, budget) in [(Effort::Full, budget), (Effort::Light, budget * LIGHT_BUDGETS)] {
        candidates.retain(|&(_, _, id)| module.functions[id].effort == Effort::Least);
        for id in heat::hottest(candidates.clone(), budget) {
            module.functions[id].effort = effort;
        }
    }
}

/// How often each function's busiest block runs.
fn heats(module: &Module) -> IndexVec<FunctionId, f64> {
    let mut from_outside = index_vec![0.0; module.functions.len()];
    module.roots().for_each(|root| from_outside[root] = ROUNDS);
    module.entry.into_iter().for_each(|entry| from_outside[entry] = 1.0);
    let (mut calls, mut busiest) = (Vec::new(), index_vec![0.0f64; module.functions.len()]);
    for (caller, function) in module.functions.iter_enumerated().filter(|(_, it)| !it.blocks.is_empty()) {
        for (block, weight) in function.blocks.iter().zip(heat::block_weights(function)) {
            busiest[caller] = busiest[caller].max(weight);
            for instruction in &block.instructions {
                match (instruction.op, instruction.op.function()) {
                    (Op::Call(callee), _) => calls.push(Call { caller, callee, weight }),
                    // Whoever gets its address may call it in a loop.
                    (_, Some(callee)) => calls.push(Call { caller, callee, weight: weight.max(1.0) * ROUNDS * ROUNDS }),
                    (_, None) => {}
                }
            }
        }
    }
    heat::frequencies(&from_outside, &calls).iter().zip(busiest).map(|(calls, weight)| calls * weight).collect()
}
