//! Patterns.

use quince_source::{Diagnostic, Span};

use super::body::Typer;
use super::members::Path;
use super::{Checked, counted};
use crate::ast::{self, Name, PatternKind};
use crate::typed::{ExprKind, Pattern};
use crate::types::{Head, Ty};

impl<'a> Typer<'_, 'a> {
    pub fn alternatives(&mut self, alternatives: &'a [ast::Pattern], ty: Ty) -> Pattern {
        let first_local = self.locals.len();
        let mut checked: Vec<Pattern> = alternatives.iter().map(|pattern| self.pattern(pattern, ty)).collect();
        let bound: Vec<Name> = self.locals.raw[first_local..].iter().map(|local| local.name.clone()).collect();
        if checked.len() == 1 {
            self.checker.require_distinct(&bound);
            return checked.remove(0);
        }
        if let Some(name) = bound.first() {
            self.error(
                Diagnostic::unsupported("bindings in a pattern with `|`", name.span).hint("write an arm for each"),
            );
        }
        Pattern::Any(checked)
    }

    pub fn pattern(&mut self, pattern: &'a ast::Pattern, ty: Ty) -> Pattern {
        let outcome = self.try_pattern(pattern, ty);
        self.checker.report(outcome).unwrap_or_else(|| {
            // Declare what it binds all the same, so that its arm does not complain too.
            if let PatternKind::Tuple(parts) | PatternKind::Variant(_, _, parts) = &pattern.kind {
                parts.iter().for_each(|part| _ = self.pattern(part, Ty::ERROR));
            }
            Pattern::Wildcard
        })
    }

    fn try_pattern(&mut self, pattern: &'a ast::Pattern, ty: Ty) -> Checked<Pattern> {
        match &pattern.kind {
            PatternKind::Wildcard => Ok(Pattern::Wildcard),
            PatternKind::Binding(name, written) => {
                let declared = written.as_ref().map_or(ty, |written| self.ty(written));
                if declared != ty {
                    let span = written.as_ref().map_or(name.span, |written| written.span);
                    self.checker.errors.extend(self.mismatch(declared, ty, span));
                }
                self.pattern_names.insert(name.text.clone());
                Ok(Pattern::Binding(self.declare(name, declared)))
            }
            PatternKind::Literal(literal) => {
                let literal = self.expr(literal, ty);
                if let ExprKind::Interpolate(_) = literal.kind {
                    let error = Diagnostic::error("a pattern cannot interpolate", literal.span);
                    return Err(Some(error.hint("write `\\{` for a brace")));
                }
                if literal.ty == ty {
                    Ok(Pattern::Literal(literal))
                } else {
                    Err(self.mismatch(literal.ty, ty, literal.span))
                }
            }
            PatternKind::Tuple(parts) => self.tuple_pattern(parts, ty, pattern.span),
            PatternKind::Variant(owner, name, parts) => {
                self.variant_pattern(owner.as_deref(), name, parts, ty, pattern.span)
            }
        }
    }

    fn tuple_pattern(&mut self, parts: &'a [ast::Pattern], ty: Ty, span: Span) -> Checked<Pattern> {
        let (head, fields) = self.types().shape(ty);
        if head != Head::Tuple || fields.len() != parts.len() {
            let found = counted(parts.len(), "part");
            return self.refuse(ty, |ty| Diagnostic::error(format!("a pattern of {found} cannot match `{ty}`"), span));
        }
        Ok(Pattern::Tuple(parts.iter().zip(fields.iter()).map(|(part, &field)| self.pattern(part, field)).collect()))
    }

    fn variant_pattern(
        &mut self,
        owner: Option<&'a ast::Expr>,
        name: &'a Name,
        parts: &'a [ast::Pattern],
        ty: Ty,
        span: Span,
    ) -> Checked<Pattern> {
        if let Some(owner) = owner {
            let Some(Path::Type(named)) = self.path(owner)? else {
                return Err(Some(Diagnostic::error("expected the name of an enum", owner.span)));
            };
            if self.types().head(named) != self.types().head(ty) {
                return Err(self.mismatch(named, ty, span));
            }
        }
        let Some((index, member_parts)) = self.variant_named(ty, name) else {
            if let (None, [], Some(constant)) = (owner, parts, self.constant_named(name)) {
                return if constant.ty == ty {
                    Ok(Pattern::Literal(constant))
                } else {
                    Err(self.mismatch(constant.ty, ty, span))
                };
            }
            return self.no_such_variant(ty, name);
        };
        let payload = self.program().part(ty, index);
        let inner = match (parts, member_parts.len()) {
            ([], 0) => Pattern::Wildcard,
            ([whole], 1..) => self.pattern(whole, payload),
            (_, wanted) if wanted == parts.len() => self.tuple_pattern(parts, payload, span)?,
            (_, wanted) => {
                let message =
                    format!("`{name}` holds {}, but the pattern has {}", counted(wanted, "value"), parts.len());
                return Err(Some(Diagnostic::error(message, span)));
            }
        };
        Ok(Pattern::Variant(index, Box::new(inner)))
    }
}
