//! Reads a program's files. An `include` runs when it is reached, but what it may name is settled here: one file for a
//! literal path, and each that fits for a name with `${...}` in it.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::ast::{Block, Command, Expr, Kind};

const EXTENSION: &str = ".kiwi";

pub struct Program {
    /// The main file is first.
    pub files: IndexMap<FileId, Block>,
    /// For each `include`, the paths that it may be given, without their extension, and their files.
    pub includes: FxHashMap<Span, Vec<(String, FileId)>>,
}

impl Program {
    pub fn load(sources: &mut Sources, main: FileId) -> Result<Program, Diagnostics> {
        let mut program = Program { files: IndexMap::new(), includes: FxHashMap::default() };
        let (mut pending, mut errors) = (vec![main], Diagnostics::new());
        while let Some(file) = pending.pop() {
            if program.files.contains_key(&file) {
                continue;
            }
            let block = super::parse(sources, file).map_err(|found| errors.extend(found)).unwrap_or_default();
            let mut paths = Vec::new();
            block.iter().for_each(|statement| find_includes(statement, &mut paths));
            for path in paths {
                let choices = choices(sources, file, path).map_err(|error| errors.push(error)).unwrap_or_default();
                pending.extend(choices.iter().map(|(_, included)| included));
                program.includes.insert(path.span, choices);
            }
            program.files.insert(file, block);
        }
        if errors.is_empty() { Ok(program) } else { Err(errors) }
    }
}

fn find_includes<'e>(expr: &'e Expr, paths: &mut Vec<&'e Expr>) {
    expr.walk(&mut |part| match &part.kind {
        Kind::Command(Command::Include, Some(path)) => paths.push(path),
        Kind::Lambda(function) | Kind::Function(function, _) => function.code().for_each(|it| find_includes(it, paths)),
        Kind::Struct(declaration) => {
            declaration.methods().flat_map(|(_, method)| method.code()).for_each(|it| find_includes(it, paths));
        }
        _ => {}
    });
}

fn choices(sources: &mut Sources, from: FileId, path: &Expr) -> Result<Vec<(String, FileId)>, Diagnostic> {
    let (start, end) = match &path.kind {
        Kind::Str(whole) => (whole, None),
        Kind::Interpolation(parts)
            if let [Expr { kind: Kind::Str(start), .. }, .., Expr { kind: Kind::Str(end), .. }] = &parts[..] =>
        {
            (start, Some(stem(end)))
        }
        _ => {
            let error = Diagnostic::unsupported("an `include` of a computed path", path.span);
            return Err(error.hint("write the folder in the string, as in `include \"plugins/${name}\"`"));
        }
    };
    let mut roots = vec![PathBuf::new(), sources[from].folder().to_owned()];
    if start.starts_with("./") || start.starts_with("../") {
        roots.remove(0);
    }
    let mut found: Vec<(String, FileId)> = Vec::new();
    for root in &roots {
        for name in end.map_or_else(|| vec![stem(start).to_owned()], |end| names_between(sources, root, start, end)) {
            let mut spellings = [format!("{name}{EXTENSION}"), name.clone()].into_iter();
            if !found.iter().any(|(known, _)| *known == name)
                && let Some(file) = spellings.find_map(|spelling| sources.load(&root.join(spelling)).ok())
            {
                found.push((name, file));
            }
        }
    }
    if found.is_empty() {
        let error = Diagnostic::error("there is no such file to include", path.span);
        let near = roots
            .iter()
            .flat_map(|root| names_between(sources, root, &start[..start.rfind('/').map_or(0, |at| at + 1)], ""));
        return Err(error
            .note("paths start from the working directory, or from this file's")
            .suggest(stem(start), near));
    }
    Ok(found)
}

fn stem(path: &str) -> &str {
    path.strip_suffix(EXTENSION).unwrap_or(path)
}

/// The paths of the Kiwi files in one folder that start and end so, in order and without their extension.
fn names_between(sources: &mut Sources, root: &Path, start: &str, end: &str) -> Vec<String> {
    let folder = &start[..start.rfind('/').map_or(0, |slash| slash + 1)];
    let entries = sources.list(&root.join(folder), &EXTENSION[1..]).into_iter().flatten();
    let stems =
        entries.filter_map(|entry| Some(format!("{folder}{}", entry.file_name()?.to_str()?.strip_suffix(EXTENSION)?)));
    let mut names: Vec<String> = stems.filter(|name| name.starts_with(start) && name.ends_with(end)).collect();
    names.sort();
    names
}
