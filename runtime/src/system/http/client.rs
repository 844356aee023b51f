//! The HTTP client: ureq, over our own sockets and TLS. Its own would start threads, and trust other servers.

use std::fmt;
use std::io::{Error, ErrorKind, Read, Result};
use std::sync::Arc;
use std::time::Duration;

use ureq::config::Config;
use ureq::http::{self, Uri};
use ureq::unversioned::resolver::{ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, Transport};
use ureq::{Agent, ResponseExt};

use super::{Header, checked};
use crate::system::socket::{Socket, Stream};
use crate::system::tls::trust::Trust;
use crate::system::{hosts, tls, wait};
use crate::threads::Patience;

pub struct Request<'r> {
    pub method: &'r str,
    pub url: &'r str,
    pub headers: &'r [Header],
    pub body: &'r [u8],
    /// For the whole exchange.
    pub timeout: Duration,
}

pub struct Response {
    pub status: u16,
    /// After any redirections.
    pub url: String,
    /// Their names are in lower case.
    pub headers: Vec<Header>,
    pub body: Vec<u8>,
}

/// Any status counts as an answer.
pub fn send(request: Request) -> Result<Response> {
    let config = Config::builder().proxy(None).http_status_as_error(false).allow_non_standard_methods(true);
    let config = config.user_agent("quince").timeout_global(Some(request.timeout)).build();
    let agent = Agent::with_parts(config, Network, Network);
    let mut head = http::Request::builder().method(request.method).uri(request.url);
    for header in request.headers {
        let (name, value) = checked(header)?;
        head = head.header(name, value);
    }
    let invalid = |error| Error::new(ErrorKind::InvalidInput, error);
    let answer = if request.body.is_empty() && !["POST", "PUT", "PATCH"].contains(&request.method) {
        agent.run(head.body(()).map_err(invalid)?)
    } else {
        agent.run(head.body(request.body).map_err(invalid)?)
    };
    let mut answer = answer.map_err(plain_error)?;
    let mut body = Vec::new();
    answer.body_mut().as_reader().read_to_end(&mut body).map_err(|error| plain_error(error.into()))?;
    let headers = answer.headers().iter().map(|(name, value)| (name.to_string(), value.as_bytes().to_vec())).collect();
    Ok(Response { status: answer.status().as_u16(), url: answer.get_uri().to_string(), headers, body })
}

fn plain_error(error: ureq::Error) -> Error {
    match error {
        ureq::Error::Timeout(_) => ErrorKind::TimedOut.into(),
        error => error.into_io(),
    }
}

#[derive(Debug)]
struct Network;

/// Without the brackets of an IPv6 address.
fn host_of(uri: &Uri) -> &str {
    uri.host().unwrap_or_default().trim_matches(['[', ']'])
}

fn time_left(timeout: NextTimeout) -> Option<Duration> {
    (!timeout.after.is_not_happening()).then(|| *timeout.after)
}

impl Resolver for Network {
    fn resolve(&self, uri: &Uri, _: &Config, _: NextTimeout) -> std::result::Result<ResolvedSocketAddrs, ureq::Error> {
        const MOST_ADDRESSES: usize = 16;
        let usual_port = match uri.scheme_str() {
            Some("http") => 80,
            Some("https") => 443,
            _ => return Err(Error::new(ErrorKind::InvalidInput, "a URL starts with http:// or https://").into()),
        };
        // A port that is out of range must not count as none.
        let written_port = uri.authority().and_then(|authority| authority.as_str().rsplit_once(':'));
        let port = written_port.and_then(|(_, digits)| digits.parse().ok()).map_or(Ok(usual_port), hosts::port)?;
        let mut addresses = self.empty();
        hosts::resolve(host_of(uri), port)?
            .into_iter()
            .take(MOST_ADDRESSES)
            .for_each(|address| addresses.push(address));
        Ok(addresses)
    }
}

impl Connector for Network {
    type Out = Link;

    fn connect(&self, details: &ConnectionDetails, _: Option<()>) -> std::result::Result<Option<Link>, ureq::Error> {
        let timeout = time_left(details.timeout);
        let socket = Arc::new(Socket::connected(&details.addrs, timeout.map_or(Patience::Endless, wait::within))?);
        socket.set_timeout(timeout);
        let stream: Arc<dyn Stream> = if details.needs_tls() {
            let stream = tls::client(socket, host_of(details.uri), Trust::USUAL, None)?;
            stream.handshake()?;
            Arc::new(stream)
        } else {
            socket
        };
        let buffers = LazyBuffers::new(details.config.input_buffer_size(), details.config.output_buffer_size());
        Ok(Some(Link { stream, buffers, is_tls: details.needs_tls() }))
    }
}

struct Link {
    stream: Arc<dyn Stream>,
    buffers: LazyBuffers,
    is_tls: bool,
}

impl fmt::Debug for Link {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Link")
    }
}

impl Transport for Link {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> std::result::Result<(), ureq::Error> {
        self.stream.socket().set_timeout(time_left(timeout));
        Ok(self.stream.write_all(&self.buffers.output()[..amount])?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> std::result::Result<bool, ureq::Error> {
        self.stream.socket().set_timeout(time_left(timeout));
        match self.stream.read(self.buffers.input_append_buf()) {
            Ok(count) => {
                self.buffers.input_appended(count);
                Ok(count > 0)
            }
            Err(error) if error.kind() == ErrorKind::TimedOut => Err(ureq::Error::Timeout(timeout.reason)),
            Err(error) => Err(error.into()),
        }
    }

    /// Each request has a connection of its own, so none can find that its server has closed it meanwhile.
    fn is_open(&mut self) -> bool {
        false
    }

    fn is_tls(&self) -> bool {
        self.is_tls
    }
}
