//! What can only be known once every body is checked: each function's effects, and which top-level variables a function
//! might read before their declarations have run.

use quince_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Checker, quoted_list};
use crate::ast;
use crate::tree::{FunctionId, MAIN, VariableId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Effect {
    Io,
    Files,
    Time,
    Network,
}

const EFFECT_NAMES: [&str; 5] = ["io", "fs", "time", "net", "meta"];

#[derive(Default)]
pub(super) struct Usage {
    /// What each function calls or refers to.
    callees: FxHashMap<FunctionId, Vec<FunctionId>>,
    globals: FxHashMap<FunctionId, Vec<VariableId>>,
    /// Each top-level variable, with how many functions the top level had used before it.
    declarations: Vec<(VariableId, usize)>,
    direct_effects: Vec<(FunctionId, Effect)>,
    limits: Vec<Limit>,
}

/// A place where a function may have only some effects.
struct Limit {
    function: FunctionId,
    /// None in a query's condition.
    declared: Option<Vec<String>>,
    span: Span,
}

impl Usage {
    pub(super) fn note_global(&mut self, function: FunctionId, variable: VariableId) {
        self.globals.entry(function).or_default().push(variable);
    }

    pub(super) fn note_declaration(&mut self, variable: VariableId) {
        self.declarations.push((variable, self.callees.get(&MAIN).map_or(0, Vec::len)));
    }
}

impl Checker<'_> {
    pub(super) fn note_use(&mut self, function: FunctionId) {
        let Body { function: user, in_predicate, .. } = *self.body();
        self.usage.callees.entry(user).or_default().push(function);
        if in_predicate {
            self.usage.limits.push(Limit { function, declared: None, span: self.at });
        }
    }

    pub(super) fn note_effect(&mut self, effect: Effect) {
        let Body { function, in_predicate, .. } = *self.body();
        self.usage.direct_effects.push((function, effect));
        if in_predicate {
            self.report(effect_in_predicate(EFFECT_NAMES[effect as usize], self.at));
        }
    }

    pub(super) fn declare_effects(&mut self, function: FunctionId, syntax: &ast::Function) {
        let Some(labels @ [first, ..]) = syntax.effects.as_deref() else { return };
        for label in labels.iter().filter(|label| !EFFECT_NAMES.contains(&&label.text[..])) {
            let error = Diagnostic::error(format!("there is no effect `{}`", label.text), label.span);
            self.report(error.hint(format!("the effects are {}", quoted_list(EFFECT_NAMES))));
        }
        let declared = Some(labels.iter().map(|label| label.text.clone()).collect());
        self.usage.limits.push(Limit { function, declared, span: first.span });
    }

    pub(super) fn check_usage(&mut self) {
        self.check_effects();
        self.find_early_uses();
    }

    fn check_effects(&self) {
        let mut callers: FxHashMap<FunctionId, Vec<FunctionId>> = FxHashMap::default();
        for (&caller, callees) in &self.usage.callees {
            callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(caller));
        }
        let (mut effects, mut pending) = (FxHashSet::default(), self.usage.direct_effects.clone());
        while let Some((function, effect)) = pending.pop() {
            if effects.insert((function, effect)) {
                pending.extend(callers.get(&function).into_iter().flatten().map(|&caller| (caller, effect)));
            }
        }
        for Limit { function, declared, span } in &self.usage.limits {
            let actual = [Effect::Io, Effect::Files, Effect::Time, Effect::Network].into_iter();
            let mut actual =
                actual.filter(|&effect| effects.contains(&(*function, effect))).map(|e| EFFECT_NAMES[e as usize]);
            match (actual.find(|name| !declared.iter().flatten().any(|label| label == name)), declared) {
                (Some(name), Some(_)) => {
                    let message = format!(
                        "`{}` has the effect `{name}`, which it does not declare",
                        self.functions[*function].name
                    );
                    self.report(Diagnostic::error(message, *span).hint(format!("add `{name}` to the list")));
                }
                (Some(name), None) => self.report(effect_in_predicate(name, *span)),
                (None, _) => {}
            }
        }
    }

    /// Follows the top level in order. A variable is early if a function that is reachable by then uses it.
    fn find_early_uses(&mut self) {
        let Usage { callees, globals, declarations, .. } = &self.usage;
        let (mut reached, mut used, mut followed) = (FxHashSet::default(), FxHashSet::<VariableId>::default(), 0);
        let roots = callees.get(&MAIN).map_or(&[][..], Vec::as_slice);
        for &(variable, root_count) in declarations {
            let mut pending = roots[std::mem::replace(&mut followed, root_count)..root_count].to_vec();
            while let Some(function) = pending.pop() {
                if reached.insert(function) {
                    used.extend(globals.get(&function).into_iter().flatten());
                    pending.extend(callees.get(&function).into_iter().flatten());
                }
            }
            self.variables[variable].may_be_early = used.contains(&variable);
        }
    }
}

fn effect_in_predicate(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("a query's condition cannot have the effect `{name}`"), span)
        .hint("compute this before the query, or use a `for` loop")
}
