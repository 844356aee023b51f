//! Strings of bytes, usually UTF-8.
//!
//! A string is a header that points at its bytes. A long result of `+` gets a buffer with spare room, and records how
//! much of it is used. Appending to the string that ends at that mark writes into the room and makes only a new header,
//! which no holder of the shorter string can notice. So `s = s + c` in a loop takes amortised constant time.

use std::borrow::Cow;
use std::cell::{Cell, UnsafeCell};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use quince_abi::{AsciiString, StrHeader};

use crate::gc::{self, Contents};
use crate::threads::{self, per_thread};
use crate::{List, Static};

#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Str(NonNull<StrHeader>);

/// What precedes the bytes of an extensible string.
#[repr(C)]
struct Buffer {
    used: AtomicUsize,
    capacity: usize,
}

impl Buffer {
    /// Moves the mark, unless another string has already taken the room after `end`.
    #[inline]
    fn extend(&self, end: usize, new_end: usize) -> bool {
        if new_end > self.capacity || self.used.load(Ordering::Relaxed) != end {
            return false;
        }
        if threads::have_started() {
            return self.used.compare_exchange(end, new_end, Ordering::Relaxed, Ordering::Relaxed).is_ok();
        }
        self.used.store(new_end, Ordering::Relaxed);
        true
    }
}

static ASCII_CODES: [u8; 128] = {
    let (mut codes, mut code) = ([0; 128], 0);
    while code < codes.len() {
        (codes[code], code) = (code as u8, code + 1);
    }
    codes
};

/// The string of each ASCII character. Generated code finds one by its code, and the code by its address.
#[unsafe(export_name = "quince_ascii_strings")]
static ASCII_STRINGS: Static<[UnsafeCell<AsciiString>; 128]> = {
    let (mut strings, mut code) = ([const { UnsafeCell::new(AsciiString::of(&ASCII_CODES[0])) }; 128], 0);
    while code < strings.len() {
        (strings[code], code) = (UnsafeCell::new(AsciiString::of(&ASCII_CODES[code])), code + 1);
    }
    Static(strings)
};

/// Shorter strings are cheaper to copy than to make extensible.
const SHORTEST_EXTENSIBLE: usize = 96;

impl Str {
    /// A fresh string, which nothing else holds.
    pub fn new(bytes: impl AsRef<[u8]>) -> Str {
        Str::join(&[bytes.as_ref()])
    }

    /// A fresh string of all the parts.
    #[inline]
    pub fn join(parts: &[impl AsRef<[u8]>]) -> Str {
        let length = parts.iter().map(|part| part.as_ref().len()).sum();
        let is_ascii = parts.iter().all(|part| part.as_ref().is_ascii());
        Str::allocate(length, |bytes| {
            write_all(bytes, parts);
            is_ascii
        })
    }

    /// A fresh string whose bytes, which start arbitrary, are written by `fill`.
    #[inline]
    pub fn build(length: usize, fill: impl FnOnce(&mut [u8])) -> Str {
        Str::allocate(length, |bytes| {
            fill(bytes);
            bytes.is_ascii()
        })
    }

    /// `fill` gives whether the bytes are known to be ASCII.
    #[inline]
    fn allocate(length: usize, fill: impl FnOnce(&mut [u8]) -> bool) -> Str {
        let size = length.checked_add(size_of::<StrHeader>()).unwrap_or_else(|| gc::out_of_memory());
        // The header points only into its own object, so the collector need not scan it.
        let header = gc::allocate(size, Contents::Plain).cast::<StrHeader>();
        // SAFETY: the object has room for the header and then `length` bytes.
        unsafe {
            let bytes = std::slice::from_raw_parts_mut(header.add(1).cast::<u8>(), length);
            let flags = if fill(bytes) { StrHeader::ASCII } else { 0 };
            header.write(StrHeader { data: bytes.as_mut_ptr(), length, flags, hash: 0 });
            Str(NonNull::new_unchecked(header))
        }
    }

    /// The string of one character. Those of ASCII characters are shared.
    pub fn from_char(character: char) -> Str {
        match ASCII_STRINGS.get(character as usize) {
            Some(shared) => Str(NonNull::from(shared).cast()),
            None => Str::new(character.encode_utf8(&mut [0; 4])),
        }
    }

