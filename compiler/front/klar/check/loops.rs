//! `for` loops. Ranges and collections are counted through directly, and any other iterator is asked for `next`.

use quince_source::Diagnostic;

use super::Checked;
use super::body::{Tail, Typer};
use crate::ast;
use crate::program::SUCCESS;
use crate::typed::{Arm, Expr, ExprKind, Pattern, Source};
use crate::types::{Head, Ty};

enum Traversal {
    Direct(Source),
    /// The keys of the map inside a set.
    Keys(Expr),
    Iterator(Expr),
}

impl<'a> Typer<'_, 'a> {
    pub fn loop_body(&mut self, body: &'a ast::Block) -> Expr {
        self.frame().open_loops += 1;
        let body = self.block(body, Tail::Ignored);
        self.frame().open_loops -= 1;
        body
    }

    pub fn for_loop(&mut self, pattern: &'a ast::Pattern, source: &'a ast::Expr, body: &'a ast::Block) -> Expr {
        let span = source.span;
        let hint = match &pattern.kind {
            ast::PatternKind::Binding(_, Some(written)) => self.ty(written),
            _ => Ty::UNKNOWN,
        };
        let traversal = self.traversal(source, hint);
        let (traversal, element) = self.checker.report(traversal).unzip();
        self.scopes.enter();
        let checked = self.pattern(pattern, element.unwrap_or(Ty::ERROR));
        if !is_irrefutable(&checked) {
            let error = Diagnostic::error("the pattern of a `for` must match every element", pattern.span);
            self.error(error.hint("bind the element to a name, and `match` on that"));
        }
        let body = self.loop_body(body);
        self.scopes.leave();
        let direct = |pattern, source, body| ExprKind::For(Box::new(pattern), Box::new(source), Box::new(body));
        let kind = match traversal {
            Some(Traversal::Direct(source)) => direct(checked, source, body),
            Some(Traversal::Keys(map)) => {
                direct(Pattern::Tuple(vec![checked, Pattern::Wildcard]), Source::Elements(map), body)
            }
            Some(Traversal::Iterator(iterator)) => self.iterate(iterator, checked, body),
            None => ExprKind::Invalid,
        };
        Expr::new(kind, Ty::VOID, span)
    }

    /// How to run over a value, and the type of its elements.
    fn traversal(&mut self, source: &'a ast::Expr, hint: Ty) -> Checked<(Traversal, Ty)> {
        if let ast::ExprKind::Range { is_inclusive, bounds } = &source.kind {
            let (start, end) = self.range_bounds(bounds, hint)?;
            let element = start.ty;
            return Ok((Traversal::Direct(Source::Range { start, end, is_inclusive: *is_inclusive }), element));
        }
        let value = self.expr(source, self.types().make(Head::Slice, &[hint]));
        let value = self.dereferenced(value);
        let mut value = self.sliced(value);
        let (program, ty) = (self.program(), value.ty);
        let (head, arguments) = program.types.shape(ty);
        if head == Head::Slice || program.is_handle(ty) {
            let element = if let [only] = *arguments { only } else { program.types.make(Head::Tuple, &arguments) };
            return Ok((Traversal::Direct(Source::Elements(value)), element));
        }
        if program.is_builtin(ty, "Set") {
            return Ok((Traversal::Keys(value.wrap(|set| ExprKind::Field(set, 0), program.part(ty, 0))), arguments[0]));
        }
        if ty != Ty::ERROR && program.has_trait(ty, "IntoIterator") {
            value =
                self.call_known(program.prelude_method("IntoIterator", "into_iter", &[ty]), vec![value], source.span);
        }
        if value.ty == Ty::ERROR || !self.program().has_trait(value.ty, "Iterator") {
            return self.refuse(value.ty, |shown| {
                let error = Diagnostic::error(format!("`for` cannot run over `{shown}`"), source.span);
                match self.types().head(ty) {
                    Head::Str => error.hint("use `.chars()` or `.bytes()`"),
                    Head::Int(_) => error.hint("to count, write a range such as `0..n`"),
                    _ => error.note("it takes a range, an array, a slice, a collection or an `Iterator`"),
                }
            });
        }
        let program = self.program();
        let element = program.project(value.ty, program.traits[program.prelude_traits["Iterator"]].associated[0]);
        Ok((Traversal::Iterator(value), element))
    }

    /// `var it = iterator; loop { match it.next() { Some(pattern) => body, _ => break } }`
    fn iterate(&mut self, iterator: Expr, pattern: Pattern, body: Expr) -> ExprKind {
        let (ty, span) = (iterator.ty, iterator.span);
        let (local, state) = self.temporary(ty, span);
        let state = state.wrap(ExprKind::Borrow, self.types().reference(ty, true));
        let next = self.call_known(self.program().prelude_method("Iterator", "next", &[ty]), vec![state], span);
        let arms = vec![
            Arm { pattern: Pattern::Variant(SUCCESS, Box::new(pattern)), guard: None, body },
            Arm { pattern: Pattern::Wildcard, guard: None, body: Expr::new(ExprKind::Break, Ty::NEVER, span) },
        ];
        let rounds = next.wrap(|next| ExprKind::Match(next, arms), Ty::VOID).wrap(ExprKind::Loop, Ty::VOID);
        ExprKind::Block(vec![iterator.wrap(|iterator| ExprKind::Let(local, iterator), Ty::VOID), rounds])
    }

    pub fn range_bounds(&mut self, [start, end]: &'a [ast::Expr; 2], hint: Ty) -> Checked<(Expr, Expr)> {
        let (start, end) = self.operand_pair(start, end, hint);
        if !self.is_integer(start.ty) {
            return self
                .refuse(start.ty, |ty| Diagnostic::error(format!("a range counts integers, not `{ty}`"), start.span));
        }
        let end = self.coerce(end, start.ty);
        Ok((start, end))
    }
}

fn is_irrefutable(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Wildcard | Pattern::Binding(_) => true,
        Pattern::Tuple(parts) => parts.iter().all(is_irrefutable),
        Pattern::Literal(_) | Pattern::Variant(..) | Pattern::Any(_) => false,
    }
}
