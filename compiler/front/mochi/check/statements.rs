//! Blocks and statements.

use quince_ir::Routine;
use quince_source::{Diagnostic, Span};

use super::narrowing::Narrowings;
use super::usage::Effect;
use super::{Checker, depth};
use crate::ast::{self, ExprKind, PatternKind, StatementKind};
use crate::tree::{Expr, Op};
use crate::types::{Kind, Type};

impl<'a> Checker<'a> {
    /// With `wants_value`, the last statement gives the block's value.
    pub(super) fn block(&mut self, block: &'a ast::Block, wants_value: bool) -> Expr {
        let statements = block.statements.iter().enumerate();
        let steps: Vec<Expr> = self.scoped(|checker| {
            checker.declare_types(&block.statements);
            statements
                .map(|(at, step)| checker.statement(step, wants_value && at + 1 == block.statements.len()))
                .collect()
        });
        let ty = match steps.last() {
            _ if steps.iter().any(|step| step.ty == Type::NEVER) => Type::NEVER,
            Some(last) if wants_value && last.op != Op::Assign => last.ty,
            _ => Type::VOID,
        };
        Expr { span: block.span, ..self.node(Op::Block, ty, steps) }
    }

    pub(super) fn statement(&mut self, statement: &'a ast::Statement, wants_value: bool) -> Expr {
        let check = |checker: &mut Self| checker.statement_kind(&statement.kind, wants_value);
        self.deeper(statement.span, depth::NESTED / 2, check).unwrap_or_else(|| self.invalid())
    }

    fn statement_kind(&mut self, statement: &'a StatementKind, wants_value: bool) -> Expr {
        let is_top_level = self.environment.locals.depth() == 0;
        match statement {
            StatementKind::Expr(value) if wants_value => self.value(value),
            StatementKind::Expr(value) => self.expression_statement(value),
            StatementKind::Let { mutable, pattern, ty, value } => {
                self.binding(*mutable, pattern, ty.as_ref(), value.as_ref())
            }
            StatementKind::Function(name, function) if !is_top_level => {
                let closure = self.closure(function, Some(name), &[]);
                let variable = self.declare(name, closure.ty, false);
                self.bind(variable, closure)
            }
            StatementKind::Import { .. }
            | StatementKind::Export(_)
            | StatementKind::Package
            | StatementKind::Test(..)
                if !is_top_level =>
            {
                let keyword = self.sources.text_of(self.at).split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
                let span = Span::new(self.at.start(), self.at.start() + keyword.len());
                self.refuse(Diagnostic::error(format!("`{keyword}` belongs at the top level"), span))
            }
            StatementKind::Function(..)
            | StatementKind::Type(_)
            | StatementKind::Import { .. }
            | StatementKind::Package => self.steps([]),
            StatementKind::Export(inner) => {
                let checked = self.statement(inner, false);
                if let StatementKind::Let { pattern: ast::Pattern { kind: PatternKind::Name(name), .. }, .. } =
                    &inner.kind
                {
                    self.export_variable(&name.text);
                }
                checked
            }
            StatementKind::Block(block) => self.block(block, wants_value),
            StatementKind::While(condition, body) => self.while_loop(condition, body),
            StatementKind::For { name, second, source, body } => {
                self.scoped(|checker| checker.for_loop(name, second.as_ref(), source, body))
            }
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
            StatementKind::Break => self.jump(Op::Break, "break"),
            StatementKind::Continue => self.jump(Op::Continue, "continue"),
            StatementKind::Try { body, message, handler } => self.attempt(body, message.as_ref(), handler),
            StatementKind::Test(name, body) => self.test(name, body),
            StatementKind::Bench(name, body) => self.bench(name, body),
            StatementKind::Expect(condition) => self.expect(condition),
            StatementKind::Update { list, changes, condition } => self.update(list, changes, condition.as_ref()),
            StatementKind::Save { rows, path, options } => self.save(rows, path.as_ref(), options.as_ref()),
        }
    }

