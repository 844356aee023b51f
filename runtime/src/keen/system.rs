//! Files and standard input.

use std::cell::RefCell;
use std::io::{self, BufRead, ErrorKind};
use std::os::unix::ffi::OsStringExt;
use std::{env, fs};

use crate::threads::per_thread;
use crate::{List, Str, system};

per_thread!(static LAST_FAILURE: RefCell<String>);

/// The operations of `file-action` in `io/file.keen`, in its order. Gives null on failure.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_file(action: u8, path: Str, argument: Str) -> Option<Str> {
    let path = path.path();
    let silent = |outcome: io::Result<()>| outcome.map(|()| Vec::new());
    let outcome = match action {
        0 => fs::read(path),
        1 => silent(fs::write(path, argument.bytes())),
        2 => fs::metadata(path).map(|about| {
            if about.is_file() {
                "file"
            } else if about.is_dir() {
                "directory"
            } else {
                "other"
            }
            .into()
        }),
        // No name holds a `/`.
        3 => system::names_in(path).map(|names| Vec::from_iter(names.into_iter().map(Str::bytes)).join(&b'/')),
        4 => silent(fs::create_dir(path)),
        5 => silent(fs::remove_file(path)),
        6 => silent(fs::remove_dir(path)),
        _ => env::current_dir().map(|directory| directory.into_os_string().into_vec()),
    };
    let remember = |error: io::Error| {
        *LAST_FAILURE.borrow_mut() = match error.kind() {
            ErrorKind::NotFound => "missing".to_owned(),
            ErrorKind::AlreadyExists => "present".to_owned(),
            _ => error.to_string(),
        };
    };
    outcome.map(Str::new).map_err(remember).ok()
}

/// Why the last file operation failed: `missing`, `present`, or the system's words.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_file_failure() -> Str {
    Str::new(&*LAST_FAILURE.borrow())
}

/// At most `limit` bytes of standard input, and none only at its end.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_read_bytes(limit: usize) -> List<u8> {
    let mut input = crate::io::input();
    let ready = input.fill_buf().unwrap_or_default();
    let bytes = List::from_slice(&ready[..limit.min(ready.len())]);
    input.consume(bytes.len());
    bytes
}
