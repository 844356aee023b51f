//! Gives each case that `quince test` finds in the project a named test, at -O0 and at -O2. Only the second specialises
//! dynamic code. Those with dynamic values, apart from the many on operators, also run in the checking mode.

mod support;

use libtest_mimic::{Arguments, Failed, Trial};

const FOLDERS: [&str; 4] = ["tests/programs", "tests/compile", "tests/hello", "examples"];
/// Every fifth program is also compiled as a large one is: in parts, with shared code and less effort.
const AS_LARGE: &str = "with tiny budgets";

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
    let as_large = cases.lines().filter(|case| case.starts_with("tests/programs")).step_by(5).map(|case| {
        let case = case.to_owned();
        Trial::test(format!("{case} {AS_LARGE}"), move || check(&case, AS_LARGE))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.chain(as_large).collect()).exit();
}

fn check(case: &str, flags: &str) -> Result<(), Failed> {
    let mut quince = support::quince_in(".");
    quince.envs((flags == AS_LARGE).then_some(("QUINCE_TINY_BUDGETS", "1")));
    let flags = if flags == AS_LARGE { "-O2" } else { flags };
    let output = quince.args(["test", "--timeout=120", case]).args(flags.split(' ')).output()?;
    if output.status.success() {
        return Ok(());
    }
    Err(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}
