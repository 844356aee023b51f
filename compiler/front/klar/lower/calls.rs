//! Calls, and the instances that they ask for.

use quince_ir::{FunctionId, Value};
use quince_source::Span;

use super::{Instance, Lowerer};
use crate::program::{Definition, Function, Owner};
use crate::typed::{Callee, Expr, ExprKind};
use crate::types::Ty;

/// The most nodes that a function of the prelude may have, and still be inlined at every level of optimisation.
const LARGEST_INLINED: usize = 48;

impl Lowerer<'_> {
    /// A callee of the current body, for the current instance.
    pub(super) fn instantiate(&self, callee: &Callee) -> Callee {
        Callee { function: callee.function, arguments: callee.arguments.iter().map(|&ty| self.concrete(ty)).collect() }
    }

    pub(super) fn call_helper(&mut self, name: &str, types: &[Ty], arguments: &[Value]) -> Value {
        self.call(&self.program.helper(name, types), arguments)
    }

    pub(super) fn call(&mut self, callee: &Callee, arguments: &[Value]) -> Value {
        let (b, program) = (self.b, self.program);
        if !self.errors.is_empty() || b.is_dead() {
            return b.unreachable();
        }
        if let Some(method) = program.dispatch(callee) {
            return self.call_adapting(&method, &program.signature(callee).0, arguments);
        }
        let function = &program.functions[callee.function];
        match function.definition {
            Definition::Intrinsic(intrinsic) => self.intrinsic(intrinsic, callee, arguments),
            Definition::Foreign { is_variadic } => self.call_c(function, is_variadic, arguments),
            _ if function.is_library
                && let Some(result) = self.derived(function, callee, arguments) =>
            {
                result
            }
            _ => b.call(self.request(Instance::Function(callee.clone())), arguments),
        }
    }

    /// Calls a method that may take by reference what is given by value, or the other way round.
    pub(super) fn call_adapting(&mut self, method: &Callee, given: &[Ty], arguments: &[Value]) -> Value {
        let (b, types) = (self.b, &self.program.types);
        let (params, result) = self.program.signature(method);
        let may_outlive_call = self.may_hold_borrow(result);
        let adapted = params.iter().zip(given).zip(arguments).map(|((&param, &given), &argument)| {
            match (types.referent(param), types.referent(given)) {
                (Some(referent), _) if referent == given && may_outlive_call => b.allocate(argument),
                (Some(referent), _) if referent == given => b.spill(argument),
                (_, Some(referent)) if referent == param => b.load(argument),
                _ => argument,
            }
        });
        self.call(method, &adapted.collect::<Vec<_>>())
    }

    pub(super) fn function_value(&mut self, callee: &Callee) -> Value {
        let (b, function) = (self.b, &self.program.functions[callee.function]);
        if matches!(function.definition, Definition::Body(_)) && !matches!(function.owner, Owner::Trait(_)) {
            return b.function_value(self.request(Instance::Function(callee.clone())));
        }
        // An intrinsic has no code of its own, and a trait's method must first be dispatched.
        let (params, result) = self.program.signature(callee);
        let wrapper = b.declare(&function.name.text, &self.represent_all(&params), self.represent(result), b.span());
        b.define(wrapper, |arguments| self.call(callee, arguments));
        b.function_value(wrapper)
    }

    /// The IR function of an instance. Its body is emitted later.
    pub(super) fn request(&mut self, instance: Instance) -> FunctionId {
        if let Some(known) = self.instances.get(&instance) {
            return known;
        }
        let (b, program) = (self.b, self.program);
        let (name, (params, result), span) = match &instance {
            Instance::Function(callee) | Instance::Callback(callee) => {
                (self.name_of(callee), program.signature(callee), program.functions[callee.function].name.span)
            }
            &Instance::Equal(ty) => (format!("{}.eq", program.show(ty)), (vec![ty, ty], Ty::BOOL), Span::NONE),
            &Instance::Show(ty) => (format!("{}.show", program.show(ty)), (vec![ty, Ty::STR], Ty::STR), Span::NONE),
        };
        let id = b.declare(&name, &self.represent_all(&params), self.represent(result), span);
        let mut is_generic = false;
        if let Instance::Function(callee) = &instance {
            is_generic = !callee.arguments.is_empty();
            if is_inlined(&program.functions[callee.function]) {
                b.always_inline(id);
            }
        }
        let outcome = self.instances.add(instance, id, is_generic, b.span());
        self.errors.extend(outcome.err());
        id
    }

    fn name_of(&self, callee: &Callee) -> String {
        let (program, function) = (self.program, &self.program.functions[callee.function]);
        let (owner, own) = match function.owner {
            Owner::Module => (None, &callee.arguments[..]),
            Owner::Trait(_) => (Some(callee.arguments[0]), &callee.arguments[1..]),
            Owner::Impl(id) => {
                let found = &program.impls[id];
                let target = program.substitute(found.target, &function.generics, &callee.arguments);
                (Some(target), &callee.arguments[found.generics.len()..])
            }
        };
        let owner = owner.map_or(String::new(), |ty| program.show(ty) + ".");
        let own: Vec<String> = own.iter().map(|&ty| program.show(ty)).collect();
        let own = if own.is_empty() { String::new() } else { format!("#[{}]", own.join(", ")) };
        format!("{owner}{}{own}", function.name)
    }
}

fn is_inlined(function: &Function) -> bool {
    fn weight(expr: &Expr) -> usize {
        let mut total = if matches!(expr.kind, ExprKind::Loop(_) | ExprKind::For(..)) { LARGEST_INLINED } else { 1 };
        expr.for_each_child(|child| total += weight(child));
        total
    }
    matches!(&function.definition, Definition::Body(body) if function.is_library && weight(&body.code) <= LARGEST_INLINED)
}
