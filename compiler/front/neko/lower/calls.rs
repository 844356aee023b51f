//! Calls. A method call passes its object as `this`, and any other call passes on the caller's own.

use quince_ir::{Routine, Type, Value};
use quince_source::Span;

use super::{Lowering, stacks, survey};
use crate::ast::{Expr, Kind};

/// With more arguments than this, the callee is evaluated before them rather than after.
const MOST_ARGUMENTS_BEFORE_CALLEE: usize = 5;

impl<'l> Lowering<'l> {
    pub(super) fn call(&mut self, callee: &'l Expr, arguments: &'l [Expr], span: Span) -> Value {
        match &callee.kind {
            Kind::Builtin(name) => return self.call_builtin(name, arguments, callee.span, span),
            Kind::Field(object, _)
                if survey::is_loadprim(callee) && self.is_plain_loader(object) && arguments.len() == 2 =>
            {
                return self.load_primitive(&arguments[0], &arguments[1], span);
            }
            _ => {}
        }
        let early = (arguments.len() <= MOST_ARGUMENTS_BEFORE_CALLEE).then(|| self.exprs(arguments));
        let (function, receiver) = match &callee.kind {
            Kind::Field(object, name) => {
                let object = self.expr(object);
                (self.read_field(object, name, callee.span), object)
            }
            _ => (self.expr(callee), self.this()),
        };
        let arguments = early.unwrap_or_else(|| self.exprs(arguments));
        self.b.at(span).call_dynamic(function, receiver, &arguments)
    }

    pub(super) fn exprs(&mut self, exprs: &'l [Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn this(&mut self) -> Value {
        self.b.get(self.current().this)
    }

    fn call_builtin(&mut self, name: &'l str, arguments: &'l [Expr], name_span: Span, span: Span) -> Value {
        let b = self.b;
        match (name, arguments) {
            ("goto", _) => return self.goto(arguments, span),
            // Haxe calls constructors so, and then no array is needed.
            ("call", [function, receiver, Expr { kind: Kind::Call(callee, elements), .. }]) if matches!(&callee.kind, Kind::Builtin(name) if name == "array") =>
            {
                let (function, receiver, elements) = (self.expr(function), self.expr(receiver), self.exprs(elements));
                return b.at(span).call_dynamic(function, receiver, &elements);
            }
            _ => {}
        }
        let values = self.exprs(arguments);
        let ends_with_null = matches!(arguments.last(), Some(Expr { kind: Kind::Null, .. }));
        b.set_span(span);
        match (name, &values[..]) {
            // Written out, these two let the passes make an object whole at once.
            ("new", [_]) if ends_with_null => b.new_object(values[0], &[], &[]),
            ("objsetproto", [_, _]) => {
                let has_succeeded = b.dynamic(b.call_routine(Routine::ObjectSetPrototype, &values));
                b.apply(self.operators.require, &[has_succeeded, b.dynamic(b.str("$objsetproto"))])
            }
            ("hget", &[table, key, _]) if ends_with_null => b.call_routine(Routine::NekoHashGet, &[table, key]),
            ("hmem", &[table, key, _]) if ends_with_null => {
                b.dynamic(b.call_routine(Routine::NekoHashHas, &[table, key]))
            }
            ("hset", &[table, key, value, _]) if ends_with_null => {
                b.dynamic(b.call_routine(Routine::NekoHashSet, &[table, key, value]))
            }
            (_, []) if let Some(routine) = stacks::routine(name) => stacks::take(b, routine),
            ("array", elements) => b.dynamic(b.list(Type::DYN, elements)),
            ("print", values) => {
                let text =
                    |&value: &Value| b.call_routine(Routine::NekoText, &[b.apply(self.operators.shown, &[value])]);
                let texts: Vec<Value> = values.iter().map(text).collect();
                for text in texts {
                    b.call_routine(Routine::Print, &[text]);
                }
                self.builtin_value(name, name_span)
            }
            ("throw" | "rethrow", &[exception]) => {
                if name == "throw" {
                    b.throw(exception)
                } else {
                    b.rethrow(exception)
                };
                self.after_jump()
            }
            _ => match self.inline_builtin(name).filter(|&(_, arity)| arity == values.len()) {
                Some((operator, _)) => b.apply(operator, &values),
                None => self.call_builtin_value(name, &values, name_span),
            },
        }
    }
}
