//! A signal that ends a program loses none of its output, and reading does not defeat the buffer.

use std::ffi::c_int;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;

use libc::{SIGHUP, SIGINT, SIGTERM};
use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, trial};

const REQUESTS: [c_int; 3] = [SIGINT, SIGTERM, SIGHUP];

/// Each writes to a file and to standard output, creates the file `ready`, and never ends.
const SPINNERS: [(&str, &str); 3] = [
    (
        "a.kiwi",
        "fio::write(\"log\", \"kept\")\nprintln \"started\"\nfio::touch(\"ready\")\nwhile true do [1].clone() end",
    ),
    (
        "a.kl",
        r#"fn main() -> void {
            let log: File = File.open("log", "w")!
            let ready: File = File.open("ready", "w")!
            ready.close()
            log.write_string("kept")
            println("started")
            while true { }
        }"#,
    ),
    (
        "a.neko",
        r#"var open = $loader.loadprim("std@file_open", 2);
        $loader.loadprim("std@file_write", 4)(open("log", "w"), "kept", 0, 4);
        $print("started\n");
        open("ready", "w");
        while true $smake(100);"#,
    ),
];
const CHORUS: &str = r#"fn main() -> void {
    let pool: ThreadPool = ThreadPool.new(3)
    for n: i32 in 0..3 { pool.spawn(|| -> void { while true { println("{n}".repeat(200)) } }) }
    pool.shutdown()
}"#;
const TRAPPER: &str = r#"signal::trap("sigterm", with () do
  println "trapped"
  signal::reset(signal::SIGTERM)
end)
println "ready"
task::wait()
println "went on"
task::sleep(60000)"#;
const COUNTER: &str = "n = 0\nwhile true do\n  n += 1\n  println n % 50 ? n : \"${n}${\" \" * 40000}\"\nend";

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for (file, source) in SPINNERS {
        trials.push(trial(format!("signals flush {file}"), move || buffers_are_written(file, source)));
    }
    let tests: [(&str, fn()); 6] = [
        ("during a write", an_interrupted_write_is_finished),
        ("among threads", threads_lines_stay_whole),
        ("trap", a_trap_lasts_until_it_is_reset),
        ("stalled reader", a_stalled_reader_does_not_keep_the_program),
        ("processor time", a_cap_on_processor_time_ends_the_program),
        ("reading", reading_flushes_only_before_it_waits),
    ];
    trials.extend(tests.map(|(name, test)| trial(format!("signals {name}"), test)));
    trials
}

fn buffers_are_written(file: &str, source: &str) {
    let workspace = built(file, source);
    for signal in REQUESTS {
        let program = start(&workspace);
        // It has passed its last print once it has spun for a few ticks after that file was made.
        wait_until(|| workspace.path("ready").exists());
        let ticks = || status(&program)[11..13].iter().map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>();
        let before = ticks();
        wait_until(|| ticks() > before + 2);
        send(&program, signal);
        let ending = program.wait_with_output().unwrap();
        assert_eq!((ending.status.signal(), &*ending.stdout), (Some(signal), &b"started\n"[..]));
        assert_eq!(std::fs::read_to_string(workspace.path("log")).unwrap(), "kept");
        std::fs::remove_file(workspace.path("ready")).unwrap();
    }
}

/// No line is lost, cut or repeated, whether the program is blocked on a full pipe or running.
fn an_interrupted_write_is_finished() {
    let workspace = built("a.kiwi", COUNTER);
    for round in 0..30 {
        let (mut program, signal) = (start(&workspace), REQUESTS[round % 3]);
        let mut output = vec![0; 1 + round * 9973];
        program.stdout.as_mut().unwrap().read_exact(&mut output).unwrap();
        if round % 2 == 0 {
            wait_until(|| status(&program)[0] == "S");
        }
        send(&program, signal);
        send(&program, signal);
        program.stdout.take().unwrap().read_to_end(&mut output).unwrap();
        assert_eq!(program.wait().unwrap().signal(), Some(signal));
        let output = String::from_utf8(output).unwrap();
        assert!(output.ends_with('\n') && (1..).zip(output.lines()).all(|(n, line)| line.trim().parse() == Ok(n)));
    }
}

