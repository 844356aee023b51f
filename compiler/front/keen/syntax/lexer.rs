//! Turns text into tokens, a line at a time.
//!
//! Indentation becomes `Indent`, `Dedent` and `Newline`. A string becomes its parts between `OpenString` and
//! `CloseString`. Where a character's meaning depends on the spaces around it, the choice is made here.

use logos::Logos;
use quince_front::syntax::{NESTING_LIMIT, Spanned, check_brackets, too_deep, unexpected_character};
use quince_source::{Diagnostic, Diagnostics, SourceFile, Span};

use super::token::Token;

type Lexed = Result<(), Diagnostic>;

pub fn tokenize(file: &SourceFile) -> Result<Vec<Spanned<Token>>, Diagnostics> {
    file.require_unicode()?;
    let mut lexer =
        Lexer { file, at: 0, tokens: Vec::new(), unit: "", level: 0, lists_paths: false, braces: 0, strings: 0 };
    let mut errors = Diagnostics::new();
    while !lexer.rest().is_empty() {
        errors.extend(lexer.line().err());
        lexer.skip_line();
    }
    lexer.change_level(0);
    if errors.is_empty() { Ok(lexer.tokens) } else { Err(errors) }
}

struct Lexer<'f> {
    file: &'f SourceFile,
    at: usize,
    tokens: Vec<Spanned<Token>>,
    /// One level of indentation, as the first indented line has it.
    unit: &'f str,
    level: usize,
    /// Whether the line is in an `import` or `export` block.
    lists_paths: bool,
    /// How many braced lambdas are open.
    braces: usize,
    /// How many strings are open.
    strings: usize,
}

impl<'f> Lexer<'f> {
    fn line(&mut self) -> Lexed {
        let line = self.rest_of_line();
        let code = line.trim_start_matches([' ', '\t']);
        if code.trim_end() == "###" {
            return self.block_comment();
        }
        if code.is_empty() || code.starts_with(['#', '|']) || code.split([' ', '\t']).next() == Some("region") {
            return Ok(());
        }
        let indentation = &line[..line.len() - code.len()];
        let level = self.measure(indentation)?;
        self.at += indentation.len();
        let is_deeper = level > self.level;
        self.change_level(level);
        if !is_deeper && !self.tokens.is_empty() {
            self.push_layout(Token::Newline);
        }
        if level == 0 {
            self.lists_paths = matches!(code.split([' ', '\t', '#']).next(), Some("import" | "export"));
        } else if self.lists_paths {
            let path = code.split([' ', '\t', ':', '#']).next().unwrap_or(code);
            self.push(Token::Path(path.into()), path.len());
        }
        (self.braces, self.strings) = (0, 0);
        let first = self.tokens.len();
        self.code()?;
        check_brackets(self.tokens[first..].iter().filter_map(bracket))
    }

    fn block_comment(&mut self) -> Lexed {
        let opening = self.span(self.rest_of_line().len());
        while !self.rest().is_empty() {
            self.skip_line();
            if self.rest_of_line().trim() == "###" {
                return Ok(());
            }
        }
        Err(Diagnostic::error("this comment is never closed", opening).hint("end it with another `###` line"))
    }

    fn measure(&mut self, indentation: &'f str) -> Result<usize, Diagnostic> {
        if indentation.is_empty() {
            return Ok(0);
        }
        let span = self.span(indentation.len());
        if self.unit.is_empty() {
            self.unit = indentation;
            if !matches!(indentation, "\t" | "  " | "    ") {
                return Err(Diagnostic::error("a block is indented by one tab, two spaces or four spaces", span));
            }
        }
        let level = indentation.len() / self.unit.len();
        if !indentation.as_bytes().chunks(self.unit.len()).all(|chunk| chunk == self.unit.as_bytes()) {
            let unit = if self.unit == "\t" { "tabs".to_owned() } else { format!("{} spaces", self.unit.len()) };
            return Err(Diagnostic::error("this indentation differs from the rest of the file", span)
                .hint(format!("the first indented line uses {unit}")));
        }
        if level > self.level + 1 || level == NESTING_LIMIT {
            let error = Diagnostic::error("this line is indented by more than one level", span);
            let error = if level > self.level + 1 { error } else { too_deep(span) };
            self.level = level;
            return Err(error);
        }
        Ok(level)
    }

    fn change_level(&mut self, level: usize) {
        (level..self.level).for_each(|_| self.push_layout(Token::Dedent));
        (self.level..level).for_each(|_| self.push_layout(Token::Indent));
        self.level = level;
    }

