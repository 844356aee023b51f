//! Replaces calls by the bodies of functions that ask for it. Other inlining is left to LLVM.

use index_vec::{IndexVec, index_vec};
use quince_ir::{Block, BlockId, ENTRY_BLOCK, Edge, Function, FunctionId, Instruction, Module, Op, Terminator};
use quince_source::{Sources, Span};

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Done,
}

pub fn inline_marked(module: &mut Module, sources: &Sources) {
    let mut progress = index_vec![Progress::Waiting; module.functions.len()];
    for id in module.functions.indices() {
        inline_into(module, id, sources, &mut progress);
    }
}

/// Callees are finished first. One that is still in progress is recursive, and stays a call.
fn inline_into(module: &mut Module, id: FunctionId, sources: &Sources, progress: &mut IndexVec<FunctionId, Progress>) {
    if progress[id] != Progress::Waiting {
        return;
    }
    progress[id] = Progress::Started;
    let marked = |module: &Module, instruction: &Instruction| match instruction.op {
        Op::Call(callee) if module.functions[callee].always_inline => Some(callee),
        _ => None,
    };
    let callees: Vec<_> = module.functions[id].instructions().filter_map(|call| marked(module, call)).collect();
    callees.iter().for_each(|&callee| inline_into(module, callee, sources, progress));
    if !callees.is_empty() {
        let empty = Function::new(String::new(), module.functions[id].signature.clone(), Span::NONE);
        let mut function = std::mem::replace(&mut module.functions[id], empty);
        for block in function.blocks.indices() {
            // From the last call back, so that each split moves only the instructions up to the one before.
            for position in (0..function.blocks[block].instructions.len()).rev() {
                let callee = marked(module, &function.blocks[block].instructions[position]);
                if let Some(callee) = callee.filter(|&callee| progress[callee] == Progress::Done) {
                    splice(&mut function, block, position, &module.functions[callee], sources);
                }
            }
        }
        module.functions[id] = function;
    }
    progress[id] = Progress::Done;
}

/// Replaces the call at a position by a copy of the callee.
fn splice(caller: &mut Function, block: BlockId, position: usize, callee: &Function, sources: &Sources) {
    let (first_value, first_variable) = (caller.value_types.len(), caller.variables.len());
    let first_block = caller.blocks.len() + 1;
    caller.value_types.extend(callee.value_types.iter().copied());
    caller.variables.extend(callee.variables.iter().cloned());

    let before = &mut caller.blocks[block];
    let instructions = before.instructions.split_off(position + 1);
    let call = before.instructions.pop().expect("the call is at that position");
    let entry = Edge { block: ENTRY_BLOCK + first_block, arguments: call.operands.to_vec() };
    let after = Block {
        params: vec![call.result],
        instructions,
        terminator: std::mem::replace(&mut before.terminator, Terminator::Jump(entry)),
        terminator_span: std::mem::replace(&mut before.terminator_span, call.span),
        handler: before.handler.clone(),
    };
    // The handler's arguments exist before anything raises, so what precedes the call needs it only if that may raise.
    let handler = if before.may_raise() { before.handler.clone() } else { before.handler.take() };
    let after = caller.blocks.push(after);

    // An error in library code is reported where the user's code called it.
    let respan = |span: &mut Span| *span = if sources.is_user_code(*span) { *span } else { call.span };
    for mut copy in callee.blocks.iter().cloned() {
        copy.params.iter_mut().for_each(|param| *param += first_value);
        copy.map_uses(|value| value + first_value);
        copy.edges_mut().into_iter().for_each(|edge| edge.block += first_block);
        for instruction in &mut copy.instructions {
            instruction.result += first_value;
            respan(&mut instruction.span);
            if let Op::Get(variable) | Op::Set(variable) | Op::VariableAddress(variable) = &mut instruction.op {
                *variable += first_variable;
            }
        }
        respan(&mut copy.terminator_span);
        if let Terminator::Return(value) = copy.terminator {
            copy.terminator = Terminator::Jump(Edge { block: after, arguments: vec![value] });
        }
        copy.handler = copy.handler.take().or_else(|| handler.clone());
        caller.blocks.push(copy);
    }
}
