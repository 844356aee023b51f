//! HTTP's client and server. Headers travel as a list of strings, in which each name is followed by its value.

use std::sync::Arc;
use std::time::Duration;

use super::sockets::{self, attempt};
use super::strings;
use crate::system::handles::Handles;
use crate::system::http::server::Connection;
use crate::system::http::{Header, client};
use crate::system::socket;
use crate::threads::Exclusive;
use crate::{List, Str, Value};

/// By the numbers of their sockets.
static CONNECTIONS: Handles<Exclusive<Connection>> = Handles::new();

fn headers_of(list: Value) -> Vec<Header> {
    strings::of(list).as_chunks().0.iter().map(|[name, value]| (name.to_string(), value.to_vec())).collect()
}

fn message(start: [&[u8]; 3], headers: &[Header]) -> List<Str> {
    start.into_iter().chain(headers.iter().flat_map(|(name, value)| [name.as_bytes(), value])).map(Str::new).collect()
}

/// Gives the status, the final URL, the body and the headers.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_request(
    headers: Value,
    method: Str,
    url: Str,
    body: Str,
    limit: i64,
) -> List<Str> {
    let (headers, timeout) = (&headers_of(headers), Duration::from_millis(limit.clamp(1, u32::MAX.into()) as u64));
    let request = client::Request { method: &method.text(), url: &url.text(), headers, body: &body, timeout };
    let response = attempt(format_args!("{method} {url}"), || client::send(request));
    message([response.status.to_string().as_bytes(), response.url.as_bytes(), &response.body], &response.headers)
}

/// Gives the method, the target, the body and the headers, or nothing once the conversation is over.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_next_request(socket: i64) -> List<Str> {
    if let (None, Ok(stream)) = (CONNECTIONS.get(socket), sockets::find(socket)) {
        CONNECTIONS.add_as(socket, Arc::new(Exclusive::new(Connection::new(stream))));
    }
    let Some(request) = CONNECTIONS.get(socket).and_then(|connection| connection.borrow_mut().next_request()) else {
        CONNECTIONS.remove(socket);
        return List::default();
    };
    message([request.method.as_bytes(), request.target.as_bytes(), &request.body], &request.headers)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_respond(headers: Value, socket: i64, status: i64, body: Str) {
    let headers = headers_of(headers);
    attempt("respond", || {
        CONNECTIONS.get(socket).ok_or_else(socket::closed)?.borrow_mut().respond(status, &headers, &body)
    });
}
