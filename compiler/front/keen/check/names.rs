//! Finds types, specs and functions by name.
//!
//! There is one table for the whole program, and a look-up keeps what the current module can see.

use index_vec::IndexVec;
use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Checker;
use crate::library;
use crate::modules::{Home, ModuleId, can_see};
use crate::program::{DeclId, Function, FunctionId, Ident, LARGEST_TYPE, Name, Needs, Signature, Ty, TyKind};
use crate::syntax::ast;

#[derive(Default)]
pub struct Names<'a> {
    pub types: FxHashMap<Name, Vec<Declared<'a>>>,
    pub specs: FxHashMap<Name, Vec<Declared<'a>>>,
    pub functions: FxHashMap<Name, Overloads>,
    /// The declaration of each of the program's types.
    pub sources: IndexVec<DeclId, Declared<'a>>,
    /// Aliases and specs are resolved on first use. They have no value while that is under way.
    aliases: FxHashMap<Span, Option<Ty>>,
    needs: FxHashMap<Span, Option<Needs>>,
}

#[derive(Clone, Copy)]
pub struct Declared<'a> {
    pub module: ModuleId,
    pub source: &'a ast::Declaration,
    /// Absent for an alias or a spec.
    pub decl: Option<DeclId>,
}

/// The functions of one name. Every record adds to `new`, `==` and `to`, so those that mention one are indexed.
#[derive(Default)]
pub struct Overloads {
    pub all: Vec<FunctionId>,
    /// By first parameter and result. Each function is under all four combinations of its own keys and `Any`.
    pub index: FxHashMap<[IndexKey; 2], Vec<FunctionId>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum IndexKey {
    Any,
    /// A record or an enum of the program's own. Nothing else converts to one.
    Own(DeclId),
    Other,
    /// The first parameter of a function that has none.
    Absent,
}

impl Names<'_> {
    pub fn functions_named(&self, name: &str) -> &[FunctionId] {
        self.functions.get(name).map_or(&[], |overloads| &overloads.all)
    }

    /// The library's modules come first, so its types do too.
    pub fn library_type(&self, name: &str) -> DeclId {
        self.types[name][0].decl.expect("the library declares this type")
    }
}

impl<'a> Checker<'a> {
    pub fn sees(&self, function: &Function) -> bool {
        can_see(self.modules, self.scope.module, function.module, &function.signature.name, function.visibility)
    }

    fn sees_declared(&self, declared: &Declared) -> bool {
        can_see(
            self.modules,
            self.scope.module,
            declared.module,
            &declared.source.name.name,
            declared.source.visibility,
        )
    }

