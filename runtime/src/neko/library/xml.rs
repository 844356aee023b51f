//! `parse_xml`, which calls an object's methods for what it meets. It is laxer than XML, so no XML crate would do: entities
//! stay as they are written, closing tags may differ in case, and there may be any number of roots.

use quince_neko_abi::field_key;

use crate::neko::{call, failure, fields};
use crate::{Object, Str, Value};

/// How much of the rest of the text an error shows.
const EXCERPT: usize = 30;

primitives! {
    parse_xml(text: Str, events: Object) => {
        // A copy, since the methods may change the string.
        let text = Str::new(text.bytes().split(|&byte| byte == 0).next()?).bytes();
        let text = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text);
        Parser { text, at: 0, events, open: Vec::new(), is_empty: true }.document();
        true
    };
}

struct Parser {
    text: &'static [u8],
    at: usize,
    events: Object,
    /// The names of the elements that have not been closed.
    open: Vec<&'static [u8]>,
    /// Whether the innermost one has no element or text yet. One that ends so is given an empty text.
    is_empty: bool,
}

impl Parser {
    fn document(&mut self) {
        while let Some(length) = memchr::memchr(b'<', self.rest()) {
            if length > 0 {
                self.content("pcdata", &self.rest()[..length]);
            }
            self.at += length + 1;
            self.markup();
        }
        if !self.open.is_empty() {
            self.end_early();
        }
        if self.is_empty || !self.rest().is_empty() {
            self.content("pcdata", self.rest());
        }
    }

    /// What follows a `<`.
    fn markup(&mut self) {
        match (self.next_visible(), self.rest().get(1)) {
            (b'!', Some(b'[')) => {
                self.at += 2;
                self.expect("CDATA[", "<![CDATA[");
                let text = self.until(b"]]>");
                self.content("cdata", text);
            }
            (b'!', Some(b'd' | b'D')) => self.doctype(),
            (b'!', _) => {
                self.expect("!--", "<!--");
                let text = self.until(b"-->");
                self.tell("comment", &[Str::new(text).into()]);
            }
            (b'?', _) => {
                self.at += 1;
                let text = self.until(b"?>");
                self.tell("comment", &[Str::join(&[b"?", text, b"?"]).into()]);
            }
            (b'/', _) => self.closing_tag(),
            _ => self.opening_tag(),
        }
    }

    fn doctype(&mut self) {
        self.expect("!DOCTYPE", "<!DOCTYPE");
        let mut depth = 0;
        let is_end = |&byte: &u8| {
            depth += i32::from(byte == b'[') - i32::from(byte == b']');
            byte == b'>' && depth == 0
        };
        let Some(length) = self.rest().iter().position(is_end) else { self.end_early() };
        self.tell("doctype", &[Str::new(&self.rest()[..length]).into()]);
        self.at += length + 1;
    }

    fn opening_tag(&mut self) {
        let (name, attributes) = (self.name("node"), Object::new(None));
        while !matches!(self.next_visible(), b'/' | b'>') {
            let key = fields::register(self.name("attribute"));
            if attributes.get(key).is_some() {
                self.fail(b"Duplicate attribute");
            }
            self.next_visible();
            self.expect("=", "=");
            let quote = self.next_visible();
            self.expect(if quote == b'\'' { "'" } else { "\"" }, "\"");
            attributes.set(key, Str::new(self.until(&[quote])).into());
        }
        self.tell("xml", &[Str::new(name).into(), attributes.into()]);
        self.is_empty = self.peek() == b'>';
        self.at += 1;
        if self.is_empty {
            return self.open.push(name);
        }
        self.peek();
        self.expect(">", ">");
        self.tell("done", &[]);
    }

    fn closing_tag(&mut self) {
        let Some(opened) = self.open.pop() else { self.fail(b"Expected node name") };
        self.at += 1;
        if !self.name("node").eq_ignore_ascii_case(opened) {
            self.fail(&[b"Expected </", opened, b">"].concat());
        }
        self.next_visible();
        self.expect(">", ">");
        if self.is_empty {
            self.content("pcdata", b"");
        }
        self.tell("done", &[]);
    }

    fn content(&mut self, event: &str, text: &[u8]) {
        self.is_empty = false;
        self.tell(event, &[Str::new(text).into()]);
    }

    /// The event is one of `quince_neko_abi::XML_EVENTS`.
    fn tell(&self, event: &str, arguments: &[Value]) {
        call(self.events.get(field_key(event.as_bytes())).unwrap_or(Value::Null), self.events.into(), arguments);
    }

    fn rest(&self) -> &'static [u8] {
        &self.text[self.at..]
    }

    fn peek(&mut self) -> u8 {
        self.rest().first().copied().unwrap_or_else(|| self.end_early())
    }

    /// Skips white space.
    fn next_visible(&mut self) -> u8 {
        self.at += self.rest().iter().take_while(|byte| b" \t\r\n".contains(byte)).count();
        self.peek()
    }

    fn name(&mut self, kind: &str) -> &'static [u8] {
        let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b":._-".contains(byte);
        let name = &self.rest()[..self.rest().iter().take_while(is_part).count()];
        self.at += name.len();
        self.peek();
        if name.is_empty() {
            self.fail(format!("Expected {kind} name").as_bytes());
        }
        name
    }

    fn expect(&mut self, word: &str, shown: &str) {
        if !self.rest().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes())) {
            self.fail(format!("Expected {shown}").as_bytes());
        }
        self.at += word.len();
    }

    /// Gives what stands before a terminator, and skips both.
    fn until(&mut self, terminator: &[u8]) -> &'static [u8] {
        let Some(length) = memchr::memmem::find(self.rest(), terminator) else { self.end_early() };
        let text = &self.rest()[..length];
        self.at += length + terminator.len();
        text
    }

    fn end_early(&mut self) -> ! {
        self.at = self.text.len();
        self.fail(b"Unexpected end")
    }

    /// As on the VM, lines count from zero.
    fn fail(&self, mistake: &[u8]) -> ! {
        let line = self.text.iter().take(self.at + 1).skip(1).filter(|&&byte| byte == b'\n').count();
        let (excerpt, more) = self.rest().split_at(self.rest().len().min(EXCERPT));
        let ending = if excerpt.is_empty() {
            "<eof>"
        } else if more.is_empty() {
            ""
        } else {
            "..."
        };
        let place = format!(" at line {line} : ...");
        failure([b"Xml parse error : ", mistake, place.as_bytes(), excerpt, ending.as_bytes()].concat())
    }
}
