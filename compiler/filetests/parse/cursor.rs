//! Takes one line of the text apart, from left to right.

use quince_source::Span;

pub type Parsed<T> = Result<T, String>;

#[derive(Clone)]
pub struct Cursor<'t> {
    rest: &'t str,
    line: &'t str,
    number: usize,
    pub span: Span,
}

/// A name as it is written, which is unique, and as the source had it.
pub struct Name<'t> {
    pub written: &'t str,
    pub original: String,
}

impl Name<'_> {
    /// For a value or a variable, the source's name, which comes before the last dot.
    pub fn without_number(self) -> Option<String> {
        match self.written.starts_with('"') {
            true => Some(self.original),
            false => self.original.rsplit_once('.').map(|(name, _)| name.to_owned()),
        }
    }
}

impl<'t> Cursor<'t> {
    pub fn new(line: &'t str, number: usize, span: Span) -> Cursor<'t> {
        Cursor { rest: line.trim(), line, number, span }
    }

    pub fn mistake(&self, wanted: &str) -> String {
        format!("line {}: expected {wanted} before `{}` in `{}`", self.number, self.rest, self.line.trim())
    }

    pub fn starts_with(&self, text: &str) -> bool {
        self.rest.starts_with(text)
    }

    pub fn is_label(&self) -> bool {
        self.rest.ends_with(':')
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.is_at_end() { Ok(()) } else { Err(self.mistake("the end of the line")) }
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.mistake(&format!("`{text}`"))) }
    }

    /// A keyword, a mnemonic or a number.
    pub fn word(&mut self) -> &'t str {
        self.take(self.length_while(0, |letter| letter.is_ascii_alphanumeric() || "_.-|".contains(letter)))
    }

    pub fn number<Number: std::str::FromStr>(&mut self) -> Parsed<Number> {
        self.word().parse().map_err(|_| self.mistake("a number"))
    }

    /// Angle brackets are part of any name but a type's.
    pub fn name(&mut self, is_of_type: bool) -> Parsed<Name<'t>> {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || "_.-$".contains(it) || !is_of_type && "<>".contains(it);
        let (original, length) = match self.starts_with("\"") {
            true => self.literal().map(|(bytes, length)| (String::from_utf8_lossy(&bytes).into_owned(), length))?,
            false => Some(self.length_while(0, is_plain))
                .filter(|&length| length > 0)
                .map(|length| (self.rest[..length].to_owned(), length))
                .ok_or_else(|| self.mistake("a name"))?,
        };
        let length = self.length_while(length, |letter| letter.is_ascii_digit() || "#.".contains(letter));
        Ok(Name { written: self.take(length), original })
    }

    pub fn string(&mut self) -> Parsed<Vec<u8>> {
        self.literal().map(|(bytes, length)| (bytes, self.take(length)).0)
    }

    /// Items with commas between them, and then the text that ends them. The empty text is the end of the line.
    pub fn list<Item>(&mut self, end: &str, mut item: impl FnMut(&mut Self) -> Parsed<Item>) -> Parsed<Vec<Item>> {
        let mut items = Vec::new();
        while !if end.is_empty() { self.is_at_end() } else { self.eat(end) } {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The bytes of the quoted text that comes next, and how long it is as written.
    fn literal(&self) -> Parsed<(Vec<u8>, usize)> {
        let (mut bytes, mut rest) = (Vec::new(), &self.rest.as_bytes()[1..]);
        loop {
            let (byte, later) = match rest {
                [b'"', later @ ..] => return Ok((bytes, self.rest.len() - later.len())),
                [b'\\', b'x', high, low, later @ ..] => {
                    let digits = String::from_utf8_lossy(&[*high, *low]).into_owned();
                    (u8::from_str_radix(&digits, 16).map_err(|_| self.mistake("two hexadecimal digits"))?, later)
                }
                [b'\\', b'n', later @ ..] => (b'\n', later),
                [b'\\', b'r', later @ ..] => (b'\r', later),
                [b'\\', b't', later @ ..] => (b'\t', later),
                [b'\\', byte, later @ ..] | [byte, later @ ..] => (*byte, later),
                [] => return Err(self.mistake("a closed string")),
            };
            bytes.push(byte);
            rest = later;
        }
    }

    fn length_while(&self, start: usize, belongs: impl Fn(char) -> bool) -> usize {
        self.rest[start..].find(|letter| !belongs(letter)).map_or(self.rest.len(), |length| start + length)
    }

    fn take(&mut self, length: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }
}
