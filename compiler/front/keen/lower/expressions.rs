//! Lowers expressions within one activation of an instance.

use std::cell::RefCell;
use std::rc::Rc;

use quince_ir::{BlockId, Comparison, Type, Value, Variable};
use quince_source::Span;
use rustc_hash::FxHashMap;

use super::plan::Plan;
use super::{Instance, Lowerer, Typed};
use crate::program::Ty;
use crate::program::tree::{Case, Code, Expr, ExprKind, LocalId, LocalKind, Pattern};

/// One copy of a function's body: an IR function of its own, a closure in it, or an expansion in its caller.
pub struct Frame<'p> {
    pub instance: Rc<Instance>,
    pub code: &'p Code,
    pub plan: Rc<Plan>,
    /// The call at which this code's errors are reported, if not where they happen.
    pub site: Option<Span>,
    pub places: RefCell<FxHashMap<LocalId, Place<'p>>>,
}

/// Where a local is kept.
#[derive(Clone)]
pub enum Place<'p> {
    Value(Value),
    Variable(Variable),
    /// On the heap. The variable holds the reference.
    Cell(Variable),
    /// Nowhere: it is a lambda that is expanded where it is called.
    Lambda(&'p Expr, Rc<Frame<'p>>),
}

impl<'p> Frame<'p> {
    pub fn span_of(&self, expr: &Expr) -> Span {
        self.site.unwrap_or(expr.span)
    }

    pub fn place(&self, local: LocalId) -> Option<Place<'p>> {
        self.places.borrow().get(&local).cloned()
    }

    pub fn put(&self, local: LocalId, place: Place<'p>) {
        self.places.borrow_mut().insert(local, place);
    }
}

impl<'p> Lowerer<'p> {
    pub fn type_in(&self, frame: &Frame, ty: Ty) -> Ty {
        self.program.types.substitute(ty, &frame.instance.type_arguments)
    }

    pub fn typed(&self, frame: &Rc<Frame<'p>>, expr: &'p Expr) -> Typed {
        Typed { value: self.expr(frame, expr), ty: self.type_in(frame, expr.ty) }
    }

    pub fn expr(&self, frame: &Rc<Frame<'p>>, expr: &'p Expr) -> Value {
        if self.b.is_dead() || self.has_failed() {
            return self.b.unreachable();
        }
        self.b.set_span(frame.span_of(expr));
        let value = self.expr_kind(frame, expr, self.type_in(frame, expr.ty));
        if self.has_failed() { self.b.unreachable() } else { value }
    }

