//! Neko's tokens. Haxe's text output is a debugging printout that bends the rules for numbers and object keys.

use logos::Logos;
use quince_front::syntax::{Spanned, unexpected_character};
use quince_source::{Diagnostic, Diagnostics, Encoding, SourceFile, Span};

use crate::ast::{Operation, Operator};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Name(String),
    Builtin(String),
    Int(i32),
    Float(f64),
    Str(Vec<u8>),
    Operator(Operator),
    Assign,
    Arrow,
    Colon,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Dot,
    Comma,
    Semicolon,
    Var,
    If,
    Else,
    While,
    Do,
    Try,
    Catch,
    Function,
    Return,
    Break,
    Continue,
    Switch,
    Default,
    Null,
    True,
    False,
    This,

    // The layout pass makes the rest.
    /// `name =>` in an object.
    Key(String),
    /// `name :`
    Label(String),
    Negate,
    CallParen,
    ObjectBrace,
    CasesBrace,
    IfWithElse,
    BareReturn,
    BareBreak,
}

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n]+")]
enum Lexeme {
    #[regex(r"[a-zA-Z_@][a-zA-Z0-9_@]*")]
    Word,
    #[regex(r"\$[a-zA-Z_@][a-zA-Z0-9_@]*")]
    Builtin,
    #[regex(r"0x[0-9a-fA-F]+")]
    Hexadecimal,
    #[regex(r"[0-9]+")]
    Decimal,
    #[regex(r"[0-9]+\.[0-9]*|\.[0-9]+")]
    Float,
    #[token("\"")]
    Quote,
    #[token("//", priority = 9)]
    LineComment,
    #[token("/*", priority = 9)]
    BlockComment,
    /// Operators are as long as they can be, so `a=-1` holds the unknown operator `=-`.
    #[regex(r"[-!=*/<>&|^%+:]([-!=*/<>&|^%+:]=?)?|>>>=?")]
    Symbols,
    #[regex(r"[()\[\]{}.,;]")]
    Punctuation,
}

/// Whether Haxe wrote the file.
pub fn is_from_haxe(file: &SourceFile) -> bool {
    file.text.trim_start().starts_with("@classes = $new(null);")
}

pub fn lex(file: &SourceFile) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    let mut lexer = Lexer { file, lexemes: Lexeme::lexer(&file.text), is_from_haxe: is_from_haxe(file) };
    let (mut tokens, mut errors) = (Vec::new(), Vec::new());
    let line_of = |error: &Diagnostic| file.line_index(error.primary.span.start() - file.base);
    loop {
        if lexer.is_from_haxe {
            tokens.extend(lexer.raw_key(tokens.last().map(|(_, token, _)| token)));
        }
        let Some(lexeme) = lexer.lexemes.next() else { break };
        match lexeme.map_err(|()| lexer.stray_character()).and_then(|lexeme| lexer.token(lexeme)) {
            Ok(token) => tokens.extend(token.map(|token| (lexer.span().start(), token, lexer.span().end()))),
            // One mistake, such as the wrong quotes, often spoils the rest of its line.
            Err(error) if errors.last().is_some_and(|last| line_of(last) == line_of(&error)) => {}
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(tokens) } else { Err(errors) }
}

struct Lexer<'s> {
    file: &'s SourceFile,
    lexemes: logos::Lexer<'s, Lexeme>,
    is_from_haxe: bool,
}

