//! Programs that are linked with C: `-l`, `-L`, and the calling convention against the system's own C compiler.

use crate::sandbox::{Sandbox, assert_has};

const CONVENTION: &str = include_str!("../foreign/convention.c");
const ANSWER: &str = "extern { fn answer() -> i32 }\nfn main() -> void {\n    println(debug(unsafe { answer() }))\n}\n";

fn with_library(c: &str, klar: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("c libs/mine.c", c), ("main.kl", klar)]);
    archive(&sandbox);
    sandbox
}

fn archive(sandbox: &Sandbox) {
    sandbox.shell("cd 'c libs' && cc -O1 -fPIC -c mine.c && ar rc libmine.a mine.o").ok();
}

#[test]
#[cfg(target_arch = "x86_64")]
fn structs_travel_as_c_expects() {
    let sandbox = with_library(CONVENTION, include_str!("../foreign/convention.kl"));
    for level in ["-O0", "-O2"] {
        let printed = sandbox.run(&["run", level, "-Lc libs", "-lmine", "main.kl"]).ok();
        assert_eq!(printed, include_str!("../foreign/convention.out"), "at {level}");
    }
}

#[test]
fn a_changed_library_is_linked_anew() {
    let sandbox = with_library("int answer(void) { return 1; }", ANSWER);
    let run = || sandbox.run(&["run", "-O0", "-L", "c libs", "-l", "mine", "main.kl"]).ok();
    assert_eq!(run(), "1\n");
    sandbox.write("c libs/mine.c", "int answer(void) { return 2; }");
    archive(&sandbox);
    assert_eq!(run(), "2\n");
}

#[test]
fn a_shared_library_is_found_from_anywhere() {
    let sandbox = Sandbox::with(&[("lib/mine.c", "int answer(void) { return 3; }"), ("main.kl", ANSWER)]);
    let line =
        "cc -shared -fPIC -o lib/libmine.so lib/mine.c && quince build -O0 main.kl -Llib -lmine && cd lib && ../main";
    assert_eq!(sandbox.shell(line).ok(), "3\n");
}

#[test]
fn what_is_missing_is_named() {
    let sandbox = Sandbox::with(&[("main.kl", ANSWER)]);
    let error = sandbox.run(&["build", "-O0", "main.kl"]).failed(1);
    assert_has(&error, &["no library has the C function `answer`", "main.kl:3:28", "-lNAME"]);
    assert_has(
        &sandbox.run(&["build", "-O0", "-lnowhere", "main.kl"]).failed(1),
        &["cannot find the library of `-lnowhere`"],
    );
}

#[test]
fn a_callback_on_a_thread_of_c_is_refused() {
    let program = "extern { fn on_own_thread(work: extern fn(usize) -> usize) }
        fn main() -> void { unsafe { on_own_thread(@fn_ptr(|data: usize| -> usize { data })) } }";
    let error = with_library(CONVENTION, program).run(&["run", "-O0", "-Lc libs", "-lmine", "main.kl"]).failed(1);
    assert_has(&error, &["does not support a callback on a thread that C has started"]);
}

#[test]
fn what_goes_wrong_in_c_is_the_programs_error() {
    let cases = [
        (include_str!("../programs/klar/fail_wild_pointer.kl"), "error: an invalid memory access, in a program that"),
        (include_str!("../programs/klar/fail_in_callback.kl"), "main.kl:6:88: error: division by zero"),
        (include_str!("../programs/klar/fail_extern_enum_value.kl"), "main.kl:6:15: error: C gave a value that no"),
    ];
    for (program, message) in cases {
        assert_has(&Sandbox::with(&[("main.kl", program)]).run(&["run", "-O0", "main.kl"]).failed(1), &[message]);
    }
}
