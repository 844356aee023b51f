//! Reads the binary syntax tree that Haxe writes with `-D use-nekoc`.
//!
//! The tree names the Haxe file and line of each node. Those become source files without text, so that an error at run
//! time points into the Haxe program.

use indexmap::IndexMap;
use quince_source::{Diagnostic, Diagnostics, FileId, Origin, Sources, Span};

use crate::ast::{Expr, Kind, Operator};
use crate::parse::parse;

pub const MAGIC: &[u8] = b"NBA\x01";

/// The operators in the order of their codes.
const OPERATORS: &str =
    "+ - / * % << >> >>> | & ^ == != > >= < <= = && || ++= --= += -= /= *= %= <<= >>= >>>= |= &= ^=";
/// A flat chain of operators or statements is as deep as it is long.
const DEEPEST: usize = 50_000;
/// Later lines are reported as this one, so that a damaged file cannot ask for much memory.
const LAST_LINE: usize = 200_000;
const MOST_LINES_IN_ALL: usize = 20_000_000;

pub fn read(sources: &mut Sources, file: FileId) -> Result<Expr, Diagnostics> {
    let (bytes, start) = (sources[file].bytes.clone(), sources[file].span(0..3));
    let read_with = |sources: &mut Sources, files| {
        let rest = &bytes[MAGIC.len()..];
        let mut reader = Reader { sources, rest, strings: Vec::new(), files, file: 0, span: start, depth: 0 };
        match reader.expr() {
            Ok(tree) => Ok((tree, reader.files)),
            Err(Mistake::InSource(errors)) => Err(errors),
            Err(Mistake::Damage(what)) => {
                let message =
                    format!("this binary syntax tree is damaged: {what} at byte {}", bytes.len() - reader.rest.len());
                Err(Diagnostic::error(message, start).hint("let Haxe write the file again").into())
            }
        }
    };
    // The first reading finds how many lines each file needs.
    let (_, mut files) = read_with(sources, IndexMap::new())?;
    let mut lines_left = MOST_LINES_IN_ALL;
    for (name, lines) in &mut files {
        lines_left = lines_left.saturating_sub(lines.count);
        let added = (lines_left > 0).then(|| sources.add(name.clone(), Origin::Mentioned, vec![b'\n'; lines.count]));
        lines.file = added.and_then(Result::ok);
    }
    Ok(read_with(sources, files)?.0)
}

enum Mistake {
    Damage(&'static str),
    /// In Neko text that the tree embeds.
    InSource(Diagnostics),
}

#[derive(Default)]
struct Lines {
    count: usize,
    file: Option<FileId>,
}

struct Reader<'r> {
    sources: &'r mut Sources,
    rest: &'r [u8],
    strings: Vec<&'r [u8]>,
    files: IndexMap<String, Lines>,
    /// The index of the current file, and the span of the current line.
    file: usize,
    span: Span,
    depth: usize,
}

type Read<T> = Result<T, Mistake>;

impl<'r> Reader<'r> {
    fn expr(&mut self) -> Read<Expr> {
        let mut tag = self.number(1)?;
        while tag < 2 {
            self.position(tag == 0)?;
            tag = self.number(1)?;
        }
        if self.depth > DEEPEST {
            return Err(Mistake::Damage("endless nesting"));
        }
        let span = self.span;
        self.depth += 1;
        let kind = self.kind(tag, span)?;
        self.depth -= 1;
        Ok(Expr { kind, span })
    }

    fn position(&mut self, names_file: bool) -> Read<()> {
        if names_file {
            let name = self.name()?;
            let entry = self.files.entry(name);
            self.file = entry.index();
            entry.or_default();
        }
        let line = self.number(3)?.clamp(1, LAST_LINE);
        if let Some((_, lines)) = self.files.get_index_mut(self.file) {
            lines.count = lines.count.max(line);
            self.span = lines.file.map_or(self.span, |file| self.sources[file].span(line - 1..line - 1));
        }
        Ok(())
    }

