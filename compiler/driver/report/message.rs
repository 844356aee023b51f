//! A diagnostic that stands on its own, without the sources. Its fields are those of `--error-format=json`.

use quince_source::{self as source, Diagnostic, Sources, Span};
use serde::{Deserialize, Serialize};

use super::excerpt;
use super::severity::Severity;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Message {
    pub severity: Severity,
    pub message: String,
    #[serde(flatten)]
    pub place: Option<Place>,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    /// As the human format shows it.
    pub rendered: String,
}

/// Lines and columns count from one, and the end is just after the last character.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label {
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
}

impl Message {
    pub(super) fn new(severity: Severity, diagnostic: &Diagnostic, sources: &Sources, has_colour: bool) -> Message {
        let labels = [&diagnostic.primary].into_iter().chain(&diagnostic.secondary).filter(|it| !it.text.is_empty());
        let label =
            |label: &source::Label| Some(Label { message: label.text.clone(), place: Place::of(label.span, sources)? });
        Message {
            severity,
            message: diagnostic.message.clone(),
            place: Place::of(diagnostic.primary.span, sources),
            labels: labels.filter_map(label).collect(),
            notes: diagnostic.notes.clone(),
            rendered: excerpt::draw(severity, diagnostic, sources, has_colour),
        }
    }

    /// A message without an excerpt.
    pub fn plain(severity: Severity, message: impl Into<String>, rendered: String) -> Message {
        Message { severity, message: message.into(), place: None, labels: Vec::new(), notes: Vec::new(), rendered }
    }

    /// `FILE:LINE:COLUMN: error: MESSAGE`, on one line whatever the text holds.
    pub fn short(&self) -> String {
        let place = self.place.as_ref().map(|at| format!("{}:{}:{}: ", at.file, at.line, at.column));
        format!("{}{}: {}", place.unwrap_or_default(), self.severity, self.message).replace(char::is_control, " ")
    }

    /// A workflow command, which GitHub Actions shows as an annotation.
    pub(super) fn github(&self) -> String {
        let escape = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
        let properties = self.place.as_ref().map(|Place { file, line, column, end_line, end_column }| {
            let file = escape(file).replace(':', "%3A").replace(',', "%2C");
            // GitHub takes columns only within one line.
            let columns = (line == end_line).then(|| format!(",col={column},endColumn={end_column}"));
            format!(" file={file},line={line},endLine={end_line}{}", columns.unwrap_or_default())
        });
        let labels = self.labels.iter().map(|label| &label.message);
        let lines: Vec<String> =
            [&self.message].into_iter().chain(labels).chain(&self.notes).map(|it| escape(it)).collect();
        let command = if self.severity == Severity::Error { "error" } else { "notice" };
        format!("::{command}{}::{}", properties.unwrap_or_default(), lines.join("%0A"))
    }
}

impl Place {
    pub fn line_start(file: String, line: u32) -> Place {
        Place { file, line, column: 1, end_line: line, end_column: 1 }
    }

    fn of(span: Span, sources: &Sources) -> Option<Place> {
        let start = sources.position(span)?;
        let end = sources.position(Span::new(span.end(), span.end())).filter(|end| end.file == start.file);
        let (file, end) = (sources[start.file].name.clone(), end.unwrap_or(start));
        Some(Place { file, line: start.line, column: start.column, end_line: end.line, end_column: end.column })
    }
}
