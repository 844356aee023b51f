//! Settles what an LR(1) parser cannot, by rewriting the tokens.
//!
//! Mochi has no statement separator, `{` has four meanings, most keywords are also names, and several expressions
//! extend as far to the right as they can. One pass with a stack of open constructs makes all of that explicit: it
//! inserts a `Separator` where a statement ends and an `End` where an open-ended expression does, and it retags braces,
//! angle brackets and soft keywords.

mod braces;
mod keywords;

use quince_front::syntax::{NESTING_LIMIT, Spanned, check_brackets, too_deep};
use quince_source::{Diagnostic, SourceFile, Span};
use rustc_hash::FxHashMap;

use crate::lexer::Token;
use crate::lexer::Token::*;

pub fn rewrite<'s>(file: &'s SourceFile, input: &[Spanned<Token<'s>>]) -> Result<Vec<Spanned<Token<'s>>>, Diagnostic> {
    check_brackets(input.iter().filter_map(|&(start, token, end)| {
        let is_bracket =
            matches!(token, OpenParen | CloseParen | OpenBracket | SafeBracket | CloseBracket | OpenBrace | CloseBrace);
        is_bracket.then(|| (char::from(file.text.as_bytes()[end - 1 - file.base]), Span::new(start, end)))
    }))?;
    let mut layout = Layout {
        file,
        input,
        at: 0,
        output: Vec::with_capacity(input.len()),
        frames: vec![Frame::Statements { of_branch: false }],
        just_closed: None,
        in_type_declaration: None,
        declared: braces::declared_names(input),
    };
    while layout.at < input.len() {
        layout.step()?;
        if layout.frames.len() > 2 * NESTING_LIMIT {
            return Err(too_deep(layout.span()));
        }
        layout.at += 1;
    }
    layout.close_open_ended();
    Ok(layout.output)
}

/// A construct that has begun and not ended.
#[derive(Clone, Copy, PartialEq)]
enum Frame {
    /// A file, a block or a type's members. An `else` after the block of a branch belongs to that branch.
    Statements {
        of_branch: bool,
    },
    Arms {
        in_body: bool,
    },
    /// Parentheses, square brackets or the braces of a literal.
    Brackets,
    /// The expression between `if`, `match`, `while` or `for` and its block.
    Header(Token<'static>),
    /// An `update` or a `save`, which has soft keywords of its own.
    Statement(Token<'static>),
    /// A query before its `select`.
    Clauses,
    /// The expression after `then`.
    Consequent,
    /// The expression after `fetch`.
    Url,
    /// Any other expression that extends as far as it can.
    OpenEnded,
}

struct Layout<'s, 'i> {
    file: &'s SourceFile,
    input: &'i [Spanned<Token<'s>>],
    at: usize,
    output: Vec<Spanned<Token<'s>>>,
    frames: Vec<Frame>,
    /// What the latest closing bracket closed.
    just_closed: Option<Frame>,
    /// How many frames were open at the `type` that starts the current statement, if one does.
    in_type_declaration: Option<usize>,
    declared: FxHashMap<&'s str, braces::Declared>,
}

impl<'s> Layout<'s, '_> {
    fn step(&mut self) -> Result<(), Diagnostic> {
        let token = self.retag()?;
        if self.starts_statement(token) {
            self.separate();
        }
        match token {
            Separator if self.holds_statements() => self.separate(),
            Separator => {}
            OpenBrace => self.open_brace(),
            Less if self.type_arguments()? => {}
            CloseParen | CloseBracket | CloseBrace => {
                self.close_open_ended();
                while matches!(self.top(), Frame::Header(_) | Frame::Statement(_) | Frame::Clauses) {
                    self.frames.pop();
                    self.close_open_ended();
                }
                self.just_closed = self.frames.pop();
                self.in_type_declaration = self.in_type_declaration.filter(|&depth| depth <= self.frames.len());
                self.emit(token);
            }
            Comma if matches!(self.enclosing(), Frame::Arms { .. }) => self.separate(),
            Else => self.otherwise(),
            Arrow => self.arrow(),
            Then | Select => {
                self.close_open_ended();
                if matches!(self.top(), Frame::Header(_) | Frame::Clauses) {
                    self.frames.pop();
                }
                self.open(token, if token == Then { Frame::Consequent } else { Frame::OpenEnded });
            }
            // The colon before a function's result type ends nothing.
            Colon if self.follows_parameters() => self.emit(token),
            Comma | Colon | AlsoFrom | Join | Left | Right | Outer | On | Where | Group | Sort | Into | Having
            | Skip | Take | To | With => {
                self.close_open_ended();
                self.emit(token);
            }
            OpenParen | OpenBracket | SafeBracket => self.open(token, Frame::Brackets),
            If => self.open(token, Frame::Header(If)),
            Match => self.open(token, Frame::Header(Match)),
            While | For => self.open(token, Frame::Header(While)),
            Update => self.open(token, Frame::Statement(Update)),
            Save => self.open(token, Frame::Statement(Save)),
            Fetch => self.open(token, Frame::Url),
            FetchWith => {
                self.frames.pop();
                self.open(token, Frame::OpenEnded);
            }
            From => self.open(token, Frame::Clauses),
            Type => {
                self.in_type_declaration = Some(self.frames.len());
                self.emit(token);
            }
            _ => self.emit(token),
        }
        Ok(())
    }

    /// Whether a token that has not been emitted yet cannot continue the statement before it.
    fn starts_statement(&self, token: Token) -> bool {
        if !self.holds_statements() || matches!(self.previous(), Separator | OpenBlock | Arrow | Export) {
            return false;
        }
        match token {
            Let | Var | While | For | Return | Break | Continue | Type | Expect | Export | Import | Test | Bench => {
                true
            }
            _ if matches!(self.previous(), Break | Continue) => token != CloseBrace,
            _ if !self.follows_operand() => false,
            Name(_) | Int(_) | Float(_) | Str(_) | True | False | Fun | If | Match | Not => true,
            From | Load | Fetch | Save | Update | Try => true,
            OpenParen | OpenBracket => self.opens_line(),
            Minus if matches!(self.enclosing(), Frame::Arms { .. }) => {
                matches!((self.peek(1), self.peek(2)), (Int(_) | Float(_), Arrow | If))
            }
            Minus => self.opens_line() && self.follows_block(),
            _ => false,
        }
    }

    fn separate(&mut self) {
        self.close_open_ended();
        if matches!(self.top(), Frame::Statement(_)) {
            self.frames.pop();
        }
        if let Some(Frame::Arms { in_body }) = self.frames.last_mut() {
            *in_body = false;
        }
        self.in_type_declaration = self.in_type_declaration.filter(|&depth| depth < self.frames.len());
        self.insert(Separator);
    }

    fn otherwise(&mut self) {
        if self.previous() == Separator {
            self.output.pop();
        }
        if !(self.previous() == CloseBrace && self.just_closed == Some(Frame::Statements { of_branch: true })) {
            while matches!(self.top(), Frame::Consequent | Frame::Url | Frame::OpenEnded) {
                self.insert(End);
                if self.frames.pop() == Some(Frame::Consequent) {
                    break;
                }
            }
        }
        if self.peek(1) == If {
            self.at += 1;
            self.open(ElseIf, Frame::Header(If));
        } else {
            self.body_after(Else);
        }
    }

    fn arrow(&mut self) {
        if self.enclosing() == (Frame::Arms { in_body: false }) {
            self.close_open_ended();
            self.frames.pop();
            self.open(Arrow, Frame::Arms { in_body: true });
        } else {
            self.body_after(Arrow);
        }
    }

    /// Emits a token that is followed by a block, or else by an open-ended expression.
    fn body_after(&mut self, token: Token<'s>) {
        if self.peek(1) == OpenBrace && !self.is_literal(1) {
            self.emit(token);
        } else {
            self.open(token, Frame::OpenEnded);
        }
    }

    fn close_open_ended(&mut self) {
        while matches!(self.top(), Frame::Consequent | Frame::Url | Frame::OpenEnded) {
            self.frames.pop();
            self.insert(End);
        }
    }

    fn open(&mut self, token: Token<'s>, frame: Frame) {
        self.emit(token);
        self.frames.push(frame);
    }

    fn emit(&mut self, token: Token<'s>) {
        let span = self.span();
        self.output.push((span.start(), token, span.end()));
    }

    /// Adds a token that has no text, at the end of the one before.
    fn insert(&mut self, token: Token<'s>) {
        let end = self.output.last().map_or(self.file.base, |last| last.2);
        self.output.push((end, token, end));
    }

    // Looking around

    fn top(&self) -> Frame {
        self.frames[self.frames.len() - 1]
    }

    /// The innermost construct that does not end by itself.
    fn enclosing(&self) -> Frame {
        let is_closed = |frame: &&Frame| !matches!(frame, Frame::Consequent | Frame::Url | Frame::OpenEnded);
        *self.frames.iter().rev().find(is_closed).expect("the file's frame stays open")
    }

    fn holds_statements(&self) -> bool {
        matches!(self.enclosing(), Frame::Statements { .. } | Frame::Arms { .. } | Frame::Statement(_))
    }

    fn span(&self) -> Span {
        Span::new(self.input[self.at].0, self.input[self.at].2)
    }

    fn text(&self, start: usize, end: usize) -> &'s str {
        &self.file.text[start - self.file.base..end - self.file.base]
    }

    fn peek(&self, ahead: usize) -> Token<'s> {
        self.input.get(self.at + ahead).map_or(Separator, |token| token.1)
    }

    /// The token emitted `behind` places before the latest.
    fn emitted(&self, behind: usize) -> Token<'s> {
        self.output.iter().rev().nth(behind).map_or(Separator, |token| token.1)
    }

    fn previous(&self) -> Token<'s> {
        self.emitted(0)
    }

    /// The space and comments before the token `ahead` places on.
    fn gap_before(&self, ahead: usize) -> &'s str {
        match (self.at + ahead).checked_sub(1).and_then(|before| self.input.get(before..before + 2)) {
            Some([before, after]) => self.text(before.2, after.0),
            _ => "\n",
        }
    }

    fn opens_line(&self) -> bool {
        self.gap_before(0).contains('\n')
    }

    /// Whether the latest token can end an expression or a type.
    fn follows_operand(&self) -> bool {
        let previous = self.previous();
        matches!(previous, Name(_) | Int(_) | Float(_) | Str(_) | True | False)
            || matches!(previous, CloseParen | CloseBracket | CloseBrace | CloseAngle | Question)
    }

    fn follows_block(&self) -> bool {
        self.previous() == CloseBrace && self.just_closed != Some(Frame::Brackets)
    }

    /// Whether the latest token closes the parameters of `fun (...)`.
    fn follows_parameters(&self) -> bool {
        if self.previous() != CloseParen || !matches!(self.top(), Frame::Consequent | Frame::Url | Frame::OpenEnded) {
            return false;
        }
        let mut depth = 0;
        let mut earlier = self.output.iter().rev().map(|token| token.1).skip_while(|&token| {
            depth += i32::from(token == CloseParen) - i32::from(token == OpenParen);
            depth > 0
        });
        matches!(earlier.nth(1), Some(Fun | CloseAngle))
    }
}
