//! `quince run`
//!
//! A cached executable takes the compiler's place, so that signals, streams and the exit status are simply its own.
//! Without a cache the compiler has to stay, to remove the executable afterwards, and it passes those on.

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::Command;

use quince_driver::cache::Entry;
use quince_driver::cleanup::{Scratch, Supervised};
use quince_driver::output::{self, Output};
use quince_driver::report::ErrorFormat;
use quince_driver::{Artifact, Failure};
use quince_front::Goal;

use crate::Session;
use crate::arguments::Run;

pub fn run(run: &Run, format: ErrorFormat) -> Result<u8, Failure> {
    let (file, arguments) = (Path::new(&run.file_and_arguments[0]), &run.file_and_arguments[1..]);
    let session = Session::open(file, Goal::Run, &run.flags, format)?;
    // Only a compilation gives remarks.
    let entry = if run.no_cache || run.flags.remarks { None } else { Entry::of(&session.compilation) };
    execute(session, entry, file, arguments)
}

/// Compiles a program unless the cache has it, and runs it.
pub fn execute(mut session: Session, entry: Option<Entry>, file: &Path, arguments: &[OsString]) -> Result<u8, Failure> {
    let command = |executable: &Path| {
        let mut command = Command::new(executable);
        command.arg0(file).args(arguments);
        command
    };
    // An `exec` returns only if it fails: the file has just been evicted, or its folder forbids running it.
    if let Some(entry) = &entry
        && let Some(cached) = session.compilation.timings.measure("cache", || entry.find(&session.compilation.sources))
    {
        session.report(None);
        let _ = command(&cached).exec();
    }
    let contents = match session.compilation.produce(Artifact::Exe) {
        Ok(contents) => contents,
        Err(failure) => return Ok(session.report(Some(&failure))),
    };
    session.report(None);
    if let Some(cached) = entry.as_ref().and_then(|entry| entry.store(&session.compilation.sources, &contents)) {
        let _ = command(&cached).exec();
    }
    drop(session);

    let scratch = Scratch::folder()?;
    let executable = scratch.path().join("program");
    output::write(&[Output::executable(&executable, contents)])?;
    let status = Supervised::spawn(&mut command(&executable)).and_then(|mut program| program.child.wait());
    let status = status.map_err(|error| quince_driver::cannot("run", &executable, &error))?;
    drop(scratch);
    if let Some(signal) = status.signal() {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    // A shell reports a death by a signal in the same way.
    Ok(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
}
