//! Drops the bodies of functions that the program cannot reach.

use index_vec::{IndexVec, index_vec};

use crate::ir::graph::Graph;
use crate::ir::{FunctionId, Module};

pub fn drop_unreached(module: &mut Module) {
    let mut is_reached: IndexVec<FunctionId, bool> = index_vec![false; module.functions.len()];
    let mut pending: Vec<FunctionId> = module.roots().collect();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id];
        if !std::mem::replace(&mut is_reached[id], true) && !function.blocks.is_empty() {
            for block in Graph::new(function).order {
                pending.extend(
                    function.blocks[block].instructions.iter().filter_map(|instruction| instruction.op.function()),
                );
            }
        }
    }
    for (function, _) in module.functions.iter_mut().zip(is_reached).filter(|(_, is_reached)| !is_reached) {
        function.blocks = IndexVec::new();
    }
}
