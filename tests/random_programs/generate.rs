//! Turns sketches, which are trees of arbitrary numbers, into cases that are well typed and specified.
//!
//! Every sketch gives some case, and a smaller sketch gives a smaller one, so proptest can shrink without knowing any
//! language. The model runs alongside: most operators on edge values fail, so one that does not is usually preferred.

use std::rc::Rc;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::languages::Language;
use crate::model::Machine;
use crate::program::{Case, Expr, Operator, Statement, Storage, Variable};
use crate::value::{Stop, Type};

#[derive(Clone, Debug)]
pub struct Sketch {
    choices: Choices,
    parts: Vec<Sketch>,
}

/// The statements of a case, and the choices that make its variables.
pub type Plan = (Vec<Sketch>, Choices);

/// A supply of decisions, read from a number as digits of any base.
#[derive(Clone, Copy, Debug)]
pub struct Choices(u128);

const VARIABLES: usize = 6;
/// One operator in this many may fail.
const FAULT_ODDS: usize = 40;
const LEAF: &Sketch = &Sketch { choices: Choices(0), parts: Vec::new() };

pub fn plans() -> impl Strategy<Value = Plan> {
    // A neighbouring number makes unrelated decisions, so only the trees are worth shrinking.
    let choices = || any::<u128>().prop_map(Choices).no_shrink();
    let leaf = choices().prop_map(|choices| Sketch { choices, parts: Vec::new() }).boxed();
    let node = |part| (vec(part, 0..=3), choices()).prop_map(|(parts, choices)| Sketch { choices, parts }).boxed();
    (vec((0..5).fold(leaf, |part, _| node(part)), 0..32), choices())
}

impl Choices {
    fn below(&mut self, limit: usize) -> usize {
        let digit = self.0 % limit as u128;
        // Mixing the digit back in keeps the supply from running out.
        self.0 = (self.0 / limit as u128) ^ (self.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) << 64);
        digit as usize
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    fn among<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len().max(1))).cloned()
    }

    fn sample(&mut self) -> usize {
        self.below(1 << 20)
    }
}

impl Sketch {
    fn part(&self, index: usize) -> &Sketch {
        self.parts.get(index).unwrap_or(LEAF)
    }

    /// A missing operand is a leaf that takes its choices from the operator.
    fn operand(&self, index: usize) -> Sketch {
        let choices = Choices(self.choices.0.rotate_left(31 * (index as u32 + 1)));
        self.parts.get(index).cloned().unwrap_or(Sketch { choices, parts: Vec::new() })
    }
}

pub struct Generator<'l> {
    language: &'l dyn Language,
    operators: Vec<Rc<Operator>>,
}

impl<'l> Generator<'l> {
    pub fn new(language: &'l dyn Language) -> Generator<'l> {
        Generator { language, operators: language.operators().into_iter().map(Rc::new).collect() }
    }

    pub fn case(&self, (sketches, choices): &Plan) -> Case {
        let variables = self.variables(*choices);
        let mut scope =
            Scope { generator: self, variables: &variables, machine: Machine::new(self.language, &variables) };
        let mut body = Vec::new();
        for sketch in sketches {
            let statement = scope.statement(sketch, true);
            let mut trial = scope.machine.fork();
            match trial.run(&statement) {
                Err(Stop::Unspecified) => continue,
                Ok(()) => body.push(statement),
                Err(Stop::Fault) if self.language.syntax().attempt.is_some() => {
                    body.push(Statement::Try(Box::new(statement)));
                }
                Err(Stop::Fault) => {
                    body.push(statement);
                    return Case { variables, body };
                }
            }
            scope.machine = trial;
        }
        body.extend((0..VARIABLES).map(|variable| Statement::Show(Expr::Variable(variable))));
        Case { variables, body }
    }

    /// Most share one type, so that they meet in expressions.
    fn variables(&self, mut choices: Choices) -> Vec<Variable> {
        let types = self.language.types();
        let common = choices.among(&types).unwrap();
        let variable = |_| {
            let ty = if choices.one_in(3) { choices.among(&types).unwrap() } else { common };
            Variable {
                ty,
                storage: choices.among(&[Storage::Local, Storage::Local, Storage::Element, Storage::Field]).unwrap(),
                initial: ty.sample(choices.sample()),
                decoy: (!choices.one_in(4)).then(|| ty.sample(choices.sample())),
            }
        };
        (0..VARIABLES).map(variable).collect()
    }
}

/// The point that a case has reached.
struct Scope<'s> {
    generator: &'s Generator<'s>,
    variables: &'s [Variable],
    machine: Machine<'s>,
}

