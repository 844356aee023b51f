//! Transformations from IR to IR, between the front ends and the back end. None of them names a language.

mod counters;
mod dynamic;
mod flow;
mod inline;
mod promote;
mod pushes;
mod reachability;
mod recursion;
mod simplify;
mod split;
mod stops;

use quince_ir::{Module, verify};
use quince_source::{Diagnostics, Sources};

pub use dynamic::Inference;

#[derive(Clone, Copy, Debug)]
pub struct Options<'o> {
    /// Whether LLVM will optimise the result.
    pub optimize: bool,
    pub inference: Inference,
    /// For tests of [`Inference::Checked`], the kind of fact to get wrong.
    pub planted_fault: Option<&'o str>,
    /// Whether a debugger should be able to stop on every line that runs.
    pub stepping: bool,
    /// Whether the verifier checks the module after every pass, and not just before the first.
    pub verify_each: bool,
}

/// Prepares a front end's module for the back end, and gives remarks on what stayed dynamic. An error is a fault of the
/// compiler, and names the guilty pass.
pub fn run(module: &mut Module, sources: &Sources, options: Options) -> Result<Diagnostics, String> {
    reachability::drop_unreached(module);
    verify(module).map_err(|mistake| format!("after the front end: {mistake}"))?;
    let check = |module: &Module, pass: &str| match options.verify_each {
        true => verify(module).map_err(|mistake| format!("after {pass}: {mistake}")),
        false => Ok(()),
    };
    if options.stepping {
        stops::add_stops(module, sources);
    }
    promote::promote_variables(module);
    check(module, "promotion")?;
    inline::inline_marked(module, sources);
    check(module, "inlining")?;
    tidy(module);
    check(module, "simplification")?;
    let mut remarks = Vec::new();
    if dynamic::is_needed(module) {
        remarks = dynamic::lower(module, sources, options.inference, options.planted_fault);
        check(module, "the lowering of dynamic code")?;
        tidy(module);
    }
    counters::simplify_counters(module);
    if options.optimize {
        pushes::speed_up_pushes(module);
    }
    split::split_long_functions(module);
    check(module, "splitting")?;
    recursion::loop_self_calls(module);
    if options.optimize {
        recursion::unroll(module);
    }
    recursion::enable_tail_calls(module);
    recursion::check_stack(module);
    check(module, "the last pass")?;
    Ok(remarks)
}

fn tidy(module: &mut Module) {
    simplify::simplify_functions(module);
    reachability::drop_unreached(module);
}
