//! The routines behind Klar's prelude that no other language needs.
//!
//! A routine that can fail records how it went and gives a placeholder. The prelude asks for the record straight
//! afterwards, and makes a `Result` of the two.

pub mod processes;
pub mod sockets;
pub mod streams;
pub mod system;
pub mod text;

use std::cell::RefCell;
use std::io::{self, ErrorKind};

use crate::Str;
use crate::threads::per_thread;

per_thread!(static FAILURE: RefCell<Option<io::Error>>);

/// The kinds of error that are variants of the prelude's `IoError`, in its order.
const KINDS: [ErrorKind; 5] = [
    ErrorKind::NotFound,
    ErrorKind::PermissionDenied,
    ErrorKind::AlreadyExists,
    ErrorKind::InvalidData,
    ErrorKind::UnexpectedEof,
];

fn record<T>(outcome: io::Result<T>) -> Option<T> {
    FAILURE.take();
    outcome.map_err(|error| FAILURE.replace(Some(error))).ok()
}

fn byte_count(most: i32) -> io::Result<usize> {
    most.try_into().map_err(|_| io::Error::new(ErrorKind::InvalidInput, "the size is negative"))
}

/// Zero if the last routine succeeded, and otherwise the position of the error's variant, counted from one.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_failure() -> i32 {
    let position = |error: &io::Error| KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(KINDS.len());
    FAILURE.borrow().as_ref().map_or(0, |error| position(error) as i32 + 1)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_failure_message() -> Str {
    Str::new(FAILURE.borrow().as_ref().map(io::Error::to_string).unwrap_or_default())
}
