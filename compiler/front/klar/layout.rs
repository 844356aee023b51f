//! Settles what one token of lookahead cannot, by rewriting the token stream.
//!
//! Statements abut and expressions are greedy, so a `;` is inserted wherever a token that ends an expression meets one
//! that cannot continue it. A brace after a capitalised name opens a struct literal, except where a statement or a
//! signature is waiting for its body. A few names are keywords in one position only.

use quince_front::syntax::{NESTING_LIMIT, Spanned, check_brackets, too_deep};
use quince_source::{Diagnostic, Diagnostics, Span};

use crate::ast::{self, Conversion, TypeQuery};
use crate::lexer::Token;

/// What a pair of brackets holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    Declarations,
    Statements,
    Arms,
    /// Expressions, types or patterns.
    Operands,
}

/// Rewrites the tokens of `text`, which starts at the offset `base`.
pub fn arrange(
    tokens: Vec<Spanned<Token>>,
    contents: Contents,
    text: &str,
    base: usize,
) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    check_brackets(tokens.iter().filter_map(|(start, token, end)| Some((bracket(token)?, Span::new(*start, *end)))))?;
    let mut layout = Layout {
        text,
        base,
        output: Vec::with_capacity(tokens.len()),
        level: Level::new(contents, false),
        outer: Vec::new(),
        previous: Previous::Other,
        prefix_run: 0,
        errors: Vec::new(),
    };
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        layout.take(token, tokens.peek())?;
    }
    if layout.errors.is_empty() { Ok(layout.output) } else { Err(layout.errors) }
}

/// Cuts a file's tokens after each closing brace that ends a declaration.
pub fn declarations(tokens: &[Spanned<Token>]) -> impl Iterator<Item = &[Spanned<Token>]> {
    use Token::*;
    let mut depth = 0;
    tokens.chunk_by(move |(_, token, _), (_, next, _)| {
        depth += i32::from(matches!(token, OpenBrace | OpenLiteral)) - i32::from(*token == CloseBrace);
        let is_start = matches!(next, Pub | Meta | Fn | Struct | Enum | Trait | Impl | Type | Const | Test | Import)
            || matches!(next, Extern | Unsafe | Async);
        !(depth == 0 && *token == CloseBrace && is_start)
    })
}

struct Layout<'text> {
    text: &'text str,
    base: usize,
    output: Vec<Spanned<Token>>,
    level: Level,
    outer: Vec<Level>,
    previous: Previous,
    /// How many prefix operators stand in a row.
    prefix_run: usize,
    errors: Diagnostics,
}

/// The state inside one pair of brackets.
struct Level {
    contents: Contents,
    /// Whether the closing bracket also ends a statement.
    ends_statement: bool,
    /// What the body holds that an `if`, `while`, `for` or `match` is waiting for.
    awaited_body: Option<Contents>,
    /// Whether the last tokens were `->` and a type, so that a body comes next.
    in_signature: bool,
    /// Whether a declaration has reached its `=`.
    in_initializer: bool,
}

impl Level {
    fn new(contents: Contents, ends_statement: bool) -> Level {
        Level { contents, ends_statement, awaited_body: None, in_signature: false, in_initializer: false }
    }
}

/// What the tokens so far end with.
#[derive(Clone, Copy, PartialEq)]
enum Previous {
    /// A capitalised name, or type arguments.
    TypeName,
    Operand,
    Statement,
    Other,
}

