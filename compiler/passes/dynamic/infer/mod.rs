//! Whole-program inference, as sparse conditional propagation over facts (Wegman and Zadeck, "Constant Propagation with
//! Conditional Branches").
//!
//! A function is analysed once for each *context*: each kind of arguments that it gets, up to a cap, as in Agesen's
//! Cartesian product algorithm. An operator's rules are analysed apart at every use. The heap is summarised by
//! allocation site, without regard to order. Whatever reaches code that is not analysed *escapes*.
//!
//! An instruction is evaluated again whenever something that it has read grows, until nothing does.

mod agenda;
mod calls;
mod copies;
mod escape;
mod factories;
mod globals;
mod heap;
mod maps;
mod mislead;
mod outline;
mod routines;
mod site;
mod transfer;

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use quince_ir::{BlockId, Edge, Function, FunctionId, Instruction, Module, Terminator, Value};
use quince_source::Span;
use rustc_hash::FxHashSet;

use super::dispatch::Dispatch;
use super::fact::{Fact, Reason, SiteId};
use agenda::{Agenda, Task};
use calls::CallGraph;
pub use calls::Passing;
use copies::PlainCopies;
use escape::Blind;
use globals::Globals;
use heap::Heap;
use outline::Outline;
pub use site::{Part, Site, SiteKind};

index_vec::define_index_type! { pub struct ContextId = u32; }

/// An instruction in a context. The position after a block's last instruction is its terminator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point {
    pub context: ContextId,
    pub block: BlockId,
    pub position: u32,
}

pub struct Context {
    pub function: FunctionId,
    /// The use of an operator that this rule is inlined at.
    pub inlined_at: Option<Point>,
    pub facts: IndexVec<Value, Fact>,
    /// How many points of each block control reaches.
    pub reached: IndexVec<BlockId, u32>,
    pub result: SiteId,
    pub outline: Rc<Outline>,
}

/// The state of inference, which is its result once no task is left.
pub struct Solution<'m> {
    pub module: &'m Module,
    pub dispatch: &'m Dispatch,
    pub is_whole_program: bool,
    choices: Choices,
    pub contexts: IndexVec<ContextId, Context>,
    pub calls: CallGraph,
    pub sites: IndexVec<SiteId, Site>,
    pub heap: Heap,
    globals: Globals,
    agenda: Agenda,
}

/// What a run of inference takes over from the runs before it.
struct Choices {
    /// The functions that get a context for each call.
    factories: FxHashSet<FunctionId>,
    plain_copies: PlainCopies,
}

/// One run is usually enough, and three always are.
pub fn solve<'m>(module: &'m Module, dispatch: &'m Dispatch, is_whole_program: bool) -> Solution<'m> {
    let run =
        |factories, plain_copies| propagate(module, dispatch, is_whole_program, Choices { factories, plain_copies });
    if !is_whole_program {
        return run(FxHashSet::default(), PlainCopies::Everywhere);
    }
    let at =
        |spans| if module.dynamic.field_order_is_visible { PlainCopies::Everywhere } else { PlainCopies::At(spans) };
    let first = run(FxHashSet::default(), at(FxHashSet::default()));
    let (factories, doubtful) = (factories::find(&first), first.doubtful_copies());
    if factories.is_empty() && doubtful.is_empty() {
        return first;
    }
    drop(first);
    let second = Some(run(factories.clone(), at(doubtful))).filter(|second| second.doubtful_copies().is_empty());
    second.unwrap_or_else(|| run(factories, PlainCopies::Everywhere))
}

fn propagate<'m>(module: &'m Module, dispatch: &'m Dispatch, is_whole_program: bool, choices: Choices) -> Solution<'m> {
    let mut solution = Solution {
        module,
        dispatch,
        is_whole_program,
        choices,
        contexts: IndexVec::new(),
        calls: CallGraph::default(),
        sites: IndexVec::new(),
        heap: Heap::new(Blind::new(&module.dynamic, is_whole_program)),
        globals: Globals::default(),
        agenda: Agenda::default(),
    };
    solution.declare_globals();
    for root in module.roots() {
        solution.make_public(root, None, Span::NONE);
    }
    loop {
        while let Some(task) = solution.agenda.take() {
            match task {
                Task::Evaluate(point) => solution.evaluate(point),
                Task::Inspect(site) => solution.inspect_site(site),
            }
        }
        if !solution.release_a_store() {
            return solution;
        }
    }
}

