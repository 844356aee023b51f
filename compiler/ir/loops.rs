//! How a function's loops nest.

use index_vec::{IndexVec, index_vec};

use crate::BlockId;
use crate::graph::Graph;

pub struct Loops {
    /// How many loops each block lies in.
    pub depth: IndexVec<BlockId, u32>,
    /// For the header of a loop, how many levels of loops it holds, itself included. Zero for any other block.
    pub height: IndexVec<BlockId, u32>,
}

impl Loops {
    /// Inner loops are found first, and each is then passed over as its header alone, as in Havlak's "Nesting of Reducible
    /// and Irreducible Loops".
    pub fn new(graph: &Graph) -> Loops {
        let count = graph.predecessors.len();
        // The header of the innermost loop that holds a block, apart from the block's own.
        let mut parents: IndexVec<BlockId, Option<BlockId>> = index_vec![None; count];
        let mut outermost: IndexVec<BlockId, BlockId> = graph.predecessors.indices().collect();
        let mut height: IndexVec<BlockId, u32> = index_vec![0; count];
        for &header in graph.order.iter().rev() {
            let is_inside = |block: &BlockId| !graph.comes_before(*block, header);
            let mut pending: Vec<BlockId> = graph.predecessors[header].iter().copied().filter(is_inside).collect();
            height[header] = u32::from(!pending.is_empty());
            while let Some(mut block) = pending.pop() {
                while outermost[block] != block {
                    outermost[block] = outermost[outermost[block]];
                    block = outermost[block];
                }
                if block != header {
                    (parents[block], outermost[block]) = (Some(header), header);
                    height[header] = height[header].max(height[block] + 1);
                    pending.extend(graph.predecessors[block].iter().copied().filter(is_inside));
                }
            }
        }
        let mut depth = index_vec![0; count];
        for &block in &graph.order {
            depth[block] = parents[block].map_or(0, |parent| depth[parent]) + u32::from(height[block] > 0);
        }
        Loops { depth, height }
    }
}
