//! The standard streams, the arguments and the end of the program.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::DerefMut;
use std::sync::atomic::Ordering;

pub use crate::output::flush;
use crate::threads::{self, Exclusive};
use crate::{List, Str, output, signals};

/// Writes to standard output.
pub fn write(bytes: &[u8]) {
    output::write([bytes]);
}

/// Writes to standard error, after all that standard output holds. If that is lost, the message still counts.
pub fn write_error(bytes: &[u8]) {
    signals::postponed(|| {
        output::drain();
        // There is nowhere left to report a failure.
        let _ = output::write_all(libc::STDERR_FILENO, bytes);
    });
}

/// Standard input, for this thread alone. Getting it and reading it may both block.
pub fn input() -> impl DerefMut<Target = impl BufRead> {
    static INPUT: Exclusive<Option<BufReader<Input>>> = Exclusive::new(None);
    INPUT.borrow_mut().map(|input| input.get_or_insert_with(|| BufReader::new(Input)))
}

/// Standard input, which shows a pending prompt before it waits. A filter's output thus stays in blocks.
struct Input;

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if output::is_pending() && !output::await_ready(libc::STDIN_FILENO, libc::POLLIN, 0) {
            flush();
        }
        threads::blocking(|| {
            loop {
                // SAFETY: the pointer and the length are those of a live slice.
                let count = unsafe { libc::read(libc::STDIN_FILENO, buffer.as_mut_ptr().cast(), buffer.len()) };
                match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                        output::await_ready(libc::STDIN_FILENO, libc::POLLIN, output::FOR_EVER);
                    }
                    // A closed input is an empty one.
                    Err(error) if error.raw_os_error() == Some(libc::EBADF) => return Ok(0),
                    outcome => return outcome,
                }
            }
        })
    }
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
    output::write([&text, b"\n"]);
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
    output::IS_MUTED.swap(is_muted, Ordering::Relaxed)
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
    // Other threads stop at their next print.
    let _lock = threads::have_started().then(signals::Postponement::begin);
    let status = signals::postponed(|| {
        signals::flush_files();
        output::finish(status)
    });
    // SAFETY: nothing is left to clean up, but for what the program's C code has opened or registered.
    unsafe { if crate::foreign::has_begun() { libc::exit(status) } else { libc::_exit(status) } }
}
