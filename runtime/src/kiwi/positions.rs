//! Positions in strings, which count UTF-16 units although the text is UTF-8.
//!
//! A character beyond U+FFFF takes two positions. UTF-8 cannot hold half of one, so all of it lies at the first
//! position and nothing at the second. Taking a string apart at any positions and joining the parts thus restores it.

use std::cell::RefCell;

use quince_abi::Fault;

use super::errors::quince_kiwi_fault;
use crate::{Static, Str};

/// The string last asked about, and the positions of its characters that take two. Loops ask about one string many times.
static WIDE: Static<RefCell<(Option<Str>, Vec<usize>)>> = Static(RefCell::new((None, Vec::new())));

fn starts_wide_character(byte: u8) -> bool {
    byte >= 0xF0
}

/// How many characters that take two positions end at or before a position.
fn wide_before(text: Str, position: usize) -> usize {
    if text.is_ascii() {
        return 0;
    }
    let (known, starts) = &mut *WIDE.borrow_mut();
    if !known.is_some_and(|known| std::ptr::eq(known.bytes(), text.bytes())) {
        let first_bytes = text.iter().filter(|&&byte| byte & 0xC0 != 0x80);
        let wide = first_bytes.enumerate().filter(|&(_, &byte)| starts_wide_character(byte));
        (*known, *starts) = (Some(text), wide.enumerate().map(|(earlier, (index, _))| index + earlier).collect());
    }
    starts.partition_point(|&start| start + 2 <= position)
}

fn offset(text: Str, position: i64) -> usize {
    let position = position.max(0) as usize;
    text.char_offset(position - wide_before(text, position))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_text_size(text: Str) -> i64 {
    (text.char_count() + wide_before(text, usize::MAX)) as i64
}

/// The positions are clamped.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_text_between(text: Str, start: i64, end: i64) -> Str {
    text.slice(offset(text, start), offset(text, end))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_character(text: Str, index: i64) -> Str {
    let size = quince_kiwi_text_size(text);
    if !(0..size).contains(&index) {
        quince_kiwi_fault(Fault::IndexOutOfRange, index, size);
    }
    quince_kiwi_text_between(text, index, index + 1)
}

/// Where a part first or last occurs, or -1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_position(text: Str, part: Str, is_last: bool) -> i64 {
    let offset = if is_last { memchr::memmem::rfind(&text, &part) } else { text.find(&part) };
    offset
        .map_or(-1, |offset| if text.is_ascii() { offset as i64 } else { quince_kiwi_text_size(text.slice(0, offset)) })
}
