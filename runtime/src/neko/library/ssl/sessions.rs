//! TLS over a socket. A session is put together by several calls, and starts with its handshake.

use std::cell::{Cell, OnceCell};
use std::io;

use super::certificates::Chain;
use super::checked;
use crate::neko::bytes::deliver;
use crate::neko::fields;
use crate::neko::library::sockets::Handle;
use crate::neko::primitive::{Callback, range};
use crate::system::socket::Stream;
use crate::system::tls::keys::Key;
use crate::system::tls::trust::{self, Leniency, Trust};
use crate::system::tls::{self, ClientCheck, Greeting, Identity, TlsStream};
use crate::threads::{Lock, Patience};
use crate::{Native, Str, Value, error};

#[derive(Default)]
struct Config {
    is_server: bool,
    roots: Cell<Option<&'static Chain>>,
    /// Whether the peer must have a good certificate. Nothing means that it is asked for one, but need not.
    verifies: Cell<Option<bool>>,
    own: Cell<Option<(&'static Chain, &'static Key)>>,
    /// Gives the certificate and the key for the name that a client asks for.
    chooser: Cell<Option<Callback<1>>>,
}

struct Session {
    config: &'static Config,
    socket: Cell<Option<&'static Handle>>,
    name: Cell<Option<Str>>,
    greeting: Cell<Greeting>,
    stream: OnceCell<TlsStream>,
    /// Held while the stream is being made, which may wait.
    starting: Lock,
    is_open: Cell<bool>,
}

primitives! {
    conf_new(is_server: bool) => Native::new(Config { is_server, verifies: Cell::new(Some(!is_server)), ..Config::default() });
    conf_close(_config: &Config) => true;
    conf_set_ca(config: &Config, roots: Option<&Chain>) => assigned(&config.roots, roots);
    conf_set_verify(config: &Config, verifies: Option<bool>) => assigned(&config.verifies, verifies);
    conf_set_cert(config: &Config, chain: &Chain, key: &Key) => assigned(&config.own, Some((chain, key)));
    conf_set_servername_callback(config: &Config, chooser: Callback<1>) => assigned(&config.chooser, Some(chooser));

    ssl_new(config: &Config) => Native::new(Session {
        config,
        socket: Cell::default(),
        name: Cell::default(),
        greeting: Cell::default(),
        stream: OnceCell::new(),
        starting: Lock::default(),
        is_open: Cell::new(true),
    });
    ssl_set_socket(session: &Session, socket: &Handle) => assigned(&session.socket, Some(socket));
    ssl_set_hostname(session: &Session, name: Str) => assigned(&session.name, Some(Str::new(name)));
    ssl_handshake(session: &Session) => session.established().map(|_| true)?;
    ssl_close(session: &Session) => {
        session.is_open.replace(false).then(|| session.stream.get().map(TlsStream::say_goodbye)).map(|_| true)?
    };
    ssl_get_peer_certificate(session: &Session) => session.stream.get().and_then(|stream| Chain::wrap(stream.peer_certificates()));
    ssl_get_verify_result(session: &Session) => session.stream.get().unwrap_or_else(|| error::fail("not available")).is_peer_verified();

    ssl_send(session: &Session, string: Str, start: usize, length: usize) => {
        checked(session.established()?.write(&Str::new(range(string, start, length)?)))
    };
    ssl_send_char(session: &Session, byte: u8) => checked(session.established()?.write_all(&[byte]).map(|()| true));
    ssl_write(session: &Session, string: Str) => checked(session.established()?.write_all(&Str::new(string)).map(|()| true));
    ssl_recv(session: &Session, buffer: Str, start: usize, length: usize) => {
        deliver(buffer, start, checked(session.established()?.read_up_to(range(buffer, start, length)?.len())))?
    };
    ssl_recv_char(session: &Session) => i32::from(*checked(session.established()?.read_up_to(1)).first()?);
    ssl_read(session: &Session) => Str::new(checked(session.established()?.read_to_end()));
}

fn assigned<T>(setting: &Cell<T>, value: T) -> bool {
    setting.set(value);
    true
}

fn identity((chain, key): (&Chain, &Key)) -> Identity {
    Identity { chain: chain.to_vec(), key: checked(key.private()) }
}

/// Releases a lock, also when something is raised.
struct Holding<'l>(&'l Lock);

impl Drop for Holding<'_> {
    fn drop(&mut self) {
        self.0.release();
    }
}

impl Session {
    /// The stream, once its handshake is over.
    fn established(&self) -> Option<&TlsStream> {
        let socket = self.socket.get().filter(|_| self.is_open.get())?;
        if self.stream.get().is_none() {
            self.starting.acquire(Patience::Endless);
            let _holding = Holding(&self.starting);
            if self.stream.get().is_none() {
                let stream = if self.config.is_server { self.answer(socket) } else { self.call(socket) };
                let _ = self.stream.set(checked(stream));
            }
        }
        self.stream.get().inspect(|stream| checked(stream.handshake()))
    }

    /// A program can turn verification off only for a server on this machine.
    fn call(&self, socket: &Handle) -> io::Result<TlsStream> {
        let Config { roots, verifies, own, .. } = self.config;
        let on_loopback = if verifies.get() == Some(true) { Leniency::Nothing } else { Leniency::Everything };
        let name = self.name.get().map_or(socket.peer_address()?.ip().to_string(), |name| name.to_string());
        tls::client(
            socket.clone(),
            &name,
            Trust { roots: roots.get().map(Chain::to_vec), on_loopback },
            own.get().map(identity),
        )
    }

    fn answer(&self, socket: &Handle) -> io::Result<TlsStream> {
        let Config { roots, verifies, own, chooser, .. } = self.config;
        let mut greeting = self.greeting.take();
        let accepted = greeting.receive(socket).inspect_err(|_| self.greeting.set(greeting))?;
        let own = match chooser.get().zip(accepted.client_hello().server_name()) {
            Some((chooser, name)) => certificate_and_key(chooser.call([name.into()])),
            None => own.get(),
        };
        let own = own.ok_or_else(|| io::Error::other("the server has no certificate for this client"))?;
        let roots = || roots.get().map_or_else(|| trust::system_roots().to_vec(), Chain::to_vec);
        let check = match verifies.get() {
            Some(true) => ClientCheck::Required(roots()),
            Some(false) => ClientCheck::None,
            None => ClientCheck::Optional(roots()),
        };
        TlsStream::answering(socket.clone(), accepted, tls::server_config(identity(own), check)?)
    }
}

fn certificate_and_key(choice: Value) -> Option<(&'static Chain, &'static Key)> {
    let field = |name: &[u8]| choice.as_object()?.get(fields::register(name));
    Some((field(b"cert")?.as_native()?, field(b"key")?.as_native()?))
}
