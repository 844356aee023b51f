//! The state of checking one function body, and what surrounds its statements: parameters, contracts and closures.

use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use quince_front::Goal;
use quince_front::scopes::Scopes;
use quince_source::{Diagnostic, Span};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Checked, Checker, Context, Progress, moves};
use crate::ast::{self, AnnotationKind, Name, Symbol};
use crate::program::{Definition, FAILURE, Program};
use crate::typed::{Body, Closure, Expr, ExprKind, FunctionId, Local, LocalId};
use crate::types::{Head, Ty, Types};

/// What becomes of the expression that ends a block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tail {
    Ignored,
    /// It is the block's value, and this type is expected.
    Value(Ty),
    /// It is the function's result, also at the end of a branch.
    Returned,
}

pub(super) struct Typer<'c, 'a> {
    pub checker: &'c mut Checker<'a>,
    pub context: Context,
    /// None in a constant or in the length of an array type.
    pub function: Option<FunctionId>,
    pub locals: IndexVec<LocalId, Local>,
    pub scopes: Scopes<Symbol, LocalId>,
    /// The function and the closures that are open in it, innermost last.
    pub frames: Vec<Frame>,
    /// Upstream keeps a pattern's bindings alive after their arm, so programs may say that they shadow one.
    pub pattern_names: FxHashSet<Symbol>,
    /// Whether this is inside an `unsafe` block or function.
    pub is_unsafe: bool,
}

pub(super) struct Frame {
    pub result: Ty,
    /// In an async function, the type that wraps `result`.
    pub future: Option<Ty>,
    pub open_loops: usize,
    pub has_return: bool,
    /// Locals before this one belong to an enclosing frame.
    first_local: LocalId,
    captures: IndexSet<LocalId, FxBuildHasher>,
}

impl Checker<'_> {
    pub(super) fn check_body(&mut self, id: FunctionId) {
        self.resolve_signature(id);
        let (source, context) = (self.functions[id].source, self.functions[id].context.clone());
        let (Some(block), false) = (source.body, self.bodies.contains_key(&id)) else { return };
        self.bodies.insert(id, Progress::Started);
        let is_user_code = !context.is_library();
        let body = Typer::new(self, context, Some(id)).body(id, block);
        // Upstream analyses moves in `check` alone, so programs that break its rule do build and run.
        if self.goal == Goal::Check && is_user_code {
            self.errors.extend(moves::check(&body, &self.program));
        }
        self.program.functions[id].definition = Definition::Body(Rc::new(body));
        self.bodies.insert(id, Progress::Done);
    }
}

impl<'c, 'a> Typer<'c, 'a> {
    pub fn new(checker: &'c mut Checker<'a>, context: Context, function: Option<FunctionId>) -> Typer<'c, 'a> {
        let (locals, scopes, frames, pattern_names) = Default::default();
        let mut typer = Typer { checker, context, function, locals, scopes, frames, pattern_names, is_unsafe: false };
        typer.open_frame(Ty::UNKNOWN);
        typer
    }

    fn body(mut self, id: FunctionId, block: &'a ast::Block) -> Body {
        let source = self.checker.functions[id].source;
        let (types, result) = (self.program().functions[id].params.clone(), self.program().functions[id].result);
        self.is_unsafe = source.qualifiers().is_unsafe;
        self.promise(result, source.qualifiers().is_async);
        let params = source.params().iter().zip(types).map(|(param, ty)| self.declare(&param.name, ty)).collect();
        self.check_pure_params(source.params(), id);

        let mut steps = self.contracts(source.annotations, false);
        let code = self.block(block, Tail::Returned);
        let is_main = self.checker.namespaces[super::MAIN].own_function("main") == Some(id);
        steps.push(self.finish(code, block.span, is_main));

        let (outcome, unwrapping) = self.declare_outcome(block.span);
        let checks = self.contracts(source.annotations, true);
        let in_sequence = |steps| Expr::new(ExprKind::Block(steps), Ty::VOID, block.span);
        let postconditions =
            (!checks.is_empty()).then(|| (outcome, in_sequence(unwrapping.into_iter().chain(checks).collect())));
        Body { locals: self.locals, params, code: in_sequence(steps), postconditions }
    }

    /// The checks of the `require` annotations, or of the `ensure` ones.
    fn contracts(&mut self, annotations: &'a [ast::Annotation], are_afterwards: bool) -> Vec<Expr> {
        let checks = annotations.iter().filter_map(|annotation| {
            let (kind, condition) = match (&annotation.kind, are_afterwards) {
                (AnnotationKind::Require(condition), false) => ("precondition", condition),
                (AnnotationKind::Ensure(condition), true) => ("postcondition", condition),
                _ => return None,
            };
            let message = format!("{kind} failed: {}", self.checker.sources.text_of(condition.span));
            Some(Expr::unless(self.expect(condition, Ty::BOOL), Expr::fail(&message, condition.span)))
        });
        checks.collect()
    }