    fn expression_statement(&mut self, syntax: &'a ast::Expr) -> Expr {
        let value = match &*syntax.kind {
            ExprKind::If(branches, otherwise) => return self.conditional(branches, otherwise.as_ref(), false),
            ExprKind::Match(subject, arms) => return self.matching(subject, arms, false),
            _ => self.value(syntax),
        };
        if value.op == Op::Append {
            let error = Diagnostic::error("the longer list is thrown away", syntax.span);
            self.report(error.note("a list never changes its length").hint("write `items = append(items, value)`"));
        }
        if matches!(*syntax.kind, ExprKind::Call(..))
            && value.op == Op::Block
            && matches!(self.kind(value.ty), Kind::Function(..))
        {
            let error = Diagnostic::error("this call has too few arguments", syntax.span);
            self.report(error.label(format!("this only makes a `{}`", self.types.show(value.ty))));
        }
        value
    }

    fn binding(
        &mut self,
        is_mutable: bool,
        pattern: &'a ast::Pattern,
        ty: Option<&'a ast::Type>,
        value: Option<&'a ast::Expr>,
    ) -> Expr {
        let (value, ty) = match (ty.map(|ty| self.resolve_part(ty)), value) {
            (Some(ty), Some(value)) => (self.annotated_value(value, ty), ty),
            (Some(ty), None) => (self.starting_value(ty), ty),
            (None, Some(value)) => {
                let value = self.value(value);
                let ty = match value.ty {
                    Type::VOID => self.refuse_type(&value, "a value").ty,
                    Type::NEVER => Type::ANY,
                    Type::NIL if is_mutable => self.hole(pattern.span, 0),
                    ty if self.is_tested_for_nil(pattern.span) => {
                        self.types.optional(self.with_holes(ty, pattern.span, &mut 0), true)
                    }
                    ty => self.with_holes(ty, pattern.span, &mut 0),
                };
                (self.coerce(value, ty), ty)
            }
            (None, None) => {
                let error = Diagnostic::error("this declaration needs a type or a value", self.at);
                (self.refuse(error.hint("write `let x = 1` or `var x: int`")), Type::ERROR)
            }
        };
        let PatternKind::Name(name) = &pattern.kind else { return self.destructure(pattern, value, is_mutable) };
        let variable = self.declare(name, ty, is_mutable);
        if !is_mutable && matches!(value.op, Op::Int(_) | Op::Float(_) | Op::Bool(_) | Op::Str(_)) {
            self.variables[variable].constant = Some(value.op.clone());
        }
        self.bind(variable, value)
    }

    /// Elsewhere `any` is checked when it meets a type, but a declaration may not give it one silently.
    fn annotated_value(&mut self, syntax: &'a ast::Expr, ty: Type) -> Expr {
        let value = self.value_for(syntax, ty);
        if value.ty == Type::ANY && matches!(value.op, Op::Variable(_)) && !self.same(Type::ANY, ty) {
            let shown = self.types.show(ty);
            return self
                .refuse(self.type_error(&value, &format!("`{shown}`")).hint(format!("convert it: `as {shown}`")));
        }
        self.coerce(value, ty)
    }

    fn starting_value(&mut self, ty: Type) -> Expr {
        if self.has_default(ty, &mut Vec::new()) {
            return self.default(ty);
        }
        self.refuse(Diagnostic::error(format!("a variable of type `{}` needs a value", self.types.show(ty)), self.at))
    }

    fn has_default(&mut self, ty: Type, enclosing: &mut Vec<Type>) -> bool {
        match self.kind(ty) {
            Kind::Function(..) => false,
            Kind::OneOf(_) => self.can_be_nil(ty),
            Kind::Union(_) => self.members(ty).iter().any(|variant| variant.ty == Type::VOID),
            Kind::Struct(_) | Kind::Record(_) if enclosing.contains(&ty) || enclosing.len() > 64 => false,
            _ => {
                enclosing.push(ty);
                let has_default = self.members(ty).iter().all(|field| self.has_default(field.ty, enclosing));
                enclosing.pop();
                has_default
            }
        }
    }

    // Loops

    fn while_loop(&mut self, condition: &'a ast::Expr, body: &'a ast::Block) -> Expr {
        self.forget_assigned_within(self.at);
        let (condition, facts) = self.condition(condition);
        let (body, breaks) = self.loop_body(body, &facts.when_true);
        if !breaks {
            self.assume(&facts.when_false);
        }
        let is_endless = condition.op == Op::Bool(true) && !breaks;
        self.node(Op::While, if is_endless { Type::NEVER } else { Type::VOID }, [condition, body])
    }

