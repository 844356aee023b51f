//! Finds the values that a `match` misses, and the arms that no value reaches.
//!
//! It walks the decision tree that the arms would compile to, after Maranget's "Compiling pattern matching to good
//! decision trees" and Jacobs's "How to compile pattern matching". Each arm is a row of tests on parts of the value.
//! The first row's first test picks a part, and the rows are split by the case that this part has. A branch whose first
//! row has no tests left reaches that arm, and one without rows is a value that is missed.
//!
//! It knows nothing of types. A language gives its patterns as [`Pattern`]s, and decides what is worth reporting.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// How many tests may be copied between branches. The tree can be exponentially large, though a real program's is not.
const MOST_WORK: usize = 5_000_000;

/// `Case` identifies a variant, a literal, or the one shape that a tuple has.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern<Case> {
    Any,
    /// A case and its fields. Those that are left off the end may be anything.
    Case(Case, Vec<Pattern<Case>>),
    Or(Vec<Pattern<Case>>),
    /// A test that the language does not explain, which may accept or refuse any value.
    Opaque,
}

pub struct Arm<Case> {
    pub pattern: Pattern<Case>,
    pub is_guarded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    Reached,
    /// Earlier arms take all of its values, and this is the last of those that take some.
    TakenBy(usize),
}

pub struct Coverage<Case> {
    /// For each arm.
    pub arms: Vec<Reach>,
    /// Values that may get past every arm. `Any` stands for those that no pattern names, or for a part that is untested.
    pub missing: Vec<Pattern<Case>>,
}

impl<Case: Eq + Hash> Coverage<Case> {
    /// Gives a test of whether some value of one of the subject's own cases is missed.
    pub fn misses(&self) -> impl Fn(&Case) -> bool {
        let cases = self.missing.iter().flat_map(alternatives).map(|pattern| match pattern {
            Pattern::Case(case, _) => Some(case),
            _ => None,
        });
        let named: Option<FxHashSet<&Case>> = cases.collect();
        move |case| named.as_ref().is_none_or(|named| named.contains(case))
    }
}

/// `family` lists all the cases of the type that a case belongs to, unless there are too many, as with numbers. This
/// gives nothing if the patterns are too intricate to judge.
pub fn check<Case: Clone + Eq + Hash>(
    arms: &[Arm<Case>],
    family: impl Fn(&Case) -> Option<Vec<Case>>,
) -> Option<Coverage<Case>> {
    let coverage = Coverage { arms: vec![Reach::TakenBy(0); arms.len()], missing: Vec::new() };
    let mut tree = Tree { family, decisions: Vec::new(), parts: 1, work: 0, coverage };
    let rows = arms.iter().enumerate().map(|(index, arm)| {
        Row { arm: index, tests: Vec::new(), may_refuse: arm.is_guarded }
            .with(SUBJECT, std::slice::from_ref(&arm.pattern))
    });
    let mut pending = vec![Branch { rows: rows.collect(), last_decision: None }];
    while let Some(branch) = pending.pop() {
        pending.extend(tree.visit(branch)?.into_iter().rev());
    }
    Some(tree.coverage)
}

/// The subject, or a field of another part. The fields of one case have consecutive numbers.
type Part = usize;
const SUBJECT: Part = 0;

#[derive(Clone)]
struct Row<'p, Case> {
    arm: usize,
    /// The next to be made is last.
    tests: Vec<(Part, &'p Pattern<Case>)>,
    /// Whether a value that passes the tests may still go on to later arms.
    may_refuse: bool,
}

type Rows<'p, Case> = Vec<Row<'p, Case>>;

impl<'p, Case> Row<'p, Case> {
    /// Adds tests for consecutive parts.
    fn with(mut self, first: Part, patterns: &'p [Pattern<Case>]) -> Self {
        for (index, pattern) in patterns.iter().enumerate().rev() {
            match pattern {
                Pattern::Any => {}
                Pattern::Opaque => self.may_refuse = true,
                _ => self.tests.push((first + index, pattern)),
            }
        }
        self
    }
}

/// The rows that can still match, once some decisions have been made.
struct Branch<'p, Case> {
    rows: Rows<'p, Case>,
    last_decision: Option<usize>,
}

struct Decision<Case> {
    earlier: Option<usize>,
    part: Part,
    outcome: Outcome<Case>,
}

enum Outcome<Case> {
    Is(Case, std::ops::Range<Part>),
    /// Any of the cases that no row names, if they can be listed.
    Unnamed(Option<Vec<Case>>),
}

struct Tree<Case, Family> {
    family: Family,
    decisions: Vec<Decision<Case>>,
    /// How many have been numbered.
    parts: usize,
    work: usize,
    coverage: Coverage<Case>,
}

