//! A folder of one test's own, with its own temporary folder and cache.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub const EXTENSIONS: [&str; 5] = ["kiwi", "keen", "kl", "mochi", "neko"];
pub const HELLO: &str = "$print(\"hello\\n\");\n";

/// A Klar program that has a shell write the program's id to `pid` and its own to `child`, and then waits for long.
pub const SLEEPER: &str = r#"fn main() -> void {
    process_run("echo $PPID > pid.new; echo $$ > child; mv pid.new pid; exec sleep 30", List.new#[string]())
}
"#;

pub struct Sandbox(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        for folder in ["work", "temporary"] {
            fs::create_dir(sandbox.outside(folder)).unwrap();
        }
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.outside("work").join(name)
    }

    /// A path beside the working folder, such as `temporary` or `cache`.
    pub fn outside(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn make_executable(&self, name: &str) {
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// The working folder's files, after checking that no temporary one is left.
    pub fn files(&self) -> Vec<String> {
        assert_eq!(names_in(&self.outside("temporary")), [""; 0]);
        names_in(&self.path(""))
    }

    pub fn quince(&self, arguments: &[&str]) -> Command {
        let mut quince = crate::support::quince_in(self.path(""));
        self.confine(quince.args(arguments));
        quince
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        finish(&mut self.quince(arguments))
    }

    /// Runs a shell's command line, with `quince` on the PATH.
    pub fn shell(&self, line: &str) -> Ran {
        let folder = Path::new(env!("CARGO_BIN_EXE_quince")).parent().unwrap();
        let mut shell = Command::new("bash");
        shell.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        finish(self.confine(shell.current_dir(self.path("")).args(["-c", line])))
    }

    /// Runs a command line on a terminal, and gives all that it shows.
    pub fn on_terminal(&self, line: &str) -> String {
        self.shell(&format!("TERM=xterm script --quiet --command '{line}' /dev/null")).stdout
    }

    fn confine<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command.env("TMPDIR", self.outside("temporary")).env("XDG_CACHE_HOME", self.outside("cache"));
        command.env_remove("NO_COLOR").env_remove("KLAR_HOME")
    }

    /// Starts a command, and waits until something that it runs has written its id to `pid`.
    pub fn start(&self, command: &mut Command) -> Child {
        // Tests that run in the background, or under nohup, inherit these as ignored.
        let restore_signals = || {
            for signal in [libc::SIGINT, libc::SIGHUP] {
                // SAFETY: the default action needs no handler.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        let child = unsafe { command.pre_exec(restore_signals) }.spawn().unwrap();
        eventually(|| self.path("pid").exists());
        child
    }

    /// Waits for the end of the process whose id a file holds.
    pub fn await_end(&self, name: &str) {
        let status = format!("/proc/{}/stat", self.read(name).trim());
        eventually(|| fs::read_to_string(&status).map_or(true, |status| status.contains(") Z ")));
    }
}

impl Ran {
    /// Standard output, of a command that must have succeeded quietly.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!((self.code, &*self.stderr), (Some(0), ""), "{}", self.stdout);
        self.stdout
    }

    /// Standard error, of a command that must have failed so.
    #[track_caller]
    pub fn failed(self, code: i32) -> String {
        assert_eq!(self.code, Some(code), "{self:?}");
        self.stderr
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|it| it.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

pub fn hello(extension: &str) -> String {
    fs::read_to_string(format!("tests/hello/hello.{extension}")).unwrap()
}

/// A negative id stands for a group.
pub fn signal(id: i64, signal: i32) {
    // SAFETY: the call touches no memory.
    assert_eq!(unsafe { libc::kill(id as i32, signal) }, 0);
}

#[track_caller]
pub fn eventually(holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(25), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "`{part}` is not in:\n{text}"));
}
