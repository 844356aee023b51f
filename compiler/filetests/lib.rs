//! Reads the text that the IR's printer writes. Only tests use it.
//!
//! A line that starts with `;` is a comment. Values and blocks may have any names, and each instruction gets the span of
//! its line.

mod parse;

pub use parse::parse;
