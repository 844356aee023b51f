//! `extern` declarations, and the types that they may have.

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::{Checker, Context};
use crate::ast::{self, ItemKind, Layout, Name};
use crate::foreign::Foreign;
use crate::program::{Member, Program};
use crate::typed::ExprKind;
use crate::types::{AdtId, Head, Ty};

/// An enum gets its values once its members are resolved.
pub(super) fn foreign_kind(item: &ItemKind) -> Option<Foreign> {
    Some(match item {
        &ItemKind::Struct(ast::Struct { layout: Layout::C { is_packed }, .. }) => Foreign::Struct { is_packed },
        ItemKind::Enum(ast::Enum { integer: Some(_), .. }) => Foreign::Enum { integer: Ty::ERROR, values: Vec::new() },
        ItemKind::ForeignType(ast::ForeignType { size: Some(_), .. }) => Foreign::Sized,
        ItemKind::ForeignType(_) => Foreign::Opaque,
        _ => return None,
    })
}

pub(super) fn unknown_to_c(program: &Program, ty: Ty, span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("C has no type for `{}`", program.show(ty)), span);
    match program.adt(ty) {
        _ if ty == Ty::STR || program.is_builtin(ty, "String") => error.hint("use a `CStr`, from `.as_cstr()`"),
        Some(adt) if !adt.is_library => error.hint(format!("declare `{}` with `extern`", adt.name)),
        _ => error.hint("C takes numbers, `bool`, `char`, pointers such as `CPtr#[T]`, and `extern` types"),
    }
}

impl<'a> Checker<'a> {
    /// The field of an `extern type(N)`: an integer if one has that size, so that it is aligned and passed as one.
    pub(super) fn hidden_bytes(&mut self, syntax: &'a ast::ForeignType, context: &Context) -> Option<Member> {
        let size = self.array_length(syntax.size.as_ref()?, context)?;
        let unsigned = |bits: u64| Ty::primitives().find(|(name, _)| *name == format!("u{bits}")).map(|(_, ty)| ty);
        let word = unsigned(8 * size).filter(|_| size <= 8);
        let ty = word.or_else(|| Some(self.program.types.make(Head::Array(size), &[unsigned(8)?])))?;
        Some(Member { name: Name { text: "bytes".into(), ..syntax.name }, ty, parts: Vec::new(), is_public: false })
    }

    pub(super) fn resolve_enum_values(&mut self, adt: AdtId, syntax: &'a ast::Enum, context: &Context) {
        let Some(written) = &syntax.integer else {
            let error =
                |value: &ast::Expr| Diagnostic::error("only an `extern enum` gives its variants values", value.span);
            return self.errors.extend(syntax.variants.iter().find_map(|variant| variant.value.as_ref()).map(error));
        };
        let integer = self.ty(written, context);
        if self.program.types.integer(integer).is_none() {
            let error = || Diagnostic::error("the type of an `extern enum` is an integer", written.span);
            return self.errors.extend((integer != Ty::ERROR).then(error));
        }
        let mut values = Vec::new();
        for ast::Variant { name, payload, value, .. } in &syntax.variants {
            let error = |lack: &str| Diagnostic::error(format!("a variant of an `extern enum` {lack}"), name.span);
            match value.as_ref().map(|value| self.constant_value(value, integer, context.clone()).kind) {
                _ if !payload.is_empty() => self.errors.push(error("holds nothing")),
                None => self.errors.push(error("needs a value").hint(format!("write `{name} = ...`"))),
                Some(ExprKind::Int(value)) => values.push(value),
                Some(_) => {}
            }
        }
        self.program.adts[adt].foreign = Some(Foreign::Enum { integer, values });
    }

    pub(super) fn check_foreign_declarations(&mut self) {
        let program = &self.program;
        for adt in program.adts.iter().filter(|adt| adt.foreign.is_some()) {
            if !adt.generics.is_empty() {
                self.errors.push(Diagnostic::error("an `extern` type cannot have type parameters", adt.name.span));
            }
            let strangers = adt.members.iter().filter(|field| !adt.is_enum && !program.is_stored_by_c(field.ty));
            self.errors.extend(strangers.map(|field| unknown_to_c(program, field.ty, field.name.span)));
        }
        for (function, declared) in program.functions.iter().zip(&self.functions) {
            let Some(syntax) = declared.source.syntax.filter(|syntax| syntax.qualifiers.is_foreign) else { continue };
            let params = function.params.iter().zip(syntax.params.iter().map(|param| &param.ty));
            let result = syntax.result.iter().map(|written| (&function.result, written)).filter(|it| *it.0 != Ty::VOID);
            for (&ty, written) in
                params.chain(result).filter(|(ty, _)| **ty != Ty::STR && !program.is_passed_to_c(**ty))
            {
                self.errors.push(unknown_to_c(program, program.types.referent(ty).unwrap_or(ty), written.span));
            }
        }
    }

    /// Finds an opaque type that is not behind a pointer, or an `extern fn` that C could not have, in a written type.
    pub(super) fn check_types_for_c(&mut self, written: Ty, span: Span) {
        let (program, mut pending, mut seen) = (&self.program, vec![written], FxHashSet::default());
        let is_opaque = |ty: Ty| program.foreign(ty) == Some(&Foreign::Opaque);
        while let Some(ty) = pending.pop() {
            if is_opaque(ty) {
                let name = program.show(ty);
                let error = Diagnostic::error(format!("the size of `{name}` is not known"), span);
                return self.errors.push(error.hint(format!("use it behind a pointer: `CPtr#[{name}]`")));
            }
            let (head, arguments) = program.types.shape(ty);
            if head == Head::ForeignFunction {
                self.errors.extend(program.stranger_to_c(ty).map(|part| unknown_to_c(program, part, span)));
            }
            let is_pointer = program.is_builtin(ty, "CPtr") || program.is_builtin(ty, "COptPtr");
            pending.extend(arguments.iter().filter(|&&part| !(is_pointer && is_opaque(part)) && seen.insert(part)));
        }
    }
}
