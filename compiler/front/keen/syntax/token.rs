//! Keen's tokens. `logos` finds those that need no context, and the lexer and the layout pass make the rest.

use std::rc::Rc;

use logos::{Lexer, Logos};

use super::ast::{Name, Number};

#[derive(Logos, Clone, Debug, PartialEq)]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[A-Za-z_[^\x00-\x7F]](-*[A-Za-z0-9_[^\x00-\x7F]])*", |lexer| Name::from(lexer.slice()))]
    Name(Name),
    /// `'f`
    #[regex(r"'[A-Za-z_[^\x00-\x7F]](-*[A-Za-z0-9_[^\x00-\x7F]])*", |lexer| Name::from(&lexer.slice()[1..]))]
    InfixName(Name),
    /// `?f`
    #[regex(r"\?[A-Za-z_[^\x00-\x7F]](-*[A-Za-z0-9_[^\x00-\x7F]])*", |lexer| Name::from(&lexer.slice()[1..]))]
    OptionalName(Name),
    #[regex(r"-?(0x[0-9a-fA-F_]+|0o[0-7_]+|0b[01_]+|[0-9][0-9_]*(\.[0-9][0-9_]*)?([eE][+-]?[0-9]+)?)", number)]
    Number(Number),
    /// A binary operator that is never anything else.
    #[regex(r"\*\*|\.\.|~~|<=>|==|!=|<=|>=|<<|>>|[*/%^&|<>]", |lexer| Name::from(lexer.slice()))]
    Operator(Name),
    /// `~=` or `filter=`: the name of an assignment function.
    #[regex(r"(\*\*|~~|<<|>>|[*/%^&|+~-])=", |lexer| Name::from(lexer.slice()))]
    Assigner(Name),
    /// `+:=` or `min:=`, without the `:=`.
    #[regex(r"(\*\*|\.\.|~~|<=>|==|!=|<=|>=|<<|>>|[*/%^&|<>+~-]):=", updater)]
    Updater(Name),

    #[token("alias")] Alias, #[token("and")] And, #[token("as")] As, #[token("assert")] Assert,
    #[token("builtin")] Builtin, #[token("case")] Case, #[token("catch")] Catch, #[token("data")] Data,
    #[token("do")] Do, #[token("elif")] Elif, #[token("else")] Else, #[token("enum")] Enum, #[token("export")] Export,
    #[token("finally")] Finally, #[token("flags")] Flags, #[token("for")] For, #[token("for*")] ForStar,
    #[token("for?")] ForOption, #[token("forbid")] Forbid, #[token("global")] Global, #[token("if")] If,
    #[token("import")] Import, #[token("in")] In, #[token("interface")] Interface, #[token("is")] Is,
    #[token("isnt")] Isnt, #[token("it")] It, #[token("match")] Match, #[token("mut")] Mut, #[token("no-std")] NoStd,
    #[token("of")] Of, #[token("or")] Or, #[token("quote")] Quote, #[token("record")] Record,
    #[token("shared")] Shared, #[token("spec")] Spec, #[token("test")] Test, #[token("the")] The, #[token("then")] Then,
    #[token("thread-local")] ThreadLocal, #[token("throw")] Throw, #[token("trusted")] Trusted, #[token("try")] Try,
    #[token("union")] Union, #[token("unless")] Unless, #[token("until")] Until, #[token("variant")] Variant,
    #[token("while")] While, #[token("with")] With, #[token("_", priority = 10)] Underscore,

    #[token("(")] OpenParen, #[token(")")] CloseParen, #[token("[")] OpenBracket, #[token("]")] CloseBracket,
    #[token("{")] OpenBrace, #[token("}")] CloseBrace, #[token("?[")] OptionalBracket, #[token("?")] Question,
    #[token(",")] Comma, #[token(".")] Dot, #[token(":")] Colon, #[token("::")] DoubleColon, #[token("@")] At,
    #[token("=")] Equals, #[token(":=")] Assign, #[token("!")] Force, #[token("+")] Plus, #[token("-")] Minus,
    #[token("--")] Splice, #[token("~")] Tilde, #[token("\"")] OpenString,

    // Made by the lexer
    /// `name:`
    Key(Name),
    Path(Name),
    Text(Rc<[u8]>),
    CloseString,
    /// A `(` that touches the name or type before it.
    AttachedParen,
    /// `-`, `~` or `!` before an operand.
    Negate, Invert, Not,
    /// `it` inside braces, where it makes no lambda of its own.
    BracedIt,
    Newline, Indent, Dedent,

    // Made by the layout pass
    /// Comes before a pattern that starts a line.
    Bind,
    /// Comes before a pattern that unpacks an option.
    Unpack,
    /// A new line that starts with this word, and so continues the one before.
    NextElif, NextElse, NextAs, NextCatch, NextDo,
}

fn updater(lexer: &Lexer<Token>) -> Name {
    lexer.slice().trim_end_matches(":=").into()
}

fn number(lexer: &Lexer<Token>) -> Option<Number> {
    let text = lexer.slice().replace('_', "");
    let unsigned = text.trim_start_matches('-');
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    let is_negative = unsigned.len() < text.len();
    if radix == 10 && digits.contains(['.', 'e', 'E']) {
        return Some(Number { is_negative, integer: None, float: text.parse().ok()? });
    }
    // An integer beyond 128 bits is out of range for every integer type, as the saturated one is.
    let magnitude = i128::from_str_radix(digits, radix).ok().or((!digits.is_empty()).then_some(i128::MAX))?;
    let float = if radix == 10 { digits.parse().ok()? } else { magnitude as f64 };
    let (integer, float) = if is_negative { (-magnitude, -float) } else { (magnitude, float) };
    Some(Number { is_negative, integer: Some(integer), float })
}
