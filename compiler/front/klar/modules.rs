//! Finds and parses the files of a program: the prelude, the main file and all that it imports.

use std::path::{Path, PathBuf};

use index_vec::IndexVec;
use quince_front::modules::{Found, Graph, Reader, existing};
use quince_source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::ast::{Definition, FileAnnotation, Item, ItemKind, Name};
use crate::parse;

index_vec::define_index_type! { pub struct ModuleId = u32; }

/// The built-in types and functions, which every module sees.
pub const PRELUDE: ModuleId = ModuleId::from_raw_unchecked(0);
pub const MAIN: ModuleId = ModuleId::from_raw_unchecked(1);

const PRELUDE_FILES: &[(&str, &str)] = &[
    ("<klar>/core.kl", include_str!("../../../runtime/lib/klar/core.kl")),
    ("<klar>/outcomes.kl", include_str!("../../../runtime/lib/klar/outcomes.kl")),
    ("<klar>/text.kl", include_str!("../../../runtime/lib/klar/text.kl")),
    ("<klar>/lists.kl", include_str!("../../../runtime/lib/klar/lists.kl")),
    ("<klar>/maps.kl", include_str!("../../../runtime/lib/klar/maps.kl")),
    ("<klar>/streams.kl", include_str!("../../../runtime/lib/klar/streams.kl")),
    ("<klar>/foreign.kl", include_str!("../../../runtime/lib/klar/foreign.kl")),
    ("<klar>/futures.kl", include_str!("../../../runtime/lib/klar/futures.kl")),
    ("<klar>/system.kl", include_str!("../../../runtime/lib/klar/system.kl")),
    ("<klar>/threads.kl", include_str!("../../../runtime/lib/klar/threads.kl")),
    ("<klar>/processes.kl", include_str!("../../../runtime/lib/klar/processes.kl")),
    ("<klar>/sockets.kl", include_str!("../../../runtime/lib/klar/sockets.kl")),
];

#[derive(Default)]
pub struct Module {
    pub items: Vec<Item>,
    /// The module that each `import` names, by the span of that item.
    pub imports: FxHashMap<Span, ModuleId>,
}

pub type Modules = IndexVec<ModuleId, Module>;

pub fn file_annotations(module: &Module) -> impl Iterator<Item = &FileAnnotation> {
    module.items.iter().filter_map(|item| match &item.kind {
        ItemKind::FileAnnotation(annotation) => Some(annotation),
        _ => None,
    })
}

pub fn definitions(module: &Module) -> impl Iterator<Item = &Definition> {
    file_annotations(module).filter_map(|annotation| match annotation {
        FileAnnotation::Define(definition) => Some(definition),
        _ => None,
    })
}

pub fn load(sources: &mut Sources, main: FileId) -> Result<Modules, Diagnostics> {
    let mut prelude = Module::default();
    for (name, text) in PRELUDE_FILES {
        let file = sources.add_library(name, text);
        prelude.items.extend(parse::file(sources, file)?);
    }
    let files = Graph::read(&mut Files { sources, main }, [main]).in_reading_order()?;
    let modules = files.into_iter().map(|file| Module {
        items: file.content,
        imports: file.imports.into_iter().map(|(span, position)| (span, MAIN + position)).collect(),
    });
    Ok([prelude].into_iter().chain(modules).collect())
}

struct Files<'s> {
    sources: &'s mut Sources,
    main: FileId,
}

impl Reader for Files<'_> {
    type Name = FileId;
    type Content = Vec<Item>;
    type Import = Span;

    fn read(&mut self, &file: &FileId, found: &mut Found<Self>) -> Vec<Item> {
        let items = found.parsed(parse::file(self.sources, file));
        for item in &items {
            if let ItemKind::Import(import) = &item.kind {
                found.import(item.span, find(self.sources, &import.path, file, self.main));
            }
        }
        items
    }
}

fn find(sources: &mut Sources, path: &[Name], importer: FileId, main: FileId) -> Result<FileId, Diagnostic> {
    let segments: Vec<&str> = path.iter().map(|segment| &*segment.text).collect();
    let span = path[0].span.to(path[path.len() - 1].span);
    let relative = PathBuf::from_iter(&segments);
    let is_standard = segments[0] == "stdlib";
    let home = is_standard.then(|| sources.variable("KLAR_HOME")).flatten().map(PathBuf::from);
    let main_folder = sources[main].folder();
    let fallbacks = [PathBuf::new(), main_folder.to_owned(), main_folder.join("deps")];
    let roots = home.into_iter().chain(ancestors(sources[importer].folder())).chain(fallbacks);
    let candidates =
        roots.flat_map(|root| [root.join(&relative).with_extension("kl"), root.join(&relative).join("mod.kl")]);
    if let Some(first) = existing(sources, candidates).next() {
        return first
            .map_err(|(path, error)| Diagnostic::error(format!("cannot read `{}`: {error}", path.display()), span));
    }
    let error = Diagnostic::error(format!("cannot find the module `{}`", segments.join(".")), span)
        .label(format!("no `{}.kl` is in this file's folder or above it", relative.display()));
    Err(if is_standard { error.hint("set KLAR_HOME to the folder that holds Klar's `stdlib`") } else { error })
}

/// A folder and those above it, spelt as the user would while that is possible.
fn ancestors(folder: &Path) -> Vec<PathBuf> {
    let absolute = Path::new(".").join(folder).canonicalize().unwrap_or_default();
    let written = folder.ancestors().take_while(|ancestor| !ancestor.ends_with(".."));
    [folder].into_iter().chain(written.skip(1)).chain(absolute.ancestors().skip(1)).map(Path::to_owned).collect()
}
