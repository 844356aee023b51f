//! The words for syntax errors, and hints for those who come from other languages.

use quince_front::syntax::{Group, Spanned, Vocabulary};
use quince_source::{Diagnostic, Span};

use crate::lexer::Token;

pub const VOCABULARY: Vocabulary = Vocabulary {
    groups: &[
        Group {
            phrase: "",
            sign: "QUOTIENT",
            covers: "+ - * ** SHIFT & ^ | < COMPARE in && || ?? ? = ~= UPDATE . CALL INDEX GUARD",
        },
        Group {
            phrase: "an expression",
            sign: "FLOAT",
            covers: "NAME FIELD STATIC INT STRING BYTES BOOL TEXT_START KEY COMMAND MODIFIER ON LAMBDA DECORATOR \
                     UNPACK ( [ { - * ! ~ @ ... null super if case try do with emit off for while repeat var const fn \
                     struct enum package",
        },
    ],
    words: &[
        ("NAME", "a name"),
        ("FIELD", "a variable such as `@name`"),
        ("KEY", "a key"),
        ("INT", "an integer"),
        ("STRING", "a string"),
        ("TEXT_START", "a string"),
        ("TEXT_MIDDLE", "`}`"),
        ("TEXT_END", "`}`"),
        ("BODY", "`do`"),
        ("CALL", "`(`"),
        ("MODIFIER", "`static`"),
        ("HINT", "a type hint"),
        ("INDEX", ""),
        ("STATEMENT", ""),
        ("DECORATOR", ""),
        ("GUARD", ""),
        ("GUARD_ELSE", ""),
    ],
};

/// What Kiwi has in place of another language's word.
pub fn translation(word: &str) -> Option<&'static str> {
    Some(match word {
        "elif" | "elseif" => "write `elsif`",
        "then" => "nothing stands between a condition and its statements",
        "function" | "func" | "fun" => "a function is written `fn name(x) ... end`",
        "class" => "write `struct`",
        "let" | "local" => "assign to the name, or declare it with `var`",
        "nil" | "None" | "undefined" => "write `null`",
        "True" => "write `true`",
        "False" => "write `false`",
        "self" | "this" => "the receiver is `@`, and its fields are written `@name`",
        "continue" => "write `next`",
        "puts" | "echo" => "write `println`",
        "raise" => "write `throw`",
        "except" | "rescue" => "write `catch`",
        "switch" => "write `case`, with a `when` for each arm",
        "len" => "write `value.size()`",
        "range" => "a range is written `[first..last]`",
        _ => return None,
    })
}

/// Adds a hint to a syntax error, from the tokens of its statement.
pub fn advise(error: Diagnostic, tokens: &[Spanned<Token>]) -> Diagnostic {
    use Token::*;
    let tokens: Vec<_> = tokens.iter().filter(|(_, token, _)| *token != Statement).collect();
    let (before, rest) = tokens.split_at(tokens.partition_point(|(start, ..)| *start < error.primary.span.start()));
    let recent: Vec<&Token> = before.iter().rev().take(3).map(|(_, token, _)| token).collect();
    match (rest.first().map(|(_, token, _)| token), &recent[..]) {
        (Some(Plus), [Plus, ..]) => error.hint("write `+= 1`"),
        (Some(Quotient(super::ast::Operator::FloorDivide)), _) => error.hint("a comment starts with `#`"),
        (Some(Assign), [Compare(_), ..]) => error.hint("write `==` or `!=`"),
        (Some(Assign), _) => error.hint("to compare, write `==`"),
        (Some(Arrow), _) => error.hint("a lambda is written `do (x) => value`, and a hashmap `{key: value}`"),
        (Some(Colon), _) => error.hint("a block needs no `:`, and runs to its `end`"),
        (Some(Name(word)), _) if word == "extends" => error.hint("write `struct Name < Base`"),
        (Some(Range), _) => error.hint("a range stands in brackets: `[first..last]`"),
        (_, [Name(_), Decorator, ..]) => error.hint("outside a struct, `@name` decorates the function after it"),
        _ => error,
    }
}

pub fn missing_do(keyword: &str, at: Span, found: Span) -> Diagnostic {
    Diagnostic::error(format!("this `{keyword}` lacks its `do`"), at)
        .also(found, "expected `do` before this")
        .hint(format!("write `{keyword} ... do`, then the statements, then `end`"))
}

/// `line` is the one on which the block opens.
pub fn missing_end(keyword: &str, at: Span, line: &str) -> Diagnostic {
    let error = Diagnostic::error(format!("this `{keyword}` has no `end`"), at);
    if line.trim_end().ends_with('{') {
        error.hint("a block has no braces: it runs to its `end`")
    } else if line.contains("=>") && line.trim_end().ends_with("end") {
        error.hint("a `=>` lambda takes the `end` after it for its own: add another")
    } else if line.contains("else if") {
        error.hint("`else if` opens a second block: write `elsif`")
    } else {
        error.hint("add an `end` after its last statement")
    }
}

pub fn stray_end(at: Span) -> Diagnostic {
    Diagnostic::error("this `end` closes nothing", at).hint("remove it, or check how the block above it opens")
}

pub fn overload_outside_struct(at: Span) -> Diagnostic {
    Diagnostic::error("only a struct can overload an operator", at)
        .hint("make it a method of the left operand's struct")
}
