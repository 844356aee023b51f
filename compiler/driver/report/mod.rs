//! Shows failures on standard error, to a person or to a tool. A failure first becomes [`Message`]s, which can be
//! gathered from several compilations, and the chosen format then renders those.

mod excerpt;
mod message;
mod severity;

use std::io::{IsTerminal, Write};

use quince_source::{Diagnostic, Sources, Span};

use crate::Failure;
pub use message::{Message, Place};
pub use severity::Severity;

/// A person is shown so many errors, and later ones are only counted.
const MOST_ERRORS: usize = 30;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum ErrorFormat {
    /// With the source lines
    #[default]
    Human,
    /// FILE:LINE:COLUMN: error: MESSAGE
    Short,
    /// One object on each line
    Json,
    /// Annotations for GitHub Actions
    Github,
}

impl ErrorFormat {
    /// Shows a failure, and gives the exit status for it.
    pub fn fail(self, failure: &Failure, sources: &Sources) -> u8 {
        self.show(&self.describe(failure, sources));
        failure.exit_code()
    }

    pub fn describe(self, failure: &Failure, sources: &Sources) -> Vec<Message> {
        let sentence = match failure {
            Failure::Program(errors) => return self.messages(Severity::Error, errors, sources),
            Failure::Environment(sentence) | Failure::Usage(sentence) => sentence.clone(),
            Failure::Internal(fault) => format!(
                "internal compiler error: {fault}\n\
                 This is a bug in quince. Please report it, with the program that you compiled."
            ),
        };
        vec![self.sentence(sentence)]
    }

    /// In source order. A generic function may report one mistake for each of its instances, so repeats are dropped.
    pub fn messages(self, severity: Severity, diagnostics: &[Diagnostic], sources: &Sources) -> Vec<Message> {
        let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
        ordered.sort_by_key(|diagnostic| diagnostic.primary.span.start());
        ordered.dedup_by(|next, last| next.primary.span == last.primary.span && next.message == last.message);
        let has_colour = self == ErrorFormat::Human && wants_colour(&std::io::stderr());
        ordered.into_iter().map(|diagnostic| Message::new(severity, diagnostic, sources, has_colour)).collect()
    }

    /// An error without a place.
    fn sentence(self, text: String) -> Message {
        self.messages(Severity::Error, &[Diagnostic::error(text, Span::NONE)], &Sources::default()).remove(0)
    }

    pub fn show(self, messages: &[Message]) {
        // There is nowhere left to report a failure to write.
        let _ = std::io::stderr().write_all(self.render(messages).as_bytes());
    }

    pub fn render(self, messages: &[Message]) -> String {
        let line = match self {
            ErrorFormat::Human => return self.render_for_person(messages),
            ErrorFormat::Short => Message::short,
            ErrorFormat::Json => |message: &Message| serde_json::to_string(message).expect("its keys are strings"),
            ErrorFormat::Github => Message::github,
        };
        messages.iter().map(|message| line(message) + "\n").collect()
    }

    fn render_for_person(self, messages: &[Message]) -> String {
        let (mut text, mut errors) = (String::new(), 0);
        for message in messages {
            errors += usize::from(message.severity == Severity::Error);
            if errors <= MOST_ERRORS || message.severity == Severity::Note {
                text += &message.rendered;
            }
        }
        if errors > MOST_ERRORS {
            text += &self.sentence(format!("{} more errors are not shown", errors - MOST_ERRORS)).rendered;
        }
        // A blank line parts errors from each other, and is not needed after the last.
        text.truncate(text.len() - usize::from(text.ends_with("\n\n")));
        text
    }
}

/// Whether a stream is a terminal that understands escape sequences.
pub fn is_smart_terminal(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    is_smart_terminal(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
