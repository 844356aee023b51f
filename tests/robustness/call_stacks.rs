//! An uncaught error shows its place and the calls that led to it, the same at every level and without `-g`.

use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, programs_in, trial};

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for program in programs_in("tests/robustness/call_stacks") {
        for level in ["-O0", "-O2"] {
            let program = std::path::absolute(&program).unwrap();
            trials.push(trial(format!("call_stacks {} {level}", program.file_name().unwrap().display()), move || {
                let ending = Ending::of(&mut Workspace::with_built(&program, level).program());
                assert_eq!((ending.status, ending.output.as_str()), (Some(1), "before\n"));
                expect_test::expect_file![program.with_added_extension("stderr")].assert_eq(&ending.errors);
            }));
        }
    }
    trials
}
