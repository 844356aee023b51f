//! Lexically nested names.

use std::borrow::Borrow;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Maps each name to its innermost binding, in constant time however deep the nesting is.
pub struct Scopes<Name, Binding> {
    /// Every live binding of a name with its depth, innermost last.
    bindings: FxHashMap<Name, Vec<(usize, Binding)>>,
    /// The names declared at each depth.
    declared: Vec<Vec<Name>>,
}

impl<Name, Binding> Default for Scopes<Name, Binding> {
    fn default() -> Self {
        Scopes { bindings: FxHashMap::default(), declared: vec![Vec::new()] }
    }
}

impl<Name: Clone + Eq + Hash, Binding> Scopes<Name, Binding> {
    pub fn enter(&mut self) {
        self.declared.push(Vec::new());
    }

    pub fn leave(&mut self) {
        for name in self.declared.pop().expect("every `leave` has an `enter`") {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// How many scopes have been entered and not left.
    pub fn depth(&self) -> usize {
        self.declared.len() - 1
    }

    /// Binds a name in the innermost scope, hiding any earlier binding.
    pub fn declare(&mut self, name: Name, binding: Binding) {
        let depth = self.depth();
        self.declared[depth].push(name.clone());
        self.bindings.entry(name).or_default().push((depth, binding));
    }

    pub fn get<Key: Eq + Hash + ?Sized>(&self, name: &Key) -> Option<&Binding>
    where
        Name: Borrow<Key>,
    {
        self.get_with_depth(name).map(|(_, binding)| binding)
    }

    /// Also gives the depth of the scope that declared the name.
    pub fn get_with_depth<Key: Eq + Hash + ?Sized>(&self, name: &Key) -> Option<(usize, &Binding)>
    where
        Name: Borrow<Key>,
    {
        self.bindings.get(name)?.last().map(|(depth, binding)| (*depth, binding))
    }

    /// The names in scope, for suggestions.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.declared.iter().flatten()
    }
}
