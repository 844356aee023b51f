//! The order in which an assignment evaluates its parts.
//!
//! The indices come first, from left to right, and then the value. Either may replace a list on the way to the place,
//! as `nodes = append(nodes, v)` does, so the way to an element or an entry is followed only after both. A struct keeps
//! its identity, so the one whose field is assigned is found before the value: `tail.next = tail = node`.

use std::rc::Rc;

use super::Lowerer;
use super::places::Place;
use crate::tree::{Expr, Op, VariableId};
use quince_ir::{self as ir, Value};

/// What an assignment stores to.
#[derive(Clone)]
pub(super) enum Target {
    Found(Place),
    /// A place that is found anew at each use, with the values of the parts that are evaluated only once.
    Path(Rc<Expr>, Rc<[Value]>),
}

/// Whether a node leads on from its first operand and does nothing but read.
fn is_step(node: &Expr) -> bool {
    node.is_place() || matches!(node.op, Op::Move(_) | Op::Unwrap | Op::Narrowed | Op::Show | Op::Unbox { .. })
}

impl Lowerer<'_> {
    pub(super) fn assign(&self, place: &Expr, value: &Expr) -> Value {
        let Some(target) = self.target(place, value) else { return self.b.never() };
        self.frame.borrow_mut().targets.push(target.clone());
        let value = self.kept(value);
        self.frame.borrow_mut().targets.pop();
        if let Some(place) = self.find(&target) {
            self.write(place, value);
        }
        value
    }

    /// Gives nothing in code that is never reached.
    fn target(&self, place: &Expr, value: &Expr) -> Option<Target> {
        let value_may_move_it = !matches!(place.op, Op::Variable(_) | Op::Field(_)) && value.may_assign();
        if !value_may_move_it && !place.may_assign() {
            let operands: Vec<Value> = place.operands.iter().map(|operand| self.value(operand)).collect();
            return (!self.b.is_dead()).then(|| Target::Found(self.place(place, &operands)));
        }
        let mut fixed = Vec::new();
        self.evaluate_fixed_parts(place, &mut fixed);
        let path = Target::Path(Rc::new(place.clone()), fixed.into());
        if value_may_move_it { Some(path) } else { self.find(&path).map(Target::Found) }
    }

    /// Evaluates the indices of a path, after whatever it starts from if that is not a variable.
    fn evaluate_fixed_parts(&self, node: &Expr, fixed: &mut Vec<Value>) {
        if !is_step(node) {
            fixed.push(self.kept(node));
        } else if let [inner, indices @ ..] = &node.operands[..] {
            self.evaluate_fixed_parts(inner, fixed);
            fixed.extend(indices.iter().map(|index| self.kept(index)));
        }
    }

    fn find(&self, target: &Target) -> Option<Place> {
        match target {
            _ if self.b.is_dead() => None,
            Target::Found(place) => Some(*place),
            Target::Path(place, fixed) => Some(self.place(place, &self.follow(place, &mut fixed.iter().copied()))),
        }
    }

    /// The operands of a step, as they are now.
    fn follow(&self, step: &Expr, fixed: &mut impl Iterator<Item = Value>) -> Vec<Value> {
        let mut operands = Vec::new();
        if let Some(inner) = step.operands.first().filter(|inner| is_step(inner)) {
            let own = self.follow(inner, fixed);
            operands.push(self.at(inner.span, || self.operation(inner, &own)));
        }
        operands.extend(fixed.take(step.operands.len() - operands.len()));
        operands
    }

    fn innermost_target(&self) -> Target {
        self.frame.borrow().targets.last().cloned().expect("only an assignment's value refers to its place")
    }

    pub(super) fn current(&self) -> Value {
        self.find(&self.innermost_target()).map_or_else(|| self.b.never(), |place| self.read(&place))
    }

    pub(super) fn current_variable(&self) -> Option<VariableId> {
        if let Target::Found(Place::Variable(variable)) = self.innermost_target() { Some(variable) } else { None }
    }

    /// Whether the place that is being assigned still holds the list that was read from it, if that is in doubt. A
    /// path that now leads elsewhere has left the list with a holder that the assignment will not overwrite.
    pub(super) fn still_holds(&self, list: Value) -> Option<Value> {
        let (b, Target::Path(..)) = (self.b, self.innermost_target()) else { return None };
        let is_same = |other| b.equal(b.reinterpret(other, ir::Type::POINTER), b.reinterpret(list, ir::Type::POINTER));
        let now = self.current();
        Some(match b.type_of(now) {
            ty if ty == b.type_of(list) => is_same(now),
            ir::Type::DYN => b.bool(false),
            _ => b.and_then(b.is_variant(now, 1), || is_same(b.payload(now, 1))),
        })
    }
}