fn threads_lines_stay_whole() {
    let workspace = built("a.kl", CHORUS);
    for round in 0..10 {
        let (mut program, mut output) = (start(&workspace), vec![0; 1 + round * 999_983]);
        program.stdout.as_mut().unwrap().read_exact(&mut output).unwrap();
        send(&program, SIGINT);
        program.stdout.take().unwrap().read_to_end(&mut output).unwrap();
        assert_eq!(program.wait().unwrap().signal(), Some(SIGINT));
        assert!(output.chunks(201).all(|line| line == [&[line[0]; 200][..], b"\n"].concat()));
    }
}

fn a_trap_lasts_until_it_is_reset() {
    let workspace = built("a.kiwi", TRAPPER);
    let mut program = start(&workspace);
    let mut lines = BufReader::new(program.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "ready");
    send(&program, SIGTERM);
    assert_eq!([lines.next().unwrap(), lines.next().unwrap()], ["trapped", "went on"]);
    send(&program, SIGTERM);
    assert_eq!(program.wait().unwrap().signal(), Some(SIGTERM));
}

fn a_stalled_reader_does_not_keep_the_program() {
    let workspace = built("a.kiwi", COUNTER);
    let mut program = start(&workspace);
    program.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    wait_until(|| status(&program)[0] == "S");
    send(&program, SIGTERM);
    assert_eq!(program.wait().unwrap().signal(), Some(SIGTERM));
}

fn a_cap_on_processor_time_ends_the_program() {
    let workspace = built(SPINNERS[0].0, SPINNERS[0].1);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -c 0; ulimit -t 20; ulimit -S -t 1; exec ./program"]).current_dir(workspace.path(""));
    let ending = shell.output().unwrap();
    assert_eq!((ending.status.signal(), &*ending.stdout), (Some(libc::SIGXCPU), &b"started\n"[..]));
}

fn reading_flushes_only_before_it_waits() {
    let workspace = built("a.kiwi", "while line = input(\"?\\n\") do print fio::filesize(\"out\") end");
    let mut filter = workspace.program();
    filter.stdin(workspace.file_holding("a\nb\n")).stdout(File::create(workspace.path("out")).unwrap());
    assert_eq!(Ending::of(&mut filter), Ending::success(""));
    assert_eq!(std::fs::read_to_string(workspace.path("out")).unwrap(), "?\n0?\n0?\n");

    workspace.write("out", "");
    let mut dialogue = workspace.program().stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut prompts = BufReader::new(dialogue.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(prompts.next().unwrap(), "?");
    dialogue.stdin.as_mut().unwrap().write_all(b"a\nhalf a line").unwrap();
    assert_eq!(prompts.next().unwrap(), "0?");
    assert!(dialogue.wait().unwrap().success());
}

fn built(file: &str, source: &str) -> Workspace {
    let sources = Workspace::new();
    sources.write(file, source);
    Workspace::with_built(&sources.path(file), "-O0")
}

fn start(workspace: &Workspace) -> Child {
    // Tests that run in the background, or under nohup, inherit some as ignored.
    let restore = || {
        // SAFETY: the default action needs no handler.
        REQUESTS.into_iter().for_each(|signal| _ = unsafe { libc::signal(signal, libc::SIG_DFL) });
        Ok(())
    };
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe { workspace.program().pre_exec(restore).stdout(Stdio::piped()).spawn() }.unwrap()
}

fn send(program: &Child, signal: c_int) {
    // SAFETY: the call touches no memory.
    assert_eq!(unsafe { libc::kill(program.id() as i32, signal) }, 0);
}

/// The fields of `/proc/ID/stat` after the name, of which the first is the state.
fn status(program: &Child) -> Vec<String> {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", program.id())).unwrap();
    status.rsplit_once(") ").unwrap().1.split(' ').map(str::to_owned).collect()
}

fn wait_until(holds: impl Fn() -> bool) {
    let mut pauses = std::iter::repeat_n(Duration::from_millis(5), 12_000);
    while !holds() {
        std::thread::sleep(pauses.next().expect("it never happened"));
    }
}
