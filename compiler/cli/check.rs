//! `quince check`

use quince_driver::report::{ErrorFormat, Message};
use quince_driver::{Failure, output, walk};
use quince_front::Goal;
use quince_parallel as parallel;
use quince_source::Sources;
use rustc_hash::FxHashSet;

use crate::Session;
use crate::arguments::Check;

/// Checks each file as a program of its own. A file that cannot be read does not keep the others from being checked.
pub fn check(check: &Check, format: ErrorFormat) -> Result<u8, Failure> {
    let files = walk::source_files(&check.paths, check.flags.lang)?;
    if files.is_empty() {
        return Err(Failure::Environment("found no source file to check".into()));
    }
    let reports = parallel::map(files.len(), parallel::cores(), |index| {
        match Session::open(&files[index], Goal::Check, &check.flags, format) {
            Ok(mut session) => {
                let failure = session.compilation.check().err();
                session.conclude(failure.as_ref())
            }
            Err(failure) => (format.describe(&failure, &Sources::default()), failure.exit_code()),
        }
    });
    let status = reports.iter().map(|(_, status)| *status).max().unwrap_or(0);
    // An error in an imported file is found again for each importer, perhaps under another spelling of its path.
    let mut seen = FxHashSet::default();
    let is_new = |message: &Message| {
        message.place.as_ref().is_none_or(|at| {
            seen.insert((output::resolve(at.file.as_ref()), at.line, at.column, message.message.clone()))
        })
    };
    format.show(&reports.into_iter().flat_map(|(messages, _)| messages).filter(is_new).collect::<Vec<_>>());
    Ok(status)
}
