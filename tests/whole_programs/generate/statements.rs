//! Makes statements.

use super::Generator;
use super::places::Place;
use crate::languages::Lists;
use crate::model::{Expr, Operator, Statement, Type};
use crate::random::Random;

const MOST_DEPTH: usize = 3;

#[derive(Clone, Copy)]
pub enum Kind {
    Declare,
    Change,
    Show,
    Call,
    Exit,
    Tally,
    Query,
    Branch,
    Loop,
    Attempt,
    Closure,
    Match,
    Meddle,
    Fill,
}

impl Kind {
    const FLAT: [Kind; 6] = [Kind::Declare, Kind::Change, Kind::Change, Kind::Show, Kind::Call, Kind::Exit];
    const OPTIONAL: [Kind; 9] = {
        use Kind::{Attempt, Branch, Closure, Fill, Loop, Match, Meddle, Query, Tally};
        [Tally, Query, Branch, Loop, Attempt, Closure, Match, Meddle, Fill]
    };

    /// The kinds for one program, repeated by how likely they are.
    pub fn some(random: &mut Random) -> Vec<Kind> {
        [&Kind::FLAT[..], &[Kind::Loop], &random.some(4, &Kind::OPTIONAL).repeat(2)].concat()
    }
}

impl Generator<'_> {
    pub(super) fn statements(&mut self, least: usize, most: usize) -> Vec<Statement> {
        (0..self.random.between(least, most)).flat_map(|_| self.statement()).collect()
    }

    pub(super) fn statement(&mut self) -> Vec<Statement> {
        loop {
            let may_nest = self.random.below(MOST_DEPTH) >= self.context.depth;
            let kind = self.random.pick(if may_nest { &self.kinds } else { &Kind::FLAT });
            if let Some(statements) = self.statement_of(kind) {
                return statements;
            }
        }
    }

    /// None if the language or the context rules the kind out.
    fn statement_of(&mut self, kind: Kind) -> Option<Vec<Statement>> {
        Some(match kind {
            Kind::Declare => {
                let ty = self.any_type();
                vec![self.declaration(ty)]
            }
            Kind::Change => self.change(),
            Kind::Show => self.place_where(|_| true).map(|place| vec![self.show(&place)])?,
            Kind::Call => {
                let callee = self.random.pick_if_any(&self.callees)?;
                let call = self.call(&callee, 1);
                self.shown(callee.result, call)
            }
            Kind::Exit => vec![self.exit()?],
            Kind::Tally => {
                let counter =
                    self.place_where(|it| it.ty == Type::Int && it.is_writable && !matches!(it.expr, Expr::Entry(..)))?;
                let amount = if self.random.one_in(2) { Expr::Int(1) } else { self.plain(Type::Int, 1) };
                vec![Statement::If(self.condition(), vec![Statement::Increase(counter.expr, amount)], Vec::new())]
            }
            Kind::Query => self.rules.has_queries.then(|| vec![self.query()])?,
            Kind::Branch => {
                let (test, then) = (self.condition(), self.body(1));
                vec![Statement::If(test, then, if self.random.one_in(2) { self.body(1) } else { Vec::new() })]
            }
            Kind::Loop => self.repeated(|generator| generator.body(2)),
            Kind::Attempt => self.rules.throws.then(|| vec![self.attempt()])?,
            Kind::Closure => {
                let closure = self.closure();
                match self.place_where(|it| it.ty == Type::Closure && it.is_writable).filter(|_| self.random.one_in(2))
                {
                    Some(place) if matches!(place.expr, Expr::Variable(_)) => {
                        vec![Statement::Assign(place.expr, closure)]
                    }
                    _ => self.shown(Type::Closure, closure),
                }
            }
            Kind::Match => self.around_a_place(Self::matches, |it| matches!(it.expr, Expr::Variable(_)))?,
            Kind::Meddle => self.around_a_place(Self::meddling_store, |it| it.ty.is_container())?,
            Kind::Fill => self.around_a_place(Self::filling_loop, |it| matches!(it.ty, Type::List(_)))?,
        })
    }

    fn attempt(&mut self) -> Statement {
        let (loop_jumps, body) = (self.loop_jumps, self.body(2));
        self.note_try_since(loop_jumps);
        Statement::Try(body, self.body(1))
    }

    fn body(&mut self, most: usize) -> Vec<Statement> {
        let mut body = self.nested(|generator| generator.statements(1, most));
        // A declaration that nothing follows is of no use, and Keen refuses it.
        if let Some(Statement::Let(variable, _)) = body.last() {
            body.push(self.show(&Place::writable(variable)));
        }
        body
    }

    pub(super) fn declaration(&mut self, ty: Type) -> Statement {
        let (value, variable) = (self.value(ty, 2), self.fresh("v", ty));
        self.context.variables.push(Place::writable(&variable));
        Statement::Let(variable, value)
    }

    /// A store or a push.
    pub(super) fn change(&mut self) -> Vec<Statement> {
        let Some(target) = self.place_where(|place| place.is_writable) else { return self.statement() };
        vec![self.nested(|generator| {
            generator.context.focus = Some(target.clone());
            match target.ty {
                Type::List(&element) if !generator.random.one_in(3) => {
                    let value = generator.value(element, 2);
                    generator.push(target.expr, value)
                }
                _ if generator.random.one_in(3) => Statement::Assign(target.expr.clone(), generator.extension(&target)),
                ty => Statement::Assign(target.expr, generator.value(ty, 2)),
            }
        })]
    }

    pub(super) fn push(&self, list: Expr, value: Expr) -> Statement {
        match self.rules.lists {
            Lists::Fixed => Statement::Assign(list.clone(), list.with(Operator::Append, value)),
            Lists::Grow | Lists::GrowByCopies => Statement::Push(list, value),
        }
    }

    /// A jump or an error, under a condition.
    pub(super) fn exit(&mut self) -> Option<Statement> {
        let mut exits = Vec::new();
        if self.rules.has_jumps && self.context.is_in_loop {
            exits.extend([Statement::Break, Statement::Break, Statement::Continue]);
        }
        if let Some(result) = self.context.result.filter(|_| self.rules.has_jumps) {
            exits.push(Statement::Return(self.value(result, 1)));
        }
        if (self.rules.throws && self.context.depth > 0) || self.context.is_fallible {
            exits.push(Statement::Raise);
        }
        let exit = self.random.pick_if_any(&exits)?;
        self.loop_jumps += usize::from(matches!(exit, Statement::Break | Statement::Continue));
        // The test leaves the focus alone half of the time, since one more use changes what an optimiser may do with it.
        let test = self.nested(|generator| {
            if generator.random.one_in(2) {
                return generator.condition();
            }
            let number = generator.integer_variable();
            generator.context.focus = None;
            generator.comparison(number)
        });
        Some(Statement::If(test, vec![exit], Vec::new()))
    }

    /// One of the three loops, of a few rounds.
    pub(super) fn repeated(&mut self, body: impl FnOnce(&mut Self) -> Vec<Statement>) -> Vec<Statement> {
        let list = self.place_where(|place| matches!(place.ty, Type::List(_)));
        let (counter, rounds) = (self.fresh("i", Type::Int), Expr::Int(self.random.between(2, 5)));
        let with = |generator: &mut Self, variable| {
            generator.nested(|generator| {
                generator.context.variables.push(Place::read_only(variable));
                generator.context.is_in_loop = true;
                body(generator)
            })
        };
        match (self.random.below(5), list) {
            (0, Some(Place { expr, ty: Type::List(&element), .. })) => {
                let item = self.fresh("item", element);
                vec![Statement::Each(item.clone(), expr, with(self, &item))]
            }
            (1, Some(list)) => vec![Statement::Count(counter.name.clone(), list.expr.length(), with(self, &counter))],
            (2, _) => {
                let body = [vec![Statement::Increase(counter.read(), Expr::Int(1))], with(self, &counter)].concat();
                let test = counter.read().with(Operator::Less, rounds);
                vec![Statement::Let(counter.clone(), Expr::Int(0)), Statement::While(test, body)]
            }
            _ => vec![Statement::Count(counter.name.clone(), rounds, with(self, &counter))],
        }
    }
}
