//! Calls. Where the callee is known, named and spread arguments are matched to its parameters here and now.

use quince_ir::{Operand, Routine, Tag, Type, Value};
use quince_source::{Diagnostic, Span};

use super::assignments::element_or_null;
use super::symbols::{self, ItemId, Symbol};
use super::{Job, Lowering};
use crate::ast::{self, Argument, Expr, Kind};
use crate::library;

#[derive(Clone, Default)]
pub struct Arguments<'l> {
    pub positional: Vec<Value>,
    /// A `list<dyn>` of the positional arguments from the first splat on.
    spread: Option<Value>,
    named: Vec<(&'l str, Value)>,
}

impl<'l> Arguments<'l> {
    pub fn of(positional: Vec<Value>) -> Arguments<'l> {
        Arguments { positional, ..Arguments::default() }
    }

    pub fn after(mut self, first: Value) -> Arguments<'l> {
        self.positional.insert(0, first);
        self
    }

    /// Their number, if it is known and none has a name.
    pub fn plain_count(&self) -> Option<usize> {
        (self.spread.is_none() && self.named.is_empty()).then_some(self.positional.len())
    }
}

impl<'l> Lowering<'l> {
    /// A test of a type gives a plain boolean, which inference can decide.
    pub(super) fn call(&mut self, callee: &'l Expr, arguments: &'l [Argument], span: Span) -> Value {
        self.call_with(callee, None, arguments, span)
    }

    /// `first` comes before the arguments, as a decorated function does.
    pub(super) fn call_with(
        &mut self,
        callee: &'l Expr,
        first: Option<Value>,
        arguments: &'l [Argument],
        span: Span,
    ) -> Value {
        let evaluate = |this: &mut Self| {
            let arguments = this.arguments(arguments);
            first.into_iter().fold(arguments, Arguments::after)
        };
        match &callee.kind {
            Kind::Name(name) => {
                let arguments = evaluate(self);
                self.call_name(name, callee.span, arguments, span)
            }
            Kind::Member(owner, method) => {
                match first.is_none().then(|| self.shortcut(owner, method, arguments)).flatten() {
                    Some(result) => result,
                    None => self.call_method(owner, method, evaluate),
                }
            }
            _ => {
                let (function, arguments) = (self.expr(callee), evaluate(self));
                self.call_value(function, self.b.at(span).null(), arguments)
            }
        }
    }

