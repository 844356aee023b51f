//! Resources that a program knows by number.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use super::lock;

/// A resource lasts until it has been removed, and no thread is using it.
pub struct Handles<T: ?Sized>(Mutex<BTreeMap<i64, Arc<T>>>);

impl<T: ?Sized> Handles<T> {
    pub const fn new() -> Handles<T> {
        Handles(Mutex::new(BTreeMap::new()))
    }

    /// Gives a positive number that nothing has had before, so a stale one never reaches another resource.
    pub fn add(&self, resource: Arc<T>) -> i64 {
        static NEXT: AtomicI64 = AtomicI64::new(1);
        self.add_as(NEXT.fetch_add(1, Ordering::Relaxed), resource)
    }

    /// For a resource that the system has numbered. Gives that number.
    pub fn add_as(&self, number: i64, resource: Arc<T>) -> i64 {
        lock(&self.0).insert(number, resource);
        number
    }

    pub fn get(&self, number: i64) -> Option<Arc<T>> {
        lock(&self.0).get(&number).cloned()
    }

    pub fn remove(&self, number: i64) -> Option<Arc<T>> {
        lock(&self.0).remove(&number)
    }
}
