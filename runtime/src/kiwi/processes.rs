//! The environment, and other processes.

use std::process::Command;
use std::sync::Arc;

use super::raise;
use super::strings;
use crate::system::handles::Handles;
use crate::system::process::Process;
use crate::system::{self, exit_code};
use crate::{List, Str, Value};

/// The processes that the program has started, by their ids.
static CHILDREN: Handles<Process> = Handles::new();

/// Empty if it is not set.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_variable(name: Str) -> Str {
    system::variable(name).unwrap_or_else(|| Str::new(""))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_variable_names() -> List<Str> {
    std::env::vars_os().map(|(name, _)| Str::from_os(name)).collect()
}

/// Gives whether the system allows such a name and value.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_set_variable(name: Str, value: Str) -> bool {
    system::set_variable(name, Some(value))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_executable() -> Str {
    Str::from_os(std::env::current_exe().unwrap_or_default())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_process_id() -> i64 {
    std::process::id().into()
}

/// `words` is a list of the program and its arguments.
fn launch<T>(words: Value, start: impl FnOnce(&mut Command) -> std::io::Result<T>) -> T {
    let words = strings::of(words);
    start(Command::new(words[0].path()).args(words[1..].iter().copied().map(Str::path)))
        .unwrap_or_else(|error| raise("SystemError", format_args!("cannot start `{}`: {error}", words[0])))
}

/// Gives the new process's id.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_spawn(words: Value) -> i64 {
    let child = launch(words, Process::start);
    CHILDREN.add_as(child.id.into(), Arc::new(child))
}

/// Runs a program to its end, and gives its output, its errors and its exit code.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_capture(words: Value) -> List<Str> {
    let ended = launch(words, |command| Process::capture(command)?.finish());
    [ended.output, ended.errors, exit_code(ended.status).to_string().into()].into_iter().map(Str::new).collect()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_wait(id: i64) -> i64 {
    let status = CHILDREN.get(id).and_then(|child| child.wait().ok());
    exit_code(status.unwrap_or_else(|| raise("SystemError", format_args!("this program did not start process {id}"))))
        .into()
}

/// Zero and negative ids would mean whole groups of processes.
fn send_signal(id: i64, signal: i32) -> bool {
    // SAFETY: `kill` takes any numbers, and touches no memory.
    libc::pid_t::try_from(id).is_ok_and(|id| id > 0 && unsafe { libc::kill(id, signal) } == 0)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_is_running(id: i64) -> bool {
    CHILDREN.get(id).map_or_else(|| send_signal(id, 0), |child| matches!(child.status(), Ok(None)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_kill(id: i64) -> bool {
    let end = |child: Arc<Process>| child.kill().and_then(|()| child.wait()).is_ok();
    CHILDREN.get(id).map_or_else(|| send_signal(id, libc::SIGKILL), end)
}
