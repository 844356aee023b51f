//! Overload resolution.
//!
//! A call starts with every visible function of its name, and drops those that the expected types rule out. Each
//! argument is then checked against the parameter types of those that are left, and drops more. One must remain.

use std::cmp::Reverse;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::candidates::{Candidate, Target};
use super::mismatch::{Dropped, Reason};
use super::names::IndexKey;
use super::specs::Unmet;
use super::*;
use crate::front::keen::program::tree::{Instantiation, LocalKind, Pattern};

/// With more candidates than this, the first argument is checked on its own, to look the rest up by its type.
const CROWD: usize = 400;

pub struct Request<'e> {
    pub name: Ident,
    pub span: Span,
    pub form: Form<'e>,
    pub type_arguments: Option<Ty>,
    pub arguments: Vec<Argument<'e>>,
}

#[derive(Clone, Copy)]
pub enum Form<'e> {
    Plain,
    /// `?f`
    Optional,
    /// A call that the compiler makes, which only the library answers.
    Library,
    /// `new` or `list-new`.
    List(&'e [(bool, ast::Expr)]),
    /// `new` or `named-new`.
    Named(&'e [(Ident, ast::Expr)]),
}

pub enum Argument<'e> {
    Written(&'e ast::Expr),
    Checked(Expr),
}

/// A candidate, and how the arguments reach its parameters.
struct Contender {
    candidate: Candidate,
    passing: Passing,
    /// How many arguments it wraps in an option or a union. Of two that both convert, the one that wraps fewer wins.
    wraps: usize,
    last_fit: Fit,
}

enum Passing {
    /// The parameter that each argument goes to. The others take their defaults.
    Directly(Vec<usize>),
    /// All in one array of this element type.
    Gathered(Ty),
}

/// A call that is being resolved.
struct Contest<'e> {
    request: Request<'e>,
    contenders: Vec<Contender>,
    dropped: Vec<Dropped>,
    checked: Vec<Expr>,
    /// For `?f`, what must hold for the call to be made.
    tests: Vec<Expr>,
}

impl<'e> Request<'e> {
    pub fn new(name: Ident, form: Form<'e>, arguments: Vec<Argument<'e>>, span: Span) -> Request<'e> {
        Request { name, span, form, type_arguments: None, arguments }
    }
}

