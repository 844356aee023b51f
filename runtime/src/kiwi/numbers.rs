//! Numbers to and from text, the less common functions of floats, and random numbers.

use super::raise;
use crate::Str;
use crate::number::Decimal;

/// The shortest form that reads back, without a `.0`.
pub fn float_text(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        _ if number.is_nan() => "NaN".to_owned(),
        _ => {
            let decimal = Decimal::shortest(number);
            if (-4..15).contains(&decimal.exponent) { decimal.positional() } else { decimal.scientific('E', 2) }
        }
    }
}

/// With so many decimals. An exact half goes away from zero.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_fixed(number: f64, decimals: i64) -> Str {
    if !number.is_finite() {
        return Str::new(float_text(number));
    }
    let decimals = decimals.clamp(0, 999) as usize;
    let is_half = (number * 2f64.powi(decimals as i32)).fract().abs() == 0.5;
    let nudged = if is_half { number.abs().next_up().copysign(number) } else { number };
    Str::new(format!("{nudged:.decimals$}"))
}

/// As C's `%e`.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_scientific(number: f64, decimals: i64) -> Str {
    let text = format!("{number:.*e}", decimals.clamp(0, 999) as usize);
    let parts = text.split_once('e').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?)));
    Str::new(parts.map_or_else(|| float_text(number), |(digits, exponent)| format!("{digits}e{exponent:+03}")))
}

/// The two's complement, in base 2, 8 or 16.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_in_base(number: i64, base: i64) -> Str {
    Str::new(match base {
        2 => format!("{number:b}"),
        8 => format!("{number:o}"),
        _ => format!("{number:x}"),
    })
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_parse_integer(text: Str, base: i64) -> i64 {
    if !(2..=36).contains(&base) {
        raise("InvalidOperationError", "a base is from 2 to 36");
    }
    i64::from_str_radix(text.text().trim(), base as u32)
        .unwrap_or_else(|_| raise("ConversionError", format_args!("`{text}` is not an integer")))
}

/// Commas may group the digits.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_parse_float(text: Str) -> f64 {
    let parsed = text.text().trim().replace(',', "").parse();
    parsed.unwrap_or_else(|_| raise("ConversionError", format_args!("`{text}` is not a number")))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_nearest_integer(number: f64) -> i64 {
    number.round_ties_even() as i64
}

unsafe extern "C" {
    safe fn erf(x: f64) -> f64;
    safe fn erfc(x: f64) -> f64;
    safe fn lgamma(x: f64) -> f64;
    safe fn tgamma(x: f64) -> f64;
    safe fn remainder(x: f64, y: f64) -> f64;
    safe fn nextafter(x: f64, y: f64) -> f64;
}

/// The C function of this name. Those of one number ignore the second.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_math(name: Str, x: f64, y: f64) -> f64 {
    match name.bytes() {
        b"tan" => x.tan(),
        b"asin" => x.asin(),
        b"acos" => x.acos(),
        b"atan" => x.atan(),
        b"atan2" => x.atan2(y),
        b"sinh" => x.sinh(),
        b"cosh" => x.cosh(),
        b"tanh" => x.tanh(),
        b"log2" => x.log2(),
        b"log10" => x.log10(),
        b"log1p" => x.ln_1p(),
        b"expm1" => x.exp_m1(),
        b"cbrt" => x.cbrt(),
        b"hypot" => x.hypot(y),
        b"fmod" => x % y,
        b"copysign" => x.copysign(y),
        b"erf" => erf(x),
        b"erfc" => erfc(x),
        b"lgamma" => lgamma(x),
        b"tgamma" => tgamma(x),
        b"remainder" => remainder(x, y),
        b"nextafter" => nextafter(x, y),
        _ => crate::error::internal("the library asked for an unknown function"),
    }
}

/// Both ends are included, and may be in either order.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_random_integer(first: i64, last: i64) -> i64 {
    fastrand::i64(first.min(last)..=first.max(last))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_random_fraction() -> f64 {
    fastrand::f64()
}

/// The bits of a float of 32 or 64 bits.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_float_bits(number: f64, width: i64) -> i64 {
    if width == 32 { (number as f32).to_bits().into() } else { number.to_bits() as i64 }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_float_from_bits(bits: i64, width: i64) -> f64 {
    if width == 32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) }
}
