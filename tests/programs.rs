//! Gives each case that `quince test` finds in the project a named test, at -O0 and at -O2. Only the second specialises
//! dynamic code. Those with dynamic values, apart from the many on operators, also run in the checking mode.

mod support;

use libtest_mimic::{Arguments, Failed, Trial};

const FOLDERS: [&str; 4] = ["tests/programs", "tests/compile", "tests/hello", "examples"];

fn main() {
    let listing = support::quince_in(".").args(["test", "--list"]).args(FOLDERS).output().unwrap();
    assert!(listing.status.success(), "{}", String::from_utf8_lossy(&listing.stderr));
    let cases = String::from_utf8(listing.stdout).unwrap();
    let trials = cases.lines().flat_map(|case| {
        let is_dynamic =
            ["kiwi", "mochi", "neko"].iter().any(|name| case.starts_with(&format!("tests/programs/{name}")));
        let checking = (is_dynamic && !case.contains("/operators/")).then_some("-O0 --check-inference");
        ["-O0", "-O2"].into_iter().chain(checking).map(move |flags| {
            let case = case.to_owned();
            Trial::test(format!("{case} {flags}"), move || check(&case, flags))
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn check(case: &str, flags: &str) -> Result<(), Failed> {
    let output = support::quince_in(".").args(["test", "--timeout=120", case]).args(flags.split(' ')).output()?;
    if output.status.success() {
        return Ok(());
    }
    Err(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}
