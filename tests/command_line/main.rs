//! The `quince` command, used as a person or a build system would use it.

mod build;
mod cache;
mod debugger;
mod errors;
mod foreign;
mod inspection;
mod operators;
mod run;
mod runner;
mod sandbox;
#[path = "../support/mod.rs"]
mod support;