impl Checker<'_> {
    pub fn call_checked(&mut self, name: &str, form: Form, arguments: Vec<Expr>, result: Ty, span: Span) -> Expr {
        let request = Request::new(Ident::new(name, span), form, arguments.into_iter().map(Argument::Checked).collect(), span);
        let call = self.call(request, &[result]);
        self.convert(call, result)
    }

    pub fn call_library(&mut self, name: &str, arguments: Vec<Expr>, result: Ty) -> Expr {
        let span = arguments[0].span;
        self.call_checked(name, Form::Library, arguments, result, span)
    }

    pub fn call(&mut self, request: Request, expected: &[Ty]) -> Expr {
        let first_slot = self.slots.count();
        let mut contest = Box::new(Contest { request, contenders: Vec::new(), dropped: Vec::new(), checked: Vec::new(), tests: Vec::new() });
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
                    if let Some((_, param)) = self.program.lambda_parts(self.parameter(contender, &contest.request, index)) {
                        self.matcher(contender.candidate.slots.clone()).attempt(|matcher| matcher.same(param, declared).then_some(()));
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
                    && matches!(self.program.builtin(self.without_options(*only)), Some(Builtin::Integer { signed: true, .. }))
                {
                    targets.extend(self.library_targets("negate-nat"));
                }
                targets
            }
            Form::Library => self.library_targets(name),
            Form::List(_) => [self.targets("new", None, expected), self.targets("list-new", None, expected)].concat(),
            Form::Named(_) => [self.targets("new", None, expected), self.targets("named-new", None, expected)].concat(),
        };
        let wants_lens = expected.iter().any(|&ty| self.program.types.decl(self.without_options(ty)) == Some(self.program.known.lens));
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
        let overloads = self.names.functions.get(name).into_iter().flat_map(|overloads| &overloads.index[&[IndexKey::Other; 2]]);
        overloads.filter(|&&id| self.program.functions[id].origin <= Origin::Library).map(|&id| Target::Function(id)).collect()
    }

    fn contender(&mut self, target: Target, request: &Request, expected: &[Ty]) -> Result<Contender, Reason> {
        let positions = self.positions(target, request)?;
        let candidate = self.instantiate(target);
        let passing = match positions {
            Some(positions) => Passing::Directly(positions),
            None => {
                let elements = |&array| self.program.types.inside(self.program.known.array, array);
                Passing::Gathered(candidate.signature.params.last().and_then(elements).ok_or(Reason::Arity)?)
            }
        };
        if let Some(written) = request.type_arguments {
            let own = self.program.pack(&candidate.type_arguments).filter(|_| !candidate.slots.is_empty());
            own.filter(|&own| self.matcher(candidate.slots.clone()).same(own, written)).ok_or(Reason::TypeArguments)?;
        }
        let (result, mut matcher) = (candidate.signature.result, self.matcher(candidate.slots.clone()));
        let mut fitting = expected.iter().filter(|&&ty| matcher.probe(|matcher| matcher.converts(result, ty)).is_some());
        match (fitting.next(), fitting.next()) {
            (None, _) if !expected.is_empty() => return Err(Reason::Result),
            (Some(&only), None) if only != Ty::ERROR => _ = matcher.converts(result, only),
            _ => {}
        }
        Ok(Contender { candidate, passing, wraps: 0, last_fit: Fit::Exact })
    }

    /// The parameter for each argument, or nothing if they are gathered into an array.
    fn positions(&self, target: Target, request: &Request) -> Result<Option<Vec<usize>>, Reason> {
        let (signature, count) = (self.signature_of(target), request.arguments.len());
        let params = self.function_of(target).map_or(&[][..], |function| &function.params);
        let positions: Vec<usize> = match (request.form, &*signature.name, &signature.params[..]) {
            (Form::List(_), "list-new", [_]) => return Ok(None),
            (Form::Named(_), "named-new", [names, _]) if *names == self.program.array(self.program.known.symbol) => return Ok(None),
            (Form::List(_) | Form::Named(_), "list-new" | "named-new", _) => return Err(Reason::Arity),
            _ if count > signature.params.len() => return Err(Reason::Arity),
            (Form::List(items), ..) if items.iter().any(|(is_splice, _)| *is_splice) => return Err(Reason::Arity),
            (Form::Named(entries), ..) => {
                let mut rest = params.iter().enumerate();
                let position = |(key, _): &(Ident, _)| rest.find(|(_, (name, _))| *name == key.name).map(|(index, _)| index);
                entries.iter().map(position).collect::<Option<_>>().ok_or(Reason::Names)?
            }
            _ => (0..count).collect(),
        };
        let is_filled = |index| positions.binary_search(&index).is_ok() || params.get(index).is_some_and(|(_, default)| default.is_some());
        if (0..signature.params.len()).all(is_filled) { Ok(Some(positions)) } else { Err(Reason::Arity) }
    }

    fn parameter(&self, contender: &Contender, request: &Request, index: usize) -> Ty {
        match (&contender.passing, request.form) {
            (Passing::Directly(positions), _) => contender.candidate.signature.params[positions[index]],
            (Passing::Gathered(element), Form::List(items)) if items[index].0 => {
                self.program.types.named(self.program.known.array_view, &[*element])
            }
            (Passing::Gathered(element), _) => *element,
        }
    }

    /// The expected types of the next argument.
    fn parameter_types(&self, contest: &Contest) -> Vec<Ty> {
        let (request, index) = (&contest.request, contest.checked.len());
        let choice = |contender| match self.parameter(contender, request, index) {
            param if matches!(request.form, Form::Optional) && self.program.option_content(param).is_none() => self.program.option(param),
            param => param,
        };
        contest.contenders.iter().map(choice).collect::<IndexSet<Ty, FxBuildHasher>>().into_iter().collect()
    }

    /// Drops the candidates whose specs cannot be met, unless that would be all of them.
    fn consult_specs(&mut self, contest: &mut Contest) {
        let verdicts: Vec<_> = contest.contenders.iter().map(|contender| self.infer_from_specs(&contender.candidate)).collect();
        if verdicts.iter().any(Option::is_none) {
            contest.drop_where(verdicts.into_iter().map(|missing| missing.map(|missing| Reason::Spec(Unmet::Missing(missing)))));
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
        let (local, content) = self.temporary(self.program.option_content(value.ty).unwrap_or(value.ty), LocalKind::Conditional, value.span);
        let option = if content.ty == value.ty { value.wrap(ExprKind::Convert, self.program.option(content.ty)) } else { value };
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
                    let rank = (fit.is_none(), fit, Reverse(self.precedence(candidate.target)), contender.wraps, is_gathered);
                    finalists.push((rank, contender, callee));
                }
                Err(unmet) => contest.dropped.push(Dropped { target: candidate.target, reason: Reason::Spec(unmet) }),
            }
        }
        super::candidates::keep_least(&mut finalists, |(rank, ..)| *rank);
        let result = |contender: &Contender| self.without_options(contender.candidate.signature.result);
        let results: IndexSet<Ty, FxBuildHasher> =
            finalists.iter().map(|(_, contender, _)| result(contender)).filter(|&ty| self.program.builtin(ty).is_some()).collect();
        finalists.retain(|(_, contender, _)| {
            let (own, mut slots) = (result(contender), Slots::default());
            let mut matcher = Matcher { program: &self.program, slots: &mut slots, writable: 0..0 };
            !results.iter().any(|&other| matcher.widens(own, other) == Some(Fit::Widen))
        });
        match finalists.pop() {
            Some((_, contender, callee)) if finalists.is_empty() => self.emit(contest, contender, callee, expected),
            last => {
                let rivals: Vec<Target> = finalists.iter().chain(&last).map(|(_, contender, _)| contender.candidate.target).collect();
                self.report_call(&contest.request, &contest.checked, contest.dropped, &rivals, expected)
            }
        }
    }

    fn emit(&mut self, mut contest: Contest, contender: Contender, callee: Callee, expected: &[Ty]) -> Expr {
        let (span, name_span) = (contest.request.span, contest.request.name.span);
        let signature = contender.candidate.signature.map(|ty| self.slots.apply(&self.program, ty));
        let convert = |(index, value)| self.convert(value, self.slots.apply(&self.program, self.parameter(&contender, &contest.request, index)));
        let values: Vec<Expr> = std::mem::take(&mut contest.checked).into_iter().enumerate().map(convert).collect();
        let mut arguments = match contender.passing {
            Passing::Directly(positions) => self.with_defaults(&callee, &signature, &positions, values, span),
            Passing::Gathered(_) => self.gathered(contest.request.form, &signature, values, span),
        };
        self.check_effects(&callee, name_span);
        if let Callee::Function(instantiation) = &callee {
            for context in self.program.functions[instantiation.function].needs.contexts.clone() {
                arguments.push(self.context(self.program.types.substitute(context, &instantiation.type_arguments), name_span));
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

    fn with_defaults(&self, callee: &Callee, signature: &Signature, positions: &[usize], mut values: Vec<Expr>, span: Span) -> Vec<Expr> {
        let Callee::Function(instantiation) = callee else { return values };
        for (index, (_, default)) in self.program.functions[instantiation.function].params.iter().enumerate() {
            if let (Some(function), Err(_)) = (*default, positions.binary_search(&index)) {
                let default = Instantiation { function, type_arguments: instantiation.type_arguments.clone(), implementations: Vec::new() };
                values.insert(index, Expr::new(ExprKind::Call(Callee::Function(Rc::new(default)), Vec::new()), signature.params[index], span));
            }
        }
        values
    }

    /// The arguments of `list-new` or `named-new`.
    fn gathered(&mut self, form: Form, signature: &Signature, values: Vec<Expr>, span: Span) -> Vec<Expr> {
        let array = signature.params[signature.params.len() - 1];
        let literal = |elements| Expr::new(ExprKind::Array(elements), array, span);
        match form {
            Form::Named(entries) => {
                let key = |(key, _): &(Ident, _)| Expr::new(ExprKind::String(key.name.as_bytes().into()), self.program.known.symbol, key.span);
                vec![Expr::new(ExprKind::Array(entries.iter().map(key).collect()), signature.params[0], span), literal(values)]
            }
            Form::List(items) if items.iter().any(|(is_splice, _)| *is_splice) => {
                let view = self.program.types.named(self.program.known.array_view, &self.program.types.arguments(array));
                let part = |(value, (is_splice, _)): (Expr, &(bool, _))| if *is_splice { value } else { literal(vec![value]).wrap(ExprKind::Convert, view) };
                let parts = Expr::new(ExprKind::Array(values.into_iter().zip(items).map(part).collect()), self.program.array(view), span);
                vec![self.call_library("concatenate-views", vec![parts], array)]
            }
            _ => vec![literal(values)],
        }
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
