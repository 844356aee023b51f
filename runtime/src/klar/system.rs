//! The file system, the environment, the clock and other programs.

use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::SystemTime;
use std::{env, fs};

use super::streams::quince_klar_flush_files;
use super::{native, record};
use crate::{List, Str};

/// Acts on the world outside, once that holds all that the program has written.
fn outside<T>(act: impl FnOnce() -> io::Result<T>) -> Option<T> {
    quince_klar_flush_files();
    record(act())
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_read_file(path: Str) -> Str {
    Str::new(outside(|| fs::read(native(path))).unwrap_or_default())
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_write_file(path: Str, content: Str, appends: bool) {
    let mut options = fs::OpenOptions::new();
    outside(|| {
        options.write(true).create(true).append(appends).truncate(!appends).open(native(path))?.write_all(&content)
    });
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_create_folder(path: Str, with_parents: bool) {
    outside(|| fs::DirBuilder::new().recursive(with_parents).create(native(path)));
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_remove(path: Str, is_folder: bool) {
    outside(|| if is_folder { fs::remove_dir(native(path)) } else { fs::remove_file(native(path)) });
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_list_folder(path: Str) -> List<Str> {
    let names =
        outside(|| fs::read_dir(native(path))?.map(|entry| Ok(Str::new(entry?.file_name().as_bytes()))).collect());
    let mut names: Vec<Str> = names.unwrap_or_default();
    names.sort_by_key(|name| name.bytes());
    List::from_slice(&names)
}

/// Says whether the path is a regular file, and stores what else is known of it.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_inspect(path: Str, size: &mut i64, modified: &mut i64, is_folder: &mut bool) -> bool {
    let Some(metadata) = outside(|| fs::metadata(native(path))) else { return false };
    (*size, *modified, *is_folder) = (metadata.len() as i64, metadata.mtime(), metadata.is_dir());
    metadata.is_file()
}

/// The value of an environment variable, or null.
///
/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_variable(name: Str) -> Option<Str> {
    env::var_os(native(name)).map(|value| Str::new(value.as_bytes()))
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_set_variable(name: Str, value: Str) {
    let is_valid = !name.is_empty() && !name.contains(&b'=') && !name.contains(&0) && !value.contains(&0);
    if record(if is_valid { Ok(()) } else { Err(ErrorKind::InvalidData.into()) }).is_some() {
        // SAFETY: a program has one thread, so nothing reads the environment meanwhile.
        unsafe { env::set_var(native(name), native(value)) };
    }
}

/// Effects: reads
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs() as i64)
}

/// Runs a shell command with more arguments, stores what it writes, and gives its exit status.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_run(command: Str, arguments: List<Str>, output: &mut Str, errors: &mut Str) -> i32 {
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(native(Str::join(&[command.bytes(), b" \"$@\""]))).arg("sh");
    let run = || shell.args(arguments.iter().map(native)).stdin(Stdio::inherit()).output();
    let Some(finished) = outside(run) else { return -1 };
    (*output, *errors) = (Str::new(finished.stdout), Str::new(finished.stderr));
    finished.status.code().unwrap_or_else(|| 128 + finished.status.signal().unwrap_or(0))
}
