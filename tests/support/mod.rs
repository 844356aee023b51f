//! What the integration tests share.

use std::path::{Path, PathBuf};
use std::process::Command;

/// The source files under a folder, in order.
pub fn programs_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        folder.as_ref().read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let is_source =
        |path: &Path| ["kl", "neko", "kiwi", "mochi", "keen"].iter().any(|end| path.extension() == Some(end.as_ref()));
    paths.into_iter().flat_map(|path| if is_source(&path) { vec![path] } else { programs_in(path) }).collect()
}

/// A command on a program, run in the program's own folder.
pub fn quince_beside(program: &Path, command: &str) -> Command {
    let mut quince = Command::new(env!("CARGO_BIN_EXE_quince"));
    quince.current_dir(program.parent().unwrap()).arg(command).arg(program.file_name().unwrap());
    quince
}
