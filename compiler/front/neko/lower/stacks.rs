//! `$callstack` and `$excstack`, which cost nothing in a program that cannot see what they give.
//!
//! Haxe takes a stack for every exception that it makes or catches, as `{ skip => N, stack => $callstack() }`. Only its
//! `CallStack` class reads that field, and most programs leave the class out.

use quince_ir::{Builder, FunctionId, Routine, Tag, Type, Value};
use quince_source::Span;

use super::Lowering;
use crate::ast::{Expr, Kind};

/// What a program does with stacks.
#[derive(Default)]
pub struct Uses {
    reads_field: bool,
    /// How often `$excstack` is named, and how many of those are calls in Haxe's record.
    exception_stacks: usize,
    recorded_exception_stacks: usize,
}

impl Uses {
    pub fn note(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Field(_, name) => self.reads_field |= name == "stack",
            Kind::Builtin(name) => self.exception_stacks += usize::from(name == "excstack"),
            Kind::Object(fields) => self.recorded_exception_stacks += usize::from(recorded(fields) == Some("excstack")),
            _ => {}
        }
    }

    /// Whether every raise and every handler must take note of the stack.
    pub fn sees_exception_stacks(&self) -> bool {
        self.exception_stacks > if self.reads_field { 0 } else { self.recorded_exception_stacks }
    }

    /// Whether a field of an object literal holds a stack that nothing reads.
    pub fn is_unread(&self, fields: &[(String, Expr)], name: &str) -> bool {
        name == "stack" && !self.reads_field && recorded(fields).is_some()
    }
}

/// The builtin whose result an object holds, if it is Haxe's record.
fn recorded(fields: &[(String, Expr)]) -> Option<&str> {
    let [(first, _), (second, Expr { kind: Kind::Call(callee, arguments), .. })] = fields else { return None };
    let Kind::Builtin(name) = &callee.kind else { return None };
    (first == "skip" && second == "stack" && arguments.is_empty() && routine(name).is_some()).then_some(name)
}

pub fn routine(builtin: &str) -> Option<Routine> {
    match builtin {
        "callstack" => Some(Routine::NekoCallStack),
        "excstack" => Some(Routine::NekoExceptionStack),
        _ => None,
    }
}

pub fn take(b: &Builder, routine: Routine) -> Value {
    b.boxed(Tag::List, b.call_routine(routine, &[]))
}

pub fn as_function(b: &Builder, name: &str, routine: Routine) -> FunctionId {
    let function = b.declare_callable(&format!("${name}"), 0, Span::NONE);
    b.define(function, |_| take(b, routine));
    function
}

impl Lowering<'_> {
    pub(super) fn note_catch(&self, span: Span) {
        if self.survey.stacks.sees_exception_stacks() {
            self.b.at(span).call_routine(Routine::NekoNoteCatch, &[]);
        }
    }

    pub(super) fn empty_stack(&self) -> Value {
        self.b.dynamic(self.b.list(Type::DYN, &[]))
    }
}
