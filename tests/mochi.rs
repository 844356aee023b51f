//! What Mochi's programs with expected output cannot show: test mode, written files, limits and linking.

mod support;

use std::fs;
use std::process::Output;

use tempfile::TempDir;

/// Runs a command on a program in a new folder.
fn quince(command: &[&str], program: &str) -> (Output, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.mochi"), program).unwrap();
    (support::quince_in(&folder).args(command).arg("main.mochi").output().unwrap(), folder)
}

fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

#[test]
fn tests_run_after_the_top_level_and_their_output_is_discarded() {
    let program = r#"var n = 1
test "sees the end" { print("hidden") expect n == 2 }
test "fails" { expect n == 1 }
test "panics" { panic("stop") }
n = 2
print("hidden")"#;
    let (output, _) = quince(&["test"], program);
    let expected = "ok    sees the end\n\
                    FAIL  fails\n      main.mochi:3:16: expect failed: n == 1\n\
                    FAIL  panics\n      main.mochi:4:17: stop\n\
                    1 passed, 2 failed\n";
    assert_eq!((text(&output.stdout), output.status.code()), (expected, Some(1)));
}

#[test]
fn every_format_loads_what_it_saved() {
    let program = r#"
        type Row { text: string, number: float, missing: int? }
        let rows = [Row { text: "a,\"b\"\n\té", number: 0.1, missing: nil }, Row { text: "007", number: 2, missing: 1 }]
        for path in ["rows.csv", "rows.tsv", "rows.json", "rows.jsonl", "rows.yaml"] {
          save rows to path
          print(rows == load path as Row)
        }"#;
    let (output, _) = quince(&["run", "-O0"], program);
    assert_eq!(text(&output.stdout), "true\n".repeat(5), "{}", text(&output.stderr));
}

#[test]
fn a_failed_save_leaves_the_old_file() {
    let program = r#"write_file("rows.json", "old")  save [{n: 1e308 * 10}] to "rows.json""#;
    let (output, folder) = quince(&["run", "-O0"], program);
    assert!(text(&output.stderr).contains("+Inf cannot be written as data"));
    assert_eq!(fs::read_to_string(folder.path().join("rows.json")).unwrap(), "old");
}

#[test]
fn a_bench_block_reports_its_name() {
    let (output, _) = quince(&["run", "-O0"], r#"bench "quick" { print("ran") }"#);
    let report = text(&output.stdout);
    assert!(report.starts_with("ran\n{\n  \"duration_us\": ") && report.ends_with("  \"name\": \"quick\"\n}\n"));
}

#[test]
fn deep_and_long_programs_are_accepted() {
    let nested = format!("print({}1{})", "abs(".repeat(1000), ")".repeat(1000));
    let chain = format!("var x = 1 print(x{})", " + x".repeat(10_000));
    for program in [nested, chain] {
        assert_eq!(text(&quince(&["check"], &program).0.stderr), "");
    }
}

#[test]
fn endless_nesting_is_refused() {
    for level in ["-", "x = ", "fun() => ", "x ** ", "[] as list<"] {
        let program = format!("var x = 1 print({}1)", level.repeat(50_000));
        let (output, _) = quince(&["check"], &program);
        assert!(text(&output.stderr).contains("main.mochi:1:"), "{level}");
        assert_eq!(output.status.code(), Some(1), "{level}");
    }
}

#[test]
fn only_programs_that_use_the_data_formats_link_them() {
    let mentions_yaml = |program: &str| {
        let (_, folder) = quince(&["build", "-o", "main"], program);
        fs::read(folder.path().join("main")).unwrap().windows(21).any(|bytes| bytes == b"while parsing a block")
    };
    assert!(mentions_yaml("print(load as any)"));
    assert!(!mentions_yaml(r#"print("hello", [1])"#));
}
