//! What a name means: a local, a member of the package around it, a top-level variable, one of the user's declarations
//! or one of the library's, in that order.

use quince_ir::{GlobalId, Tag, TagSet, Type, Value};
use quince_source::{Diagnostic, Span};

use super::symbols::{Home, ItemId, Symbol};
use super::{Lowering, Slot};
use crate::operators::TYPES;
use crate::{library, mistakes};

/// The type names that `TYPES` lacks. Each type name is a string with its own spelling.
const MORE_TYPE_NAMES: [&str; 5] = ["any", "object", "none", "generator", "pointer"];

/// A variable that can be read and assigned.
#[derive(Clone, Copy)]
pub enum Storage<'l> {
    Local(&'l str),
    Global(GlobalId),
}

impl<'l> Lowering<'l> {
    pub(super) fn read_name(&mut self, name: &'l str, span: Span) -> Value {
        let b = self.b;
        match (self.variable(name), self.own_symbol(name)) {
            // A variable hides a function of the same name only once it is set.
            (Some(storage), Some(Symbol::Function(item))) if !self.is_local(name) => {
                let value = self.read(storage);
                b.when(b.has_tag(value, Tag::Null), || self.function_value(item))
                    .otherwise(|| b.narrow(value, !TagSet::from(Tag::Null)))
            }
            (Some(storage), _) => self.read(storage),
            _ if type_names().any(|known| known == name) => b.dynamic(b.str(name)),
            _ => match self.symbol(name) {
                Some(symbol) => self.symbol_value(name, symbol),
                None => self.unknown("VariableUndefinedError", "name", name, span),
            },
        }
    }

    pub(super) fn symbol_value(&mut self, name: &str, symbol: Symbol) -> Value {
        match symbol {
            Symbol::Function(item) => self.function_value(item),
            Symbol::Struct(id) => self.struct_value(id),
            Symbol::Global(global) => self.b.get_global(self.global(global)),
            Symbol::Package => self.package_value(name),
        }
    }

    fn is_local(&self, name: &str) -> bool {
        !self.frame.is_top_level && self.frame.slots.contains_key(name)
    }

    pub(super) fn variable(&mut self, name: &'l str) -> Option<Storage<'l>> {
        let b = self.b;
        if self.frame.slots.contains_key(name) {
            return Some(Storage::Local(name));
        }
        let home = &self.frame.home;
        if home.is_library || !self.symbols.variables.contains(name) || self.package_member(name, home).is_some() {
            return None;
        }
        if self.resolution.shared.contains(name) || !self.frame.is_top_level || home.file != Some(self.main_file()) {
            return Some(Storage::Global(
                *self.shared_variables.entry(name).or_insert_with(|| b.global(name, Type::DYN)),
            ));
        }
        self.frame.slots.insert(name, Slot::Plain(b.variable(name, Type::DYN)));
        Some(Storage::Local(name))
    }

    pub(super) fn read(&self, storage: Storage) -> Value {
        let b = self.b;
        match storage {
            Storage::Global(global) => b.get_global(global),
            Storage::Local(name) => match self.frame.slots[name] {
                Slot::Plain(variable) => b.get(variable),
                Slot::Cell(address) => b.load(b.get(address)),
                Slot::FutureCell(_) => b.null(),
            },
        }
    }

    pub(super) fn write(&mut self, storage: Storage<'l>, value: Value) {
        let b = self.b;
        match storage {
            Storage::Global(global) => b.set_global(global, value),
            Storage::Local(name) => match self.frame.slots[name] {
                Slot::Plain(variable) => b.set(variable, value),
                Slot::Cell(address) => b.store(b.get(address), value),
                Slot::FutureCell(address) => {
                    self.frame.slots.insert(name, Slot::Cell(address));
                    b.set(address, b.allocate(value))
                }
            },
        };
    }

    pub(super) fn write_name(&mut self, name: &'l str, span: Span, value: Value) {
        if let Some(storage) = self.variable(name) {
            return self.write(storage, value);
        }
        match self.symbol(name) {
            Some(Symbol::Global(global)) if !self.symbols.globals[global].is_constant => {
                self.b.set_global(self.global(global), value)
            }
            Some(_) => self.late_error(
                "IllegalNameError",
                Diagnostic::error(format!("`{name}` is a constant"), span).label("it cannot be assigned to"),
            ),
            None => self.unknown("VariableUndefinedError", "name", name, span),
        };
    }

    pub(super) fn symbol(&mut self, name: &str) -> Option<Symbol> {
        self.symbol_from(name, &self.frame.home.clone())
    }

    pub(super) fn symbol_from(&mut self, name: &str, home: &Home) -> Option<Symbol> {
        let own = self.package_member(name, home).or_else(|| self.symbols.get(name, home.is_library, home.outermost));
        own.or_else(|| self.library_symbol(name))
    }

    /// Like `symbol`, but it loads none of the library.
    pub(super) fn own_symbol(&self, name: &str) -> Option<Symbol> {
        let home = &self.frame.home;
        self.package_member(name, home).or_else(|| self.symbols.get(name, home.is_library, home.outermost))
    }

    fn package_member(&self, name: &str, home: &Home) -> Option<Symbol> {
        let mut packages = home.package.rmatch_indices("::").map(|(end, _)| &home.package[..end]);
        packages.find_map(|package| self.symbols.get(&format!("{package}::{name}"), home.is_library, home.outermost))
    }

    pub(super) fn library_symbol(&mut self, name: &str) -> Option<Symbol> {
        if let Some((file, block)) = self.library.load(self.sources, name, &mut self.errors) {
            self.declare_file(file, block, true);
        }
        self.symbols.get(name, true, Span::NONE)
    }

    /// A function that the language's own constructs stand for.
    pub(super) fn library_function(&mut self, name: &str) -> ItemId {
        match self.library_symbol(name) {
            Some(Symbol::Function(item)) => item,
            _ => panic!("the library lacks `{name}`: {:?}", self.errors),
        }
    }

    /// `noun` says what was looked for.
    pub(super) fn unknown(&mut self, kind: &str, noun: &str, name: &str, span: Span) -> Value {
        if let Some(missing) =
            library::missing(name).filter(|_| self.own_symbol(name.split("::").next().unwrap_or(name)).is_none())
        {
            return self.error(Diagnostic::unsupported(missing, span));
        }
        let error = Diagnostic::error(format!("unknown {noun} `{name}`"), span);
        match mistakes::translation(name) {
            Some(hint) if self.frame.attempts == 0 => self.error(error.hint(hint)),
            _ => {
                let mut locals: Vec<&str> = self.frame.slots.keys().copied().collect();
                locals.extend(self.symbols.variables.iter().copied().chain(["println", "print", "typeof"]));
                let declared = self.symbols.names(false).chain(self.symbols.names(true));
                let member = name.split_once("::").map_or("", |(_, member)| member);
                let in_packages =
                    library::packages().filter(|_| !member.is_empty()).map(|it| format!("{it}::{member}"));
                let known =
                    locals.into_iter().chain(declared).chain(library::exports()).map(str::to_owned).chain(in_packages);
                self.late_error(kind, error.suggest(name, known))
            }
        }
    }
}

fn type_names() -> impl Iterator<Item = &'static str> {
    TYPES.into_iter().map(|(name, _)| name).chain(MORE_TYPE_NAMES)
}
