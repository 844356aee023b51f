//! Queues, pools, locks and globals, for languages whose threads run in parallel. Values travel as pointers.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ptr::{from_mut, null_mut};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};

use super::{Lock, Patience, Pool, Queue, attempt, per_thread};
use crate::gc::{self, Contents};
use crate::{Str, Value, error};

/// A closure of the program that takes nothing, and gives nothing.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Job {
    code: extern "C-unwind" fn(*mut u8),
    environment: *mut u8,
}

/// The capacity is positive.
#[unsafe(no_mangle)]
pub extern "C" fn quince_queue_new(capacity: usize) -> &'static Queue<*mut u8> {
    gc::leak(Queue::bounded(capacity))
}

/// Gives false if the queue is closed.
#[unsafe(no_mangle)]
pub extern "C" fn quince_queue_send(queue: &Queue<*mut u8>, item: *mut u8) -> bool {
    queue.send(item)
}

/// Gives null once the queue is closed and empty.
#[unsafe(no_mangle)]
pub extern "C" fn quince_queue_receive(queue: &Queue<*mut u8>) -> *mut u8 {
    queue.receive(Patience::Endless).unwrap_or(null_mut())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_queue_close(queue: &Queue<*mut u8>) {
    queue.close();
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_pool_new(thread_count: usize) -> &'static Pool {
    let pool = &*gc::leak(Pool::default());
    if let Err(error) = (0..thread_count).try_for_each(|_| pool.add_thread()) {
        pool.shut_down();
        error::fail(format!("cannot start {thread_count} threads: {error}"));
    }
    pool
}

/// Gives false after a shutdown. A message that the job raises ends the program.
#[unsafe(no_mangle)]
pub extern "C" fn quince_pool_submit(pool: &Pool, &Job { code, environment }: &Job) -> bool {
    pool.submit(move || {
        if let Err(exception) = attempt(|| code(environment)) {
            let message = if let Value::Str(message) = exception { message } else { Str::new("a job failed") };
            error::quince_uncaught(message, error::quince_raised_place());
        }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_pool_shut_down(pool: &Pool) {
    pool.shut_down();
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_lock_new() -> &'static Lock {
    gc::leak(Lock::default())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_lock_acquire(lock: &Lock) {
    lock.acquire(Patience::Endless);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_lock_release(lock: &Lock) {
    lock.release();
}

/// Gives the old count.
#[unsafe(no_mangle)]
pub extern "C" fn quince_atomic_add(count: &AtomicUsize, amount: usize) -> usize {
    count.fetch_add(amount, Ordering::Relaxed)
}

/// Guards the first value of a global.
#[derive(Default)]
pub struct Once {
    is_done: AtomicBool,
    lock: Lock,
}

/// The program keeps a pointer, which starts as null.
fn once_in(slot: &AtomicPtr<Once>) -> &Once {
    if slot.load(Ordering::Relaxed).is_null() {
        let fresh = from_mut(gc::leak(Once::default()));
        _ = slot.compare_exchange(null_mut(), fresh, Ordering::Release, Ordering::Relaxed);
    }
    // SAFETY: the slot now holds what this function has allocated, and never changes again.
    unsafe { &*slot.load(Ordering::Acquire) }
}

/// Gives whether the caller is to set the global, and then call `quince_once_end`. Other threads wait for that.
#[unsafe(no_mangle)]
pub extern "C" fn quince_once_begin(slot: &AtomicPtr<Once>) -> bool {
    let Once { is_done, lock } = once_in(slot);
    if is_done.load(Ordering::Acquire) {
        return false;
    }
    lock.acquire(Patience::Endless);
    let is_wanted = !is_done.load(Ordering::Acquire);
    if !is_wanted {
        lock.release();
    }
    is_wanted
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_once_end(slot: &AtomicPtr<Once>, has_succeeded: bool) {
    let Once { is_done, lock } = once_in(slot);
    is_done.fetch_or(has_succeeded, Ordering::Release);
    lock.release();
}

/// This thread's own copy of a global, which starts zeroed.
#[unsafe(no_mangle)]
pub extern "C" fn quince_thread_copy(global: *const u8, info: &quince_abi::TypeInfo) -> *mut u8 {
    per_thread!(static COPIES: RefCell<BTreeMap<*const u8, *mut u8>>);
    *COPIES.borrow_mut().entry(global).or_insert_with(|| gc::allocate(info.size, Contents::Pointers))
}
