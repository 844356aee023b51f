//! Tells blocks from literals, and type arguments from comparisons.

use quince_front::syntax::{NESTING_LIMIT, Spanned, too_deep};
use quince_source::Diagnostic;
use rustc_hash::FxHashMap;

use super::{Frame, Layout};
use crate::lexer::Token;
use crate::lexer::Token::*;

#[derive(Clone, Copy, Default)]
pub(super) struct Declared {
    /// A type or a variant, so that `Name {}` is a literal.
    is_type: bool,
    is_generic: bool,
}

/// The types, variants and generic functions that a file declares.
pub(super) fn declared_names<'s>(input: &[Spanned<Token<'s>>]) -> FxHashMap<&'s str, Declared> {
    let generic = Declared { is_type: false, is_generic: true };
    let mut declared = FxHashMap::from_iter(["list", "map", "set"].map(|name| (name, generic)));
    let mut in_type = false;
    for window in input.windows(3) {
        let (first, second, third) = (window[0].1, window[1].1, window[2].1);
        in_type = first == Type || (in_type && !matches!(first, Let | Var | Fun | If | For | While));
        if let Name(name) = second {
            let is_type = first == Type || (in_type && matches!(first, Assign | Bar));
            let is_generic = matches!(first, Type | Fun) && third == Less;
            if is_type || is_generic {
                let entry = declared.entry(name).or_default();
                entry.is_type |= is_type;
                entry.is_generic |= is_generic;
            }
        }
    }
    declared
}

impl Layout<'_, '_> {
    pub(super) fn open_brace(&mut self) {
        let block = Frame::Statements { of_branch: false };
        let declares_members = self.in_type_declaration == Some(self.frames.len())
            && (self.follows_operand() || self.previous() == Assign);
        if declares_members {
            return self.open(OpenBlock, block);
        }
        if self.opens_struct_literal() {
            return self.open(OpenFields, Frame::Brackets);
        }
        if let (true, Frame::Header(keyword)) = (self.follows_operand(), self.enclosing()) {
            self.close_open_ended();
            self.frames.pop();
            let statements = Frame::Statements { of_branch: keyword == If };
            return self.open(OpenBlock, if keyword == Match { Frame::Arms { in_body: false } } else { statements });
        }
        if self.follows_operand() && self.holds_statements() && self.opens_line() && !self.awaits_body() {
            self.separate();
        }
        let is_block = match self.previous() {
            Try | Catch => true,
            Else | Arrow => !self.is_literal(0),
            Separator | OpenBlock => !self.is_literal(0) && self.peek(1) != CloseBrace,
            _ => self.follows_operand(),
        };
        if is_block { self.open(OpenBlock, block) } else { self.open(OpenBrace, Frame::Brackets) }
    }

    /// Whether the statement so far has a `fun`, `test`, `bench` or `catch` that still lacks its block.
    fn awaits_body(&self) -> bool {
        let is_boundary = |token: &Token| matches!(token, Separator | OpenBlock | CloseBrace | Arrow | Assign);
        let mut statement = self.output.iter().rev().map(|token| token.1).take_while(|token| !is_boundary(token));
        statement.any(|token| matches!(token, Fun | Test | Bench | Catch))
    }

    /// Whether the `{` that is `ahead` places on starts like a map or a set.
    pub(super) fn is_literal(&self, ahead: usize) -> bool {
        let first = ahead + 1 + usize::from(self.peek(ahead + 1) == Minus);
        matches!(self.peek(first), Name(_) | Str(_) | Int(_) | Float(_) | True | False)
            && matches!(self.peek(first + 1), Colon | Comma)
    }

    fn opens_struct_literal(&self) -> bool {
        let name_behind = match self.previous() {
            CloseAngle => {
                (0..self.output.len())
                    .scan(0, |depth, behind| {
                        *depth += i32::from(self.emitted(behind) == CloseAngle)
                            - i32::from(self.emitted(behind) == OpenAngle);
                        (*depth > 0).then_some(())
                    })
                    .count()
                    + 1
            }
            _ => 0,
        };
        let Name(name) = self.emitted(name_behind) else { return false };
        let is_type = self.declared.get(name).is_some_and(|declared| declared.is_type);
        let names_result = self.emitted(name_behind + 1) == Colon && self.emitted(name_behind + 2) == CloseParen;
        match (self.peek(1), self.peek(2)) {
            (CloseBrace, after) => {
                let is_body = matches!(self.enclosing(), Frame::Header(_)) && after != OpenBrace;
                is_type && !is_body && !names_result
            }
            (Ellipsis, _) => true,
            (_, Colon) => is_type || (self.enclosing() != Frame::Header(Match) && !self.opens_line()),
            _ => false,
        }
    }

    /// If the current `<` opens type arguments or parameters, emits them all and gives true.
    pub(super) fn type_arguments(&mut self) -> Result<bool, Diagnostic> {
        let may_be_generic = match self.previous() {
            Name(name) => self.emitted(1) == Colon || self.declared.get(name).is_some_and(|name| name.is_generic),
            previous => previous == Fun,
        };
        let Some(length) = may_be_generic.then(|| self.type_arguments_length()).flatten() else { return Ok(false) };
        let length = length?;
        for &(start, token, end) in &self.input[self.at..self.at + length] {
            match token {
                Less => self.output.push((start, OpenAngle, end)),
                Greater => self.output.push((start, CloseAngle, end)),
                GreaterOrEqual => self.output.extend([(start, CloseAngle, start + 1), (start + 1, Assign, end)]),
                _ => self.output.push((start, token, end)),
            }
        }
        self.at += length - 1;
        Ok(true)
    }

    /// How many tokens there are from the current `<` to its `>`, if all of them can be part of a type.
    fn type_arguments_length(&self) -> Option<Result<usize, Diagnostic>> {
        let (mut angles, mut brackets) = (0, 0u32);
        for ahead in 0.. {
            match self.peek(ahead) {
                Less if angles == NESTING_LIMIT => return Some(Err(too_deep(self.span()))),
                Less => angles += 1,
                Greater | GreaterOrEqual => angles -= 1,
                OpenParen | OpenBrace => brackets += 1,
                CloseParen | CloseBrace => brackets = brackets.checked_sub(1)?,
                Colon if brackets > 0 || self.peek(ahead - 1) == CloseParen => {}
                Name(_) if !matches!(self.peek(ahead + 1), Name(_) | OpenParen | OpenBrace) => {}
                Comma | Question | Bar | Fun => {}
                _ => return None,
            }
            if angles == 0 {
                return (brackets == 0).then_some(Ok(ahead + 1));
            }
        }
        None
    }
}