    fn check_pure_params(&mut self, params: &[ast::Param], id: FunctionId) {
        for (param, ty) in params.iter().zip(self.program().functions[id].params.clone()) {
            if self.types().head(ty) == (Head::Reference { is_mutable: true }) && self.must_be_pure() {
                self.error(Diagnostic::error("a pure function cannot take an `inout` parameter", param.ty.span));
            }
        }
    }

    pub fn must_be_pure(&self) -> bool {
        !self.context.is_library() && self.function.is_some_and(|function| self.checker.is_pure(function))
    }

    /// Adds what happens when control reaches the end of a body.
    fn finish(&mut self, code: Expr, span: Span, is_main: bool) -> Expr {
        let (result, end) = (self.frame().result, Span::new(span.end() - 1, span.end()));
        let last = match result {
            _ if code.ty == Ty::NEVER || code.ty == Ty::ERROR => return code,
            Ty::VOID | Ty::ERROR => Expr::void(end),
            Ty::I32 if is_main => Expr::new(ExprKind::Int(0), result, end),
            _ if self.program().optional_payload(result).is_some() => self.none(result, end),
            _ => {
                // A `match` need not be exhaustive, so only a body without any `return` is surely wrong.
                if !self.frame().has_return {
                    let error =
                        Diagnostic::error(format!("this never returns the `{}` it promises", self.show(result)), end);
                    self.error(error.label("it ends here without a value").hint("add a `return`"));
                }
                Expr::fail("the function ended without returning a value", end)
            }
        };
        Expr::new(ExprKind::Block(vec![code, self.returning(last)]), Ty::NEVER, span)
    }

    pub fn none(&self, optional: Ty, span: Span) -> Expr {
        Expr::void(span).wrap(|nothing| ExprKind::Variant(FAILURE, nothing), optional)
    }

    pub fn closure(&mut self, closure: &'a ast::Closure, span: Span) -> Expr {
        let result = self.ty(&closure.result);
        let types: Vec<Ty> = closure.params.iter().map(|(_, ty)| self.ty(ty)).collect();
        self.checker.require_distinct(closure.params.iter().map(|(name, _)| name));
        self.open_frame(result);
        self.scopes.enter();
        let params = closure.params.iter().zip(&types).map(|((name, _), &ty)| self.declare(name, ty)).collect();
        let code = self.block(&closure.body, Tail::Returned);
        let code = self.finish(code, closure.body.span, false);
        self.scopes.leave();
        let captures = self.close_frame();
        Expr::new(
            ExprKind::Closure(Box::new(Closure { captures, params, code })),
            self.types().function(&types, result),
            span,
        )
    }

    pub fn open_frame(&mut self, result: Ty) {
        let first_local = self.locals.next_idx();
        self.frames.push(Frame {
            result,
            future: None,
            open_loops: 0,
            has_return: false,
            first_local,
            captures: IndexSet::default(),
        });
    }

    /// Gives the outer locals that the frame used.
    pub fn close_frame(&mut self) -> Vec<LocalId> {
        let captures = self.frames.pop().expect("frames pair up").captures;
        captures.iter().for_each(|&local| self.note_use(local));
        captures.into_iter().collect()
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the outermost frame is never closed")
    }

    pub fn note_use(&mut self, local: LocalId) {
        let frame = self.frame();
        if local < frame.first_local {
            frame.captures.insert(local);
        }
    }

    pub fn declare(&mut self, name: &Name, ty: Ty) -> LocalId {
        let local = self.locals.push(Local { name: name.clone(), ty, is_fixed: false });
        self.scopes.declare(name.text.clone(), local);
        local
    }

    /// A local without a name, and a use of it.
    pub fn temporary(&mut self, ty: Ty, span: Span) -> (LocalId, Expr) {
        let local = self.locals.push(Local { name: Name { text: "".into(), span }, ty, is_fixed: false });
        (local, Expr::new(ExprKind::Local(local), ty, span))
    }

    pub fn program(&self) -> &Program {
        &self.checker.program
    }

    pub fn types(&self) -> &Types {
        &self.checker.program.types
    }

    pub fn show(&self, ty: Ty) -> String {
        self.program().show(ty)
    }

    pub fn ty(&mut self, written: &'a ast::Type) -> Ty {
        self.checker.ty(written, &self.context)
    }

    pub fn error(&mut self, error: Diagnostic) {
        self.checker.errors.push(error);
    }

    /// Reports a failure, and stands in for the expression that had it.
    pub fn recover(&mut self, outcome: Checked<Expr>, span: Span) -> Expr {
        self.checker.report(outcome).unwrap_or(Expr::new(ExprKind::Invalid, Ty::ERROR, span))
    }

    /// Fails with an error about a type, unless that type already stems from one.
    pub fn refuse<T>(&self, ty: Ty, error: impl FnOnce(String) -> Diagnostic) -> Checked<T> {
        Err((!self.types().occurrences(ty).error).then(|| error(self.show(ty))))
    }
}
