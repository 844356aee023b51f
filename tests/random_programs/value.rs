//! The models' values. Integers are unbounded, so a model computes the true result and then says what becomes of it.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Signed(u32),
    Unsigned(u32),
    Float(u32),
    Big,
    Ratio,
    Bool,
    Text,
    /// The only type of a dynamic language, whose integers have this many bits.
    Any(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Int(BigInt),
    Float(f64),
    Ratio(BigRational),
    Bool(bool),
    Text(String),
    Null,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The language promises an error at run time.
    Fault,
    /// The language promises nothing, so no program may do this.
    Unspecified,
}

pub type Outcome<T = Value> = Result<T, Stop>;

impl Type {
    pub fn is_integer(self) -> bool {
        matches!(self, Type::Signed(_) | Type::Unsigned(_))
    }

    /// Whether a value is a number, if the type is one of numbers, and whole, if it is one of integers.
    pub fn admits(self, value: &Value) -> bool {
        match self {
            Type::Signed(_) | Type::Unsigned(_) => matches!(value, Value::Int(_)),
            Type::Float(_) => matches!(value, Value::Int(_) | Value::Float(_)),
            _ => true,
        }
    }

    /// The least and the greatest integer of the type.
    pub fn bounds(self) -> (BigInt, BigInt) {
        let power = |bits: u32| BigInt::from(1) << bits;
        match self {
            Type::Unsigned(bits) => (BigInt::zero(), power(bits) - 1),
            Type::Signed(bits) | Type::Any(bits) => (-power(bits - 1), power(bits - 1) - 1),
            _ => panic!("{self:?} has no bounds"),
        }
    }

    pub fn checked(self, exact: BigInt) -> Outcome {
        let fits = self == Type::Big || self.wrapped(exact.clone()) == Value::Int(exact.clone());
        if fits { Ok(Value::Int(exact)) } else { Err(Stop::Fault) }
    }

    pub fn wrapped(self, exact: BigInt) -> Value {
        let (least, greatest) = self.bounds();
        Value::Int(((exact - &least) & (greatest - &least)) + least)
    }

    pub fn saturated(self, exact: BigInt) -> Value {
        let (least, greatest) = self.bounds();
        Value::Int(exact.clamp(least, greatest))
    }

    /// The nearest float of this type to a number.
    pub fn rounded(self, number: &Value) -> f64 {
        match (self, number) {
            (Type::Float(32), Value::Int(integer)) => integer.to_string().parse::<f32>().unwrap().into(),
            (Type::Float(32), Value::Float(float)) => (*float as f32).into(),
            _ => number.float().expect("only numbers are rounded"),
        }
    }

    /// A value at or near an edge of the type. Small choices give plain values.
    pub fn sample(self, choice: usize) -> Value {
        const FLOATS: [f64; 20] = [
            1.0,
            0.0,
            2.0,
            -1.0,
            0.5,
            -0.0,
            3.0,
            -2.5,
            0.1,
            10.0,
            -7.75,
            1e-7,
            255.5,
            16777217.0,
            2147483648.0,
            -2147483649.0,
            9007199254740992.0,
            9223372036854775808.0,
            -1e19,
            3e38,
        ];
        let (kind, rest) = (choice % 16, choice / 16);
        match self {
            Type::Signed(bits) | Type::Unsigned(bits) => {
                let (least, greatest) = self.bounds();
                self.wrapped(match kind {
                    0..=6 => BigInt::from(rest % 10),
                    7 | 8 if self == Type::Signed(bits) => -BigInt::from(rest % 4 + 1),
                    7..=9 => BigInt::from(rest % 200),
                    10 => BigInt::from(bits as usize + rest % 3 - 1),
                    11 => least + rest % 2,
                    12 => greatest - rest % 2,
                    _ => (BigInt::from(1) << (rest / 3 % bits as usize)) + rest % 3 - 1,
                })
            }
            Type::Float(_) => Value::Float(self.rounded(&Value::Float(FLOATS[choice % FLOATS.len()]))),
            Type::Big => Type::Signed(128).sample(choice),
            Type::Ratio => Value::Ratio(BigRational::new(BigInt::from(rest % 19) - 9, BigInt::from(kind + 1))),
            Type::Bool => Value::Bool(choice % 2 == 1),
            Type::Text => Value::Text(["a", "", "10", "9", "Zb", "true"][choice % 6].to_owned()),
            Type::Any(bits) => match kind {
                0..=9 => Type::Signed(bits).sample(rest),
                10..=12 => Type::Float(64).sample(rest),
                13 => Type::Bool.sample(rest),
                14 => Type::Text.sample(rest),
                _ => Value::Null,
            },
        }
    }
}

