//! `quince test`: finds out what files expect of themselves, and holds them to it.
//!
//! `case` reads a file's expectations, and `judge` checks them. Each case is compiled and run by child processes, so
//! that a hang or a crash, of the program or of the compiler, fails that case alone.

mod case;
mod directives;
mod file_check;
mod judge;
pub mod junit;
mod process;
mod progress;

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use quince_driver::Failure;
use quince_driver::report::{ErrorFormat, Place};

pub use case::{Case, is_expectation};
use progress::Progress;

pub struct Options {
    /// For `quince build`. A case's own flags come after these, and override them.
    pub flags: Vec<String>,
    pub jobs: usize,
    /// For the whole of one case, compilation included.
    pub timeout: Duration,
    pub bless: bool,
    pub format: ErrorFormat,
    /// Whether the report of a lone case's test blocks is shown, with its own count.
    pub shows_blocks: bool,
}

#[derive(Clone, Default)]
pub struct Outcome {
    pub fault: Option<Fault>,
    time: Duration,
    /// Whether the `.out` file was written.
    is_blessed: bool,
    /// What the test blocks printed, if they ran to their end.
    block_report: Option<Vec<u8>>,
}

/// Why a case failed.
#[derive(Clone)]
pub struct Fault {
    /// One clause in lower case.
    summary: String,
    /// Where it is, if that is more exact than the case's file.
    place: Option<Place>,
    /// Lines that show it, such as a diff.
    details: String,
}

impl Fault {
    fn new(summary: impl Into<String>) -> Fault {
        Fault { summary: summary.into(), place: None, details: String::new() }
    }

    fn at(self, place: Option<Place>) -> Fault {
        Fault { place, ..self }
    }

    /// Adds lines to the details. Of very many, the first and the last are kept.
    fn showing(mut self, text: &str) -> Fault {
        const KEPT_AT_EACH_END: usize = 100;
        const LONGEST_LINE: usize = 1000;
        let (text, mut omitted) = (text.trim_end_matches('\n'), 0);
        let count = text.lines().count();
        for (index, line) in text.split_terminator('\n').enumerate() {
            if index >= KEPT_AT_EACH_END && index + KEPT_AT_EACH_END < count {
                omitted += 1;
                continue;
            }
            if omitted > 0 {
                self.details += &format!("({} more lines)\n", std::mem::take(&mut omitted));
            }
            let shown = &line[..line.floor_char_boundary(LONGEST_LINE)];
            self.details.extend([shown, if shown.len() < line.len() { "...\n" } else { "\n" }]);
        }
        self
    }
}

/// Runs the cases and reports them, in order.
pub fn run(cases: &[Case], options: &Options) -> Result<Vec<Outcome>, Failure> {
    let progress = Mutex::new(Progress::start(cases, options));
    let outcomes = quince_parallel::map(cases.len(), options.jobs, |index| {
        let outcome = judge::judge(&cases[index], options);
        progress.lock().unwrap_or_else(PoisonError::into_inner).record(index, outcome.clone()).map(|()| outcome)
    });
    let outcomes = outcomes.into_iter().collect::<Result<_, _>>()?;
    progress.into_inner().unwrap_or_else(PoisonError::into_inner).finish()?;
    Ok(outcomes)
}
