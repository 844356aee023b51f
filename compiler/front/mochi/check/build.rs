//! Small constructors for the checked tree, with which patterns, queries and built-ins are written as plain loops.

use quince_ir::Routine;
use quince_source::Span;

use super::Checker;
use crate::operators::Comparison;
use crate::tree::{Expr, Op, VariableId};
use crate::types::{Kind, Type};

impl Checker<'_> {
    pub(super) fn node(&self, op: Op, ty: Type, operands: impl Into<Vec<Expr>>) -> Expr {
        let ty = self.guessed(ty);
        Expr { op, operands: operands.into(), ty: if ty == Type::UNKNOWN { Type::ANY } else { ty }, span: self.at }
    }

    /// Builds nodes that have another span.
    pub(super) fn at<Built>(&mut self, span: Span, build: impl FnOnce(&mut Self) -> Built) -> Built {
        let outer = std::mem::replace(&mut self.at, span);
        let built = build(self);
        self.at = outer;
        built
    }

    /// A node around one operand, with its span.
    pub(super) fn around(&self, op: Op, ty: Type, operand: Expr) -> Expr {
        Expr { span: operand.span, ..self.node(op, ty, [operand]) }
    }

    pub(super) fn default(&self, ty: Type) -> Expr {
        self.node(Op::Default, ty, [])
    }

    pub(super) fn int(&self, value: i64) -> Expr {
        self.node(Op::Int(value), Type::INT, [])
    }

    pub(super) fn bool(&self, value: bool) -> Expr {
        self.node(Op::Bool(value), Type::BOOL, [])
    }

    pub(super) fn text(&self, text: &str) -> Expr {
        self.node(Op::Str(text.into()), Type::STR, [])
    }

    pub(super) fn routine(&self, routine: Routine, ty: Type, arguments: impl Into<Vec<Expr>>) -> Expr {
        self.node(Op::Routine(routine), ty, arguments)
    }

    pub(super) fn failure(&self, message: &str) -> Expr {
        self.node(Op::Fail, Type::NEVER, [self.text(message)])
    }

    pub(super) fn not(&self, condition: Expr) -> Expr {
        self.node(Op::Not, Type::BOOL, [condition])
    }

    pub(super) fn is_nil(&self, value: Expr) -> Expr {
        self.note_nil_test(&value);
        self.node(Op::IsNil, Type::BOOL, [value])
    }

    pub(super) fn compare(&self, comparison: Comparison, left: Expr, right: Expr) -> Expr {
        self.node(Op::Compare(comparison), Type::BOOL, [left, right])
    }

    pub(super) fn length(&self, collection: Expr) -> Expr {
        self.node(Op::Length, Type::INT, [collection])
    }

    pub(super) fn is_empty(&self, collection: VariableId) -> Expr {
        self.compare(Comparison::Equal, self.length(self.read(collection)), self.int(0))
    }

    pub(super) fn all_of(&self, conditions: impl IntoIterator<Item = Expr>) -> Expr {
        let both = |left, right| self.node(Op::And, Type::BOOL, [left, right]);
        conditions.into_iter().reduce(both).unwrap_or_else(|| self.bool(true))
    }

    // Variables

    /// A variable that has no name in the program.
    pub(super) fn temporary(&mut self, ty: Type) -> VariableId {
        self.add_variable("", self.at, ty, true)
    }

    /// Adds the step that evaluates a value once, and gives the variable that holds it.
    pub(super) fn hold(&mut self, steps: &mut Vec<Expr>, value: Expr) -> VariableId {
        let variable = self.temporary(value.ty);
        steps.push(self.bind(variable, value));
        variable
    }

    /// Like `hold`, for a new empty list or map, or a zero.
    pub(super) fn hold_default(&mut self, steps: &mut Vec<Expr>, ty: Type) -> VariableId {
        self.hold(steps, self.default(ty))
    }

    pub(super) fn bind(&self, variable: VariableId, value: Expr) -> Expr {
        self.node(Op::Let(variable), Type::VOID, [value])
    }

    /// Reads a variable of the current function.
    pub(super) fn read(&self, variable: VariableId) -> Expr {
        self.node(Op::Variable(variable), self.variables[variable].ty, [])
    }

    pub(super) fn store(&self, place: Expr, value: Expr) -> Expr {
        self.node(Op::Assign, value.ty, [place, value])
    }

    pub(super) fn push(&self, list: Expr, element: Expr) -> Expr {
        self.node(Op::Push, Type::VOID, [list, element])
    }

    pub(super) fn element(&self, list: Expr, index: Expr) -> Expr {
        self.node(Op::Element, self.element_type(&list), [list, index])
    }

    /// The type of a list's elements, which may be a hole.
    pub(super) fn element_type(&self, list: &Expr) -> Type {
        match self.kind(list.ty) {
            Kind::List(Type::UNKNOWN) => Type::ANY,
            Kind::List(element) => element,
            _ => Type::ERROR,
        }
    }

    // Control flow

    /// The steps, and then the value.
    pub(super) fn after(&self, mut steps: Vec<Expr>, value: Expr) -> Expr {
        if steps.is_empty() {
            return value;
        }
        let ty = value.ty;
        steps.push(value);
        self.node(Op::Block, ty, steps)
    }

    /// The steps, and then the value that they have built up in a temporary.
    pub(super) fn yielding(&self, steps: Vec<Expr>, result: VariableId) -> Expr {
        self.after(steps, Expr { op: Op::Move(result), ..self.read(result) })
    }

    pub(super) fn steps(&self, steps: impl Into<Vec<Expr>>) -> Expr {
        self.node(Op::Block, Type::VOID, steps)
    }

    /// A conditional whose branches have one type, unless one of them does not finish.
    pub(super) fn choose(&self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let ty = if then.ty == Type::NEVER { otherwise.ty } else { then.ty };
        self.node(Op::If, ty, [condition, then, otherwise])
    }

    pub(super) fn when(&self, condition: Expr, then: Expr) -> Expr {
        self.node(Op::If, Type::VOID, [condition, then, self.steps([])])
    }

    /// A loop over a list. `body` gets the variable that holds each element.
    pub(super) fn for_each(&mut self, list: Expr, body: impl FnOnce(&mut Self, VariableId) -> Expr) -> Expr {
        let item = self.temporary(self.element_type(&list));
        let body = body(self, item);
        self.node(Op::ForEach(item), Type::VOID, [list, body])
    }

    /// The indices of the list in a variable.
    pub(super) fn positions(&self, list: VariableId) -> Expr {
        self.range(self.int(0), self.length(self.read(list)), self.int(1), false)
    }
}
