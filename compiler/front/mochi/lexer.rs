//! Mochi's tokens. Most of its keywords are soft: they leave here as names, and `layout` retags them by their place.

use logos::Logos;
use quince_front::syntax::{Spanned, unexpected_character};
use quince_source::{Diagnostic, SourceFile, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\f]+")]
#[logos(skip(r"(//|#)[^\n]*", allow_greedy = true))]
#[logos(skip r"/\*[^*]*\*+([^/*][^*]*\*+)*/")]
#[rustfmt::skip]
pub enum Token<'s> {
    #[regex(r"[A-Za-z_\u{80}-\u{10FFFF}][A-Za-z0-9_\u{80}-\u{10FFFF}]*")] Name(&'s str),
    #[regex(r"[0-9][0-9_]*|0[xX][0-9a-fA-F_]+|0[bB][01_]+|0[oO][0-7_]+")] Int(&'s str),
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")] Float(&'s str),
    #[regex(r#""([^"\\]|\\(.|\n))*""#)] Str(&'s str),

    #[token("break")] Break,   #[token("continue")] Continue, #[token("else")] Else,   #[token("expect")] Expect,
    #[token("export")] Export, #[token("false")] False,       #[token("for")] For,     #[token("fun")] Fun,
    #[token("if")] If,         #[token("import")] Import,     #[token("in")] In,       #[token("let")] Let,
    #[token("match")] Match,   #[token("package")] Package,   #[token("then")] Then,   #[token("return")] Return,
    #[token("true")] True,     #[token("type")] Type,         #[token("var")] Var,     #[token("while")] While,

    #[token("(")] OpenParen,   #[token(")")] CloseParen,      #[token("[")] OpenBracket, #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,   #[token("}")] CloseBrace,      #[token(",")] Comma,       #[token(":")] Colon,
    #[token(";")] Separator,   #[token(".")] Dot,             #[token("..")] Range,      #[token("..=")] RangeInclusive,
    #[token("...")] Ellipsis,  #[token("=>")] Arrow,          #[token("|")] Bar,         #[token("?")] Question,
    #[token("?.")] SafeDot,    #[token("?[")] SafeBracket,    #[token("??")] Coalesce,   #[token("!")] Not,
    #[token("+")] Plus,        #[token("-")] Minus,           #[token("*")] Star,        #[token("/")] Slash,
    #[token("%")] Percent,     #[token("**")] Power,          #[token("&&")] And,        #[token("||")] Or,
    #[token("==")] Equal,      #[token("!=")] NotEqual,       #[token("<")] Less,        #[token("<=")] LessOrEqual,
    #[token(">")] Greater,     #[token(">=")] GreaterOrEqual, #[token("=")] Assign,      #[token("+=")] PlusAssign,
    #[token("-=")] MinusAssign, #[token("*=")] StarAssign,    #[token("/=")] SlashAssign,
    #[token("%=")] PercentAssign, #[token("**=")] PowerAssign,
    /// Matched only where the comment has no end.
    #[token("/*")] UnclosedComment,

    // Soft keywords.
    As, Is, Union, UnionAll, Except, Intersect, Test, Bench, Try, Catch, Update, Set, Load, LoadWith, Save, To, With,
    Fetch, FetchWith,
    From, AlsoFrom, Join, Left, Right, Outer, On, Where, Group, Sort, By, Into, Having, Skip, Take, Select, Distinct,

    // Tokens that `layout` tells apart from their look-alikes.
    OpenBlock, OpenFields, OpenAngle, CloseAngle, ElseIf, Guard, Effects,
    /// Closes an expression that extends as far to the right as it can.
    End,
}

impl Token<'_> {
    pub fn is_assignment(self) -> bool {
        use Token::*;
        matches!(self, Assign | PlusAssign | MinusAssign | StarAssign | SlashAssign | PercentAssign | PowerAssign)
    }
}

