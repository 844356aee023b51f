//! Runs a program of the model by one language's rules, which gives what it must print without asking quince.
//!
//! It also tells the generator which programs to avoid: those that run long, grow large, or do what the language leaves
//! open.

mod expressions;
mod value;

use std::cell::RefCell;
use std::rc::Rc;

use crate::languages::{Lists, Rules, Stores};
use crate::model::{Block, Expr, Operator, Program, Statement};
use value::{Container, Value, Variables, is_record};

const MOST_STEPS: usize = 30_000;
const MOST_OUTPUT_BYTES: usize = 20_000;
const MOST_ELEMENTS: usize = 400;

#[derive(Clone, Debug, PartialEq)]
pub struct Behaviour {
    pub output: String,
    pub status: i32,
}

/// None if the program is one to avoid, or has verbatim code.
pub fn behaviour(rules: &Rules, program: &Program) -> Option<Behaviour> {
    let (globals, locals) = Default::default();
    let mut machine = Machine { rules, program, globals, locals, output: String::new(), steps: 0, depth: 0 };
    let status = match machine.run() {
        Ok(()) => 0,
        Err(Stop::Error | Stop::Fault) => 1,
        Err(_) => return None,
    };
    (machine.output.len() <= MOST_OUTPUT_BYTES).then_some(Behaviour { output: machine.output, status })
}

enum Stop<'p> {
    Break,
    Continue,
    Return(Value<'p>),
    /// The program raised it.
    Error,
    /// A bad index or a zero divisor.
    Fault,
    Unfit,
}

type Outcome<'p, T = Value<'p>> = Result<T, Stop<'p>>;

fn require<'p>(is_fit: bool) -> Outcome<'p, ()> {
    if is_fit { Ok(()) } else { Err(Stop::Unfit) }
}

struct Machine<'p> {
    rules: &'p Rules,
    program: &'p Program,
    globals: Variables<'p>,
    locals: Variables<'p>,
    output: String,
    steps: usize,
    depth: usize,
}

