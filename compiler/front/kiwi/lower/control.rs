//! Conditionals, `try`, and the keywords that leave a block.

use quince_ir::{BlockId, Operand, Routine, Tag, Type, Value, Variable};
use quince_source::{Diagnostic, Span};

use super::Lowering;
use crate::ast::{self, Command, Expr, Kind, Operator};

/// A `finally` block. Every way out of its `try` goes through it, and says in `reason` where to go next.
pub struct Cleanup {
    block: BlockId,
    reason: Variable,
    /// The result or the exception that waits meanwhile.
    waiting: Variable,
    exits: Vec<Exit>,
    /// How many loops are open around the `try`.
    outer_loops: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Return,
    Rethrow,
    Break,
    Next,
}

impl<'l> Lowering<'l> {
    pub(super) fn conditional(
        &mut self,
        arms: &'l [(Expr, ast::Block)],
        otherwise: &'l [Expr],
        is_used: bool,
    ) -> Value {
        let mut join = self.b.join();
        for (condition, body) in arms {
            self.b.if_then(self.test(condition), || join.arrive(self.block(body, is_used)));
        }
        join.arrive(self.block(otherwise, is_used));
        join.finish()
    }

    pub(super) fn case(&mut self, case: &'l ast::Case, is_used: bool) -> Value {
        let b = self.b;
        let subject = case.subject.as_ref().map(|subject| self.expr(subject));
        if let (Some(alias), Some(subject)) = (&case.alias, subject) {
            self.write_name(&alias.text, alias.span, subject);
        }
        let mut join = b.join();
        for (patterns, body) in &case.arms {
            let is_match = patterns
                .iter()
                .fold(b.bool(false), |is_match, pattern| b.or_else(is_match, || self.matches(subject, pattern)));
            b.if_then(is_match, || join.arrive(self.block(body, is_used)));
        }
        join.arrive(self.block(&case.otherwise, is_used));
        join.finish()
    }

    fn matches(&mut self, subject: Option<Value>, (first, last): &'l ast::Pattern) -> Value {
        let b = self.b;
        let Some(subject) = subject else { return self.test(first) };
        let mut compare =
            |operator, bound: &'l Expr| self.combine(operator, bound.span, subject, |this| this.expr(bound));
        let (first, last) = match (&first.kind, last) {
            (_, Some(last)) => (first, last),
            (Kind::Range(first, last), None) => (&**first, &**last),
            (_, None) => return compare(Operator::Equal, first),
        };
        b.and_then(compare(Operator::GreaterOrEqual, first), || compare(Operator::LessOrEqual, last))
    }

    pub(super) fn attempt(&mut self, parts: &'l ast::Try) -> Value {
        let b = self.b;
        if parts.cleanup.is_empty() {
            return self.attempt_and_catch(parts);
        }
        let (block, reason, waiting) =
            (b.new_block(), b.variable("reason", Type::I64), b.variable("waiting", Type::DYN));
        let outer_loops = self.frame.loops.len();
        self.frame.cleanups.push(Cleanup { block, reason, waiting, exits: Vec::new(), outer_loops });
        // The exception has a variable of its own, so that what is unknown about it does not spread to the result.
        let exception = b.variable("exception", Type::DYN);
        b.attempt(|| self.attempt_and_catch(parts)).catch(|caught| {
            b.set(exception, caught);
            self.leave(Exit::Rethrow, b.null())
        });
        b.set(reason, b.i64(-1));
        b.jump(block);
        let exits = self.frame.cleanups.pop().map_or_else(Vec::new, |cleanup| cleanup.exits);
        b.switch_if_reached(block);
        self.statements(&parts.cleanup);
        for exit in exits {
            b.if_then(b.equal(b.get(reason), b.i64(exit as i64)), || match exit {
                Exit::Rethrow => b.rethrow(b.get(exception)),
                _ => self.leave(exit, b.get(waiting)),
            });
        }
        b.null()
    }

