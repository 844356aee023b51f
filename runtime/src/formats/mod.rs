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

fn without_byte_order_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}
