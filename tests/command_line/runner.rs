//! `quince test`. The cases that should pass are in `tests/compile`, so most of these should not.

use std::os::unix::process::ExitStatusExt;

use crate::sandbox::*;

const BLOCKS: &str = "fn a() -> void {}\ntest a {\n    assert(1 + 1 == 2)\n}\n";

/// Runs one case that must fail, and gives the report.
#[track_caller]
fn failure(files: &[(&str, &str)]) -> String {
    let ran = Sandbox::with(files).run(&["test", "-O0", "."]);
    assert!(ran.code == Some(1) && ran.stdout.ends_with("\n0 passed, 1 failed\n"), "{ran:?}");
    ran.stdout
}

#[test]
fn one_file_of_blocks_gives_its_own_report() {
    let sandbox = Sandbox::with(&[("a.kl", BLOCKS), ("b.kl", &BLOCKS.replace('2', "3")), ("c.neko", HELLO)]);
    assert_eq!(sandbox.run(&["test", "a.kl"]).ok(), "ok    a\n1 passed, 0 failed\n");
    assert_eq!(sandbox.run(&["test", "--timeout=60", "a.kl"]).ok(), "ok    a\n1 passed, 0 failed\n");
    let ran = sandbox.run(&["test", "b.kl"]);
    assert!(ran.code == Some(1) && ran.stdout.starts_with("FAIL  a\n      b.kl:3:"), "{ran:?}");
    assert_eq!(sandbox.run(&["test", "--timeout=60", "b.kl"]).stdout, ran.stdout);
    assert_has(&sandbox.run(&["test", "c.neko"]).failed(1), &["no tests"]);
}

#[test]
fn a_folder_gives_the_cases_of_every_language() {
    let sandbox = Sandbox::with(&[
        ("t/a.kl", BLOCKS),
        ("t/b.keen", "test\n\t1 + 1 is 2::nat\n"),
        ("t/c.mochi", "test \"sum\" { expect 1 + 1 == 2 }"),
        ("t/d.kiwi", "@tester::test(\"sum\")\nfn sum()\n  tester::assert_eq(1 + 1, 2)\nend\n"),
        ("t/deep/-é e.neko", HELLO),
        ("t/deep/-é e.out", "hello\n"),
        ("t/helper.keen", "###\ntest this first\n###\nf nat()\n\t1\n"),
        ("t/helper.neko", "$print(\"// EXIT: 3\");"),
    ]);
    assert_eq!(sandbox.run(&["test", "-O0", "--jobs=3", "t", "t/a.kl"]).ok(), "5 passed, 0 failed\n");
    assert_eq!(sandbox.shell("quince test --list t/deep/* t/c* t/h*").ok(), "t/deep/-é e.neko\nt/c.mochi\n");
    assert_eq!(sandbox.run(&["test", "--list", "--filter=.kl", "--filter=d.k", "t"]).ok(), "t/a.kl\nt/d.kiwi\n");
    assert_eq!(sandbox.files(), ["t"]);
}

#[test]
fn finding_no_test_is_a_failure() {
    let sandbox = Sandbox::with(&[("none/a.neko", HELLO), ("some/a.kl", BLOCKS)]);
    assert_has(&sandbox.run(&["test", "none"]).failed(1), &["found no test"]);
    assert_has(&sandbox.run(&["test", "some", "--filter=b"]).failed(1), &["found no test"]);
    assert_has(&sandbox.run(&["test", "some", "gone.kl"]).failed(1), &["cannot read `gone.kl`"]);
}

#[test]
fn wrong_output_is_shown_as_a_diff() {
    let expected = "FAIL  a.neko: its output differs from a.out
      --- expected
      +++ actual
      @@ -1 +1 @@
      -hello\\r
      +hello

0 passed, 1 failed
";
    assert_eq!(failure(&[("a.neko", HELLO), ("a.out", "hello\r\n")]), expected);
    assert_has(&failure(&[("a.neko", HELLO), ("a.out", "hello")]), &["No newline at end"]);
}

