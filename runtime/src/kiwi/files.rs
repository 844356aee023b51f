//! Files and folders.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use super::{glob, raise, strings};
use crate::{List, Str, Value, formats};

/// `action` says what is being done, for the message.
fn attempt<T>(action: impl std::fmt::Display, path: Str, work: impl FnOnce(&Path) -> io::Result<T>) -> T {
    work(path.path())
        .unwrap_or_else(|error| raise("FileSystemError", format_args!("cannot {action} `{path}`: {error}")))
}

/// The text of a file in UTF-8, or in UTF-16 with its mark.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_read_text(path: Str) -> Str {
    let text = |bytes: Vec<u8>| formats::decode(&bytes).map_err(|malformed| io::Error::other(malformed.to_string()));
    Str::new(attempt("read", path, |path| text(fs::read(path)?)))
}

/// A negative size takes all the rest.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_read_file(path: Str, offset: i64, size: i64) -> Str {
    attempt("read", path, |path| {
        let (mut file, mut data) = (File::open(path)?, Vec::new());
        if offset != 0 {
            file.seek(SeekFrom::Current(offset))?;
        }
        file.take(size as u64).read_to_end(&mut data).map(|_| Str::new(data))
    })
}

/// The mode is `replace`, `append`, or `patch` at an offset. Gives the number of bytes.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_write_file(path: Str, data: Str, mode: Str, offset: i64) -> i64 {
    attempt("write", path, |path| {
        let (replaces, appends) = (&*mode == b"replace", &*mode == b"append");
        let mut file = File::options().write(true).create(true).truncate(replaces).append(appends).open(path)?;
        if offset != 0 {
            file.seek(SeekFrom::Current(offset))?;
        }
        file.write_all(&data).map(|()| data.len() as i64)
    })
}

/// Does one of the actions that need only a path, and gives true.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_change_path(action: Str, path: Str) -> bool {
    attempt(action, path, |path| match action.bytes() {
        b"enter" => std::env::set_current_dir(path),
        b"create" => File::create_new(path).map(drop),
        b"touch" => File::options().append(true).create(true).open(path)?.set_modified(SystemTime::now()),
        b"remove" => fs::remove_file(path),
        b"make the folders" => fs::create_dir_all(path),
        b"remove the folder" => fs::remove_dir(path),
        b"remove the tree" => fs::remove_dir_all(path),
        _ => Err(io::ErrorKind::Unsupported.into()),
    });
    true
}

/// Copies or moves a file, and gives true.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_transfer(source: Str, target: Str, is_move: bool) -> bool {
    let verb = if is_move { "move" } else { "copy" };
    attempt(format_args!("{verb} `{source}` to"), target, |target| {
        let source = source.path();
        // Copying a file over itself, under any of its names, would empty it.
        let identity = |path: &Path| path.metadata().map(|about| (about.dev(), about.ino()));
        if target.exists() && identity(source)? == identity(target)? {
            return Ok(());
        }
        match is_move.then(|| fs::rename(source, target)) {
            None => fs::copy(source, target).map(drop),
            Some(Err(error)) if error.kind() == io::ErrorKind::CrossesDevices => {
                fs::copy(source, target).and_then(|_| fs::remove_file(source))
            }
            Some(renamed) => renamed,
        }
    });
    true
}

/// `Directory`, `ReadOnly` or `Normal`, and empty if there is nothing at the path.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_path_kind(path: Str) -> Str {
    Str::new(match fs::metadata(path.path()) {
        Ok(found) if found.is_dir() => "Directory",
        Ok(found) if found.permissions().readonly() => "ReadOnly",
        Ok(_) => "Normal",
        Err(_) => "",
    })
}

/// The `size`, or the milliseconds since the start of 1970 at which it was `created`, `read` or `written`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_file_fact(fact: Str, path: Str) -> i64 {
    attempt("examine", path, |path| {
        let found = fs::metadata(path)?;
        let moment = match fact.bytes() {
            b"size" => return Ok(found.len() as i64),
            b"created" => found.created().or_else(|_| found.modified())?,
            b"read" => found.accessed()?,
            _ => found.modified()?,
        };
        Ok(moment.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as i64))
    })
}

/// The paths of what is in a folder, in order. It follows no links to other folders.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_list_folder(path: Str, is_recursive: bool) -> List<Str> {
    let (mut found, mut pending) = (Vec::new(), vec![path]);
    while let Some(folder) = pending.pop() {
        for entry in attempt("list", folder, |folder| folder.read_dir()?.collect::<io::Result<Vec<_>>>()) {
            let path = Str::from_os(entry.path());
            pending.extend((is_recursive && entry.file_type().is_ok_and(|kind| kind.is_dir())).then_some(path));
            found.push(path);
        }
    }
    found.sort_by_key(|path| path.bytes());
    List::from_slice(&found)
}

/// The files that fit one of the included patterns and none of the excluded, in order. The root is absolute.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_glob(root: Str, included: Value, excluded: Value) -> List<Str> {
    let texts = |patterns| Vec::from_iter(strings::of(patterns).into_iter().map(|pattern| pattern.to_string()));
    let found = attempt("search", root, |root| glob::find(root, &texts(included), &texts(excluded)));
    found.into_iter().map(Str::from_os).collect()
}

/// Empty if the link cannot be read.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_link_target(path: Str) -> Str {
    Str::from_os(fs::read_link(path.path()).unwrap_or_default())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_working_directory() -> Str {
    Str::from_os(attempt("find", Str::new("."), |_| std::env::current_dir()))
}
