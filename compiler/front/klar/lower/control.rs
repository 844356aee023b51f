//! Conditionals, matches, loops and returns.

use quince_ir::{BlockId, Comparison, Loop, Value};

use super::Lowerer;
use crate::typed::{Arm, Expr, Pattern, Source};
use crate::types::{Head, Ty};

impl Lowerer<'_> {
    pub(super) fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Value {
        let (b, condition) = (self.b, self.expr(condition));
        b.when(condition, || self.effect(then)).otherwise(|| self.effect(otherwise))
    }

    fn effect(&mut self, expr: &Expr) -> Value {
        self.expr(expr);
        self.b.unit()
    }

    /// Tries the arms in turn. LLVM turns a run of tests of one tag or number into a jump table.
    pub(super) fn choose(&mut self, subject: &Expr, arms: &[Arm], is_statement: bool) -> Value {
        let may_miss = is_statement && !self.program.is_exhaustive(arms, subject.ty);
        let (ty, span) = (self.concrete(subject.ty), subject.span);
        let foreign_enum = arms.iter().find_map(|arm| self.foreign_enum_in(&arm.pattern, ty));
        let (b, subject) = (self.b, self.expr(subject));
        let mut join = b.join();
        for Arm { pattern, guard, body } in arms {
            let next_arm = b.new_block();
            self.test(pattern, ty, subject, next_arm);
            if let Some(guard) = guard {
                b.jump_unless(self.expr(guard), next_arm);
            }
            join.arrive(if is_statement { self.effect(body) } else { self.expr(body) });
            b.switch_if_reached(next_arm);
        }
        join.arrive(match foreign_enum {
            _ if may_miss => b.unit(),
            Some(ty) => b
                .at(span)
                .throw_message(b.str(format!("C gave a value that no variant of `{}` has", self.program.show(ty)))),
            None => b.unreachable(),
        });
        join.finish()
    }

    /// Binds the pattern's locals and goes on if the value matches it, and otherwise jumps to `mismatch`.
    fn test(&mut self, pattern: &Pattern, ty: Ty, value: Value, mismatch: BlockId) {
        let b = self.b;
        match pattern {
            Pattern::Wildcard => {}
            _ if ty == Ty::NEVER => {}
            Pattern::Binding(local) => self.bind(*local, value),
            Pattern::Literal(literal) => {
                let wanted = self.expr(literal);
                b.jump_unless(self.compare(Comparison::Equal, literal.ty, value, wanted), mismatch);
            }
            Pattern::Tuple(parts) => {
                for (position, part) in (0..).zip(parts) {
                    self.test(part, self.program.part(ty, position), b.field(value, position), mismatch);
                }
            }
            Pattern::Variant(index, _) if let Some(wanted) = self.program.foreign_value(ty, *index) => {
                b.jump_unless(b.equal(value, b.int(self.represent(ty), wanted)), mismatch);
            }
            Pattern::Variant(index, payload) => {
                b.jump_unless(b.is_variant(value, *index), mismatch);
                if !matches!(**payload, Pattern::Wildcard) {
                    self.test(payload, self.program.part(ty, *index), b.payload(value, *index), mismatch);
                }
            }
            Pattern::Any(alternatives) => {
                let matched = b.new_block();
                for alternative in alternatives {
                    let next = b.new_block();
                    self.test(alternative, ty, value, next);
                    b.jump(matched);
                    b.switch_if_reached(next);
                }
                b.jump(mismatch);
                b.switch_if_reached(matched);
            }
        }
    }

    pub(super) fn for_loop(&mut self, pattern: &Pattern, source: &Source, body: &Expr) -> Value {
        let (b, types) = (self.b, &self.program.types);
        let ty = self.concrete(match source {
            Source::Range { start, .. } => start.ty,
            Source::Elements(map) if self.program.is_builtin(map.ty, "Map") => {
                types.make(Head::Tuple, &types.arguments(map.ty))
            }
            Source::Elements(sequence) => types.inner(sequence.ty),
        });
        let round = |this: &mut Self, element: Value, labels: Loop| {
            this.test(pattern, ty, element, labels.next);
            this.loop_body(body, labels);
        };
        match source {
            Source::Range { start, end, is_inclusive } => {
                let (start, end) = (self.expr(start), self.expr(end));
                if *is_inclusive {
                    self.count_through(start, end, round);
                } else {
                    b.count(start, || end, |index, labels| round(self, index, labels));
                }
            }
            Source::Elements(elements) => {
                let collection = self.lendable(elements, true);
                if self.program.types.head(elements.ty) == Head::Slice {
                    let length = self.slice_length(collection);
                    b.count(
                        b.i64(0),
                        || length,
                        |index, labels| round(self, b.load(self.slice_element(collection, index)), labels),
                    );
                } else if self.program.is_builtin(elements.ty, "List") {
                    b.for_each(collection, |element, labels| round(self, element, labels));
                } else {
                    b.for_each_entry(collection, |key, value, labels| round(self, b.tuple(&[key, value]), labels));
                }
            }
        }
        b.unit()
    }

    /// Counts up to and including `last`, which may be the greatest value of its type.
    fn count_through(&mut self, first: Value, last: Value, round: impl FnOnce(&mut Self, Value, Loop)) {
        let b = self.b;
        let counter = b.variable_with("index", first);
        b.if_then(b.compare(Comparison::LessOrEqual, first, last), || {
            b.repeat(|Loop { exit, .. }| {
                let (index, next) = (b.get(counter), b.new_block());
                round(self, index, Loop { next, exit });
                b.jump(next);
                b.switch_if_reached(next);
                b.jump_unless(b.less(index, last), exit);
                b.set(counter, b.add(index, b.int(b.type_of(index), 1)));
            });
        });
    }

    pub(super) fn loop_body(&mut self, body: &Expr, labels: Loop) {
        self.frame.loops.push((labels, self.frame.finishers.len()));
        self.expr(body);
        self.frame.loops.pop();
    }

    pub(super) fn leave_round(&mut self, target: fn(Loop) -> BlockId) -> Value {
        let (labels, outer_locals) = *self.frame.loops.last().expect("the checker has seen the loop");
        self.finish_locals(outer_locals);
        self.b.jump(target(labels));
        self.b.never()
    }

    pub(super) fn return_value(&mut self, value: &Expr) -> Value {
        let (b, value) = (self.b, self.expr(value));
        self.finish_locals(0);
        let Some((returned, exit)) = self.frame.exit else { return b.ret(value) };
        b.set(returned, value);
        b.jump(exit);
        b.never()
    }
}