    /// # Safety
    /// The header is a live string's.
    pub unsafe fn from_header(header: *const StrHeader) -> Option<Str> {
        NonNull::new(header.cast_mut()).map(Str)
    }

    fn header(self) -> &'static StrHeader {
        // SAFETY: the collector keeps a string for as long as anything points to it.
        unsafe { self.0.as_ref() }
    }

    pub fn bytes(self) -> &'static [u8] {
        // SAFETY: the header describes its bytes, and a pointer into them keeps them alive.
        unsafe { std::slice::from_raw_parts(self.header().data, self.header().length) }
    }

    /// The bytes of a string in a language whose strings are mutable. Such a language must not rely on the ASCII flag.
    ///
    /// # Safety
    /// No slice of this string's bytes is in use from before a write to the cells until after it.
    pub unsafe fn cells(self) -> &'static [Cell<u8>] {
        self.hash().store(0, Ordering::Relaxed);
        // SAFETY: as for `bytes`. The memory is writable, and the caller promises that no slice aliases a write.
        unsafe { std::slice::from_raw_parts(self.header().data.cast(), self.header().length) }
    }

    /// The text, with U+FFFD for what is not UTF-8.
    pub fn text(self) -> Cow<'static, str> {
        String::from_utf8_lossy(self.bytes())
    }

    pub fn is_terminated(self) -> bool {
        self.header().flags & StrHeader::TERMINATED != 0
    }

    pub fn is_ascii(self) -> bool {
        self.header().flags & StrHeader::ASCII != 0
    }

    /// A hash of the bytes, which is computed once and is never zero.
    #[inline]
    pub fn hash_code(self) -> u32 {
        self.cached_hash(|bytes| {
            (std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), bytes) as u32).max(1)
        })
    }

    /// A string has room for one hash, so a language must always compute it in the same way.
    #[inline]
    pub fn cached_hash(self, compute: impl FnOnce(&[u8]) -> u32) -> u32 {
        match self.hash().load(Ordering::Relaxed) {
            0 => {
                let hash = compute(self.bytes());
                self.hash().store(hash, Ordering::Relaxed);
                hash
            }
            known => known,
        }
    }

    /// Threads that race to fill it in all store the same.
    fn hash(self) -> &'static AtomicU32 {
        // SAFETY: headers are writable, those of literals too, and this field is used only through here.
        unsafe { AtomicU32::from_ptr(&raw mut (*self.0.as_ptr()).hash) }
    }

    /// This string followed by the parts.
    #[inline]
    pub fn append(self, parts: &[Str]) -> Str {
        let length = self.len() + parts.iter().map(|part| part.len()).sum::<usize>();
        let is_ascii = self.is_ascii() && parts.iter().all(|part| part.is_ascii());
        if self.len() < SHORTEST_EXTENSIBLE {
            return Str::allocate(length, |bytes| {
                let (head, tail) = bytes.split_at_mut(self.len());
                copy(head, &self);
                write_all(tail, parts);
                is_ascii
            });
        }
        let data = self.claim_room(length);
        // SAFETY: `claim_room` reserved these bytes, which lie past the end of every existing string.
        write_all(unsafe { std::slice::from_raw_parts_mut(data.add(self.len()), length - self.len()) }, parts);
        let flags = StrHeader::EXTENSIBLE | if is_ascii { StrHeader::ASCII } else { 0 };
        Str(gc::leak(StrHeader { data, length, flags, hash: 0 }).into())
    }

    /// Gives `length` bytes that start with this string's, and whose rest no string uses.
    fn claim_room(self, length: usize) -> *mut u8 {
        let header = self.header();
        // SAFETY: the bytes of an extensible string follow a `Buffer`, and a new buffer is as large as it says.
        unsafe {
            if header.flags & StrHeader::EXTENSIBLE != 0
                && (*header.data.cast::<Buffer>().sub(1)).extend(header.length, length)
            {
                return header.data;
            }
            let capacity = length + length / 2;
            let buffer = gc::allocate(size_of::<Buffer>() + capacity, Contents::Plain).cast::<Buffer>();
            buffer.write(Buffer { used: length.into(), capacity });
            let data = buffer.add(1).cast::<u8>();
            data.copy_from_nonoverlapping(header.data, header.length);
            data
        }
    }

    /// A range of the bytes, clamped to the string.
    pub fn slice(self, start: usize, end: usize) -> Str {
        let end = end.min(self.len());
        match &self.bytes()[start.min(end)..end] {
            &[byte] if byte.is_ascii() => Str::from_char(byte.into()),
            bytes if bytes.len() == self.len() => self,
            bytes => Str::new(bytes),
        }
    }

    /// The number of code points.
    pub fn char_count(self) -> usize {
        if self.is_ascii() { self.len() } else { self.cursor().count }
    }

    /// The offset at which a code point starts, or the length if there are not so many.
    pub fn char_offset(self, index: usize) -> usize {
        if self.is_ascii() {
            return index.min(self.len());
        }
        let mut cursor = self.cursor();
        if index >= cursor.count {
            return self.len();
        }
        while cursor.index < index {
            cursor.offset += 1 + self[cursor.offset + 1..].iter().take_while(|&&byte| !starts_char(byte)).count();
            cursor.index += 1;
        }
        while cursor.index > index {
            cursor.offset = self[..cursor.offset].iter().rposition(|&byte| starts_char(byte)).unwrap_or(0);
            cursor.index -= 1;
        }
        CURSOR.set(Some(cursor));
        cursor.offset
    }

    fn cursor(self) -> Cursor {
        let cursor = CURSOR.get().filter(|cursor| cursor.string.0 == self.0).unwrap_or_else(|| Cursor {
            string: self,
            count: self.iter().filter(|&&byte| starts_char(byte)).count(),
            index: 0,
            offset: 0,
        });
        CURSOR.set(Some(cursor));
        cursor
    }

    pub fn find(self, needle: &[u8]) -> Option<usize> {
        memchr::memmem::find(&self, needle)
    }

    /// The parts between occurrences of a separator. An empty separator splits into code points.
    pub fn split(self, separator: &[u8]) -> Vec<Str> {
        if separator.is_empty() {
            return self.text().chars().map(Str::from_char).collect();
        }
        let mut start = 0;
        let ends = memchr::memmem::find_iter(&self, separator).chain([self.len()]);
        ends.map(|end| self.slice(std::mem::replace(&mut start, end + separator.len()), end)).collect()
    }
}

