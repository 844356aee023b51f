use super::Reach::{Reached, TakenBy};
use super::{Arm, Coverage, Pattern, check};

type Written = Pattern<&'static str>;

const ANY: Written = Pattern::Any;

fn case<const FIELDS: usize>(name: &'static str, fields: [Written; FIELDS]) -> Written {
    Pattern::Case(name, fields.into())
}

fn leaf(name: &'static str) -> Written {
    case(name, [])
}

fn family(case: &&'static str) -> Option<Vec<&'static str>> {
    let families: [&[&str]; 4] = [&["true", "false"], &["red", "amber", "green"], &["none", "some"], &["tuple"]];
    families.into_iter().find(|family| family.contains(case)).map(<[_]>::to_vec)
}

fn unguarded(patterns: impl IntoIterator<Item = Written>) -> Vec<Arm<&'static str>> {
    patterns.into_iter().map(|pattern| Arm { pattern, is_guarded: false }).collect()
}

fn cover(patterns: impl IntoIterator<Item = Written>) -> Coverage<&'static str> {
    check(&unguarded(patterns), family).expect("these are small")
}

#[test]
fn names_the_cases_that_are_missed() {
    let coverage = cover([leaf("amber")]);
    assert_eq!(coverage.missing, [Pattern::Or(vec![leaf("red"), leaf("green")])]);
    assert_eq!(["red", "amber", "green"].map(|case| coverage.misses()(&case)), [true, false, true]);
    assert!(cover([]).misses()(&"red"));
}

#[test]
fn finds_what_is_missed_inside_a_case() {
    let coverage = cover([leaf("none"), case("some", [case("tuple", [ANY, leaf("true")])])]);
    assert_eq!(coverage.missing, [case("some", [case("tuple", [ANY, Pattern::Or(vec![leaf("false")])])])]);
}

#[test]
fn literals_never_cover_their_type() {
    assert_eq!(cover([leaf("1"), leaf("2")]).missing, [ANY]);
    assert_eq!(cover([leaf("1"), ANY]).missing, []);
}

#[test]
fn says_which_arm_takes_the_values_of_another() {
    assert_eq!(
        cover([leaf("1"), leaf("2"), leaf("1"), ANY, leaf("3")]).arms,
        [Reached, Reached, TakenBy(0), Reached, TakenBy(3)]
    );
    assert_eq!(cover([leaf("true"), leaf("false"), ANY]).arms, [Reached, Reached, TakenBy(1)]);
    assert_eq!(cover([leaf("some"), case("some", [leaf("1")])]).arms, [Reached, TakenBy(0)]);
}

#[test]
fn guards_and_opaque_tests_cover_nothing() {
    let guarded = || Arm { pattern: leaf("true"), is_guarded: true };
    let arms: Vec<_> = [guarded()].into_iter().chain(unguarded([leaf("false")])).collect();
    assert_eq!(check(&arms, family).unwrap().missing, [leaf("true")]);
    let arms: Vec<_> = unguarded([leaf("true")]).into_iter().chain([guarded()]).collect();
    assert_eq!(check(&arms, family).unwrap().arms, [Reached, TakenBy(0)]);
    let partly = || case("some", [Pattern::Opaque]);
    let coverage = cover([partly(), partly(), leaf("none")]);
    assert_eq!((coverage.arms, coverage.missing), (vec![Reached; 3], vec![case("some", [ANY])]));
}

#[test]
fn gives_up_on_a_tree_that_explodes() {
    const PAIRS: usize = 40;
    let pair = |index: usize| {
        Pattern::Case("tuple", (0..2 * PAIRS).map(|at| if at / 2 == index { leaf("true") } else { ANY }).collect())
    };
    assert!(check(&unguarded((0..PAIRS).map(pair)), family).is_none());
}

fn accepts(pattern: &Written, value: &Written) -> bool {
    match (pattern, value) {
        (Pattern::Or(patterns), _) => patterns.iter().any(|pattern| accepts(pattern, value)),
        (Pattern::Case(wanted, patterns), Pattern::Case(found, fields)) => {
            wanted == found && patterns.iter().zip(fields).all(|(pattern, field)| accepts(pattern, field))
        }
        _ => *pattern == ANY,
    }
}

/// Every match of three arms on a `(bool?, bool)`, against trying each value.
#[test]
fn agrees_with_trying_every_value() {
    let pairs = |firsts: &[Written], seconds: &[Written]| -> Vec<Written> {
        let with = |first: &Written| {
            Vec::from_iter(seconds.iter().map(|second| case("tuple", [first.clone(), second.clone()])))
        };
        firsts.iter().flat_map(with).collect()
    };
    let (bools, some) = ([leaf("true"), leaf("false")], |inner| case("some", [inner]));
    let options = [leaf("none"), some(leaf("true")), some(leaf("false"))];
    let values = pairs(&options, &bools);
    let either = Pattern::Or(vec![leaf("none"), some(leaf("true"))]);
    let patterns = pairs(&[&options[..], &[ANY, some(ANY), either]].concat(), &[&bools[..], &[ANY]].concat());
    for choice in 0..patterns.len().pow(3) {
        let arms = [0, 1, 2].map(|digit| patterns[choice / patterns.len().pow(digit) % patterns.len()].clone());
        let coverage = cover(arms.clone());
        let winners = Vec::from_iter(values.iter().map(|value| arms.iter().position(|arm| accepts(arm, value))));
        for (index, reach) in coverage.arms.iter().enumerate() {
            assert_eq!(*reach == Reached, winners.contains(&Some(index)), "{arms:?}");
        }
        for (value, winner) in values.iter().zip(&winners) {
            assert_eq!(coverage.missing.iter().any(|missed| accepts(missed, value)), winner.is_none(), "{arms:?}");
        }
    }
}
