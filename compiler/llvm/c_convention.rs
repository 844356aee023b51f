//! Where C expects arguments and results. LLVM places scalars, but leaves structures to its users.
//!
//! The rules for those are section 3.2.3 of the System V ABI for x86-64. A structure of up to two eightbytes travels in
//! registers, each eightbyte in an SSE register if it holds only floats. Any other goes on the stack, as does one for
//! which too few registers are left.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::types::{AnyType, BasicType, FunctionType};
use quince_ir::{Signature, Type, TypeKind, Types};

use crate::code::ScalarType;
use crate::unit::Unit;

pub const EIGHTBYTE: u64 = 8;
const INTEGER_REGISTERS: usize = 6;
const SSE_REGISTERS: usize = 8;

pub enum Passing<'c> {
    /// As the one leaf that it has, or not at all if it takes no space.
    Directly,
    /// As its bytes, in a register for each eightbyte.
    InRegisters(Vec<ScalarType<'c>>),
    /// A copy on the stack. For a result, the caller passes the address to write it to.
    InMemory,
}

pub struct Convention<'c> {
    pub params: Vec<Passing<'c>>,
    pub result: Passing<'c>,
    pub ty: FunctionType<'c>,
    /// For the function and for each call alike.
    pub attributes: Vec<(AttributeLoc, Attribute)>,
}

/// The scalar that a type is, or that it only wraps. Every supported architecture passes the two alike.
pub fn scalar_in(types: &Types, ty: Type) -> Option<Type> {
    match (&types[ty], types.members(ty)) {
        (TypeKind::Record(..), [only]) => scalar_in(types, only.ty),
        (TypeKind::Record(..) | TypeKind::Tuple(_) | TypeKind::Array(..) | TypeKind::Int { bits: 128, .. }, _) => None,
        _ => Some(ty),
    }
}

impl<'c> Unit<'_, 'c> {
    /// A variadic function has `fixed` parameters, and the rest of the signature is what one call passes.
    pub fn c_convention(&self, signature: &Signature, fixed: Option<usize>) -> Convention<'c> {
        let (mut types, mut attributes) = (Vec::new(), Vec::new());
        let result = self.classify(signature.result);
        let results = self.registers(signature.result, &result);
        attributes.extend(self.extension(signature.result).map(|it| (AttributeLoc::Return, it)));
        if let Passing::InMemory = result {
            attributes.push((AttributeLoc::Param(0), self.pointee("sret", signature.result)));
            types.push(self.basics.pointer_type());
        }
        let (mut integers_left, mut floats_left) = (INTEGER_REGISTERS - types.len(), SSE_REGISTERS);
        let (mut params, mut declared) = (Vec::new(), types.len());
        for (index, &param) in signature.params.iter().enumerate() {
            let (mut passing, place) = (self.classify(param), AttributeLoc::Param(types.len() as u32));
            let registers = self.registers(param, &passing);
            let floats = registers.iter().filter(|register| register.is_float_type()).count();
            match (integers_left.checked_sub(registers.len() - floats), floats_left.checked_sub(floats), &passing) {
                (Some(integers), Some(floats), _) => (integers_left, floats_left) = (integers, floats),
                (_, _, Passing::InRegisters(_)) => passing = Passing::InMemory,
                _ => {}
            }
            if let Passing::InMemory = passing {
                let align = self.basics.attribute("align", self.layouts.of(param).align.max(EIGHTBYTE));
                attributes.extend([(place, self.pointee("byval", param)), (place, align)]);
                types.push(self.basics.pointer_type());
            } else {
                attributes.extend(self.extension(param).map(|it| (place, it)));
                types.extend(registers);
            }
            params.push(passing);
            if fixed.is_none_or(|fixed| index < fixed) {
                declared = types.len();
            }
        }
        let ty = self.basics.function_type(&types[..declared], &results);
        let ty = if fixed.is_some() { variadic(self, ty) } else { ty };
        Convention { params, result, ty, attributes }
    }

    fn classify(&self, ty: Type) -> Passing<'c> {
        let size = self.layouts.of(ty).size;
        if size == 0 || scalar_in(&self.module.types, ty).is_some() {
            return Passing::Directly;
        }
        let mut has_integer = [false; 2];
        if size > 2 * EIGHTBYTE || !self.mark_integers(ty, 0, &mut has_integer) {
            return Passing::InMemory;
        }
        let register = |&has_integer: &bool| match has_integer {
            true => self.basics.int_type(64),
            false => self.basics.0.f64_type().into(),
        };
        Passing::InRegisters(has_integer[..size.div_ceil(EIGHTBYTE) as usize].iter().map(register).collect())
    }

    /// Marks the eightbytes in which a value at this offset has more than floats. Gives whether all of it is aligned.
    fn mark_integers(&self, ty: Type, offset: u64, has_integer: &mut [bool; 2]) -> bool {
        let (types, layout) = (&self.module.types, self.layouts.of(ty));
        match types[ty] {
            _ if layout.size == 0 => true,
            TypeKind::Record(..) | TypeKind::Tuple(_) => types.members(ty).iter().enumerate().all(|(index, field)| {
                self.mark_integers(field.ty, offset + self.layouts.field_offset(ty, index), has_integer)
            }),
            TypeKind::Array(element, count) => {
                (0..count).all(|index| self.mark_integers(element, offset + index * layout.size / count, has_integer))
            }
            _ => {
                for eightbyte in offset / EIGHTBYTE..(offset + layout.size).div_ceil(EIGHTBYTE) {
                    has_integer[eightbyte as usize] |= !types.is_float(ty);
                }
                offset.is_multiple_of(layout.align)
            }
        }
    }

    fn registers(&self, ty: Type, passing: &Passing<'c>) -> Vec<ScalarType<'c>> {
        match passing {
            Passing::Directly => self.scalar_types(ty),
            Passing::InRegisters(registers) => registers.clone(),
            Passing::InMemory => Vec::new(),
        }
    }

    /// C compilers rely on a narrow integer having been widened to 32 bits.
    fn extension(&self, ty: Type) -> Option<Attribute> {
        match self.module.types[scalar_in(&self.module.types, ty)?] {
            TypeKind::Int { bits: ..32, signed: true } => Some(self.basics.attribute("signext", 0)),
            TypeKind::Int { bits: ..32, .. } | TypeKind::Bool => Some(self.basics.attribute("zeroext", 0)),
            _ => None,
        }
    }

    fn pointee(&self, attribute: &str, ty: Type) -> Attribute {
        let bytes = self.basics.0.i8_type().array_type(self.layouts.of(ty).size as u32);
        self.basics.0.create_type_attribute(Attribute::get_named_enum_kind_id(attribute), bytes.as_any_type_enum())
    }
}

fn variadic<'c>(unit: &Unit<'_, 'c>, ty: FunctionType<'c>) -> FunctionType<'c> {
    match ty.get_return_type() {
        Some(result) => result.fn_type(&ty.get_param_types(), true),
        None => unit.basics.0.void_type().fn_type(&ty.get_param_types(), true),
    }
}
