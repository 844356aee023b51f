//! Strings. What is not here is a routine: see the runtime's module `string`.

use super::Builder;
use crate::{Bitwise, Comparison, Constant, Op, Routine, Type, TypeKind, Value};

impl Builder {
    pub fn str(&self, bytes: impl AsRef<[u8]>) -> Value {
        let id = self.module_mut().intern_string(bytes.as_ref());
        self.emit(Op::Constant(Constant::Str(id)), &[], Type::STR)
    }

    /// The byte at an index that is known to be in range.
    pub fn str_byte(&self, string: Value, index: Value) -> Value {
        self.emit(Op::StrByte, &[string, index], Type::U8)
    }

    /// Whether a string is known to be ASCII. If so, its characters can be found in constant time.
    pub fn is_ascii(&self, string: Value) -> Value {
        let flag = self.int(Type::U32, quince_abi::StrHeader::ASCII.into());
        self.equal(self.bitwise(Bitwise::And, self.mark(string), flag), flag)
    }

    /// Joins strings. Extending the same string again and again takes amortised constant time for each byte.
    pub fn concat(&self, parts: &[Value]) -> Value {
        match parts {
            [] => self.str(""),
            [only] => *only,
            [_, _] => self.call_routine(Routine::StrConcat, parts),
            _ => {
                let array = self.aggregate(self.intern(TypeKind::Array(Type::STR, parts.len() as u64)), parts);
                self.call_routine(Routine::StrConcatAll, &[self.spill(array), self.i64(parts.len() as i64)])
            }
        }
    }

    /// Compares strings by their bytes.
    pub fn compare_str(&self, comparison: Comparison, left: Value, right: Value) -> Value {
        match comparison {
            Comparison::Equal => self.and_then(self.equal(self.length(left), self.length(right)), || {
                self.or_else(self.equal(left, right), || self.call_routine(Routine::StrEqual, &[left, right]))
            }),
            Comparison::NotEqual => self.not(self.compare_str(Comparison::Equal, left, right)),
            _ => self.compare(comparison, self.call_routine(Routine::StrCompare, &[left, right]), self.i64(0)),
        }
    }

    /// Like `compare_str`, for a language whose characters are strings, where most comparisons are of those. The shared
    /// ones lie in the order of their codes.
    pub fn compare_text(&self, comparison: Comparison, left: Value, right: Value) -> Value {
        let table = self.reinterpret(self.emit(Op::AsciiStr, &[self.int(Type::U8, 0)], Type::STR), Type::I64);
        let [first, second] = [left, right].map(|text| self.subtract(self.reinterpret(text, Type::I64), table));
        let size = self.i64(128 * size_of::<quince_abi::AsciiString>() as i64);
        self.when(self.in_range(self.bitwise(Bitwise::Or, first, second), size), || {
            self.compare(comparison, first, second)
        })
        .otherwise(|| self.compare_str(comparison, left, right))
    }

    /// The character at an index, as a string. If the text is ASCII and the index is in range and `applies`, it needs no
    /// call.
    pub fn character(&self, text: Value, index: Value, applies: Value, otherwise: impl FnOnce() -> Value) -> Value {
        let conditions = [self.is_ascii(text), self.in_range(index, self.length(text))];
        let is_direct = conditions.into_iter().fold(applies, |all, next| self.bitwise(Bitwise::And, all, next));
        self.when(self.likely(is_direct), || self.emit(Op::AsciiStr, &[self.str_byte(text, index)], Type::STR))
            .otherwise(otherwise)
    }
}
