//! Links objects with the embedded runtime, through the system's C compiler.

use std::ffi::OsString;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::cleanup::{Scratch, Supervised};
use crate::{Failure, Libraries, cannot, runtime};

#[derive(Clone, Debug, Default, Hash)]
pub struct Linking {
    /// Whether the C library is linked in too.
    pub is_static: bool,
    pub strip: bool,
    pub libraries: Libraries,
}

/// Gives the executable's bytes.
pub fn link(objects: &[Vec<u8>], linking: &Linking) -> Result<Vec<u8>, Failure> {
    let scratch = Scratch::folder()?;
    let folder = scratch.path();
    // The linker runs in the scratch folder on names of our own, so no user's text is ever read as an option.
    let mut command = Command::new("cc");
    command.current_dir(folder).env("TMPDIR", folder).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
    for (index, bytes) in objects.iter().enumerate() {
        let name = format!("program{index}.o");
        let path = folder.join(&name);
        std::fs::write(&path, bytes).map_err(|error| cannot("write", &path, &error))?;
        command.arg(name);
    }
    runtime::write_archive(objects, &folder.join("runtime.a"))?;
    command.args(["-Wl,--whole-archive", "runtime.a", "-Wl,--no-whole-archive"]);
    if let Some(lld) = find_lld()
        && std::os::unix::fs::symlink(lld, folder.join("ld.lld")).is_ok()
    {
        // Line tables are read only for a call stack, and halve in size.
        command.args(["-B.", "-fuse-ld=lld", "-Wl,--compress-debug-sections=zlib"]);
    }
    command.args(["-o", "program", "-Wl,--gc-sections", "-Wl,--as-needed", "-Wl,--eh-frame-hdr", "-static-libgcc"]);
    command.args(linking.is_static.then_some("-static")).args(linking.strip.then_some("-s"));
    command.args(linking.libraries.linker_arguments(linking.is_static));
    command.args(["-lm", "-lpthread", "-ldl"]);

    let mut linker = Supervised::spawn(&mut command).map_err(|error| match error.kind() {
        ErrorKind::NotFound => {
            Failure::Environment("cannot link, because `cc` is not on the PATH: install gcc or clang".into())
        }
        _ => cannot("run", Path::new("cc"), &error),
    })?;
    let mut complaint = Vec::new();
    let read = linker.child.stderr.take().map_or(Ok(0), |mut errors| errors.read_to_end(&mut complaint));
    if !read.and_then(|_| linker.child.wait()).map_err(|error| cannot("run", Path::new("cc"), &error))?.success() {
        let complaint = String::from_utf8_lossy(&complaint).trim().to_owned();
        let is_ours = complaint.contains("undefined") || complaint.contains("duplicate symbol");
        let message = format!("the linker failed: {complaint}");
        return Err(if is_ours { Failure::Internal(message) } else { Failure::Environment(message) });
    }
    let executable = folder.join("program");
    std::fs::read(&executable).map_err(|error| cannot("read", &executable, &error))
}

/// lld links several times as fast as the default linker. Debian installs it under a name with its version.
fn find_lld() -> Option<PathBuf> {
    let path: OsString = std::env::var_os("PATH")?;
    let candidates = |name: &'static str| std::env::split_paths(&path).map(move |folder| folder.join(name));
    ["ld.lld-22", "ld.lld", "ld.lld-19"].into_iter().flat_map(candidates).find(|lld| lld.is_absolute() && lld.is_file())
}
