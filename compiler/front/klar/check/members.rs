//! Names and what follows them: locals, items, variants, fields and elements.

use quince_source::{Diagnostic, Span};

use super::body::Typer;
use super::names::Item;
use super::{Checked, counted};
use crate::ast::{self, ExprKind as Syntax, Name};
use crate::foreign::Foreign;
use crate::typed::{Callee, ConstantId, Expr, ExprKind};
use crate::types::{Head, Ty};

/// What a name means when it is no local.
pub(super) enum Path<'a> {
    /// Its arguments may be unknown.
    Type(Ty),
    /// Any other item, with the type arguments that were written after it.
    Item(Item, &'a Name, &'a [ast::Type]),
}

impl<'a> Typer<'_, 'a> {
    /// Resolves `name` or `module.name`. Any other expression is a value, and gives nothing.
    pub fn path(&mut self, expr: &'a ast::Expr) -> Checked<Option<Path<'a>>> {
        let (item, name, arguments) = match &expr.kind {
            Syntax::Name(name, arguments) if self.scopes.get(&name.text).is_none() => {
                let noun = if Name::is_capitalised(&name.text) {
                    "the name"
                } else if self.function.is_none() {
                    "the constant"
                } else {
                    "the variable or function"
                };
                let undefined =
                    || self.checker.undefined(self.context.module, noun, name, self.scopes.names().cloned().collect());
                (self.checker.item_named(name, &self.context).ok_or_else(undefined)?, name, arguments)
            }
            Syntax::Member(base, name, arguments) if matches!(base.kind, Syntax::Name(..)) => match self.path(base)? {
                Some(Path::Item(Item::Module(module), ..)) => (self.checker.exported(module, name)?, name, arguments),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        if !matches!(item, Item::Type(_) | Item::Adt(_) | Item::Alias(_)) {
            return Ok(Some(Path::Item(item, name, arguments)));
        }
        let arguments = self.type_arguments(arguments);
        Ok(Some(Path::Type(self.checker.item_type(item, name, &arguments, expr.span)?)))
    }

    pub fn type_arguments(&mut self, written: &'a [ast::Type]) -> Vec<Ty> {
        written.iter().map(|argument| self.checker.ty_or_opaque(argument, &self.context)).collect()
    }

    /// A name, or something after a dot, that is not being called.
    pub fn named(&mut self, expr: &'a ast::Expr, hint: Ty) -> Checked<Expr> {
        let span = expr.span;
        match (self.path(expr)?, &expr.kind) {
            (Some(Path::Type(ty)), _) => {
                self.refuse(ty, |ty| Diagnostic::error(format!("`{ty}` is a type, not a value"), span))
            }
            (Some(Path::Item(Item::Constant(constant), ..)), _) => Ok(self.constant(constant, span)),
            (Some(Path::Item(Item::Function(function), name, written)), _) => {
                self.function_value(Callee { function, arguments: Vec::new() }, name, written, hint, span)
            }
            (Some(Path::Item(Item::Variant(adt, _), name, written)), _) => {
                let arguments = self.type_arguments(written);
                let ty = self.checker.item_type(Item::Adt(adt), name, &arguments, span)?;
                self.variant(ty, name, &[], hint, span)
            }
            (Some(Path::Item(item, name, _)), _) => Err(item.is_not("a value", name)),
            (None, Syntax::Member(base, name, written)) => match self.path(base)? {
                Some(Path::Type(ty)) if Name::is_capitalised(&name.text) || self.variant_named(ty, name).is_some() => {
                    self.variant(ty, name, &[], hint, span)
                }
                Some(Path::Type(ty)) => {
                    let method = self.methods(ty, name)?.remove(0);
                    self.function_value(method, name, written, hint, span)
                }
                _ => {
                    let whole = self.expr(base, Ty::UNKNOWN);
                    self.field(self.dereferenced(whole), name, span)
                }
            },
            (None, Syntax::Name(name, _)) => {
                let local = *self.scopes.get(&name.text).expect("a name that is no path is a local");
                self.note_use(local);
                Ok(Expr::new(ExprKind::Local(local), self.locals[local].ty, span))
            }
            (None, _) => unreachable!("only names and members are passed"),
        }
    }

    /// A scalar constant is written out where it is used. A larger one is made once, and has a place.
    fn constant(&mut self, id: ConstantId, span: Span) -> Expr {
        self.checker.resolve_constant(id);
        let Expr { kind, ty, .. } = &self.program().constants[id];
        let is_scalar = matches!(kind, ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Str(_) | ExprKind::Invalid);
        Expr::new(if is_scalar { kind.clone() } else { ExprKind::Constant(id) }, *ty, span)
    }

    pub fn constant_named(&mut self, name: &Name) -> Option<Expr> {
        match self.checker.lookup(self.context.module, &name.text)? {
            Item::Constant(constant) => Some(self.constant(constant, name.span)),
            _ => None,
        }
    }

    /// The index of an enum's variant, and the parts of its payload.
    pub fn variant_named(&mut self, ty: Ty, name: &Name) -> Option<(u32, Vec<Option<Name>>)> {
        let Head::Adt(adt) = self.types().head(ty) else { return None };
        let members = self.checker.members(adt);
        let index = members.iter().position(|member| member.name.text == name.text)?;
        self.program().adts[adt].is_enum.then(|| (index as u32, members[index].parts.clone()))
    }

    pub fn no_such_variant<T>(&self, ty: Ty, name: &Name) -> Checked<T> {
        let variants = self.program().adt(ty).into_iter().filter(|adt| adt.is_enum).flat_map(|adt| adt.members.iter());
        self.refuse(ty, |ty| {
            Diagnostic::error(format!("`{ty}` has no variant `{name}`"), name.span)
                .suggest(&name.text, variants.map(|it| &it.name.text))
        })
    }

    pub fn variant(&mut self, ty: Ty, name: &Name, payload: &'a [ast::Expr], hint: Ty, span: Span) -> Checked<Expr> {
        let Some((index, parts)) = self.variant_named(ty, name) else { return self.no_such_variant(ty, name) };
        if parts.len() != payload.len() {
            return Err(Some(super::wrong_count(name, "value", parts.len(), payload.len(), span)));
        }
        self.construct(ty, Some(index), (0..).zip(payload).collect(), hint, span)
    }

    /// What stands before the brace of a literal: its type, its variant if it is an enum, and the names of its fields.
    pub fn literal_target(&mut self, named: &'a ast::Expr) -> Checked<(Ty, Option<u32>, Vec<Name>)> {
        let not_a_struct = || Diagnostic::error("expected the name of a struct", named.span);
        match (self.path(named)?, &named.kind) {
            (Some(Path::Type(ty)), _) => match self.types().head(ty) {
                Head::Adt(adt) if !self.program().adts[adt].is_enum => {
                    let members = self.checker.members(adt);
                    let is_sealed = self.program().is_handle(ty)
                        || self.program().foreign(ty) == Some(&Foreign::Opaque)
                        || members.iter().any(|member| !member.is_public);
                    if is_sealed && !self.context.is_library() {
                        let name = &self.program().adts[adt].name;
                        return Err(Some(Diagnostic::error(format!("`{name}` has no literal"), named.span)));
                    }
                    Ok((ty, None, members.iter().map(|member| member.name.clone()).collect()))
                }
                _ => self.refuse(ty, |_| not_a_struct()),
            },
            (Some(Path::Item(item, name, _)), _) => Err(item.is_not("a struct", name)),
            (None, Syntax::Member(base, name, _)) if let Some(Path::Type(ty)) = self.path(base)? => {
                let Some((index, parts)) = self.variant_named(ty, name) else { return self.no_such_variant(ty, name) };
                Ok((ty, Some(index), parts.into_iter().collect::<Option<_>>().ok_or_else(not_a_struct)?))
            }
            _ => Err(Some(not_a_struct())),
        }
    }

    /// The visible fields of a struct, with their positions.
    pub fn fields_of(&mut self, ty: Ty) -> Vec<(u32, Name)> {
        let Head::Adt(adt) = self.types().head(ty) else { return Vec::new() };
        let (members, is_struct) = (self.checker.members(adt), !self.program().adts[adt].is_enum);
        let visible = (0..)
            .zip(members.iter())
            .filter(|(_, member)| is_struct && (member.is_public || self.context.is_library()));
        visible.map(|(position, member)| (position, member.name.clone())).collect()
    }

    pub fn field(&mut self, whole: Expr, name: &Name, span: Span) -> Checked<Expr> {
        let (ty, fields) = (whole.ty, self.fields_of(whole.ty));
        if let Some(&(position, _)) = fields.iter().find(|(_, field)| field.text == name.text) {
            return Ok(Expr::new(ExprKind::Field(Box::new(whole), position), self.program().part(ty, position), span));
        }
        let is_method = self.methods(self.sliced(whole).ty, name).is_ok();
        self.refuse(ty, |shown| {
            let error = Diagnostic::error(format!("`{shown}` has no field `{name}`"), name.span);
            match self.program().optional_payload(ty) {
                _ if is_method => error.hint(format!("it is a method; call it as `{name}()`")),
                Some(_) => error.hint("unwrap the optional first, with `!`, `??` or `match`"),
                None => error.suggest(&name.text, fields.iter().map(|(_, field)| &field.text)),
            }
        })
    }

    pub fn element(&mut self, tuple: &'a ast::Expr, position: u128, span: Span) -> Checked<Expr> {
        let tuple = self.expr(tuple, Ty::UNKNOWN);
        let tuple = self.dereferenced(tuple);
        match self.types().shape(tuple.ty) {
            (Head::Tuple, fields) if position < fields.len() as u128 => {
                Ok(Expr::new(ExprKind::Field(Box::new(tuple), position as u32), fields[position as usize], span))
            }
            (head, fields) => self.refuse(tuple.ty, |ty| {
                let error = Diagnostic::error(format!("`{ty}` has no element {position}"), span);
                if head == Head::Tuple {
                    error.note(format!("it has {}, counted from 0", counted(fields.len(), "element")))
                } else {
                    error
                }
            }),
        }
    }

    pub fn index(&mut self, sequence: &'a ast::Expr, index: &'a ast::Expr, span: Span) -> Checked<Expr> {
        let sequence = self.expr(sequence, Ty::UNKNOWN);
        let (sequence, index) = (self.dereferenced(sequence), self.expr(index, Ty::UNKNOWN));
        let ty = sequence.ty;
        if !matches!(self.types().head(ty), Head::Array(_) | Head::Slice) && !self.program().is_builtin(ty, "List") {
            return self.refuse(ty, |shown| {
                let error = Diagnostic::error(format!("`{shown}` cannot be indexed"), span);
                match ty {
                    Ty::STR => error.hint("use `.byte_at(i)`, `.substring(i, j)` or `.chars()`"),
                    _ if self.program().is_builtin(ty, "Map") => error.hint("use `.get(key)` or `.insert(key, value)`"),
                    _ => error,
                }
            });
        }
        if !self.is_integer(index.ty) {
            return self
                .refuse(index.ty, |ty| Diagnostic::error(format!("an index is an integer, not `{ty}`"), index.span));
        }
        Ok(Expr::new(ExprKind::Index(Box::new(sequence), Box::new(index)), self.types().inner(ty), span))
    }
}