impl Lexer<'_> {
    fn span(&self) -> Span {
        self.file.span(self.lexemes.span())
    }

    /// Nothing for a comment.
    fn token(&mut self, lexeme: Lexeme) -> Result<Option<Token>, Diagnostic> {
        let (text, rest) = (self.lexemes.slice(), self.lexemes.remainder());
        Ok(Some(match lexeme {
            Lexeme::Word => keyword(text).unwrap_or_else(|| Token::Name(text.to_owned())),
            Lexeme::Builtin => Token::Builtin(text[1..].to_owned()),
            Lexeme::Hexadecimal => Token::Int(wrapping_integer(&text[2..], 16)),
            Lexeme::Decimal | Lexeme::Float if self.is_from_haxe => self.haxe_number(),
            Lexeme::Symbols
                if self.is_from_haxe
                    && text == "-"
                    && rest.starts_with(|next: char| next.is_ascii_digit() || next == '.') =>
            {
                self.haxe_number()
            }
            Lexeme::Decimal => Token::Int(wrapping_integer(text, 10)),
            Lexeme::Float => Token::Float(text.parse().unwrap_or_default()),
            Lexeme::Quote => self.string()?,
            Lexeme::LineComment | Lexeme::Symbols if text.starts_with("//") => {
                self.lexemes.bump(rest.find('\n').unwrap_or(rest.len()));
                return Ok(None);
            }
            Lexeme::BlockComment | Lexeme::Symbols if text.starts_with("/*") => {
                let unclosed = Diagnostic::error("this comment is never closed", self.span()).hint("end it with `*/`");
                self.lexemes.bump(rest.find("*/").map_or(rest.len(), |end| end + 2));
                return if rest.contains("*/") { Ok(None) } else { Err(unclosed) };
            }
            Lexeme::Symbols | Lexeme::Punctuation | Lexeme::LineComment | Lexeme::BlockComment => {
                symbol(text).ok_or_else(|| unknown_operator(text, self.span()))?
            }
        }))
    }

    /// Haxe writes exponents, negative literals, and whole floats without a point.
    fn haxe_number(&mut self) -> Token {
        let is_digit = |letter: char| letter.is_ascii_digit();
        let after_mantissa = self.lexemes.remainder().trim_start_matches(|letter| is_digit(letter) || letter == '.');
        let exponent =
            after_mantissa.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        let after = exponent
            .filter(|digits| digits.starts_with(is_digit))
            .map_or(after_mantissa, |digits| digits.trim_start_matches(is_digit));
        self.lexemes.bump(self.lexemes.remainder().len() - after.len());
        let text = self.lexemes.slice();
        text.parse().map_or_else(|_| Token::Float(text.parse().unwrap_or_default()), Token::Int)
    }

    /// Haxe writes an object's keys unquoted, whatever they hold, each at the start of its line.
    fn raw_key(&mut self, previous: Option<&Token>) -> Option<Spanned<Token>> {
        let rest = self.lexemes.remainder();
        let opens_cases = self.file.text[..self.lexemes.span().start]
            .ends_with(|letter: char| !letter.is_whitespace() && !"(,[".contains(letter));
        if !matches!((previous?, opens_cases), (Token::Comma, _) | (Token::OpenBrace, false)) {
            return None;
        }
        let line = rest.trim_start_matches(' ').strip_prefix('\n')?.trim_start();
        let (key, value) = line.lines().next()?.split_once(" => ")?;
        // A case's body starts on the next line, and a statement has its arrow inside a string.
        let opens_string = ["(\"", ",\"", "= \"", "+ \""].iter().any(|opening| key.contains(opening));
        if value.is_empty() || (opens_string && previous == Some(&Token::OpenBrace)) {
            return None;
        }
        let start = self.span().end() + rest.len() - line.len();
        self.lexemes.bump(rest.len() - line.len() + key.len());
        Some((start, Token::Name(key.to_owned()), start + key.len()))
    }

    fn string(&mut self) -> Result<Token, Diagnostic> {
        let (opening, rest) = (self.span(), self.lexemes.remainder());
        let (mut bytes, mut mistake) = (Vec::new(), None);
        let mut letters = rest.char_indices();
        while let Some((offset, letter)) = letters.next() {
            match letter {
                '"' => {
                    self.lexemes.bump(offset + 1);
                    return mistake.map_or(Ok(Token::Str(bytes)), Err);
                }
                '\\' => match escape(&rest[offset + 1..]) {
                    Some((byte, length)) => {
                        bytes.push(byte);
                        letters.nth(length - 1);
                    }
                    None => {
                        let error = Diagnostic::error(
                            "unknown escape",
                            Span::new(opening.end() + offset, opening.end() + offset + 2),
                        );
                        mistake.get_or_insert(
                            error.hint(r#"write `\"`, `\\`, `\n`, `\t`, `\r`, or three decimal digits up to `\255`"#),
                        );
                    }
                },
                _ if self.file.encoding == Encoding::Unicode => bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
                _ => bytes.push(letter as u8),
            }
        }
        self.lexemes.bump(rest.len());
        Err(Diagnostic::error("this string is never closed", opening).hint("end it with `\"`"))
    }

    fn stray_character(&self) -> Diagnostic {
        let letter = self.file.text[self.lexemes.span().start..].chars().next().unwrap_or_default();
        let error = unexpected_character(letter, self.span());
        match letter {
            '\'' => error.hint("strings take double quotes"),
            '#' => error.hint("a comment starts with `//`"),
            '~' => error.hint("Neko has no `~`: write `x ^ (-1)`"),
            '?' => error.hint("Neko has no `? :`: `if c a else b` is an expression"),
            _ => error,
        }
    }
}

