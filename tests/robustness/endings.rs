//! A compiled program never dies by a signal of its own making.
//!
//! Each language has one program in `endings/`, which reads what it should attempt from standard input.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, programs_in, trial};

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for program in programs_in("tests/robustness/endings") {
        for level in ["-O0", "-O2"] {
            let program = program.clone();
            trials.push(trial(format!("endings {} {level}", program.file_name().unwrap().display()), move || {
                let workspace = Workspace::with_built(&program, level);
                runs_out_of_resources(&workspace);
                handles_endless_values(&workspace);
                loses_its_output(&workspace);
            }));
        }
    }
    trials.push(trial("endings many patterns".to_owned(), || {
        let program = Path::new("tests/programs/kiwi/library/regex_many_patterns.kiwi");
        assert_eq!(Ending::of(&mut Workspace::with_built(program, "-O0").program()), Ending::success("1000\n"));
    }));
    trials
}

fn attempt(workspace: &Workspace, name: &str) -> std::process::Command {
    let mut program = workspace.program();
    program.stdin(workspace.file_holding(&format!("{name}\n")));
    program
}

fn runs_out_of_resources(workspace: &Workspace) {
    for (name, words) in [("recurse", "stack overflow"), ("hoard", "out of memory"), ("double", "out of memory")] {
        let ending = Ending::of(&mut attempt(workspace, name));
        assert!(ending.status == Some(1) && ending.errors.to_lowercase().contains(words), "{name}: {ending:.500?}");
        assert!(ending.errors.lines().count() < 30 && ending.output == "started\n", "{name}: {ending:.500?}");
    }
}

/// Such a value is either printed or compared in full, or the program says that it is too deep.
fn handles_endless_values(workspace: &Workspace) {
    for name in ["print cycle", "compare cycle", "print deep", "compare deep"] {
        let ending = Ending::of(&mut attempt(workspace, name));
        let has_finished = ending.status == Some(0) && ending.output.ends_with("finished\n");
        let has_given_up = ending.status == Some(1) && ending.errors.to_lowercase().contains("stack overflow");
        assert!(has_finished || has_given_up, "{name}: {:?} {}", ending.status, ending.errors);
    }
}

fn loses_its_output(workspace: &Workspace) {
    let mut chatter = attempt(workspace, "chatter").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    chatter.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ending = chatter.wait_with_output().unwrap();
    assert_eq!((ending.status.code(), &*String::from_utf8_lossy(&ending.stderr)), (Some(0), ""));

    // A failure is still one when nobody reads what came before it.
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ending = Ending::of(attempt(workspace, "recurse").stdout(writer));
    assert!(ending.status == Some(1) && ending.errors.to_lowercase().contains("stack overflow"), "{ending:.500?}");

    // The first fills the buffer many times over, and the second loses its output only as it exits.
    for name in ["chatter", "nothing"] {
        let full_disk = File::options().write(true).open("/dev/full").unwrap();
        Ending::of(attempt(workspace, name).stdout(full_disk)).assert_fails_with("No space left on device");
    }
}
