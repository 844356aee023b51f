//! Reads a program's main file and the packages that it imports. A package is one file or a folder of them.

use std::io;
use std::path::{Path, PathBuf};

use quince_front::modules::{Found, Graph, Reader, beside};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::ast::{Statement, StatementKind};
use crate::landmarks::Landmarks;
use crate::parse::parse;

pub struct Packages {
    /// Each comes after those that it imports, so the main file is last.
    pub all: Vec<Package>,
    pub landmarks: Landmarks,
}

pub struct Package {
    pub statements: Vec<Statement>,
    /// The index of each imported package, by the name that it has here.
    pub imports: FxHashMap<String, usize>,
}

impl Packages {
    pub fn read(sources: &mut Sources, main: FileId) -> Result<Packages, Diagnostics> {
        let members = FxHashMap::from_iter([(main, vec![main])]);
        let mut files = Files { sources, members, landmarks: Landmarks::default() };
        let modules = Graph::read(&mut files, [main]).in_dependency_order(|&(_, span)| {
            Diagnostic::error("these packages import each other", span)
                .hint("move what they share into a third package")
        })?;
        let all = modules.into_iter().map(|module| Package {
            statements: module.content,
            imports: module.imports.into_iter().map(|((name, _), index)| (name, index)).collect(),
        });
        Ok(Packages { all: all.collect(), landmarks: files.landmarks })
    }
}

struct Files<'s> {
    sources: &'s mut Sources,
    /// The files of each package, which is known by the first of them.
    members: FxHashMap<FileId, Vec<FileId>>,
    landmarks: Landmarks,
}

impl Reader for Files<'_> {
    type Name = FileId;
    type Content = Vec<Statement>;
    /// The name that the package gets, and the place of the `import`.
    type Import = (String, Span);

    fn read(&mut self, first: &FileId, found: &mut Found<Self>) -> Vec<Statement> {
        let mut all = Vec::new();
        for file in self.members[first].clone() {
            let statements = found.parsed(parse(self.sources, file, &mut self.landmarks));
            for statement in &statements {
                if let StatementKind::Import { path, alias } = &statement.kind {
                    let location = beside(self.sources, file, path);
                    let last_part = location.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_");
                    let name = alias.as_ref().map_or(last_part, |alias| alias.text.clone());
                    found.import((name, statement.span), self.find(&location, statement.span));
                }
            }
            all.extend(statements);
        }
        all
    }
}

impl Files<'_> {
    fn find(&mut self, location: &Path, span: Span) -> Result<FileId, Diagnostic> {
        let sources = &mut *self.sources;
        let files = files_at(sources, location).and_then(|paths| paths.iter().map(|path| sources.load(path)).collect());
        let failure = |reason: &dyn std::fmt::Display| {
            Diagnostic::error(format!("cannot import `{}`: {reason}", location.display()), span)
                .hint("the path names a `.mochi` file or a folder of them, relative to this file")
        };
        let files: Vec<FileId> = files.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => failure(&"there is no such file or folder"),
            kind => failure(&kind),
        })?;
        let first = *files.first().ok_or_else(|| failure(&"the folder has no `.mochi` file"))?;
        self.members.entry(first).or_insert(files);
        Ok(first)
    }
}

fn files_at(sources: &mut Sources, location: &Path) -> io::Result<Vec<PathBuf>> {
    let listing = sources.list(location, "mochi");
    if location.is_dir() { listing } else { Ok(vec![location.with_extension("mochi")]) }
}
