//! `quince test`

use std::path::Path;
use std::time::Duration;

use quince_driver::output::{self, Output};
use quince_driver::report::ErrorFormat;
use quince_driver::{Failure, walk};
use quince_front::Goal;
use quince_testing::{self as testing, Case, junit};

use crate::arguments::Test;
use crate::{Session, run};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

pub fn test(test: &Test, format: ErrorFormat) -> Result<u8, Failure> {
    let is_one_file = matches!(&test.paths[..], [path] if !path.is_dir());
    // Reading a stream to look for expectations would use it up.
    if is_one_file && !test.paths[0].is_file() {
        return run_blocks(&test.paths[0], test, format);
    }
    let mut cases = Vec::new();
    for file in walk::source_files(&test.paths, test.flags.lang)? {
        // A shell's `*` names the expectations too.
        if is_one_file || !testing::is_expectation(&file) {
            let needs_output = test.bless && test.paths.contains(&file);
            cases.extend(Case::read(&file, test.flags.lang, needs_output)?);
        }
    }
    let needs_runner = test.list || test.junit.is_some() || test.timeout.is_some() || !test.filter.is_empty();
    if is_one_file && !needs_runner && !cases.iter().any(Case::has_expectations) {
        return run_blocks(&test.paths[0], test, format);
    }
    if let Some(path) = &test.junit {
        output::protect_sources(path, cases.iter().flat_map(Case::files))?;
    }
    if cases.is_empty() {
        let sentence = "found no test: a case is a file with test blocks, directives or a `.out` file beside it";
        return Err(Failure::Environment(sentence.into()));
    }
    cases.retain(|case| test.filter.is_empty() || test.filter.iter().any(|text| case.name().contains(text)));
    if cases.is_empty() {
        return Err(Failure::Environment("found no test whose path contains the filter".into()));
    }
    if test.list {
        return output::print(cases.iter().map(|case| case.name() + "\n").collect::<String>()).map(|()| 0);
    }

    let options = testing::Options {
        flags: test.flags.to_arguments(),
        jobs: test.jobs.map_or_else(quince_parallel::cores, usize::from),
        timeout: test.timeout.unwrap_or(DEFAULT_TIMEOUT),
        bless: test.bless,
        format,
        shows_blocks: is_one_file,
    };
    let outcomes = testing::run(&cases, &options)?;
    if let Some(path) = &test.junit {
        output::write(&[Output::data(path, junit::document(&cases, &outcomes))])?;
    }
    Ok(outcomes.iter().any(|outcome| outcome.fault.is_some()).into())
}

/// One file's blocks run as a program does: in the current folder, on the user's own streams.
fn run_blocks(file: &Path, test: &Test, format: ErrorFormat) -> Result<u8, Failure> {
    run::execute(Session::open(file, Goal::Test, &test.flags, format)?, None, file, &[])
}
