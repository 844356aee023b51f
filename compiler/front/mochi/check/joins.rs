//! Finds the rows that a join's condition may accept through hash tables, without trying every pair.
//!
//! The condition means what it would in two nested loops: its `&&` parts run from left to right, each only for the
//! pairs that have passed those before it. So the parts are cut into *stages*, and one that may fail starts a new one.
//! A stage splits a bucket of rows by its keys when an earlier row first reaches that bucket. Each key is then computed
//! for just the rows for which the loops would compute it. This assumes that a key has one value for each row while
//! the query runs.

use super::Checker;
use crate::operators::{Arithmetic, Comparison};
use crate::tree::{Expr, Op, VariableId};
use crate::types::{Field, Kind, Type};

/// Equalities that one table answers: what each joined row gives, and what the earlier rows must give to match it.
#[derive(Default)]
struct Stage {
    own_keys: Vec<Expr>,
    earlier_keys: Vec<Expr>,
}

/// What a part of the condition looks at.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// An equality in which only this operand uses the joined row, and uses no other.
    Key(usize),
    OwnRow,
    EarlierRows,
    Both,
}

/// The rows of a join, and the range variables on its two sides.
#[derive(Clone, Copy)]
pub(super) struct Join<'v> {
    pub rows: VariableId,
    pub own: VariableId,
    pub earlier: &'v [VariableId],
}

impl Join<'_> {
    fn classify(&self, test: &Expr) -> Part {
        let uses_own = |value: &Expr| value.may_use(&[self.own]);
        let is_own = |value: &Expr| uses_own(value) && !value.may_use(self.earlier);
        match (&test.op, &test.operands[..]) {
            _ if test.any(&mut |part| matches!(part.op, Op::Return)) => Part::Both,
            (Op::Compare(Comparison::Equal), [left, right]) if is_own(left) && !uses_own(right) => Part::Key(0),
            (Op::Compare(Comparison::Equal), [left, right]) if is_own(right) && !uses_own(left) => Part::Key(1),
            _ if !uses_own(test) => Part::EarlierRows,
            _ if is_own(test) => Part::OwnRow,
            _ => Part::Both,
        }
    }
}