    /// Also gives whether the body has a `break`.
    fn loop_body(&mut self, body: &'a ast::Block, facts: &Narrowings) -> (Expr, bool) {
        self.forget_assigned_within(body.span);
        self.body().loops.push(false);
        let body = self.assuming(facts, |checker| checker.block(body, false));
        (body, self.body().loops.pop() == Some(true))
    }

    fn for_loop(
        &mut self,
        name: &'a ast::Name,
        second: Option<&'a ast::Name>,
        source: &'a ast::Expr,
        body: &'a ast::Block,
    ) -> Expr {
        let (mut source, mut steps) = (self.operand(source), Vec::new());
        let map = second.map(|second| {
            if !matches!(self.kind(source.ty), Kind::Map(..) | Kind::Record(_) | Kind::Any) {
                source = self.refuse_type(&source, "a map, whose keys and values the two names take");
            }
            let map = self.hold(&mut steps, source.clone());
            source = self.read(map);
            (second, map)
        });
        let items = if source.ty == Type::STR { source } else { self.items(source) };
        let variable =
            self.declare(name, if items.ty == Type::STR { Type::STR } else { self.element_type(&items) }, true);
        let lookup = map.map(|(second, map)| {
            let value = self.index(self.read(map), self.read(variable));
            let value = self.firm(value);
            let second = self.declare(second, value.ty, true);
            self.bind(second, value)
        });
        let (body, _) = self.loop_body(body, &Narrowings::default());
        self.after(
            steps,
            self.node(Op::ForEach(variable), Type::VOID, [items, self.after(Vec::from_iter(lookup), body)]),
        )
    }

    fn jump(&mut self, op: Op, keyword: &str) -> Expr {
        let Some(breaks) = self.body().loops.last_mut() else {
            return self.refuse(Diagnostic::error(format!("`{keyword}` is not inside a loop"), self.at));
        };
        *breaks |= op == Op::Break;
        self.node(op, Type::NEVER, [])
    }

    fn return_statement(&mut self, value: Option<&'a ast::Expr>) -> Expr {
        let function = self.body().function;
        let value = value.map(|value| self.value_for(value, self.functions[function].result));
        self.returning(value)
    }

    // Errors and tests

    fn attempt(&mut self, body: &'a ast::Block, message: Option<&'a ast::Name>, handler: &'a ast::Block) -> Expr {
        let nothing = Narrowings::default();
        self.forget_assigned_within(body.span);
        let body = self.assuming(&nothing, |checker| checker.block(body, false));
        self.scoped(|checker| {
            let variable = match message {
                Some(name) => checker.declare(name, Type::STR, false),
                None => checker.temporary(Type::STR),
            };
            let handler = checker.assuming(&nothing, |checker| checker.block(handler, false));
            checker.node(Op::Try(variable), checker.join(body.ty, handler.ty), [body, handler])
        })
    }

    fn expect(&mut self, syntax: &'a ast::Expr) -> Expr {
        let (condition, facts) = self.condition(syntax);
        self.assume(&facts.when_true);
        let written = self.sources.text_of(syntax.span);
        let first_line = written.lines().next().unwrap_or("");
        let message =
            format!("expect failed: {first_line}{}", if first_line.len() < written.len() { " ..." } else { "" });
        self.when(self.not(condition), self.failure(&message))
    }

    /// A test is a function, so that it can run in its place or after the rest. Those of imported packages do not run.
    fn test(&mut self, name: &str, body: &'a ast::Block) -> Expr {
        let closure = self.nested_function("<test>", Type::VOID, |checker, function| {
            let (body, end) = (checker.block(body, false), checker.returning(None));
            checker.functions[function].body = checker.after(vec![body], end);
        });
        let is_main = self.environment.package + 1 == self.packages.all.len();
        if is_main { self.node(Op::Test(name.into()), Type::VOID, [closure]) } else { self.steps([]) }
    }

    fn bench(&mut self, name: &str, body: &'a ast::Block) -> Expr {
        self.note_effect(Effect::Io);
        let mut steps = Vec::new();
        let marks = [Routine::MochiAllocated, Routine::MochiNow]
            .map(|mark| self.hold(&mut steps, self.routine(mark, Type::INT, [])));
        steps.push(self.block(body, false));
        let [memory, time] = marks.map(|mark| self.read(mark));
        self.after(steps, self.routine(Routine::MochiReportBench, Type::VOID, [self.text(name), time, memory]))
    }
}