pub fn tokenize(file: &SourceFile) -> Result<Vec<Spanned<Token<'_>>>, Diagnostic> {
    let mut tokens: Vec<Spanned<Token>> = Vec::new();
    for (token, range) in Token::lexer(&file.text).spanned() {
        let span = file.span(range.clone());
        let text = &file.text[range.start..];
        match token {
            Ok(Token::Name(name)) if let Some((at, stray)) = name.char_indices().find(|&(_, c)| !is_name_part(c)) => {
                let start = span.start() + at;
                return Err(unexpected_character(stray, Span::new(start, start + stray.len_utf8())));
            }
            Ok(Token::UnclosedComment) | Err(()) if text.starts_with("/*") => {
                let opener = Span::new(span.start(), span.start() + 2);
                return Err(Diagnostic::error("this comment is never closed", opener).hint("end it with `*/`"));
            }
            Ok(token) => tokens.push((span.start(), token, span.end())),
            Err(()) => return Err(stray_text(text, span.start(), &tokens)),
        }
    }
    Ok(tokens)
}

/// Names may hold letters, digits and pictorial symbols.
fn is_name_part(character: char) -> bool {
    let is_symbol =
        matches!(character, '°' | '©' | '®' | '℀'..='⅏' | '⌀'..='➿' | '⬀'..='⯿' | '\u{1F000}'..='\u{1FAFF}');
    character == '_' || character.is_alphanumeric() || is_symbol
}

fn stray_text(text: &str, start: usize, earlier: &[Spanned<Token>]) -> Diagnostic {
    let character = text.chars().next().unwrap_or(' ');
    let error = unexpected_character(character, Span::new(start, start + character.len_utf8()));
    match character {
        '"' => {
            // A string may span lines, so a forgotten quote shows only at the file's last one.
            let spans_lines = |token: &&Spanned<Token>| matches!(token.1, Token::Str(text) if text.contains('\n'));
            let start = earlier.iter().find(spans_lines).map_or(start, |token| token.0);
            Diagnostic::error("this string is never closed", Span::new(start, start + 1)).hint("end it with `\"`")
        }
        '\'' | '`' => error.hint("strings and characters take double quotes: `\"a\"`"),
        '&' => error.hint("write `&&` for \"and\"; Mochi has no bitwise operators"),
        '^' => error.hint("write `**` for a power; Mochi has no bitwise operators"),
        _ => error,
    }
}

/// The value of an integer literal, which is one more than the largest `int` at most, so that it can be negated.
pub fn int_value(literal: &str, span: Span) -> Result<i128, Diagnostic> {
    let digits = literal.replace('_', "").to_ascii_lowercase();
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (&digits[..], 10),
    };
    i128::from_str_radix(digits, radix).ok().filter(|&value| value <= 1 << 63).ok_or_else(|| too_large(span))
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error("this number does not fit in an `int`", span)
        .label("the largest is 9223372036854775807")
        .hint("put it in quotes and convert it: `\"...\" as bigint`")
}

pub fn float_value(literal: &str, span: Span) -> Result<f64, Diagnostic> {
    let value = literal.replace('_', "").parse::<f64>().ok().filter(|value| value.is_finite());
    value.ok_or_else(|| Diagnostic::error("this number does not fit in a `float`", span))
}

/// The text of a string literal that starts at offset `start`. A numeric escape names a code point, never a byte.
pub fn string_value(literal: &str, start: usize) -> Result<String, Diagnostic> {
    let mut text = String::new();
    let mut rest = &literal[1..literal.len() - 1];
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let Some((character, length)) = escaped(escape) else {
            let at = start + literal.len() - escape.len() - 2;
            let span = Span::new(at, at + 1 + escape.ceil_char_boundary(1));
            return Err(Diagnostic::error("this is not a valid escape", span).hint("write `\\\\` for a backslash"));
        };
        text.push(character);
        rest = &escape[length..];
    }
    Ok(text + rest)
}

/// The character that the text after a backslash stands for, and how many bytes of it that takes.
fn escaped(escape: &str) -> Option<(char, usize)> {
    let (digits, radix) = match escape.chars().next()? {
        'x' => (1..3, 16),
        'u' => (1..5, 16),
        'U' => (1..9, 16),
        '0'..='7' => (0..3, 8),
        letter => return r#"abfnrtv\"'"#.find(letter).map(|at| (char::from(b"\x07\x08\x0C\n\r\t\x0B\\\"'"[at]), 1)),
    };
    let code = u32::from_str_radix(escape.get(digits.clone()).filter(|text| !text.starts_with('+'))?, radix).ok()?;
    Some((char::from_u32(code)?, digits.end))
}
