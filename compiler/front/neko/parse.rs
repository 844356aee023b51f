//! From a file's text to its syntax tree.

use quince_front::syntax::{Group, Spanned, Vocabulary};
use quince_source::{Diagnostic, Diagnostics, FileId, SourceFile, Sources};

use crate::ast::Expr;
use crate::layout;
use crate::lexer::{self, Token};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/neko.rs"
);

/// The extension of the VM's bytecode files, and what to do about one.
pub const BYTECODE: (&str, &str) = (
    "n",
    "it is Neko bytecode, and quince compiles source: use the .neko file that it was made from, \
     which Haxe writes beside it when given `-D neko-source` or `-D use-nekoc`",
);

const VOCABULARY: Vocabulary = Vocabulary {
    groups: &[
        Group { phrase: "", sign: "OPERATOR", covers: "= . [ CALL" },
        Group {
            phrase: "an expression",
            sign: "INT",
            covers: "NAME BUILTIN LABEL FLOAT STRING NEGATE OBJECT IF_WITH_ELSE BARE_RETURN BARE_BREAK ( { ; var if \
                     while do try function return break continue switch null true false this",
        },
    ],
    words: &[("NAME", "a name"), ("KEY", "a field, as in `name => value`"), ("CASES", "`{`"), ("CALL", "`(`")],
};

pub fn tokens(file: &SourceFile) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    if file.bytes.starts_with(b"NEKO") && file.bytes.contains(&0) {
        return Err(Diagnostic::error(format!("cannot compile this file: {}", BYTECODE.1), file.span(0..4)).into());
    }
    // Strings are bytes, so a legacy code page is fine.
    if matches!(file.encoding, quince_source::Encoding::Binary { .. }) {
        file.require_unicode()?;
    }
    layout::arrange(lexer::lex(file)?, file)
}

pub fn parse(sources: &Sources, file: FileId) -> Result<Expr, Diagnostics> {
    let tokens = tokens(&sources[file])?;
    grammar::ProgramParser::new().parse(tokens.iter().cloned()).map_err(|error| {
        let error = VOCABULARY.explain(error, sources);
        let (before, rest) = tokens.split_at(tokens.partition_point(|(start, ..)| *start < error.primary.span.start()));
        let recent: Vec<&Token> = before.iter().rev().take(2).map(|(_, token, _)| token).collect();
        vec![match (rest.first().map(|(_, token, _)| token), &recent[..]) {
            (Some(Token::Var), _) => error.hint("a `var` stands directly in a block: put `{ }` around it"),
            (Some(Token::Name(name)), [Token::Function, ..]) => error.hint(format!("write `{name} = function(...)`")),
            (Some(Token::OpenBracket), _) => error.hint("an array is written `$array(1, 2, 3)`"),
            (Some(Token::Comma), [_, Token::Label(name)]) => {
                error.hint(format!("a field is written `{name} => value`"))
            }
            _ => error,
        }]
    })
}