    /// Without a `catch`, an error is dropped.
    fn attempt_and_catch(&mut self, parts: &'l ast::Try) -> Value {
        let b = self.b;
        self.frame.attempts += 1;
        let attempt = b.attempt(|| self.block(&parts.body, false));
        self.frame.attempts -= 1;
        attempt.catch(|exception| {
            let read = |routine| b.dynamic(b.call_routine(routine, &[exception]));
            let details = || [read(Routine::KiwiErrorKind), read(Routine::KiwiErrorMessage)];
            let values = match parts.caught.len() {
                0 => Vec::new(),
                1 => vec![
                    self.ops.hashmap(["error", "message"].map(|key| b.dynamic(b.str(key))).into_iter().zip(details())),
                ],
                _ => details().into(),
            };
            parts.caught.iter().zip(values).for_each(|(name, value)| self.write_name(&name.text, name.span, value));
            self.block(&parts.handler, false)
        })
    }

    pub(super) fn command(&mut self, command: Command, operand: Option<&'l Expr>, span: Span) -> Value {
        let b = self.b;
        if let Command::Print { ends_line, is_error } = command {
            let text = operand.map_or_else(|| b.str(""), |operand| self.text(operand));
            return b.dynamic(match (ends_line, is_error) {
                (false, false) => b.call_routine(Routine::Print, &[text]),
                (true, false) => b.call_routine(Routine::PrintLine, &[text]),
                (false, true) => b.call_routine(Routine::PrintError, &[text]),
                (true, true) => b.call_routine(Routine::PrintError, &[b.concat(&[text, b.str("\n")])]),
            });
        }
        let value = operand.map_or_else(|| b.null(), |operand| self.expr(operand));
        b.set_span(span);
        let keyword = self.sources.text_of(span).split_whitespace().next().unwrap_or_default().to_owned();
        match command {
            Command::Return => self.leave(Exit::Return, value),
            Command::Break | Command::Next if self.frame.loops.is_empty() => {
                self.error(Diagnostic::error(format!("`{keyword}` is outside any loop of its function"), span))
            }
            Command::Break => self.leave(Exit::Break, value),
            Command::Next => self.leave(Exit::Next, value),
            Command::Throw => {
                self.call_library("__core::raise", vec![value], span);
                b.unreachable()
            }
            Command::Exit => {
                let status =
                    b.when(b.has_tag(value, Tag::Int), || b.unpack(value, Operand::Int)).otherwise(|| b.i64(1));
                b.call_routine(Routine::Exit, &[b.cast(status, Type::I32)])
            }
            Command::Yield => self.suspend(value, span),
            Command::Eval => {
                self.error(Diagnostic::unsupported("`eval`", span).note("a compiled program cannot compile more code"))
            }
            _ => self.error(Diagnostic::error(format!("`{keyword}` needs a string after it"), span)),
        }
    }

    /// Goes to the innermost `finally` on the way, if there is one, and otherwise all the way.
    fn leave(&mut self, exit: Exit, result: Value) -> Value {
        let (b, loops) = (self.b, &self.frame.loops);
        let is_on_the_way =
            |cleanup: &&mut Cleanup| matches!(exit, Exit::Return | Exit::Rethrow) || cleanup.outer_loops == loops.len();
        if let Some(cleanup) = self.frame.cleanups.last_mut().filter(is_on_the_way) {
            cleanup.exits.extend((!cleanup.exits.contains(&exit)).then_some(exit));
            b.set(cleanup.waiting, result);
            b.set(cleanup.reason, b.i64(exit as i64));
            b.jump(cleanup.block);
            return b.never();
        }
        match (exit, loops.last()) {
            (Exit::Break, Some(labels)) => b.jump(labels.exit),
            (Exit::Next, Some(labels)) => b.jump(labels.next),
            _ if self.frame.is_constructor => _ = b.ret(self.receiver(Span::NONE)),
            _ if self.frame.generator.is_some() => _ = b.ret(b.null()),
            _ => _ = b.ret(result),
        }
        b.never()
    }
}
