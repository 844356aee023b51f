//! Decides where each local lives.
//!
//! Klar has no borrow checker, so a reference or a slice may outlive the local that it points into. Such a local goes
//! to the heap. A borrow that is passed straight to a function stays on the stack if the function's signature gives it
//! nowhere to keep one: no result that could hold it, and no parameter through which it could be stored.

use quince_front::syntax::NESTING_LIMIT;
use rustc_hash::FxHashSet;

use super::Lowerer;
use crate::typed::{Expr, ExprKind, LocalId, Source};
use crate::types::{Head, Ty};

/// A local that is in none of these is a plain SSA value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Storage {
    Stack,
    Heap,
}

#[derive(Clone, Copy, Default)]
pub(super) struct BorrowFacts {
    /// A value of the type may hold a borrow.
    holds: bool,
    /// A value of the type gives access to somewhere that a borrow can be stored.
    stores: bool,
}

impl Lowerer<'_> {
    /// `is_lent` says that the expression's value is used only until the call or loop around it ends.
    pub(super) fn plan_storage(&mut self, expr: &Expr, is_lent: bool) {
        let mut lends_children = false;
        match &expr.kind {
            ExprKind::Borrow(place) => {
                self.require_storage(place, if is_lent { Storage::Stack } else { Storage::Heap });
                lends_children = is_lent && matches!(place.kind, ExprKind::Slice(_));
            }
            ExprKind::Slice(_) => lends_children = is_lent,
            ExprKind::Assign(_, place, _) => self.require_storage(place, Storage::Stack),
            ExprKind::Index(..) => self.require_storage(expr, Storage::Stack),
            ExprKind::Call(_, arguments) => {
                let is_lent = self.only_lends(arguments, expr);
                // An array that is passed for a slice is either copied or only read.
                return expr
                    .for_each_child(|child| self.plan_storage(child, is_lent || child.sliced_array().is_some()));
            }
            // A closure is never merely lent anything, since it may have captured somewhere to store it.
            ExprKind::CallValue(..) => {
                return expr.for_each_child(|child| self.plan_storage(child, child.sliced_array().is_some()));
            }
            ExprKind::For(_, source, body) if let Source::Elements(elements) = &**source => {
                self.plan_storage(elements, true);
                return self.plan_storage(body, false);
            }
            _ => {}
        }
        expr.for_each_child(|child| self.plan_storage(child, lends_children));
    }

    fn require_storage(&mut self, place: &Expr, storage: Storage) {
        if let Some(local) = self.root_of(place) {
            let planned = self.instance.storage.entry(local).or_insert(storage);
            *planned = storage.max(*planned);
        }
    }

    /// The local in whose own storage a place lies.
    pub(super) fn root_of(&self, place: &Expr) -> Option<LocalId> {
        match &place.kind {
            ExprKind::Local(local) => Some(*local),
            ExprKind::Field(whole, _) => self.root_of(whole),
            ExprKind::Index(whole, _) if matches!(self.program.types.head(whole.ty), Head::Array(_)) => {
                self.root_of(whole)
            }
            _ => None,
        }
    }

    /// Whether a call cannot keep any borrow among its arguments after it returns.
    pub(super) fn only_lends(&mut self, arguments: &[Expr], call: &Expr) -> bool {
        let is_borrow = |argument: &Expr| matches!(argument.kind, ExprKind::Borrow(_) | ExprKind::Slice(_));
        self.may_lend
            && arguments.iter().any(is_borrow)
            && !self.may_hold_borrow(self.concrete(call.ty))
            && arguments.iter().all(|argument| !self.borrow_facts(self.concrete(argument.ty)).stores)
    }

    /// Notes whether a closure captures a reference or a slice of the program's own making.
    pub(super) fn note_captures(&mut self, captures: &[LocalId]) {
        let (program, body) = (self.program, self.instance.body.clone().expect("a closure is part of a body"));
        let mut pending: Vec<Ty> = captures.iter().map(|&local| self.concrete(body.locals[local].ty)).collect();
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop().filter(|_| !self.captures_borrow) {
            match program.types.head(ty) {
                Head::Reference { .. } | Head::Slice => self.captures_borrow = true,
                // What another closure has captured is noted where that is made.
                Head::Function => {}
                _ if !seen.insert(ty) => {}
                _ if seen.len() > NESTING_LIMIT => self.captures_borrow = true,
                _ if program.adt(ty).is_some_and(|adt| adt.is_library) => {
                    pending.extend(program.types.arguments(ty).iter())
                }
                _ => pending.extend(program.parts(ty)),
            }
        }
    }

    pub(super) fn may_hold_borrow(&mut self, ty: Ty) -> bool {
        self.borrow_facts(ty).holds
    }

    fn borrow_facts(&mut self, ty: Ty) -> BorrowFacts {
        if let Some(&known) = self.borrow_facts.get(&ty) {
            return known;
        }
        let (program, mut facts) = (self.program, BorrowFacts::default());
        // Each type that can be reached, and whether the way to it led through shared memory.
        let (mut pending, mut seen) = (vec![(ty, false)], FxHashSet::default());
        while let Some((ty, is_shared)) = pending.pop().filter(|_| !facts.stores) {
            if !seen.insert((ty, is_shared)) {
                continue;
            }
            let head = program.types.head(ty);
            let is_borrow = matches!(head, Head::Reference { .. } | Head::Slice | Head::Function);
            let is_endless = seen.len() > NESTING_LIMIT;
            facts.holds |= is_borrow || is_endless;
            facts.stores |= is_borrow && is_shared || is_endless;
            let parts = if program.is_handle(ty) { program.types.arguments(ty).to_vec() } else { program.parts(ty) };
            pending.extend(parts.into_iter().map(|part| (part, is_shared || is_borrow || program.is_handle(ty))));
        }
        self.borrow_facts.insert(ty, facts);
        facts
    }
}
