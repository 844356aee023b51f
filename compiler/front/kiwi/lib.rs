//! Kiwi, a dynamically typed scripting language.

mod ast;
mod includes;
mod layout;
mod lexer;
mod library;
mod lower;
mod mistakes;
mod operators;
mod parse;
mod resolve;

use quince_front::syntax::list_tokens;
use quince_front::{Language, Options};
use quince_ir::Module;
use quince_source::{Diagnostics, FileId, Sources};

use parse::{parse, tokens};

pub const LANGUAGE: Language = Language {
    name: "kiwi",
    extension: "kiwi",
    line_comments: &["#"],
    test_openers: &["@tester::test"],
    tokens: |sources, file| Ok(list_tokens(&tokens(&sources[file])?.tokens, sources)),
    syntax_tree: |sources, file| Ok(format!("{:#?}\n", parse(sources, file)?)),
    compile,
};

fn compile(sources: &mut Sources, file: FileId, options: Options) -> Result<Option<Module>, Diagnostics> {
    let program = includes::Program::load(sources, file)?;
    lower::program(sources, &program, options).map(Some)
}
