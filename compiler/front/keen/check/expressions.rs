//! Checks an expression of any kind, and converts one to the type that is wanted.

use ast::ExprKind as Written;
use quince_front::syntax::{NESTING_LIMIT, too_deep};
use quince_source::{Diagnostic, Span};

use super::Checker;
use super::request::{Argument, Form, Request};
use super::scope::{Key, root_local};
use crate::program::tree::{Expr, ExprKind, LocalKind};
use crate::program::{Fit, Ident, Known, Ty};
use crate::syntax::ast;

/// A chain of operators is a tree as deep as the chain is long, though nothing in it looks nested.
const LONGEST_CHAIN: usize = 20_000;

impl Checker<'_> {
    /// Gives the expression with its own type, which the caller converts or refuses.
    pub fn check(&mut self, written: &ast::Expr, expected: &[Ty]) -> Expr {
        if self.scope.bindings.depth() > 2 * NESTING_LIMIT {
            return self.fail(too_deep(written.span));
        }
        if self.scope.depth == LONGEST_CHAIN {
            let error = Diagnostic::error(format!("this chain has more than {LONGEST_CHAIN} operations"), written.span);
            return self.fail(error.hint("move parts of it into locals"));
        }
        self.scope.depth += 1;
        let first_slot = self.slots.count();
        let checked = self.check_kind(written, expected);
        self.slots.close_from(first_slot);
        self.scope.depth -= 1;
        checked
    }

    pub fn check_as(&mut self, written: &ast::Expr, ty: Ty) -> Expr {
        let value = self.check(written, &[ty]);
        self.convert(value, ty)
    }

    fn check_kind(&mut self, written: &ast::Expr, expected: &[Ty]) -> Expr {
        let span = written.span;
        match &written.kind {
            Written::Number(number) => self.number(*number, expected, span),
            Written::String(parts) => self.string(parts, expected, span),
            Written::Name(name) => self.name(name, expected, span),
            Written::Context(ty) => {
                let ty = self.resolve_type(ty);
                self.context(ty, span)
            }
            Written::Not(_) | Written::Unpack(..) | Written::Logical(ast::Logical::And, ..) => {
                self.condition(written).test
            }
            Written::Call(_) if self.negated(written).is_some() => self.condition(written).test,
            Written::Call(call) => self.written_call(call, written, expected),
            Written::List(items) => self.list_literal(items, expected, span),
            Written::Named(entries) => self.named_literal(entries, expected, span),
            Written::Typed(inner, ty) => {
                let ty = self.resolve_type(ty);
                self.check_as(inner, ty)
            }
            Written::Force(inner) => self.force(inner, expected, span),
            Written::Logical(ast::Logical::Or, ..) => self.either(written, expected),
            Written::Logical(ast::Logical::Else, option, fallback) => self.or_else(option, fallback, expected),
            Written::Logical(operator, left, right) => self.is(*operator == ast::Logical::Isnt, left, right, span),
            Written::Assign(name, value) => self.assign(name, value, span),
            Written::If(conditional) => self.conditional(conditional, expected, span),
            Written::Match(choice) => self.choice(choice, expected, span),
            Written::Lambda(lambda) => self.lambda(lambda, expected, span),
            Written::Repeat { is_until, body } => self.repeat(*is_until, body, expected),
            Written::Throw(exception) => {
                let exception = self.check_as(exception, self.program.known.exception);
                Expr::new(ExprKind::Throw(Box::new(exception)), Ty::NEVER, span)
            }
            Written::Trusted(inner) => self.trusted(|checker| checker.check(inner, expected)),
            Written::Shared(inner) => self.shared(inner, expected),
            Written::Try(body, catches) => self.attempt(body, catches, expected),
            Written::TryBind(binding) => self.try_bind(binding, expected),
            Written::Finally { cleanup, rest } => self.finally(cleanup, rest, expected),
            Written::Block(statements, last) => self.block(statements, last.as_deref(), expected, span),
        }
    }

    pub fn trusted<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.is_trusted, true);
        let outcome = check(self);
        self.scope.is_trusted = outer;
        outcome
    }

    pub fn convert(&mut self, value: Expr, to: Ty) -> Expr {
        match self.matcher(0..0).converts(value.ty, to) {
            _ if value.ty == to => value,
            Some(_) => value.wrap(ExprKind::Convert, to),
            // A narrowed local still converts to whatever it did before.
            None if let ExprKind::Narrow(whole) = &value.kind
                && self.matcher(0..0).converts(whole.ty, to).is_some() =>
            {
                self.convert((**whole).clone(), to)
            }
            None => self.fail(self.mismatch(&value, to)),
        }
    }

    /// The type that a value of type `own` has once it is converted to the expected type that suits it best.
    pub fn settled_type(&mut self, own: Ty, expected: &[Ty]) -> Ty {
        let mut matcher = self.matcher(0..usize::MAX);
        let options = expected.iter().filter(|_| own != Ty::NEVER).filter_map(|&choice| {
            matcher
                .probe(|matcher| Some((matcher.converts(own, choice)?, matcher.slots.solve(matcher.program, choice)?)))
        });
        let mut options: Vec<(Fit, Ty)> = options.collect();
        super::candidates::keep_least(&mut options, |(fit, _)| *fit);
        match options[..] {
            [(_, first), ..] if options.iter().all(|(_, other)| *other == first) => first,
            // A mismatch is best reported at the value itself.
            [] if let ([only], false) = (expected, own == Ty::NEVER) => {
                self.slots.solve(&self.program, *only).unwrap_or(own)
            }
            _ => own,
        }
    }

    pub fn check_settled(&mut self, written: &ast::Expr, expected: &[Ty]) -> Expr {
        let value = self.check(written, expected);
        self.convert_to_settled(value, expected)
    }

    pub fn convert_to_settled(&mut self, value: Expr, expected: &[Ty]) -> Expr {
        let ty = self.settled_type(value.ty, expected);
        self.convert(value, ty)
    }

    /// Checks one of several branches. The first that has a value fixes the type of them all.
    pub fn branch(&mut self, written: &ast::Expr, expected: &[Ty], common: &mut Ty) -> Expr {
        let value =
            if *common == Ty::NEVER { self.check_settled(written, expected) } else { self.check_as(written, *common) };
        if *common == Ty::NEVER {
            *common = value.ty;
        }
        value
    }

    fn name(&mut self, name: &Ident, expected: &[Ty], span: Span) -> Expr {
        if let Some(local) = self.read(&Key::Local(name.name.clone()), span) {
            return local;
        }
        let Known { bool, json, .. } = self.program.known;
        let request = Request::new(name.clone(), Form::Plain, Vec::new(), span);
        if matches!(&*name.name, "true" | "false")
            && self.literal_types(expected).contains(&json)
            && expected.iter().all(|&ty| self.matcher(0..0).converts(bool, ty).is_none())
        {
            let truth = self.call(request, &[bool]);
            return self.call_library("to", vec![truth], json);
        }
        self.call(request, expected)
    }

    pub fn context(&mut self, ty: Ty, span: Span) -> Expr {
        self.read(&Key::Context(ty), span).unwrap_or_else(|| {
            let name = self.show(ty);
            let error = Diagnostic::error(format!("there is no context `{name}` here"), span)
                .hint(format!("add `{name}` after the function's parameters, or provide one with `the {name} = ...`"));
            if ty == Ty::ERROR { Expr::error(span) } else { self.fail(error) }
        })
    }

    fn written_call(&mut self, call: &ast::Call, written: &ast::Expr, expected: &[Ty]) -> Expr {
        if let Some(narrowed) = self.key_of(written).and_then(|key| self.read(&key, written.span)) {
            return narrowed;
        }
        let form = if call.is_optional { Form::Optional } else { Form::Plain };
        let mut request =
            Request::new(call.name.clone(), form, call.arguments.iter().map(Argument::Written).collect(), written.span);
        request.type_arguments = call.type_arguments.as_ref().map(|ty| self.resolve_type(ty));
        self.call(request, expected)
    }

    fn list_literal(&mut self, items: &[(bool, ast::Expr)], expected: &[Ty], span: Span) -> Expr {
        let void = self.program.known.void;
        match (items, expected) {
            ([], [Ty::ERROR]) => return Expr::error(span),
            ([], []) => return Expr::new(ExprKind::Empty, void, span),
            ([], [only]) if *only == void => return Expr::new(ExprKind::Empty, void, span),
            _ => {}
        }
        let arguments = items.iter().map(|(_, item)| Argument::Written(item)).collect();
        self.call(Request::new(Ident::new("new", span), Form::List(items), arguments, span), expected)
    }

    fn named_literal(&mut self, entries: &[(Ident, ast::Expr)], expected: &[Ty], span: Span) -> Expr {
        self.require_distinct(entries.iter().map(|(key, _)| key), "key");
        let arguments = entries.iter().map(|(_, value)| Argument::Written(value)).collect();
        self.call(Request::new(Ident::new("new", span), Form::Named(entries), arguments, span), expected)
    }

    fn assign(&mut self, name: &Ident, value: &ast::Expr, span: Span) -> Expr {
        let (key, void) = (Key::Local(name.name.clone()), self.program.known.void);
        let Some(local) = self.read(&key, name.span).as_ref().and_then(root_local) else {
            let setter = Ident::new(format!("set-{}", name.name), name.span);
            if self.names.functions_named(&setter.name).is_empty() {
                let error = Diagnostic::error(format!("there is no local or global named `{}`", name.name), name.span);
                return self.fail(error.hint(format!("declare it first, as in `{} mut = 0`", name.name)));
            }
            return self.call(Request::new(setter, Form::Plain, vec![Argument::Written(value)], span), &[void]);
        };
        let value = self.check_as(value, self.scope.locals[local].ty);
        if self.scope.locals[local].kind != LocalKind::Mutable {
            let declared = self.scope.bindings.get(&key).map_or(name.span, |binding| binding.span);
            let error =
                Diagnostic::error(format!("`{}` is not `mut`, so it cannot be assigned to", name.name), name.span);
            return self.fail(error.also(declared, "write `mut` after this name"));
        }
        Expr::new(ExprKind::Assign(local, Box::new(value)), void, span)
    }
}
