//! How a call's arguments reach a function's parameters: in order, by name, from defaults, or gathered in an array.

use std::rc::Rc;

use quince_source::Span;

use super::Checker;
use super::candidates::{Candidate, Target};
use super::mismatch::Reason;
use super::request::{Form, Request};
use crate::program::tree::{Callee, Expr, ExprKind, Instantiation};
use crate::program::{Fit, Ident, Signature, Ty};

/// A candidate, and how the arguments reach its parameters.
pub struct Contender {
    pub candidate: Candidate,
    pub passing: Passing,
    /// How many arguments it wraps in an option or a union. Of two that both convert, the one that wraps fewer wins.
    pub wraps: usize,
    /// How it took the latest argument.
    pub last_fit: Fit,
}

pub enum Passing {
    /// The parameter that each argument goes to. The others take their defaults.
    Directly(Vec<usize>),
    /// All in one array of this element type.
    Gathered(Ty),
}

impl Checker<'_> {
    /// Matches a function against all of a call but its arguments' types.
    pub fn contender(&mut self, target: Target, request: &Request, expected: &[Ty]) -> Result<Contender, Reason> {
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
        let mut fitting =
            expected.iter().filter(|&&ty| matcher.probe(|matcher| matcher.converts(result, ty)).is_some());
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
            (Form::Named(_), "named-new", [names, _]) if *names == self.program.array(self.program.known.symbol) => {
                return Ok(None);
            }
            (Form::List(_) | Form::Named(_), "list-new" | "named-new", _) => return Err(Reason::Arity),
            _ if count > signature.params.len() => return Err(Reason::Arity),
            (Form::List(items), ..) if items.iter().any(|(is_splice, _)| *is_splice) => return Err(Reason::Arity),
            (Form::Named(entries), ..) => {
                let mut rest = params.iter().enumerate();
                let position =
                    |(key, _): &(Ident, _)| rest.find(|(_, (name, _))| *name == key.name).map(|(index, _)| index);
                entries.iter().map(position).collect::<Option<_>>().ok_or(Reason::Names)?
            }
            _ => (0..count).collect(),
        };
        let is_filled = |index| {
            positions.binary_search(&index).is_ok() || params.get(index).is_some_and(|(_, default)| default.is_some())
        };
        if (0..signature.params.len()).all(is_filled) { Ok(Some(positions)) } else { Err(Reason::Arity) }
    }

    pub fn parameter(&self, contender: &Contender, request: &Request, index: usize) -> Ty {
        match (&contender.passing, request.form) {
            (Passing::Directly(positions), _) => contender.candidate.signature.params[positions[index]],
            (Passing::Gathered(element), Form::List(items)) if items[index].0 => {
                self.program.types.named(self.program.known.array_view, &[*element])
            }
            (Passing::Gathered(element), _) => *element,
        }
    }

    /// Adds a call for each parameter that the arguments leave to its default.
    pub fn with_defaults(&self, callee: &Callee, positions: &[usize], mut values: Vec<Expr>, span: Span) -> Vec<Expr> {
        let Callee::Function(instantiation) = callee else { return values };
        let (owner, type_arguments) = (&self.program.functions[instantiation.function], &instantiation.type_arguments);
        for (index, (_, default)) in owner.params.iter().enumerate() {
            if let (Some(function), Err(_)) = (*default, positions.binary_search(&index)) {
                let ty = self.program.types.substitute(owner.signature.params[index], type_arguments);
                let default =
                    Instantiation { function, type_arguments: type_arguments.clone(), implementations: vec![] };
                let call = ExprKind::Call(Callee::Function(Rc::new(default)), Vec::new());
                values.insert(index, Expr::new(call, ty, span));
            }
        }
        values
    }

    /// The arguments of `list-new` or `named-new`.
    pub fn gathered(&mut self, form: Form, signature: &Signature, values: Vec<Expr>, span: Span) -> Vec<Expr> {
        let (program, array) = (&self.program, signature.params[signature.params.len() - 1]);
        let literal = |elements, ty| Expr::new(ExprKind::Array(elements), ty, span);
        match form {
            Form::Named(entries) => {
                let keys = entries.iter().map(|(key, _)| self.symbol(&key.name, key.span)).collect();
                vec![literal(keys, signature.params[0]), literal(values, array)]
            }
            Form::List(items) if items.iter().any(|(is_splice, _)| *is_splice) => {
                let view = program.types.named(program.known.array_view, &program.types.arguments(array));
                let part = |(value, (is_splice, _)): (Expr, &(bool, _))| {
                    if *is_splice { value } else { literal(vec![value], array).wrap(ExprKind::Convert, view) }
                };
                let parts = literal(values.into_iter().zip(items).map(part).collect(), program.array(view));
                vec![self.call_library("concatenate-views", vec![parts], array)]
            }
            _ => vec![literal(values, array)],
        }
    }
}
