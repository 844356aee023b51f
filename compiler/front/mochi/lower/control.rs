//! Blocks, conditionals, loops and `try`.

use quince_ir::{self, self as ir, Routine, Tag, Value};

use super::Lowerer;
use super::growers::Holder;
use crate::operators::Comparison;
use crate::tree::{Expr, Op, VariableId};
use crate::types::Type;

impl Lowerer<'_> {
    pub(super) fn block(&self, node: &Expr) -> Value {
        let last = node.operands.iter().map(|step| self.value(step)).last();
        last.filter(|_| node.ty != Type::VOID).unwrap_or_else(|| self.b.unit())
    }

    pub(super) fn conditional(&self, node: &Expr) -> Value {
        let (b, mut join) = (self.b, self.b.join());
        let mut arrive = |branch: &Expr| {
            let value = self.value(branch);
            join.arrive(if node.ty == Type::VOID { b.unit() } else { value });
        };
        for arm in node.operands.chunks(2) {
            match arm {
                [condition, then] => b.if_then(self.value(condition), || arrive(then)),
                _ => arrive(&arm[0]),
            }
        }
        join.finish()
    }

    pub(super) fn coalesce(&self, node: &Expr) -> Value {
        let (b, optional) = (self.b, &node.operands[0]);
        let value = self.value(optional);
        let present = || if b.type_of(value) == self.ty(node.ty) { value } else { b.payload(value, 1) };
        b.when(b.not(self.is_nil(value, optional.ty)), present).otherwise(|| self.value(&node.operands[1]))
    }

    // Loops

    fn round(&self, labels: ir::Loop, body: &Expr) {
        self.frame.borrow_mut().loops.push(labels);
        self.value(body);
        self.frame.borrow_mut().loops.pop();
    }

    pub(super) fn leave_round(&self, is_break: bool) -> Value {
        let labels = *self.frame.borrow().loops.last().expect("the checker allows jumps only in loops");
        self.b.jump(if is_break { labels.exit } else { labels.next });
        self.b.never()
    }

    pub(super) fn while_loop(&self, condition: &Expr, body: &Expr) -> Value {
        let b = self.b;
        b.repeat(|labels| {
            if condition.op != Op::Bool(true) {
                b.jump_unless(self.value(condition), labels.exit);
            }
            self.round(labels, body);
        });
        b.unit()
    }

    /// A loop over a range does not make its list.
    fn count(&self, variable: VariableId, bounds: [&Expr; 2], inclusive: bool, body: &Expr) -> Value {
        let (b, [start, end]) = (self.b, bounds.map(|bound| self.value(bound)));
        let round = |index, labels| {
            self.bind(variable, index);
            self.round(labels, body);
        };
        if !inclusive {
            b.count(start, || end, round);
            return b.unit();
        }
        // The test comes after the body, because the end may be the largest int.
        b.if_then(b.compare(Comparison::LessOrEqual, start, end), || {
            let counter = b.variable_with("index", start);
            b.repeat(|outer| {
                let (index, next) = (b.get(counter), b.new_block());
                round(index, ir::Loop { next, exit: outer.exit });
                b.jump(next);
                b.switch_if_reached(next);
                b.jump_unless(b.less(index, end), outer.exit);
                b.set(counter, b.add(index, b.i64(1)));
            });
        });
        b.unit()
    }

    pub(super) fn for_each(&self, variable: VariableId, source: &Expr, body: &Expr) -> Value {
        if let (Op::Routine(Routine::MochiRange), [start, end, step, inclusive]) = (&source.op, &source.operands[..])
            && step.op == Op::Int(1)
        {
            return self.count(variable, [start, end], inclusive.op == Op::Bool(true), body);
        }
        let (b, (sequence, loan)) = (self.b, self.borrowed(source, &|holder| self.may_grow(body, holder)));
        if b.is_dead() {
            return b.never();
        }
        let length = self.length(sequence, source.ty);
        self.frame.borrow_mut().loans.extend(loan);
        let item = &self.program.variables[variable];
        let item_may_grow = |list| item.is_assigned || self.may_grow(body, Holder::Member(list));
        let shares_items = self.list_type(self.ty(item.ty)).is_some_and(item_may_grow);
        b.count(
            b.i64(0),
            || length,
            |index, labels| {
                let element =
                    if source.ty == Type::STR { self.character(sequence, index) } else { b.element(sequence, index) };
                self.bind(variable, if shares_items { self.share(element) } else { element });
                self.round(labels, body);
            },
        );
        if let Some(loan) = loan {
            self.frame.borrow_mut().loans.pop();
            self.repay(loan);
        }
        b.unit()
    }

    /// An error is a string. What `panic` raises is not, and passes through.
    pub(super) fn attempt(&self, message: VariableId, body: &Expr, handler: &Expr) -> Value {
        let b = self.b;
        let run = |block: &Expr| {
            self.value(block);
            b.unit()
        };
        b.attempt(|| run(body)).catch(|exception| {
            b.if_then(b.not(b.has_tag(exception, Tag::Str)), || b.rethrow(exception));
            self.bind(message, b.unbox(exception, ir::Type::STR));
            run(handler)
        })
    }
}
