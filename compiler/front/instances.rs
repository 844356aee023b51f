//! The queue that monomorphisation works through, so that only what a program reaches is compiled.

use std::collections::VecDeque;
use std::hash::Hash;

use quince_ir::FunctionId;
use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// How many generic instances may each have been requested by the one before.
const DEPTH_LIMIT: usize = 128;

/// One function for each key, where a key is a source function with its type arguments.
pub struct Instances<Key, Id = FunctionId> {
    known: FxHashMap<Key, Id>,
    pending: VecDeque<(Key, Id, usize)>,
    current_depth: usize,
}

impl<Key, Id> Default for Instances<Key, Id> {
    fn default() -> Self {
        Instances { known: FxHashMap::default(), pending: VecDeque::new(), current_depth: 0 }
    }
}

impl<Key: Clone + Eq + Hash, Id: Copy> Instances<Key, Id> {
    pub fn get(&self, key: &Key) -> Option<Id> {
        self.known.get(key).copied()
    }

    /// Records a newly declared instance, whose body is to be lowered later. `span` is the use that needs it.
    pub fn add(&mut self, key: Key, function: Id, is_generic: bool, span: Span) -> Result<(), Diagnostic> {
        let depth = if is_generic { self.current_depth + 1 } else { 0 };
        if depth > DEPTH_LIMIT {
            return Err(Diagnostic::error("generic instantiation does not end", span)
                .label(format!("this is more than {DEPTH_LIMIT} instances deep"))
                .hint("a generic function may not call itself with ever larger types"));
        }
        self.known.insert(key.clone(), function);
        // The deepest instance goes first, so that an endless family meets the limit before it grows wide.
        self.pending.push_front((key, function, depth));
        Ok(())
    }

    /// The next instance whose body is still to be lowered.
    pub fn take_pending(&mut self) -> Option<(Key, Id)> {
        let (key, function, depth) = self.pending.pop_front()?;
        self.current_depth = depth;
        Some((key, function))
    }
}
