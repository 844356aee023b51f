//! Values at compile time, and the operators on them. These agree with what lowering emits for run time.

use std::cmp::Ordering;
use std::rc::Rc;

use quince_ir::{Arithmetic, Bitwise, Comparison, Overflow};
use quince_source::Span;

use crate::operators::{Meaning, Unary};
use crate::program::Program;
use crate::typed::{Callee, Expr, ExprKind};
use crate::types::{Head, Integer, Ty};

/// A reference or a slice is the value that it shows, since nothing may be written through one.
#[derive(Clone, PartialEq)]
pub(super) enum Value {
    Void,
    /// An integer, a `bool` or a `char`.
    Int(i128),
    Float(f64),
    Str(Rc<[u8]>),
    Parts(Rc<Vec<Value>>),
    Variant(u32, Rc<Value>),
    Function(Callee),
}

/// What went wrong, in the words of the same failure at run time.
type Outcome = Result<Value, &'static str>;

const OVERFLOW: &str = "integer overflow";
const LONGEST_STRING: usize = 1 << 24;

impl Value {
    pub fn bool(value: bool) -> Value {
        Value::Int(value.into())
    }

    pub fn is_true(&self) -> bool {
        *self == Value::Int(1)
    }

    /// A float, rounded to the width of its type.
    pub fn float(value: f64, head: Head) -> Value {
        Value::Float(if head == Head::Float(32) { (value as f32).into() } else { value })
    }

    /// The text that interpolation gives, for the types whose text is plain.
    pub fn text(&self, ty: Ty) -> Option<Vec<u8>> {
        Some(match (self, ty) {
            (Value::Str(bytes), _) => bytes.to_vec(),
            (Value::Int(_), Ty::BOOL) => self.is_true().to_string().into(),
            (&Value::Int(code), Ty::CHAR) => char::from_u32(code as u32)?.to_string().into(),
            (&Value::Int(bits), Ty::U128) => (bits as u128).to_string().into(),
            (Value::Int(number), _) => number.to_string().into(),
            _ => return None,
        })
    }

    /// The literal that makes this value.
    pub fn to_literal(&self, ty: Ty, program: &Program, span: Span) -> Expr {
        let types = &program.types;
        let inner = |value: &Value, ty| Box::new(value.to_literal(ty, program, span));
        let kind = match (self, types.head(ty)) {
            (_, Head::Reference { .. }) => ExprKind::Borrow(inner(self, types.inner(ty))),
            (Value::Parts(parts), Head::Slice) => {
                let array = types.make(Head::Array(parts.len() as u64), &[types.inner(ty)]);
                ExprKind::Slice(inner(self, types.reference(array, true)))
            }
            (Value::Parts(parts), Head::Array(_))
                if parts.len() > 1 && parts.iter().all(|part| matches!(part, Value::Int(_)) && *part == parts[0]) =>
            {
                ExprKind::Repeat(inner(&parts[0], types.inner(ty)))
            }
            (Value::Parts(parts), head) => {
                let type_at = |at| if matches!(head, Head::Array(_)) { types.inner(ty) } else { program.part(ty, at) };
                ExprKind::Aggregate((0..).zip(parts.iter()).map(|(at, part)| (at, *inner(part, type_at(at)))).collect())
            }
            (Value::Variant(index, payload), _) => ExprKind::Variant(*index, inner(payload, program.part(ty, *index))),
            (Value::Void, _) => ExprKind::Aggregate(Vec::new()),
            (Value::Int(value), _) => ExprKind::Int(*value),
            (Value::Float(value), _) => ExprKind::Float(*value),
            (Value::Str(bytes), _) => ExprKind::Str(bytes.clone()),
            (Value::Function(callee), _) => ExprKind::Function(callee.clone()),
        };
        Expr::new(kind, ty, span)
    }
}

pub(super) fn unary(operator: Unary, operand: &Value, head: Head) -> Outcome {
    match (operator, operand, head) {
        (Unary::Negate, Value::Float(value), _) => Ok(Value::Float(-value)),
        (Unary::Negate, _, _) => {
            binary(Meaning::Arithmetic(Arithmetic::Subtract, Overflow::Fail), &Value::Int(0), operand, head)
        }
        (Unary::Complement, Value::Int(value), Head::Int(integer)) => Ok(Value::Int(integer.wrap(!value))),
        _ => Ok(Value::bool(!operand.is_true())),
    }
}

