//! Sockets and hosts, over IPv4. An address is an integer whose bytes are in the order of the network.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Shutdown, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use socket2::{Domain, TcpKeepalive, Type};

use crate::neko::bytes::deliver;
use crate::neko::primitive::range;
use crate::neko::{array, fields};
use crate::system::hosts;
use crate::system::socket::{Socket, Stream};
use crate::{Native, Object, Str, Value, error};

pub type Handle = Arc<Socket>;

primitives! {
    socket_init() => true;
    socket_new(is_udp: bool) => wrap(Socket::new(Domain::IPV4, if is_udp { Type::DGRAM } else { Type::STREAM }).ok()?);
    socket_close(socket: &Handle) => succeeded(socket.raw().map(|raw| {
        drop(raw);
        socket.close()
    }))?;
    socket_connect(socket: &Handle, host: i32, port: i32) => succeeded(socket.connect(&address(host, port)?.into(), socket.patience()))?;
    socket_bind(socket: &Handle, host: i32, port: i32) => {
        let raw = socket.raw().ok()?;
        raw.set_reuse_address(true).ok()?;
        succeeded(raw.bind(&address(host, port)?.into()))?
    };
    socket_listen(socket: &Handle, backlog: i32) => succeeded(socket.raw().ok()?.listen(backlog))?;
    socket_accept(socket: &Handle) => wrap(unless_blocked(socket.accept())?);
    socket_shutdown(socket: &Handle, reading: bool, writing: bool) => match (reading, writing) {
        (true, true) => succeeded(socket.raw().ok()?.shutdown(Shutdown::Both))?,
        (true, false) => succeeded(socket.raw().ok()?.shutdown(Shutdown::Read))?,
        (false, true) => succeeded(socket.raw().ok()?.shutdown(Shutdown::Write))?,
        (false, false) => true,
    };
    socket_peer(socket: &Handle) => array(&parts(socket.peer_address().ok()?)?);
    socket_host(socket: &Handle) => array(&parts(socket.own_address().ok()?)?);

    socket_send(socket: &Handle, string: Str, start: usize, length: usize) => {
        unless_blocked(socket.write(&Str::new(range(string, start, length)?)))?
    };
    socket_send_char(socket: &Handle, byte: u8) => succeeded(socket.write_all(&[byte]))?;
    socket_write(socket: &Handle, string: Str) => succeeded(socket.write_all(&Str::new(string)))?;
    socket_recv(socket: &Handle, buffer: Str, start: usize, length: usize) => {
        deliver(buffer, start, unless_blocked(socket.read_up_to(range(buffer, start, length)?.len()))?)?
    };
    socket_recv_char(socket: &Handle) => i32::from(*unless_blocked(socket.read_up_to(1))?.first()?);
    socket_read(socket: &Handle) => Str::new(unless_blocked(socket.read_to_end())?);
    socket_send_to(socket: &Handle, string: Str, start: usize, length: usize, target: Object) => {
        let [host, port] = address_keys().map(|key| target.get(key).and_then(i32::from_value));
        unless_blocked(socket.send_to(&Str::new(range(string, start, length)?), address(host?, port?)?))?
    };
    socket_recv_from(socket: &Handle, buffer: Str, start: usize, length: usize, source: Object) => {
        let (bytes, sender) = unless_blocked(socket.receive_from(range(buffer, start, length)?.len()))?;
        address_keys().into_iter().zip(parts(sender)?).for_each(|(key, part)| source.set(key, part));
        deliver(buffer, start, bytes)?
    };

    socket_set_timeout(socket: &Handle, seconds: Option<f64>) => {
        let timeout = seconds.filter(|&seconds| seconds > 0.0).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        succeeded(socket.raw().map(|_| socket.set_timeout(timeout)))?
    };
    socket_set_blocking(socket: &Handle, waits: bool) => succeeded(socket.raw().map(|_| socket.set_waits(waits)))?;
    socket_set_fast_send(socket: &Handle, is_on: bool) => socket.raw().ok()?.set_tcp_nodelay(is_on).ok()?;
    socket_set_broadcast(socket: &Handle, is_on: bool) => socket.raw().ok()?.set_broadcast(is_on).ok()?;
    socket_set_keepalive(socket: &Handle, is_on: bool, idle: Option<usize>, interval: Option<usize>) => {
        let (raw, seconds) = (socket.raw().ok()?, |count| Duration::from_secs(count as u64));
        match idle.zip(interval).filter(|_| is_on) {
            Some((idle, interval)) => raw.set_tcp_keepalive(&TcpKeepalive::new().with_time(seconds(idle)).with_interval(seconds(interval))),
            None => raw.set_keepalive(is_on),
        }.ok()?
    };

    host_resolve(name: Str) => number(hosts::resolve_v4(&Str::new(name).text()).ok()?);
    host_to_string(host: i32) => Ipv4Addr::from(host.to_ne_bytes()).to_string();
    host_reverse(host: i32) => Str::new(hosts::name_of(host.to_ne_bytes().into())?);
    host_local() => Str::new(hosts::own_name()?);
}

fn wrap(socket: Socket) -> Native {
    Native::new(Handle::new(socket))
}

/// Raises `Blocking` if the socket may not wait, or has waited as long as it may.
pub fn raise_if_blocked(error: &io::Error) {
    if error.kind() == ErrorKind::WouldBlock || error.kind() == ErrorKind::TimedOut && error.raw_os_error().is_none() {
        error::fail("Blocking");
    }
}

fn unless_blocked<T>(outcome: io::Result<T>) -> Option<T> {
    outcome.inspect_err(raise_if_blocked).ok()
}

fn succeeded(outcome: io::Result<()>) -> Option<bool> {
    unless_blocked(outcome).map(|()| true)
}

fn number(host: Ipv4Addr) -> i32 {
    i32::from_ne_bytes(host.octets())
}

fn address(host: i32, port: i32) -> Option<SocketAddr> {
    Some((host.to_ne_bytes(), port.try_into().ok()?).into())
}

fn parts(address: SocketAddr) -> Option<[Value; 2]> {
    let IpAddr::V4(host) = address.ip() else { return None };
    Some([number(host).into(), i32::from(address.port()).into()])
}

fn address_keys() -> [crate::object::Key; 2] {
    [fields::register(b"host"), fields::register(b"port")]
}
