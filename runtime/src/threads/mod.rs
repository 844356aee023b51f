//! Threads. They are the system's own, and each has a guarded stack, free lists and error state.
//!
//! The program says whether its threads run in parallel or take [turns]. Either way, a routine that waits for anything
//! does so inside [`blocking`], and is declared with `blocks`. One that may call [`spawn`] is declared with `spawns`,
//! or its callers do not link.
//!
//! Rust's heap is the collector's, so no crate may start a thread of its own. The collector stops threads with a
//! signal, so a system call that is not restarted, such as `poll`, must be tried again after `EINTR`.

pub mod context;
mod exclusive;
mod local;
mod lock;
mod monitor;
mod pool;
mod queue;
pub mod routines;
mod spawn;
mod turns;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use exclusive::Exclusive;
pub(crate) use local::{PerThread, per_thread};
pub use lock::{Condition, Lock, Semaphore};
pub use monitor::{Monitor, Patience};
pub use pool::{Pool, for_each_in_parallel};
pub use queue::Queue;
pub use spawn::{attempt, current_id, spawn};
pub use turns::{blocking, offer_turn, offer_turn_now_and_then};

static HAVE_STARTED: AtomicBool = AtomicBool::new(false);

/// Whether the program has ever started a thread. Until then, nothing needs a lock.
#[inline]
pub fn have_started() -> bool {
    HAVE_STARTED.load(Ordering::Relaxed)
}

/// Shows what the program has printed, and then lets other threads run for so long.
pub fn sleep(duration: Duration) {
    crate::io::flush();
    blocking(|| std::thread::sleep(duration));
}
