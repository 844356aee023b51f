//! Variables, fields, elements and entries: reading and writing them.

use quince_ir::{self, self as ir, Routine, Value};

use super::Lowerer;
use crate::tree::{Expr, Op, Variable, VariableId};

/// A top-level variable that some function uses. The others are locals of the top level.
#[derive(Clone, Copy)]
pub(super) struct Global {
    value: ir::GlobalId,
    /// Whether its declaration has run, where that is in doubt.
    is_ready: Option<ir::GlobalId>,
}

/// A place whose operands have been evaluated.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Variable(VariableId),
    Field(Value, u32),
    Element(Value, Value),
    /// With whether a value that is found needs wrapping to be optional.
    Entry(Value, Value, bool),
    Item(Value, Value),
}

impl Lowerer<'_> {
    pub(super) fn place(&self, node: &Expr, operands: &[Value]) -> Place {
        match (&node.op, operands) {
            (&(Op::Variable(variable) | Op::Move(variable)), _) => Place::Variable(variable),
            (&Op::Field(index), &[record]) => Place::Field(record, index),
            (Op::Element, &[list, index]) => Place::Element(list, index),
            (Op::Entry, &[map, key]) => {
                let held = self.kind(node.operands[0].ty).parts()[1];
                Place::Entry(map, key, self.ty(held) != self.ty(node.ty))
            }
            (Op::Item, &[holder, key]) => Place::Item(holder, key),
            _ => unreachable!("the checker lets only places be assigned"),
        }
    }

    pub(super) fn read(&self, place: &Place) -> Value {
        let b = self.b;
        match *place {
            Place::Variable(variable) if self.is_global(variable) => b.get_global(self.ready_global(variable)),
            Place::Variable(variable) if self.is_cell(variable) => b.load(b.get(self.local(variable))),
            Place::Variable(variable) => b.get(self.local(variable)),
            Place::Field(record, index) => self.field(record, index),
            Place::Element(list, index) => b.element(list, self.position(index, b.length(list))),
            Place::Entry(map, key, wraps) => {
                let found = b.map_find(map, key);
                let held = b.element_type(b.type_of(found));
                b.when(b.not(b.is_null(found)), || if wraps { b.some(b.load(found)) } else { b.load(found) })
                    .otherwise(|| b.zero(if wraps { b.option_type(held) } else { held }))
            }
            Place::Item(holder, key) => b.call_routine(Routine::MochiItem, &[holder, key]),
        }
    }

    pub(super) fn write(&self, place: Place, value: Value) -> Value {
        let b = self.b;
        match place {
            Place::Variable(variable) if self.is_global(variable) => b.set_global(self.ready_global(variable), value),
            Place::Variable(variable) if self.is_cell(variable) => b.store(b.get(self.local(variable)), value),
            Place::Variable(variable) => b.set(self.local(variable), value),
            Place::Field(record, index) => b.store(b.field_address(record, index), value),
            Place::Element(list, index) => {
                b.store(b.element_address(list, self.position(index, b.length(list))), value)
            }
            Place::Entry(map, key, _) => b.store(b.map_entry(map, self.share(key)), value),
            Place::Item(holder, key) => b.call_routine(Routine::MochiSetItem, &[holder, key, value]),
        }
    }

    // Variables

    /// Each run of a declaration makes a new variable, which matters to the closures that capture it.
    pub(super) fn bind(&self, variable: VariableId, value: Value) -> Value {
        let b = self.b;
        if !self.is_global(variable) {
            return b.set(self.local(variable), if self.is_cell(variable) { b.allocate(value) } else { value });
        }
        let global = self.global(variable);
        global.is_ready.map(|is_ready| b.set_global(is_ready, b.bool(true)));
        b.set_global(global.value, value)
    }

    fn is_global(&self, variable: VariableId) -> bool {
        let variable = &self.program.variables[variable];
        variable.is_captured && variable.is_top_level
    }

    fn is_cell(&self, variable: VariableId) -> bool {
        let variable = &self.program.variables[variable];
        variable.is_captured && variable.is_assigned
    }

    pub(super) fn local_type(&self, variable: VariableId) -> ir::Type {
        let ty = self.ty(self.program.variables[variable].ty);
        if self.is_cell(variable) { self.b.ref_type(ty) } else { ty }
    }

    pub(super) fn local(&self, variable: VariableId) -> ir::Variable {
        let declare = || self.b.variable(&self.program.variables[variable].name, self.local_type(variable));
        *self.frame.borrow_mut().locals.entry(variable).or_insert_with(declare)
    }

    fn global(&self, variable: VariableId) -> Global {
        let Variable { name, ty, may_be_early, .. } = &self.program.variables[variable];
        *self.globals.borrow_mut().entry(variable).or_insert_with(|| Global {
            value: self.b.global(name, self.ty(*ty)),
            is_ready: may_be_early.then(|| self.b.global(&format!("{name}.ready"), ir::Type::BOOL)),
        })
    }

    fn ready_global(&self, variable: VariableId) -> ir::GlobalId {
        let global = self.global(variable);
        if let Some(is_ready) = global.is_ready {
            let message = format!("`{}` is used before its declaration has run", self.program.variables[variable].name);
            self.fail_if(self.b.not(self.b.get_global(is_ready)), &message);
        }
        global.value
    }
}
