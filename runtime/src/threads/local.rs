//! Variables that each thread has its own copy of, and that may point into the collected heap.

use std::cell::Cell;
use std::thread::LocalKey;

use super::context::Thread;
use crate::gc;

/// A thread's copy starts as the type's default, and is allocated when the thread first uses it.
pub struct PerThread<T: 'static>(pub &'static LocalKey<Cell<Option<&'static T>>>);

/// `per_thread!(static NAME: Type)` declares a [`PerThread`].
macro_rules! per_thread {
    ($(#[$attribute:meta])* static $name:ident: $ty:ty) => {
        $(#[$attribute])*
        static $name: $crate::threads::PerThread<$ty> = {
            thread_local!(static COPY: std::cell::Cell<Option<&'static $ty>> = const { std::cell::Cell::new(None) });
            $crate::threads::PerThread(&COPY)
        };
    };
}

pub(crate) use per_thread;

impl<T: Default> PerThread<T> {
    #[cold]
    fn create(&self) -> &'static T {
        let copy = &*gc::leak(T::default());
        Thread::current().kept.borrow_mut().push(std::ptr::from_ref(copy).cast());
        self.0.set(Some(copy));
        copy
    }
}

impl<T: Default> std::ops::Deref for PerThread<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.get().unwrap_or_else(|| self.create())
    }
}
