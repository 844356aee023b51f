//! A TLS conversation over a socket. Its state is never locked during a wait, so one thread can write while another reads.

use std::io::{ErrorKind, Read, Result, Write};
use std::sync::{Arc, Mutex};

use rustls::server::{Accepted, Acceptor};
use rustls::{Connection, ServerConfig};

use super::trust::Verifier;
use super::{Certificate, invalid};
use crate::system::socket::{Socket, Stream};
use crate::system::{lock, wait};
use crate::threads::Exclusive;

pub struct TlsStream {
    socket: Arc<Socket>,
    connection: Mutex<Connection>,
    /// Two threads in one handshake would take the messages that the other waits for.
    handshaking: Exclusive<()>,
    /// A client's.
    verifier: Option<Arc<Verifier>>,
}

/// A server's side of a conversation, until the client has said which name it wants.
#[derive(Default)]
pub struct Greeting(Acceptor);

impl Greeting {
    /// After `WouldBlock` or `TimedOut` it can be tried again.
    pub fn receive(&mut self, socket: &Socket) -> Result<Accepted> {
        let patience = socket.patience();
        loop {
            let raw = socket.raw()?;
            match wait::unless_pending(self.0.read_tls(&mut &*raw))? {
                Some(0) => return Err(hung_up()),
                Some(_) => {}
                None => wait::until_ready(&*raw, libc::POLLIN, patience)?,
            }
            match self.0.accept() {
                Ok(Some(accepted)) => return Ok(accepted),
                Ok(None) => {}
                Err((error, mut alert)) => return alert.write_all(&mut &*raw).and(Err(invalid(error))),
            }
        }
    }
}

fn hung_up() -> std::io::Error {
    std::io::Error::new(ErrorKind::UnexpectedEof, "the peer hung up during the TLS handshake")
}

impl TlsStream {
    pub(super) fn new(socket: Arc<Socket>, connection: Connection, verifier: Option<Arc<Verifier>>) -> TlsStream {
        TlsStream { socket, connection: Mutex::new(connection), handshaking: Exclusive::new(()), verifier }
    }

    pub fn answering(socket: Arc<Socket>, greeting: Accepted, config: Arc<ServerConfig>) -> Result<TlsStream> {
        match greeting.into_connection(config) {
            Ok(connection) => Ok(TlsStream::new(socket, connection.into(), None)),
            Err((error, mut alert)) => alert.write_all(&mut &*socket.raw()?).and(Err(invalid(error))),
        }
    }

    /// Does nothing once it has succeeded. After `WouldBlock` or `TimedOut` it can be tried again.
    pub fn handshake(&self) -> Result<()> {
        let _alone = self.handshaking.borrow_mut();
        self.exchange_until(true, |connection, has_ended| match connection.is_handshaking() {
            true if has_ended => Err(hung_up()),
            is_handshaking => Ok((!is_handshaking).then_some(())),
        })
    }

    pub fn peer_certificates(&self) -> Vec<Certificate> {
        lock(&self.connection).peer_certificates().unwrap_or_default().to_vec()
    }

    /// Whether the peer showed a certificate that passed every check.
    pub fn is_peer_verified(&self) -> bool {
        self.verifier.as_ref().map_or_else(|| !self.peer_certificates().is_empty(), |verifier| verifier.has_verified())
    }

    /// Sends what is pending, and receives if it `listens`, until there is an outcome. That is told whether the peer has
    /// stopped sending.
    fn exchange_until<T>(
        &self,
        listens: bool,
        mut outcome: impl FnMut(&mut Connection, bool) -> Result<Option<T>>,
    ) -> Result<T> {
        let (patience, mut has_ended) = (self.socket.patience(), false);
        loop {
            let (raw, mut connection) = (self.socket.raw()?, lock(&self.connection));
            let sent = send_pending(&mut connection, &raw);
            if let Some(result) = outcome(&mut connection, has_ended)? {
                return Ok(result);
            }
            if !listens {
                sent?;
            } else if let Some(count) = wait::unless_pending(connection.read_tls(&mut &*raw))? {
                has_ended = count == 0;
                if let Err(error) = connection.process_new_packets() {
                    // The peer is told why, if it still listens.
                    let _ = send_pending(&mut connection, &raw);
                    return Err(invalid(super::trust::explain(error)));
                }
                continue;
            }
            let events =
                if listens { libc::POLLIN } else { 0 } | if connection.wants_write() { libc::POLLOUT } else { 0 };
            drop(connection);
            wait::until_ready(&*raw, events, patience)?;
        }
    }

    fn flush(&self) -> Result<()> {
        self.exchange_until(false, |connection, _| Ok((!connection.wants_write()).then_some(())))
    }
}

/// Sends as much as the socket takes at once.
fn send_pending(connection: &mut Connection, mut raw: &socket2::Socket) -> Result<()> {
    while connection.wants_write() && wait::unless_pending(connection.write_tls(&mut raw))?.is_some() {}
    Ok(())
}

impl Stream for TlsStream {
    fn socket(&self) -> &Socket {
        &self.socket
    }

    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.exchange_until(true, |connection, _| match connection.reader().read(buffer) {
            // Many servers just hang up.
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(Some(0)),
            outcome => wait::unless_pending(outcome),
        })
    }

    fn write_some(&self, bytes: &[u8]) -> Result<usize> {
        self.flush()?;
        let count = lock(&self.connection).writer().write(bytes)?;
        match self.flush() {
            // The bytes are taken, and the next operation goes on sending them.
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => Ok(count),
            outcome => outcome.map(|()| count),
        }
    }

    fn close(&self) {
        self.say_goodbye();
        self.socket.close();
    }
}

impl TlsStream {
    /// Tells the peer that nothing has been cut off, if that needs no waiting.
    pub fn say_goodbye(&self) {
        let mut connection = lock(&self.connection);
        connection.send_close_notify();
        let _ = self.socket.raw().and_then(|raw| send_pending(&mut connection, &raw));
    }
}
