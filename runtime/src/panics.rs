//! What becomes of a panic in the runtime, or in a crate that it uses.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, PanicHookInfo};

use crate::{error, gc};

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

pub fn on_panic(panic: &PanicHookInfo) {
    if IS_CONTAINED.get() {
        return;
    }
    // Rust's collections refuse a size beyond the address space without asking the allocator.
    if panic.payload_as_str().is_some_and(|message| message.ends_with("capacity overflow")) {
        gc::out_of_memory();
    }
    error::internal(&panic.to_string())
}

/// Runs a crate on data that could make it panic, and gives nothing if it does. The work must not raise, and what it
/// leaves half done must not be used again.
pub fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    let was_contained = IS_CONTAINED.replace(true);
    let result = std::panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    result.ok()
}