    /// Reads to the end of the line, or to the `}` that ends an interpolation.
    fn code(&mut self) -> Lexed {
        let outer_braces = self.braces;
        loop {
            self.at += self.rest().len() - self.rest().trim_start_matches([' ', '\t']).len();
            let rest = self.rest();
            let ends_interpolation = self.strings > 0 && self.braces == outer_braces && rest.starts_with('}');
            if rest.is_empty() || rest.starts_with(['\n', '#']) || ends_interpolation {
                return Ok(());
            }
            let mut matcher = Token::lexer(rest);
            let Some(Ok(token)) = matcher.next() else { return Err(self.stray(0)) };
            let text = matcher.slice();
            if let Some((at, _)) = text.char_indices().find(|(_, c)| !c.is_ascii() && !is_name_character(*c)) {
                return Err(self.stray(at));
            }
            match self.refine(token, text, matcher.remainder())? {
                (Token::OpenString, _) => self.quoted()?,
                (Token::Quote, _) => return self.quote_block(),
                (token, length) => self.push(token, length),
            }
        }
    }

    /// Settles a token by its neighbours, and gives its final length.
    fn refine(&mut self, token: Token, text: &str, after: &str) -> Result<(Token, usize), Diagnostic> {
        use Token::*;
        let touching = self.tokens.last().filter(|last| last.2 == self.file.base + self.at).map(|last| &last.1);
        let touches_operand = matches!(
            touching,
            Some(Name(_) | Number(_) | It | BracedIt | Force | CloseParen | CloseBracket | CloseBrace | CloseString)
        );
        let is_spaced = after.is_empty() || after.starts_with([' ', '\t', '\n']);
        let is_key = after.starts_with(':') && !after.starts_with("::") && !after.starts_with(":=");
        let token = match token {
            _ if is_key && text.starts_with(char::is_alphabetic) => return Ok((Key(text.into()), text.len() + 1)),
            Name(name) if after.starts_with(":=") => return Ok((Updater(name), text.len() + 2)),
            Name(name) if after.starts_with('=') && !after.starts_with("==") => {
                return Ok((Assigner(format!("{name}=").into()), text.len() + 1));
            }
            Number(_) if touches_operand && text.starts_with('-') => return Ok((Minus, 1)),
            Number(_) if after.starts_with(is_name_character) => {
                let length = text.len() + after.find(|c| !is_name_character(c)).unwrap_or(after.len());
                return Err(Diagnostic::error("this is not a valid number", self.span(length)));
            }
            Operator(_) if matches!(text, "&" | "|" | "/") && after.starts_with(text) => return Err(self.doubled(text)),
            Minus if !is_spaced && !touches_operand => Negate,
            Tilde if !is_spaced && !touches_operand => Invert,
            Force if !touches_operand => Not,
            It if self.braces > 0 => BracedIt,
            OpenParen
                if touches_operand
                    || matches!(
                        touching,
                        Some(Question | Mut | Shared | Data | Record | Enum | Flags | Union | Global | ThreadLocal)
                    ) =>
            {
                AttachedParen
            }
            other => other,
        };
        match token {
            OpenBrace => self.braces += 1,
            CloseBrace => self.braces = self.braces.saturating_sub(1),
            _ => {}
        }
        Ok((token, text.len()))
    }

    fn doubled(&self, operator: &str) -> Diagnostic {
        Diagnostic::error(format!("Keen has no `{operator}{operator}`"), self.span(2)).hint(match operator {
            "&" => "write `and`",
            "|" => "write `or`",
            _ => "a comment starts with `#`",
        })
    }

    fn stray(&self, offset: usize) -> Diagnostic {
        let (start, character) = (self.at + offset, self.rest()[offset..].chars().next().unwrap_or(' '));
        let error = unexpected_character(character, self.file.span(start..start + character.len_utf8()));
        match character {
            ';' => error.hint("a statement ends with its line"),
            '\'' => error.hint("strings and characters both take double quotes"),
            _ => error,
        }
    }

    fn quoted(&mut self) -> Lexed {
        let opening = self.span(1);
        self.push(Token::OpenString, 1);
        self.string_parts(true)?;
        if !self.rest().starts_with('"') {
            return Err(Diagnostic::error("this string is never closed", opening)
                .hint("end it with `\"`, or write `quote` and an indented block for several lines"));
        }
        self.push(Token::CloseString, 1);
        Ok(())
    }

