//! Threads under forced collections, and the ways in which a program with threads can end.

use std::path::Path;

use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, trial};

const WORKERS: usize = 4;
const LINES_OF_WORKERS: usize = 80;
/// More than there are cores, so that threads are also interrupted by each other.
const THREADS: &str = "4";

/// Each program in `threads`, the total that each of its workers reports, and its last line.
const CROWDS: [(&str, usize, &str); 4] = [
    ("crowd.kl", 3830, "handles 40001"),
    ("crowd.keen", 4940, "caught 80, kept 80, started 1"),
    ("crowd.kiwi", 190, "caught 80, kept 80, sum 760"),
    ("crowd.neko", 190, "caught 80, kept 80"),
];

const KLAR_POOL: &str = "fn main() -> void {
    println(\"before\")
    let pool: ThreadPool = ThreadPool.new(2)
    pool.spawn(|| -> i32 { return fail(1) })
    pool.shutdown()
}
";
const NEKO_THREAD: &str = "$print(\"before\\n\");
var wait = function() { $loader.loadprim(\"std@thread_read_message\", 1)(true) };
$loader.loadprim(\"std@thread_create\", 2)(function(main) { work(); wait() }, null);
wait();
";

/// A file's name, the parts of its text, and words of the error that it ends with after it has printed `before`.
const FAILURES: [(&str, &[&str], &str); 9] = [
    ("overflow.kl", &[KLAR_POOL, "fn fail(n: i32) -> i32 { return fail(n + 1) + fail(n) }"], "stack overflow"),
    (
        "division.kl",
        &[KLAR_POOL, "fn fail(n: i32) -> i32 { return 1 / (n - 1) }"],
        "error: division by zero\n  in fail at division.kl:7:",
    ),
    (
        "deadlock.kl",
        &[KLAR_POOL, "fn fail(n: i32) -> i32 { return channel_create#[i32](n).1.recv() ?? 0 }"],
        "deadlock",
    ),
    (
        "overflow.keen",
        &["import\n\tkeen/parallel\nmain void()\n\tlog \"before\"\n\tfor n in parallel 0 .. 8\n\t\tlog fail n\n\
           fail nat(n nat) = (fail n + 1) + fail n\n"],
        "stack overflow",
    ),
    (
        "earliest.keen",
        &["import\n\tkeen/parallel\nmain void()\n\tlog \"before\"\n\tfor n in parallel 0 .. 8\n\
           \t\tassert n < 3 else error \"round {n}\"\n"],
        "earliest.keen:6:10: error: round 3",
    ),
    (
        "overflow.kiwi",
        &["fn fail(n) fail(n + 1) + fail(n) end\nprintln \"before\"\nawait(spawn(do () => fail(1)))"],
        "stack overflow",
    ),
    ("deadlock.kiwi", &["println \"before\"\nspawn(do () => task::channel().recv())"], "deadlock"),
    (
        "overflow.neko",
        &["work = function() { 1 + work() };", NEKO_THREAD],
        "An exception occurred in a neko Thread :\nStack Overflow\n",
    ),
    ("deadlock.neko", &["work = function() {};", NEKO_THREAD], "deadlock"),
];

pub fn trials() -> Vec<Trial> {
    let crowds = CROWDS.map(|(name, total, last)| trial(format!("threads {name}"), move || crowd(name, total, last)));
    let failures =
        FAILURES.map(|(name, parts, words)| trial(format!("threads {name}"), move || fail(name, parts, words)));
    crowds.into_iter().chain(failures).collect()
}

fn crowd(name: &str, total: usize, last: &str) {
    let workspace = Workspace::with_built(&Path::new("tests/robustness/threads").join(name), "-O2");
    let mut expected = vec!["a whole line from a worker".to_owned(); LINES_OF_WORKERS];
    expected.extend(vec![format!("total {total}"); WORKERS]);
    expected.push(last.to_owned());
    expected.sort();
    for allocations_between_collections in ["0", "20"] {
        let mut run = workspace.program();
        let ending =
            Ending::of(run.env("QUINCE_GC_STRESS", allocations_between_collections).env("QUINCE_THREADS", THREADS));
        let mut lines: Vec<&str> = ending.output.lines().collect();
        lines.sort();
        assert!(ending.status == Some(0) && ending.errors.is_empty() && lines == expected, "{ending:?}");
    }
}

fn fail(name: &str, parts: &[&str], words: &str) {
    let workspace = Workspace::new();
    workspace.write(name, parts.concat());
    let ending = workspace.run(name, "-O0");
    ending.assert_fails_with(words);
    assert!(ending.output.contains("before"), "{ending:?}");
}
