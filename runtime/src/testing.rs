//! The report of a program that runs its own test blocks.

use std::cell::Cell;

use crate::{Static, Str, error, io};

// Only the main thread runs tests.
static PASSED: Static<Cell<u64>> = Static(Cell::new(0));
static FAILED: Static<Cell<u64>> = Static(Cell::new(0));

/// Reports are shown even where the language discards the output of tests.
fn report(line: String) {
    let was_muted = io::quince_mute_output(false);
    io::write(line.as_bytes());
    io::quince_mute_output(was_muted);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_test_passed(name: Str) {
    PASSED.update(|count| count + 1);
    report(format!("ok    {name}\n"));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_test_failed(name: Str, reason: Str) {
    FAILED.update(|count| count + 1);
    report(format!("FAIL  {name}\n      {}{reason}\n", error::place_prefix(error::quince_raised_place())));
}

/// Gives the exit status.
#[unsafe(no_mangle)]
pub extern "C" fn quince_test_summary() -> i32 {
    let (passed, failed) = (PASSED.get(), FAILED.get());
    if passed + failed == 0 {
        error::fatal(b"the file has no tests");
    }
    report(format!("{passed} passed, {failed} failed\n"));
    i32::from(failed > 0)
}
