//! Compiles random programs, and compares what they print with a model of each language's operators.
//!
//! proptest draws *sketches*, which `generate` turns into well-typed functions. `model` runs those, and `render` writes
//! many of them into one program. A function that prints something else is shrunk on its own.
//!
//! `QUINCE_RANDOM_EXPRESSIONS` sets how many operator expressions each language gets, and `QUINCE_RANDOM_SEED` which.

mod execute;
mod generate;
#[path = "../support/generated.rs"]
mod generated;
mod languages;
mod model;
mod program;
mod render;
mod value;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use generate::{Generator, Plan};
use generated::{Implementation, setting};
use languages::Language;

const QUINCE: [Implementation; 3] = [
    Implementation::Quince(&["-O0"]),
    Implementation::Quince(&["-O2"]),
    Implementation::Quince(&["-O2", "--no-specialize"]),
];
/// Specialisation has nothing to do where every type is static.
const WITHOUT_DYNAMIC_VALUES: &[Implementation] = QUINCE.split_at(2).0;
const EXPRESSIONS_IN_A_PROGRAM: usize = 2500;
const MOST_SHRINKING_STEPS: usize = 150;

#[test]
fn keen() {
    compare(&languages::Keen, WITHOUT_DYNAMIC_VALUES);
}

#[test]
fn kiwi() {
    compare(&languages::Kiwi, &QUINCE);
}

#[test]
fn klar() {
    compare(&languages::Klar, WITHOUT_DYNAMIC_VALUES);
}

#[test]
fn mochi() {
    compare(&languages::Mochi, &QUINCE);
}

#[test]
fn neko() {
    compare(&languages::Neko { avoids_differences: false }, &QUINCE);
}

/// Holds the model itself to the language's own implementation.
#[test]
fn neko_on_its_virtual_machine() {
    compare(&languages::Neko { avoids_differences: true }, &[Implementation::NekoVm]);
}

fn compare(language: &dyn Language, implementations: &[Implementation]) {
    let wanted = setting("QUINCE_RANDOM_EXPRESSIONS", 1000);
    let rng_seed = RngSeed::Fixed(setting("QUINCE_RANDOM_SEED", 1) as u64);
    let mut runner = TestRunner::new(Config { rng_seed, ..Config::default() });
    let (generator, strategy) = (Generator::new(language), generate::plans());
    let mut checked = 0;
    while checked < wanted {
        let (mut plans, mut cases) = (Vec::new(), Vec::new());
        let goal = wanted.min(checked + EXPRESSIONS_IN_A_PROGRAM);
        while checked < goal {
            let plan = strategy.new_tree(&mut runner).unwrap();
            let case = generator.case(&plan.current());
            checked += case.operator_count();
            plans.push(plan);
            cases.push(case);
        }
        for implementation in implementations {
            if let Err(mismatch) = execute::check(language, implementation, &cases) {
                let fails = |plan: &Plan| execute::check(language, implementation, &[generator.case(plan)]).err();
                let smallest = mismatch.case.and_then(|case| shrink(&mut plans[case], fails)).unwrap_or(mismatch);
                panic!("{implementation:?}: {}\n\n{}", smallest.problem, smallest.source);
            }
        }
        println!("{}: {checked} operator expressions agree with the model", language.syntax().extension);
    }
}

/// The last failure on the way to simpler plans, or none if the plan fails only among others.
fn shrink<Failure>(
    plan: &mut impl ValueTree<Value = Plan>,
    fails: impl Fn(&Plan) -> Option<Failure>,
) -> Option<Failure> {
    let mut smallest = fails(&plan.current())?;
    let mut has_moved = plan.simplify();
    for _ in 0..MOST_SHRINKING_STEPS {
        if !has_moved {
            break;
        }
        has_moved = match fails(&plan.current()) {
            Some(failure) => {
                smallest = failure;
                plan.simplify()
            }
            None => plan.complicate(),
        };
    }
    Some(smallest)
}
