//! Finds what a call calls: a function, a method, a variant or a closure.

use quince_source::{Diagnostic, Span};

use super::arguments::{Argument, Taker};
use super::body::Typer;
use super::members::Path;
use super::names::Item;
use super::{Checked, wrong_count};
use crate::ast::{self, ExprKind as Syntax, Name};
use crate::operators::COMPARISON_METHODS;
use crate::typed::{Callee, Expr, ExprKind, FunctionId};
use crate::types::{Head, Ty};

/// A call as it is written, apart from what it calls.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub name: &'a Name,
    pub type_arguments: &'a [ast::Type],
    pub arguments: &'a [ast::Expr],
    pub hint: Ty,
    pub span: Span,
}

impl<'a> Typer<'_, 'a> {
    pub fn call(&mut self, callee: &'a ast::Expr, arguments: &'a [ast::Expr], hint: Ty, span: Span) -> Checked<Expr> {
        let site = |name, type_arguments| Site { name, type_arguments, arguments, hint, span };
        if let (Syntax::Name(name, _), [receiver]) = (&callee.kind, arguments)
            && &*name.text == "len"
            && self.scopes.get("len").is_none_or(|&local| self.types().head(self.locals[local].ty) != Head::Function)
            && self.checker.lookup(self.context.module, "len").is_none()
        {
            return self.method_call(receiver, Site { arguments: &[], ..site(name, &[]) });
        }
        let path = self.path(callee).inspect_err(|_| arguments.iter().for_each(|it| _ = self.expr(it, Ty::ERROR)))?;
        match (path, &callee.kind) {
            (Some(Path::Item(Item::Function(function), name, written)), _)
                if function == self.program().prelude_functions["ptr_cast"] =>
            {
                self.pointer_cast(function, site(name, written))
            }
            (Some(Path::Item(Item::Function(function), name, written)), _) => {
                self.apply(Callee { function, arguments: Vec::new() }, Vec::new(), site(name, written))
            }
            (Some(Path::Item(Item::Variant(adt, _), name, written)), _) => {
                let type_arguments = self.type_arguments(written);
                let ty = self.checker.item_type(Item::Adt(adt), name, &type_arguments, span)?;
                self.variant(ty, name, arguments, hint, span)
            }
            (Some(Path::Type(ty)), _) => self.refuse(ty, |shown| {
                let error = Diagnostic::error(format!("`{shown}` is a type, not a function"), callee.span);
                error.hint(if self.is_number(ty) {
                    format!("convert with `.as#[{shown}]`")
                } else {
                    format!("a literal is `{shown} {{ field: value }}`")
                })
            }),
            (None, Syntax::Member(base, name, written)) => match self.path(base)? {
                Some(Path::Type(ty)) if Name::is_capitalised(&name.text) || self.variant_named(ty, name).is_some() => {
                    self.variant(ty, name, arguments, hint, span)
                }
                Some(Path::Type(ty)) => {
                    let candidates = self.methods(ty, name)?;
                    self.apply_best(candidates, None, site(name, written))
                }
                _ => self.method_call(base, site(name, written)),
            },
            _ => {
                let function = self.expr(callee, Ty::UNKNOWN);
                self.call_value(function, arguments, span)
            }
        }
    }

    /// A call that the checker itself makes, with arguments of the right types.
    pub fn call_known(&self, callee: Callee, arguments: Vec<Expr>, span: Span) -> Expr {
        let (_, result) = self.program().signature(&callee);
        Expr::new(ExprKind::Call(callee, arguments), result, span)
    }

    fn call_value(&mut self, function: Expr, arguments: &'a [ast::Expr], span: Span) -> Checked<Expr> {
        let function = self.dereferenced(function);
        let (head, types) = self.types().shape(function.ty);
        let (Head::Function | Head::ForeignFunction, Some((&result, params))) = (head, types.split_last()) else {
            return self.refuse(function.ty, |ty| Diagnostic::error(format!("`{ty}` cannot be called"), function.span));
        };
        if head == Head::ForeignFunction {
            self.require_unsafe("calling a C function pointer", span);
        }
        if params.len() != arguments.len() {
            return Err(Some(wrong_count(self.show(function.ty), "argument", params.len(), arguments.len(), span)));
        }
        let arguments = arguments.iter().zip(params).map(|(argument, &param)| self.expect(argument, param)).collect();
        Ok(Expr::new(ExprKind::CallValue(Box::new(function), arguments), result, span))
    }

    fn method_call(&mut self, receiver: &'a ast::Expr, site: Site<'a>) -> Checked<Expr> {
        let receiver = self.expr(receiver, Ty::UNKNOWN);
        let receiver = self.dereferenced(receiver);
        let (name, span) = (site.name, site.span);
        let on_array = self.program().own_methods_named(receiver.ty, &name.text);
        let is_derived = matches!(&*name.text, "clone" | "eq");
        let receiver = if on_array.is_empty() && !is_derived { self.sliced(receiver) } else { receiver };
        match self.methods(receiver.ty, name) {
            Ok(candidates) => self.apply_best(candidates, Some(receiver), site),
            Err(_) if self.fields_of(receiver.ty).iter().any(|(_, field)| field.text == name.text) => {
                let function = self.field(receiver, name, name.span)?;
                self.call_value(function, site.arguments, span)
            }
            Err(_) if &*name.text == "to_string" => {
                let callee = self.program().helper("to_string", &[]);
                self.apply(callee, vec![receiver], site)
            }
            Err(error) => Err(error),
        }
    }

    /// The methods of this name that a type has, which are at least one.
    pub fn methods(&mut self, ty: Ty, name: &Name) -> Checked<Vec<Callee>> {
        let program = self.program();
        let is_visible = |function: FunctionId| {
            let is_private =
                program.functions[function].is_library && !self.checker.functions[function].source.is_public;
            !is_private || self.context.is_library()
        };
        let mut found = program.own_methods_named(ty, &name.text);
        found.retain(|method| is_visible(method.function));
        if found.is_empty() {
            found = program.trait_methods(ty);
            found.retain(|method| program.functions[method.function].name.text == name.text);
        }
        if !found.is_empty() && ty != Ty::ERROR {
            return Ok(found);
        }
        self.refuse(ty, |shown| {
            let error = Diagnostic::error(format!("`{shown}` has no method `{name}`"), name.span);
            let declares = |function: &FunctionId| program.functions[*function].name.text == name.text;
            let own = program.own_methods(ty).map(|(function, _)| function).filter(|&function| is_visible(function));
            let all = own.chain(program.trait_methods(ty).into_iter().map(|method| method.function));
            let names: Vec<&str> = all.map(|function| &*program.functions[function].name.text).collect();
            let usual = usual_method(&name.text).iter().find(|usual| names.contains(usual));
            match (program.traits.iter().find(|it| it.methods.iter().any(declares)), self.types().head(ty), usual) {
                (_, _, Some(usual)) => error.hint(format!("did you mean `{usual}`?")),
                (Some(owner), Head::Param(_), _) => error.hint(format!("add the bound `{shown}: {}`", owner.name)),
                (Some(owner), Head::Adt(adt), _) if !program.adts[adt].is_library => {
                    error.hint(format!("it belongs to a trait; write `impl {shown}: {}`", owner.name))
                }
                _ => error.suggest(&name.text, names),
            }
        })
    }

    /// Calls one of the methods of a name. A type has several when it implements `From` or `Into` more than once.
    fn apply_best(&mut self, mut candidates: Vec<Callee>, receiver: Option<Expr>, mut site: Site<'a>) -> Checked<Expr> {
        candidates.iter().for_each(|candidate| self.checker.resolve_signature(candidate.function));
        let is_comparison =
            COMPARISON_METHODS.iter().any(|(name, _)| *name == &*site.name.text) || &*site.name.text == "cmp";
        let mut checked: Vec<Expr> = receiver.into_iter().collect();
        let has_receiver = !checked.is_empty();
        if candidates.len() > 1 || is_comparison && has_receiver {
            let hint = checked.first().map_or(Ty::UNKNOWN, |receiver| receiver.ty);
            checked.extend(std::mem::take(&mut site.arguments).iter().map(|argument| self.expr(argument, hint)));
        }
        let suitability = |candidate: &Callee| {
            let function = &self.program().functions[candidate.function];
            let matching =
                function.params.iter().zip(&checked).filter(|(param, argument)| **param == argument.ty).count();
            std::cmp::Reverse((matching, function.result == site.hint))
        };
        candidates.sort_by_key(suitability);
        let callee = candidates.swap_remove(0);
        let function = &self.program().functions[callee.function];
        if has_receiver && !function.has_receiver {
            let error = Diagnostic::error(format!("`{}` takes no `self`", site.name), site.name.span);
            return Err(Some(error.hint(format!(
                "call it on the type: `{}.{}(...)`",
                self.show(checked[0].ty),
                site.name
            ))));
        }
        // A receiver is borrowed as needed. So is the other side of a comparison, which programs declare both ways.
        let adapted = if is_comparison && has_receiver { 2 } else { usize::from(has_receiver) };
        let arguments = checked.into_iter().enumerate().map(|(index, argument)| match function.params.get(index) {
            Some(&param) if index < adapted => {
                let value = self.dereferenced(argument);
                let borrowed = self.types().reference(value.ty, true);
                if self.types().referent(param).is_some() { value.wrap(ExprKind::Borrow, borrowed) } else { value }
            }
            _ => argument,
        });
        self.apply(callee, arguments.collect(), site)
    }

    /// Calls a function with `leading` and then the arguments that the site has.
    pub fn apply(&mut self, callee: Callee, leading: Vec<Expr>, site: Site<'a>) -> Checked<Expr> {
        let id = callee.function;
        let mut callee = self.instantiate(callee, site.name, site.type_arguments)?;
        if self.must_be_pure() && !self.checker.is_pure(id) {
            let error = Diagnostic::error(format!("a pure function cannot call `{}`", site.name), site.name.span);
            let is_library = self.program().functions[id].is_library;
            self.error(if is_library {
                error.label("this has an effect")
            } else {
                error.hint("mark it `meta pure` too, if it is")
            });
        }
        self.check_safety(id, "calling", site.name);
        if self.checker.functions[id].source.qualifiers().is_foreign {
            return self.foreign_call(callee, site);
        }
        let declared = self.checker.functions[id].source.params();
        let has_receiver = usize::from(!leading.is_empty() && self.program().functions[id].has_receiver);
        let mut arguments: Vec<Argument> = leading.into_iter().map(Argument::Checked).collect();
        arguments.extend(site.arguments.iter().map(Argument::Written));
        let given = arguments.len();
        for default in declared.iter().skip(given).map_while(|param| param.default.as_ref()) {
            let (context, param) =
                (self.checker.functions[id].context.clone(), self.program().functions[id].params[arguments.len()]);
            arguments.push(Argument::Checked(Expr {
                span: site.span,
                ..self.checker.constant_value(default, param, context)
            }));
        }
        if arguments.len() != declared.len() {
            let function = &self.program().functions[id];
            let error =
                wrong_count(site.name, "argument", declared.len() - has_receiver, given - has_receiver, site.span);
            return Err(Some(if function.is_library { error } else { error.also(function.name.span, "defined here") }));
        }
        let function = &self.program().functions[id];
        let (generics, params, result) = (function.generics.clone(), function.params.clone(), function.result);
        let taker = if function.is_library { Taker::Builtin } else { Taker::Function };
        let mut inference = self.inference(&generics, &mut callee.arguments, result, site.hint);
        let arguments = self.check_arguments(&mut inference, &params, arguments, taker);
        self.conclude(inference, &arguments, site.name, site.span)?;
        for (argument, _) in arguments.iter().zip(declared).filter(|(_, param)| param.is_comptime) {
            self.require_comptime(argument)?;
        }
        Ok(self.call_known(callee, arguments, site.span))
    }

    /// Gives a callee all its type arguments: those that are written, and unknown ones for the rest.
    fn instantiate(&mut self, mut callee: Callee, name: &Name, written: &'a [ast::Type]) -> Checked<Callee> {
        self.checker.resolve_signature(callee.function);
        let total = self.program().functions[callee.function].generics.len();
        let own = total - callee.arguments.len();
        callee.arguments.resize(total, Ty::UNKNOWN);
        // In `List.new#[i32]()` the arguments are those of the type.
        let start = match written.len() {
            0 => total,
            count if count == own => total - own,
            count if count == total && callee.arguments.iter().all(|&ty| ty == Ty::UNKNOWN) => 0,
            count => {
                return Err(Some(wrong_count(
                    name,
                    "type argument",
                    if own > 0 { own } else { total },
                    count,
                    name.span,
                )));
            }
        };
        callee.arguments.splice(start.., self.type_arguments(written));
        Ok(callee)
    }

    pub fn function_value(
        &mut self,
        callee: Callee,
        name: &Name,
        written: &'a [ast::Type],
        hint: Ty,
        span: Span,
    ) -> Checked<Expr> {
        let mut callee = self.instantiate(callee, name, written)?;
        self.check_safety(callee.function, "using", name);
        let function = &self.program().functions[callee.function];
        let (generics, ty) = (function.generics.clone(), self.types().function(&function.params, function.result));
        self.conclude(self.inference(&generics, &mut callee.arguments, ty, hint), &[], name, span)?;
        let ty = self.program().substitute(ty, &generics, &callee.arguments);
        Ok(Expr::new(ExprKind::Function(callee), ty, span))
    }
}

/// Klar's names for a method that other languages call something else.
fn usual_method(name: &str) -> &'static [&'static str] {
    match name {
        "length" | "size" | "count" => &["len"],
        "append" | "add" | "put" | "set" => &["push", "insert"],
        "has" | "contains" | "includes" => &["contains", "contains_key"],
        _ => &[],
    }
}
