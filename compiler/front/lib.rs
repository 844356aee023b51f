//! What the front ends share. Each turns source text into IR, and is a crate in a folder beside this file.
//!
//! A front end knows `source` and `ir`, and never another front end or LLVM.

pub mod exhaustiveness;
pub mod generators;
pub mod instances;
pub mod modules;
pub mod scopes;
pub mod syntax;
pub mod test_blocks;

use quince_ir::Module;
use quince_source::{Diagnostics, FileId, Sources};

/// A language, as the driver sees it.
pub struct Language {
    /// The name that `--lang` takes.
    pub name: &'static str,
    pub extension: &'static str,
    /// What starts a comment that runs to the end of the line.
    pub line_comments: &'static [&'static str],
    /// How a line that opens a test block starts.
    pub test_openers: &'static [&'static str],
    /// Lists a file's tokens as the parser gets them, one on each line.
    pub tokens: fn(&Sources, FileId) -> Result<String, Diagnostics>,
    /// Prints a file's syntax tree.
    pub syntax_tree: fn(&Sources, FileId) -> Result<String, Diagnostics>,
    /// Compiles a file and those that it imports. It may skip the module when the goal is [`Goal::Check`].
    pub compile: fn(&mut Sources, FileId, Options) -> Result<Option<Module>, Diagnostics>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    pub goal: Goal,
    /// Makes arithmetic that silently wraps fail instead, in the user's own code.
    pub checked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// Only report errors.
    Check,
    /// A program that runs the file.
    Run,
    /// A program that runs the file's test blocks.
    Test,
}
