//! Moving through the tokens, and asking where they stand in their lines.

use quince_source::Span;

use super::{Construct, Layout, Level, Position};
use crate::lexer::Token;

impl<'t> Layout<'t> {
    /// Takes a keyword or an operator as a name.
    pub(super) fn take_name(&mut self) {
        self.take(Token::Name(self.text(self.span(0)).to_owned()), Position::AfterOperand);
    }

    pub(super) fn open(&mut self, token: Token, construct: Construct, is_operand: bool) {
        let (opener, is_in_struct) = (self.span(0), self.level.is_in_struct);
        let inner = Level { construct, opener, is_operand, is_in_struct, ..Level::default() };
        self.outer.push(std::mem::replace(&mut self.level, inner));
        self.take(token, Position::BeforeOperand);
    }

    pub(super) fn open_body(&mut self, token: Token, construct: Construct, is_operand: bool) {
        self.open(token, construct, is_operand);
        self.position = Position::Between;
    }

    pub(super) fn close(&mut self, token: Token) {
        self.take(token, if self.level.is_operand { Position::AfterOperand } else { Position::Between });
        self.level = self.outer.pop().unwrap_or_default();
    }

    /// Replaces the next token.
    pub(super) fn take(&mut self, token: Token, position: Position) {
        self.insert(token, self.span(0));
        self.advance();
        self.position = position;
    }

    /// Drops a token that only separates statements.
    pub(super) fn skip(&mut self) {
        self.advance();
        self.position = Position::Between;
    }

    pub(super) fn insert(&mut self, token: Token, span: Span) {
        self.output.tokens.push((span.start(), token, span.end()));
    }

    pub(super) fn advance(&mut self) {
        self.previous_end = self.span(0).end();
        self.rest = &self.rest[1..];
    }

    pub(super) fn peek(&self, index: usize) -> Option<&'t Token> {
        self.rest.get(index).map(|(_, token, _)| token)
    }

    pub(super) fn span(&self, index: usize) -> Span {
        let end_of_file = Span::new(self.previous_end, self.previous_end);
        self.rest.get(index).map_or(end_of_file, |(start, _, end)| Span::new(*start, *end))
    }

    /// The text of a token that is a name or a keyword.
    pub(super) fn word(&self, index: usize) -> Option<&'t str> {
        let text = self.text(self.span(index));
        let is_word = text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        (is_word && !text.ends_with(['"', '\''])).then_some(text)
    }

    pub(super) fn text(&self, span: Span) -> &'t str {
        &self.file.text[span.start() - self.file.base..span.end() - self.file.base]
    }

    pub(super) fn holds_statements(&self) -> bool {
        !matches!(
            self.level.construct,
            Construct::Brackets | Construct::Keyed | Construct::Parameters | Construct::Variables
        )
    }

    /// Whether the next token, which has this span, is the first on its line.
    pub(super) fn starts_line(&self, span: Span) -> bool {
        self.text(Span::new(self.previous_end, span.start())).contains('\n')
    }

    /// Whether the token after the next is the first on its line.
    pub(super) fn next_starts_line(&self) -> bool {
        self.text(Span::new(self.span(0).end(), self.span(1).start())).contains('\n')
    }

    pub(super) fn indentation(&self, span: Span) -> usize {
        let line = self.file.line_range(self.file.line_index(span.start() - self.file.base)).unwrap_or_default();
        self.file.text[line].bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
    }
}
