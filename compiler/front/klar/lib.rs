//! Klar: a statically typed language with traits, generics and explicit overflow.
//!
//! `modules` parses every file. `check` resolves names and types each function once, generic or not, giving a
//! [`program::Program`] of [`typed`] trees. `lower` then emits one IR function for each instance that is reached.
//! The built-in types and methods are a prelude written in Klar, over a few [`intrinsics`].

mod ast;
mod check;
mod coverage;
mod foreign;
mod interpolation;
mod intrinsics;
mod layout;
mod lexer;
mod literals;
mod lower;
mod modules;
mod operators;
mod parse;
mod problems;
mod program;
mod reflection;
mod traits;
mod typed;
mod types;

use quince_front::syntax::list_tokens;
use quince_front::{Goal, Language, Options};
use quince_ir::Module;
use quince_source::{Diagnostics, FileId, Sources};

pub const LANGUAGE: Language = Language {
    name: "klar",
    extension: "kl",
    line_comments: &["//"],
    test_openers: &["test "],
    tokens: |sources, file| Ok(list_tokens(&parse::tokens(sources, file)?, sources)),
    syntax_tree: |sources, file| Ok(format!("{:#?}\n", parse::file(sources, file)?)),
    compile,
};

fn compile(sources: &mut Sources, file: FileId, options: Options) -> Result<Option<Module>, Diagnostics> {
    let modules = modules::load(sources, file)?;
    let program = check::check(&modules, sources, file, options.goal)?;
    // Some mistakes show only in an instance of a generic function, so `check` lowers too when there is a program.
    if options.goal == Goal::Check && program.main.is_none() {
        return Ok(None);
    }
    lower::lower(&program, options).map(Some)
}