impl Value {
    pub fn float(&self) -> Option<f64> {
        match self {
            Value::Int(integer) => integer.to_string().parse().ok(),
            Value::Float(float) => Some(*float),
            _ => None,
        }
    }

    /// The order of two numbers, two texts or two booleans. A NaN has none.
    pub fn order(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
            (Value::Ratio(left), Value::Ratio(right)) => Some(left.cmp(right)),
            (Value::Text(left), Value::Text(right)) => Some(left.cmp(right)),
            (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(right)),
            _ => self.float()?.partial_cmp(&other.float()?),
        }
    }

    /// The value as most languages write it. A float has all its digits, a point and no exponent.
    pub fn spelling(&self) -> String {
        match self {
            Value::Int(integer) => integer.to_string(),
            Value::Float(float) if float.fract() == 0.0 => format!("{float:.1}"),
            Value::Float(float) => float.to_string(),
            Value::Ratio(ratio) => ratio.to_string(),
            Value::Bool(truth) => truth.to_string(),
            Value::Text(text) => format!("{text:?}"),
            Value::Null => "null".to_owned(),
        }
    }

    /// The text that joining it to a string adds. The models leave the formats of floats alone.
    pub fn text(&self) -> Outcome<String> {
        match self {
            Value::Text(text) => Ok(text.clone()),
            Value::Float(_) => Err(Stop::Unspecified),
            _ => Ok(self.spelling()),
        }
    }
}

pub const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

/// What a comparison gives for an order. Without one, only `!=` holds.
pub fn compared(symbol: &str, order: Option<Ordering>) -> Value {
    Value::Bool(order.map_or(symbol == "!=", |order| match symbol {
        "==" => order.is_eq(),
        "!=" => order.is_ne(),
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        _ => order.is_ge(),
    }))
}

/// The true result of an operator on integers. `/` truncates, and `%` follows the dividend.
pub fn exact(symbol: &str, left: &BigInt, right: &BigInt) -> Outcome<BigInt> {
    // Beyond this, a power of anything but 0, 1 and -1 overflows every type, so only the exponent's parity matters.
    const HUGE_EXPONENT: u32 = 130;
    Ok(match symbol {
        "/" | "%" if right.is_zero() => return Err(Stop::Fault),
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "%" => left % right,
        "&" => left & right,
        "|" => left | right,
        "^" => left ^ right,
        "<<" => left << right.to_u32().ok_or(Stop::Fault)?,
        ">>" => left >> right.to_u32().ok_or(Stop::Fault)?,
        "**" if *right < BigInt::zero() => return Err(Stop::Fault),
        "**" => left.pow(right.min(&(HUGE_EXPONENT + right % 2u32)).to_u32().unwrap()),
        _ => panic!("`{symbol}` is no operator on integers"),
    })
}

/// The result of an operator on floats, by IEEE 754.
pub fn inexact(symbol: &str, left: f64, right: f64) -> f64 {
    match symbol {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "%" => left % right,
        "**" => left.powf(right),
        _ => panic!("`{symbol}` is no operator on floats"),
    }
}

/// A float without its fraction, where it has such a value.
pub fn truncated(float: f64) -> Outcome<BigInt> {
    num_traits::FromPrimitive::from_f64(float).ok_or(Stop::Unspecified)
}
