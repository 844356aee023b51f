//! Speeds up counted loops that push onto a list.
//!
//! Each push is told how many are still to come, so that its list grows in a few large steps. If a round is only straight
//! code, a copy of it whose push needs no test runs first, in a loop of its own that LLVM can vectorise. The original loop
//! does whatever rounds are left, so every way out of it stays as it was.

mod loops;
mod rounds;

use index_vec::IndexVec;
use quince_ir::{
    Arithmetic, Bits, BlockId, Constant, Conversion, Effort, Function, Instruction, Module, Op, Overflow, Routine,
    Type, Types, Value,
};
use quince_source::Span;

use crate::flow::Flow;
use crate::simplify::prune_blocks;
use loops::{Early, Loop};
use rounds::Round;

pub fn speed_up_pushes(module: &mut Module) {
    let shows_capacity = |instruction: &Instruction| instruction.op == Op::CallRoutine(Routine::ListCapacity);
    if module.functions.iter().flat_map(Function::instructions).any(shows_capacity) {
        return;
    }
    for function in &mut module.functions {
        if function.effort == Effort::Full && function.instructions().any(|instruction| instruction.op == Op::Push) {
            let flow = Flow::new(function);
            let dominators = flow.graph.dominators();
            let loops = flow.graph.order.iter().filter_map(|&header| Loop::at(&flow, &dominators, header));
            let plans: Vec<Plan> =
                loops.filter_map(|found| Plan::new(&found, &module.types, module.usual_list_mark)).collect();
            plans.into_iter().for_each(|plan| plan.carry_out(function, &mut module.types));
            prune_blocks(function);
        }
    }
}

struct Plan {
    before: BlockId,
    start: Value,
    index: Value,
    bound: Early,
    includes_bound: bool,
    test_block: BlockId,
    /// The blocks with pushes that every round makes.
    pushing: Vec<BlockId>,
    round: Option<Round>,
}

impl Plan {
    fn new(found: &Loop, types: &Types, usual_mark: Option<u32>) -> Option<Plan> {
        let count = found.count(types)?;
        let mut pushing: Vec<BlockId> = found.pushes().into_iter().map(|(block, _)| block).collect();
        pushing.dedup();
        Some(Plan {
            before: found.before,
            start: count.start,
            index: count.index,
            bound: found.early(count.bound, true).filter(|_| !pushing.is_empty())?,
            includes_bound: count.includes_bound,
            test_block: count.test_block,
            pushing,
            round: Round::of(found, &count, usual_mark),
        })
    }

    fn carry_out(self, function: &mut Function, types: &mut Types) {
        let mut writer = Writer { value_types: &mut function.value_types, types, written: Vec::new() };
        let bound = writer.compute(&self.bound);
        function.blocks[self.before].instructions.append(&mut writer.written);
        for &id in &self.pushing {
            let extra_rounds = i128::from(self.includes_bound) + i128::from(id <= self.test_block);
            let expected = writer.rough_distance(self.index, bound, extra_rounds);
            let instructions = &mut function.blocks[id].instructions;
            for push in instructions.iter_mut().filter(|push| push.op == Op::Push && push.operands.len() == 2) {
                push.operands.push(expected);
            }
            instructions.splice(..0, writer.written.drain(..));
        }
        if let Some(round) = self.round {
            let rounds = writer.distance(self.start, bound);
            let extra_rounds = i128::from(self.includes_bound) + i128::from(self.pushing[0] <= self.test_block);
            round.repeat(rounds, extra_rounds, self.before, &mut function.blocks, &mut writer);
        }
    }
}

const ADD: Op = Op::Arithmetic(Arithmetic::Add, Overflow::Wrap);
const SUBTRACT: Op = Op::Arithmetic(Arithmetic::Subtract, Overflow::Wrap);

/// Writes instructions that are then put into a block.
struct Writer<'f> {
    value_types: &'f mut IndexVec<Value, Type>,
    types: &'f mut Types,
    written: Vec<Instruction>,
}

impl Writer<'_> {
    fn emit(&mut self, op: Op, operands: &[Value], ty: Type) -> Value {
        let result = self.value_types.push(ty);
        self.written.push(Instruction { result, op, operands: operands.into(), span: Span::NONE });
        result
    }

    fn number(&mut self, number: i128, ty: Type) -> Value {
        self.emit(Op::Constant(Constant::Int(Bits::new(number))), &[], ty)
    }

    /// Parameters like those of a loop's header, and one more for a count.
    fn fresh_params(&mut self, originals: &[Value]) -> (Vec<Value>, Value) {
        let carried = originals.iter().map(|&param| self.value_types.push(self.value_types[param])).collect();
        (carried, self.value_types.push(Type::I64))
    }

    fn compute(&mut self, early: &Early) -> Value {
        match early {
            Early::Known(value) => *value,
            Early::Computed(op, ty, operands) => {
                let operands: Vec<Value> = operands.iter().map(|operand| self.compute(operand)).collect();
                self.emit(*op, &operands, *ty)
            }
        }
    }

    /// How far the bound lies above the start, as an `i64` that is not above the true distance.
    fn distance(&mut self, start: Value, bound: Value) -> Value {
        let is_signed = self.types.integer(self.value_types[start]).is_some_and(|(_, is_signed)| is_signed);
        let (wide, convert) = (Type::int(64, is_signed), Op::Convert(Conversion::Saturating));
        let ends = [bound, start].map(|end| self.emit(convert, &[end], wide));
        let difference = self.emit(Op::Arithmetic(Arithmetic::Subtract, Overflow::Saturate), &ends, wide);
        self.emit(convert, &[difference], Type::I64)
    }

    /// The same plus a constant, but cheap, and arbitrary where it does not fit.
    fn rough_distance(&mut self, index: Value, bound: Value, extra: i128) -> Value {
        let ends = [bound, index].map(|end| self.emit(Op::Convert(Conversion::Truncating), &[end], Type::I64));
        let (difference, extra) = (self.emit(SUBTRACT, &ends, Type::I64), self.number(extra, Type::I64));
        self.emit(ADD, &[difference, extra], Type::I64)
    }
}
