//! Number and string literals, which take their type from what is expected.

use quince_source::{Diagnostic, Span};

use super::Checker;
use super::request::{Argument, Form, Request};
use crate::program::tree::{Expr, ExprKind};
use crate::program::{Builtin, Ident, Known, Origin, Shape, Ty, TyKind};
use crate::syntax::ast;

impl Checker<'_> {
    /// The expected types, and those that convert to them through options, unions and views.
    pub fn literal_types(&self, expected: &[Ty]) -> Vec<Ty> {
        let mut found: Vec<Ty> = expected.iter().map(|&ty| self.without_options(ty)).collect();
        let mut next = 0;
        while let Some(&ty) = found.get(next) {
            if let Some(Shape::Union(_)) = self.program.shape(ty) {
                found.extend(self.program.members(ty).into_iter().map(|case| self.without_options(case)));
            }
            found.extend(
                self.program.types.inside(self.program.known.array_view, ty).map(|element| self.program.array(element)),
            );
            next += 1;
        }
        found
    }

    /// Takes the widest expected `nat`, else `int`, else `float`, else `json`, that the spelling allows.
    pub fn number(&mut self, number: ast::Number, expected: &[Ty], span: Span) -> Expr {
        let (known, choices) = (&self.program.known, self.literal_types(expected));
        let rank = |ty| match self.program.builtin(ty)? {
            Builtin::Integer { bits, signed } if number.integer.is_some() && (signed || !number.is_negative) => {
                Some((if signed { 1 } else { 2 }, bits))
            }
            Builtin::Float { bits } => Some((0, bits)),
            _ => None,
        };
        let chosen =
            choices.iter().filter_map(|&ty| Some((rank(ty)?, ty))).max_by_key(|(rank, _)| *rank).map(|(_, ty)| ty);
        let is_json = chosen.is_none() && choices.contains(&known.json) && !self.is_open_ended(&choices);
        let ty = chosen.unwrap_or(match number.integer {
            None => known.float,
            Some(_) if number.is_negative => known.int,
            Some(_) => known.nat,
        });
        let kind = match (self.program.builtin(ty), number.integer) {
            (Some(Builtin::Integer { bits, signed }), Some(value)) => {
                let range = if signed { -(1 << (bits - 1))..1 << (bits - 1) } else { 0..1_i128 << bits };
                if !range.contains(&value) {
                    let error = Diagnostic::error(format!("this number does not fit in `{}`", self.show(ty)), span);
                    return self.fail(error.note(format!("the range is {} to {}", range.start, range.end - 1)));
                }
                ExprKind::Integer(value)
            }
            _ => ExprKind::Float(number.float),
        };
        let value = Expr::new(kind, ty, span);
        if is_json { self.call_library("to", vec![value], self.program.known.json) } else { value }
    }

    /// Whether one of the types is an empty slot, which takes a literal as it is.
    fn is_open_ended(&self, choices: &[Ty]) -> bool {
        choices.iter().any(|&ty| matches!(self.program.types.kind(ty), TyKind::Slot(_)))
    }

    pub fn string(&mut self, parts: &[ast::Part], expected: &[Ty], span: Span) -> Expr {
        let Known { string, symbol, char8, char32, json, .. } = self.program.known;
        let choices = self.literal_types(expected);
        let text = match parts {
            [ast::Part::Text(text)] => &text[..],
            _ => &[],
        };
        let mut characters = str::from_utf8(text).unwrap_or("").chars();
        let code_point = characters.next().filter(|_| characters.next().is_none());
        // `"\xHH"` is a code point, but where a `char8` is wanted it can only mean that byte.
        let is_byte = text.len() == 1 || self.sources.text_of(span).starts_with("\"\\x");
        let character = |ty| {
            code_point.filter(|_| ty == char32 || (ty == char8 && is_byte)).map(|character| u32::from(character).into())
        };
        let is_possible =
            |&ty: &Ty| choices.contains(&ty) && (![char8, char32].contains(&ty) || character(ty).is_some());
        let [first, second] = if text.len() == 1 { [char8, char32] } else { [char32, char8] };
        let ranked = [string, symbol, first, second, self.program.array(char8), self.program.array(char32)];
        let is_open_ended = self.is_open_ended(&choices);
        let ty = ranked.into_iter().chain((!is_open_ended).then_some(json)).find(is_possible);
        if let Some((ty, code)) = ty.and_then(|ty| Some((ty, character(ty)?))) {
            return Expr::new(ExprKind::Integer(code), ty, span);
        }
        if ty.is_none() && !is_open_ended {
            if let Some(&wanted) = choices.iter().find(|ty| [char8, char32].contains(ty)) {
                let unit = if wanted == char8 { "byte" } else { "code point" };
                return self.fail(Diagnostic::error(format!("a `{}` is exactly one {unit}", self.show(wanted)), span));
            }
            let gives = |target| {
                choices
                    .iter()
                    .any(|&ty| self.program.types.decl(ty) == self.program.types.decl(self.signature_of(target).result))
            };
            if self.targets("interpolate", None, &[]).into_iter().any(gives) {
                return self.custom_interpolation(parts, expected, span);
            }
        }
        let text = self.interpolate(parts, span);
        match ty {
            Some(ty) if ty == symbol => text.wrap(ExprKind::Cast, symbol),
            Some(ty) if ty == self.program.array(char32) => self.call_library("code-points", vec![text], ty),
            Some(ty) if ty != string => self.call_library("to", vec![text], ty),
            _ => text,
        }
    }

    fn interpolate(&mut self, parts: &[ast::Part], span: Span) -> Expr {
        let string = self.program.known.string;
        // The library's `interpolate-value` is `show`, and mistakes are clearer under that name.
        let is_customised = self.targets("interpolate-value", None, &[]).into_iter().any(|target| {
            self.signature_of(target).result == string
                && self.function_of(target).is_none_or(|function| function.origin == Origin::Written)
        });
        let piece = |part: &ast::Part| match part {
            ast::Part::Text(text) => Expr::new(ExprKind::String(text[..].into()), string, span),
            ast::Part::Value(written) => {
                let value = self.check(written, &[]);
                self.call_checked(
                    if is_customised { "interpolate-value" } else { "show" },
                    Form::Plain,
                    vec![value],
                    string,
                    written.span,
                )
            }
        };
        Expr::new(ExprKind::Concatenate(parts.iter().map(piece).collect()), string, span)
    }

    /// `"a{b}"` as `interpolate (interpolate-string "a", interpolate-value b)`.
    fn custom_interpolation(&mut self, parts: &[ast::Part], expected: &[Ty], span: Span) -> Expr {
        let item = |part: &ast::Part| {
            let (name, argument) = match part {
                ast::Part::Text(_) => {
                    ("interpolate-string", ast::Expr::new(ast::ExprKind::String(vec![part.clone()]), span))
                }
                ast::Part::Value(value) => ("interpolate-value", value.clone()),
            };
            (false, ast::Expr::call(Ident::new(name, argument.span), vec![argument], span))
        };
        let items = ast::Expr::new(ast::ExprKind::List(parts.iter().map(item).collect()), span);
        self.call(
            Request::new(Ident::new("interpolate", span), Form::Plain, vec![Argument::Written(&items)], span),
            expected,
        )
    }
}
