//! Processes, sockets, TLS, HTTP and SQLite in each language. Each program in `tests/system` runs in a folder of its own,
//! talks only to servers on this machine that it or its test starts, and must print its `NAME.out`.
//!
//! A Haxe program's output is the Neko VM's, unless it says otherwise. The others' is model-written.

mod support;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{fs, thread};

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
    haxe_sockets: "Sockets.hx" "-O0" [sockets tls];
    haxe_digest: "DigestOfText.hx" "-O0" [sockets tls];
    haxe_compression: "SqueezeBytes.hx" "-O0" [zlib];
    haxe_table: "TableInMemory.hx" "-O0" [sqlite];
    haxe_zlib_and_sqlite: "Data.hx" "-O0" [sqlite zlib];
    neko_libraries_that_are_not_linked: "computed_library.neko" "-O0" [zlib];
    klar_processes: "processes.kl" "-O2" [];
    klar_sockets: "tcp_and_udp.kl" "-O2" "--static" [sockets];
    kiwi_sockets: "sockets.kiwi" "-O0" [sockets tls];
    kiwi_web: "web.kiwi" "-O0" [sockets tls];
    kiwi_database: "database.kiwi" "-O1" [sqlite];
}

#[test]
fn haxe_tls() {
    let program = Program::build("Secure.hx", &["-O0"]);
    succeed(Command::new("sh").arg(source("certificates.sh")).current_dir(&program.folder));
    // The libraries' own memory must survive collections.
    program.check(program.command().env("QUINCE_GC_STRESS", "2000"));
}

/// A Kiwi program that prints its port, and ends once it is asked for `/count`.
struct Server {
    child: Child,
    port: u16,
    _program: Program,
}

impl Server {
    fn start(name: &str) -> Server {
        let program = Program::build(name, &["-O0"]);
        let mut server =
            Server { child: program.command().stdout(Stdio::piped()).spawn().unwrap(), port: 0, _program: program };
        let line = BufReader::new(server.child.stdout.take().unwrap()).lines().next();
        server.port = line.unwrap().unwrap().parse().unwrap();
        server
    }

    fn connect(&self) -> BufReader<TcpStream> {
        BufReader::new(TcpStream::connect(("127.0.0.1", self.port)).unwrap())
    }

    fn finish(mut self) -> String {
        let count = ask(&mut self.connect(), "GET /count", "");
        assert!(self.child.wait().unwrap().success());
        count
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Gives the body of a successful answer.
fn ask(connection: &mut BufReader<TcpStream>, request: &str, body: &str) -> String {
    let message = format!("{request} HTTP/1.1\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    connection.get_mut().write_all(message.as_bytes()).unwrap();
    let head: Vec<String> =
        connection.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    assert_eq!(head[0], "HTTP/1.1 200 OK");
    let length = head.iter().find_map(|line| line.strip_prefix("Content-Length: ")).unwrap().parse().unwrap();
    std::io::read_to_string(connection.take(length)).unwrap()
}

#[test]
fn a_kiwi_server_loses_none_of_10000_requests_over_100_connections() {
    let server = Server::start("busy_server.kiwi");
    let mut connections: Vec<_> = (0..100).map(|_| server.connect()).collect();
    thread::scope(|scope| {
        for (client, connection) in connections.iter_mut().enumerate() {
            scope.spawn(move || {
                for number in 0..100 {
                    let body = "fig".repeat(number);
                    let answer = ask(connection, &format!("POST /{client}/{number}"), &body);
                    assert_eq!(answer, format!("{client} {number} {body}"));
                }
            });
        }
    });
    // The connections are still open, and do not keep the server from ending.
    assert_eq!(server.finish(), "10000");
}

#[test]
fn mochi_fetch() {
    let (server, program) = (Server::start("json_server.kiwi"), Program::build("fetch.mochi", &["-O1"]));
    let input = program.folder.path().join("port");
    fs::write(&input, server.port.to_string()).unwrap();
    program.check(program.command().stdin(fs::File::open(input).unwrap()));
    server.finish();
}
