//! Reads a program's main file and the packages that it imports. A package is one file or a folder of them.

use std::io;
use std::path::{Path, PathBuf};

use quince_source::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::ast::{Statement, StatementKind};
use crate::landmarks::Landmarks;
use crate::parse::parse;

#[derive(Default)]
pub struct Packages {
    /// Each comes after those that it imports, so the main file is last.
    pub all: Vec<Package>,
    pub landmarks: Landmarks,
    /// A package's index by its first file, or none while its imports are being read.
    indices: FxHashMap<FileId, Option<usize>>,
}

#[derive(Default)]
pub struct Package {
    pub statements: Vec<Statement>,
    /// The index of each imported package, by the name that it has here.
    pub imports: FxHashMap<String, usize>,
}

impl Packages {
    pub fn read(sources: &mut Sources, main: FileId) -> Result<Packages, Diagnostic> {
        let mut packages = Packages::default();
        packages.add(sources, &[main])?;
        Ok(packages)
    }

    fn add(&mut self, sources: &mut Sources, files: &[FileId]) -> Result<usize, Diagnostic> {
        self.indices.insert(files[0], None);
        let parsed: Result<Vec<_>, _> = files.iter().map(|&file| parse(sources, file, &mut self.landmarks)).collect();
        let mut package = Package::default();
        for (&file, statements) in files.iter().zip(parsed?) {
            for statement in &statements {
                if let StatementKind::Import { path, alias } = &statement.kind {
                    let location = sources[file].folder().join(path.trim_start_matches("./"));
                    let last_part = location.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_");
                    let name = alias.as_ref().map_or(last_part, |alias| alias.text.clone());
                    package.imports.insert(name, self.import(sources, &location, statement.span)?);
                }
            }
            package.statements.extend(statements);
        }
        self.indices.insert(files[0], Some(self.all.len()));
        self.all.push(package);
        Ok(self.all.len() - 1)
    }

    fn import(&mut self, sources: &mut Sources, location: &Path, span: Span) -> Result<usize, Diagnostic> {
        let files = files_at(sources, location).and_then(|paths| paths.iter().map(|path| sources.load(path)).collect());
        let failure = |reason: &dyn std::fmt::Display| {
            Diagnostic::error(format!("cannot import `{}`: {reason}", location.display()), span)
                .hint("the path names a `.mochi` file or a folder of them, relative to this file")
        };
        let files: Vec<FileId> = files.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => failure(&"there is no such file or folder"),
            kind => failure(&kind),
        })?;
        match self.indices.get(files.first().ok_or_else(|| failure(&"the folder has no `.mochi` file"))?) {
            Some(Some(index)) => Ok(*index),
            Some(None) => Err(Diagnostic::error("these packages import each other", span)
                .hint("move what they share into a third package")),
            None => self.add(sources, &files),
        }
    }
}

fn files_at(sources: &mut Sources, location: &Path) -> io::Result<Vec<PathBuf>> {
    let listing = sources.list(location, "mochi");
    if location.is_dir() { listing } else { Ok(vec![location.with_extension("mochi")]) }
}
