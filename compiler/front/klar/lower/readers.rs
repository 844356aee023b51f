//! Finds the parameters through which a function only reads.
//!
//! A slice or a reference is a *view* of someone else's memory. Every use of one that is not known to be a read counts
//! as a write, and so does anything that might keep it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::intrinsics::Intrinsic;
use crate::program::{Definition, Program};
use crate::typed::{Callee, Expr, ExprKind, LocalId, Source};
use crate::types::Head;

/// A generic function may pass a view on to ever new instances of itself.
const MOST_FOLLOWED: usize = 200;

/// A parameter of an instance, by its position.
type Parameter = (Callee, usize);

#[derive(Default)]
pub(super) struct Readers(FxHashMap<Parameter, bool>);

impl Readers {
    /// Whether a view that is given for a parameter is neither written through nor kept, wherever it is passed on.
    pub(super) fn only_reads(&mut self, program: &Program, parameter: Parameter) -> bool {
        *self.0.entry(parameter).or_insert_with_key(|first| {
            let (mut pending, mut seen) = (vec![first.clone()], FxHashSet::default());
            while let Some(next) = pending.pop() {
                if seen.insert(next.clone()) && (seen.len() > MOST_FOLLOWED || !reads(program, next, &mut pending)) {
                    return false;
                }
            }
            true
        })
    }
}

/// Whether one function only reads a view, or passes it on to the parameters that this adds to `passed_on`.
fn reads(program: &Program, (callee, position): Parameter, passed_on: &mut Vec<Parameter>) -> bool {
    if let Some(method) = program.dispatch(&callee) {
        let is_taken_as_given = program.signature(&method).0[position] == program.signature(&callee).0[position];
        passed_on.push((method, position));
        return is_taken_as_given;
    }
    match &program.functions[callee.function].definition {
        Definition::Body(body) => {
            let mut uses = Uses { program, user: &callee, view: body.params[position], passed_on };
            uses.are_reads(&body.code) && body.postconditions.iter().all(|(_, checks)| uses.are_reads(checks))
        }
        Definition::Intrinsic(intrinsic) => *intrinsic == Intrinsic::Length,
        Definition::Absent | Definition::Foreign { .. } => false,
    }
}

struct Uses<'u> {
    program: &'u Program,
    user: &'u Callee,
    view: LocalId,
    passed_on: &'u mut Vec<Parameter>,
}

impl Uses<'_> {
    fn is_view(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Local(local) if local == self.view)
    }

    /// Whether a place lies in the memory that is viewed.
    fn is_inside(&self, place: &Expr) -> bool {
        match &place.kind {
            ExprKind::Field(whole, _) => self.is_inside(whole),
            ExprKind::Index(whole, _) if matches!(self.program.types.head(whole.ty), Head::Array(_)) => {
                self.is_inside(whole)
            }
            ExprKind::Index(whole, _) | ExprKind::Dereference(whole) => self.is_view(whole),
            _ => false,
        }
    }

    fn are_reads(&mut self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Local(local) => *local != self.view,
            ExprKind::Closure(closure) => !closure.captures.contains(&self.view),
            ExprKind::Assign(_, place, _) | ExprKind::Borrow(place) if self.is_inside(place) => false,
            ExprKind::Dereference(whole) if self.is_view(whole) => true,
            ExprKind::Index(whole, index) if self.is_view(whole) => self.are_reads(index),
            ExprKind::For(_, source, body) if let Source::Elements(elements) = &**source => {
                let elements = elements.sliced_array().unwrap_or(elements);
                (self.is_view(elements) || self.are_reads(elements)) && self.are_reads(body)
            }
            ExprKind::Call(callee, arguments) => {
                arguments.iter().enumerate().all(|(position, argument)| self.is_read_by(callee, position, argument))
            }
            _ => {
                let mut are_reads = true;
                expr.for_each_child(|child| are_reads = are_reads && self.are_reads(child));
                are_reads
            }
        }
    }

    fn is_read_by(&mut self, callee: &Callee, position: usize, argument: &Expr) -> bool {
        let rest_is_read = match &argument.kind {
            _ if self.is_view(argument) => true,
            ExprKind::Borrow(place) if self.is_inside(place) => self.are_reads(place),
            _ => return self.are_reads(argument.sliced_array().unwrap_or(argument)),
        };
        let generics = &self.program.functions[self.user.function].generics;
        let arguments = self.program.substitute_all(&callee.arguments, generics, &self.user.arguments);
        self.passed_on.push((Callee { function: callee.function, arguments }, position));
        rest_is_read
    }
}
