//! Generates whole programs, and compares what they do at each level of optimisation with what they must do.
//!
//! `generate` makes a program of the `model`, `interpret` says what it prints, and `render` writes it in a language.
//! In Kiwi and Neko, every other program comes from `objects` instead. docs/trust.md lists the settings.

mod compare;
mod generate;
#[path = "../support/generated.rs"]
mod generated;
mod interpret;
mod languages;
mod model;
mod objects;
mod random;
mod render;
mod shrink;

use std::path::Path;

use compare::{Failure, FailureKind};
use generated::setting;
use languages::Language;
use model::Program;
use random::Random;

#[test]
fn keen() {
    check_programs(&languages::KEEN, 3);
}

#[test]
fn kiwi() {
    check_programs(&languages::KIWI, 4);
}

#[test]
fn klar() {
    check_programs(&languages::KLAR, 3);
}

#[test]
fn mochi() {
    check_programs(&languages::MOCHI, 4);
}

#[test]
fn neko() {
    check_programs(&languages::NEKO, 4);
}

/// Goes on after a failure, so that one long run reports all that it can find.
fn check_programs(language: &Language, usual_count: usize) {
    let (first, count) = (setting("QUINCE_RANDOM_SEED", 1), setting("QUINCE_RANDOM_PROGRAMS", usual_count));
    let failed: Vec<usize> = (first..first + count).filter(|&seed| !passes(language, seed)).collect();
    assert!(failed.is_empty(), "{} of {count} programs fail, with the seeds {failed:?}", failed.len());
}

fn passes(language: &Language, seed: usize) -> bool {
    let program = match language.objects {
        Some(vocabulary) if seed.is_multiple_of(2) => objects::program(vocabulary, Random::new(seed)),
        _ => generate::program(language, Random::new(seed)),
    };
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("whole_programs/{}-{seed}", language.extension));
    std::fs::create_dir_all(&folder).unwrap();
    let file = folder.join("program").with_extension(language.extension);
    let Err(failure) = compare::check(language, &program, &compare::implementations(language, &program), &file) else {
        std::fs::remove_dir_all(folder).unwrap();
        return true;
    };
    let Failure { implementation, kind, details } = &failure;
    println!("seed {seed}: {kind:?} with {implementation:?}: {}\n{details}", file.display());
    if *kind != FailureKind::DoesNotCompile {
        save_smaller(language, program, &failure, &folder.join("smaller").with_extension(language.extension));
    }
    false
}

fn save_smaller(language: &Language, program: Program, failure: &Failure, file: &Path) {
    let is_modelled = |program: &Program| interpret::behaviour(&language.rules, program).is_some();
    let was_modelled = is_modelled(&program);
    let mut implementations = compare::implementations(language, &program);
    let reference = (!was_modelled).then_some(implementations[0]);
    implementations.retain(|&it| it == failure.implementation || Some(it) == reference);
    let smaller = shrink::shrink(program, setting("QUINCE_RANDOM_SHRINKING", 150), |smaller| {
        is_modelled(smaller) == was_modelled
            && compare::check(language, smaller, &implementations, file)
                .is_err_and(|other| (other.implementation, other.kind) == (failure.implementation, failure.kind))
    });
    std::fs::write(file, render::source(language, &smaller)).unwrap();
    if let Some(expected) = interpret::behaviour(&language.rules, &smaller) {
        std::fs::write(file.with_extension("out"), expected.output).unwrap();
    }
    println!("the same failure, after shrinking: {}\n", file.display());
}
