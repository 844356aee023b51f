//! Drops the bodies of functions that the program cannot reach.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::Graph;
use quince_ir::{FunctionId, Module, Op};

pub fn drop_unreached(module: &mut Module) {
    let mut is_reached: IndexVec<FunctionId, bool> = index_vec![false; module.functions.len()];
    let mut pending: Vec<FunctionId> = module.roots().collect();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id];
        if !std::mem::replace(&mut is_reached[id], true) && !function.blocks.is_empty() {
            for block in Graph::new(function).order {
                for instruction in &function.blocks[block].instructions {
                    pending.extend(instruction.op.function());
                    if let Op::Operator(operator) = instruction.op {
                        pending.extend(module.dynamic.operators[operator].rules.iter().map(|rule| rule.function));
                    }
                }
            }
        }
    }
    for (function, _) in module.functions.iter_mut().zip(is_reached).filter(|(_, is_reached)| !is_reached) {
        function.discard_body();
    }
}