    fn arguments(&mut self, arguments: &'l [Argument]) -> Arguments<'l> {
        let b = self.b;
        let mut evaluated = Arguments::default();
        for Argument { passing, value: source } in arguments {
            let value = self.expr(source);
            match (passing, evaluated.spread) {
                (ast::Passing::Named(name), _) => evaluated.named.push((name, value)),
                (ast::Passing::Positional, None) => evaluated.positional.push(value),
                (ast::Passing::Positional, Some(spread)) => _ = b.push(spread, value),
                (ast::Passing::Splat, _) => {
                    let spread = *evaluated.spread.get_or_insert_with(|| b.list(Type::DYN, &[]));
                    b.set_span(source.span);
                    b.for_each(self.ops.expect(value, Operand::List), |element, _| b.push(spread, element));
                }
            }
        }
        evaluated
    }

    fn call_name(&mut self, name: &'l str, name_span: Span, arguments: Arguments<'l>, span: Span) -> Value {
        let b = self.b.at(span);
        let Some(storage) = self.variable(name) else { return self.call_declared(name, name_span, arguments, span) };
        let value = self.read(storage);
        let is_also_declared =
            self.is_declared(name) || self.own_method(name).is_some() || library::exports().any(|it| it == name);
        if !is_also_declared {
            return self.call_value(value, b.null(), arguments);
        }
        // A variable hides a function of the same name only while it holds one.
        b.when(b.has_tag(value, Tag::Function), || {
            self.call_value(b.narrow(value, Tag::Function), b.null(), arguments.clone())
        })
        .otherwise(|| self.call_declared(name, name_span, arguments, span))
    }

    /// Whether the name is that of something that can be called.
    fn is_declared(&self, name: &str) -> bool {
        self.own_symbol(name).is_some_and(|symbol| symbol != Symbol::Package)
    }

    pub(super) fn call_declared(&mut self, name: &str, name_span: Span, arguments: Arguments<'l>, span: Span) -> Value {
        let b = self.b;
        if let ("typeof", Some(1)) = (name, arguments.plain_count()) {
            return b.dynamic(self.ops.type_name(arguments.positional[0]));
        }
        // A function of the user's hides a method. The library's must not, or loading one file could change another.
        if let Some(item) = self.own_method(name).filter(|_| self.frame.home.is_library || !self.is_declared(name)) {
            if !self.symbols.items[item].has_receiver {
                return self.call_item(item, arguments, span);
            }
            let receiver = self.receiver(name_span);
            return self.send(receiver, name, arguments, name_span);
        }
        if let Some(primitive) =
            name.strip_prefix("__").filter(|_| self.frame.home.is_library && !self.is_declared(name))
            && let Some(result) = self.primitive(primitive, &arguments.positional)
        {
            return b.dynamic(result);
        }
        match self.symbol(name) {
            Some(Symbol::Function(item)) => self.call_item(item, arguments, span),
            Some(Symbol::Struct(id)) => self.construct(id, arguments, span),
            Some(Symbol::Global(global)) => {
                let function = b.get_global(self.global(global));
                self.call_value(function, b.null(), arguments)
            }
            Some(Symbol::Package) | None => self.unknown("FunctionUndefinedError", "function", name, name_span),
        }
    }

    pub(super) fn call_library(&mut self, name: &str, arguments: Vec<Value>, span: Span) -> Value {
        let item = self.library_function(name);
        self.call_item(item, Arguments::of(arguments), span)
    }

    /// A method's receiver is the first of the arguments.
    pub(super) fn call_item(&mut self, item: ItemId, mut arguments: Arguments<'l>, span: Span) -> Value {
        let &symbols::Item { function, has_receiver, .. } = &self.symbols.items[item];
        let mut values: Vec<Value> = arguments.positional.drain(..usize::from(has_receiver)).collect();
        values.extend(self.match_parameters(function, arguments, span));
        self.b.at(span).call(self.request(Job::Function(item)), &values)
    }

    /// A value for each parameter. Missing arguments are null, and extra ones are dropped.
    pub(super) fn match_parameters(
        &mut self,
        function: &'l ast::Function,
        arguments: Arguments<'l>,
        span: Span,
    ) -> Vec<Value> {
        let (b, Arguments { positional, spread, named }) = (self.b, arguments);
        let count = function.params.len();
        let argument = |index: usize| match (positional.get(index), spread) {
            (Some(&value), _) => value,
            (None, Some(spread)) => element_or_null(b, spread, index - positional.len()),
            (None, None) => b.null(),
        };
        let mut values: Vec<Value> = (0..count).map(argument).collect();
        if function.rest.is_some() {
            let rest = b.list(Type::DYN, positional.get(count..).unwrap_or_default());
            if let Some(spread) = spread {
                let taken = b.i64(count.saturating_sub(positional.len()) as i64);
                b.count(taken, || b.length(spread), |index, _| b.push(rest, b.element(spread, index)));
            }
            values.push(b.dynamic(rest));
        }
        for (name, value) in named {
            let names = function.params.iter().map(|param| param.name.text.as_str());
            // The library's manual starts many parameters with an underscore.
            let position = names
                .clone()
                .position(|it| it == name)
                .or_else(|| names.clone().position(|it| Some(it) == name.strip_prefix('_')));
            match position {
                Some(index) => values[index] = value,
                None => {
                    let error = Diagnostic::error(format!("`{}` has no parameter `{name}`", function.name.text), span);
                    self.late_error("ParameterError", error.suggest(name, names));
                }
            }
        }
        values
    }

    pub(super) fn call_value(&mut self, callee: Value, receiver: Value, arguments: Arguments<'l>) -> Value {
        let b = self.b;
        if arguments.plain_count().is_some() {
            return b.call_dynamic(callee, receiver, &arguments.positional);
        }
        let list = b.list(Type::DYN, &arguments.positional);
        if let Some(spread) = arguments.spread {
            b.for_each(spread, |element, _| b.push(list, element));
        }
        if !arguments.named.is_empty() {
            let named = self.ops.hashmap(arguments.named.iter().map(|&(name, value)| (b.dynamic(b.str(name)), value)));
            b.call_routine(Routine::KiwiPlaceNamed, &[callee, named, list, self.signatures()]);
        }
        b.call_routine(Routine::KiwiApply, &[callee, receiver, list])
    }
}
