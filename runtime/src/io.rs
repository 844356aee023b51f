//! The standard streams, the arguments and the end of the program.

use std::cell::{Cell, UnsafeCell};
use std::io::{BufRead, ErrorKind, Read};

use crate::{List, Static, Str};

const BUFFER_SIZE: usize = 32 << 10;

/// Standard output's buffer. It is no `RefCell`, because a stack overflow must be able to flush it at any moment.
struct Output {
    bytes: UnsafeCell<[u8; BUFFER_SIZE]>,
    length: Cell<usize>,
    is_terminal: Cell<Option<bool>>,
    is_muted: Cell<bool>,
}

static OUTPUT: Static<Output> = Static(Output {
    bytes: UnsafeCell::new([0; BUFFER_SIZE]),
    length: Cell::new(0),
    is_terminal: Cell::new(None),
    is_muted: Cell::new(false),
});

/// Writes to standard output, which is buffered: by line on a terminal, and otherwise in blocks.
pub fn write(bytes: &[u8]) {
    if OUTPUT.is_muted.get() {
        return;
    }
    if bytes.len() > BUFFER_SIZE - OUTPUT.length.get() {
        flush();
        if bytes.len() > BUFFER_SIZE {
            return write_through(bytes);
        }
    }
    let start = OUTPUT.length.get();
    // SAFETY: no other reference to the buffer outlives its statement.
    let buffer = unsafe { &mut *OUTPUT.bytes.get() };
    buffer[start..start + bytes.len()].copy_from_slice(bytes);
    OUTPUT.length.set(start + bytes.len());
    if is_terminal() && bytes.contains(&b'\n') {
        flush();
    }
}

fn is_terminal() -> bool {
    // SAFETY: `isatty` accepts any descriptor.
    let answer = OUTPUT.is_terminal.get().unwrap_or_else(|| unsafe { libc::isatty(libc::STDOUT_FILENO) } == 1);
    OUTPUT.is_terminal.set(Some(answer));
    answer
}

pub fn flush() {
    // SAFETY: nothing writes to the buffer while it is being flushed.
    let buffer = unsafe { &*OUTPUT.bytes.get() };
    write_through(&buffer[..OUTPUT.length.replace(0)]);
}

fn write_through(bytes: &[u8]) {
    match write_all(libc::STDOUT_FILENO, bytes) {
        Ok(()) => {}
        // The reader has all that it wants, as `head` does.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => quince_exit(0),
        Err(error) => crate::error::fatal(format!("cannot write to standard output: {error}").as_bytes()),
    }
}

/// Writes to standard error, after all that standard output holds.
pub fn write_error(bytes: &[u8]) {
    flush();
    // There is nowhere left to report a failure.
    let _ = write_all(libc::STDERR_FILENO, bytes);
}

fn write_all(descriptor: i32, mut bytes: &[u8]) -> std::io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length are those of a live slice.
        let written = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(written).map_err(|_| std::io::Error::last_os_error()) {
            Ok(written) => bytes = &bytes[written..],
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Standard input, after a pending prompt has been shown.
pub fn input() -> std::io::StdinLock<'static> {
    flush();
    std::io::stdin().lock()
}

/// The command line, starting with the program's name.
pub fn arguments() -> impl Iterator<Item = Str> {
    std::env::args_os().map(Str::from_os)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_print(text: Str) {
    write(&text);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_print_line(text: Str) {
    write(&text);
    write(b"\n");
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_print_error(text: Str) {
    write_error(&text);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_flush() {
    flush();
}

/// Discards standard output from now on, or stops doing so. Gives the setting that it replaces.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mute_output(is_muted: bool) -> bool {
    OUTPUT.is_muted.replace(is_muted)
}

/// The next line of standard input without its ending, or null at the end.
#[unsafe(no_mangle)]
pub extern "C" fn quince_read_line() -> Option<Str> {
    let mut line = Vec::new();
    input().read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
    let line = line.strip_suffix(b"\n").unwrap_or(&line);
    Some(Str::new(line.strip_suffix(b"\r").unwrap_or(line)))
}

/// All that is left of standard input.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_read_input() -> Str {
    let mut bytes = Vec::new();
    match input().read_to_end(&mut bytes) {
        Ok(_) => Str::new(bytes),
        Err(error) => crate::error::fail(format!("cannot read standard input: {error}")),
    }
}

/// A list of strings.
#[unsafe(no_mangle)]
pub extern "C" fn quince_arguments() -> List<Str> {
    arguments().collect()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_exit(status: i32) -> ! {
    flush();
    // SAFETY: a null stream flushes all the files that the program left open, and then nothing is left to clean up.
    unsafe {
        libc::fflush(std::ptr::null_mut());
        libc::_exit(status)
    }
}
