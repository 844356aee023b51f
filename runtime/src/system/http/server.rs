//! A server's side of one connection. It answers a request that is malformed or too large itself, and hangs up.

use std::io::{Error, ErrorKind, Result};
use std::net::Shutdown;
use std::sync::Arc;
use std::time::{Duration, Instant};

use httparse::Status;
use ureq::http::StatusCode;

use super::{Header, checked};
use crate::system::socket::Stream;

const LARGEST_HEAD: usize = 64 << 10;
const MOST_HEADERS: usize = 100;
const LARGEST_BODY: usize = 16 << 20;
/// How long a client may be silent, or take over the head of a request.
const PATIENCE: Duration = Duration::from_secs(30);
/// How long a refused client may go on sending. Hanging up on it would reset the connection, and lose the answer.
const LINGER: Duration = Duration::from_secs(1);
const READ_SIZE: usize = 8 << 10;

pub struct Connection {
    stream: Arc<dyn Stream>,
    unread: Vec<u8>,
    /// What the last request asked for.
    stays_open: bool,
    wants_head_only: bool,
}

pub struct Request {
    pub method: String,
    /// The path and the query, still encoded.
    pub target: String,
    /// Their names are in lower case.
    pub headers: Vec<Header>,
    pub body: Vec<u8>,
}

/// Why there is no request.
enum Failure {
    Gone,
    Refused(StatusCode),
}

type Reading<T> = std::result::Result<T, Failure>;

const MALFORMED: Failure = Failure::Refused(StatusCode::BAD_REQUEST);
const HEAD_TOO_LARGE: Failure = Failure::Refused(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE);
const BODY_TOO_LARGE: Failure = Failure::Refused(StatusCode::PAYLOAD_TOO_LARGE);

impl Request {
    fn values_of(&self, name: &str) -> Vec<&[u8]> {
        let lines = self.headers.iter().filter(|(other, _)| other == name);
        lines.flat_map(|(_, line)| line.split(|&byte| byte == b',')).map(<[u8]>::trim_ascii).collect()
    }

    fn says(&self, name: &str, word: &str) -> bool {
        self.values_of(name).iter().any(|value| value.eq_ignore_ascii_case(word.as_bytes()))
    }
}

impl Connection {
    pub fn new(stream: Arc<dyn Stream>) -> Connection {
        stream.socket().set_timeout(Some(PATIENCE));
        Connection { stream, unread: Vec::new(), stays_open: true, wants_head_only: false }
    }

    /// Nothing once the conversation is over.
    pub fn next_request(&mut self) -> Option<Request> {
        if !self.stays_open {
            return None;
        }
        let failure = match self.read_request() {
            Ok(request) => return Some(request),
            Err(failure) => failure,
        };
        (self.stays_open, self.wants_head_only) = (false, false);
        if let Failure::Refused(status) = failure {
            // The client may be gone, and there is nobody else to tell.
            let _ = self.refuse(status);
        }
        None
    }

    fn refuse(&mut self, status: StatusCode) -> Result<()> {
        self.respond(status.as_u16().into(), &[], status.canonical_reason().unwrap_or_default().as_bytes())?;
        self.stream.socket().raw()?.shutdown(Shutdown::Write)?;
        self.stream.socket().set_timeout(Some(LINGER));
        let start = Instant::now();
        while start.elapsed() < LINGER && !self.stream.read_up_to(usize::MAX)?.is_empty() {}
        Ok(())
    }

    fn read_request(&mut self) -> Reading<Request> {
        let (mut request, is_recent) = self.read_head()?;
        self.stays_open = is_recent && !request.says("connection", "close");
        self.wants_head_only = request.method == "HEAD";
        // A request whose length could be read in two ways might hide another.
        let length = match (&request.values_of("transfer-encoding")[..], &request.values_of("content-length")[..]) {
            ([], []) => Some(0),
            ([], [digits]) if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => {
                let length = String::from_utf8_lossy(digits).parse().ok();
                Some(length.filter(|&length| length <= LARGEST_BODY).ok_or(BODY_TOO_LARGE)?)
            }
            ([coding], []) if coding.eq_ignore_ascii_case(b"chunked") => None,
            _ => return Err(MALFORMED),
        };
        if is_recent && request.says("expect", "100-continue") {
            self.stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n").map_err(|_| Failure::Gone)?;
        }
        request.body = if let Some(length) = length { self.take(length)? } else { self.read_chunks()? };
        Ok(request)
    }

