//! Neko's hash tables. Their order of iteration shows in Haxe's maps, so the hash, the buckets and the growth are the
//! VM's: chains that take new entries at the head, in a table that doubles at two entries for each bucket.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::primitive::Callback;
use super::{compare, fields};
use crate::{Value, error, gc};

const DEFAULT_BUCKETS: usize = 7;

pub struct HashTable {
    buckets: RefCell<Vec<Link>>,
    /// `2^64` over the number of buckets, rounded up.
    reciprocal: Cell<u64>,
    count: Cell<usize>,
}

type Link = Option<&'static Entry>;

pub struct Entry {
    pub hash: u32,
    pub key: Value,
    pub value: Cell<Value>,
    next: Cell<Link>,
}

fn chain(first: Link) -> impl Iterator<Item = &'static Entry> {
    std::iter::successors(first, |entry| entry.next.get())
}

impl HashTable {
    pub fn new(buckets: i32) -> HashTable {
        let table = HashTable { buckets: RefCell::default(), reciprocal: Cell::new(0), count: Cell::new(0) };
        table.resize(buckets);
        table
    }

    pub fn count(&self) -> usize {
        self.count.get()
    }

    pub fn bucket_count(&self) -> usize {
        self.buckets.borrow().len()
    }

    /// The remainder by the number of buckets, as in Lemire et al., "Faster Remainder by Direct Computation".
    fn bucket_of(&self, hash: u32) -> usize {
        let fraction = self.reciprocal.get().wrapping_mul(hash.into());
        ((u128::from(fraction) * self.bucket_count() as u128) >> 64) as usize
    }

    /// Each chain keeps its order.
    pub fn resize(&self, buckets: i32) {
        let buckets = usize::try_from(buckets).ok().filter(|&count| count > 0).unwrap_or(DEFAULT_BUCKETS);
        self.reciprocal.set((u64::MAX / buckets as u64).wrapping_add(1));
        let mut entries = Vec::new();
        for first in self.buckets.replace(vec![None; buckets]) {
            entries.extend(chain(first));
            entries.drain(..).rev().for_each(|entry| self.link(entry));
        }
    }

    fn link(&self, entry: &'static Entry) {
        let bucket = self.bucket_of(entry.hash);
        entry.next.set(self.buckets.borrow_mut()[bucket].replace(entry));
    }

    /// The newest entry for a key. The program's own comparison may change the table on the way.
    #[inline(always)]
    pub fn find(&self, key: Value, comparison: Option<Callback<2>>) -> Option<&'static Entry> {
        let hash = hash(key);
        let mut link = self.buckets.borrow()[self.bucket_of(hash)];
        // With `chain(..).find`, the tests of tags would stay in a function of their own.
        while let Some(entry) = link {
            let is_match = match (comparison, key, entry.key) {
                (Some(comparison), ..) => matches!(comparison.call([key, entry.key]), Value::Int(0)),
                (None, Value::Int(wanted), Value::Int(found)) => wanted == found,
                (None, Value::Str(wanted), Value::Str(found)) => entry.hash == hash && wanted == found,
                (None, ..) => compare(key, entry.key) == Some(0),
            };
            if is_match {
                break;
            }
            link = entry.next.get();
        }
        link
    }

    /// Adds an entry, which hides any older one for its key.
    pub fn add(&self, key: Value, value: Value) {
        if self.count() >= 2 * self.bucket_count() {
            self.resize(2 * self.bucket_count() as i32);
        }
        self.add_hashed(hash(key), key, value);
    }

    pub fn add_hashed(&self, hash: u32, key: Value, value: Value) {
        self.link(gc::leak(Entry { hash, key, value: Cell::new(value), next: Cell::new(None) }));
        self.count.update(|count| count + 1);
    }

    /// Gives whether the key is new.
    #[inline(always)]
    pub fn set(&self, key: Value, value: Value, comparison: Option<Callback<2>>) -> bool {
        self.find(key, comparison).map(|entry| entry.value.set(value)).ok_or_else(|| self.add(key, value)).is_err()
    }

    pub fn remove(&self, key: Value, comparison: Option<Callback<2>>) -> bool {
        let Some(entry) = self.find(key, comparison) else { return false };
        let is_entry = |link: Link| link.is_some_and(|other| std::ptr::eq(other, entry));
        let bucket = self.bucket_of(entry.hash);
        let first = &mut self.buckets.borrow_mut()[bucket];
        match chain(*first).find(|earlier| is_entry(earlier.next.get())) {
            Some(earlier) => earlier.next.set(entry.next.get()),
            None if is_entry(*first) => *first = entry.next.get(),
            None => return false,
        }
        self.count.update(|count| count - 1);
        true
    }

    /// The table may change on the way.
    pub fn entries(&self) -> impl Iterator<Item = &'static Entry> {
        (0..).map_while(|bucket| self.buckets.borrow().get(bucket).copied()).flat_map(chain)
    }
}

