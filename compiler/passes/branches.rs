//! Counts without a branch.
//!
//! LLVM turns `if c { n += k }` into arithmetic only when the addition cannot fail. Adding zero never fails, so a checked
//! `n += c ? k : 0` means the same, and spares the processor a branch that it often cannot predict.

use crate::ir::graph::Graph;
use crate::ir::*;

pub fn flatten_counters(module: &mut Module) {
    for function in module.functions.iter_mut().filter(|function| !function.blocks.is_empty()) {
        let graph = Graph::new(function);
        for &block in &graph.order {
            flatten(function, &graph, block, &module.types);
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
