//! Recursion: loops in place of a function's last call to itself, and what some languages promise, namely that running
//! out of stack can be caught and that tail calls use none.

use index_vec::{IndexVec, index_vec};
use quince_ir::layout::Layouts;
use quince_ir::{
    Arithmetic, Bits, Block, BlockId, Comparison, Constant, ENTRY_BLOCK, Edge, Effort, Fault, Function, FunctionId,
    Global, GlobalId, Instruction, Module, Op, Operands, Overflow, Terminator, Type, Value,
};
use quince_source::Span;

/// LLVM makes a tail call only if no argument goes on the stack. Every target has this many integer registers for them.
const ARGUMENT_REGISTERS: u64 = 6;

/// More rounds than the stack has room for frames.
const MOST_SELF_CALLS: i128 = 1 << 28;

/// Turns a function's tail calls to itself into jumps. Unless the language has tail calls, they are counted, so that
/// endless recursion is still a stack overflow.
pub fn loop_self_calls(module: &mut Module) {
    let is_counted = !module.has_tail_calls;
    for (id, function) in module.functions.iter_mut_enumerated().filter(|(_, function)| function.variables.is_empty()) {
        let is_caller = |block: &BlockId| tail_call(&function.blocks[*block]).and_then(callee) == Some(id);
        let callers: Vec<BlockId> = function.blocks.indices().filter(is_caller).collect();
        if !callers.is_empty() {
            make_loop(function, &callers, is_counted);
        }
    }
}

fn make_loop(function: &mut Function, callers: &[BlockId], is_counted: bool) {
    let Function { blocks, value_types, value_names, span, .. } = function;
    let (head, count) = (blocks.next_idx(), value_types.push(Type::I64));
    let mut emit = |block: &mut Block, op: Op, operands: &[Value], ty: Type| {
        let result = value_types.push(ty);
        block.instructions.push(Instruction { result, op, operands: operands.into(), span: block.terminator_span });
        result
    };
    let number = |value: i128| Op::Constant(Constant::Int(Bits::new(value)));
    let mut overflows = Vec::new();
    for &caller in callers {
        let block = &mut blocks[caller];
        let call = block.instructions.pop().expect("the block ends with a call");
        block.terminator_span = call.span;
        let [one, zero] = [1, 0].map(|value| emit(block, number(value), &[], Type::I64));
        let left = emit(block, Op::Arithmetic(Arithmetic::Subtract, Overflow::Wrap), &[count, one], Type::I64);
        let again = Edge { block: head, arguments: call.operands.into_iter().chain([left]).collect() };
        block.terminator = if is_counted {
            overflows.push(Block {
                terminator: Terminator::Fail(Fault::StackOverflow, [zero; 2]),
                terminator_span: call.span,
                ..Block::default()
            });
            let condition = emit(block, Op::Compare(Comparison::NotEqual), &[left, zero], Type::BOOL);
            Terminator::Branch { condition, then: again, otherwise: Edge::to(head + overflows.len()) }
        } else {
            Terminator::Jump(again)
        };
    }
    let mut entry = Block { terminator_span: *span, ..Block::default() };
    let limit = emit(&mut entry, number(MOST_SELF_CALLS), &[], Type::I64);
    for &inner in &blocks[ENTRY_BLOCK].params {
        let param = value_types.push(value_types[inner]);
        value_names.extend(value_names.get(&inner).cloned().map(|name| (param, name)));
        entry.params.push(param);
    }
    entry.terminator =
        Terminator::Jump(Edge { block: head, arguments: entry.params.iter().copied().chain([limit]).collect() });
    let mut body = std::mem::replace(&mut blocks[ENTRY_BLOCK], entry);
    body.params.push(count);
    blocks.extend([body].into_iter().chain(overflows));
    super::simplify::simplify(function);
}

/// Inlines a small recursive function into itself once, which LLVM never does, and so halves its calls. The function
/// calls a copy of itself for LLVM to inline, so that call stacks stay exact.
pub fn unroll(module: &mut Module) {
    const LARGEST_UNROLLED: usize = 64;
    for id in module.functions.indices() {
        let (function, copy_id) = (&module.functions[id], module.functions.next_idx());
        let self_calls = function.instructions().filter(|instruction| callee(instruction) == Some(id)).count();
        if self_calls == 0
            || function.effort != Effort::Full
            || function.never_inline
            || function.size() > LARGEST_UNROLLED
            || !function.variables.is_empty()
        {
            continue;
        }
        module.functions.push(Function { always_inline: true, ..function.clone() });
        for instruction in module.functions[id].blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            if callee(instruction) == Some(id) {
                instruction.op = Op::Call(copy_id);
            }
        }
    }
}

