//! Calls, their expansion in place, and closures.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use quince_ir::{Type, Value};
use quince_source::Span;
use rustc_hash::FxBuildHasher;

use super::expressions::{Frame, Place};
use super::{InstanceId, Lowerer, Typed};
use crate::program::tree::{Code, Expr, ExprKind, LocalId, Pattern};
use crate::program::{Body, Origin, Ty};

#[derive(Clone)]
pub enum Argument<'p> {
    Value(Typed),
    /// A lambda that is expanded where it is called, in the frame where it was written.
    Lambda(&'p Expr, Rc<Frame<'p>>),
}

impl<'p> Lowerer<'p> {
    pub fn call(
        &self,
        frame: &Rc<Frame<'p>>,
        call: &'p Expr,
        callee: InstanceId,
        written: &'p [Expr],
        result: Ty,
    ) -> Value {
        let (b, span) = (self.b, frame.span_of(call));
        if self.is_float_arithmetic(callee) {
            let value = self.float_tree(frame, call, callee, written);
            return self.convert(Typed { value: self.refuse_nan(value), ty: self.signature(callee).result }, result);
        }
        let expansion = match self.source(callee) {
            (function, Body::Code(code)) if frame.plan.expands(call) => {
                self.plan(callee, code).map(|plan| (function, code, plan))
            }
            _ => None,
        };
        let mut untested = Vec::new();
        let argument = |(index, argument): (usize, &'p Expr)| match &argument.kind {
            ExprKind::Lambda(..) if expansion.as_ref().is_some_and(|(.., plan)| plan.is_transparent[index]) => {
                Argument::Lambda(argument, frame.clone())
            }
            ExprKind::Local(local) if let Some(Place::Lambda(lambda, home)) = frame.place(*local) => {
                Argument::Lambda(lambda, home)
            }
            _ if let Some(value) = self.untested_float(frame, &written[index..]) => {
                untested.push(value);
                Argument::Value(Typed { value, ty: self.type_in(frame, argument.ty) })
            }
            _ => Argument::Value(self.typed(frame, argument)),
        };
        let arguments: Vec<Argument> = written.iter().enumerate().map(argument).collect();
        b.set_span(span);
        self.refuse_nans(&untested);
        if b.is_dead() || !self.instance(callee).type_arguments.iter().all(|&ty| self.is_manageable(ty)) {
            return b.unreachable();
        }
        if let Some((function, code, _)) = expansion {
            let signature = self.signature(callee);
            let convert = |(argument, &ty)| match argument {
                Argument::Value(given) => Argument::Value(Typed { value: self.convert(given, ty), ty }),
                lambda => lambda,
            };
            let arguments = arguments.into_iter().zip(&signature.params).map(convert).collect();
            let value = self.expand(callee, code, arguments, (function.origin != Origin::Written).then_some(span));
            return self.convert(Typed { value, ty: signature.result }, result);
        }
        if let [Argument::Lambda(Expr { kind: ExprKind::Lambda(pattern, body), .. }, home), Argument::Value(argument)] =
            &arguments[..]
        {
            self.bind(home, pattern, argument.value);
            return self.expr(home, body);
        }
        let value = |argument| match argument {
            Argument::Value(value) => value,
            Argument::Lambda(..) => unreachable!("the plan only lets a lambda be called, or passed to an expansion"),
        };
        self.invoke(callee, &arguments.into_iter().map(value).collect::<Vec<_>>(), result)
    }

    /// Calls an instance without expanding it. One that implements a spec may have other types than the spec's.
    pub fn invoke(&self, callee: InstanceId, arguments: &[Typed], result: Ty) -> Value {
        let signature = self.signature(callee);
        let arguments: Vec<Typed> = arguments
            .iter()
            .zip(&signature.params)
            .map(|(&given, &ty)| Typed { value: self.convert(given, ty), ty })
            .collect();
        let value = match self.source(callee).1 {
            Body::Intrinsic => self.intrinsic(callee, &arguments, signature.result),
            _ => self.b.call(self.function(callee), &values(&arguments)),
        };
        self.convert(Typed { value, ty: signature.result }, result)
    }

    /// Emits a function's body here. With a `site`, its errors are reported there.
    pub fn expand(&self, id: InstanceId, code: &'p Code, arguments: Vec<Argument<'p>>, site: Option<Span>) -> Value {
        let plan = self.plan(id, code).expect("no plan is being made while code is emitted");
        let site = site.or((self.source(id).0.origin == Origin::Implied).then_some(Span::NONE));
        let frame = Rc::new(Frame { instance: self.instance(id), code, plan, site, places: RefCell::default() });
        for (pattern, argument) in code.params.iter().zip(arguments) {
            match (pattern, argument) {
                (_, Argument::Value(argument)) => self.bind(&frame, pattern, argument.value),
                (Pattern::Local(local), Argument::Lambda(lambda, home)) => {
                    frame.put(*local, Place::Lambda(lambda, home))
                }
                (_, Argument::Lambda(..)) => unreachable!("a transparent parameter is a local"),
            }
        }
        self.expr(&frame, &code.body)
    }

    /// A lambda as a value. It copies the immutable locals that it uses, and shares the cells of the others.
    pub fn closure(&self, frame: &Rc<Frame<'p>>, pattern: &'p Pattern, body: &'p Expr, ty: Ty) -> Value {
        let b = self.b;
        let mut used = IndexSet::<LocalId, FxBuildHasher>::default();
        collect_locals(body, &mut used);
        let capture = |local| match frame.place(local)? {
            Place::Cell(cell) => Some((local, true, b.get(cell))),
            _ => Some((local, false, self.read(frame, local))),
        };
        let captures: Vec<(LocalId, bool, Value)> = used.into_iter().filter_map(capture).collect();
        let captured: Vec<Value> = captures.iter().map(|(.., value)| *value).collect();
        let environment = if captured.is_empty() { b.zero(Type::POINTER) } else { b.allocate(b.tuple(&captured)) };
        let (result, param) = self.program.lambda_parts(ty).expect("a lambda has a lambda's type");
        let function =
            b.declare("lambda", &[b.type_of(environment), self.repr(param)], self.repr(result), frame.span_of(body));
        b.define(function, |params| {
            let inner = Rc::new(Frame {
                instance: frame.instance.clone(),
                plan: frame.plan.clone(),
                places: RefCell::default(),
                ..**frame
            });
            for (index, &(local, is_cell, _)) in captures.iter().enumerate() {
                let value = self.field(params[0], index);
                inner.put(local, if is_cell { Place::Cell(b.variable_with("", value)) } else { Place::Value(value) });
            }
            self.bind(&inner, pattern, params[1]);
            self.expr(&inner, body)
        });
        b.closure(function, environment)
    }
}

fn collect_locals(expr: &Expr, used: &mut IndexSet<LocalId, FxBuildHasher>) {
    if let ExprKind::Local(local) | ExprKind::Assign(local, _) = expr.kind {
        used.insert(local);
    }
    expr.for_each_child(|child| collect_locals(child, used));
}

pub fn values(typed: &[Typed]) -> Vec<Value> {
    typed.iter().map(|typed| typed.value).collect()
}
