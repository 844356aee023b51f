//! Threads that run one at a time, because a race could tear a dynamic value.
//!
//! The thread that has the *turn* keeps it until it blocks, and the others get it in the order in which they asked.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};

use super::context::{self, Context, Thread};
use super::monitor::lock;

/// Whether a thread has the turn, and those that wait for it.
static LINE: Mutex<(bool, VecDeque<&'static Seat>)> = Mutex::new((false, VecDeque::new()));

thread_local! {
    static HAS_TURN: Cell<bool> = const { Cell::new(false) };
}

/// Where a thread waits to be handed the turn.
pub(super) struct Seat {
    is_called: Mutex<bool>,
    call: Condvar,
}

impl Seat {
    pub const fn new() -> Seat {
        Seat { is_called: Mutex::new(false), call: Condvar::new() }
    }
}

/// Runs work that may wait for long, and lets other threads run meanwhile. It costs nothing until a thread has started.
///
/// The work may allocate, print, and use what is safe between threads. It must not raise or call the program, and must
/// not touch a `Static` or any list, map or object that the program can reach. Its caller must hold no borrow of those.
#[inline]
pub fn blocking<T>(work: impl FnOnce() -> T) -> T {
    let _absence = HAS_TURN.get().then(Absence::begin);
    work()
}

/// Lets the threads that are waiting for the turn run first. A poll that fails calls this, so that its loop can end.
pub fn offer_turn() {
    if HAS_TURN.get() && !lock(&LINE).1.is_empty() {
        blocking(|| ());
    }
}

/// For taking a lock, since a loop may do nothing but look at shared data under one.
pub fn offer_turn_now_and_then() {
    const CALLS_IN_A_TURN: u32 = 1024;
    thread_local!(static COUNT: Cell<u32> = const { Cell::new(0) });
    COUNT.set((COUNT.get() + 1) % CALLS_IN_A_TURN);
    if COUNT.get() == 0 {
        offer_turn();
    }
}

struct Absence;

impl Absence {
    fn begin() -> Absence {
        give_up();
        Absence
    }
}

impl Drop for Absence {
    fn drop(&mut self) {
        take();
    }
}

/// Gives the first turn to the only thread.
pub(super) fn begin() {
    lock(&LINE).0 = true;
    HAS_TURN.set(true);
}

pub(super) fn take() {
    let thread = Thread::current();
    let mut line = lock(&LINE);
    if std::mem::replace(&mut line.0, true) {
        line.1.push_back(&thread.seat);
        drop(line);
        let Seat { is_called, call } = &thread.seat;
        *call.wait_while(lock(is_called), |is_called| !*is_called).unwrap_or_else(PoisonError::into_inner) = false;
    }
    HAS_TURN.set(true);
    move_to(&context::MAIN);
}

pub(super) fn give_up() {
    move_to(&Thread::current().context);
    HAS_TURN.set(false);
    let mut line = lock(&LINE);
    let next = line.1.pop_front();
    line.0 = next.is_some();
    drop(line);
    if let Some(Seat { is_called, call }) = next {
        *lock(is_called) = true;
        call.notify_one();
    }
}

/// The free lists stay behind.
fn move_to(next: &'static Context) {
    let previous = context::current();
    next.place.set(previous.place.get());
    next.stack_limit.set(previous.stack_limit.get());
    context::enter(next);
}
