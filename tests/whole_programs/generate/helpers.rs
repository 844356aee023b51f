//! The functions that every program has.

use crate::model::{Block, Expr, Function, INTS, Operator, Statement, Type, Variable};

/// Sums up a list of integers, in order.
pub const DIGEST: &str = "digest";
/// Makes a closure, anywhere that an expression can stand.
pub const ADDER: &str = "adder";
/// Keeps integers small.
pub const MODULUS: usize = 1009;

pub fn all() -> Vec<Function> {
    let variable = |name: &str, ty| Variable { name: name.to_owned(), ty };
    let [total, number, step, start] = ["so_far", "figure", "stride", "origin"].map(|name| variable(name, Type::Int));
    let (numbers, adds) = (variable("figures", INTS), variable("adds", Type::Closure));

    let add_number = Statement::Assign(total.read(), mixed(total.read(), number.read()));
    let summing =
        vec![Statement::Let(total.clone(), Expr::Int(1)), Statement::Each(number, numbers.read(), vec![add_number])];

    let sum = start.read().with(Operator::Add, step.read()).modulo(MODULUS);
    let closure = Expr::Closure(Box::new(function("", start, Type::Int, Vec::new(), sum)));
    vec![
        function(DIGEST, numbers, Type::Int, summing, total.read()),
        function(ADDER, step, Type::Closure, vec![Statement::Let(adds.clone(), closure)], adds.read()),
    ]
}

/// A small integer that depends on two, and on their order.
pub fn mixed(first: Expr, second: Expr) -> Expr {
    first.with(Operator::Multiply, Expr::Int(31)).with(Operator::Add, second).modulo(MODULUS)
}

fn function(name: &str, parameter: Variable, result: Type, statements: Vec<Statement>, value: Expr) -> Function {
    let body = Block { statements, value };
    Function { name: name.to_owned(), parameters: vec![parameter], result, is_fallible: false, body }
}
