//! Hoists a package's types and functions, and turns annotations into types.

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::{Checker, Environment, counted, depth};
use crate::ast::{self, Alternative, StatementKind, TypeBody, TypeKind};
use crate::parse::foreign_word;
use crate::tree::VariableId;
use crate::types::{DeclarationId, Field, Fields, Kind, Nominal, PRIMITIVES, Type};

/// More instances of generic types than this can only come from a type that contains ever larger ones.
const MOST_DECLARED_TYPES: usize = 20_000;

index_vec::define_index_type! {
    /// A top-level function or a method, before its type arguments are known.
    pub struct CallableId = u32;
}

#[derive(Clone, Copy)]
pub(super) struct Callable<'a> {
    pub name: &'a ast::Name,
    pub syntax: &'a ast::Function,
    pub package: usize,
    /// The struct that it is a method of.
    pub owner: Option<DeclarationId>,
}

pub(super) struct Declaration<'a> {
    pub name: &'a ast::Name,
    pub params: &'a [ast::Name],
    pub package: usize,
    pub form: Form<'a>,
    pub methods: Vec<CallableId>,
}

#[derive(Clone)]
pub(super) enum Form<'a> {
    Struct(Vec<(&'a ast::Name, &'a ast::Type)>),
    Union(Vec<DeclarationId>),
    Variant {
        union: DeclarationId,
        index: u32,
        fields: &'a [(ast::Name, ast::Type)],
    },
    Alias(Vec<&'a ast::Type>),
    /// An alias that is being resolved.
    Resolving,
}

#[derive(Clone, Copy)]
pub(super) enum Item {
    Variable(VariableId),
    Function(CallableId),
    Variant(DeclarationId),
    /// A field or a method of the value in this variable.
    Member(VariableId),
}

impl<'a> Checker<'a> {
    pub(super) fn declare_items(&mut self, statements: &'a [ast::Statement]) {
        self.declare_types(statements);
        for statement in statements {
            if let (StatementKind::Function(name, syntax), is_exported) = statement.unexported() {
                let package = self.environment.package;
                let callable = self.callables.push(Callable { name, syntax, package, owner: None });
                self.declare_item(name, Item::Function(callable), is_exported);
            }
        }
    }

    /// The names come first, because whether `A | B` declares variants depends on which names are types.
    pub(super) fn declare_types(&mut self, statements: &'a [ast::Statement]) {
        let mut declared = Vec::new();
        for statement in statements {
            let (StatementKind::Type(syntax), is_exported) = statement.unexported() else { continue };
            let known = self.namespace().types.get(&*syntax.name.text).map(|&(id, _)| self.declarations[id].name.span);
            match known {
                // A generic function's body is checked more than once.
                Some(span) if span == syntax.name.span => continue,
                Some(span) if self.environment.locals.depth() == 0 => self.report(declared_twice(&syntax.name, span)),
                _ => {}
            }
            let id = self.add_declaration(&syntax.name, &syntax.params, Form::Resolving);
            self.namespace_mut().types.insert(&syntax.name.text, (id, is_exported));
            declared.push((id, syntax, is_exported));
        }
        for (id, syntax, is_exported) in declared {
            self.declarations[id].form = match &syntax.body {
                TypeBody::Struct(members) => self.struct_form(id, members),
                TypeBody::Alternatives(alternatives) => self.alternatives_form(id, alternatives, is_exported),
            };
        }
    }

    fn add_declaration(&mut self, name: &'a ast::Name, params: &'a [ast::Name], form: Form<'a>) -> DeclarationId {
        self.declarations.push(Declaration {
            name,
            params,
            package: self.environment.package,
            form,
            methods: Vec::new(),
        })
    }

