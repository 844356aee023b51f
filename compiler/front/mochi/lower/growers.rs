//! Tells which code may grow a list in place while other code has only borrowed it.
//!
//! An unmarked list has one holder, and only an assignment to that holder can grow it. So a borrower needs a loan just
//! when such an assignment may run before it has finished, in its own function or in one that it calls.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use crate::ownership::is_private;
use crate::tree::{Expr, FunctionId, Op, VariableId};
use crate::types::Kind;
use quince_ir as ir;

/// A place that holds a list, as exactly as can be told without running the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    Variable(VariableId),
    /// Any field, element or entry with a list of this type.
    Member(ir::Type),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee {
    Known(FunctionId),
    /// Any function that the program uses as a value.
    Value,
}

/// For each holder that several functions see, the calls that may grow its list.
#[derive(Default)]
pub(super) struct Growers(FxHashMap<Holder, FxHashSet<Callee>>);

fn callee_of(node: &Expr) -> Option<Callee> {
    match node.op {
        Op::Call(function) => Some(Callee::Known(function)),
        Op::CallValue | Op::CallDynamic | Op::Test(_) => Some(Callee::Value),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn find_growers(&self) -> Growers {
        let mut callers = FxHashMap::<Callee, FxHashSet<Callee>>::default();
        let mut pending = Vec::new();
        for (id, function) in self.program.functions.iter_enumerated() {
            function.body.walk(&mut |node| {
                if let Some(callee) = callee_of(node) {
                    callers.entry(callee).or_default().insert(Callee::Known(id));
                } else if let Op::Function(used) = node.op {
                    callers.entry(Callee::Known(used)).or_default().insert(Callee::Value);
                } else if let Some(holder) = self.grown_by(node)
                    && !is_private(&node.operands[0], self.program.variables.as_raw_slice())
                {
                    pending.push((holder, Callee::Known(id)));
                }
            });
        }
        let mut growers = Growers::default();
        while let Some((holder, callee)) = pending.pop() {
            if growers.0.entry(holder).or_default().insert(callee) {
                pending.extend(callers.get(&callee).into_iter().flatten().map(|&caller| (holder, caller)));
            }
        }
        growers
    }

    /// The holder whose list an assignment may grow. A variable may also hand its list to a function that grows it.
    fn grown_by(&self, node: &Expr) -> Option<Holder> {
        let (Op::Assign, [place, value]) = (&node.op, &node.operands[..]) else { return None };
        let is_list = matches!(self.kind(value.unwrapped().ty), Kind::List(_));
        let may_grow = || matches!(place.op, Op::Variable(_)) || value.any(&mut |part| part.op == Op::Current);
        (is_list && may_grow()).then(|| self.holder(place, self.ty(value.unwrapped().ty)))
    }

    fn holder(&self, place: &Expr, list: ir::Type) -> Holder {
        if let Op::Variable(variable) = place.op { Holder::Variable(variable) } else { Holder::Member(list) }
    }

    /// The places from which an expression may have borrowed a list of this type.
    pub(super) fn holders(&self, node: &Expr, list: ir::Type) -> Vec<Holder> {
        match node.op {
            Op::Current => vec![self.current_variable().map_or(Holder::Member(list), Holder::Variable)],
            Op::Assign => vec![self.holder(&node.operands[0], list)],
            _ if node.is_place() => vec![self.holder(node, list)],
            _ => node.passed_on().into_iter().flat_map(|inner| self.holders(inner, list)).collect(),
        }
    }

    /// Whether this one operation, apart from its operands, may grow the holder's list.
    pub(super) fn grows(&self, node: &Expr, holder: Holder) -> bool {
        match callee_of(node) {
            Some(callee) => self.growers.0.get(&holder).is_some_and(|callees| callees.contains(&callee)),
            None => self.grown_by(node) == Some(holder),
        }
    }

    pub(super) fn may_grow(&self, code: &Expr, holder: Holder) -> bool {
        code.any(&mut |part| self.grows(part, holder))
    }
}