impl Layout<'_> {
    fn take(&mut self, (start, token, end): Spanned<Token>, next: Option<&Spanned<Token>>) -> Result<(), Diagnostic> {
        let span = Span::new(start, end);
        if let (Token::Float(_), Some(Token::Dot)) = (&token, self.last(0))
            && self.split_tuple_indices(span)
        {
            return Ok(());
        }
        self.refuse_foreign_operator(&token, span, next);
        let mut token = self.soften(token, next.map(|(_, next, _)| next));
        if token == Token::OpenBrace && self.opens_literal() {
            token = Token::OpenLiteral;
        }
        if self.level.contents == Contents::Statements && self.starts_statement(&token, span) {
            let previous_end = self.output.last().map_or(start, |last| last.2);
            self.output.push((previous_end, Token::Semicolon, previous_end));
            self.previous = Previous::Other;
        }
        self.prefix_run = if !self.after_operand() && is_prefix(&token) { self.prefix_run + 1 } else { 0 };
        if self.prefix_run > NESTING_LIMIT {
            return Err(too_deep(span));
        }
        self.previous = self.advance(&token);
        self.output.push((start, token, end));
        Ok(())
    }

    fn last(&self, back: usize) -> Option<&Token> {
        self.output.iter().rev().nth(back).map(|(_, token, _)| token)
    }

    fn after_operand(&self) -> bool {
        matches!(self.previous, Previous::TypeName | Previous::Operand)
    }

    /// Reads the `0.1` of `pair.0.1` as two indices.
    fn split_tuple_indices(&mut self, span: Span) -> bool {
        let (start, end) = (span.start(), span.end());
        let Some((outer, inner)) = self.text[start - self.base..end - self.base].split_once('.') else { return false };
        let (Ok(first), Ok(second)) = (outer.parse(), inner.parse()) else { return false };
        let dot = start + outer.len();
        self.output.push((start, Token::Integer(first), dot));
        self.output.extend([(dot, Token::Dot, dot + 1), (dot + 1, Token::Integer(second), end)]);
        self.previous = Previous::Operand;
        true
    }

    /// Explains operators of other languages, which would otherwise get a puzzling syntax error.
    fn refuse_foreign_operator(&mut self, token: &Token, span: Span, next: Option<&Spanned<Token>>) {
        let doubled = next.filter(|(start, next, _)| *start == span.end() && next == token && self.after_operand());
        let (written, hint) = match (token, doubled) {
            (Token::Ampersand, Some(_)) => ("&&", "write `and`"),
            (Token::Pipe, Some(_)) if !self.level.in_signature => ("||", "write `or`"),
            (Token::Plus, Some(_)) => ("++", "write `+= 1`"),
            (Token::Bang, _) if !self.after_operand() => ("!", "write `not` to negate a condition"),
            _ => return,
        };
        let span = doubled.map_or(span, |(_, _, end)| Span::new(span.start(), *end));
        let kind = if doubled.is_some() { "operator" } else { "prefix operator" };
        if self.errors.last().is_none_or(|last| last.primary.span.end() < span.start()) {
            self.errors.push(Diagnostic::error(format!("Klar has no {kind} `{written}`"), span).hint(hint));
        }
    }

    /// Turns a name into a keyword where it is one.
    fn soften(&self, token: Token, next: Option<&Token>) -> Token {
        let word = match &token {
            Token::Name(name) => name,
            Token::As => "as",
            _ => return token,
        };
        match (self.last(0), word, next) {
            (Some(Token::Dot), "as", Some(Token::OpenGenerics)) => Token::Conversion(Conversion::As),
            (Some(Token::Dot), "to", Some(Token::OpenGenerics)) => Token::Conversion(Conversion::To),
            (Some(Token::Dot), "trunc", Some(Token::OpenGenerics)) => Token::Conversion(Conversion::Trunc),
            (Some(Token::At), "typeName", _) => Token::TypeQuery(TypeQuery::Name),
            (Some(Token::At), "typeInfo", _) => Token::TypeQuery(TypeQuery::Info),
            (Some(Token::At), "fields", Some(Token::OpenParen)) => Token::TypeQuery(TypeQuery::Fields),
            (Some(Token::At), "hasField", _) => Token::TypeQuery(TypeQuery::HasField),
            (Some(Token::At), "sizeOf", _) => Token::TypeQuery(TypeQuery::Size),
            (Some(Token::At), "alignOf", _) => Token::TypeQuery(TypeQuery::Alignment),
            (Some(Token::Meta), "define", _) => Token::Define,
            (Some(Token::Meta), "ensure", _) => Token::Ensure,
            (Some(Token::Meta), "group", _) => Token::Group,
            (Some(Token::Meta), "guide", _) => Token::Guide,
            (Some(Token::Meta), "pure", _) => Token::Pure,
            (Some(Token::Meta), "require", _) => Token::Require,
            (Some(Token::Struct), "packed", Some(Token::Name(_))) => Token::Packed,
            (Some(Token::OpenParen | Token::Comma | Token::Colon), "out", Some(Token::Name(_)))
                if self.level.contents == Contents::Operands =>
            {
                Token::Out
            }
            _ => token,
        }
    }

    fn opens_literal(&self) -> bool {
        let level = &self.level;
        self.previous == Previous::TypeName
            && !level.in_signature
            && level.awaited_body.is_none()
            && (level.contents != Contents::Declarations || level.in_initializer)
    }

    fn starts_statement(&self, token: &Token, span: Span) -> bool {
        use Token::*;
        let is_keyword =
            matches!(token, Let | Var | Shadow | If | Match | While | For | Loop | Return | Break | Continue);
        match self.previous {
            Previous::Statement => !matches!(token, Else | CloseBrace | Semicolon),
            Previous::Other => is_keyword && self.last(0) == Some(&Return),
            _ if self.level.in_signature || self.level.awaited_body.is_some() => false,
            _ if *token == Star => self.is_dereference_at_line_start(span),
            _ => {
                is_keyword
                    || is_literal(token)
                    || matches!(token, Name(_) | OpenBrace | At | Not | Ref | Tilde | Unsafe | Await)
            }
        }
    }

    /// Whether a `*` starts its line and touches its operand, as in `*total = 0`. Nobody multiplies like that.
    fn is_dereference_at_line_start(&self, star: Span) -> bool {
        let previous_end = self.output.last().map_or(self.base, |last| last.2);
        self.text[previous_end - self.base..star.start() - self.base].contains('\n')
            && !self.text[star.end() - self.base..].starts_with(char::is_whitespace)
    }

    /// Tracks brackets and awaited bodies, and says what the token ends.
    fn advance(&mut self, token: &Token) -> Previous {
        use Token::*;
        let after_operand = self.after_operand();
        let in_declarations = self.level.contents == Contents::Declarations;
        match token {
            OpenParen | OpenBracket | OpenLiteral => {
                self.level.in_signature &= !after_operand;
                self.open(Level::new(Contents::Operands, false));
            }
            OpenGenerics => self.open(Level::new(Contents::Declarations, false)),
            OpenBrace => {
                let level = self.braced_level();
                self.open(level);
            }
            CloseParen | CloseBracket | CloseBrace => return self.close(token),
            Arrow => self.level.in_signature = true,
            If | While | For if self.level.contents == Contents::Statements => {
                self.level.awaited_body = Some(Contents::Statements);
            }
            Match => self.level.awaited_body = Some(Contents::Arms),
            Assign => (self.level.in_signature, self.level.in_initializer) = (false, true),
            Struct | Enum | Trait | Impl | Import | Meta | Test | Type | Const | Extern => {
                (self.level.in_signature, self.level.in_initializer) = (false, false);
            }
            // In `|x: i32| -> i32 x + 1`, an operand straight after the type starts the body.
            Name(_) if !after_operand => {}
            Dot | Question | QuestionQuestion | Ref | Inout | Fn => {}
            _ if !in_declarations => self.level.in_signature = false,
            _ => {}
        }
        match token {
            Name(name) if ast::Name::is_capitalised(name) => Previous::TypeName,
            Question | Bang if after_operand => Previous::Operand,
            Break | Continue => Previous::Statement,
            _ if is_literal(token) || matches!(token, Name(_)) => Previous::Operand,
            _ => Previous::Other,
        }
    }

    fn braced_level(&mut self) -> Level {
        let is_body = std::mem::take(&mut self.level.in_signature);
        if is_body || self.last(0) == Some(&Token::At) {
            return Level::new(Contents::Statements, false);
        }
        if self.after_operand()
            && let Some(contents) = self.level.awaited_body.take()
        {
            return Level::new(contents, true);
        }
        match (self.level.contents, self.last(0)) {
            (Contents::Statements, Some(Token::Else | Token::Loop | Token::Semicolon | Token::OpenBrace)) => {
                Level::new(Contents::Statements, true)
            }
            // A `)` stands before the body of a function whose result type was forgotten.
            (Contents::Declarations, last)
                if !self.level.in_initializer
                    && last != Some(&Token::CloseParen)
                    && self.last(1) != Some(&Token::Test) =>
            {
                Level::new(Contents::Declarations, false)
            }
            _ => Level::new(Contents::Statements, false),
        }
    }

    fn open(&mut self, level: Level) {
        self.outer.push(std::mem::replace(&mut self.level, level));
    }

    fn close(&mut self, bracket: &Token) -> Previous {
        let closed = std::mem::replace(&mut self.level, self.outer.pop().expect("brackets have been paired"));
        match closed.contents {
            _ if closed.ends_statement => Previous::Statement,
            Contents::Declarations if *bracket == Token::CloseBracket => Previous::TypeName,
            _ => Previous::Operand,
        }
    }
}

fn is_literal(token: &Token) -> bool {
    use Token::*;
    matches!(token, Integer(_) | Float(_) | Character(_) | String(_) | True | False)
}

fn is_prefix(token: &Token) -> bool {
    use Token::*;
    matches!(token, Minus | Not | Await | Tilde | Star | Ref | Inout | Question | QuestionQuestion)
}

fn bracket(token: &Token) -> Option<char> {
    match token {
        Token::OpenParen => Some('('),
        Token::CloseParen => Some(')'),
        Token::OpenBracket | Token::OpenGenerics => Some('['),
        Token::CloseBracket => Some(']'),
        Token::OpenBrace => Some('{'),
        Token::CloseBrace => Some('}'),
        _ => None,
    }
}
