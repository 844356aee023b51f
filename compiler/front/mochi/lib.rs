//! Mochi: a statically typed language with inference, closures, unions and query expressions.
//!
//! Source goes through `lexer`, `layout` and the grammar to an `ast`. `check` turns that into a typed `tree`,
//! `ownership` finds the lists in it that may grow in place, and `lower` emits the IR.

mod ast;
mod check;
mod landmarks;
mod layout;
mod lexer;
mod lower;
mod operators;
mod ownership;
mod packages;
mod parse;
mod tree;
mod types;

use quince_front::syntax::list_tokens;
use quince_front::{Goal, Language, Options};
use quince_ir::Module;
use quince_source::{Diagnostics, FileId, Sources};

pub const LANGUAGE: Language = Language {
    name: "mochi",
    extension: "mochi",
    line_comments: &["//", "#"],
    test_openers: &["test \""],
    tokens: |sources, file| Ok(list_tokens(&parse::tokens(sources, file)?, sources)),
    syntax_tree: |sources, file| Ok(format!("{:#?}\n", parse::parse(sources, file, &mut Default::default())?)),
    compile,
};

fn compile(sources: &mut Sources, file: FileId, options: Options) -> Result<Option<Module>, Diagnostics> {
    let packages = packages::Packages::read(sources, file)?;
    let mut program = check::check(&packages, sources)?;
    if options.goal == Goal::Check {
        return Ok(None);
    }
    let ownership = ownership::analyse(&mut program);
    Ok(Some(lower::lower(&program, &ownership, options.goal)))
}
