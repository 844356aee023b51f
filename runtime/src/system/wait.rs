//! Waiting for descriptors. Ours never block, so this is where a thread waits for a socket or a pipe.

use std::io::{Error, ErrorKind, Result};
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use libc::pollfd;

use crate::threads::{self, Patience};

pub fn request(descriptor: &impl AsRawFd, events: i16) -> pollfd {
    pollfd { fd: descriptor.as_raw_fd(), events, revents: 0 }
}

pub fn within(time: Duration) -> Patience {
    Instant::now().checked_add(time).map_or(Patience::Endless, Patience::Until)
}

/// Shows what the program has printed, and waits until a request has events. Gives whether one has.
pub fn for_any(requests: &mut [pollfd], patience: Patience) -> Result<bool> {
    crate::io::flush();
    threads::blocking(|| {
        loop {
            let milliseconds = match patience {
                Patience::None => 0,
                Patience::Until(deadline) => {
                    let left = deadline.saturating_duration_since(Instant::now());
                    left.as_micros().div_ceil(1000).try_into().unwrap_or(i32::MAX)
                }
                Patience::Endless => -1,
            };
            // SAFETY: the pointer and the length are those of a live slice.
            match unsafe { libc::poll(requests.as_mut_ptr(), requests.len() as _, milliseconds) } {
                1.. => return Ok(true),
                0 if milliseconds < i32::MAX => return Ok(false),
                0 => {}
                _ if Error::last_os_error().kind() == ErrorKind::Interrupted => {}
                _ => return Err(Error::last_os_error()),
            }
        }
    })
}

/// Fails with `WouldBlock` if there is no patience, and with `TimedOut` when it runs out.
pub fn until_ready(descriptor: &impl AsRawFd, events: i16, patience: Patience) -> Result<()> {
    match (for_any(&mut [request(descriptor, events)], patience)?, patience) {
        (true, _) => Ok(()),
        (false, Patience::None) => Err(ErrorKind::WouldBlock.into()),
        (false, _) => Err(ErrorKind::TimedOut.into()),
    }
}

/// Nothing, for an operation that has to be tried again.
pub fn unless_pending<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(None),
        outcome => outcome.map(Some),
    }
}
