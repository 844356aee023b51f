//! Standard output's buffer, which a signal or a stack overflow may have to write out at any moment.
//! Threads share it under the lock that postponing signals takes.

use std::cell::{Cell, UnsafeCell};
use std::ffi::c_int;
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering};
use std::time::Instant;

use crate::signals::{self, Postponement};
use crate::{Static, error, foreign, threads};

const BUFFER_SIZE: usize = 32 << 10;

static BUFFER: Static<UnsafeCell<[u8; BUFFER_SIZE]>> = Static(UnsafeCell::new([0; BUFFER_SIZE]));
/// It grows only after the bytes are in place, so a handler never sees part of a print.
static LENGTH: AtomicUsize = AtomicUsize::new(0);
/// The system's number for the error with which a write has failed, or zero.
static FAILURE: AtomicI32 = AtomicI32::new(0);
static IS_TERMINAL: Static<Cell<Option<bool>>> = Static(Cell::new(None));
pub static IS_MUTED: AtomicBool = AtomicBool::new(false);

/// Writes the parts as one: by line on a terminal, and otherwise in blocks.
#[inline]
pub fn write<const COUNT: usize>(parts: [&[u8]; COUNT]) {
    if IS_MUTED.load(Ordering::Relaxed) {
        return;
    }
    if foreign::has_begun() {
        signals::postponed(|| unless_failed(|| parts.into_iter().try_for_each(foreign::write_output)));
        return end_if_failed();
    }
    let _lock = threads::have_started().then(Postponement::begin);
    let size: usize = parts.iter().map(|part| part.len()).sum();
    if size > BUFFER_SIZE - LENGTH.load(Ordering::Relaxed) {
        flush();
        if size > BUFFER_SIZE {
            signals::postponed(|| parts.into_iter().for_each(write_through));
            return end_if_failed();
        }
    }
    let mut end = LENGTH.load(Ordering::Relaxed);
    for part in parts {
        // SAFETY: there is room for all the parts, and a handler reads only the bytes before `LENGTH`.
        unsafe { BUFFER.get().cast::<u8>().add(end).copy_from_nonoverlapping(part.as_ptr(), part.len()) };
        end += part.len();
    }
    LENGTH.store(end, Ordering::Release);
    if is_terminal() && parts.iter().any(|part| part.contains(&b'\n')) {
        flush();
    }
}

fn is_terminal() -> bool {
    // SAFETY: `isatty` accepts any descriptor.
    let answer = IS_TERMINAL.get().unwrap_or_else(|| unsafe { libc::isatty(libc::STDOUT_FILENO) } == 1);
    IS_TERMINAL.set(Some(answer));
    answer
}

pub fn is_pending() -> bool {
    LENGTH.load(Ordering::Relaxed) > 0 || foreign::has_begun()
}

/// Empties the buffer, and ends the program if its output is being lost.
pub fn flush() {
    signals::postponed(drain);
    end_if_failed();
}

/// Empties the buffer, or records a failure. A handler may call it. Other callers postpone signals, since no
/// handler could tell how much of a write that it interrupts has been done.
pub fn drain() {
    if foreign::has_begun() {
        return unless_failed(foreign::flush_output);
    }
    let length = LENGTH.load(Ordering::Acquire);
    // SAFETY: so many bytes have been put in the buffer, and nothing adds to it meanwhile.
    write_through(unsafe { std::slice::from_raw_parts(BUFFER.get().cast(), length) });
    // What is lost keeps its room, so a program that goes on printing ends once the buffer is full.
    if FAILURE.load(Ordering::Relaxed) == 0 {
        LENGTH.store(0, Ordering::Relaxed);
    }
}

fn write_through(bytes: &[u8]) {
    unless_failed(|| write_all(libc::STDOUT_FILENO, bytes));
}

fn unless_failed(write: impl FnOnce() -> io::Result<()>) {
    if FAILURE.load(Ordering::Relaxed) == 0
        && let Err(error) = write()
    {
        FAILURE.store(error.raw_os_error().unwrap_or(libc::EIO), Ordering::Relaxed);
    }
}

fn end_if_failed() {
    if FAILURE.load(Ordering::Relaxed) != 0 {
        crate::io::quince_exit(0);
    }
}

/// Empties the buffer for the last time, and gives the status that a program which asked for this one ends with.
pub fn finish(status: i32) -> i32 {
    drain();
    match FAILURE.load(Ordering::Relaxed) {
        // The reader has all that it wants, as `head` does.
        0 | libc::EPIPE => status,
        code => {
            let reason = io::Error::from_raw_os_error(code);
            error::report(format!("cannot write to standard output: {reason}").as_bytes());
            1
        }
    }
}

/// Neither allocates nor locks.
pub fn write_all(descriptor: c_int, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length are those of a live slice.
        let written = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
            Ok(written) => bytes = &bytes[written..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => _ = await_ready(descriptor, libc::POLLOUT, FOR_EVER),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

pub const FOR_EVER: c_int = -1;

/// Gives whether a descriptor became ready within so many milliseconds.
pub fn await_ready(descriptor: c_int, events: i16, patience: c_int) -> bool {
    let (start, mut left) = (Instant::now(), patience);
    loop {
        // SAFETY: the call touches only this one request.
        let ready = unsafe { libc::poll(&mut libc::pollfd { fd: descriptor, events, revents: 0 }, 1, left) };
        if ready >= 0 || io::Error::last_os_error().kind() != ErrorKind::Interrupted {
            return ready > 0;
        }
        if patience != FOR_EVER {
            left = (patience as u128).saturating_sub(start.elapsed().as_millis()) as c_int;
        }
    }
}
