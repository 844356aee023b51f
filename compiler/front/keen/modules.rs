//! Loads a file and all that it imports, and says which declarations each module can see.

use std::rc::Rc;

use index_vec::IndexVec;
use quince_front::modules::{Found, Graph, Reader, beside};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources};
use rustc_hash::FxHashMap;

use crate::library;
use crate::syntax::ast::{self, Ident, Name, Selection, Visibility};
use crate::syntax::parse;

index_vec::define_index_type! { pub struct ModuleId = u32; }

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Home {
    /// A part of `keen/std`. These all see each other.
    Standard,
    Library,
    User,
}

pub struct Module {
    pub file: FileId,
    pub home: Home,
    pub tree: ast::File,
    /// The bytes for each import of the form `./x.txt as x string`, by the import's position.
    pub contents: FxHashMap<usize, Rc<[u8]>>,
    sees_standard: bool,
    imports: Grants,
    exports: Grants,
}

type Grants = FxHashMap<ModuleId, Vec<Grant>>;

/// The part of a module that an import lets through.
#[derive(Clone, PartialEq)]
struct Grant {
    least: Visibility,
    names: Option<Vec<Name>>,
}

/// A module comes after those that it imports, so the last is the program's own.
pub type Modules = IndexVec<ModuleId, Module>;

pub fn load(sources: &mut Sources, file: FileId) -> Result<Modules, Diagnostics> {
    let standard = library::STANDARD.iter().map(|&(path, text)| Source::Library { path, text, home: Home::Standard });
    let graph = Graph::read(&mut Files(sources), standard.chain([Source::User(file)]));
    let ordered = graph.in_dependency_order(|import| {
        Diagnostic::error(format!("importing `{}` makes a cycle", import.path.name), import.path.span)
            .hint("move what both modules need into a third, or pass it through a spec")
    })?;
    let mut modules = Modules::new();
    for read in ordered {
        let mut module = read.content;
        for (Import { is_export, grant, .. }, imported) in read.imports {
            let grants = if is_export { &mut module.exports } else { &mut module.imports };
            add_grant(&modules, grants, ModuleId::new(imported), grant);
        }
        // A module can use what it re-exports.
        for (&owner, grants) in &module.exports {
            module.imports.entry(owner).or_default().extend(grants.iter().cloned());
        }
        modules.push(module);
    }
    Ok(modules)
}

pub fn can_see(modules: &Modules, viewer: ModuleId, owner: ModuleId, name: &str, visibility: Visibility) -> bool {
    let module = &modules[viewer];
    if viewer == owner || visibility == Visibility::Private {
        return viewer == owner;
    }
    if modules[owner].home == Home::Standard {
        return module.home != Home::User || (module.sees_standard && visibility == Visibility::Public);
    }
    module.imports.get(&owner).into_iter().flatten().any(|grant| {
        visibility >= grant.least && grant.names.as_ref().is_none_or(|names| names.iter().any(|other| **other == *name))
    })
}

/// Adds a module, and whatever it re-exports.
fn add_grant(modules: &Modules, grants: &mut Grants, imported: ModuleId, outer: Grant) {
    for (&owner, inners) in &modules[imported].exports {
        for inner in inners {
            let names = match (&outer.names, &inner.names) {
                (Some(outer), Some(inner)) => Some(outer.iter().filter(|name| inner.contains(name)).cloned().collect()),
                (outer, inner) => outer.clone().or_else(|| inner.clone()),
            };
            let grant = Grant { least: outer.least.max(inner.least), names };
            let known = grants.entry(owner).or_default();
            if !known.contains(&grant) {
                known.push(grant);
            }
        }
    }
    grants.entry(imported).or_default().push(outer);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Source {
    Library { path: &'static str, text: &'static str, home: Home },
    User(FileId),
}

struct Import {
    path: Ident,
    is_export: bool,
    grant: Grant,
}

struct Files<'s>(&'s mut Sources);

impl Reader for Files<'_> {
    type Name = Source;
    /// Without its grants, which depend on the modules that it imports.
    type Content = Module;
    type Import = Import;

    fn read(&mut self, source: &Source, found: &mut Found<Self>) -> Module {
        let (file, home) = match *source {
            Source::Library { path, text, home } => (self.0.add_library(&format!("keen/{path}.keen"), text), home),
            Source::User(file) => (file, Home::User),
        };
        let tree = found.parsed(parse(self.0, file));
        let (mut contents, mut sees_standard) = (FxHashMap::default(), !tree.omits_std);
        for (index, import) in tree.imports.iter().enumerate() {
            let names = match &import.selection {
                Selection::Everything => None,
                Selection::Names(names) => Some(names.iter().map(|name| name.name.clone()).collect()),
                Selection::Content(..) => {
                    match self.file(file, &import.path, "") {
                        Ok(content) => _ = contents.insert(index, self.0[content].bytes[..].into()),
                        Err(error) => found.errors.push(error),
                    }
                    continue;
                }
            };
            let (least, target) = match import.path.name.strip_prefix("keen/") {
                _ if is_relative(&import.path) => {
                    (Visibility::Internal, self.file(file, &import.path, ".keen").map(Source::User))
                }
                Some(inner) if library::is_standard(inner) => {
                    sees_standard = true;
                    continue;
                }
                inner => (Visibility::Public, optional_module(&import.path, inner.unwrap_or(""))),
            };
            let grant = Grant { least, names };
            found.import(Import { path: import.path.clone(), is_export: import.is_export, grant }, target);
        }
        Module { file, home, tree, contents, sees_standard, imports: Grants::default(), exports: Grants::default() }
    }
}

impl Files<'_> {
    fn file(&mut self, from: FileId, path: &Ident, extension: &str) -> Result<FileId, Diagnostic> {
        let name = format!("{}{extension}", path.name.trim_start_matches("./"));
        let location = beside(self.0, from, &name);
        self.0.load(&location).map_err(|error| Diagnostic::error(format!("cannot read `{name}`: {error}"), path.span))
    }
}

/// `inner` is what follows `keen/` in the path.
fn optional_module(path: &Ident, inner: &str) -> Result<Source, Diagnostic> {
    if let Some(&(path, text)) = library::OPTIONAL.iter().find(|(path, _)| *path == inner) {
        return Ok(Source::Library { path, text, home: Home::Library });
    }
    let error = Diagnostic::unsupported(format!("the module `{}`", path.name), path.span);
    Err(if path.name.starts_with("java/") || matches!(inner.split('/').next(), Some("js" | "java")) {
        error.note("quince makes native code, which has neither a JVM nor JavaScript to call")
    } else if inner.is_empty() {
        Diagnostic::error(format!("there is no module `{}`", path.name), path.span)
            .hint(format!("a library's path starts with `keen/`, and a file beside this one is `./{}`", path.name))
    } else {
        error.suggest(&path.name, library::OPTIONAL.iter().map(|(path, _)| format!("keen/{path}")))
    })
}

fn is_relative(path: &Ident) -> bool {
    path.name.starts_with("./") || path.name.starts_with("../")
}
