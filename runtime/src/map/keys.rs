//! Hashing and comparing keys.

use quince_abi::Kind;

use crate::reflect::{Typed, mix};
use crate::{Str, Value};

/// A key of the map's key type, with the quickest way to hash and compare it.
pub trait Key: Copy {
    fn hash_code(self) -> u32;
    fn matches(self, stored: Typed) -> bool;
    fn store(self, target: Typed);
}

impl Key for i64 {
    fn hash_code(self) -> u32 {
        (mix(0, self as u64) as u32).max(1)
    }

    #[inline(always)]
    fn matches(self, stored: Typed) -> bool {
        stored.integer_bits() == self
    }

    fn store(self, target: Typed) {
        // SAFETY: the target is an integer of at most eight bytes, and the low ones come first.
        unsafe { target.address().copy_from_nonoverlapping(self.to_le_bytes().as_ptr(), target.info().size) }
    }
}

impl Key for Str {
    fn hash_code(self) -> u32 {
        Str::hash_code(self)
    }

    #[inline(always)]
    fn matches(self, stored: Typed) -> bool {
        stored.read::<Str>() == self
    }

    fn store(self, target: Typed) {
        target.write(self);
    }
}

/// The payload of a dynamic key.
#[derive(Clone, Copy)]
pub struct Dynamic<Payload>(pub Payload);

impl<Payload: Key + Into<Value>> Key for Dynamic<Payload> {
    #[inline(always)]
    fn hash_code(self) -> u32 {
        self.0.hash_code()
    }

    #[inline(always)]
    fn matches(self, stored: Typed) -> bool {
        match (self.0.into(), stored.read()) {
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Str(left), Value::Str(right)) => left == right,
            _ => false,
        }
    }

    fn store(self, target: Typed) {
        target.write(self.0.into());
    }
}

impl Key for Typed {
    fn hash_code(self) -> u32 {
        match self.info().kind {
            Kind::Signed | Kind::Unsigned if self.info().size <= 8 => self.integer_bits().hash_code(),
            Kind::Str => self.read::<Str>().hash_code(),
            Kind::Dyn if self.info().hash.is_none() => match self.read() {
                Value::Int(number) => number.hash_code(),
                Value::Str(text) => text.hash_code(),
                _ => (self.hash(0) as u32).max(1),
            },
            _ => (self.hash(0) as u32).max(1),
        }
    }

    fn matches(self, stored: Typed) -> bool {
        self.equal(stored)
    }

    fn store(self, target: Typed) {
        target.assign(self);
    }
}
