//! Overload resolution.
//!
//! A call starts with every visible function of its name, and drops those that the expected types rule out. Each
//! argument is then checked against the parameter types of those that are left, and drops more. One must remain.

use std::cmp::Reverse;

use indexmap::IndexSet;
use quince_source::Span;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Checker;
use super::candidates::{Target, keep_least};
use super::mismatch::{Dropped, Reason};
use super::names::IndexKey;
use super::passing::{Contender, Passing};
use super::request::{Argument, Form, Request};
use super::specs::Unmet;
use crate::program::tree::{Callee, Expr, ExprKind, LocalKind, Pattern};
use crate::program::{Builtin, Fit, Ident, Origin, Ty};
use crate::syntax::ast;

/// With more candidates than this, the first argument is checked on its own, to look the rest up by its type.
const CROWD: usize = 400;

/// A call that is being resolved.
struct Contest<'e> {
    request: Request<'e>,
    contenders: Vec<Contender>,
    dropped: Vec<Dropped>,
    checked: Vec<Expr>,
    /// For `?f`, what must hold for the call to be made.
    tests: Vec<Expr>,
}

impl Checker<'_> {
    pub fn call_checked(&mut self, name: &str, form: Form, arguments: Vec<Expr>, result: Ty, span: Span) -> Expr {
        let request =
            Request::new(Ident::new(name, span), form, arguments.into_iter().map(Argument::Checked).collect(), span);
        let call = self.call(request, &[result]);
        self.convert(call, result)
    }

    pub fn call_library(&mut self, name: &str, arguments: Vec<Expr>, result: Ty) -> Expr {
        let span = arguments[0].span;
        self.call_checked(name, Form::Library, arguments, result, span)
    }

    pub fn call(&mut self, request: Request, expected: &[Ty]) -> Expr {
        let (first_slot, expected) = (self.slots.count(), &self.distinct(expected)[..]);
        let mut contest = Box::new(Contest {
            request,
            contenders: Vec::new(),
            dropped: Vec::new(),
            checked: Vec::new(),
            tests: Vec::new(),
        });
        self.gather(&mut contest, expected);
        self.consult_specs(&mut contest);
        let mut is_spoilt = false;
        for argument in std::mem::take(&mut contest.request.arguments) {
            if contest.contenders.is_empty() || is_spoilt {
                // What is left may still hold errors of its own.
                if let Argument::Written(written) = argument {
                    self.check(written, &[Ty::ERROR]);
                }
                continue;
            }
            let choices = self.parameter_types(&contest);
            let value = match argument {
                Argument::Written(written) => self.check(written, &choices),
                Argument::Checked(value) => value,
            };
            is_spoilt = self.program.types.mentions(value.ty).error;
            self.pass(&mut contest, value);
        }
        let call = if is_spoilt { Expr::error(contest.request.span) } else { self.decide(*contest, expected) };
        self.slots.close_from(first_slot);
        call
    }

    /// Overloads that want the same type for an argument name it by different slots. It must still count as the only
    /// one, or else `()` could not learn what it is an empty option of, and would be taken for a zero.
    fn distinct(&self, types: &[Ty]) -> Vec<Ty> {
        let mut seen = FxHashSet::default();
        types.iter().copied().filter(|&ty| seen.insert(self.slots.apply(&self.program, ty))).collect()
    }

    /// Finds the candidates that take these arguments, and whose result is expected.
    fn gather(&mut self, contest: &mut Contest, expected: &[Ty]) {
        let first = self.first_argument_type(&mut contest.request, expected);
        self.enlist(contest, first, expected);
        let is_new = matches!(contest.request.form, Form::List(_) | Form::Named(_));
        if contest.contenders.is_empty() && !is_new && !expected.is_empty() {
            // A call that is sound apart from its result is better reported by whoever expects another type.
            contest.dropped.clear();
            self.enlist(contest, first, &[]);
        }
        for (index, argument) in contest.request.arguments.iter().enumerate() {
            if let Argument::Written(ast::Expr { kind: ast::ExprKind::Lambda(lambda), .. }) = argument
                && let Ok(declared) = lambda.param.declared_type()
            {
                let declared = self.resolve_type(&declared);
                for contender in &contest.contenders {
                    if let Some((_, param)) =
                        self.program.lambda_parts(self.parameter(contender, &contest.request, index))
                    {
                        self.matcher(contender.candidate.slots.clone())
                            .attempt(|matcher| matcher.same(param, declared).then_some(()));
                    }
                }
            }
        }
    }

    fn first_argument_type(&mut self, request: &mut Request, expected: &[Ty]) -> Option<Ty> {
        use ast::ExprKind::{Lambda, List, Named, Number, String};
        let count: usize = self.shortlist(&request.name.name, None, expected).iter().map(|list| list.len()).sum();
        match (request.form, request.arguments.first_mut()?) {
            (Form::Plain | Form::Library, Argument::Checked(value)) => Some(value.ty),
            (Form::Plain, first @ &mut Argument::Written(written)) if count > CROWD => match written.kind {
                Number(_) => Some(self.program.known.nat),
                String(_) | List(_) | Named(_) | Lambda(_) => None,
                _ => {
                    let value = self.check(written, &[]);
                    let ty = value.ty;
                    *first = Argument::Checked(value);
                    Some(ty)
                }
            },
            _ => None,
        }
    }

    fn enlist(&mut self, contest: &mut Contest, first: Option<Ty>, expected: &[Ty]) {
        let request = &contest.request;
        let name = &*request.name.name;
        let targets = match request.form {
            Form::Plain | Form::Optional => {
                let mut targets = self.targets(name, first, expected);
                // A `nat` has no negation, except where the only thing that can be meant is a signed integer.
                if let ("-", [only]) = (name, expected)
                    && matches!(
                        self.program.builtin(self.without_options(*only)),
                        Some(Builtin::Integer { signed: true, .. })
                    )
                {
                    targets.extend(self.library_targets("negate-nat"));
                }
                targets
            }
            Form::Library => self.library_targets(name),
            Form::List(_) => [self.targets("new", None, expected), self.targets("list-new", None, expected)].concat(),
            Form::Named(_) => [self.targets("new", None, expected), self.targets("named-new", None, expected)].concat(),
        };
        let wants_lens = expected
            .iter()
            .any(|&ty| self.program.types.decl(self.without_options(ty)) == Some(self.program.known.lens));
        for target in targets {
            if !wants_lens && self.is_lens(target) {
                continue;
            }
            match self.contender(target, request, expected) {
                Ok(contender) => contest.contenders.push(contender),
                Err(reason) => contest.dropped.push(Dropped { target, reason }),
            }
        }
    }

    fn library_targets(&self, name: &str) -> Vec<Target> {
        let overloads =
            self.names.functions.get(name).into_iter().flat_map(|overloads| &overloads.index[&[IndexKey::Other; 2]]);
        overloads
            .filter(|&&id| self.program.functions[id].origin <= Origin::Library)
            .map(|&id| Target::Function(id))
            .collect()
    }

    /// The expected types of the next argument.
    fn parameter_types(&self, contest: &Contest) -> Vec<Ty> {
        let (request, index) = (&contest.request, contest.checked.len());
        let choice = |contender| match self.parameter(contender, request, index) {
            param if matches!(request.form, Form::Optional) && self.program.option_content(param).is_none() => {
                self.program.option(param)
            }
            param => param,
        };
        contest.contenders.iter().map(choice).collect::<IndexSet<Ty, FxBuildHasher>>().into_iter().collect()
    }

    /// Drops the candidates whose specs cannot be met, unless that would be all of them.
    fn consult_specs(&mut self, contest: &mut Contest) {
        let verdicts: Vec<_> =
            contest.contenders.iter().map(|contender| self.infer_from_specs(&contender.candidate)).collect();
        if verdicts.iter().any(Option::is_none) {
            contest.drop_where(
                verdicts.into_iter().map(|missing| missing.map(|missing| Reason::Spec(Unmet::Missing(missing)))),
            );
        }
    }

    /// Drops the candidates that refuse an argument, or that convert it while another takes it as it is.
    fn pass(&mut self, contest: &mut Contest, mut value: Expr) {
        if matches!(contest.request.form, Form::Optional) {
            value = self.unwrap_for_call(value, &mut contest.tests);
        }
        let index = contest.checked.len();
        let mut refusals = Vec::new();
        for contender in &mut contest.contenders {
            let param = self.parameter(contender, &contest.request, index);
            let fit = self.matcher(contender.candidate.slots.clone()).converts(value.ty, param);
            contender.last_fit = fit.unwrap_or(Fit::Presence);
            contender.wraps += usize::from(fit == Some(Fit::Wrap));
            refusals.push(fit.is_none().then_some(Reason::Argument(index, param)));
        }
        contest.drop_where(refusals.into_iter());
        // A generic function takes anything as it is, so it must first show that it can use this.
        self.consult_specs(contest);
        let fits: Vec<Fit> = contest.contenders.iter().map(|contender| contender.last_fit).collect();
        let best = fits.iter().min().copied();
        let is_beaten = |fit| Some(fit) != best && (best == Some(Fit::Exact) || fit == Fit::Presence);
        contest.drop_where(fits.into_iter().map(|fit| is_beaten(fit).then_some(Reason::Converts(index))));
        contest.checked.push(value);
    }

    fn unwrap_for_call(&mut self, value: Expr, tests: &mut Vec<Expr>) -> Expr {
        let value = self.as_option(value);
        let ty = self.program.option_content(value.ty).unwrap_or(value.ty);
        let (local, content) = self.temporary(ty, LocalKind::Conditional, value.span);
        let option =
            if content.ty == value.ty { value.wrap(ExprKind::Convert, self.program.option(content.ty)) } else { value };
        tests.push(option.wrap(|option| ExprKind::Test(Pattern::Local(local), option), self.program.known.bool));
        content
    }

    fn decide(&mut self, mut contest: Contest, expected: &[Ty]) -> Expr {
        let mut finalists = Vec::new();
        for contender in contest.contenders.drain(..) {
            let Contender { candidate, .. } = &contender;
            if let ([only], true) = (expected, candidate.slots.clone().any(|slot| self.slots.get(slot).is_none())) {
                // The expected type was too uncertain to go by, but it is all that is left.
                let likely = self.slots.apply(&self.program, *only);
                self.matcher(candidate.slots.clone()).converts(candidate.signature.result, likely);
                self.infer_from_specs(candidate);
            }
            match self.complete(candidate) {
                Ok(callee) => {
                    let result = self.slots.apply(&self.program, candidate.signature.result);
                    let fit = expected.iter().filter_map(|&ty| self.matcher(0..0).converts(result, ty)).min();
                    let is_gathered = matches!(contender.passing, Passing::Gathered(_));
                    let rank =
                        (fit.is_none(), fit, Reverse(self.precedence(candidate.target)), contender.wraps, is_gathered);
                    finalists.push((rank, contender, callee));
                }
                Err(unmet) => contest.dropped.push(Dropped { target: candidate.target, reason: Reason::Spec(unmet) }),
            }
        }
        keep_least(&mut finalists, |(rank, ..)| *rank);
        let mut finalists = finalists.into_iter().map(|(_, contender, callee)| (contender, callee)).collect();
        self.break_ties(&mut finalists);
        match finalists.pop() {
            Some((contender, callee)) if finalists.is_empty() => self.emit(contest, contender, callee, expected),
            last => {
                let rivals: Vec<Target> =
                    finalists.iter().chain(&last).map(|(contender, _)| contender.candidate.target).collect();
                self.report_call(&contest.request, &contest.checked, contest.dropped, &rivals, expected)
            }
        }
    }

    /// Prefers the widest number of a family, and then the library's special case of one of its generic functions.
    fn break_ties(&self, finalists: &mut Vec<(Contender, Callee)>) {
        let result = |contender: &Contender| self.slots.apply(&self.program, contender.candidate.signature.result);
        let number = |contender: &Contender| self.program.builtin(self.without_options(result(contender)));
        let mut numbers: Vec<Builtin> = finalists.iter().filter_map(|(contender, _)| number(contender)).collect();
        numbers.dedup();
        let is_narrower = |own: Builtin| numbers.iter().any(|&other| own.widens_to(other));
        finalists.retain(|(contender, _)| !number(contender).is_some_and(is_narrower));
        if finalists.iter().all(|(contender, _)| result(contender) == result(&finalists[0].0)) {
            keep_least(finalists, |(contender, _)| self.generality(&contender.candidate));
        }
    }

    fn emit(&mut self, mut contest: Contest, contender: Contender, callee: Callee, expected: &[Ty]) -> Expr {
        let (span, name_span) = (contest.request.span, contest.request.name.span);
        let signature = contender.candidate.signature.map(|ty| self.slots.apply(&self.program, ty));
        let convert = |(index, value)| {
            self.convert(value, self.slots.apply(&self.program, self.parameter(&contender, &contest.request, index)))
        };
        let values: Vec<Expr> = std::mem::take(&mut contest.checked).into_iter().enumerate().map(convert).collect();
        let mut arguments = match contender.passing {
            Passing::Directly(positions) => self.with_defaults(&callee, &positions, values, span),
            Passing::Gathered(_) => self.gathered(contest.request.form, &signature, values, span),
        };
        self.check_effects(&callee, name_span);
        if let Callee::Function(instantiation) = &callee {
            for context in self.program.functions[instantiation.function].needs.contexts.clone() {
                let context = self.program.types.substitute(context, &instantiation.type_arguments);
                arguments.push(self.context(context, name_span));
            }
        }
        let call = Expr::new(ExprKind::Call(callee, arguments), signature.result, span);
        if contest.tests.is_empty() {
            return call;
        }
        let test = self.all(contest.tests);
        let is_bare = self.program.option_content(call.ty).is_some()
            || (call.ty == self.program.known.void && (expected.is_empty() || expected.contains(&call.ty)));
        let ty = if is_bare { call.ty } else { self.program.option(call.ty) };
        Expr::conditional(test, self.convert(call, ty), Expr::new(ExprKind::Empty, ty, span))
    }
}

impl Contest<'_> {
    /// Drops each contender that has a reason.
    fn drop_where(&mut self, mut reasons: impl Iterator<Item = Option<Reason>>) {
        self.contenders.retain(|contender| match reasons.next().flatten() {
            Some(reason) => {
                self.dropped.push(Dropped { target: contender.candidate.target, reason });
                false
            }
            None => true,
        });
    }
}