#[test]
fn the_ending_must_be_the_expected_one() {
    let exit = "$loader.loadprim(\"std@sys_exit\", 1)(3);";
    assert_has(
        &failure(&[("a.neko", "$throw(\"why\");"), ("a.out", "")]),
        &["exited with 1, but should exit with 0", "why"],
    );
    assert_has(&failure(&[("a.neko", HELLO), ("a.fails", "")]), &["should exit with an error"]);
    assert_has(&failure(&[("a.neko", exit), ("a.fails", "")]), &["without a message"]);
    assert_has(&failure(&[("a.neko", &format!("{exit} // EXIT: 4"))]), &["exited with 3, but should exit with 4"]);
    assert_has(&failure(&[("a.neko", "("), ("a.fails", "")]), &["a.neko:1: it does not compile"]);
    assert_has(&failure(&[("a.neko", HELLO), ("a.reject", "")]), &["should be rejected"]);
    let killed = "fn main() -> void {\n process_run(\"kill -KILL $PPID\", List.new#[string]())\n}";
    assert_has(&failure(&[("a.kl", killed), ("a.fails", "")]), &["died of SIGKILL"]);
}

#[test]
fn errors_must_match_their_annotations() {
    let report = |program| failure(&[("t/a.neko", program)]);
    assert_has(&report("1; // ERROR: builtin"), &["-t/a.neko:1: ERROR: builtin"]);
    assert_has(&report("$prnt(); // ERROR: other"), &["-t/a.neko:1: ERROR: other", "+t/a.neko:1:1: error: unknown"]);
    assert_has(&report("// ERROR: builtin\n$prnt();"), &["-t/a.neko:1:", "+t/a.neko:2:1:"]);
    assert_has(&report("$prnt(); // ERROR: builtin\n$prnt();"), &["FAIL  t/a.neko:2:", "+t/a.neko:2:1:"]);
}

#[test]
fn checks_must_match_the_llvm_ir() {
    let report = |directives| failure(&[("a.neko", &format!("{HELLO}{directives}"))]);
    assert_has(&report("// CHECK: define\n// CHECK: hello"), &["a.neko:3: the LLVM IR lacks `hello`"]);
    assert_has(&report("// CHECK-NOT: hello"), &["a.neko:2: the LLVM IR has `hello`", "c\"hello"]);
}

#[test]
fn a_directive_that_cannot_be_followed_fails_its_case() {
    let mistakes = [
        ("// EXIT: soon", "from 0 to 255"),
        ("// ARGS: 'a", "unclosed quote"),
        ("// CHECK:", "needs text"),
        ("// CHECK-DAG: a", "only CHECK and CHECK-NOT"),
        ("// ERROR: a // EXIT: 1", "must not compile"),
        ("// FLAGS: --frob", "--frob"),
    ];
    mistakes.iter().for_each(|(program, report)| assert_has(&failure(&[("a.neko", program)]), &[report]));
}

#[test]
fn blocks_count_beside_expectations_and_despite_syntax_errors() {
    let program = hello("kl") + &BLOCKS.replace('2', "3");
    assert_has(&failure(&[("a.kl", &program), ("a.out", "hello\n")]), &["test blocks failed", "FAIL  a\n"]);
    assert_has(&failure(&[("a.kl", &format!("{BLOCKS}\"("))]), &["does not compile"]);
}

#[test]
fn flags_reach_every_case() {
    let sandbox = Sandbox::with(&[("a.neko", "var n = 32; $print(1 << n);"), ("a.out", "1")]);
    sandbox.run(&["test", "."]).ok();
    assert_has(&sandbox.run(&["test", "--checked", "."]).stdout, &["a.neko:1:", "0 passed, 1 failed"]);
}

#[test]
fn a_hung_case_is_killed_with_all_that_it_started() {
    let sandbox = Sandbox::with(&[("a.kl", SLEEPER), ("a.out", ""), ("b.neko", "// EXIT: 0")]);
    let ran = sandbox.run(&["test", "-O0", "--timeout=5", "."]);
    assert_eq!((ran.code, &*ran.stdout), (Some(1), "FAIL  a.kl: it timed out after 5 s\n\n1 passed, 1 failed\n"));
    ["pid", "child"].iter().for_each(|name| sandbox.await_end(name));
    assert_has(&sandbox.run(&["test", "--timeout=0.001", "b.neko"]).stdout, &["the compiler timed out"]);
    assert_eq!(sandbox.files(), ["a.kl", "a.out", "b.neko", "child", "pid"]);
}