    fn expr_kind(&self, frame: &Rc<Frame<'p>>, expr: &'p Expr, ty: Ty) -> Value {
        let b = self.b;
        let lower = |inner: &'p Expr| self.expr(frame, inner);
        let all = |inner: &'p [Expr]| inner.iter().map(lower).collect::<Vec<_>>();
        match &expr.kind {
            ExprKind::Empty => b.zero(self.repr(ty)),
            ExprKind::Integer(value) => b.int(self.repr(ty), *value),
            ExprKind::Float(value) => b.float(self.repr(ty), *value),
            ExprKind::String(bytes) => b.str(bytes),
            ExprKind::Local(local) => self.read(frame, *local),
            ExprKind::Assign(local, value) => match (lower(value), frame.place(*local)) {
                (value, Some(Place::Variable(variable))) => b.set(variable, value),
                (value, Some(Place::Cell(cell))) => b.store(b.get(cell), value),
                _ => unreachable!("a `mut` local has a variable or a cell"),
            },
            ExprKind::Call(callee, arguments) => {
                self.call(frame, expr, self.resolve(callee, &frame.instance), arguments, ty)
            }
            ExprKind::Array(elements) => b.list(b.element_type(self.repr(ty)), &all(elements)),
            ExprKind::Concatenate(parts) => b.concat(&all(parts)),
            ExprKind::Construct(fields) => self.construct(ty, &all(fields)),
            ExprKind::Field(record, index) => self.field(lower(record), *index),
            ExprKind::SetField(record, index, value) => {
                b.store(b.field_address(lower(record), *index as u32), lower(value))
            }
            ExprKind::Convert(inner) => self.convert(self.typed(frame, inner), ty),
            ExprKind::Narrow(inner) => self.narrow(self.typed(frame, inner), ty),
            ExprKind::Cast(inner) => self.cast(self.typed(frame, inner), ty),
            ExprKind::Lambda(pattern, body) => self.closure(frame, pattern, body, ty),
            ExprKind::Block(lines) => lines.iter().map(lower).last().unwrap_or_else(|| b.unit()),
            ExprKind::Bind(pattern, value) => {
                self.bind(frame, pattern, lower(value));
                b.unit()
            }
            ExprKind::Test(..) | ExprKind::Not(_) => self.choose(frame, expr, || b.bool(true), || b.bool(false)),
            ExprKind::OrElse(option, fallback) => {
                let option = lower(option);
                b.when(b.is_variant(option, 1), || b.payload(option, 1)).otherwise(|| lower(fallback))
            }
            ExprKind::If(parts) => self.choose(frame, &parts[0], || lower(&parts[1]), || lower(&parts[2])),
            ExprKind::Match(subject, arms, otherwise) => {
                self.choice(frame, self.typed(frame, subject), arms, otherwise.as_deref())
            }
            ExprKind::While(condition, body) => {
                b.repeat(|labels| {
                    let start = b.new_block();
                    self.branch(frame, condition, start, labels.exit);
                    b.switch_if_reached(start);
                    lower(body)
                });
                b.unit()
            }
            ExprKind::Throw(exception) => {
                let thrown = b.box_described(lower(exception));
                b.at(frame.span_of(expr)).throw(thrown)
            }
            ExprKind::Try(body, local, arms) => {
                b.attempt(|| lower(body)).catch(|thrown| self.handle(frame, thrown, *local, arms))
            }
            ExprKind::Finally(body, cleanup) => self.finally(frame, body, cleanup, ty),
        }
    }

    pub fn read(&self, frame: &Frame, local: LocalId) -> Value {
        match frame.place(local) {
            Some(Place::Value(value)) => value,
            Some(Place::Variable(variable)) => self.b.get(variable),
            Some(Place::Cell(cell)) => self.b.load(self.b.get(cell)),
            _ => unreachable!("a local is bound before it is read, and a transparent one is never read"),
        }
    }

    pub fn bind(&self, frame: &Frame, pattern: &Pattern, value: Value) {
        let b = self.b;
        match pattern {
            _ if b.is_dead() => {}
            Pattern::Ignore => {}
            Pattern::Tuple(parts) => {
                parts.iter().enumerate().for_each(|(index, part)| self.bind(frame, part, self.field(value, index)))
            }
            Pattern::Local(id) => {
                let local = &frame.code.locals[*id];
                if local.kind == LocalKind::Fixed && !local.name.is_empty() && frame.site.is_none() {
                    b.bind(value, &local.name);
                }
                let place = match local.kind {
                    LocalKind::Fixed => Place::Value(value),
                    _ if frame.plan.cells.contains(id) => Place::Cell(b.variable_with(&local.name, b.allocate(value))),
                    _ => Place::Variable(b.variable_with(&local.name, value)),
                };
                frame.places.borrow_mut().insert(*id, place);
            }
        }
    }

    fn choose(
        &self,
        frame: &Rc<Frame<'p>>,
        condition: &'p Expr,
        then: impl FnOnce() -> Value,
        otherwise: impl FnOnce() -> Value,
    ) -> Value {
        let b = self.b;
        let (yes, no, mut join) = (b.new_block(), b.new_block(), b.join());
        self.branch(frame, condition, yes, no);
        b.switch_if_reached(yes);
        join.arrive(then());
        b.switch_if_reached(no);
        join.arrive(otherwise());
        join.finish()
    }

