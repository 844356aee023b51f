//! Writes files so that nothing is lost: an output appears whole or not at all, never replaces a source, and leaves no
//! temporary file behind, even when the build is interrupted.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::cleanup::postpone_signals;
use crate::{Failure, cannot, language_of};

pub struct Output {
    pub path: PathBuf,
    pub contents: Vec<u8>,
    pub is_executable: bool,
}

impl Output {
    pub fn data(path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Output {
        Output { path: path.into(), contents: contents.into(), is_executable: false }
    }

    pub fn executable(path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Output {
        Output { is_executable: true, ..Output::data(path, contents) }
    }

    fn failed(&self, error: io::Error) -> Failure {
        cannot("write", &self.path, &error)
    }

    /// Writes the contents beside their place.
    fn stage(&self, target: &Path) -> io::Result<NamedTempFile> {
        let permissions = Permissions::from_mode(if self.is_executable { 0o777 } else { 0o666 });
        let created =
            tempfile::Builder::new().prefix(".quince-").permissions(permissions).tempfile_in(folder_of(target));
        // The crate's own message would name the temporary file.
        let mut copy = created.map_err(|error| error.kind())?;
        copy.as_file_mut().write_all(&self.contents)?;
        Ok(copy)
    }
}

/// Writes complete copies of all the files, and only then renames them into place. A device or a pipe is written
/// directly.
pub fn write(outputs: &[Output]) -> Result<(), Failure> {
    let (direct, files): (Vec<&Output>, Vec<&Output>) =
        outputs.iter().partition(|output| fs::metadata(&output.path).is_ok_and(|existing| !existing.is_file()));
    for output in direct {
        fs::write(&output.path, &output.contents).map_err(|error| output.failed(error))?;
    }
    let _uninterrupted = postpone_signals();
    let mut copies: Vec<(&Output, PathBuf, NamedTempFile)> = Vec::new();
    for output in files {
        let target = resolve(&output.path);
        if copies.iter().any(|(_, other, _)| *other == target) {
            return Err(Failure::Usage(format!("two outputs would both be `{}`", output.path.display())));
        }
        let copy = output.stage(&target).map_err(|error| output.failed(error))?;
        copies.push((output, target, copy));
    }
    for (output, target, copy) in copies {
        copy.persist(target).map_err(|failure| output.failed(failure.error))?;
    }
    Ok(())
}

/// Where a path leads, even if no file is there yet. So a symbolic link stays one, and its target is replaced.
pub fn resolve(path: &Path) -> PathBuf {
    let in_real_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

/// The folder that holds a file, as a path that is never empty.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses an output path that is, or looks like, a source file.
pub fn protect_sources(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), Failure> {
    let identity = |path: &Path| fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|it| (it.dev(), it.ino()));
    let Some(existing) = identity(output) else { return Ok(()) };
    let is_named_like_source = [output, &resolve(output)].iter().any(|path| language_of(path).is_some());
    if is_named_like_source || inputs.into_iter().any(|input| identity(input.as_ref()) == Some(existing)) {
        let path = output.display();
        return Err(Failure::Usage(format!("the output `{path}` would replace a source file: choose another name")));
    }
    Ok(())
}

/// Writes to standard output. A reader that has gone away is no failure.
pub fn print(contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(contents.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(cannot("write", Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}
