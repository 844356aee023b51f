//! One round of a loop as straight code, for when its list has room and the usual mark.

use index_vec::IndexVec;
use quince_ir::{
    Arithmetic, Bitwise, Block, BlockId, Comparison, Edge, HeaderField, Instruction, Op, Operands, Overflow, Routine,
    Terminator, Type, TypeKind, Value,
};
use rustc_hash::FxHashMap;

use super::loops::{Count, Early, Loop};
use super::{ADD, SUBTRACT, Writer};

const LESS: Op = Op::Compare(Comparison::Less);

pub struct Round {
    header: BlockId,
    /// Every operand is a parameter of the header, an earlier result here, or from before the loop.
    instructions: Vec<Instruction>,
    nexts: Vec<Value>,
    list: Early,
    step: Early,
    /// The mark that the list must have.
    mark: Option<u32>,
}

/// What following a round has shown about a value.
#[derive(Clone, Copy, PartialEq)]
enum Known {
    Number(i128),
    /// The list's length, after so many pushes.
    Length(usize),
}

impl Round {
    pub fn of(found: &Loop, count: &Count, mark: Option<u32>) -> Option<Round> {
        let blocks = &found.flow.function.blocks;
        let [(_, first_list)] = found.pushes()[..] else { return None };
        found.early(count.bound, false)?;
        let (mut instructions, mut renamed) = (Vec::<Instruction>::new(), FxHashMap::<Value, Value>::default());
        let mut id = found.header;
        // The list is either fixed, or a parameter that each round passes on.
        let carrier = found.starts.iter().position(|&start| start == first_list);
        let list = carrier.map_or(first_list, |position| blocks[id].params[position]);
        let (mut known, mut pushes) = (FxHashMap::default(), 0);
        let nexts: Vec<Value> = loop {
            let block = Some(&blocks[id]).filter(|block| block.handler.is_none())?;
            let rename = |renamed: &FxHashMap<Value, Value>, value: &Value| *renamed.get(value).unwrap_or(value);
            for mut instruction in block.instructions.iter().cloned() {
                instruction.operands.iter_mut().for_each(|operand| *operand = rename(&renamed, operand));
                match instruction.op {
                    Op::Push if instruction.operands[0] == list && pushes == 0 => pushes += 1,
                    _ if instruction.result == count.step.result => instruction.op = ADD,
                    op if may_change_lists(op) => return None,
                    _ => {}
                }
                let fact = |value: Value| known.get(&value).copied().or(found.flow.constant(value).map(Known::Number));
                let learnt = evaluate(&instruction, (list, mark), pushes, fact);
                known.extend(learnt.map(|learnt| (instruction.result, learnt)));
                instructions.push(instruction);
            }
            let edge = match &block.terminator {
                Terminator::Jump(edge) => edge,
                Terminator::Branch { then, .. } if id == count.test_block => then,
                Terminator::Branch { condition, then, otherwise } => match known.get(&rename(&renamed, condition))? {
                    Known::Number(0) => otherwise,
                    _ => then,
                },
                _ => return None,
            };
            let arguments: Vec<Value> = edge.arguments.iter().map(|argument| rename(&renamed, argument)).collect();
            if edge.block == found.header {
                break arguments;
            }
            id = Some(edge.block).filter(|&next| next > id)?;
            renamed.extend(blocks[id].params.iter().copied().zip(arguments));
        };
        let (list_start, step) = (found.early(first_list, false)?, found.early(count.step.operands[1], false)?);
        let keeps_list = carrier.is_none_or(|position| nexts[position] == list);
        (pushes == 1 && keeps_list).then_some(Round {
            header: found.header,
            instructions,
            nexts,
            list: list_start,
            step,
            mark,
        })
    }

