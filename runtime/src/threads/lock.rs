//! The locks that programs use.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use super::{Monitor, Patience, current_id};

/// A lock that its holder may take again, and must then release as often.
#[derive(Default)]
pub struct Lock {
    /// One more than its holder's id, or zero.
    holder: AtomicU64,
    /// Only the holder uses it.
    depth: AtomicUsize,
    waiter_count: AtomicUsize,
    waiters: Monitor<()>,
}

impl Lock {
    /// Gives whether it got the lock in time.
    pub fn acquire(&self, patience: Patience) -> bool {
        /// Most locks are held for less time than it takes to fall asleep.
        const SPINS: usize = 100;
        let take = || self.holder.compare_exchange(0, current_id() + 1, Ordering::SeqCst, Ordering::SeqCst).is_ok();
        let spin = |_| {
            std::hint::spin_loop();
            self.holder.load(Ordering::Relaxed) == 0 && take()
        };
        let is_taken = self.is_mine() || take() || (0..SPINS).any(spin) || {
            self.waiter_count.fetch_add(1, Ordering::SeqCst);
            let taken = self.waiters.wait_for(patience, |()| take().then_some(()));
            self.waiter_count.fetch_sub(1, Ordering::SeqCst);
            taken.is_some()
        };
        if is_taken {
            self.depth.store(self.depth() + 1, Ordering::Relaxed);
        }
        is_taken
    }

    /// Does nothing unless this thread holds the lock.
    pub fn release(&self) {
        if self.is_mine() {
            self.release_to(self.depth() - 1);
        }
    }

    fn release_to(&self, depth: usize) {
        self.depth.store(depth, Ordering::Relaxed);
        if depth == 0 {
            self.holder.store(0, Ordering::SeqCst);
            if self.waiter_count.load(Ordering::SeqCst) > 0 {
                self.waiters.change(|()| ());
            }
        }
    }

    fn is_mine(&self) -> bool {
        self.holder.load(Ordering::Relaxed) == current_id() + 1
    }

    fn depth(&self) -> usize {
        self.depth.load(Ordering::Relaxed)
    }
}

/// A count of permits, which any thread may add to.
#[derive(Default)]
pub struct Semaphore(Monitor<usize>);

impl Semaphore {
    pub fn new(permits: usize) -> Semaphore {
        Semaphore(Monitor::new(permits))
    }

    /// Gives whether it got a permit in time.
    pub fn acquire(&self, patience: Patience) -> bool {
        self.0.wait_for(patience, |permits| permits.checked_sub(1).map(|rest| *permits = rest)).is_some()
    }

    pub fn release(&self) {
        self.0.change(|permits| *permits += 1);
    }
}

/// A condition variable, with the lock that goes with it.
#[derive(Default)]
pub struct Condition {
    pub lock: Lock,
    /// The threads that no signal has reached yet, oldest first.
    waiting: Monitor<VecDeque<u64>>,
}

impl Condition {
    /// Releases the lock until a signal comes. Gives false at once unless this thread holds it.
    pub fn wait(&self) -> bool {
        if !self.lock.is_mine() {
            return false;
        }
        let (thread, depth) = (current_id(), self.lock.depth());
        self.waiting.change(|waiting| waiting.push_back(thread));
        self.lock.release_to(0);
        self.waiting.wait(|waiting| (!waiting.contains(&thread)).then_some(()));
        (0..depth).all(|_| self.lock.acquire(Patience::Endless))
    }

    pub fn signal(&self) {
        self.waiting.change(VecDeque::pop_front);
    }

    pub fn broadcast(&self) {
        self.waiting.change(VecDeque::clear);
    }
}
