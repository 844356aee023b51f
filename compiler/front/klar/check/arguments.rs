//! Checks arguments against parameters, and infers the type arguments that are not written.
//!
//! The arguments decide. The expected result only *guesses*: it guides literals, and fills what the arguments leave
//! open, as the error type of `Ok(1)`.

use quince_source::{Diagnostic, Span};

use super::Checked;
use super::body::Typer;
use super::coercions::Coercion;
use super::expressions::is_flexible;
use crate::ast;
use crate::typed::{Expr, ExprKind};
use crate::types::{Head, ParamId, Ty};

pub(super) enum Argument<'a> {
    Written(&'a ast::Expr),
    Checked(Expr),
}

/// What takes the arguments, which decides how freely they are coerced.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Taker {
    Function,
    /// It takes a `string` and a `String` for each other, as in `println(n.to_string())`.
    Builtin,
    /// It may wrap an argument in `Some` to suit the guessed type.
    Constructor,
}

pub(super) struct Inference<'i> {
    generics: &'i [ParamId],
    solved: &'i mut [Ty],
    guessed: Vec<Ty>,
    /// Whether the expected type stems from an error, which then explains what cannot be inferred.
    is_excused: bool,
}

impl<'a> Typer<'_, 'a> {
    pub fn inference<'i>(&self, generics: &'i [ParamId], solved: &'i mut [Ty], result: Ty, hint: Ty) -> Inference<'i> {
        let mut guessed = solved.to_vec();
        let is_optional = |ty| self.program().optional_payload(ty).is_some();
        let expected = if is_optional(hint) && !is_optional(result) { self.types().inner(hint) } else { hint };
        self.types().bind(result, expected, generics, &mut guessed);
        Inference { generics, solved, guessed, is_excused: self.types().occurrences(hint).error }
    }

    fn best_guess(&self, inference: &Inference) -> Vec<Ty> {
        let pairs = inference.solved.iter().zip(&inference.guessed);
        pairs
            .map(|(&solved, &guessed)| if self.types().occurrences(solved).unknown { guessed } else { solved })
            .collect()
    }

    pub fn check_arguments(
        &mut self,
        inference: &mut Inference,
        params: &[Ty],
        arguments: Vec<Argument<'a>>,
        taker: Taker,
    ) -> Vec<Expr> {
        let generics = inference.generics;
        let mut pending: Vec<(usize, Argument)> = arguments.into_iter().enumerate().collect();
        if !generics.is_empty() {
            pending
                .sort_by_cached_key(|(_, argument)| matches!(argument, Argument::Written(expr) if is_flexible(expr)));
        }
        let mut checked = Vec::with_capacity(pending.len());
        for (index, argument) in pending {
            let expected = self.program().substitute(params[index], generics, &self.best_guess(inference));
            let value = match argument {
                Argument::Written(expr) => self.expr(expr, expected),
                Argument::Checked(value) => value,
            };
            let value = if taker == Taker::Builtin {
                self.as_text_of_kind(value, self.program().substitute(params[index], generics, inference.solved))
            } else {
                value
            };
            let coercion = self.coercion(value.ty, expected).filter(|_| !self.types().occurrences(expected).unknown);
            let keeps_guess =
                coercion.is_some_and(|coercion| taker == Taker::Constructor || coercion != Coercion::IntoSome);
            self.types().bind(params[index], if keeps_guess { expected } else { value.ty }, generics, inference.solved);
            checked.push((index, value));
        }
        checked.sort_by_key(|&(index, _)| index);
        let known = self.best_guess(inference);
        let coerced = checked.into_iter().map(|(index, value)| {
            match self.program().substitute(params[index], generics, &known) {
                open if self.types().occurrences(open).unknown
                    && self.types().head(open) == self.types().head(value.ty) =>
                {
                    value
                }
                param => self.coerce(value, param),
            }
        });
        coerced.collect()
    }

    /// Settles the type arguments, and checks them against their bounds.
    pub fn conclude(
        &self,
        inference: Inference,
        arguments: &[Expr],
        name: impl std::fmt::Display,
        span: Span,
    ) -> Checked<()> {
        let (program, known) = (self.program(), self.best_guess(&inference));
        inference.solved.copy_from_slice(&known);
        for (&generic, &ty) in inference.generics.iter().zip(&known) {
            let param = &program.params[generic];
            if self.types().occurrences(ty).unknown {
                let is_excused =
                    inference.is_excused || arguments.iter().any(|it| self.types().occurrences(it.ty).error);
                let error = Diagnostic::error(format!("cannot tell what `{}` is in `{name}`", param.name), span);
                return Err((!is_excused).then(|| error.hint(format!("write the type arguments: `{name}#[...]`"))));
            }
            for bound in &param.bounds {
                let mut bound = bound.clone();
                bound.arguments = program.substitute_all(&bound.arguments, inference.generics, &known);
                if !program.implements(ty, &bound) {
                    let (shown, wanted) = (self.show(ty), &program.traits[bound.id].name);
                    let error = Diagnostic::error(format!("`{shown}` does not implement `{wanted}`"), span)
                        .label(format!("`{name}` requires `{}: {wanted}`", param.name));
                    let is_own = program.adt(ty).is_some_and(|adt| !adt.is_library);
                    return Err(Some(if is_own {
                        error.hint(format!("write `impl {shown}: {wanted}`"))
                    } else {
                        error
                    }));
                }
            }
        }
        Ok(())
    }

    /// Builds a struct, or a variant of an enum, from its parts and their positions.
    pub fn construct(
        &mut self,
        ty: Ty,
        variant: Option<u32>,
        parts: Vec<(u32, &'a ast::Expr)>,
        hint: Ty,
        span: Span,
    ) -> Checked<Expr> {
        let (head @ Head::Adt(adt), written) = self.types().shape(ty) else { return Err(None) };
        let (members, generics) = (self.checker.members(adt), self.program().adts[adt].generics.clone());
        let payload = variant.map(|index| &members[index as usize]);
        let type_at = |position: u32| match payload {
            Some(member) if member.parts.len() == 1 => member.ty,
            Some(member) => self.types().arguments(member.ty)[position as usize],
            None => members[position as usize].ty,
        };
        let params: Vec<Ty> = parts.iter().map(|&(position, _)| type_at(position)).collect();
        let mut solved = written.to_vec();
        let mut inference =
            self.inference(&generics, &mut solved, self.types().make(head, &self.types().params(&generics)), hint);
        let mut values = self.check_arguments(
            &mut inference,
            &params,
            parts.iter().map(|(_, part)| Argument::Written(part)).collect(),
            Taker::Constructor,
        );
        // Nothing can tell the other half of a lone `Ok(1)` or `None`, and nothing can depend on it.
        if self.program().adts[adt].is_library && variant.is_some() {
            inference.guessed.iter_mut().filter(|ty| **ty == Ty::UNKNOWN).for_each(|ty| *ty = Ty::I32);
        }
        self.conclude(inference, &values, &self.program().adts[adt].name, span)?;

        let ty = self.types().make(head, &solved);
        let in_order =
            |values: Vec<Expr>| ExprKind::Aggregate(parts.iter().map(|&(position, _)| position).zip(values).collect());
        let kind = match variant {
            None => in_order(values),
            Some(index) if values.len() == 1 => ExprKind::Variant(index, Box::new(values.remove(0))),
            Some(index) => {
                ExprKind::Variant(index, Box::new(Expr::new(in_order(values), self.program().part(ty, index), span)))
            }
        };
        Ok(Expr::new(kind, ty, span))
    }
}
