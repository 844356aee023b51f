//! The built-ins that work on collections. Most become loops here, so that they run on unboxed elements.

use quince_ir::Routine;
use quince_source::Diagnostic;

use super::arguments::Argument;
use super::{Checker, counted, query_plan};
use crate::operators::{Arithmetic, Comparison};
use crate::tree::{Expr, Op, VariableId};
use crate::types::{Kind, Type};

impl<'a> Checker<'a> {
    /// What a loop goes through, as a list. A map gives its keys and a set its members, both ascending.
    pub(super) fn items(&mut self, source: Expr) -> Expr {
        let source = self.firm(source);
        match self.kind(source.ty) {
            Kind::List(_) => source,
            Kind::Group { .. } => self.field_at(source, 1),
            Kind::Set(key) | Kind::Map(key, _) => self.routine(Routine::MochiKeys, self.types.list(key), [source]),
            Kind::Str => self.routine(Routine::StrSplit, self.types.list(Type::STR), [source, self.text("")]),
            Kind::Any => self.routine(Routine::MochiItems, self.types.list(Type::ANY), [source]),
            Kind::Record(fields) => self.use_as_map(&fields),
            Kind::Int => {
                self.refuse(self.type_error(&source, "a collection or a range").hint("count with a range: `0..n`"))
            }
            _ => self.refuse_type(&source, "a collection or a range"),
        }
    }

    /// Like `items`, where a map or a string will not do.
    pub(super) fn list_of(&mut self, source: Expr) -> Expr {
        let source = self.firm(source);
        if self.is_list_like(source.ty) { self.items(source) } else { self.refuse_type(&source, "a list") }
    }

