//! Functions and closures. A closure's environment holds its captured values, and cells for those that are assigned.

use quince_ir::{self, self as ir, Value};
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::tree::{Function, FunctionId, VariableId};

#[derive(Default)]
pub(super) struct Known {
    declared: FxHashMap<FunctionId, ir::FunctionId>,
    pending: Vec<FunctionId>,
    /// For each function with consuming parameters that is used as a value, the one that keeps its arguments first.
    keepers: FxHashMap<FunctionId, ir::FunctionId>,
    /// By the number of arguments, the function that calls a dynamic value.
    pub dispatchers: std::collections::BTreeMap<usize, ir::FunctionId>,
    pub equalities: FxHashMap<ir::Type, ir::FunctionId>,
}

impl Lowerer<'_> {
    /// Its body is defined later.
    pub(super) fn function(&self, id: FunctionId) -> ir::FunctionId {
        let known = self.functions.borrow().declared.get(&id).copied();
        known.unwrap_or_else(|| {
            let declared = self.declare_like(id);
            let mut functions = self.functions.borrow_mut();
            functions.declared.insert(id, declared);
            functions.pending.push(id);
            declared
        })
    }

    fn declare_like(&self, id: FunctionId) -> ir::FunctionId {
        let function = &self.program.functions[id];
        let environment = function.captures.as_ref().map(|_| ir::Type::POINTER);
        let params = function.params.iter().map(|&param| self.ty(self.program.variables[param].ty));
        let params: Vec<ir::Type> = environment.into_iter().chain(params).collect();
        self.b.declare(&function.name, &params, self.ty(function.result), function.span)
    }

    pub(super) fn define_functions(&self) {
        let take_pending = || self.functions.borrow_mut().pending.pop();
        while let Some(id) = take_pending() {
            self.frame.take();
            self.b.define(self.function(id), |params| self.body(id, params));
        }
        self.define_dispatchers();
        self.define_key_functions();
    }

    fn body(&self, id: FunctionId, mut params: &[Value]) -> Value {
        let (b, function) = (self.b, &self.program.functions[id]);
        if let Some(captures) = &function.captures {
            let environment = b.reinterpret(params[0], b.ref_type(self.environment_type(captures)));
            for (index, &variable) in (0..).zip(captures) {
                b.set(self.local(variable), b.load(b.field_address(environment, index)));
            }
            if let Some(own_name) = function.own_name {
                self.bind(own_name, b.closure(self.function(id), params[0]));
            }
            params = &params[1..];
            self.share_consumed(function, params);
        }
        for (&variable, &value) in function.params.iter().zip(params) {
            self.bind(variable, value);
        }
        self.value(&function.body)
    }

    /// The caller of a function value cannot know which of its parameters are consuming.
    fn share_consumed(&self, function: &Function, arguments: &[Value]) {
        for (param, &argument) in function.params.iter().zip(arguments) {
            if self.ownership.consuming.contains(param) {
                self.share(argument);
            }
        }
    }

    pub(super) fn function_value(&self, id: FunctionId) -> Value {
        let (b, function) = (self.b, &self.program.functions[id]);
        let Some(captures) = &function.captures else { return b.function_value(self.keeper(id)) };
        let mut captured: Vec<Value> =
            captures.iter().map(|&variable| self.share(b.get(self.local(variable)))).collect();
        if captured.is_empty() {
            captured.push(b.bool(false));
        }
        b.closure(self.function(id), b.reinterpret(b.allocate(b.tuple(&captured)), ir::Type::POINTER))
    }

    /// It is never empty, because each evaluation of a function expression must have an identity of its own.
    fn environment_type(&self, captures: &[VariableId]) -> ir::Type {
        let slots: Vec<ir::Type> = captures.iter().map(|&variable| self.local_type(variable)).collect();
        self.b.tuple_type(if slots.is_empty() { &[ir::Type::BOOL] } else { &slots })
    }

    fn keeper(&self, id: FunctionId) -> ir::FunctionId {
        let function = &self.program.functions[id];
        if !function.params.iter().any(|param| self.ownership.consuming.contains(param)) {
            return self.function(id);
        }
        let known = self.functions.borrow().keepers.get(&id).copied();
        known.unwrap_or_else(|| {
            let keeper = self.declare_like(id);
            self.functions.borrow_mut().keepers.insert(id, keeper);
            self.b.define(keeper, |arguments| {
                self.share_consumed(function, arguments);
                self.b.call(self.function(id), arguments)
            });
            keeper
        })
    }
}
