//! State of the runtime that one thread at a time uses, and may block while it does.

use std::cell::{RefCell, RefMut};
use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard};

use super::monitor::lock;
use super::{blocking, have_started};

/// A `RefCell` that makes other threads wait. It takes no lock until there are any.
pub struct Exclusive<T> {
    value: RefCell<T>,
    lock: Mutex<()>,
}

// SAFETY: once there are threads, the cell is borrowed only under the lock. No thread is started during a borrow.
unsafe impl<T> Sync for Exclusive<T> {}

pub struct Borrowed<'e, T> {
    // Declared before the lock, so that it is dropped first.
    value: RefMut<'e, T>,
    _lock: Option<MutexGuard<'e, ()>>,
}

impl<T> Exclusive<T> {
    pub const fn new(value: T) -> Exclusive<T> {
        Exclusive { value: RefCell::new(value), lock: Mutex::new(()) }
    }

    /// This may block. The borrower must not call the program.
    pub fn borrow_mut(&self) -> Borrowed<'_, T> {
        let held = have_started().then(|| self.lock.try_lock().unwrap_or_else(|_| blocking(|| lock(&self.lock))));
        Borrowed { value: self.value.borrow_mut(), _lock: held }
    }
}

impl<'e, T> Borrowed<'e, T> {
    pub fn map<Part>(self, select: impl FnOnce(&mut T) -> &mut Part) -> Borrowed<'e, Part> {
        Borrowed { value: RefMut::map(self.value, select), _lock: self._lock }
    }
}

impl<T> Deref for Borrowed<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Borrowed<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}
