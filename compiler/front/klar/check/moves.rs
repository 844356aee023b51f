//! Klar's one rule of ownership: `let b: T = a` moves a value that is not a plain copy, and `a` is then gone.
//!
//! A move is forgotten when its block ends, so that a move on one path never condemns another.

use quince_source::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

use crate::program::Program;
use crate::typed::{Body, Expr, ExprKind, LocalId};
use crate::types::{Head, Ty};

pub(super) fn check(body: &Body, program: &Program) -> Diagnostics {
    let mut moves = Moves { body, program, moved: FxHashMap::default(), history: Vec::new(), errors: Vec::new() };
    moves.visit(&body.code);
    moves.errors
}

struct Moves<'p> {
    body: &'p Body,
    program: &'p Program,
    moved: FxHashMap<LocalId, Span>,
    history: Vec<LocalId>,
    errors: Diagnostics,
}

impl Moves<'_> {
    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Local(local) => {
                if let Some(moved) = self.moved.remove(local) {
                    let error = Diagnostic::error(
                        format!("`{}` is used after it was moved", self.body.locals[*local].name),
                        expr.span,
                    );
                    self.errors.push(error.also(moved, "moved here").hint("move a `.clone()` of it instead"));
                }
            }
            ExprKind::Let(target, value) if let ExprKind::Local(source) = value.kind => {
                self.visit(value);
                if self.is_moved_by_binding(value.ty) && !self.body.locals[*target].name.text.is_empty() {
                    self.moved.insert(source, value.span);
                    self.history.push(source);
                }
            }
            ExprKind::Assign(None, target, value) if let ExprKind::Local(refilled) = target.kind => {
                self.visit(value);
                self.moved.remove(&refilled);
            }
            ExprKind::Block(steps) => {
                let earlier = self.history.len();
                steps.iter().for_each(|step| self.visit(step));
                self.history.drain(earlier..).for_each(|local| _ = self.moved.remove(&local));
            }
            _ => expr.for_each_child(|child| self.visit(child)),
        }
    }

    fn is_moved_by_binding(&self, ty: Ty) -> bool {
        self.program.types.head(ty) == Head::Str || self.program.adt(ty).is_some_and(|adt| !adt.is_enum)
    }
}