    /// Reads `quote` and the indented lines after it, stopping at the end of the last one that is not blank.
    fn quote_block(&mut self) -> Lexed {
        let keyword = self.span("quote".len());
        self.push(Token::OpenString, "quote".len());
        let mut lines = self.rest().split('\n');
        let header = lines.next().unwrap_or("");
        if self.unit.is_empty() {
            let first = lines.clone().find(|line| !line.trim().is_empty()).unwrap_or("");
            self.unit = &first[..first.len() - first.trim_start_matches([' ', '\t']).len()];
        }
        let indentation = self.unit.repeat(self.level + 1);
        let (mut start, mut breaks, mut is_empty) = (self.at + header.len() + 1, 0, true);
        for line in lines {
            if !line.trim().is_empty() {
                if indentation.is_empty() || !line.starts_with(&indentation) {
                    break;
                }
                self.at = start + indentation.len();
                self.push(Token::Text("\n".repeat(breaks).as_bytes().into()), 0);
                self.string_parts(false)?;
                (breaks, is_empty) = (0, false);
            }
            (start, breaks) = (start + line.len() + 1, breaks + 1);
        }
        if is_empty || !header.trim().is_empty() {
            return Err(Diagnostic::error("`quote` must end its line, and have an indented block below it", keyword));
        }
        self.push(Token::CloseString, 0);
        Ok(())
    }

    fn string_parts(&mut self, ends_at_quote: bool) -> Lexed {
        loop {
            let rest = self.rest();
            match rest.find(|c| matches!(c, '\n' | '\\' | '{') || (c == '"' && ends_at_quote)).unwrap_or(rest.len()) {
                0 if rest.starts_with('\\') => self.escape()?,
                0 if rest.starts_with('{') => self.interpolation()?,
                0 => return Ok(()),
                length => self.push(Token::Text(rest.as_bytes()[..length].into()), length),
            }
        }
    }

    fn interpolation(&mut self) -> Lexed {
        let opening = self.span(1);
        self.push(Token::OpenBrace, 1);
        self.strings += 1;
        if self.strings > NESTING_LIMIT {
            return Err(too_deep(opening));
        }
        let unclosed = Diagnostic::error("this `{` in a string is never closed", opening)
            .hint("braces hold an expression; write `\\{` for the character itself");
        match self.code() {
            Ok(()) if self.rest().starts_with('}') => {}
            Err(error) if self.rest_of_line().contains('}') || self.strings > NESTING_LIMIT => return Err(error),
            _ => return Err(unclosed),
        }
        self.strings -= 1;
        self.push(Token::CloseBrace, 1);
        Ok(())
    }

    fn escape(&mut self) -> Lexed {
        let letter = self.rest()[1..].chars().next().unwrap_or('\n');
        let hexadecimal = |count: usize| {
            let digits =
                self.rest().get(2..2 + count).filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()))?;
            u32::from_str_radix(digits, 16).ok()
        };
        let character = |count| Some((char::from_u32(hexadecimal(count)?)?.to_string().into_bytes(), 2 + count));
        let escaped = match letter {
            '\\' | '"' | '{' | '}' => Some((vec![letter as u8], 2)),
            '0' | 'n' | 'r' | 't' => "0nrt".find(letter).map(|at| (vec![b"\0\n\r\t"[at]], 2)),
            'x' => character(2),
            'u' => character(4),
            'U' => character(8),
            _ => None,
        };
        let Some((bytes, length)) = escaped else {
            let span = self.span(if letter == '\n' { 1 } else { 1 + letter.len_utf8() });
            return Err(Diagnostic::error("this is not a valid escape sequence", span)
                .note(r#"the escapes are \\ \" \{ \} \0 \n \r \t \xHH \uHHHH and \UHHHHHHHH"#));
        };
        self.push(Token::Text(bytes.into()), length);
        Ok(())
    }

    fn rest(&self) -> &'f str {
        &self.file.text[self.at..]
    }

    fn rest_of_line(&self) -> &'f str {
        self.rest().split('\n').next().unwrap_or("")
    }

    fn skip_line(&mut self) {
        self.at = self.file.text.len().min(self.at + self.rest_of_line().len() + 1);
    }

    fn span(&self, length: usize) -> Span {
        self.file.span(self.at..self.at + length)
    }

    fn push(&mut self, token: Token, length: usize) {
        let span = self.span(length);
        self.tokens.push((span.start(), token, span.end()));
        self.at += length;
    }

    /// An indent stands at the line that it indents. The others stand where the line before ended.
    fn push_layout(&mut self, token: Token) {
        let last_end = self.tokens.last().filter(|_| token != Token::Indent).map(|last| last.2);
        let at = last_end.unwrap_or(self.file.base + self.at);
        self.tokens.push((at, token, at));
    }
}

/// Letters and digits of any script, and combining accents.
fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\u{300}'..='\u{36F}')
}

fn bracket((start, token, end): &Spanned<Token>) -> Option<(char, Span)> {
    let character = match token {
        Token::OpenParen | Token::AttachedParen => '(',
        Token::OpenBracket | Token::OptionalBracket => '[',
        Token::OpenBrace => '{',
        Token::CloseParen => ')',
        Token::CloseBracket => ']',
        Token::CloseBrace => '}',
        _ => return None,
    };
    Some((character, Span::new(*start, *end)))
}
