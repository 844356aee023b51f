//! Streams of zlib itself, so that a program writes the very bytes that other programs would.

use std::ffi::{CStr, c_int, c_uint, c_void};
use std::ptr::null_mut;

use libz_sys as z;

use crate::gc::{self, Contents};

/// All its memory is the collector's, so it needs no ending.
pub struct Stream {
    /// zlib keeps its address.
    raw: Box<z::z_stream>,
    step: unsafe extern "C" fn(*mut z::z_stream, c_int) -> c_int,
    pub flush: Flush,
}

#[derive(Clone, Copy)]
pub enum Flush {
    No = z::Z_NO_FLUSH as isize,
    Sync = z::Z_SYNC_FLUSH as isize,
    Full = z::Z_FULL_FLUSH as isize,
    Finish = z::Z_FINISH as isize,
    Block = z::Z_BLOCK as isize,
}

pub struct Progress {
    pub read: usize,
    pub written: usize,
    pub is_done: bool,
}

pub struct Error {
    pub code: i32,
    pub message: Option<String>,
}

const STREAM_SIZE: c_int = size_of::<z::z_stream>() as c_int;

impl Stream {
    pub fn deflating(level: i32) -> Result<Stream, Error> {
        let mut stream = Stream::blank(z::deflate);
        // SAFETY: the structure is blank but for its allocator, and zlib checks the level.
        let code = unsafe { z::deflateInit_(&mut *stream.raw, level, z::zlibVersion(), STREAM_SIZE) };
        stream.check(code).map(|()| stream)
    }

    /// The window's size also tells the header, as in zlib: none if it is negative, and gzip's if 16 is added.
    pub fn inflating(window_bits: i32) -> Result<Stream, Error> {
        let mut stream = Stream::blank(z::inflate);
        // SAFETY: the structure is blank but for its allocator, and zlib checks the size.
        let code = unsafe { z::inflateInit2_(&mut *stream.raw, window_bits, z::zlibVersion(), STREAM_SIZE) };
        stream.check(code).map(|()| stream)
    }

    fn blank(step: unsafe extern "C" fn(*mut z::z_stream, c_int) -> c_int) -> Stream {
        extern "C" fn allocate(_: *mut c_void, count: c_uint, size: c_uint) -> *mut c_void {
            // Only the state is allocated singly, and it alone points to the other blocks.
            let contents = if count == 1 { Contents::Pointers } else { Contents::Plain };
            gc::allocate(count as usize * size as usize, contents).cast()
        }
        extern "C" fn free(_: *mut c_void, _: *mut c_void) {}
        let raw = z::z_stream {
            next_in: null_mut(),
            avail_in: 0,
            total_in: 0,
            next_out: null_mut(),
            avail_out: 0,
            total_out: 0,
            msg: null_mut(),
            state: null_mut(),
            zalloc: allocate,
            zfree: free,
            opaque: null_mut(),
            data_type: 0,
            adler: 0,
            reserved: 0,
        };
        Stream { raw: Box::new(raw), step, flush: Flush::No }
    }

    pub fn run(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress, Error> {
        let (offered, room) = (clamped(input.len()), clamped(output.len()));
        (self.raw.next_in, self.raw.avail_in) = (input.as_ptr().cast_mut(), offered);
        (self.raw.next_out, self.raw.avail_out) = (output.as_mut_ptr(), room);
        // SAFETY: the stream was set up for this step. It only reads the input, and keeps within both slices.
        let code = unsafe { (self.step)(&mut *self.raw, self.flush as c_int) };
        let (read, written) = ((offered - self.raw.avail_in) as usize, (room - self.raw.avail_out) as usize);
        (self.raw.next_in, self.raw.next_out) = (null_mut(), null_mut());
        self.check(code).map(|()| Progress { read, written, is_done: code == z::Z_STREAM_END })
    }

    pub fn checksum(&self) -> u32 {
        self.raw.adler as u32
    }

    /// The need for a dictionary counts as an error, since there is no way to give one.
    fn check(&self, code: c_int) -> Result<(), Error> {
        if [z::Z_OK, z::Z_STREAM_END].contains(&code) {
            return Ok(());
        }
        // SAFETY: zlib's messages are constant strings.
        let message = (!self.raw.msg.is_null()).then(|| unsafe { CStr::from_ptr(self.raw.msg) });
        Err(Error { code, message: message.map(|message| message.to_string_lossy().into_owned()) })
    }
}

fn clamped(length: usize) -> c_uint {
    length.try_into().unwrap_or(c_uint::MAX)
}

/// The most that deflating so many bytes can give.
pub fn deflated_bound(length: usize) -> usize {
    // SAFETY: it only computes.
    unsafe { z::compressBound(length as _) as usize }
}

pub fn adler32(start: u32, bytes: &[u8]) -> u32 {
    // SAFETY: the length is within the slice.
    unsafe { z::adler32(start.into(), bytes.as_ptr(), clamped(bytes.len())) as u32 }
}

pub fn crc32(start: u32, bytes: &[u8]) -> u32 {
    // SAFETY: the length is within the slice.
    unsafe { z::crc32(start.into(), bytes.as_ptr(), clamped(bytes.len())) as u32 }
}
