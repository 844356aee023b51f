//! Source files, positions in them, and the diagnostics that point at those positions.

mod decode;
mod diagnostic;
mod lookup;

use std::io;
use std::path::{Path, PathBuf};

use index_vec::IndexVec;

pub use decode::Encoding;
pub use diagnostic::{Diagnostic, Diagnostics, Label};
pub use lookup::Lookup;

index_vec::define_index_type! { pub struct FileId = u32; }

/// A range of bytes. All files share one range of offsets, so a span also identifies its file.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The span of code that no source text gave rise to.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn new(start: usize, end: usize) -> Span {
        // `Sources::add` keeps every offset within 32 bits.
        Span { start: start as u32, end: end.max(start) as u32 }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}

/// Where a file came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    Disk(PathBuf),
    StandardInput,
    /// A file of the user's that another only names, so that its text is not known.
    Mentioned,
    /// A standard library that is embedded in the compiler.
    Library,
}

#[derive(Clone)]
pub struct SourceFile {
    /// The name that messages use: the path as the user gave it.
    pub name: String,
    pub origin: Origin,
    /// The file as it was read, for binary formats and embedded data.
    pub bytes: Vec<u8>,
    /// The decoded text, with `\n` for every line ending and with a first line `#!...` blanked.
    pub text: String,
    pub encoding: Encoding,
    /// What to add to an offset in `text` to get an offset for a [`Span`].
    pub base: usize,
    line_starts: Vec<usize>,
    /// The offsets of the bytes that continue a character, so that a column is found without scanning its line.
    continuations: Vec<usize>,
}

impl SourceFile {
    /// The span of a range of `text`.
    pub fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span::new(self.base + range.start, self.base + range.end)
    }

    /// The name without its folders, which is the same wherever the compiler runs.
    pub fn base_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
    }

    /// The folder against which this file's relative imports resolve.
    pub fn folder(&self) -> &Path {
        match &self.origin {
            Origin::Disk(path) => path.parent().unwrap_or(Path::new("")),
            Origin::StandardInput | Origin::Mentioned | Origin::Library => Path::new(""),
        }
    }

    /// The zero-based line that holds an offset in `text`.
    pub fn line_index(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The range of `text` that a zero-based line covers, with its line ending.
    pub fn line_range(&self, line: usize) -> Option<std::ops::Range<usize>> {
        let start = *self.line_starts.get(line)?;
        Some(start..self.line_starts.get(line + 1).copied().unwrap_or(self.text.len()))
    }

    /// Refuses a file that is not Unicode text, pointing at the first byte that shows it.
    pub fn require_unicode(&self) -> Result<(), Diagnostic> {
        self.encoding.problem(self).map_or(Ok(()), Err)
    }
}

/// A line and a column, both counted from one; columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

/// Every file that a compilation has read.
#[derive(Clone, Default)]
pub struct Sources {
    files: IndexVec<FileId, SourceFile>,
    by_identity: rustc_hash::FxHashMap<PathBuf, FileId>,
    lookups: lookup::Answers,
}

impl Sources {
    /// Reads a file, or gives the same id as before if it has been read under any name.
    pub fn load(&mut self, path: &Path) -> io::Result<FileId> {
        let identity = self.identify(path);
        if let Some(&known) = self.by_identity.get(&identity) {
            return Ok(known);
        }
        let file = self.add(path.display().to_string(), Origin::Disk(path.to_owned()), std::fs::read(path)?)?;
        self.by_identity.insert(identity, file);
        Ok(file)
    }

    /// Adds a file of an embedded standard library.
    pub fn add_library(&mut self, name: &str, text: &str) -> FileId {
        self.add(name.to_owned(), Origin::Library, text.into()).expect("the embedded libraries are small")
    }

    pub fn add(&mut self, name: String, origin: Origin, bytes: Vec<u8>) -> io::Result<FileId> {
        let (text, encoding) = decode::decode(&bytes);
        // The gap keeps offset zero for `Span::NONE`, and a file's end apart from the next one's start.
        let base = self.files.last().map_or(0, |last| last.base + last.text.len()) + 1;
        if base + text.len() > i32::MAX as usize {
            return Err(io::Error::other("a program's sources may be at most 2 GB"));
        }
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let continuations = (0..text.len()).filter(|&at| !text.is_char_boundary(at)).collect();
        Ok(self.files.push(SourceFile { name, origin, bytes, text, encoding, base, line_starts, continuations }))
    }

    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.files.iter()
    }

    pub fn file_of(&self, span: Span) -> Option<FileId> {
        self.files.raw.partition_point(|file| file.base <= span.start()).checked_sub(1).map(FileId::new)
    }

    /// The source text that a span covers.
    pub fn text_of(&self, span: Span) -> &str {
        let file = self.file_of(span).map(|file| &self.files[file]);
        file.and_then(|file| file.text.get(span.start() - file.base..span.end() - file.base)).unwrap_or("")
    }

    pub fn position(&self, span: Span) -> Option<Position> {
        let id = self.file_of(span)?;
        let file = &self.files[id];
        let offset = file.text.floor_char_boundary(span.start() - file.base);
        let line = file.line_index(offset);
        let characters_before = |offset: usize| offset - file.continuations.partition_point(|&at| at < offset);
        let column = characters_before(offset) - characters_before(file.line_starts[line]);
        Some(Position { file: id, line: line as u32 + 1, column: column as u32 + 1 })
    }

    /// Whether a span lies in the user's own code rather than in a standard library.
    pub fn is_user_code(&self, span: Span) -> bool {
        self.file_of(span).is_some_and(|file| self.files[file].origin != Origin::Library)
    }
}

impl std::ops::Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }
}