impl<'p> Machine<'p> {
    fn run(&mut self) -> Outcome<'p, ()> {
        for (global, value) in &self.program.globals {
            let value = self.evaluate(value)?;
            self.globals.insert(&global.name, Rc::new(RefCell::new(value)));
        }
        self.execute_all(&self.program.main)
    }

    fn execute_all(&mut self, statements: &'p [Statement]) -> Outcome<'p, ()> {
        statements.iter().try_for_each(|statement| self.execute(statement))
    }

    fn block(&mut self, block: &'p Block) -> Outcome<'p> {
        self.execute_all(&block.statements)?;
        self.evaluate(&block.value)
    }

    fn execute(&mut self, statement: &'p Statement) -> Outcome<'p, ()> {
        self.steps += 1;
        require(self.steps < MOST_STEPS)?;
        match statement {
            Statement::Let(variable, value) => {
                let value = self.evaluate(value)?;
                self.declare(&variable.name, value);
            }
            Statement::Assign(place, value) => self.store(place, |machine| machine.evaluate(value))?,
            Statement::Match(variable, selector, arms) => {
                let arm = &arms[self.evaluate(selector)?.int().min(arms.len() - 1)];
                self.store(variable, |machine| machine.block(arm))?;
            }
            Statement::Increase(place, amount) => {
                self.store(place, |machine| machine.binary(Operator::Add, place, amount))?
            }
            Statement::Push(list, value) => {
                let (list, mut value) = (self.evaluate(list)?.container(), self.evaluate(value)?);
                if self.rules.lists == Lists::GrowByCopies {
                    value = value.copied(|ty| !is_record(ty));
                }
                require(list.readers.get() == 0 && list.parts.borrow().len() < MOST_ELEMENTS)?;
                list.parts.borrow_mut().push(value);
            }
            Statement::Show(value) => {
                let line = match self.evaluate(value)? {
                    Value::Text(text) => text,
                    number => number.int().to_string(),
                };
                self.output += &(line + "\n");
            }
            Statement::If(test, then, otherwise) => {
                let chosen = if self.holds(test)? { then } else { otherwise };
                self.execute_all(chosen)?;
            }
            Statement::Count(name, bound, body) => {
                let bound = self.evaluate(bound)?.int();
                self.repeat(name, (0..bound).map(Value::Int), body)?;
            }
            Statement::Each(item, list, body) => {
                let list = self.evaluate(list)?.container();
                let items: Vec<Value> = list.parts.borrow().iter().map(|item| self.moved(item)).collect();
                list.readers.update(|count| count + 1);
                let outcome = self.repeat(&item.name, items.into_iter(), body);
                list.readers.update(|count| count - 1);
                outcome?;
            }
            Statement::While(test, body) => while self.holds(test)? && self.round(body)? {},
            Statement::Try(body, handler) => match self.execute_all(body) {
                Err(Stop::Error | Stop::Fault) => self.execute_all(handler)?,
                outcome => outcome?,
            },
            Statement::Break => return Err(Stop::Break),
            Statement::Continue => return Err(Stop::Continue),
            Statement::Return(value) => return Err(Stop::Return(self.evaluate(value)?)),
            Statement::Raise => return Err(Stop::Error),
            Statement::Verbatim(_) => return Err(Stop::Unfit),
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        name: &'p str,
        items: impl Iterator<Item = Value<'p>>,
        body: &'p [Statement],
    ) -> Outcome<'p, ()> {
        for item in items {
            self.declare(name, item);
            if !self.round(body)? {
                break;
            }
        }
        Ok(())
    }

    /// Whether the loop goes on.
    fn round(&mut self, body: &'p [Statement]) -> Outcome<'p, bool> {
        match self.execute_all(body) {
            Ok(()) | Err(Stop::Continue) => Ok(true),
            Err(Stop::Break) => Ok(false),
            Err(other) => Err(other),
        }
    }

    fn declare(&mut self, name: &'p str, value: Value<'p>) {
        match self.locals.get(name) {
            Some(variable) if self.rules.has_function_scope => *variable.borrow_mut() = value,
            _ => drop(self.locals.insert(name, Rc::new(RefCell::new(value)))),
        }
    }

    fn variable(&self, name: &str) -> Outcome<'p, &RefCell<Value<'p>>> {
        self.locals.get(name).or(self.globals.get(name)).map(|variable| &**variable).ok_or(Stop::Unfit)
    }

    fn store(&mut self, place: &'p Expr, right_side: impl FnOnce(&mut Self) -> Outcome<'p>) -> Outcome<'p, ()> {
        if let Expr::Variable(name) = place {
            let value = right_side(self)?;
            self.variable(name)?.replace(value);
            return Ok(());
        }
        let (old, old_path) = self.locate(place)?;
        let value = right_side(self)?;
        let (new, new_path) = self.locate(place).or(Err(Stop::Unfit))?;
        let target = match self.rules.stores {
            Stores::IntoTheOld => old,
            Stores::IntoTheNewUnlessARecord if is_record(old.ty) => old,
            Stores::IntoTheNewUnlessARecord => require(old_path == new_path).map(|()| new)?,
            Stores::Unspecified => require(old_path == new_path && Rc::ptr_eq(&old, &new)).map(|()| new)?,
        };
        // Languages differ on whether a loop sees a store into its list, or into a record that the list holds by value.
        require(target.readers.get() == 0 && !(self.rules.records_are_values && self.is_in_read_list(place)?))?;
        target.parts.borrow_mut()[old_path[old_path.len() - 1]] = value;
        Ok(())
    }

    fn is_in_read_list(&mut self, place: &'p Expr) -> Outcome<'p, bool> {
        let (Expr::Field(whole, _) | Expr::Element(whole, _)) = place else { return Ok(false) };
        Ok(self.look(whole)?.container().readers.get() > 0 || self.is_in_read_list(whole)?)
    }

    /// The container that holds a place, and the positions that lead from a variable to the place.
    fn locate(&mut self, place: &'p Expr) -> Outcome<'p, (Rc<Container<'p>>, Vec<usize>)> {
        let (Expr::Field(whole, _) | Expr::Entry(whole, _) | Expr::Element(whole, _)) = place else {
            panic!("only a part has a container")
        };
        let (container, mut path) = match &**whole {
            Expr::Variable(name) => (self.variable(name)?.borrow().container(), Vec::new()),
            part => {
                let (outer, path) = self.locate(part)?;
                (outer.parts.borrow()[path[path.len() - 1]].container(), path)
            }
        };
        let position = match place {
            Expr::Field(_, name) | Expr::Entry(_, name) => container.position(name),
            Expr::Element(_, index) => self.evaluate(index)?.int(),
            _ => unreachable!("the place is a part"),
        };
        path.push(position);
        let is_in_range = position < container.parts.borrow().len();
        if is_in_range { Ok((container, path)) } else { Err(Stop::Fault) }
    }

    /// What is at a place, without a copy.
    fn look(&mut self, place: &'p Expr) -> Outcome<'p> {
        if let Expr::Variable(name) = place {
            return Ok(self.variable(name)?.borrow().clone());
        }
        let (container, path) = self.locate(place)?;
        Ok(container.parts.borrow()[path[path.len() - 1]].clone())
    }

    /// A value as its next holder gets it.
    fn moved(&self, value: &Value<'p>) -> Value<'p> {
        if self.rules.records_are_values { value.copied(is_record) } else { value.clone() }
    }
}