/// Fills the target with the parts, which are as long together.
#[inline]
fn write_all(mut target: &mut [u8], parts: &[impl AsRef<[u8]>]) {
    for part in parts {
        let (head, tail) = target.split_at_mut(part.as_ref().len());
        copy(head, part.as_ref());
        target = tail;
    }
}

/// Most strings are short, and then a few overlapping moves beat a call to `memcpy`.
#[inline(always)]
fn copy(target: &mut [u8], source: &[u8]) {
    fn ends<const SIZE: usize>(target: &mut [u8], source: &[u8]) {
        let last = source.len() - SIZE;
        target[..SIZE].copy_from_slice(&source[..SIZE]);
        target[last..last + SIZE].copy_from_slice(&source[last..last + SIZE]);
    }
    match source.len() {
        0 => {}
        length @ 1..4 => [0, length / 2, length - 1].into_iter().for_each(|index| target[index] = source[index]),
        4..8 => ends::<4>(target, source),
        8..=16 => ends::<8>(target, source),
        _ => target.copy_from_slice(source),
    }
}

/// As for `copy`, a few overlapping loads beat a call to `memcmp`.
#[inline(always)]
fn are_equal(left: &[u8], right: &[u8]) -> bool {
    fn ends<const SIZE: usize>(left: &[u8], right: &[u8]) -> bool {
        (left.first_chunk::<SIZE>() == right.first_chunk()) & (left.last_chunk::<SIZE>() == right.last_chunk())
    }
    match left.len() {
        length if length != right.len() => false,
        0 => true,
        length @ 1..4 => [0, length / 2, length - 1].into_iter().all(|index| left[index] == right[index]),
        4..8 => ends::<4>(left, right),
        8..=16 => ends::<8>(left, right),
        _ => left == right,
    }
}

