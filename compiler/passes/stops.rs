//! Prepares unoptimised code for stepping in a debugger, which can stop only where a line has machine code of its own.
//!
//! A copy or a `break` leaves none, so it gets a call that does nothing. So does the way back to a loop's test. The
//! opposite trouble is code after a join that still carries the span of the last arm, and would show a line that did
//! not run.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::{Graph, Visit};
use quince_ir::{Block, BlockId, Constant, Function, Instruction, Module, Op, Operands, Routine, Terminator, Type};
use quince_source::{Sources, Span};
use rustc_hash::FxHashMap;

pub fn add_stops(module: &mut Module, sources: &Sources) {
    for function in module.functions.iter_mut().filter(|it| !it.blocks.is_empty() && sources.is_user_code(it.span)) {
        let graph = Graph::new(function);
        let dominance = Dominance::new(function, &graph);
        // The first block that has each span.
        let mut homes: FxHashMap<Span, BlockId> = FxHashMap::default();
        for &id in &graph.order {
            let block = &mut function.blocks[id];
            let first = spans(block).next().unwrap_or_default();
            if homes.get(&first).is_some_and(|&home| !dominance.holds(home, id)) {
                forget_leading(block, first);
            }
            spans(block).for_each(|span| _ = homes.entry(span).or_insert(id));
            let ending = match &function.blocks[id].terminator {
                Terminator::Jump(edge) if dominance.holds(edge.block, id) => {
                    spans(&function.blocks[edge.block]).find(|&span| span != Span::NONE)
                }
                // A jump with a value may follow a tail call, which must stay last.
                Terminator::Jump(edge) if edge.arguments.is_empty() => {
                    let block = &function.blocks[id];
                    let is_own =
                        |span: &Span| homes[span] == id && block.instructions.iter().all(|it| it.span != *span);
                    Some(block.terminator_span).filter(is_own)
                }
                _ => None,
            };
            insert_stops(function, id, ending, sources);
        }
    }
}

fn spans(block: &Block) -> impl Iterator<Item = Span> {
    block.instructions.iter().map(|instruction| instruction.span).chain([block.terminator_span])
}

/// What may raise keeps its span, which is the place in its error.
fn forget_leading(block: &mut Block, stale: Span) {
    if spans(block).all(|span| span == stale)
        && !matches!(block.terminator, Terminator::Throw { .. } | Terminator::Fail(..))
    {
        block.terminator_span = Span::NONE;
    }
    let leading = block.instructions.iter_mut().take_while(|instruction| instruction.span == stale);
    leading.filter(|instruction| !instruction.op.may_raise()).for_each(|instruction| instruction.span = Span::NONE);
}

/// Adds a stop before each assignment, and one at the end if a span is given for it.
fn insert_stops(function: &mut Function, id: BlockId, ending: Option<Span>, sources: &Sources) {
    let Function { blocks, variables, value_types, value_names, .. } = function;
    let mut stop = |span: Span| {
        let (op, operands) = (Op::CallRoutine(Routine::StopPoint), Operands::new());
        sources.is_user_code(span).then(|| Instruction { result: value_types.push(Type::UNIT), op, operands, span })
    };
    let block = &mut blocks[id];
    for instruction in std::mem::take(&mut block.instructions) {
        let is_assignment = match instruction.op {
            Op::Set(variable) => !variables[variable].name.is_empty(),
            Op::Constant(Constant::Zero) => value_names.contains_key(&instruction.result),
            _ => false,
        };
        if is_assignment {
            block.instructions.extend(stop(instruction.span));
        }
        block.instructions.push(instruction);
    }
    if let Some(span) = ending {
        block.instructions.extend(stop(span));
        block.terminator_span = span;
    }
}

/// When a walk of the dominator tree enters and leaves each block.
struct Dominance(IndexVec<BlockId, [u32; 2]>);

impl Dominance {
    fn new(function: &Function, graph: &Graph) -> Dominance {
        let (mut times, mut now) = (index_vec![[0; 2]; function.blocks.len()], 0);
        graph.walk_dominator_tree(&graph.dominators(), |block, visit| {
            now += 1;
            times[block][usize::from(visit == Visit::Leave)] = now;
        });
        Dominance(times)
    }

    fn holds(&self, upper: BlockId, lower: BlockId) -> bool {
        self.0[upper][0] <= self.0[lower][0] && self.0[lower][1] <= self.0[upper][1]
    }
}
