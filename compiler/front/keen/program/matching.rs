//! Implicit conversions, and the inference of type arguments that goes with testing for them.
//!
//! Each candidate of a call has a *slot* for each of its type parameters. A slot is only ever filled with a type that
//! has no slots, so there is no unification. What fills it may be provisional: the expected type gives an upper bound
//! that an argument may narrow, and an argument gives a lower bound that another may widen.

use std::ops::Range;

use super::{Program, Shape, Ty, TyKind};

/// How a value gets from one type to another, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Exact,
    /// The target is a slot of an outer call that is still empty.
    Unconstrained,
    /// Into an option, a union, an interface or a variant.
    Wrap,
    /// Into a wider number, a view or a less restricted lambda.
    Widen,
    /// From an option to whether it is full.
    Presence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    Exact,
    Upper,
    Lower,
}

type Filling = Option<(Ty, Bound)>;

/// The slots of all the calls that are being checked, innermost last.
#[derive(Default)]
pub struct Slots {
    fillings: Vec<Filling>,
    /// What each change replaced, so that a trial can be undone.
    trail: Vec<(usize, Filling)>,
}

impl Slots {
    pub fn count(&self) -> usize {
        self.fillings.len()
    }

    pub fn open(&mut self, count: usize) -> Range<usize> {
        self.fillings.resize(self.count() + count, None);
        self.count() - count..self.count()
    }

    pub fn close_from(&mut self, first: usize) {
        self.fillings.truncate(first);
        if first == 0 {
            self.trail.clear();
        }
    }

    pub fn get(&self, slot: usize) -> Option<Ty> {
        self.fillings[slot].map(|(ty, _)| ty)
    }

    /// A type with its filled slots replaced.
    pub fn apply(&self, program: &Program, ty: Ty) -> Ty {
        if !program.types.mentions(ty).slots {
            return ty;
        }
        match program.types.kind(ty) {
            TyKind::Slot(slot) => self.get(slot).unwrap_or(ty),
            TyKind::Named(decl, inner) => {
                program.types.intern(TyKind::Named(decl, inner.iter().map(|&ty| self.apply(program, ty)).collect()))
            }
            _ => ty,
        }
    }

    /// A type without slots, if all of its own are filled.
    pub fn solve(&self, program: &Program, ty: Ty) -> Option<Ty> {
        Some(self.apply(program, ty)).filter(|&ty| !program.types.mentions(ty).slots)
    }
}

/// Compares types. It fills the slots in `writable`, and any other empty slot matches everything.
pub struct Matcher<'m> {
    pub program: &'m Program,
    pub slots: &'m mut Slots,
    pub writable: Range<usize>,
}