impl<'m> Solution<'m> {
    pub fn function_of(&self, context: ContextId) -> &'m Function {
        &self.module.functions[self.contexts[context].function]
    }

    pub fn fact(&self, context: ContextId, value: Value) -> &Fact {
        &self.contexts[context].facts[value]
    }

    /// The instruction at a point that is not a terminator's.
    pub fn instruction_at(&self, point: Point) -> &'m Instruction {
        &self.function_of(point.context).blocks[point.block].instructions[point.position as usize]
    }

    /// The instructions that control reaches in a context.
    pub fn reached(&self, context: &Context) -> impl Iterator<Item = &'m Instruction> {
        let blocks = self.module.functions[context.function].blocks.iter().zip(&context.reached);
        blocks.flat_map(|(block, &count)| block.instructions.iter().take(count as usize))
    }

    /// The points of those instructions.
    pub fn points(&self, context: ContextId) -> impl Iterator<Item = Point> {
        let blocks = self.function_of(context).blocks.iter_enumerated().zip(&self.contexts[context].reached);
        blocks.flat_map(move |((block, data), &count)| {
            (0..count.min(data.instructions.len() as u32)).map(move |position| Point { context, block, position })
        })
    }

    /// The use of an operator that a point's rule is inlined at, however deeply, or else the point itself.
    pub fn outermost(&self, point: Point) -> Point {
        self.contexts[point.context].inlined_at.map_or(point, |outer| self.outermost(outer))
    }

    /// The span of the user's code that a point belongs to.
    fn span_at(&self, point: Point) -> Span {
        let point = self.outermost(point);
        let block = &self.function_of(point.context).blocks[point.block];
        block.instructions.get(point.position as usize).map_or(block.terminator_span, |instruction| instruction.span)
    }

    fn new_context(&mut self, id: FunctionId, inlined_at: Option<Point>) -> ContextId {
        let function = &self.module.functions[id];
        let context = Context {
            function: id,
            inlined_at,
            facts: index_vec![Fact::default(); function.value_types.len()],
            reached: index_vec![0; function.blocks.len()],
            result: self.new_site(SiteKind::Cell, Span::NONE),
            outline: self.outline(id),
        };
        self.contexts.push(context)
    }

    fn outline(&mut self, id: FunctionId) -> Rc<Outline> {
        Rc::clone(self.calls.outlines.entry(id).or_insert_with(|| Rc::new(Outline::new(&self.module.functions[id]))))
    }

    /// Passes values to a block, which is reached from then on.
    fn enter(&mut self, context: ContextId, block: BlockId, arguments: impl IntoIterator<Item = Fact>) {
        for (&param, fact) in self.function_of(context).blocks[block].params.iter().zip(arguments) {
            self.learn(context, param, fact);
        }
        self.reach(Point { context, block, position: 0 });
    }

    fn reach(&mut self, point: Point) {
        let reached = &mut self.contexts[point.context].reached[point.block];
        if *reached == point.position {
            *reached += 1;
            self.agenda.schedule(Task::Evaluate(point));
        }
    }

    fn learn(&mut self, context: ContextId, value: Value, fact: Fact) {
        let fact = fact.for_type(&self.module.types, self.function_of(context).value_types[value]);
        let mut known = std::mem::take(&mut self.contexts[context].facts[value]);
        let has_grown = self.widen(&mut known, fact);
        self.contexts[context].facts[value] = known;
        if has_grown {
            for &(block, position) in &Rc::clone(&self.contexts[context].outline).users[value] {
                if position < self.contexts[context].reached[block] {
                    self.agenda.schedule(Task::Evaluate(Point { context, block, position }));
                }
            }
        }
    }

    fn evaluate(&mut self, point: Point) {
        let Point { context, block: id, position } = point;
        let block = &self.function_of(context).blocks[id];
        if let Some(edge) =
            block.handler.as_ref().filter(|_| self.contexts[context].outline.first_raising[id] == position)
        {
            let exception = Fact::unknown(Reason::MadeByRuntime, self.span_at(point));
            self.follow(point, edge, Some(exception));
        }
        let Some(instruction) = block.instructions.get(position as usize) else {
            return self.terminator(point, &block.terminator);
        };
        let result = self.transfer(point, instruction);
        self.learn(context, instruction.result, result);
        if !self.fact(context, instruction.result).is_empty() {
            self.reach(Point { position: position + 1, ..point });
        }
    }

    fn terminator(&mut self, point: Point, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => self.follow(point, edge, None),
            Terminator::Branch { condition, then, otherwise } => {
                let &Fact { may_be_true, may_be_false, .. } = self.fact(point.context, *condition);
                for (_, edge) in
                    [(may_be_true, then), (may_be_false, otherwise)].into_iter().filter(|(is_taken, _)| *is_taken)
                {
                    self.follow(point, edge, None);
                }
            }
            Terminator::Switch { cases, default, .. } => {
                cases.iter().map(|(_, edge)| edge).chain([default]).for_each(|edge| self.follow(point, edge, None));
            }
            Terminator::Return(value) => {
                self.write(self.contexts[point.context].result, self.fact(point.context, *value).clone())
            }
            Terminator::Throw { exception, .. } => {
                self.escape(&self.fact(point.context, *exception).clone(), self.span_at(point))
            }
            Terminator::Fail(..) | Terminator::Unreachable => {}
        }
    }

    fn follow(&mut self, point: Point, edge: &Edge, exception: Option<Fact>) {
        let mut arguments: Vec<Fact> = exception.into_iter().collect();
        arguments.extend(edge.arguments.iter().map(|&argument| self.fact(point.context, argument).clone()));
        if !self.is_whole_program {
            arguments.fill(Fact::unknown(Reason::MadeByRuntime, Span::NONE));
        }
        self.enter(point.context, edge.block, arguments);
    }
}
