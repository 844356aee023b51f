//! The state that generated code keeps for each thread, and what the runtime needs of a program that starts any.

use inkwell::attributes::AttributeLoc;
use inkwell::{GlobalVisibility, ThreadLocalMode};
use quince_ir::Threading;

use crate::code::{Code, Scalar, built};
use crate::constants::pointer_to;
use crate::unit::Unit;

/// The address of a field of the current `quince_abi::Context`. It is a constant unless threads run in parallel.
pub fn context_field<'c>(unit: &Unit<'_, 'c>, code: &Code<'_, 'c>, offset: usize) -> Scalar<'c> {
    const POINTER: &str = "quince_context";
    let context = if unit.threads == Some(Threading::Parallel) {
        let variable = unit.llvm.get_global(POINTER).unwrap_or_else(|| {
            let variable = unit.llvm.add_global(code.pointer_type(), None, POINTER);
            variable.set_visibility(GlobalVisibility::Hidden);
            variable.set_thread_local_mode(Some(ThreadLocalMode::LocalExecTLSModel));
            variable
        });
        let (context, load) = code.load(code.pointer_type(), pointer_to(variable));
        code.annotate(load, "invariant.load", code.0.metadata_node(&[]));
        context
    } else {
        let bytes = code.0.i8_type().array_type(size_of::<quince_abi::Context>() as u32);
        unit.runtime_variable("quince_main_context", bytes.into())
    };
    code.offset(context, offset as u64)
}

/// Tells the runtime which kind of threads to start, and gives it a handler, since Rust cannot catch our exceptions.
pub fn define_support(unit: &Unit, threading: Threading) {
    let (basics, pointer) = (unit.basics, unit.basics.pointer_type());
    let kind = unit.llvm.add_global(basics.int_type(8), None, "quince_threading");
    kind.set_initializer(&basics.int(basics.int_type(8), threading as i128));
    kind.set_constant(true);

    let ty = basics.function_type(&[pointer, pointer], &[basics.int_type(1)]);
    let attempt = unit.llvm.add_function("quince_attempt", ty, None);
    basics.mark(attempt, AttributeLoc::Return, &["zeroext"]);
    let code = Code::new(basics, &unit.llvm, attempt);
    let [work, data] = attempt.get_params()[..] else { unreachable!("it has two parameters") };
    let (returned, raised) = (code.new_block("returned"), code.new_block("raised"));
    let (work_type, work) = (basics.function_type(&[pointer], &[]), work.into_pointer_value());
    built(code.builder.build_indirect_invoke(work_type, work, &[data], returned, raised, ""));
    code.switch_to(returned);
    code.ret(&[code.bool(false)]);
    code.switch_to(raised);
    catch_all(unit, &code, true);
    code.ret(&[code.bool(true)]);
}

/// Makes the current block a landing pad. An outermost one records the call stack while that still exists.
pub fn catch_all<'c>(unit: &Unit<'_, 'c>, code: &Code<'_, 'c>, is_outermost: bool) {
    let name = if is_outermost { "quince_outermost_personality" } else { "rust_eh_personality" };
    let personality = unit.external_function(name, code.0.i32_type().fn_type(&[], true));
    let ty = code.0.struct_type(&[code.pointer_type(), code.int_type(32)], false);
    built(code.builder.build_landing_pad(ty, personality, &[code.null()], false, ""));
}
