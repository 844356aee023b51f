//! Draws a diagnostic with its source lines, through codespan-reporting.

use std::ops::Range;

use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::{diagnostic as codespan, term};
use quince_source::{Diagnostic, FileId, Label, Sources};

use super::Severity;

/// Of a longer line, only the part around a label is shown.
const LONGEST_LINE: usize = 160;

pub fn draw(severity: Severity, diagnostic: &Diagnostic, sources: &Sources, has_colour: bool) -> String {
    let mut excerpts = Excerpts { sources, parts: Vec::new() };
    let secondary = diagnostic.secondary.iter().map(|label| (codespan::LabelStyle::Secondary, label));
    let labels = [(codespan::LabelStyle::Primary, &diagnostic.primary)].into_iter().chain(secondary);
    let labels = labels.filter_map(|(style, label)| excerpts.place(style, label)).collect();
    let drawing = match severity {
        Severity::Error => codespan::Diagnostic::error(),
        Severity::Note => codespan::Diagnostic::note(),
    };
    let drawing = drawing.with_message(&diagnostic.message).with_labels(labels).with_notes(diagnostic.notes.clone());
    let mut buffer = if has_colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpts, &drawing) {
        Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
        Err(_) => format!("{severity}: {}\n\n", diagnostic.message),
    }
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

    fn part(&self, index: usize) -> (&quince_source::SourceFile, &Range<usize>) {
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
