//! Settles what an LR(1) grammar cannot.
//!
//! Neko always continues the current expression if it can, so `(` and `-` get another token after the end of one. A `{`
//! opens a block, an object or a switch's cases. An `else` belongs to the nearest `if`, which is marked as having one.

use quince_front::syntax::{Spanned, check_brackets};
use quince_source::{Diagnostic, Diagnostics, SourceFile, Span};

use crate::ast::{Operation, Operator};
use crate::lexer::{Token, is_from_haxe};

/// What is open inside one pair of brackets.
#[derive(Default)]
struct Level {
    is_object: bool,
    is_parameter_list: bool,
    /// How many `switch`es still wait for their cases.
    switches: usize,
    /// The positions of the `if`s that may get an `else`. A `try` hides those before it until its `catch`.
    open: Vec<(usize, Token)>,
}

pub fn arrange(tokens: Vec<Spanned<Token>>, file: &SourceFile) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    check_brackets(tokens.iter().filter_map(|(start, token, end)| Some((bracket(token)?, Span::new(*start, *end)))))?;
    let is_from_haxe = is_from_haxe(file);
    let mut arranged: Vec<Spanned<Token>> = Vec::with_capacity(tokens.len());
    let (mut level, mut outer_levels) = (Level::default(), Vec::new());
    let mut follows_operand = false;
    let mut remaining = &tokens[..];
    while let [(start, token, end), rest @ ..] = remaining {
        let upcoming = |index: usize| rest.get(index).map(|(_, token, _)| token);
        let previous = arranged.last().map(|(_, token, _)| token);
        // Haxe does not always end a statement, but it never puts a space before the bracket of a call.
        let may_be_call = !is_from_haxe || arranged.last().is_some_and(|(.., end)| end == start);
        let (token, fused) = match (token, upcoming(0)) {
            (Token::Name(name), Some(Token::Arrow)) if level.is_object && previous != Some(&Token::Dot) => {
                (Token::Key(name.clone()), 1)
            }
            (Token::Name(name), Some(Token::Colon)) => (Token::Label(name.clone()), 1),
            (Token::OpenParen, _) if follows_operand && may_be_call => (Token::CallParen, 0),
            (Token::Operator(Operator::Compute(Operation::Subtract)), _) if !follows_operand => (Token::Negate, 0),
            (Token::OpenBrace, _) if follows_operand && level.switches > 0 => (Token::CasesBrace, 0),
            (Token::OpenBrace, Some(Token::Name(_))) if upcoming(1) == Some(&Token::Arrow) => (Token::ObjectBrace, 0),
            (Token::Return, next) if lacks_value(next) => (Token::BareReturn, 0),
            (Token::Break, next) if lacks_value(next) => (Token::BareBreak, 0),
            (token, _) => (token.clone(), 0),
        };
        follows_operand = ends_operand(&token) && previous != Some(&Token::Catch) && !level.is_parameter_list;
        let span = Span::new(*start, *end);
        match token {
            Token::Switch => level.switches += 1,
            Token::If | Token::Try => level.open.push((arranged.len(), token.clone())),
            Token::Catch => {
                level.open.truncate(level.open.iter().rposition(|(_, open)| *open == Token::Try).unwrap_or(0))
            }
            Token::Else => {
                // Haxe means the `if` that is indented no deeper than the `else`.
                let depth = |offset: usize| if is_from_haxe { indentation(file, offset) / 4 } else { 0 };
                while level
                    .open
                    .pop_if(|(index, open)| *open == Token::If && depth(arranged[*index].0) > depth(*start))
                    .is_some()
                {}
                let (index, _) = level.open.pop_if(|(_, open)| *open == Token::If).ok_or_else(|| stray_else(span))?;
                arranged[index].1 = Token::IfWithElse;
                while arranged.pop_if(|(_, last, _)| *last == Token::Semicolon).is_some() {}
            }
            Token::Colon => return Err(stray_colon(span).into()),
            _ => {}
        }
        match bracket(&token) {
            Some('(' | '[' | '{') => {
                level.switches -= usize::from(token == Token::CasesBrace);
                let is_parameter_list = matches!(arranged.last(), Some((_, Token::Function, _)));
                let inner = Level { is_object: token == Token::ObjectBrace, is_parameter_list, ..Level::default() };
                outer_levels.push(std::mem::replace(&mut level, inner));
            }
            Some(_) => level = outer_levels.pop().unwrap_or_default(),
            None => {}
        }
        arranged.push((*start, token, remaining[fused].2));
        remaining = &rest[fused..];
    }
    Ok(arranged)
}

fn bracket(token: &Token) -> Option<char> {
    match token {
        Token::OpenParen | Token::CallParen => Some('('),
        Token::OpenBrace | Token::ObjectBrace | Token::CasesBrace => Some('{'),
        Token::OpenBracket => Some('['),
        Token::CloseParen => Some(')'),
        Token::CloseBracket => Some(']'),
        Token::CloseBrace => Some('}'),
        _ => None,
    }
}

fn ends_operand(token: &Token) -> bool {
    use Token::*;
    let is_closer = matches!(token, CloseParen | CloseBracket | CloseBrace);
    is_closer
        || matches!(token, Name(_) | Builtin(_) | Int(_) | Float(_) | Str(_) | Null | True | False | This | Continue)
}

fn lacks_value(next: Option<&Token>) -> bool {
    use Token::*;
    matches!(next, None | Some(Semicolon | CloseBrace | CloseParen | Comma | Else | Catch))
}

fn indentation(file: &SourceFile, offset: usize) -> usize {
    let line = file.line_range(file.line_index(offset - file.base)).unwrap_or_default();
    file.text[line].bytes().take_while(|&byte| byte == b' ').count()
}

fn stray_else(span: Span) -> Diagnostic {
    Diagnostic::error("this `else` has no `if`", span).hint("an `if` takes one expression: put `{ }` around several")
}

fn stray_colon(span: Span) -> Diagnostic {
    Diagnostic::error("a `:` may only follow the name of a label", span).hint("fields and cases are written with `=>`")
}
