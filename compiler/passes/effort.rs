//! Shares out the back end's effort in a large program: in full to the hottest functions, as far as a budget goes, a little
//! to the rest, and none to those that run about once.

use index_vec::{IndexVec, index_vec};
use quince_ir::{Effort, Function, FunctionId, Module, Op};

use crate::tune;
use crate::heat::{self, Call, ROUNDS};

/// A program of no more instructions than this is optimised in full.
pub const BUDGET: usize = 20_000;
/// A larger one's budget grows by one instruction for so many of its own.
const SHARE: usize = 32;
/// LLVM's time grows faster than a function's length, except with the least effort.
const LARGEST_OPTIMIZED: usize = 20_000;

pub fn share_effort(module: &mut Module, budget: usize) {
    let wants_effort = |function: &&Function| function.effort == Effort::Full;
    let total: usize = module.functions.iter().filter(wants_effort).map(Function::size).sum();
    if total <= budget {
        return;
    }
    let heats = heats(module);
    let mut candidates = Vec::new();
    for (id, function) in module.functions.iter_mut_enumerated().filter(|(_, it)| it.effort == Effort::Full) {
        if heats[id] < ROUNDS || function.size() > tune("LARGEST", LARGEST_OPTIMIZED) {
            function.effort = Effort::Least;
        } else {
            function.effort = Effort::Light;
            candidates.push((heats[id], function.size(), id));
        }
    }
    for id in heat::hottest(candidates, budget + total / SHARE) {
        module.functions[id].effort = Effort::Full;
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
