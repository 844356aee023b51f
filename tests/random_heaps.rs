//! Compiles random programs that pass objects, maps and lists around, with and without inference, and compares what
//! they print.
//!
//! Each program uses only some kinds of statement, so that inference keeps track of much, and loses track in many ways.
//! `QUINCE_RANDOM_HEAPS` sets how many programs each language gets, and `QUINCE_RANDOM_SEED` which.

mod support;

use proptest::prelude::*;
use proptest::sample::{Index, subsequence};
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// In a statement, `V` and `W` stand for variables, `F` and `G` for fields, and `X` and `Y` for plain values.
struct Language {
    extension: &'static str,
    start: &'static str,
    /// Goes around each statement, and catches what it raises.
    guard: [&'static str; 2],
    end: &'static str,
    common: &'static [&'static str],
    optional: &'static [&'static str],
}

const NEKO: Language = Language {
    extension: "neko",
    start: r#"
        show = function(it) { var kind = $typeof(it); $print(if kind < $tobject $string(it) else "type " + kind, "\n"); };
        table = $hnew(0);
        launder = function(it) { $hset(table, 0, it, null); $hget(table, 0, null) };
        Class = { construct => function(it) { this.items = $amake(2); this.items[0] = it; } };
        Class.new = function(it) { var made = $new(null); $call(this.construct, made, $array(it)); return made; };
        Shared = $new(null);
        Shared.a = 1;
        Shared.c = function(it) Shared.a;
        stamp = function(it) { var made = $new(Shared); made.a = it; made.b = made.c; return made; };
        var u = { a => 1, b => 2 }, v = { a => 3, c => 4 }, w = Class.new(5), x = Class.new(0.5), round = 0;
        while (round += 1) <= 2 {"#,
    guard: ["try { ", r#"; } catch error $print("error\n");"#],
    end: "}",
    common: &["V.F = X", "show(V.F)", "show(V.F + 1)", "V = { F => X, G => Y }", "if round == 1 V = W"],
    optional: &[
        "V.F = W",
        "if $typeof(W.F) == $tobject V = W.F",
        "show(V.F.G)",
        "V = $new(W)",
        "V = $new(null)",
        "V = $new(Shared)",
        "V = $new(Shared); V.F = X; V.G = V.a",
        "V = { a => X, c => Shared.c }",
        "Shared.F = X",
        "Shared = $new(null); Shared.F = X; show(Shared.G); Shared.G = Y",
        "V = Shared",
        "V = stamp(X)",
        "$objsetproto(V, W)",
        "show($objgetproto(V).F)",
        "V.F = function(it) { this.G = it; X }",
        "V.F = function(it) it",
        "show(V.F(X))",
        "launder(V)",
        "V = launder(W)",
        "launder(V).F = X",
        "show(launder(V).F(X))",
        "try $throw(W) catch thrown V = thrown",
        r#"$objset(V, $hash("F"), X)"#,
        r#"show($objget(V, $hash("F"))(X))"#,
        r#"$objremove(V, $hash("F"))"#,
        r#"V.__string = function() { this.F = X; "own" }"#,
        "show($string(V))",
        r#"show("is " + V)"#,
        "V = Class.new(X)",
        "V.items[1] = X",
        "V.items[0] = W",
        "show(V.items[0]); show(W.items[1])",
        "V.items = W.items",
    ],
};

const KIWI: Language = Language {
    extension: "kiwi",
    start: r#"
        fn show(it) println it.is_a(hashmap) || it.is_a(list) || it.is_a(object) ? typeof(it) : it end
        fn either(first, second, which) which == 1 ? first : second end
        struct Bag
          fn new(it) @items = [it, it] end
          fn put(it) @items[1] = it end
        end
        u = {"a": 1, "b": 2}, v = {"a": 3, "c": 4}, w = {}, x = Bag.new(0.5)
        for round in [1..2] do"#,
    guard: ["try\n", "\ncatch (error)\nprintln \"error\"\nend"],
    end: "end",
    common: &["V.F = X", "show(V.F)", r#"show(V["F"] + 1)"#, r#"V = {"F": X, "G": Y}"#, "V = either(V, W, round)"],
    optional: &[
        r#"V = {"F": W}"#,
        "V = W.F when W.F.is_a(hashmap)",
        "show(V.F.G)",
        "V = {}",
        r#"V[either("F", "G", round)] = X"#,
        r#"show(V[either("F", "G", round)])"#,
        r#"V = {either("F", "G", round): X}"#,
        r#"show(V.has_key("F"))"#,
        r#"V.remove("F")"#,
        "V.clear()",
        "show(V.size())",
        "V = W.clone()",
        "held = [], held.push(W), V = held[0]",
        "for key, value in V do show(value) end",
        "println V",
        "show(V == W)",
        "V = V.merge(W)",
        "V.F = [X, Y]",
        "show(V.F[1])",
        "V = Bag.new(X)",
        "V.put(X)",
        "show(V.items[1])",
    ],
};

#[test]
fn kiwi() {
    compare(&KIWI);
}

#[test]
fn neko() {
    compare(&NEKO);
}

fn compare(language: &Language) {
    let setting = |name: &str, default: u32| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let config = Config {
        cases: setting("QUINCE_RANDOM_HEAPS", 8),
        rng_seed: RngSeed::Fixed(setting("QUINCE_RANDOM_SEED", 1).into()),
        max_shrink_iters: 100,
        failure_persistence: None,
        ..Config::default()
    };
    let programs = (subsequence(language.optional, 2..8), prop::collection::vec(any::<[Index; 7]>(), 5..40));
    let outcome = TestRunner::new(config).run(&programs, |(optional, choices)| {
        let source = write(language, &[language.common, &optional].concat(), &choices);
        let [plain, inferred] = ["-O0", "-O1"].map(|level| run(language, &source, level));
        prop_assert_eq!(plain, inferred, "in\n{}", source);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

fn write(language: &Language, statements: &[&str], choices: &[[Index; 7]]) -> String {
    const VARIABLES: &[&str] = &["u", "v", "w", "x"];
    const FIELDS: &[&str] = &["a", "b", "c"];
    const VALUES: &[&str] = &["1", "2", "round", "0.5", "\"text\"", "true", "null"];
    let line = |[statement, v, w, f, g, x, y]: &[Index; 7]| {
        let blanks = [
            ('V', v, VARIABLES),
            ('W', w, VARIABLES),
            ('F', f, FIELDS),
            ('G', g, FIELDS),
            ('X', x, VALUES),
            ('Y', y, VALUES),
        ];
        let template = statement.get(statements).to_string();
        blanks
            .into_iter()
            .fold(template, |text, (letter, choice, words)| text.replace(letter, choice.get::<&str>(words)))
    };
    let lines: Vec<String> = choices.iter().map(|choice| language.guard.join(&line(choice))).collect();
    [language.start, &lines.join("\n"), language.end].join("\n")
}

fn run(language: &Language, source: &str, level: &str) -> String {
    let (folder, name) = (tempfile::tempdir().unwrap(), format!("heap.{}", language.extension));
    std::fs::write(folder.path().join(&name), source).unwrap();
    let output =
        support::quince_in(&folder).env("XDG_CACHE_HOME", folder.path()).args(["run", level, &name]).output().unwrap();
    assert!(output.status.success(), "{level}: {}\n{source}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
