//! Turns the clauses of a query into loops.
//!
//! Sources, inner joins and filters nest, so rows flow through them without being stored. Grouping, sorting and outer
//! joins need all their rows first: they store each range variable in a column, and a new loop reads the columns back.
//! `joins` finds the rows that a join has to try.

use quince_ir::Routine;
use quince_source::Diagnostic;
use rustc_hash::FxHashSet;

use super::Checker;
use super::joins::Join;
use crate::ast::Side;
use crate::tree::{Expr, Op, Variable, VariableId};
use crate::types::{Field, Kind, Type};

#[derive(Default)]
pub(super) struct Plan {
    /// What runs before the open loops.
    steps: Vec<Expr>,
    /// The open loops, bindings and conditions, outermost first. Each lacks its body.
    layers: Vec<Expr>,
    variables: Vec<VariableId>,
}

impl Plan {
    pub(super) fn variables(&self) -> &[VariableId] {
        &self.variables
    }

    pub(super) fn is_used_by(&self, value: &Expr) -> bool {
        value.may_use(&self.variables)
    }
}

fn conjuncts(condition: Expr, all: &mut Vec<Expr>) {
    if condition.op == Op::And {
        condition.operands.into_iter().for_each(|part| conjuncts(part, all))
    } else {
        all.push(condition)
    }
}

