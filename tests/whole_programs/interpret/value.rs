//! The interpreter's values, and the ways in which languages copy them.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use crate::model::{Function, KEYS, Type};

pub type Variables<'p> = HashMap<&'p str, Rc<RefCell<Value<'p>>>>;

#[derive(Clone)]
pub enum Value<'p> {
    /// Also a truth, as 0 or 1.
    Int(usize),
    Float(f64),
    Text(String),
    Container(Rc<Container<'p>>),
    Closure(&'p Function, Rc<Variables<'p>>),
}

/// A list, a map or a record.
pub struct Container<'p> {
    pub ty: Type,
    pub parts: RefCell<Vec<Value<'p>>>,
    /// How many loops are going through it.
    pub readers: Cell<usize>,
}

impl<'p> Value<'p> {
    pub fn holding(ty: Type, parts: Vec<Value<'p>>) -> Value<'p> {
        Value::Container(Rc::new(Container { ty, parts: RefCell::new(parts), readers: Cell::new(0) }))
    }

    pub fn int(&self) -> usize {
        if let Value::Int(number) = self { *number } else { panic!("the generator keeps to its types") }
    }

    pub fn container(&self) -> Rc<Container<'p>> {
        if let Value::Container(it) = self { it.clone() } else { panic!("the generator keeps to its types") }
    }

    /// Copies containers, from the outside in, for as long as their types are of the given kind.
    pub fn copied(&self, is_copied: fn(Type) -> bool) -> Value<'p> {
        match self {
            Value::Container(it) if is_copied(it.ty) => {
                Value::holding(it.ty, it.parts.borrow().iter().map(|part| part.copied(is_copied)).collect())
            }
            _ => self.clone(),
        }
    }
}

impl Container<'_> {
    /// Where a field or a key is among the parts.
    pub fn position(&self, name: &str) -> usize {
        let position = match self.ty {
            Type::Record(record) => record.fields.iter().position(|field| field.0 == name),
            _ => KEYS.iter().position(|&key| key == name),
        };
        position.expect("the generator keeps to its types")
    }
}

pub fn is_record(ty: Type) -> bool {
    matches!(ty, Type::Record(_))
}
