//! Declares types: first their names, so that order does not matter, and then what they hold.

use ast::DeclarationKind as Kind;
use index_vec::IndexVec;
use quince_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::names::{Declared, Names};
use crate::modules::{Home, Modules};
use crate::program::{
    Builtin, DeclId, Entry, Field, Ident, Known, Mutability, Name, Program, Shape, Ty, TyKind, TypeDecl, Types,
};
use crate::syntax::ast;

pub fn name_types(modules: &Modules) -> (Program, Names<'_>) {
    let (mut names, mut decls) = (Names::default(), IndexVec::<DeclId, TypeDecl>::new());
    for (id, module) in modules.iter_enumerated() {
        for source in &module.tree.declarations {
            let mut declared = Declared { module: id, source, decl: None };
            let table = match source.kind {
                Kind::Function { .. } | Kind::Global { .. } => continue,
                Kind::Spec(_) => &mut names.specs,
                Kind::Alias(_) => &mut names.types,
                _ => {
                    declared.decl = Some(decls.push(empty_decl(source, module.home != Home::User)));
                    names.sources.push(declared);
                    &mut names.types
                }
            };
            table.entry(source.name.name.clone()).or_default().push(declared);
        }
    }
    let types = Types::default();
    let decl = |name: &str| names.library_type(name);
    let plain = |name: &str| types.named(decl(name), &[]);
    let known = Known {
        void: plain("void"),
        bool: plain("bool"),
        nat: plain("nat64"),
        int: plain("int64"),
        float: plain("float64"),
        char8: plain("char8"),
        char32: plain("char32"),
        string: plain("string"),
        symbol: plain("symbol"),
        json: plain("json"),
        comparison: plain("comparison"),
        exception: plain("exception"),
        hash_state: plain("hash-state"),
        option: decl("option"),
        array: decl("array"),
        array_view: decl("array-view"),
        buffer: decl("buffer"),
        buffer_view: decl("buffer-view"),
        lambda: decl("lambda-mut"),
        lens: decl("lens"),
        tuples: [2, 3, 4, 5, 6, 7, 8].map(|count| decl(&format!("tuple{count}"))),
    };
    let (functions, bodies, methods, hooks) = Default::default();
    (Program { types, known, decls, functions, bodies, methods, hooks, entry: Entry::Tests(Vec::new()) }, names)
}

fn empty_decl(source: &ast::Declaration, is_library: bool) -> TypeDecl {
    let mutability = source.modifiers.iter().find_map(|modifier| match modifier {
        ast::Modifier::Mutability(mutability) => Some(*mutability),
        _ => None,
    });
    TypeDecl {
        name: source.name.clone(),
        is_library,
        params: source.type_params.iter().map(|param| param.name.clone()).collect(),
        mutability: mutability.unwrap_or(Mutability::Data),
        shape: Shape::Record(Vec::new()),
        parents: Vec::new(),
        methods: Vec::new(),
    }
}

fn builtin(name: &str) -> Option<Builtin> {
    let family = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some(match (family, name[family.len()..].parse()) {
        ("nat" | "int", Ok(bits)) => Builtin::Integer { bits, signed: family == "int" },
        ("float", Ok(bits)) => Builtin::Float { bits },
        ("char", Ok(bits)) => Builtin::Character { bits },
        ("void", _) => Builtin::Void,
        ("bool", _) => Builtin::Bool,
        ("string" | "symbol", _) => Builtin::Text,
        ("option", _) => Builtin::Option,
        ("array" | "buffer" | "mut-array", _) => Builtin::List,
        ("table", _) => Builtin::Table,
        ("lambda-data", _) => Builtin::Lambda(Mutability::Data),
        ("lambda-shared", _) => Builtin::Lambda(Mutability::Shared),
        ("lambda-mut", _) => Builtin::Lambda(Mutability::Mut),
        _ => return None,
    })
}

