//! Speeds up counted loops that push onto a list.
//!
//! Room is made before the loop, so that the list does not grow step by step. If a round is then only straight code, a
//! copy of it whose push needs no test runs first, in a loop of its own that LLVM can vectorise. The original loop does
//! whatever rounds are left, so every way out of it stays as it was.

mod loops;
mod rounds;

use index_vec::IndexVec;
use quince_ir::{
    Arithmetic, Bits, BlockId, Comparison, Constant, Conversion, Function, Instruction, Module, Op, Overflow, Routine,
    Type, Types, Value,
};
use quince_source::Span;

use crate::flow::Flow;
use crate::simplify::prune_blocks;
use loops::{Early, Loop};
use rounds::Round;

/// An error may cut a loop short, so it gets room for at most this many elements.
const MOST_RESERVED: i128 = 1 << 24;

pub fn speed_up_pushes(module: &mut Module) {
    let shows_capacity = |instruction: &Instruction| instruction.op == Op::CallRoutine(Routine::ListCapacity);
    if module.functions.iter().flat_map(Function::instructions).any(shows_capacity) {
        return;
    }
    for function in &mut module.functions {
        if function.instructions().any(|instruction| instruction.op == Op::Push) {
            let flow = Flow::new(function);
            let dominators = flow.graph.dominators();
            let loops = flow.graph.order.iter().filter_map(|&header| Loop::at(&flow, &dominators, header));
            let plans: Vec<Plan> = loops.filter_map(|found| Plan::new(&found, &module.types)).collect();
            plans.into_iter().for_each(|plan| plan.carry_out(function, &mut module.types));
            prune_blocks(function);
        }
    }
}

struct Plan {
    before: BlockId,
    start: Value,
    bound: Early,
    /// How many more rounds push than the distance from the start to the bound.
    extra_rounds: i128,
    lists: Vec<Early>,
    round: Option<Round>,
}

impl Plan {
    fn new(found: &Loop, types: &Types) -> Option<Plan> {
        let count = found.count(types)?;
        let pushes = found.pushes();
        let lists: Vec<Early> = pushes.iter().filter_map(|&(_, list)| found.early(list, true)).collect();
        let is_before_test = pushes.first().filter(|_| !lists.is_empty())?.0 <= count.test_block;
        Some(Plan {
            before: found.before,
            start: count.start,
            bound: found.early(count.bound, true)?,
            extra_rounds: i128::from(count.includes_bound) + i128::from(is_before_test),
            lists,
            round: Round::of(found, &count),
        })
    }

    fn carry_out(self, function: &mut Function, types: &mut Types) {
        let mut writer = Writer { value_types: &mut function.value_types, types, written: Vec::new() };
        let bound = writer.compute(&self.bound);
        let distance = writer.distance(self.start, bound);
        let extra = writer.number(self.extra_rounds, Type::I64);
        let room = writer.emit(ADD, &[distance, extra], Type::I64);
        for list in &self.lists {
            let list = writer.compute(list);
            writer.emit(Op::CallRoutine(Routine::ListReserve), &[list, room], Type::UNIT);
        }
        function.blocks[self.before].instructions.append(&mut writer.written);
        if let Some(round) = self.round {
            round.repeat(distance, self.before, &mut function.blocks, &mut writer);
        }
    }
}

const ADD: Op = Op::Arithmetic(Arithmetic::Add, Overflow::Wrap);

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

    fn compute(&mut self, early: &Early) -> Value {
        match early {
            Early::Known(value) => *value,
            Early::Computed(op, ty, operands) => {
                let operands: Vec<Value> = operands.iter().map(|operand| self.compute(operand)).collect();
                self.emit(*op, &operands, *ty)
            }
        }
    }

    /// How far the bound lies above the start, as an `i64` from zero to [`MOST_RESERVED`].
    fn distance(&mut self, start: Value, bound: Value) -> Value {
        let is_signed = self.types.integer(self.value_types[start]).is_some_and(|(_, is_signed)| is_signed);
        let (wide, convert) = (Type::int(64, is_signed), Op::Convert(Conversion::Saturating));
        let ends = [bound, start].map(|end| self.emit(convert, &[end], wide));
        let difference = self.emit(Op::Arithmetic(Arithmetic::Subtract, Overflow::Saturate), &ends, wide);
        let unlimited = self.emit(convert, &[difference], Type::I64);
        let limits = [(Comparison::Greater, 0), (Comparison::Less, MOST_RESERVED)];
        limits.into_iter().fold(unlimited, |number, (comparison, limit)| {
            let limit = self.number(limit, Type::I64);
            let is_within = self.emit(Op::Compare(comparison), &[number, limit], Type::BOOL);
            self.emit(Op::Select, &[is_within, number, limit], Type::I64)
        })
    }
}
