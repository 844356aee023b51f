//! Makes an object with the fields and the prototype that it is given right after its creation.
//!
//! Nothing can see an object before its first other use, so its creation is put off until then. A field that an object
//! is made with can never be missing, which spares inference a null in every read of it.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::ir::*;

/// An object that has not been made yet.
struct Delayed {
    creation: Instruction,
    /// The fields that have values come first.
    fields: Vec<FieldId>,
}

pub fn fold_initializers(module: &mut Module) {
    for block in module.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        if block.instructions.iter().any(|instruction| matches!(instruction.op, Op::NewObject(_))) {
            fold_block(block, &mut module.dynamic);
        }
    }
}

fn fold_block(block: &mut Block, dynamic: &mut Dynamic) {
    let mut delayed: IndexMap<Value, Delayed, FxBuildHasher> = IndexMap::default();
    for mut instruction in std::mem::take(&mut block.instructions) {
        // The handler may use an object too.
        if block.handler.is_some() && instruction.op.may_raise() {
            block.instructions.extend(delayed.drain(..).map(|(_, object)| object.create(dynamic)));
        }
        let mut create = |delayed: &mut IndexMap<Value, Delayed, _>, dynamic: &mut Dynamic, used: &[Value]| {
            block.instructions.extend(
                used.iter().filter_map(|value| delayed.swap_remove(value)).map(|object| object.create(dynamic)),
            );
        };
        create(&mut delayed, dynamic, instruction.operands.get(1..).unwrap_or_default());
        let receiver = instruction.operands.first().and_then(|receiver| delayed.get_mut(receiver));
        if !receiver.is_some_and(|object| object.absorb(&mut instruction, dynamic.field_order_is_visible)) {
            create(&mut delayed, dynamic, &instruction.operands);
        }
        match instruction.op {
            Op::NewObject(fields) => {
                delayed.insert(
                    instruction.result,
                    Delayed { fields: dynamic.field_lists[fields].clone(), creation: instruction },
                );
            }
            _ => block.instructions.push(instruction),
        }
    }
    block.instructions.extend(delayed.into_values().map(|object| object.create(dynamic)));
}

impl Delayed {
    /// Takes over what an instruction does to the object, if it can, and leaves the instruction only its result.
    fn absorb(&mut self, instruction: &mut Instruction, keeps_order: bool) -> bool {
        let operands = &mut self.creation.operands;
        let initialized = operands.len() - 1;
        match instruction.op {
            Op::SetField(field) => {
                let position = self.fields.iter().position(|&other| other == field).unwrap_or(self.fields.len());
                if position < initialized {
                    operands[1 + position] = instruction.operands[1];
                } else if position == initialized || !keeps_order {
                    self.fields.retain(|&other| other != field);
                    // In the order of their ids, objects with the same fields get the same slots.
                    let position = if keeps_order {
                        position
                    } else {
                        self.fields[..initialized].partition_point(|&other| other < field)
                    };
                    self.fields.insert(position, field);
                    operands.insert(1 + position, instruction.operands[1]);
                } else {
                    return false;
                }
                (instruction.op, instruction.operands) = (Op::Constant(Constant::Zero), Operands::new());
            }
            Op::CallRoutine(Routine::ObjectSetPrototype) => {
                operands[0] = instruction.operands[1];
                instruction.op = Op::HasTag(TagSet::of(&[Tag::Null, Tag::Object]));
                instruction.operands.remove(0);
            }
            _ => return false,
        }
        true
    }

    fn create(self, dynamic: &mut Dynamic) -> Instruction {
        Instruction { op: Op::NewObject(dynamic.field_lists.push(self.fields)), ..self.creation }
    }
}
