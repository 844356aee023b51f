//! Calls, exceptions and failed checks.

use std::mem::offset_of;

use inkwell::IntPredicate;
use inkwell::attributes::AttributeLoc;
use inkwell::basic_block::BasicBlock;
use inkwell::llvm_sys::LLVMTailCallKind;
use inkwell::types::FunctionType;
use inkwell::values::{CallSiteValue, FunctionValue};
use quince_abi::Context;
use quince_ir::{Fault, Instruction, Op, Routine, Type, TypeKind, Value};
use smallvec::smallvec;

use crate::alias::Region;
use crate::code::{Code, Scalar, as_arguments, built};
use crate::constants::pointer_to;
use crate::function::Lowering;
use crate::leaf::Leaves;
use crate::threads::{catch_all, context_field};
use crate::unit::Datum;

const FEW_BLOCKS: usize = 3;

impl<'c> Lowering<'_, 'c> {
    pub fn call(&mut self, instruction: &Instruction, is_in_tail_position: bool) -> Leaves<'c> {
        let (unit, result) = (self.unit, self.type_of(instruction.result));
        let mut arguments: Vec<Scalar> =
            instruction.operands.iter().flat_map(|&operand| self.leaves(operand)).collect();
        let direct = |function: FunctionValue<'c>| (function.get_type(), pointer_to(function.as_global_value()));
        let ((ty, target), reports_here) = match instruction.op {
            Op::Call(id) => (direct(unit.function(id)), !unit.sources.is_user_code(unit.module.functions[id].span)),
            Op::CallRoutine(routine) => (direct(unit.routine(routine)), routine.info().may_raise),
            _ => {
                let TypeKind::Closure(mut signature) = unit.module.types[self.type_of(instruction.operands[0])].clone()
                else {
                    unreachable!("verified IR calls a closure here")
                };
                signature.params.insert(0, Type::POINTER);
                // A dynamic call may fail before the callee's own code runs.
                ((unit.function_type(&signature), arguments.remove(0)), result == Type::DYN)
            }
        };
        if reports_here {
            self.record_place();
        }
        let result_slot = unit.layouts.of(result).in_memory.then(|| self.slot(result));
        arguments.splice(..0, result_slot);
        let call = self.call_or_invoke(ty, target, &arguments, instruction.op.may_raise());
        if self.avoids_inlining
            && instruction.op.function().is_some_and(|id| unit.module.functions[id].blocks.len() > FEW_BLOCKS)
        {
            call.add_attribute(AttributeLoc::Function, unit.basics.attribute("noinline", 0));
        }
        if self.handler.is_none() {
            self.choose_tail_call(call, instruction.op, is_in_tail_position);
        }
        match (result_slot, call.try_as_basic_value().basic()) {
            (Some(slot), _) => smallvec![slot],
            // Taken apart and put together again, they would hide the tail call from all but the full effort.
            (None, Some(results)) if is_in_tail_position && self.handler.is_none() => smallvec![results],
            (None, _) => results_of(&self.code, call),
        }
    }

    /// A tail call drops the caller from the call stack of an error, and makes endless recursion a hang instead of an
    /// error. So it is made only where the language needs it.
    fn choose_tail_call(&self, call: CallSiteValue<'c>, op: Op, is_in_tail_position: bool) {
        if self.unit.module.has_tail_calls && is_in_tail_position && self.function.variables.is_empty() {
            call.set_tail_call(true);
        } else if op.may_raise() {
            call.set_tail_call_kind(LLVMTailCallKind::LLVMTailCallKindNoTail);
        }
    }

    /// Calls a routine that the lowering of an instruction needs.
    pub fn call_routine(&mut self, routine: Routine, arguments: &[Scalar<'c>]) -> CallSiteValue<'c> {
        self.call_function(self.unit.routine(routine), arguments, routine.info().may_raise)
    }

    fn call_function(
        &mut self,
        function: FunctionValue<'c>,
        arguments: &[Scalar<'c>],
        may_raise: bool,
    ) -> CallSiteValue<'c> {
        self.call_or_invoke(function.get_type(), pointer_to(function.as_global_value()), arguments, may_raise)
    }

    fn call_or_invoke(
        &mut self,
        ty: FunctionType<'c>,
        target: Scalar<'c>,
        arguments: &[Scalar<'c>],
        may_raise: bool,
    ) -> CallSiteValue<'c> {
        let target = target.into_pointer_value();
        let call = if let Some(landing_pad) = may_raise.then(|| self.landing_pad()).flatten() {
            let returned = self.code.next_block("");
            let call = built(self.code.builder.build_indirect_invoke(ty, target, arguments, returned, landing_pad, ""));
            self.code.switch_to(returned);
            call
        } else {
            built(self.code.builder.build_indirect_call(ty, target, &as_arguments(arguments), ""))
        };
        // A call that was merged with another has no line, and the functions inlined around it leave the call stack.
        if may_raise {
            call.add_attribute(AttributeLoc::Function, self.unit.basics.attribute("nomerge", 0));
        }
        call
    }

    fn landing_pad(&mut self) -> Option<BasicBlock<'c>> {
        let (edge, known) = self.handler?;
        let landing_pad = known.unwrap_or_else(|| {
            let (code, current) = (&self.code, self.code.block());
            let block = code.new_block("catch");
            code.switch_to(block);
            catch_all(self.unit, code, Some(self.id) == self.unit.module.entry);
            let caught = code.call(self.unit.routine(Routine::Caught), &[]).try_as_basic_value().unwrap_basic();
            self.jump(edge, Some(smallvec![code.extract(caught, 0), code.extract(caught, 1)]));
            code.switch_to(current);
            block
        });
        self.handler = Some((edge, Some(landing_pad)));
        Some(landing_pad)
    }

    /// Tells the runtime where the user's code is. Library code leaves the place of the call that entered it.
    fn record_place(&self) {
        let unit = self.unit;
        if let Some(position) = unit.sources.position(self.span).filter(|_| unit.sources.is_user_code(self.span)) {
            let place = context_field(unit, &self.code, offset_of!(Context, place));
            self.tag(self.code.store(place, unit.address_of(Datum::Place(position))), Region::Internal("place"));
        }
    }

    pub fn throw(&mut self, exception: Value, again: bool) {
        if !again {
            self.record_place();
        }
        self.call_routine(if again { Routine::Rethrow } else { Routine::Throw }, &self.leaves(exception));
        self.code.unreachable();
    }

    /// Fails if the condition holds. The details are computed only then.
    pub fn check(&mut self, has_failed: Scalar<'c>, fault: Fault, details: impl FnOnce(&Self) -> Vec<Scalar<'c>>) {
        if has_failed == self.code.bool(false) {
            return;
        }
        let (failed, passed) = (self.code.new_block("fail"), self.code.next_block(""));
        self.code.branch(has_failed, failed, passed);
        self.code.switch_to(failed);
        self.fail(fault, &details(self));
        self.code.switch_to(passed);
    }

    pub fn fail(&mut self, fault: Fault, details: &[Scalar<'c>]) {
        let detail = |index: usize| details.get(index).copied().unwrap_or(self.code.i64(0));
        let arguments = [self.code.i32(fault as u32), detail(0), detail(1)];
        let handler = self.unit.module.fault_handler.map(|id| self.unit.function(id));
        self.record_place();
        let call = self.call_function(handler.unwrap_or_else(|| self.unit.routine(Routine::Fail)), &arguments, true);
        // Otherwise a few checks make a one-line function look too large to inline.
        call.add_attribute(AttributeLoc::Function, self.unit.basics.0.create_string_attribute("call-inline-cost", "0"));
        self.code.unreachable();
    }

    pub fn check_stack(&mut self) {
        let pointer = self.code.pointer_type();
        let (limit, load) =
            self.code.load(pointer, context_field(self.unit, &self.code, offset_of!(Context, stack_limit)));
        self.mark_invariant(load);
        let frame = self.code.intrinsic("llvm.addressofreturnaddress", &[pointer], &[]);
        self.check(self.code.compare(IntPredicate::ULT, frame, limit), Fault::StackOverflow, |_| Vec::new());
    }
}

/// The leaves that a call gives in registers.
pub fn results_of<'c>(code: &Code<'_, 'c>, call: CallSiteValue<'c>) -> Leaves<'c> {
    match call.try_as_basic_value().basic() {
        Some(Scalar::StructValue(results)) => {
            (0..results.get_type().count_fields()).map(|index| code.extract(results.into(), index)).collect()
        }
        result => result.into_iter().collect(),
    }
}
