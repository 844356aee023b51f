//! Calls and operators: which function runs, and in which context.

use std::rc::Rc;

use quince_ir::{Arity, ENTRY_BLOCK, FieldId, FunctionId, Instruction, Module, Op, OperatorId, Tag, TagSet};
use quince_source::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::agenda::Task;
use super::heap::MOST_SITES;
use super::outline::Outline;
use super::{ContextId, Point, SiteKind, Solution};
use crate::dynamic::dispatch::{Inlining, Plan};
use crate::dynamic::fact::{Fact, Reason, SiteId};

/// A call with more possible targets goes through the function value.
const MOST_DIRECT_TARGETS: usize = 6;
const MOST_GUESSES: usize = 3;
/// About how many instructions the copies of one function may have together.
const COPY_BUDGET: usize = 4000;
const MOST_COPIES: usize = 12;
/// In a program with factories, the short methods of its containers get a copy for each.
const LARGEST_SMALL_FUNCTION: usize = 80;
const MOST_SMALL_COPIES: usize = 64;
const MOST_SITES_IN_KEY: usize = 3;

/// What a context is chosen by.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    /// Each argument's tags, and its sites if they are known and few.
    Arguments(Vec<(TagSet, Option<SmallVec<[SiteId; 4]>>)>),
    /// For a factory, the call.
    Caller(Point),
    /// For a factory in code that runs once, the field that gets the result. A table that every class has is made often.
    Destination(FieldId),
}

/// Which contexts there are for each function, and what enters them.
#[derive(Default)]
pub struct CallGraph {
    /// The context that a point enters a function in.
    pub links: FxHashMap<(Point, FunctionId), ContextId>,
    /// The contexts for calls from code that is not analysed.
    pub public_contexts: FxHashMap<FunctionId, ContextId>,
    keyed_contexts: FxHashMap<FunctionId, Variants>,
    pub(super) outlines: FxHashMap<FunctionId, Rc<Outline>>,
    /// The functions that the program stores in each field, of whatever object.
    methods: FxHashMap<FieldId, Vec<FunctionId>>,
}

/// The contexts of one function.
#[derive(Default)]
struct Variants {
    by_key: FxHashMap<Key, ContextId>,
    /// Takes all calls once the function has as many contexts as it may.
    overflow: Option<ContextId>,
}

/// A function that a dynamic call may run.
pub struct Target {
    pub function: FunctionId,
    /// How the call's arguments become the function's own parameters; nothing if their number is wrong.
    pub passing: Option<Passing>,
}

#[derive(Clone, Copy)]
pub struct Passing {
    /// The first so many parameters get an argument each, or null when those have run out.
    pub fixed: usize,
    /// Whether one more parameter gets a list of the other arguments.
    pub has_rest: bool,
}

impl Passing {
    pub fn of(module: &Module, function: FunctionId) -> Passing {
        let has_rest = module.dynamic.callables[&function].arity == Arity::Variadic;
        Passing { fixed: module.functions[function].signature.params.len() - 2 - usize::from(has_rest), has_rest }
    }
}