impl Checker<'_> {
    /// Takes what tables can answer out of `tests`, and gives the positions of the rows that pass it. The tables are
    /// declared in `steps`.
    pub(super) fn candidates(&mut self, join: Join, tests: &mut Vec<Expr>, steps: &mut Vec<Expr>) -> Expr {
        let stages = self.stages(join, tests);
        if stages.is_empty() {
            return self.positions(join.rows);
        }
        let mut bucket = self.hold(steps, self.positions(join.rows));
        let nothing = self.hold_default(steps, self.types.list(Type::INT));
        let mut lookups = Vec::new();
        for (index, stage) in stages.into_iter().enumerate() {
            let narrower = self.look_up(join, stage, bucket, index == 0, steps);
            let narrower = self.node(Op::Coalesce, self.variables[nothing].ty, [narrower, self.read(nothing)]);
            let narrower = self.choose(self.is_empty(bucket), self.read(nothing), narrower);
            bucket = self.hold(&mut lookups, narrower);
        }
        self.after(lookups, self.read(bucket))
    }

    fn stages(&self, join: Join, tests: &mut Vec<Expr>) -> Vec<Stage> {
        let parts: Vec<(Part, bool)> = tests.iter().map(|test| (join.classify(test), self.may_fail(test))).collect();
        // A part that needs both rows stays in the loop, and nothing may overtake it unless neither of them can fail.
        let first_pair = parts.iter().position(|&(part, _)| part == Part::Both).unwrap_or(parts.len());
        let movable = first_pair + parts[first_pair..].iter().take_while(|(_, may_fail)| !may_fail).count();
        let hashed = parts[..movable].iter().rposition(|(part, _)| matches!(part, Part::Key(_))).map_or(0, |at| at + 1);
        let mut stages: Vec<Stage> = Vec::new();
        for (index, mut test) in std::mem::take(tests).into_iter().enumerate() {
            let (part, may_fail) = parts[index];
            let (own, earlier) = match if index < hashed { part } else { Part::Both } {
                Part::Key(own) => (test.operands.remove(own), test.operands.remove(0)),
                Part::OwnRow => (test, self.bool(true)),
                Part::EarlierRows => (self.bool(true), test),
                Part::Both => {
                    tests.push(test);
                    continue;
                }
            };
            if may_fail || stages.is_empty() {
                stages.push(Stage::default());
            }
            let stage = stages.last_mut().expect("a stage has been started");
            stage.own_keys.push(own);
            stage.earlier_keys.push(earlier);
        }
        stages
    }

    /// Errs on the side of failure.
    fn may_fail(&self, test: &Expr) -> bool {
        test.any(&mut |part| match part.op {
            Op::Int(_) | Op::Float(_) | Op::Bool(_) | Op::Str(_) | Op::Default | Op::List | Op::Record(_) => false,
            Op::Variable(_) | Op::Field(_) | Op::Entry | Op::Let(_) | Op::Block | Op::If | Op::Coalesce => false,
            Op::Wrap | Op::Box | Op::Show | Op::IsNil | Op::Is(_) | Op::IsVariant(_) | Op::Variant(_) => false,
            Op::Not | Op::And | Op::Or | Op::In | Op::Length | Op::Compare(Comparison::Equal) => false,
            Op::Compare(_) => self.types.is_dynamic(part.operands[0].ty),
            Op::Convert | Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply) => {
                !matches!(part.ty, Type::FLOAT | Type::STR)
            }
            _ => true,
        })
    }

    /// The positions in a bucket that pass a stage, or nil. The bucket is not empty.
    fn look_up(
        &mut self,
        join: Join,
        mut stage: Stage,
        bucket: VariableId,
        is_first: bool,
        steps: &mut Vec<Expr>,
    ) -> Expr {
        // The buckets of one stage have no row in common, so each is known by its first.
        let name = self.element(self.read(bucket), self.int(0));
        if !is_first {
            stage.own_keys.push(name.clone());
            stage.earlier_keys.push(name.clone());
        }
        let (positions, key_type) = (self.variables[bucket].ty, self.key_type(&stage.own_keys));
        let [own_key, earlier_key] = [stage.own_keys, stage.earlier_keys]
            .map(|mut keys| if keys.len() == 1 { keys.remove(0) } else { self.record_in_order(key_type, keys) });
        let table = self.hold_default(steps, self.types.map(key_type, positions));
        let split = self.for_each(self.read(bucket), |checker, position| {
            let mut steps =
                vec![checker.bind(join.own, checker.element(checker.read(join.rows), checker.read(position)))];
            let key = checker.hold(&mut steps, own_key);
            let narrower = checker.entry_or(table, key, checker.default(positions), |_, _| Vec::new());
            checker.after(steps, checker.push(narrower, checker.read(position)))
        });
        let split_once = if is_first {
            self.when(self.is_empty(table), split)
        } else {
            let done = self.hold_default(steps, self.types.map(Type::INT, Type::BOOL));
            let is_done = self.node(Op::In, Type::BOOL, [name.clone(), self.read(done)]);
            let entry = self.index(self.read(done), name);
            self.when(self.not(is_done), self.steps([self.store(entry, self.bool(true)), split]))
        };
        let found = self.node(Op::Entry, self.types.optional(positions, true), [self.read(table), earlier_key]);
        self.after(vec![split_once], found)
    }

    fn key_type(&self, keys: &[Expr]) -> Type {
        match keys {
            [only] => only.ty,
            _ => self.types.intern(Kind::Row(keys.iter().map(|key| Field { name: "".into(), ty: key.ty }).collect())),
        }
    }
}
