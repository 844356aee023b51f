//! Other programs.

use std::io::{self, ErrorKind};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::Arc;

use super::record;
use crate::system::handles::Handles;
use crate::system::process::{self, Finished, Pipe, Process};
use crate::{List, Str, system};

/// Those that have not been waited for, by their ids.
static CHILDREN: Handles<Process> = Handles::new();

/// The shell's status for a program that it cannot find.
const NOT_FOUND: u8 = 127;

fn child(id: i32) -> io::Result<Arc<Process>> {
    CHILDREN.get(id.into()).ok_or_else(|| io::Error::new(ErrorKind::NotFound, "there is no such process"))
}

fn store(finished: io::Result<Finished>, output: &mut Str, errors: &mut Str) -> i32 {
    let Some(finished) = record(finished) else { return -1 };
    (*output, *errors) = (Str::new(finished.output), Str::new(finished.errors));
    system::exit_code(finished.status)
}

/// Runs a shell command with more arguments, stores what it writes, and gives its exit status.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_run(command: Str, arguments: List<Str>, output: &mut Str, errors: &mut Str) -> i32 {
    let mut shell = process::shell(Str::join(&[command.bytes(), b" \"$@\""]).path());
    let started = Process::capture(shell.arg("sh").args(arguments.iter().map(Str::path)));
    store(started.and_then(|process| process.finish()), output, errors)
}

/// Gives the child's id, and stores the descriptors of its pipes. A program that is missing is a child that fails.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_start(program: Str, arguments: List<Str>, output: &mut i32, errors: &mut i32) -> i32 {
    let started = Process::capture(Command::new(program.path()).args(arguments.iter().map(Str::path)));
    let started = started.or_else(|error| match process::is_about_program(&error) {
        true => Process::capture(&mut process::complaint(format!("cannot start `{program}`: {error}"), NOT_FOUND)),
        false => Err(error),
    });
    let Some(process) = record(started) else { return -1 };
    [*output, *errors] = [Pipe::Output, Pipe::Errors].map(|pipe| process.descriptor(pipe).unwrap_or(-1));
    CHILDREN.add_as(process.id.into(), Arc::new(process)) as i32
}

/// Gives 0 while a child runs, 1 if it has exited and 2 if a signal has ended it, and stores that status or signal.
/// One that is unknown counts as having exited with -1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_poll(id: i32, number: &mut i32) -> i32 {
    let state;
    (state, *number) = match child(id).and_then(|child| child.status()) {
        Ok(None) => (0, 0),
        Ok(Some(status)) => status.code().map_or((2, status.signal().unwrap_or(0)), |code| (1, code)),
        Err(_) => (1, -1),
    };
    state
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_read_output(id: i32, most: i32) -> Str {
    Str::new(record(child(id).and_then(|child| child.read(Pipe::Output, super::byte_count(most)?))).unwrap_or_default())
}

/// Like `quince_klar_run`, for a child that has been started.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_finish(id: i32, output: &mut Str, errors: &mut Str) -> i32 {
    let finished = child(id).and_then(|child| child.finish());
    CHILDREN.remove(id.into());
    store(finished, output, errors)
}