impl Scope<'_> {
    fn statement(&self, sketch: &Sketch, may_nest: bool) -> Statement {
        let mut choices = Choices(sketch.choices.0.swap_bytes());
        let target = choices.below(VARIABLES);
        let ty = self.variables[target].ty;
        let truth = if let Type::Any(_) = ty { ty } else { Type::Bool };
        let inner = |index| self.statement(&sketch.operand(index), false);
        match choices.below(if may_nest { 9 } else { 6 }) {
            0 | 1 => Statement::Show(self.expression(sketch, ty, true)),
            2 => Statement::Show(self.expression(sketch, truth, true)),
            3 => Statement::Assign(target, None, self.expression(sketch, ty, false)),
            4 | 5 => self.compound_assignment(target, sketch, choices),
            6 => Statement::If(self.expression(sketch.part(2), truth, false), Box::new([inner(0), inner(1)])),
            _ => Statement::Repeat(choices.below(4) + 1, (0..sketch.parts.len().max(1)).map(inner).collect()),
        }
    }

    fn compound_assignment(&self, target: usize, sketch: &Sketch, mut choices: Choices) -> Statement {
        let ty = self.variables[target].ty;
        let value = self.expression(sketch, ty, false);
        let compound = self.generator.language.syntax().compound_operators;
        let candidates = self.operators(|operator| {
            operator.operands == [ty, ty] && operator.result == ty && compound.contains(&operator.symbol)
        });
        let operator = self.workable(None, &candidates, &[Expr::Variable(target), value.clone()], ty, &mut choices);
        Statement::Assign(target, operator, value)
    }

    /// In a dynamic language the type is only an aim. Without one, booleans would spread until no arithmetic was left.
    fn expression(&self, sketch: &Sketch, ty: Type, may_assign: bool) -> Expr {
        let mut choices = sketch.choices;
        let ty = match ty {
            Type::Any(bits) => {
                choices.among(&[Type::Signed(bits), Type::Signed(bits), Type::Float(64), ty, ty]).unwrap()
            }
            _ => ty,
        };
        let suits = |&variable: &usize| match self.variables[variable].ty {
            Type::Any(_) => ty.admits(self.machine.value_of(variable)),
            declared => declared == ty,
        };
        let variable = choices.among(&(0..VARIABLES).filter(suits).collect::<Vec<_>>());
        let leaf = match variable.filter(|_| !choices.one_in(3)) {
            Some(variable) => Expr::Variable(variable),
            None => Expr::Literal(ty.sample(choices.sample()), ty),
        };
        if sketch.parts.is_empty() {
            return leaf;
        }
        let expr = self.operation(sketch, ty, may_assign, &mut choices).unwrap_or(leaf);
        match (choices.below(16), variable) {
            (14, Some(target)) if may_assign && self.generator.language.syntax().assignment_has_value => {
                Expr::Assign(target, Box::new(expr))
            }
            (15, _) => Expr::Traced(Box::new(expr)),
            _ => expr,
        }
    }

    fn operation(&self, sketch: &Sketch, ty: Type, may_assign: bool, choices: &mut Choices) -> Option<Expr> {
        let giving = self.operators(|operator| operator.result == ty || matches!(operator.result, Type::Any(_)));
        let wanted = self.overload(&giving, choices)?;
        let operand = |(index, &declared)| {
            let aim = if let Type::Any(_) = declared { ty } else { declared };
            self.expression(&sketch.operand(index), aim, may_assign)
        };
        let operands: Vec<Expr> = wanted.operands.iter().enumerate().map(operand).collect();
        let alike: Vec<_> = giving.into_iter().filter(|operator| operator.operands == wanted.operands).collect();
        let operator = self.workable(Some(wanted), &alike, &operands, ty, choices)?;
        Some(if choices.one_in(8) { Expr::Call(operator, operands) } else { Expr::Apply(operator, operands) })
    }

    /// The symbol is chosen first, so that one with many overloads is no likelier than another.
    fn overload(&self, operators: &[Rc<Operator>], choices: &mut Choices) -> Option<Rc<Operator>> {
        let symbols: indexmap::IndexSet<&str> = operators.iter().map(|operator| operator.symbol).collect();
        let symbol = symbols[choices.below(symbols.len())];
        let (over_variables, others): (Vec<_>, Vec<_>) = (operators.iter().cloned())
            .filter(|operator| operator.symbol == symbol)
            .partition(|operator| self.variables.iter().any(|known| known.ty == operator.operands[0]));
        choices.among(&over_variables).or_else(|| choices.among(&others))
    }

    /// An operator that gives a value of the type for the operands, or now and then a fault.
    fn workable(
        &self,
        favourite: Option<Rc<Operator>>,
        others: &[Rc<Operator>],
        operands: &[Expr],
        ty: Type,
        choices: &mut Choices,
    ) -> Option<Rc<Operator>> {
        const ATTEMPTS: usize = 6;
        let may_fail = choices.one_in(FAULT_ODDS);
        let works = |operator: &Rc<Operator>| {
            let outcome = self.machine.fork().evaluate(&Expr::Apply(Rc::clone(operator), operands.to_vec()));
            outcome.map_or_else(|stop| may_fail && stop == Stop::Fault, |value| ty.admits(&value))
        };
        favourite.into_iter().chain((0..ATTEMPTS).filter_map(|_| choices.among(others))).find(works)
    }

    fn operators(&self, is_wanted: impl Fn(&Operator) -> bool) -> Vec<Rc<Operator>> {
        self.generator.operators.iter().filter(|operator| is_wanted(operator)).cloned().collect()
    }
}
