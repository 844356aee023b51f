//! Child processes. Whoever waits for a child also drains its pipes, so a full pipe never stops the two of them.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{Error, ErrorKind, Read, Result, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{lock, wait};
use crate::threads::{self, Patience};
use crate::{io, signals};

/// How often a thread looks at what it cannot wait for: a pipe that another is reading, or the end of a child that has
/// handed its pipes on.
const GLANCE: Duration = Duration::from_millis(20);
const PIPE_CAPACITY: usize = 64 << 10;

pub struct Process {
    pub id: u32,
    state: Mutex<State>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pipe {
    Output,
    Errors,
}

struct State {
    child: Child,
    input: Option<Arc<File>>,
    pipes: [Drained; 2],
}

struct Drained {
    /// Nothing once it has ended, or if it was never a pipe.
    file: Option<Arc<File>>,
    unread: VecDeque<u8>,
    /// The threads that wait for this very pipe. Others leave it alone, or those would not be woken.
    readers: usize,
}

pub struct Finished {
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
    pub status: ExitStatus,
}

/// A command line for the shell.
pub fn shell(line: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(line);
    command
}

/// Stands in for a program that could not be started, in a language where that shows as the child's own failure.
pub fn complaint(message: impl AsRef<OsStr>, status: u8) -> Command {
    let mut command = shell(format!(r#"printf '%s\n' "$0" >&2; exit {status}"#));
    command.arg(message);
    command
}

/// Whether a child could not be started because its program is missing or cannot be run.
pub fn is_about_program(error: &Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENOTDIR | libc::EACCES | libc::ENOEXEC))
}

impl Process {
    /// The child sees all that the program has written so far.
    pub fn start(command: &mut Command) -> Result<Process> {
        io::flush();
        signals::postponed(signals::flush_files);
        let mut child = command.spawn()?;
        let input = child.stdin.take().map(|pipe| unblocked(pipe.into()));
        let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
        let pipes = pipes.map(|pipe| Drained { file: pipe.map(unblocked), unread: VecDeque::new(), readers: 0 });
        Ok(Process { id: child.id(), state: Mutex::new(State { child, input, pipes }) })
    }

