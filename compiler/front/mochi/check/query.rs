//! The names and types of a query expression. `query_plan` turns its clauses into loops.

use std::rc::Rc;

use quince_source::Diagnostic;

use super::arguments::Argument;
use super::narrowing::Facts;
use super::query_plan::Plan;
use super::{Checker, depth};
use crate::ast::{self, ExprKind};
use crate::tree::Expr;
use crate::types::Type;

impl<'a> Checker<'a> {
    pub(super) fn query(&mut self, query: &'a ast::Query) -> Expr {
        // The loops around a query are out of reach of a `break` within it.
        let loops = std::mem::take(&mut self.body().loops);
        let outer_group = self.environment.group;
        let result = self.scoped(|checker| checker.clauses(query));
        self.environment.group = outer_group;
        self.body().loops = loops;
        result
    }

    fn clauses(&mut self, query: &'a ast::Query) -> Expr {
        let mut plan = Plan::default();
        let keys = self.scoped(|checker| {
            for (index, source) in query.sources.iter().enumerate() {
                checker.source(&mut plan, source, &query.sources[..index]);
            }
            query.filters.iter().for_each(|condition| checker.predicate(&mut plan, condition));
            query.group.as_ref().map(|grouping| checker.group_key(&grouping.keys))
        });
        if let (Some(grouping), Some(key)) = (&query.group, keys) {
            let group = self.group(&mut plan, key, &grouping.name.text);
            self.environment.locals.declare(&grouping.name.text, group);
            self.environment.group = Some(group);
            grouping.having.iter().for_each(|condition| self.predicate(&mut plan, condition));
        } else {
            self.declare_range_variables(&plan, &query.sources);
        }
        let mut keys = Vec::new();
        query.sort.iter().for_each(|key| self.sort_key(key, false, &mut keys));
        let [skip, take] =
            [&query.skip, &query.take].map(|count| count.as_ref().map(|count| self.row_count(count, &plan)));
        if !keys.is_empty() || skip.is_some() || take.is_some() {
            self.sort(&mut plan, keys, skip, take);
        }
        let (aggregate, value) = self.selection(&query.select);
        let mut rows = self.select(plan, value);
        if query.distinct {
            rows = self.distinct(rows);
        }
        match aggregate {
            Some(name) => self.collection_builtin(name, vec![rows]),
            None => rows,
        }
    }

    fn declare_range_variables(&mut self, plan: &Plan, sources: &'a [ast::Source]) {
        for (source, &variable) in sources.iter().zip(plan.variables()) {
            self.environment.locals.declare(&source.name.text, variable);
        }
    }

    fn source(&mut self, plan: &mut Plan, source: &'a ast::Source, earlier: &'a [ast::Source]) {
        let rows = self.value(&source.rows);
        let rows = self.list_of(rows);
        let variable = self.declare(&source.name, self.element_type(&rows), false);
        let Some((side, condition)) = &source.join else { return self.scan(plan, variable, rows) };
        let (condition, _) = self.pure_condition(condition);
        self.join_rows(plan, variable, rows, *side, condition);
        // An outer join has replaced the variables by ones that may be nil.
        self.declare_range_variables(plan, earlier);
        self.environment.locals.declare(&source.name.text, plan.variables()[earlier.len()]);
    }

    fn predicate(&mut self, plan: &mut Plan, condition: &'a ast::Expr) {
        let (condition, facts) = self.pure_condition(condition);
        self.assume(&facts.when_true.only_of(plan.variables()));
        self.filter(plan, condition);
    }

    fn pure_condition(&mut self, condition: &'a ast::Expr) -> (Expr, Facts) {
        let outer = std::mem::replace(&mut self.body().in_predicate, true);
        let checked = self.condition(condition);
        self.body().in_predicate = outer;
        checked
    }

    /// Several keys make a record, whose fields are named after those that they read.
    fn group_key(&mut self, keys: &'a [ast::Expr]) -> Expr {
        if let [key] = keys {
            let key = self.value(key);
            return self.storable(key);
        }
        let mut fields: Vec<(Rc<str>, Expr)> = Vec::new();
        for (index, key) in keys.iter().enumerate() {
            let name = match &*key.kind {
                ExprKind::Field(_, name) | ExprKind::Name(name, _)
                    if fields.iter().all(|field| *field.0 != name.text) =>
                {
                    name.text.clone()
                }
                _ => format!("k{}", index + 1),
            };
            fields.push((name.into(), self.value(key)));
        }
        self.record(fields)
    }

    /// `-key` descends, whatever its type, and the parts of a list or record literal are keys in turn.
    fn sort_key(&mut self, key: &'a ast::Expr, descends: bool, keys: &mut Vec<(Expr, bool)>) {
        self.deeper(key.span, depth::NESTED, |checker| match &*key.kind {
            ExprKind::Negate(key) => checker.sort_key(key, !descends, keys),
            ExprKind::List(parts) => parts.iter().for_each(|part| checker.sort_key(part, descends, keys)),
            ExprKind::Map(parts) => parts.iter().for_each(|(_, part)| checker.sort_key(part, descends, keys)),
            _ => keys.push((checker.value(key), descends)),
        });
    }

    fn row_count(&mut self, syntax: &'a ast::Expr, plan: &Plan) -> Expr {
        let count = self.value_as(syntax, Type::INT);
        if plan.is_used_by(&count) {
            self.refuse(Diagnostic::error("`skip` and `take` cannot depend on a row", syntax.span))
        } else {
            count
        }
    }

    /// `select sum(e)`, where `e` is no collection, aggregates over all the rows. Then this gives `sum` and `e`.
    fn selection(&mut self, select: &'a ast::Expr) -> (Option<&'a str>, Expr) {
        if let ExprKind::Call(callee, arguments) = &*select.kind
            && let (Some(name), [argument]) = (callee.as_name(), &arguments[..])
            && matches!(&name.text[..], "sum" | "avg" | "min" | "max" | "count")
            && self.find(&name.text).is_none()
        {
            let value = self.argument_value(Argument::of(argument));
            let present = self.without(value.ty, Type::NIL);
            if !self.is_list_like(present) || present == Type::ANY {
                return (Some(&name.text), value);
            }
            return (None, self.at(select.span, |checker| checker.collection_builtin(&name.text, vec![value])));
        }
        (None, self.value(select))
    }
}
