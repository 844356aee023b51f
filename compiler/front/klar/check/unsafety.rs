//! What needs `unsafe`: calls that the compiler cannot vouch for, and impls of traits with promises of their own.

use quince_source::{Diagnostic, Span};

use super::body::{Tail, Typer};
use super::{Checker, ImplSource};
use crate::ast::{self, Name};
use crate::typed::{Expr, FunctionId};
use crate::types::Ty;

impl<'a> Typer<'_, 'a> {
    pub fn unsafe_block(&mut self, block: &'a ast::Block, hint: Ty) -> Expr {
        self.unsafely(|this| this.block(block, Tail::Value(hint)))
    }

    pub fn unsafely<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_unsafe, true);
        let checked = check(self);
        self.is_unsafe = outer;
        checked
    }

    pub fn require_unsafe(&mut self, action: &str, span: Span) {
        if !self.is_unsafe {
            self.error(Diagnostic::error(format!("{action} is unsafe"), span).hint("put it in `unsafe { ... }`"));
        }
    }

    /// Taking an unsafe function as a value counts too, since a call of that value would pass for safe.
    pub fn check_safety(&mut self, function: FunctionId, verb: &str, name: &Name) {
        let qualifiers = self.checker.functions[function].source.qualifiers();
        if qualifiers.is_unsafe {
            let kind = if qualifiers.is_foreign { "the C function " } else { "" };
            self.require_unsafe(&format!("{verb} {kind}`{name}`"), name.span);
        }
    }
}

impl Checker<'_> {
    pub(super) fn check_unsafe_impls(&mut self) {
        for (id, found) in self.program.impls.iter_enumerated() {
            let (is_unsafe, written, names_trait) = match self.impls[id].source {
                ImplSource::Block(syntax) => {
                    let written = syntax.implemented.as_ref();
                    (syntax.is_unsafe, written.unwrap_or(&syntax.target), written.is_some())
                }
                ImplSource::Listed(listed) => (false, listed, true),
            };
            let Some(bound) = &found.implemented else {
                let error = || Diagnostic::error("an impl without a trait cannot be `unsafe`", written.span);
                self.errors.extend((is_unsafe && !names_trait).then(error));
                continue;
            };
            let declared = &self.program.traits[bound.id];
            if is_unsafe != self.traits[bound.id].source.is_unsafe {
                let (kind, advice) = match is_unsafe {
                    true => ("not an unsafe trait", "remove `unsafe`"),
                    false => ("an unsafe trait", "implement it with `unsafe impl`"),
                };
                self.errors
                    .push(Diagnostic::error(format!("`{}` is {kind}", declared.name), written.span).hint(advice));
            }
            // A call through the trait would pass for safe.
            let is_unsafe = |&method: &FunctionId| self.functions[method].source.qualifiers().is_unsafe;
            for name in found.methods.iter().filter(|it| is_unsafe(it)).map(|&it| &self.program.functions[it].name) {
                let mut safe = declared.methods.iter().filter(|it| !is_unsafe(it));
                if safe.any(|&method| self.program.functions[method].name.text == name.text) {
                    let message = format!("`{name}` is unsafe, but `{}` declares it safe", declared.name);
                    self.errors.push(Diagnostic::error(message, name.span));
                }
            }
        }
    }
}
