//! Runs a case. What each operator does is the language's own business.

use crate::languages::Language;
use crate::program::{Case, Expr, Operator, Statement, Variable};
use crate::value::{Outcome, Stop, Type, Value};

/// What a program prints where it catches a fault, and what stands for a fault that ends it.
pub const FAULT: &str = "fault";

#[derive(Clone, Debug)]
pub enum Line {
    Value(Value),
    Fault,
}

#[derive(Clone)]
pub struct Machine<'l> {
    language: &'l dyn Language,
    variables: Vec<Value>,
    output: Vec<Line>,
}

pub fn expected_output(language: &dyn Language, case: &Case) -> Vec<Line> {
    let mut machine = Machine::new(language, &case.variables);
    if let Err(stop) = machine.run_all(&case.body) {
        assert_eq!(stop, Stop::Fault, "the generator keeps to what is specified");
        machine.output.push(Line::Fault);
    }
    machine.output
}

impl<'l> Machine<'l> {
    pub fn new(language: &'l dyn Language, variables: &[Variable]) -> Machine<'l> {
        let variables = variables.iter().map(|variable| variable.initial.clone()).collect();
        Machine { language, variables, output: Vec::new() }
    }

    /// A machine in the same state, on which to try something out.
    pub fn fork(&self) -> Machine<'l> {
        Machine { language: self.language, variables: self.variables.clone(), output: Vec::new() }
    }

    pub fn value_of(&self, variable: usize) -> &Value {
        &self.variables[variable]
    }

    fn run_all(&mut self, body: &[Statement]) -> Outcome<()> {
        body.iter().try_for_each(|statement| self.run(statement))
    }

    pub fn run(&mut self, statement: &Statement) -> Outcome<()> {
        match statement {
            Statement::Show(value) => {
                let value = self.evaluate(value)?;
                self.output.push(Line::Value(value));
            }
            Statement::Assign(target, None, value) => self.variables[*target] = self.evaluate(value)?,
            Statement::Assign(target, Some(operator), value) => {
                self.variables[*target] = self.apply(operator, &[Expr::Variable(*target), value.clone()], false)?;
            }
            Statement::If(condition, branches) => {
                let condition = self.evaluate(condition)?;
                self.run(&branches[usize::from(!self.language.is_true(&condition))])?;
            }
            Statement::Repeat(count, body) => (0..*count).try_for_each(|_| self.run_all(body))?,
            Statement::Try(attempt) => match self.run(attempt) {
                Err(Stop::Fault) => self.output.push(Line::Fault),
                outcome => outcome?,
            },
        }
        Ok(())
    }

    pub fn evaluate(&mut self, expr: &Expr) -> Outcome {
        match expr {
            Expr::Literal(value, _) => Ok(value.clone()),
            Expr::Variable(variable) => Ok(self.variables[*variable].clone()),
            Expr::Apply(operator, operands) => self.apply(operator, operands, false),
            Expr::Call(operator, arguments) => {
                let pass = |(argument, ty)| Ok(Expr::Literal(self.evaluate(argument)?, ty));
                let parameters =
                    arguments.iter().zip(operator.operands.clone()).map(pass).collect::<Outcome<Vec<_>>>()?;
                self.apply(operator, &parameters, false)
            }
            Expr::Traced(inner) => self.evaluate(inner).inspect(|value| self.output.push(Line::Value(value.clone()))),
            Expr::Assign(target, value) => {
                self.evaluate(value).inspect(|value| self.variables[*target] = value.clone())
            }
        }
    }

    fn apply(&mut self, operator: &Operator, operands: &[Expr], is_unbounded: bool) -> Outcome {
        let mut values = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            values.push(match operand {
                Expr::Apply(inner, operands) => {
                    let is_wide = (is_unbounded || index == 0 && self.language.widens_left_operand(operator))
                        && inner.result.is_integer()
                        && matches!((inner.symbol, operands.len()), ("+" | "-" | "*", 2));
                    self.apply(inner, operands, is_wide)?
                }
                _ => self.evaluate(operand)?,
            });
            match self.language.short_circuit(operator.symbol, &values[0]) {
                Some(0) => return Ok(values.remove(0)),
                Some(chosen) => return self.evaluate(&operands[chosen]),
                None => {}
            }
        }
        let result = if is_unbounded { Type::Big } else { operator.result };
        let value = self.language.apply(operator.symbol, &values, result)?;
        // Loops would otherwise make values of any size.
        if value.spelling().len() > 400 { Err(Stop::Unspecified) } else { Ok(value) }
    }
}
