//! Finds the functions that implement a spec's signatures, in the scope of the caller.
//!
//! Specs also infer: once `col` is known in `(col, elem) some`, the only `some` that fits it gives `elem`.

use std::cmp::Reverse;
use std::rc::Rc;

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Checker;
use super::candidates::{Candidate, Target, keep_least};
use crate::modules::ModuleId;
use crate::program::tree::{Callee, Expr, ExprKind, Instantiation};
use crate::program::{Builtin, Fit, LARGEST_TYPE, Matcher, Mutability, Name, Signature, Ty, TyKind};

/// How many implementations may each need the next, and how many may be tried for one call.
const DEEPEST: usize = 40;
const MOST_STEPS: usize = 20_000;

#[derive(Default)]
pub struct Memory {
    /// What a function without spec signatures of its own has found before.
    found: FxHashMap<(ModuleId, Signature), Callee>,
    depth: usize,
    steps: usize,
}

/// Why a function cannot be used, although its types fit.
#[derive(Clone)]
pub enum Unmet {
    Missing(Signature),
    Ambiguous(Signature),
    Endless(Signature),
    Uninferred(Name),
    TooMutable(Ty),
    NeedsContext(Signature),
}

impl Checker<'_> {
    /// Fills what slots it can from a candidate's specs. Gives the signature that nothing can implement, if any.
    pub fn infer_from_specs(&mut self, candidate: &Candidate) -> Option<Signature> {
        let Target::Function(id) = candidate.target else { return None };
        let (function, mut impossible) = (self.program.functions[id].clone(), None);
        for needed in &function.needs.signatures {
            let wanted = needed.substitute(&self.program.types, &candidate.type_arguments);
            let filled = wanted.map(|ty| self.slots.apply(&self.program, ty));
            // A signature with only one type parameter has nothing to infer another from.
            let params = needed.types().fold(0, |all, ty| all | self.program.types.mentions(ty).params);
            if filled != wanted
                && params.count_ones() > 1
                && !self.deeper(|checker| checker.infer_from(&wanted, candidate)).unwrap_or(true)
            {
                impossible = Some(filled);
            }
        }
        impossible
    }

    fn infer_from(&mut self, wanted: &Signature, caller: &Candidate) -> bool {
        let first = self.slots.count();
        let mut matches = self.matches(wanted);
        keep_least(&mut matches, |(fit, _)| *fit);
        if self.names_its_subject(wanted) {
            keep_least(&mut matches, |(_, found)| Reverse(self.precedence(found.target)));
        }
        if let [(_, only)] = &matches[..] {
            if only.slots.clone().any(|slot| self.slots.get(slot).is_none()) {
                self.infer_from_specs(only);
            }
            self.matcher(caller.slots.clone()).attempt(|matcher| implements(matcher, &only.signature, wanted));
        }
        self.slots.close_from(first);
        !matches.is_empty()
    }

    /// Whether the functions that fit a signature are rivals for one job, so that the program's own may win. While a
    /// whole parameter or the result is open they may be for different types, like the `some` of every collection, and
    /// only a type of the program's own shows that one of its functions is meant.
    fn names_its_subject(&self, wanted: &Signature) -> bool {
        let kinds = || wanted.types().map(|ty| self.program.types.kind(self.without_options(ty)));
        let is_own = |kind| match kind {
            TyKind::Named(decl, _) => !self.program.decls[decl].is_library,
            kind => matches!(kind, TyKind::Param(_)),
        };
        kinds().any(is_own) || !kinds().any(|kind| matches!(kind, TyKind::Slot(_)))
    }

    /// The functions whose types fit a signature.
    fn matches(&mut self, wanted: &Signature) -> Vec<(Fit, Candidate)> {
        let mut matches = Vec::new();
        for target in self.targets(&wanted.name, wanted.params.first().copied(), &[wanted.result]) {
            if self.signature_of(target).params.len() == wanted.params.len() && !self.is_lens(target) {
                let candidate = self.instantiate(target);
                let fit = implements(&mut self.matcher(candidate.slots.clone()), &candidate.signature, wanted);
                matches.extend(fit.map(|fit| (fit, candidate)));
            }
        }
        matches
    }

    fn deeper<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.specs.steps = if self.specs.depth == 0 { 0 } else { self.specs.steps + 1 };
        if self.specs.depth == DEEPEST || self.specs.steps > MOST_STEPS {
            return None;
        }
        self.specs.depth += 1;
        let outcome = search(self);
        self.specs.depth -= 1;
        Some(outcome)
    }

    /// Settles a candidate's type arguments and implements its specs.
    pub fn complete(&mut self, candidate: &Candidate) -> Result<Callee, Unmet> {
        let id = match candidate.target {
            Target::Function(id) => id,
            Target::Signature(index) => return Ok(Callee::Signature(index)),
        };
        let function = self.program.functions[id].clone();
        let solved =
            candidate.slots.clone().zip(&function.type_params).map(|(slot, name)| self.slots.get(slot).ok_or(name));
        let type_arguments: Vec<Ty> =
            solved.collect::<Result<_, _>>().map_err(|name| Unmet::Uninferred(name.clone()))?;
        for &(bounded, limit) in &function.needs.bounds {
            let bounded = self.program.types.substitute(bounded, &type_arguments);
            if self.mutability_here(bounded) > limit {
                return Err(Unmet::TooMutable(bounded));
            }
        }
        let implement =
            |needed: &Signature| self.implementation(&needed.substitute(&self.program.types, &type_arguments));
        let implementations = function.needs.signatures.iter().map(implement).collect::<Result<_, _>>()?;
        Ok(Callee::Function(Rc::new(Instantiation { function: id, type_arguments, implementations })))
    }

    /// The one function that implements a signature without slots.
    pub fn implementation(&mut self, wanted: &Signature) -> Result<Callee, Unmet> {
        let is_general = self.scope.needs.signatures.is_empty()
            && wanted.types().all(|ty| self.program.types.mentions(ty).params == 0);
        let key = is_general.then(|| (self.scope.module, wanted.clone()));
        if let Some(known) = key.as_ref().and_then(|key| self.specs.found.get(key)) {
            return Ok(known.clone());
        }
        if wanted.types().any(|ty| self.program.types.mentions(ty).error) {
            // The mistake has been reported, so the program will not be lowered, and any callee will do.
            return Ok(Callee::Signature(0));
        }
        if wanted.types().any(|ty| self.program.types.mentions(ty).size > LARGEST_TYPE) {
            return Err(Unmet::Endless(wanted.clone()));
        }
        let first = self.slots.count();
        let found =
            self.deeper(|checker| checker.search(wanted)).unwrap_or_else(|| Err(Unmet::Endless(wanted.clone())));
        self.slots.close_from(first);
        self.specs.found.extend(key.zip(found.clone().ok()));
        found
    }

    fn search(&mut self, wanted: &Signature) -> Result<Callee, Unmet> {
        let matches = self.matches(wanted);
        let rank = |fit, found: &Candidate| {
            (fit, Reverse((self.precedence(found.target), self.width(found.signature.result))), self.generality(found))
        };
        let mut matches: Vec<_> = matches.into_iter().map(|(fit, found)| (rank(fit, &found), found)).collect();
        matches.sort_by_key(|(rank, _)| *rank);
        let (mut best, mut failure) = (None, Unmet::Missing(wanted.clone()));
        for &(rank, ref candidate) in &matches {
            if best.as_ref().is_some_and(|(best, _)| *best != rank) {
                break;
            }
            if candidate.slots.clone().any(|slot| self.slots.get(slot).is_none()) {
                self.infer_from_specs(candidate);
            }
            let has_contexts =
                self.function_of(candidate.target).is_some_and(|function| !function.needs.contexts.is_empty());
            match self.complete(candidate) {
                Ok(_) if has_contexts => failure = Unmet::NeedsContext(wanted.clone()),
                Ok(_) if best.is_some() => return Err(Unmet::Ambiguous(wanted.clone())),
                Ok(callee) => best = Some((rank, callee)),
                Err(Unmet::Endless(_)) => return Err(Unmet::Endless(wanted.clone())),
                Err(unmet) => failure = unmet,
            }
        }
        best.map(|(_, callee)| callee).ok_or(failure)
    }

    /// The bits of a number. Of two results that both fit, the wider is preferred.
    pub fn width(&self, ty: Ty) -> u32 {
        match self.program.builtin(self.without_options(ty)) {
            Some(Builtin::Integer { bits, .. } | Builtin::Float { bits }) => bits,
            _ => 0,
        }
    }

    /// Like `implementation`, but reports a failure as the reason for `what`.
    pub fn require_implementation(&mut self, wanted: &Signature, what: &str, span: Span) -> Option<Callee> {
        let found = self.implementation(wanted).inspect(|callee| self.check_effects(callee, span));
        found.map_err(|unmet| self.errors.push(Diagnostic::error(what, span).note(self.explain(&unmet)))).ok()
    }

    pub fn call_implementation(&mut self, wanted: &Signature, arguments: Vec<Expr>, what: &str, span: Span) -> Expr {
        // A generated body has whatever effects its parts have.
        self.scope.is_trusted = true;
        let callee = self.require_implementation(wanted, what, span);
        Expr::new(callee.map_or(ExprKind::Empty, |callee| ExprKind::Call(callee, arguments)), wanted.result, span)
    }

    /// Requires the caller to allow what the callee and its implementations do.
    pub fn check_effects(&mut self, callee: &Callee, span: Span) {
        let Callee::Function(instantiation) = callee else { return };
        if self.scope.is_trusted || self.is_in_library() {
            return;
        }
        let function = &self.program.functions[instantiation.function];
        let (needed, allowed) = (&function.needs, &self.scope.needs);
        let is_global_allowed =
            allowed.is_global && self.scope.capture_limit.is_none_or(|(_, limit)| limit > Mutability::Data);
        let lacking =
            [(needed.is_global && !is_global_allowed, "global"), (needed.is_unsafe && !allowed.is_unsafe, "unsafe")];
        let lacking: Vec<&str> =
            lacking.into_iter().filter_map(|(is_lacking, word)| is_lacking.then_some(word)).collect();
        if !lacking.is_empty() {
            let (name, words) = (&function.signature.name, lacking.join(", "));
            let error = Diagnostic::error(format!("`{name}` is marked `{words}`, but its caller is not"), span);
            self.errors.push(
                error.hint(format!("add `{words}` after the caller's parameters, or write `trusted` before the call")),
            );
        }
        instantiation.implementations.iter().for_each(|inner| self.check_effects(inner, span));
    }
}

/// Whether a function can stand for a signature. Its parameters may be wider, but may not wrap the argument: a `show`
/// for every option would otherwise offer itself for every type, and a dispatcher for each of its own cases.
fn implements(matcher: &mut Matcher, function: &Signature, wanted: &Signature) -> Option<Fit> {
    let mut worst = Fit::Exact;
    for (&given, &param) in wanted.params.iter().zip(&function.params) {
        let fit = matcher.widens(given, param)?;
        let is_option = |ty| matcher.program.option_content(matcher.slots.apply(matcher.program, ty)).is_some();
        if fit == Fit::Wrap || (fit == Fit::Widen && is_option(param) && !is_option(given)) {
            return None;
        }
        worst = worst.max(fit);
    }
    worst = worst.max(matcher.widens(function.result, wanted.result)?);
    Some(if worst == Fit::Unconstrained { Fit::Exact } else { worst })
}
