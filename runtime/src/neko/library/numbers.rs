//! Mathematics, 32-bit integers, and floats as bytes.

use crate::neko::bytes::ordered;
use crate::{Str, Value};

primitives! {
    math_pi() => std::f64::consts::PI;
    math_sqrt(x: f64) => x.sqrt();
    math_exp(x: f64) => x.exp();
    math_log(x: f64) => x.ln();
    math_sin(x: f64) => x.sin();
    math_cos(x: f64) => x.cos();
    math_tan(x: f64) => x.tan();
    math_asin(x: f64) => x.asin();
    math_acos(x: f64) => x.acos();
    math_atan(x: f64) => x.atan();
    math_atan2(y: f64, x: f64) => y.atan2(x);
    math_pow(base: f64, exponent: f64) => base.powf(exponent);
    math_abs(x: Value) => by_kind(x, i32::wrapping_abs, f64::abs)?;
    math_ffloor(x: Value) => by_kind(x, i32::from, f64::floor)?;
    math_fceil(x: Value) => by_kind(x, i32::from, f64::ceil)?;
    math_fround(x: Value) => by_kind(x, i32::from, |x| (x + 0.5).floor())?;
    math_floor(x: f64) => to_integer(x.floor());
    math_ceil(x: f64) => to_integer(x.ceil());
    math_round(x: f64) => to_integer((x + 0.5).floor());
    math_int(x: f64) => to_integer(x.trunc());

    int32_new(x: f64) => to_integer(x.trunc());
    int32_to_int(x: i32) => ((x << 1) >> 1 == x).then_some(x)?;
    int32_to_float(x: i32) => f64::from(x);
    int32_compare(x: i32, y: i32) => x.cmp(&y) as i32;
    int32_add(x: i32, y: i32) => x.wrapping_add(y);
    int32_sub(x: i32, y: i32) => x.wrapping_sub(y);
    int32_mul(x: i32, y: i32) => x.wrapping_mul(y);
    int32_div(x: i32, y: i32) => (y != 0).then(|| x.wrapping_div(y))?;
    int32_mod(x: i32, y: i32) => (y != 0).then(|| x.wrapping_rem(y))?;
    int32_shl(x: i32, y: i32) => x.wrapping_shl(y as u32);
    int32_shr(x: i32, y: i32) => x.wrapping_shr(y as u32);
    int32_ushr(x: i32, y: i32) => (x as u32).wrapping_shr(y as u32) as i32;
    int32_neg(x: i32) => x.wrapping_neg();
    int32_complement(x: i32) => !x;
    int32_or(x: i32, y: i32) => x | y;
    int32_and(x: i32, y: i32) => x & y;
    int32_xor(x: i32, y: i32) => x ^ y;
    int32_address(value: Value) => value.identity() as i32;

    float_bytes(x: f64, is_big_endian: bool) => Str::new(ordered((x as f32).to_le_bytes(), is_big_endian.into()));
    double_bytes(x: f64, is_big_endian: bool) => Str::new(ordered(x.to_le_bytes(), is_big_endian.into()));
    float_of_bytes(bytes: Str, is_big_endian: bool) =>
        f64::from(f32::from_le_bytes(ordered(bytes.bytes().try_into().ok()?, is_big_endian.into())));
    double_of_bytes(bytes: Str, is_big_endian: bool) =>
        f64::from_le_bytes(ordered(bytes.bytes().try_into().ok()?, is_big_endian.into()));
}

/// As in the VM on x86, what does not fit becomes the least integer.
fn to_integer(whole: f64) -> i32 {
    if whole < 2f64.powi(31) { whole as i32 } else { i32::MIN }
}

/// An integer stays one.
fn by_kind(number: Value, on_integer: fn(i32) -> i32, on_float: fn(f64) -> f64) -> Option<Value> {
    match number {
        Value::Int(number) => Some(on_integer(number as i32).into()),
        Value::Float(number) => Some(on_float(number).into()),
        _ => None,
    }
}