    /// Starts a child whose output and errors come through pipes.
    pub fn capture(command: &mut Command) -> Result<Process> {
        Process::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()))
    }

    pub fn descriptor(&self, pipe: Pipe) -> Option<i32> {
        lock(&self.state).pipes[pipe as usize].file.as_ref().map(|file| file.as_raw_fd())
    }

    /// Waits for some bytes. There are none at the end.
    pub fn read(&self, pipe: Pipe, most: usize) -> Result<Vec<u8>> {
        lock(&self.state).pipes[pipe as usize].readers += 1;
        let bytes = self.drain_until(Some(pipe), None, false, |state| {
            let Drained { file, unread, .. } = &mut state.pipes[pipe as usize];
            let has_answer = !unread.is_empty() || file.is_none() || most == 0;
            Ok(has_answer.then(|| unread.drain(..most.min(unread.len())).collect()))
        });
        lock(&self.state).pipes[pipe as usize].readers -= 1;
        bytes
    }

    pub fn write(&self, mut bytes: &[u8]) -> Result<()> {
        let input = lock(&self.state).input.clone().ok_or(ErrorKind::BrokenPipe)?;
        self.drain_until(None, Some(&input), false, |_| {
            bytes = &bytes[wait::unless_pending((&*input).write(bytes))?.unwrap_or(0)..];
            Ok(bytes.is_empty().then_some(()))
        })
    }

    pub fn close_input(&self) {
        lock(&self.state).input = None;
    }

    /// Closes the pipes, and leaves the child running.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.input = None;
        state.pipes.iter_mut().for_each(|pipe| (pipe.file, pipe.unread) = (None, VecDeque::new()));
        // One that has ended should not linger.
        let _ = state.child.try_wait();
    }

    /// Nothing while it runs.
    pub fn status(&self) -> Result<Option<ExitStatus>> {
        threads::offer_turn();
        let mut state = lock(&self.state);
        state.drain(None)?;
        state.child.try_wait()
    }

    pub fn kill(&self) -> Result<()> {
        lock(&self.state).child.kill()
    }

    /// Waits for the child's end. What it wrote can still be read.
    pub fn wait(&self) -> Result<ExitStatus> {
        self.drain_until(None, None, true, |state| {
            Ok((state.has_no_pipes() || state.child.try_wait()?.is_some()).then_some(()))
        })?;
        loop {
            if let Some(status) = self.status()? {
                self.close_input();
                return Ok(status);
            }
            io::flush();
            // SAFETY: the call only writes the structure, for which zeros are valid. It leaves the child to be reaped.
            threads::blocking(|| unsafe {
                libc::waitid(libc::P_PID, self.id, &mut std::mem::zeroed(), libc::WEXITED | libc::WNOWAIT)
            });
        }
    }

    /// Waits for the end of the child and of its pipes, and gives what has not been read.
    pub fn finish(&self) -> Result<Finished> {
        let [output, errors] = self.drain_until(None, None, false, |state| {
            Ok(state.has_no_pipes().then(|| state.pipes.each_mut().map(|pipe| std::mem::take(&mut pipe.unread).into())))
        })?;
        Ok(Finished { output, errors, status: self.wait()? })
    }

    /// Asks for an outcome whenever a pipe has news or the `input` has room.
    fn drain_until<T>(
        &self,
        own: Option<Pipe>,
        input: Option<&File>,
        watches_child: bool,
        mut outcome: impl FnMut(&mut State) -> Result<Option<T>>,
    ) -> Result<T> {
        loop {
            let mut state = lock(&self.state);
            if let Some(result) = outcome(&mut state)? {
                return Ok(result);
            }
            state.drain(own)?;
            if let Some(result) = outcome(&mut state)? {
                return Ok(result);
            }
            let files: Vec<Arc<File>> = state.available(own).filter_map(|pipe| pipe.file.clone()).collect();
            drop(state);
            let mut requests: Vec<_> = files.iter().map(|file| wait::request(file, libc::POLLIN)).collect();
            requests.extend(input.map(|input| wait::request(input, libc::POLLOUT)));
            let glances = watches_child || threads::have_started();
            wait::for_any(&mut requests, if glances { wait::within(GLANCE) } else { Patience::Endless })?;
        }
    }
}

impl State {
    fn has_no_pipes(&self) -> bool {
        self.pipes.iter().all(|pipe| pipe.file.is_none())
    }

    fn available(&mut self, own: Option<Pipe>) -> impl Iterator<Item = &mut Drained> {
        let pipes = [Pipe::Output, Pipe::Errors].into_iter().zip(&mut self.pipes);
        pipes.filter(move |(name, pipe)| Some(*name) == own || pipe.readers == 0).map(|(_, pipe)| pipe)
    }

    /// Takes what the pipes hold now.
    fn drain(&mut self, own: Option<Pipe>) -> Result<()> {
        for pipe in self.available(own) {
            let Some(file) = &pipe.file else { continue };
            let mut bytes = Vec::new();
            // One more than it holds shows its end, and a limit keeps a fast writer from holding us here.
            let outcome = wait::unless_pending((&**file).take(PIPE_CAPACITY as u64 + 1).read_to_end(&mut bytes))?;
            if outcome.is_some_and(|count| count <= PIPE_CAPACITY) {
                pipe.file = None;
            }
            pipe.unread.extend(bytes);
        }
        Ok(())
    }
}

fn unblocked(pipe: OwnedFd) -> Arc<File> {
    // SAFETY: this only sets a flag of an open descriptor, at our own end of the pipe.
    unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
    Arc::new(pipe.into())
}
