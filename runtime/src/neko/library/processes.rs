//! Other programs.

use std::cell::Cell;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::neko::bytes::deliver;
use crate::neko::primitive::{Argument, range};
use crate::system::process::{self, Pipe, Process};
use crate::{List, Native, Str, Value, error};

struct Child {
    process: Process,
    is_open: Cell<bool>,
}

primitives! {
    process_run(program: Str, arguments: Option<List<Value>>) => run(program, arguments)?;
    process_stdout_read(child: &Child, buffer: Str, start: usize, length: usize) => child.read(Pipe::Output, buffer, start, length)?;
    process_stderr_read(child: &Child, buffer: Str, start: usize, length: usize) => child.read(Pipe::Errors, buffer, start, length)?;
    process_stdin_write(child: &Child, string: Str, start: usize, length: usize) => {
        child.open()?.write(&Str::new(range(string, start, length)?)).ok().map(|()| length)?
    };
    process_stdin_close(child: &Child) => child.open()?.close_input();
    process_pid(child: &Child) => child.open()?.id as i32;
    process_kill(child: &Child) => _ = child.open()?.kill();
    process_exit(child: &Child) => {
        let status = child.open()?.wait().ok()?;
        status.code().unwrap_or_else(|| error::fail(format!("process killed by signal {}", status.signal().unwrap_or(0))))
    };
    process_close(child: &Child) => {
        child.open()?.close();
        child.is_open.set(false);
    };
    sys_command(line: Str) => if line.is_empty() { -1 } else {
        let status = Process::start(&mut process::shell(line.path())).ok()?.wait().ok()?;
        status.code().unwrap_or(status.signal().unwrap_or(0) << 8)
    };
}

/// Without arguments, the program is a line for the shell. As on the VM, one that is missing is a child that fails.
fn run(program: Str, arguments: Option<List<Value>>) -> Option<Native> {
    let mut command = if arguments.is_some() { Command::new(program.path()) } else { process::shell(program.path()) };
    for argument in arguments.iter().flat_map(|arguments| arguments.iter()) {
        command.arg(Str::from_value(argument)?.path());
    }
    let start = |command: &mut Command| Process::capture(command.stdin(Stdio::piped()));
    let process = start(&mut command).or_else(|error| {
        let message = Str::join(&[b"Command not found : ", program.bytes()]);
        if process::is_about_program(&error) { start(&mut process::complaint(message.path(), 1)) } else { Err(error) }
    });
    Some(Native::new(Child { process: process.ok()?, is_open: Cell::new(true) }))
}

impl Child {
    fn open(&self) -> Option<&Process> {
        self.is_open.get().then_some(&self.process)
    }

    /// It fails at the end.
    fn read(&self, pipe: Pipe, buffer: Str, start: usize, length: usize) -> Option<usize> {
        let bytes = self.open()?.read(pipe, range(buffer, start, length)?.len()).ok()?;
        deliver(buffer, start, bytes).filter(|&count| count > 0)
    }
}
