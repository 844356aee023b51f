//! The names that each module declares and imports. Types and values share one namespace.

use indexmap::IndexMap;
use quince_source::{Diagnostic, Span};
use rustc_hash::FxBuildHasher;

use super::{AliasId, Checked, Checker, defined_twice};
use crate::ast::{Imported, ItemKind, Name, Symbol};
use crate::modules::{MAIN, ModuleId, Modules, PRELUDE, definitions};
use crate::program::TraitId;
use crate::typed::{ConstantId, FunctionId};
use crate::types::{AdtId, Ty};

/// The prelude's types that give way to a program's own even where that has not been imported.
const YIELDING_TYPES: &[&str] = &["Future", "CPtr", "COptPtr", "CStr", "CStrOwned"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Item {
    Function(FunctionId),
    Constant(ConstantId),
    /// `Some`, `None`, `Ok` or `Err`.
    Variant(AdtId, u32),
    /// A primitive type, a generic parameter or `Self`.
    Type(Ty),
    Adt(AdtId),
    Alias(AliasId),
    Trait(TraitId),
    Module(ModuleId),
    /// A name whose import failed.
    Missing,
}

impl Item {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Item::Function(_) => "a function",
            Item::Constant(_) => "a constant",
            Item::Variant(..) => "a variant",
            Item::Type(_) | Item::Adt(_) | Item::Alias(_) | Item::Missing => "a type",
            Item::Trait(_) => "a trait",
            Item::Module(_) => "a module",
        }
    }

    /// The error for using the item where `wanted` belongs.
    pub(super) fn is_not(self, wanted: &str, name: &Name) -> Option<Diagnostic> {
        (self != Item::Missing)
            .then(|| Diagnostic::error(format!("`{name}` is {}, not {wanted}", self.noun()), name.span))
    }
}

#[derive(Clone, Copy)]
struct Entry {
    item: Item,
    is_public: bool,
    span: Span,
}

#[derive(Default)]
pub(super) struct Namespace {
    own: IndexMap<Symbol, Entry, FxBuildHasher>,
    imported: IndexMap<Symbol, Entry, FxBuildHasher>,
}

impl Namespace {
    pub(super) fn own_function(&self, name: &str) -> Option<FunctionId> {
        match self.own.get(name)?.item {
            Item::Function(function) => Some(function),
            _ => None,
        }
    }

    fn public(&self) -> impl Iterator<Item = (&Symbol, &Entry)> {
        self.own.iter().filter(|(_, entry)| entry.is_public)
    }
}

