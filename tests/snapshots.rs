//! Compares whole outputs with the files beside the programs. `UPDATE_EXPECT=1` rewrites those; read the difference.
//!
//! - `tests/diagnostics/**/NAME.stderr` is what `quince check` reports.
//! - `tests/ir/**/NAME.ir` is what `--emit=ir` prints.

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Arguments, Failed, Trial};
use quince_source::{Origin, Sources};

type Check = fn(&Path) -> Result<(), Failed>;

fn main() {
    let mut trials = Vec::new();
    for (folder, check) in [("tests/diagnostics", diagnostics as Check), ("tests/ir", ir), ("examples", round_trip)] {
        let trial = |program: PathBuf| Trial::test(program.display().to_string(), move || check(&program));
        trials.extend(programs_in(folder).into_iter().map(trial));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// The files under a folder that are programs, in order.
fn programs_in(folder: &str) -> Vec<PathBuf> {
    let paths = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    paths
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| !["stderr", "ir", "in", "out"].iter().any(|other| extension == *other))
        })
        .collect()
}

fn quince_beside(program: &Path, command: &str) -> Command {
    let mut quince = support::quince_in(program.parent().unwrap());
    quince.arg(command).arg(program.file_name().unwrap());
    quince
}

fn diagnostics(program: &Path) -> Result<(), Failed> {
    let output = quince_beside(program, "check").output()?;
    compare(&program.with_extension("stderr"), &output.stderr)?;
    if output.status.code() == Some(1) { Ok(()) } else { Err(output.status.into()) }
}

fn ir(program: &Path) -> Result<(), Failed> {
    let output = quince_beside(program, "build").args(["--emit=ir", "-o", "-"]).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    compare(&program.with_extension("ir"), &output.stdout)
}

/// The parser that the tests of passes use reads a real program's IR as the very same.
fn round_trip(program: &Path) -> Result<(), Failed> {
    let text = quince_beside(program, "build").args(["--emit=ir", "-o", "-"]).output()?.stdout;
    let mut sources = Sources::default();
    let file = sources.add("text".into(), Origin::StandardInput, text.clone())?;
    let module = quince_filetests::parse(&sources[file])?;
    quince_ir::verify(&module)?;
    let (before, after) = (String::from_utf8(text)?, module.to_string());
    assert_eq!(before.lines().zip(after.lines()).find(|(written, read)| written != read), None);
    assert!(before == after && module.entry.is_some());
    Ok(())
}

fn compare(snapshot: &Path, actual: &[u8]) -> Result<(), Failed> {
    expect_test::expect_file![std::path::absolute(snapshot)?].assert_eq(&String::from_utf8_lossy(actual));
    Ok(())
}
