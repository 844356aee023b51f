//! Parallel loops, and the *exclusions* that make `shared` lambdas safe.
//!
//! Mutable data belongs to the exclusion in which it was made: that of `main`, or of one round of a parallel loop. A
//! thread holds one exclusion at a time, and changes it to enter a `shared` lambda, so exclusions cannot deadlock.

use std::cell::Cell;

use crate::gc;
use crate::threads::{self, Lock, Patience, per_thread};

per_thread! {
    /// Nothing stands for one that no lambda knows of, and which therefore needs no lock.
    static HELD: Cell<Option<&'static Lock>>
}

/// A closure of the program that takes an index.
#[repr(C)]
pub struct Round {
    code: extern "C-unwind" fn(*mut u8, usize),
    environment: *mut u8,
}

/// Returns to an exclusion, however a call ends.
struct Return(Option<&'static Lock>);

impl Drop for Return {
    fn drop(&mut self) {
        quince_keen_enter_exclusion(self.0);
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_keen_parallel(count: usize, &Round { code, environment }: &Round) {
    let _caller = Return(quince_keen_enter_exclusion(None));
    threads::for_each_in_parallel(count, move |index| {
        let _round = Return(None);
        code(environment, index);
    });
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_exclusion() -> &'static Lock {
    HELD.get().unwrap_or_else(|| {
        let fresh = &*gc::leak(Lock::default());
        quince_keen_enter_exclusion(Some(fresh));
        fresh
    })
}

/// Gives the exclusion that it leaves.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_enter_exclusion(next: Option<&'static Lock>) -> Option<&'static Lock> {
    let previous = HELD.replace(next);
    if previous.map(std::ptr::from_ref) != next.map(std::ptr::from_ref) {
        previous.inspect(|lock| lock.release());
        next.inspect(|lock| _ = lock.acquire(Patience::Endless));
    }
    previous
}
