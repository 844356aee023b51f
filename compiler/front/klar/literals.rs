//! The values of literals: numbers, escapes, and the holes of interpolated strings.

use std::num::IntErrorKind;
use std::ops::Range;

use crate::ast::{Expr, ExprKind, Symbol};
use crate::lexer::Problem;
use crate::parse;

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

/// A string whose text starts at the offset `base`. Braces make a hole only around a complete expression.
pub fn string(raw: &str, base: usize) -> ExprKind {
    let plain = |range: Range<usize>| ExprKind::String(unescape(&raw[range]).into());
    let mut parts = Vec::new();
    let mut done = 0;
    for inside in braced_ranges(raw).unwrap_or_default() {
        let source = &raw[inside.clone()];
        let may_be_hole = source.trim_start().starts_with(|c: char| c.is_ascii_alphanumeric() || "_('".contains(c));
        if let Some(hole) = may_be_hole.then(|| parse::hole(source, base + inside.start)).flatten() {
            let before = done..inside.start - 1;
            parts.extend((!before.is_empty()).then(|| Expr::new(plain(before), base + done, base + inside.start)));
            parts.push(hole);
            done = inside.end + 1;
        }
    }
    if parts.is_empty() {
        return plain(0..raw.len());
    }
    parts.extend((done < raw.len()).then(|| Expr::new(plain(done..raw.len()), base + done, base + raw.len())));
    ExprKind::Interpolation(parts)
}

/// The insides of the outermost pairs of braces, unless a brace is left open.
fn braced_ranges(raw: &str) -> Option<Vec<Range<usize>>> {
    let (mut ranges, mut depth, mut start, mut at) = (Vec::new(), 0, 0, 0);
    while let Some(byte) = raw.as_bytes().get(at) {
        at += 1;
        match (byte, depth) {
            (b'\\', _) => at += code_point_escape(&raw[at..]).map_or(1, |(_, length)| length),
            (b'{', 0) => (depth, start) = (1, at),
            (b'{', _) => depth += 1,
            (b'}', 1) => {
                ranges.push(start..at - 1);
                depth = 0;
            }
            (b'}', 2..) => depth -= 1,
            _ => {}
        }
    }
    (depth == 0).then_some(ranges)
}

/// The bytes that a literal stands for. An unknown escape is the character after the backslash.
fn unescape(mut raw: &str) -> Vec<u8> {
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
fn code_point_escape(escape: &str) -> Option<(char, usize)> {
    let rest = escape.strip_prefix("u{")?;
    let digits = rest.bytes().take(9).position(|byte| byte == b'}')?;
    Some((char::from_u32(u32::from_str_radix(&rest[..digits], 16).ok()?)?, digits + 3))
}
