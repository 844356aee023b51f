//! Strings, lists, sets and maps.

use quince_ir::{Fault, Routine, Value};

use super::Lowerer;
use crate::operators::Arithmetic;
use crate::tree::{Expr, Op};
use crate::types::{Kind, Type};

impl Lowerer<'_> {
    /// An index that is in range, counted from the back if it is negative.
    pub(super) fn position(&self, index: Value, length: Value) -> Value {
        let b = self.b;
        b.when(b.in_range(index, length), || index).otherwise(|| {
            let from_back = b.add(index, length);
            let is_valid = b.and_then(b.less(index, b.i64(0)), || b.in_range(from_back, length));
            b.when(is_valid, || from_back).otherwise(|| b.fail(Fault::IndexOutOfRange, &[index, length]))
        })
    }

    pub(super) fn length(&self, collection: Value, ty: Type) -> Value {
        let b = self.b;
        match self.kind(ty) {
            Kind::Str => b
                .when(b.is_ascii(collection), || b.length(collection))
                .otherwise(|| b.call_routine(Routine::StrCharCount, &[collection])),
            Kind::List(_) => b.length(collection),
            _ => b.call_routine(Routine::MapLength, &[collection]),
        }
    }

    pub(super) fn character(&self, text: Value, index: Value) -> Value {
        self.b
            .character(text, index, self.b.bool(true), || self.b.call_routine(Routine::MochiCharacter, &[text, index]))
    }

    /// Programs often take a character as `s[i:i + 1]`.
    pub(super) fn substring(&self, text: Value, start: Value, end: Value) -> Value {
        let (b, is_single) = (self.b, self.b.equal(self.b.add(start, self.b.i64(1)), end));
        b.character(text, start, is_single, || b.call_routine(Routine::MochiStrSlice, &[text, start, end]))
    }

    /// `a + b + c` is one allocation.
    pub(super) fn join_strings(&self, mut node: &Expr) -> Value {
        const MOST_AT_ONCE: usize = 16;
        let mut later = Vec::new();
        while node.op == Op::Arithmetic(Arithmetic::Add) {
            later.push(&node.operands[1]);
            node = &node.operands[0];
        }
        later.rchunks(MOST_AT_ONCE).fold(self.value(node), |joined, chunk| {
            let parts: Vec<Value> =
                std::iter::once(joined).chain(chunk.iter().rev().map(|part| self.value(part))).collect();
            self.b.concat(&parts)
        })
    }

    /// A set or a map from its literal.
    pub(super) fn table(&self, node: &Expr, values: &[Value]) -> Value {
        let table = self.default(node.ty);
        values.chunks(if node.op == Op::Set { 1 } else { 2 }).for_each(|entry| self.insert(table, entry));
        table
    }

    /// Adds a member to a set, or a key and its value to a map.
    pub(super) fn insert(&self, table: Value, entry: &[Value]) {
        let slot = self.b.map_entry(table, entry[0]);
        if let [_, value] = *entry {
            self.b.store(slot, value);
        }
    }

    pub(super) fn contains(&self, collection: Value, ty: Type, item: Value) -> Value {
        let b = self.b;
        let Kind::List(element) = self.kind(ty) else { return b.not(b.is_null(b.map_find(collection, item))) };
        let mut join = b.join();
        b.for_each(collection, |candidate, _| {
            b.if_then(self.equal(element, candidate, item), || join.arrive(b.bool(true)))
        });
        join.arrive(b.bool(false));
        join.finish()
    }
}
