//! `match`, and `catch`, which matches on an exception.

use quince_front::exhaustiveness::{self, Arm, Reach};
use quince_source::{Diagnostic, Span};

use super::Checker;
use super::scope::Facts;
use crate::program::tree::{Case, Expr, ExprKind, LocalKind, Pattern};
use crate::program::{Builtin, Fit, Ident, Known, Shape, Ty};
use crate::syntax::ast;

impl Checker<'_> {
    pub fn choice(&mut self, written: &ast::Match, expected: &[Ty], span: Span) -> Expr {
        let (store, subject, key, facts) = match &written.binding {
            Some(pattern) if pattern.name().is_some() => {
                let (store, facts) = self.binding(pattern, &written.subject, LocalKind::Fixed);
                let (key, subject) = facts[0].clone();
                (store, subject.clone(), self.is_stable(&subject).then_some(key), facts)
            }
            Some(pattern) => return self.fail(Diagnostic::error("`match` can only bind one name", pattern.span)),
            None => {
                let value = self.check(&written.subject, &[]);
                let key = self.key_of(&written.subject).filter(|_| self.is_stable(&value));
                let (store, subject) = self.store(value, LocalKind::Fixed);
                (store, subject, key, Facts::new())
            }
        };
        let subject = self.matchable(Expr { span: written.subject.span, ..subject });
        let (mut ty, mut seen, mut arms, mut is_sound) = (Ty::NEVER, Vec::new(), Vec::new(), subject.ty != Ty::ERROR);
        for (written_cases, body) in &written.arms {
            let mut cases = Vec::new();
            for written in written_cases {
                let case = self.case(written, subject.ty);
                seen.extend(case.clone().map(|case| (case, written.span)));
                is_sound &= case.is_some();
                cases.extend(case);
            }
            let narrowed = match cases[..] {
                [Case::Type(case)] if written_cases.len() == 1 => Some(case),
                [] => Some(Ty::ERROR),
                _ => None,
            };
            let narrowing = key.clone().zip(narrowed.map(|case| subject.clone().wrap(ExprKind::Narrow, case)));
            let facts = facts.iter().cloned().chain(narrowing).collect();
            arms.push((cases, self.assuming(facts, |checker| checker.branch(body, expected, &mut ty))));
        }
        let otherwise = written
            .otherwise
            .as_ref()
            .map(|body| Box::new(self.assuming(facts, |checker| checker.branch(body, expected, &mut ty))));
        self.check_coverage(&subject, &seen, otherwise.is_none() && is_sound);
        Expr::after(vec![store], Expr::new(ExprKind::Match(Box::new(subject), arms, otherwise), ty, span))
    }

    fn matchable(&mut self, subject: Expr) -> Expr {
        let hint = match self.program.shape(subject.ty) {
            Some(Shape::Builtin(Builtin::Integer { .. } | Builtin::Character { .. } | Builtin::Text)) => {
                return subject;
            }
            Some(Shape::Enum { is_flags: false, .. } | Shape::Union(_) | Shape::Open { is_variant: true }) => {
                return subject;
            }
            _ if subject.ty == Ty::ERROR => return subject,
            Some(Shape::Builtin(Builtin::Option | Builtin::Bool)) => "test it with `if`",
            Some(Shape::Open { .. }) => "an interface hides its cases, but a `variant` does not",
            _ => "`match` takes integers, characters, strings, symbols, enums, unions and variants",
        };
        self.fail(Diagnostic::error(format!("`{}` cannot be matched", self.show(subject.ty)), subject.span).hint(hint))
    }

    fn case(&mut self, written: &ast::Expr, subject: Ty) -> Option<Case> {
        let name = if let ast::ExprKind::Name(name) = &written.kind { Some(name) } else { None };
        match (self.program.shape(subject)?, name) {
            (Shape::Enum { members, .. }, Some(name)) => {
                if let Some((_, value)) = members.iter().find(|(member, _)| *member == name.name) {
                    return Some(Case::Integer(*value));
                }
                let error =
                    Diagnostic::error(format!("`{}` has no member `{}`", self.show(subject), name.name), name.span);
                self.errors.push(error.suggest(&name.name, members.iter().map(|(member, _)| member)));
                None
            }
            (Shape::Union(_) | Shape::Open { .. }, Some(name)) => self.case_type(name, subject).map(Case::Type),
            _ => {
                // Where a string is matched, a name stands for one.
                let quoted = name.map(|name| ast::ExprKind::String(vec![ast::Part::Text(name.name.as_bytes().into())]));
                let quoted = quoted.map(|kind| ast::Expr::new(kind, written.span));
                let literal = self.check_as(quoted.as_ref().unwrap_or(written), subject);
                let case = constant(&literal);
                if case.is_none() && literal.ty != Ty::ERROR {
                    self.errors.push(Diagnostic::error(
                        format!("this is not a constant case of `{}`", self.show(subject)),
                        written.span,
                    ));
                }
                case
            }
        }
    }

    /// The case of a union or a variant that a type's name stands for.
    fn case_type(&mut self, name: &Ident, sum: Ty) -> Option<Ty> {
        let cases = self.program.members(sum);
        let named = self.find_type(name).map(|declared| match declared.decl {
            Some(decl) => self.program.types.named(decl, &self.program.types.params(declared.source.type_params.len())),
            None => self.alias(declared),
        });
        let program = &self.program;
        let by_decl =
            named.and_then(|named| cases.iter().find(|&&case| program.types.decl(case) == program.types.decl(named)));
        if let Some(&case) = by_decl
            .or_else(|| cases.iter().find(|&&case| program.decl(case).is_some_and(|decl| decl.name.name == name.name)))
        {
            return Some(case);
        }
        if let Some(decl) = named.and_then(|named| program.types.decl(named)).filter(|_| cases.is_empty()) {
            // A generic case gets its type arguments from the variant's.
            let arguments: Vec<Ty> = (0..program.decls[decl].params.len()).map(|_| self.fresh_slot()).collect();
            let case = self.program.types.named(decl, &arguments);
            if self.matcher(0..usize::MAX).widens(case, sum) == Some(Fit::Wrap)
                && let Some(case) = self.slots.solve(&self.program, case)
            {
                return Some(case);
            }
        }
        if named.is_none() && cases.is_empty() {
            self.unknown_type(name, "type");
            return None;
        }
        let error = Diagnostic::error(format!("`{}` is not a case of `{}`", name.name, self.show(sum)), name.span);
        self.errors.push(error.suggest(&name.name, cases.iter().map(|&case| self.show(case))));
        None
    }

    /// Each of an `as` line's cases counts as an arm of its own.
    fn check_coverage(&mut self, subject: &Expr, seen: &[(Case, Span)], must_be_complete: bool) {
        const MOST_NAMED: usize = 8;
        let arm = |(case, _): &(Case, Span)| Arm {
            pattern: exhaustiveness::Pattern::Case(case.clone(), Vec::new()),
            is_guarded: false,
        };
        let (arms, all) = (Vec::from_iter(seen.iter().map(arm)), self.all_cases(subject.ty));
        let family = |_: &Case| all.as_ref().map(|all| all.iter().map(|(case, _)| case.clone()).collect());
        let Some(coverage) = exhaustiveness::check(&arms, family) else {
            return self.errors.push(Diagnostic::error("this `match` has too many cases", subject.span));
        };
        for (&(_, span), reach) in seen.iter().zip(&coverage.arms) {
            if let Reach::TakenBy(first) = *reach {
                let error = Diagnostic::error("this case is already handled", span);
                self.errors.push(error.also(seen[first].1, "it is handled here"));
            }
        }
        if !must_be_complete || coverage.missing.is_empty() {
            return;
        }
        let Some(all) = all else {
            let message = format!("a `match` on `{}` needs an `else`", self.show(subject.ty));
            return self
                .errors
                .push(Diagnostic::error(message, subject.span).hint("add an `else` line after the last `as`"));
        };
        let is_missed = coverage.misses();
        let missing = all.iter().filter(|(case, _)| is_missed(case)).take(MOST_NAMED);
        let missing: Vec<String> = missing.map(|(_, name)| format!("`{name}`")).collect();
        if !missing.is_empty() {
            let error = Diagnostic::error(format!("this `match` does not handle {}", missing.join(", ")), subject.span);
            self.errors.push(error.hint("add an `as` line for each, or an `else`"));
        }
    }

    /// Those of an enum or a union, with their names.
    fn all_cases(&self, ty: Ty) -> Option<Vec<(Case, String)>> {
        match self.program.shape(ty)? {
            Shape::Enum { members, .. } => {
                Some(members.iter().map(|(name, value)| (Case::Integer(*value), name.to_string())).collect())
            }
            Shape::Union(_) => {
                Some(self.program.members(ty).into_iter().map(|case| (Case::Type(case), self.show(case))).collect())
            }
            _ => None,
        }
    }

    /// The type that a `catch` names, and its body's view of the exception.
    fn caught(&mut self, catch: &ast::Catch, exception: &Expr) -> (Option<Ty>, Vec<Expr>, Facts) {
        let case = catch.case.as_ref().map(|name| self.case_type(name, exception.ty).unwrap_or(Ty::ERROR));
        let value = case.into_iter().fold(exception.clone(), |value, case| value.wrap(ExprKind::Narrow, case));
        let mut facts = Facts::new();
        let binding = catch.binding.clone().map(|name| {
            let pattern = self.pattern(&ast::Pattern::named(name), value.ty, LocalKind::Fixed, &mut facts);
            value.wrap(|value| ExprKind::Bind(pattern, value), self.program.known.void)
        });
        (case, binding.into_iter().collect(), facts)
    }

    pub fn attempt(&mut self, body: &ast::Expr, catches: &[ast::Catch], expected: &[Ty]) -> Expr {
        let mut ty = Ty::NEVER;
        let body = self.branch(body, expected, &mut ty);
        let (local, exception) = self.temporary(self.program.known.exception, LocalKind::Fixed, body.span);
        let arm = |catch: &ast::Catch| {
            let (case, binding, facts) = self.caught(catch, &exception);
            (case, Expr::after(binding, self.assuming(facts, |checker| checker.branch(&catch.body, expected, &mut ty))))
        };
        let arms = catches.iter().map(arm).collect();
        body.wrap(|body| ExprKind::Try(body, local, arms), ty)
    }

    /// Only the value is guarded, so the `try` gives what it caught as an option, and an `if` on that does the rest.
    pub fn try_bind(&mut self, written: &ast::TryBind, expected: &[Ty]) -> Expr {
        let (Known { exception, bool, .. }, span) = (&self.program.known, written.value.span);
        let (exception, bool, outcome) = (*exception, *bool, self.program.option(*exception));
        let (binding, bound) = self.binding(&written.pattern, &written.value, LocalKind::Conditional);
        let [(raised_local, raised), (kept_local, kept)] =
            [LocalKind::Fixed, LocalKind::Conditional].map(|kind| self.temporary(exception, kind, span));
        let (case, view, facts) = self.caught(&written.catch, &kept);
        let guarded = Expr::after(vec![binding], Expr::new(ExprKind::Empty, outcome, span));
        let guarded = guarded.wrap(
            |body| ExprKind::Try(body, raised_local, vec![(case, raised.wrap(ExprKind::Convert, outcome))]),
            outcome,
        );
        let failed = guarded.wrap(|outcome| ExprKind::Test(Pattern::Local(kept_local), outcome), bool);
        let mut ty = Ty::NEVER;
        let handler =
            Expr::after(view, self.assuming(facts, |checker| checker.branch(&written.catch.body, expected, &mut ty)));
        let rest = self.assuming(bound, |checker| checker.branch(&written.rest, expected, &mut ty));
        Expr::conditional(failed, handler, rest)
    }
}

fn constant(literal: &Expr) -> Option<Case> {
    match &literal.kind {
        ExprKind::Integer(value) => Some(Case::Integer(*value)),
        ExprKind::String(text) => Some(Case::String(text.clone())),
        ExprKind::Cast(inner) => constant(inner),
        ExprKind::Concatenate(parts) if parts.len() < 2 => {
            parts.first().map_or(Some(Case::String([].into())), constant)
        }
        _ => None,
    }
}
