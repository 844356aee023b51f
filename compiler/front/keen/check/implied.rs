//! The functions that come with a type: constructors, getters, lenses, dispatchers and the rest.

use ast::DeclarationKind as Kind;
use quince_source::Span;

use super::Checker;
use super::functions::{Accessor, Recipe};
use super::names::Declared;
use super::scope::Key;
use crate::program::tree::{Callee, Case, Expr, ExprKind, LocalKind, Pattern};
use crate::program::{
    DeclId, Function, Ident, Known, Mutability, Needs, Origin, Role, Shape, Signature, Ty, Visibility, bits_for,
};
use crate::syntax::ast;

/// The type whose functions are being declared.
#[derive(Clone, Copy)]
struct Subject<'a> {
    ty: Ty,
    source: &'a ast::Declaration,
}

impl<'a> Checker<'a> {
    pub fn declare_implied(&mut self, decl: DeclId) {
        let Declared { module, source, .. } = self.names.sources[decl];
        self.enter(module, &source.type_params);
        let ty = self.program.types.named(decl, &self.program.types.params(source.type_params.len()));
        let (subject, mut is_transparent) =
            (Subject { ty, source }, self.program.decls[decl].mutability == Mutability::Data);
        match &source.kind {
            Kind::Record { fields, preconstructor } => {
                is_transparent &= fields
                    .iter()
                    .all(|field| field.visibility.is_none_or(|own| own >= source.visibility.min(Visibility::Public)));
                self.declare_record(subject, fields, preconstructor.as_ref(), is_transparent);
            }
            Kind::Enum { is_flags, .. } => self.declare_enum(subject, *is_flags),
            Kind::Union { methods, .. } => {
                self.program.members(ty).into_iter().for_each(|case| self.declare_case_getter(subject, ty, case));
                self.declare_methods(subject, methods, false);
            }
            Kind::Open { is_variant, methods } => {
                is_transparent = false;
                self.declare_methods(subject, methods, !is_variant);
            }
            _ => is_transparent = false,
        }
        for parent in self.program.decls[decl].parents.clone() {
            if matches!(self.program.shape(parent), Some(Shape::Open { is_variant: true })) {
                self.declare_case_getter(subject, parent, ty);
            }
        }
        if is_transparent {
            self.declare_structural(subject);
        }
    }

    fn implied(&self, subject: Subject, name: &str, params: &[(&str, Ty)], result: Ty) -> Function {
        let origin = if self.is_in_library() { Origin::LibraryImplied } else { Origin::Implied };
        Function {
            origin,
            ..self.function(&Ident::new(name, subject.source.name.span), subject.source.visibility, params, result)
        }
    }

    fn declare_record(
        &mut self,
        subject: Subject<'a>,
        fields: &'a [ast::Field],
        preconstructor: Option<&'a ast::Expr>,
        has_lenses: bool,
    ) {
        let Subject { ty, source } = subject;
        let types = self.program.members(ty);
        let params: Vec<(&str, Ty)> = fields.iter().map(|field| &*field.name.name).zip(types.iter().copied()).collect();
        let mut new = self.implied(subject, "new", &params, ty);
        for (index, (field, &field_type)) in fields.iter().zip(&types).enumerate() {
            let (name, visibility) = (&*field.name.name, field.visibility.unwrap_or(source.visibility));
            new.visibility = new.visibility.min(visibility);
            new.params[index].1 = self.declare_default(field.default.as_ref(), field_type);
            let role = if field.setter.is_some() { Role::Plain } else { Role::Getter };
            let getter = Function {
                visibility,
                role,
                span: field.name.span,
                ..self.implied(subject, name, &[("a", ty)], field_type)
            };
            self.declare(getter, Recipe::Access(Accessor::Get(index)));
            if let Some(own) = field.setter {
                let setter = self.implied(
                    subject,
                    &format!("set-{name}"),
                    &[("a", ty), ("value", field_type)],
                    self.program.known.void,
                );
                let setter = Function { visibility: own.unwrap_or(visibility), span: field.name.span, ..setter };
                self.declare(setter, Recipe::Access(Accessor::Set(index)));
            } else if has_lenses {
                let lens = self.implied(
                    subject,
                    name,
                    &[],
                    self.program.types.named(self.program.known.lens, &[ty, field_type]),
                );
                self.declare(Function { role: Role::Lens, ..lens }, Recipe::Access(Accessor::Lens(index)));
            }
        }
        for modifier in &source.modifiers {
            if let ast::Modifier::Constructor(visibility) = modifier {
                new.visibility = *visibility;
            }
        }
        new.needs.is_global = self.resolve_needs(&source.modifiers).is_global;
        let mut named = new.clone();
        named.signature.name = source.name.name.clone();
        self.declare(named, Recipe::Construct(fields, preconstructor));
        let new = self.declare(new, Recipe::Construct(fields, preconstructor));
        if preconstructor.is_some() {
            self.reach(new);
        }
    }

