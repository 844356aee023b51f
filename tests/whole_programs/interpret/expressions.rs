//! Evaluates expressions, from left to right.

use std::cell::RefCell;
use std::rc::Rc;

use super::value::{Value, Variables};
use super::{MOST_ELEMENTS, Machine, Outcome, Stop, require};
use crate::languages::Captures;
use crate::model::{Conversion, Expr, Function, INTS, OnError, Operator, Query};

/// The Neko VM has 31 bits for some purposes.
const NUMBER_LIMIT: usize = 1 << 30;
const MOST_DEPTH: usize = 12;

impl<'p> Machine<'p> {
    pub(super) fn evaluate(&mut self, expression: &'p Expr) -> Outcome<'p> {
        Ok(match expression {
            Expr::Int(number) => Value::Int(*number),
            Expr::Float(number) => Value::Float(*number),
            Expr::Text(text) => Value::Text(text.clone()),
            Expr::Variable(_) | Expr::Field(..) | Expr::Element(..) | Expr::Entry(..) => {
                let value = self.look(expression)?;
                self.moved(&value)
            }
            Expr::Binary(operator, left, right) => self.binary(*operator, left, right)?,
            Expr::Unary(conversion, operand) => match (conversion, self.evaluate(operand)?) {
                (Conversion::ToFloat, number) => Value::Float(number.int() as f64),
                (_, Value::Float(number)) => Value::Int(number as usize),
                (_, Value::Text(text)) => Value::Int(text.len()),
                (_, list) => Value::Int(list.container().parts.borrow().len()),
            },
            Expr::Make(ty, parts) => Value::holding(*ty, self.evaluate_all(parts)?),
            Expr::Disguise(_, value) => self.evaluate(value)?,
            Expr::Call(name, arguments, on_error) => {
                let function = self.program.functions.iter().find(|it| it.name == *name).ok_or(Stop::Unfit)?;
                let arguments = self.evaluate_all(arguments)?;
                match (self.call(function, Variables::new(), arguments), on_error) {
                    (Err(Stop::Error), OnError::Gives(other)) => self.evaluate(other)?,
                    (outcome, _) => outcome?,
                }
            }
            Expr::Apply(closure, argument) => {
                let Value::Closure(function, captured) = self.evaluate(closure)? else { panic!("it is a closure") };
                let argument = self.evaluate(argument)?;
                self.call(function, (*captured).clone(), vec![argument])?
            }
            Expr::Closure(function) => {
                let mut captured = self.locals.clone();
                if self.rules.captures != Captures::Shared {
                    for variable in captured.values_mut() {
                        let copy = self.moved(&variable.borrow());
                        *variable = Rc::new(RefCell::new(copy));
                    }
                }
                Value::Closure(function, Rc::new(captured))
            }
            // A join need not try every pair, so it need not meet a fault that nested loops would.
            Expr::Query(query) => self.query(query).or(Err(Stop::Unfit))?,
            Expr::Verbatim(_) => return Err(Stop::Unfit),
        })
    }

    pub(super) fn holds(&mut self, test: &'p Expr) -> Outcome<'p, bool> {
        Ok(self.evaluate(test)?.int() == 1)
    }

    fn evaluate_all(&mut self, expressions: &'p [Expr]) -> Outcome<'p, Vec<Value<'p>>> {
        expressions.iter().map(|expression| self.evaluate(expression)).collect()
    }

    fn call(&mut self, function: &'p Function, captured: Variables<'p>, arguments: Vec<Value<'p>>) -> Outcome<'p> {
        require(self.depth < MOST_DEPTH)?;
        let caller = std::mem::replace(&mut self.locals, captured);
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.declare(&parameter.name, argument);
        }
        self.depth += 1;
        let outcome = self.block(&function.body);
        (self.depth, self.locals) = (self.depth - 1, caller);
        if let Err(Stop::Return(value)) = outcome { Ok(value) } else { outcome }
    }

    pub(super) fn binary(&mut self, operator: Operator, left: &'p Expr, right: &'p Expr) -> Outcome<'p> {
        let left = self.evaluate(left)?;
        if let (Operator::And, Value::Int(0)) | (Operator::Or, Value::Int(1)) = (operator, &left) {
            return Ok(left);
        }
        match (left, self.evaluate(right)?) {
            (Value::Int(left), Value::Int(right)) => on_integers(operator, left, right).map(Value::Int),
            (Value::Float(left), Value::Float(right)) => {
                let result = if operator == Operator::Add { left + right } else { left * right };
                require(result < NUMBER_LIMIT as f64).map(|()| Value::Float(result))
            }
            (Value::Text(left), Value::Text(right)) => {
                require(left.len() + right.len() <= MOST_ELEMENTS).map(|()| Value::Text(left + &right))
            }
            (list, more) => {
                let list = list.container();
                let more =
                    if operator == Operator::Append { vec![more] } else { more.container().parts.borrow().clone() };
                let parts: Vec<Value> = list.parts.borrow().iter().chain(&more).map(|part| self.moved(part)).collect();
                require(parts.len() <= MOST_ELEMENTS).map(|()| Value::holding(list.ty, parts))
            }
        }
    }

    fn query(&mut self, query: &'p Query) -> Outcome<'p> {
        let [(outer, outer_list), (inner, inner_list)] = &query.sources;
        let outer_rows = self.evaluate(outer_list)?.container().parts.borrow().clone();
        let inner_rows = self.evaluate(inner_list)?.container().parts.borrow().clone();
        require(outer_rows.len() * inner_rows.len() <= MOST_ELEMENTS)?;
        let mut rows = Vec::new();
        for outer_row in outer_rows {
            self.declare(&outer.name, outer_row);
            for inner_row in &inner_rows {
                self.declare(&inner.name, inner_row.clone());
                if self.holds(&query.condition)? && query.filter.as_ref().map_or(Ok(true), |test| self.holds(test))? {
                    let key = query.sort_key.as_ref().map_or(Ok(Value::Int(0)), |key| self.evaluate(key))?;
                    rows.push((key.int(), self.evaluate(&query.selection)?));
                }
            }
        }
        rows.sort_by_key(|row| row.0);
        rows.truncate(query.most_rows.unwrap_or(usize::MAX));
        Ok(Value::holding(INTS, rows.into_iter().map(|row| row.1).collect()))
    }
}

fn on_integers<'p>(operator: Operator, left: usize, right: usize) -> Outcome<'p, usize> {
    let result = match operator {
        Operator::Add => left + right,
        Operator::Subtract => left.checked_sub(right).ok_or(Stop::Unfit)?,
        Operator::Multiply => left * right,
        Operator::Divide => left.checked_div(right).ok_or(Stop::Fault)?,
        Operator::Remainder => left.checked_rem(right).ok_or(Stop::Unfit)?,
        Operator::Less => (left < right).into(),
        Operator::Equal => (left == right).into(),
        Operator::NotEqual => (left != right).into(),
        Operator::And | Operator::Or => right,
        Operator::JoinTexts | Operator::JoinLists | Operator::Append => panic!("the generator keeps to its types"),
    };
    require(result < NUMBER_LIMIT).map(|()| result)
}
