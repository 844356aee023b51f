//! Buffers, splitting, formatting and encodings.

use std::cell::RefCell;

use super::linked_list;
use crate::neko::primitive::{Argument, Float, range};
use crate::neko::text;
use crate::{Native, Str, Value};

#[derive(Default)]
struct Buffer(RefCell<Vec<u8>>);

impl Buffer {
    fn add(&self, bytes: &[u8]) -> bool {
        self.0.borrow_mut().extend_from_slice(bytes);
        true
    }
}

primitives! {
    buffer_new() => Native::new(Buffer::default());
    buffer_add(buffer: &Buffer, value: Value) => buffer.add(&text::of(value));
    buffer_add_char(buffer: &Buffer, byte: u8) => buffer.add(&[byte]);
    buffer_add_sub(buffer: &Buffer, string: Str, start: usize, length: usize) => buffer.add(range(string, start, length)?);
    buffer_string(buffer: &Buffer) => Str::new(&*buffer.0.borrow());
    buffer_get_length(buffer: &Buffer) => buffer.0.borrow().len();
    buffer_reset(buffer: &Buffer) => {
        buffer.0.take();
        true
    };

    string_split(string: Str, separator: Str) => linked_list(split(&string, &separator).into_iter().map(|part| [Str::new(part).into()]).collect());
    sprintf(format: Str, values: Value) => Str::new(sprintf(&format, values)?);
    url_encode(string: Str) => string.iter().map(|&byte| url_escape(byte)).collect::<String>();
    url_decode(string: Str) => Str::new(url_decode(&string));
    base_encode(string: Str, digits: Str) => {
        let encoded = regroup(string.iter().copied(), 8, bits_per_digit(digits)?, true);
        Str::new(encoded.into_iter().map(|digit| digits[usize::from(digit)]).collect::<Vec<_>>())
    };
    base_decode(string: Str, digits: Str) => {
        let values = string.iter().map(|byte| Some(digits.iter().rposition(|digit| digit == byte)? as u8));
        Str::new(regroup(values.collect::<Option<Vec<_>>>()?, bits_per_digit(digits)?, 8, false))
    };
}

fn split<'s>(string: &'s [u8], separator: &[u8]) -> Vec<&'s [u8]> {
    if string.is_empty() || separator.is_empty() {
        return string.chunks(1).collect();
    }
    let mut start = 0;
    let ends = memchr::memmem::find_iter(string, separator).chain([string.len()]);
    ends.map(|end| &string[std::mem::replace(&mut start, end + separator.len())..end]).collect()
}

/// `values` is an array, or the only value.
fn sprintf(mut format: &[u8], values: Value) -> Option<Vec<u8>> {
    let mut values = if let Value::List(values) = values { values.to_vec() } else { vec![values] }.into_iter();
    let mut output = Vec::new();
    while let Some(&byte) = format.split_off_first() {
        if byte != b'%' {
            output.push(byte);
            continue;
        }
        let width = take_number(&mut format)?;
        let precision = match format.strip_prefix(b".") {
            Some(rest) => {
                format = rest;
                take_number(&mut format)?
            }
            None => 0,
        };
        let padded = |text: &[u8], width: usize| [&b" ".repeat(width.saturating_sub(text.len())), text].concat();
        output.extend(match *format.split_off_first()? {
            b'%' => vec![b'%'],
            b'c' => vec![u8::from_value(values.next()?)?],
            b'b' => bool::from_value(values.next()?)?.to_string().into(),
            b'f' => text::of(Float::from_value(values.next()?)?.0.into()).to_vec(),
            b's' => padded(&Str::from_value(values.next()?)?, width.max(precision)),
            b'd' => padded(format!("{:0precision$}", i32::from_value(values.next()?)?).as_bytes(), width),
            b'x' => padded(format!("{:0precision$x}", i32::from_value(values.next()?)?).as_bytes(), width),
            b'X' => padded(format!("{:0precision$X}", i32::from_value(values.next()?)?).as_bytes(), width),
            _ => return None,
        });
    }
    Some(output)
}

/// A width or a precision, which is zero if it is left out.
fn take_number(format: &mut &[u8]) -> Option<usize> {
    let digits = format.split_off(..format.iter().take_while(|byte| byte.is_ascii_digit()).count())?;
    digits.iter().try_fold(0u16, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into())).map(usize::from)
}

fn url_escape(byte: u8) -> String {
    if byte.is_ascii_alphanumeric() || b"_-.".contains(&byte) {
        char::from(byte).into()
    } else {
        format!("%{byte:02X}")
    }
}

/// A malformed escape is dropped.
fn url_decode(mut text: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::new();
    while let Some(&byte) = text.split_off_first() {
        let digit = |byte: u8| char::from(byte).to_digit(16);
        match byte {
            b'+' => decoded.push(b' '),
            b'%' => match text.split_off(..2) {
                Some(pair) => {
                    decoded.extend(digit(pair[0]).zip(digit(pair[1])).map(|(high, low)| (high << 4 | low) as u8))
                }
                None => break,
            },
            _ => decoded.push(byte),
        }
    }
    decoded
}

fn bits_per_digit(digits: Str) -> Option<u32> {
    (digits.len().is_power_of_two() && (2..=256).contains(&digits.len())).then(|| digits.len().ilog2())
}

/// Cuts a stream of bits into groups of another size. The last bits are padded with zeros, or dropped.
fn regroup(groups: impl IntoIterator<Item = u8>, from: u32, to: u32, pads: bool) -> Vec<u8> {
    let (mut regrouped, mut pending, mut count) = (Vec::new(), 0u32, 0);
    let last_bits = |bits: u32| (bits & ((1 << to) - 1)) as u8;
    for group in groups {
        (pending, count) = (pending << from | u32::from(group), count + from);
        while count >= to {
            count -= to;
            regrouped.push(last_bits(pending >> count));
        }
    }
    regrouped.extend((pads && count > 0).then(|| last_bits(pending << (to - count))));
    regrouped
}
