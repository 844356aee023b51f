//! Everything that starts with `@`, and the other places where a value must be known at compile time.

use quince_source::{Diagnostic, Span};

use super::body::{Tail, Typer};
use super::calls::Site;
use super::evaluate::evaluate;
use super::names::Item;
use super::{Checked, Checker, Context, Progress, wrong_count};
use crate::ast::{self, Name, TypeQuery};
use crate::typed::{Callee, ConstantId, Expr, ExprKind};
use crate::types::{Head, Ty};

/// Lengths and indices are `i32`.
const LONGEST_ARRAY: i128 = i32::MAX as i128;
const BUILTINS: [&str; 10] =
    ["repeat", "assert", "compileError", "typeName", "typeInfo", "fields", "hasField", "sizeOf", "alignOf", "fn_ptr"];

impl<'a> Checker<'a> {
    pub(super) fn resolve_constant(&mut self, id: ConstantId) {
        let Some((syntax, context)) = self.constants[id].start() else {
            let name = &self.constants[id].source.name;
            let error = || Diagnostic::error(format!("the value of `{name}` depends on itself"), name.span);
            return self.errors.extend((self.constants[id].progress == Progress::Started).then(error));
        };
        let ty = syntax.ty.as_ref().map_or(Ty::UNKNOWN, |written| self.ty(written, &context));
        self.program.constants[id] = self.constant_value(&syntax.value, ty, context);
        self.constants[id].progress = Progress::Done;
    }

    /// The literal that an expression outside any function comes to. Its type may be unknown.
    pub(super) fn constant_value(&mut self, written: &'a ast::Expr, ty: Ty, context: Context) -> Expr {
        let mut typer = Typer::new(self, context, None);
        let value = if ty == Ty::UNKNOWN { typer.expr(written, ty) } else { typer.expect(written, ty) };
        let literal = evaluate(typer.checker, &value);
        typer.recover(literal, written.span)
    }

    pub(super) fn array_length(&mut self, written: &'a ast::Expr, context: &Context) -> Option<u64> {
        let length = self.constant_value(written, Ty::UNKNOWN, context.clone());
        let outcome = match (length.kind, self.program.types.integer(length.ty)) {
            (ExprKind::Invalid, _) => Err(None),
            (ExprKind::Int(length @ 0..=LONGEST_ARRAY), Some(_)) => Ok(length as u64),
            _ => {
                Err(Some(Diagnostic::error(format!("a length is an integer from 0 to {LONGEST_ARRAY}"), written.span)))
            }
        };
        self.report(outcome)
    }
}

impl<'a> Typer<'_, 'a> {
    pub fn comptime_block(&mut self, block: &'a ast::Block, hint: Ty) -> Checked<Expr> {
        self.open_frame(if self.types().occurrences(hint).unknown { Ty::UNKNOWN } else { hint });
        let mut code = self.block(block, Tail::Value(hint));
        if code.ty == Ty::NEVER && self.frame().has_return {
            code.ty = self.frame().result;
        }
        let has_return = self.frame().has_return;
        self.close_frame();
        // Left in place, a `return` would leave the function instead of the block.
        if has_return { evaluate(self.checker, &code) } else { self.at_compile_time(code) }
    }

    /// Runs an expression now, unless it waits for arguments that are given at compile time. Then it stays in place.
    fn at_compile_time(&mut self, expr: Expr) -> Checked<Expr> {
        let is_deferred =
            self.enclosing().is_some_and(|it| it.is_comptime || mentions_comptime_param(&expr, &it.params));
        if is_deferred { Ok(expr) } else { evaluate(self.checker, &expr) }
    }

    fn enclosing(&self) -> Option<&'a ast::Function> {
        self.checker.functions[self.function?].source.syntax
    }

    /// Checks the argument of an `@` parameter.
    pub fn require_comptime(&mut self, argument: &Expr) -> Checked<()> {
        self.at_compile_time(argument.clone()).map(drop)
    }

    pub fn comptime_call(&mut self, name: &'a Name, arguments: &'a [ast::Expr], hint: Ty, span: Span) -> Checked<Expr> {
        if let Some(Item::Function(function)) = self.checker.lookup(self.context.module, &name.text)
            && (self.checker.functions[function].source.syntax.is_some_and(|it| it.is_comptime)
                || !BUILTINS.contains(&&*name.text))
        {
            let site = Site { name, type_arguments: &[], arguments, hint, span };
            let call = self.apply(Callee { function, arguments: Vec::new() }, Vec::new(), site)?;
            return self.at_compile_time(call);
        }
        match (&*name.text, arguments) {
            ("repeat", [element, count]) => {
                let element = self.part_of_literal(element, self.element_hint(hint));
                let length = self.checker.array_length(count, &self.context).ok_or(None)?;
                let ty = self.types().make(Head::Array(length), &[element.ty]);
                Ok(Expr::new(ExprKind::Repeat(Box::new(element)), ty, span))
            }
            ("assert", [condition, message @ ..]) if message.len() <= 1 => {
                let mut parts = vec![Expr::text("assertion failed", span)];
                parts
                    .extend(message.iter().flat_map(|message| [Expr::text(": ", span), self.expect(message, Ty::STR)]));
                let failure = Expr::new(ExprKind::Interpolate(parts), Ty::STR, span).wrap(ExprKind::Fail, Ty::NEVER);
                let check = Expr::unless(self.expect(condition, Ty::BOOL), failure);
                self.at_compile_time(check)
            }
            ("compileError", [message]) => {
                let failure = Expr::new(ExprKind::Fail(Box::new(self.expect(message, Ty::STR))), Ty::NEVER, span);
                self.at_compile_time(failure)
            }
            ("fn_ptr", [function]) => self.function_pointer(function, hint, span),
            ("repeat" | "assert", _) => {
                Err(Some(wrong_count(format!("@{name}"), "argument", 2, arguments.len(), span)))
            }
            ("compileError" | "fn_ptr", _) => {
                Err(Some(wrong_count(format!("@{name}"), "argument", 1, arguments.len(), span)))
            }
            _ => Err(Some(self.checker.undefined(
                self.context.module,
                "the compile-time function",
                name,
                BUILTINS.map(Into::into).to_vec(),
            ))),
        }
    }

    pub fn type_query(&mut self, query: TypeQuery, written: &'a ast::Type, field: Option<&Name>, span: Span) -> Expr {
        if field.is_some() != (query == TypeQuery::HasField) {
            let message =
                if field.is_some() { "this takes only a type" } else { "`@hasField` takes a type and a field's name" };
            self.error(Diagnostic::error(message, span));
        }
        let result = match query {
            TypeQuery::Name | TypeQuery::Info | TypeQuery::Fields => Ty::STR,
            TypeQuery::HasField => Ty::BOOL,
            TypeQuery::Size | TypeQuery::Alignment => Ty::I32,
        };
        Expr::new(ExprKind::TypeQuery(query, self.ty(written), field.map(|field| field.text.clone())), result, span)
    }
}

/// The parameters are the first locals of their function.
fn mentions_comptime_param(expr: &Expr, params: &[ast::Param]) -> bool {
    let mut is_mentioned =
        matches!(expr.kind, ExprKind::Local(local) if params.get(local.index()).is_some_and(|it| it.is_comptime));
    expr.for_each_child(|child| is_mentioned |= mentions_comptime_param(child, params));
    is_mentioned
}
