//! What a file expects: by the files beside it, by its directives, and by having test blocks.

use std::path::{Path, PathBuf};

use quince_driver::report::Place;
use quince_driver::{self as driver, Failure};
use quince_front::Language;

use crate::Fault;
use crate::directives::{self, Directive, Keyword};
use crate::file_check::Check;

const EXTENSIONS: [&str; 4] = ["out", "in", "fails", "reject"];

pub struct Case {
    pub(super) path: PathBuf,
    pub(super) flags: Vec<String>,
    /// The line of each compile error, and text that its message contains.
    pub(super) errors: Vec<(u32, String)>,
    pub(super) checks: Vec<Check>,
    pub(super) arguments: Option<Vec<String>>,
    pub(super) exit: Option<u8>,
    pub(super) has_blocks: bool,
    /// Whether `NAME.out` is to be written even though it is not there.
    pub(super) needs_output: bool,
    /// A directive that cannot be followed, which fails the case.
    pub(super) mistake: Option<Fault>,
    has_directives: bool,
}

pub fn is_expectation(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known))
}

impl Case {
    /// Gives nothing for a file that expects nothing, such as a module that cases import.
    pub fn read(path: &Path, language: Option<&'static Language>, needs_output: bool) -> Result<Option<Case>, Failure> {
        let (sources, file, language) = driver::read_source(path, language)?;
        let directives = directives::find(language, &sources, file);
        let mut case = Case {
            path: path.to_owned(),
            flags: Vec::new(),
            errors: Vec::new(),
            checks: Vec::new(),
            arguments: None,
            exit: None,
            has_blocks: directives::has_test_blocks(language, &sources, file),
            needs_output: false,
            mistake: None,
            has_directives: !directives.is_empty(),
        };
        for directive in &directives {
            if let Err(mistake) = case.follow(directive) {
                case.mistake.get_or_insert(Fault::new(mistake).at(Some(case.line(directive.line))));
            }
        }
        if case.is_rejected() && (case.arguments.is_some() || case.exit.is_some() || !case.checks.is_empty()) {
            case.mistake.get_or_insert(Fault::new("a program that must not compile cannot have CHECK, ARGS or EXIT"));
        }
        case.needs_output = needs_output && case.runs();
        Ok((case.has_blocks || case.has_expectations()).then_some(case))
    }

    fn follow(&mut self, Directive { keyword, text, line }: &Directive) -> Result<(), String> {
        let words = || shlex::split(text).ok_or("this directive has an unclosed quote");
        match keyword {
            Keyword::Error => self.errors.push((*line, text.clone())),
            Keyword::Check | Keyword::CheckNot => {
                self.checks.push(Check::new(*keyword == Keyword::Check, text, *line)?)
            }
            Keyword::Flags => self.flags.extend(words()?),
            Keyword::Args => self.arguments.get_or_insert_default().extend(words()?),
            Keyword::Exit if self.exit.is_some() => return Err("a case has only one EXIT".into()),
            Keyword::Exit => self.exit = Some(text.parse().or(Err("EXIT takes a number from 0 to 255"))?),
            Keyword::OtherCheck => return Err("of FileCheck's directives, quince has only CHECK and CHECK-NOT".into()),
        }
        Ok(())
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// The source and the expectations beside it.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        EXTENSIONS.iter().filter_map(|extension| self.beside(extension)).chain([self.path.clone()])
    }

    pub fn has_expectations(&self) -> bool {
        self.has_directives || self.needs_output || EXTENSIONS.iter().any(|extension| self.beside(extension).is_some())
    }

    pub(super) fn beside(&self, extension: &str) -> Option<PathBuf> {
        Some(self.path.with_extension(extension)).filter(|path| path.exists())
    }

    pub(super) fn line(&self, line: u32) -> Place {
        Place::line_start(self.name(), line)
    }

    pub(super) fn is_rejected(&self) -> bool {
        !self.errors.is_empty() || self.beside("reject").is_some()
    }

    /// A program runs if something is expected of its run, or if there is nothing else to test.
    pub(super) fn runs(&self) -> bool {
        let is_expected = self.arguments.is_some() || self.exit.is_some();
        let has_files = ["out", "in", "fails"].iter().any(|extension| self.beside(extension).is_some());
        !self.is_rejected() && (is_expected || has_files || (self.checks.is_empty() && !self.has_blocks))
    }
}
