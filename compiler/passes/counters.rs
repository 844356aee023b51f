//! Counts without a branch, and without a check where none can fail, so that counting loops vectorise.
//!
//! LLVM turns `if c { n += k }` into arithmetic only when the addition cannot fail. Adding zero never fails, so a checked
//! `n += c ? k : 0` means the same, and spares the processor a branch that it often cannot predict.

use quince_ir::graph::Graph;
use quince_ir::{
    Arithmetic, Block, BlockId, Comparison, Constant, Function, Instruction, Module, Op, Overflow, Terminator, Types,
    Value,
};

use crate::flow::{Flow, Place, jump_arguments};

pub fn simplify_counters(module: &mut Module) {
    for function in module.functions.iter_mut().filter(|function| !function.blocks.is_empty()) {
        let graph = Graph::new(function);
        for &block in &graph.order {
            flatten(function, &graph, block, &module.types);
        }
        let flow = Flow::new(function);
        let safe: Vec<Place> =
            function.blocks.indices().filter_map(|header| flow.bounded_steps(header)).flatten().collect();
        for (block, position) in safe {
            function.blocks[block].instructions[position].op = Op::Arithmetic(Arithmetic::Add, Overflow::Wrap);
        }
    }
}

/// Does nothing unless the block ends with a branch around one checked addition or subtraction.
fn flatten(function: &mut Function, graph: &Graph, id: BlockId, types: &Types) -> Option<()> {
    let Terminator::Branch { condition, then, otherwise } = &function.blocks[id].terminator else { return None };
    let (condition, arm_id, arm) = (*condition, then.block, &function.blocks[then.block]);
    let (Terminator::Jump(onward), Some((step, constants))) = (&arm.terminator, arm.instructions.split_last()) else {
        return None;
    };
    // An empty `else` arm stands for the edge that leaves it.
    let skipping = match &function.blocks[otherwise.block] {
        Block { params, instructions, terminator: Terminator::Jump(edge), .. }
            if params.is_empty() && instructions.is_empty() =>
        {
            edge
        }
        _ => otherwise,
    };
    let Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, Overflow::Fail) = step.op else { return None };
    let (total, amount, ty) = (step.operands[0], step.operands[1], function.value_types[step.result]);
    let agree =
        |(&with, &without): (&Value, &Value)| if with == step.result { without == total } else { with == without };
    let is_counter = types.integer(ty).is_some()
        && graph.predecessors[arm_id].len() == 1
        && arm.params.is_empty()
        && arm.handler.is_none()
        && function.blocks[id].handler.is_none()
        && constants.iter().all(|instruction| matches!(instruction.op, Op::Constant(_)))
        && onward.block == skipping.block
        && onward.arguments.iter().zip(&skipping.arguments).all(agree);
    let Block { mut instructions, terminator, .. } =
        is_counter.then(|| std::mem::take(&mut function.blocks[arm_id]))?;

    let mut step = instructions.pop()?;
    let mut append = |op: Op, operands: &[Value]| {
        let result = function.value_types.push(ty);
        instructions.push(Instruction { result, op, operands: operands.into(), span: step.span });
        result
    };
    let zero = append(Op::Constant(Constant::Zero), &[]);
    step.operands[1] = append(Op::Select, &[condition, amount, zero]);
    function.blocks[id].instructions.extend(instructions.into_iter().chain([step]));
    function.blocks[id].terminator = terminator;
    Some(())
}

impl Flow<'_> {
    /// In a loop that runs while `index < bound` and adds one to `index`, finds the additions to counters that start no
    /// higher and grow no faster. Such a counter stays below the bound, so it cannot overflow.
    fn bounded_steps(&self, id: BlockId) -> Option<Vec<Place>> {
        let header = &self.function.blocks[id];
        let (Terminator::Branch { condition, then, .. }, &[before, latch]) =
            (&header.terminator, &self.graph.predecessors[id][..])
        else {
            return None;
        };
        let test = self.definition(*condition).filter(|test| matches!(test.op, Op::Compare(Comparison::Less)))?;
        let index = header.params.iter().position(|&param| param == test.operands[0])?;
        let (starts, nexts) = (jump_arguments(self.function, before, id)?, jump_arguments(self.function, latch, id)?);
        // The addition that gives a parameter its next value, if it runs only after the test has held.
        let step = |param: usize| {
            let (place, step) = (self.places[nexts[param]]?, self.definition(nexts[param])?);
            let adds =
                matches!(step.op, Op::Arithmetic(Arithmetic::Add, _)) && step.operands[0] == header.params[param];
            (adds && self.is_behind(place.0, id, then.block)).then(|| (place, step.operands[1]))
        };
        let has_index_type =
            |param: usize| self.function.value_types[starts[param]] == self.function.value_types[starts[index]];
        let is_counter = |&param: &usize| has_index_type(param) && self.constant(starts[param]) == Some(0);
        let safe = (0..starts.len()).filter(is_counter).filter_map(step).filter(|&(_, amount)| self.is_bit(amount));
        // Every integer type holds such a start as the very number.
        let starts_small = self.constant(starts[index]).is_some_and(|start| (0..=i8::MAX.into()).contains(&start));
        (starts_small && self.constant(step(index)?.1) == Some(1)).then(|| safe.map(|(place, _)| place).collect())
    }

    /// Whether every way from a loop's header to the block starts with its edge to `body`.
    fn is_behind(&self, block: BlockId, header: BlockId, body: BlockId) -> bool {
        const LARGEST_BODY: usize = 64;
        let mut seen = vec![block];
        for next in 0..LARGEST_BODY {
            match seen.get(next) {
                None => return self.graph.predecessors[body].len() == 1,
                Some(&block) if block == header => break,
                Some(&block) if block == body => {}
                Some(&block) => {
                    for predecessor in &self.graph.predecessors[block] {
                        if !seen.contains(predecessor) {
                            seen.push(*predecessor);
                        }
                    }
                }
            }
        }
        false
    }

    fn is_bit(&self, value: Value) -> bool {
        match self.definition(value) {
            Some(Instruction { op: Op::Select, operands, .. }) => {
                operands[1..].iter().all(|&arm| matches!(self.constant(arm), Some(0 | 1)))
            }
            _ => matches!(self.constant(value), Some(0 | 1)),
        }
    }
}
