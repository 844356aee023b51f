//! Writes files so that nothing is lost: an output appears whole or not at all, never replaces a source, and leaves no
//! temporary file behind, even when the build is interrupted.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use super::{Failure, language_of};

/// One sentence for an operation on a file that failed.
pub fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
    let reason = match error.kind() {
        ErrorKind::NotFound if verb == "write" => "its folder does not exist".to_owned(),
        ErrorKind::NotFound => "there is no such file".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    };
    Failure::Environment(format!("cannot {verb} `{}`: {reason}", path.display()))
}

/// Refuses an output path that is, or looks like, a source file.
pub fn protect_sources<'p>(output: &Path, mut inputs: impl Iterator<Item = &'p PathBuf>) -> Result<(), Failure> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let Some(existing) = identity(output) else { return Ok(()) };
    let is_named_like_source =
        [output, &output.canonicalize().unwrap_or_default()].iter().any(|path| language_of(path).is_some());
    if is_named_like_source || inputs.any(|input| identity(input) == Some(existing)) {
        let path = output.display();
        return Err(Failure::Usage(format!("the output `{path}` would replace a source file: choose another with -o")));
    }
    Ok(())
}

/// Writes a file by renaming a complete copy over it. A device or a pipe is written directly.
pub fn write(path: &Path, contents: &[u8], is_executable: bool) -> Result<(), Failure> {
    let attempt = || {
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return fs::write(path, contents);
        }
        // A symbolic link stays one, and its target is replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let permissions = Permissions::from_mode(if is_executable { 0o777 } else { 0o666 });
        // While this is held, an interruption waits until the copy is renamed or removed.
        let _uninterrupted = scratch_folders();
        let mut copy = tempfile::Builder::new().prefix(".quince-").permissions(permissions).tempfile_in(folder)?;
        copy.as_file_mut().write_all(contents)?;
        copy.persist(target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error: io::Error| cannot("write", path, &error))
}

/// Writes to standard output. A reader that has gone away is no failure.
pub fn print(contents: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(contents).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(cannot("write", Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}

/// A temporary folder that is removed when it is dropped, and also when a signal ends the compiler.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn folder() -> Result<Scratch, Failure> {
        let mut folders = scratch_folders();
        let created = tempfile::Builder::new().prefix("quince-").tempdir();
        let folder =
            created.map_err(|error| cannot("write", &std::env::temp_dir().join("quince"), &error.kind().into()))?;
        folders.push(folder.path().to_owned());
        Ok(Scratch(folder.keep()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        scratch_folders().retain(|folder| {
            // Nothing more can be done about a folder that cannot be removed.
            let is_this = *folder == self.0;
            let _ = is_this.then(|| fs::remove_dir_all(folder));
            !is_this
        });
    }
}

/// The live scratch folders. The first call starts the thread that removes them on a signal.
fn scratch_folders() -> MutexGuard<'static, Vec<PathBuf>> {
    static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static WATCH: Once = Once::new();
    let lock = || FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    WATCH.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP, SIGXFSZ]) else { return };
        let _ = std::thread::Builder::new().spawn(move || {
            // Exceeding the limit on file size is left to show as a failed write.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                let folders = lock();
                for folder in folders.iter() {
                    // A linker that is still running may add a file while the folder is being emptied.
                    let _ = fs::remove_dir_all(folder).or_else(|_| fs::remove_dir_all(folder));
                }
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
    lock()
}
