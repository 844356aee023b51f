//! Text. A Klar string may hold any bytes, so nothing here assumes that it is valid UTF-8.

use crate::{List, Str};

/// The code points, with U+FFFD for each byte that is part of none.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_characters(text: Str) -> List<u32> {
    let characters = List::with_capacity(text.char_count());
    for chunk in text.utf8_chunks() {
        let replacements = chunk.invalid().iter().map(|_| char::REPLACEMENT_CHARACTER);
        chunk.valid().chars().chain(replacements).for_each(|character| characters.push(character.into()));
    }
    characters
}

/// Changes the case of ASCII letters alone.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_change_case(text: Str, is_upper: bool) -> Str {
    Str::build(text.len(), |bytes| {
        bytes.copy_from_slice(&text);
        if is_upper { bytes.make_ascii_uppercase() } else { bytes.make_ascii_lowercase() }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_trim(text: Str) -> Str {
    text.slice(text.len() - text.trim_ascii_start().len(), text.trim_ascii_end().len())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_byte_string(byte: u8) -> Str {
    if byte.is_ascii() { Str::from_char(byte.into()) } else { Str::new([byte]) }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_append_text(bytes: List<u8>, text: Str) {
    bytes.splice(bytes.len()..bytes.len(), &text);
}

/// Says whether the text is a number, and stores it if so.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_parse_float(text: Str, number: &mut f64) -> bool {
    text.text().trim_ascii_start().parse().map(|parsed| *number = parsed).is_ok()
}
