//! Shows failures to the user, on standard error.

use std::io::{IsTerminal, Write};
use std::ops::Range;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor};

use super::Failure;
use crate::source::{Diagnostic, FileId, Label, Sources, Span};

/// Later errors are only counted.
const MOST_ERRORS: usize = 30;
/// Of a longer line, only the part around a label is shown.
const LONGEST_LINE: usize = 160;

impl Failure {
    pub fn exit_code(&self) -> u8 {
        match self {
            Failure::Program(_) | Failure::Environment(_) => 1,
            Failure::Usage(_) => 2,
            Failure::Internal(_) => 101,
        }
    }
}

pub fn show(failure: &Failure, sources: &Sources) {
    let mut report = Report::for_standard_error(sources);
    report.failure(failure);
    report.print();
}

pub fn show_remarks(remarks: &[Diagnostic], sources: &Sources) {
    let mut report = Report::for_standard_error(sources);
    in_source_order(remarks).into_iter().for_each(|remark| report.diagnostic(codespan::Severity::Note, remark));
    report.print();
}

struct Report<'s> {
    sources: &'s Sources,
    buffer: termcolor::Buffer,
}

impl<'s> Report<'s> {
    fn for_standard_error(sources: &'s Sources) -> Report<'s> {
        let has_colour =
            std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Report { sources, buffer: if has_colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() } }
    }

    fn failure(&mut self, failure: &Failure) {
        match failure {
            Failure::Program(diagnostics) => {
                let ordered = in_source_order(diagnostics);
                ordered.iter().take(MOST_ERRORS).for_each(|error| self.diagnostic(codespan::Severity::Error, error));
                if ordered.len() > MOST_ERRORS {
                    self.sentence(format!("{} more errors are not shown", ordered.len() - MOST_ERRORS));
                }
            }
            Failure::Environment(message) | Failure::Usage(message) => self.sentence(message.clone()),
            Failure::Internal(message) => {
                let request = "This is a bug in quince. Please report it, with the program that you compiled.";
                self.sentence(format!("internal compiler error: {message}\n{request}"));
            }
        }
    }

    /// An error without a place.
    fn sentence(&mut self, message: String) {
        self.diagnostic(codespan::Severity::Error, &Diagnostic::error(message, Span::NONE));
    }

    fn diagnostic(&mut self, severity: codespan::Severity, diagnostic: &Diagnostic) {
        let mut excerpts = Excerpts { sources: self.sources, parts: Vec::new() };
        let secondary = diagnostic.secondary.iter().map(|label| (codespan::LabelStyle::Secondary, label));
        let labels = [(codespan::LabelStyle::Primary, &diagnostic.primary)].into_iter().chain(secondary);
        let labels = labels.filter_map(|(style, label)| excerpts.place(style, label)).collect();
        let rendered = codespan::Diagnostic::new(severity).with_message(&diagnostic.message);
        let rendered = rendered.with_labels(labels).with_notes(diagnostic.notes.clone());
        if term::emit_to_write_style(&mut self.buffer, &term::Config::default(), &excerpts, &rendered).is_err() {
            let _ = writeln!(self.buffer, "error: {}", diagnostic.message);
        }
    }

    fn print(self) {
        let text = self.buffer.as_slice();
        // A blank line parts errors from each other, and is not needed after the last.
        let text = &text[..text.len() - usize::from(text.ends_with(b"\n\n"))];
        // There is nowhere left to report a failure to write.
        let _ = std::io::stderr().write_all(text);
    }
}

/// A generic function may report one mistake for each of its instances, so repeats are dropped.
pub fn in_source_order(diagnostics: &[Diagnostic]) -> Vec<&Diagnostic> {
    let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
    ordered.sort_by_key(|diagnostic| diagnostic.primary.span.start());
    ordered.dedup_by(|next, last| next.primary.span == last.primary.span && next.message == last.message);
    ordered
}

/// The parts of files that one diagnostic shows: whole files, or short pieces of very long lines.
struct Excerpts<'s> {
    sources: &'s Sources,
    parts: Vec<(FileId, Range<usize>)>,
}

impl Excerpts<'_> {
    fn place(&mut self, style: codespan::LabelStyle, label: &Label) -> Option<codespan::Label<usize>> {
        let id = self.sources.file_of(label.span)?;
        let file = &self.sources[id];
        let start = file.text.floor_char_boundary(label.span.start() - file.base);
        let end = file.text.ceil_char_boundary(label.span.end() - file.base);
        let first_line = file.line_range(file.line_index(start))?;
        let mut lines = (file.line_index(start)..=file.line_index(end) + 1).filter_map(|line| file.line_range(line));
        let part = if lines.any(|line| line.len() > LONGEST_LINE) {
            let from = file.text.floor_char_boundary(start.saturating_sub(LONGEST_LINE / 4).max(first_line.start));
            from..file.text.floor_char_boundary(from + LONGEST_LINE / 2).min(first_line.end)
        } else {
            0..file.text.len()
        };
        let range = start - part.start..end.min(part.end) - part.start;
        let known = self.parts.iter().position(|known| *known == (id, part.clone()));
        self.parts.extend(known.is_none().then_some((id, part)));
        Some(codespan::Label::new(style, known.unwrap_or(self.parts.len() - 1), range).with_message(&label.text))
    }

    fn part(&self, index: usize) -> (&crate::source::SourceFile, &Range<usize>) {
        let (file, range) = &self.parts[index];
        (&self.sources[*file], range)
    }
}

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, index: usize) -> Result<&'a str, Error> {
        Ok(&self.part(index).0.name)
    }

    fn source(&'a self, index: usize) -> Result<&'a str, Error> {
        let (file, part) = self.part(index);
        Ok(&file.text[part.clone()])
    }

    fn line_index(&'a self, index: usize, offset: usize) -> Result<usize, Error> {
        let (file, part) = self.part(index);
        let last = if part.len() == file.text.len() { part.end } else { part.end.saturating_sub(1).max(part.start) };
        Ok(file.line_index((part.start + offset).min(last)))
    }

    fn line_range(&'a self, index: usize, line: usize) -> Result<Range<usize>, Error> {
        let (file, part) = self.part(index);
        let range = file.line_range(line).ok_or(Error::LineTooLarge { given: line, max: line })?;
        let inside = |offset: usize| offset.clamp(part.start, part.end) - part.start;
        Ok(inside(range.start)..inside(range.end))
    }

    fn column_number(&'a self, index: usize, line: usize, offset: usize) -> Result<usize, Error> {
        let (file, part) = self.part(index);
        let start = file.line_range(line).map_or(0, |range| range.start);
        Ok(file.text.get(start..part.start + offset).map_or(0, |before| before.chars().count()) + 1)
    }
}
