//! The locks that programs use.

use std::collections::VecDeque;

use super::{Monitor, Patience, current_id};

/// A lock that its holder may take again, and must then release as often.
#[derive(Default)]
pub struct Lock(Monitor<Holding>);

#[derive(Default)]
struct Holding {
    thread: u64,
    depth: usize,
}

impl Lock {
    /// Gives whether it got the lock in time.
    pub fn acquire(&self, patience: Patience) -> bool {
        let thread = current_id();
        let take = |holding: &mut Holding| {
            (holding.depth == 0 || holding.thread == thread)
                .then(|| *holding = Holding { thread, depth: holding.depth + 1 })
        };
        self.0.wait_for(patience, take).is_some()
    }

    /// Does nothing, and gives false, unless this thread holds the lock.
    pub fn release(&self) -> bool {
        self.0.change(|holding| {
            let is_held = holding.depth > 0 && holding.thread == current_id();
            holding.depth -= usize::from(is_held);
            is_held
        })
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
        let thread = current_id();
        let depth = self.lock.0.read(|holding| if holding.thread == thread { holding.depth } else { 0 });
        if depth > 0 {
            self.waiting.change(|waiting| waiting.push_back(thread));
            self.lock.0.change(|holding| holding.depth = 0);
            self.waiting.wait(|waiting| (!waiting.contains(&thread)).then_some(()));
            self.lock.0.wait(|holding| (holding.depth == 0).then(|| *holding = Holding { thread, depth }));
        }
        depth > 0
    }

    pub fn signal(&self) {
        self.waiting.change(VecDeque::pop_front);
    }

    pub fn broadcast(&self) {
        self.waiting.change(VecDeque::clear);
    }
}