    fn struct_form(&mut self, id: DeclarationId, members: &'a [ast::Member]) -> Form<'a> {
        self.require_distinct(members.iter().map(|(ast::Member::Field(name, _) | ast::Member::Method(name, _))| name));
        let mut fields = Vec::new();
        for member in members {
            match member {
                ast::Member::Field(name, ty) => fields.push((name, ty)),
                ast::Member::Method(name, syntax) => {
                    let method = Callable { name, syntax, package: self.environment.package, owner: Some(id) };
                    self.declarations[id].methods.push(self.callables.push(method));
                }
            }
        }
        Form::Struct(fields)
    }

    fn alternatives_form(
        &mut self,
        union: DeclarationId,
        alternatives: &'a [Alternative],
        is_exported: bool,
    ) -> Form<'a> {
        let params = self.declarations[union].params;
        let variant = |alternative: &'a Alternative| match alternative {
            Alternative::Variant(name, fields) => Some((name, &fields[..])),
            Alternative::Plain(ast::Type { kind: TypeKind::Named(path), .. }) if path.arguments.is_empty() => {
                path.package.is_none().then_some((&path.name, &[][..]))
            }
            Alternative::Plain(_) => None,
        };
        let is_type = |name: &str| {
            self.namespace().types.contains_key(name)
                || PRIMITIVES.iter().any(|primitive| primitive.0 == name)
                || params.iter().any(|param| param.text == name)
        };
        let as_type = |alternative: &'a Alternative| match (alternative, variant(alternative)) {
            (Alternative::Plain(_), Some((name, _))) if alternatives.len() > 1 && !is_type(&name.text) => None,
            (Alternative::Plain(ty), _) => Some(ty),
            (Alternative::Variant(..), _) => None,
        };
        if let Some(types) = alternatives.iter().map(as_type).collect() {
            return Form::Alias(types);
        }
        let mut variants = Vec::new();
        for alternative in alternatives {
            if let Some((name, fields)) = variant(alternative) {
                self.require_distinct(fields.iter().map(|field| &field.0));
                let id =
                    self.add_declaration(name, params, Form::Variant { union, index: variants.len() as u32, fields });
                self.declare_item(name, Item::Variant(id), is_exported);
                variants.push(id);
            } else if let Alternative::Plain(ty) = alternative {
                let error = Diagnostic::error("a type cannot stand among variants", ty.span);
                self.report(error.hint("give it a variant of its own: `Name(value: T)`"));
            }
        }
        Form::Union(variants)
    }

    pub(super) fn require_distinct(&self, names: impl IntoIterator<Item = &'a ast::Name>) {
        let mut seen = FxHashMap::default();
        for name in names.into_iter().filter(|name| name.text != "_") {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report(declared_twice(name, first));
            }
        }
    }

    // Annotations

    pub(super) fn resolve(&mut self, syntax: &'a ast::Type) -> Type {
        self.deeper(syntax.span, depth::NESTED, |checker| checker.resolve_kind(syntax)).unwrap_or(Type::ERROR)
    }

    fn resolve_kind(&mut self, syntax: &'a ast::Type) -> Type {
        let types = self.types;
        match &syntax.kind {
            TypeKind::Named(path) => self.resolve_path(path, syntax.span),
            TypeKind::Optional(inner) => types.optional(self.resolve_part(inner), false),
            TypeKind::OneOf(choices) => types.one_of(choices.iter().map(|choice| self.resolve_part(choice))),
            TypeKind::Function(params, result) => {
                let result = result.as_ref().map_or(Type::VOID, |result| self.resolve(result));
                types.function(params.iter().map(|param| self.resolve(param)), result)
            }
            TypeKind::Record(fields) => {
                self.require_distinct(fields.iter().map(|field| &field.0));
                let fields = fields.iter().map(|(name, ty)| self.resolve_field(name, ty)).collect();
                self.record_type(fields)
            }
        }
    }

    /// The type of something that another value holds.
    pub(super) fn resolve_part(&mut self, syntax: &'a ast::Type) -> Type {
        let ty = self.resolve(syntax);
        if ty == Type::VOID {
            self.refuse(Diagnostic::error("`void` has no values to hold", syntax.span)).ty
        } else {
            ty
        }
    }

    fn resolve_field(&mut self, name: &ast::Name, ty: &'a ast::Type) -> Field {
        Field { name: name.text[..].into(), ty: self.resolve_part(ty) }
    }

    fn resolve_path(&mut self, path: &'a ast::Path, span: Span) -> Type {
        let arguments: Vec<Type> = path.arguments.iter().map(|argument| self.resolve_part(argument)).collect();
        let name = &path.name.text[..];
        let local = self.environment.type_arguments.iter().rev().chain(&PRIMITIVES).find(|known| known.0 == name);
        let expected =
            match (local.filter(|_| path.package.is_none()), self.find_declaration(path), name, &arguments[..]) {
                (Some(&(_, ty)), .., []) => return ty,
                (Some(_), ..) => 0,
                (_, Some(id), ..) if self.declarations[id].params.len() == arguments.len() => {
                    return self.declared_type(id, &arguments);
                }
                (_, Some(id), ..) => self.declarations[id].params.len(),
                (.., "list", &[element]) => return self.types.list(element),
                (.., "set", &[element]) => return self.types.intern(Kind::Set(element)),
                (.., "map", &[key, value]) => return self.types.map(key, value),
                (.., "list" | "set", _) => 1,
                (.., "map", _) => 2,
                _ => return self.refuse(self.unknown_type(&path.name)).ty,
            };
        let message = format!("`{name}` takes {}, not {}", counted(expected, "type argument"), arguments.len());
        self.refuse(Diagnostic::error(message, span).hint("type arguments go in angle brackets: `list<int>`")).ty
    }

    pub(super) fn unknown_type(&self, name: &ast::Name) -> Diagnostic {
        let error = Diagnostic::error(format!("there is no type `{}`", name.text), name.span);
        let hint = match &name.text.to_lowercase()[..] {
            "str" | "char" => Some("write `string`"),
            "i32" | "i64" | "long" | "integer" => Some("write `int`"),
            "f32" | "f64" | "float64" | "double" | "number" => Some("write `float`"),
            "boolean" => Some("write `bool`"),
            "array" | "vec" => Some("write `list<T>`"),
            "dict" | "hashmap" => Some("write `map<K, V>`"),
            _ => foreign_word(&name.text),
        };
        let known = PRIMITIVES.iter().map(|primitive| primitive.0).chain(["list", "map", "set"]);
        match hint {
            Some(hint) => error.hint(hint),
            None => error.suggest(&name.text, known.chain(self.namespace().types.keys().copied())),
        }
    }

    /// The type that a declaration's name means. A variant's name means its union.
    pub(super) fn declared_type(&mut self, id: DeclarationId, arguments: &[Type]) -> Type {
        match &self.declarations[id].form {
            Form::Struct(_) => self.types.intern(Kind::Struct(self.nominal(id, arguments))),
            Form::Union(_) => self.types.intern(Kind::Union(self.nominal(id, arguments))),
            &Form::Variant { union, .. } => self.declared_type(union, arguments),
            Form::Alias(_) if let Some(&known) = self.aliases.get(&(id, arguments.into())) => known,
            Form::Alias(choices) => {
                let choices = choices.clone();
                let form = std::mem::replace(&mut self.declarations[id].form, Form::Resolving);
                let ty = self.inside_declaration(id, arguments, |checker| {
                    checker.types.one_of(choices.into_iter().map(|choice| checker.resolve(choice)))
                });
                self.declarations[id].form = form;
                let ty = if self.is_manageable(ty, self.declarations[id].name.span) { ty } else { Type::ERROR };
                *self.aliases.entry((id, arguments.into())).or_insert(ty)
            }
            Form::Resolving => {
                let name = self.declarations[id].name;
                let error = Diagnostic::error(format!("the alias `{}` stands for itself", name.text), name.span);
                self.refuse(error.hint("only a struct or a type with variants can be recursive")).ty
            }
        }
    }

    fn nominal(&self, declaration: DeclarationId, arguments: &[Type]) -> Nominal {
        Nominal { declaration, name: self.declarations[declaration].name.text[..].into(), arguments: arguments.into() }
    }

    fn inside_declaration<T>(&mut self, id: DeclarationId, arguments: &[Type], work: impl FnOnce(&mut Self) -> T) -> T {
        let Declaration { params, package, .. } = self.declarations[id];
        let type_arguments = params.iter().map(|param| &param.text[..]).zip(arguments.iter().copied()).collect();
        self.inside(Environment { package, type_arguments, ..Environment::default() }, work)
    }

    /// The fields of a record of any kind, or the variants of a union.
    pub(super) fn members(&mut self, ty: Type) -> Fields {
        let ty = self.guessed(ty);
        let (None, Kind::Struct(nominal) | Kind::Union(nominal)) = (self.types.members(ty), self.kind(ty)) else {
            return self.types.members(ty).unwrap_or_default();
        };
        let Nominal { declaration, arguments, .. } = nominal;
        // A type of an earlier pass may belong to a function whose body this pass has not reached.
        let Some(form) = self.declarations.get(declaration).map(|known| known.form.clone()) else {
            return Fields::default();
        };
        let members: Fields = self.inside_declaration(declaration, &arguments, |checker| match form {
            Form::Struct(fields) => fields.into_iter().map(|(name, ty)| checker.resolve_field(name, ty)).collect(),
            Form::Variant { fields, .. } => fields.iter().map(|(name, ty)| checker.resolve_field(name, ty)).collect(),
            Form::Union(variants) => variants.into_iter().map(|id| checker.variant_member(id, &arguments)).collect(),
            Form::Alias(_) | Form::Resolving => Fields::default(),
        });
        self.types.set_members(ty, members.clone());
        members
    }

    fn variant_member(&self, id: DeclarationId, arguments: &[Type]) -> Field {
        let nominal = self.nominal(id, arguments);
        let is_empty = matches!(self.declarations[id].form, Form::Variant { fields: [], .. });
        Field {
            name: nominal.name.clone(),
            ty: if is_empty { Type::VOID } else { self.types.intern(Kind::Struct(nominal)) },
        }
    }

    /// Checks the declarations that nothing uses, and gives every declared type its members for lowering.
    pub(super) fn expand_declared_types(&mut self) {
        for id in self.declarations.indices() {
            self.declared_type(id, &vec![Type::ERROR; self.declarations[id].params.len()]);
        }
        let mut instances = 0;
        for ty in self.types.all() {
            let (Kind::Struct(nominal) | Kind::Union(nominal)) = self.types.kind(ty) else { continue };
            instances += usize::from(!nominal.arguments.is_empty());
            if instances > MOST_DECLARED_TYPES {
                let span = self.declarations[nominal.declaration].name.span;
                let error = Diagnostic::error("generic instantiation does not end", span);
                self.halt(error.hint("a generic type may not contain itself with ever larger type arguments"));
                return;
            }
            self.members(ty);
        }
    }
}

pub(super) fn declared_twice(name: &ast::Name, first: Span) -> Diagnostic {
    Diagnostic::error(format!("`{}` is declared twice", name.text), name.span).also(first, "first declared here")
}
