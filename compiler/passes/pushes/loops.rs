//! Recognises innermost loops, how they count, and what in them does not change.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use quince_ir::{Arithmetic, BlockId, Comparison, HeaderField, Instruction, Op, Terminator, Type, Types, Value};

use crate::flow::{Flow, jump_arguments};

/// In a longer loop, growing a list is a small part of the work.
const MOST_BLOCKS: usize = 32;

pub struct Loop<'f> {
    pub flow: &'f Flow<'f>,
    pub header: BlockId,
    pub before: BlockId,
    /// What the header's parameters are in the first round, and in the next.
    pub starts: &'f [Value],
    nexts: &'f [Value],
    body: BTreeSet<BlockId>,
    /// The blocks that every round runs, in order.
    spine: Vec<BlockId>,
}

/// An index that goes from a start towards a bound. Nothing but its test and errors end the loop.
pub struct Count<'f> {
    pub start: Value,
    /// A parameter of the header.
    pub index: Value,
    pub bound: Value,
    pub includes_bound: bool,
    /// Its branch stays in the loop at least while the index is below the bound.
    pub test_block: BlockId,
    /// The addition that gives the next index. Its second operand is one, unless the test is for equality.
    pub step: &'f Instruction,
}

/// A value that can be had before the loop.
pub enum Early {
    Known(Value),
    Computed(Op, Type, Vec<Early>),
}

impl<'f> Loop<'f> {
    pub fn at(flow: &'f Flow<'f>, dominators: &IndexVec<BlockId, BlockId>, header: BlockId) -> Option<Loop<'f>> {
        // Blocks are numbered in reverse postorder, so only an edge that closes a loop goes backward.
        let [before, latch] = flow.graph.predecessors[header][..] else { return None };
        let (mut body, mut pending) = (BTreeSet::from([header]), vec![latch]);
        while let Some(block) = pending.pop() {
            let predecessors = &flow.graph.predecessors[block];
            if body.insert(block) {
                if block < header || body.len() > MOST_BLOCKS || predecessors.iter().any(|&other| other >= block) {
                    return None;
                }
                pending.extend(predecessors);
            }
        }
        let above = |&block: &BlockId| (block > header).then(|| dominators[block]);
        let mut spine: Vec<BlockId> = std::iter::successors(Some(latch), above).collect();
        spine.reverse();
        let [starts, nexts] = [before, latch].map(|from| jump_arguments(flow.function, from, header));
        let found = Loop { flow, header, before, starts: starts?, nexts: nexts?, body, spine };
        (before < header && found.spine[0] == header).then_some(found)
    }

    pub fn count(&self, types: &Types) -> Option<Count<'f>> {
        let function = self.flow.function;
        let (test_block, comparison, [index, bound]) = self.spine.iter().find_map(|&block| self.test(block))?;
        let position = function.blocks[self.header].params.iter().position(|&param| param == index)?;
        let step = self.flow.definition(self.nexts[position])?;
        let is_counted = matches!(step.op, Op::Arithmetic(Arithmetic::Add, _))
            && step.operands[0] == index
            && (self.flow.constant(step.operands[1]) == Some(1) || comparison == Comparison::NotEqual)
            && types.integer(function.value_types[index]).is_some_and(|(bits, _)| bits <= 64);
        let includes_bound = comparison == Comparison::LessOrEqual;
        let ends_early = self.body.iter().any(|&block| block != test_block && self.may_leave_from(block));
        (is_counted && !ends_early).then_some(Count {
            start: self.starts[position],
            index,
            bound,
            includes_bound,
            test_block,
            step,
        })
    }

    /// The comparison with which a block stays in the loop, if it otherwise leaves it.
    fn test(&self, block: BlockId) -> Option<(BlockId, Comparison, [Value; 2])> {
        let Terminator::Branch { condition, then, otherwise } = &self.flow.function.blocks[block].terminator else {
            return None;
        };
        let mut test = self.flow.definition(*condition)?;
        let comparison = match test.op {
            Op::Compare(comparison @ (Comparison::Less | Comparison::LessOrEqual)) => comparison,
            Op::Not => {
                test = self
                    .flow
                    .definition(test.operands[0])
                    .filter(|inner| inner.op == Op::Compare(Comparison::Equal))?;
                Comparison::NotEqual
            }
            _ => return None,
        };
        let is_exit = self.body.contains(&then.block) && !self.body.contains(&otherwise.block);
        is_exit.then_some((block, comparison, [test.operands[0], test.operands[1]]))
    }

    /// Whether a block can leave the loop other than by an error.
    fn may_leave_from(&self, block: BlockId) -> bool {
        let blocks = &self.flow.function.blocks;
        let is_error = |target: BlockId| {
            matches!(
                blocks[target].terminator,
                Terminator::Throw { .. } | Terminator::Fail(..) | Terminator::Unreachable
            ) || blocks[block].handler.as_ref().is_some_and(|handler| handler.block == target)
        };
        blocks[block].edges().iter().any(|edge| !self.body.contains(&edge.block) && !is_error(edge.block))
    }

    /// The pushes that every round makes: their blocks, and the lists that they start with.
    pub fn pushes(&self) -> Vec<(BlockId, Value)> {
        let pushes = self.spine.iter().flat_map(|&block| {
            let instructions = self.flow.function.blocks[block].instructions.iter();
            instructions.filter(|instruction| instruction.op == Op::Push).map(move |push| (block, push.operands[0]))
        });
        pushes.map(|(block, list)| (block, self.first_version(list))).collect()
    }

    /// The block of the loop that has a value as a parameter, and its position there.
    fn parameter(&self, value: Value) -> Option<(BlockId, usize)> {
        let position =
            |block: BlockId| self.flow.function.blocks[block].params.iter().position(|&param| param == value);
        self.body.iter().find_map(|&block| Some((block, position(block)?)))
    }

    /// For a list that the loop may replace by a copy, the one that it starts with.
    fn first_version(&self, list: Value) -> Value {
        let Some((block, position)) = self.parameter(list) else { return list };
        let passed = |&from: &BlockId| Some(jump_arguments(self.flow.function, from, block)?[position]);
        let versions = self.flow.graph.predecessors[block].iter().filter_map(passed).chain([list]);
        let in_header = versions.filter_map(|version| self.parameter(version)).find(|&(owner, _)| owner == self.header);
        in_header.map_or(list, |(_, position)| self.starts[position])
    }

    /// For a hint, a value that is read from memory counts as unchanging.
    pub fn early(&self, value: Value, is_hint: bool) -> Option<Early> {
        if self.parameter(value).is_some() {
            return None;
        }
        if self.flow.places[value].is_none_or(|(block, _)| !self.body.contains(&block)) {
            return Some(Early::Known(value));
        }
        let Instruction { op, operands, .. } = self.flow.definition(value)?;
        // Only memory that certainly exists may be read ahead of the loop's own checks.
        let first_op = || self.flow.definition(operands[0]).map(|made| made.op);
        let is_movable = match op {
            Op::Constant(_) | Op::Reinterpret => true,
            Op::FieldAddress(_) => first_op() == Some(Op::Allocate),
            Op::Load => is_hint && matches!(first_op(), Some(Op::Allocate | Op::FieldAddress(_))),
            Op::GetGlobal(_) | Op::ReadHeader(HeaderField::Length) => is_hint,
            _ => false,
        };
        let early = |&operand: &Value| self.early(operand, false);
        let operands = is_movable.then(|| operands.iter().map(early).collect()).flatten()?;
        Some(Early::Computed(*op, self.flow.function.value_types[value], operands))
    }
}
