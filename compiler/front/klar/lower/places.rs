//! Locals, fields and elements: where they are, and how they are read, written and borrowed.

use quince_ir::{Conversion, GlobalId, Type, Value, Variable};
use quince_source::Span;

use super::Lowerer;
use super::storage::Storage;
use crate::operators::Binary;
use crate::typed::{ConstantId, Expr, ExprKind, Local, LocalId};
use crate::types::Head;

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Value(Value),
    Variable(Variable),
    Address(Value),
}

enum Place {
    Bound(Binding),
    /// An element of a list, and the way from there to the place. Its address is found anew at each use, since the
    /// right side of an assignment may make the list move or shrink.
    InList {
        list: Value,
        index: Value,
        span: Span,
        steps: Vec<Step>,
    },
}

#[derive(Clone, Copy)]
enum Step {
    Field(u32),
    /// Of an array, with an index that has been checked.
    Element(Value),
}

impl Lowerer<'_> {
    pub(super) fn local(&self, local: LocalId) -> &Local {
        &self.instance.body.as_ref().expect("only a body has locals").locals[local]
    }

    pub(super) fn local_type(&mut self, local: LocalId) -> Type {
        self.represent(self.concrete(self.local(local).ty))
    }

    /// Starts the life of a local.
    pub(super) fn bind(&mut self, local: LocalId, value: Value) {
        let (b, name) = (self.b, &self.local(local).name.text);
        let binding = match self.instance.storage.get(&local) {
            None => {
                if !name.is_empty() {
                    b.bind(value, name);
                }
                Binding::Value(value)
            }
            Some(Storage::Stack) => Binding::Variable(b.variable_with(name, value)),
            Some(Storage::Heap) => Binding::Address(b.allocate(value)),
        };
        self.frame.bindings.insert(local, binding);
    }

    pub(super) fn declare(&mut self, local: LocalId, value: &Expr) {
        // A large array is filled where it will live.
        if let (ExprKind::Repeat(_), Some(Storage::Stack)) = (&value.kind, self.instance.storage.get(&local)) {
            let ty = self.type_of(value);
            let variable = self.b.variable(&self.local(local).name.text, ty);
            self.initialize(self.b.address_of(variable), value);
            self.frame.bindings.insert(local, Binding::Variable(variable));
            return;
        }
        let value = self.expr(value);
        self.bind(local, value);
    }

    /// Computes a value into memory that nothing else sees yet.
    pub(super) fn initialize(&mut self, address: Value, value: &Expr) -> Value {
        let b = self.b;
        let (ExprKind::Repeat(element), Head::Array(length)) = (&value.kind, self.program.types.head(value.ty)) else {
            return b.store(address, self.expr(value));
        };
        let element = self.expr(element);
        b.count(b.i64(0), || b.i64(length as i64), |index, _| b.store(b.element_address(address, index), element));
        b.unit()
    }

    pub(super) fn read(&mut self, expr: &Expr) -> Value {
        let place = self.place(expr);
        self.load(&place)
    }

    pub(super) fn read_local(&self, local: LocalId) -> Value {
        self.load(&Place::Bound(self.frame.bindings[&local]))
    }

    pub(super) fn assign(&mut self, operator: Option<Binary>, target: &Expr, value: &Expr, span: Span) -> Value {
        let place = self.place(target);
        let value = match operator {
            Some(operator) => {
                let (old, operand) = (self.load(&place), self.expr(value));
                self.b.set_span(span);
                self.operate(operator, self.concrete(target.ty), old, operand)
            }
            None => self.expr(value),
        };
        match place {
            Place::Bound(Binding::Variable(variable)) => self.b.set(variable, value),
            _ => self.b.store(self.address(&place), value),
        }
    }

    /// Like `expr`, for a value that is used only until the call or loop around it ends if `is_lent`.
    pub(super) fn lendable(&mut self, expr: &Expr, is_lent: bool) -> Value {
        let b = self.b;
        match &expr.kind {
            _ if b.is_dead() => b.never(),
            ExprKind::Slice(array) => {
                let Head::Array(length) = self.program.types.head(self.program.types.inner(array.ty)) else {
                    unreachable!("only arrays are sliced");
                };
                let array = self.lendable(array, is_lent);
                self.slice(array, b.i64(length as i64))
            }
            ExprKind::Borrow(referent) => {
                let place = match referent.kind {
                    ExprKind::Slice(_) => Place::Bound(Binding::Value(self.lendable(referent, is_lent))),
                    _ => self.place(referent),
                };
                match place {
                    Place::Bound(Binding::Value(temporary)) if !is_lent => b.allocate(temporary),
                    _ => self.address(&place),
                }
            }
            _ => self.expr(expr),
        }
    }

    fn place(&mut self, expr: &Expr) -> Place {
        let b = self.b;
        match &expr.kind {
            _ if b.is_dead() => Place::Bound(Binding::Value(b.never())),
            ExprKind::Local(local) => Place::Bound(self.frame.bindings[local]),
            ExprKind::Constant(constant) => Place::Bound(Binding::Address(b.global_address(self.global(*constant)))),
            ExprKind::Dereference(reference) => Place::Bound(Binding::Address(self.expr(reference))),
            ExprKind::Field(whole, position) => {
                let whole = self.place(whole);
                self.step(whole, Step::Field(*position))
            }
            ExprKind::Index(sequence, index) => self.element(sequence, index, expr.span),
            _ => Place::Bound(Binding::Value(self.expr(expr))),
        }
    }

    fn element(&mut self, sequence: &Expr, index: &Expr, span: Span) -> Place {
        let (b, head) = (self.b, self.program.types.head(sequence.ty));
        let whole = if matches!(head, Head::Array(_)) {
            self.place(sequence)
        } else {
            Place::Bound(Binding::Value(self.expr(sequence)))
        };
        let index = self.expr(index);
        let index = b.at(span).convert(Conversion::Saturating, index, Type::I64);
        match head {
            Head::Array(length) => {
                b.check_index(index, b.i64(length as i64));
                self.step(whole, Step::Element(index))
            }
            Head::Slice => {
                let slice = self.load(&whole);
                b.check_index(index, self.slice_length(slice));
                Place::Bound(Binding::Address(self.slice_element(slice, index)))
            }
            _ => Place::InList { list: self.load(&whole), index, span, steps: Vec::new() },
        }
    }

    fn step(&self, mut whole: Place, step: Step) -> Place {
        match (&mut whole, step) {
            (Place::Bound(Binding::Value(value)), Step::Field(position)) => *value = self.b.field(*value, position),
            (Place::InList { steps, .. }, _) => steps.push(step),
            _ => return Place::Bound(Binding::Address(self.follow(self.address(&whole), step))),
        }
        whole
    }

    fn follow(&self, address: Value, step: Step) -> Value {
        match step {
            Step::Field(position) => self.b.field_address(address, position),
            Step::Element(index) => self.b.element_address(address, index),
        }
    }

    fn load(&self, place: &Place) -> Value {
        match *place {
            Place::Bound(Binding::Value(value)) => value,
            Place::Bound(Binding::Variable(variable)) => self.b.get(variable),
            _ => self.b.load(self.address(place)),
        }
    }

    fn address(&self, place: &Place) -> Value {
        let b = self.b;
        match *place {
            _ if b.is_dead() => b.never(),
            Place::Bound(Binding::Value(value)) => b.spill(value),
            Place::Bound(Binding::Variable(variable)) => b.address_of(variable),
            Place::Bound(Binding::Address(address)) => address,
            Place::InList { list, index, span, ref steps } => {
                b.at(span).check_index(index, b.length(list));
                steps.iter().fold(b.element_address(list, index), |address, &step| self.follow(address, step))
            }
        }
    }

    fn global(&mut self, constant: ConstantId) -> GlobalId {
        let ty = self.represent(self.program.constants[constant].ty);
        *self.constants.entry(constant).or_insert_with(|| self.b.global("constant", ty))
    }
}
