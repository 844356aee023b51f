//! `quince check`, exit codes, and the formats of errors.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::sandbox::*;

const TWO_MISTAKES: &str = "$prnt(1);\n  $nothing_like_it();\n";

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn trouble_outside_the_program_is_one_sentence() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO), ("a.txt", ""), ("folder.kl/a", "")]);
    for command in ["build", "run", "check", "test"] {
        assert_eq!(sandbox.run(&[command, "b.kl"]).failed(1), "error: cannot read `b.kl`: there is no such file\n");
        let unknown = sandbox.run(&[command, "a.txt"]).failed(2);
        assert!(unknown.starts_with("error: cannot tell the language of `a.txt`") && unknown.lines().count() == 1);
    }
    assert_eq!(sandbox.run(&["run", "folder.kl"]).failed(1), "error: cannot read `folder.kl`: it is a folder\n");
    let unlinked = finish(sandbox.quince(&["build", "a.neko"]).env("PATH", sandbox.path(""))).failed(1);
    assert_eq!(unlinked, "error: cannot link, because `cc` is not on the PATH: install gcc or clang\n");
}

#[test]
fn wrong_usage_exits_with_two() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    let lines = ["", "build", "frob", "build -O4 a.neko", "build --emit=x a.neko", "test -j0 .", "test --timeout 0 ."];
    lines.iter().for_each(|line| assert_ne!(sandbox.shell(&format!("quince {line}")).failed(2), ""));
}

#[test]
fn a_crash_of_the_compiler_asks_for_a_report() {
    let sandbox = Sandbox::with(&[]);
    for fault in [libc::SIGSEGV, libc::SIGABRT] {
        let mut check = sandbox.quince(&["check", "--lang=neko", "-"]);
        let mut check = check.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let _open_input = check.stdin.take();
        // The command has begun once it has a thread of its own.
        eventually(|| names_in(format!("/proc/{}/task", check.id()).as_ref()).len() > 1);
        signal(check.id().into(), fault);
        let output = check.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(101));
        assert_has(&String::from_utf8_lossy(&output.stderr), &["internal compiler error", "Please report it"]);
    }
}

#[test]
fn check_takes_files_and_folders_and_reports_each_error_once() {
    let importer = "import lib.{ word }\nfn main() -> void { println(word()) }";
    let sandbox = Sandbox::with(&[
        ("good/a.neko", HELLO),
        ("good/.hidden/b.neko", "("),
        ("good/notes.txt", "("),
        ("bad/a.kl", importer),
        ("bad/lib.kl", "pub fn word() -> string { return 1 }"),
        ("bad/deep/c.neko", "$prnt(1);"),
        ("empty/notes.txt", ""),
    ]);
    assert_eq!(sandbox.run(&["check", "good", "good/a.neko"]).ok(), "");
    let errors = sandbox.run(&["check", "--error-format=short", "missing.kl", "."]).failed(1);
    let places: Vec<&str> = errors.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(places, ["error:", "bad/lib.kl:1:34:", "bad/deep/c.neko:1:1:"]);
    assert_eq!(sandbox.run(&["check", "empty"]).failed(1), "error: found no source file to check\n");
    assert_eq!(sandbox.files(), ["bad", "empty", "good"]);
}

#[test]
fn every_command_takes_every_format() {
    let sandbox = Sandbox::with(&[("a.neko", TWO_MISTAKES)]);
    for command in ["build", "run", "check", "test"] {
        let errors = |format| sandbox.run(&[command, "--error-format", format, "a.neko"]).failed(1);
        assert_has(&errors("human"), &["┌─ a.neko:1:1", "1 │ $prnt(1);", "hint: did you mean", "a.neko:2:3"]);
        let short =
            "a.neko:1:1: error: unknown builtin `$prnt`\na.neko:2:3: error: unknown builtin `$nothing_like_it`\n";
        assert_eq!(errors("short"), short);
        let first = "::error file=a.neko,line=1,endLine=1,col=1,endColumn=6::unknown builtin `$prnt`%0Ahint: did you mean `$print`?";
        assert_eq!(errors("github").lines().next(), Some(first));
        let mut objects = objects(&errors("json"));
        assert_has(objects[0]["rendered"].take().as_str().unwrap(), &["1 │ $prnt(1);"]);
        let first = json!({
            "severity": "error", "message": "unknown builtin `$prnt`", "file": "a.neko",
            "line": 1, "column": 1, "end_line": 1, "end_column": 6,
            "labels": [], "notes": ["hint: did you mean `$print`?"], "rendered": null,
        });
        assert_eq!((&objects[0], objects.len()), (&first, 2));
    }
}

#[test]
fn all_that_goes_to_standard_error_is_json() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    for line in ["build b.kl", "build --frob", "build --timings a.neko", "check .. b.txt"] {
        let errors = objects(&sandbox.shell(&format!("quince --error-format=json {line}")).stderr);
        assert!(
            !errors.is_empty() && errors.iter().all(|it| it["message"].is_string() && it["file"].is_null()),
            "{line}"
        );
    }
}

#[test]
fn a_person_sees_some_errors_and_a_tool_all() {
    let sandbox = Sandbox::with(&[("a.neko", &"$prnt(1);\n".repeat(40))]);
    assert!(sandbox.run(&["check", "a.neko"]).failed(1).ends_with("error: 10 more errors are not shown\n"));
    assert_eq!(objects(&sandbox.run(&["check", "--error-format=json", "a.neko"]).failed(1)).len(), 40);
}

#[test]
fn a_name_stays_text_in_every_format() {
    let name = "-é \"a\",b:c%\n::stop::.neko";
    let sandbox = Sandbox::with(&[(name, "$prnt(1);")]);
    let errors = |format| sandbox.run(&["check", "--error-format", format, "--", name]).failed(1);
    assert_eq!(objects(&errors("json"))[0]["file"], name);
    assert!(errors("github").starts_with("::error file=-é \"a\"%2Cb%3Ac%25%0A%3A%3Astop%3A%3A.neko,line=1,"));
    assert_eq!([errors("github"), errors("short")].map(|text| text.lines().count()), [1, 1]);
}

#[test]
fn colour_is_only_for_a_terminal_that_wants_it() {
    let sandbox = Sandbox::with(&[("a.neko", TWO_MISTAKES)]);
    assert!(!sandbox.run(&["check", "a.neko"]).stderr.contains('\x1b'));
    let lines = [
        ("quince check a.neko", true),
        ("NO_COLOR= quince check a.neko", true),
        ("NO_COLOR=1 quince check a.neko", false),
        ("TERM=dumb quince check a.neko", false),
        ("quince check --error-format=json a.neko", false),
    ];
    for (line, has_colour) in lines {
        let shown = sandbox.on_terminal(line);
        assert_has(&shown, &["unknown builtin"]);
        assert_eq!(shown.contains('\x1b') || shown.contains("u001b"), has_colour, "{line}");
    }
}

#[test]
fn a_compiler_without_enough_memory_says_so() {
    // Reading it fits under the cap, and its syntax tree does not.
    let sandbox = Sandbox::with(&[("a.neko", &"$print(1,2,3,4,5,6,7,8,9);\n".repeat(400_000))]);
    assert_has(&sandbox.shell("ulimit -d 400000; quince build a.neko").failed(1), &["the compiler ran out of memory"]);
    assert_eq!(sandbox.files(), ["a.neko"]);
}
