//! The front end for Keen.
//!
//! `syntax` parses a file and `modules` follows its imports. `check` resolves every call, once for each function
//! however generic it is, and gives a `program`. `lower` then emits an instance of a function for each combination of
//! type arguments and spec implementations that the program reaches. The library is Keen source, in `runtime/lib/keen`.

mod check;
mod library;
mod lower;
mod modules;
mod program;
mod syntax;

use quince_front::{Goal, Language, Options};
use quince_ir::Module;
use quince_source::{Diagnostics, FileId, Sources};

pub const LANGUAGE: Language = Language {
    name: "keen",
    extension: "keen",
    line_comments: &["#", "|"],
    test_openers: &["test\n", "test "],
    tokens: syntax::tokens,
    syntax_tree: |sources, file| Ok(format!("{:#?}\n", syntax::parse(sources, file)?)),
    compile,
};

fn compile(sources: &mut Sources, file: FileId, options: Options) -> Result<Option<Module>, Diagnostics> {
    let modules = modules::load(sources, file)?;
    let program = check::check(&modules, sources, options.goal)?;
    if options.goal == Goal::Check {
        return Ok(None);
    }
    Ok(Some(lower::lower(&program)?))
}
