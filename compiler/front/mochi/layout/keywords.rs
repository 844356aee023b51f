//! Decides whether a word is a keyword or a name where it stands.

use quince_source::Diagnostic;

use super::{Frame, Layout};
use crate::lexer::Token;
use crate::lexer::Token::*;

impl<'s> Layout<'s, '_> {
    /// The current token as the parser should see it.
    pub(super) fn retag(&mut self) -> Result<Token<'s>, Diagnostic> {
        let token = self.peek(0);
        let text = self.text(self.span().start(), self.span().end());
        let is_word = text.starts_with(|first: char| first.is_ascii_alphabetic());
        let starts_entry = matches!(self.previous(), OpenBrace | OpenFields | OpenBlock | OpenParen | Comma)
            || self.in_type_declaration.is_some();
        let is_label = self.peek(1) == Colon && starts_entry && !matches!(token, True | False);
        Ok(match token {
            _ if is_word && (is_label || matches!(self.previous(), Dot | SafeDot)) => Name(text),
            Name(word) => {
                self.refuse_system_feature(word)?;
                self.infix_keyword(word).or_else(|| self.opening_keyword(word)).unwrap_or(token)
            }
            If if self.follows_operand() && self.enclosing() == (Frame::Arms { in_body: false }) => Guard,
            Not if self.follows_operand() && !self.opens_line() && self.lists_effects() => Effects,
            Import if matches!(self.peek(1), Name(_)) => {
                return Err(Diagnostic::unsupported("foreign imports", self.span()));
            }
            _ => token,
        })
    }

    fn lists_effects(&self) -> bool {
        matches!((self.peek(1), self.peek(2)), (Name(_), OpenBrace | Comma | Arrow))
    }

    /// A keyword that continues an expression or a statement.
    fn infix_keyword(&mut self, word: &str) -> Option<Token<'s>> {
        let is_used_as_name = self.peek(1).is_assignment()
            || (matches!(self.peek(1), OpenParen | OpenBracket | Dot) && self.gap_before(1).is_empty());
        match (self.previous(), word) {
            (Group | Sort, "by") => return Some(By),
            (Left | Right | Outer, "join") => return Some(Join),
            (Join, "from") if matches!(self.peek(1), Name(_)) => return Some(AlsoFrom),
            (Select, "distinct") if !is_used_as_name && self.starts_operand(1) => return Some(Distinct),
            (Load, "as") => return Some(As),
            _ if !self.follows_operand() => return None,
            _ => {}
        }
        let keyword = match (self.enclosing(), word, self.peek(1)) {
            (_, "with", _) if self.top() == Frame::Url && self.starts_operand(1) => FetchWith,
            (_, "with", OpenBrace | Name(_)) if self.follows_loaded_type() => LoadWith,
            (Frame::Clauses, "from", Name(_)) => AlsoFrom,
            (Frame::Clauses, "left", Name("join")) => Left,
            (Frame::Clauses, "right", Name("join")) => Right,
            (Frame::Clauses, "outer", Name("join")) => Outer,
            (Frame::Clauses, "group", Name("by")) => Group,
            (Frame::Clauses, "sort" | "order", Name("by")) => Sort,
            (Frame::Clauses, "join", _) => Join,
            (Frame::Clauses, "on", _) => On,
            (Frame::Clauses, "where", _) => Where,
            (Frame::Clauses, "into", _) => Into,
            (Frame::Clauses, "having", _) => Having,
            (Frame::Clauses, "skip", _) => Skip,
            (Frame::Clauses, "take", _) => Take,
            (Frame::Clauses, "select", _) => Select,
            (_, _, next) if next.is_assignment() || (is_used_as_name && self.opens_line()) => return None,
            (Frame::Statement(Update), "set", OpenBrace) => Set,
            (Frame::Statement(Update), "where", _) => Where,
            (Frame::Statement(Save), "to", _) => To,
            (Frame::Statement(Save), "with", _) => With,
            (_, "catch", Name(_) | OpenBrace) if self.follows_block() => Catch,
            (_, "union", Name("all")) if self.starts_operand(2) => {
                self.at += 1;
                UnionAll
            }
            (_, "union", _) => Union,
            (_, "except", _) => Except,
            (_, "intersect", _) => Intersect,
            (_, "as", _) => As,
            (_, "is", _) => Is,
            _ => return None,
        };
        Some(keyword)
    }

    /// A keyword that starts an expression or a statement.
    fn opening_keyword(&self, word: &str) -> Option<Token<'s>> {
        Some(match (word, self.peek(1), self.peek(2)) {
            _ if matches!(self.previous(), Let | Var | Fun | For) => return None,
            ("from", Name(_), In) => From,
            ("test", Str(_), OpenBrace) => Test,
            ("bench", Str(_), OpenBrace) => Bench,
            ("update", Name(_), Name("set")) => Update,
            ("try", OpenBrace, _) if self.holds_statements() => Try,
            ("load", Str(_) | Name("as"), _) => Load,
            ("load", Name(_), Name("as")) if self.is_on_same_line(1) => Load,
            ("fetch", Str(_) | Int(_) | Name(_), _) if self.starts_url() => Fetch,
            ("save", ..) if self.holds_statements() && self.starts_operand(1) && self.gap_before(1) == " " => Save,
            _ => return None,
        })
    }

    fn refuse_system_feature(&self, word: &str) -> Result<(), Diagnostic> {
        if !self.is_on_same_line(1) || matches!(self.enclosing(), Frame::Clauses) && self.follows_operand() {
            return Ok(());
        }
        let feature = match (word, self.peek(1), self.peek(2)) {
            (_, Name("as" | "is" | "union" | "except" | "intersect" | "select" | "where" | "on"), _) => return Ok(()),
            ("generate" | "model", Name(_), OpenBrace) => "generative models (`generate` and `model`)",
            ("agent", Name(_), OpenBrace) => "agents",
            ("stream" | "emit", Name(_), OpenBrace) | ("on", Name(_), Name("as")) => "streams",
            ("fact" | "rule" | "query", Name(_), OpenParen) => "Datalog (`fact`, `rule` and `query`)",
            ("extern", Fun | Let | Var | Type | Name("object"), _) => "`extern` declarations",
            _ => return Ok(()),
        };
        Err(Diagnostic::unsupported(feature, self.span()))
    }

    /// Whether the next token makes this `fetch` a keyword, and not a variable that some operator follows.
    fn starts_url(&self) -> bool {
        let is_operator = matches!(
            self.peek(1),
            Name("as" | "is" | "union" | "except" | "intersect" | "select" | "where" | "on" | "to" | "with" | "set")
        );
        self.is_on_same_line(1) && self.enclosing() != Frame::Clauses && !is_operator
    }

    fn is_on_same_line(&self, ahead: usize) -> bool {
        !self.gap_before(ahead).contains('\n')
    }

    fn starts_operand(&self, ahead: usize) -> bool {
        let token = self.peek(ahead);
        matches!(token, Name(_) | Int(_) | Float(_) | Str(_) | True | False | If | Match)
            || matches!(token, OpenParen | OpenBracket | OpenBrace)
    }

    /// Whether the latest tokens are `load "path" as Type`.
    fn follows_loaded_type(&self) -> bool {
        let is_stop = |token: &Token| matches!(token, As | Separator | Save | LoadWith);
        let mut earlier = self.output.iter().rev().map(|token| token.1).skip_while(|token| !is_stop(token));
        earlier.next() == Some(As) && earlier.take(2).any(|token| token == Load)
    }
}
