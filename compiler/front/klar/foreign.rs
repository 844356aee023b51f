//! The types that Klar shares with C.

use crate::program::Program;
use crate::types::{Head, Ty};

/// The prelude's types that are a pointer to C.
const POINTERS: [&str; 4] = ["CPtr", "COptPtr", "CStr", "CStrOwned"];

#[derive(Clone, PartialEq)]
pub enum Foreign {
    Struct {
        is_packed: bool,
    },
    /// It is that integer, so C may give it a value that no variant has.
    Enum {
        integer: Ty,
        values: Vec<i128>,
    },
    /// So many bytes, which its one hidden field holds.
    Sized,
    /// Nothing is known of it, so there are only pointers to it.
    Opaque,
}

impl Program {
    pub fn foreign(&self, ty: Ty) -> Option<&Foreign> {
        self.adt(ty)?.foreign.as_ref()
    }

    /// The integer that stands for a variant of an `extern enum`.
    pub fn foreign_value(&self, ty: Ty, variant: u32) -> Option<i128> {
        match self.foreign(ty)? {
            Foreign::Enum { values, .. } => values.get(variant as usize).copied(),
            _ => None,
        }
    }

    /// Whether a value is a bare address, as the field of a `CPtr` is.
    pub fn is_address(&self, ty: Ty) -> bool {
        self.types.head(ty) == Head::ForeignFunction || self.is_builtin(ty, "Address")
    }

    /// `?extern fn`, which is null for `None`.
    pub fn is_optional_address(&self, ty: Ty) -> bool {
        self.optional_payload(ty).is_some_and(|payload| self.is_address(payload))
    }

    /// Whether C has a type that is passed in the same way. A type parameter may turn out to.
    pub fn is_passed_to_c(&self, ty: Ty) -> bool {
        match self.types.head(ty) {
            Head::Int(_) | Head::Float(_) | Head::Bool | Head::Char | Head::ForeignFunction => true,
            Head::Error | Head::Param(_) | Head::Associated(_) => true,
            Head::Reference { .. } => self.is_stored_by_c(self.types.inner(ty)),
            Head::Adt(_) => {
                self.foreign(ty).is_some()
                    || self.is_optional_address(ty)
                    || POINTERS.iter().any(|pointer| self.is_builtin(ty, pointer))
            }
            _ => false,
        }
    }

    /// Whether C has a type that lies in memory in the same way.
    pub fn is_stored_by_c(&self, ty: Ty) -> bool {
        match self.types.head(ty) {
            Head::Array(_) => self.is_stored_by_c(self.types.inner(ty)),
            Head::Reference { .. } => false,
            _ => self.is_passed_to_c(ty),
        }
    }

    /// The first part of an `extern fn` type that C cannot take or give.
    pub fn stranger_to_c(&self, function: Ty) -> Option<Ty> {
        let parts = self.types.arguments(function);
        let (&result, params) = parts.split_last()?;
        params.iter().copied().chain((result != Ty::VOID).then_some(result)).find(|&ty| !self.is_passed_to_c(ty))
    }
}
