//! Finds and reads the modules of a program.
//!
//! A language says how to read one module, and which others its imports name. This follows the imports, reads each
//! module once, gathers the errors of all, and puts the modules in the order that the language needs.

use std::hash::Hash;
use std::io;
use std::path::PathBuf;

use indexmap::IndexSet;
use quince_source::{Diagnostic, Diagnostics, FileId, Sources};
use rustc_hash::FxBuildHasher;

/// What a language knows about its modules.
pub trait Reader {
    /// What identifies a module, such as its file.
    type Name: Clone + Eq + Hash;
    type Content;
    /// What the language needs to know of an import, besides the module that it leads to.
    type Import;

    /// Reads a module, and reports its imports and its mistakes.
    fn read(&mut self, name: &Self::Name, found: &mut Found<Self>) -> Self::Content;
}

/// What reading one module has turned up.
pub struct Found<R: Reader + ?Sized> {
    pub imports: Vec<(R::Import, R::Name)>,
    pub errors: Diagnostics,
}

impl<R: Reader + ?Sized> Found<R> {
    /// Records where an import leads, or why it leads nowhere.
    pub fn import(&mut self, import: R::Import, target: Result<R::Name, Diagnostic>) {
        match target {
            Ok(name) => self.imports.push((import, name)),
            Err(error) => self.errors.push(error),
        }
    }

    /// A module that does not parse counts as empty, so that the others are still read.
    pub fn parsed<Tree: Default>(&mut self, tree: Result<Tree, impl Into<Diagnostics>>) -> Tree {
        tree.map_err(|errors| self.errors.extend(errors.into())).unwrap_or_default()
    }
}

pub struct Module<R: Reader> {
    pub name: R::Name,
    pub content: R::Content,
    /// Each with the position of its module in the same list.
    pub imports: Vec<(R::Import, usize)>,
}

/// The modules that some roots lead to.
pub struct Graph<R: Reader> {
    modules: Vec<Module<R>>,
    errors: Diagnostics,
}

impl<R: Reader> Graph<R> {
    /// Reads modules in the order in which they are first named, so that spans ascend as they are parsed.
    pub fn read(reader: &mut R, roots: impl IntoIterator<Item = R::Name>) -> Graph<R> {
        let mut names: IndexSet<R::Name, FxBuildHasher> = roots.into_iter().collect();
        let mut graph = Graph { modules: Vec::new(), errors: Diagnostics::new() };
        while let Some(name) = names.get_index(graph.modules.len()).cloned() {
            let mut found = Found { imports: Vec::new(), errors: Diagnostics::new() };
            let content = reader.read(&name, &mut found);
            let imports = found.imports.into_iter().map(|(import, name)| (import, names.insert_full(name).0)).collect();
            graph.modules.push(Module { name, content, imports });
            graph.errors.extend(found.errors);
        }
        graph
    }

    /// The roots, and then the others as they were read. Imports may form cycles.
    pub fn in_reading_order(self) -> Result<Vec<Module<R>>, Diagnostics> {
        if self.errors.is_empty() { Ok(self.modules) } else { Err(self.errors) }
    }

    /// Each module after those that it imports. `cycle` gives the error for an import that makes this impossible.
    pub fn in_dependency_order(
        mut self,
        cycle: impl Fn(&R::Import) -> Diagnostic,
    ) -> Result<Vec<Module<R>>, Diagnostics> {
        let positions = self.positions_by_dependency(cycle);
        let mut placed: Vec<(usize, Module<R>)> = positions.iter().copied().zip(self.in_reading_order()?).collect();
        placed.sort_by_key(|&(position, _)| position);
        let mut modules: Vec<Module<R>> = placed.into_iter().map(|(_, module)| module).collect();
        for (_, target) in modules.iter_mut().flat_map(|module| &mut module.imports) {
            *target = positions[*target];
        }
        Ok(modules)
    }

