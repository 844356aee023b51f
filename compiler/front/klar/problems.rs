//! What can be wrong with a token.

use quince_front::syntax::unexpected_character;
use quince_source::{Diagnostic, Span};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Problem {
    #[default]
    UnexpectedCharacter,
    OpenString,
    OpenComment,
    BadCharacter,
    BadNumber,
    HugeNumber,
    /// A keyword that belongs to the named feature.
    Unsupported(&'static str),
}

impl Problem {
    pub fn at(self, span: Span, rest: &str) -> Diagnostic {
        match self {
            Problem::UnexpectedCharacter if rest.starts_with('#') => {
                unexpected_character('#', span).hint("a comment starts with `//`, and type arguments with `#[`")
            }
            Problem::UnexpectedCharacter => unexpected_character(rest.chars().next().unwrap_or('\0'), span),
            Problem::OpenString => Diagnostic::error("this string is never closed", span).hint("add a `\"`"),
            Problem::OpenComment => Diagnostic::error("this comment is never closed", span).hint("add a `*/`"),
            Problem::BadCharacter => Diagnostic::error("a character literal holds exactly one character", span)
                .hint("strings are written in double quotes"),
            Problem::BadNumber => Diagnostic::error("this is not a valid number", span),
            Problem::HugeNumber => Diagnostic::error("this number does not fit in 128 bits", span),
            Problem::Unsupported(feature) => Diagnostic::unsupported(feature, span),
        }
    }
}
