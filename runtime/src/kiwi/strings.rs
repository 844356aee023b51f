//! The methods of strings that the shared runtime lacks.

use super::raise;
use crate::{List, Str, Value};

/// The strings in a list.
pub fn of(list: Value) -> Vec<Str> {
    let Value::List(list) = list else { return Vec::new() };
    list.iter().filter_map(|element| if let Value::Str(text) = element { Some(text) } else { None }).collect()
}

/// Occurrences may overlap.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_occurrences(text: Str, part: Str) -> i64 {
    if part.is_empty() { 0 } else { text.windows(part.len()).filter(|window| *window == &*part).count() as i64 }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_trim_side(text: Str, is_end: bool) -> Str {
    let text = text.text();
    Str::new(if is_end { text.trim_end() } else { text.trim_start() })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_reversed(text: Str) -> Str {
    Str::new(text.text().chars().rev().collect::<String>())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_code_point(text: Str) -> i64 {
    match text.first() {
        Some(&byte) if byte.is_ascii() => byte.into(),
        Some(_) => text.text().chars().next().map_or(0, |first| u32::from(first).into()),
        None => raise("ValueError", "an empty string has no first character"),
    }
}

/// A string that ends with a line ending has an empty last line.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_lines(text: Str) -> List<Str> {
    text.split(b"\n").into_iter().map(|line| line.strip_suffix(b"\r").map_or(line, Str::new)).collect()
}

/// Data as text, without a byte-order mark and with U+FFFD for what is not UTF-8.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_decode(data: Str) -> Str {
    if data.is_ascii() { data } else { Str::new(data.text().trim_start_matches('\u{FEFF}')) }
}
