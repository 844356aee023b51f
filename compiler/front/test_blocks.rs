//! The program that `quince test FILE` runs, whatever the language.

use quince_ir::{Builder, Routine, Value};

/// Emits one test: it passes if `body` ends without an exception. `describe` turns an exception into a string.
pub fn run_test(b: &Builder, name: Value, body: impl FnOnce(), describe: impl FnOnce(Value) -> Value) {
    b.attempt(|| {
        body();
        b.call_routine(Routine::TestPassed, &[name])
    })
    .catch(|exception| b.call_routine(Routine::TestFailed, &[name, describe(exception)]));
}

/// Emits the closing count, and gives the exit status: 1 if a test failed or none ran.
pub fn finish_tests(b: &Builder) -> Value {
    b.call_routine(Routine::TestSummary, &[])
}
