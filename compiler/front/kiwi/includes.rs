//! Reads a program's files. An `include` runs when it is reached, but what it may name is settled here: one file for a
//! literal path, and each that fits for a name with `${...}` in it.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use quince_front::modules::{Found, Graph, Reader, existing};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::ast::{Block, Command, Expr, Kind};
use crate::parse::parse;

const EXTENSION: &str = ".kiwi";

pub struct Program {
    /// The main file is first.
    pub files: IndexMap<FileId, Block>,
    /// For each `include`, the paths that it may be given, without their extension, and their files.
    pub includes: FxHashMap<Span, Vec<(String, FileId)>>,
}

impl Program {
    pub fn load(sources: &mut Sources, main: FileId) -> Result<Program, Diagnostics> {
        let modules = Graph::read(&mut Files(sources), [main]).in_reading_order()?;
        let names: Vec<FileId> = modules.iter().map(|module| module.name).collect();
        let mut program = Program { files: IndexMap::new(), includes: FxHashMap::default() };
        // Files are declared depth first, from the last `include` to the first.
        let (mut unplaced, mut pending) = (Vec::from_iter(modules.into_iter().map(Some)), vec![0]);
        while let Some(position) = pending.pop() {
            let Some(module) = unplaced[position].take() else { continue };
            for ((span, path), included) in module.imports {
                program.includes.entry(span).or_default().push((path, names[included]));
                pending.push(included);
            }
            program.files.insert(module.name, module.content);
        }
        Ok(program)
    }
}

struct Files<'s>(&'s mut Sources);

impl Reader for Files<'_> {
    type Name = FileId;
    type Content = Block;
    /// An `include`, and one of the paths that it may be given.
    type Import = (Span, String);

    fn read(&mut self, &file: &FileId, found: &mut Found<Self>) -> Block {
        let (block, mut paths) = (found.parsed(parse(self.0, file)), Vec::new());
        block.iter().for_each(|statement| find_includes(statement, &mut paths));
        for path in paths {
            match choices(self.0, file, path) {
                Ok(choices) => found.imports.extend(choices.into_iter().map(|(name, file)| ((path.span, name), file))),
                Err(error) => found.errors.push(error),
            }
        }
        block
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
            let spellings = [root.join(format!("{name}{EXTENSION}")), root.join(&name)];
            if !found.iter().any(|(known, _)| *known == name)
                && let Some(file) = existing(sources, spellings).find_map(Result::ok)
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
