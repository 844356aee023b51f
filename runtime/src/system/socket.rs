//! Sockets: TCP, UDP and local ones. Any thread may use one, and closing it wakes those that wait for it.

use std::io::{Error, ErrorKind, Read, Result};
use std::mem::MaybeUninit;
use std::net::{Shutdown, SocketAddr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use socket2::{Domain, SockAddr, Type};

use super::{lock, wait};
use crate::threads::Patience;

/// The most that one read gives, and more than any datagram holds.
const LARGEST_READ: usize = 64 << 10;

pub struct Socket {
    /// Nothing once it is closed. An operation holds a copy, so the descriptor is not reused under it.
    open: Mutex<Option<Arc<socket2::Socket>>>,
    timeout: Mutex<Option<Duration>>,
    waits: AtomicBool,
}

/// Bytes in both directions, plain or encrypted.
pub trait Stream: Send + Sync {
    fn socket(&self) -> &Socket;

    /// Waits for some bytes, or gives zero at the end.
    fn read(&self, buffer: &mut [u8]) -> Result<usize>;

    /// Waits until some of the bytes are taken.
    fn write_some(&self, bytes: &[u8]) -> Result<usize>;

    fn close(&self) {
        self.socket().release();
    }

    /// One read, which is empty at the end.
    fn read_up_to(&self, most: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; most.min(LARGEST_READ)];
        let count = self.read(&mut bytes)?;
        bytes.truncate(count);
        Ok(bytes)
    }

    fn read_to_end(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            match self.read_up_to(LARGEST_READ)? {
                more if more.is_empty() => return Ok(bytes),
                more => bytes.extend(more),
            }
        }
    }

    /// Gives how many were written before an error, which it reports only if that is none.
    fn write(&self, bytes: &[u8]) -> Result<usize> {
        let mut count = self.write_some(bytes)?;
        while count < bytes.len()
            && let Ok(more) = self.write_some(&bytes[count..])
        {
            count += more;
        }
        Ok(count)
    }

    fn write_all(&self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[self.write_some(bytes)?..];
        }
        Ok(())
    }
}

pub fn closed() -> Error {
    Error::new(ErrorKind::NotConnected, "the socket is closed")
}

impl Socket {
    pub fn new(domain: Domain, kind: Type) -> Result<Socket> {
        socket2::Socket::new(domain, kind.nonblocking(), None).map(Socket::wrap)
    }

    fn wrap(socket: socket2::Socket) -> Socket {
        Socket { open: Mutex::new(Some(Arc::new(socket))), timeout: Mutex::new(None), waits: AtomicBool::new(true) }
    }