impl Checker<'_> {
    pub(super) fn scan(&mut self, plan: &mut Plan, variable: VariableId, rows: Expr) {
        plan.layers.push(self.node(Op::ForEach(variable), Type::VOID, [rows]));
        plan.variables.push(variable);
    }

    pub(super) fn filter(&mut self, plan: &mut Plan, condition: Expr) {
        plan.layers.push(self.node(Op::If, Type::VOID, [condition]));
    }

    /// The list of a value for each row.
    pub(super) fn select(&mut self, mut plan: Plan, value: Expr) -> Expr {
        let value = self.storable(value);
        let rows = self.column(&mut plan, value.ty);
        self.drain(&mut plan, vec![self.push(self.read(rows), value)]);
        self.yielding(plan.steps, rows)
    }

    /// Closes the open layers around the steps for one row.
    fn drain(&self, plan: &mut Plan, body: Vec<Expr>) {
        let layers = std::mem::take(&mut plan.layers);
        plan.steps.push(self.nest(layers, body));
    }

    fn nest(&self, layers: Vec<Expr>, body: Vec<Expr>) -> Expr {
        layers.into_iter().rfold(self.steps(body), |body, mut layer| {
            layer.operands.push(body);
            if layer.op == Op::If {
                layer.operands.push(self.steps([]));
            }
            layer
        })
    }

    fn column(&mut self, plan: &mut Plan, element: Type) -> VariableId {
        self.hold_default(&mut plan.steps, self.types.list(if element == Type::NEVER { Type::ANY } else { element }))
    }

    /// Opens a loop that binds the range variables to the rows of their columns at these positions.
    fn read_columns(&mut self, plan: &mut Plan, columns: &[VariableId], positions: Expr) {
        let position = self.temporary(Type::INT);
        let restore = |(&variable, &column)| self.bind(variable, self.element(self.read(column), self.read(position)));
        let bindings: Vec<Expr> = plan.variables.iter().zip(columns).map(restore).collect();
        plan.layers = vec![self.node(Op::ForEach(position), Type::VOID, [positions]), self.steps(bindings)];
    }

    /// The value for a key in a hash table. A new key gets `fresh`, after `on_new` has run.
    pub(super) fn entry_or(
        &mut self,
        table: VariableId,
        key: VariableId,
        fresh: Expr,
        on_new: impl FnOnce(&Self, VariableId) -> Vec<Expr>,
    ) -> Expr {
        let (ty, mut steps) = (fresh.ty, Vec::new());
        let entry = self.node(Op::Entry, self.types.optional(ty, true), [self.read(table), self.read(key)]);
        let fresh = self.hold(&mut steps, fresh);
        steps.extend(on_new(self, fresh));
        self.node(Op::Coalesce, ty, [entry.clone(), self.after(steps, self.store(entry, self.read(fresh)))])
    }

    // Sorting and grouping

    /// Each key comes with whether it descends. Sorting stably by each, the last first, sorts by them all.
    pub(super) fn sort(&mut self, plan: &mut Plan, keys: Vec<(Expr, bool)>, skip: Option<Expr>, take: Option<Expr>) {
        for (key, _) in keys.iter().filter(|(key, _)| !self.is_ordered(key.ty)) {
            self.report(
                self.type_error(key, "a key that has an order").hint("sort by a number, a string, or a list of them"),
            );
        }
        let (keys, directions): (Vec<Expr>, Vec<bool>) = keys.into_iter().unzip();
        let values: Vec<Expr> = plan.variables.iter().map(|&variable| self.read(variable)).chain(keys).collect();
        let columns: Vec<VariableId> = values.iter().map(|value| self.column(plan, value.ty)).collect();
        self.drain(
            plan,
            columns.iter().zip(values).map(|(&column, value)| self.push(self.read(column), value)).collect(),
        );
        let mut order = self.positions(columns[0]);
        for (&column, descends) in columns[plan.variables.len()..].iter().zip(directions).rev() {
            order =
                self.routine(Routine::MochiSortPositions, order.ty, [order, self.read(column), self.bool(descends)]);
        }
        if let Some(skip) = skip {
            order = self.routine(Routine::ListSlice, order.ty, [order, skip, self.int(i64::MAX)]);
        }
        if let Some(take) = take {
            order = self.routine(Routine::ListSlice, order.ty, [order, self.int(0), take]);
        }
        self.read_columns(plan, &columns, order);
    }

    fn is_ordered(&self, ty: Type) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
        while let Some(ty) = pending.pop() {
            match self.kind(ty) {
                Kind::Void
                | Kind::Struct(_)
                | Kind::Union(_)
                | Kind::Function(..)
                | Kind::Group { .. }
                | Kind::Set(_) => {
                    return false;
                }
                kind => pending.extend(kind.parts().into_iter().filter(|&part| seen.insert(part))),
            }
        }
        true
    }

    /// Gives the variable for each group. The groups are in the order in which their keys first appear.
    pub(super) fn group(&mut self, plan: &mut Plan, key: Expr, name: &str) -> VariableId {
        let item = match plan.variables[..] {
            [only] => self.read(only),
            ref several => {
                let field = |&variable: &VariableId| Field {
                    name: self.variables[variable].name.clone(),
                    ty: self.variables[variable].ty,
                };
                let ty = self.types.intern(Kind::Row(several.iter().map(field).collect()));
                self.record_in_order(ty, several.iter().map(|&variable| self.read(variable)).collect())
            }
        };
        let ty = self.types.intern(Kind::Group { key: key.ty, item: item.ty });
        let (groups, table) = (self.column(plan, ty), self.hold_default(&mut plan.steps, self.types.map(key.ty, ty)));
        let mut body = Vec::new();
        let key = self.hold(&mut body, key);
        let fresh = self.record_in_order(ty, vec![self.read(key), self.default(self.types.list(item.ty))]);
        let group = self.entry_or(table, key, fresh, |checker, fresh| {
            vec![checker.push(checker.read(groups), checker.read(fresh))]
        });
        let items = self.items(group);
        body.push(self.push(items, item));
        self.drain(plan, body);
        let variable = self.add_variable(name, self.at, ty, false);
        plan.variables.clear();
        self.scan(plan, variable, self.read(groups));
        variable
    }

    // Joins

    pub(super) fn join_rows(&mut self, plan: &mut Plan, variable: VariableId, rows: Expr, side: Side, condition: Expr) {
        let is_correlated = rows.any(&mut |node| match node.op {
            Op::Variable(used) => plan.variables.contains(&used),
            Op::Function(function) => {
                self.functions[function].captures.iter().flatten().any(|used| plan.variables.contains(used))
            }
            _ => false,
        });
        if is_correlated && side.right {
            self.report(Diagnostic::error(
                "the rows of a right or outer join cannot depend on an earlier row",
                rows.span,
            ));
        }
        // The first source is evaluated before the joined one, although its loop starts later.
        if !is_correlated && plan.layers[0].operands[0].may_assign() {
            let first = plan.layers[0].operands.remove(0);
            let first = self.hold(&mut plan.steps, first);
            plan.layers[0].operands.push(self.read(first));
        }
        let mut per_row = Vec::new();
        let rows = self.hold(if is_correlated { &mut per_row } else { &mut plan.steps }, rows);
        let (mut tests, position) = (Vec::new(), self.temporary(Type::INT));
        conjuncts(condition, &mut tests);
        let join = Join { rows, own: variable, earlier: &plan.variables };
        let candidates =
            if is_correlated { self.positions(rows) } else { self.candidates(join, &mut tests, &mut plan.steps) };
        let matches = vec![
            self.steps(per_row),
            self.node(Op::ForEach(position), Type::VOID, [candidates]),
            self.steps([self.bind(variable, self.element(self.read(rows), self.read(position)))]),
            self.node(Op::If, Type::VOID, [self.all_of(tests)]),
        ];
        plan.variables.push(variable);
        if side == Side::default() {
            plan.layers.extend(matches)
        } else {
            self.outer_join(plan, rows, position, side, matches)
        }
    }

    /// Stores the matches and the rows that have none. `matches` are the layers that find those of one earlier row.
    fn outer_join(&mut self, plan: &mut Plan, rows: VariableId, position: VariableId, side: Side, matches: Vec<Expr>) {
        let (old, joined) = (plan.variables.clone(), plan.variables.len() - 1);
        for (index, variable) in plan.variables.iter_mut().enumerate() {
            let Variable { name, span, ty, .. } = &self.variables[*variable];
            let optional = self.missing_or(*ty);
            let ty = if (index == joined && side.left) || (index < joined && side.right) { optional } else { *ty };
            *variable = self.add_variable(&name.clone(), *span, ty, false);
        }
        let types: Vec<Type> = plan.variables.iter().map(|&variable| self.variables[variable].ty).collect();
        let columns: Vec<VariableId> = types.iter().map(|&ty| self.column(plan, ty)).collect();
        let (origins, seen) =
            (self.column(plan, Type::INT), self.hold_default(&mut plan.steps, self.types.map(Type::INT, Type::BOOL)));
        let store_row = |checker: &mut Self, present: std::ops::Range<usize>| -> Vec<Expr> {
            let mut store = |index: usize| {
                let value =
                    if present.contains(&index) { checker.read(old[index]) } else { checker.default(Type::NIL) };
                let value = checker.coerce(value, types[index]);
                checker.push(checker.read(columns[index]), value)
            };
            (0..old.len()).map(&mut store).collect()
        };
        let mut body = Vec::new();
        let has_match = self.hold_default(&mut body, Type::BOOL);
        let mut on_match = store_row(self, 0..old.len());
        on_match.push(self.store(self.read(has_match), self.bool(true)));
        if side.right {
            let entry = self.index(self.read(seen), self.read(position));
            on_match.extend([self.store(entry, self.bool(true)), self.push(self.read(origins), self.read(position))]);
        }
        body.push(self.nest(matches, on_match));
        if side.left {
            let unmatched = store_row(self, 0..joined);
            body.push(self.when(self.not(self.read(has_match)), self.steps(unmatched)));
        }
        self.drain(plan, body);
        if side.right {
            let leftovers = self.for_each(self.positions(rows), |checker, position| {
                let mut steps =
                    vec![checker.bind(old[joined], checker.element(checker.read(rows), checker.read(position)))];
                steps.extend(store_row(checker, joined..old.len()));
                steps.push(checker.push(checker.read(origins), checker.read(position)));
                let is_seen = checker.node(Op::In, Type::BOOL, [checker.read(position), checker.read(seen)]);
                checker.when(checker.not(is_seen), checker.steps(steps))
            });
            plan.steps.push(leftovers);
        }
        let mut order = self.positions(columns[0]);
        if !side.left {
            // A right join follows the order of its right side.
            order = self.routine(Routine::MochiSortPositions, order.ty, [order, self.read(origins), self.bool(false)]);
        }
        self.read_columns(plan, &columns, order);
    }
}