/// Checks the stack in at least one function of every cycle of calls.
pub fn check_stack(module: &mut Module) {
    if !module.catches_stack_overflow {
        return;
    }
    // A cycle is closed by an indirect call, or by a direct one that goes back in a depth-first search.
    let mut is_checked = address_taken(module);
    let (mut is_visited, mut is_open) = (index_vec![false; is_checked.len()], index_vec![false; is_checked.len()]);
    for root in module.functions.indices() {
        let mut stack = vec![(root, true)];
        while let Some((id, is_entering)) = stack.pop() {
            if !is_entering {
                is_open[id] = false;
            } else if std::mem::replace(&mut is_visited[id], true) {
                is_checked[id] |= is_open[id];
            } else {
                is_open[id] = true;
                stack.push((id, false));
                stack.extend(module.functions[id].instructions().filter_map(callee).map(|callee| (callee, true)));
            }
        }
    }
    for (function, _) in module.functions.iter_mut().zip(is_checked).filter(|(_, is_checked)| *is_checked) {
        let (result, span) = (function.value_types.push(Type::UNIT), function.span);
        function.blocks[ENTRY_BLOCK]
            .instructions
            .insert(0, Instruction { result, op: Op::CheckStack, operands: Operands::new(), span });
    }
}

/// Passes through globals the arguments that would otherwise keep a chain of tail calls on the stack.
pub fn enable_tail_calls(module: &mut Module) {
    if !module.has_tail_calls {
        return;
    }
    let mut is_tail_called = index_vec![false; module.functions.len()];
    module.functions.iter().flat_map(tail_calls).filter_map(callee).for_each(|callee| is_tail_called[callee] = true);
    let (is_taken, layouts) = (address_taken(module), Layouts::new(&module.types));
    let mut mailboxes: IndexVec<FunctionId, Vec<GlobalId>> = index_vec![Vec::new(); module.functions.len()];
    for (id, function) in module.functions.iter_mut_enumerated() {
        if !is_tail_called[id]
            || is_taken[id]
            || module.fault_handler == Some(id)
            || tail_calls(function).next().is_none()
        {
            continue;
        }
        let mut words = 0;
        let fits = |&&ty: &&Type| {
            words += if ty == Type::F64 { 0 } else { layouts.of(ty).size.div_ceil(8) };
            words <= ARGUMENT_REGISTERS
        };
        let kept = function.signature.params.iter().take_while(fits).count();
        function.signature.params.truncate(kept);
        let entry = &mut function.blocks[ENTRY_BLOCK];
        for result in entry.params.split_off(kept) {
            let global = module
                .globals
                .push(Global { name: format!("{}.argument", function.name), ty: function.value_types[result] });
            entry.instructions.insert(
                0,
                Instruction { result, op: Op::GetGlobal(global), operands: Operands::new(), span: Span::NONE },
            );
            mailboxes[id].push(global);
        }
    }
    for Function { blocks, value_types, .. } in &mut module.functions {
        for block in blocks {
            for mut instruction in std::mem::take(&mut block.instructions) {
                for &global in callee(&instruction).map_or(&[][..], |callee| &mailboxes[callee]).iter().rev() {
                    let (result, operands) =
                        (value_types.push(Type::UNIT), instruction.operands.pop().into_iter().collect());
                    block.instructions.push(Instruction {
                        result,
                        op: Op::SetGlobal(global),
                        operands,
                        span: instruction.span,
                    });
                }
                block.instructions.push(instruction);
            }
        }
    }
}

fn callee(instruction: &Instruction) -> Option<FunctionId> {
    if let Op::Call(callee) = instruction.op { Some(callee) } else { None }
}

fn tail_call(block: &Block) -> Option<&Instruction> {
    let last = block.instructions.last().filter(|last| matches!(last.op, Op::Call(_) | Op::CallClosure))?;
    (block.handler.is_none() && matches!(block.terminator, Terminator::Return(value) if value == last.result))
        .then_some(last)
}

fn tail_calls(function: &Function) -> impl Iterator<Item = &Instruction> {
    function.blocks.iter().filter_map(tail_call)
}

fn address_taken(module: &Module) -> IndexVec<FunctionId, bool> {
    let mut is_taken = index_vec![false; module.functions.len()];
    for instruction in
        module.functions.iter().flat_map(Function::instructions).filter(|instruction| callee(instruction).is_none())
    {
        instruction.op.function().into_iter().for_each(|function| is_taken[function] = true);
    }
    is_taken
}
