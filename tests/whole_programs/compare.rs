//! Builds and runs a program in every way, and compares what it does.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::generated::{Implementation, quince};
use crate::interpret::{self, Behaviour};
use crate::languages::Language;
use crate::model::Program;
use crate::render;

/// The first says what a program must do, if the interpreter cannot.
const BUILDS: &[Implementation] = &[Implementation::Quince(&["-O0"]), Implementation::Quince(&["-O2"])];
/// It infers the same facts at any level.
const CHECKING_MODE: Implementation = Implementation::Quince(&["-O0", "--check-inference"]);

/// This build of quince must have it, but an earlier release need not.
static HAS_CHECKING_MODE: LazyLock<bool> = LazyLock::new(|| {
    quince().get_program() == env!("CARGO_BIN_EXE_quince")
        || quince().args(["build", "--check-inference", "--help"]).output().unwrap().status.success()
});

/// For the shell. A program needs a few milliseconds and megabytes, so it only meets these if it is compiled wrongly.
const PROGRAM_LIMITS: &str = "ulimit -t 5 && ulimit -v 120000 && ulimit -f 2000";
const COMPILER_LIMITS: &str = "ulimit -t 60";

pub struct Failure {
    pub implementation: Implementation,
    pub kind: FailureKind,
    pub details: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FailureKind {
    DoesNotCompile,
    /// By a crash, or at a limit.
    EndsBySignal,
    Differs,
}

pub fn implementations(language: &Language, program: &Program) -> Vec<Implementation> {
    let vm = (language.has_vm && !program.departs_from_vm).then_some(Implementation::NekoVm);
    let has_dynamic_values = ["kiwi", "mochi", "neko"].contains(&language.extension);
    BUILDS
        .iter()
        .copied()
        .chain((has_dynamic_values && *HAS_CHECKING_MODE).then_some(CHECKING_MODE))
        .chain(vm)
        .collect()
}

/// Leaves the program in the file.
pub fn check(
    language: &Language,
    program: &Program,
    implementations: &[Implementation],
    file: &Path,
) -> Result<(), Failure> {
    std::fs::write(file, render::source(language, program)).unwrap();
    let mut expected = interpret::behaviour(&language.rules, program);
    for &implementation in implementations {
        let failure = |kind, details| Failure { implementation, kind, details };
        let build = limited(&implementation.build(file), COMPILER_LIMITS, file).output().unwrap();
        if !build.status.success() {
            let details = format!("{}\n{}", build.status, String::from_utf8_lossy(&build.stderr));
            return Err(failure(FailureKind::DoesNotCompile, details));
        }
        // A file has a limit on its size, where a pipe would let an endless loop fill this process's memory.
        let output_file = file.with_extension("printed");
        let mut command = limited(&implementation.run(file), PROGRAM_LIMITS, file);
        let run = command.stdout(std::fs::File::create(&output_file).unwrap()).output().unwrap();
        let errors = String::from_utf8_lossy(&run.stderr);
        let Some(status) = run.status.code() else {
            return Err(failure(FailureKind::EndsBySignal, format!("{}\n{errors}", run.status)));
        };
        let found = Behaviour { output: String::from_utf8_lossy(&std::fs::read(output_file).unwrap()).into(), status };
        // A program about objects catches all its errors.
        let expected = expected.get_or_insert_with(|| Behaviour { status: 0, ..found.clone() });
        if found != *expected {
            return Err(failure(FailureKind::Differs, format!("{}\n{errors}", difference(expected, &found))));
        }
    }
    Ok(())
}

fn limited(command: &Command, limits: &str, file: &Path) -> Command {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!(r#"{limits} && exec "$0" "$@""#)).arg(command.get_program()).args(command.get_args());
    shell.current_dir(file.parent().unwrap()).stdin(Stdio::null());
    shell
}

fn difference(expected: &Behaviour, found: &Behaviour) -> String {
    let line = expected.output.lines().zip(found.output.lines()).take_while(|(left, right)| left == right).count();
    let [expected, found] = [expected, found].map(|it| match it.output.lines().nth(line) {
        Some(text) => format!("`{text}`"),
        None => format!("the end, with status {}", it.status),
    });
    format!("line {} should be {expected}, but is {found}", line + 1)
}
