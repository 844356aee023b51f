//! Kiwi's tokens. A string with `${...}` becomes its pieces of text with the tokens of each expression between them.

use logos::{Lexer, Logos};
use quince_front::syntax::{Spanned, unexpected_character};
use quince_source::{Diagnostic, Diagnostics, SourceFile};

use crate::ast::{Command, Modifier, Operator};

#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(skip r"[ \t\n\r\x0C]+")]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*", |lexer| qualified(lexer, 0))] Name(String),
    #[regex(r"@[A-Za-z_][A-Za-z0-9_]*", |lexer| qualified(lexer, 1))] Field(String),
    #[regex(r"@@[A-Za-z_][A-Za-z0-9_]*", |lexer| qualified(lexer, 2))] Static(String),

    // These start something that `Scanner` reads further.
    #[regex("[0-9]")] Digit,
    #[regex(r#"b?["']"#)] Quote,
    #[token("#")] LineComment,
    #[token("/#")] BlockComment,

    Int(i64),
    Float(f64),
    Str(String),
    Bytes(Option<Vec<u8>>),
    /// The text before a string's first `${`, between two expressions, and after the last.
    TextStart(String),
    TextMiddle(String),
    TextEnd(String),

    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("**")] Power,
    #[token("/", |_| Operator::Divide)]
    #[token("//", |_| Operator::FloorDivide)]
    #[token("%", |_| Operator::Remainder)]
    Quotient(Operator),
    #[token("<<", |_| Operator::ShiftLeft)]
    #[token(">>", |_| Operator::ShiftRight)]
    #[token(">>>", |_| Operator::ShiftRightUnsigned)]
    Shift(Operator),
    #[token("&")] Ampersand,
    #[token("^")] Caret,
    #[token("|")] Bar,
    #[token("<")] Less,
    #[token("==", |_| Operator::Equal)]
    #[token("!=", |_| Operator::NotEqual)]
    #[token("<=", |_| Operator::LessOrEqual)]
    #[token(">", |_| Operator::Greater)]
    #[token(">=", |_| Operator::GreaterOrEqual)]
    Compare(Operator),
    #[token("&&")] #[token("and")] And,
    #[token("||")] #[token("or")] Or,
    #[token("??")] Coalesce,
    #[token("!")] #[token("not")] Not,
    #[token("~")] Tilde,
    #[token("=")] #[token("=<")] Assign,
    #[token("~=")] AssignComplement,
    #[token("+=", |_| Operator::Add)]
    #[token("-=", |_| Operator::Subtract)]
    #[token("*=", |_| Operator::Multiply)]
    #[token("/=", |_| Operator::Divide)]
    #[token("//=", |_| Operator::FloorDivide)]
    #[token("%=", |_| Operator::Remainder)]
    #[token("**=", |_| Operator::Power)]
    #[token("<<=", |_| Operator::ShiftLeft)]
    #[token(">>=", |_| Operator::ShiftRight)]
    #[token(">>>=", |_| Operator::ShiftRightUnsigned)]
    #[token("&=", |_| Operator::BitAnd)]
    #[token("|=", |_| Operator::BitOr)]
    #[token("^=", |_| Operator::BitXor)]
    #[token("&&=", |_| Operator::And)]
    #[token("||=", |_| Operator::Or)]
    Update(Operator),

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(".")] Dot,
    #[token("..")] #[token("to")] Range,
    #[token("...")] Pass,
    #[token(":")] Colon,
    #[token("?")] Question,
    #[token("=>")] Arrow,
    #[token("@")] Receiver,

    #[token("print", |_| Command::Print { ends_line: false, is_error: false })]
    #[token("println", |_| Command::Print { ends_line: true, is_error: false })]
    #[token("eprint", |_| Command::Print { ends_line: false, is_error: true })]
    #[token("eprintln", |_| Command::Print { ends_line: true, is_error: true })]
    #[token("return", |_| Command::Return)]
    #[token("throw", |_| Command::Throw)]
    #[token("exit", |_| Command::Exit)]
    #[token("yield", |_| Command::Yield)]
    #[token("break", |_| Command::Break)]
    #[token("next", |_| Command::Next)]
    #[token("import", |_| Command::Import)]
    #[token("export", |_| Command::Import)]
    #[token("require", |_| Command::Import)]
    #[token("include", |_| Command::Include)]
    #[token("eval", |_| Command::Eval)]
    Command(Command),
    #[token("static", |_| Modifier::Static)]
    #[token("abstract", |_| Modifier::Abstract)]
    #[token("private", |_| Modifier::Unchecked)]
    #[token("override", |_| Modifier::Unchecked)]
    Modifier(Modifier),
    #[token("true", |_| true)] #[token("false", |_| false)] Bool(bool),
    /// Whether the handler runs only once.
    #[token("on", |_| false)] #[token("once", |_| true)] On(bool),
    #[token("as")] As,
    #[token("case")] Case,
    #[token("catch")] Catch,
    #[token("const")] Const,
    #[token("do")] Do,
    #[token("else")] Else,
    #[token("elsif")] Elsif,
    #[token("emit")] Emit,
    #[token("end")] End,
    #[token("enum")] Enum,
    #[token("finally")] Finally,
    #[token("fn")] #[token("def")] Fn,
    #[token("for")] For,
    #[token("if")] If,
    #[token("in")] In,
    #[token("null")] Null,
    #[token("off")] Off,
    #[token("package")] Package,
    #[token("repeat")] Repeat,
    #[token("struct")] Struct,
    #[token("super")] Super,
    #[token("try")] Try,
    #[token("var")] Var,
    #[token("when")] When,
    #[token("while")] While,
    #[token("with")] With,

    // The layout pass makes the rest.
    /// Stands before each statement.
    Statement,
    CallParen,
    IndexBracket,
    /// The name of an argument or of a hashmap's key, with its colon.
    Key(String),
    Hint(String),
    Guard,
    GuardElse,
    /// The `do` that a loop, a `with` or an `on` waits for.
    Body,
    /// The `do` of `do (x) ... end`.
    Lambda,
    Decorator,
    Unpack,
}

