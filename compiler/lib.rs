//! An ahead-of-time compiler for Klar, Neko, Kiwi, Mochi and Keen.
//!
//! The product is the `quince` command. `docs/architecture.md` describes the layers.

mod cli;
mod driver;
mod front;
#[cfg(fuzzing)]
pub mod fuzzing;
mod ir;
mod llvm;
mod parallel;
mod passes;
mod source;
mod testing;

pub use cli::main;
