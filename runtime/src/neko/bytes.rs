//! Numbers as bytes in strings. They are little-endian unless an argument is the boolean `true`.

use crate::{Str, Value};

/// Turns little-endian bytes into the order that is asked for, or back.
pub fn ordered<const SIZE: usize>(mut bytes: [u8; SIZE], is_big_endian: Value) -> [u8; SIZE] {
    if matches!(is_big_endian, Value::Bool(true)) {
        bytes.reverse();
    }
    bytes
}

pub fn read<const SIZE: usize>(string: Str, offset: i32, is_big_endian: Value) -> Option<[u8; SIZE]> {
    Some(ordered(*string.get(usize::try_from(offset).ok()?..)?.first_chunk()?, is_big_endian))
}

/// Overwrites part of a string, if that lies within it.
pub fn write(string: Str, offset: usize, bytes: &[u8]) -> Option<()> {
    string.cells().get(offset..offset + bytes.len())?.iter().zip(bytes).for_each(|(cell, &byte)| cell.set(byte));
    Some(())
}

/// Copies between strings, which may be the same, if both ranges lie within them.
pub fn copy(target: Str, target_offset: usize, source: Str, source_offset: usize, length: usize) -> Option<()> {
    let from = source.cells().get(source_offset..source_offset + length)?;
    let to = target.cells().get(target_offset..target_offset + length)?;
    // SAFETY: both ranges were just checked, cells may be written through shared references, and `copy` allows overlap.
    unsafe { std::ptr::copy(from.as_ptr(), to.as_ptr().cast_mut(), length) };
    Some(())
}
