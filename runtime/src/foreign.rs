//! What changes once a program calls C or follows raw pointers, and C's strings.
//!
//! Its output then goes through C's `stdout`, so that it stays in order with `printf`. It ends through C's `exit`, which
//! closes C's files. And a fault is taken to be the program's own.

use std::ffi::{CStr, c_char, c_void};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::gc::{self, Contents};
use crate::threads::context;
use crate::{Str, error, output, signals};

unsafe extern "C" {
    static mut stdout: *mut libc::FILE;
}

static HAS_BEGUN: AtomicBool = AtomicBool::new(false);

#[inline]
pub fn has_begun() -> bool {
    HAS_BEGUN.load(Ordering::Relaxed)
}

/// Comes before all else in such a program.
#[unsafe(no_mangle)]
pub extern "C" fn quince_begin_foreign() {
    extern "C" fn flush_files() {
        signals::postponed(signals::flush_files);
    }
    HAS_BEGUN.store(true, Ordering::Relaxed);
    // SAFETY: the function is there for as long as the program runs.
    unsafe { libc::atexit(flush_files) };
}

pub fn write_output(bytes: &[u8]) -> io::Result<()> {
    // SAFETY: the pointer and the length are those of a live slice, and the stream is the C library's own.
    let written = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), stdout) };
    if written == bytes.len() { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn flush_output() -> io::Result<()> {
    // SAFETY: the stream is the C library's own. Its lock is recursive, so a handler that interrupts C does not hang.
    if unsafe { libc::fflush(stdout) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Ends the program with an error, where C may be in no state to clean up.
pub fn fatal(what: &str) -> ! {
    signals::postponed(|| {
        error::report(what.as_bytes());
        signals::flush_files();
        // SAFETY: all output has been written.
        unsafe { libc::_exit(output::finish(1)) }
    })
}

/// A thread that C started has no free lists, and the collector does not know its stack.
#[unsafe(no_mangle)]
pub extern "C" fn quince_enter_callback() {
    if !context::is_entered() {
        fatal("quince does not support a callback on a thread that C has started");
    }
}

/// A literal is a C string as it stands, and lasts for ever.
#[unsafe(no_mangle)]
pub extern "C" fn quince_c_string_of(text: Str) -> *const c_char {
    if text.is_terminated() { text.as_ptr().cast() } else { quince_c_string_copy(text) }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_c_string_copy(text: Str) -> *const c_char {
    let copy = gc::allocate(text.len() + 1, Contents::Plain);
    // SAFETY: the new object has room for the bytes and one more.
    unsafe {
        copy.copy_from_nonoverlapping(text.as_ptr(), text.len());
        copy.add(text.len()).write(0);
    }
    copy.cast()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_c_string_text(start: *const c_char) -> Str {
    Str::new(bytes_at(start))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_c_string_length(start: *const c_char) -> u64 {
    bytes_at(start).len() as u64
}

fn bytes_at<'c>(start: *const c_char) -> &'c [u8] {
    if start.is_null() {
        error::fail("this C string is a null pointer");
    }
    // SAFETY: the program has promised, with `unsafe`, that a C string starts there.
    unsafe { CStr::from_ptr(start) }.to_bytes()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_address_text(address: *const c_void) -> Str {
    Str::new(format!("{address:p}"))
}

/// Makes the caller hold a pointer until now. The collector does not see the copies in memory from `malloc`.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keep_alive(_: *const c_void) {}
