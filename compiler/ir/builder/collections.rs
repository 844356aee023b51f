//! Lists, arrays and maps. What is not here is a routine: see the runtime's modules of the same names.

use super::{Builder, Loop};
use crate::{Comparison, HeaderField, Op, Routine, Type, TypeKind, Value};

impl Builder {
    // Lists and arrays

    pub fn list(&self, element: Type, elements: &[Value]) -> Value {
        self.emit(Op::MakeList, elements, self.list_type(element))
    }

    /// The number of a list's elements, or of a string's bytes.
    pub fn length(&self, list_or_string: Value) -> Value {
        self.emit(Op::ReadHeader(HeaderField::Length), &[list_or_string], Type::I64)
    }

    /// Shortens a list.
    pub fn truncate(&self, list: Value, length: Value) -> Value {
        self.emit(Op::WriteHeader(HeaderField::Length), &[list, length], Type::UNIT)
    }

    /// A list's `u32` mark, which is zero in a new list and means whatever the language wants.
    pub fn mark(&self, list: Value) -> Value {
        self.emit(Op::ReadHeader(HeaderField::Mark), &[list], Type::U32)
    }

    pub fn set_mark(&self, list: Value, mark: Value) -> Value {
        self.emit(Op::WriteHeader(HeaderField::Mark), &[list, mark], Type::UNIT)
    }

    pub fn push(&self, list: Value, element: Value) -> Value {
        self.emit(Op::Push, &[list, element], Type::UNIT)
    }

    pub fn check_index(&self, index: Value, length: Value) {
        self.emit(Op::CheckIndex, &[index, length], Type::UNIT);
    }

    /// Whether `0 <= index < length`, in one comparison.
    pub fn in_range(&self, index: Value, length: Value) -> Value {
        self.less(self.cast(index, Type::U64), self.cast(length, Type::U64))
    }

    /// The address of an element of a list, or of an array behind a reference. The index must be in range, and the
    /// address of a list's element is good only until the list next grows.
    pub fn element_address(&self, sequence: Value, index: Value) -> Value {
        let held = self.element_type(self.type_of(sequence));
        let is_list = matches!(self.kind(self.type_of(sequence)), TypeKind::List(_));
        let element = if is_list { held } else { self.element_type(held) };
        self.emit(Op::ElementAddress, &[sequence, index], self.ref_type(element))
    }

    /// The address `count` elements after the one that a reference points to.
    pub fn offset(&self, reference: Value, count: Value) -> Value {
        self.emit(Op::ElementAddress, &[reference, count], self.type_of(reference))
    }

    /// A list's element at an index that is known to be in range.
    pub fn element(&self, list: Value, index: Value) -> Value {
        self.load(self.element_address(list, index))
    }

    /// Runs `body` for each element of a list, including those that it adds on the way.
    pub fn for_each<Ignored>(&self, list: Value, body: impl FnOnce(Value, Loop) -> Ignored) {
        self.count(self.i64(0), || self.length(list), |index, labels| body(self.element(list, index), labels));
    }

    // Maps. Keys are compared by structure, unless the module has key functions for their type. A set is a map whose
    // values are units. The address of a value is good only until the map next changes size.

    pub fn map(&self, key: Type, value: Type) -> Value {
        let ty = self.intern(TypeKind::Map(key, value));
        self.call_routine_as(ty, Routine::MapNew, &[self.type_info(key), self.type_info(value)])
    }

    /// The address of a key's value, or null.
    pub fn map_find(&self, map: Value, key: Value) -> Value {
        self.map_access(map, key, [Routine::MapFindInt, Routine::MapFindStr, Routine::MapFind])
    }

    /// The address of a key's value, which is added and zeroed if the key is new.
    pub fn map_entry(&self, map: Value, key: Value) -> Value {
        self.map_access(map, key, [Routine::MapEntryInt, Routine::MapEntryStr, Routine::MapEntry])
    }

    /// Runs `body` with each key and value in insertion order. It may change the map on the way.
    pub fn for_each_entry<Ignored>(&self, map: Value, body: impl FnOnce(Value, Value, Loop) -> Ignored) {
        let (key, value) = self.map_types(map);
        let position = self.variable_with("position", self.i64(-1));
        self.repeat(|labels| {
            let next = self.call_routine(Routine::MapNext, &[map, self.get(position)]);
            self.set(position, next);
            self.jump_unless(self.compare(Comparison::GreaterOrEqual, next, self.i64(0)), labels.exit);
            let read = |ty, routine| self.load(self.call_routine_as(self.ref_type(ty), routine, &[map, next]));
            body(read(key, Routine::MapKeyAt), read(value, Routine::MapValueAt), labels)
        });
    }

    fn map_access(&self, map: Value, key: Value, [by_int, by_str, by_address]: [Routine; 3]) -> Value {
        let (key_type, value_type) = self.map_types(map);
        let (routine, key) = match self.kind(key_type) {
            TypeKind::Int { bits: ..=64, .. } => (by_int, self.cast(key, Type::I64)),
            TypeKind::Str => (by_str, key),
            _ => (by_address, self.spill(key)),
        };
        self.call_routine_as(self.ref_type(value_type), routine, &[map, key])
    }

    fn map_types(&self, map: Value) -> (Type, Type) {
        match self.kind(self.type_of(map)) {
            TypeKind::Map(key, value) => (key, value),
            _ => (Type::NEVER, Type::NEVER),
        }
    }
}
