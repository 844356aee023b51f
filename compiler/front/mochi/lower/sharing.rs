//! Keeps each list's mark true, and grows in place the lists that nothing else can see.
//!
//! A list's mark is zero while one place holds it. Storing it in a second place sets `SHARED` for good. While a callee
//! or a loop looks at a list that might meanwhile be appended to, `LENT` is set. `append` copies a marked list into an
//! unmarked one with room to spare, so a loop of appends copies at most once. See also `ownership` and
//! `growers`.

use quince_ir::{self, self as ir, Bitwise, Routine, Value};

use super::Lowerer;
use super::growers::Holder;
use crate::tree::{Expr, Op};

const SHARED: i128 = 1;
const LENT: i128 = 2;

/// A list that is lent, and the mark that it had before.
#[derive(Clone, Copy)]
pub(super) struct Loan(Value, Value);

impl Lowerer<'_> {
    /// Evaluates the operands in order, keeping those that the operation stores, and then runs it.
    pub(super) fn with_operands(&self, node: &Expr, run: impl FnOnce(&[Value]) -> Value) -> Value {
        let (mut values, mut loans) = (Vec::with_capacity(node.operands.len()), Vec::new());
        for (index, operand) in node.operands.iter().enumerate() {
            if self.keeps(node, index) {
                values.push(self.kept(operand));
                continue;
            }
            let (value, loan) = self.borrowed(operand, &|holder| {
                self.grows(node, holder) || node.operands[index + 1..].iter().any(|later| self.may_grow(later, holder))
            });
            values.push(value);
            loans.extend(loan);
        }
        if self.b.is_dead() {
            return self.b.never();
        }
        let result = run(&values);
        loans.into_iter().rev().for_each(|loan| self.repay(loan));
        result
    }

    fn keeps(&self, node: &Expr, index: usize) -> bool {
        match node.op {
            Op::Call(function) => self.ownership.consuming.contains(&self.program.functions[function].params[index]),
            Op::Push => index == 1,
            Op::List | Op::Set | Op::Map | Op::Record(_) | Op::Box | Op::Let(_) | Op::Return => true,
            _ => false,
        }
    }

    /// A value that will be stored.
    pub(super) fn kept(&self, node: &Expr) -> Value {
        let value = self.value(node);
        if self.list_type(self.b.type_of(value)).is_none() || is_owned(node) { value } else { self.share(value) }
    }

    /// Marks a value as shared if it is a list or an optional one, and gives it back.
    pub(super) fn share(&self, value: Value) -> Value {
        let b = self.b;
        match self.list_type(b.type_of(value)) {
            Some(list) if list == b.type_of(value) => _ = b.set_mark(value, b.int(ir::Type::U32, SHARED)),
            Some(_) => b.if_then(b.is_variant(value, 1), || self.share(b.payload(value, 1))),
            None => {}
        }
        value
    }

    /// The type itself if it is a list, or what it holds if it is an optional list.
    pub(super) fn list_type(&self, ty: ir::Type) -> Option<ir::Type> {
        let types = &self.b.module().types;
        let held = if matches!(types[ty], ir::TypeKind::Union(..)) { types.members(ty).get(1)?.ty } else { ty };
        matches!(types[held], ir::TypeKind::List(_)).then_some(held)
    }

    /// A value that is only looked at, with a loan if it is a list whose holder `may_grow` it in the meantime.
    pub(super) fn borrowed(&self, node: &Expr, may_grow: &dyn Fn(Holder) -> bool) -> (Value, Option<Loan>) {
        if node.op == Op::Show {
            let (value, loan) = self.borrowed(&node.operands[0], may_grow);
            return (
                if self.b.is_dead() { value } else { self.at(node.span, || self.operation(node, &[value])) },
                loan,
            );
        }
        let value = self.value(node);
        let list = self.list_type(self.b.type_of(value)).filter(|_| !self.b.is_dead());
        let is_at_risk = list.is_some_and(|list| self.holders(node, list).into_iter().any(may_grow));
        (value, is_at_risk.then(|| self.lend(value)).flatten())
    }

    /// An optional list is simply shared.
    fn lend(&self, list: Value) -> Option<Loan> {
        let b = self.b;
        if !matches!(b.kind(b.type_of(list)), ir::TypeKind::List(_)) {
            self.share(list);
            return None;
        }
        let before = b.mark(list);
        b.set_mark(list, b.bitwise(Bitwise::Or, before, b.int(ir::Type::U32, LENT)));
        Some(Loan(list, before))
    }

    /// A loan that an error or a jump leaves unpaid only costs a copy.
    pub(super) fn repay(&self, Loan(list, before): Loan) {
        let b = self.b;
        let shared = b.bitwise(Bitwise::And, b.mark(list), b.int(ir::Type::U32, SHARED));
        b.set_mark(list, b.bitwise(Bitwise::Or, before, shared));
    }

    pub(super) fn repay_loans(&self) {
        self.frame.borrow().loans.iter().rev().for_each(|&loan| self.repay(loan));
    }

    /// `append(list, element)` or `list + other`.
    pub(super) fn grow(&self, node: &Expr) -> Value {
        let (b, [source, addition]) = (self.b, [&node.operands[0], &node.operands[1]]);
        let (list, loan) = self.borrowed(source, &|holder| self.may_grow(addition, holder));
        let added = if node.op == Op::Append { self.kept(addition) } else { self.value(addition) };
        if b.is_dead() {
            return b.never();
        }
        loan.into_iter().for_each(|loan| self.repay(loan));
        let room = if node.op == Op::Append { b.i64(1) } else { b.length(added) };
        let copy = || b.call_routine_as(b.type_of(list), Routine::MochiListCopy, &[list, b.length(list), room]);
        let target = if is_owned(source) {
            let mut is_alone = b.equal(b.mark(list), b.zero(ir::Type::U32));
            if is_current(source)
                && let Some(is_held) = self.still_holds(list)
            {
                is_alone = b.bitwise(Bitwise::And, is_alone, is_held);
            }
            b.when(is_alone, || list).otherwise(copy)
        } else {
            copy()
        };
        if node.op == Op::Append {
            b.push(target, added);
        } else {
            b.call_routine(Routine::MochiListExtend, &[target, added]);
        }
        target
    }
}

/// Whether no place goes on holding the list that this gives, unless the list is marked.
fn is_owned(node: &Expr) -> bool {
    !node.is_place() && node.op != Op::Assign && node.passed_on().into_iter().all(is_owned)
}

fn is_current(node: &Expr) -> bool {
    node.op == Op::Current || node.passed_on().into_iter().any(is_current)
}