/// A hash of a value's contents, which does not depend on any address.
#[inline]
pub fn hash(value: Value) -> u32 {
    fn compute(feed: impl FnOnce(&mut Hasher)) -> u32 {
        let mut hasher = Hasher { sum: 0, open: BTreeMap::new() };
        feed(&mut hasher);
        hasher.sum as u32 & 0x3FFF_FFFF
    }
    match value {
        Value::Int(number) => compute(|hasher| hasher.large(number as i32)),
        Value::Str(string) => string.cached_hash(|bytes| compute(|hasher| hasher.bytes(bytes))),
        _ => compute(|hasher| hasher.value(value)),
    }
}

struct Hasher {
    sum: i32,
    /// The arrays and objects that are being hashed, each with how many others enclose it.
    open: BTreeMap<u64, usize>,
}

impl Hasher {
    fn small(&mut self, part: i32) {
        self.sum = self.sum.wrapping_mul(19).wrapping_add(part);
    }

    fn large(&mut self, part: i32) {
        self.sum = self.sum.wrapping_mul(65599).wrapping_add(part);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        bytes.iter().rev().for_each(|&byte| self.small((byte as i8).into()));
    }

    fn value(&mut self, value: Value) {
        match value {
            Value::Null => self.small(0),
            Value::Bool(flag) => self.small(flag.into()),
            Value::Int(number) => self.large(number as i32),
            Value::Float(number) => self.bytes(&number.to_le_bytes()),
            Value::Str(string) => self.bytes(&string),
            Value::List(_) | Value::Object(_) => match self.open.get(&value.identity()) {
                Some(depth) => self.small((self.open.len() - 1 - depth) as i32),
                None => self.container(value),
            },
            _ => {}
        }
    }

    fn container(&mut self, container: Value) {
        self.open.insert(container.identity(), self.open.len());
        if let Value::List(elements) = container {
            elements.to_vec().into_iter().rev().for_each(|element| self.value(element));
        } else if let Value::Object(object) = container {
            for (key, value) in fields::sorted(object) {
                self.large(key);
                self.value(value);
            }
            object.prototype().into_iter().for_each(|prototype| self.value(prototype.into()));
        }
        self.open.remove(&container.identity());
    }
}

// Reading and writing are common enough to be called directly. These take no comparison.

fn table(value: Value, name: &str) -> &'static HashTable {
    value.as_native().unwrap_or_else(|| error::fail(name))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_hash_get(hashed: Value, key: Value) -> Value {
    table(hashed, "$hget").find(key, None).map_or(Value::Null, |entry| entry.value.get())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_hash_has(hashed: Value, key: Value) -> bool {
    table(hashed, "$hmem").find(key, None).is_some()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_hash_set(hashed: Value, key: Value, value: Value) -> bool {
    table(hashed, "$hset").set(key, value, None)
}
