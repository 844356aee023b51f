//! Function bodies, closures and function values.

use std::fmt::Write;

use quince_front::generators::Generator;
use quince_ir::{Arity, GlobalId, Type, Value};
use quince_source::Span;

use super::symbols::{Home, ItemId};
use super::{Frame, Job, Lowering, Slot};
use crate::ast::{self, Operator};
use crate::resolve::RECEIVER;

/// A variable of an enclosing function, or the receiver: its value, or the address of its cell.
#[derive(Clone, Copy)]
pub struct Captured<'l> {
    pub name: &'l str,
    pub is_cell: bool,
    pub value: Value,
}

impl<'l> Lowering<'l> {
    pub(super) fn item_body(&mut self, item: ItemId, params: &[Value]) -> Value {
        let mut captured = self.item_captures(item);
        let item = &self.symbols.items[item];
        if item.is_abstract {
            return self.ops.raise("UnimplementedMethodError", &format!("`{}` is abstract", item.name));
        }
        let (receiver, arguments) = params.split_at(item.has_receiver.into());
        captured.extend(receiver.iter().map(|&value| Captured { name: RECEIVER, is_cell: false, value }));
        self.body(item.function, item.home.clone(), &captured, arguments)
    }

    /// An item inside a function finds that function's locals through globals, which its declaration sets.
    pub(super) fn share_captures(&mut self, item: ItemId) {
        let b = self.b;
        for &name in &self.resolution.scope(self.symbols.items[item].function).captures {
            let cell = match self.frame.slots[name] {
                Slot::Plain(variable) => b.allocate(b.get(variable)),
                Slot::Cell(address) | Slot::FutureCell(address) => b.get(address),
            };
            b.set_global(self.captured_cell(item, name), cell);
        }
    }