#[test]
fn a_case_that_prints_without_end_is_stopped() {
    assert_has(
        &failure(&[("a.neko", "var s = $smake(65536); while (true) $print(s); // EXIT: 0")]),
        &["more than 256 MB"],
    );
}

#[test]
fn an_interrupted_run_leaves_no_process() {
    let sandbox = Sandbox::with(&[("a.kl", SLEEPER), ("a.out", "")]);
    let mut run = sandbox.start(&mut sandbox.quince(&["test", "-O0", "."]));
    signal(run.id().into(), libc::SIGTERM);
    assert_eq!(run.wait().unwrap().signal(), Some(libc::SIGTERM));
    ["pid", "child"].iter().for_each(|name| sandbox.await_end(name));
    assert_eq!(sandbox.files(), ["a.kl", "a.out", "child", "pid"]);
}

#[test]
fn bless_rewrites_only_the_output_of_a_run_that_ended_well() {
    let files = [("a.neko", HELLO), ("a.out", "old"), ("b.neko", "$throw(1);"), ("b.out", "old"), ("c.neko", HELLO)];
    let sandbox = Sandbox::with(&files);
    let report = sandbox.run(&["test", "--bless", "."]).stdout;
    assert!(report.starts_with("wrote a.out\nFAIL  b.neko") && report.ends_with("1 passed, 1 failed\n"), "{report}");
    assert_eq!([sandbox.read("a.out"), sandbox.read("b.out")], ["hello\n", "old"]);
    assert!(!sandbox.path("c.out").exists());
    assert_eq!(sandbox.run(&["test", "--bless", "a.neko", "c.neko"]).ok(), "wrote c.out\n2 passed, 0 failed\n");
    assert_eq!(sandbox.read("c.out"), "hello\n");
}

#[test]
fn neither_bless_nor_junit_replaces_a_source() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO), ("a.in", "kept")]);
    assert_has(&sandbox.shell("ln -s a.neko a.out; quince test --bless .").stdout, &["would replace a source"]);
    for path in ["a.neko", "a.in", "a.out"] {
        assert_has(&sandbox.run(&["test", ".", "--junit", path]).failed(2), &["would replace a source"]);
    }
    assert_eq!([sandbox.read("a.neko"), sandbox.read("a.in")], [HELLO, "kept"]);
}

#[test]
fn reports_for_tools_keep_text_as_text() {
    let program = "$print(\"]]></failure>&\\001\\n::error::x\\n\");";
    let sandbox = Sandbox::with(&[("t/<é \"&.neko", program), ("t/<é \"&.out", ""), ("t/z.neko", "// EXIT: 0")]);
    let ran = sandbox.run(&["test", "t", "--junit=report.xml", "--error-format=github"]);
    assert_eq!(ran.stdout, "1 passed, 1 failed\n");
    assert!(ran.stderr.starts_with("::error file=t/<é \"&.neko,line=1,") && ran.stderr.lines().count() == 1, "{ran:?}");

    let xml = sandbox.read("report.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let all = |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
    let suite = all("testsuite").next().unwrap();
    assert_eq!([suite.attribute("tests"), suite.attribute("failures")], [Some("2"), Some("1")]);
    assert_eq!(Vec::from_iter(all("testcase").filter_map(|it| it.attribute("name"))), ["t/<é \"&.neko", "t/z.neko"]);
    assert_has(all("failure").next().unwrap().text().unwrap(), &["+]]></failure>&\\u{1}\n+::error::x\n"]);

    let object: serde_json::Value =
        serde_json::from_str(&sandbox.run(&["test", "t", "--error-format=json"]).stderr).unwrap();
    assert_eq!(object["file"], "t/<é \"&.neko");
}

#[test]
fn a_terminal_shows_progress() {
    let sandbox = Sandbox::with(&[("a.neko", "// EXIT: 0"), ("b.neko", "// EXIT: 1")]);
    assert_has(&sandbox.on_terminal("quince test ."), &["0 of 2 done", "2 of 2 done, 1 failed", "\x1b[31mFAIL"]);
    assert!(!sandbox.on_terminal("NO_COLOR=1 quince test .").contains("\x1b[31m"));
}
