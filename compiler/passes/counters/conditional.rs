//! Turns `if c { n += k }` into `n += c ? k : 0`.
//!
//! LLVM does that only when the addition cannot fail. Adding zero never fails, so the checked forms mean the same, and the
//! second spares the processor a branch that it often cannot predict.

use quince_ir::graph::Graph;
use quince_ir::{
    Arithmetic, Block, BlockId, Constant, Edge, Function, Instruction, Op, Overflow, Terminator, Types, Value,
};

/// A branch around an arm that only adds to a counter, or subtracts from it.
struct ConditionalStep {
    condition: Value,
    arm: BlockId,
}

pub fn flatten_steps(function: &mut Function, types: &Types) {
    let graph = Graph::new(function);
    for &block in &graph.order {
        if let Some(found) = conditional_step(function, &graph, block, types) {
            flatten(function, block, found);
        }
    }
}

fn conditional_step(function: &Function, graph: &Graph, id: BlockId, types: &Types) -> Option<ConditionalStep> {
    let Block { terminator: Terminator::Branch { condition, then, otherwise }, handler: None, .. } =
        &function.blocks[id]
    else {
        return None;
    };
    let arm = &function.blocks[then.block];
    let step = only_step(arm).filter(|step| types.integer(function.value_types[step.result]).is_some())?;
    let Terminator::Jump(onward) = &arm.terminator else { return None };
    let is_private = graph.predecessors[then.block].len() == 1 && arm.params.is_empty() && arm.handler.is_none();
    (is_private && differ_only_by(step, onward, past_empty_block(function, otherwise)))
        .then_some(ConditionalStep { condition: *condition, arm: then.block })
}

/// The checked addition or subtraction that a block ends with, if it otherwise only makes constants.
fn only_step(block: &Block) -> Option<&Instruction> {
    let (step, earlier) = block.instructions.split_last()?;
    let is_step = matches!(step.op, Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, Overflow::Fail));
    (is_step && earlier.iter().all(|instruction| matches!(instruction.op, Op::Constant(_)))).then_some(step)
}

/// An empty `else` arm stands for the edge that leaves it.
fn past_empty_block<'f>(function: &'f Function, edge: &'f Edge) -> &'f Edge {
    let block = &function.blocks[edge.block];
    match &block.terminator {
        Terminator::Jump(onward) if block.params.is_empty() && block.instructions.is_empty() => onward,
        _ => edge,
    }
}

/// Whether two edges are alike, except that the first passes the step's result where the second passes the old total.
fn differ_only_by(step: &Instruction, with: &Edge, without: &Edge) -> bool {
    let undone = |&value: &Value| if value == step.result { step.operands[0] } else { value };
    with.block == without.block && with.arguments.iter().map(undone).eq(without.arguments.iter().copied())
}

/// Moves the arm into the block that branched to it.
fn flatten(function: &mut Function, id: BlockId, ConditionalStep { condition, arm }: ConditionalStep) {
    let Block { mut instructions, terminator, .. } = std::mem::take(&mut function.blocks[arm]);
    let mut step = instructions.pop().expect("the arm ends with its step");
    let ty = function.value_types[step.result];
    let mut append = |op: Op, operands: &[Value]| {
        let result = function.value_types.push(ty);
        instructions.push(Instruction { result, op, operands: operands.into(), span: step.span });
        result
    };
    let zero = append(Op::Constant(Constant::Zero), &[]);
    step.operands[1] = append(Op::Select, &[condition, step.operands[1], zero]);
    function.blocks[id].instructions.extend(instructions.into_iter().chain([step]));
    function.blocks[id].terminator = terminator;
}
