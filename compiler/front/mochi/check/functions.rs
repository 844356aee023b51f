//! The bodies of declared functions, of their generic instances, and of closures.

use quince_source::{Diagnostic, Span};

use super::declarations::{Callable, CallableId};
use super::narrowing::Narrowings;
use super::{Body, Checker, Environment, quoted_list};
use crate::ast;
use crate::tree::{Expr, Function, FunctionId, Op, VariableId};
use crate::types::Type;

/// The types of a function's parameters, the receiver first, and of its result.
pub(super) struct Signature {
    pub params: Vec<Type>,
    pub result: Type,
}

impl<'a> Checker<'a> {
    pub(super) fn add_function(&mut self, name: &str, span: Span, result: Type) -> FunctionId {
        let (name, params, body) = (name.into(), Vec::new(), self.invalid());
        self.functions.push(Function { name, span, params, result, captures: None, own_name: None, body })
    }

    pub(super) fn enter_body(&mut self, function: FunctionId) {
        self.bodies.push(Body { function, loops: Vec::new(), narrowings: Narrowings::default(), in_predicate: false });
    }

    // Declared functions

    /// The names of a function's type parameters, those of its struct first.
    pub(super) fn type_params(&self, callable: CallableId) -> Vec<&'a ast::Name> {
        let Callable { syntax, owner, .. } = self.callables[callable];
        owner.map_or(&[][..], |owner| self.declarations[owner].params).iter().chain(&syntax.type_params).collect()
    }

    pub(super) fn environment_of(&self, callable: CallableId, arguments: &[Type]) -> Environment<'a> {
        let Callable { name, package, .. } = self.callables[callable];
        let names = self.type_params(callable).into_iter().map(|param| &param.text[..]);
        let type_arguments = names.zip(arguments.iter().copied()).collect();
        let mut environment =
            Environment { package, type_arguments, position: Some(name.span.start()), ..Default::default() };
        environment.locals.enter();
        environment
    }

    pub(super) fn signature(&mut self, callable: CallableId, arguments: &[Type]) -> Signature {
        let Callable { syntax, owner, .. } = self.callables[callable];
        self.inside(self.environment_of(callable, arguments), |checker| {
            let receiver =
                owner.map(|id| checker.declared_type(id, &arguments[..checker.declarations[id].params.len()]));
            let params = receiver.into_iter().chain(checker.param_types(syntax, &[])).collect();
            Signature { params, result: checker.result_type(syntax) }
        })
    }

    /// A parameter without an annotation has its hint's type, or else `any`.
    fn param_types(&mut self, syntax: &'a ast::Function, hints: &[Type]) -> Vec<Type> {
        let param_type = |(index, param): (usize, &'a ast::Param)| match &param.ty {
            Some(ty) if param.is_rest => self.types.list(self.resolve_part(ty)),
            Some(ty) => self.resolve_part(ty),
            None => hints.get(index).copied().unwrap_or(Type::ANY),
        };
        syntax.params.iter().enumerate().map(param_type).collect()
    }

    fn result_type(&mut self, syntax: &'a ast::Function) -> Type {
        match (&syntax.result, &syntax.body) {
            (Some(result), _) => self.resolve(result),
            (None, ast::Body::Block(block)) if !self.packages.landmarks.returns_value(block.span) => Type::VOID,
            (None, _) => self.hole(syntax.span, 0),
        }
    }

    /// The function for these type arguments. Its body is checked later.
    pub(super) fn instance(&mut self, callable: CallableId, arguments: &[Type]) -> FunctionId {
        let key = (callable, arguments.into());
        self.instances.get(&key).unwrap_or_else(|| {
            let name = self.callables[callable].name;
            let function = self.add_function(&name.text, name.span, Type::ERROR);
            if arguments.iter().any(|&argument| argument != Type::ERROR) {
                self.first_uses.insert(function, self.at);
            }
            if let Err(endless) = self.instances.add(key, function, !arguments.is_empty(), self.at) {
                self.halt(endless);
            }
            function
        })
    }

    /// Checks every instance that is needed, and every function that nothing calls. A generic one is checked with the
    /// error type for its parameters, which finds the mistakes that do not depend on them.
    pub(super) fn check_function_bodies(&mut self) {
        let mut unseen = CallableId::new(0);
        while !self.is_halted.get() {
            if let Some(((callable, arguments), function)) = self.instances.take_pending() {
                self.instance_body(callable, &arguments, function);
            } else if unseen < self.callables.next_idx() {
                self.instance(unseen, &vec![Type::ERROR; self.type_params(unseen).len()]);
                unseen += 1;
            } else {
                break;
            }
        }
    }

    fn instance_body(&mut self, callable: CallableId, arguments: &[Type], function: FunctionId) {
        let Callable { name, syntax, owner, .. } = self.callables[callable];
        let earlier_errors = self.errors.get_mut().len();
        let Signature { params, result } = self.signature(callable, arguments);
        self.functions[function].result = result;
        self.environment = self.environment_of(callable, arguments);
        self.at = name.span;
        self.enter_body(function);
        if owner.is_some() {
            let receiver = self.add_variable("self", name.span, params[0], true);
            self.environment.receiver = Some(receiver);
            self.functions[function].params.push(receiver);
        }
        self.function_body(function, syntax, &params[usize::from(owner.is_some())..], false);
        self.bodies.pop();
        if let Some(&first_use) = self.first_uses.get(&function) {
            let arguments = quoted_list(arguments.iter().map(|&argument| self.types.show(argument)));
            for error in &mut self.errors.get_mut()[earlier_errors..] {
                *error = error.clone().also(first_use, format!("`{}` is used with {arguments} here", name.text));
            }
        }
    }

    /// With `infers_result`, the body is an expression whose type becomes the function's result.
    fn function_body(&mut self, function: FunctionId, syntax: &'a ast::Function, params: &[Type], infers_result: bool) {
        self.require_distinct(syntax.params.iter().map(|param| &param.name));
        for (index, (param, &ty)) in syntax.params.iter().zip(params).enumerate() {
            if param.is_rest && index + 1 < params.len() {
                self.report(Diagnostic::error(
                    "only the last parameter can take the remaining arguments",
                    param.name.span,
                ));
            }
            let variable = self.declare(&param.name, ty, true);
            self.functions[function].params.push(variable);
        }
        self.declare_effects(function, syntax);
        let body = match &syntax.body {
            ast::Body::Expr(value) if infers_result => {
                let value = self.value(value);
                let result =
                    if value.ty == Type::NEVER { Type::VOID } else { self.with_holes(value.ty, syntax.span, &mut 0) };
                self.functions[function].result = result;
                self.returning(Some(value))
            }
            ast::Body::Expr(value) => {
                let value = self.value_for(value, self.functions[function].result);
                self.returning(Some(value))
            }
            ast::Body::Block(block) => self.block_body(function, block, syntax.result.is_some()),
        };
        self.functions[function].body = body;
    }

    fn block_body(&mut self, function: FunctionId, block: &'a ast::Block, declares_result: bool) -> Expr {
        let (body, result) = (self.block(block, false), self.functions[function].result);
        if body.ty == Type::NEVER {
            return body;
        }
        let end = self.at(Span::new(block.span.end() - 1, block.span.end()), |checker| {
            let can_be_nil = checker.types.choices(result).contains(&Type::NIL) || result == Type::ANY;
            if !declares_result || result == Type::VOID || can_be_nil {
                return checker.returning(None);
            }
            let message = format!("`{}` ends without returning a value", checker.functions[function].name);
            if result != Type::ERROR && !body.any(&mut |node| node.ty == Type::NEVER) {
                let error = Diagnostic::error(&message, checker.at);
                checker.report(error.hint(format!("`return` a value of type `{}`", checker.types.show(result))));
            }
            checker.failure(&message)
        });
        self.after(vec![body], end)
    }

    pub(super) fn returning(&mut self, value: Option<Expr>) -> Expr {
        let function = self.body().function;
        let result = self.functions[function].result;
        let value = value.unwrap_or_else(|| self.default(if result == Type::VOID { Type::VOID } else { Type::NIL }));
        if let (Some(hole), true) = (self.hole_index(result), self.can_be_nil(value.ty)) {
            self.learn(hole, Type::NIL, false);
        }
        let value = self.coerce(value, result);
        self.node(Op::Return, Type::NEVER, [value])
    }

    // Closures

    /// A function expression, or with a name a nested function. `hints` are the types that its parameters will get.
    pub(super) fn closure(&mut self, syntax: &'a ast::Function, name: Option<&'a ast::Name>, hints: &[Type]) -> Expr {
        if let Some(param) = syntax.params.iter().find(|param| param.is_rest || param.default.is_some()) {
            let error = Diagnostic::unsupported("default or remaining arguments in a nested function", param.name.span);
            self.report(error.hint("declare the function at the top level"));
        }
        // A closure is one value, so it cannot have an instance for each type.
        let outer_arguments = self.environment.type_arguments.len();
        self.environment.type_arguments.extend(syntax.type_params.iter().map(|param| (&param.text[..], Type::ANY)));
        let has_one_exit = matches!(syntax.body, ast::Body::Expr(_)) && !self.packages.landmarks.returns(syntax.span);
        let infers_result = name.is_none() && syntax.result.is_none() && has_one_exit;
        let result = if infers_result { Type::ANY } else { self.result_type(syntax) };
        let params = self.param_types(syntax, hints);
        let closure = self.nested_function(name.map_or("<closure>", |name| &name.text), result, |checker, function| {
            let own_type = checker.types.function(params.iter().copied(), result);
            checker.functions[function].own_name = name.map(|name| checker.declare(name, own_type, false));
            checker.function_body(function, syntax, &params, infers_result);
        });
        self.environment.type_arguments.truncate(outer_arguments);
        closure
    }

    /// A closure that the program does not spell out, as for a partial application. `body` gets the parameters.
    pub(super) fn implicit_closure(
        &mut self,
        params: &[Type],
        body: impl FnOnce(&mut Self, Vec<Expr>) -> Expr,
    ) -> Expr {
        self.nested_function("<closure>", Type::ERROR, |checker, function| {
            let params: Vec<VariableId> = params.iter().map(|&ty| checker.temporary(ty)).collect();
            let value = body(checker, params.iter().map(|&param| checker.read(param)).collect());
            checker.functions[function].params = params;
            checker.functions[function].result = if value.ty == Type::NEVER { Type::VOID } else { value.ty };
            checker.functions[function].body = checker.node(Op::Return, Type::NEVER, [value]);
        })
    }

    pub(super) fn nested_function(
        &mut self,
        name: &str,
        result: Type,
        define: impl FnOnce(&mut Self, FunctionId),
    ) -> Expr {
        let function = self.add_function(name, self.at, result);
        self.enter_body(function);
        self.scoped(|checker| define(checker, function));
        self.bodies.pop();
        self.note_use(function);
        let captures = self.functions[function].captures.get_or_insert_default();
        captures.sort();
        captures.dedup();
        let Function { params, result, .. } = &self.functions[function];
        let ty = self.types.function(params.iter().map(|&param| self.variables[param].ty), *result);
        self.node(Op::Function(function), ty, [])
    }
}