    /// Until the declaration has run, they are null.
    pub(super) fn item_captures(&mut self, item: ItemId) -> Vec<Captured<'l>> {
        let b = self.b;
        self.resolve_item(item);
        let scope = self.resolution.scope(self.symbols.items[item].function);
        let load = |&name: &&'l str| {
            let cell = b.get_global(self.captured_cell(item, name));
            Captured { name, is_cell: true, value: b.when(b.is_null(cell), || b.allocate(b.null())).otherwise(|| cell) }
        };
        scope.captures.iter().map(load).collect()
    }

    fn captured_cell(&mut self, item: ItemId, name: &'l str) -> GlobalId {
        *self.captured_cells.entry((item, name)).or_insert_with(|| self.b.global(name, self.b.ref_type(Type::DYN)))
    }

    pub(super) fn closure(&mut self, function: &'l ast::Function) -> Value {
        let b = self.b;
        let capture = |&name: &&'l str| match self.frame.slots[name] {
            Slot::Plain(variable) => Captured { name, is_cell: false, value: b.get(variable) },
            Slot::Cell(address) | Slot::FutureCell(address) => Captured { name, is_cell: true, value: b.get(address) },
        };
        let captured: Vec<Captured> = self.resolution.scope(function).captures.iter().map(capture).collect();
        let mut home = self.frame.home.clone();
        if home.outermost == Span::NONE {
            home.outermost = function.name.span;
        }
        let id = b.declare_callable(&function.name.text, function.param_names().count(), function.name.span);
        b.define(id, |params| self.body(function, home, &self.load_captures(&captured), &params[2..]));
        self.callables.push((id, function));
        let values: Vec<Value> = captured.iter().map(|captured| captured.value).collect();
        if values.is_empty() {
            b.singleton_function(id, arity(function), &[])
        } else {
            b.function_object(id, arity(function), &values)
        }
    }

    /// The current function's own copies of what it was made with.
    fn load_captures(&self, captured: &[Captured<'l>]) -> Vec<Captured<'l>> {
        let b = self.b;
        let load = |(index, captured): (u32, &Captured<'l>)| {
            let ty = if captured.is_cell { b.ref_type(Type::DYN) } else { Type::DYN };
            Captured { value: b.load(b.capture_address(index, ty)), ..*captured }
        };
        (0..).zip(captured).map(load).collect()
    }

    fn body(
        &mut self,
        function: &'l ast::Function,
        home: Home,
        captured: &[Captured<'l>],
        arguments: &[Value],
    ) -> Value {
        if self.resolution.scope(function).is_generator {
            return self.generator(function, home, captured, arguments);
        }
        let outer = std::mem::replace(&mut self.frame, Frame { home, ..Frame::default() });
        self.enter(function, captured, arguments);
        let result = self.block(&function.body, true);
        self.frame = outer;
        result
    }

    /// Calling a generator function runs none of it, and only keeps the arguments for the state machine.
    fn generator(
        &mut self,
        function: &'l ast::Function,
        home: Home,
        captured: &[Captured<'l>],
        arguments: &[Value],
    ) -> Value {
        let b = self.b;
        let arguments = arguments.iter().map(|&value| Captured { name: "", is_cell: false, value });
        let kept: Vec<Captured> = captured.iter().copied().chain(arguments).collect();
        let id = b.declare_callable(&function.name.text, 0, function.name.span);
        let outer = std::mem::replace(&mut self.frame, Frame { home, ..Frame::default() });
        b.define(id, |params| {
            self.frame.generator = Some((Generator::begin(b, kept.len()), params[1]));
            let mut loaded = self.load_captures(&kept);
            let arguments: Vec<Value> = loaded.drain(captured.len()..).map(|argument| argument.value).collect();
            self.enter(function, &loaded, &arguments);
            self.statements(&function.body);
            b.ret(b.null());
            self.frame.generator.as_ref().map_or_else(|| b.never(), |(machine, _)| machine.end(b))
        });
        let state = std::mem::replace(&mut self.frame, outer)
            .generator
            .into_iter()
            .flat_map(|(machine, _)| machine.captures(b, id));
        let captures: Vec<Value> = kept.iter().map(|kept| kept.value).chain(state).collect();
        self.new_generator(b.function_object(id, Arity::Lenient, &captures))
    }

    /// Gives the current frame its variables. An argument that is null takes the parameter's default.
    pub(super) fn enter(&mut self, function: &'l ast::Function, captured: &[Captured<'l>], arguments: &[Value]) {
        let (b, cell) = (self.b, self.b.ref_type(Type::DYN));
        for (&name, local) in &self.resolution.scope(function).locals {
            let variable = b.variable(name, if local.needs_cell() { cell } else { Type::DYN });
            self.frame
                .slots
                .insert(name, if local.needs_cell() { Slot::FutureCell(variable) } else { Slot::Plain(variable) });
            if local.needs_cell() && !local.starts_set {
                self.write_name(name, Span::NONE, b.null());
            }
        }
        for &Captured { name, is_cell, value } in captured {
            let variable = b.variable_with(name, value);
            self.frame.slots.insert(name, if is_cell { Slot::Cell(variable) } else { Slot::Plain(variable) });
        }
        for (index, (name, &argument)) in function.param_names().zip(arguments).enumerate() {
            let value = match function.params.get(index).and_then(|param| param.value.as_ref()) {
                Some(default) => self.combine(Operator::Coalesce, name.span, argument, |this| this.expr(default)),
                None => argument,
            };
            self.write_name(&name.text, name.span, value);
        }
    }

    pub(super) fn function_value(&mut self, item: ItemId) -> Value {
        self.callable(Job::FunctionValue(item), Some(self.symbols.items[item].function))
    }

    /// The value of a job that is a callable for a function with these parameters.
    pub(super) fn callable(&mut self, job: Job, function: Option<&'l ast::Function>) -> Value {
        let is_new = !self.requested.contains_key(&job);
        let id = self.request(job);
        self.callables.extend(function.filter(|_| is_new).map(|function| (id, function)));
        self.b.singleton_function(id, function.map_or(Arity::Lenient, arity), &[])
    }

    /// A table of the parameters of every function value, as a plain string.
    pub(super) fn signatures(&mut self) -> Value {
        let b = self.b;
        b.call(*self.signatures.get_or_insert_with(|| b.declare("signatures", &[], Type::STR, Span::NONE)), &[])
    }

    /// Each line has a function's number, its result's hint, and a `name:hint` for each parameter.
    pub(super) fn define_signatures(&self) {
        let Some(function) = self.signatures else { return };
        let mut table = String::new();
        for (id, function) in &self.callables {
            let _ = write!(table, "{} {}", id.raw(), function.result_hint.as_deref().unwrap_or("any"));
            for ast::Binding { name, hint, .. } in &function.params {
                let _ = write!(table, " {}:{}", name.text, hint.as_deref().unwrap_or_default());
            }
            table.push('\n');
        }
        self.b.define(function, |_| self.b.str(table));
    }
}

fn arity(function: &ast::Function) -> Arity {
    if function.rest.is_some() { Arity::Variadic } else { Arity::Lenient }
}
