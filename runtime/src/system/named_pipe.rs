//! A two-way pipe between two programs on this machine, which meet at a path. It is a local socket.

use std::fs;
use std::io::{ErrorKind, Result};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::Path;
use std::time::{Duration, Instant};

use socket2::{Domain, SockAddr, Type};

use super::socket::Socket;
use crate::threads::{self, Patience};

const RETRY_INTERVAL: Duration = Duration::from_millis(10);

/// Waits for one program of the same user to join, and then frees the path.
pub fn serve(path: &Path) -> Result<Socket> {
    let (listener, address) = (Socket::new(Domain::UNIX, Type::STREAM)?, SockAddr::unix(path)?);
    if is_abandoned(path, &address) {
        fs::remove_file(path)?;
    }
    listener.raw()?.bind(&address)?;
    let private = fs::set_permissions(path, fs::Permissions::from_mode(0o600));
    let joined = private.and_then(|()| listener.raw()?.listen(1)).and_then(|()| listener.accept());
    // The pipe works even if somebody has removed it already.
    let _ = fs::remove_file(path);
    joined
}

/// A live server refuses a datagram socket as the wrong kind, and so is not disturbed by the question.
fn is_abandoned(path: &Path, address: &SockAddr) -> bool {
    let probe = || Socket::new(Domain::UNIX, Type::DGRAM)?.connect(address, Patience::None);
    path.symlink_metadata().is_ok_and(|file| file.file_type().is_socket())
        && probe().is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
}

/// Waits so long for the server to appear.
pub fn join(path: &Path, patience: Duration) -> Result<Socket> {
    let (address, start) = (SockAddr::unix(path)?, Instant::now());
    loop {
        let socket = Socket::new(Domain::UNIX, Type::STREAM)?;
        match socket.connect(&address, Patience::None).map_err(|error| (error.kind(), error)) {
            Ok(()) => return Ok(socket),
            Err((ErrorKind::NotFound | ErrorKind::ConnectionRefused, _)) if start.elapsed() < patience => {
                threads::sleep(RETRY_INTERVAL)
            }
            Err((_, error)) => return Err(error),
        }
    }
}
