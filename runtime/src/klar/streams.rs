//! Open files and the standard streams, which the program knows by number.
//!
//! Writes to a file are buffered. Every file is flushed before the program next looks at the file system, and when it
//! ends, so it cannot tell.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Read, Write};

use super::record;
use crate::{Static, Str, signals};

const STANDARD_INPUT: i32 = 0;
const STANDARD_OUTPUT: i32 = 1;
const STANDARD_ERROR: i32 = 2;

struct OpenFiles {
    by_number: BTreeMap<i32, OpenFile>,
    /// Numbers are not used again, so a closed file stays closed.
    last_number: i32,
}

struct OpenFile {
    writer: BufWriter<File>,
    is_writable: bool,
}

/// It is used only while signals are postponed, which keeps other threads out.
static FILES: Static<RefCell<OpenFiles>> =
    Static(RefCell::new(OpenFiles { by_number: BTreeMap::new(), last_number: STANDARD_ERROR }));

fn with_file<T>(stream: i32, act: impl FnOnce(&mut OpenFile) -> io::Result<T>) -> io::Result<T> {
    with_files(|files| act(files.by_number.get_mut(&stream).ok_or_else(|| io::Error::other("the file is closed"))?))
}

fn with_files<T>(act: impl FnOnce(&mut OpenFiles) -> T) -> T {
    signals::postponed(|| act(&mut FILES.borrow_mut()))
}

/// What cannot be written stays in its buffer, and fails again when the program flushes or closes that file.
fn flush_all() {
    // The table is in use only if memory or the stack ran out while it was.
    if let Ok(mut files) = FILES.try_borrow_mut() {
        files.by_number.values_mut().for_each(|file| _ = file.writer.flush());
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_flush_files() {
    signals::postponed(flush_all);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_file_open(path: Str, mode: Str) -> i32 {
    quince_klar_flush_files();
    let is_both = mode.contains(&b'+');
    let mut options = OpenOptions::new();
    let opened = match mode.first() {
        Some(b'r') => options.read(true).write(is_both).open(path.path()),
        Some(b'w') => options.read(is_both).write(true).create(true).truncate(true).open(path.path()),
        Some(b'a') => options.read(is_both).append(true).create(true).open(path.path()),
        _ => Err(ErrorKind::InvalidData.into()),
    };
    let Some(file) = record(opened) else { return -1 };
    let file = OpenFile { writer: BufWriter::new(file), is_writable: is_both || mode[0] != b'r' };
    signals::flush_at_the_end(flush_all);
    with_files(|files| {
        files.last_number += 1;
        files.by_number.insert(files.last_number, file);
        files.last_number
    })
}

/// At most `limit` bytes, and none at the end.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_file_read(stream: i32, limit: usize) -> Str {
    quince_klar_flush_files();
    let mut bytes = vec![0; limit];
    let count = match stream {
        STANDARD_INPUT => crate::io::input().read(&mut bytes),
        _ => with_file(stream, |file| file.writer.get_mut().read(&mut bytes)),
    };
    Str::new(&bytes[..record(count).unwrap_or(0)])
}

/// Gives the number of bytes.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_file_write(stream: i32, bytes: Str) -> i32 {
    let mut outcome = Ok(());
    match stream {
        STANDARD_OUTPUT => crate::io::write(&bytes),
        STANDARD_ERROR => crate::io::write_error(&bytes),
        _ => {
            let refusal = || Err(ErrorKind::PermissionDenied.into());
            outcome =
                with_file(stream, |file| if file.is_writable { file.writer.write_all(&bytes) } else { refusal() });
        }
    }
    record(outcome);
    bytes.len() as i32
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_file_flush(stream: i32) {
    if stream == STANDARD_OUTPUT {
        crate::io::flush();
    }
    record(if stream > STANDARD_ERROR { with_file(stream, |file| file.writer.flush()) } else { Ok(()) });
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_file_close(stream: i32) {
    quince_klar_file_flush(stream);
    with_files(|files| drop(files.by_number.remove(&stream)));
}
