//! What the compiler shows of its work.

use std::fs;

use crate::sandbox::*;

fn steps(extension: &str) -> (String, String) {
    (format!("steps.{extension}"), fs::read_to_string(format!("tests/debugger/steps.{extension}")).unwrap())
}

#[test]
fn tokens_and_trees_are_shown_for_every_language() {
    for (name, text) in EXTENSIONS.map(steps) {
        let sandbox = Sandbox::with(&[(&name, &text)]);
        let tokens = sandbox.run(&["build", "--emit=tokens", "-o", "-", &name]).ok();
        assert!(tokens.lines().any(|token| token.starts_with("2:") && token.contains("doubled")), "{tokens}");
        assert_has(&sandbox.run(&["build", "--emit=ast", "-o", "-", &name]).ok(), &["outer", "doubled"]);
    }
}

#[test]
fn llvm_ir_keeps_names_and_holds_only_what_is_reached() {
    let unused = [
        "fn unreached()\n  println \"unreached\"\nend\n",
        "unreached void()\n\tlog \"unreached\"\n",
        "fn unreached() -> void { println(\"unreached\") }\n",
        "fun unreached() { print(\"unreached\") }\n",
        "var unreached = function() $print(\"unreached\");\n",
    ];
    for ((name, text), unused) in EXTENSIONS.map(steps).into_iter().zip(unused) {
        let sandbox = Sandbox::with(&[(&name, &(text + unused))]);
        let ir = |level| sandbox.run(&["build", level, "--emit=llvm-ir", "-o", "-", &name]).ok();
        assert_has(&ir("-O0"), &["@outer(", "@inner(", "%n", "%total", "%doubled", "%result"]);
        assert!(!ir("-O0").contains("@unreached") && !ir("-O2").contains("unreached"), "{name}");
    }
}

#[test]
fn the_llvm_ir_of_every_example_is_valid_and_the_same_from_any_folder() {
    let sandbox = Sandbox::with(&[]);
    let examples = std::path::absolute("examples").unwrap();
    let listing = finish(sandbox.quince(&["test", "--list", "."]).current_dir(&examples)).ok();
    for extension in EXTENSIONS {
        let name = listing.lines().find(|name| name.ends_with(extension)).expect("each language has an example");
        fs::copy(examples.join(name), sandbox.path(name)).unwrap();
        for level in ["-O0", "-O2"] {
            let ir = |path: &str| sandbox.run(&["build", level, "--emit=llvm-ir", "-o", "-", path]).ok();
            sandbox.write("example.ll", &ir(name));
            assert!(sandbox.read("example.ll") == ir(examples.join(name).to_str().unwrap()), "{name} {level}");
            sandbox.shell("$(type -p opt-22 || type -p opt) -passes=verify -disable-output example.ll").ok();
        }
    }
}

#[test]
fn an_import_has_one_name_in_the_llvm_ir_however_it_was_found() {
    let library = "pub fn next(n: i32) -> i32 { return n + 1 }";
    let sandbox =
        Sandbox::with(&[("lib.kl", library), ("src/a.kl", "import lib.{ next }\nfn main() -> i32 { return next(1) }")]);
    let ir = |line: &str| sandbox.shell(&format!("{line} -O0 --emit=llvm-ir -o -")).ok();
    assert_has(&ir("quince build src/a.kl"), &["\"../lib.kl"]);
    assert_eq!(ir("quince build src/a.kl"), ir("cd src; quince build a.kl"));
}

#[test]
fn specialisation_can_be_left_out_without_changing_the_result() {
    let (name, text) = steps("neko");
    let sandbox = Sandbox::with(&[(&name, &text)]);
    let ir = |flag| sandbox.run(&["build", flag, "--emit=ir", "-o", "-", &name]).ok();
    assert!(ir("--no-specialize").len() > 2 * ir("-O2").len());
    assert_eq!(sandbox.run(&["run", "--no-specialize", &name]).ok(), sandbox.run(&["run", &name]).ok());
}

#[test]
fn remarks_point_at_what_stayed_dynamic_on_every_run() {
    let program = "var i = 0, sum = 0;\nwhile (i < 3) {\n  sum = sum + $loader.path;\n  i += 1;\n}\n";
    let sandbox = Sandbox::with(&[("a.neko", program)]);
    for _ in 0..2 {
        let remarks = sandbox.run(&["run", "--remarks", "--error-format=short", "a.neko"]).stderr;
        assert!(remarks.contains(": note: ") && !remarks.contains("a.neko:4:"), "{remarks}");
        assert!(remarks.starts_with("a.neko:3:"), "{remarks}");
    }
}

#[test]
fn checked_arithmetic_fails_with_its_place() {
    let programs = [
        ("a.neko", "var n = 2147483647;\n$print(n + 1);", "-2147483648"),
        ("b.neko", "var n = 65536;\n$print(n * n);", "0"),
        ("c.neko", "var n = 32;\n$print(1 << n);", "1"),
        ("a.kiwi", "n = 9223372036854775807\nprint n + 1", "-9223372036854775808"),
        ("b.kiwi", "n = -9223372036854775807 - 1\nprint(-n)", "-9223372036854775808"),
        ("c.kiwi", "n = 64\nprint 1 << n", "1"),
    ];
    for (name, program, wrapped) in programs {
        let sandbox = Sandbox::with(&[(name, program)]);
        assert_eq!(sandbox.run(&["run", name]).ok(), wrapped);
        for level in ["-O0", "-O2"] {
            assert_has(&sandbox.run(&["run", "--checked", level, name]).failed(1), &[&format!("{name}:2:")]);
        }
    }
}