    /// A TCP connection to the first of the addresses that takes one.
    pub fn connected(addresses: &[SocketAddr], patience: Patience) -> Result<Socket> {
        let mut failure = ErrorKind::AddrNotAvailable.into();
        for &address in addresses {
            let attempt = Socket::new(Domain::for_address(address), Type::STREAM).and_then(|socket| {
                socket.raw()?.set_tcp_nodelay(true)?;
                socket.connect(&address.into(), patience).map(|()| socket)
            });
            match attempt {
                Ok(socket) => return Ok(socket),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// A TCP server on that one address.
    pub fn listening(address: SocketAddr, backlog: i32) -> Result<Socket> {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM)?;
        let raw = socket.raw()?;
        // Its connections inherit this.
        raw.set_tcp_nodelay(true)?;
        raw.set_reuse_address(true)?;
        raw.bind(&address.into())?;
        raw.listen(backlog).map(|()| socket)
    }

    /// A UDP socket on that one address.
    pub fn for_datagrams(address: SocketAddr) -> Result<Socket> {
        let socket = Socket::new(Domain::for_address(address), Type::DGRAM)?;
        socket.raw()?.bind(&address.into()).map(|()| socket)
    }

    /// The system's socket, for whatever does not wait.
    pub fn raw(&self) -> Result<Arc<socket2::Socket>> {
        lock(&self.open).clone().ok_or_else(closed)
    }

    fn release(&self) {
        if let Some(raw) = lock(&self.open).take().filter(|raw| Arc::strong_count(raw) > 1) {
            // This wakes whoever waits, even where it fails because nothing is connected.
            let _ = raw.shutdown(Shutdown::Both);
        }
    }

    /// How long each operation may wait, before it fails with `TimedOut`.
    pub fn set_timeout(&self, timeout: Option<Duration>) {
        *lock(&self.timeout) = timeout;
    }

    /// An operation that may not wait fails with `WouldBlock`.
    pub fn set_waits(&self, waits: bool) {
        self.waits.store(waits, Ordering::Relaxed);
    }

    pub fn patience(&self) -> Patience {
        let timeout = *lock(&self.timeout);
        if self.waits.load(Ordering::Relaxed) {
            timeout.map_or(Patience::Endless, wait::within)
        } else {
            Patience::None
        }
    }

    fn when_ready<T>(&self, events: i16, mut operation: impl FnMut(&socket2::Socket) -> Result<T>) -> Result<T> {
        let patience = self.patience();
        loop {
            let raw = self.raw()?;
            if let Some(result) = wait::unless_pending(operation(&raw))? {
                return Ok(result);
            }
            wait::until_ready(&*raw, events, patience)?;
        }
    }

    pub fn connect(&self, address: &SockAddr, patience: Patience) -> Result<()> {
        let raw = self.raw()?;
        match raw.connect(address) {
            Err(error) if matches!(error.raw_os_error(), Some(libc::EINPROGRESS | libc::EALREADY)) => {
                if matches!(patience, Patience::None) {
                    return Err(ErrorKind::WouldBlock.into());
                }
                wait::until_ready(&*raw, libc::POLLOUT, patience)?;
                self.raw()?.take_error()?.map_or(Ok(()), Err)
            }
            outcome => outcome,
        }
    }

    pub fn accept(&self) -> Result<Socket> {
        let accept = |raw: &socket2::Socket| match raw.accept4(libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK) {
            // A client that gave up is no failure of the server's.
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => Err(ErrorKind::Interrupted.into()),
            outcome => outcome,
        };
        self.when_ready(libc::POLLIN, accept).map(|(socket, _)| Socket::wrap(socket))
    }

    pub fn send_to(&self, datagram: &[u8], address: SocketAddr) -> Result<usize> {
        self.when_ready(libc::POLLOUT, |raw| raw.send_to(datagram, &address.into()))
    }

    /// The start of the next datagram, and its sender.
    pub fn receive_from(&self, most: usize) -> Result<(Vec<u8>, SocketAddr)> {
        let mut buffer = vec![MaybeUninit::uninit(); most.min(LARGEST_READ)];
        let (count, sender) = self.when_ready(libc::POLLIN, |raw| raw.recv_from(&mut buffer))?;
        // SAFETY: the system has written so many bytes.
        Ok((unsafe { buffer[..count].assume_init_ref() }.to_vec(), internet(sender)?))
    }

    pub fn own_address(&self) -> Result<SocketAddr> {
        internet(self.raw()?.local_addr()?)
    }

    pub fn peer_address(&self) -> Result<SocketAddr> {
        internet(self.raw()?.peer_addr()?)
    }
}

fn internet(address: SockAddr) -> Result<SocketAddr> {
    address.as_socket().ok_or_else(|| ErrorKind::AddrNotAvailable.into())
}

impl Stream for Socket {
    fn socket(&self) -> &Socket {
        self
    }

    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.when_ready(libc::POLLIN, |mut raw| raw.read(buffer))
    }

    fn write_some(&self, bytes: &[u8]) -> Result<usize> {
        self.when_ready(libc::POLLOUT, |raw| raw.send(bytes))
    }
}
