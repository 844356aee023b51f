//! Drives gdb through `tests/debugger/steps.*`, which have the same statement on each line in every language.

use std::process::Command;

use crate::sandbox::*;

fn debug(extension: &str) {
    let (sandbox, name) = (Sandbox::with(&[]), format!("steps.{extension}"));
    let mut build = sandbox.quince(&["build", "-g", &format!("debugger/{name}"), "-o"]);
    finish(build.arg(sandbox.path("steps")).current_dir("tests")).ok();
    // From another folder than the build's, where gdb must still find the source.
    let gdb = |line: u32, commands: &[&str]| {
        let mut gdb = Command::new("gdb");
        gdb.current_dir(sandbox.path("")).args(["-nx", "-batch", "-ex", &format!("break {name}:{line}"), "-ex", "run"]);
        finish(gdb.args(commands.iter().flat_map(|command| ["-ex", command])).arg("steps")).stdout
    };

    let session = gdb(2, &["backtrace"]);
    let frames = session.lines().filter(|line| line.starts_with('#') && line.contains(&name));
    let frames: Vec<String> = frames.map(|line| line.rsplit(" in ").next().unwrap().replace("#0  ", "")).collect();
    let frame = |function, line| format!("{function} () at debugger/{name}:{line}");
    assert_eq!(frames[..2], [frame("inner", 2), frame("outer", 11)], "{session}");
    assert!(frames[2].ends_with(":20"), "{session}");
    assert_has(&session, &["doubled"]);

    let session = gdb(8, &["next"; 10]);
    let lines: Vec<u32> = session.lines().filter_map(|line| line.split_once('\t')?.0.parse().ok()).collect();
    // Kiwi tests a range's end after the body, so the last round does not go back.
    let ending: &[u32] = if extension == "kiwi" { &[16, 21] } else { &[10, 16, 21] };
    assert_eq!(lines, [&[8, 9, 10, 11, 12, 10, 11, 12], ending].concat(), "{session}");
}

#[test]
fn kiwi() {
    debug("kiwi");
}

#[test]
fn keen() {
    debug("keen");
}

#[test]
fn klar() {
    debug("kl");
}

#[test]
fn mochi() {
    debug("mochi");
}

#[test]
fn neko() {
    debug("neko");
}
