//! A scratch folder in which to compile and run programs under caps.

use std::ffi::OsStr;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use libtest_mimic::Trial;
use tempfile::TempDir;
use walkdir::WalkDir;

const COMPILER_MEGABYTES: usize = 6000;
const PROGRAM_MEGABYTES: usize = 400;
const SECONDS: usize = 60;

/// A test that fails by panicking.
pub fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

/// The source files under a folder, in order.
pub fn programs_in(folder: &str) -> Vec<PathBuf> {
    let paths = WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    let is_source = |end: &OsStr| ["keen", "kiwi", "kl", "mochi", "neko"].iter().any(|known| end == *known);
    paths.filter(|path| path.extension().is_some_and(is_source)).collect()
}

pub struct Workspace(TempDir);

/// How a process ended. A death by a signal has no status.
#[derive(Debug, PartialEq)]
pub struct Ending {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Ending {
    pub fn of(command: &mut Command) -> Ending {
        let finished = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ending { status: finished.status.code(), output: text(&finished.stdout), errors: text(&finished.stderr) }
    }

    pub fn success(output: &str) -> Ending {
        Ending { status: Some(0), output: output.to_owned(), errors: String::new() }
    }

    #[track_caller]
    pub fn assert_fails_with(&self, words: &str) {
        assert!(self.status == Some(1) && self.errors.contains(words), "expected `{words}`: {self:.2000?}");
    }
}

impl Workspace {
    pub fn new() -> Workspace {
        Workspace(tempfile::tempdir().unwrap())
    }

    /// A workspace with the executable of a program that lies elsewhere.
    pub fn with_built(program: &Path, level: &str) -> Workspace {
        let workspace = Workspace::new();
        let mut quince = workspace.quince(&["build", level, "-o"]);
        quince.arg(workspace.executable()).arg(program.file_name().unwrap()).current_dir(program.parent().unwrap());
        assert_eq!(Ending::of(&mut quince), Ending::success(""));
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn file_holding(&self, text: &str) -> File {
        self.write("input", text);
        File::open(self.0.path().join("input")).unwrap()
    }

    pub fn check(&self, file: &str) -> Ending {
        Ending::of(&mut self.quince(&["check", "--", file]))
    }

    /// Builds a file of the workspace and runs it. If the build fails, this is how that ended.
    pub fn run(&self, file: &str, level: &str) -> Ending {
        let build = Ending::of(&mut self.quince(&["build", level, "-o", "program", "--", file]));
        if build.status == Some(0) { Ending::of(&mut self.program()) } else { build }
    }

    /// The executable that was built last.
    pub fn program(&self) -> Command {
        self.capped(self.executable(), PROGRAM_MEGABYTES)
    }

    fn executable(&self) -> PathBuf {
        self.0.path().join("program")
    }

    fn quince(&self, arguments: &[&str]) -> Command {
        let mut quince = self.capped(env!("CARGO_BIN_EXE_quince"), COMPILER_MEGABYTES);
        quince.args(arguments);
        quince
    }

    fn capped(&self, program: impl AsRef<OsStr>, megabytes: usize) -> Command {
        let script = format!(r#"ulimit -v {} && ulimit -t {SECONDS} && exec "$0" "$@""#, megabytes << 10);
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(script).arg(program).current_dir(&self.0).stdin(Stdio::null());
        shell
    }
}
