//! Gives each case that `quince test` finds in the project a named test, at -O0 and at -O2. Only the second specialises
//! dynamic code.

mod support;

use libtest_mimic::{Arguments, Failed, Trial};

const FOLDERS: [&str; 4] = ["tests/programs", "tests/compile", "tests/hello", "examples"];

fn main() {
    let listing = support::quince_in(".").args(["test", "--list"]).args(FOLDERS).output().unwrap();
    assert!(listing.status.success(), "{}", String::from_utf8_lossy(&listing.stderr));
    let cases = String::from_utf8(listing.stdout).unwrap();
    let trials = cases.lines().flat_map(|case| {
        ["-O0", "-O2"].map(|level| {
            let case = case.to_owned();
            Trial::test(format!("{case} {level}"), move || check(&case, level))
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn check(case: &str, level: &str) -> Result<(), Failed> {
    let output = support::quince_in(".").args(["test", "--timeout=120", level, case]).output()?;
    if output.status.success() {
        return Ok(());
    }
    Err(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}
