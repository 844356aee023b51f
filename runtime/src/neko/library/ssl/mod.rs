//! The `ssl` library. Its failures are strings that say what went wrong.

mod certificates;
mod sessions;
mod signatures;

use std::io;

use super::sockets::raise_if_blocked;
use crate::error;
use crate::neko::primitive::Primitive;

pub fn find(name: &str) -> Option<Primitive> {
    [sessions::find, certificates::find, signatures::find].into_iter().find_map(|find| find(name))
}

fn checked<T>(outcome: io::Result<T>) -> T {
    outcome.inspect_err(raise_if_blocked).unwrap_or_else(|error| error::fail(format!("SSL error : {error}")))
}
