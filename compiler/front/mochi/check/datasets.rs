//! `load`, `save`, `fetch` and `update`.

use quince_ir::Routine;

use super::Checker;
use super::narrowing::Facts;
use super::usage::Effect;
use crate::ast;
use crate::tree::{Expr, Op, VariableId};
use crate::types::{Kind, Type};

impl<'a> Checker<'a> {
    /// The runtime fills an empty list, whose descriptor tells it what a row is.
    pub(super) fn load(
        &mut self,
        path: Option<&'a ast::Expr>,
        row: &'a ast::Type,
        options: Option<&'a ast::Expr>,
    ) -> Expr {
        let rows = self.types.list(self.resolve_part(row));
        let [path, options] = self.destination(path, options);
        self.routine(Routine::MochiLoad, rows, [self.default(rows), path, options])
    }

    pub(super) fn save(
        &mut self,
        rows: &'a ast::Expr,
        path: Option<&'a ast::Expr>,
        options: Option<&'a ast::Expr>,
    ) -> Expr {
        let rows = self.value(rows);
        let rows = self.list_of(rows);
        let [path, options] = self.destination(path, options);
        self.routine(Routine::MochiSave, Type::VOID, [rows, path, options])
    }

    /// Without a path, it is the standard stream, which is also written `-`.
    fn destination(&mut self, path: Option<&'a ast::Expr>, options: Option<&'a ast::Expr>) -> [Expr; 2] {
        let path = path.map(|path| self.value_as(path, Type::STR)).unwrap_or_else(|| self.text("-"));
        self.note_effect(if path.op == Op::Str("-".into()) { Effect::Io } else { Effect::Files });
        let options = options.map(|options| self.operand(options)).unwrap_or_else(|| self.default(Type::NIL));
        if !matches!(self.kind(options.ty), Kind::Nil | Kind::Any | Kind::Record(_) | Kind::Map(..)) {
            self.refuse_type(&options, "options such as `{format: \"csv\"}`");
        }
        [path, self.shown(options)]
    }

    /// The answer is read as the type that it is headed for, as a row is by `load`.
    pub(super) fn fetch(&mut self, url: &'a ast::Expr, options: Option<&'a ast::Expr>, answer: Type) -> Expr {
        let url = self.value_as(url, Type::STR);
        self.note_effect(Effect::Network);
        let options = options.map(|options| self.operand(options)).unwrap_or_else(|| self.default(Type::NIL));
        if !matches!(self.kind(options.ty), Kind::Nil | Kind::Any | Kind::Record(_) | Kind::Map(..)) {
            self.refuse_type(&options, "options such as `{method: \"POST\"}`");
        }
        self.check_fetch_options(&options);
        let is_decided = self.types.open_parts(answer) == 0 && ![Type::UNKNOWN, Type::VOID].contains(&answer);
        let answer = if is_decided { answer } else { Type::ANY };
        let answers = self.types.list(answer);
        let answers = self.routine(Routine::MochiFetch, answers, [self.default(answers), url, self.shown(options)]);
        self.element(answers, self.int(0))
    }

    /// Those whose names are known already. The runtime checks them all.
    fn check_fetch_options(&self, options: &Expr) {
        let check = |name: &str, value: &Expr| match (name, self.kind(value.ty)) {
            (_, Kind::Any | Kind::Nil) | ("method", Kind::Str) | ("timeout", Kind::Int | Kind::Float) => {}
            ("headers" | "query", Kind::Record(_) | Kind::Map(..)) => {}
            _ if self.can_be_nil(value.ty) => {}
            ("method", _) => _ = self.refuse_type(value, "a string"),
            ("timeout", _) => _ = self.refuse_type(value, "a number of seconds"),
            ("headers" | "query", _) => _ = self.refuse_type(value, "a map"),
            _ => {}
        };
        match (&options.op, self.kind(options.ty)) {
            (Op::Record(order), Kind::Record(fields)) => {
                order
                    .iter()
                    .zip(&options.operands)
                    .for_each(|(&index, value)| check(&fields[index as usize].name, value));
            }
            (Op::Map, _) => {
                for [key, value] in options.operands.as_chunks().0 {
                    if let Op::Str(name) = &key.op {
                        check(name, value);
                    }
                }
            }
            _ => {}
        }
    }

    /// The condition and the new values see a row's fields by name, as they were before the update.
    pub(super) fn update(
        &mut self,
        list: &'a ast::Expr,
        changes: &'a [(ast::Name, ast::Expr)],
        condition: Option<&'a ast::Expr>,
    ) -> Expr {
        let list = self.value(list);
        let list = self.list_of(list);
        if !matches!(self.kind(self.element_type(&list)), Kind::Struct(_) | Kind::Record(_)) {
            return self.refuse_type(&list, "a list of structs or records");
        }
        self.for_each(list, |checker, row| {
            checker.scoped(|checker| {
                let outer = checker.environment.row.replace((row, checker.environment.locals.depth()));
                let (condition, facts) = match condition {
                    Some(condition) => checker.condition(condition),
                    None => (checker.bool(true), Facts::default()),
                };
                let steps = checker.assuming(&facts.when_true, |checker| checker.changes(row, changes));
                checker.environment.row = outer;
                checker.when(condition, checker.steps(steps))
            })
        })
    }

    fn changes(&mut self, row: VariableId, changes: &'a [(ast::Name, ast::Expr)]) -> Vec<Expr> {
        let (mut steps, mut stores) = (Vec::new(), Vec::new());
        for (name, value) in changes {
            let field = self.field(self.read(row), name).unnarrowed();
            let value = self.value_as(value, field.ty);
            let value = self.hold(&mut steps, value);
            stores.push(self.store(field, self.read(value)));
        }
        steps.append(&mut stores);
        steps
    }
}
