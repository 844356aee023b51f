//! Cuts a very long function that runs only once, such as the top level of a large script, into a chain of short ones.
//!
//! LLVM's time grows faster than a function's length, and one function cannot be shared between cores. A cut is made
//! at a block that control never leaves again except by returning. What crosses a cut goes through a global.

use index_vec::{IndexVec, index_vec};
use quince_ir::graph::Graph;
use quince_ir::{
    Block, BlockId, ENTRY_BLOCK, Edge, Effort, Function, FunctionId, Global, GlobalId, Instruction, Module, Op,
    Signature, Terminator, Type, Value, Variable,
};
use quince_source::Span;
use rustc_hash::FxHashMap;

use crate::simplify::prune_blocks;

/// About how many instructions a piece has.
pub const PIECE_SIZE: usize = 3000;
/// No block is longer than this share of a piece.
const BLOCKS_IN_PIECE: usize = 6;

pub fn split_long_functions(module: &mut Module, piece_size: usize) {
    for id in running_once(module) {
        if module.functions[id].size() >= 2 * piece_size {
            split(module, id, piece_size);
        }
    }
}

/// The entry, and each function whose only use is a call outside all loops in another of these.
fn running_once(module: &Module) -> Vec<FunctionId> {
    let mut uses = index_vec![0; module.functions.len()];
    let named =
        module.functions.iter().flat_map(Function::instructions).filter_map(|instruction| instruction.op.function());
    named.chain(module.roots()).for_each(|function| uses[function] += 1);
    let mut found: Vec<FunctionId> = module.entry.into_iter().collect();
    for index in 0.. {
        let Some(&id) = found.get(index) else { break };
        let function = &module.functions[id];
        let straight = function.blocks.iter().zip(Graph::new(function).in_loop()).filter(|(_, in_loop)| !in_loop);
        found.extend(straight.flat_map(|(block, _)| &block.instructions).filter_map(
            |instruction| match instruction.op {
                Op::Call(callee) if uses[callee] == 1 => Some(callee),
                _ => None,
            },
        ));
    }
    // The entry holds the outermost handler, and is short.
    found.split_off(1.min(found.len()))
}

fn split(module: &mut Module, id: FunctionId, piece_size: usize) {
    let empty = Function::new(String::new(), module.functions[id].signature.clone(), Span::NONE);
    let mut source = std::mem::replace(&mut module.functions[id], empty);
    shorten_blocks(&mut source, (piece_size / BLOCKS_IN_PIECE).max(2));
    let (piece_of, heads) = choose_pieces(&source, piece_size);
    let signature = Signature { params: Vec::new(), result: source.signature.result };
    let mut ids = vec![id];
    ids.extend(
        heads[1..].iter().map(|_| module.functions.push(Function::new(String::new(), signature.clone(), Span::NONE))),
    );

    let crossings = Crossings::find(&source, &piece_of, &heads, &mut module.globals);
    let mut members = vec![Vec::new(); heads.len()];
    piece_of.iter_enumerated().for_each(|(block, &piece)| members[piece].push(block));
    for (piece, blocks) in members.iter().enumerate() {
        let signature = if piece == 0 { source.signature.clone() } else { signature.clone() };
        let function = Function::new(source.name.clone(), signature, source.span);
        let (values, variables) = Default::default();
        let mut writer = Writer { source: &source, crossings: &crossings, function, values, variables };
        writer.write(blocks, heads.get(piece + 1).map(|&head| (head, ids[piece + 1])));
        if !Graph::new(&writer.function).in_loop().contains(&true) {
            writer.function.effort = Effort::Least;
        }
        module.functions[ids[piece]] = writer.function;
    }
}

/// Gives straight-line code places to be cut at, and leaves the blocks in reverse postorder.
fn shorten_blocks(function: &mut Function, longest: usize) {
    for id in function.blocks.indices() {
        while function.blocks[id].instructions.len() > longest && function.blocks[id].handler.is_none() {
            let next = Edge::to(function.blocks.next_idx());
            let block = &mut function.blocks[id];
            let instructions = block.instructions.split_off(block.instructions.len() - longest / 2);
            let terminator = std::mem::replace(&mut block.terminator, Terminator::Jump(next));
            let terminator_span = block.terminator_span;
            function.blocks.push(Block { instructions, terminator, terminator_span, ..Block::default() });
        }
    }
    prune_blocks(function);
}

