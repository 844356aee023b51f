//! Loops, and the generators that `for` draws from.
//!
//! A generator is an object that holds its state machine. It counts as finished except while it is suspended, so one
//! that has raised an error, or that is asked for a value while it runs, simply ends.

use quince_ir::{BlockId, Loop, Math, Operand, Routine, Tag, Value};
use quince_source::{Diagnostic, Span};

use super::Lowering;
use crate::ast::{self, Expr, Kind};
use crate::operators::TYPE_NAME;

const RESUME: &str = "__resume";
const IS_SUSPENDED: &str = "__is_suspended";

impl<'l> Lowering<'l> {
    pub(super) fn repeat_while(&mut self, condition: &'l Expr, body: &'l [Expr]) -> Value {
        self.b.repeat(|labels| {
            self.b.jump_unless(self.test(condition), labels.exit);
            self.loop_body(body, labels);
        });
        self.b.null()
    }

    pub(super) fn repeat_times(&mut self, count: &'l Expr, counter: Option<&'l ast::Name>, body: &'l [Expr]) -> Value {
        let (b, count) = (self.b, self.integer(count));
        b.count(
            b.i64(0),
            || count,
            |index, labels| {
                self.bind(counter, || b.dynamic(b.add(index, b.i64(1))));
                self.loop_body(body, labels);
            },
        );
        b.null()
    }

    /// The second variable gets the index, or a hashmap's value.
    pub(super) fn for_each(
        &mut self,
        item: &'l ast::Name,
        second: Option<&'l ast::Name>,
        source: &'l Expr,
        body: &'l [Expr],
    ) -> Value {
        let b = self.b;
        if let Kind::Range(first, last) = &source.kind {
            let (first, last) = (self.integer(first), self.integer(last));
            return self.for_range([Some(item), second], first, last, body);
        }
        let whole = self.expr(source);
        let items = self.ops.items(whole);
        let position = b.variable_with("position", b.i64(0));
        b.repeat(|labels| {
            let index = b.get(position);
            b.set(position, b.add(index, b.i64(1)));
            let next_element = || {
                let list = b.unpack(items, Operand::List);
                b.jump_unless(b.less(index, b.length(list)), labels.exit);
                b.element(list, index)
            };
            let value = b
                .at(source.span)
                .when(b.has_tag(items, Tag::List), next_element)
                .otherwise(|| self.resume(items, labels.exit));
            self.bind(Some(item), || value);
            self.bind(second, || {
                let entry = || b.call_routine(Routine::MapGet, &[b.unpack(whole, Operand::Map), value]);
                b.when(b.has_tag(whole, Tag::Map), entry).otherwise(|| b.dynamic(index))
            });
            self.loop_body(body, labels);
        });
        b.null()
    }

    /// A range is never empty: it counts down if its last number is the smaller.
    fn for_range(
        &mut self,
        [item, second]: [Option<&'l ast::Name>; 2],
        first: Value,
        last: Value,
        body: &'l [Expr],
    ) -> Value {
        let b = self.b;
        let step = b.select(b.less(last, first), b.i64(-1), b.i64(1));
        let counter = b.variable_with("counter", first);
        b.repeat(|Loop { exit, .. }| {
            let (number, next) = (b.get(counter), b.new_block());
            self.bind(item, || b.dynamic(number));
            self.bind(second, || b.dynamic(b.math(Math::Abs, b.subtract(number, first))));
            self.loop_body(body, Loop { next, exit });
            b.jump(next);
            b.switch_if_reached(next);
            b.jump_unless(b.not(b.equal(number, last)), exit);
            b.set(counter, b.add(number, step));
        });
        b.null()
    }

    fn bind(&mut self, name: Option<&'l ast::Name>, value: impl FnOnce() -> Value) {
        if let Some(name) = name {
            self.write_name(&name.text, name.span, value());
        }
    }

    fn loop_body(&mut self, body: &'l [Expr], labels: Loop) {
        self.frame.loops.push(labels);
        self.statements(body);
        self.frame.loops.pop();
    }

    pub(super) fn new_generator(&self, resume: Value) -> Value {
        let b = self.b;
        let fields = [TYPE_NAME, RESUME, IS_SUSPENDED].map(|name| self.ops.field(name));
        b.new_object(b.null(), &fields, &[b.dynamic(b.str("generator")), resume, b.dynamic(b.bool(true))])
    }

    /// A generator's next value. It jumps to `exit` if there is none, or if the object is no generator.
    fn resume(&self, generator: Value, exit: BlockId) -> Value {
        let (b, flag) = (self.b, self.ops.field(IS_SUSPENDED));
        let generator = b.narrow(generator, Tag::Object);
        let require_suspended = || b.jump_unless(self.ops.is_truthy(b.get_field(generator, flag)), exit);
        require_suspended();
        b.set_field(generator, flag, b.dynamic(b.bool(false)));
        let value = b.call_dynamic(b.get_field(generator, self.ops.field(RESUME)), generator, &[]);
        require_suspended();
        value
    }

    pub(super) fn suspend(&mut self, value: Value, span: Span) -> Value {
        let b = self.b;
        let Some((machine, generator)) = &mut self.frame.generator else {
            return self.error(
                Diagnostic::error("`yield` is outside any function", span).hint("a generator is a `fn` that yields"),
            );
        };
        b.set_field(*generator, self.ops.field(IS_SUSPENDED), b.dynamic(b.bool(true)));
        machine.suspend(b, value);
        b.null()
    }
}
