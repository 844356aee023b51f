//! Chooses among the variables in scope and their parts, and sums up what they hold.

use super::Generator;
use super::helpers::{DIGEST, mixed};
use crate::model::{Conversion, Expr, KEYS, Operator, Statement, Type, Variable};

#[derive(Clone)]
pub struct Place {
    pub expr: Expr,
    pub ty: Type,
    pub is_writable: bool,
}

impl Place {
    pub fn writable(variable: &Variable) -> Place {
        Place { expr: variable.read(), ty: variable.ty, is_writable: true }
    }

    pub fn read_only(variable: &Variable) -> Place {
        Place { is_writable: false, ..Place::writable(variable) }
    }
}

impl Generator<'_> {
    pub(super) fn place(&mut self, ty: Type) -> Option<Place> {
        self.place_where(|place| place.ty == ty)
    }

    pub(super) fn place_where(&mut self, fits: impl Fn(&Place) -> bool) -> Option<Place> {
        if let Some(focus) = self.context.focus.clone().filter(|_| !self.random.one_in(3)) {
            let near: Vec<Place> = self.with_parts(focus).into_iter().filter(&fits).collect();
            if !near.is_empty() {
                return Some(self.random.pick(&near));
            }
        }
        let variables = self.context.variables.clone();
        let places: Vec<Place> = variables.into_iter().flat_map(|it| self.with_parts(it)).filter(fits).collect();
        // Later variables are the more local ones, which would otherwise seldom be used.
        let skipped = if self.random.one_in(2) { places.len() * 2 / 3 } else { 0 };
        self.random.pick_if_any(&places[skipped..])
    }

    /// A place, and some places inside it. No list is ever empty, so these all exist.
    pub(super) fn with_parts(&mut self, whole: Place) -> Vec<Place> {
        let parts = match whole.ty {
            Type::List(&element) => vec![(whole.expr.element(self.index_into(&whole.expr)), element)],
            Type::Map(&value) => vec![(whole.expr.entry(self.random.pick(&KEYS)), value)],
            Type::Record(record) => record.fields.iter().map(|&(name, ty)| (whole.expr.field(name), ty)).collect(),
            _ => Vec::new(),
        };
        // Where a map is read through a call, what that gives cannot be assigned into.
        let is_writable =
            whole.is_writable && !(self.rules.records_are_values && matches!(whole.expr, Expr::Entry(..)));
        let inner = parts.into_iter().flat_map(|(expr, ty)| self.with_parts(Place { expr, ty, is_writable }));
        [whole].into_iter().chain(inner).collect()
    }

    fn index_into(&mut self, list: &Expr) -> Expr {
        if self.random.one_in(2) {
            Expr::Int(0)
        } else {
            self.integer_variable().with(Operator::Remainder, list.length())
        }
    }

    /// Or a constant, if there is none.
    pub(super) fn integer_variable(&mut self) -> Expr {
        let integers: Vec<&Place> = self.context.variables.iter().filter(|it| it.ty == Type::Int).collect();
        self.random.pick_if_any(&integers).map_or_else(|| Expr::Int(self.random.between(1, 5)), |it| it.expr.clone())
    }

    pub(super) fn show(&mut self, place: &Place) -> Statement {
        Statement::Show(if place.ty == Type::Text { place.expr.clone() } else { summary(place.expr.clone(), place.ty) })
    }

    /// Shows a value, which a new variable holds unless it is a number.
    pub(super) fn shown(&mut self, ty: Type, value: Expr) -> Vec<Statement> {
        if matches!(ty, Type::Int | Type::Float) {
            return vec![Statement::Show(summary(value, ty))];
        }
        let variable = self.fresh("v", ty);
        self.context.variables.push(Place::writable(&variable));
        vec![Statement::Let(variable.clone(), value), self.show(&Place::writable(&variable))]
    }
}

/// An integer that depends on much of what a place holds.
pub fn summary(place: Expr, ty: Type) -> Expr {
    match ty {
        Type::Int | Type::Unknown => place,
        Type::Float => place.with(Operator::Multiply, Expr::Float(16.0)).converted(Conversion::ToInt),
        Type::Text => place.converted(Conversion::TextLength),
        Type::Closure => Expr::Apply(Box::new(place), Box::new(Expr::Int(1))),
        Type::List(Type::Int) => Expr::call(DIGEST, vec![place]),
        Type::List(&element) => {
            let last = place.length().with(Operator::Subtract, Expr::Int(1));
            let [first, last] = [Expr::Int(0), last].map(|index| summary(place.element(index), element));
            mixed(place.length().with(Operator::Add, first), last)
        }
        Type::Map(&value) => mixed(summary(place.entry(KEYS[0]), value), summary(place.entry(KEYS[1]), value)),
        Type::Record(record) => {
            let fields = record.fields.iter().map(|&(name, ty)| summary(place.field(name), ty));
            fields.reduce(mixed).expect("a record has fields")
        }
    }
}
