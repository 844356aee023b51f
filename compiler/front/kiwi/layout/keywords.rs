//! What each keyword opens, closes or waits for.

use quince_source::{Diagnostic, Span};

use super::{Construct, Layout, Level, Position, Statement, bracket, is_atom, is_binary_operator};
use crate::ast::Command;
use crate::lexer::Token;
use crate::mistakes;

impl Layout<'_> {
    pub(super) fn keyword_or_operand(
        &mut self,
        token: &Token,
        span: Span,
        starts_statement: bool,
    ) -> Result<(), Diagnostic> {
        use Token::*;
        let (same, is_operand) = (token.clone(), !starts_statement);
        match token {
            If => {
                let follows_else = matches!(self.output.tokens.iter().nth_back(1), Some((_, Else, _)));
                if follows_else && !self.starts_line(span) {
                    self.suspect.get_or_insert(span);
                }
                self.open(same, Construct::If, is_operand);
            }
            Case => self.open(same, Construct::Case, is_operand),
            Try => self.open_body(same, Construct::Block, is_operand),
            Enum => self.open(same, Construct::Enum, false),
            Package => self.open(same, Construct::Block, false),
            Struct => {
                self.open(same, Construct::Struct, false);
                self.level.is_in_struct = true;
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
    pub(super) fn ends_arrow(&self, token: &Token, span: Span, starts_statement: bool) -> bool {
        match token {
            Token::End => self.indentation(span) < self.indentation(self.level.opener),
            Token::Else => !self.level.statement.has_guard,
            Token::Comma => self.level.statement.commas == 0,
            Token::Colon => self.level.statement.ternaries == 0,
            Token::Elsif | Token::Catch | Token::Finally | Token::TextMiddle(_) => true,
            _ => starts_statement || matches!(bracket(token), Some(')' | ']' | '}')),
        }
    }

    pub(super) fn end_arrow(&mut self) {
        self.insert(Token::End, Span::new(self.previous_end, self.previous_end));
        self.level = self.outer.pop().unwrap_or_default();
        self.position = Position::AfterOperand;
    }
}
