//! Transformations from IR to IR, between the front ends and the back end. None of them names a language.

mod counters;
mod dynamic;
mod effort;
mod flow;
mod heat;
mod inline;
mod merge;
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
    pub spending: Spending,
    pub inference: Inference,
    /// For tests of [`Inference::Checked`], the kind of fact to get wrong.
    pub planted_fault: Option<&'o str>,
    /// Whether a debugger should be able to stop on every line that runs.
    pub stepping: bool,
    /// Whether the verifier checks the module after every pass, and not just before the first.
    pub verify_each: bool,
}

/// How much code gets inline fast paths, and the back end's full effort.
#[derive(Clone, Copy, Debug)]
pub enum Spending {
    Budgeted,
    Unlimited,
    /// For tests, so little that a small program is compiled as a large one is.
    Tiny,
}

#[derive(Clone, Copy, Debug)]
pub enum Pass<'p> {
    Reachability,
    Stops,
    Promote,
    Inline,
    Simplify,
    Initialize,
    /// `budget` is about how many instructions get inline fast paths.
    Dynamic {
        inference: Inference,
        budget: usize,
        planted_fault: Option<&'p str>,
    },
    Merge,
    Counters,
    Pushes,
    Split {
        piece_size: usize,
    },
    /// `budget` is about how many instructions are optimised in full.
    ShareEffort {
        budget: usize,
    },
    SelfCalls,
    Unroll,
    TailCalls,
    StackChecks,
}

/// Prepares a front end's module for the back end, and gives remarks on what stayed dynamic. An error is a fault of the
/// compiler, and names the guilty pass.
pub fn run(module: &mut Module, sources: &Sources, options: Options) -> Result<Diagnostics, String> {
    use Pass::*;
    let Options { optimize, spending, inference, planted_fault, stepping, verify_each } = options;
    let (inline_paths, full_effort) = match spending {
        Spending::Budgeted => (dynamic::BUDGET, effort::BUDGET),
        Spending::Unlimited => (usize::MAX, usize::MAX),
        Spending::Tiny => (4, 100),
    };
    Reachability.run(module, sources);
    verify(module).map_err(|mistake| format!("after the front end: {mistake}"))?;
    let mut remarks = Vec::new();
    let mut run_all = |module: &mut Module, passes: &[Option<Pass>]| {
        passes.iter().flatten().try_for_each(|pass| {
            remarks.extend(pass.run(module, sources));
            if verify_each { verify(module).map_err(|mistake| format!("after {pass:?}: {mistake}")) } else { Ok(()) }
        })
    };
    run_all(module, &[stepping.then_some(Stops), Some(Promote), Some(Inline), Some(Simplify), Some(Reachability)])?;
    if dynamic::is_needed(module) {
        let initialize = (inference != Inference::Local).then_some(Initialize);
        run_all(module, &[initialize, Some(Dynamic { inference, budget: inline_paths, planted_fault })])?;
        run_all(module, &[Some(Simplify), Some(Reachability), Some(Merge)])?;
    }
    let share_effort = optimize.then_some(ShareEffort { budget: full_effort });
    run_all(
        module,
        &[Some(Counters), Some(Split { piece_size: split::PIECE_SIZE }), share_effort, optimize.then_some(Pushes)],
    )?;
    run_all(module, &[Some(SelfCalls), optimize.then_some(Unroll), Some(TailCalls), Some(StackChecks)])?;
    Ok(remarks)
}

impl Pass<'_> {
    /// Gives remarks.
    pub fn run(self, module: &mut Module, sources: &Sources) -> Diagnostics {
        match self {
            Pass::Reachability => reachability::drop_unreached(module),
            Pass::Stops => stops::add_stops(module, sources),
            Pass::Promote => promote::promote_variables(module),
            Pass::Inline => inline::inline_marked(module, sources),
            Pass::Simplify => simplify::simplify_functions(module),
            Pass::Initialize => dynamic::fold_initializers(module),
            Pass::Dynamic { inference, budget, planted_fault } => {
                return dynamic::lower(module, sources, inference, budget, planted_fault);
            }
            Pass::Merge => merge::merge_copies(module),
            Pass::ShareEffort { budget } => effort::share_effort(module, budget),
            Pass::Counters => counters::simplify_counters(module),
            Pass::Pushes => pushes::speed_up_pushes(module),
            Pass::Split { piece_size } => split::split_long_functions(module, piece_size),
            Pass::SelfCalls => recursion::loop_self_calls(module),
            Pass::Unroll => recursion::unroll(module),
            Pass::TailCalls => recursion::enable_tail_calls(module),
            Pass::StackChecks => recursion::check_stack(module),
        }
        Diagnostics::new()
    }
}
