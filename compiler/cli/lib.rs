//! The commands. Each gives its exit status, or a failure that has no place in any source.

mod arguments;
mod build;
mod check;
mod run;
mod test;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, ValueEnum};
use quince_driver::report::{ErrorFormat, Message, Severity};
use quince_driver::{Compilation, Failure, crash, output};
use quince_front::Goal;
use quince_source::Sources;

use arguments::{Command, CommandLine, Flags};

/// Runs the `quince` command on the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(match CommandLine::try_parse() {
        Ok(CommandLine { command, error_format: format }) => crash::guard(format, || {
            perform(&command, format).unwrap_or_else(|failure| format.fail(&failure, &Sources::default()))
        }),
        Err(mistake) => report_usage(&mistake),
    })
}

fn perform(command: &Command, format: ErrorFormat) -> Result<u8, Failure> {
    match command {
        Command::Build(build) => build::build(build, format),
        Command::Run(run) => run::run(run, format),
        Command::Check(check) => check::check(check, format),
        Command::Test(test) => test::test(test, format),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut CommandLine::command(), "quince", &mut script);
            output::print(script).map(|()| 0)
        }
    }
}

/// A command line that does not parse may still say how it wants errors.
fn report_usage(mistake: &clap::Error) -> u8 {
    let arguments: Vec<String> = std::env::args_os().map(|argument| argument.to_string_lossy().into()).collect();
    let format = arguments.windows(2).find_map(|pair| {
        let name = if pair[0] == "--error-format" { &pair[1] } else { pair[1].strip_prefix("--error-format=")? };
        ErrorFormat::from_str(name, false).ok().filter(|&format| format != ErrorFormat::Human)
    });
    let Some(format) = format.filter(|_| mistake.use_stderr()) else { mistake.exit() };
    let text = mistake.to_string();
    let sentence = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    format.fail(&Failure::Usage(sentence.split_whitespace().collect::<Vec<_>>().join(" ")), &Sources::default())
}

/// A compilation, with what the user has asked to be told about it.
struct Session<'f> {
    compilation: Compilation,
    flags: &'f Flags,
    format: ErrorFormat,
}

impl<'f> Session<'f> {
    fn open(file: &Path, goal: Goal, flags: &'f Flags, format: ErrorFormat) -> Result<Session<'f>, Failure> {
        Ok(Session { compilation: Compilation::open(file, flags.lang, flags.settings(goal))?, flags, format })
    }

    /// The messages for what has happened since the last call, and the exit status.
    fn conclude(&mut self, failure: Option<&Failure>) -> (Vec<Message>, u8) {
        let Compilation { sources, timings, remarks, .. } = &mut self.compilation;
        let (timings, remarks) = (std::mem::take(timings), std::mem::take(remarks));
        let mut messages = failure.map_or_else(Vec::new, |failure| self.format.describe(failure, sources));
        if self.flags.remarks {
            messages.extend(self.format.messages(Severity::Note, &remarks, sources));
        }
        if self.flags.timings {
            messages.extend(timings.messages());
        }
        (messages, failure.map_or(0, Failure::exit_code))
    }

    /// Shows those messages.
    fn report(&mut self, failure: Option<&Failure>) -> u8 {
        let (messages, status) = self.conclude(failure);
        self.format.show(&messages);
        status
    }
}