    fn declare_enum(&mut self, subject: Subject, is_flags: bool) {
        let (ty, program) = (subject.ty, &self.program);
        let Some(Shape::Enum { members, .. }) = program.shape(ty) else { return };
        let number = program.types.named(self.names.library_type(&format!("nat{}", bits_for(members))), &[]);
        let Known { nat, symbol, bool, .. } = program.known;
        let (one, two) = (&[("a", ty)][..], &[("a", ty), ("b", ty)][..]);
        let (symbols, option) = (program.array(symbol), program.option(ty));
        let mut derived =
            vec![self.implied(subject, "members", &[], program.array(ty)), self.implied(subject, "to", one, number)];
        derived.push(self.implied(subject, "to", &[("a", nat)], option));
        derived.push(self.implied(subject, "to", &[("a", symbol)], option));
        derived.push(self.implied(subject, "to", one, if is_flags { symbols } else { symbol }));
        if is_flags {
            let operators =
                [("new", &[][..], ty), ("~", one, ty), ("|", two, ty), ("&", two, ty), ("subscript", two, bool)];
            derived.extend(operators.map(|(name, params, result)| self.implied(subject, name, params, result)));
        }
        for (name, value) in members.clone() {
            self.declare(self.implied(subject, &name, &[], ty), Recipe::Access(Accessor::Member(value)));
        }
        derived.into_iter().for_each(|function| _ = self.declare(function, Recipe::Derived));
    }

    fn declare_case_getter(&mut self, subject: Subject, sum: Ty, case: Ty) {
        let Some(decl) = self.program.decl(case) else { return };
        let getter = self.implied(subject, &decl.name.name, &[("a", sum)], self.program.option(case));
        self.declare(Function { role: Role::CaseGetter, ..getter }, Recipe::Access(Accessor::Case));
    }

    fn declare_methods(&mut self, subject: Subject, written: &[ast::Signature], has_new: bool) {
        let methods = self.program.decl(subject.ty).map_or_else(Vec::new, |decl| decl.methods.clone());
        let mut lambdas = Vec::new();
        for (index, (method, written)) in methods.iter().zip(written).enumerate() {
            let names = written.params.iter().map(|param| param.pattern.name().map_or("", |name| &name.name));
            let params: Vec<(&str, Ty)> =
                [("a", subject.ty)].into_iter().chain(names.zip(method.params.iter().copied())).collect();
            let dispatcher =
                Function { span: written.name.span, ..self.implied(subject, &method.name, &params, method.result) };
            self.declare(dispatcher, Recipe::Dispatch(index));
            let param = self.program.pack(&method.params);
            lambdas.push(param.map(|param| {
                (&*method.name, self.program.types.named(self.program.known.lambda, &[method.result, param]))
            }));
        }
        if let Some(lambdas) = lambdas.into_iter().collect::<Option<Vec<_>>>().filter(|_| has_new) {
            self.declare(self.implied(subject, "new", &lambdas, subject.ty), Recipe::FromLambdas);
        }
    }

    /// `==`, `<=>`, `hash` and the conversions to and from JSON. Each needs the same of every type parameter.
    fn declare_structural(&mut self, subject: Subject) {
        let Known { void, bool, comparison, json, hash_state, .. } = self.program.known;
        let functions = |ty| {
            [
                self.implied(subject, "==", &[("a", ty), ("b", ty)], bool),
                self.implied(subject, "<=>", &[("a", ty), ("b", ty)], comparison),
                self.implied(subject, "hash", &[("a", ty), ("state", hash_state)], void),
                self.implied(subject, "to", &[("a", ty)], json),
                self.implied(subject, "to", &[("a", json)], ty),
            ]
        };
        let mut own = functions(subject.ty);
        for param in self.program.types.params(subject.source.type_params.len()) {
            own.iter_mut()
                .zip(functions(param))
                .for_each(|(function, needed)| function.needs.signatures.push(needed.signature));
        }
        own.into_iter().for_each(|function| _ = self.declare(function, Recipe::Derived));
    }

