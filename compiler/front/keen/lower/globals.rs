//! Globals. Each gets its first value when it is first read, so their order does not matter.

use quince_ir::{GlobalId, Type, Value};

use super::Lowerer;
use crate::program::{FunctionId, Signature};

#[derive(Clone, Copy)]
pub struct Storage {
    value: GlobalId,
    is_set: GlobalId,
    /// For a program with threads: the guard of a shared value, or the pair of those two that each thread has a copy of.
    threaded: GlobalId,
}

impl Lowerer<'_> {
    /// Reads a global, or writes it.
    pub fn global(&self, initial: FunctionId, is_thread_local: bool, new_value: Option<Value>) -> Value {
        let (b, Signature { name, result, .. }) = (self.b, &self.program.functions[initial].signature);
        let declare = || Storage {
            value: b.global(name, self.repr(*result)),
            is_set: b.global(&format!("{name}.is-set"), Type::BOOL),
            threaded: b.global(
                &format!("{name}.threaded"),
                if is_thread_local { b.tuple_type(&[self.repr(*result), Type::BOOL]) } else { Type::POINTER },
            ),
        };
        let Storage { value, is_set, threaded } = *self.globals.borrow_mut().entry(initial).or_insert_with(declare);
        let first_value = || b.call(self.function(self.plain_instance(initial)), &[]);
        let unshared = |value: Value, is_set: Value| {
            let set = |new_value| {
                b.store(value, new_value);
                b.store(is_set, b.bool(true))
            };
            let get = || {
                b.if_then(b.not(b.load(is_set)), || set(first_value()));
                b.load(value)
            };
            new_value.map_or_else(get, set)
        };
        let among_threads = || match new_value {
            _ if is_thread_local => {
                let own = b.thread_copy(threaded);
                unshared(b.field_address(own, 0), b.field_address(own, 1))
            }
            Some(new_value) => {
                b.once_among_threads(threaded, || b.set_global(value, new_value));
                b.set_global(value, new_value)
            }
            None => {
                b.once_among_threads(threaded, || b.set_global(value, first_value()));
                b.get_global(value)
            }
        };
        b.when(b.has_threads(), among_threads).otherwise(|| unshared(b.global_address(value), b.global_address(is_set)))
    }
}
