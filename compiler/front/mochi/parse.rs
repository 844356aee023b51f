//! Runs the lexer, the layout pass and the grammar, and puts syntax errors into words.

use lalrpop_util::{ParseError, lalrpop_mod};
use quince_front::syntax::{Group, Spanned, Vocabulary};
use quince_source::{Diagnostic, FileId, Sources, Span};

use crate::ast::Statement;
use crate::landmarks::Landmarks;
use crate::layout;
use crate::lexer::{self, Token};

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/mochi.rs"
);

pub fn tokens(sources: &Sources, file: FileId) -> Result<Vec<Spanned<Token<'_>>>, Diagnostic> {
    let file = &sources[file];
    file.require_unicode()?;
    layout::rewrite(file, &lexer::tokenize(file)?)
}

pub fn parse(sources: &Sources, file: FileId, landmarks: &mut Landmarks) -> Result<Vec<Statement>, Diagnostic> {
    let tokens = tokens(sources, file)?;
    landmarks.record(&tokens);
    let parsed = grammar::FileParser::new().parse(tokens.iter().copied().map(Ok));
    parsed.map_err(|error| explain(error, &tokens, sources))
}

fn explain<'s>(
    mut error: ParseError<usize, Token<'s>, Diagnostic>,
    tokens: &[Spanned<Token<'s>>],
    sources: &Sources,
) -> Diagnostic {
    if let ParseError::UnrecognizedToken { expected, .. } | ParseError::UnrecognizedEof { expected, .. } = &mut error
        && expected.iter().any(|terminal| terminal == "\"select\"")
    {
        expected.retain(|terminal| terminal == "\"select\"");
        return VOCABULARY.explain(error, sources).hint(
            "a query's clauses are `from`, `join`, `where`, `group by`, `sort by`, `skip`, `take` and `select`, \
             in order",
        );
    }
    let ParseError::UnrecognizedToken { token, .. } = &mut error else { return VOCABULARY.explain(error, sources) };
    let at = tokens.iter().position(|other| other.0 == token.0 && other.2 == token.2).unwrap_or(0);
    let written = |index: usize| tokens.get(index).filter(|token| token.0 < token.2);
    let line = |offset: usize| sources.position(Span::new(offset, offset)).map(|position| position.line);
    // A token that `layout` inserted has no text, so blame the one that gave rise to it if that is on its line.
    let at = (at..tokens.len())
        .find(|&index| written(index).is_some_and(|next| line(next.0) == line(token.0)))
        .unwrap_or(at);
    *token = tokens[at];
    let text = |index: usize| written(index).map_or("", |token| sources.text_of(Span::new(token.0, token.2)));
    let line_start = (0..at).rev().take_while(|&index| line(tokens[index].0) == line(tokens[at].0)).take(64);
    let first = line_start.map(text).filter(|text| !matches!(*text, "" | "}")).last().unwrap_or(text(at));
    let (previous, span) = (text(at.wrapping_sub(1)), Span::new(tokens[at].0, tokens[at].2));
    if is_comparison(text(at)) || matches!(text(at), ".." | "..=") {
        let chained =
            (0..at).rev().take(64).map(text).take_while(|text| !matches!(*text, "" | "&&" | "||" | "(" | ","));
        if !is_comparison(previous) && chained.skip(1).any(|other| level(other) == level(text(at))) {
            let hint = if is_comparison(text(at)) {
                "join two comparisons with `&&`"
            } else {
                "use `range(start, end, step)`"
            };
            return Diagnostic::error(format!("`{}` cannot be chained", text(at)), span).hint(hint);
        }
    }
    let error = VOCABULARY.explain(error, sources);
    match habit_hint(first, previous, text(at)).or_else(|| foreign_word(text(at))).or_else(|| foreign_word(first)) {
        Some(hint) => error.hint(hint),
        None => error,
    }
}

/// The precedence level of an operator that does not associate.
fn level(operator: &str) -> Option<u8> {
    match operator {
        ".." | "..=" => Some(6),
        "<" | "<=" | ">" | ">=" => Some(7),
        "==" | "!=" | "in" | "is" => Some(8),
        _ => None,
    }
}

fn is_comparison(operator: &str) -> bool {
    level(operator) > Some(6)
}

/// Recognises another language's syntax by the line's first token and the two tokens at the error.
fn habit_hint(first: &str, previous: &str, found: &str) -> Option<&'static str> {
    Some(match (first, previous, found) {
        (_, "+", "+") => "write `+= 1`",
        (_, "==" | "!=", "=") => "compare with `==` or `!=`",
        (_, "<", "<") | (_, ">", ">") => "Mochi has no shift operators; multiply or divide by `2 ** n`",
        (_, ":", "=") => "declare a variable with `let name = value` or `var name = value`",
        ("fun", ")", "-") => "the result type follows a colon: `fun f(): int`",
        ("for", ..) if previous != "in" => "a loop is written `for i in 0..n { ... }`",
        ("if" | "while" | "else" | "fun", _, ":") => "a body goes in braces: `{ ... }`",
        (_, _, "?") => "a conditional expression is written `if condition then a else b`",
        (_, ":", "[") => "a list type is written `list<int>`",
        _ => return None,
    })
}

/// What Mochi has in place of another language's word.
pub fn foreign_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "def" | "fn" | "func" | "function" | "lambda" => "a function starts with `fun`",
        "const" | "val" => "declare a constant with `let`",
        "mut" => "declare a variable that changes with `var`",
        "struct" | "class" | "enum" => "declare a type with `type`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "switch" | "case" => "write `match value { pattern => result }`",
        "and" => "write `&&`",
        "or" => "write `||`",
        "not" => "write `!`",
        "null" | "None" | "NULL" | "undefined" => "the empty value is `nil`",
        "True" | "False" => "write `true` and `false` in lower case",
        "println" | "printf" | "puts" | "echo" | "console" => "write `print(...)`",
        "length" | "size" => "write `len(value)`",
        "toString" | "to_string" | "String" => "the type is `string`, and `str(value)` converts to it",
        "this" => "a method sees its fields as bare names",
        _ => return None,
    })
}

const VOCABULARY: Vocabulary = Vocabulary {
    groups: &[
        Group {
            phrase: "a statement",
            sign: "while",
            covers: "NAME INT FLOAT STRING true false ( [ { - ! fun if match from load fetch let var type package \
                     import export for return break continue try test bench expect update save BLOCK ;",
        },
        Group {
            phrase: "an expression",
            sign: "match",
            covers: "NAME INT FLOAT STRING true false ( [ { - ! fun if from load fetch ... .. BLOCK",
        },
        Group { phrase: "a pattern", sign: "INT", covers: "NAME FLOAT STRING true false [ { - ;" },
        Group { phrase: "a type", sign: "{", covers: "NAME ( fun ... |" },
        Group {
            phrase: "",
            sign: "+",
            covers: "- * / % ** .. ..= < <= > >= == != in is && || ?? | union intersect except = += -= *= /= %= **= \
                     . ?. ?[ ( [ as ? else",
        },
    ],
    words: &[
        ("NAME", "a name"),
        ("STRING", "a string"),
        ("BLOCK", "`{`"),
        (";", "the end of the statement"),
        ("CLOSE_ANGLE", "`>`"),
        ("GUARD", "`if`"),
        ("ALSO_FROM", "`from`"),
        ("union all", ""),
        ("else if", ""),
        ("FIELDS", ""),
        ("OPEN_ANGLE", ""),
        ("EFFECTS", ""),
        ("LOAD_WITH", ""),
        ("FETCH_WITH", ""),
        ("END", ""),
    ],
};
