//! Control flow: blocks and terminators, and the conditionals, loops and handlers that are made of them.

use super::Builder;
use crate::{Block, BlockId, Edge, Fault, Tag, Terminator, Type, Value};

/// Where `continue` and `break` go.
#[derive(Clone, Copy)]
pub struct Loop {
    pub next: BlockId,
    pub exit: BlockId,
}

/// A point where several paths meet, each bringing a value of the same type.
pub struct Join<'b> {
    builder: &'b Builder,
    /// The block and its parameter, once a live path has arrived.
    target: Option<(BlockId, Value)>,
}

impl Join<'_> {
    /// Ends the current path here. A dead path brings nothing.
    pub fn arrive(&mut self, value: Value) {
        let b = self.builder;
        if b.is_dead() {
            return;
        }
        let (block, _) = *self.target.get_or_insert_with(|| {
            let block = b.new_block();
            (block, b.add_block_param(block, b.type_of(value)))
        });
        b.terminate(Terminator::Jump(Edge { block, arguments: vec![value] }));
    }

    /// Continues after the join with the value that arrived. If none did, the builder stays dead.
    pub fn finish(self) -> Value {
        let Some((block, value)) = self.target else { return self.builder.never() };
        self.builder.switch_to(block);
        value
    }
}

/// A conditional that still needs its last arm.
#[must_use]
pub struct Conditional<'b>(Join<'b>);

impl<'b> Conditional<'b> {
    /// Adds an `else if`.
    pub fn or_when(mut self, condition: impl FnOnce() -> Value, then: impl FnOnce() -> Value) -> Conditional<'b> {
        let b = self.0.builder;
        b.if_then(condition(), || self.0.arrive(then()));
        self
    }

    pub fn otherwise(mut self, otherwise: impl FnOnce() -> Value) -> Value {
        self.0.arrive(otherwise());
        self.0.finish()
    }
}

/// A protected body that still needs its handler.
#[must_use]
pub struct Attempt<'b> {
    join: Join<'b>,
    /// The handler's block and the exception, unless the whole attempt is dead code.
    handler: Option<(BlockId, Value)>,
}

impl Attempt<'_> {
    /// Handles any exception, which is a dynamic value. Gives the value of the body or of the handler.
    pub fn catch(mut self, handle: impl FnOnce(Value) -> Value) -> Value {
        let b = self.join.builder;
        let exception = self.handler.map_or_else(
            || b.never(),
            |(block, exception)| {
                b.switch_to(block);
                exception
            },
        );
        self.join.arrive(handle(exception));
        self.join.finish()
    }
}

impl Builder {
    // Structured control flow

