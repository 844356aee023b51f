//! Strings as Keen sees them, and numbers and strings as Kid writes them.

use crate::number::Decimal;
use crate::{List, Str};

/// Formats as JavaScript does, except that negative zero keeps its sign.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_float_to_str(number: f64) -> Str {
    if !number.is_finite() {
        let infinity = if number > 0.0 { "Infinity" } else { "-Infinity" };
        return Str::new(if number.is_nan() { "NaN" } else { infinity });
    }
    let decimal = Decimal::shortest(number);
    Str::new(if (-6..21).contains(&decimal.exponent) { decimal.positional() } else { decimal.scientific('e', 1) })
}

/// Gives NaN for what is not a number.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_parse_float(text: Str) -> f64 {
    text.text().parse().unwrap_or(f64::NAN)
}

/// A range that lies within the string.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_bytes_of(text: Str, start: usize, end: usize) -> List<u8> {
    List::from_slice(&text[start..end])
}

/// A range that lies within the list.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_text_of(bytes: List<u8>, start: usize, end: usize) -> Str {
    Str::build(end - start, |text| {
        text.iter_mut().zip(start..).for_each(|(byte, at)| *byte = bytes.get(at).unwrap_or(0))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_code_points(text: Str) -> List<u32> {
    text.text().chars().map(u32::from).collect()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_hash_text(text: Str) -> u32 {
    text.hash_code()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_quote(text: Str) -> Str {
    let mut quoted = Vec::with_capacity(text.len() + 2);
    quoted.push(b'"');
    for &byte in text.bytes() {
        match b"\"\\\n\r\t\0".iter().position(|&special| special == byte) {
            Some(index) => quoted.extend([b'\\', b"\"\\nrt0"[index]]),
            None => quoted.push(byte),
        }
    }
    quoted.push(b'"');
    Str::new(quoted)
}

/// A key of an object, which is quoted unless it is a name.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_kid_key(key: Str) -> Str {
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_' || !byte.is_ascii();
    let is_name = key.first().is_some_and(is_letter)
        && key.last() != Some(&b'-')
        && key.iter().all(|byte| is_letter(byte) || byte.is_ascii_digit() || *byte == b'-');
    if is_name { key } else { quince_keen_quote(key) }
}