impl Solution<'_> {
    pub(super) fn call(&mut self, point: Point, function: FunctionId, arguments: Vec<Fact>) -> Fact {
        let context = if self.is_whole_program {
            self.context_for(point, function, &arguments)
        } else {
            self.make_public(function, None, Span::NONE)
        };
        self.link(point, context, arguments)
    }

    fn link(&mut self, point: Point, context: ContextId, arguments: Vec<Fact>) -> Fact {
        self.calls.links.insert((point, self.contexts[context].function), context);
        self.enter(context, ENTRY_BLOCK, arguments);
        self.read(self.contexts[context].result, Task::Evaluate(point))
    }

    fn context_for(&mut self, point: Point, function: FunctionId, arguments: &[Fact]) -> ContextId {
        let outline = self.outline(function);
        let key = if self.choices.factories.contains(&function) {
            self.destination(point).filter(|_| self.is_cold(point)).map_or(Key::Caller(point), Key::Destination)
        } else {
            let few_sites = |fact: &Fact| {
                (fact.open.is_none() && fact.sites.len() <= MOST_SITES_IN_KEY).then(|| fact.sites.clone())
            };
            let params = self.module.functions[function].params().iter().zip(arguments);
            let used = params.filter(|(param, _)| !outline.users[**param].is_empty());
            Key::Arguments(used.map(|(_, argument)| (argument.tags, few_sites(argument))).collect())
        };
        let most = match outline.size {
            _ if self.dispatch.dispatchers.binary_search(&function).is_ok() => 0,
            ..=LARGEST_SMALL_FUNCTION if !self.choices.factories.is_empty() => MOST_SMALL_COPIES,
            size => (COPY_BUDGET / (size + 1)).clamp(1, MOST_COPIES),
        };

        let mut variants = self.calls.keyed_contexts.remove(&function).unwrap_or_default();
        let context = match variants.by_key.get(&key) {
            Some(&known) => known,
            None if variants.by_key.len() < most => {
                *variants.by_key.entry(key).or_insert(self.new_context(function, None))
            }
            None => *variants.overflow.get_or_insert_with(|| self.new_context(function, None)),
        };
        self.calls.keyed_contexts.insert(function, variants);
        context
    }

    /// The field in which the result of the instruction at a point is stored.
    fn destination(&self, point: Point) -> Option<FieldId> {
        let blocks = &self.function_of(point.context).blocks;
        let result = self.instruction_at(point).result;
        self.contexts[point.context].outline.users[result].iter().find_map(|&(block, position)| {
            match blocks[block].instructions.get(position as usize)? {
                Instruction { op: Op::SetField(field), operands, .. } if operands[1] == result => Some(*field),
                _ => None,
            }
        })
    }

    /// Lets code that is not analysed call a function, as the function value of a site if one is given.
    pub(super) fn make_public(&mut self, function: FunctionId, own_site: Option<SiteId>, span: Span) -> ContextId {
        let known = self.calls.public_contexts.get(&function).copied();
        let context = known.unwrap_or_else(|| self.new_context(function, None));
        self.calls.public_contexts.insert(function, context);
        let own_value = own_site.map(|site| Fact::dynamic(Tag::Function, site));
        let anything = std::iter::repeat(Fact::unknown(Reason::CalledIndirectly, span));
        self.enter(context, ENTRY_BLOCK, own_value.into_iter().chain(anything));
        self.escape_site(self.contexts[context].result, span);
        context
    }

    /// The functions that a callee may be, if they are known and few.
    pub fn targets(&self, callee: &Fact, argument_count: usize) -> Option<Vec<Target>> {
        let functions = self.functions_in(callee);
        let is_known =
            self.restrict(callee, Tag::Function.into()).open.is_none() && functions.len() <= MOST_DIRECT_TARGETS;
        is_known.then(|| functions.into_iter().map(|function| self.target(function, argument_count)).collect())
    }

    /// A few functions that a callee which is not known is likely to be: those that were seen to reach it, or else
    /// those that are stored under its field's name. Each may be called in its public context.
    pub fn guesses(&self, point: Point, callee: &Fact, argument_count: usize) -> Vec<Target> {
        // An overload's own operators are seldom that overload again, and if they were it could not be inlined.
        let overload = self.contexts[point.context].inlined_at.map(|outer| self.contexts[outer.context].function);
        let by_name = || callee.read_from.and_then(|field| self.calls.methods.get(&field)).cloned().unwrap_or_default();
        let functions = Some(self.functions_in(callee)).filter(|seen| !seen.is_empty()).unwrap_or_else(by_name);
        let public = functions
            .into_iter()
            .filter(|&function| self.calls.public_contexts.contains_key(&function) && Some(function) != overload);
        let guesses: Vec<Target> = public
            .map(|function| self.target(function, argument_count))
            .filter(|guess| guess.passing.is_some())
            .collect();
        if guesses.len() <= MOST_GUESSES { guesses } else { Vec::new() }
    }

    pub(super) fn note_method(&mut self, field: FieldId, value: &Fact) {
        for function in self.functions_in(value) {
            let known = self.calls.methods.entry(field).or_default();
            if known.len() <= MOST_SITES && !known.contains(&function) {
                known.push(function);
            }
        }
    }

    /// Some of the functions that the program stores in a field of this name.
    pub fn methods(&self, field: FieldId) -> &[FunctionId] {
        self.calls.methods.get(&field).map_or(&[], Vec::as_slice)
    }

    /// Whether the program stores a function of its own in a field of this name.
    pub fn is_method(&self, field: FieldId) -> bool {
        self.calls.methods.contains_key(&field)
    }

    fn functions_in(&self, value: &Fact) -> Vec<FunctionId> {
        let mut functions = Vec::new();
        for &site in &value.sites {
            match self.sites[site].kind {
                SiteKind::Function(function) if !functions.contains(&function) => functions.push(function),
                _ => {}
            }
        }
        functions
    }

    fn target(&self, function: FunctionId, argument_count: usize) -> Target {
        let passing = Passing::of(self.module, function);
        let is_lenient = self.module.dynamic.callables[&function].arity != Arity::Exact;
        Target { function, passing: (is_lenient || passing.fixed == argument_count).then_some(passing) }
    }

    pub(super) fn call_dynamic(&mut self, point: Point, operands: &[Fact]) -> Fact {
        let [callee, receiver, arguments @ ..] = operands else {
            unreachable!("verified IR has a callee and a receiver")
        };
        let targets = self.targets(callee, arguments.len());
        let all_fit = targets.iter().flatten().all(|target| target.passing.is_some());
        let misfits = self.restrict(callee, if all_fit { !TagSet::from(Tag::Function) } else { TagSet::ALL });
        self.refuse(point, self.module.dynamic.bad_call, vec![misfits]);
        let Some(targets) = targets else { return self.opaque(point, operands) };
        let mut result = Fact::default();
        for Target { function, passing } in targets {
            let Some(Passing { fixed, has_rest }) = passing else { continue };
            let mut own_value = Fact::tagged(Tag::Function);
            own_value.sites.extend(
                callee.sites.iter().copied().filter(|&site| self.sites[site].kind == SiteKind::Function(function)),
            );
            let mut params = vec![own_value, receiver.clone()];
            params.extend(arguments.iter().cloned().chain(std::iter::repeat(Fact::tagged(Tag::Null))).take(fixed));
            if has_rest {
                let rest = self.opaque(point, arguments.get(fixed..).unwrap_or_default());
                params.push(self.restrict(&rest, Tag::List.into()));
            }
            result.join(&self.call(point, function, params));
        }
        result
    }

    /// Follows the receivers that are no objects to their handler.
    pub(super) fn refuse_receivers(&mut self, point: Point, receiver: &Fact) {
        let misfits = self.restrict(receiver, !TagSet::from(Tag::Object));
        self.refuse(point, self.module.dynamic.bad_receiver, vec![misfits, Fact::present()]);
    }

    /// A handler's public context serves unless the handler looks at a value that may be stored in a private form.
    fn refuse(&mut self, point: Point, handler: Option<FunctionId>, arguments: Vec<Fact>) {
        let Some(handler) = handler.filter(|_| !arguments[0].sites.is_empty()) else { return };
        if !self.outline(handler).users[self.module.functions[handler].params()[0]].is_empty() {
            self.call(point, handler, arguments);
        }
    }

    /// How an operator is applied at a point, to operands with these facts.
    pub fn plan<'f>(
        &self,
        point: Point,
        operator: OperatorId,
        operands: impl IntoIterator<Item = &'f Fact>,
    ) -> Rc<Plan> {
        let enclosing = std::iter::successors(Some(point), |inner| self.contexts[inner.context].inlined_at);
        let rules = &self.module.dynamic.operators[operator].rules;
        let is_own_rule =
            |inner: Point| rules.iter().any(|rule| rule.function == self.contexts[inner.context].function);
        let inlining = match enclosing.clone().any(is_own_rule) {
            true => Inlining::Nothing,
            false if self.contexts[point.context].function == self.dispatch.dispatchers[operator] => {
                Inlining::Everything
            }
            false if self.is_cold(point) => Inlining::OnlyIfFew,
            false => Inlining::Usual,
        };
        self.dispatch.plan(self.module, operator, operands.into_iter().map(|operand| operand.tags).collect(), inlining)
    }

    /// Whether a point is not worth code for a fast path: it is outside all loops, and either at the top level of the
    /// program or in a program that is not being specialised.
    pub fn is_cold(&self, point: Point) -> bool {
        let enclosing = std::iter::successors(Some(point), |inner| self.contexts[inner.context].inlined_at);
        let is_top_level = self.function_of(enclosing.last().unwrap_or(point).context).params().is_empty();
        (is_top_level || !self.is_whole_program) && !self.is_in_loop(point)
    }

    /// Whether a point, or the use that it is inlined at, lies in a loop of its function.
    pub fn is_in_loop(&self, point: Point) -> bool {
        let context = &self.contexts[point.context];
        context.outline.in_loop[point.block] || context.inlined_at.is_some_and(|outer| self.is_in_loop(outer))
    }

    pub(super) fn apply(&mut self, point: Point, operator: OperatorId, operands: &[Fact]) -> Fact {
        let mut result = Fact::default();
        for case in &self.plan(point, operator, operands).cases {
            let arguments =
                operands.iter().zip(&case.tags).map(|(operand, &tags)| self.restrict(operand, tags)).collect();
            result.join(&if case.is_call {
                self.call(point, case.function, arguments)
            } else {
                let known = self.calls.links.get(&(point, case.function)).copied();
                let context = known.unwrap_or_else(|| self.new_context(case.function, Some(point)));
                self.link(point, context, arguments)
            });
        }
        result
    }
}
