//! Strings as UTF-8. As on the VM, only the lengths of sequences are checked, so surrogates pass.

use std::cell::RefCell;

use crate::neko::primitive::Callback;
use crate::{Native, Str};

#[derive(Default)]
struct Utf8Buffer(RefCell<Vec<u8>>);

primitives! {
    utf8_buf_alloc(_size: usize) => Native::new(Utf8Buffer::default());
    utf8_buf_add(buffer: &Utf8Buffer, code: usize) => {
        buffer.0.borrow_mut().extend(encode(code as u32)?);
        true
    };
    utf8_buf_content(buffer: &Utf8Buffer) => Str::new(&*buffer.0.borrow());
    utf8_buf_length(buffer: &Utf8Buffer) => sequences(&buffer.0.borrow()).count();
    utf8_buf_size(buffer: &Utf8Buffer) => buffer.0.borrow().len();

    utf8_validate(string: Str) => sequences(&string).all(|sequence| sequence.is_some_and(|bytes| bytes[1..].iter().all(|byte| !byte.is_ascii())));
    utf8_length(string: Str) => sequences(&string).try_fold(0, |count, sequence| sequence.map(|_| count + 1))?;
    utf8_get(string: Str, index: usize) => decode(sequences(&string).nth(index)??);
    utf8_sub(string: Str, start: usize, length: usize) => {
        let prefix = sequences(&string).take(start + length).collect::<Option<Vec<_>>>()?;
        Str::join(prefix.get(start..).unwrap_or_default())
    };
    utf8_compare(left: Str, right: Str) => left.bytes().cmp(right.bytes()) as i32;
    utf8_iter(string: Str, visit: Callback<1>) => {
        for sequence in sequences(&Str::new(string)) {
            visit.call([decode(sequence?).into()]);
        }
        true
    };
}

/// The bytes of each character. A malformed one is nothing, and ends the string.
pub(super) fn sequences(mut bytes: &[u8]) -> impl Iterator<Item = Option<&[u8]>> {
    std::iter::from_fn(move || {
        let sequence = match bytes.first()?.leading_ones() {
            0 => bytes.split_off(..1),
            1 => None,
            length => bytes.split_off(..length.min(4) as usize),
        };
        bytes = if sequence.is_some() { bytes } else { &[] };
        Some(sequence)
    })
}

pub(super) fn decode(sequence: &[u8]) -> i32 {
    let first = sequence[0] & if sequence.len() == 1 { 0x7F } else { 0xFF >> sequence.len() };
    sequence[1..].iter().fold(first.into(), |code, byte| code << 6 | i32::from(byte & 0x3F))
}

pub(super) fn encode(code: u32) -> Option<Vec<u8>> {
    let following = [0x7F, 0x7FF, 0xFFFF, 0x10FFFF].iter().position(|&largest| code <= largest)?;
    let first = [0x00, 0xC0, 0xE0, 0xF0][following] | (code >> (6 * following)) as u8;
    Some(
        [first]
            .into_iter()
            .chain((0..following).rev().map(|index| 0x80 | (code >> (6 * index)) as u8 & 0x3F))
            .collect(),
    )
}