impl Matcher<'_> {
    /// Runs a test, and undoes what it filled if it fails.
    pub fn attempt<T>(&mut self, test: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.slots.trail.len();
        test(self).or_else(|| {
            self.undo(start);
            None
        })
    }

    /// Runs a test, and undoes what it filled in any case.
    pub fn probe<T>(&mut self, test: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.slots.trail.len();
        let outcome = test(self);
        self.undo(start);
        outcome
    }

    pub fn converts(&mut self, from: Ty, to: Ty) -> Option<Fit> {
        let known = &self.program.known;
        self.attempt(|matcher| matcher.widens(from, to)).or_else(|| {
            let is_presence = self.slots.apply(self.program, to) == known.bool
                && self.program.option_content(self.slots.apply(self.program, from)).is_some();
            is_presence.then_some(Fit::Presence)
        })
    }

    /// Every conversion but [`Fit::Presence`], which does not chain.
    pub fn widens(&mut self, from: Ty, to: Ty) -> Option<Fit> {
        if from == to {
            return Some(Fit::Exact);
        }
        let program = self.program;
        match (program.types.kind(from), program.types.kind(to)) {
            (TyKind::Error | TyKind::Never, _) | (_, TyKind::Error) => Some(Fit::Exact),
            (TyKind::Slot(slot), _) => match self.slots.get(slot) {
                Some(filled) => self.widens(filled, to),
                None => {
                    self.fill_from(slot, to, Bound::Upper);
                    Some(Fit::Exact)
                }
            },
            (_, TyKind::Slot(slot)) => self.widens_to_slot(from, slot),
            _ if let Some(content) = program.option_content(to) => program
                .option_content(from)
                .and_then(|own| self.attempt(|matcher| matcher.widens(own, content)))
                .or_else(|| Some(self.widens(from, content)?.max(Fit::Wrap))),
            (TyKind::Named(source, _), TyKind::Named(target, _)) if source == target => {
                self.same_arguments(from, to).then_some(Fit::Exact)
            }
            (TyKind::Named(source, arguments), TyKind::Named(target, _)) => match &program.decls[target].shape {
                Shape::Union(_) => self.case_for(from, to).map(|_| Fit::Wrap),
                Shape::Open { .. } => program.decls[source].parents.iter().find_map(|&parent| {
                    let parent = program.types.substitute(parent, &arguments);
                    self.attempt(|matcher| matcher.same(parent, to).then_some(Fit::Wrap))
                }),
                _ => {
                    let known = &program.known;
                    let is_view = [(known.array, known.array_view), (known.buffer, known.buffer_view)]
                        .contains(&(source, target));
                    let is_wider =
                        program.builtin(from).zip(program.builtin(to)).is_some_and(|(from, to)| from.widens_to(to));
                    ((is_view || is_wider) && self.same_arguments(from, to)).then_some(Fit::Widen)
                }
            },
            _ => None,
        }
    }

    /// The position of the union's case that a value converts to. One of the same name is preferred.
    pub fn case_for(&mut self, from: Ty, union: Ty) -> Option<usize> {
        let (cases, types) = (self.program.members(union), &self.program.types);
        let namesake = cases.iter().position(|&case| types.decl(case) == types.decl(from));
        namesake
            .into_iter()
            .chain(0..cases.len())
            .find(|&at| self.attempt(|matcher| matcher.widens(from, cases[at])).is_some())
    }

    fn widens_to_slot(&mut self, from: Ty, slot: usize) -> Option<Fit> {
        let is_own = self.writable.contains(&slot);
        match self.slots.fillings[slot] {
            None => {
                self.fill_from(slot, from, Bound::Lower);
                Some(if is_own { Fit::Exact } else { Fit::Unconstrained })
            }
            Some((filled, Bound::Upper)) if is_own => self.widens(from, filled).map(|_| Fit::Exact),
            Some((filled, bound)) => self.attempt(|matcher| matcher.widens(from, filled)).or_else(|| {
                let wider = self.slots.solve(self.program, from).filter(|_| is_own && bound == Bound::Lower)?;
                self.widens(filled, wider)?;
                self.fill(slot, wider, Bound::Lower);
                Some(Fit::Widen)
            }),
        }
    }

    /// Whether two types can be equal, as type arguments must be.
    pub fn same(&mut self, left: Ty, right: Ty) -> bool {
        let types = &self.program.types;
        match (types.kind(left), types.kind(right)) {
            _ if left == right => true,
            (TyKind::Error, _) | (_, TyKind::Error) => true,
            (TyKind::Slot(_), TyKind::Slot(slot)) if self.writable.contains(&slot) => self.slot_is(slot, left),
            (TyKind::Slot(slot), _) => self.slot_is(slot, right),
            (_, TyKind::Slot(slot)) => self.slot_is(slot, left),
            (TyKind::Named(first, _), TyKind::Named(second, _)) => first == second && self.same_arguments(left, right),
            _ => false,
        }
    }

    fn same_arguments(&mut self, left: Ty, right: Ty) -> bool {
        let types = &self.program.types;
        types.arguments(left).iter().zip(&*types.arguments(right)).all(|(&left, &right)| self.same(left, right))
    }

    fn slot_is(&mut self, slot: usize, other: Ty) -> bool {
        let Some((filled, bound)) = self.slots.fillings[slot] else {
            match self.program.types.kind(other) {
                TyKind::Slot(outer) if let Some((ty, bound)) = self.slots.fillings[outer] => self.fill(slot, ty, bound),
                _ => self.fill_from(slot, other, Bound::Exact),
            }
            return true;
        };
        let holds = self.attempt(|matcher| matcher.same(filled, other).then_some(())).is_some()
            || match bound {
                Bound::Upper => self.converts(other, filled).is_some(),
                Bound::Lower => self.widens(filled, other).is_some(),
                Bound::Exact => false,
            };
        if holds && bound != Bound::Exact {
            self.fill_from(slot, other, Bound::Exact);
        }
        holds
    }

    /// Fills a slot from a type, unless that may still turn out otherwise.
    fn fill_from(&mut self, slot: usize, source: Ty, bound: Bound) {
        let is_bare = matches!(self.program.types.kind(source), TyKind::Slot(_));
        if self.writable.contains(&slot)
            && let Some(solved) = self.slots.solve(self.program, source)
            && ((is_bare && bound != Bound::Exact) || !self.may_narrow(source))
        {
            self.fill(slot, solved, bound);
        }
    }

    fn may_narrow(&self, ty: Ty) -> bool {
        match self.program.types.kind(ty) {
            TyKind::Slot(slot) => matches!(self.slots.fillings[slot], Some((_, Bound::Upper))),
            TyKind::Named(_, inner) => {
                self.program.types.mentions(ty).slots && inner.iter().any(|&ty| self.may_narrow(ty))
            }
            _ => false,
        }
    }

    fn fill(&mut self, slot: usize, ty: Ty, bound: Bound) {
        if self.writable.contains(&slot) {
            let replaced = self.slots.fillings[slot].replace((ty, bound));
            self.slots.trail.push((slot, replaced));
        }
    }

    fn undo(&mut self, start: usize) {
        for (slot, replaced) in self.slots.trail.drain(start..).rev() {
            self.slots.fillings[slot] = replaced;
        }
    }
}
