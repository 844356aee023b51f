//! Where a program assigns and where it returns, so that the checker can ask about a body before it walks it.

use quince_front::syntax::Spanned;
use quince_source::Span;
use rustc_hash::FxHashMap;

use crate::lexer::Token;

/// The offsets ascend, because files are recorded in the order in which they are read.
#[derive(Default)]
pub struct Landmarks {
    assignments: FxHashMap<String, Vec<usize>>,
    value_returns: Vec<usize>,
    bare_returns: Vec<usize>,
}

impl Landmarks {
    pub fn record(&mut self, tokens: &[Spanned<Token>]) {
        for pair in tokens.windows(2) {
            match (pair[0].1, pair[1].1) {
                (Token::Name(name), next) if next.is_assignment() => {
                    self.assignments.entry(name.to_owned()).or_default().push(pair[0].0);
                }
                (Token::Return, Token::Separator | Token::CloseBrace) => self.bare_returns.push(pair[0].0),
                (Token::Return, _) => self.value_returns.push(pair[0].0),
                _ => {}
            }
        }
    }

    /// Whether a variable or field of this name is assigned within the span.
    pub fn assigns(&self, name: &str, span: Span) -> bool {
        self.assignments.get(name).is_some_and(|offsets| any_within(offsets, span))
    }

    pub fn returns(&self, span: Span) -> bool {
        self.returns_value(span) || any_within(&self.bare_returns, span)
    }

    pub fn returns_value(&self, span: Span) -> bool {
        any_within(&self.value_returns, span)
    }
}

fn any_within(offsets: &[usize], span: Span) -> bool {
    offsets.get(offsets.partition_point(|&offset| offset < span.start())).is_some_and(|&offset| offset < span.end())
}
