//! The ways in which a command fails.

use std::io::{self, ErrorKind};
use std::path::Path;

use quince_source::Diagnostics;

/// The exit status for a fault in the compiler.
pub const INTERNAL_STATUS: u8 = 101;

/// Why a command did not succeed.
pub enum Failure {
    /// Errors in the program, at their places in the compilation's sources.
    Program(Diagnostics),
    /// Something that the machine refused, such as a missing file or a full disk.
    Environment(String),
    Usage(String),
    /// A fault in the compiler.
    Internal(String),
}

impl Failure {
    pub fn exit_code(&self) -> u8 {
        match self {
            Failure::Program(_) | Failure::Environment(_) => 1,
            Failure::Usage(_) => 2,
            Failure::Internal(_) => INTERNAL_STATUS,
        }
    }
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Failure {
        Failure::Program(diagnostics)
    }
}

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
