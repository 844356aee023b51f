//! What the tests that generate programs share: their settings, templates, and ways to build and run.

use std::path::Path;
use std::process::Command;

pub fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().expect("a setting is a number"))
}

/// Puts the parts in place of `@0`, `@1` and so on. Each line of a part is indented as its place is.
pub fn fill(template: &str, parts: &[&str]) -> String {
    let fill_line = |line: &str| {
        let line_break = format!("\n{}", &line[..line.len() - line.trim_start().len()]);
        let mut pieces = line.split('@');
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |text, piece| match piece.chars().next().and_then(|digit| digit.to_digit(10)) {
            Some(index) => text + &parts[index as usize].replace('\n', &line_break) + &piece[1..],
            None => text + "@" + piece,
        })
    };
    template.split('\n').map(fill_line).collect::<Vec<_>>().join("\n")
}

/// The compiler under test. `QUINCE_RANDOM_COMPILER` gives the absolute path of another, such as an earlier release.
pub fn quince() -> Command {
    Command::new(std::env::var_os("QUINCE_RANDOM_COMPILER").unwrap_or(env!("CARGO_BIN_EXE_quince").into()))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Implementation {
    Quince(&'static [&'static str]),
    NekoVm,
}

impl Implementation {
    pub fn build(&self, file: &Path) -> Command {
        let (mut command, arguments) = match self {
            Implementation::Quince(flags) => (quince(), [&["build"], *flags].concat()),
            Implementation::NekoVm => (Command::new("nekoc"), vec!["-version", "2"]),
        };
        command.current_dir(file.parent().unwrap()).args(arguments).arg(file.file_name().unwrap());
        command
    }

    pub fn run(&self, file: &Path) -> Command {
        let Implementation::NekoVm = self else { return Command::new(file.with_extension("")) };
        let mut command = Command::new("neko");
        command.arg(file.with_extension("n"));
        command
    }
}
