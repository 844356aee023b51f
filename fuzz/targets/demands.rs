//! What every fuzz target demands of a front end: any bytes give either valid IR or errors that have a place.

use quince_front::{Goal, Language, Options};
use quince_source::{Origin, Sources};

/// As large as the stack that the `quince` command gives its front ends.
const STACK_SIZE: usize = 1 << 30;

/// Panics if the language's front end mishandles the file.
pub fn check(language: &Language, bytes: &[u8]) {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
        // Some front ends stop before lowering when they only check, so what they accept is compiled as well.
        let work = || accepts(language, bytes, Goal::Check) && accepts(language, bytes, Goal::Run);
        thread.spawn_scoped(scope, work).expect("a thread can be started");
    });
}

fn accepts(language: &Language, bytes: &[u8], goal: Goal) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("<stdin>".into(), Origin::StandardInput, bytes.to_vec()).expect("an input is small");
    match (language.compile)(&mut sources, file, Options { goal, checked: false }) {
        Ok(module) => {
            assert_eq!(module.as_ref().map_or(Ok(()), quince_ir::verify), Ok(()));
            true
        }
        Err(errors) => {
            assert!(!errors.is_empty(), "the file was refused without a reason");
            for error in errors {
                assert!(sources.position(error.primary.span).is_some(), "no place for: {}", error.message);
            }
            false
        }
    }
}