/// Extends a name over its `::` parts, and drops its sigils.
fn qualified(lexer: &mut Lexer<Token>, sigils: usize) -> String {
    while let Some(rest) = lexer.remainder().strip_prefix("::")
        && rest.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    {
        lexer.bump(2 + word_length(rest));
    }
    lexer.slice()[sigils..].to_owned()
}

fn word_length(text: &str) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
}

pub fn lex(file: &SourceFile) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    const MOST_ERRORS: usize = 20;
    file.require_unicode()?;
    let mut scanner = Scanner { file, lexer: Token::lexer(&file.text), open_strings: Vec::new() };
    let (mut tokens, mut errors) = (Vec::new(), Vec::new());
    while let Some(first) = scanner.lexer.next().filter(|_| errors.len() < MOST_ERRORS) {
        match scanner.finish(first) {
            Ok(token) => {
                let span = file.span(scanner.lexer.span());
                tokens.extend(token.map(|token| (span.start(), token, span.end())));
            }
            Err(error) => errors.push(error),
        }
    }
    if let Some(open) = scanner.open_strings.first() {
        let error =
            Diagnostic::error("this string has a `${` that is never closed", file.span(open.start..open.start + 1));
        errors = vec![error.hint("end the expression with `}`")];
    }
    if errors.is_empty() { Ok(tokens) } else { Err(errors) }
}

struct Scanner<'s> {
    file: &'s SourceFile,
    lexer: Lexer<'s, Token>,
    /// The strings in whose `${...}` the scanner is.
    open_strings: Vec<OpenString>,
}

#[derive(Clone, Copy)]
struct OpenString {
    start: usize,
    quote: char,
    braces: usize,
}

