//! Settles what an LR(1) grammar cannot.
//!
//! Kiwi's statements simply abut, so this pass keeps a stack of the open blocks and brackets, and puts a marker before
//! each token that starts a statement. On the way it tells apart the meanings of `(`, `[`, `do`, `when`, `else`, `@`,
//! `:` and `,`, and ends each `=>` lambda.

use super::ast::Command;
use super::lexer::Token;
use super::mistakes;
use crate::front::syntax::{NESTING_LIMIT, Spanned, check_brackets, too_deep};
use crate::source::{Diagnostic, SourceFile, Span};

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
    /// The first block whose `end` is indented less than it, and which is therefore likely to lack its own.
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

    fn keyword_or_operand(&mut self, token: &Token, span: Span, starts_statement: bool) -> Result<(), Diagnostic> {
        use Token::*;
        let (same, is_operand) = (token.clone(), !starts_statement);
        match token {
            If => self.open(same, Construct::If, is_operand),
            Case => self.open(same, Construct::Case, is_operand),
            Try => self.open_body(same, Construct::Block, is_operand),
            Struct | Enum | Package => {
                self.open(same, if *token == Struct { Construct::Struct } else { Construct::Block }, false);
                self.level.is_in_struct |= *token == Struct;
            }
            Fn => self.function(span)?,
            For | While | Repeat | With | On(_) => {
                self.level.statement.header = Some((same.clone(), span));
                self.level.statement.commas += usize::from(matches!(token, For | On(_)));
                self.take(same, Position::BeforeOperand);
                if *token == With {
                    self.parameters();
                }
            }
            Do => match self.level.statement.header.take() {
                Some((keyword, at)) => {
                    self.level.statement.commas = 0;
                    let is_lambda = keyword == With;
                    self.open_body(Body, if is_lambda { Construct::Lambda } else { Construct::Block }, is_lambda);
                    self.level.opener = at;
                }
                None if self.peek(1) == Some(&OpenParen) && !self.next_starts_line() => {
                    self.open_body(Lambda, Construct::Lambda, true);
                    self.parameters();
                }
                None => self.open_body(same, Construct::Block, is_operand),
            },
            End if self.outer.is_empty() => return Err(mistakes::stray_end(span)),
            End if self.holds_statements() => {
                if self.indentation(span) < self.indentation(self.level.opener) {
                    self.suspect.get_or_insert(self.level.opener);
                }
                self.close(End);
            }
            When => self.when(span),
            Else if self.continues_guard(span) => {
                self.level.statement.has_guard = false;
                self.take(GuardElse, Position::BeforeOperand);
            }
            Else | Elsif | Finally | Catch => self.clause(same),
            Var => {
                self.take(same, Position::BeforeOperand);
                if self.peek(0) == Some(&OpenParen) {
                    self.open(OpenParen, Construct::Variables, false);
                } else if matches!(self.peek(0), Some(Name(_))) {
                    self.take_name();
                    self.take_hint();
                }
            }
            Field(name) if starts_statement && !self.level.is_in_struct => {
                self.level.statement.is_decorator = true;
                self.insert(Decorator, span);
                self.take(Name(name.clone()), Position::AfterOperand);
            }
            Command(command) => self.command(*command),
            Assign | AssignComplement | Update(_) => {
                self.level.statement.is_assignment = true;
                self.take(same, Position::BeforeOperand);
            }
            _ => self.take(same, if is_atom(token) { Position::AfterOperand } else { Position::BeforeOperand }),
        }
        Ok(())
    }

    fn function(&mut self, keyword: Span) -> Result<(), Diagnostic> {
        self.open(Token::Fn, Construct::Block, false);
        let is_operator = self.peek(0).is_some_and(is_binary_operator) && self.word(0).is_none();
        if is_operator && self.outer.last().is_some_and(|outer| outer.construct != Construct::Struct) {
            return Err(mistakes::overload_outside_struct(keyword.to(self.span(0))));
        }
        if is_operator || self.word(0).is_some() {
            self.take_name();
            self.position = Position::Between;
            self.parameters();
        }
        Ok(())
    }

    fn parameters(&mut self) {
        if self.peek(0) == Some(&Token::OpenParen) && !self.starts_line(self.span(0)) {
            self.open(Token::OpenParen, Construct::Parameters, false);
        }
    }

    /// A value on the next line belongs to the keyword too, unless it starts like a statement.
    fn command(&mut self, command: Command) {
        use Token::*;
        let starts_value = |next: &Token| {
            is_atom(next)
                || matches!(
                    next,
                    OpenParen | OpenBracket | OpenBrace | TextStart(_) | Not | Minus | Tilde | With | Case | Do | Emit
                )
        };
        let is_block_value = |next: &Token| matches!(next, If | Try) && !self.next_starts_line();
        let has_value = !matches!(command, self::Command::Break | self::Command::Next)
            && self.peek(1).is_some_and(|next| starts_value(next) || is_block_value(next));
        self.level.statement.is_jump |= {
            use self::Command::*;
            matches!(command, Return | Throw | Exit | Break | Next)
        };
        self.take(Command(command), if has_value { Position::BeforeOperand } else { Position::Between });
    }

    /// In a case, `when` is a guard only after an assignment or a jump, and not in line with the arms.
    fn when(&mut self, span: Span) {
        let Level { construct, arm, statement, has_statements, .. } = &self.level;
        let is_set_off = |arm| !self.starts_line(span) || self.indentation(span) > self.indentation(arm);
        let is_guard = match arm {
            _ if *construct != Construct::Case => true,
            Some(arm) => (statement.is_assignment || statement.is_jump) && !statement.has_guard && is_set_off(*arm),
            None => *has_statements,
        };
        if is_guard {
            self.level.statement.has_guard = true;
        } else {
            (self.level.arm, self.level.statement) =
                (Some(span), Statement { commas: usize::MAX, ..Statement::default() });
        }
        self.take(if is_guard { Token::Guard } else { Token::When }, Position::BeforeOperand);
    }

    /// Whether an `else` belongs to a guard, rather than to the block with which it lines up.
    fn continues_guard(&self, span: Span) -> bool {
        let Level { construct, opener, arm, statement, .. } = &self.level;
        let is_blocks = matches!(construct, Construct::If | Construct::Case)
            && (statement.is_jump
                || self.starts_line(span) && self.indentation(span) <= self.indentation(arm.unwrap_or(*opener)));
        statement.has_guard && !is_blocks
    }

    /// A keyword that starts the next part of a block.
    fn clause(&mut self, keyword: Token) {
        (self.level.statement, self.level.arm, self.level.has_statements) = (Statement::default(), None, true);
        let (is_catch, is_elsif) = (keyword == Token::Catch, keyword == Token::Elsif);
        self.take(keyword, Position::BeforeOperand);
        if is_catch && !self.starts_line(self.span(0)) {
            let length = match [0, 1, 2, 3, 4].map(|index| self.peek(index)) {
                [Some(Token::OpenParen), _, Some(Token::Comma), _, Some(Token::CloseParen)] => 5,
                [Some(Token::OpenParen), _, Some(Token::CloseParen), ..] => 3,
                [Some(Token::Name(_)), Some(Token::Comma), Some(Token::Name(_)), ..] => 3,
                [Some(Token::Name(_)), ..] => 1,
                _ => 0,
            };
            self.rest[..length].iter().for_each(|(_, token, _)| self.take(token.clone(), Position::Between));
        }
        self.position = if is_elsif { Position::BeforeOperand } else { Position::Between };
    }

    /// The lambda takes an `end` for its own, unless that is indented like an outer block's.
    fn ends_arrow(&self, token: &Token, span: Span, starts_statement: bool) -> bool {
        match token {
            Token::End => self.indentation(span) < self.indentation(self.level.opener),
            Token::Else => !self.level.statement.has_guard,
            Token::Comma => self.level.statement.commas == 0,
            Token::Colon => self.level.statement.ternaries == 0,
            Token::Elsif | Token::Catch | Token::Finally | Token::TextMiddle(_) => true,
            _ => starts_statement || matches!(bracket(token), Some(')' | ']' | '}')),
        }
    }

    fn end_arrow(&mut self) {
        self.insert(Token::End, Span::new(self.previous_end, self.previous_end));
        self.level = self.outer.pop().unwrap_or_default();
        self.position = Position::AfterOperand;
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

    /// Takes a keyword or an operator as a name.
    fn take_name(&mut self) {
        self.take(Token::Name(self.text(self.span(0)).to_owned()), Position::AfterOperand);
    }

    fn open(&mut self, token: Token, construct: Construct, is_operand: bool) {
        let (opener, is_in_struct) = (self.span(0), self.level.is_in_struct);
        let inner = Level { construct, opener, is_operand, is_in_struct, ..Level::default() };
        self.outer.push(std::mem::replace(&mut self.level, inner));
        self.take(token, Position::BeforeOperand);
    }

    fn open_body(&mut self, token: Token, construct: Construct, is_operand: bool) {
        self.open(token, construct, is_operand);
        self.position = Position::Between;
    }

    fn close(&mut self, token: Token) {
        self.take(token, if self.level.is_operand { Position::AfterOperand } else { Position::Between });
        self.level = self.outer.pop().unwrap_or_default();
    }

    /// Replaces the next token.
    fn take(&mut self, token: Token, position: Position) {
        self.insert(token, self.span(0));
        self.advance();
        self.position = position;
    }

    /// Drops a token that only separates statements.
    fn skip(&mut self) {
        self.advance();
        self.position = Position::Between;
    }

    fn insert(&mut self, token: Token, span: Span) {
        self.output.tokens.push((span.start(), token, span.end()));
    }

    fn advance(&mut self) {
        self.previous_end = self.span(0).end();
        self.rest = &self.rest[1..];
    }

    fn peek(&self, index: usize) -> Option<&'t Token> {
        self.rest.get(index).map(|(_, token, _)| token)
    }

    fn span(&self, index: usize) -> Span {
        let end_of_file = Span::new(self.previous_end, self.previous_end);
        self.rest.get(index).map_or(end_of_file, |(start, _, end)| Span::new(*start, *end))
    }

    /// The text of a token that is a name or a keyword.
    fn word(&self, index: usize) -> Option<&'t str> {
        let text = self.text(self.span(index));
        let is_word = text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        (is_word && !text.ends_with(['"', '\''])).then_some(text)
    }

    fn text(&self, span: Span) -> &'t str {
        &self.file.text[span.start() - self.file.base..span.end() - self.file.base]
    }

    fn holds_statements(&self) -> bool {
        !matches!(
            self.level.construct,
            Construct::Brackets | Construct::Keyed | Construct::Parameters | Construct::Variables
        )
    }

    /// Whether the next token, which has this span, is the first on its line.
    fn starts_line(&self, span: Span) -> bool {
        self.text(Span::new(self.previous_end, span.start())).contains('\n')
    }

    /// Whether the token after the next is the first on its line.
    fn next_starts_line(&self) -> bool {
        self.text(Span::new(self.span(0).end(), self.span(1).start())).contains('\n')
    }

    fn indentation(&self, span: Span) -> usize {
        let line = self.file.line_range(self.file.line_index(span.start() - self.file.base)).unwrap_or_default();
        self.file.text[line].bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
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
