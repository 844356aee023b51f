//! Random programs, in no particular language.

use std::rc::Rc;

use crate::value::{Type, Value};

/// One overload of an operator.
#[derive(Clone, Debug)]
pub struct Operator {
    pub symbol: &'static str,
    pub form: Form,
    pub operands: Vec<Type>,
    pub result: Type,
}

/// How an operator is written. A higher level binds more tightly.
#[derive(Clone, Debug)]
pub enum Form {
    Infix(u8, Grouping),
    Prefix(u8),
    /// `a ? b : c`, which groups to the right.
    Conditional(u8),
    /// A template that needs no parentheses around it, and whose operands need at least this level.
    Closed(String, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    Left,
    Right,
    Never,
}

/// The level of what never needs parentheses.
pub const ATOM: u8 = u8::MAX;

/// One function, which starts from its own variables.
pub struct Case {
    pub variables: Vec<Variable>,
    pub body: Vec<Statement>,
}

pub struct Variable {
    pub ty: Type,
    pub storage: Storage,
    pub initial: Value,
    /// What it is set to in a branch that never runs, so that the compiler knows neither its value nor its dynamic type.
    pub decoy: Option<Value>,
}

#[derive(Clone, Copy)]
pub enum Storage {
    Local,
    Element,
    Field,
}

#[derive(Clone)]
pub enum Statement {
    Show(Expr),
    Assign(usize, Option<Rc<Operator>>, Expr),
    If(Expr, Box<[Statement; 2]>),
    Repeat(usize, Vec<Statement>),
    /// Shows that there was a fault, if there is one, and goes on.
    Try(Box<Statement>),
}

#[derive(Clone)]
pub enum Expr {
    Literal(Value, Type),
    Variable(usize),
    Apply(Rc<Operator>, Vec<Expr>),
    /// A call of a function that applies the operator to its parameters.
    Call(Rc<Operator>, Vec<Expr>),
    /// A call of a function that shows its argument and gives it back, which reveals the order of evaluation.
    Traced(Box<Expr>),
    Assign(usize, Box<Expr>),
}

impl Case {
    pub fn operator_count(&self) -> usize {
        self.body.iter().map(Statement::operator_count).sum()
    }
}

impl Statement {
    fn operator_count(&self) -> usize {
        let total = |body: &[Statement]| body.iter().map(Statement::operator_count).sum::<usize>();
        match self {
            Statement::Show(value) => value.operator_count(),
            Statement::Assign(_, operator, value) => usize::from(operator.is_some()) + value.operator_count(),
            Statement::If(condition, branches) => condition.operator_count() + total(&branches[..]),
            Statement::Repeat(_, body) => total(body),
            Statement::Try(attempt) => attempt.operator_count(),
        }
    }
}

impl Expr {
    fn operator_count(&self) -> usize {
        match self {
            Expr::Literal(..) | Expr::Variable(_) => 0,
            Expr::Apply(_, operands) | Expr::Call(_, operands) => {
                1 + operands.iter().map(Expr::operator_count).sum::<usize>()
            }
            Expr::Traced(inner) | Expr::Assign(_, inner) => inner.operator_count(),
        }
    }
}