    /// The search keeps its own stack, since a chain of imports may be of any length.
    fn positions_by_dependency(&mut self, cycle: impl Fn(&R::Import) -> Diagnostic) -> Vec<usize> {
        let count = self.modules.len();
        let (mut is_entered, mut positions, mut placed) = (vec![false; count], vec![None; count], 0);
        for root in 0..count {
            let mut path = Vec::new();
            if !std::mem::replace(&mut is_entered[root], true) {
                path.push((root, self.modules[root].imports.iter()));
            }
            while let Some((module, imports)) = path.last_mut() {
                match imports.next() {
                    Some(&(_, target)) if !is_entered[target] => {
                        is_entered[target] = true;
                        path.push((target, self.modules[target].imports.iter()));
                    }
                    Some((import, target)) => self.errors.extend(positions[*target].is_none().then(|| cycle(import))),
                    None => {
                        positions[*module] = Some(placed);
                        placed += 1;
                        path.pop();
                    }
                }
            }
        }
        positions.into_iter().flatten().collect()
    }
}

/// Where a path that is written in a file leads.
pub fn beside(sources: &Sources, file: FileId, path: &str) -> PathBuf {
    sources[file].folder().join(path.trim_start_matches("./"))
}

/// Reads the candidates that exist, one by one. Each that is passed over is remembered as missing, for the cache.
pub fn existing<'s>(
    sources: &'s mut Sources,
    candidates: impl IntoIterator<Item = PathBuf> + 's,
) -> impl Iterator<Item = Result<FileId, (PathBuf, io::Error)>> + 's {
    candidates.into_iter().filter_map(|path| match sources.load(&path) {
        Ok(file) => Some(Ok(file)),
        Err(error) => path.exists().then_some(Err((path, error))),
    })
}

#[cfg(test)]
mod tests {
    use quince_source::{Diagnostic, Diagnostics, Span};

    use super::{Found, Graph, Module, Reader};

    /// Modules are letters. Each line has one, and then those that it imports.
    struct Letters {
        lines: &'static [&'static str],
        read: String,
    }

    impl Reader for Letters {
        type Name = char;
        type Content = ();
        type Import = String;

        fn read(&mut self, &name: &char, found: &mut Found<Self>) {
            self.read.push(name);
            let line_of = |name| self.lines.iter().find(|line| line.starts_with(name));
            for target in line_of(name).expect("only modules that exist are read").chars().skip(1) {
                let missing = || Diagnostic::error(format!("no {target}"), Span::NONE);
                found.import(format!("{name}{target}"), line_of(target).map(|_| target).ok_or_else(missing));
            }
        }
    }

    fn graph(roots: &str, lines: &'static [&'static str]) -> (Graph<Letters>, String) {
        let mut reader = Letters { lines, read: String::new() };
        (Graph::read(&mut reader, roots.chars()), reader.read)
    }

    /// The modules as lines again, or else the errors.
    fn lines(modules: Result<Vec<Module<Letters>>, Diagnostics>) -> Vec<String> {
        let modules = match modules {
            Ok(modules) => modules,
            Err(errors) => return errors.into_iter().map(|error| error.message.clone()).collect(),
        };
        let line = |module: &Module<Letters>| {
            [module.name].into_iter().chain(module.imports.iter().map(|&(_, target)| modules[target].name)).collect()
        };
        modules.iter().map(line).collect()
    }

    fn by_dependency(roots: &str, program: &'static [&'static str]) -> Vec<String> {
        lines(
            graph(roots, program)
                .0
                .in_dependency_order(|import| Diagnostic::error(format!("cycle {import}"), Span::NONE)),
        )
    }

    #[test]
    fn reads_each_module_once_and_allows_cycles() {
        let (graph, read) = graph("a", &["abc", "bda", "cdd", "d", "unused"]);
        assert_eq!(read, "abcd");
        assert_eq!(lines(graph.in_reading_order()), ["abc", "bda", "cdd", "d"]);
    }

    #[test]
    fn puts_a_module_after_its_imports() {
        assert_eq!(by_dependency("sa", &["s", "abc", "bd", "cds", "d"]), ["s", "d", "bd", "cds", "abc"]);
    }

    #[test]
    fn reports_the_import_that_closes_a_cycle() {
        assert_eq!(by_dependency("a", &["ab", "bc", "cb"]), ["cycle cb"]);
        assert_eq!(by_dependency("a", &["aa"]), ["cycle aa"]);
    }

    #[test]
    fn gathers_the_errors_of_all_modules() {
        assert_eq!(by_dependency("a", &["axb", "bya"]), ["no x", "no y", "cycle ba"]);
    }
}