    /// Also gives whether the client speaks HTTP/1.1.
    fn read_head(&mut self) -> Reading<(Request, bool)> {
        self.parse(|bytes| {
            let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let mut head = httparse::Request::new(&mut headers);
            let Status::Complete(length) = head.parse(bytes).map_err(refusal)? else { return Ok(None) };
            let request = Request {
                method: head.method.unwrap_or_default().to_owned(),
                target: head.path.unwrap_or_default().to_owned(),
                headers: head.headers.iter().map(|it| (it.name.to_ascii_lowercase(), it.value.to_vec())).collect(),
                body: Vec::new(),
            };
            Ok(Some((length, (request, head.version == Some(1)))))
        })
    }

    fn read_chunks(&mut self) -> Reading<Vec<u8>> {
        let mut body = Vec::new();
        loop {
            let size = self.parse(|bytes| httparse::parse_chunk_size(bytes).map(complete).map_err(|_| MALFORMED))?;
            if size == 0 {
                break;
            }
            if size > (LARGEST_BODY - body.len()) as u64 {
                return Err(BODY_TOO_LARGE);
            }
            body.extend(self.take(size as usize)?);
            if self.take(2)? != b"\r\n" {
                return Err(MALFORMED);
            }
        }
        self.parse(|bytes| {
            let mut trailers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let parsed = httparse::parse_headers(bytes, &mut trailers).map_err(refusal)?;
            Ok(complete(parsed).map(|(length, _)| (length, ())))
        })?;
        Ok(body)
    }

    /// Reads until a parser gives something, with the number of bytes that it took.
    fn parse<T>(&mut self, parser: impl Fn(&[u8]) -> Reading<Option<(usize, T)>>) -> Reading<T> {
        let mut start = None;
        loop {
            if let Some((length, parsed)) = parser(&self.unread[..self.unread.len().min(LARGEST_HEAD)])? {
                self.unread.drain(..length);
                return Ok(parsed);
            }
            if self.unread.len() >= LARGEST_HEAD {
                return Err(HEAD_TOO_LARGE);
            }
            self.fill(READ_SIZE)?;
            if start.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return Err(Failure::Refused(StatusCode::REQUEST_TIMEOUT));
            }
        }
    }

    fn take(&mut self, count: usize) -> Reading<Vec<u8>> {
        while self.unread.len() < count {
            self.fill(READ_SIZE.max(count - self.unread.len()))?;
        }
        Ok(self.unread.drain(..count).collect())
    }

    fn fill(&mut self, most: usize) -> Reading<()> {
        let bytes = self.stream.read_up_to(most).ok().filter(|bytes| !bytes.is_empty()).ok_or(Failure::Gone)?;
        self.unread.extend(bytes);
        Ok(())
    }

    /// Fails with `InvalidInput`, and sends nothing, if the status or a header cannot be sent.
    pub fn respond(&mut self, status: i64, headers: &[Header], body: &[u8]) -> Result<()> {
        let code = u16::try_from(status).ok().and_then(|code| StatusCode::from_u16(code).ok());
        let code = code.ok_or_else(|| Error::new(ErrorKind::InvalidInput, format!("{status} is not a status")))?;
        let mut message = format!("HTTP/1.1 {status} {}\r\n", code.canonical_reason().unwrap_or_default()).into_bytes();
        for header in headers {
            // Where a response ends is not the program's to say.
            match checked(header)? {
                (name, value) if name == "connection" => {
                    self.stays_open &= !value.as_bytes().eq_ignore_ascii_case(b"close")
                }
                (name, _) if name == "content-length" || name == "transfer-encoding" => {}
                _ => message.extend([header.0.as_bytes(), b": ", &header.1, b"\r\n"].concat()),
            }
        }
        let has_body = !matches!(status, ..200 | 204 | 304);
        if has_body {
            message.extend(format!("Content-Length: {}\r\n", body.len()).bytes());
        }
        message.extend(if self.stays_open { &b"\r\n"[..] } else { b"Connection: close\r\n\r\n" });
        if has_body && !self.wants_head_only {
            message.extend(body);
        }
        self.stream.write_all(&message).inspect_err(|_| self.stays_open = false)
    }
}

fn complete<T>(status: Status<T>) -> Option<T> {
    if let Status::Complete(parsed) = status { Some(parsed) } else { None }
}

fn refusal(error: httparse::Error) -> Failure {
    if error == httparse::Error::TooManyHeaders { HEAD_TOO_LARGE } else { MALFORMED }
}
