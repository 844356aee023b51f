//! Compiles each program in `tests/haxe` with Haxe, and runs the Neko that it writes. Each `NAME.out` is what the Neko
//! VM prints.

mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Arguments, Failed, Trial};

/// Each form that Haxe writes, with flags. The forms meet in one syntax tree, so each needs only one level.
const FORMS: [(&str, &str); 2] = [("neko-source", "-O2"), ("use-nekoc", "-O0")];
/// Every third program runs this way too.
const CHECKING: (&str, &str) = ("use-nekoc", "-O0 --check-inference");
/// For a program whose name ends in `Lines`, which prints lines of its own. Only the binary tree has those.
const FORMS_WITH_LINES: [(&str, &str); 2] = [("use-nekoc", "-O2"), ("use-nekoc", "-O0")];

fn main() {
    let mut programs: Vec<PathBuf> = fs::read_dir("tests/haxe").unwrap().map(|entry| entry.unwrap().path()).collect();
    programs.retain(|path| path.extension().is_some_and(|extension| extension == "hx"));
    programs.sort();
    let trials = programs.iter().enumerate().flat_map(|(index, program)| {
        let forms = if program.to_string_lossy().ends_with("Lines.hx") { FORMS_WITH_LINES } else { FORMS };
        forms.into_iter().chain((index % 3 == 0).then_some(CHECKING)).map(move |(form, flags)| {
            let path = std::path::absolute(program).unwrap();
            Trial::test(format!("{} {form} {flags}", program.display()), move || check(&path, form, flags))
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn check(program: &Path, form: &str, flags: &str) -> Result<(), Failed> {
    let scratch = tempfile::tempdir()?;
    let mut haxe = Command::new("haxe");
    haxe.current_dir(&scratch).arg("-cp").arg(program.parent().unwrap()).arg("-main").arg(program.file_stem().unwrap());
    // Haxe goes on to run `nekoc`, which fails on most of the text form, so only the file that it leaves counts.
    let haxe = haxe.args(["-neko", "out.n", "-D", form]).output()?;
    if !scratch.path().join("out.neko").exists() {
        return Err(format!("haxe wrote no Neko: {}", String::from_utf8_lossy(&haxe.stderr)).into());
    }
    let run =
        support::quince_in(&scratch).args(["run", "--no-cache"]).args(flags.split(' ')).arg("out.neko").output()?;
    if run.status.success() && run.stdout == fs::read(program.with_extension("out"))? {
        return Ok(());
    }
    Err(format!("{}:\n{}{}", run.status, String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr))
        .into())
}
