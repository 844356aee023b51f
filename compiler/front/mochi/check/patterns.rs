//! `match` and destructuring. A pattern becomes a condition that binds its names as it goes.

use quince_source::{Diagnostic, Span};

use super::declarations::Item;
use super::narrowing::{Narrowings, path_of};
use super::{Checker, counted, depth};
use crate::ast::{self, Pattern, PatternKind};
use crate::operators::Comparison;
use crate::tree::{Expr, Op};
use crate::types::{DeclarationId, Kind, Type};

impl<'a> Checker<'a> {
    pub(super) fn matching(&mut self, subject: &'a ast::Expr, arms: &'a [ast::Arm], wants_value: bool) -> Expr {
        let (subject_span, subject, mut steps) = (subject.span, self.value(subject).unnarrowed(), Vec::new());
        let (path, mut remaining) = (path_of(&subject), subject.ty);
        let subject = self.hold(&mut steps, subject);
        let (mut conditions, mut values, mut exits) = (Vec::new(), Vec::new(), None);
        for arm in arms {
            let known = Narrowings::of(path.as_ref(), remaining);
            let mut tested = None;
            values.push(self.branch(&known, &mut exits, |checker| {
                checker.scoped(|checker| {
                    let subject = checker.narrow(Expr { span: subject_span, ..checker.read(subject) }, remaining);
                    let mut condition = vec![checker.pattern(&arm.pattern, subject, true)];
                    tested = checker.tested_type(&arm.pattern);
                    checker.assume(&Narrowings::of(path.as_ref(), tested.unwrap_or(Type::ERROR)));
                    if let Some(guard) = &arm.guard {
                        let (guard, facts) = checker.condition(guard);
                        checker.assume(&facts.when_true);
                        condition.push(guard);
                    }
                    conditions.push(checker.all_of(condition));
                    checker.statement(&arm.body, wants_value)
                })
            }));
            if let (Some(tested), None) = (tested, &arm.guard) {
                remaining = self.without(remaining, tested);
            }
        }
        let is_complete = self.check_coverage(arms, remaining, subject_span);
        values.push(self.branch(&Narrowings::default(), &mut exits, |checker| {
            if is_complete || wants_value {
                checker.failure("no arm of this `match` fits the value")
            } else {
                checker.steps([])
            }
        }));
        self.body().narrowings = exits.unwrap_or_default();
        let result = self.branches(conditions, values, wants_value);
        self.after(steps, result)
    }

    /// The type that a pattern accepts every value of, and no other.
    fn tested_type(&mut self, pattern: &'a Pattern) -> Option<Type> {
        match &pattern.kind {
            PatternKind::Name(name) if is_nil(name) && self.find_variant_named(name).is_none() => Some(Type::NIL),
            PatternKind::Typed(_, ty) if self.named_variant(ty).is_none() => Some(self.resolve_part(ty)),
            _ => None,
        }
    }

    fn find_variant_named(&self, name: &ast::Name) -> Option<DeclarationId> {
        if let Some(Item::Variant(variant)) = self.find_item(&name.text) { Some(variant) } else { None }
    }

    pub(super) fn is_binding(&self, pattern: &Pattern) -> bool {
        matches!(&pattern.kind, PatternKind::Name(name) if !is_nil(name) && self.find_variant_named(name).is_none())
    }

    /// `let [a, b] = value`
    pub(super) fn destructure(&mut self, pattern: &'a Pattern, value: Expr, is_mutable: bool) -> Expr {
        let (mut steps, span) = (Vec::new(), value.span);
        let subject = self.hold(&mut steps, value);
        let fits = self.pattern(pattern, Expr { span, ..self.read(subject) }, is_mutable);
        self.after(steps, self.when(self.not(fits), self.failure("the value does not fit this pattern")))
    }

    /// The subject only reads, so it may be repeated.
    fn pattern(&mut self, pattern: &'a Pattern, subject: Expr, is_mutable: bool) -> Expr {
        let check = |checker: &mut Self| checker.pattern_kind(&pattern.kind, subject, is_mutable);
        self.deeper(pattern.span, depth::NESTED, check).unwrap_or_else(|| self.invalid())
    }

    fn pattern_kind(&mut self, pattern: &'a PatternKind, subject: Expr, is_mutable: bool) -> Expr {
        match pattern {
            PatternKind::Literal(literal) => {
                let literal = self.value(literal);
                if !self.are_comparable(subject.ty, literal.ty) {
                    return self.refuse_type(&literal, &format!("a pattern of type `{}`", self.types.show(subject.ty)));
                }
                self.equality(subject, literal)
            }
            PatternKind::Name(name) if let Some(variant) = self.find_variant_named(name) => {
                self.variant_test(subject, variant, name.span).map_or_else(|| self.invalid(), |(test, _)| test)
            }
            PatternKind::Name(name) if is_nil(name) => self.is_nil(subject.unnarrowed()),
            PatternKind::Name(name) => {
                if name.text.starts_with(char::is_uppercase) {
                    self.refuse_capital_binding(name, subject.ty);
                }
                self.binds(name, subject, is_mutable)
            }
            PatternKind::Typed(name, ty) if let Some(variant) = self.named_variant(ty) => {
                let test = self
                    .variant_test(subject.clone(), variant, ty.span)
                    .map_or_else(|| self.invalid(), |(test, _)| test);
                let binding = self.binds(name, subject, is_mutable);
                self.all_of([test, binding])
            }
            PatternKind::Typed(name, ty) => {
                let ty = self.resolve_part(ty);
                if !self.are_comparable(subject.ty, ty) {
                    self.refuse_type(&subject, &format!("a value that may be `{}`", self.types.show(ty)));
                }
                let value = if subject.ty == ty { subject.clone() } else { self.rebuilt(subject.clone(), ty, false) };
                let conditions = [self.has_type(subject, ty), self.binds(name, value, is_mutable)];
                self.all_of(conditions)
            }
            PatternKind::Variant(path, fields) => self.variant_pattern(path, fields, subject, is_mutable),
            PatternKind::List(leading, rest) => self.list_pattern(leading, rest.as_ref(), subject, is_mutable),
            PatternKind::Map(entries) => {
                let (mut conditions, map) = self.shaped(subject, self.types.map(Type::ANY, Type::ANY));
                for (key, pattern) in entries {
                    let key = self.value(key);
                    conditions.push(self.membership(key.clone(), map.clone()));
                    let value = self.index(map.clone(), key);
                    conditions.push(self.pattern(pattern, self.firm(value), is_mutable));
                }
                self.all_of(conditions)
            }
        }
    }

