//! Conditions and options.
//!
//! A condition is a `bool` or an option. Besides its test it gives what is known on each side: the locals that it
//! binds, and the values that it narrows.

use ast::{ExprKind as Written, Logical};
use quince_source::{Diagnostic, Span};

use super::Checker;
use super::request::{Argument, Form, Request};
use super::scope::Facts;
use crate::program::tree::{Callee, Expr, ExprKind, LocalKind, Pattern};
use crate::program::{FunctionId, Ident, Known, Mutability, Origin, Role, Ty};
use crate::syntax::ast;

pub struct Condition {
    pub test: Expr,
    pub if_true: Facts,
    pub if_false: Facts,
}

impl Condition {
    pub fn negate_if(self, is_negated: bool) -> Condition {
        if !is_negated {
            return self;
        }
        let ty = self.test.ty;
        Condition { test: self.test.wrap(ExprKind::Not, ty), if_true: self.if_false, if_false: self.if_true }
    }
}

impl Checker<'_> {
    pub fn condition(&mut self, written: &ast::Expr) -> Condition {
        match &written.kind {
            _ if let Some(inner) = self.negated(written) => self.condition(inner).negate_if(true),
            Written::Logical(operator @ (Logical::And | Logical::Or), ..) => {
                let operands = chain(written, *operator);
                let first = self.condition(operands[0]);
                self.connect(first, &operands[1..], *operator)
            }
            Written::Unpack(pattern, option) => self.unpack(pattern, option),
            Written::Trusted(inner) => self.trusted(|checker| checker.condition(inner)),
            _ => {
                let expected = self.condition_types();
                let value = self.check(written, &expected);
                self.test(written, value)
            }
        }
    }

    pub fn condition_types(&mut self) -> [Ty; 2] {
        let content = self.fresh_slot();
        [self.program.known.bool, self.program.option(content)]
    }

    /// The operand of `!x`, or of `not x` unless the program has a `not` of its own.
    pub fn negated<'e>(&self, written: &'e ast::Expr) -> Option<&'e ast::Expr> {
        match &written.kind {
            Written::Not(inner) => Some(inner),
            Written::Call(call) if &*call.name.name == "not" && call.arguments.len() == 1 && !call.is_optional => {
                let is_library = |&id: &FunctionId| self.program.functions[id].origin != Origin::Written;
                self.names.functions_named("not").iter().all(is_library).then(|| &call.arguments[0])
            }
            _ => None,
        }
    }

    /// Each operand of `and` sees what the earlier ones have shown. `or` is the same with everything negated.
    fn connect(&mut self, first: Condition, others: &[&ast::Expr], operator: Logical) -> Condition {
        let is_or = operator == Logical::Or;
        let Condition { test, mut if_true, .. } = first.negate_if(is_or);
        let mut tests = vec![test];
        self.assuming(if_true.clone(), |checker| {
            for operand in others {
                let next = checker.condition(operand).negate_if(is_or);
                tests.push(next.test);
                if_true.extend(next.if_true.iter().cloned());
                checker.assume(next.if_true);
            }
        });
        Condition { test: self.all(tests), if_true, if_false: Facts::new() }.negate_if(is_or)
    }

    /// Tests in turn until one fails. The tree is balanced, so that a long chain is not a deep one.
    pub fn all(&self, mut tests: Vec<Expr>) -> Expr {
        if tests.len() == 1 {
            return tests.remove(0);
        }
        let (later, no) = (tests.split_off(tests.len() / 2), self.truth(false, tests[0].span));
        Expr::conditional(self.all(tests), self.all(later), no)
    }

    pub fn truth(&self, value: bool, span: Span) -> Expr {
        Expr::new(ExprKind::Integer(value.into()), self.program.known.bool, span)
    }

    fn unpack(&mut self, pattern: &ast::Pattern, written: &ast::Expr) -> Condition {
        let wanted = self.pattern_type(pattern);
        let (option, _) = self.option_operand(written, &[wanted]);
        let (option, mut if_true) = (self.convert_to_settled(option, &[self.program.option(wanted)]), Facts::new());
        let content = self.program.option_content(option.ty).unwrap_or(Ty::ERROR);
        let pattern = self.pattern(pattern, content, LocalKind::Conditional, &mut if_true);
        Condition {
            test: option.wrap(|option| ExprKind::Test(pattern, option), self.program.known.bool),
            if_true,
            if_false: Facts::new(),
        }
    }

    pub fn test(&mut self, written: &ast::Expr, value: Expr) -> Condition {
        let (bool, mut if_true) = (self.program.known.bool, Facts::new());
        let value = if value.ty == bool { value } else { self.as_option(value) };
        let Some(content) = self.program.option_content(value.ty) else {
            if ![bool, Ty::NEVER, Ty::ERROR].contains(&value.ty) {
                let error = Diagnostic::error(
                    format!("a condition is a `bool` or an option, not `{}`", self.show(value.ty)),
                    value.span,
                );
                self.errors.push(error.hint("compare it with something, as in `x != 0`"));
            }
            return Condition { test: value.wrap(ExprKind::Convert, bool), if_true, if_false: Facts::new() };
        };
        let mut pattern = Pattern::Ignore;
        if let Some(key) = self.key_of(written).filter(|_| self.is_stable(&value)) {
            let narrowed = match &value.kind {
                ExprKind::Call(callee, arguments) => {
                    // The call is not made again: its content is kept.
                    let (local, kept) = self.temporary(content, LocalKind::Conditional, value.span);
                    pattern = Pattern::Local(local);
                    if let (Role::CaseGetter, Written::Call(call)) = (self.role(callee), &written.kind) {
                        if_true.extend(
                            self.key_of(&call.arguments[0])
                                .map(|key| (key, arguments[0].clone().wrap(ExprKind::Narrow, content))),
                        );
                    }
                    kept.wrap(ExprKind::Convert, value.ty)
                }
                _ => value.clone(),
            };
            if_true.push((key, narrowed.wrap(ExprKind::Narrow, content)));
        }
        Condition { test: value.wrap(|option| ExprKind::Test(pattern, option), bool), if_true, if_false: Facts::new() }
    }

    fn role(&self, callee: &Callee) -> Role {
        match callee {
            Callee::Function(instantiation) => self.program.functions[instantiation.function].role,
            Callee::Signature(_) => Role::Plain,
        }
    }

    /// Whether evaluating it again would give the same value.
    pub fn is_stable(&self, value: &Expr) -> bool {
        match &value.kind {
            ExprKind::Local(local) => self.scope.locals[*local].kind != LocalKind::Mutable,
            ExprKind::Narrow(inner) | ExprKind::Convert(inner) => self.is_stable(inner),
            ExprKind::Call(callee, arguments) if let [argument] = &arguments[..] => {
                let is_global =
                    matches!(callee, Callee::Function(one) if self.program.functions[one.function].needs.is_global);
                let is_pure = self.role(callee) != Role::Plain
                    || (!is_global && self.mutability_here(argument.ty) == Mutability::Data);
                is_pure && self.is_stable(argument)
            }
            _ => false,
        }
    }

    /// Undoes the narrowing of an option, where an option is what is needed.
    pub fn as_option(&self, value: Expr) -> Expr {
        let is_option = |ty| self.program.option_content(ty).is_some();
        match value.kind {
            ExprKind::Narrow(whole) if !is_option(value.ty) && is_option(whole.ty) => {
                Expr { span: value.span, ..*whole }
            }
            _ => value,
        }
    }

    /// Checks something that must be an option of an expected type. Also gives the type of its content.
    fn option_operand(&mut self, written: &ast::Expr, expected: &[Ty]) -> (Expr, Ty) {
        let contents = if expected.is_empty() { vec![self.fresh_slot()] } else { expected.to_vec() };
        let options: Vec<Ty> =
            contents.into_iter().map(|ty| if ty == Ty::ERROR { ty } else { self.program.option(ty) }).collect();
        let value = self.check(written, &options);
        let value = self.as_option(value);
        match self.program.option_content(value.ty) {
            Some(content) => (value, content),
            None if value.ty == Ty::ERROR => (value, Ty::ERROR),
            None => (
                self.fail(Diagnostic::error(
                    format!("expected an option, found `{}`", self.show(value.ty)),
                    value.span,
                )),
                Ty::ERROR,
            ),
        }
    }

    pub fn force(&mut self, written: &ast::Expr, expected: &[Ty], span: Span) -> Expr {
        let (option, content) = self.option_operand(written, expected);
        let failure = self
            .error_value(format!("Option was empty: '{}'", self.excerpt(written.span)), span)
            .wrap(ExprKind::Throw, content);
        Expr::new(ExprKind::OrElse(Box::new(option), Box::new(failure)), content, span)
    }

    /// Source text for a run-time message.
    pub fn excerpt(&self, span: Span) -> &str {
        const LONGEST: usize = 500;
        let text = self.sources.text_of(span);
        &text[..text.floor_char_boundary(LONGEST)]
    }

    pub fn error_value(&mut self, message: String, span: Span) -> Expr {
        let message = Expr::new(ExprKind::String(message.into_bytes().into()), self.program.known.string, span);
        self.call_library("runtime-fault", vec![message], self.program.known.exception)
    }

    pub fn or_else(&mut self, option: &ast::Expr, fallback: &ast::Expr, expected: &[Ty]) -> Expr {
        let (option, content) = self.option_operand(option, expected);
        let ty = self.settled_type(content, expected);
        let fallback = self.check_as(fallback, ty);
        self.unwrap_or(option, fallback)
    }

    fn unwrap_or(&mut self, option: Expr, fallback: Expr) -> Expr {
        let content = self.program.option_content(option.ty).unwrap_or(Ty::ERROR);
        let (local, value) = self.temporary(content, LocalKind::Conditional, option.span);
        let test = option.wrap(|option| ExprKind::Test(Pattern::Local(local), option), self.program.known.bool);
        Expr::conditional(test, self.convert(value, fallback.ty), fallback)
    }

    /// `or` as a value: the first full option, or with a `bool` first a condition.
    pub fn either(&mut self, written: &ast::Expr, expected: &[Ty]) -> Expr {
        let operands = chain(written, Logical::Or);
        let is_logical = matches!(operands[0].kind, Written::Logical(Logical::And, ..) | Written::Unpack(..));
        if expected == [self.program.known.bool] || is_logical || self.negated(operands[0]).is_some() {
            return self.condition(written).test;
        }
        let first = self.check(operands[0], expected);
        let first = if first.ty == self.program.known.bool { first } else { self.as_option(first) };
        if self.program.option_content(first.ty).is_none() {
            let first = self.test(operands[0], first);
            return self.connect(first, &operands[1..], Logical::Or).test;
        }
        let ty = first.ty;
        let options: Vec<Expr> =
            [first].into_iter().chain(operands[1..].iter().map(|operand| self.check_as(operand, ty))).collect();
        self.first_full(options)
    }

    fn first_full(&mut self, mut options: Vec<Expr>) -> Expr {
        if options.len() == 1 {
            return options.remove(0);
        }
        let later = options.split_off(options.len() / 2);
        let (earlier, later) = (self.first_full(options), self.first_full(later));
        self.unwrap_or(earlier, later)
    }

    /// `a is b`. In `a is b else c`, `c` is a default for `b` if that is an option, and otherwise what to throw.
    pub fn is(&mut self, is_negated: bool, left: &ast::Expr, right: &ast::Expr, span: Span) -> Expr {
        let Known { void, bool, exception, .. } = self.program.known;
        let name = Ident::new(if is_negated { "assert-different" } else { "assert-equal" }, span);
        let Written::Logical(Logical::Else, other, last) = &right.kind else {
            return self.call(
                Request::new(name, Form::Library, vec![Argument::Written(left), Argument::Written(right)], span),
                &[void],
            );
        };
        let left = self.check(left, &[]);
        let other = self.check(other, &[left.ty, self.program.option(left.ty)]);
        let content = self.program.option_content(other.ty);
        let last = self.check(last, &content.into_iter().chain([exception]).collect::<Vec<_>>());
        if let Some(content) = content.filter(|&content| self.matcher(0..0).converts(last.ty, content).is_some()) {
            let fallback = self.convert(last, content);
            let right = self.unwrap_or(other, fallback);
            return self.call_checked(&name.name, Form::Library, vec![left, right], void, span);
        }
        let equal = self.call_checked("==", Form::Plain, vec![left, other], bool, span);
        let holds = if is_negated { equal.wrap(ExprKind::Not, bool) } else { equal };
        let failure = self.convert(last, exception).wrap(ExprKind::Throw, void);
        Expr::conditional(holds, Expr::new(ExprKind::Empty, void, span), failure)
    }

    pub fn conditional(&mut self, written: &ast::If, expected: &[Ty], span: Span) -> Expr {
        let Condition { test, if_true, if_false } = self.condition(&written.condition).negate_if(written.is_unless);
        let (empty, mut ty) = (ast::Expr::empty(span), Ty::NEVER);
        let then = self.assuming(if_true, |checker| checker.branch(&written.then, expected, &mut ty));
        let otherwise = self.assuming(if_false, |checker| {
            checker.branch(written.otherwise.as_ref().unwrap_or(&empty), expected, &mut ty)
        });
        Expr::new(ExprKind::If(Box::new([test, then, otherwise])), ty, span)
    }
}

/// The operands of `a op b op c`, in order.
fn chain(mut written: &ast::Expr, operator: Logical) -> Vec<&ast::Expr> {
    let mut operands = Vec::new();
    while let Written::Logical(own, left, right) = &written.kind
        && *own == operator
    {
        operands.push(&**right);
        written = left;
    }
    operands.push(written);
    operands.reverse();
    operands
}
