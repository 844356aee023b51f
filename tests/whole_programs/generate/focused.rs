//! Makes groups of statements around one place, so that their parts get in each other's way.

use super::Generator;
use super::places::Place;
use crate::model::{Block, Expr, Operator, Statement, Type};

/// The bound of a loop that only an error or a jump ends.
const ENDLESS: usize = 1_000_000_000;

impl Generator<'_> {
    /// Focuses on a place while it generates statements, and then shows it. Often the place is a new
    /// variable, whose value nothing else holds.
    pub(super) fn around_a_place(
        &mut self,
        generate: impl FnOnce(&mut Self, &Place) -> Vec<Statement>,
        fits: impl Fn(&Place) -> bool,
    ) -> Option<Vec<Statement>> {
        let (mut statements, ty) = (Vec::new(), self.any_type());
        let variable = self.fresh("v", ty);
        let mut place = Place::writable(&variable);
        if fits(&place) && !self.random.one_in(3) {
            statements.push(Statement::Let(variable, self.literal(ty)));
            self.context.variables.push(place.clone());
        } else {
            place = self.place_where(|place| place.is_writable && fits(place))?;
        }
        let (focus, variables) = (self.context.focus.replace(place.clone()), self.context.variables.len());
        statements.extend(generate(self, &place));
        self.context.focus = focus;
        self.context.variables.truncate(variables);
        statements.push(self.show(&place));
        Some(statements)
    }

    /// Assigns a variable the value of a match, once or in a loop.
    pub(super) fn matches(&mut self, variable: &Place) -> Vec<Statement> {
        let assign = |generator: &mut Self| {
            let selector = generator.integer_variable().modulo(generator.random.between(2, 3));
            let mut arms = vec![generator.nested(|generator| generator.arm(variable))];
            let other = match generator.random.below(5) {
                0 => generator.nested(|generator| generator.arm(variable)),
                1 => Block { statements: Vec::new(), value: generator.plain(variable.ty, 0) },
                _ => Block { statements: Vec::new(), value: generator.literal(variable.ty) },
            };
            arms.insert(generator.random.below(2), other);
            vec![Statement::Match(variable.expr.clone(), selector, arms)]
        };
        // An optimiser may take a variable's value at its only use, so often nothing else may choose the variable.
        let is_hidden = !self.random.one_in(3);
        self.nested(|generator| {
            if is_hidden {
                let Expr::Variable(name) = &variable.expr else { unreachable!("a match assigns a variable") };
                generator.context.variables.retain(|it| !matches!(&it.expr, Expr::Variable(other) if other == name));
                generator.context.focus = None;
            }
            if generator.random.one_in(4) { assign(generator) } else { generator.repeated(assign) }
        })
    }

    /// A block that computes its value in steps, and may be left before it gives it.
    fn arm(&mut self, variable: &Place) -> Block {
        let ty = variable.ty;
        let mut statements = if self.random.one_in(3) { self.statement() } else { Vec::new() };
        let value = if self.random.one_in(5) { self.value(ty, 1) } else { self.extension(variable) };
        let step = self.fresh("v", ty);
        statements.push(Statement::Let(step.clone(), value));
        self.context.variables.push(Place::writable(&step));
        self.context.focus = Some(Place::writable(&step));
        statements.extend(self.exit().filter(|_| !self.random.one_in(5)));
        Block { statements, value: self.value(ty, 0) }
    }

    /// Changes a container with a value whose computation changes it too.
    pub(super) fn meddling_store(&mut self, container: &Place) -> Vec<Statement> {
        let (meddler, closure) = (self.fresh("v", Type::Closure), self.closure());
        let number = self.application(meddler.read());
        let mut parts = self.with_parts(container.clone());
        parts.retain(|part| part.is_writable && matches!(part.ty, Type::Int | Type::List(Type::Int)));
        parts.extend(parts.clone().into_iter().filter(|part| part.ty == Type::Int));
        let store = match self.random.pick_if_any(&parts) {
            Some(Place { expr, ty: Type::Int, .. }) => Statement::Assign(expr, number),
            Some(list) => self.push(list.expr, number),
            None => Statement::Show(number),
        };
        vec![Statement::Let(meddler, closure), store]
    }

    /// A counted loop of pushes, which may end long before its bound.
    pub(super) fn filling_loop(&mut self, list: &Place) -> Vec<Statement> {
        let Type::List(&element) = list.ty else { unreachable!("only lists are filled") };
        let counter = self.fresh("i", Type::Int);
        let is_cut_short = self.random.one_in(2);
        let body = self.nested(|generator| {
            generator.context.focus = None;
            let source = generator.place(list.ty).filter(|_| generator.rules.throws && generator.random.one_in(2));
            generator.context.variables.push(Place::read_only(&counter));
            generator.context.focus = Some(Place::read_only(&counter));
            if let Some(source) = source.filter(|_| is_cut_short) {
                return vec![generator.push(list.expr.clone(), source.expr.element(counter.read()))];
            }
            let value =
                if generator.random.one_in(3) { generator.value(element, 1) } else { generator.plain(element, 1) };
            let mut body = vec![generator.push(list.expr.clone(), value)];
            if is_cut_short {
                let may_raise = generator.rules.throws || generator.context.is_fallible;
                let is_last = counter.read().with(Operator::Equal, Expr::Int(generator.random.below(6)));
                let exit = if may_raise { Statement::Raise } else { Statement::Break };
                body.insert(generator.random.below(2), Statement::If(is_last, vec![exit], Vec::new()));
            }
            body
        });
        let bound =
            if is_cut_short { self.random.pick(&[7, ENDLESS, ENDLESS]) } else { self.random.pick(&[1, 3, 9, 40]) };
        let filling = vec![Statement::Count(counter.name, Expr::Int(bound), body)];
        let is_caught = is_cut_short && self.rules.throws && !self.random.one_in(3);
        if is_caught { vec![Statement::Try(filling, vec![Statement::Show(list.expr.length())])] } else { filling }
    }
}
