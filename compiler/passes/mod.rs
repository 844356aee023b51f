//! Transformations from IR to IR, between the front ends and the back end. None of them names a language.

mod inline;
mod promote;
mod reachability;
mod simplify;

use crate::ir::{Module, verify};
use crate::source::Sources;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether the verifier checks the module after every pass, and not just before the first.
    pub verify_each: bool,
}

/// Prepares a front end's module for the back end. An error is a fault of the compiler, and names the guilty pass.
pub fn run(module: &mut Module, sources: &Sources, options: Options) -> Result<(), String> {
    reachability::drop_unreached(module);
    verify(module).map_err(|mistake| format!("after the front end: {mistake}"))?;
    let mut pass = |name: &str, run: &dyn Fn(&mut Module)| {
        run(module);
        if options.verify_each { verify(module).map_err(|mistake| format!("after {name}: {mistake}")) } else { Ok(()) }
    };
    pass("promote", &promote::promote_variables)?;
    pass("inline", &|module| inline::inline_marked(module, sources))?;
    pass("simplify", &simplify::simplify_functions)?;
    pass("reachability", &reachability::drop_unreached)
}
