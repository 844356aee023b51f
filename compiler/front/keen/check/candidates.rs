//! The functions that a call or a spec might mean, each with slots for its type arguments.

use std::ops::Range;

use super::Checker;
use super::names::IndexKey;
use crate::library::ADDITIONS;
use crate::program::{Function, FunctionId, Origin, Shape, Signature, Ty, TyKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Function(FunctionId),
    /// A signature from the enclosing function's specs.
    Signature(usize),
}

pub struct Candidate {
    pub target: Target,
    pub slots: Range<usize>,
    /// The slots, as types.
    pub type_arguments: Vec<Ty>,
    /// In terms of the slots.
    pub signature: Signature,
}

impl Checker<'_> {
    /// What a name may mean here. Given the first argument's type or the expected types, it may leave out functions
    /// that cannot match them.
    pub fn targets(&self, name: &str, first_argument: Option<Ty>, expected: &[Ty]) -> Vec<Target> {
        let promised = self.scope.needs.signatures.iter().enumerate().filter(|(_, signature)| *signature.name == *name);
        let functions = self.shortlist(name, first_argument, expected).into_iter().flatten().copied();
        let visible = functions.filter(|&id| self.sees(&self.program.functions[id]));
        promised.map(|(index, _)| Target::Signature(index)).chain(visible.map(Target::Function)).collect()
    }

    pub fn shortlist(&self, name: &str, first_argument: Option<Ty>, expected: &[Ty]) -> Vec<&[FunctionId]> {
        let Some(overloads) = self.names.functions.get(name) else { return Vec::new() };
        let is_settled = |ty| matches!(self.program.types.kind(ty), TyKind::Named(..) | TyKind::Param(_));
        let first = first_argument.map(|ty| self.slots.apply(&self.program, ty)).filter(|&ty| is_settled(ty));
        // A record also converts to an option of it, and to the sum types that it is a case of.
        let result = match expected {
            [only] => Some(self.without_options(*only)).filter(|&ty| {
                is_settled(ty) && !matches!(self.program.shape(ty), Some(Shape::Union(_) | Shape::Open { .. }))
            }),
            _ => None,
        };
        let keys = |ty: Option<Ty>| match ty.map(|ty| self.index_key(ty)) {
            Some(own @ IndexKey::Own(_)) => [Some(IndexKey::Other), Some(own)],
            key => [Some(key.unwrap_or(IndexKey::Any)), None],
        };
        let pairs = keys(first)
            .into_iter()
            .flatten()
            .flat_map(|first| keys(result).into_iter().flatten().map(move |result| [first, result]));
        pairs.filter_map(|pair| overloads.index.get(&pair)).map(Vec::as_slice).collect()
    }

    pub fn without_options(&self, ty: Ty) -> Ty {
        let mut inner = self.slots.apply(&self.program, ty);
        while let Some(content) = self.program.option_content(inner) {
            inner = content;
        }
        inner
    }

    pub fn function_of(&self, target: Target) -> Option<&Function> {
        match target {
            Target::Function(id) => Some(&self.program.functions[id]),
            Target::Signature(_) => None,
        }
    }

    pub fn signature_of(&self, target: Target) -> &Signature {
        match target {
            Target::Function(id) => &self.program.functions[id].signature,
            Target::Signature(index) => &self.scope.needs.signatures[index],
        }
    }

    /// Breaks a tie: a spec's signature wins over any function, the program's own over the library's, and one that
    /// upstream has over one that it lacks.
    pub fn precedence(&self, target: Target) -> (bool, Option<Origin>, bool) {
        let Some(function) = self.function_of(target) else { return (true, None, true) };
        let is_addition = self.sources[self.modules[function.module].file].name == ADDITIONS;
        (false, Some(function.origin), !is_addition)
    }

    /// How many type parameters a library function has. The program's own are not ranked by theirs.
    pub fn generality(&self, candidate: &Candidate) -> usize {
        if self.precedence(candidate.target).1 == Some(Origin::Library) { candidate.slots.len() } else { 0 }
    }

    pub fn instantiate(&mut self, target: Target) -> Candidate {
        let slots = self.slots.open(self.function_of(target).map_or(0, |function| function.type_params.len()));
        let type_arguments: Vec<Ty> = slots.clone().map(|slot| self.program.types.intern(TyKind::Slot(slot))).collect();
        let signature = match slots.is_empty() {
            true => self.signature_of(target).clone(),
            false => self.signature_of(target).substitute(&self.program.types, &type_arguments),
        };
        Candidate { target, slots, type_arguments, signature }
    }
}

/// Keeps the items with the least key.
pub fn keep_least<T, Key: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> Key) {
    if let Some(least) = items.iter().map(&key).min() {
        items.retain(|item| key(item) == least);
    }
}
