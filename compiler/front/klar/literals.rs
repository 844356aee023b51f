//! The values of literals: numbers, characters and escapes.

use std::num::IntErrorKind;

use crate::ast::Symbol;
use crate::problems::Problem;

/// The value of an integer literal. A suffix such as `u8` is allowed and means nothing.
pub fn integer(text: &str) -> Result<u128, Problem> {
    let (radix, rest) = match text.get(..2) {
        Some("0x" | "0X") => (16, &text[2..]),
        Some("0o" | "0O") => (8, &text[2..]),
        Some("0b" | "0B") => (2, &text[2..]),
        _ => (10, text),
    };
    let (digits, width) = rest.split_once(['i', 'u']).unwrap_or((rest, "size"));
    if !["8", "16", "32", "64", "128", "size"].contains(&width) {
        return Err(Problem::BadNumber);
    }
    u128::from_str_radix(&digits.replace('_', ""), radix).map_err(|error| match error.kind() {
        IntErrorKind::PosOverflow => Problem::HugeNumber,
        _ => Problem::BadNumber,
    })
}

pub fn character(raw: &str) -> Result<char, Problem> {
    match unescape(raw).as_slice() {
        &[byte] => Ok(byte.into()),
        bytes => str::from_utf8(bytes).ok().and_then(|text| text.parse().ok()).ok_or(Problem::BadCharacter),
    }
}

/// A string in which braces mean nothing.
pub fn text(raw: &str) -> Symbol {
    String::from_utf8_lossy(&unescape(raw)).into()
}

/// The bytes that a literal stands for. An unknown escape is the character after the backslash.
pub fn unescape(mut raw: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(raw.len());
    while let Some((before, escape)) = raw.split_once('\\') {
        bytes.extend(before.as_bytes());
        let hexadecimal = escape.strip_prefix('x').and_then(|rest| u8::from_str_radix(rest.get(..2)?, 16).ok());
        if let Some(byte) = hexadecimal {
            bytes.push(byte);
            raw = &escape[3..];
            continue;
        }
        let (character, length) = code_point_escape(escape).unwrap_or_else(|| match escape.chars().next() {
            Some('n') => ('\n', 1),
            Some('t') => ('\t', 1),
            Some('r') => ('\r', 1),
            Some('0') => ('\0', 1),
            Some(other) => (other, other.len_utf8()),
            None => ('\\', 0),
        });
        bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes());
        raw = &escape[length..];
    }
    bytes.extend(raw.as_bytes());
    bytes
}

/// Reads the `u{...}` after a backslash, and gives its length too.
pub fn code_point_escape(escape: &str) -> Option<(char, usize)> {
    let rest = escape.strip_prefix("u{")?;
    let digits = rest.bytes().take(9).position(|byte| byte == b'}')?;
    Some((char::from_u32(u32::from_str_radix(&rest[..digits], 16).ok()?)?, digits + 3))
}
