//! Calls to C and from it, C's names, and memory that C's pointers point at.

use inkwell::GlobalVisibility;
use inkwell::attributes::AttributeLoc;
use inkwell::module::Linkage;
use inkwell::values::InstructionOpcode;
use quince_ir::{Constant, FunctionId, Instruction, Module, Op, Signature, StringId, Type, Value};
use quince_source::Diagnostic;
use smallvec::smallvec;

use crate::c_convention::{EIGHTBYTE, Passing, scalar_in};
use crate::calls::results_of;
use crate::code::{Code, Scalar, ScalarType, as_arguments, built};
use crate::constants::pointer_to;
use crate::function::Lowering;
use crate::leaf::Leaves;
use crate::unit::Unit;

/// LLVM leaves this out of a symbol. It keeps a C name apart from a declaration that the back end makes for itself.
const VERBATIM: &str = "\x01";

/// Refuses what this architecture has no rules for.
pub fn check_foreign_calls(module: &Module) -> Result<(), Diagnostic> {
    if cfg!(target_arch = "x86_64") {
        return Ok(());
    }
    for function in &module.functions {
        for instruction in function.instructions() {
            let Signature { params, result } = match instruction.op {
                Op::CallForeign(_) => signature_of(instruction, |value| function.value_types[value]),
                Op::Constant(Constant::Callback(id)) => module.functions[id].signature.clone(),
                _ => continue,
            };
            if params.into_iter().chain([result]).any(|ty| ty != Type::UNIT && scalar_in(&module.types, ty).is_none()) {
                let feature = format!("passing a struct or 128 bits to C by value on {}", std::env::consts::ARCH);
                return Err(Diagnostic::unsupported(feature, instruction.span));
            }
        }
    }
    Ok(())
}

fn signature_of(call: &Instruction, type_of: impl Fn(Value) -> Type) -> Signature {
    Signature { params: call.operands[1..].iter().map(|&it| type_of(it)).collect(), result: type_of(call.result) }
}

/// Renames what the program defines under the name of a C function that it uses.
pub fn give_up_c_names(unit: &Unit) {
    for symbol in unit.llvm.get_globals() {
        let Some(name) = symbol.get_name().to_str().ok().and_then(|name| name.strip_prefix(VERBATIM)) else { continue };
        let rival = unit.llvm.get_function(name).map(|it| it.as_global_value()).or_else(|| unit.llvm.get_global(name));
        if let Some(rival) = rival.filter(|rival| rival.get_linkage() == Linkage::Internal) {
            rival.set_name(&format!("user.{name}"));
        }
    }
}

impl<'c> Unit<'_, 'c> {
    /// It is declared as a byte, since each call may give it another signature.
    pub fn c_symbol(&self, name: StringId) -> Scalar<'c> {
        let name = format!("{VERBATIM}{}", String::from_utf8_lossy(self.module.string(name)));
        let declare = || self.llvm.add_global(self.basics.int_type(8), None, &name);
        pointer_to(self.llvm.get_global(&name).unwrap_or_else(declare))
    }

    /// A function that takes its arguments as C passes them, and calls one of the program's.
    pub fn callback(&self, id: FunctionId) -> Scalar<'c> {
        let name = format!("quince.callback.{}", id.index());
        if let Some(known) = self.llvm.get_function(&name) {
            return pointer_to(known.as_global_value());
        }
        let signature = &self.module.functions[id].signature;
        let convention = self.c_convention(signature, None);
        // It has one address, however many parts of the program define it.
        let entry = self.llvm.add_function(&name, convention.ty, Some(Linkage::WeakODR));
        entry.as_global_value().set_visibility(GlobalVisibility::Hidden);
        entry.add_attribute(AttributeLoc::Function, self.basics.attribute("uwtable", 1));
        convention.attributes.iter().for_each(|&(place, attribute)| entry.add_attribute(place, attribute));

        let code = Code::new(self.basics, &self.llvm, entry);
        let (border, result) = (Border { unit: self, code: &code }, signature.result);
        let mut given = entry.get_param_iter();
        let target = matches!(convention.result, Passing::InMemory).then(|| given.next()).flatten();
        let own_slot = self.layouts.of(result).in_memory.then(|| border.slot(result));
        let mut arguments = Vec::from_iter(own_slot);
        for (&ty, passing) in signature.params.iter().zip(&convention.params) {
            arguments.extend(border.receive(ty, passing, &mut given));
        }
        let call = code.call(self.function(id), &arguments);
        let leaves = own_slot.map_or_else(|| results_of(&code, call), |slot| smallvec![slot]);
        let results = border.send(result, &convention.result, &leaves);
        target.iter().for_each(|&target| code.copy(target, results[0], self.layouts.of(result).size, 1));
        code.ret(if target.is_some() { &[] } else { &results });
        pointer_to(entry.as_global_value())
    }
}

