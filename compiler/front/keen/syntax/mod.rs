//! From text to a syntax tree.

pub mod ast;
mod it;
mod layout;
mod lexer;
mod operators;
mod sugar;
mod token;

use lalrpop_util::{ParseError, lalrpop_mod};
use quince_front::syntax::{Group, Spanned, Vocabulary, list_tokens};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};

use ast::{File, Item};
use token::Token;

lalrpop_mod!(grammar, "/keen.rs");

pub fn parse(sources: &Sources, file: FileId) -> Result<File, Diagnostics> {
    let parser = grammar::ItemParser::new();
    let (mut tree, mut errors) = (File::default(), Diagnostics::new());
    for tokens in layout::arrange(&lexer::tokenize(&sources[file])?) {
        match parser.parse(tokens.iter().cloned().map(Ok)) {
            Ok(Item::NoStd) => tree.omits_std = true,
            Ok(Item::Imports(_)) if !tree.declarations.is_empty() => {
                errors.push(Diagnostic::error(
                    "imports come before every declaration",
                    Span::new(tokens[0].0, tokens[0].2),
                ));
            }
            Ok(Item::Imports(imports)) => tree.imports.extend(imports),
            Ok(Item::Declaration(declaration)) => tree.declarations.push(*declaration),
            Ok(Item::Test(test)) => tree.tests.push(test),
            Err(error) => errors.push(explain(error, &tokens, sources)),
        }
    }
    if errors.is_empty() { Ok(tree) } else { Err(errors) }
}

pub fn tokens(sources: &Sources, file: FileId) -> Result<String, Diagnostics> {
    Ok(list_tokens(&layout::arrange(&lexer::tokenize(&sources[file])?).concat(), sources))
}

const VOCABULARY: Vocabulary = Vocabulary {
    groups: &[
        Group {
            phrase: "",
            sign: "isnt",
            covers: "OPERATOR ASSIGNER UPDATER INFIX_NAME + - ~ , := and or else is . :: ! [ ?[ @ : ? mut data \
                     NAME NUMBER OPTIONAL_NAME KEY UNPACK OPEN_STRING ( ATTACHED( { NEGATE INVERT NOT it BRACED_IT the \
                     throw trusted shared if unless for for* for? with of match try while until",
        },
        Group {
            phrase: "an expression",
            sign: "throw",
            covers: "NAME NUMBER OPTIONAL_NAME KEY UNPACK BIND OPEN_STRING ( ATTACHED( { NEGATE INVERT NOT it \
                     BRACED_IT the trusted shared if unless for for* for? with of match try while until INDENT - -- \
                     :: assert forbid do finally then",
        },
        Group {
            phrase: "a declaration",
            sign: "test",
            covers: "NAME ASSIGNER OPERATOR + - ~ NEGATE INVERT import export no-std",
        },
        Group {
            phrase: "a type or a word such as `record`",
            sign: "record",
            covers: "NAME ( [ enum flags union interface variant spec alias global thread-local builtin",
        },
        Group { phrase: "", sign: "?[", covers: "NAME ? [ mut shared data" },
    ],
    words: &[
        ("NAME", "a name"),
        ("NUMBER", "a number"),
        ("OPEN_STRING", "a string"),
        ("OPTIONAL_NAME", ""),
        ("OPERATOR", "an operator"),
        ("PATH", "a path"),
        ("ATTACHED(", "`(`"),
        ("INDENT", "an indented block"),
        ("NEWLINE", "the end of the line"),
        ("DEDENT", "the end of the line"),
        ("NEXT_ELIF", "`elif`"),
        ("NEXT_ELSE", "`else`"),
        ("NEXT_AS", "`as` on the next line"),
        ("NEXT_CATCH", "`catch`"),
        ("NEXT_DO", "`do`"),
        ("ASSIGNER", ""),
        ("NEGATE", ""),
        ("INVERT", ""),
        ("BIND", ""),
        ("UNPACK", ""),
    ],
};

fn explain(error: ParseError<usize, Token, Diagnostic>, tokens: &[Spanned<Token>], sources: &Sources) -> Diagnostic {
    // Each item is parsed alone, so the parser's end of file is only the end of a line.
    let error = match error {
        ParseError::UnrecognizedEof { location, expected } => {
            ParseError::UnrecognizedToken { token: (location, Token::Newline, location), expected }
        }
        other => other,
    };
    let ParseError::UnrecognizedToken { token: found, .. } = &error else { return VOCABULARY.explain(error, sources) };
    let span = Span::new(found.0, found.2);
    let index = tokens.iter().position(|token| token == found).unwrap_or(tokens.len());
    let hint = hint(&tokens[..index], &found.1, sources.text_of(span));
    let error = match found.1 {
        Token::Indent => Diagnostic::error("did not expect an indented block here", span),
        _ => VOCABULARY.explain(error, sources),
    };
    hint.into_iter().fold(error, Diagnostic::hint)
}

/// Recognises the habits of other languages.
fn hint(before: &[Spanned<Token>], found: &Token, text: &str) -> Option<String> {
    use Token::*;
    let is_in_header = !before.iter().any(|(_, token, _)| matches!(token, Indent | Equals));
    let hint = match (before.last().map(|last| &last.1), found) {
        (Some(NextElse), If) => "write `elif`",
        (Some(Import | Export), _) => "each import goes on its own indented line below",
        (_, Colon | Key(_)) => "Keen has no `:` before a block or a type",
        (_, Alias | Builtin | Case | Data | Enum | Flags | Global | In | Record | Spec | Test | Union | Variant) => {
            return Some(format!("`{text}` is a keyword, so it cannot be a name"));
        }
        _ if is_in_header => "a file holds only declarations, such as `main void()` with an indented body",
        (_, Equals) => "`==` compares and `:=` assigns",
        (_, Assigner(_) | Updater(_)) => "`=` and `:=` need a space before them",
        (Some(Name(_)), OpenBracket) => "an element is assigned with `:=`, and an array's type is written as `nat[]`",
        (_, OpenBracket) => "an array has no brackets: write `xs nat[] = 1, 2, 3`",
        (Some(Indent), As) | (_, Indent)
            if before.iter().rev().take_while(|last| last.1 != Newline).any(|last| last.1 == Match) =>
        {
            "`as` lines are not indented below their `match`"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}
