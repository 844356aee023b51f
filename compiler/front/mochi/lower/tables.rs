//! Large constant literals. Code for each element would take long to compile, so their numbers and strings are laid out
//! in columns, which are static data, and a loop puts the elements together.

use quince_ir::{self, self as ir, Routine, Value};

use super::Lowerer;
use crate::tree::{Expr, Op};
use crate::types::Type;

/// Fewer elements than this are made one by one.
const FEWEST_ROWS: usize = 32;

pub(super) fn is_table(node: &Expr) -> bool {
    let is_constant = |part: &Expr| {
        matches!(part.op, Op::Int(_) | Op::Float(_) | Op::Bool(_) | Op::Str(_) | Op::Default | Op::Box | Op::Wrap)
            || matches!(part.op, Op::List | Op::Set | Op::Map | Op::Record(_) | Op::Variant(_))
    };
    node.operands.len() >= FEWEST_ROWS && !node.any(&mut |part| !is_constant(part))
}

impl Lowerer<'_> {
    pub(super) fn constant_table(&self, node: &Expr) -> Value {
        let columns = self.member_columns(&[node]);
        self.collection_from(node, &columns, self.b.i64(0), self.b.length(columns[0]))
    }

    /// A list of the values of constants that have one type.
    fn column(&self, ty: Type, rows: &[&Expr]) -> Value {
        let b = self.b;
        let is_alike = |row: &&Expr| {
            let have_one_type = |(own, first): (&Expr, &Expr)| own.ty == first.ty;
            row.op == rows[0].op && row.operands.iter().zip(&rows[0].operands).all(have_one_type)
        };
        if rows.len() < FEWEST_ROWS || !rows.iter().all(is_alike) {
            return b.list(self.ty(ty), &rows.iter().map(|row| self.value(row)).collect::<Vec<_>>());
        }
        let (model, list) = (rows[0], b.list(self.ty(ty), &[]));
        let make: Box<dyn Fn(Value) -> Value> = if matches!(model.op, Op::List | Op::Set | Op::Map) {
            let columns = self.member_columns(rows);
            let ends = rows.iter().scan(0, |end, row| {
                *end += row.operands.len() / columns.len();
                Some(b.i64(*end as i64))
            });
            let bounds = b.list(ir::Type::I64, &std::iter::once(b.i64(0)).chain(ends).collect::<Vec<_>>());
            Box::new(move |row| {
                self.collection_from(model, &columns, b.element(bounds, row), b.element(bounds, b.add(row, b.i64(1))))
            })
        } else {
            let column = |(index, part): (usize, &Expr)| {
                self.column(part.ty, &rows.iter().map(|row| &row.operands[index]).collect::<Vec<_>>())
            };
            let columns: Vec<Value> = model.operands.iter().enumerate().map(column).collect();
            Box::new(move |row| {
                self.operation(model, &columns.iter().map(|&column| b.element(column, row)).collect::<Vec<_>>())
            })
        };
        b.count(b.i64(0), || b.i64(rows.len() as i64), |row, _| b.push(list, make(row)));
        list
    }

    /// The members of several collections, end to end: one column, or for maps one of keys and one of values.
    fn member_columns(&self, collections: &[&Expr]) -> Vec<Value> {
        let parts = self.kind(collections[0].ty).parts();
        let members = |offset| collections.iter().flat_map(|collection| &collection.operands).skip(offset);
        let column = |(offset, &ty)| self.column(ty, &members(offset).step_by(parts.len()).collect::<Vec<_>>());
        parts.iter().enumerate().map(column).collect()
    }

    fn collection_from(&self, model: &Expr, columns: &[Value], start: Value, end: Value) -> Value {
        let b = self.b;
        if model.op == Op::List {
            return b.call_routine_as(b.type_of(columns[0]), Routine::ListSlice, &[columns[0], start, end]);
        }
        let table = self.default(model.ty);
        b.count(
            start,
            || end,
            |row, _| {
                self.insert(table, &columns.iter().map(|&column| b.element(column, row)).collect::<Vec<_>>());
            },
        );
        table
    }
}