    fn kind(&mut self, tag: usize, span: Span) -> Read<Kind> {
        // Several nodes have a second tag, for counts of three bytes in place of one.
        let width = if matches!(tag, 4 | 23 | 26 | 28) { 3 } else { 1 };
        Ok(match tag {
            2 => self.constant()?,
            3 | 4 => Kind::Block(self.list(width, Self::expr)?),
            5 => Kind::Parenthesized(self.boxed()?),
            6 => Kind::Field(self.boxed()?, self.name()?),
            7 | 28 => Kind::Call(self.boxed()?, self.list(width, Self::expr)?),
            8 => Kind::Index(self.boxed()?, self.boxed()?),
            9 => Kind::Var(self.list(width, |this| Ok((this.name()?, this.optional()?.map(|value| *value))))?),
            10 | 11 => Kind::Loop { condition: self.boxed()?, body: self.boxed()?, tests_first: tag == 10 },
            12 => Kind::If { condition: self.boxed()?, then: self.boxed()?, otherwise: self.optional()? },
            13 => Kind::Try { body: self.boxed()?, name: self.name()?, handler: self.boxed()? },
            14 => Kind::Function { params: self.list(width, Self::name)?, body: self.boxed()? },
            15 => {
                let operator = OPERATORS.split(' ').nth(self.number(1)?).and_then(Operator::from_spelling);
                let operator = operator.ok_or(Mistake::Damage("an unknown operator"))?;
                Kind::Binary { operator, at: span, left: self.boxed()?, right: self.boxed()? }
            }
            16 => Kind::Return(None),
            17 => Kind::Return(Some(self.boxed()?)),
            18 => Kind::Break(None),
            19 => Kind::Break(Some(self.boxed()?)),
            20 => Kind::Continue,
            21 => Kind::Sequence(vec![self.expr()?, self.expr()?]),
            22 | 23 => Kind::Object(self.list(width, |this| Ok((this.name()?, this.expr()?)))?),
            24 => Kind::Label(self.name()?),
            25 | 26 => {
                let (count, subject) = (self.number(width)?, self.boxed()?);
                let cases = (0..count).map(|_| Ok((self.expr()?, self.expr()?))).collect::<Read<_>>()?;
                Kind::Switch { subject, cases, default: self.optional()? }
            }
            27 => self.embedded_text()?,
            _ => return Err(Mistake::Damage("an unknown kind of node")),
        })
    }

    fn constant(&mut self) -> Read<Kind> {
        Ok(match self.number(1)? {
            0 => Kind::Bool(true),
            1 => Kind::Bool(false),
            2 => Kind::Null,
            3 => Kind::This,
            4 => Kind::Int(self.number(1)? as i32),
            5 => Kind::Int(self.number(4)? as i32),
            6 => Kind::Float(self.name()?.parse().map_err(|_| Mistake::Damage("a float that is no number"))?),
            7 => Kind::Str(self.string()?.to_vec()),
            8 => Kind::Builtin(self.name()?),
            9 => Kind::Name(self.name()?),
            _ => return Err(Mistake::Damage("an unknown kind of constant")),
        })
    }

    fn embedded_text(&mut self) -> Read<Kind> {
        let length = self.number(3)?;
        let text = self.take(length)?.to_vec();
        let file = self.sources.add("<embedded Neko>".to_owned(), Origin::Mentioned, text);
        let file = file.map_err(|_| Mistake::Damage("too much embedded text"))?;
        Ok(parse(self.sources, file).map_err(Mistake::InSource)?.kind)
    }

    fn boxed(&mut self) -> Read<Box<Expr>> {
        self.expr().map(Box::new)
    }

    fn optional(&mut self) -> Read<Option<Box<Expr>>> {
        if self.number(1)? == 0 { Ok(None) } else { self.boxed().map(Some) }
    }

    fn list<Item>(&mut self, width: usize, item: impl Fn(&mut Self) -> Read<Item>) -> Read<Vec<Item>> {
        (0..self.number(width)?).map(|_| item(self)).collect()
    }

    fn name(&mut self) -> Read<String> {
        Ok(String::from_utf8_lossy(self.string()?).into_owned())
    }

    /// A new string, or one of the last 255.
    fn string(&mut self) -> Read<&'r [u8]> {
        let distance = self.number(1)?;
        if distance > 0 {
            return self.strings.iter().rev().nth(distance - 1).copied().ok_or(Mistake::Damage("an unknown string"));
        }
        let length = self.number(2)?;
        let string = self.take(length)?;
        self.strings.push(string);
        Ok(string)
    }

    /// An unsigned little-endian number.
    fn number(&mut self, width: usize) -> Read<usize> {
        Ok(self.take(width)?.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
    }

    fn take(&mut self, length: usize) -> Read<&'r [u8]> {
        self.rest.split_off(..length).ok_or(Mistake::Damage("an early end"))
    }
}
