//! Klar's operators: how each is spelt, and which instruction it is on numbers.

use quince_ir::{Arithmetic, Bitwise, Comparison, Division, Overflow, Rounding};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    WrappingAdd,
    WrappingSubtract,
    WrappingMultiply,
    SaturatingAdd,
    SaturatingSubtract,
    SaturatingMultiply,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

/// What a binary operator does. The checker, the compile-time evaluator and lowering all go by this.
#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    Arithmetic(Arithmetic, Overflow),
    Divide,
    Remainder,
    Bitwise(Bitwise),
    Shift {
        is_left: bool,
    },
    Compare(Comparison),
    /// `and` or `or`, which skips its right operand when the left one is `decisive`.
    ShortCircuit {
        decisive: bool,
    },
}

pub const DIVISION: Division =
    Division { rounding: Rounding::Truncate, overflow: Overflow::Fail, float_zero_fails: false };

impl Binary {
    pub fn meaning(self) -> Meaning {
        self.describe().1
    }

    fn describe(self) -> (&'static str, Meaning) {
        use Arithmetic::{Add, Multiply, Subtract};
        use Overflow::{Fail, Saturate, Wrap};
        match self {
            Binary::Add => ("+", Meaning::Arithmetic(Add, Fail)),
            Binary::Subtract => ("-", Meaning::Arithmetic(Subtract, Fail)),
            Binary::Multiply => ("*", Meaning::Arithmetic(Multiply, Fail)),
            Binary::Divide => ("/", Meaning::Divide),
            Binary::Remainder => ("%", Meaning::Remainder),
            Binary::WrappingAdd => ("+%", Meaning::Arithmetic(Add, Wrap)),
            Binary::WrappingSubtract => ("-%", Meaning::Arithmetic(Subtract, Wrap)),
            Binary::WrappingMultiply => ("*%", Meaning::Arithmetic(Multiply, Wrap)),
            Binary::SaturatingAdd => ("+|", Meaning::Arithmetic(Add, Saturate)),
            Binary::SaturatingSubtract => ("-|", Meaning::Arithmetic(Subtract, Saturate)),
            Binary::SaturatingMultiply => ("*|", Meaning::Arithmetic(Multiply, Saturate)),
            Binary::BitAnd => ("&", Meaning::Bitwise(Bitwise::And)),
            Binary::BitOr => ("|", Meaning::Bitwise(Bitwise::Or)),
            Binary::BitXor => ("^", Meaning::Bitwise(Bitwise::Xor)),
            Binary::ShiftLeft => ("<<", Meaning::Shift { is_left: true }),
            Binary::ShiftRight => (">>", Meaning::Shift { is_left: false }),
            Binary::Equal => ("==", Meaning::Compare(Comparison::Equal)),
            Binary::NotEqual => ("!=", Meaning::Compare(Comparison::NotEqual)),
            Binary::Less => ("<", Meaning::Compare(Comparison::Less)),
            Binary::LessOrEqual => ("<=", Meaning::Compare(Comparison::LessOrEqual)),
            Binary::Greater => (">", Meaning::Compare(Comparison::Greater)),
            Binary::GreaterOrEqual => (">=", Meaning::Compare(Comparison::GreaterOrEqual)),
            Binary::And => ("and", Meaning::ShortCircuit { decisive: false }),
            Binary::Or => ("or", Meaning::ShortCircuit { decisive: true }),
        }
    }
}

impl std::fmt::Display for Binary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.describe().0)
    }
}

/// The methods of `Eq` and `Ordered` that stand behind the comparison operators.
pub const COMPARISON_METHODS: [(&str, Comparison); 5] = [
    ("eq", Comparison::Equal),
    ("lt", Comparison::Less),
    ("le", Comparison::LessOrEqual),
    ("gt", Comparison::Greater),
    ("ge", Comparison::GreaterOrEqual),
];
