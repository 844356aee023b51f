//! Counts without a branch, and without a check where none can fail, so that counting loops vectorise.

mod bounded;
mod conditional;

use quince_ir::Module;

pub fn simplify_counters(module: &mut Module) {
    for function in module.functions.iter_mut().filter(|function| !function.blocks.is_empty()) {
        conditional::flatten_steps(function, &module.types);
        bounded::drop_checks(function);
    }
}
