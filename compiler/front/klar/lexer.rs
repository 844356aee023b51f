//! Turns text into tokens. Newlines are white space, and a string is one token: `literals` finds its holes later.

use logos::{Lexer, Logos};
use quince_front::syntax::Spanned;
use quince_source::{Diagnostic, Span};

use crate::ast::{Conversion, Symbol, TypeQuery};
use crate::literals;
use crate::problems::Problem;

/// Lexes text that starts at the offset `base`.
pub fn lex(text: &str, base: usize) -> Result<Vec<Spanned<Token>>, Diagnostic> {
    let mut tokens: Vec<Spanned<Token>> = Vec::new();
    for (token, range) in Token::lexer(text).spanned() {
        let (start, end) = (base + range.start, base + range.end);
        match token {
            Ok(token) => tokens.push((start, token, end)),
            Err(Problem::OpenString) => {
                // A missing quote turns every later string inside out, and the first of those runs past its line.
                let runaway = tokens.iter().find(|(_, token, _)| matches!(token, Token::String(s) if s.contains('\n')));
                let quote = runaway.map_or(start, |&(start, ..)| start);
                return Err(Problem::OpenString.at(Span::new(quote, quote + 1), ""));
            }
            Err(problem) => return Err(problem.at(Span::new(start, end), &text[range.start..])),
        }
    }
    Ok(tokens)
}

#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(error = Problem)]
#[logos(skip r"[ \t\r\n\f]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[logos(skip(r"/\*", block_comment))]
pub enum Token {
    #[regex("[A-Za-z_][A-Za-z0-9_]*", name)]
    Name(Symbol),
    #[regex("[0-9][0-9A-Za-z_]*", |lexer| literals::integer(lexer.slice()))]
    Integer(u128),
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)(f32|f64)?", float, priority = 9)]
    #[regex(r"[0-9][0-9_]*(f32|f64)", float, priority = 9)]
    Float(f64),
    #[token("'", |lexer| quoted(lexer, b'\'').ok_or(Problem::BadCharacter).and_then(literals::character))]
    Character(char),
    /// The text between the quotes, with its escapes.
    #[token("\"", |lexer| quoted(lexer, b'"').map(Symbol::from).ok_or(Problem::OpenString))]
    #[token("\"\"\"", long_string)]
    String(Symbol),

    #[token("and")]
    And,
    #[token("as")]
    As,
    #[token("async")]
    Async,
    #[token("await")]
    Await,
    #[token("break")]
    Break,
    #[token("const")]
    Const,
    #[token("continue")]
    Continue,
    #[token("else")]
    Else,
    #[token("enum")]
    Enum,
    #[token("extern")]
    Extern,
    #[token("false")]
    False,
    #[token("fn")]
    Fn,
    #[token("for")]
    For,
    #[token("if")]
    If,
    #[token("impl")]
    Impl,
    #[token("import")]
    Import,
    #[token("in")]
    In,
    #[token("inout")]
    Inout,
    #[token("let")]
    Let,
    #[token("loop")]
    Loop,
    #[token("match")]
    Match,
    #[token("meta")]
    Meta,
    #[token("module")]
    Module,
    #[token("not")]
    Not,
    #[token("or")]
    Or,
    #[token("pub")]
    Pub,
    #[token("ref")]
    Ref,
    #[token("return")]
    Return,
    #[token("shadow")]
    Shadow,
    #[token("struct")]
    Struct,
    #[token("test")]
    Test,
    #[token("trait")]
    Trait,
    #[token("true")]
    True,
    #[token("type")]
    Type,
    #[token("unsafe")]
    Unsafe,
    #[token("var")]
    Var,
    #[token("where")]
    Where,
    #[token("while")]
    While,

    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("#[")]
    OpenGenerics,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    ColonColon,
    #[token(".")]
    Dot,
    #[token("->")]
    Arrow,
    #[token("=>")]
    FatArrow,
    #[token("@")]
    At,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("+%")]
    PlusWrap,
    #[token("-%")]
    MinusWrap,
    #[token("*%")]
    StarWrap,
    #[token("+|")]
    PlusSaturate,
    #[token("-|")]
    MinusSaturate,
    #[token("*|")]
    StarSaturate,
    #[token("&")]
    Ampersand,
    #[token("|")]
    Pipe,
    #[token("^")]
    Caret,
    #[token("~")]
    Tilde,
    #[token("<<")]
    ShiftLeft,
    #[token(">>")]
    ShiftRight,
    #[token("==")]
    EqualEqual,
    #[token("!=")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEqual,
    #[token("=")]
    Assign,
    #[token("+=")]
    PlusAssign,
    #[token("-=")]
    MinusAssign,
    #[token("*=")]
    StarAssign,
    #[token("/=")]
    SlashAssign,
    #[token("%=")]
    PercentAssign,
    #[token("..")]
    DotDot,
    #[token("..=")]
    DotDotEqual,
    #[token("...")]
    Ellipsis,
    #[token("?")]
    Question,
    #[token("??")]
    QuestionQuestion,
    #[token("!")]
    Bang,

    // Layout makes the rest out of other tokens.
    /// The brace that opens a struct literal.
    OpenLiteral,
    Conversion(Conversion),
    TypeQuery(TypeQuery),
    /// Stands first when the text is a hole in a string.
    Hole,
    Define,
    Ensure,
    Group,
    Guide,
    Out,
    Packed,
    Pure,
    Require,
}

fn name(lexer: &mut Lexer<Token>) -> Result<Symbol, Problem> {
    match lexer.slice() {
        "dyn" => Err(Problem::Unsupported("trait objects (`dyn`)")),
        name => Ok(name.into()),
    }
}

fn float(lexer: &mut Lexer<Token>) -> Result<f64, Problem> {
    let digits = lexer.slice().split('f').next().unwrap_or_default();
    digits.replace('_', "").parse().map_err(|_| Problem::BadNumber)
}

/// Takes the rest of a literal whose opening quote has been read, and gives what stands between the quotes.
fn quoted<'text>(lexer: &mut Lexer<'text, Token>, quote: u8) -> Option<&'text str> {
    let rest = lexer.remainder();
    let mut at = 0;
    loop {
        match *rest.as_bytes().get(at)? {
            b'\n' if quote == b'\'' => return None,
            b'\\' => at += 2,
            byte if byte == quote => break,
            _ => at += 1,
        }
    }
    lexer.bump(at + 1);
    Some(&rest[..at])
}

/// Takes the rest of a string in triple quotes.
fn long_string(lexer: &mut Lexer<Token>) -> Result<Symbol, Problem> {
    let (text, _) = lexer.remainder().split_once("\"\"\"").ok_or(Problem::OpenString)?;
    lexer.bump(text.len() + 3);
    Ok(text.into())
}

/// Skips a comment, in which others may nest.
fn block_comment(lexer: &mut Lexer<Token>) -> Result<(), Problem> {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1, 0);
    while depth > 0 {
        match rest.get(at..at + 2).ok_or(Problem::OpenComment)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    Ok(())
}
