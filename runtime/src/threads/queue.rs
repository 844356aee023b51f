//! The queue behind every language's channels, mailboxes and pools.

use std::collections::VecDeque;

use super::{Monitor, Patience};

/// Any number of threads may use either end.
pub struct Queue<T>(Monitor<Contents<T>>);

struct Contents<T> {
    items: VecDeque<T>,
    capacity: usize,
    is_closed: bool,
}

impl<T> Default for Queue<T> {
    fn default() -> Queue<T> {
        Queue::bounded(usize::MAX)
    }
}

impl<T> Queue<T> {
    pub fn bounded(capacity: usize) -> Queue<T> {
        Queue(Monitor::new(Contents { items: VecDeque::new(), capacity, is_closed: false }))
    }

    /// Waits for room. Gives false if the queue is closed first.
    pub fn send(&self, item: T) -> bool {
        let mut item = Some(item);
        self.0.wait(|queue| match queue.is_closed {
            true => Some(false),
            false => (queue.items.len() < queue.capacity).then(|| {
                queue.items.extend(item.take());
                true
            }),
        })
    }

    /// Puts an item before all others, whether or not there is room.
    pub fn send_first(&self, item: T) {
        self.0.change(|queue| queue.items.push_front(item));
    }

    /// What has been sent can still be received.
    pub fn close(&self) {
        self.0.change(|queue| queue.is_closed = true);
    }

    /// Gives nothing if no item comes in time, or if the queue is closed and empty.
    pub fn receive(&self, patience: Patience) -> Option<T> {
        let take =
            |queue: &mut Contents<T>| (queue.is_closed || !queue.items.is_empty()).then(|| queue.items.pop_front());
        self.0.wait_for(patience, take).flatten()
    }
}
