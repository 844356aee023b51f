//! Temporary folders and child processes that never outlive the compiler. Each is removed when it is dropped, and a
//! thread removes those that are left when a signal ends the process.

use std::ffi::c_int;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io};

use libc::{SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, SIGXFSZ, pid_t};

use crate::{Failure, cannot};

/// A temporary folder.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn folder() -> Result<Scratch, Failure> {
        let mut leftovers = postpone_signals();
        let created = tempfile::Builder::new().prefix("quince-").tempdir();
        let folder =
            created.map_err(|error| cannot("write", &std::env::temp_dir().join("quince"), &error.kind().into()))?;
        leftovers.folders.push(folder.path().to_owned());
        Ok(Scratch(folder.keep()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut leftovers = postpone_signals();
        remove(&self.0);
        leftovers.folders.retain(|folder| *folder != self.0);
    }
}

/// A child process.
pub struct Supervised {
    pub child: Child,
    /// What `kill` takes: the child's id, which is negated if it stands for the child's whole group.
    target: pid_t,
}

impl Supervised {
    /// Starts a child that shares the terminal, and gets any signal that ends the compiler.
    pub fn spawn(command: &mut Command) -> io::Result<Supervised> {
        Supervised::start(command, 1)
    }

    /// Starts a child in a group of its own, so that all which it starts is killed with it.
    pub fn spawn_group(command: &mut Command) -> io::Result<Supervised> {
        Supervised::start(command.process_group(0), -1)
    }

    fn start(command: &mut Command, sign: pid_t) -> io::Result<Supervised> {
        // SAFETY: between fork and exec the closure makes one system call. It covers the signal that cannot be caught.
        unsafe {
            command.pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, SIGKILL as libc::c_ulong);
                Ok(())
            })
        };
        let mut leftovers = postpone_signals();
        let child = command.spawn()?;
        let target = sign * child.id() as pid_t;
        leftovers.processes.push(target);
        Ok(Supervised { child, target })
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        let mut leftovers = postpone_signals();
        leftovers.processes.retain(|&target| target != self.target);
        if self.target < 0 {
            kill(self.target, SIGKILL);
        }
        drop(leftovers);
        // Neither does anything to a child that has been waited for.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub struct Leftovers {
    folders: Vec<PathBuf>,
    processes: Vec<pid_t>,
}

/// While the result is held, a signal waits to end the compiler. The first call starts the thread that watches for one.
pub fn postpone_signals() -> MutexGuard<'static, Leftovers> {
    static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers { folders: Vec::new(), processes: Vec::new() });
    static WATCH: Once = Once::new();
    let lock = || LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner);
    WATCH.call_once(|| {
        let watched = [SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = signal_hook::iterator::Signals::new(watched) else { return };
        let _ = std::thread::Builder::new().spawn(move || {
            // Exceeding the limit on file size is left to show as a failed write.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                let leftovers = lock();
                leftovers.processes.iter().for_each(|&target| kill(target, if target < 0 { SIGKILL } else { signal }));
                leftovers.processes.iter().filter(|&&target| target > 0).for_each(|&child| await_end(child));
                leftovers.folders.iter().for_each(|folder| remove(folder));
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
    lock()
}

/// A signal that `nohup` or a shell has set aside stays so, for the compiler and for the program that it runs.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zero is a valid `sigaction`, and without a new action the call only reads the current one into it.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

fn kill(target: pid_t, signal: c_int) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(target, signal) };
}

/// A child is killed with the compiler, so one that has been asked to end first gets time to write its output.
fn await_end(child: pid_t) {
    const PATIENCE: Duration = Duration::from_secs(3);
    // SAFETY: zeros are a valid `siginfo_t`, which the call fills in only for a child that has ended. It reaps none.
    let is_running = || unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        let options = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
        libc::waitid(libc::P_PID, child as libc::id_t, &mut info, options) == 0 && info.si_pid() == 0
    };
    let start = Instant::now();
    while is_running() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn remove(folder: &Path) {
    // A linker that is still running may add a file while the folder is being emptied. Nothing more can be done about
    // a folder that cannot be removed.
    let _ = fs::remove_dir_all(folder).or_else(|_| fs::remove_dir_all(folder));
}
