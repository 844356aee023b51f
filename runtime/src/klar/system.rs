//! The file system, the environment and the clock.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;

use super::record;
use super::streams::quince_klar_flush_files;
use crate::{List, Str, system};

/// Acts on the world outside, once that holds all that the program has written.
fn outside<T>(act: impl FnOnce() -> io::Result<T>) -> Option<T> {
    quince_klar_flush_files();
    record(act())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_read_file(path: Str) -> Str {
    Str::new(outside(|| fs::read(path.path())).unwrap_or_default())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_write_file(path: Str, content: Str, appends: bool) {
    let mut options = fs::OpenOptions::new();
    outside(|| {
        options.write(true).create(true).append(appends).truncate(!appends).open(path.path())?.write_all(&content)
    });
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_create_folder(path: Str, with_parents: bool) {
    outside(|| fs::DirBuilder::new().recursive(with_parents).create(path.path()));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_remove(path: Str, is_folder: bool) {
    outside(|| if is_folder { fs::remove_dir(path.path()) } else { fs::remove_file(path.path()) });
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_list_folder(path: Str) -> List<Str> {
    let mut names = outside(|| system::names_in(path.path())).unwrap_or_default();
    names.sort_by_key(|name| name.bytes());
    List::from_slice(&names)
}

/// Says whether the path is a regular file, and stores what else is known of it.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_inspect(path: Str, size: &mut i64, modified: &mut i64, is_folder: &mut bool) -> bool {
    let Some(metadata) = outside(|| fs::metadata(path.path())) else { return false };
    (*size, *modified, *is_folder) = (metadata.len() as i64, metadata.mtime(), metadata.is_dir());
    metadata.is_file()
}

/// The value of an environment variable, or null.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_variable(name: Str) -> Option<Str> {
    system::variable(name)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_set_variable(name: Str, value: Str) {
    record(if system::set_variable(name, Some(value)) { Ok(()) } else { Err(ErrorKind::InvalidData.into()) });
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_now() -> i64 {
    system::now().as_secs() as i64
}
