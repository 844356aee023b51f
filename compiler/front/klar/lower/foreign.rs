//! Calls to C and from it, and the values that C shares.

use quince_ir::{Builder, Routine, Type, Value};
use quince_source::{Diagnostic, Span};

use super::{Instance, Lowerer};
use crate::program::{Definition, Function};
use crate::typed::{Expr, ExprKind, Pattern};
use crate::types::{Head, Ty};

impl<'b> Lowerer<'b> {
    /// The builder, for code that may do what the runtime does not know of.
    pub(super) fn trusting_c(&mut self) -> &'b Builder {
        self.uses_c = true;
        self.b
    }

    /// A `string` goes to C as a C string, and one that comes back is copied.
    pub(super) fn call_c(&mut self, function: &Function, is_variadic: bool, arguments: &[Value]) -> Value {
        let b = self.trusting_c();
        let for_c = |&argument: &Value| match b.type_of(argument) {
            Type::STR => b.call_routine(Routine::CStringOf, &[argument]),
            _ => argument,
        };
        let arguments: Vec<Value> = arguments.iter().map(for_c).collect();
        let result = if function.result == Ty::STR { Type::POINTER } else { self.represent(function.result) };
        let fixed = is_variadic.then_some(function.params.len());
        let value = b.call_foreign(result, b.symbol(&function.name.text), &arguments, fixed);
        if function.result == Ty::STR { b.call_routine(Routine::CStringText, &[value]) } else { value }
    }

    /// The checker cannot tell whether C has a type for a type parameter.
    pub(super) fn check_passed_to_c(&mut self, ty: Ty, span: Span) {
        let ty = self.concrete(ty);
        if !matches!(ty, Ty::VOID | Ty::NEVER) && !self.program.is_passed_to_c(ty) {
            self.error(Diagnostic::error(format!("C has no type for `{}`", self.program.show(ty)), span));
        }
    }

    pub(super) fn call_c_pointer(&mut self, code: &Expr, arguments: &[Expr], call: &Expr) -> Value {
        self.program.types.arguments(code.ty).iter().for_each(|&part| self.check_passed_to_c(part, call.span));
        let (b, code) = (self.trusting_c(), self.expr(code));
        let arguments = self.arguments(None, arguments, false);
        b.set_span(call.span);
        b.if_then(b.is_null(code), || b.throw_message(b.str("this C function pointer is null")));
        b.call_foreign(self.type_of(call), code, &arguments, None)
    }

    /// `@fn_ptr` of a function, or of a closure that captures nothing.
    pub(super) fn function_pointer(&mut self, function: &Expr) -> Value {
        let (b, parts) = (self.b, self.program.types.arguments(self.concrete(function.ty)));
        parts.iter().for_each(|&part| self.check_passed_to_c(part, function.span));
        if let ExprKind::Function(callee) = &function.kind {
            let declared = &self.program.functions[callee.function];
            return match declared.definition {
                Definition::Foreign { is_variadic: false } => b.symbol(&declared.name.text),
                _ => b.callback(self.request(Instance::Callback(self.instantiate(callee)))),
            };
        }
        let mut params = self.represent_all(&parts);
        let result = params.pop().expect("a function type ends with its result");
        let entry = b.declare("<callback>", &params, result, function.span);
        b.define(entry, |arguments| self.called_from_c(|this| b.call_closure(this.expr(function), arguments)));
        b.callback(entry)
    }

    /// An error ends the program here, since C's frames cannot be unwound safely.
    pub(super) fn called_from_c(&mut self, body: impl FnOnce(&mut Self) -> Value) -> Value {
        let b = self.b;
        b.call_routine(Routine::EnterCallback, &[]);
        b.attempt(|| body(self)).catch(|exception| {
            let place = b.call_routine(Routine::RaisedPlace, &[]);
            b.call_routine(Routine::Uncaught, &[b.unbox(exception, Type::STR), place])
        })
    }

    /// What takes no space, as `void` does, is counted in bytes.
    pub(super) fn advance(&mut self, element: Ty, address: Value, count: Value) -> Value {
        let (b, element) = (self.b, if element == Ty::VOID { Type::U8 } else { self.represent(element) });
        b.reinterpret(b.offset(b.reinterpret(address, b.ref_type(element)), count), Type::POINTER)
    }

    /// An `extern enum` whose variants a pattern tests for.
    pub(super) fn foreign_enum_in(&self, pattern: &Pattern, ty: Ty) -> Option<Ty> {
        let in_part = |position: u32, part: &Pattern| self.foreign_enum_in(part, self.program.part(ty, position));
        match pattern {
            _ if self.program.types.head(ty) == Head::Never => None,
            Pattern::Variant(..) if self.program.foreign(ty).is_some() => Some(ty),
            Pattern::Variant(index, payload) => in_part(*index, payload),
            Pattern::Tuple(parts) => (0..).zip(parts).find_map(|(position, part)| in_part(position, part)),
            Pattern::Any(alternatives) => alternatives.iter().find_map(|it| self.foreign_enum_in(it, ty)),
            Pattern::Wildcard | Pattern::Binding(_) | Pattern::Literal(_) => None,
        }
    }

    /// `Status::Ready`, or `Status(7)` for a value that no variant has.
    pub(super) fn show_foreign_enum(&mut self, ty: Ty, integer: Ty, values: &[i128], value: Value) -> Value {
        let (b, name, representation) = (self.b, self.program.show(ty), self.represent(integer));
        let unnamed = b.concat(&[b.str(format!("{name}(")), self.show(integer, value), b.str(")")]);
        let variants = self.program.adt(ty).into_iter().flat_map(|adt| adt.members.iter().zip(values).rev());
        variants.fold(unnamed, |otherwise, (variant, &number)| {
            b.select(
                b.equal(value, b.int(representation, number)),
                b.str(format!("{name}::{}", variant.name)),
                otherwise,
            )
        })
    }
}
