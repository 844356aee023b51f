//! The commands.

mod arguments;

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::driver::output::{self, Scratch};
use crate::driver::{Artifact, Compilation, Failure, report};
use crate::front::Goal;
use crate::source::Sources;
use arguments::{Build, Command, CommandLine, Flags};

/// Runs the `quince` command on the process's arguments.
pub fn main() -> ExitCode {
    let CommandLine { command } = CommandLine::parse();
    std::panic::set_hook(Box::new(|panic| report::show(&Failure::Internal(panic.to_string()), &Sources::default())));
    let statuses = crate::parallel::map(1, 1, |_| match &command {
        Command::Build(build) => compile(&build.file, &build.flags, Goal::Run, |compilation| emit(compilation, build)),
        Command::Check(check) => {
            compile(&check.file, &check.flags, Goal::Check, |compilation| compilation.check().map(|_| 0))
        }
        Command::Run(run) => {
            let (file, arguments) = (Path::new(&run.file_and_arguments[0]), &run.file_and_arguments[1..]);
            compile(file, &run.flags, Goal::Run, |compilation| execute(compilation, file, arguments))
        }
        Command::Test(test) => {
            compile(&test.file, &test.flags, Goal::Test, |compilation| execute(compilation, &test.file, &[]))
        }
    });
    ExitCode::from(statuses[0])
}

/// Opens a program, acts on it, and reports what went wrong. Gives the exit status.
fn compile(file: &Path, flags: &Flags, goal: Goal, act: impl FnOnce(&mut Compilation) -> Result<u8, Failure>) -> u8 {
    let failed = |failure: Failure, sources: &Sources| {
        report::show(&failure, sources);
        failure.exit_code()
    };
    let mut compilation = match Compilation::open(file, flags.lang, flags.settings(goal)) {
        Ok(compilation) => compilation,
        Err(failure) => return failed(failure, &Sources::default()),
    };
    let status = act(&mut compilation).unwrap_or_else(|failure| failed(failure, &compilation.sources));
    if flags.remarks {
        report::show_remarks(&compilation.remarks, &compilation.sources);
    }
    if flags.timings {
        eprint!("{}", compilation.timings);
    }
    status
}

/// Produces every artifact before it writes any, so that an error changes no file.
fn emit(compilation: &mut Compilation, build: &Build) -> Result<u8, Failure> {
    let to_standard_output = build.output.as_deref() == Some(Path::new("-"));
    if to_standard_output && !build.emit.iter().all(|artifact| artifact.is_text()) {
        return Err(Failure::Usage(
            "only text goes to standard output: choose it with --emit, or name a file with -o".into(),
        ));
    }
    let mut outputs = Vec::new();
    for &artifact in &build.emit {
        outputs.push((output_path(build, artifact), compilation.produce(artifact)?, artifact == Artifact::Exe));
    }
    if to_standard_output {
        outputs.iter().try_for_each(|(_, contents, _)| output::print(contents))?;
    } else {
        outputs.iter().try_for_each(|(path, ..)| output::protect_sources(path, compilation.inputs()))?;
        outputs.iter().try_for_each(|(path, contents, is_executable)| output::write(path, contents, *is_executable))?;
    }
    Ok(0)
}

/// With several artifacts, `-o` gives the name that each adds its extension to.
fn output_path(build: &Build, artifact: Artifact) -> PathBuf {
    let stem = match &build.output {
        Some(path) if build.emit.len() == 1 => return path.clone(),
        Some(path) => path.clone(),
        None => build.file.file_stem().filter(|stem| *stem != "-").unwrap_or("program".as_ref()).into(),
    };
    stem.with_added_extension(artifact.extension())
}

fn execute(compilation: &mut Compilation, file: &Path, arguments: &[OsString]) -> Result<u8, Failure> {
    let contents = compilation.produce(Artifact::Exe)?;
    let scratch = Scratch::folder()?;
    let executable = scratch.path().join("program");
    output::write(&executable, &contents, true)?;
    let status = std::process::Command::new(&executable).arg0(file).args(arguments).status();
    let status = status.map_err(|error| output::cannot("run", &executable, &error))?;
    // A shell reports a death by a signal in the same way.
    Ok(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
}
