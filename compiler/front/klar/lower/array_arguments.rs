//! An array that is passed for a slice is a copy, like any other argument.
//!
//! The copy is left out where no one can tell: the callee only reads the slice and does not keep it, and nothing can
//! change the array before the call ends.

use rustc_hash::FxHashSet;

use super::Lowerer;
use super::storage::Storage;
use crate::typed::{Callee, Expr, ExprKind, LocalId};
use crate::types::{Head, Ty};
use quince_ir::Value;

impl Lowerer<'_> {
    /// `callee` is absent for a function value. `is_lent` says that the call can keep no borrow among its arguments.
    pub(super) fn arguments(&mut self, callee: Option<&Callee>, arguments: &[Expr], is_lent: bool) -> Vec<Value> {
        let evaluate = |(position, argument): (usize, &Expr)| {
            if let Some((array, callee)) = argument.sliced_array().zip(callee)
                && self.stays_unchanged(array, arguments)
                && self.readers.only_reads(self.program, (callee.clone(), position))
            {
                return self.lendable(argument, true);
            }
            self.copied(argument, is_lent)
        };
        arguments.iter().enumerate().map(evaluate).collect()
    }

    fn copied(&mut self, argument: &Expr, is_lent: bool) -> Value {
        let b = self.b;
        if let Some(array) = argument.sliced_array()
            && let Head::Array(length) = self.program.types.head(array.ty)
        {
            let copy = self.expr(array);
            return match is_lent {
                _ if b.is_dead() => b.never(),
                true => self.slice(b.spill(copy), b.i64(length as i64)),
                false => self.slice(b.allocate(copy), b.i64(length as i64)),
            };
        }
        match &argument.kind {
            ExprKind::Variant(index, payload) if self.program.optional_payload(argument.ty).is_some() => {
                b.variant(self.type_of(argument), *index, self.copied(payload, false))
            }
            _ => self.lendable(argument, is_lent),
        }
    }

    /// Whether neither the arguments of a call nor its callee can write to an array that is among them.
    fn stays_unchanged(&mut self, array: &Expr, arguments: &[Expr]) -> bool {
        if let Some(local) = self.root_of(array)
            && self.instance.storage.get(&local) != Some(&Storage::Heap)
        {
            // No reference to a local on the stack is stored anywhere, so whoever changes it must name it.
            return !arguments.iter().any(|argument| self.exposes(argument, local));
        }
        let ty = self.concrete(array.ty);
        let mut is_harmless = |argument: &Expr| !self.may_write(argument, ty) && !self.gives_access(argument, ty);
        matches!(array.kind, ExprKind::Constant(_)) || arguments.iter().all(&mut is_harmless)
    }

    /// Whether an expression assigns to a local or makes a reference into it.
    fn exposes(&self, expr: &Expr, local: LocalId) -> bool {
        let expr = expr.sliced_array().unwrap_or(expr);
        let mut is_exposed = match &expr.kind {
            ExprKind::Borrow(place) | ExprKind::Assign(_, place, _) => {
                self.root_of(place.sliced_array().unwrap_or(place)) == Some(local)
            }
            _ => false,
        };
        expr.for_each_child(|child| is_exposed = is_exposed || self.exposes(child, local));
        is_exposed
    }

    /// Whether evaluating an expression may write to some array of this type.
    fn may_write(&mut self, expr: &Expr, array: Ty) -> bool {
        let mut writes = match &expr.kind {
            ExprKind::Assign(..) | ExprKind::CallValue(..) => true,
            ExprKind::Call(_, arguments) => arguments.iter().any(|argument| self.gives_access(argument, array)),
            _ => false,
        };
        expr.for_each_child(|child| writes = writes || self.may_write(child, array));
        writes
    }

    /// Whether a callee could reach some array of this type through an argument.
    fn gives_access(&mut self, argument: &Expr, array: Ty) -> bool {
        let (program, ty) = (self.program, self.concrete(argument.sliced_array().unwrap_or(argument).ty));
        if self.may_hold_borrow(ty) {
            return true;
        }
        // Each type that can be reached, and whether the way to it led through a list or a map.
        let (mut pending, mut seen) = (vec![(ty, false)], FxHashSet::default());
        while let Some((ty, is_shared)) = pending.pop() {
            if is_shared && ty == array {
                return true;
            }
            if seen.insert((ty, is_shared)) {
                let parts =
                    if program.is_handle(ty) { program.types.arguments(ty).to_vec() } else { program.parts(ty) };
                pending.extend(parts.into_iter().map(|part| (part, is_shared || program.is_handle(ty))));
            }
        }
        false
    }
}
