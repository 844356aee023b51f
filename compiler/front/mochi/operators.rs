//! Mochi's operators, and what each one means in the IR.

pub use quince_ir::Comparison;
use quince_ir::{self as ir, Division, Overflow, Rounding};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetOperation {
    Union,
    UnionAll,
    Intersect,
    Except,
}

/// `/` truncates, and a zero divisor is an error for floats too.
pub const DIVISION: Division =
    Division { rounding: Rounding::Truncate, overflow: Overflow::Fail, float_zero_fails: true };

pub fn comparison_symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

impl Arithmetic {
    pub fn symbol(self) -> &'static str {
        match self {
            Arithmetic::Add => "+",
            Arithmetic::Subtract => "-",
            Arithmetic::Multiply => "*",
            Arithmetic::Divide => "/",
            Arithmetic::Remainder => "%",
            Arithmetic::Power => "**",
        }
    }

    /// The byte by which the runtime knows the operator.
    pub fn code(self) -> u8 {
        if self == Arithmetic::Power { b'^' } else { self.symbol().as_bytes()[0] }
    }

    /// The instruction for two ints or two floats. Only a wide intermediate result may wrap, and it never does.
    pub fn instruction(self, overflow: Overflow) -> ir::Op {
        match self {
            Arithmetic::Add => ir::Op::Arithmetic(ir::Arithmetic::Add, overflow),
            Arithmetic::Subtract => ir::Op::Arithmetic(ir::Arithmetic::Subtract, overflow),
            Arithmetic::Multiply => ir::Op::Arithmetic(ir::Arithmetic::Multiply, overflow),
            Arithmetic::Power => ir::Op::Arithmetic(ir::Arithmetic::Power, overflow),
            Arithmetic::Divide => ir::Op::Divide(DIVISION),
            Arithmetic::Remainder => ir::Op::Remainder(DIVISION),
        }
    }

    /// The result for two constant ints, unless it is an error, which is left for run time.
    pub fn fold(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Arithmetic::Add => left.checked_add(right),
            Arithmetic::Subtract => left.checked_sub(right),
            Arithmetic::Multiply => left.checked_mul(right),
            Arithmetic::Divide => left.checked_div(right),
            Arithmetic::Remainder => left.checked_rem(right),
            Arithmetic::Power => left.checked_pow(right.try_into().ok()?),
        }
    }
}
