//! The bodies that follow from a signature alone, such as `==` for a record or `to symbol` for an enum.

use quince_source::{Diagnostic, Span};

use super::Checker;
use crate::program::tree::{Case, Expr, ExprKind, LocalKind};
use crate::program::{Builtin, Field, Function, Known, Name, Shape, Signature, Ty};

impl Checker<'_> {
    pub fn derive(&mut self, function: &Function, arguments: &[Expr]) -> Expr {
        let (signature, span) = (&function.signature, function.span);
        let Known { void, bool, comparison, json, hash_state, .. } = self.program.known;
        let derived = match (&*signature.name, arguments, signature.result) {
            ("==", [a, b], result) if a.ty == b.ty && result == bool => self.derive_comparison(a, b, signature),
            ("<=>", [a, b], result) if a.ty == b.ty && result == comparison => self.derive_comparison(a, b, signature),
            ("hash", [a, state], result) if state.ty == hash_state && result == void => self.derive_hash(a, state),
            ("to", [a], result) if result == json => self.derive_to_json(a),
            ("to", [a], result) if a.ty == json => self.derive_from_json(a, result),
            (name, _, result) => self.derive_for_enum(name, arguments, result, span),
        };
        derived.unwrap_or_else(|| {
            self.fail(
                Diagnostic::error(format!("`{}` needs a body", signature.name), span)
                    .hint("write it on the indented lines below, or after `=`")
                    .note("only `==`, `<=>`, `hash`, `to` and `members` can be generated"),
            )
        })
    }

    /// Calls a function of the given name for a field or a case, as a spec would find it.
    fn for_member(&mut self, name: &str, arguments: Vec<Expr>, result: Ty) -> Expr {
        let span = arguments[0].span;
        let wanted =
            Signature { name: name.into(), params: arguments.iter().map(|argument| argument.ty).collect(), result };
        self.call_implementation(&wanted, arguments, &format!("`{name}` cannot be generated for this type"), span)
    }

    fn fields(&self, record: &Expr) -> Vec<Expr> {
        let field = |(index, ty)| record.clone().wrap(|record| ExprKind::Field(record, index), ty);
        self.program.members(record.ty).into_iter().enumerate().map(field).collect()
    }

    /// A match with an arm for each case of a union. `arm` gets the narrowed value.
    fn by_case(&mut self, union: &Expr, result: Ty, mut arm: impl FnMut(&mut Self, Expr) -> Expr) -> Expr {
        let cases = self.program.members(union.ty).into_iter();
        let arms =
            cases.map(|case| (vec![Case::Type(case)], arm(self, union.clone().wrap(ExprKind::Narrow, case)))).collect();
        union.clone().wrap(|union| ExprKind::Match(union, arms, None), result)
    }

    /// An enum's value, or the position of a union's case.
    fn number_of(&self, value: &Expr) -> Expr {
        value.clone().wrap(ExprKind::Cast, self.program.known.nat)
    }

    pub fn symbol(&self, name: &str, span: Span) -> Expr {
        Expr::new(ExprKind::String(name.as_bytes().into()), self.program.known.symbol, span)
    }

    fn array(&self, element: Ty, elements: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Array(elements), self.program.array(element), span)
    }

    fn derive_comparison(&mut self, a: &Expr, b: &Expr, Signature { name, result, .. }: &Signature) -> Option<Expr> {
        let (result, span) = (*result, a.span);
        // `true` and `equal` are both 1, and mean "look further".
        let same = Expr::new(ExprKind::Integer(1), result, span);
        let steps: Vec<Expr> = match self.program.shape(a.ty)? {
            Shape::Record(_) => self
                .fields(a)
                .into_iter()
                .zip(self.fields(b))
                .map(|(a, b)| self.for_member(name, vec![a, b], result))
                .collect(),
            Shape::Enum { .. } => vec![self.call_library(name, vec![self.number_of(a), self.number_of(b)], result)],
            Shape::Union(_) => vec![
                self.call_library(name, vec![self.number_of(a), self.number_of(b)], result),
                self.by_case(a, result, |checker, a| {
                    let b = b.clone().wrap(ExprKind::Narrow, a.ty);
                    checker.for_member(name, vec![a, b], result)
                }),
            ],
            _ => return None,
        };
        let chain = steps.into_iter().rev().reduce(|rest, step| {
            let (store, outcome) = self.store(step, LocalKind::Fixed);
            let kind = ExprKind::Match(
                Box::new(outcome.clone()),
                vec![(vec![Case::Integer(1)], rest)],
                Some(Box::new(outcome)),
            );
            Expr::after(vec![store], Expr::new(kind, result, span))
        });
        Some(chain.unwrap_or(same))
    }

    fn derive_hash(&mut self, a: &Expr, state: &Expr) -> Option<Expr> {
        let void = self.program.known.void;
        let hash = |checker: &mut Self, part| checker.for_member("hash", vec![part, state.clone()], void);
        let steps = match self.program.shape(a.ty)? {
            Shape::Record(_) => self.fields(a).into_iter().map(|field| hash(self, field)).collect(),
            Shape::Enum { .. } => vec![hash(self, self.number_of(a))],
            Shape::Union(_) => vec![hash(self, self.number_of(a)), self.by_case(a, void, hash)],
            _ => return None,
        };
        Some(Expr::after(steps, Expr::new(ExprKind::Empty, void, a.span)))
    }

    fn derive_to_json(&mut self, a: &Expr) -> Option<Expr> {
        let (Known { json, symbol, .. }, span) = (&self.program.known, a.span);
        let (json, symbol) = (*json, *symbol);
        let object = |checker: &mut Self, names: Vec<Name>, values: Vec<Expr>| {
            let values = values.into_iter().map(|value| checker.for_member("to", vec![value], json)).collect();
            let values = checker.array(json, values, span);
            if checker.program.is_tuple(a.ty) {
                return checker.call_library("json-array", vec![values], json);
            }
            let keys = checker.array(symbol, names.iter().map(|name| checker.symbol(name, span)).collect(), span);
            checker.call_library("named-new", vec![keys, values], json)
        };
        Some(match self.program.shape(a.ty)? {
            Shape::Record(fields) => {
                object(self, fields.iter().map(|field| field.name.clone()).collect(), self.fields(a))
            }
            Shape::Union(_) => {
                self.by_case(a, json, |checker, case| object(checker, vec![checker.name_of(case.ty)], vec![case]))
            }
            &Shape::Enum { is_flags, .. } => {
                let names = if is_flags { self.program.array(symbol) } else { symbol };
                let names = self.derive_for_enum("to", std::slice::from_ref(a), names, span)?;
                self.for_member("to", vec![names], json)
            }
            _ => return None,
        })
    }

    fn name_of(&self, ty: Ty) -> Name {
        self.program.decl(ty).map_or_else(Name::default, |decl| decl.name.name.clone())
    }

    fn derive_from_json(&mut self, a: &Expr, ty: Ty) -> Option<Expr> {
        let (Known { json, symbol, nat, string, .. }, span) = (&self.program.known, a.span);
        let (json, symbol, nat, string) = (*json, *symbol, *nat, *string);
        let expected = Expr::new(ExprKind::String(self.name_of(ty).as_bytes().into()), string, span);
        let refusal = self.call_library("deserialize-error", vec![expected, a.clone()], self.program.known.exception);
        let refusal = refusal.wrap(ExprKind::Throw, ty);
        let read = |checker: &mut Self, key: Expr, member| {
            let value = checker.call_library("json-member", vec![a.clone(), key], json);
            checker.for_member("to", vec![value], member)
        };
        let members = self.program.members(ty);
        Some(match self.program.shape(ty)? {
            Shape::Record(fields) => {
                let key = |(index, field): (i128, &Field)| match self.program.is_tuple(ty) {
                    true => Expr::new(ExprKind::Integer(index), nat, span),
                    false => self.symbol(&field.name, span),
                };
                let keys: Vec<Expr> = (0..).zip(fields).map(key).collect();
                let values = keys.into_iter().zip(&members).map(|(key, &member)| read(self, key, member)).collect();
                let new = Signature { name: "new".into(), params: members, result: ty };
                self.call_implementation(&new, values, "`to` cannot be generated for this type", span)
            }
            Shape::Union(_) => {
                let arm = |case| {
                    let name = self.name_of(case);
                    let key = self.symbol(&name, span);
                    (vec![Case::String(name.as_bytes().into())], read(self, key, case).wrap(ExprKind::Convert, ty))
                };
                let arms = members.into_iter().map(arm).collect();
                let key = self.call_library("json-only-key", vec![a.clone()], symbol);
                key.wrap(|key| ExprKind::Match(key, arms, Some(Box::new(refusal))), ty)
            }
            &Shape::Enum { is_flags, .. } => {
                let names = self.call_library(
                    "to",
                    vec![a.clone()],
                    if is_flags { self.program.array(symbol) } else { symbol },
                );
                let found = self.derive_for_enum("to", &[names], self.program.option(ty), span)?;
                found.wrap(|found| ExprKind::OrElse(found, Box::new(refusal)), ty)
            }
            _ => return None,
        })
    }

    fn derive_for_enum(&mut self, name: &str, arguments: &[Expr], result: Ty, span: Span) -> Option<Expr> {
        let program = &self.program;
        let Known { nat, symbol, bool, .. } = program.known;
        let mentioned = arguments
            .iter()
            .map(|argument| argument.ty)
            .chain([result])
            .chain(program.types.arguments(result).to_vec());
        let (ty, is_flags, members) = mentioned.into_iter().find_map(|ty| match program.shape(ty) {
            Some(Shape::Enum { is_flags, members }) => Some((ty, *is_flags, members.clone())),
            _ => None,
        })?;
        let (symbols, option) = (program.array(symbol), program.option(ty));
        let is_nat = |ty| matches!(program.builtin(ty), Some(Builtin::Integer { signed: false, .. }));
        let constant = |value, ty| Expr::new(ExprKind::Integer(value), ty, span);
        let values = |ty| self.array(ty, members.iter().map(|(_, value)| constant(*value, ty)).collect(), span);
        let names = self.array(symbol, members.iter().map(|(name, _)| self.symbol(name, span)).collect(), span);
        let lookup = |key: Expr, case: &dyn Fn(&Name, i128) -> Case| {
            let arms = members
                .iter()
                .map(|(name, value)| (vec![case(name, *value)], constant(*value, ty).wrap(ExprKind::Convert, option)));
            key.wrap(
                |key| ExprKind::Match(key, arms.collect(), Some(Box::new(Expr::new(ExprKind::Empty, option, span)))),
                option,
            )
        };
        let all = members.iter().fold(0, |all, (_, value)| all | value);
        let are_own = is_flags && arguments.iter().all(|argument| argument.ty == ty);
        Some(match (name, arguments) {
            ("members", []) if result == program.array(ty) => values(ty),
            ("to", [a]) if a.ty == ty && result == symbol && !is_flags => {
                let arms = members
                    .iter()
                    .map(|(name, value)| (vec![Case::Integer(*value)], self.symbol(name, span)))
                    .collect();
                a.clone().wrap(|a| ExprKind::Match(a, arms, None), symbol)
            }
            ("to", [a]) if a.ty == ty && is_nat(result) => self.call_library("to", vec![self.number_of(a)], result),
            ("to", [a]) if a.ty == ty && result == symbols && is_flags => {
                self.call_library("flag-names", vec![self.number_of(a), names, values(nat)], result)
            }
            ("to", [a]) if a.ty == symbol && result == option => {
                lookup(a.clone(), &|name, _| Case::String(name.as_bytes().into()))
            }
            ("to", [a]) if a.ty == symbols && result == option && is_flags => {
                self.call_library("flags-named", vec![a.clone(), names, values(ty)], result)
            }
            ("to", [a]) if is_nat(a.ty) && result == option && is_flags => {
                self.call_library("flags-within", vec![self.number_of(a), constant(all, ty)], result)
            }
            ("to", [a]) if is_nat(a.ty) && result == option => {
                lookup(self.number_of(a), &|_, value| Case::Integer(value))
            }
            ("new", []) if is_flags && result == ty => constant(0, ty),
            ("~", [a]) if are_own && result == ty => {
                self.call_library("xor-bits", vec![a.clone(), constant(all, ty)], ty)
            }
            ("|", [_, _]) if are_own && result == ty => self.call_library("or-bits", arguments.to_vec(), ty),
            ("&", [_, _]) if are_own && result == ty => self.call_library("and-bits", arguments.to_vec(), ty),
            ("subscript", [a, b]) if are_own && result == bool => {
                self.call_library("has-flags", vec![self.number_of(a), self.number_of(b)], bool)
            }
            _ => return None,
        })
    }
}
