//! `bigint` and `bigrat`: immutable numbers on the collected heap. An operator is given by its symbol, `**` as `^`.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{NumOps, Signed, ToPrimitive, Zero};
use quince_abi::Fault;

use crate::error::{fail, quince_fail};
use crate::gc;

/// Applies any operator but `**`.
fn apply<'n, Number: Zero>(left: &'n Number, right: &'n Number, operator: u8) -> Number
where
    &'n Number: NumOps<&'n Number, Number>,
{
    match operator {
        b'+' => left + right,
        b'-' => left - right,
        b'*' => left * right,
        _ if right.is_zero() => quince_fail(Fault::DivideByZero, 0, 0),
        b'/' => left / right,
        _ => left % right,
    }
}

fn exponent(power: &BigInt) -> i32 {
    power.to_i32().unwrap_or_else(|| fail("the exponent is too large"))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_bigint_arithmetic(
    left: &BigInt,
    right: &BigInt,
    operator: u8,
) -> &'static BigInt {
    gc::leak(match operator {
        b'^' if right.is_negative() => quince_fail(Fault::NegativeExponent, 0, 0),
        b'^' => left.pow(exponent(right) as u32),
        _ => apply(left, right, operator),
    })
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_bigrat_arithmetic(
    left: &BigRational,
    right: &BigRational,
    operator: u8,
) -> &'static BigRational {
    gc::leak(match operator {
        b'^' if !right.is_integer() => fail("a `bigrat` can only be raised to a whole power"),
        b'^' if left.is_zero() && right.is_negative() => quince_fail(Fault::DivideByZero, 0, 0),
        b'^' => left.pow(exponent(right.numer())),
        _ => apply(left, right, operator),
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_bigint_compare(left: &BigInt, right: &BigInt) -> i64 {
    left.cmp(right) as i64
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_bigrat_compare(left: &BigRational, right: &BigRational) -> i64 {
    left.cmp(right) as i64
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_bigint_from_int(number: i64) -> &'static BigInt {
    gc::leak(number.into())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_numerator(number: &'static BigRational) -> &'static BigInt {
    number.numer()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_denominator(number: &'static BigRational) -> &'static BigInt {
    number.denom()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_round(number: f64, digits: i64) -> f64 {
    let scale = 10f64.powf(digits as f64);
    Some((number * scale).round() / scale).filter(|rounded| rounded.is_finite()).unwrap_or(number)
}