    pub(super) fn is_list_like(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::List(_) | Kind::Set(_) | Kind::Group { .. } | Kind::Any)
    }

    pub(super) fn range(&self, start: Expr, end: Expr, step: Expr, inclusive: bool) -> Expr {
        self.routine(Routine::MochiRange, self.types.list(Type::INT), [start, end, step, self.bool(inclusive)])
    }

    pub(super) fn collection_builtin(&mut self, name: &str, mut values: Vec<Expr>) -> Expr {
        if matches!(name, "min" | "max") && values.len() > 1 {
            return self.extreme_argument(name == "min", values);
        }
        let first = self.firm(values.remove(0));
        match (name, self.kind(first.ty)) {
            ("range", _) => {
                let mut bounds: Vec<Expr> =
                    [first].into_iter().chain(values).map(|bound| self.coerce(bound, Type::INT)).collect();
                let start = if bounds.len() == 1 { self.int(0) } else { bounds.remove(0) };
                self.range(start, bounds.remove(0), bounds.pop().unwrap_or_else(|| self.int(1)), false)
            }
            (_, Kind::Error | Kind::Never) => first,
            ("len" | "keys" | "values" | "exists", Kind::Record(fields)) => self.use_as_map(&fields),
            ("len", _) => self.size(first),
            ("exists", _) => {
                let size = self.size(first);
                self.compare(Comparison::Greater, size, self.int(0))
            }
            ("keys", Kind::Map(..) | Kind::Any) => self.items(first),
            ("values", Kind::Map(_, value)) => self.routine(Routine::MochiValues, self.types.list(value), [first]),
            ("values", Kind::Any) => {
                let map = self.coerce(first, self.types.map(Type::ANY, Type::ANY));
                self.collection_builtin(name, vec![map])
            }
            ("keys" | "values", _) => self.refuse_type(&first, "a map"),
            ("reverse", Kind::Str | Kind::Any) => {
                let (ty, reversed) = (first.ty, self.routine(Routine::MochiReverse, Type::ANY, [self.shown(first)]));
                self.coerce(reversed, ty)
            }
            _ => {
                let list = self.list_of(first);
                if list.ty == Type::ERROR { list } else { self.list_builtin(name, list, values) }
            }
        }
    }

    fn size(&mut self, value: Expr) -> Expr {
        match self.kind(value.ty) {
            Kind::Str | Kind::List(_) | Kind::Set(_) | Kind::Map(..) => self.length(value),
            Kind::Group { .. } => {
                let items = self.items(value);
                self.length(items)
            }
            Kind::Any => self.routine(Routine::MochiLength, Type::INT, [value]),
            _ => self.refuse_type(&value, "a collection or a string"),
        }
    }

    fn list_builtin(&mut self, name: &str, list: Expr, mut others: Vec<Expr>) -> Expr {
        let mut steps = Vec::new();
        match name {
            "count" => self.length(list),
            "collect" => list,
            "append" | "push" => self.append(list, others.remove(0)),
            "concat" => others.into_iter().fold(list, |joined, next| {
                let next = self.list_of(next);
                self.concatenation(joined, next)
            }),
            "reverse" => self.routine(Routine::MochiReversed, list.ty, [list]),
            "distinct" | "unique" => self.distinct(list),
            "sort" => self.sorted(list, |checker, item| checker.read(item)),
            "first" => {
                let ty = self.missing_or(self.element_type(&list));
                let list = self.hold(&mut steps, list);
                let element = self.coerce(self.element(self.read(list), self.int(0)), ty);
                self.after(steps, self.choose(self.is_empty(list), self.default(ty), element))
            }
            "sum" => self.total(list, false),
            "avg" => {
                let list = self.hold(&mut steps, list);
                let total = self.total(self.read(list), true);
                let mean = self.arithmetic(Arithmetic::Divide, total, self.length(self.read(list)));
                self.after(steps, self.choose(self.is_empty(list), self.default(Type::FLOAT), mean))
            }
            _ => self.extreme(name == "min", list),
        }
    }

    fn append(&mut self, mut list: Expr, element: Expr) -> Expr {
        let Kind::List(mut slot) = self.kind(list.ty) else { return self.invalid() };
        let element = if slot == Type::UNKNOWN { self.storable(element) } else { element };
        if self.hole_index(slot).is_none() && self.types.is_open(slot) {
            slot = self.join(slot, element.ty);
            list = self.copied_as(list, self.types.list(slot));
        }
        let element = self.coerce(element, slot);
        self.node(Op::Append, list.ty, [list, element])
    }

    pub(super) fn distinct(&self, list: Expr) -> Expr {
        if let Kind::Function(..) = self.kind(self.element_type(&list)) {
            return self.refuse(Diagnostic::error("functions cannot be made distinct", list.span));
        }
        self.routine(Routine::MochiDistinct, list.ty, [list])
    }

    /// Folds a list into a variable that starts as `initial`. `step` gets that variable and the element's.
    fn fold(
        &mut self,
        list: Expr,
        ty: Type,
        initial: Expr,
        step: impl FnOnce(&mut Self, VariableId, VariableId) -> Expr,
    ) -> Expr {
        let (result, initial) = (self.temporary(ty), self.coerce(initial, ty));
        let each = self.for_each(list, |checker, item| {
            let next = step(checker, result, item);
            let next = checker.coerce(next, ty);
            checker.store(checker.read(result), next)
        });
        self.yielding(vec![self.bind(result, initial), each], result)
    }

    /// The type of a list's elements, if they are numbers, or strings where those will do.
    fn numeric_element(&self, list: &Expr, allows_strings: bool) -> Option<Type> {
        let element = self.guessed(self.firm_type(self.element_type(list)));
        let is_allowed = element.is_number() || element == Type::ANY || (allows_strings && element == Type::STR);
        if !is_allowed && element != Type::ERROR {
            self.refuse_type(
                list,
                if allows_strings { "a list of numbers or of strings" } else { "a list of numbers" },
            );
        }
        is_allowed.then_some(element)
    }

    fn total(&mut self, list: Expr, as_float: bool) -> Expr {
        let Some(element) = self.numeric_element(&list, false) else { return self.invalid() };
        self.fold(list, if as_float { Type::FLOAT } else { element }, self.int(0), |checker, total, item| {
            checker.arithmetic(Arithmetic::Add, checker.read(total), checker.read(item))
        })
    }

    /// The least or the greatest element. An empty list gives zero.
    fn extreme(&mut self, is_least: bool, list: Expr) -> Expr {
        let Some(element) = self.numeric_element(&list, true) else { return self.invalid() };
        let mut steps = Vec::new();
        let list = self.hold(&mut steps, list);
        let first = self.element(self.read(list), self.int(0));
        let best =
            self.fold(self.read(list), element, first, |checker, best, item| checker.better(is_least, best, item));
        let zero = self.coerce(if element == Type::STR { self.text("") } else { self.int(0) }, element);
        self.after(steps, self.choose(self.is_empty(list), zero, best))
    }

    fn extreme_argument(&mut self, is_least: bool, values: Vec<Expr>) -> Expr {
        let mut steps = Vec::new();
        let held: Vec<VariableId> = values.into_iter().map(|value| self.hold(&mut steps, value)).collect();
        let best = held[1..].iter().fold(held[0], |best, &next| {
            let better = self.better(is_least, best, next);
            self.hold(&mut steps, better)
        });
        self.after(steps, self.read(best))
    }

    fn better(&mut self, is_least: bool, best: VariableId, next: VariableId) -> Expr {
        let comparison = if is_least { Comparison::Less } else { Comparison::Greater };
        let is_better = self.ordering(comparison, self.read(next), self.read(best));
        self.branches(vec![is_better], [next, best].map(|variable| self.firm(self.read(variable))).into(), true)
    }

    /// A copy of a list, sorted stably by a key of each element.
    fn sorted(&mut self, list: Expr, key: impl FnOnce(&mut Self, VariableId) -> Expr) -> Expr {
        let mut plan = query_plan::Plan::default();
        let item = self.temporary(self.element_type(&list));
        self.scan(&mut plan, item, list);
        let key = key(self, item);
        self.sort(&mut plan, vec![(key, false)], None, None);
        self.select(plan, self.read(item))
    }

    pub(super) fn higher_order(&mut self, name: &str, mut arguments: Vec<Argument<'a>>) -> Expr {
        let mut steps = Vec::new();
        let source = self.argument_value(arguments.remove(0));
        let list = if source.ty == Type::STR { self.items(source) } else { self.list_of(source) };
        let element = self.element_type(&list);
        let list = self.hold(&mut steps, list);
        if name == "reduce" {
            return self.reduce(steps, list, arguments);
        }
        let function = self.function_argument(arguments.remove(0), &[element]);
        let function = self.hold_function(&mut steps, function, 1);
        let apply = |checker: &mut Self, item| {
            checker.call_value(checker.read(function), vec![Argument::checked(checker.read(item))])
        };
        let result = match name {
            "for_each" => self.for_each(self.read(list), apply),
            "sort_by" => self.sorted(self.read(list), apply),
            _ => {
                let (mut plan, item) = (query_plan::Plan::default(), self.temporary(element));
                self.scan(&mut plan, item, self.read(list));
                let mut value = apply(self, item);
                if name == "filter" {
                    let condition = self.coerce(std::mem::replace(&mut value, self.read(item)), Type::BOOL);
                    self.filter(&mut plan, condition);
                }
                self.select(plan, value)
            }
        };
        self.after(steps, result)
    }

    fn hold_function(&mut self, steps: &mut Vec<Expr>, function: Expr, count: usize) -> VariableId {
        let mut function = self.firm(function);
        if !matches!(self.kind(function.ty), Kind::Function(params, _) if params.len() == count)
            && function.ty != Type::ANY
        {
            function = self.refuse_type(&function, &format!("a function of {}", counted(count, "parameter")));
        }
        self.hold(steps, function)
    }

    /// Takes the starting value and the function in either order.
    fn reduce(&mut self, mut steps: Vec<Expr>, list: VariableId, mut arguments: Vec<Argument<'a>>) -> Expr {
        if arguments[0].is_closure() && !arguments[1].is_closure() {
            arguments.swap(0, 1);
        }
        let mut initial = self.argument_value(arguments.remove(0));
        let hints = [self.with_holes(initial.ty, initial.span, &mut 0), self.element_type(&self.read(list))];
        let mut function = self.function_argument(arguments.remove(0), &hints);
        if matches!(self.kind(initial.ty), Kind::Function(..)) && !matches!(self.kind(function.ty), Kind::Function(..))
        {
            std::mem::swap(&mut initial, &mut function);
        }
        let ty = match self.kind(function.ty) {
            Kind::Function(params, result) if !params.is_empty() => {
                self.hole_index(params[0]).inspect(|&hole| self.learn(hole, result, false));
                if params[0].is_number() && result.is_number() { params[0].max(result) } else { params[0] }
            }
            _ => Type::ANY,
        };
        let function = self.hold_function(&mut steps, function, 2);
        let result = self.fold(self.read(list), ty, initial, |checker, result, item| {
            checker.call_value(
                checker.read(function),
                [result, item].map(|held| Argument::checked(checker.read(held))).into(),
            )
        });
        self.after(steps, result)
    }
}
