//! What only a program with threads pays for.

use quince_source::Span;

use super::Builder;
use crate::{GlobalId, Routine, Type, Value};

impl Builder {
    /// Whether the program starts any thread. It is settled when the module is finished, and folds to a constant.
    pub fn has_threads(&self) -> Value {
        let test = *self.thread_test.get_or_init(|| self.declare("<has threads>", &[], Type::BOOL, Span::NONE));
        self.call(test, &[])
    }

    pub(super) fn define_thread_test(&self) {
        if let Some(&test) = self.thread_test.get() {
            let starts_threads = self.module().starts_threads();
            self.always_inline(test);
            self.define(test, |_| self.bool(starts_threads));
        }
    }

    /// Runs `work` unless it has run to its end before, while other threads wait. The guard is a pointer for this alone.
    pub fn once_among_threads(&self, guard: GlobalId, work: impl FnOnce() -> Value) -> Value {
        let end = |succeeded| self.call_routine(Routine::OnceEnd, &[self.global_address(guard), self.bool(succeeded)]);
        self.if_then(self.call_routine(Routine::OnceBegin, &[self.global_address(guard)]), || {
            self.attempt(work).catch(|exception| {
                end(false);
                self.rethrow(exception)
            });
            end(true)
        });
        self.unit()
    }

    /// The address of the current thread's own copy of a global, which starts zeroed.
    pub fn thread_copy(&self, global: GlobalId) -> Value {
        let (address, ty) = (self.global_address(global), self.module().globals[global].ty);
        self.call_routine_as(self.type_of(address), Routine::ThreadCopy, &[address, self.type_info(ty)])
    }
}
