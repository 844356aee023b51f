//! What the languages' libraries ask of the operating system alike. Each reports a failure in its own way.
//!
//! Whatever waits in here does so through `wait`, or else inside `threads::blocking`, so callers need do neither.

pub mod handles;
pub mod hosts;
pub mod http;
pub mod named_pipe;
pub mod process;
pub mod socket;
pub mod sqlite;
pub mod terminal;
pub mod tls;
pub mod wait;
pub mod zlib;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};
use std::{env, io};

use crate::Str;

impl Str {
    /// The same bytes as a path, which also serves wherever an `OsStr` does.
    pub fn path(self) -> &'static Path {
        Path::new(OsStr::from_bytes(self.bytes()))
    }

    pub fn from_os(text: impl AsRef<OsStr>) -> Str {
        Str::new(text.as_ref().as_bytes())
    }
}

/// The names in a folder, in the system's order.
pub fn names_in(folder: &Path) -> io::Result<Vec<Str>> {
    folder.read_dir()?.map(|entry| Ok(Str::from_os(entry?.file_name()))).collect()
}

pub fn variable(name: Str) -> Option<Str> {
    env::var_os(name.path()).map(Str::from_os)
}

/// Sets or removes an environment variable. Gives whether the system allows such a name and value.
pub fn set_variable(name: Str, value: Option<Str>) -> bool {
    if name.is_empty() || name.contains(&b'=') || [Some(name), value].iter().flatten().any(|text| text.contains(&0)) {
        return false;
    }
    // SAFETY: the runtime reads the environment through `std`, which takes the same lock as these do.
    unsafe {
        match value {
            Some(value) => env::set_var(name.path(), value.path()),
            None => env::remove_var(name.path()),
        }
    }
    true
}

/// As a shell gives it.
pub fn exit_code(status: ExitStatus) -> i32 {
    status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0))
}

/// The time since 1970.
pub fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// For a lock that is never held while waiting. A panic ends the program, so poison means nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