/// The last position looked up in a string that is not ASCII, which makes a scan by index linear.
#[derive(Clone, Copy)]
struct Cursor {
    string: Str,
    count: usize,
    index: usize,
    offset: usize,
}

per_thread!(static CURSOR: Cell<Option<Cursor>>);

fn starts_char(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

impl std::ops::Deref for Str {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.bytes()
    }
}

impl AsRef<[u8]> for Str {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}

impl PartialEq for Str {
    #[inline]
    fn eq(&self, other: &Str) -> bool {
        self.0 == other.0 || are_equal(self, other)
    }
}

impl Eq for Str {}

impl std::fmt::Display for Str {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text())
    }
}

/// A position from the program, where a negative one means the start.
fn clamp(position: i64) -> usize {
    position.max(0) as usize
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_concat(left: Str, right: Str) -> Str {
    if left.is_empty() { right } else { left.append(&[right]) }
}

/// # Safety
/// `parts` points to `count` strings, and there is at least one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quince_str_concat_all(parts: *const Str, count: usize) -> Str {
    // SAFETY: the caller's promise.
    let parts = unsafe { std::slice::from_raw_parts(parts, count) };
    parts[0].append(&parts[1..])
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_equal(left: Str, right: Str) -> bool {
    left == right
}

/// Gives -1, 0 or 1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_str_compare(left: Str, right: Str) -> i64 {
    left.bytes().cmp(right.bytes()) as i64
}

/// A range of bytes, clamped to the string.
#[unsafe(no_mangle)]
pub extern "C" fn quince_str_slice(string: Str, start: i64, end: i64) -> Str {
    string.slice(clamp(start), clamp(end))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_char_count(string: Str) -> i64 {
    string.char_count() as i64
}

/// A range of code points, clamped to the string.
#[unsafe(no_mangle)]
pub extern "C" fn quince_str_char_slice(string: Str, start: i64, end: i64) -> Str {
    string.slice(string.char_offset(clamp(start)), string.char_offset(clamp(end)))
}

/// The string of a code point, or of U+FFFD if the number is none.
#[unsafe(no_mangle)]
pub extern "C" fn quince_str_from_char(code: u32) -> Str {
    Str::from_char(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_from_bytes(bytes: List<u8>) -> Str {
    Str::build(bytes.len(), |target| target.iter_mut().zip(bytes.iter()).for_each(|(slot, byte)| *slot = byte))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_to_bytes(string: Str) -> List<u8> {
    List::from_slice(&string)
}

/// The byte offset of the first occurrence, or -1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_str_find(string: Str, needle: Str) -> i64 {
    string.find(&needle).map_or(-1, |offset| offset as i64)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_starts_with(string: Str, prefix: Str) -> bool {
    string.starts_with(&prefix)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_ends_with(string: Str, suffix: Str) -> bool {
    string.ends_with(&suffix)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_split(string: Str, separator: Str) -> List<Str> {
    List::from_slice(&string.split(&separator))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_join(parts: List<Str>, separator: Str) -> Str {
    let length = parts.iter().map(|part| part.len() + separator.len()).sum::<usize>().saturating_sub(separator.len());
    Str::build(length, |mut rest| {
        for piece in parts.iter().flat_map(|part| [separator, part]).skip(1) {
            copy(rest.split_off_mut(..piece.len()).expect("the pieces were measured"), &piece);
        }
    })
}

/// Replaces every occurrence. An empty pattern occurs nowhere.
#[unsafe(no_mangle)]
pub extern "C" fn quince_str_replace(string: Str, pattern: Str, replacement: Str) -> Str {
    if pattern.is_empty() { string } else { quince_str_join(quince_str_split(string, pattern), replacement) }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_repeat(string: Str, count: i64) -> Str {
    Str::build(string.len().saturating_mul(clamp(count)), |bytes| {
        bytes.chunks_exact_mut(string.len().max(1)).for_each(|chunk| chunk.copy_from_slice(&string));
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_trim(string: Str) -> Str {
    Str::new(string.text().trim())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_upper(string: Str) -> Str {
    Str::new(string.text().to_uppercase())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_str_lower(string: Str) -> Str {
    Str::new(string.text().to_lowercase())
}
