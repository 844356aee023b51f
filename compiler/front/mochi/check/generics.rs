//! Infers the type arguments of a call or a literal from its arguments.

use quince_source::Diagnostic;

use super::arguments::Argument;
use super::{Checker, counted};
use crate::ast;
use crate::tree::Expr;
use crate::types::{Kind, Type};

impl<'a> Checker<'a> {
    pub(super) fn placeholders(&self, count: usize) -> Vec<Type> {
        (0..count).map(|index| self.types.intern(Kind::Parameter(index))).collect()
    }

    /// Checks arguments against `formal` types, which mention the `params` by their placeholders. The first type
    /// arguments may be `known`. Gives all the type arguments, and the values converted to the types that result.
    pub(super) fn apply_types(
        &mut self,
        params: &[&ast::Name],
        known: &[Type],
        formal: &[Type],
        arguments: Vec<Argument<'a>>,
    ) -> (Vec<Type>, Vec<Expr>) {
        if known.len() > params.len() {
            let message = format!("expected {}, found {}", counted(params.len(), "type argument"), known.len());
            self.report(Diagnostic::error(message, self.at));
        }
        let mut bound = vec![Type::UNKNOWN; params.len()];
        bound.iter_mut().zip(known).for_each(|(bound, &known)| *bound = known);
        // Functions come last, because the other arguments tell them what their parameters are.
        let mut pending: Vec<_> = arguments.into_iter().enumerate().collect();
        pending.sort_by_key(|&(index, _)| !params.is_empty() && matches!(self.kind(formal[index]), Kind::Function(..)));
        let mut values = Vec::new();
        for (index, argument) in pending {
            let value = match self.kind(self.substitute(formal[index], &bound)) {
                Kind::Function(hints, _) => self.function_argument(argument, &hints),
                _ => self.argument_value(argument),
            };
            self.bind_parameters(formal[index], value.ty, &mut bound, known.len());
            values.push((index, value));
        }
        values.sort_by_key(|&(index, _)| index);
        let mut holes = params.len();
        for (index, param) in params.iter().enumerate() {
            bound[index] = match bound[index] {
                Type::UNKNOWN => self.unbound_parameter(index, param, formal),
                ty => self.with_holes(ty, self.at, &mut holes),
            };
        }
        let values = values
            .into_iter()
            .map(|(index, value)| self.coerce(value, self.substitute(formal[index], &bound)))
            .collect();
        (bound, values)
    }

    /// How the result is used may still decide. If nothing does, a type that no argument could tell is a mistake.
    fn unbound_parameter(&self, index: usize, param: &ast::Name, formal: &[Type]) -> Type {
        self.hole_unless_defaulted(self.at, index).unwrap_or_else(|| {
            if formal.is_empty() || formal.iter().any(|&ty| self.types.is_open(ty)) {
                return Type::ANY;
            }
            let error = Diagnostic::error(format!("nothing says what `{}` is here", param.text), self.at);
            self.refuse(error.also(param.span, "declared here").hint("name it in angle brackets: `f<int>(...)`")).ty
        })
    }

    fn substitute(&self, ty: Type, arguments: &[Type]) -> Type {
        match self.types.kind(ty) {
            Kind::Parameter(index) if index < arguments.len() => arguments[index],
            _ if self.types.is_open(ty) => self.types.with_parts(ty, |part| self.substitute(part, arguments)),
            _ => ty,
        }
    }

    /// The first argument to mention a parameter decides it, though a later one may widen a number or fill in more.
    fn bind_parameters(&self, formal: Type, actual: Type, bound: &mut [Type], fixed: usize) {
        if !self.types.is_open(formal) {
            return;
        }
        let (formal_kind, actual_kind) = (self.types.kind(formal), self.kind(actual));
        match (&formal_kind, &actual_kind) {
            (Kind::Optional { .. }, Kind::Nil) | (_, Kind::Never) => {}
            (Kind::Optional { inner, .. }, _) => {
                self.bind_parameters(*inner, self.without(actual, Type::NIL), bound, fixed)
            }
            (_, Kind::Optional { inner, soft: true }) => self.bind_parameters(formal, *inner, bound, fixed),
            (&Kind::Parameter(index), _) if (fixed..bound.len()).contains(&index) => {
                let joined = self.branch_type(bound[index], actual);
                if bound[index] == Type::UNKNOWN {
                    bound[index] = actual;
                } else if joined != Type::ANY && self.hole_index(bound[index]).is_none() {
                    bound[index] = joined;
                }
            }
            (_, Kind::Any | Kind::Error) => {
                formal_kind.parts().into_iter().for_each(|part| self.bind_parameters(part, actual, bound, fixed))
            }
            (Kind::List(element), Kind::Group { item, .. }) => self.bind_parameters(*element, *item, bound, fixed),
            (Kind::Map(..), Kind::Record(fields)) => drop(self.use_as_map(fields)),
            _ => {
                for (formal, actual) in formal_kind.paired_parts(&actual_kind).unwrap_or_default() {
                    self.bind_parameters(formal, actual, bound, fixed);
                }
            }
        }
    }
}
