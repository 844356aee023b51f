//! The signals that a program may trap. Others are only names, which the `signal` package raises by itself.

use std::ffi::c_int;

use crate::{Str, signals};

fn number(name: Str) -> Option<c_int> {
    let known = [("SIGINT", libc::SIGINT), ("SIGTERM", libc::SIGTERM), ("SIGHUP", libc::SIGHUP)];
    known.into_iter().find(|(known, _)| known.as_bytes() == name.bytes()).map(|(_, number)| number)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_trap_signal(name: Str, is_trapped: bool) {
    number(name).into_iter().for_each(|signal| signals::set_trapped(signal, is_trapped));
}

/// Whether a trapped signal has come since this was last asked.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_take_signal(name: Str) -> bool {
    number(name).is_some_and(signals::take_trapped)
}
