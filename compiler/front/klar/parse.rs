//! Runs the lexer, layout and the generated parser, and puts syntax errors into Klar's words.

use lalrpop_util::{ParseError, lalrpop_mod};
use quince_front::syntax::{Group, Spanned, Vocabulary};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};

use crate::ast::{Expr, Item, Parsed};
use crate::layout::{self, Contents};
use crate::lexer::{self, Token};

lalrpop_mod!(grammar, "/klar.rs");

pub fn tokens(sources: &Sources, file: FileId) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    let file = &sources[file];
    file.require_unicode()?;
    layout::arrange(lexer::lex(&file.text, file.base)?, Contents::Declarations, &file.text, file.base)
}

/// Parses each declaration on its own, so that a mistake in one neither hides nor echoes in the next.
pub fn file(sources: &Sources, file: FileId) -> Result<Vec<Item>, Diagnostics> {
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    for declaration in layout::declarations(&tokens(sources, file)?) {
        match grammar::StartParser::new().parse(declaration.iter().cloned()) {
            Ok(Parsed::File(parsed)) => items.extend(parsed),
            Ok(Parsed::Hole(_)) => unreachable!("only `hole` starts its tokens with the mark of one"),
            Err(error) => errors.push(explain(error, declaration, sources)),
        }
    }
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}

/// The expression in a hole of a string, if the text is one.
pub fn hole(text: &str, base: usize) -> Option<Expr> {
    let tokens = layout::arrange(lexer::lex(text, base).ok()?, Contents::Operands, text, base).ok()?;
    match grammar::StartParser::new().parse([(base, Token::Hole, base)].into_iter().chain(tokens)).ok()? {
        Parsed::Hole(expr) => Some(expr),
        Parsed::File(_) => None,
    }
}

type SyntaxError = ParseError<usize, Token, Diagnostic>;

fn explain(mut error: SyntaxError, tokens: &[Spanned<Token>], sources: &Sources) -> Diagnostic {
    let mut hint = None;
    if let ParseError::UnrecognizedToken { token, expected } = &mut error {
        let mut at = tokens.partition_point(|other| other.0 < token.0);
        // Blame what the user wrote, rather than a `;` that layout put before it.
        if token.0 == token.2 {
            at += 1;
            *token = tokens.get(at).unwrap_or(token).clone();
        }
        let previous = tokens[..at.min(tokens.len())].iter().rfind(|(start, _, end)| start < end);
        let previous = previous.map_or("", |&(start, _, end)| sources.text_of(Span::new(start, end)));
        hint = advice(previous, sources.text_of(Span::new(token.0, token.2)), expected);
    }
    let diagnostic = VOCABULARY.explain(error, sources);
    match hint {
        Some(hint) => diagnostic.hint(hint),
        None => diagnostic,
    }
}

/// A hint for a habit from another language.
fn advice(previous: &str, found: &str, expected: &[String]) -> Option<&'static str> {
    let expects = |terminal: &str| expected.iter().any(|name| name.trim_matches('"') == terminal);
    Some(match (previous, found) {
        ("mut", _) => "a variable that changes is declared with `var`",
        ("self", _) | (_, "self") => "write the receiver with its type, such as `self: Point` or `self: inout Point`",
        (_, "inout" | "ref") if expects("@") => "the reference is part of the type, as in `self: inout Point`",
        (_, "inout") => "an `inout` argument is passed as `ref x`",
        ("=>", _) => "the body of an arm is a block: `=> { ... }`",
        (_, "if" | "match") if expects("INTEGER") => "`if` and `match` are statements; assign in each branch",
        (_, "[") if expects("#[") => "type parameters are written `#[T]`",
        (_, "<") if expects("#[") => "type parameters and arguments are written `#[T]`",
        (_, "for") if expects("where") => "a trait is implemented with `impl Type: Trait`",
        (_, "&") => "a reference is written `ref x`, and its type `ref T` or `inout T`",
        (_, "let" | "var") if expects("struct") => "only `const` declares a value outside a function",
        (_, "...") => "only a function in an `extern` block may be variadic",
        (_, "def" | "func" | "function") => "a function is declared with `fn`",
        _ => return None,
    })
}

const VOCABULARY: Vocabulary = Vocabulary {
    groups: &[
        Group {
            phrase: "a statement",
            sign: "while",
            covers: "NAME INTEGER FLOAT CHARACTER STRING true false ( [ { @ - * ~ | not ref ; let var shadow if match \
                     loop for return break continue unsafe await out",
        },
        Group {
            phrase: "an expression",
            sign: "not",
            covers: "NAME INTEGER FLOAT CHARACTER STRING true false ( [ { @ - * ~ | ref unsafe await out",
        },
        Group { phrase: "a type", sign: "inout", covers: "NAME ? ?? ref [ ( fn extern out" },
        Group { phrase: "a pattern", sign: "CHARACTER", covers: "NAME INTEGER FLOAT STRING true false ( -" },
        Group {
            phrase: "a declaration",
            sign: "import",
            covers: "fn struct enum trait impl type const test module meta pub ; HOLE extern unsafe async",
        },
        Group {
            phrase: "",
            sign: "+%",
            covers: "+ - * / % -% *% +| -| *| & | ^ << >> == != < <= > >= = += -= *= /= %= .. ..= ? ?? ! and or ( [ . \
                     :: #[ LITERAL{",
        },
    ],
    words: &[
        ("NAME", "a name"),
        ("INTEGER", "a number"),
        ("STRING", "a string"),
        ("LITERAL{", "`{`"),
        ("CONVERSION", ""),
        ("TYPE_QUERY", ""),
        ("define", ""),
        ("ensure", ""),
        ("group", ""),
        ("guide", ""),
        ("out", ""),
        ("packed", ""),
        ("pure", ""),
        ("require", ""),
    ],
};
