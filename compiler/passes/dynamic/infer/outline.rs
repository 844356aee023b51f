//! What inference needs to know about the shape of a function.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::Graph;
use quince_ir::{BlockId, Function, Value};

/// What all contexts of a function have in common.
pub struct Outline {
    /// Where each value is used.
    pub users: IndexVec<Value, Vec<(BlockId, u32)>>,
    pub in_loop: IndexVec<BlockId, bool>,
    /// The first point of each block from which its handler can be entered.
    pub first_raising: IndexVec<BlockId, u32>,
    pub size: usize,
}

impl Outline {
    pub fn new(function: &Function) -> Outline {
        let mut users = index_vec![Vec::new(); function.value_types.len()];
        let mut first_raising = IndexVec::new();
        for (id, block) in function.blocks.iter_enumerated() {
            let end = block.instructions.len() as u32;
            let raising = block
                .instructions
                .iter()
                .position(|instruction| instruction.op.may_raise())
                .map_or(end, |at| at as u32);
            first_raising.push(raising);
            let mut record =
                |values: &[Value], position| values.iter().for_each(|&value| users[value].push((id, position)));
            (0..).zip(&block.instructions).for_each(|(position, instruction)| record(&instruction.operands, position));
            record(block.terminator.operands(), end);
            block.edges().into_iter().for_each(|edge| record(&edge.arguments, end));
            block.handler.iter().for_each(|edge| record(&edge.arguments, raising));
        }
        Outline { users, in_loop: Graph::new(function).in_loop(), first_raising, size: function.instructions().count() }
    }
}
