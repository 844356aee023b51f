//! Strings. What is not here is a routine: see the runtime's module `string`.

use super::*;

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

    /// Like `compare_str`, for a language whose characters are strings, where most comparisons are of those.
    pub fn compare_text(&self, comparison: Comparison, left: Value, right: Value) -> Value {
        let is_one_byte = |text| self.equal(self.length(text), self.i64(1));
        let byte = |text| self.str_byte(text, self.i64(0));
        self.when(self.bitwise(Bitwise::And, is_one_byte(left), is_one_byte(right)), || {
            self.compare(comparison, byte(left), byte(right))
        })
        .otherwise(|| self.compare_str(comparison, left, right))
    }

    /// The character at an index, as a string. If the text is ASCII and the index is in range and `applies`, it comes
    /// from a table without a call. `otherwise` must cover every case, since it also runs before the table is known.
    pub fn character(&self, text: Value, index: Value, applies: Value, otherwise: impl FnOnce() -> Value) -> Value {
        let ty = self.ref_type(Type::STR);
        let global = *self.ascii_table.get_or_init(|| self.global("characters", ty));
        let table = self.get_global(global);
        let conditions =
            [self.is_ascii(text), self.in_range(index, self.length(text)), self.not(self.equal(table, self.zero(ty)))];
        let is_direct = conditions.into_iter().fold(applies, |all, next| self.bitwise(Bitwise::And, all, next));
        self.when(is_direct, || self.load(self.offset(table, self.cast(self.str_byte(text, index), Type::I64))))
            .otherwise(|| {
                self.set_global(global, self.call_routine_as(ty, Routine::StrAsciiTable, &[]));
                otherwise()
            })
    }
}