impl Checker<'_> {
    pub(super) fn define(&mut self, module: ModuleId, name: &Name, item: Item, is_public: bool) {
        let entry = Entry { item, is_public, span: name.span };
        let first = *self.namespaces[module].own.entry(name.text.clone()).or_insert(entry);
        self.errors.extend((first.item != item).then(|| defined_twice(name, first.span)));
    }

    pub(super) fn import_names(&mut self) {
        for (module, parsed) in self.modules.iter_enumerated() {
            for item in &parsed.items {
                let (ItemKind::Import(import), Some(&from)) = (&item.kind, parsed.imports.get(&item.span)) else {
                    continue;
                };
                match &import.names {
                    Imported::Module(alias) => {
                        let name = alias.as_ref().unwrap_or(&import.path[import.path.len() - 1]);
                        self.import(module, name, Item::Module(from));
                    }
                    Imported::All => {
                        let all: Vec<_> =
                            self.namespaces[from].public().map(|(name, entry)| (name.clone(), *entry)).collect();
                        for (name, entry) in all {
                            self.namespaces[module].imported.entry(name).or_insert(Entry { is_public: true, ..entry });
                        }
                    }
                    Imported::Names(names) => {
                        for (name, alias) in
                            names.iter().filter(|(name, _)| !defines_annotation(self.modules, from, name))
                        {
                            let found = self.exported(from, name);
                            let found = self.report(found).unwrap_or(Item::Missing);
                            self.import(module, alias.as_ref().unwrap_or(name), found);
                        }
                    }
                }
            }
        }
    }

    /// Imports one name. It replaces what a `*` brought, which is marked by being public.
    fn import(&mut self, module: ModuleId, name: &Name, item: Item) {
        let namespace = &mut self.namespaces[module];
        let replaced = namespace.imported.insert(name.text.clone(), Entry { item, is_public: false, span: name.span });
        let rival = namespace.own.get(&name.text).copied().or(replaced.filter(|entry| !entry.is_public));
        if let Some(rival) = rival.filter(|rival| rival.item != item && item != Item::Missing) {
            self.errors.push(defined_twice(name, rival.span).hint("rename the import with `as`"));
        }
    }

    /// An item of another module.
    pub(super) fn exported(&self, module: ModuleId, name: &Name) -> Checked<Item> {
        let namespace = &self.namespaces[module];
        match namespace.own.get(&name.text) {
            Some(entry) if entry.is_public => Ok(entry.item),
            Some(entry) => Err(Some(
                Diagnostic::error(format!("`{name}` is private to its module"), name.span)
                    .also(entry.span, "defined here")
                    .hint("write `pub` before its declaration"),
            )),
            None => Err(Some(
                Diagnostic::error(format!("the module has no `{name}`"), name.span)
                    .suggest(&name.text, namespace.public().map(|(name, _)| name)),
            )),
        }
    }

    pub(super) fn lookup(&self, module: ModuleId, name: &str) -> Option<Item> {
        let namespace = &self.namespaces[module];
        let yields = || YIELDING_TYPES.contains(&name) && self.unimported_type(name).is_some();
        let builtin = || self.namespaces[PRELUDE].own.get(name).filter(|entry| entry.is_public && !yields());
        let entry = namespace.own.get(name).or_else(|| namespace.imported.get(name)).or_else(builtin);
        entry.map(|entry| entry.item).or_else(|| self.unimported_type(name))
    }

    /// Upstream lets a module name a public struct or enum of any other without importing it, and its own sources do.
    fn unimported_type(&self, name: &str) -> Option<Item> {
        let entries = self.namespaces[MAIN..].iter().filter_map(|namespace| namespace.own.get(name));
        let mut types = entries.filter(|entry| entry.is_public && matches!(entry.item, Item::Adt(_)));
        types.next().filter(|_| types.next().is_none()).map(|entry| entry.item)
    }

    /// The error for a name that means nothing. `nearby` are the local names that it may have been meant for.
    pub(super) fn undefined(&self, module: ModuleId, noun: &str, name: &Name, nearby: Vec<Symbol>) -> Diagnostic {
        let error = Diagnostic::error(format!("cannot find {noun} `{name}`"), name.span).label("not in scope");
        if let Some(ours) = usual_word(&name.text) {
            return error.hint(format!("Klar calls it `{ours}`"));
        }
        let namespace = &self.namespaces[module];
        let builtins = self.namespaces[PRELUDE].public().map(|(name, _)| name);
        error.suggest(
            &name.text,
            nearby.iter().chain(namespace.own.keys()).chain(namespace.imported.keys()).chain(builtins),
        )
    }
}

fn defines_annotation(modules: &Modules, module: ModuleId, name: &Name) -> bool {
    definitions(&modules[module]).any(|definition| definition.name.text == name.text)
}

/// Klar's word for one that is common in other languages.
fn usual_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "int" => "i32",
        "long" => "i64",
        "float" | "double" => "f64",
        "str" => "string",
        "boolean" => "bool",
        "Option" | "Optional" => "?T",
        "Vec" => "List",
        "HashMap" | "Dict" => "Map",
        "null" | "nil" => "None",
        "printf" | "puts" => "println",
        "elif" => "else if",
        _ => return None,
    })
}