/// The piece of each block, and the first block of each piece.
fn choose_pieces(function: &Function, piece_size: usize) -> (IndexVec<BlockId, usize>, Vec<BlockId>) {
    let graph = Graph::new(function);
    let dominators = graph.dominators();
    let frontiers = graph.frontiers(&dominators);
    let mut weights: IndexVec<BlockId, usize> =
        function.blocks.iter().map(|block| block.instructions.len() + 1).collect();
    let mut heaviest_child: IndexVec<BlockId, Option<BlockId>> = index_vec![None; weights.len()];
    for &block in graph.order[1..].iter().rev() {
        let parent = dominators[block];
        weights[parent] += weights[block];
        heaviest_child[parent] = heaviest_child[parent].into_iter().chain([block]).max_by_key(|&child| weights[child]);
    }
    let mut heads = vec![ENTRY_BLOCK];
    for block in std::iter::successors(Some(ENTRY_BLOCK), |&block| heaviest_child[block]) {
        let passed = weights[heads[heads.len() - 1]] - weights[block];
        let is_handler = graph.predecessors[block]
            .iter()
            .any(|&other| function.blocks[other].handler.as_ref().is_some_and(|edge| edge.block == block));
        if passed >= piece_size && weights[block] >= piece_size / 2 && frontiers[block].is_empty() && !is_handler {
            heads.push(block);
        }
    }
    let mut piece_of = index_vec![0; weights.len()];
    for &block in &graph.order[1..] {
        piece_of[block] = heads.binary_search(&block).unwrap_or(piece_of[dominators[block]]);
    }
    (piece_of, heads)
}

/// How each value and variable that several pieces use gets from one to the others.
struct Crossings {
    /// A constant is made again, and anything else is read from a global.
    values: FxHashMap<Value, Op>,
    /// These are made again too, from their constants. A long literal would otherwise take a global for each element.
    boxed_constants: FxHashMap<Value, (Op, Value)>,
    variables: FxHashMap<Variable, GlobalId>,
}

impl Crossings {
    fn find(
        source: &Function,
        piece_of: &IndexVec<BlockId, usize>,
        heads: &[BlockId],
        globals: &mut IndexVec<GlobalId, Global>,
    ) -> Crossings {
        let mut global = |ty| globals.push(Global { name: format!("{}.local", source.name), ty });
        let mut homes = index_vec![(0, None); source.value_types.len()];
        let (mut values, mut variables, mut variable_homes) =
            (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
        let mut boxed_constants = FxHashMap::default();
        for (id, block) in source.blocks.iter_enumerated() {
            let piece = piece_of[id];
            // The parameters of a piece's first block are set by the piece before it.
            let params_home = if heads[piece] == id { piece.saturating_sub(1) } else { piece };
            block.params.iter().for_each(|&param| homes[param] = (params_home, None));
            for instruction in &block.instructions {
                homes[instruction.result] = (piece, Some(instruction.op).filter(|op| matches!(op, Op::Constant(_))));
                if let (Op::Box(_), &[payload]) = (instruction.op, &instruction.operands[..])
                    && homes[payload].1.is_some()
                {
                    boxed_constants.insert(instruction.result, (instruction.op, payload));
                }
                if let Op::Get(variable) | Op::Set(variable) | Op::VariableAddress(variable) = instruction.op
                    && *variable_homes.entry(variable).or_insert(piece) != piece
                {
                    variables.entry(variable).or_insert_with(|| global(source.variables[variable].ty));
                }
            }
            block.for_each_use(|value| {
                let value = boxed_constants.get(&value).map_or(value, |&(_, payload)| payload);
                if let (true, constant) = (homes[value].0 != piece, homes[value].1) {
                    values.entry(value).or_insert_with(|| {
                        constant.unwrap_or_else(|| Op::GetGlobal(global(source.value_types[value])))
                    });
                }
            });
        }
        Crossings { values, boxed_constants, variables }
    }
}

/// Writes one piece.
struct Writer<'w> {
    source: &'w Function,
    crossings: &'w Crossings,
    function: Function,
    values: FxHashMap<Value, Value>,
    variables: FxHashMap<Variable, Variable>,
}

