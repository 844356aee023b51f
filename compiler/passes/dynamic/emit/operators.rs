//! An operator becomes tests of its operands' tags, each followed by a copy of the rule for them.

use quince_ir::OperatorId;

use super::Emitter;
use super::held::{Form, Held};
use crate::dynamic::dispatch::{Case, Plan};
use crate::dynamic::fact::Fact;
use crate::dynamic::infer::Point;

impl Emitter<'_> {
    pub fn apply(
        &mut self,
        point: Point,
        operator: OperatorId,
        operands: &[Held],
        facts: &[&Fact],
        form: Form,
    ) -> Held {
        let plan = self.solution.plan(point, operator, facts.iter().copied());
        self.remark_on_operator(point, operator, &plan, facts);
        if plan.cases.len() == 1 || self.is_hot(point) {
            return self.cases(point, &plan, operands, facts, form);
        }
        let name = format!("operator {}", self.solution.module.dynamic.operators[operator].name);
        self.outline(&name, operands, form, |this, operands| this.cases(point, &plan, operands, facts, form))
    }

    fn cases(&mut self, point: Point, plan: &Plan, operands: &[Held], facts: &[&Fact], form: Form) -> Held {
        let (b, span) = (self.b, self.b.span());
        let mut join = b.join();
        for (index, case) in plan.cases.iter().enumerate() {
            let next = b.new_block();
            if index + 1 < plan.cases.len() {
                for ((&operand, fact), &pattern) in operands.iter().zip(facts).zip(&case.patterns) {
                    if !fact.tags.is_subset_of(pattern) {
                        b.jump_unless(self.has_tag(operand, fact.tags, pattern), next);
                    }
                }
            }
            let result = self.case(point, case, operands);
            join.arrive(self.convert(result, form));
            b.set_span(span);
            b.switch_if_reached(next);
        }
        Held { value: join.finish(), form }
    }

    fn case(&mut self, point: Point, case: &Case, operands: &[Held]) -> Held {
        if case.is_call {
            return self.call(point, case.function, operands);
        }
        let context = self.solution.calls.links[&(point, case.function)];
        let mut join = self.b.join();
        self.body(context, operands, Some(self.b.span()), &mut |result| join.arrive(result));
        Held { value: join.finish(), form: self.result_form(context) }
    }
}
