//! The work that inference has left.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::Point;
use crate::dynamic::fact::SiteId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Task {
    Evaluate(Point),
    /// Follows what a routine that looks at the site can get to.
    Inspect(SiteId),
}

/// A queue that holds each task at most once.
#[derive(Default)]
pub struct Agenda {
    tasks: VecDeque<Task>,
    queued: FxHashSet<Task>,
}

impl Agenda {
    pub fn schedule(&mut self, task: Task) {
        if self.queued.insert(task) {
            self.tasks.push_back(task);
        }
    }

    pub fn take(&mut self) -> Option<Task> {
        self.tasks.pop_front().inspect(|task| _ = self.queued.remove(task))
    }
}
