//! Runs the tests' programs with a collection forced at every few allocations, which frees what the collector cannot see.
//!
//! Only a sample runs, unless `--include-ignored` is given.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, programs_in, trial};

const ALLOCATIONS_BETWEEN_COLLECTIONS: &str = "3";
const ONE_PROGRAM_IN: usize = 12;
/// These allocate so often that so many collections would take too long.
const TOO_LARGE: [&str; 2] = ["data_round_trips.kiwi", "regex_limits.kiwi"];

pub fn trials() -> Vec<Trial> {
    let programs = ["tests/programs", "examples"].into_iter().flat_map(programs_in);
    let runnable = programs.filter(|program| program.with_extension("out").exists());
    let runnable = runnable.filter(|program| !TOO_LARGE.iter().any(|name| program.ends_with(name)));
    let numbered = runnable.enumerate().map(|(index, program)| {
        trial(format!("collection {}", program.display()), move || check(&program))
            .with_ignored_flag(index % ONE_PROGRAM_IN != 0)
    });
    numbered.collect()
}

fn check(program: &Path) {
    // Optimised code is what keeps pointers in registers, or only the addresses of their parts.
    let workspace = Workspace::with_built(program, "-O2");
    let input = fs::File::open(program.with_extension("in")).map_or(Stdio::null(), Stdio::from);
    let mut run = workspace.program();
    run.env("QUINCE_GC_STRESS", ALLOCATIONS_BETWEEN_COLLECTIONS).current_dir(program.parent().unwrap()).stdin(input);
    let ending = Ending::of(&mut run);
    assert_eq!(ending.output, String::from_utf8_lossy(&fs::read(program.with_extension("out")).unwrap()), "{ending:?}");
    let should_fail = program.with_extension("fails").exists();
    assert!(ending.status.is_some_and(|status| (status != 0) == should_fail && status != 101), "{ending:?}");
    assert!(!ending.errors.contains("internal error"), "{ending:?}");
}