    /// The module's own declaration hides an imported one, and the program's hides the library's.
    fn find(
        &mut self,
        table: for<'n> fn(&'n Names<'a>) -> &'n FxHashMap<Name, Vec<Declared<'a>>>,
        name: &Ident,
    ) -> Option<Declared<'a>> {
        let rank = |declared: &Declared| {
            (declared.module == self.scope.module, self.modules[declared.module].home == Home::User)
        };
        let visible =
            || table(&self.names).get(&name.name).into_iter().flatten().filter(|declared| self.sees_declared(declared));
        let best = *visible().max_by_key(|declared| rank(declared))?;
        if let Some(rival) = visible().find(|other| other.module != best.module && rank(other) == rank(&best)) {
            let error = Diagnostic::error(format!("two imports declare `{}`", name.name), name.span)
                .also(rival.source.name.span, "one is here")
                .also(best.source.name.span, "the other is here");
            self.errors.push(error.hint("import only the names that you need, as in `./module: name`"));
        }
        Some(best)
    }

    pub fn find_type(&mut self, name: &Ident) -> Option<Declared<'a>> {
        self.find(|names| &names.types, name)
    }

    pub fn resolve_type(&mut self, written: &ast::Type) -> Ty {
        let ty = self.resolve_outermost(written);
        if self.program.types.mentions(ty).size <= LARGEST_TYPE {
            return ty;
        }
        let is_first = !self.program.types.mentions(ty).error;
        self.errors.extend(
            is_first.then(|| Diagnostic::error(format!("this type has more than {LARGEST_TYPE} parts"), written.span)),
        );
        Ty::ERROR
    }

    fn resolve_outermost(&mut self, written: &ast::Type) -> Ty {
        match &written.kind {
            ast::TypeKind::Library(name, arguments) => {
                let arguments = self.resolve_types(arguments);
                self.program.types.named(self.names.library_type(name), &arguments)
            }
            ast::TypeKind::Tuple(parts) => {
                let parts = self.resolve_types(parts);
                self.pack(&parts, written.span)
            }
            ast::TypeKind::Named(name, argument) => {
                if let (Some(index), None) =
                    (self.scope.type_params.iter().position(|param| *param == name.name), argument)
                {
                    return self.program.types.intern(TyKind::Param(index));
                }
                let Some(declared) = self.find_type(name) else { return self.unknown_type(name, "type") };
                let Some(arguments) = self.type_arguments(declared, name, argument.as_deref()) else {
                    return Ty::ERROR;
                };
                match declared.decl {
                    Some(decl) => self.program.types.named(decl, &arguments),
                    None => self.alias(declared),
                }
            }
        }
    }

    fn resolve_types(&mut self, written: &[ast::Type]) -> Vec<Ty> {
        written.iter().map(|ty| self.resolve_type(ty)).collect()
    }

    pub fn pack(&mut self, parts: &[Ty], span: Span) -> Ty {
        self.program.pack(parts).unwrap_or_else(|| self.fail(Diagnostic::error("a tuple has at most 8 parts", span)).ty)
    }

    fn type_arguments(&mut self, declared: Declared, name: &Ident, written: Option<&ast::Type>) -> Option<Vec<Ty>> {
        let count = declared.source.type_params.len();
        let arguments = match written {
            None => Vec::new(),
            Some(ast::Type { kind: ast::TypeKind::Tuple(parts), .. }) if count != 1 => self.resolve_types(parts),
            Some(only) => vec![self.resolve_type(only)],
        };
        if arguments.len() == count {
            return Some(arguments);
        }
        let (name, span, given) = (&name.name, name.span, arguments.len());
        let error =
            Diagnostic::error(format!("`{name}` takes {}, but has {given}", plural(count, "type argument")), span);
        self.errors.push(match count {
            0 => error.hint("in a parameter or a local, the name comes before the type"),
            1 => error.hint(format!("the argument comes first, as in `nat {name}`")),
            _ => error.hint(format!("the arguments come first, as in `(nat, string) {name}`")),
        });
        None
    }

    pub fn alias(&mut self, declared: Declared<'a>) -> Ty {
        let (name, ast::DeclarationKind::Alias(target)) = (&declared.source.name, &declared.source.kind) else {
            return Ty::ERROR;
        };
        match self.names.aliases.get(&name.span) {
            Some(Some(ty)) => return *ty,
            Some(None) => {
                return self
                    .fail(Diagnostic::error(format!("the alias `{}` refers to itself", name.name), name.span))
                    .ty;
            }
            None => self.names.aliases.insert(name.span, None),
        };
        let outer = self.enter(declared.module, &[]);
        let ty = self.resolve_type(target);
        self.scope = outer;
        self.names.aliases.insert(name.span, Some(ty));
        ty
    }

    pub fn unknown_type(&mut self, name: &Ident, what: &str) -> Ty {
        let error = Diagnostic::error(format!("there is no {what} named `{}`", name.name), name.span);
        let declared = self.names.types.values().chain(self.names.specs.values().filter(|_| what != "type")).flatten();
        let visible =
            declared.filter(|declared| self.sees_declared(declared)).map(|declared| &declared.source.name.name);
        let error = match &*name.name {
            "str" | "text" => error.hint("write `string`"),
            "boolean" => error.hint("write `bool`"),
            "double" | "f64" | "real" => error.hint("write `float`"),
            "integer" | "long" | "i32" | "i64" => error.hint("write `int`, or `nat` if it is never negative"),
            "list" | "List" | "vec" => error.hint("an array is written `nat[]`, and a growable one `nat mut[]`"),
            written => match self
                .hidden(self.names.types.get(written).and_then(|all| all.last()).map(|one| one.source.name.span))
            {
                Some(span) => error.also(span, "this one is not visible here"),
                None if let Some(hint) = self.import_hint(written) => error.hint(hint),
                None => error.suggest(written, visible.chain(&self.scope.type_params)),
            },
        };
        self.fail(error).ty
    }

    /// The place of a declaration that is out of sight, if it is the user's to see.
    pub fn hidden(&self, span: Option<Span>) -> Option<Span> {
        span.filter(|&span| self.sources.is_user_code(span))
    }

    pub fn import_hint(&self, name: &str) -> Option<String> {
        let path = format!("keen/{}", library::module_declaring(name)?);
        let is_imported = self.modules[self.scope.module].tree.imports.iter().any(|import| *import.path.name == *path);
        (!is_imported).then(|| format!("`{path}` declares `{name}`; list it under `import`"))
    }

    /// What a list of modifiers asks of callers.
    pub fn resolve_needs(&mut self, modifiers: &[ast::Modifier]) -> Needs {
        let mut needs = Needs::default();
        for modifier in modifiers {
            match modifier {
                ast::Modifier::Global => needs.is_global = true,
                ast::Modifier::AtMost(ty, limit) => needs.bounds.push((self.resolve_type(ty), *limit)),
                ast::Modifier::Named(written) => self.add_need(written, &mut needs),
                ast::Modifier::Case(_) | ast::Modifier::Mutability(_) | ast::Modifier::Constructor(_) => {}
            }
        }
        needs
    }

    fn add_need(&mut self, written: &ast::Type, needs: &mut Needs) {
        let mut inherited = Needs::default();
        match &written.kind {
            ast::TypeKind::Named(name, None) if &*name.name == "unsafe" => needs.is_unsafe = true,
            ast::TypeKind::Named(name, None) if matches!(&*name.name, "pure" | "force-data" | "force-shared") => {}
            ast::TypeKind::Named(name, None) if matches!(&*name.name, "java" | "js") => {
                self.errors.push(Diagnostic::unsupported(format!("`{}` functions", name.name), name.span));
            }
            ast::TypeKind::Named(name, argument) if let Some(spec) = self.find(|names| &names.specs, name) => {
                let Some(arguments) = self.type_arguments(spec, name, argument.as_deref()) else { return };
                inherited = self.spec(spec);
                let types = &self.program.types;
                inherited
                    .signatures
                    .iter_mut()
                    .for_each(|signature| *signature = signature.substitute(types, &arguments));
                let others = inherited.contexts.iter_mut().chain(inherited.bounds.iter_mut().map(|(ty, _)| ty));
                others.for_each(|ty| *ty = types.substitute(*ty, &arguments));
            }
            ast::TypeKind::Named(name, _) if self.find_type(name).is_none() => _ = self.unknown_type(name, "spec"),
            _ => inherited.contexts.push(self.resolve_type(written)),
        }
        add_new(&mut needs.signatures, inherited.signatures);
        add_new(&mut needs.contexts, inherited.contexts);
        add_new(&mut needs.bounds, inherited.bounds);
        needs.is_global |= inherited.is_global;
        needs.is_unsafe |= inherited.is_unsafe;
    }

    /// A spec's signatures and all that it inherits, in terms of its own type parameters.
    pub fn spec(&mut self, declared: Declared<'a>) -> Needs {
        let ast::Declaration { name, type_params, modifiers, kind, .. } = declared.source;
        match self.names.needs.get(&name.span) {
            Some(Some(needs)) => return needs.clone(),
            Some(None) => {
                self.errors
                    .push(Diagnostic::error(format!("the spec `{}` inherits from itself", name.name), name.span));
                return Needs::default();
            }
            None => self.names.needs.insert(name.span, None),
        };
        let outer = self.enter(declared.module, type_params);
        let mut needs = self.resolve_needs(modifiers);
        if let ast::DeclarationKind::Spec(signatures) = kind {
            let own =
                signatures.iter().map(|own| self.resolve_signature(&own.name, &own.params, &own.result)).collect();
            add_new(&mut needs.signatures, own);
        }
        self.scope = outer;
        self.names.needs.insert(name.span, Some(needs.clone()));
        needs
    }

    pub fn resolve_signature(&mut self, name: &Ident, params: &[ast::Param], result: &ast::Type) -> Signature {
        let params = params.iter().map(|param| match param.pattern.declared_type() {
            Ok(written) => self.resolve_type(&written),
            Err(span) => {
                let error = Diagnostic::error("a parameter needs a name and a type", span);
                self.fail(error.hint("write the type after the name, as in `count nat`")).ty
            }
        });
        Signature { name: name.name.clone(), params: params.collect(), result: self.resolve_type(result) }
    }
}

fn add_new<T: PartialEq>(known: &mut Vec<T>, more: Vec<T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
