//! What the arms of a `match` leave out, and which of them are useless.
//!
//! Programs rely on a lenient reading. A variant counts as covered once an arm mentions it, and an arm is refused only
//! if a single earlier one plainly takes all of its values. So the patterns inside a variant are not looked into.

use quince_front::exhaustiveness::{self, Pattern, Reach};
use quince_source::{Diagnostic, Span};

use super::{Checker, quoted_list};
use crate::ast::{self, PatternKind};
use crate::types::{Kind, Type};

/// Its cases are the names of variants, and the text of literals and types.
type Arm<'t> = exhaustiveness::Arm<&'t str>;

impl<'a> Checker<'a> {
    /// Gives whether the arms are meant to take every value. `ty` is what their type tests leave of the subject's type.
    pub(super) fn check_coverage(&mut self, arms: &'a [ast::Arm], ty: Type, subject: Span) -> bool {
        self.refuse_useless_arms(arms);
        let union = self.without(ty, Type::NIL);
        let is_union = matches!(self.kind(union), Kind::Union(_));
        let variants = if is_union { self.members(union) } else { Default::default() };
        let may_be_nil = matches!(self.kind(ty), Kind::Optional { soft: false, .. });
        let cases: Option<Vec<&str>> = match ty {
            Type::BOOL => Some(vec!["true", "false"]),
            _ => is_union
                .then(|| variants.iter().map(|variant| &*variant.name).chain(may_be_nil.then_some("nil")).collect()),
        };
        let outlines: Vec<Arm> = arms.iter().map(|arm| self.outline(arm, Pattern::Any)).collect();
        let Some(coverage) = exhaustiveness::check(&outlines, |_| cases.clone()) else { return is_union };
        let Some(mut missing) = cases else { return coverage.missing.is_empty() || ty == Type::NEVER };
        missing.retain(coverage.misses());
        if is_union && !missing.is_empty() {
            let error = Diagnostic::error(format!("this `match` does not cover {}", quoted_list(&missing)), subject);
            self.report(
                error.label(format!("this is `{}`", self.types.show(ty))).hint("add an arm for each, or `_ => ...`"),
            );
        }
        is_union || missing.is_empty()
    }

    fn refuse_useless_arms(&self, arms: &'a [ast::Arm]) {
        let outlines: Vec<Arm> = arms.iter().map(|arm| self.outline(arm, Pattern::Opaque)).collect();
        // No list of cases counts as complete here, so `_` may follow all the variants.
        let reaches = exhaustiveness::check(&outlines, |_| None).map_or(Vec::new(), |coverage| coverage.arms);
        for (arm, reach) in arms.iter().zip(reaches) {
            if let Reach::TakenBy(earlier) = reach {
                let error = Diagnostic::error("this arm can never match", arm.pattern.span);
                self.report(error.also(arms[earlier].pattern.span, "this earlier arm takes all of its values"));
            }
        }
    }

    /// `inner` stands for the tests on a variant's fields.
    fn outline(&self, arm: &'a ast::Arm, inner: Pattern<&'a str>) -> Arm<'a> {
        let whole = |case| Pattern::Case(case, Vec::new());
        let pattern = match &arm.pattern.kind {
            _ if self.is_binding(&arm.pattern) => Pattern::Any,
            PatternKind::Name(name) => whole(&name.text[..]),
            PatternKind::Literal(literal) => whole(self.sources.text_of(literal.span)),
            PatternKind::Typed(_, ty) => whole(self.sources.text_of(ty.span)),
            PatternKind::Variant(path, fields) if fields.iter().all(|field| self.is_binding(field)) => {
                whole(&path.name.text[..])
            }
            PatternKind::Variant(path, _) => Pattern::Case(&path.name.text[..], vec![inner]),
            PatternKind::List(..) | PatternKind::Map(_) => Pattern::Opaque,
        };
        Arm { pattern, is_guarded: arm.guard.is_some() }
    }
}