impl Checker<'_> {
    pub fn define_types(&mut self) {
        for decl in self.program.decls.indices() {
            let Declared { module, source, .. } = self.names.sources[decl];
            self.enter(module, &source.type_params);
            self.program.decls[decl].shape = self.shape(source);
            if let Kind::Union { methods, .. } | Kind::Open { methods, .. } = &source.kind {
                self.program.decls[decl].methods = methods
                    .iter()
                    .map(|method| self.resolve_signature(&method.name, &method.params, &method.result))
                    .collect();
            }
        }
        for decl in self.program.decls.indices() {
            let Declared { module, source, .. } = self.names.sources[decl];
            self.enter(module, &source.type_params);
            self.apply_modifiers(decl, &source.modifiers);
            if !self.is_in_library() {
                self.check_mutability(decl, source);
                self.check_union_is_finite(decl);
            }
        }
        self.check_aliases_and_specs();
    }

    fn shape(&mut self, source: &ast::Declaration) -> Shape {
        match &source.kind {
            Kind::Record { fields, .. } => {
                self.require_distinct(fields.iter().map(|field| &field.name), "field");
                let field = |field: &ast::Field| Field {
                    name: field.name.name.clone(),
                    ty: self.resolve_type(&field.ty),
                    is_mutable: field.setter.is_some(),
                };
                Shape::Record(fields.iter().map(field).collect())
            }
            Kind::Enum { is_flags, members } => {
                Shape::Enum { is_flags: *is_flags, members: self.members(*is_flags, members) }
            }
            Kind::Union { cases, .. } => Shape::Union(self.cases(cases)),
            Kind::Open { is_variant, .. } => Shape::Open { is_variant: *is_variant },
            _ => Shape::Builtin(builtin(&source.name.name).filter(|_| self.is_in_library()).unwrap_or_else(|| {
                self.errors.push(Diagnostic::error("only the library declares `builtin` types", source.name.span));
                Builtin::Void
            })),
        }
    }

    fn members(&mut self, is_flags: bool, written: &[(Ident, Option<ast::Number>)]) -> Vec<(Name, i128)> {
        self.require_distinct(written.iter().map(|(name, _)| name), "member");
        let mut next = i128::from(is_flags);
        let mut taken = FxHashMap::default();
        let member = |(name, number): &(Ident, Option<ast::Number>)| {
            let value =
                number.map_or(Some(next), |number| number.integer).filter(|value| u64::try_from(*value).is_ok());
            let value = value.unwrap_or_else(|| {
                self.errors.push(Diagnostic::error(
                    format!("the value of `{}` does not fit in a `nat`", name.name),
                    name.span,
                ));
                -1
            });
            if let Some(first) = taken.insert(value, name.span).filter(|_| value >= 0 && !is_flags) {
                let error = Diagnostic::error(format!("two members have the value {value}"), name.span);
                self.errors.push(error.also(first, "the first is here"));
            }
            next = if is_flags { (value.max(0) as u128 + 1).next_power_of_two() as i128 } else { value + 1 };
            (name.name.clone(), value)
        };
        written.iter().map(member).collect()
    }

    fn cases(&mut self, written: &[ast::Type]) -> Vec<Ty> {
        let cases: Vec<Ty> = written.iter().map(|case| self.resolve_type(case)).collect();
        let mut names = Vec::new();
        for (&case, written) in cases.iter().zip(written).filter(|(case, _)| **case != Ty::ERROR) {
            match self.program.decl(case) {
                Some(decl) => names.push(Ident::new(decl.name.name.clone(), written.span)),
                None => self.errors.push(
                    Diagnostic::error("a type parameter cannot be a case of a union", written.span)
                        .hint("wrap it in a record"),
                ),
            }
        }
        self.require_distinct(names.iter(), "case");
        cases
    }

    pub fn require_distinct<'n>(&mut self, names: impl Iterator<Item = &'n Ident>, what: &str) {
        let mut seen = FxHashMap::default();
        for Ident { name, span } in names {
            if let Some(first) = seen.insert(name, *span) {
                let error = Diagnostic::error(format!("there is already a {what} named `{name}`"), *span);
                self.errors.push(error.also(first, "the first is here"));
            }
        }
    }

    fn apply_modifiers(&mut self, decl: DeclId, modifiers: &[ast::Modifier]) {
        for modifier in modifiers {
            let ast::Modifier::Case(written) = modifier else { continue };
            let parent = self.resolve_type(written);
            match self.program.decl(parent) {
                Some(open @ TypeDecl { shape: Shape::Open { .. }, .. }) => {
                    let case = &self.program.decls[decl];
                    if case.mutability > open.mutability {
                        let message = format!("`{}` is more mutable than `{}`", case.name.name, open.name.name);
                        self.errors.push(
                            Diagnostic::error(message, written.span)
                                .hint(format!("mark `{}` as `mut`", open.name.name)),
                        );
                    }
                    self.program.decls[decl].parents.push(parent);
                }
                _ if parent == Ty::ERROR => {}
                _ => self.errors.push(
                    Diagnostic::error(
                        format!("`{}` is not an interface or a variant", self.show(parent)),
                        written.span,
                    )
                    .note("a union lists its own cases"),
                ),
            }
        }
    }

    fn check_mutability(&mut self, decl: DeclId, source: &ast::Declaration) {
        let is_forced =
            source.modifiers.iter().any(|modifier| matches!(modifier.word(), Some("force-data" | "force-shared")));
        let own = &self.program.decls[decl];
        let members: Vec<(Span, Mutability)> = match (&own.shape, &source.kind) {
            (Shape::Record(fields), Kind::Record { fields: written, .. }) => (fields.iter().zip(written))
                .map(|(field, written)| {
                    (
                        written.name.span,
                        if field.is_mutable {
                            Mutability::Mut
                        } else {
                            self.mutability(field.ty, &|_| Mutability::Data)
                        },
                    )
                })
                .collect(),
            (Shape::Union(cases), Kind::Union { cases: written, .. }) => cases
                .iter()
                .zip(written)
                .map(|(&case, written)| (written.span, self.mutability(case, &|_| Mutability::Data)))
                .collect(),
            _ => Vec::new(),
        };
        if let Some((span, _)) = members.into_iter().find(|(_, mutability)| *mutability > own.mutability && !is_forced)
        {
            let error = Diagnostic::error(
                format!("`{}` holds something mutable, but is not marked `mut`", own.name.name),
                own.name.span,
            );
            self.errors.push(error.also(span, "this can change").hint("add `mut` to the end of the first line"));
        }
    }

    /// The most mutable thing that a type refers to.
    pub fn mutability(&self, ty: Ty, of_param: &dyn Fn(Ty) -> Mutability) -> Mutability {
        match self.program.types.kind(ty) {
            TyKind::Param(_) => of_param(ty),
            TyKind::Named(decl, _) if self.program.lambda_parts(ty).is_some() => self.program.decls[decl].mutability,
            TyKind::Named(decl, arguments) => arguments
                .iter()
                .map(|&inner| self.mutability(inner, of_param))
                .fold(self.program.decls[decl].mutability, Ord::max),
            _ => Mutability::Data,
        }
    }

    /// A value converts to a union through the unions and options among its cases, so that search must end.
    fn check_union_is_finite(&mut self, decl: DeclId) {
        let (program, mut seen) = (&self.program, FxHashSet::default());
        let Shape::Union(cases) = &program.decls[decl].shape else { return };
        let mut pending = cases.clone();
        while let Some(case) = pending.pop() {
            pending.extend(program.option_content(case));
            if let Some(inner) =
                program.types.decl(case).filter(|&inner| matches!(program.decls[inner].shape, Shape::Union(_)))
                && seen.insert(inner)
            {
                pending.extend(program.members(case));
            }
        }
        if seen.contains(&decl) {
            let Ident { name, span } = &program.decls[decl].name;
            self.errors.push(
                Diagnostic::error(format!("the union `{name}` is one of its own cases"), *span)
                    .hint("wrap that case in a record"),
            );
            self.program.decls[decl].shape = Shape::Union(vec![Ty::ERROR]);
        }
    }

    /// These are otherwise only resolved if they are used.
    fn check_aliases_and_specs(&mut self) {
        for (module, contents) in self.modules.iter_enumerated().filter(|(_, module)| module.home == Home::User) {
            let declarations = &contents.tree.declarations;
            for source in declarations {
                match source.kind {
                    Kind::Alias(_) if !source.type_params.is_empty() => {
                        self.errors.push(Diagnostic::error("an alias cannot have type parameters", source.name.span));
                    }
                    Kind::Alias(_) => _ = self.alias(Declared { module, source, decl: None }),
                    Kind::Spec(_) => _ = self.spec(Declared { module, source, decl: None }),
                    _ => {}
                }
            }
            let named = |keep: fn(&Kind) -> bool| {
                declarations.iter().filter(move |source| keep(&source.kind)).map(|source| &source.name)
            };
            self.require_distinct(named(|kind| matches!(kind, Kind::Spec(_))), "spec");
            self.require_distinct(
                named(|kind| !matches!(kind, Kind::Spec(_) | Kind::Function { .. } | Kind::Global { .. })),
                "type",
            );
        }
    }
}
