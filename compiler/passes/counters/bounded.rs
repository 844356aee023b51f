//! Drops the overflow check of a counter that cannot outrun its loop's index.
//!
//! The loop runs while `index < bound`, and adds one to `index` in each round. A counter of the same type that starts no
//! higher and grows by at most one stays below the bound too.

use quince_ir::{Arithmetic, BlockId, Comparison, Function, Instruction, Op, Overflow, Terminator, Value};

use crate::flow::{Flow, Place, jump_arguments};

/// A loop with more blocks between its test and a step is left alone.
const LARGEST_BODY: usize = 64;

/// A loop whose header tests one of its parameters against a bound.
struct CountedLoop<'f> {
    flow: &'f Flow<'f>,
    header: BlockId,
    /// Where the test leads when it holds.
    body: BlockId,
    index: Carried,
    carried: Vec<Carried>,
}

/// A parameter of the header, with its values in the first round and in the next.
#[derive(Clone, Copy)]
struct Carried {
    param: Value,
    start: Value,
    next: Value,
}

pub fn drop_checks(function: &mut Function) {
    let flow = Flow::new(function);
    let loops = function.blocks.indices().filter_map(|header| CountedLoop::at(&flow, header));
    let steps: Vec<Place> = loops.filter(CountedLoop::counts_by_one).flat_map(|found| found.bounded_steps()).collect();
    for (block, position) in steps {
        function.blocks[block].instructions[position].op = Op::Arithmetic(Arithmetic::Add, Overflow::Wrap);
    }
}

impl<'f> CountedLoop<'f> {
    fn at(flow: &'f Flow<'f>, header: BlockId) -> Option<CountedLoop<'f>> {
        let block = &flow.function.blocks[header];
        let Terminator::Branch { condition, then, .. } = &block.terminator else { return None };
        let test = flow.definition(*condition).filter(|test| test.op == Op::Compare(Comparison::Less))?;
        let [before, latch] = flow.graph.predecessors[header][..] else { return None };
        let [starts, nexts] = [before, latch].map(|from| jump_arguments(flow.function, from, header));
        let values = block.params.iter().zip(starts?).zip(nexts?);
        let carried: Vec<Carried> = values.map(|((&param, &start), &next)| Carried { param, start, next }).collect();
        let index = *carried.iter().find(|carried| carried.param == test.operands[0])?;
        Some(CountedLoop { flow, header, body: then.block, index, carried })
    }

    fn counts_by_one(&self) -> bool {
        // Every integer type holds such a start as the very number.
        let starts_small =
            self.flow.constant(self.index.start).is_some_and(|start| (0..=i8::MAX.into()).contains(&start));
        starts_small && self.step(self.index).is_some_and(|(_, amount)| self.flow.constant(amount) == Some(1))
    }

    fn bounded_steps(&self) -> Vec<Place> {
        let types = &self.flow.function.value_types;
        let is_counter =
            |it: &Carried| types[it.param] == types[self.index.param] && self.flow.constant(it.start) == Some(0);
        let steps = self.carried.iter().copied().filter(is_counter).filter_map(|counter| self.step(counter));
        steps.filter(|&(_, amount)| self.is_zero_or_one(amount)).map(|(place, _)| place).collect()
    }

    /// The addition that gives a parameter its next value, and what it adds, if it runs only after the test has held.
    fn step(&self, carried: Carried) -> Option<(Place, Value)> {
        let (place, step) = (self.flow.places[carried.next]?, self.flow.definition(carried.next)?);
        let adds = matches!(step.op, Op::Arithmetic(Arithmetic::Add, _)) && step.operands[0] == carried.param;
        (adds && self.is_behind_test(place.0)).then(|| (place, step.operands[1]))
    }

    /// Whether every way from the header to a block starts with the edge to the body.
    fn is_behind_test(&self, block: BlockId) -> bool {
        let predecessors = &self.flow.graph.predecessors;
        let (mut seen, mut pending) = (Vec::new(), vec![block]);
        while let Some(block) = pending.pop() {
            if block == self.header || seen.len() >= LARGEST_BODY {
                return false;
            }
            if block != self.body && !seen.contains(&block) {
                seen.push(block);
                pending.extend(&predecessors[block]);
            }
        }
        predecessors[self.body].len() == 1
    }

    fn is_zero_or_one(&self, value: Value) -> bool {
        let is_bit = |&value: &Value| matches!(self.flow.constant(value), Some(0 | 1));
        match self.flow.definition(value) {
            Some(Instruction { op: Op::Select, operands, .. }) => operands[1..].iter().all(is_bit),
            _ => is_bit(&value),
        }
    }
}