impl<'c> Lowering<'_, 'c> {
    pub fn call_foreign(&self, instruction: &Instruction, fixed: Option<u32>) -> Leaves<'c> {
        let signature = signature_of(instruction, |value| self.type_of(value));
        let convention = self.unit.c_convention(&signature, fixed.map(|count| count as usize));
        let (code, border) = (&self.code, self.border());
        let result_slot = matches!(convention.result, Passing::InMemory).then(|| border.slot(signature.result));
        let mut arguments = Vec::from_iter(result_slot);
        for (&operand, passing) in instruction.operands[1..].iter().zip(&convention.params) {
            arguments.extend(border.send(self.type_of(operand), passing, &self.leaves(operand)));
        }
        let target = self.scalar(instruction.operands[0]).into_pointer_value();
        let call = built(code.builder.build_indirect_call(convention.ty, target, &as_arguments(&arguments), ""));
        convention.attributes.iter().for_each(|&(place, attribute)| call.add_attribute(place, attribute));
        let mut results = result_slot.into_iter().chain(results_of(code, call));
        border.receive(signature.result, &convention.result, &mut results)
    }

    pub fn load_bytes(&self, ty: Type, address: Scalar<'c>) -> Leaves<'c> {
        let slot = self.border().slot(ty);
        self.code.copy(slot, address, self.unit.layouts.of(ty).size, 1);
        self.border().unpack(ty, slot)
    }

    pub fn store_bytes(&self, value: Value, address: Scalar<'c>) -> Leaves<'c> {
        let ty = self.type_of(value);
        self.code.copy(address, self.border().pack(ty, &self.leaves(value)), self.unit.layouts.of(ty).size, 1);
        Leaves::new()
    }

    fn border(&self) -> Border<'_, 'c> {
        Border { unit: self.unit, code: &self.code }
    }
}

/// Turns leaves into C's bytes and back, through slots that LLVM optimises away. No access says what type it has.
struct Border<'b, 'c> {
    unit: &'b Unit<'b, 'c>,
    code: &'b Code<'b, 'c>,
}

impl<'c> Border<'_, 'c> {
    /// What C gets for a value.
    fn send(&self, ty: Type, passing: &Passing<'c>, leaves: &[Scalar<'c>]) -> Leaves<'c> {
        match passing {
            Passing::Directly => leaves.into(),
            Passing::InMemory => smallvec![self.pack(ty, leaves)],
            Passing::InRegisters(registers) => {
                let slot = self.pack(ty, leaves);
                (0..).zip(registers).map(|(index, &register)| self.load(register, slot, index * EIGHTBYTE)).collect()
            }
        }
    }

    /// The value that comes next among what C gives.
    fn receive(&self, ty: Type, passing: &Passing<'c>, given: &mut impl Iterator<Item = Scalar<'c>>) -> Leaves<'c> {
        match passing {
            Passing::Directly => given.take(self.unit.scalar_types(ty).len()).collect(),
            Passing::InMemory => self.unpack(ty, given.next().expect("the convention has an address for it")),
            Passing::InRegisters(registers) => {
                let slot = self.slot(ty);
                (0..).zip(given.take(registers.len())).for_each(|(index, it)| self.store(it, slot, index * EIGHTBYTE));
                self.unpack(ty, slot)
            }
        }
    }

    /// Room for a value, in whole eightbytes.
    fn slot(&self, ty: Type) -> Scalar<'c> {
        let layout = self.unit.layouts.of(ty);
        self.code.slot(layout.size, layout.align.max(EIGHTBYTE), "")
    }

    /// A new slot that holds a value. Its padding is zero, since a register with undefined bits is undefined.
    fn pack(&self, ty: Type, leaves: &[Scalar<'c>]) -> Scalar<'c> {
        let (slot, layout) = (self.slot(ty), self.unit.layouts.of(ty));
        self.code.clear(slot, layout.size.next_multiple_of(EIGHTBYTE), EIGHTBYTE);
        if layout.in_memory {
            self.code.copy(slot, leaves[0], layout.size, 1);
        } else {
            self.unit.leaves_of(ty).iter().zip(leaves).for_each(|(leaf, &value)| self.store(value, slot, leaf.offset));
        }
        slot
    }

    /// The value in a slot that nothing changes any more.
    fn unpack(&self, ty: Type, slot: Scalar<'c>) -> Leaves<'c> {
        if self.unit.layouts.of(ty).in_memory {
            return smallvec![slot];
        }
        self.unit.leaves_of(ty).iter().map(|leaf| self.load(leaf.ty, slot, leaf.offset)).collect()
    }

    fn load(&self, ty: ScalarType<'c>, slot: Scalar<'c>, offset: u64) -> Scalar<'c> {
        let (value, load) = self.code.load(self.code.stored_type(ty), self.code.offset(slot, offset));
        _ = load.set_alignment(1);
        self.code.cast(InstructionOpcode::Trunc, value, ty)
    }

    fn store(&self, value: Scalar<'c>, slot: Scalar<'c>, offset: u64) {
        let stored = self.code.cast(InstructionOpcode::ZExt, value, self.code.stored_type(value.get_type()));
        _ = self.code.store(self.code.offset(slot, offset), stored).set_alignment(1);
    }
}