    /// A capitalised name that binds everything is almost surely a misspelt variant, or meant as a constant.
    fn refuse_capital_binding(&mut self, name: &ast::Name, subject: Type) {
        if matches!(self.kind(subject), Kind::Union(_)) {
            let error =
                Diagnostic::error(format!("`{}` has no variant `{}`", self.types.show(subject), name.text), name.span);
            let variants = self.members(subject);
            self.report(error.suggest(&name.text, variants.iter().map(|variant| &variant.name)));
        }
    }

    fn binds(&mut self, name: &'a ast::Name, value: Expr, is_mutable: bool) -> Expr {
        if name.text == "_" {
            return self.bool(true);
        }
        let variable = self.declare(name, value.ty, is_mutable);
        self.after(vec![self.bind(variable, value)], self.bool(true))
    }

    /// The tests that an optional or dynamic subject must pass first, and the subject once it has.
    fn shaped(&mut self, subject: Expr, dynamic_shape: Type) -> (Vec<Expr>, Expr) {
        let ty = match self.kind(subject.ty) {
            Kind::Optional { inner, .. } => inner,
            Kind::Any | Kind::OneOf(_) => dynamic_shape,
            _ => return (Vec::new(), subject),
        };
        (vec![self.has_type(subject.clone(), ty)], self.narrow(subject, ty))
    }

    /// Whether the subject is this variant, and its payload if it is.
    pub(super) fn variant_test(&mut self, subject: Expr, variant: DeclarationId, span: Span) -> Option<(Expr, Expr)> {
        let (union, index) = self.variant_position(variant)?;
        let dynamic_shape = self.declared_type(union, &vec![Type::ANY; self.declarations[union].params.len()]);
        let (mut conditions, subject) = self.shaped(subject, dynamic_shape);
        if !matches!(self.kind(subject.ty), Kind::Union(nominal) if nominal.declaration == union) {
            if subject.ty != Type::ERROR {
                let message = format!(
                    "`{}` has no variant `{}`",
                    self.types.show(subject.ty),
                    self.declarations[variant].name.text
                );
                self.report(Diagnostic::error(message, span));
            }
            return None;
        }
        conditions.push(self.node(Op::IsVariant(index), Type::BOOL, [subject.clone()]));
        let payload = self.members(subject.ty)[index as usize].ty;
        Some((self.all_of(conditions), self.node(Op::Payload(index), payload, [subject])))
    }

    fn variant_pattern(&mut self, path: &'a ast::Path, fields: &'a [Pattern], subject: Expr, is_mutable: bool) -> Expr {
        let variant = self.find_variant(path);
        if variant.is_none() {
            let error = Diagnostic::error(format!("there is no variant `{}`", path.name.text), path.name.span);
            let variants = self.members(subject.ty);
            self.report(error.suggest(&path.name.text, variants.iter().map(|variant| &variant.name)));
        }
        let tested = variant.and_then(|variant| self.variant_test(subject, variant, path.name.span));
        let (test, payload) = tested.unwrap_or_else(|| (self.invalid(), self.invalid()));
        let count = self.members(payload.ty).len();
        if count != fields.len() && payload.ty != Type::ERROR {
            let message = format!("`{}` has {}, not {}", path.name.text, counted(count, "field"), fields.len());
            self.report(Diagnostic::error(message, self.at).hint("write `_` for a field that is not needed"));
        }
        let mut conditions = vec![test];
        for (index, pattern) in fields.iter().enumerate() {
            let field = self.field_at(payload.clone(), index);
            conditions.push(self.pattern(pattern, field, is_mutable));
        }
        self.all_of(conditions)
    }

    fn list_pattern(
        &mut self,
        leading: &'a [Pattern],
        rest: Option<&'a ast::Name>,
        subject: Expr,
        is_mutable: bool,
    ) -> Expr {
        let (mut conditions, list) = self.shaped(subject, self.types.list(Type::ANY));
        let (list, mut steps, count) = (self.list_of(list), Vec::new(), leading.len() as i64);
        let list = self.hold(&mut steps, list);
        let comparison = if rest.is_some() { Comparison::GreaterOrEqual } else { Comparison::Equal };
        conditions.push(self.after(steps, self.compare(comparison, self.length(self.read(list)), self.int(count))));
        for (index, pattern) in (0..).zip(leading) {
            conditions.push(self.pattern(pattern, self.element(self.read(list), self.int(index)), is_mutable));
        }
        if let Some(rest) = rest {
            let tail = self.slice(self.read(list), self.int(count), self.int(i64::MAX));
            conditions.push(self.binds(rest, tail, is_mutable));
        }
        self.all_of(conditions)
    }
}

fn is_nil(name: &ast::Name) -> bool {
    matches!(&name.text[..], "nil" | "none")
}