/// `head` is that of the left operand's type.
pub(super) fn binary(meaning: Meaning, left: &Value, right: &Value, head: Head) -> Outcome {
    match (meaning, left, right, head) {
        (Meaning::Compare(comparison), ..) => Ok(Value::bool(holds(comparison, left, right, head))),
        (Meaning::Bitwise(operation), Value::Int(left), Value::Int(right), _) => Ok(Value::Int(match operation {
            Bitwise::And => left & right,
            Bitwise::Or => left | right,
            Bitwise::Xor => left ^ right,
        })),
        (_, &Value::Int(left), &Value::Int(right), Head::Int(integer)) => {
            on_integers(meaning, left, right, integer).map(Value::Int)
        }
        (_, Value::Float(left), Value::Float(right), _) => {
            let result = match meaning {
                Meaning::Arithmetic(Arithmetic::Add, _) => left + right,
                Meaning::Arithmetic(Arithmetic::Subtract, _) => left - right,
                Meaning::Divide => left / right,
                Meaning::Remainder => left % right,
                _ => left * right,
            };
            Ok(Value::float(result, head))
        }
        (_, Value::Str(left), Value::Str(right), _) => string([&left[..], right].concat()),
        _ => Err("this operation is not available"),
    }
}

pub(super) fn string(bytes: Vec<u8>) -> Outcome {
    if bytes.len() > LONGEST_STRING { Err("this string grows too long") } else { Ok(Value::Str(bytes.into())) }
}

fn holds(comparison: Comparison, left: &Value, right: &Value, head: Head) -> bool {
    let order = match (left, right, head) {
        (&Value::Int(left), &Value::Int(right), Head::Int(Integer { is_signed: false, .. })) => {
            (left as u128).partial_cmp(&(right as u128))
        }
        (Value::Int(left), Value::Int(right), _) => left.partial_cmp(right),
        (Value::Float(left), Value::Float(right), _) => left.partial_cmp(right),
        (Value::Str(left), Value::Str(right), _) => left.partial_cmp(right),
        _ => (left == right).then_some(Ordering::Equal),
    };
    order.map_or(comparison == Comparison::NotEqual, |order| match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    })
}

fn on_integers(meaning: Meaning, left: i128, right: i128, integer: Integer) -> Result<i128, &'static str> {
    // Computes in 128 bits of the operands' signedness, and says whether even those overflowed.
    macro_rules! widely {
        ($method:ident) => {
            if integer.is_signed {
                left.$method(right)
            } else {
                let (result, overflowed) = (left as u128).$method(right as u128);
                (result as i128, overflowed)
            }
        };
    }
    let ((result, overflowed), is_downward) = match meaning {
        Meaning::Divide | Meaning::Remainder if right == 0 => return Err("division by zero"),
        Meaning::Shift { .. } if !(0..integer.bits.into()).contains(&right) => return Err("shift count out of range"),
        Meaning::Shift { is_left: true } => return Ok(integer.wrap(left << right)),
        Meaning::Shift { .. } => {
            return Ok(if integer.is_signed { left >> right } else { (left as u128 >> right) as i128 });
        }
        Meaning::Remainder => return Ok(widely!(overflowing_rem).0),
        Meaning::Divide => (widely!(overflowing_div), false),
        Meaning::Arithmetic(Arithmetic::Add, _) => (widely!(overflowing_add), integer.is_signed && right < 0),
        Meaning::Arithmetic(Arithmetic::Subtract, _) => (widely!(overflowing_sub), !integer.is_signed || right > 0),
        _ => (widely!(overflowing_mul), integer.is_signed && (left < 0) != (right < 0)),
    };
    match meaning {
        _ if !overflowed && integer.wrap(result) == result => Ok(result),
        Meaning::Arithmetic(_, Overflow::Wrap) => Ok(integer.wrap(result)),
        Meaning::Arithmetic(_, Overflow::Saturate) => {
            Ok(if is_downward { integer.min() } else { integer.max() as i128 })
        }
        _ => Err(OVERFLOW),
    }
}

pub(super) fn convert(value: &Value, from: Ty, to: Head) -> Value {
    let wrap = |bits: i128| match to {
        Head::Int(integer) => integer.wrap(bits),
        _ => (bits as u32).into(),
    };
    match (value, to) {
        (Value::Variant(index, _), _) => Value::Int(wrap((*index).into())),
        (&Value::Float(value), Head::Bool) => Value::bool(value != 0.0),
        (&Value::Float(value), Head::Float(_)) => Value::float(value, to),
        (&Value::Float(value), Head::Int(it)) if it.is_signed => {
            Value::Int((value as i128).clamp(it.min(), it.max() as i128))
        }
        (&Value::Float(value), Head::Int(it)) => Value::Int((value as u128).min(it.max()) as i128),
        (&Value::Float(value), _) => Value::Int((value as u32).into()),
        (&Value::Int(value), Head::Bool) => Value::bool(value != 0),
        (&Value::Int(bits), Head::Float(_)) => {
            Value::float(if from == Ty::U128 { bits as u128 as f64 } else { bits as f64 }, to)
        }
        (&Value::Int(bits), _) => Value::Int(wrap(bits)),
        _ => value.clone(),
    }
}
