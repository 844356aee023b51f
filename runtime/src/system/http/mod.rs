//! HTTP/1.1.

pub mod client;
pub mod server;

use std::io::{Error, ErrorKind, Result};

use ureq::http::{HeaderName, HeaderValue};

/// A name and a value.
pub type Header = (String, Vec<u8>);

/// Refuses a header that would be read as something else, such as one with a line break.
fn checked((name, value): &Header) -> Result<(HeaderName, HeaderValue)> {
    let refuse = |problem: String| Error::new(ErrorKind::InvalidInput, problem);
    let checked_name = HeaderName::try_from(name).map_err(|_| refuse(format!("{name:?} is not a header's name")))?;
    let value = HeaderValue::from_bytes(value);
    Ok((checked_name, value.map_err(|_| refuse(format!("the header `{name}` has a control character")))?))
}
