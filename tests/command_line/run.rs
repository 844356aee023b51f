//! `quince run` and scripts. Most of it must hold both with the cache and without.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use crate::sandbox::*;

const WAYS: [&str; 2] = ["-O0", "--no-cache"];

#[test]
fn arguments_streams_and_status_pass_through() {
    let program = r#"var load = function(name, count) $loader.loadprim("std@" + name, count);
        $print($loader.args, load("file_read_char", 1)(load("file_stdin", 0)()));
        load("file_write_char", 2)(load("file_stderr", 0)(), 33);
        load("sys_exit", 1)(7);"#;
    let sandbox = Sandbox::with(&[("a.neko", program)]);
    for way in WAYS {
        let ran = sandbox.shell(&format!("echo A | quince run {way} a.neko -O9 'b c' -- --help --error-format=x"));
        assert_eq!(ran.stdout, "[-O9,b c,--,--help,--error-format=x]65");
        assert_eq!(ran.failed(7), "!");
        assert_eq!(sandbox.shell(&format!("echo A | quince run {way} a.neko -- x")).stdout, "[--,x]65");
    }
    assert_eq!(sandbox.files(), ["a.neko"]);
}

#[test]
fn an_error_exits_with_one_whenever_it_shows() {
    let sandbox = Sandbox::with(&[("early.neko", "$print(1); ("), ("late.neko", "$print(1); $throw(2);")]);
    assert_eq!(sandbox.run(&["run", "early.neko"]).stdout, "");
    sandbox.run(&["run", "early.neko"]).failed(1);
    for way in WAYS {
        assert_has(&sandbox.run(&["run", way, "late.neko"]).failed(1), &["late.neko:1:12", "in main at"]);
    }
}

#[test]
fn a_shebang_line_works_in_every_language() {
    for extension in EXTENSIONS {
        let name = format!("script.{extension}");
        let sandbox = Sandbox::with(&[(&name, &format!("#!/usr/bin/env -S quince run\n{}", hello(extension)))]);
        sandbox.make_executable(&name);
        assert_eq!(sandbox.shell(&format!("./{name} --flag")).ok(), "hello\n");
    }
    let sandbox = Sandbox::with(&[("bare", "#!/usr/bin/env -S quince run --lang neko\n$throw(1);")]);
    sandbox.make_executable("bare");
    assert_has(&sandbox.shell("./bare").failed(1), &["bare:2:1"]);
}

#[test]
fn a_signal_reaches_the_program() {
    // A terminal's Ctrl-C goes to the whole group, and `kill` to one process.
    for (sent, sign) in [(libc::SIGINT, -1), (libc::SIGINT, 1), (libc::SIGTERM, 1)] {
        for way in WAYS {
            let sandbox = Sandbox::with(&[("a.kl", SLEEPER)]);
            let mut run = sandbox.start(sandbox.quince(&["run", way, "a.kl"]).process_group(0));
            signal(sign * i64::from(run.id()), sent);
            assert_eq!(run.wait().unwrap().signal(), Some(sent));
            sandbox.await_end("pid");
            assert_eq!(sandbox.files(), ["a.kl", "child", "pid"]);
            if sign == 1 {
                signal(sandbox.read("child").trim().parse().unwrap(), libc::SIGKILL);
            }
        }
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let program = "fn main() -> void {\n process_run(\"kill -HUP $PPID\", List.new#[string]())\n println(\"alive\")\n}";
    let sandbox = Sandbox::with(&[("a.kl", program)]);
    for way in WAYS {
        assert_eq!(sandbox.shell(&format!("trap '' HUP; quince run {way} a.kl")).ok(), "alive\n");
    }
}

#[test]
fn a_signal_loses_no_output() {
    let program = "println \"kept\"\nfio::write(\"pid\", sys::pid())\nwhile true do end";
    for (sent, sign) in [(libc::SIGINT, -1), (libc::SIGTERM, 1), (libc::SIGHUP, 1)] {
        for way in WAYS {
            let sandbox = Sandbox::with(&[("a.kiwi", program)]);
            let run = sandbox.start(sandbox.quince(&["run", way, "a.kiwi"]).process_group(0).stdout(Stdio::piped()));
            signal(sign * i64::from(run.id()), sent);
            let ending = run.wait_with_output().unwrap();
            assert_eq!((ending.status.signal(), &*ending.stdout), (Some(sent), &b"kept\n"[..]));
        }
    }
}

#[test]
fn a_closed_pipe_hides_no_failure() {
    let sandbox = Sandbox::with(&[]);
    for (ending, status, words) in [
        ("throw \"lost\"", 1, "lost"),
        ("eprintln \"own\"\nprintln 2\nexit 3", 3, "own"),
        ("exit 4", 4, ""),
        ("while true do\n  println 2\n  eprint 3\nend", 0, "3"),
    ] {
        sandbox.write("a.kiwi", &format!("println 1\n{ending}"));
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_has(&finish(sandbox.quince(&["run", "-O0", "a.kiwi"]).stdout(writer)).failed(status), &[words]);
    }
}
