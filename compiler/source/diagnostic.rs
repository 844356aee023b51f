//! An error in the program, as data. The driver decides how to show it.

use crate::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Parts>);

/// Boxed, so that a `Result` which carries a diagnostic stays small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parts {
    /// One clause in lower case, with code in backquotes and no full stop.
    pub message: String,
    pub primary: Label,
    pub secondary: Vec<Label>,
    /// Lines shown under the source, each starting with `hint:` or `note:`.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// Independent errors, which are reported together.
pub type Diagnostics = Vec<Diagnostic>;

impl Diagnostic {
    pub fn error(message: impl Into<String>, span: Span) -> Diagnostic {
        let primary = Label { span, text: String::new() };
        Diagnostic(Box::new(Parts { message: message.into(), primary, secondary: Vec::new(), notes: Vec::new() }))
    }

    /// An error for a feature of the language that quince lacks.
    pub fn unsupported(feature: impl std::fmt::Display, span: Span) -> Diagnostic {
        Diagnostic::error(format!("quince does not support {feature}"), span)
    }

    /// Sets the text beside the primary span.
    pub fn label(mut self, text: impl Into<String>) -> Diagnostic {
        self.0.primary.text = text.into();
        self
    }

    /// Points at another place that explains the error.
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.0.secondary.push(Label { span, text: text.into() });
        self
    }

    /// Says how to fix the error.
    pub fn hint(mut self, text: impl std::fmt::Display) -> Diagnostic {
        self.0.notes.push(format!("hint: {text}"));
        self
    }

    pub fn note(mut self, text: impl std::fmt::Display) -> Diagnostic {
        self.0.notes.push(format!("note: {text}"));
        self
    }

    /// Hints at the candidate that is nearest to a misspelt name, if any is near.
    pub fn suggest(self, written: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Diagnostic {
        let tolerance = (written.chars().count() / 3).max(1);
        let lower_case = written.to_lowercase();
        let nearest = candidates
            .into_iter()
            .filter(|name| name.as_ref() != written && name.as_ref().len().abs_diff(written.len()) <= tolerance)
            .map(|name| (strsim::osa_distance(&lower_case, &name.as_ref().to_lowercase()), name.as_ref().to_owned()))
            .filter(|&(distance, _)| distance <= tolerance && distance < written.len())
            .min();
        match nearest {
            Some((_, name)) => self.hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Diagnostics {
        vec![diagnostic]
    }
}
