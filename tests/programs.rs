//! Runs every program under `tests/programs` and `examples`, at -O0 and at -O2, against the files beside it.

mod support;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use libtest_mimic::{Arguments, Failed, Trial};

fn main() {
    let mut trials = Vec::new();
    for program in ["tests/programs", "examples"].into_iter().flat_map(support::programs_in) {
        if program.with_extension("out").exists() || program.with_extension("reject").exists() {
            for level in ["-O0", "-O2"] {
                let program = program.clone();
                trials.push(Trial::test(format!("{} {level}", program.display()), move || check(&program, level)));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn check(program: &Path, level: &str) -> Result<(), Failed> {
    let scratch = tempfile::tempdir()?;
    let executable = scratch.path().join("program");
    let build = support::quince_beside(program, "build").arg(level).arg("-o").arg(&executable).output()?;
    let errors = String::from_utf8_lossy(&build.stderr);
    if program.with_extension("reject").exists() {
        let is_located = errors.contains(&format!(".{}:", program.extension().unwrap().display()));
        return if build.status.code() == Some(1) && is_located {
            Ok(())
        } else {
            Err(format!("not rejected: {errors}").into())
        };
    }
    if !build.status.success() {
        return Err(errors.into());
    }
    let input = fs::File::open(program.with_extension("in")).map_or(Stdio::null(), Stdio::from);
    let run = Command::new(&executable).current_dir(program.parent().unwrap()).stdin(input).output()?;
    let (output, errors) = (String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
    if run.stdout != fs::read(program.with_extension("out"))? {
        return Err(format!("unexpected output:\n{output}{errors}").into());
    }
    match (program.with_extension("fails").exists(), run.status.code()) {
        (true, Some(1..)) if !errors.is_empty() => Ok(()),
        (false, Some(0)) => Ok(()),
        _ => Err(format!("unexpected {}:\n{errors}", run.status).into()),
    }
}
