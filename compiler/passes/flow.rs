//! Where a function's values come from, for the passes that recognise counted loops.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::Graph;
use quince_ir::{BlockId, Constant, Function, Instruction, Op, Terminator, Value};

/// An instruction's block, and its position there.
pub type Place = (BlockId, usize);

pub struct Flow<'f> {
    pub function: &'f Function,
    pub graph: Graph,
    pub places: IndexVec<Value, Option<Place>>,
}

impl<'f> Flow<'f> {
    pub fn new(function: &'f Function) -> Flow<'f> {
        let mut places = index_vec![None; function.value_types.len()];
        for (id, block) in function.blocks.iter_enumerated() {
            for (position, instruction) in block.instructions.iter().enumerate() {
                places[instruction.result] = Some((id, position));
            }
        }
        let graph = Graph::new(function);
        // A block with one way in only renames its arguments.
        for &id in &graph.order {
            if let [only] = graph.predecessors[id][..] {
                for (&param, &argument) in
                    function.blocks[id].params.iter().zip(jump_arguments(function, only, id).unwrap_or_default())
                {
                    places[param] = places[argument];
                }
            }
        }
        Flow { function, graph, places }
    }

    pub fn definition(&self, value: Value) -> Option<&'f Instruction> {
        self.places[value].map(|(block, position)| &self.function.blocks[block].instructions[position])
    }

    /// The number that an integer constant was written with, or zero for all bits zero.
    pub fn constant(&self, value: Value) -> Option<i128> {
        match self.definition(value)?.op {
            Op::Constant(Constant::Zero) => Some(0),
            Op::Constant(Constant::Int(bits)) => Some(bits.get()),
            _ => None,
        }
    }
}

/// What a block passes to another, if its plain jump is its only way there.
pub fn jump_arguments(function: &Function, from: BlockId, to: BlockId) -> Option<&[Value]> {
    match &function.blocks[from].terminator {
        Terminator::Jump(edge) if edge.block == to => Some(&edge.arguments),
        _ => None,
    }
}
