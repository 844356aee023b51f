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

/// Overwrites part of a string with the bytes of a number, if that part lies within it.
///
/// # Safety
/// As for [`Str::cells`].
pub unsafe fn write<const SIZE: usize>(string: Str, offset: usize, bytes: [u8; SIZE], order: Value) -> Option<()> {
    // SAFETY: the caller's promise.
    unsafe { overwrite(string, offset, &ordered(bytes, order)) }
}

/// Overwrites part of a string, if that lies within it.
///
/// # Safety
/// As for [`Str::cells`], so the bytes are not that string's.
pub unsafe fn overwrite(string: Str, offset: usize, bytes: &[u8]) -> Option<()> {
    // SAFETY: the caller's promise.
    let cells = unsafe { string.cells() }.get(offset..offset + bytes.len())?;
    cells.iter().zip(bytes).for_each(|(cell, &byte)| cell.set(byte));
    Some(())
}

/// Puts what a primitive has read into the program's buffer, if it fits, and gives the count. The bytes are the
/// primitive's own, and it has kept no slice of the buffer.
pub(super) fn deliver(buffer: Str, offset: usize, bytes: Vec<u8>) -> Option<usize> {
    // SAFETY: only the program calls a primitive, and a vector is no part of a string.
    unsafe { overwrite(buffer, offset, &bytes) }.map(|()| bytes.len())
}

/// Copies between strings, which may be the same, if both ranges lie within them.
///
/// # Safety
/// As for [`Str::cells`], of the target.
pub unsafe fn copy(target: Str, to: usize, source: Str, from: usize, length: usize) -> Option<()> {
    // SAFETY: the caller's promise. Both ranges are checked, cells may be written through shared references, and `copy`
    // allows overlap.
    unsafe {
        let (from, to) = (source.cells().get(from..from + length)?, target.cells().get(to..to + length)?);
        std::ptr::copy(from.as_ptr(), to.as_ptr().cast_mut(), length);
    }
    Some(())
}