/// The byte that the text after a backslash stands for, and how many characters it takes.
fn escape(text: &str) -> Option<(u8, usize)> {
    match text.bytes().next()? {
        byte @ (b'"' | b'\\') => Some((byte, 1)),
        b'n' => Some((b'\n', 1)),
        b't' => Some((b'\t', 1)),
        b'r' => Some((b'\r', 1)),
        b'0'..=b'9' => Some((text.get(..3)?.parse().ok()?, 3)),
        _ => None,
    }
}

fn wrapping_integer(digits: &str, radix: u32) -> i32 {
    digits
        .chars()
        .filter_map(|digit| digit.to_digit(radix))
        .fold(0u32, |sum, digit| sum.wrapping_mul(radix).wrapping_add(digit)) as i32
}

fn keyword(word: &str) -> Option<Token> {
    Some(match word {
        "var" => Token::Var,
        "if" => Token::If,
        "else" => Token::Else,
        "while" => Token::While,
        "do" => Token::Do,
        "try" => Token::Try,
        "catch" => Token::Catch,
        "function" => Token::Function,
        "return" => Token::Return,
        "break" => Token::Break,
        "continue" => Token::Continue,
        "switch" => Token::Switch,
        "default" => Token::Default,
        "null" => Token::Null,
        "true" => Token::True,
        "false" => Token::False,
        "this" => Token::This,
        _ => return None,
    })
}

fn symbol(text: &str) -> Option<Token> {
    Some(match text {
        "=" => Token::Assign,
        "=>" => Token::Arrow,
        ":" => Token::Colon,
        "(" => Token::OpenParen,
        ")" => Token::CloseParen,
        "[" => Token::OpenBracket,
        "]" => Token::CloseBracket,
        "{" => Token::OpenBrace,
        "}" => Token::CloseBrace,
        "." => Token::Dot,
        "," => Token::Comma,
        ";" => Token::Semicolon,
        _ => Token::Operator(Operator::from_spelling(text)?),
    })
}

fn unknown_operator(text: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("unknown operator `{text}`"), span);
    let before_minus = text.strip_suffix(Operation::Subtract.spelling()).filter(|first| symbol(first).is_some());
    match (text, before_minus) {
        ("!" | "!!", _) => error.hint("Neko has no `!`: write `$not(x)`"),
        ("++" | "--", _) => error.hint(format!("write `x {}= 1`, or `x {text}= 1` for the old value", &text[..1])),
        ("===" | "!==", _) => error.hint(format!("write `{}`, or compare identities with `$pcompare`", &text[..2])),
        ("**", _) => error.hint("load the primitive `std@math_pow` for powers"),
        (_, Some(first)) => error.hint(format!("operators run together: write `{first} -` with a space")),
        _ => error,
    }
}
