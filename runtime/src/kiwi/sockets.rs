//! TCP, TLS, UDP and named pipes. The library knows each socket by a number.

use std::fmt::Display;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::raise;
use crate::system::handles::Handles;
use crate::system::hosts::addresses;
use crate::system::socket::{self, Socket, Stream};
use crate::system::tls::trust::Trust;
use crate::system::tls::{self, ClientCheck, Greeting, TlsStream, certificate};
use crate::system::{named_pipe, wait};
use crate::{List, Str};

static SOCKETS: Handles<dyn Stream> = Handles::new();

/// How long it may take to get a conversation going.
const PATIENCE: Duration = Duration::from_secs(30);
/// What a TLS server's certificate is for.
const SERVER_NAMES: [&str; 4] = ["kiwi.local", "localhost", "127.0.0.1", "::1"];

/// Raises a failure, as what could not be done.
pub fn attempt<T>(what: impl Display, work: impl FnOnce() -> io::Result<T>) -> T {
    work().unwrap_or_else(|error| raise("SystemError", format_args!("cannot {what}: {error}")))
}

pub fn find(id: i64) -> io::Result<Arc<dyn Stream>> {
    SOCKETS.get(id).ok_or_else(socket::closed)
}

fn add(stream: impl Stream + 'static) -> i64 {
    SOCKETS.add(Arc::new(stream))
}

fn connect(host: Str, port: i64) -> io::Result<Socket> {
    Socket::connected(&addresses(host, port)?, wait::within(PATIENCE))
}

fn texts_of(address: SocketAddr) -> [Str; 2] {
    [Str::new(address.ip().to_string()), Str::new(address.port().to_string())]
}

fn byte_count(most: i64) -> io::Result<usize> {
    usize::try_from(most).ok().filter(|&most| most > 0).ok_or_else(|| io::Error::other("the size must be positive"))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_listen(host: Str, port: i64, backlog: i32) -> i64 {
    add(attempt(format_args!("listen on {host}:{port}"), || Socket::listening(addresses(host, port)?[0], backlog)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_connect(host: Str, port: i64) -> i64 {
    add(attempt(format_args!("connect to {host}:{port}"), || connect(host, port)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_accept(listener: i64) -> i64 {
    add(attempt("accept a connection", || find(listener)?.socket().accept()))
}

/// The server's certificate must be for `name`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_connect_securely(host: Str, port: i64, name: Str) -> i64 {
    add(attempt(format_args!("connect to {host}:{port}"), || {
        handshake(connect(host, port)?, |socket| tls::client(socket, &name.text(), Trust::USUAL, None))
    }))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_accept_securely(listener: i64) -> i64 {
    static CONFIG: OnceLock<Arc<rustls::ServerConfig>> = OnceLock::new();
    add(attempt("accept a connection", || {
        let config = match CONFIG.get() {
            Some(config) => config.clone(),
            None => tls::server_config(certificate::self_signed(&SERVER_NAMES)?, ClientCheck::None)?,
        };
        let config = CONFIG.get_or_init(|| config).clone();
        handshake(find(listener)?.socket().accept()?, |socket| {
            let greeting = Greeting::default().receive(&socket)?;
            TlsStream::answering(socket, greeting, config)
        })
    }))
}

fn handshake(socket: Socket, start: impl FnOnce(Arc<Socket>) -> io::Result<TlsStream>) -> io::Result<TlsStream> {
    socket.set_timeout(Some(PATIENCE));
    let stream = start(Arc::new(socket))?;
    stream.handshake()?;
    stream.socket().set_timeout(None);
    Ok(stream)
}

/// It raises at the end of the stream.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_receive(socket: i64, most: i64) -> Str {
    attempt("receive", || match find(socket)?.read_up_to(byte_count(most)?)? {
        bytes if bytes.is_empty() => {
            Err(find(socket).err().unwrap_or(io::Error::other("the peer has closed the connection")))
        }
        bytes => Ok(Str::new(bytes)),
    })
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_send(socket: i64, data: Str) {
    attempt("send", || find(socket)?.write_all(&data));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_close_socket(socket: i64) {
    SOCKETS.remove(socket).inspect(|stream| stream.close());
}

/// A time that is not positive means no limit.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_limit_wait(socket: i64, milliseconds: i64) {
    let timeout = (milliseconds > 0).then(|| Duration::from_millis(milliseconds as u64));
    attempt("set a timeout", || find(socket)).socket().set_timeout(timeout);
}

/// The host and the port, of the socket or of its peer.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_address(socket: i64, is_peer: bool) -> List<Str> {
    let ask = if is_peer { Socket::peer_address } else { Socket::own_address };
    List::from_slice(&texts_of(attempt("tell the address", || ask(find(socket)?.socket()))))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_bind(host: Str, port: i64) -> i64 {
    add(attempt(format_args!("bind to {host}:{port}"), || Socket::for_datagrams(addresses(host, port)?[0])))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_send_to(socket: i64, data: Str, host: Str, port: i64) -> usize {
    attempt(format_args!("send to {host}:{port}"), || find(socket)?.socket().send_to(&data, addresses(host, port)?[0]))
}

/// The datagram, and its sender's host and port.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_receive_from(socket: i64, most: i64) -> List<Str> {
    let (data, sender) = attempt("receive", || find(socket)?.socket().receive_from(byte_count(most)?));
    [Str::new(data)].into_iter().chain(texts_of(sender)).collect()
}

/// Waits for the other end.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_open_pipe(name: Str, creates: bool) -> i64 {
    let path = std::env::temp_dir().join(Str::join(&[b"kiwi-pipe-", name.bytes()]).path());
    let open = || if creates { named_pipe::serve(&path) } else { named_pipe::join(&path, PATIENCE) };
    add(attempt(format_args!("open the pipe `{name}`"), open))
}
