//! The start and the end of a thread.

use std::cell::Cell;
use std::ffi::c_void;
use std::io;
use std::ptr::{from_mut, null_mut};
use std::sync::atomic::{AtomicU64, Ordering};

use quince_abi::Threading;

use super::context::Thread;
use super::{HAVE_STARTED, monitor, turns};
use crate::stack::{self, GUARD_SIZE, SignalStack};
use crate::{Value, error, gc};

// Only a program that calls a routine marked `spawns` defines these.
unsafe extern "C" {
    safe static quince_threading: Threading;
    /// Calls `work(data)`, and gives whether that raised.
    fn quince_attempt(work: unsafe extern "C-unwind" fn(*mut c_void), data: *mut c_void) -> bool;
}

const STACK_SIZE: usize = 256 << 20;
/// Under a cap on address space, each thread gets this part of it.
const SHARE_OF_ADDRESS_SPACE: usize = 128;

thread_local! {
    static ID: Cell<u64> = const { Cell::new(0) };
}

/// A number that no other thread has or will have. The main thread's is zero.
pub fn current_id() -> u64 {
    ID.get()
}

/// Runs work that may call the program, and catches what it raises.
pub fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, Value> {
    unsafe extern "C-unwind" fn call(work: *mut c_void) {
        // SAFETY: this is the pointer that is passed below.
        unsafe { (*work.cast::<&mut dyn FnMut()>())() }
    }
    let (mut work, mut result) = (Some(work), None);
    let mut run: &mut dyn FnMut() = &mut || result = work.take().map(|work| work());
    // SAFETY: the closure outlives the call.
    unsafe { quince_attempt(call, from_mut(&mut run).cast()) };
    result.ok_or_else(|| error::quince_caught())
}

struct Start {
    thread: &'static Thread,
    work: Box<dyn FnOnce()>,
}

/// Runs work on a new thread, which the program's end does not wait for. Where threads take turns, the work has the
/// turn except while it blocks. It must not raise: see [`attempt`].
pub fn spawn(work: impl FnOnce() + 'static) -> io::Result<()> {
    start(Box::new(work))
}

fn start(work: Box<dyn FnOnce()>) -> io::Result<()> {
    if !HAVE_STARTED.swap(true, Ordering::Relaxed) {
        gc::prepare_for_threads(quince_threading);
        stack::spare_address_space();
        if quince_threading == Threading::OneAtATime {
            turns::begin();
        }
    }
    let thread = Thread::acquire();
    thread.context.place.set(error::place());
    let start = from_mut(gc::leak(Some(Start { thread, work })));
    monitor::note_active(1);
    let mut outcome = Err(io::ErrorKind::OutOfMemory.into());
    for size in stack::sizes_to_try(STACK_SIZE, SHARE_OF_ADDRESS_SPACE) {
        // SAFETY: `run` takes such a pointer.
        outcome = unsafe { gc::start_thread(size, GUARD_SIZE, run, start.cast()) };
        if outcome.is_ok() {
            return outcome;
        }
    }
    monitor::note_inactive();
    thread.release();
    outcome
}

unsafe extern "C" fn run(start: *mut c_void) -> *mut c_void {
    static LAST_ID: AtomicU64 = AtomicU64::new(0);
    // SAFETY: `start` made this for one thread alone, and the collector keeps it until that has begun.
    let Start { thread, work } = unsafe { &mut *start.cast::<Option<Start>>() }.take().expect("a thread starts once");
    thread.enter();
    ID.set(LAST_ID.fetch_add(1, Ordering::Relaxed) + 1);
    stack::adopt_that_of_thread();
    let signal_stack = SignalStack::install();
    if quince_threading == Threading::OneAtATime {
        turns::take();
        work();
        turns::give_up();
    } else {
        work();
    }
    monitor::note_inactive();
    drop(signal_stack);
    thread.release();
    null_mut()
}
