//! Runs one step of a case within its time, and leaves no process behind.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use quince_driver::cleanup::Supervised;

/// A program that prints without end is stopped here, before it fills the disk.
pub const MOST_OUTPUT_MB: u64 = 256;
const LONGEST_PAUSE: Duration = Duration::from_millis(5);

pub struct Finished {
    pub end: End,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

pub enum End {
    Exited(ExitStatus),
    TimedOut,
    Flooded,
}

pub fn run(command: &mut Command, time_left: Duration) -> io::Result<Finished> {
    // Unlike pipes, files never block the child, and can be read to their end while a grandchild still holds them.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut process = Supervised::spawn_group(command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?))?;
    let start = Instant::now();
    let end = loop {
        if let Some(status) = process.child.try_wait()? {
            break End::Exited(status);
        } else if stdout.metadata()?.len() + stderr.metadata()?.len() > MOST_OUTPUT_MB << 20 {
            break End::Flooded;
        } else if start.elapsed() >= time_left {
            break End::TimedOut;
        }
        std::thread::sleep(LONGEST_PAUSE.min(start.elapsed() / 2));
    };
    drop(process);
    // Of a program that was stopped, a sample is enough.
    let limit = if matches!(end, End::Exited(_)) { u64::MAX } else { 2000 };
    Ok(Finished { end, stdout: read(stdout, limit)?, stderr: read(stderr, limit)? })
}

fn read(mut file: File, limit: u64) -> io::Result<Vec<u8>> {
    let mut contents = Vec::new();
    file.rewind()?;
    file.take(limit).read_to_end(&mut contents)?;
    Ok(contents)
}