    pub fn join(&self) -> Join<'_> {
        Join { builder: self, target: None }
    }

    /// Starts a conditional with a value: `b.when(c, || x).otherwise(|| y)`.
    pub fn when(&self, condition: Value, then: impl FnOnce() -> Value) -> Conditional<'_> {
        Conditional(self.join()).or_when(|| condition, then)
    }

    pub fn if_then<Ignored>(&self, condition: Value, then: impl FnOnce() -> Ignored) {
        if self.is_dead() {
            then();
            return;
        }
        let (body, after) = (self.new_block(), self.new_block());
        self.branch(condition, body, after);
        self.switch_to(body);
        then();
        self.jump(after);
        self.switch_to(after);
    }

    /// Evaluates `right` only if `left` is true.
    pub fn and_then(&self, left: Value, right: impl FnOnce() -> Value) -> Value {
        self.when(left, right).otherwise(|| self.bool(false))
    }

    /// Evaluates `right` only if `left` is false.
    pub fn or_else(&self, left: Value, right: impl FnOnce() -> Value) -> Value {
        self.when(left, || self.bool(true)).otherwise(right)
    }

    /// Runs the arm for the variant that a union holds. `arm` gets the variant's index and its payload.
    pub fn match_variant(&self, union: Value, mut arm: impl FnMut(u32, Value) -> Value) -> Value {
        let count = self.module().types.members(self.type_of(union)).len() as u32;
        let cases: Vec<(i128, BlockId)> = (0..count).map(|index| (index.into(), self.new_block())).collect();
        let mut join = self.join();
        if let (Some(((_, last), others)), false) = (cases.split_last(), self.is_dead()) {
            self.switch(self.variant_index(union), others, *last);
            for (index, &(_, block)) in (0..).zip(&cases) {
                self.switch_to(block);
                join.arrive(arm(index, self.payload(union, index)));
            }
        }
        self.unreachable();
        join.finish()
    }

    /// Repeats `body` until it jumps to the loop's exit. If nothing does, the builder is dead afterwards.
    pub fn repeat<Ignored>(&self, body: impl FnOnce(Loop) -> Ignored) {
        let labels = Loop { next: self.new_block(), exit: self.new_block() };
        self.jump(labels.next);
        self.switch_if_reached(labels.next);
        body(labels);
        self.jump(labels.next);
        self.switch_if_reached(labels.exit);
    }

    /// Jumps to `target` unless the condition holds, as the test of a `while` loop does.
    pub fn jump_unless(&self, condition: Value, target: BlockId) {
        let rest = self.new_block();
        self.branch(condition, rest, target);
        self.switch_if_reached(rest);
    }

    /// Runs `body` for each integer from `start` up to, but without, `end`. `end` is evaluated before every round.
    pub fn count<Ignored>(&self, start: Value, end: impl FnOnce() -> Value, body: impl FnOnce(Value, Loop) -> Ignored) {
        let counter = self.variable_with("index", start);
        self.repeat(|outer| {
            let index = self.get(counter);
            self.jump_unless(self.less(index, end()), outer.exit);
            let next = self.new_block();
            body(index, Loop { next, exit: outer.exit });
            self.jump(next);
            self.switch_if_reached(next);
            self.set(counter, self.add(index, self.int(self.type_of(index), 1)));
        });
    }

    /// Starts a handler for the exceptions of `body`: `b.attempt(|| x).catch(|exception| y)`.
    pub fn attempt(&self, body: impl FnOnce() -> Value) -> Attempt<'_> {
        let block = self.new_block();
        let handler = (!self.is_dead()).then(|| (block, self.add_block_param(block, Type::DYN)));
        let value = self.under_handler(Some(Edge::to(block)), body);
        let mut join = self.join();
        join.arrive(value);
        Attempt { join, handler }
    }

    /// Sends the exceptions of `body` along an edge, if one is given. The caller must leave the block afterwards.
    pub fn under_handler<Result>(&self, handler: Option<Edge>, body: impl FnOnce() -> Result) -> Result {
        let Some(handler) = handler else { return body() };
        self.cursor().handlers.push(handler);
        self.start_new_block();
        let result = body();
        self.cursor().handlers.pop();
        result
    }

    // Blocks

    pub fn new_block(&self) -> BlockId {
        self.function_mut().blocks.push(Block::default())
    }

    pub fn add_block_param(&self, block: BlockId, ty: Type) -> Value {
        let mut function = self.function_mut();
        let param = function.value_types.push(ty);
        function.blocks[block].params.push(param);
        param
    }

    /// Starts filling an empty block, under the current handler. The builder must be dead.
    pub fn switch_to(&self, block: BlockId) {
        assert!(self.is_dead(), "a block of `{}` was left without a terminator", self.function().name);
        let handler = self.cursor().handlers.last().cloned();
        self.function_mut().blocks[block].handler = handler;
        self.cursor().block = Some(block);
    }

    /// Like `switch_to`, but the builder stays dead if no live code has jumped to the block so far.
    pub fn switch_if_reached(&self, block: BlockId) {
        let is_reached = self.cursor().reached.contains(&block);
        if is_reached {
            self.switch_to(block);
        }
    }

    pub(super) fn start_new_block(&self) {
        let block = self.new_block();
        self.jump(block);
        self.switch_if_reached(block);
    }

    // Terminators

    pub fn jump(&self, block: BlockId) {
        self.terminate(Terminator::Jump(Edge::to(block)));
    }

    pub fn branch(&self, condition: Value, then: BlockId, otherwise: BlockId) {
        self.terminate(Terminator::Branch { condition, then: Edge::to(then), otherwise: Edge::to(otherwise) });
    }

    /// Chooses a block by an integer. The cases must differ.
    pub fn switch(&self, value: Value, cases: &[(i128, BlockId)], default: BlockId) {
        let cases = cases.iter().map(|&(case, block)| (case, Edge::to(block))).collect();
        self.terminate(Terminator::Switch { value, cases, default: Edge::to(default) });
    }

    pub fn ret(&self, value: Value) -> Value {
        self.terminate(Terminator::Return(value))
    }

    /// Raises a dynamic value.
    pub fn throw(&self, exception: Value) -> Value {
        self.terminate(Terminator::Throw { exception, again: false })
    }

    /// Raises a caught exception again, keeping its place.
    pub fn rethrow(&self, exception: Value) -> Value {
        self.terminate(Terminator::Throw { exception, again: true })
    }

    /// Raises a string, as failed checks do in a module without a fault handler.
    pub fn throw_message(&self, message: Value) -> Value {
        self.throw(self.boxed(Tag::Str, message))
    }

    /// Fails as a check of that kind does. `details` are `i64`s, and those left out are zero.
    pub fn fail(&self, fault: Fault, details: &[Value]) -> Value {
        let details = [0, 1].map(|at| details.get(at).copied().unwrap_or_else(|| self.i64(0)));
        self.terminate(Terminator::Fail(fault, details))
    }

    /// Promises that control never gets here. No program may be able to break the promise.
    pub fn unreachable(&self) -> Value {
        self.terminate(Terminator::Unreachable)
    }

    pub fn terminate(&self, terminator: Terminator) -> Value {
        let current = self.cursor().block.take();
        if let Some(current) = current {
            let mut function = self.function_mut();
            let block = &mut function.blocks[current];
            block.terminator = terminator;
            block.terminator_span = self.span();
            self.cursor().reached.extend(block.edges().iter().map(|edge| edge.block));
        }
        self.never()
    }
}
