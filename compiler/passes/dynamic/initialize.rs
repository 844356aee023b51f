//! Makes an object with the fields and the prototype that it is given right after its creation.
//!
//! Nothing can see an object before its first other use, so its creation is put off until then. A field that an object
//! is made with can never be missing, which spares inference a null in every read of it. Storing it in a global is
//! put off too, until something could look there.

use indexmap::IndexMap;
use quince_ir::{
    Block, Constant, Dynamic, FieldId, GlobalId, Instruction, Module, Op, Operands, Routine, Tag, TagSet, Value,
};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// An object that has not been made yet.
struct Delayed {
    creation: Instruction,
    /// The fields that have values come first.
    fields: Vec<FieldId>,
    /// The global that it is stored in, and the instructions that store it and read it back.
    global: Option<(GlobalId, Vec<Instruction>)>,
}

/// The objects of a block that have not been made yet.
#[derive(Default)]
struct Pending {
    objects: IndexMap<Value, Delayed, FxBuildHasher>,
    /// Which of them each global, and each value that was read from one, stands for.
    globals: IndexMap<GlobalId, Value, FxBuildHasher>,
    aliases: FxHashMap<Value, Value>,
}

pub fn fold_initializers(module: &mut Module) {
    for block in module.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        if block.instructions.iter().any(|instruction| matches!(instruction.op, Op::NewObject(_))) {
            fold_block(block, &mut module.dynamic);
        }
    }
}

fn fold_block(block: &mut Block, dynamic: &mut Dynamic) {
    let (mut pending, has_handler) = (Pending::default(), block.handler.is_some());
    let instructions = std::mem::take(&mut block.instructions);
    let written = &mut block.instructions;
    for instruction in instructions {
        let Some(mut instruction) = pending.defer_access(instruction) else { continue };
        // The handler may use an object too.
        if has_handler && instruction.op.may_raise() {
            pending.create_all(dynamic, written);
        }
        pending.create(instruction.operands.get(1..).unwrap_or_default(), dynamic, written);
        let receiver = instruction.operands.first().and_then(|&receiver| pending.get(receiver));
        if !receiver.is_some_and(|object| object.absorb(&mut instruction, dynamic.field_order_is_visible)) {
            pending.create(&instruction.operands, dynamic, written);
            if instruction.op.has_effects() || matches!(instruction.op, Op::GlobalAddress(_) | Op::Load) {
                pending.create(&Vec::from_iter(pending.globals.values().copied()), dynamic, written);
            }
        }
        match instruction.op {
            Op::NewObject(fields) => {
                let fields = dynamic.field_lists[fields].clone();
                pending.objects.insert(instruction.result, Delayed { fields, creation: instruction, global: None });
            }
            _ => written.push(instruction),
        }
    }
    pending.create_all(dynamic, written);
}

impl Pending {
    fn original(&self, value: Value) -> Value {
        *self.aliases.get(&value).unwrap_or(&value)
    }

    fn get(&mut self, value: Value) -> Option<&mut Delayed> {
        self.objects.get_mut(&self.original(value))
    }

    /// Keeps an instruction that stores one of the objects in a global or reads it back, and gives back any other.
    fn defer_access(&mut self, instruction: Instruction) -> Option<Instruction> {
        match instruction.op {
            Op::SetGlobal(global)
                if !self.globals.contains_key(&global)
                    && let Some(object @ Delayed { global: None, .. }) =
                        self.objects.get_mut(&instruction.operands[0]) =>
            {
                self.globals.insert(global, instruction.operands[0]);
                object.global = Some((global, vec![instruction]));
            }
            Op::GetGlobal(global) if let Some(&original) = self.globals.get(&global) => {
                self.aliases.insert(instruction.result, original);
                self.objects[&original].global.as_mut().expect("the object is in this global").1.push(instruction);
            }
            _ => return Some(instruction),
        }
        None
    }

    fn create(&mut self, values: &[Value], dynamic: &mut Dynamic, written: &mut Vec<Instruction>) {
        for &value in values {
            let Some(Delayed { creation, fields, global }) = self.objects.swap_remove(&self.original(value)) else {
                continue;
            };
            written.push(Instruction { op: Op::NewObject(dynamic.field_lists.push(fields)), ..creation });
            if let Some((global, accesses)) = global {
                self.globals.swap_remove(&global);
                written.extend(accesses);
            }
        }
    }

    fn create_all(&mut self, dynamic: &mut Dynamic, written: &mut Vec<Instruction>) {
        self.create(&Vec::from_iter(self.objects.keys().copied()), dynamic, written);
    }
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
}
