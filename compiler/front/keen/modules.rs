//! Loads a file and all that it imports, and says which declarations each module can see.

use std::rc::Rc;

use index_vec::IndexVec;
use quince_source::{Diagnostic, Diagnostics, FileId, Sources};
use rustc_hash::FxHashMap;

use crate::library;
use crate::syntax::ast::{self, Ident, Name, Selection, Visibility};
use crate::syntax::parse;

index_vec::define_index_type! { pub struct ModuleId = u32; }

#[derive(Clone, Copy, PartialEq, Eq)]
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
    let mut loader = Loader {
        sources,
        modules: Modules::new(),
        files: FxHashMap::default(),
        libraries: FxHashMap::default(),
        errors: Diagnostics::new(),
    };
    for (path, text) in library::STANDARD {
        loader.library(path, text, Home::Standard);
    }
    loader.module(file, Home::User);
    if loader.errors.is_empty() { Ok(loader.modules) } else { Err(loader.errors) }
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

struct Loader<'s> {
    sources: &'s mut Sources,
    modules: Modules,
    /// A file has no module yet while its imports are loading.
    files: FxHashMap<FileId, Option<ModuleId>>,
    libraries: FxHashMap<&'static str, ModuleId>,
    errors: Diagnostics,
}

impl Loader<'_> {
    fn library(&mut self, path: &'static str, text: &str, home: Home) -> ModuleId {
        if let Some(&known) = self.libraries.get(path) {
            return known;
        }
        let file = self.sources.add_library(&format!("keen/{path}.keen"), text);
        let module = self.module(file, home);
        self.libraries.insert(path, module);
        module
    }

    fn module(&mut self, file: FileId, home: Home) -> ModuleId {
        self.files.insert(file, None);
        let tree = parse(self.sources, file).map_err(|errors| self.errors.extend(errors)).unwrap_or_default();
        let (mut imports, mut exports, mut contents) = (Grants::default(), Grants::default(), FxHashMap::default());
        let mut sees_standard = !tree.omits_std;
        for (index, import) in tree.imports.iter().enumerate() {
            let names = match &import.selection {
                Selection::Everything => None,
                Selection::Names(names) => Some(names.iter().map(|name| name.name.clone()).collect()),
                Selection::Content(..) => {
                    match self.read(file, &import.path, "") {
                        Ok(content) => _ = contents.insert(index, self.sources[content].bytes[..].into()),
                        Err(error) => self.errors.push(error),
                    }
                    continue;
                }
            };
            let least = if is_relative(&import.path) { Visibility::Internal } else { Visibility::Public };
            match self.import(file, &import.path) {
                Ok(Some(imported)) => {
                    self.grant(
                        if import.is_export { &mut exports } else { &mut imports },
                        imported,
                        Grant { least, names },
                    );
                }
                Ok(None) => sees_standard = true,
                Err(error) => self.errors.push(error),
            }
        }
        // A module can use what it re-exports.
        for (&owner, grants) in &exports {
            imports.entry(owner).or_default().extend(grants.iter().cloned());
        }
        let module = self.modules.push(Module { file, home, tree, contents, sees_standard, imports, exports });
        self.files.insert(file, Some(module));
        module
    }

    /// Adds a module, and whatever it re-exports.
    fn grant(&self, grants: &mut Grants, imported: ModuleId, outer: Grant) {
        for (&owner, inners) in &self.modules[imported].exports {
            for inner in inners {
                let names = match (&outer.names, &inner.names) {
                    (Some(outer), Some(inner)) => {
                        Some(outer.iter().filter(|name| inner.contains(name)).cloned().collect())
                    }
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

    /// Gives no module for a part of `keen/std`, which is already loaded.
    fn import(&mut self, from: FileId, path: &Ident) -> Result<Option<ModuleId>, Diagnostic> {
        if is_relative(path) {
            let file = self.read(from, path, ".keen")?;
            return match self.files.get(&file) {
                Some(Some(loaded)) => Ok(Some(*loaded)),
                Some(None) => Err(Diagnostic::error(format!("importing `{}` makes a cycle", path.name), path.span)
                    .hint("move what both modules need into a third, or pass it through a spec")),
                None => Ok(Some(self.module(file, Home::User))),
            };
        }
        let inner = path.name.strip_prefix("keen/").unwrap_or("");
        if library::is_standard(inner) {
            return Ok(None);
        }
        if let Some((path, text)) = library::OPTIONAL.iter().find(|(path, _)| *path == inner) {
            return Ok(Some(self.library(path, text, Home::Library)));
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

    fn read(&mut self, from: FileId, path: &Ident, extension: &str) -> Result<FileId, Diagnostic> {
        let name = format!("{}{extension}", path.name.trim_start_matches("./"));
        let location = self.sources[from].folder().join(&name);
        self.sources
            .load(&location)
            .map_err(|error| Diagnostic::error(format!("cannot read `{name}`: {error}"), path.span))
    }
}

fn is_relative(path: &Ident) -> bool {
    path.name.starts_with("./") || path.name.starts_with("../")
}