    /// Puts a nest of loops between `before` and the original. The outer one makes room for some of the `rounds`, and the
    /// inner one runs as many. The original then pushes `extra_rounds` more.
    pub fn repeat(
        self,
        rounds: Value,
        extra_rounds: i128,
        before: BlockId,
        blocks: &mut IndexVec<BlockId, Block>,
        writer: &mut Writer,
    ) {
        let list = writer.compute(&self.list);
        let rounds = self.if_possible(list, rounds, writer);
        blocks[before].instructions.append(&mut writer.written);
        let [outer, making_room, inner, body] = [0, 1, 2, 3].map(|offset| blocks.next_idx() + offset);
        let Terminator::Jump(entry) = &mut blocks[before].terminator else {
            unreachable!("a loop is entered by a jump")
        };
        entry.block = outer;
        entry.arguments.push(rounds);

        let originals = blocks[self.header].params.clone();
        let edge = |block, carried: &[Value], count| Edge { block, arguments: [carried, &[count]].concat() };
        let mut add_block = |params, writer: &mut Writer, terminator| {
            blocks.push(Block {
                params,
                instructions: std::mem::take(&mut writer.written),
                terminator,
                ..Block::default()
            })
        };

        let (carried, left) = writer.fresh_params(&originals);
        let zero = writer.number(0, Type::I64);
        let condition = writer.emit(LESS, &[zero, left], Type::BOOL);
        let otherwise = Edge { block: self.header, arguments: carried.clone() };
        let terminator = Terminator::Branch { condition, then: Edge::to(making_room), otherwise };
        add_block([&carried[..], &[left]].concat(), writer, terminator);

        let extra = writer.number(extra_rounds, Type::I64);
        let expected = writer.emit(Op::Arithmetic(Arithmetic::Add, Overflow::Saturate), &[left, extra], Type::I64);
        let room = writer.emit(Op::CallRoutine(Routine::ListExpect), &[list, expected], Type::I64);
        let is_tight = writer.emit(LESS, &[room, left], Type::BOOL);
        let batch = writer.emit(Op::Select, &[is_tight, room, left], Type::I64);
        let later = writer.emit(SUBTRACT, &[left, batch], Type::I64);
        add_block(Vec::new(), writer, Terminator::Jump(edge(inner, &carried, zero)));

        let (carried, done) = writer.fresh_params(&originals);
        let condition = writer.emit(LESS, &[done, batch], Type::BOOL);
        let terminator =
            Terminator::Branch { condition, then: Edge::to(body), otherwise: edge(outer, &carried, later) };
        add_block([&carried[..], &[done]].concat(), writer, terminator);

        let nexts = self.write(originals.into_iter().zip(carried).collect(), writer);
        let one = writer.number(1, Type::I64);
        let done = writer.emit(ADD, &[done, one], Type::I64);
        add_block(Vec::new(), writer, Terminator::Jump(edge(inner, &nexts, done)));
    }

    /// No rounds at all if the list has another mark, or if the loop counts down.
    fn if_possible(&self, list: Value, rounds: Value, writer: &mut Writer) -> Value {
        let mut read_mark = || writer.emit(Op::ReadHeader(HeaderField::Mark), &[list], Type::U32);
        let mark = self.mark.map(|usual| (read_mark(), usual.into()));
        let step = (writer.compute(&self.step), 1);
        mark.into_iter().chain([step]).fold(rounds, |rounds, (value, wanted)| {
            let (wanted, none) = (writer.number(wanted, writer.value_types[value]), writer.number(0, Type::I64));
            let holds = writer.emit(Op::Compare(Comparison::Equal), &[value, wanted], Type::BOOL);
            writer.emit(Op::Select, &[holds, rounds, none], Type::I64)
        })
    }

    /// Writes the round, given a copy of each of the header's parameters, and gives their next values.
    fn write(&self, mut copies: FxHashMap<Value, Value>, writer: &mut Writer) -> Vec<Value> {
        for Instruction { result, op, operands, span } in &self.instructions {
            let operands: Operands = operands.iter().map(|operand| *copies.get(operand).unwrap_or(operand)).collect();
            let copy = writer.value_types.push(writer.value_types[*result]);
            copies.insert(*result, copy);
            let (op, operands) = match (op, &operands[..]) {
                (Op::Push, &[list, element]) => {
                    (Op::WriteHeader(HeaderField::Length), [list, store_at_end(list, element, writer)][..].into())
                }
                _ => (*op, operands),
            };
            writer.written.push(Instruction { result: copy, op, operands, span: *span });
        }
        self.nexts.iter().map(|next| *copies.get(next).unwrap_or(next)).collect()
    }
}

fn may_change_lists(op: Op) -> bool {
    matches!(op, Op::Push | Op::WriteHeader(_) | Op::Call(_) | Op::CallRoutine(_) | Op::CallClosure)
        || matches!(op, Op::CallForeign(_))
}

/// What an instruction gives, if that follows from the list having that mark.
fn evaluate(
    instruction: &Instruction,
    (list, mark): (Value, Option<u32>),
    pushes: usize,
    fact: impl Fn(Value) -> Option<Known>,
) -> Option<Known> {
    match (instruction.op, &instruction.operands[..]) {
        (Op::ReadHeader(HeaderField::Mark), &[holder]) if holder == list => Some(Known::Number(mark?.into())),
        (Op::ReadHeader(HeaderField::Length), &[holder]) if holder == list => Some(Known::Length(pushes)),
        (Op::Compare(Comparison::Equal), &[left, right]) if fact(left)? == fact(right)? => Some(Known::Number(1)),
        (Op::Bitwise(Bitwise::And), &[left, right]) if fact(left)? == fact(right)? => fact(left),
        (Op::Likely, &[condition]) => fact(condition),
        _ => None,
    }
}

/// Gives the list's new length.
fn store_at_end(list: Value, element: Value, writer: &mut Writer) -> Value {
    let length = writer.emit(Op::ReadHeader(HeaderField::Length), &[list], Type::I64);
    let reference = writer.types.intern(TypeKind::Ref(writer.value_types[element]));
    let address = writer.emit(Op::ElementAddress, &[list, length], reference);
    writer.emit(Op::Store, &[address, element], Type::UNIT);
    let one = writer.number(1, Type::I64);
    writer.emit(ADD, &[length, one], Type::I64)
}
