//! From a file's text to its syntax tree.

use quince_front::syntax::{NESTING_LIMIT, too_deep};
use quince_source::{Diagnostic, Diagnostics, FileId, SourceFile, Sources};

use crate::ast::{Block, Expr, Kind};
use crate::{layout, lexer, mistakes};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/kiwi.rs"
);

pub fn tokens(file: &SourceFile) -> Result<layout::Arranged, Diagnostics> {
    Ok(layout::arrange(&lexer::lex(file)?, file)?)
}

/// Parses each statement of the top level on its own, so that a mistake in one hides none in the others.
pub fn parse(sources: &Sources, file: FileId) -> Result<Block, Diagnostics> {
    let layout::Arranged { tokens, statement_starts } = tokens(&sources[file])?;
    let (parser, mut block, mut errors) = (grammar::BlockParser::new(), Block::new(), Diagnostics::new());
    let mut start = 0;
    for end in statement_starts.into_iter().chain([tokens.len()]) {
        let statement = &tokens[std::mem::replace(&mut start, end)..end];
        match parser.parse(statement.iter().cloned()) {
            Ok(parsed) => {
                errors.extend(parsed.iter().find_map(|expr| check_depth(expr, 0, 0).err()));
                block.extend(parsed);
            }
            Err(error) => errors.push(mistakes::advise(mistakes::VOCABULARY.explain(error, sources), statement)),
        }
    }
    if errors.is_empty() { Ok(block) } else { Err(errors) }
}

/// Bounds the recursion of later passes. A chain that grows to the left, such as `a + b + c`, is not nested.
fn check_depth(expr: &Expr, nesting: usize, depth: usize) -> Result<(), Diagnostic> {
    const LONGEST_CHAIN: usize = 50_000;
    if nesting > 2 * NESTING_LIMIT {
        return Err(too_deep(expr.span));
    }
    if depth > LONGEST_CHAIN {
        let error = Diagnostic::error(format!("this expression has more than {LONGEST_CHAIN} steps"), expr.span);
        return Err(error.hint("move some of them into variables"));
    }
    let mut parts = expr.children();
    match &expr.kind {
        Kind::Lambda(function) | Kind::Function(function, _) => parts.extend(function.code()),
        Kind::Struct(declaration) => parts.extend(declaration.methods().flat_map(|(_, method)| method.code())),
        _ => {}
    }
    let is_chain = matches!(expr.kind, Kind::Binary { .. } | Kind::Call(..) | Kind::Member(..) | Kind::Index(..));
    let mut parts = parts.into_iter().enumerate();
    parts.try_for_each(|(index, part)| check_depth(part, nesting + usize::from(index > 0 || !is_chain), depth + 1))
}
