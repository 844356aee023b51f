//! Processes, sockets, TLS, HTTP and SQLite in each language. Each program in `tests/system` runs in a folder of its own,
//! talks only to servers on this machine that it or its test starts, and must print its `NAME.out`.
//!
//! A Haxe program's output is the Neko VM's, unless it says otherwise. The others' is model-written.

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/system").join(name)
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [said, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?} gave {}:\n{said}{errors}", output.status);
    said
}

struct Program {
    folder: TempDir,
    source: PathBuf,
}

impl Program {
    fn build(name: &str, flags: &[&str]) -> Program {
        let (folder, source) = (tempfile::tempdir().unwrap(), source(name));
        let mut file = source.clone();
        if let Some(class) = name.strip_suffix(".hx") {
            let mut haxe = Command::new("haxe");
            haxe.current_dir(&folder).arg("-cp").arg(source.parent().unwrap());
            succeed(haxe.args(["-main", class, "-neko", "out.n", "-D", "use-nekoc"]));
            file = "out.neko".into();
        }
        succeed(support::quince_in(&folder).arg("build").args(flags).arg(file).args(["-o", "program"]));
        Program { folder, source }
    }

    fn command(&self) -> Command {
        let mut command = Command::new(self.folder.path().join("program"));
        // A proxy would take curl's requests elsewhere.
        command.current_dir(&self.folder).env("TMPDIR", self.folder.path()).env("no_proxy", "*");
        command
    }

    /// Which of the larger libraries the executable has.
    fn libraries(&self) -> Vec<&'static str> {
        let symbols = succeed(Command::new("nm").arg(self.folder.path().join("program")));
        let signs =
            [("sockets", "socket2"), ("sqlite", "sqlite3_step"), ("tls", "ring_core"), ("zlib", "deflateInit_")];
        signs.into_iter().filter(|(_, symbol)| symbols.contains(symbol)).map(|(library, _)| library).collect()
    }

    fn check(&self, command: &mut Command) {
        expect_test::expect_file![self.source.with_extension("out")].assert_eq(&succeed(command));
    }
}

/// Each line has a program, its flags, and the libraries that its executable must have, and no more.
macro_rules! programs {
    ($($test:ident: $name:literal $($flag:literal)* [$($library:ident)*];)*) => {$(
        #[test]
        fn $test() {
            let program = Program::build($name, &[$($flag),*]);
            program.check(&mut program.command());
            assert_eq!(program.libraries().join(" "), stringify!($($library)*));
        }
    )*};
}

programs! {
    haxe_child_output: "ChildOutput.hx" "-O0" [];
    haxe_children: "Children.hx" "-O0" [];
    haxe_children_that_fill_their_pipes: "FullPipes.hx" "-O0" [];
    haxe_sockets: "Sockets.hx" "-O0" [sockets];
    haxe_digest: "DigestOfText.hx" "-O0" [sockets tls];
    haxe_compression: "SqueezeBytes.hx" "-O0" [zlib];
    haxe_table: "TableInMemory.hx" "-O0" [sqlite];
    haxe_zlib_and_sqlite: "Data.hx" "-O0" [sqlite zlib];
    neko_libraries_that_are_not_linked: "computed_library.neko" "-O0" [zlib];
    klar_processes: "processes.kl" "-O2" [];
    klar_sockets: "tcp_and_udp.kl" "-O2" "--static" [sockets];
}

#[test]
fn haxe_tls() {
    let program = Program::build("Secure.hx", &["-O0"]);
    succeed(Command::new("sh").arg(source("certificates.sh")).current_dir(&program.folder));
    // The libraries' own memory must survive collections.
    program.check(program.command().env("QUINCE_GC_STRESS", "2000"));
}