    /// Finds the function that implements each method for each case.
    pub fn resolve_methods(&mut self) {
        for decl in self.program.decls.indices() {
            let Declared { module, source, .. } = self.names.sources[decl];
            self.enter(module, &source.type_params);
            self.scope.needs = Needs { signatures: Vec::new(), ..self.resolve_needs(&source.modifiers) };
            let (program, own) = (&self.program, &self.program.decls[decl]);
            let ty = program.types.named(decl, &program.types.params(own.params.len()));
            let cases = if let Shape::Union(cases) = &own.shape { &cases[..] } else { &[] };
            let pairs: Vec<(Ty, Ty)> =
                cases.iter().map(|&case| (ty, case)).chain(own.parents.iter().map(|&sum| (sum, ty))).collect();
            for (sum, case) in pairs {
                let (Some(sum_decl), Some(case_decl)) = (self.program.types.decl(sum), self.program.types.decl(case))
                else {
                    continue;
                };
                let methods = self.program.decls[sum_decl].methods.clone();
                let implement = |method: Signature| {
                    let mut wanted = method.substitute(&self.program.types, &self.program.types.arguments(sum));
                    wanted.params.insert(0, case);
                    let what = format!("`{}` cannot be a case of `{}`", self.show(case), self.show(sum));
                    self.require_implementation(&wanted, &what, source.name.span)
                };
                let callees: Vec<Callee> = methods.into_iter().filter_map(implement).collect();
                callees.iter().for_each(|callee| self.reach_callee(callee));
                self.program.methods.insert((sum_decl, case_decl), callees);
            }
        }
    }

    pub fn construct(
        &mut self,
        fields: &[ast::Field],
        preconstructor: Option<&ast::Expr>,
        values: Vec<Expr>,
        new: &Function,
    ) -> Expr {
        let facts =
            fields.iter().map(|field| Key::Local(field.name.name.clone())).zip(values.iter().cloned()).collect();
        let checks = preconstructor
            .map(|body| self.assuming(facts, |checker| checker.check_as(body, checker.program.known.void)));
        Expr::after(
            checks.into_iter().collect(),
            Expr::new(ExprKind::Construct(values), new.signature.result, new.span),
        )
    }

    pub fn access(&mut self, accessor: Accessor, arguments: Vec<Expr>, function: &Function) -> Expr {
        let (result, span) = (function.signature.result, function.span);
        let argument = |index: usize| Box::new(arguments[index].clone());
        let kind = match accessor {
            Accessor::Get(index) => ExprKind::Field(argument(0), index),
            Accessor::Set(index) => ExprKind::SetField(argument(0), index, argument(1)),
            Accessor::Member(value) => ExprKind::Integer(value),
            Accessor::Lens(index) => return self.lens(index, result, span),
            Accessor::Case => {
                let case = self.program.types.arguments(result)[0];
                let found = argument(0).wrap(ExprKind::Narrow, case).wrap(ExprKind::Convert, result);
                ExprKind::Match(
                    argument(0),
                    vec![(vec![Case::Type(case)], found)],
                    Some(Box::new(Expr::new(ExprKind::Empty, result, span))),
                )
            }
        };
        Expr::new(kind, result, span)
    }

    fn lens(&mut self, index: usize, lens: Ty, span: Span) -> Expr {
        let [record, field] = self.program.types.arguments(lens)[..] else {
            unreachable!("a lens has two type arguments")
        };
        let [(read_local, read), (old_local, old), (value_local, value)] =
            [record, record, field].map(|ty| self.temporary(ty, LocalKind::Fixed, span));
        let get = |from: &Expr, at, ty| from.clone().wrap(|from| ExprKind::Field(from, at), ty);
        let mut fields: Vec<Expr> =
            self.program.members(record).into_iter().enumerate().map(|(at, ty)| get(&old, at, ty)).collect();
        fields[index] = value;
        // Going through `new` runs the preconstructor.
        let new = Signature { name: "new".into(), params: self.program.members(record), result: record };
        let updated = self.call_implementation(&new, fields, "this lens cannot be generated", span);
        let pair = self.pack(&[record, field], span);
        let lambda = |pattern, param, body: Expr| {
            let ty = self.program.types.named(self.program.known.lambda, &[body.ty, param]);
            body.wrap(|body| ExprKind::Lambda(pattern, body), ty)
        };
        let getter = lambda(Pattern::Local(read_local), record, get(&read, index, field));
        let setter =
            lambda(Pattern::Tuple(vec![Pattern::Local(old_local), Pattern::Local(value_local)]), pair, updated);
        self.call_library("new", vec![getter, setter], lens)
    }
}
