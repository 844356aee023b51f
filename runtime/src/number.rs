//! Numbers as text. Each language lays out the digits in its own way.

use crate::Str;

/// The shortest decimal digits that read back as a finite float.
pub struct Decimal {
    pub is_negative: bool,
    /// Without leading or trailing zeros, except that zero is `0`.
    pub digits: String,
    /// The power of ten of the first digit.
    pub exponent: i32,
}

impl Decimal {
    pub fn shortest(number: impl ryu::Float) -> Decimal {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format_finite(number);
        let (mantissa, exponent) =
            text.trim_start_matches('-').split_once('e').unwrap_or((text.trim_start_matches('-'), "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        let leading_zeros = all.len() - all.trim_start_matches('0').len();
        let (digits, exponent) = match all.trim_matches('0') {
            "" => ("0", 0),
            digits => (digits, exponent.parse().unwrap_or(0) + whole.len() as i32 - 1 - leading_zeros as i32),
        };
        Decimal { is_negative: text.starts_with('-'), digits: digits.to_owned(), exponent }
    }

    /// Without an exponent: `1500`, `1.5`, `0.015`.
    pub fn positional(&self) -> String {
        let (sign, digits) = (self.sign(), &self.digits);
        match usize::try_from(self.exponent + 1) {
            Ok(0) | Err(_) => format!("{sign}0.{}{digits}", "0".repeat((-self.exponent - 1) as usize)),
            Ok(point) if point >= digits.len() => format!("{sign}{digits}{}", "0".repeat(point - digits.len())),
            Ok(point) => format!("{sign}{}.{}", &digits[..point], &digits[point..]),
        }
    }

    /// With a signed exponent of at least `exponent_width` digits: `1.5e+03`.
    pub fn scientific(&self, marker: char, exponent_width: usize) -> String {
        let (first, rest) = self.digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        format!("{}{first}{point}{rest}{marker}{:+0width$}", self.sign(), self.exponent, width = exponent_width + 1)
    }

    fn sign(&self) -> &'static str {
        if self.is_negative { "-" } else { "" }
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_int_to_str(number: i64) -> Str {
    Str::new(itoa::Buffer::new().format(number))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_unsigned_to_str(number: u64) -> Str {
    Str::new(itoa::Buffer::new().format(number))
}

/// Formats as C's `%.*g` does, with at most 40 significant digits.
#[unsafe(no_mangle)]
pub extern "C" fn quince_float_to_general(number: f64, precision: i32) -> Str {
    let mut buffer = [0u8; 64];
    // SAFETY: the format takes exactly these arguments, and the write is bounded by the buffer's length.
    let length = unsafe { libc::snprintf(buffer.as_mut_ptr().cast(), 64, c"%.*g".as_ptr(), precision.min(40), number) };
    Str::new(&buffer[..length as usize])
}
