//! Compiles away the dynamic instructions: operators, objects and function values.
//!
//! [`infer`] works out, over the whole program, which tags each value may have and which allocations it may be.
//! [`storage`] chooses from that how lists and objects lie in memory. [`emit`] then writes the program again, with a copy
//! of each function for the kinds of arguments that it gets, numbers unboxed, calls direct and fields at fixed offsets.
//! What is not known is tested at run time, so inference never refuses a program and never changes a result.

mod dispatch;
mod emit;
mod fact;
mod hot;
mod infer;
mod initialize;
mod storage;

use quince_ir::{Function, Module, Op};
use quince_source::{Diagnostics, Sources};

pub use hot::BUDGET;
use hot::HotBlocks;
pub use initialize::fold_initializers;

/// How much is found out about dynamic values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inference {
    /// Only what one expression shows.
    Local,
    WholeProgram,
    /// Over the whole program, which then asserts the results as it runs.
    Checked,
}

/// Gives remarks on the operations in loops that stayed dynamic.
pub fn lower(
    module: &mut Module,
    sources: &Sources,
    inference: Inference,
    budget: usize,
    planted_fault: Option<&str>,
) -> Diagnostics {
    let is_whole_program = inference != Inference::Local;
    let dispatch = dispatch::Dispatch::new(module);
    let mut solution = infer::solve(module, &dispatch, is_whole_program);
    if let Some(kind) = planted_fault {
        solution.mislead(kind);
    }
    let storage = storage::Storage::choose(&solution);
    let hot = if is_whole_program { HotBlocks::choose(&solution, budget) } else { HotBlocks::default() };
    let (lowered, remarks) = emit::program(&solution, &storage, &hot, sources, inference == Inference::Checked);
    *module = lowered;
    remarks
}

pub fn is_needed(module: &Module) -> bool {
    use Op::*;
    module.functions.iter().flat_map(Function::instructions).any(|instruction| {
        matches!(
            instruction.op,
            Narrow(_) | Operator(_) | NewObject(_) | NewMap | GetField(_) | SetField(_) | MakeFunction(_) | CallDynamic
        )
    })
}
