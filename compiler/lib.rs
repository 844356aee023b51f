//! An ahead-of-time compiler for Klar, Neko, Kiwi, Mochi and Keen.
//!
//! The product is the `quince` command: the compiler's crates, joined here with the runtime that it embeds.
//! `docs/architecture.md` describes the layers.

use std::process::ExitCode;

use quince_driver::Runtime;

static RUNTIME: Runtime = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

/// Runs the `quince` command on the process's arguments.
pub fn main() -> ExitCode {
    quince_driver::provide_runtime(&RUNTIME);
    quince_cli::main()
}
