//! Reports cases in their order, however they finish, and keeps a running count on a terminal.

use std::io::{self, Write};

use quince_driver::report::{self, ErrorFormat, Message, Severity};
use quince_driver::{Failure, output};

use crate::{Case, Fault, Options, Outcome};

const CLEAR_LINE: &str = "\r\x1b[K";

pub struct Progress<'p> {
    cases: &'p [Case],
    options: &'p Options,
    outcomes: Vec<Option<Outcome>>,
    /// How many cases have been reported.
    reported: usize,
    passed: usize,
    failed: usize,
}

impl<'p> Progress<'p> {
    pub fn start(cases: &'p [Case], options: &'p Options) -> Progress<'p> {
        let progress =
            Progress { cases, options, outcomes: vec![None; cases.len()], reported: 0, passed: 0, failed: 0 };
        progress.draw(&progress.count());
        progress
    }

    pub fn record(&mut self, index: usize, outcome: Outcome) -> Result<(), Failure> {
        *if outcome.fault.is_some() { &mut self.failed } else { &mut self.passed } += 1;
        self.outcomes[index] = Some(outcome);
        self.draw("");
        while let Some(Some(outcome)) = self.outcomes.get(self.reported) {
            self.report(&self.cases[self.reported], outcome)?;
            self.reported += 1;
        }
        self.draw(&self.count());
        Ok(())
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.draw("");
        match self.lone_block_report() {
            Some(report) => output::print(report),
            None => output::print(format!("{} passed, {} failed\n", self.passed, self.failed)),
        }
    }

    fn lone_block_report(&self) -> Option<&[u8]> {
        self.outcomes[0].as_ref()?.block_report.as_deref().filter(|_| self.options.shows_blocks)
    }

    fn report(&self, case: &Case, outcome: &Outcome) -> Result<(), Failure> {
        if outcome.is_blessed {
            let name = case.path.with_extension("out").display().to_string();
            output::print(format!("wrote {}\n", name.replace(char::is_control, " ")))?;
        }
        let Some(fault) = &outcome.fault else { return Ok(()) };
        if self.options.format != ErrorFormat::Human {
            self.options.format.show(&[Message {
                place: Some(fault.place.clone().unwrap_or_else(|| case.line(1))),
                notes: fault.details.lines().map(str::to_owned).collect(),
                ..Message::plain(Severity::Error, &fault.summary, explain(case, fault, false))
            }]);
        } else if self.lone_block_report().is_none() {
            output::print(explain(case, fault, report::wants_colour(&io::stdout())))?;
        }
        Ok(())
    }

    fn count(&self) -> String {
        format!("{} of {} done, {} failed", self.passed + self.failed, self.cases.len(), self.failed)
    }

    /// Replaces the last line of the terminal.
    fn draw(&self, line: &str) {
        if self.options.format == ErrorFormat::Human && report::is_smart_terminal(&io::stderr()) {
            let _ = write!(io::stderr(), "{CLEAR_LINE}{line}");
        }
    }
}

fn explain(case: &Case, fault: &Fault, has_colour: bool) -> String {
    const RED: u8 = 31;
    const GREEN: u8 = 32;
    let paint = |colour: u8, text: &str| if has_colour { format!("\x1b[{colour}m{text}\x1b[0m") } else { text.into() };
    let line = fault.place.as_ref().filter(|at| at.file == case.name()).map(|at| format!(":{}", at.line));
    let mut text = format!("{}  {}{}: {}\n", paint(RED, "FAIL"), case.name(), line.unwrap_or_default(), fault.summary);
    for line in fault.details.lines() {
        text += &match line.bytes().next() {
            None => "\n".to_owned(),
            Some(b'-') => format!("      {}\n", paint(RED, line)),
            Some(b'+') => format!("      {}\n", paint(GREEN, line)),
            Some(_) => format!("      {line}\n"),
        };
    }
    text + "\n"
}
