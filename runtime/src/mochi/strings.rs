//! Strings, which Mochi measures and indexes by code point.

use super::lists::{clamped, position};
use crate::Str;
use crate::error::fail;

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_character(text: Str, index: i64) -> Str {
    let index = position(index, text.char_count());
    text.slice(text.char_offset(index), text.char_offset(index + 1))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_str_slice(text: Str, start: i64, end: i64) -> Str {
    let (start, end) = clamped(start, end, text.char_count());
    text.slice(text.char_offset(start), text.char_offset(end))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_index_of(text: Str, part: Str) -> i64 {
    text.find(&part)
        .map_or(-1, |offset| if text.is_ascii() { offset } else { text.slice(0, offset).char_count() } as i64)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_pad_start(text: Str, width: i64, padding: Str) -> Str {
    let padding = if padding.char_count() == 0 { Str::from_char(' ') } else { padding };
    let missing = (width.max(0) as usize).saturating_sub(text.char_count());
    let padding = crate::string::quince_str_repeat(padding, missing.div_ceil(padding.char_count()) as i64);
    Str::join(&[quince_mochi_str_slice(padding, 0, missing as i64), text])
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_parse_int(text: Str, base: i64) -> i64 {
    let number = (2..=36).contains(&base).then(|| i64::from_str_radix(text.text().trim(), base as u32).ok());
    number.flatten().unwrap_or_else(|| fail(format!("{:?} is not an `int` in base {base}", text.text())))
}
