//! Resolves what declarations say outside their bodies: bounds, impl headers, fields, variants and signatures.

use std::rc::Rc;

use quince_source::Diagnostic;

use super::declarations::associated_types;
use super::{Checker, Context, ImplSource, Progress};
use crate::ast::{self, ItemKind};
use crate::intrinsics::Intrinsic;
use crate::program::{Bound, Definition, ImplId, Member, Owner};
use crate::typed::FunctionId;
use crate::types::{AdtId, Head, Ty};

impl<'a> Checker<'a> {
    pub(super) fn resolve_headers(&mut self) {
        for id in self.traits.indices() {
            let (syntax, context) = (self.traits[id].source, self.traits[id].context.clone());
            self.program.traits[id].supertraits = self.bounds(&syntax.supertraits, &context);
            for (associated, declared) in
                self.program.traits[id].associated.clone().into_iter().zip(associated_types(&syntax.members))
            {
                self.program.associated[associated].1.bounds = self.bounds(&declared.bounds, &context);
            }
        }
        for (context, generic) in std::mem::take(&mut self.written_bounds) {
            let bounds = self.bounds(&generic.bounds, &context);
            match self.generic_named(&generic.name, &context) {
                Some(param) => self.program.params[param].bounds.extend(bounds),
                None => {
                    self.errors.push(self.undefined(context.module, "the type parameter", &generic.name, Vec::new()))
                }
            }
        }
        self.impls.indices().for_each(|id| self.resolve_impl(id));
    }

    fn bounds(&mut self, written: &'a [ast::Type], context: &Context) -> Vec<Bound> {
        written.iter().filter_map(|bound| self.bound(bound, context)).collect()
    }

    fn resolve_impl(&mut self, id: ImplId) {
        let Some((source, mut context)) = self.impls[id].start() else { return };
        let (target, implemented, members) = match source {
            ImplSource::Block(syntax) => {
                (self.ty(&syntax.target, &context), syntax.implemented.as_ref(), &syntax.members[..])
            }
            ImplSource::Listed(listed) => (context.self_type.unwrap_or(Ty::ERROR), Some(listed), &[][..]),
        };
        context.self_type = Some(target);
        for &method in &self.program.impls[id].methods {
            self.functions[method].context.self_type = Some(target);
        }
        let head = match self.program.types.head(target) {
            Head::Param(_) => Head::Unknown,
            head => head,
        };
        self.program.impls_by_head.entry(head).or_default().push(id);
        self.program.impls[id].target = target;
        self.program.impls[id].implemented = implemented.and_then(|bound| self.bound(bound, &context));

        for binding in associated_types(members) {
            let ty = binding.value.as_ref().map_or(Ty::ERROR, |value| self.ty(value, &context));
            let missing = || Diagnostic::error(format!("`{}` needs a type", binding.name), binding.name.span);
            self.errors.extend(binding.value.is_none().then(missing));
            self.program.impls[id].associated.push((binding.name.text.clone(), ty));
        }
        // The trait's defaults come after the impl's own bindings, so those win.
        let Some(bound) = self.program.impls[id].implemented.clone() else { return };
        let (syntax, context) = (self.traits[bound.id].source, self.traits[bound.id].context.clone());
        for (name, default) in associated_types(&syntax.members).filter_map(|it| Some((&it.name, it.value.as_ref()?))) {
            let default = self.ty(default, &context);
            let ty = self.program.substitute(default, &context.generics, &[&[target], &bound.arguments[..]].concat());
            self.program.impls[id].associated.push((name.text.clone(), ty));
        }
    }

    pub(super) fn resolve_all_members(&mut self) {
        self.adts.indices().for_each(|adt| _ = self.members(adt));
    }

    pub(super) fn members(&mut self, adt: AdtId) -> Rc<[Member]> {
        if let Some((kind, context)) = self.adts[adt].start() {
            let members: Rc<[Member]> = match kind {
                ItemKind::Struct(syntax) => syntax.fields.iter().map(|field| self.field(field, &context)).collect(),
                ItemKind::ForeignType(syntax) => self.hidden_bytes(syntax, &context).into_iter().collect(),
                ItemKind::Enum(syntax) => {
                    self.resolve_enum_values(adt, syntax, &context);
                    syntax.variants.iter().map(|variant| self.variant(variant, &context)).collect()
                }
                _ => unreachable!("only structs and enums are declared as types with members"),
            };
            self.require_distinct(members.iter().map(|member| &member.name));
            self.program.adts[adt].members = members;
        }
        self.program.adts[adt].members.clone()
    }

    fn field(&mut self, field: &'a ast::Field, context: &Context) -> Member {
        // Upstream does not enforce `pub` on a program's own fields, and real programs rely on that.
        let is_public = field.is_public || !context.is_library();
        Member { name: field.name.clone(), ty: self.ty(&field.ty, context), parts: Vec::new(), is_public }
    }

    fn variant(&mut self, variant: &'a ast::Variant, context: &Context) -> Member {
        let types: Vec<Ty> = variant.payload.iter().map(|(_, ty)| self.ty(ty, context)).collect();
        let ty = if let [only] = types[..] { only } else { self.program.types.make(Head::Tuple, &types) };
        let parts = variant.payload.iter().map(|(name, _)| name.clone()).collect();
        Member { name: variant.name.clone(), ty, parts, is_public: true }
    }

    pub(super) fn resolve_signature(&mut self, id: FunctionId) {
        let Some((source, context)) = self.functions[id].start() else { return };
        self.require_distinct(source.params().iter().map(|param| &param.name));
        self.program.functions[id].params = source.params().iter().map(|param| self.ty(&param.ty, &context)).collect();
        self.program.functions[id].result = match source.syntax {
            None => Ty::VOID,
            Some(ast::Function { result: Some(result), .. }) => self.ty(result, &context),
            Some(ast::Function { name, .. }) => {
                let error = Diagnostic::error(format!("`{name}` does not say what it returns"), name.span);
                self.errors.push(error.hint("write its type after the parameters, or `-> void` if there is none"));
                Ty::ERROR
            }
        };
        let function = &mut self.program.functions[id];
        if source.qualifiers().is_foreign {
            function.definition = Definition::Foreign { is_variadic: source.qualifiers().is_variadic };
        } else if source.body.is_none() && !matches!(function.owner, Owner::Trait(_)) {
            match Intrinsic::named(&function.name.text).filter(|_| function.is_library) {
                Some(intrinsic) => function.definition = Definition::Intrinsic(intrinsic),
                None => {
                    self.errors.push(Diagnostic::error(format!("`{}` has no body", function.name), function.name.span))
                }
            }
        }
        self.functions[id].progress = Progress::Done;
    }
}
