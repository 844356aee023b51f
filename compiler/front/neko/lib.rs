//! Neko, as people write it and as Haxe does: in text, or as a binary tree.

mod ast;
mod binary_tree;
mod layout;
mod lexer;
mod lower;
mod parse;

use quince_front::syntax::list_tokens;
use quince_front::{Language, Options};
use quince_ir::Module;
use quince_source::{Diagnostics, FileId, Sources};

use ast::Expr;
pub use parse::BYTECODE;
use parse::{parse, tokens};

pub const LANGUAGE: Language = Language {
    name: "neko",
    extension: "neko",
    line_comments: &["//"],
    test_openers: &[],
    tokens: |sources, file| Ok(list_tokens(&tokens(&sources[file])?, sources)),
    syntax_tree,
    compile,
};

fn compile(sources: &mut Sources, file: FileId, options: Options) -> Result<Option<Module>, Diagnostics> {
    lower::program(&read(sources, file)?, options).map(Some)
}

fn syntax_tree(sources: &Sources, file: FileId) -> Result<String, Diagnostics> {
    // A binary tree adds the files that it names.
    let (mut scratch, source) = (Sources::default(), &sources[file]);
    let copy = scratch.add(source.name.clone(), source.origin.clone(), source.bytes.clone());
    Ok(read(&mut scratch, copy.expect("the file has been added once already"))?.to_string())
}

fn read(sources: &mut Sources, file: FileId) -> Result<Expr, Diagnostics> {
    if sources[file].bytes.starts_with(binary_tree::MAGIC) {
        binary_tree::read(sources, file)
    } else {
        parse(sources, file)
    }
}
