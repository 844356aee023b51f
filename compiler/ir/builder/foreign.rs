//! Calls to C and from it, and memory that C's pointers point at.

use super::Builder;
use crate::{Constant, FunctionId, Op, Type, TypeKind, Value};

impl Builder {
    /// The address of the C function of this name.
    pub fn symbol(&self, name: &str) -> Value {
        let id = self.module_mut().intern_string(name.as_bytes());
        self.emit(Op::Constant(Constant::Symbol(id)), &[], Type::POINTER)
    }

    /// An address at which C can call a function, which must not raise.
    pub fn callback(&self, function: FunctionId) -> Value {
        self.emit(Op::Constant(Constant::Callback(function)), &[], Type::POINTER)
    }

    /// Calls C. A variadic function has `fixed` parameters, and the arguments after those get C's promotions.
    pub fn call_foreign(&self, result: Type, code: Value, arguments: &[Value], fixed: Option<usize>) -> Value {
        let (declared, further) = arguments.split_at(fixed.unwrap_or(arguments.len()));
        let promoted: Vec<Value> = further.iter().map(|&argument| self.promote(argument)).collect();
        self.emit(Op::CallForeign(fixed.map(|count| count as u32)), &[&[code], declared, &promoted].concat(), result)
    }

    fn promote(&self, argument: Value) -> Value {
        match self.kind(self.type_of(argument)) {
            TypeKind::Bool | TypeKind::Int { bits: ..32, .. } => self.cast(argument, Type::I32),
            TypeKind::Float { bits: 32 } => self.cast(argument, Type::F64),
            _ => argument,
        }
    }

    pub fn load_bytes(&self, ty: Type, address: Value) -> Value {
        self.emit(Op::LoadBytes, &[address], ty)
    }

    pub fn store_bytes(&self, address: Value, value: Value) -> Value {
        self.emit(Op::StoreBytes, &[address, value], Type::UNIT)
    }
}
