//! Turns the bytes of a file, however it was saved, into the text that lexers read.

use crate::{Diagnostic, SourceFile};

/// How a file's bytes were understood. The offsets are into the decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, or UTF-16 with a byte-order mark.
    Unicode,
    /// Not valid UTF-8. Each byte became the character with that code, so the bytes can be recovered.
    Legacy { first_invalid: usize },
    /// Decoded like `Legacy`, but it holds a zero byte, so it is no text at all.
    Binary { first_zero: usize },
}

impl Encoding {
    pub(super) fn problem(self, file: &SourceFile) -> Option<Diagnostic> {
        match self {
            Encoding::Unicode => None,
            Encoding::Legacy { first_invalid: at } => Some(
                Diagnostic::error("this file is not valid UTF-8", file.span(at..at + 2))
                    .label("this byte belongs to a legacy code page")
                    .hint("save the file as UTF-8"),
            ),
            Encoding::Binary { first_zero: at } => Some(
                Diagnostic::error("this is a binary file, not source text", file.span(at..at + 1))
                    .label("a zero byte")
                    .hint("if it is UTF-16 without a byte-order mark, save it as UTF-8"),
            ),
        }
    }
}

pub(super) fn decode(bytes: &[u8]) -> (String, Encoding) {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let unicode = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => std::str::from_utf8(bytes).ok().map(str::to_owned),
    };
    let is_unicode = unicode.is_some();
    let text = normalize(unicode.unwrap_or_else(|| latin1(bytes)));
    let encoding = match text.find('\0') {
        Some(first_zero) => Encoding::Binary { first_zero },
        None if is_unicode => Encoding::Unicode,
        None => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            Encoding::Legacy { first_invalid: normalize(latin1(valid.as_bytes())).len() }
        }
    };
    (text, encoding)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks::<2>() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn normalize(mut text: String) -> String {
    if text.contains('\r') {
        // A lone carriage return ends a line only in a file that has no other line ending.
        text = if text.contains('\n') { text.replace("\r\n", "\n") } else { text.replace('\r', "\n") };
    }
    if text.starts_with("#!") {
        text.replace_range(..text.find('\n').unwrap_or(text.len()), "");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::{Encoding, decode};

    #[test]
    fn marks_and_line_endings_disappear() {
        let clean = ("é\nb".to_owned(), Encoding::Unicode);
        assert_eq!(decode(b"\xEF\xBB\xBF\xC3\xA9\r\nb"), clean);
        assert_eq!(decode(b"\xFF\xFE\xE9\0\r\0\n\0b\0"), clean);
        assert_eq!(decode(b"\xFE\xFF\0\xE9\0\n\0b"), clean);
        assert_eq!(decode(b"\xC3\xA9\rb"), clean);
    }

    #[test]
    fn a_shebang_line_keeps_its_place() {
        assert_eq!(decode(b"#!/usr/bin/env -S quince run\nx").0, "\nx");
    }

    #[test]
    fn other_files_are_recognised() {
        assert_eq!(decode(b"a\r\n\xE9"), ("a\né".to_owned(), Encoding::Legacy { first_invalid: 2 }));
        assert_eq!(decode(b"ab\0").1, Encoding::Binary { first_zero: 2 });
    }
}
