//! Checks declarations against each other: impls against their traits, and types for a finite size.

use quince_source::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

use super::declarations::associated_types;
use super::{Checker, ImplSource, defined_twice};
use crate::ast;
use crate::program::{Bound, Impl, ImplId};
use crate::traits::with_arguments;
use crate::typed::{Callee, FunctionId};
use crate::types::{AdtId, Head, Ty};

impl Checker<'_> {
    pub(super) fn check_conformance(&mut self) {
        self.check_distinct_methods();
        for id in self.impls.indices() {
            if let Some(bound) = &self.program.impls[id].implemented {
                let errors = self.shortcomings(id, bound);
                self.errors.extend(errors);
            }
        }
        let mut visits = FxHashMap::default();
        self.adts.indices().for_each(|adt| self.check_finite(adt, &mut visits));
    }

    /// Two methods of a type may share a name only if they belong to different traits.
    fn check_distinct_methods(&mut self) {
        let program = &self.program;
        let mut seen: FxHashMap<_, Vec<(&Impl, Span)>> = FxHashMap::default();
        for found in program.impls.iter().filter(|found| found.target != Ty::ERROR) {
            for name in found.methods.iter().map(|&method| &program.functions[method].name) {
                let rivals = seen.entry((found.target, &name.text)).or_default();
                let rival = rivals.iter().find(|(other, _)| other.implemented == found.implemented);
                self.errors.extend(rival.map(|&(_, first)| defined_twice(name, first)));
                rivals.push((found, name.span));
            }
        }
    }

    fn shortcomings(&self, id: ImplId, bound: &Bound) -> Diagnostics {
        let (program, found) = (&self.program, &self.program.impls[id]);
        let (span, members): (Span, &[ast::Member]) = match self.impls[id].source {
            ImplSource::Block(syntax) => (syntax.implemented.as_ref().unwrap_or(&syntax.target).span, &syntax.members),
            ImplSource::Listed(listed) => (listed.span, &[]),
        };
        let declared = &program.traits[bound.id];
        let arguments = [&[found.target], &bound.arguments[..]].concat();
        let lacks = |what: String| {
            Diagnostic::error(
                format!("`{}` lacks {what}, which `{}` requires", program.show(found.target), declared.name),
                span,
            )
        };
        let is_builtin = self.traits[bound.id].context.is_library();
        let is_derived = is_builtin
            && matches!(self.impls[id].source, ImplSource::Listed(_))
            && matches!(&*declared.name.text, "Eq" | "Clone" | "Hash");

        let mut errors = Vec::new();
        for &required in declared.methods.iter().filter(|_| found.target != Ty::ERROR) {
            let name = &program.functions[required].name;
            let candidates = program.own_methods_named(found.target, &name.text);
            match candidates.iter().find(|it| found.methods.contains(&it.function)).or(candidates.first()) {
                Some(provided) => errors.extend(self.disagreement(required, &arguments, provided)),
                None if is_derived || self.functions[required].source.body.is_some() => {}
                None if is_builtin => errors.push(lacks(format!("the method `{name}`"))),
                None => errors.push(lacks(format!("the method `{name}`")).also(name.span, "declared here")),
            }
        }
        // Each of these has a default that is written in terms of the other.
        let has = |name: &str| !program.own_methods_named(found.target, name).is_empty();
        if is_builtin && &*declared.name.text == "Ordered" && !has("cmp") && !has("lt") {
            errors.push(lacks("the method `cmp` or `lt`".to_owned()));
        }
        let associated = || declared.associated.iter().map(|&associated| &program.associated[associated].1.name);
        for name in associated().filter(|name| found.associated.iter().all(|(bound, _)| *bound != name.text)) {
            errors.push(lacks(format!("the type `{name}`")).hint(format!("add `type {name} = ...`")));
        }
        for extra in associated_types(members).filter(|it| associated().all(|name| name.text != it.name.text)) {
            errors
                .push(Diagnostic::error(format!("`{}` has no type `{}`", declared.name, extra.name), extra.name.span));
        }
        errors
    }

    /// Compares a method with its trait's.
    fn disagreement(&self, required: FunctionId, trait_arguments: &[Ty], provided: &Callee) -> Option<Diagnostic> {
        let (program, types) = (&self.program, &self.program.types);
        let function = &program.functions[provided.function];
        let own = types.params(&function.generics[provided.arguments.len()..]);
        let error = Diagnostic::error(
            format!("`{}` does not match its declaration in the trait", function.name),
            function.name.span,
        );
        if program.functions[required].generics.len() != trait_arguments.len() + own.len() {
            return Some(error.label("it has another number of type parameters"));
        }
        let wanted = Callee { function: required, arguments: [trait_arguments, &own].concat() };
        let given = with_arguments(provided, &own);
        let [wanted_type, given_type] = [&wanted, &given].map(|callee| {
            let (params, result) = program.signature(callee);
            types.function(&params, result)
        });
        let agrees = program.agrees(&wanted, &given);
        let is_excused = types.occurrences(wanted_type).error || types.occurrences(given_type).error;
        (!agrees && !is_excused).then(|| error.label(format!("expected `{}`", program.show(wanted_type))))
    }

    /// Reports a type that holds itself by value. `visits` says of each visited type whether it is finished.
    fn check_finite(&mut self, adt: AdtId, visits: &mut FxHashMap<AdtId, bool>) {
        if visits.contains_key(&adt) {
            return;
        }
        visits.insert(adt, false);
        for member in self.members(adt).iter() {
            let mut held = Vec::new();
            self.held_by_value(member.ty, &mut held, &mut Vec::new());
            for inner in held {
                self.check_finite(inner, visits);
                if !visits[&inner] {
                    let error = Diagnostic::error(
                        format!("`{}` contains itself", self.program.adts[inner].name),
                        member.name.span,
                    );
                    let hint = "hold it in a `List`, a `Map` or an `Rc`";
                    self.errors.push(error.label("this would make it infinitely large").hint(hint));
                }
            }
        }
        visits.insert(adt, true);
    }

    /// Collects the named types that lie inside a value of this type, looking through generic ones.
    fn held_by_value(&self, ty: Ty, held: &mut Vec<AdtId>, entered: &mut Vec<AdtId>) {
        let (head, arguments) = self.program.types.shape(ty);
        match head {
            Head::Tuple | Head::Array(_) => arguments.iter().for_each(|&part| self.held_by_value(part, held, entered)),
            Head::Adt(adt) => {
                held.push(adt);
                for (index, &argument) in arguments.iter().enumerate() {
                    if self.holds_parameter(adt, index, entered) {
                        self.held_by_value(argument, held, entered);
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether a generic type holds a value of one of its parameters directly, as `?T` does and `List#[T]` does not.
    fn holds_parameter(&self, adt: AdtId, index: usize, entered: &mut Vec<AdtId>) -> bool {
        if entered.contains(&adt) {
            return false;
        }
        entered.push(adt);
        let declared = &self.program.adts[adt];
        let mut pending: Vec<Ty> = declared.members.iter().map(|member| member.ty).collect();
        let mut is_held = false;
        while let Some((head, arguments)) = pending.pop().map(|ty| self.program.types.shape(ty)) {
            match head {
                Head::Param(param) => is_held |= param == declared.generics[index],
                Head::Tuple | Head::Array(_) => pending.extend(arguments.iter()),
                Head::Adt(inner) => {
                    pending.extend(
                        (0..arguments.len())
                            .filter(|&at| self.holds_parameter(inner, at, entered))
                            .map(|at| arguments[at]),
                    );
                }
                _ => {}
            }
        }
        entered.pop();
        is_held
    }
}
