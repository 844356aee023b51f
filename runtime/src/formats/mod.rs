//! Data formats, between text and *plain* values: null, booleans, numbers, strings, lists of dynamic values, and
//! dynamic maps in the order of their keys' insertion. A plain value has no cycles.
//!
//! Every reader skips a byte-order mark and blank rows, and accepts CRLF.

pub mod compression;
pub mod csv;
pub mod digest;
pub mod json;
pub mod xml;
pub mod yaml;

/// How deeply a value may be nested. Readers and writers recurse, and running out of stack cannot be caught.
pub const DEEPEST: usize = 10_000;

fn too_deep() -> String {
    format!("it is nested more than {DEEPEST} levels deep")
}

/// Text that is not in the format.
pub struct Malformed {
    /// Counted from one.
    pub line: usize,
    pub problem: String,
}

impl std::fmt::Display for Malformed {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "line {}: {}", self.line, self.problem)
    }
}

/// A number that is too large for an integer, as the `Native` payload of a plain value. It is written as it is.
pub struct Digits(pub String);

/// The text of a file in UTF-8, or in UTF-16 with a byte-order mark. The mark is dropped.
pub fn decode(bytes: &[u8]) -> Result<String, Malformed> {
    let malformed = |before: &str, encoding: &str| Malformed {
        line: 1 + before.matches('\n').count(),
        problem: format!("the text is not {encoding}"),
    };
    let (rest, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        _ => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            let is_whole = valid.len() == bytes.len();
            return if is_whole { Ok(without_byte_order_mark(valid).into()) } else { Err(malformed(valid, "UTF-8")) };
        }
    };
    let valid: String =
        char::decode_utf16(rest.as_chunks().0.iter().copied().map(unit)).map_while(Result::ok).collect();
    if valid.encode_utf16().count() * 2 == rest.len() { Ok(valid) } else { Err(malformed(&valid, "UTF-16")) }
}

fn without_byte_order_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}
