//! Which rules of an operator apply to operands with given tags, and which of those are worth inlining.

use std::cell::RefCell;
use std::rc::Rc;

use index_vec::IndexVec;
use quince_ir::{Builder, FunctionId, Module, Operator, OperatorId, Rule, Tag, TagSet, Type};
use quince_source::Span;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// With more slow rules than this, a use calls the operator's dispatcher in place of them.
const MOST_INLINE_SLOW_RULES: usize = 2;

pub type Tags = SmallVec<[TagSet; 3]>;

pub struct Dispatch {
    /// For each operator, a function that applies it to any operands.
    pub dispatchers: IndexVec<OperatorId, FunctionId>,
    plans: RefCell<FxHashMap<(OperatorId, Tags, Inlining), Rc<Plan>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Inlining {
    /// In the dispatcher itself.
    Everything,
    Usual,
    /// In code that runs once, where the time to compile matters more.
    OnlyIfFew,
    /// In one of the operator's own rules, where inlining would never end.
    Nothing,
}

/// The cases of one use, in the order in which they are tested. The last needs no test.
pub struct Plan {
    pub cases: Vec<Case>,
}

pub struct Case {
    /// What the operands are tested against. These may be wider than `tags`.
    pub patterns: Vec<TagSet>,
    /// The tags with which each operand can get here.
    pub tags: Tags,
    pub function: FunctionId,
    /// Whether the function is the dispatcher, which is called, rather than a rule, which is inlined.
    pub is_call: bool,
}

impl Dispatch {
    /// Adds the dispatchers to the module.
    pub fn new(module: &mut Module) -> Dispatch {
        let operators = module.dynamic.operators.clone();
        let b = Builder::resume(std::mem::take(module));
        let define = |(id, operator): (OperatorId, &Operator)| {
            let name = format!("operator {}", operator.name);
            let dispatcher = b.declare(&name, &vec![Type::DYN; operator.arity], operator.result, Span::NONE);
            b.define(dispatcher, |operands| b.apply(id, operands));
            dispatcher
        };
        let dispatchers = operators.iter_enumerated().map(define).collect();
        *module = b.into_module();
        Dispatch { dispatchers, plans: RefCell::default() }
    }

    pub fn plan(&self, module: &Module, operator: OperatorId, tags: Tags, inlining: Inlining) -> Rc<Plan> {
        let mut plans = self.plans.borrow_mut();
        let plan = plans.entry((operator, tags, inlining));
        Rc::clone(plan.or_insert_with_key(|(_, tags, _)| Rc::new(self.make_plan(module, operator, tags, inlining))))
    }

    fn make_plan(&self, module: &Module, id: OperatorId, tags: &Tags, inlining: Inlining) -> Plan {
        let operator = &module.dynamic.operators[id];
        let combinations = combinations(tags);
        let matches = |rule: &Rule, operands: &[Tag]| {
            rule.patterns.iter().zip(operands).all(|(pattern, &tag)| pattern.contains(tag))
        };
        let first_match = |operands: &Vec<Tag>| {
            let index = operator.rules.iter().position(|rule| matches(rule, operands));
            index.unwrap_or_else(|| panic!("no rule of `{}` matches {operands:?}", operator.name))
        };
        let chosen: Vec<usize> = combinations.iter().map(first_match).collect();
        let used = || (0..operator.rules.len()).filter(|index| chosen.contains(index));
        let has_few_slow_rules =
            used().filter(|&index| !operator.rules[index].is_fast).count() <= MOST_INLINE_SLOW_RULES;
        let is_inline = |index: usize| match inlining {
            Inlining::Everything => true,
            Inlining::Usual => has_few_slow_rules || operator.rules[index].is_fast,
            Inlining::OnlyIfFew => has_few_slow_rules,
            Inlining::Nothing => false,
        };
        // A fast rule cannot be tested first if it would catch operands that belong to a rule which is left out.
        let steals = |index: usize| {
            let mut pairs = combinations.iter().zip(&chosen);
            pairs.any(|(operands, &owner)| {
                owner < index && !is_inline(owner) && matches(&operator.rules[index], operands)
            })
        };
        let mut inline: Vec<usize> = used().filter(|&index| is_inline(index)).collect();
        inline.truncate(inline.iter().position(|&index| steals(index)).unwrap_or(inline.len()));

        let tags_where = |is_included: &dyn Fn(usize) -> bool| {
            let mut reaching: Tags = smallvec![TagSet::NONE; operator.arity];
            for (operands, _) in combinations.iter().zip(&chosen).filter(|(_, owner)| is_included(**owner)) {
                reaching.iter_mut().zip(operands).for_each(|(set, &tag)| *set = *set | tag.into());
            }
            reaching
        };
        let inline_case = |&index: &usize| {
            let Rule { patterns, function, .. } = operator.rules[index].clone();
            Case { patterns, tags: tags_where(&|owner| owner == index), function, is_call: false }
        };
        let mut cases: Vec<Case> = inline.iter().map(inline_case).collect();
        if used().count() > inline.len() {
            let tags = tags_where(&|owner| !inline.contains(&owner));
            cases.push(Case { patterns: Vec::new(), tags, function: self.dispatchers[id], is_call: true });
        }
        Plan { cases }
    }
}

/// Every way to choose one tag from each set.
fn combinations(sets: &[TagSet]) -> Vec<Vec<Tag>> {
    sets.iter().fold(vec![Vec::new()], |prefixes, set| {
        prefixes.iter().flat_map(|prefix| set.tags().map(move |tag| [&prefix[..], &[tag]].concat())).collect()
    })
}