impl Writer<'_> {
    /// `next` is the first block of the next piece, and that piece's function.
    fn write(&mut self, members: &[BlockId], next: Option<(BlockId, FunctionId)>) {
        let mut imports = Vec::new();
        for &id in members {
            let mut block = self.source.blocks[id].clone();
            if id == members[0] && id != ENTRY_BLOCK {
                block.params.clear();
            }
            let instructions = std::mem::take(&mut block.instructions);
            block.params = block.params.iter().map(|&param| self.define(param, &mut block.instructions)).collect();
            let mut copies = std::mem::take(&mut block.instructions);
            for mut instruction in instructions {
                instruction.operands.iter_mut().for_each(|operand| *operand = self.import(*operand, &mut imports));
                instruction.op = self.relocate(instruction.op);
                let position = copies.len();
                instruction.result = self.define(instruction.result, &mut copies);
                copies.insert(position, instruction);
            }
            block.map_uses(|value| self.import(value, &mut imports));
            block.instructions = copies;
            for edge in block.edges_mut() {
                edge.block = BlockId::new(members.binary_search(&edge.block).unwrap_or(members.len()));
            }
            self.function.blocks.push(block);
        }
        self.function.blocks[ENTRY_BLOCK].instructions.splice(..0, imports);
        if let Some((head, function)) = next {
            let mut block = Block::default();
            block.params = self.source.blocks[head]
                .params
                .iter()
                .map(|&param| self.define(param, &mut block.instructions))
                .collect();
            let result = self.append(&mut block.instructions, Op::Call(function), &[], self.function.signature.result);
            self.function.blocks.push(Block { terminator: Terminator::Return(result), ..block });
        }
    }

    /// Numbers a value that this piece computes, and stores it if a later piece needs it.
    fn define(&mut self, old: Value, instructions: &mut Vec<Instruction>) -> Value {
        let new = self.function.value_types.push(self.source.value_types[old]);
        self.values.insert(old, new);
        self.function.value_names.extend(self.source.value_names.get(&old).map(|name| (new, name.clone())));
        if let Some(&Op::GetGlobal(global)) = self.crossings.values.get(&old) {
            self.append(instructions, Op::SetGlobal(global), &[new], Type::UNIT);
        }
        new
    }

    fn import(&mut self, old: Value, imports: &mut Vec<Instruction>) -> Value {
        self.values.get(&old).copied().unwrap_or_else(|| {
            let (op, payload) = match self.crossings.boxed_constants.get(&old) {
                Some(&(op, payload)) => (op, Some(self.import(payload, imports))),
                None => (self.crossings.values[&old], None),
            };
            let new = self.append(imports, op, payload.as_slice(), self.source.value_types[old]);
            self.values.insert(old, new);
            new
        })
    }

    fn relocate(&mut self, op: Op) -> Op {
        let (variable, local, shared): (_, fn(_) -> _, fn(_) -> _) = match op {
            Op::Get(variable) => (variable, Op::Get, Op::GetGlobal),
            Op::Set(variable) => (variable, Op::Set, Op::SetGlobal),
            Op::VariableAddress(variable) => (variable, Op::VariableAddress, Op::GlobalAddress),
            _ => return op,
        };
        let declare = || self.function.variables.push(self.source.variables[variable].clone());
        match self.crossings.variables.get(&variable) {
            Some(&global) => shared(global),
            None => local(*self.variables.entry(variable).or_insert_with(declare)),
        }
    }

    fn append(&mut self, instructions: &mut Vec<Instruction>, op: Op, operands: &[Value], ty: Type) -> Value {
        let result = self.function.value_types.push(ty);
        instructions.push(Instruction { result, op, operands: operands.into(), span: Span::NONE });
        result
    }
}
