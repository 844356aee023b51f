//! The functions of the runtime that generated code may call.
//!
//! The build script reads every `#[unsafe(no_mangle)] extern` function named `quince_*` out of the runtime's source, so
//! this table cannot disagree with the real signatures: `quince_str_concat` becomes [`Routine::StrConcat`].

use super::Type;

include!(concat!(env!("OUT_DIR"), "/routines.rs"));

pub struct RoutineInfo {
    pub symbol: &'static str,
    pub params: &'static [Abi],
    pub result: Abi,
    /// Whether it is declared `extern "C-unwind"`.
    pub may_raise: bool,
    /// Whether it is declared `#[cold]`, as a slow path is.
    pub is_cold: bool,
    pub effects: Effects,
}

/// The type of a routine's parameter or result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abi {
    Exactly(Type),
    /// Any pointer: a list, a map, a reference, a descriptor or something opaque.
    Pointer,
}

/// What a routine may do, as stated by a line `Effects: ...` in its doc comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effects {
    /// `none`: its result depends on the bits of its arguments alone.
    None,
    /// `reads`: it may read memory, allocate, raise and do I/O, but it changes nothing that the program can read
    /// directly and calls none of the program's functions.
    Reads,
    /// `updates`: like `reads`, but it may also write to what its pointer arguments point at directly.
    Updates,
    /// `inspects`: it changes nothing in the dynamic values that it gets, and neither keeps, returns nor raises any
    /// list, map, object or function in them. Of the program's functions it calls only the module's hooks.
    Inspects,
    /// Anything, which is assumed when the comment says nothing.
    Any,
}

impl Abi {
    pub fn ty(self) -> Type {
        match self {
            Abi::Exactly(ty) => ty,
            Abi::Pointer => Type::POINTER,
        }
    }
}
