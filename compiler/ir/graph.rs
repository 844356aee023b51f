//! The shape of a function's control flow: its order, its dominators and its loops.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::{BlockId, ENTRY_BLOCK, Function};

pub struct Graph {
    /// The reachable blocks in reverse postorder, so that each comes after its dominators.
    pub order: Vec<BlockId>,
    /// The reachable predecessors of each block, once for each edge.
    pub predecessors: IndexVec<BlockId, SmallVec<[BlockId; 2]>>,
    /// Each reachable block's index in `order`.
    rank: IndexVec<BlockId, u32>,
}

impl Graph {
    pub fn new(function: &Function) -> Graph {
        let mut predecessors: IndexVec<BlockId, SmallVec<_>> = index_vec![SmallVec::new(); function.blocks.len()];
        let mut order = Vec::new();
        let mut stack = vec![(ENTRY_BLOCK, function.blocks[ENTRY_BLOCK].edges())];
        while let Some((block, edges)) = stack.last_mut() {
            // Taking the last edge first puts a branch's arms in their written order.
            let Some(edge) = edges.pop() else {
                order.push(*block);
                stack.pop();
                continue;
            };
            predecessors[edge.block].push(*block);
            if predecessors[edge.block].len() == 1 {
                stack.push((edge.block, function.blocks[edge.block].edges()));
            }
        }
        order.reverse();
        let mut rank = index_vec![u32::MAX; function.blocks.len()];
        (0..).zip(&order).for_each(|(position, &block)| rank[block] = position);
        Graph { order, predecessors, rank }
    }

    /// Whether one reachable block is earlier in `order` than another.
    pub fn comes_before(&self, first: BlockId, second: BlockId) -> bool {
        self.rank[first] < self.rank[second]
    }

    /// The immediate dominator of each reachable block, by Cooper, Harvey and Kennedy's "A Simple, Fast Dominance
    /// Algorithm". The entry is its own.
    pub fn dominators(&self) -> IndexVec<BlockId, BlockId> {
        let mut parents: IndexVec<BlockId, Option<BlockId>> = index_vec![None; self.rank.len()];
        parents[ENTRY_BLOCK] = Some(ENTRY_BLOCK);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &self.order[1..] {
                // From the latest predecessor back, each walk starts near the answer so far.
                let mut known: Vec<BlockId> =
                    self.predecessors[block].iter().copied().filter(|&other| parents[other].is_some()).collect();
                known.sort_by_key(|&other| std::cmp::Reverse(self.rank[other]));
                let common = known.into_iter().reduce(|mut left, mut right| {
                    while left != right {
                        let later = if self.rank[left] > self.rank[right] { &mut left } else { &mut right };
                        *later = parents[*later].expect("a dominator is found before those that it dominates");
                    }
                    left
                });
                changed |= std::mem::replace(&mut parents[block], common) != common;
            }
        }
        parents.into_iter().map(|parent| parent.unwrap_or(ENTRY_BLOCK)).collect()
    }

    /// For each block, the blocks just beyond those that it dominates.
    pub fn frontiers(&self, dominators: &IndexVec<BlockId, BlockId>) -> IndexVec<BlockId, Vec<BlockId>> {
        let mut frontiers: IndexVec<BlockId, Vec<BlockId>> = index_vec![Vec::new(); self.rank.len()];
        for &block in &self.order {
            for &predecessor in &self.predecessors[block] {
                let mut runner = predecessor;
                while runner != dominators[block] && frontiers[runner].last() != Some(&block) {
                    frontiers[runner].push(block);
                    runner = dominators[runner];
                }
            }
        }
        frontiers
    }

    /// How deeply loops nest, counting those whose spans in `order` overlap as nested.
    pub fn deepest_nesting(&self) -> usize {
        let (mut open_until, mut deepest) = (Vec::new(), 0);
        for &block in &self.order {
            open_until.retain(|&end| end >= self.rank[block]);
            open_until.extend(
                self.predecessors[block]
                    .iter()
                    .map(|&latch| self.rank[latch])
                    .max()
                    .filter(|&end| end >= self.rank[block]),
            );
            deepest = deepest.max(open_until.len());
        }
        deepest
    }

    /// Visits the dominator tree depth first, entering and then leaving each reachable block.
    pub fn walk_dominator_tree(&self, dominators: &IndexVec<BlockId, BlockId>, mut visit: impl FnMut(BlockId, Visit)) {
        let mut children: IndexVec<BlockId, Vec<BlockId>> = index_vec![Vec::new(); self.rank.len()];
        self.order[1..].iter().rev().for_each(|&block| children[dominators[block]].push(block));
        let mut stack = vec![(ENTRY_BLOCK, Visit::Enter)];
        while let Some((block, step)) = stack.pop() {
            visit(block, step);
            if step == Visit::Enter {
                stack.push((block, Visit::Leave));
                stack.extend(children[block].iter().map(|&child| (child, Visit::Enter)));
            }
        }
    }

    /// Whether each block lies in a loop.
    pub fn in_loop(&self) -> IndexVec<BlockId, bool> {
        let mut in_loop = index_vec![false; self.rank.len()];
        for &header in &self.order {
            if in_loop[header] {
                continue;
            }
            let is_inside = |block: &&BlockId| self.rank[**block] >= self.rank[header];
            let mut pending: Vec<BlockId> = self.predecessors[header].iter().filter(is_inside).copied().collect();
            while let Some(block) = pending.pop() {
                if !std::mem::replace(&mut in_loop[block], true) {
                    pending.extend(self.predecessors[block].iter().filter(is_inside));
                }
            }
        }
        in_loop
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visit {
    Enter,
    Leave,
}
