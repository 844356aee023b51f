//! Tells the user which operations in loops stayed dynamic, and why.

use quince_ir::{FieldId, OperatorId, Tag, TagSet};
use quince_source::Diagnostic;

use super::Emitter;
use crate::dynamic::dispatch::Plan;
use crate::dynamic::fact::{Cause, Fact, Reason};
use crate::dynamic::infer::Point;

impl Emitter<'_> {
    /// An operator is dynamic if more than one of its cases can give a result. The others only raise errors.
    pub fn remark_on_operator(&mut self, point: Point, operator: OperatorId, plan: &Plan, operands: &[&Fact]) {
        let solution = self.solution;
        let results =
            plan.cases.iter().map(|case| solution.contexts[solution.calls.links[&(point, case.function)]].result);
        let finishing = results.filter(|&result| !solution.sites[result].content.is_empty()).count();
        let varying = |fact: &&&Fact| (fact.tags & !TagSet::from(Tag::Null)).tags().count() > 1;
        if let Some(operand) = operands.iter().find(varying).filter(|_| finishing > 1) {
            let name = &solution.module.dynamic.operators[operator].name;
            self.remark(
                point,
                format!("`{name}` stays dynamic, because an operand may be {}", describe(operand.tags)),
                operand,
            );
        }
    }

    pub fn remark_on_field(&mut self, point: Point, field: FieldId, is_searched: bool, receiver: &Fact) {
        let (solution, name) = (self.solution, &self.solution.module.dynamic.field(field).name);
        let has_slot = |site| self.storage.layouts.get(site).is_some_and(|layout| layout.fields.contains(&field));
        if is_searched && receiver.open.is_some() {
            self.remark(point, format!("`{name}` is looked up at run time, because the object is not known"), receiver);
        } else if is_searched && solution.restrict(receiver, Tag::Object.into()).sites.iter().any(has_slot) {
            self.remark(
                point,
                format!("`{name}` is looked up at run time, because the objects have different fields"),
                receiver,
            );
        }
    }

    pub fn remark_on_call(&mut self, point: Point, callee: &Fact) {
        let reason = if callee.open.is_some() { "the function is not known" } else { "it may run too many functions" };
        self.remark(point, format!("this call stays indirect, because {reason}"), callee);
    }

    fn remark(&mut self, point: Point, message: String, culprit: &Fact) {
        let span = self.b.span();
        if !self.solution.is_in_loop(point) || !self.sources.is_user_code(span) {
            return;
        }
        let remark = Diagnostic::error(message, span);
        self.remarks.push(match culprit.open.filter(|cause| self.sources.is_user_code(cause.span)) {
            Some(Cause { reason: Reason::MadeByRuntime, span }) => {
                remark.also(span, "the runtime makes the value here")
            }
            Some(Cause { reason: Reason::Escaped, span }) => {
                remark.also(span, "what holds the value is handed to the runtime here")
            }
            Some(Cause { reason: Reason::CalledIndirectly, span }) => {
                remark.also(span, "the function that gets the value can be called with anything from here on")
            }
            None => remark,
        });
    }
}

fn describe(tags: TagSet) -> String {
    if tags == TagSet::ALL {
        return "anything".to_owned();
    }
    let word = |tag| match tag {
        Tag::Null | Tag::Absent => "null",
        Tag::Bool => "a boolean",
        Tag::Int => "an integer",
        Tag::Float => "a float",
        Tag::Str => "a string",
        Tag::List => "a list",
        Tag::Map => "a map",
        Tag::Object => "an object",
        Tag::Function => "a function",
        Tag::Described | Tag::Native => "something else",
    };
    let mut words: Vec<&str> = tags.tags().map(word).collect();
    words.dedup();
    words.join(" or ")
}
