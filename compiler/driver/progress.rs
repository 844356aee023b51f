//! One line on the terminal that says how far a long build has got.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A build that is over sooner shows nothing.
const QUIET: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(250);
const CLEAR_LINE: &str = "\r\x1B[K";

/// The line is erased when this is dropped.
#[derive(Default)]
pub struct Progress(Option<(Sender<String>, JoinHandle<()>)>);

impl Progress {
    /// Shows nothing unless standard error is a terminal.
    pub fn start() -> Progress {
        if !std::io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|name| name == "dumb") {
            return Progress::default();
        }
        let (sender, stages) = mpsc::channel();
        let show = move || {
            let (start, mut stage) = (Instant::now(), String::new());
            let mut is_shown = false;
            loop {
                match stages.recv_timeout(TICK) {
                    Ok(next) => stage = next,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                if start.elapsed() >= QUIET {
                    is_shown = true;
                    _ = write!(std::io::stderr(), "{CLEAR_LINE}{stage} ({} s)", start.elapsed().as_secs());
                }
            }
            if is_shown {
                _ = write!(std::io::stderr(), "{CLEAR_LINE}");
            }
        };
        Progress(thread::Builder::new().spawn(show).ok().map(|thread| (sender, thread)))
    }

    pub fn set(&self, stage: impl Into<String>) {
        if let Some((sender, _)) = &self.0 {
            _ = sender.send(stage.into());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}
