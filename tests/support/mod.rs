//! What the integration tests share.

use std::path::Path;
use std::process::Command;

/// The compiler, in a folder, with nothing of the user's environment that would change what it does.
pub fn quince_in(folder: impl AsRef<Path>) -> Command {
    let mut quince = Command::new(env!("CARGO_BIN_EXE_quince"));
    quince.current_dir(folder).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env_remove("KLAR_HOME");
    quince
}
