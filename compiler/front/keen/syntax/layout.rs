//! Settles what one token of lookahead cannot.
//!
//! `xs nat[] = ...` starts as a call does, so a marker goes before each pattern. A line that starts with `else` or
//! the like continues the one before, so its line break and its first word become one token.

use quince_front::syntax::Spanned;

use super::token::Token;
use super::token::Token::*;

/// Gives the tokens of each top-level item. Items are parsed apart, so that an error in one hides none in another.
pub fn arrange(tokens: &[Spanned<Token>]) -> Vec<Vec<Spanned<Token>>> {
    let mut items = Vec::new();
    let mut item: Vec<Spanned<Token>> = Vec::new();
    let (mut level, mut brackets) = (0, 0);
    for (index, (start, token, end)) in tokens.iter().enumerate() {
        let mut token = token.clone();
        let previous = item.last().map(|last| &last.1);
        if let (Some(Newline), Some(merged)) = (previous, continuation(&token, level)) {
            item.pop();
            token = merged;
        } else if previous == Some(&Newline) && level == 0 {
            item.pop();
            items.push(std::mem::take(&mut item));
        } else if let Some(marker) = previous.and_then(|previous| marker_after(previous, brackets))
            && starts_pattern(&tokens[index..])
        {
            item.push((*start, marker, *start));
        }
        level += isize::from(token == Indent) - isize::from(token == Dedent);
        brackets += nesting_change(&token);
        item.push((*start, token, *end));
    }
    items.extend((!item.is_empty()).then_some(item));
    items
}

fn continuation(first: &Token, level: isize) -> Option<Token> {
    match first {
        Elif => Some(NextElif),
        Else => Some(NextElse),
        As => Some(NextAs),
        Catch => Some(NextCatch),
        Do if level == 0 => Some(NextDo),
        _ => None,
    }
}

fn marker_after(previous: &Token, brackets: isize) -> Option<Token> {
    match previous {
        Newline | Indent => Some(Bind),
        If | Unless | NextElif | While | Until | Assert | Forbid | And | Or | Try | Match | OpenParen => Some(Unpack),
        // Inside brackets, `=` gives a parameter its default.
        Equals if brackets == 0 => Some(Unpack),
        _ => None,
    }
}

/// Whether only what a pattern may hold comes before an `=`.
fn starts_pattern(tokens: &[Spanned<Token>]) -> bool {
    let mut depth = 0;
    for (index, (_, token, _)) in tokens.iter().enumerate() {
        depth += nesting_change(token);
        match token {
            Name(_) | Underscore | OpenParen => {}
            _ if index == 0 || depth < 0 => return false,
            Comma | Question | Mut | Data | Shared => {}
            AttachedParen | CloseParen | OpenBracket | OptionalBracket | CloseBracket => {}
            _ => return *token == Equals && depth == 0,
        }
    }
    false
}

fn nesting_change(token: &Token) -> isize {
    match token {
        OpenParen | AttachedParen | OpenBracket | OptionalBracket => 1,
        CloseParen | CloseBracket => -1,
        _ => 0,
    }
}
