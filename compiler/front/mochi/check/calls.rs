//! Calls: of declared functions, methods, variants, built-ins and function values.

use quince_source::Diagnostic;

use super::access::Guards;
use super::arguments::{Argument, Source};
use super::declarations::{Callable, CallableId, Item};
use super::{Checker, builtins, counted, depth};
use crate::ast::{self, ExprKind};
use crate::tree::{Expr, Op, VariableId};
use crate::types::{Kind, Type};

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, callee: &'a ast::Expr, arguments: Vec<Argument<'a>>, guards: &mut Guards) -> Expr {
        match &*callee.kind {
            ExprKind::Name(name, type_arguments) => self.call_name(name, type_arguments, arguments),
            ExprKind::Field(target, name) if let Some(package) = self.find_package(target) => {
                match self.find_export(package, name) {
                    Some(item) => self.call_item(item, name, &[], arguments),
                    None => self.abandon(arguments),
                }
            }
            ExprKind::Field(target, name) => {
                let receiver = self.receiver(target, guards);
                self.call_member(receiver, name, arguments)
            }
            _ => {
                let function = self.receiver(callee, guards);
                self.call_value(function, arguments)
            }
        }
    }

    /// A variable that cannot be called does not hide a function of its name, so `let sum = sum(xs)` can be repeated.
    fn call_name(
        &mut self,
        name: &'a ast::Name,
        type_arguments: &'a [ast::Type],
        arguments: Vec<Argument<'a>>,
    ) -> Expr {
        let nearest = self.find(&name.text);
        let is_callable = match nearest {
            Some(Item::Variable(variable)) => {
                matches!(self.kind(self.without(self.variables[variable].ty, Type::NIL)), Kind::Function(..))
            }
            Some(Item::Member(receiver)) => self.has_callable_member(self.variables[receiver].ty, &name.text),
            other => other.is_some(),
        };
        match if is_callable { nearest } else { self.find_item(&name.text) } {
            Some(item) => self.call_item(item, name, type_arguments, arguments),
            None if builtins::names().any(|builtin| builtin == name.text) => self.builtin(&name.text, arguments),
            None if let Some(item) = nearest => self.call_item(item, name, type_arguments, arguments),
            None => {
                self.report(self.unknown_name(name));
                self.abandon(arguments)
            }
        }
    }

    fn call_item(
        &mut self,
        item: Item,
        name: &'a ast::Name,
        type_arguments: &'a [ast::Type],
        arguments: Vec<Argument<'a>>,
    ) -> Expr {
        match item {
            Item::Function(callable) => {
                let known: Vec<Type> = type_arguments.iter().map(|argument| self.resolve_part(argument)).collect();
                self.call_declared(callable, &known, arguments)
            }
            Item::Variant(variant) => self.construct(variant, type_arguments, arguments),
            Item::Member(receiver) => {
                let receiver = self.use_variable(receiver);
                self.call_member(receiver, name, arguments)
            }
            Item::Variable(variable) => {
                let function = self.at(name.span, |checker| checker.use_variable(variable));
                self.call_value(self.firm(function), arguments)
            }
        }
    }

    fn has_callable_member(&mut self, ty: Type, name: &str) -> bool {
        let is_function =
            |checker: &Self, ty| matches!(checker.kind(checker.without(ty, Type::NIL)), Kind::Function(..) | Kind::Any);
        self.find_method(ty, name).is_some()
            || self.members(ty).iter().any(|field| *field.name == *name && is_function(self, field.ty))
    }

    /// A method, a field that holds a function, or a built-in with the receiver as its first argument.
    fn call_member(&mut self, receiver: Expr, name: &'a ast::Name, mut arguments: Vec<Argument<'a>>) -> Expr {
        let ty = receiver.ty;
        if let Some(method) = self.find_method(ty, &name.text) {
            arguments.insert(0, Argument::checked(receiver));
            return self.call_declared(method, &self.kind(ty).parts(), arguments);
        }
        let is_member = self.has_callable_member(ty, &name.text);
        if !is_member
            && !matches!(self.kind(ty), Kind::Struct(_))
            && builtins::names().any(|builtin| builtin == name.text)
        {
            arguments.insert(0, Argument::checked(receiver));
            return self.builtin(&name.text, arguments);
        }
        if ty == Type::ANY
            && self.callables.iter().any(|method| method.owner.is_some() && method.name.text == name.text)
        {
            let error = Diagnostic::unsupported("calling a method on `any`", name.span);
            self.report(error.hint("narrow the value with `is` or `as` first"));
        }
        if !is_member && !matches!(self.kind(ty), Kind::Any | Kind::Error | Kind::Union(_) | Kind::Map(Type::STR, _)) {
            self.report(self.no_member(ty, name, "method"));
            return self.abandon(arguments);
        }
        let function = self.field(receiver, name);
        self.call_value(self.firm(function), arguments)
    }

    // Declared functions

    fn call_declared(&mut self, callable: CallableId, known: &[Type], mut arguments: Vec<Argument<'a>>) -> Expr {
        let Callable { name, syntax, owner, .. } = self.callables[callable];
        let receiver = usize::from(owner.is_some());
        let names: Vec<&str> =
            owner.map(|_| "").into_iter().chain(syntax.params.iter().map(|param| &param.name.text[..])).collect();
        if syntax.params.last().is_some_and(|param| param.is_rest) {
            self.gather_rest(&mut arguments, &syntax.params[syntax.params.len() - 1].name, names.len() - 1);
        }
        let given = arguments.len();
        let Some(slots) = self.arrange(&name.text, &names, arguments) else { return self.invalid() };
        let default =
            |index: usize| index.checked_sub(receiver).and_then(|index| syntax.params[index].default.as_ref());
        let is_partial = (0..slots.len()).any(|index| slots[index].is_none() && default(index).is_none());
        if is_partial && (given == receiver || slots[..given].iter().any(Option::is_none)) {
            self.report(
                self.wrong_count(&name.text, names.len() - receiver, given - receiver).also(name.span, "declared here"),
            );
            return self.abandon(slots.into_iter().flatten().collect());
        }
        let params = self.type_params(callable);
        let formal = self.signature(callable, &self.placeholders(params.len())).params;
        let present: Vec<bool> = slots.iter().map(Option::is_some).collect();
        let formal: Vec<Type> =
            formal.into_iter().zip(&present).filter(|(_, is_present)| **is_present).map(|(ty, _)| ty).collect();
        let (type_arguments, values) = self.apply_types(&params, known, &formal, slots.into_iter().flatten().collect());
        let signature = self.signature(callable, &type_arguments);
        let function = self.instance(callable, &type_arguments);
        self.note_use(function);
        if is_partial {
            return self.partial(values, &signature.params, |checker, all| {
                checker.node(Op::Call(function), signature.result, all)
            });
        }
        if signature.result == Type::VOID {
            self.forget_top_level();
        }
        if given == names.len() {
            return self.node(Op::Call(function), signature.result, values);
        }
        // A default sees the parameters before it, and the names around the function's declaration.
        let (mut steps, mut values) = (Vec::new(), values.into_iter());
        let all: Vec<Expr> = self.inside(self.environment_of(callable, &type_arguments), |checker| {
            let argument = |(index, &ty): (usize, &Type)| {
                let value = default(index).filter(|_| !present[index]).map(|default| checker.value_as(default, ty));
                let value = value.or_else(|| values.next()).unwrap_or_else(|| checker.invalid());
                let variable = checker.hold(&mut steps, value);
                checker.environment.locals.declare(names[index], variable);
                checker.read(variable)
            };
            signature.params.iter().enumerate().map(argument).collect()
        });
        self.after(steps, self.node(Op::Call(function), signature.result, all))
    }

    /// Replaces the unlabelled arguments from `start` on by a list of them, labelled with the parameter's name.
    fn gather_rest(&mut self, arguments: &mut Vec<Argument<'a>>, param: &'a ast::Name, start: usize) {
        let (mut rest, mut list) = (Vec::new(), None);
        for argument in arguments.split_off(start.min(arguments.len())) {
            if argument.label.is_some() { arguments.push(argument) } else { rest.push(argument) }
        }
        for argument in rest {
            let is_spread = argument.is_spread;
            let value = self.argument_value(Argument { is_spread: false, ..argument });
            let part =
                if is_spread { self.list_of(value) } else { self.node(Op::List, self.types.list(value.ty), [value]) };
            list = Some(match list {
                Some(Expr { op: Op::List, mut operands, .. }) if !is_spread => {
                    operands.extend(part.operands);
                    self.list_literal(operands)
                }
                Some(list) => self.concatenation(list, part),
                None => part,
            });
        }
        let list = list.unwrap_or_else(|| self.list_literal(Vec::new()));
        arguments.push(Argument { label: Some(param), ..Argument::checked(list) });
    }

    /// Puts each argument in the slot of its parameter. A receiver's name is empty.
    pub(super) fn arrange(
        &mut self,
        callee: &str,
        names: &[&str],
        arguments: Vec<Argument<'a>>,
    ) -> Option<Vec<Option<Argument<'a>>>> {
        if arguments.len() > names.len() {
            let receiver = usize::from(names.first() == Some(&""));
            self.report(self.wrong_count(callee, names.len() - receiver, arguments.len() - receiver));
            self.abandon(arguments);
            return None;
        }
        let mut slots: Vec<Option<Argument>> = names.iter().map(|_| None).collect();
        for (position, argument) in arguments.into_iter().enumerate() {
            let index = match argument.label {
                None => position,
                Some(label) => names.iter().position(|&name| name == label.text).or_else(|| {
                    let error = Diagnostic::error(format!("`{callee}` has no parameter `{}`", label.text), label.span);
                    self.report(error.suggest(&label.text, names));
                    None
                })?,
            };
            let span = argument.span();
            if slots[index].replace(Argument { label: None, ..argument }).is_some() {
                self.report(Diagnostic::error(format!("`{}` is given twice", names[index]), span));
                return None;
            }
        }
        Some(slots)
    }

    pub(super) fn wrong_count(&self, callee: &str, expected: usize, given: usize) -> Diagnostic {
        Diagnostic::error(format!("`{callee}` takes {}, not {given}", counted(expected, "argument")), self.at)
    }

    /// Too few arguments make a function of the remaining ones.
    fn partial(&mut self, given: Vec<Expr>, params: &[Type], call: impl FnOnce(&mut Self, Vec<Expr>) -> Expr) -> Expr {
        let mut steps = Vec::new();
        let given: Vec<VariableId> = given.into_iter().map(|value| self.hold(&mut steps, value)).collect();
        let closure = self.implicit_closure(&params[given.len()..], |checker, remaining| {
            let all = given.iter().map(|&variable| checker.use_variable(variable)).chain(remaining).collect();
            call(checker, all)
        });
        self.after(steps, closure)
    }

    // Function values

    pub(super) fn function_value(&mut self, callable: CallableId, type_arguments: &'a [ast::Type]) -> Expr {
        let mut known: Vec<Type> = type_arguments.iter().map(|argument| self.resolve_part(argument)).collect();
        known.resize(self.type_params(callable).len(), Type::ANY);
        let (signature, function) = (self.signature(callable, &known), self.instance(callable, &known));
        self.note_use(function);
        self.node(Op::Function(function), self.types.function(signature.params, signature.result), [])
    }

    pub(super) fn call_value(&mut self, function: Expr, arguments: Vec<Argument<'a>>) -> Expr {
        match self.kind(function.ty) {
            Kind::Function(params, _)
                if arguments.len() > params.len() || (arguments.is_empty() && !params.is_empty()) =>
            {
                self.report(self.wrong_count(&self.types.show(function.ty), params.len(), arguments.len()));
                self.abandon(arguments)
            }
            Kind::Function(params, result) => {
                let all_params = [&[function.ty], &params[..]].concat();
                let mut values = self.apply_types(&[], &[], &params, arguments).1;
                values.insert(0, function);
                if values.len() < all_params.len() {
                    return self.partial(values, &all_params, |checker, all| checker.node(Op::CallValue, result, all));
                }
                self.node(Op::CallValue, result, values)
            }
            Kind::Any => {
                let mut values = self.apply_types(&[], &[], &vec![Type::ANY; arguments.len()], arguments).1;
                values.insert(0, function);
                self.node(Op::CallDynamic, Type::ANY, values)
            }
            _ => {
                self.refuse_type(&function, "a function to call");
                self.abandon(arguments)
            }
        }
    }

    // Arguments

    pub(super) fn argument_value(&mut self, argument: Argument<'a>) -> Expr {
        if let Some(label) = argument.label {
            self.report(Diagnostic::error("only a declared function takes arguments by name", label.span));
        } else if argument.is_spread {
            self.report(Diagnostic::error(
                "`...` needs a parameter that takes the remaining arguments",
                argument.span(),
            ));
        }
        match argument.value {
            Source::Written(syntax) => self.value(syntax),
            Source::Checked(value) => value,
        }
    }

    /// An argument that will be called with values of these types. A built-in, a variant or a generic function
    /// becomes a closure that calls it.
    pub(super) fn function_argument(&mut self, argument: Argument<'a>, hints: &[Type]) -> Expr {
        let Source::Written(syntax) = argument.value else { return self.argument_value(argument) };
        let hints: Vec<Type> = hints.iter().map(|&hint| self.without_unknowns(hint)).collect();
        let needs_closure = syntax.as_name().filter(|name| match self.find(&name.text) {
            Some(Item::Function(callable)) => !self.type_params(callable).is_empty(),
            Some(Item::Variant(_)) => true,
            Some(Item::Member(receiver)) => self.find_method(self.variables[receiver].ty, &name.text).is_some(),
            Some(Item::Variable(_)) => false,
            None => builtins::names().any(|builtin| builtin == name.text),
        });
        let closure = match (&*syntax.kind, needs_closure) {
            (ExprKind::Function(function), _) => {
                self.deeper(syntax.span, depth::NESTED, |checker| checker.closure(function, None, &hints))
            }
            (_, Some(name)) => self.deeper(syntax.span, depth::NESTED, |checker| {
                checker.implicit_closure(&hints, |checker, values| {
                    checker.call_name(name, &[], values.into_iter().map(Argument::checked).collect())
                })
            }),
            _ => return self.argument_value(argument),
        };
        closure.unwrap_or_else(|| self.invalid())
    }

    /// Looks for mistakes in the arguments of a call that is itself one.
    pub(super) fn abandon(&mut self, arguments: Vec<Argument<'a>>) -> Expr {
        for argument in arguments {
            if let Source::Written(syntax) = argument.value
                && syntax.as_name().is_none_or(|name| builtins::names().all(|builtin| builtin != name.text))
            {
                self.value(syntax);
            }
        }
        self.invalid()
    }
}
