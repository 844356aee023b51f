//! Settles what an LR(1) grammar cannot.
//!
//! Kiwi's statements simply abut, so this pass keeps a stack of the open blocks and brackets, and puts a marker before
//! each token that starts a statement. On the way it tells apart the meanings of `(`, `[`, `do`, `when`, `else`, `@`,
//! `:` and `,`, and ends each `=>` lambda.

mod cursor;
mod keywords;

use quince_front::syntax::{NESTING_LIMIT, Spanned, check_brackets, too_deep};
use quince_source::{Diagnostic, SourceFile, Span};

use crate::lexer::Token;
use crate::mistakes;

pub struct Arranged {
    pub tokens: Vec<Spanned<Token>>,
    /// Where each statement of the top level starts, so that each can be parsed on its own.
    pub statement_starts: Vec<usize>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Construct {
    #[default]
    Block,
    If,
    Case,
    Struct,
    Enum,
    Lambda,
    /// The one statement of `do (x) => ...`.
    Arrow,
    // The rest hold no statements.
    Brackets,
    /// Arguments or a hashmap, where a name before a colon is a key.
    Keyed,
    Parameters,
    Variables,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Position {
    /// Only a new statement or the end of a block may follow.
    #[default]
    Between,
    BeforeOperand,
    AfterOperand,
}

#[derive(Default)]
struct Level {
    construct: Construct,
    opener: Span,
    /// Whether operators may follow it once it is closed.
    is_operand: bool,
    is_in_struct: bool,
    has_statements: bool,
    /// The `when` of a case's current arm.
    arm: Option<Span>,
    statement: Statement,
}

/// What is known of the statement that is being read.
#[derive(Default)]
struct Statement {
    /// How many more commas belong to it. Others only separate statements.
    commas: usize,
    /// How many `?` still lack their `:`.
    ternaries: usize,
    /// The keyword that waits for a `do`.
    header: Option<(Token, Span)>,
    is_assignment: bool,
    is_jump: bool,
    is_decorator: bool,
    has_guard: bool,
}

struct Layout<'t> {
    file: &'t SourceFile,
    rest: &'t [Spanned<Token>],
    previous_end: usize,
    output: Arranged,
    level: Level,
    outer: Vec<Level>,
    position: Position,
    /// The first block that is likely to lack its `end`: an `else if`, or one whose `end` is indented less than it.
    suspect: Option<Span>,
}

pub fn arrange(tokens: &[Spanned<Token>], file: &SourceFile) -> Result<Arranged, Diagnostic> {
    check_brackets(tokens.iter().filter_map(|(start, token, end)| Some((bracket(token)?, Span::new(*start, *end)))))?;
    let mut layout = Layout {
        file,
        rest: tokens,
        previous_end: file.base,
        output: Arranged { tokens: Vec::new(), statement_starts: Vec::new() },
        level: Level::default(),
        outer: Vec::new(),
        position: Position::Between,
        suspect: None,
    };
    while let Some((start, token, end)) = layout.rest.first() {
        layout.step(token, Span::new(*start, *end))?;
        if layout.outer.len() > NESTING_LIMIT {
            return Err(too_deep(layout.level.opener));
        }
    }
    while layout.level.construct == Construct::Arrow {
        layout.end_arrow();
    }
    if layout.outer.is_empty() { Ok(layout.output) } else { Err(layout.missing_end()) }
}

impl<'t> Layout<'t> {
    /// Deals with the next token. It stays next if it only ends a `=>` lambda.
    fn step(&mut self, token: &'t Token, span: Span) -> Result<(), Diagnostic> {
        let is_member = matches!(self.output.tokens.last(), Some((_, Token::Dot, _)));
        if is_member && self.word(0).is_some() {
            self.take_name();
            return Ok(());
        }
        let starts_statement = self.holds_statements() && self.starts_statement(token, span);
        if self.level.construct == Construct::Arrow
            && self.level.has_statements
            && self.ends_arrow(token, span, starts_statement)
        {
            self.end_arrow();
            return Ok(());
        }
        if let Some((keyword, at)) = &self.level.statement.header
            && (starts_statement || *token == Token::End)
            && !matches!(keyword, Token::On(_))
        {
            return Err(mistakes::missing_do(self.text(*at), *at, span));
        }
        if starts_statement {
            self.begin_statement(span);
        }
        if self.level.construct == Construct::Keyed && self.take_key() {
            return Ok(());
        }
        if !self.bracket_or_separator(token, span)? {
            self.keyword_or_operand(token, span, starts_statement)?;
        }
        Ok(())
    }

    fn starts_statement(&self, token: &Token, span: Span) -> bool {
        use Token::*;
        let is_never_first = matches!(token, End | Else | Elsif | Catch | Finally | When | Comma | Colon | Arrow)
            || matches!(bracket(token), Some(')' | ']' | '}'))
            || matches!(token, TextMiddle(_));
        match self.position {
            _ if is_never_first => false,
            Position::Between => true,
            Position::BeforeOperand => false,
            Position::AfterOperand => match token {
                OpenParen | OpenBracket => self.starts_line(span),
                Minus => self.starts_line(span) && self.rest.get(1).is_some_and(|next| next.0 == span.end()),
                Do => self.level.statement.header.is_none(),
                With => !matches!(self.level.statement.header, Some((On(_), _))),
                Dot | Range | Question | As | Assign | AssignComplement | Update(_) => false,
                _ => !is_binary_operator(token),
            },
        }
    }

