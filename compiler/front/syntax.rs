//! What every lexer and parser needs: token streams, bracket checks and syntax errors in plain words.

use std::fmt::{Debug, Write};

use lalrpop_util::ParseError;
use quince_source::{Diagnostic, Sources, Span};

/// A token between its offsets, as LALRPOP takes it. The offsets include the file's base.
pub type Spanned<Token> = (usize, Token, usize);

/// How deeply brackets, blocks and expressions may nest.
pub const NESTING_LIMIT: usize = 2000;

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this is nested more than {NESTING_LIMIT} levels deep"), span)
        .hint("move the inner parts into variables or functions")
}

/// The error for text that starts no token.
pub fn unexpected_character(character: char, span: Span) -> Diagnostic {
    let shown = match character {
        '!'..='~' => format!("`{character}`"),
        _ if character.is_whitespace() || character.is_control() => format!("U+{:04X}", u32::from(character)),
        _ => format!("`{character}` (U+{:04X})", u32::from(character)),
    };
    let error = Diagnostic::error(format!("unexpected character {shown}"), span);
    match character {
        '“' | '”' | '„' => error.hint("this is a curly quote; write a straight `\"`"),
        '‘' | '’' => error.hint("this is a curly quote; write a straight `'`"),
        '\u{A0}' | '\u{202F}' | '\u{2007}' => error.hint("this is a no-break space; write an ordinary space"),
        '\u{200B}'..='\u{200D}' | '\u{FEFF}' => error.hint("this character is invisible; delete it"),
        '–' | '—' | '−' => error.hint("this is a typographic dash; write `-`"),
        _ => error,
    }
}

/// Checks that brackets pair up within the nesting limit, before a parser blames some later token.
///
/// The items are the program's `(`, `[`, `{`, `)`, `]` and `}` in order.
pub fn check_brackets(brackets: impl IntoIterator<Item = (char, Span)>) -> Result<(), Diagnostic> {
    let mut open: Vec<(char, char, Span)> = Vec::new();
    for (bracket, span) in brackets {
        if let Some(kind) = "([{".find(bracket) {
            open.push((bracket, char::from(b")]}"[kind]), span));
            if open.len() > NESTING_LIMIT {
                return Err(too_deep(span));
            }
            continue;
        }
        match open.pop() {
            Some((_, closer, _)) if closer == bracket => {}
            Some((opener, closer, opened)) => {
                return Err(Diagnostic::error(format!("expected `{closer}`, found `{bracket}`"), span)
                    .also(opened, format!("this `{opener}` is still open"))
                    .hint(format!("close it with `{closer}`")));
            }
            None => return Err(Diagnostic::error(format!("this `{bracket}` closes nothing"), span).hint("remove it")),
        }
    }
    open.pop().map_or(Ok(()), |(opener, closer, span)| {
        Err(Diagnostic::error(format!("this `{opener}` is never closed"), span).hint(format!("add a `{closer}`")))
    })
}

/// A language's words for the terminals of its grammar. Terminals are named as in the grammar, without quotes.
pub struct Vocabulary {
    /// Phrases that stand for many terminals, tried in order.
    pub groups: &'static [Group],
    /// Words for terminals that are not spelt as they are written, such as `("NAME", "a name")`.
    /// An empty word hides a terminal.
    pub words: &'static [(&'static str, &'static str)],
}

pub struct Group {
    /// Such as "an expression". An empty phrase hides the group unless nothing else is expected.
    pub phrase: &'static str,
    /// The phrase applies when this terminal is expected...
    pub sign: &'static str,
    /// ...and then it also stands for these, which are separated by spaces.
    pub covers: &'static str,
}

impl Vocabulary {
    /// Turns a parser's error into "expected X, found Y".
    pub fn explain<Token>(&self, error: ParseError<usize, Token, Diagnostic>, sources: &Sources) -> Diagnostic {
        let (span, expected) = match error {
            ParseError::User { error } => return error,
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => (Span::new(start, end), expected),
            ParseError::ExtraToken { token: (start, _, end) } => (Span::new(start, end), Vec::new()),
            ParseError::InvalidToken { location } => (Span::new(location, location), Vec::new()),
            ParseError::UnrecognizedEof { location, expected } => {
                return self.mismatch(&expected, "the end of the file", Span::new(location, location));
            }
        };
        self.mismatch(&expected, &describe_found(sources.text_of(span)), span)
    }

    fn mismatch(&self, expected: &[String], found: &str, span: Span) -> Diagnostic {
        match self.summarize(expected) {
            Some(wanted) => {
                Diagnostic::error(format!("expected {wanted}, found {found}"), span).label(format!("expected {wanted}"))
            }
            None => Diagnostic::error(format!("did not expect {found} here"), span),
        }
    }

    fn summarize(&self, expected: &[String]) -> Option<String> {
        const MOST_CHOICES: usize = 5;
        fn unquote(name: &str) -> &str {
            name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(name)
        }
        let mut terminals: Vec<&str> = expected.iter().map(|name| unquote(name)).collect();
        let mut choices: Vec<String> = Vec::new();
        for group in self.groups {
            if terminals.contains(&group.sign) {
                terminals.retain(|&name| name != group.sign && !group.covers.split(' ').any(|other| other == name));
                choices.push(group.phrase.to_owned());
            }
        }
        for terminal in terminals {
            let word = self.words.iter().find(|(name, _)| *name == terminal);
            choices.push(word.map_or_else(|| format!("`{terminal}`"), |(_, word)| (*word).to_owned()));
        }
        let mut choices: Vec<String> = indexmap::IndexSet::<String>::from_iter(choices).into_iter().collect();
        choices.retain(|choice| !choice.is_empty());
        let last = choices.pop().filter(|_| choices.len() < MOST_CHOICES)?;
        Some(if choices.is_empty() { last } else { format!("{} or {last}", choices.join(", ")) })
    }
}

fn describe_found(text: &str) -> String {
    const LONGEST: usize = 24;
    match text.lines().next().unwrap_or("").trim() {
        "" => "the end of the line".to_owned(),
        line if line.len() > LONGEST => format!("`{}...`", &line[..line.floor_char_boundary(LONGEST)]),
        line => format!("`{line}`"),
    }
}

/// Lists tokens for `--emit=tokens`.
pub fn list_tokens<Token: Debug>(tokens: &[Spanned<Token>], sources: &Sources) -> String {
    let mut listing = String::new();
    for (start, token, end) in tokens {
        let (line, column) = sources.position(Span::new(*start, *end)).map_or((0, 0), |at| (at.line, at.column));
        let _ = writeln!(listing, "{line}:{column}\t{token:?}");
    }
    listing
}