    /// Jumps on a condition without making a `bool` of it.
    fn branch(&self, frame: &Rc<Frame<'p>>, condition: &'p Expr, yes: BlockId, no: BlockId) {
        let b = self.b;
        match &condition.kind {
            _ if b.is_dead() => {}
            ExprKind::Integer(truth) => b.jump(if *truth == 0 { no } else { yes }),
            ExprKind::Not(inner) => self.branch(frame, inner, no, yes),
            ExprKind::If(parts) => {
                let (first, second) = (b.new_block(), b.new_block());
                self.branch(frame, &parts[0], first, second);
                for (block, arm) in [(first, &parts[1]), (second, &parts[2])] {
                    b.switch_if_reached(block);
                    self.branch(frame, arm, yes, no);
                }
            }
            ExprKind::Test(pattern, option) => {
                let option = self.expr(frame, option);
                b.jump_unless(b.is_variant(option, 1), no);
                self.bind(frame, pattern, b.payload(option, 1));
                b.jump(yes);
            }
            _ => b.branch(self.expr(frame, condition), yes, no),
        }
    }

    fn choice(
        &self,
        frame: &Rc<Frame<'p>>,
        subject: Typed,
        arms: &'p [(Vec<Case>, Expr)],
        otherwise: Option<&'p Expr>,
    ) -> Value {
        let b = self.b;
        let (blocks, default): (Vec<BlockId>, _) = (arms.iter().map(|_| b.new_block()).collect(), b.new_block());
        let mut numbered = Vec::new();
        for ((cases, _), &block) in arms.iter().zip(&blocks) {
            for case in cases {
                match case {
                    Case::Integer(value) => numbered.push((*value, block)),
                    Case::Type(case) => {
                        numbered.push((self.case_number(subject.ty, self.type_in(frame, *case)), block))
                    }
                    Case::String(text) => {
                        b.jump_unless(b.compare_str(Comparison::NotEqual, subject.value, b.str(text)), block)
                    }
                }
            }
        }
        if numbered.is_empty() {
            b.jump(default)
        } else {
            b.switch(self.discriminant(subject), &numbered, default)
        }
        let mut join = b.join();
        for (block, body) in
            blocks.into_iter().zip(arms.iter().map(|(_, body)| Some(body))).chain([(default, otherwise)])
        {
            b.switch_if_reached(block);
            join.arrive(body.map_or_else(|| b.unreachable(), |body| self.expr(frame, body)));
        }
        join.finish()
    }

    fn handle(&self, frame: &Rc<Frame<'p>>, thrown: Value, local: LocalId, arms: &'p [(Option<Ty>, Expr)]) -> Value {
        let (b, exception) = (self.b, Typed { value: self.caught(thrown), ty: self.program.known.exception });
        self.bind(frame, &Pattern::Local(local), exception.value);
        let mut join = b.join();
        for (case, body) in arms {
            let is_case = |case| {
                b.equal(
                    self.discriminant(exception),
                    b.int(Type::U64, self.case_number(exception.ty, self.type_in(frame, case))),
                )
            };
            b.if_then(case.map_or_else(|| b.bool(true), is_case), || join.arrive(self.expr(frame, body)));
        }
        b.rethrow(thrown);
        join.finish()
    }

    /// Both ways out of the body meet before the cleanup, so that is emitted once.
    fn finally(&self, frame: &Rc<Frame<'p>>, body: &'p Expr, cleanup: &'p Expr, ty: Ty) -> Value {
        let b = self.b;
        let outcome = b
            .attempt(|| b.tuple(&[b.bool(false), b.zero(Type::DYN), self.expr(frame, body)]))
            .catch(|thrown| b.tuple(&[b.bool(true), thrown, b.zero(self.repr(ty))]));
        self.expr(frame, cleanup);
        b.if_then(b.field(outcome, 0), || b.rethrow(b.field(outcome, 1)));
        if ty == Ty::NEVER { b.unreachable() } else { b.field(outcome, 2) }
    }
}
