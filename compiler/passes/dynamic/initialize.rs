//! Makes an object with the fields and the prototype that it is given right after its creation.
//!
//! Nothing can see an object before its first other use, so its creation is put off until then. A field that an object
//! is made with can never be missing, which spares inference a null in every read of it. Storing it in a global is
//! put off too, until something could look there.

use index_vec::IndexVec;
use indexmap::IndexMap;
use quince_ir::{
    Block, Constant, Dynamic, FieldId, Function, GlobalId, Instruction, Module, Op, Operands, Routine, Tag, TagSet,
    Type, Value,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::smallvec;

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
    for Function { blocks, value_types, .. } in &mut module.functions {
        for block in blocks {
            if block.instructions.iter().any(|instruction| matches!(instruction.op, Op::NewObject(_))) {
                fold_block(block, value_types, &mut module.dynamic);
            }
        }
    }
}

fn fold_block(block: &mut Block, value_types: &mut IndexVec<Value, Type>, dynamic: &mut Dynamic) {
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
        let is_absorbed = match (instruction.op, instruction.operands.first().and_then(|&first| pending.get(first))) {
            (Op::CallRoutine(Routine::ObjectSetPrototype), Some(object)) => {
                written.extend(object.absorb_prototype(instruction, value_types.push(Type::DYN)));
                continue;
            }
            (Op::SetField(field), Some(object)) => {
                object.absorb_field(field, instruction.operands[1], dynamic.field_order_is_visible)
            }
            _ => false,
        };
        if is_absorbed {
            (instruction.op, instruction.operands) = (Op::Constant(Constant::Zero), Operands::new());
        } else {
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
    /// Gives whether the object can be made with the field's value.
    fn absorb_field(&mut self, field: FieldId, value: Value, keeps_order: bool) -> bool {
        let operands = &mut self.creation.operands;
        let initialized = operands.len() - 1;
        let position = self.fields.iter().position(|&other| other == field).unwrap_or(self.fields.len());
        if position < initialized {
            operands[1 + position] = value;
        } else if position == initialized || !keeps_order {
            self.fields.retain(|&other| other != field);
            // In the order of their ids, objects with the same fields get the same slots.
            let position =
                if keeps_order { position } else { self.fields[..initialized].partition_point(|&other| other < field) };
            self.fields.insert(position, field);
            operands.insert(1 + position, value);
        } else {
            return false;
        }
        true
    }

    /// Gives what replaces the setting of the prototype: a test of the new one, and the choice between it and the old.
    /// The new one cannot lead back to an object that does not exist yet.
    fn absorb_prototype(&mut self, setting: Instruction, chosen: Value) -> [Instruction; 2] {
        let Instruction { result: is_allowed, operands, span, .. } = setting;
        let (new, old) = (operands[1], std::mem::replace(&mut self.creation.operands[0], chosen));
        let test = Op::HasTag(TagSet::of(&[Tag::Null, Tag::Object]));
        [
            Instruction { result: is_allowed, op: test, operands: smallvec![new], span },
            Instruction { result: chosen, op: Op::Select, operands: smallvec![is_allowed, new, old], span },
        ]
    }
}