    fn begin_statement(&mut self, span: Span) {
        // A decorator and its function are one statement.
        if !std::mem::take(&mut self.level.statement).is_decorator {
            if self.outer.is_empty() {
                self.output.statement_starts.push(self.output.tokens.len());
            }
            self.insert(Token::Statement, span);
        }
        (self.level.has_statements, self.position) = (true, Position::BeforeOperand);
        if self.level.construct == Construct::Enum {
            return;
        }
        let is_name = |index| matches!(self.peek(index), Some(Token::Name(_)));
        let commas =
            (0..).take_while(|pair| is_name(2 * pair) && self.peek(2 * pair + 1) == Some(&Token::Comma)).count();
        if commas > 0 && is_name(2 * commas) && self.peek(2 * commas + 1) == Some(&Token::Assign) {
            self.insert(Token::Unpack, span);
            self.level.statement.commas = 2 * commas;
        }
    }

    /// Gives whether the token was one.
    fn bracket_or_separator(&mut self, token: &Token, span: Span) -> Result<bool, Diagnostic> {
        let follows_operand = self.position == Position::AfterOperand;
        let is_at_block_level = self.holds_statements();
        let statement = &mut self.level.statement;
        match token {
            Token::OpenParen if follows_operand => {
                statement.header.take_if(|(keyword, _)| matches!(keyword, Token::On(_)));
                self.open(Token::CallParen, Construct::Keyed, true);
            }
            Token::OpenBracket if follows_operand => self.open(Token::IndexBracket, Construct::Brackets, true),
            Token::OpenBrace => self.open(Token::OpenBrace, Construct::Keyed, true),
            Token::OpenParen | Token::OpenBracket | Token::TextStart(_) => {
                self.open(token.clone(), Construct::Brackets, true)
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace | Token::TextMiddle(_) | Token::TextEnd(_)
                if is_at_block_level =>
            {
                return Err(self.missing_end().also(span, "it must end before this"));
            }
            Token::CloseParen if self.level.construct == Construct::Parameters => {
                self.close(Token::CloseParen);
                self.take_hint();
                let awaits_do = self.level.statement.header.is_some();
                self.position = if awaits_do { Position::AfterOperand } else { Position::Between };
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace | Token::TextEnd(_) => {
                self.close(token.clone())
            }
            Token::Comma if is_at_block_level && statement.commas > 0 => {
                statement.commas -= 1;
                self.take(Token::Comma, Position::BeforeOperand);
            }
            Token::Comma if is_at_block_level && self.position != Position::BeforeOperand => self.skip(),
            Token::Question => {
                statement.ternaries += 1;
                self.take(Token::Question, Position::BeforeOperand);
            }
            Token::Colon if statement.ternaries > 0 => {
                statement.ternaries -= 1;
                self.take(Token::Colon, Position::BeforeOperand);
            }
            Token::Colon if self.level.construct == Construct::Case => self.skip(),
            Token::Colon
                if matches!(self.level.construct, Construct::Parameters | Construct::Variables | Construct::Struct) =>
            {
                return Ok(self.take_hint());
            }
            Token::Arrow if self.level.construct == Construct::Lambda && !self.level.has_statements => {
                self.level.construct = Construct::Arrow;
                self.skip();
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn missing_end(&self) -> Diagnostic {
        let opener = self.suspect.unwrap_or(self.level.opener);
        let line = self.file.line_range(self.file.line_index(opener.start() - self.file.base)).unwrap_or_default();
        mistakes::missing_end(self.text(opener), opener, &self.file.text[line])
    }

    fn take_key(&mut self) -> bool {
        let is_first =
            matches!(self.output.tokens.last(), Some((_, Token::CallParen | Token::OpenBrace | Token::Comma, _)));
        let is_call = self.text(self.level.opener) == "(";
        let has_mark = self.peek(1).is_some_and(|mark| *mark == Token::Colon || is_call && *mark == Token::Assign);
        let is_literal = matches!(self.peek(0), Some(Token::Bool(_) | Token::Null));
        let Some(word) = self.word(0).filter(|_| is_first && has_mark && !is_literal) else { return false };
        self.take(Token::Key(word.to_owned()), Position::BeforeOperand);
        self.advance();
        true
    }

    /// Fuses a colon and the types after it, such as `: integer|float?`.
    fn take_hint(&mut self) -> bool {
        let (start, mut hint) = (self.span(0), String::new());
        let mut mark = Token::Colon;
        while self.peek(0) == Some(&mark)
            && let Some(name) = self.word(1)
        {
            hint += if hint.is_empty() { "" } else { "|" };
            hint += name;
            self.advance();
            self.advance();
            if self.peek(0) == Some(&Token::Question) {
                hint += "|null";
                self.advance();
            }
            mark = Token::Bar;
        }
        if mark == Token::Bar {
            self.insert(Token::Hint(hint), Span::new(start.start(), self.previous_end));
        }
        mark == Token::Bar
    }
}

fn bracket(token: &Token) -> Option<char> {
    match token {
        Token::OpenParen => Some('('),
        Token::OpenBracket => Some('['),
        Token::OpenBrace | Token::TextStart(_) => Some('{'),
        Token::CloseParen => Some(')'),
        Token::CloseBracket => Some(']'),
        Token::CloseBrace | Token::TextEnd(_) => Some('}'),
        _ => None,
    }
}

fn is_atom(token: &Token) -> bool {
    use Token::*;
    matches!(token, Name(_) | Field(_) | Static(_) | Receiver | Super | Pass)
        || matches!(token, Int(_) | Float(_) | Str(_) | Bytes(_) | Bool(_) | Null)
}

fn is_binary_operator(token: &Token) -> bool {
    use Token::*;
    matches!(token, Plus | Minus | Star | Power | Quotient(_) | Shift(_) | Ampersand | Caret | Bar)
        || matches!(token, Less | Compare(_) | In | And | Or | Coalesce)
}