impl<Case: Clone + Eq + Hash, Family: Fn(&Case) -> Option<Vec<Case>>> Tree<Case, Family> {
    /// Gives the branches below this one, or nothing if that is too much work.
    fn visit<'p>(&mut self, Branch { mut rows, last_decision }: Branch<'p, Case>) -> Option<Vec<Branch<'p, Case>>> {
        let passed = rows.iter().take_while(|row| row.tests.is_empty()).count();
        for (index, row) in rows[..passed].iter().enumerate() {
            self.coverage.arms[row.arm] = Reach::Reached;
            if !row.may_refuse {
                rows[index + 1..].iter().for_each(|later| self.take(later.arm, row.arm));
                return Some(Vec::new());
            }
        }
        rows.drain(..passed);
        let Some(&(part, _)) = rows.first().and_then(|row| row.tests.last()) else {
            let value = self.value(last_decision)?;
            self.coverage.missing.push(value);
            return Some(Vec::new());
        };
        let mut branches = Vec::new();
        for (outcome, rows) in self.split(rows, part)? {
            branches.push(Branch { rows, last_decision: Some(self.decisions.len()) });
            self.decisions.push(Decision { earlier: last_decision, part, outcome });
        }
        Some(branches)
    }

    fn take(&mut self, arm: usize, taker: usize) {
        if let Reach::TakenBy(last) = &mut self.coverage.arms[arm] {
            *last = taker.max(*last);
        }
    }

    fn split<'p>(&mut self, rows: Rows<'p, Case>, part: Part) -> Option<Vec<(Outcome<Case>, Rows<'p, Case>)>> {
        // One row for each alternative of the test on this part, with that alternative taken out.
        let mut tested = Vec::with_capacity(rows.len());
        for mut row in rows {
            let test = row.tests.iter().rposition(|&(other, _)| other == part).map(|at| row.tests.remove(at).1);
            for alternative in test.map_or(vec![None], |test| alternatives(test).into_iter().map(Some).collect()) {
                tested.push((alternative, self.copy(&row)?));
            }
        }
        let mut named = IndexMap::<&Case, (usize, Rows<Case>), FxBuildHasher>::default();
        for (alternative, _) in &tested {
            if let Some(Pattern::Case(case, fields)) = alternative {
                let (field_count, _) = named.entry(case).or_default();
                *field_count = fields.len().max(*field_count);
            }
        }
        // Branches never meet, so the fields of all cases can have the same numbers.
        let (first_field, mut unnamed_rows) = (self.parts, Vec::new());
        self.parts += named.values().map(|&(field_count, _)| field_count).max().unwrap_or(0);
        for (alternative, mut row) in tested {
            if let Some(Pattern::Case(case, fields)) = alternative {
                named[case].1.push(row.with(first_field, fields));
                continue;
            }
            row.may_refuse |= matches!(alternative, Some(Pattern::Opaque));
            for (_, rows) in named.values_mut() {
                rows.push(self.copy(&row)?);
            }
            unnamed_rows.push(row);
        }
        let mut unnamed = named.first().and_then(|(case, _)| (self.family)(case));
        self.spend(unnamed.as_ref().map_or(0, Vec::len))?;
        unnamed.iter_mut().for_each(|cases| cases.retain(|case| !named.contains_key(case)));
        let rest =
            unnamed.as_ref().is_none_or(|cases| !cases.is_empty()).then_some((Outcome::Unnamed(unnamed), unnamed_rows));
        let outcome = |case: &Case, field_count| Outcome::Is(case.clone(), first_field..first_field + field_count);
        Some(
            named
                .into_iter()
                .map(|(case, (field_count, rows))| (outcome(case, field_count), rows))
                .chain(rest)
                .collect(),
        )
    }

    fn copy<'p>(&mut self, row: &Row<'p, Case>) -> Option<Row<'p, Case>> {
        self.spend(1 + row.tests.len()).map(|()| row.clone())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= MOST_WORK).then_some(())
    }

    /// The value that some decisions describe. A part's fields are decided after it, so they are built before it.
    fn value(&mut self, mut last_decision: Option<usize>) -> Option<Pattern<Case>> {
        let (mut built, mut size) = (IndexMap::<Part, Pattern<Case>, FxBuildHasher>::default(), 0);
        while let Some(Decision { earlier, part, outcome }) = last_decision.map(|index| &self.decisions[index]) {
            let value = match outcome {
                Outcome::Is(case, fields) => {
                    size += 1 + fields.len();
                    let fields = fields.clone().map(|field| built.swap_remove(&field).unwrap_or(Pattern::Any));
                    Pattern::Case(case.clone(), fields.collect())
                }
                Outcome::Unnamed(Some(cases)) => {
                    size += cases.len();
                    Pattern::Or(cases.iter().map(|case| Pattern::Case(case.clone(), Vec::new())).collect())
                }
                Outcome::Unnamed(None) => Pattern::Any,
            };
            built.insert(*part, value);
            last_decision = *earlier;
        }
        self.spend(size).map(|()| built.swap_remove(&SUBJECT).unwrap_or(Pattern::Any))
    }
}

fn alternatives<Case>(pattern: &Pattern<Case>) -> Vec<&Pattern<Case>> {
    match pattern {
        Pattern::Or(patterns) => patterns.iter().flat_map(alternatives).collect(),
        _ => vec![pattern],
    }
}

#[cfg(test)]
mod tests;
