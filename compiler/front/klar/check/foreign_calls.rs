//! Calls of C functions, `ptr_cast` and `@fn_ptr`.

use quince_source::{Diagnostic, Span};

use super::body::Typer;
use super::calls::Site;
use super::foreign_declarations::unknown_to_c;
use super::{Checked, wrong_count};
use crate::ast::{self, ExprKind as Syntax};
use crate::typed::{Callee, Expr, ExprKind, FunctionId};
use crate::types::{Head, Ty};

impl<'a> Typer<'_, 'a> {
    pub fn foreign_call(&mut self, callee: Callee, site: Site<'a>) -> Checked<Expr> {
        let (source, function) =
            (self.checker.functions[callee.function].source, &self.program().functions[callee.function]);
        let (declared, given) = (source.params(), site.arguments.len());
        if given < declared.len() || given > declared.len() && !source.qualifiers().is_variadic {
            let error = wrong_count(site.name, "argument", declared.len(), given, site.span);
            return Err(Some(error.also(function.name.span, "declared here")));
        }
        let (types, mut arguments) = (function.params.clone(), Vec::new());
        for (index, argument) in site.arguments.iter().enumerate() {
            let checked = match declared.get(index) {
                Some(param) if param.is_out => self.out_argument(argument, param, types[index]),
                Some(_) => Ok(self.expect(argument, types[index])),
                None => self.variadic_argument(argument),
            };
            arguments.push(self.recover(checked, argument.span));
        }
        Ok(self.call_known(callee, arguments, site.span))
    }

    fn out_argument(&mut self, argument: &'a ast::Expr, param: &ast::Param, ty: Ty) -> Checked<Expr> {
        let Syntax::Out(variable) = &argument.kind else {
            let error = Diagnostic::error(format!("`{}` is an `out` parameter", param.name), argument.span);
            return Err(Some(error.hint("pass a variable for it as `out name`")));
        };
        let reference = self.borrow(variable, ty, argument.span);
        if let ExprKind::Borrow(place) = &reference.kind {
            self.require_place(place, variable)?;
            if self.types().head(reference.ty) != (Head::Reference { is_mutable: true }) {
                return Err(Some(Diagnostic::error("only a `var` can be passed with `out`", variable.span)));
            }
            if place.ty != self.types().inner(ty) {
                return Err(self.mismatch(place.ty, self.types().inner(ty), variable.span));
            }
        }
        Ok(self.coerce(reference, ty))
    }

    fn variadic_argument(&mut self, argument: &'a ast::Expr) -> Checked<Expr> {
        let value = match &argument.kind {
            Syntax::Out(variable) => self.borrow(variable, Ty::UNKNOWN, argument.span),
            _ => self.expr(argument, Ty::UNKNOWN),
        };
        let is_allowed = matches!(value.ty, Ty::STR | Ty::NEVER) || self.program().is_passed_to_c(value.ty);
        if is_allowed { Ok(value) } else { Err(Some(unknown_to_c(self.program(), value.ty, value.span))) }
    }

    /// Only the target is written, and the result is the same kind of pointer as the operand.
    pub fn pointer_cast(&mut self, function: FunctionId, site: Site<'a>) -> Checked<Expr> {
        self.check_safety(function, "calling", site.name);
        let ([target], [operand]) = (site.type_arguments, site.arguments) else {
            return Err(Some(Diagnostic::error("`ptr_cast` is written `ptr_cast#[Target](pointer)`", site.span)));
        };
        let (target, pointer) = (self.checker.ty_or_opaque(target, &self.context), self.expr(operand, Ty::UNKNOWN));
        let kinds = [("CPtr", "ptr_cast"), ("COptPtr", "optional_ptr_cast")];
        let Some((_, helper)) = kinds.iter().find(|(kind, _)| self.program().is_builtin(pointer.ty, kind)) else {
            let error =
                |ty| Diagnostic::error(format!("`ptr_cast` needs a `CPtr` or a `COptPtr`, not `{ty}`"), pointer.span);
            return self.refuse(pointer.ty, error);
        };
        let callee = self.program().helper(helper, &[target, self.types().inner(pointer.ty)]);
        Ok(self.call_known(callee, vec![pointer], site.span))
    }

    pub fn function_pointer(&mut self, operand: &'a ast::Expr, hint: Ty, span: Span) -> Checked<Expr> {
        let hint = match self.types().shape(hint) {
            (Head::ForeignFunction, parts) => self.types().make(Head::Function, &parts),
            _ => Ty::UNKNOWN,
        };
        // An unsafe function may be named here, since every call through the pointer is unsafe.
        let function = match operand.kind {
            Syntax::Name(..) => self.unsafely(|this| this.expr(operand, hint)),
            _ => self.expr(operand, hint),
        };
        match &function.kind {
            ExprKind::Closure(closure) if let Some(&local) = closure.captures.first() => {
                let message = format!("a closure that captures `{}` cannot be a C function", self.locals[local].name);
                let error = Diagnostic::error(message, operand.span);
                return Err(Some(error.note("a C function pointer has no room for what is captured")));
            }
            ExprKind::Function(_) | ExprKind::Closure(_) => {}
            _ => {
                let message = "`@fn_ptr` takes the name of a function, or a closure that is written in place";
                return self.refuse(function.ty, |_| Diagnostic::error(message, operand.span));
            }
        }
        let ty = self.types().make(Head::ForeignFunction, &self.types().arguments(function.ty));
        match self.program().stranger_to_c(ty) {
            Some(part) => Err(Some(unknown_to_c(self.program(), part, operand.span))),
            None => Ok(Expr::new(ExprKind::Convert(Box::new(function)), ty, span)),
        }
    }
}
