//! Strings in any of nine encodings, which a program names by number. These do what the VM documents: its own code
//! mangles most characters beyond ASCII.

use std::cell::{Cell, RefCell};

use super::utf8;
use crate::neko::primitive::{Argument, Callback};
use crate::{Native, Str, Value, error};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    /// Each character is one unit of so many bytes, and below the limit.
    Fixed {
        width: usize,
        limit: u32,
        is_big_endian: bool,
    },
    Utf8,
    Utf16 {
        is_big_endian: bool,
    },
}

const BEYOND_UNICODE: u32 = 0x11_0000;

impl Argument for Encoding {
    fn from_value(value: Value) -> Option<Encoding> {
        let number = i32::from_value(value).unwrap_or(-1);
        let is_big_endian = number % 2 == 1;
        Some(match number {
            0 => Encoding::Fixed { width: 1, limit: 0x80, is_big_endian },
            1 => Encoding::Fixed { width: 1, limit: 0x100, is_big_endian },
            2 => Encoding::Utf8,
            3 | 4 => Encoding::Fixed { width: 2, limit: 0x1_0000, is_big_endian },
            5 | 6 => Encoding::Utf16 { is_big_endian },
            7 | 8 => Encoding::Fixed { width: 4, limit: BEYOND_UNICODE, is_big_endian },
            _ => error::fail("Invalid encoding value"),
        })
    }
}

struct Buffer {
    encoding: Encoding,
    bytes: RefCell<Vec<u8>>,
    length: Cell<usize>,
}

primitives! {
    unicode_buf_alloc(_size: usize, encoding: Encoding) =>
        Native::new(Buffer { encoding, bytes: RefCell::default(), length: Cell::new(0) });
    unicode_buf_add(buffer: &Buffer, code: i32) => {
        let bytes = buffer.encoding.encode(code as u32);
        let bytes = bytes.unwrap_or_else(|| error::fail("Unicode char outside of encoding range"));
        buffer.bytes.borrow_mut().extend(bytes);
        buffer.length.set(buffer.length.get() + 1);
        Value::Null
    };
    unicode_buf_content(buffer: &Buffer) => Str::new(&*buffer.bytes.borrow());
    unicode_buf_length(buffer: &Buffer) => buffer.length.get();
    unicode_buf_size(buffer: &Buffer) => buffer.bytes.borrow().len();

    unicode_validate(text: Str, encoding: Encoding) => {
        let is_swapped = !matches!(encoding, Encoding::Utf8) && encoding.codes(text).next() == Some(Some(0xFFFE));
        !is_swapped && encoding.codes(text).all(|code| code.is_some())
    };
    unicode_length(text: Str, encoding: Encoding) => encoding.decode(text)?.len();
    unicode_get(text: Str, encoding: Encoding, index: usize) => encoding.codes(text).nth(index)?? as i32;
    unicode_sub(text: Str, encoding: Encoding, start: usize, length: usize) => {
        let prefix: Vec<u32> = encoding.codes(text).take(start + length).collect::<Option<_>>()?;
        encoding.string(prefix.get(start..)?.iter().copied())
    };
    unicode_iter(text: Str, encoding: Encoding, visit: Callback<1>) => {
        for code in encoding.codes(Str::new(text)) {
            visit.call([(code? as i32).into()]);
        }
        Value::Null
    };
    unicode_compare(left: Str, right: Str, encoding: Encoding) => encoding.decode(left)?.cmp(&encoding.decode(right)?) as i32;
    unicode_convert(text: Str, from: Encoding, to: Encoding) => match from == to {
        true => text,
        false => to.string(from.decode(text).unwrap_or_else(|| error::fail("Input string is not correctly encoded"))),
    };
    unicode_lower(text: Str, encoding: Encoding) => encoding.change_case(text, char::to_lowercase)?;
    unicode_upper(text: Str, encoding: Encoding) => encoding.change_case(text, char::to_uppercase)?;
}

impl Encoding {
    /// A malformed character is nothing, and ends the string.
    fn codes(self, text: Str) -> impl Iterator<Item = Option<u32>> {
        let mut rest = text.bytes();
        std::iter::from_fn(move || {
            rest.first()?;
            let code = self.take(&mut rest);
            rest = if code.is_some() { rest } else { &[] };
            Some(code)
        })
    }

    fn decode(self, text: Str) -> Option<Vec<u32>> {
        self.codes(text).collect()
    }

    fn take(self, rest: &mut &[u8]) -> Option<u32> {
        let mut unit = |width: usize, is_big_endian: bool| {
            let (bytes, shift_in) =
                (rest.split_off(..width)?.iter(), |code: u32, byte: &u8| code << 8 | u32::from(*byte));
            Some(if is_big_endian { bytes.fold(0, shift_in) } else { bytes.rfold(0, shift_in) })
        };
        match self {
            Encoding::Fixed { width, limit, is_big_endian } => unit(width, is_big_endian).filter(|&code| code < limit),
            Encoding::Utf16 { is_big_endian } => match unit(2, is_big_endian)? {
                high @ 0xD800..0xDC00 => {
                    let low = unit(2, is_big_endian).filter(|low| (0xDC00..0xE000).contains(low))?;
                    Some(0x1_0000 + ((high & 0x3FF) << 10 | low & 0x3FF))
                }
                code => Some(code),
            },
            Encoding::Utf8 => {
                let sequence = rest.split_off(..utf8::sequences(rest).next()??.len())?;
                let is_whole = sequence[1..].iter().all(|byte| byte.leading_ones() == 1);
                Some(utf8::decode(sequence) as u32).filter(|&code| is_whole && code < BEYOND_UNICODE)
            }
        }
    }

    fn encode(self, code: u32) -> Option<Vec<u8>> {
        let unit = |code: u32, width: usize, is_big_endian: bool| match is_big_endian {
            true => code.to_be_bytes()[4 - width..].to_vec(),
            false => code.to_le_bytes()[..width].to_vec(),
        };
        match (self, code.checked_sub(0x1_0000)) {
            _ if code >= BEYOND_UNICODE => None,
            (Encoding::Fixed { width, limit, is_big_endian }, _) => {
                (code < limit).then(|| unit(code, width, is_big_endian))
            }
            (Encoding::Utf8, _) => utf8::encode(code),
            (Encoding::Utf16 { is_big_endian }, None) => Some(unit(code, 2, is_big_endian)),
            (Encoding::Utf16 { is_big_endian }, Some(above)) => {
                Some([0xD800 | above >> 10, 0xDC00 | above & 0x3FF].map(|half| unit(half, 2, is_big_endian)).concat())
            }
        }
    }

    /// A character that the encoding lacks becomes the replacement character, or else a question mark.
    fn string(self, codes: impl IntoIterator<Item = u32>) -> Str {
        let encode = |code| [code, 0xFFFD, '?'.into()].into_iter().find_map(|code| self.encode(code));
        Str::new(Vec::from_iter(codes.into_iter().filter_map(encode).flatten()))
    }

    /// A letter stays as it is unless its other case is one letter that the encoding has.
    fn change_case<Letters: ExactSizeIterator<Item = char>>(
        self,
        text: Str,
        other: fn(char) -> Letters,
    ) -> Option<Str> {
        let changed = |code: u32| {
            let letter = char::from_u32(code).map(other).filter(|letters| letters.len() == 1)?.next()?;
            self.encode(letter.into()).map(|_| letter.into())
        };
        Some(self.string(self.decode(text)?.into_iter().map(|code| changed(code).unwrap_or(code))))
    }
}
