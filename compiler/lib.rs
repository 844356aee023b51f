//! An ahead-of-time compiler for Klar, Neko, Kiwi, Mochi and Keen.
//!
//! The product is the `quince` command: the compiler's crates, joined here with the runtime that it embeds.
//! `docs/architecture.md` describes the layers.

use std::process::ExitCode;

use quince_driver::Archive;

static RUNTIME: [Archive; 2] = [
    Archive { file_name: "runtime.a", bytes: include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a")) },
    Archive { file_name: "gc.a", bytes: include_bytes!(concat!(env!("OUT_DIR"), "/gc.a")) },
];

/// Runs the `quince` command on the process's arguments.
pub fn main() -> ExitCode {
    quince_driver::provide_runtime(&RUNTIME);
    quince_cli::main()
}