impl Scanner<'_> {
    /// Reads the rest of what a token starts. A comment gives nothing.
    fn finish(&mut self, first: Result<Token, ()>) -> Result<Option<Token>, Diagnostic> {
        let (text, rest) = (self.lexer.slice(), self.lexer.remainder());
        Ok(Some(match (first.map_err(|()| self.stray())?, self.open_strings.last_mut()) {
            (Token::LineComment, _) => {
                self.lexer.bump(rest.find('\n').unwrap_or(rest.len()));
                return Ok(None);
            }
            (Token::BlockComment, _) => {
                let (end, error) =
                    (rest.find("#/"), self.error("this comment is never closed").hint("end it with `#/`"));
                self.lexer.bump(end.map_or(rest.len(), |end| end + 2));
                return end.map(|_| None).ok_or(error);
            }
            (Token::Digit, _) => self.number()?,
            (Token::Quote, _) => {
                let quote = if text.ends_with('"') { '"' } else { '\'' };
                let string = OpenString { start: self.lexer.span().start, quote, braces: 0 };
                if text.starts_with('b') {
                    self.bytes(string)?
                } else {
                    self.text(string, Token::Str, Token::TextStart)?
                }
            }
            (Token::CloseBrace, Some(&mut string)) if string.braces == 0 => {
                self.open_strings.pop();
                self.text(string, Token::TextEnd, Token::TextMiddle)?
            }
            (brace @ (Token::OpenBrace | Token::CloseBrace), Some(string)) => {
                string.braces = if brace == Token::OpenBrace { string.braces + 1 } else { string.braces - 1 };
                brace
            }
            (token, _) => token,
        }))
    }

    fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::error(message, self.file.span(self.lexer.span()))
    }

    fn stray(&self) -> Diagnostic {
        let character = self.lexer.slice().chars().next().unwrap_or_default();
        let error = unexpected_character(character, self.file.span(self.lexer.span()));
        if character == ';' { error.hint("a statement needs nothing to end it") } else { error }
    }

    fn number(&mut self) -> Result<Token, Diagnostic> {
        let digits = |text: &str| text.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'_').count();
        let rest = self.lexer.remainder();
        let radix = match (self.lexer.slice(), rest.bytes().next().map(|letter| letter.to_ascii_lowercase())) {
            ("0", Some(b'x')) => 16,
            ("0", Some(b'o')) => 8,
            ("0", Some(b'b')) => 2,
            _ => 10,
        };
        if radix != 10 {
            self.lexer.bump(word_length(rest));
            let bits = u64::from_str_radix(&self.lexer.slice()[2..].replace('_', ""), radix);
            return bits.map(|bits| Token::Int(bits as i64)).map_err(|_| self.error("this is not a 64-bit integer"));
        }
        let whole = digits(rest);
        let mut length = whole;
        // `20.` is a float, but `1..5` is a range and `5.to_float()` a call.
        if let Some(fraction) = rest[length..].strip_prefix('.')
            && !fraction.starts_with(|next: char| matches!(next, '.' | '_') || next.is_ascii_alphabetic())
        {
            length += 1 + digits(fraction);
        }
        if let Some(signed) = rest[length..].strip_prefix(['e', 'E']) {
            let exponent = signed.strip_prefix(['+', '-']).unwrap_or(signed);
            if exponent.starts_with(|next: char| next.is_ascii_digit()) {
                length = rest.len() - exponent.len() + digits(exponent);
            }
        }
        self.lexer.bump(length);
        let text = self.lexer.slice().replace('_', "");
        let token =
            if length == whole { text.parse().map(Token::Int).ok() } else { text.parse().map(Token::Float).ok() };
        token.ok_or_else(|| self.error("this integer does not fit in 64 bits").hint("add `.0` to make it a float"))
    }

    /// Reads up to the closing quote or to the next `${`, and makes the token for whichever comes first.
    fn text(
        &mut self,
        string: OpenString,
        at_quote: fn(String) -> Token,
        at_expression: fn(String) -> Token,
    ) -> Result<Token, Diagnostic> {
        let mut text = String::new();
        loop {
            let rest = self.lexer.remainder();
            if rest.starts_with("${") {
                self.lexer.bump(2);
                self.open_strings.push(string);
                return Ok(at_expression(text));
            }
            let next = rest.chars().next().ok_or_else(|| self.unclosed(string))?;
            let (character, length) = match rest.strip_prefix('\\') {
                Some(after) => escape(after, string.quote).map_or(('\\', 1), |(meant, length)| (meant, length + 1)),
                None => (next, next.len_utf8()),
            };
            self.lexer.bump(length);
            if next == string.quote {
                return Ok(at_quote(text));
            }
            text.push(character);
        }
    }

    fn bytes(&mut self, string: OpenString) -> Result<Token, Diagnostic> {
        let mut bytes = Vec::new();
        loop {
            let rest = self.lexer.remainder();
            let next = rest.chars().next().ok_or_else(|| self.unclosed(string))?;
            let hex = rest.strip_prefix("\\x").and_then(|after| u8::from_str_radix(after.get(..2)?, 16).ok());
            let escaped = rest.strip_prefix('\\').and_then(|after| escape(after, '"'));
            let (character, length) = escaped.map_or((next, next.len_utf8()), |(meant, length)| (meant, length + 1));
            self.lexer.bump(if hex.is_some() { 4 } else { length });
            if next == string.quote {
                return Ok(Token::Bytes(bytes.into_iter().collect()));
            }
            bytes.push(hex.or(character.is_ascii().then_some(character as u8)));
        }
    }

    fn unclosed(&self, string: OpenString) -> Diagnostic {
        Diagnostic::error("this string is never closed", self.file.span(string.start..string.start + 1))
            .hint(format!("end it with `{}`", string.quote))
    }
}

/// The character that a backslash before this text stands for, and how much of the text that takes.
fn escape(after: &str, quote: char) -> Option<(char, usize)> {
    let unit = |range| u32::from_str_radix(after.get(range)?, 16).ok();
    let simple = match after.chars().next()? {
        '$' if after.starts_with("${") => '$',
        _ if quote == '\'' => return None,
        same @ ('"' | '\\') => same,
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\u{8}',
        'f' => '\u{C}',
        'U' => return Some((char::from_u32(unit(1..9)?)?, 9)),
        'u' => {
            let first = unit(1..5)?;
            let pair = || {
                let second = unit(7..11).filter(|_| after[5..].starts_with("\\u"))?;
                Some((char::decode_utf16([first as u16, second as u16]).next()?.ok()?, 11))
            };
            return char::from_u32(first).map(|character| (character, 5)).or_else(pair);
        }
        _ => return None,
    };
    Some((simple, 1))
}
