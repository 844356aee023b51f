//! TCP and UDP. A program knows a socket by its descriptor.

use std::io;
use std::os::fd::AsRawFd;
use std::sync::Arc;

use super::{byte_count, record};
use crate::Str;
use crate::system::handles::Handles;
use crate::system::hosts::{self, addresses};
use crate::system::socket::{self, Socket, Stream};
use crate::threads::Patience;

static SOCKETS: Handles<Socket> = Handles::new();

const BACKLOG: i32 = 128;

fn opened(socket: io::Result<Socket>) -> i32 {
    let register = |socket: Socket| Ok(SOCKETS.add_as(socket.raw()?.as_raw_fd().into(), Arc::new(socket)) as i32);
    record(socket.and_then(register)).unwrap_or(-1)
}

fn using<T>(descriptor: i32, operation: impl FnOnce(&Socket) -> io::Result<T>) -> Option<T> {
    record(SOCKETS.get(descriptor.into()).ok_or_else(socket::closed).and_then(|socket| operation(&socket)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_listen(host: Str, port: i32) -> i32 {
    opened(addresses(host, port).and_then(|addresses| Socket::listening(addresses[0], BACKLOG)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_connect(host: Str, port: i32) -> i32 {
    opened(addresses(host, port).and_then(|addresses| Socket::connected(&addresses, Patience::Endless)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_accept(listener: i32) -> i32 {
    using(listener, Socket::accept).map_or(-1, |socket| opened(Ok(socket)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_receive(socket: i32, most: i32) -> Str {
    Str::new(using(socket, |socket| socket.read_up_to(byte_count(most)?)).unwrap_or_default())
}

/// Gives the count, which falls short only if the socket may not wait.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_send(socket: i32, data: Str) -> i32 {
    let send = |socket: &Socket| match socket.patience() {
        Patience::None => socket.write(&data),
        _ => socket.write_all(&data).map(|()| data.len()),
    };
    using(socket, send).unwrap_or(0) as i32
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_set_waits(socket: i32, waits: bool) {
    using(socket, |socket| socket.raw().map(|_| socket.set_waits(waits)));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_close_socket(socket: i32) {
    SOCKETS.remove(socket.into()).inspect(|socket| socket.close());
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_bind(host: Str, port: i32) -> i32 {
    opened(addresses(host, port).and_then(|addresses| Socket::for_datagrams(addresses[0])))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_send_to(socket: i32, data: Str, host: Str, port: i32) -> i32 {
    using(socket, |socket| socket.send_to(&data, addresses(host, port)?[0])).unwrap_or(0) as i32
}

/// Stores who sent it.
#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_receive_from(socket: i32, most: i32, host: &mut Str, port: &mut i32) -> Str {
    let Some((data, sender)) = using(socket, |socket| socket.receive_from(byte_count(most)?)) else {
        return Str::new("");
    };
    (*host, *port) = (Str::new(sender.ip().to_string()), sender.port().into());
    Str::new(data)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_klar_look_up(host: Str) -> Str {
    Str::new(record(hosts::resolve_v4(&host.text())).map(|address| address.to_string()).unwrap_or_default())
}
