//! `fetch`, which asks a server for JSON.

use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::convert::{Mode, scratch, store_value};
use super::shape::Shape;
use super::show::{COMPACT_JSON, plain, text_of};
use super::system::reason;
use crate::error::fail;
use crate::formats::{decode, json};
use crate::list::RawList;
use crate::system::http::{Header, client};
use crate::{Str, Value};

const USUAL_TIMEOUT: Duration = Duration::from_secs(30);
const LONGEST_TIMEOUT: f64 = u32::MAX as f64;
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

struct Options {
    method: String,
    headers: Vec<Header>,
    query: Vec<String>,
    body: String,
    timeout: Duration,
}

impl Options {
    fn of(given: Value) -> Options {
        let (headers, query, body) = Default::default();
        let mut options = Options { method: "GET".into(), headers, query, body, timeout: USUAL_TIMEOUT };
        let Value::Map(given) = plain(given.into(), false) else { return options };
        let text = |value: Value| text_of(Shape::from(value), true);
        let escaped = |value| utf8_percent_encode(&text(value), RESERVED).to_string();
        for (key, value) in given.pairs() {
            match (&*text(key), value) {
                (_, Value::Null) => {}
                ("method", Value::Str(method)) => options.method = method.to_string(),
                ("headers", Value::Map(headers)) => {
                    options.headers.extend(headers.pairs().map(|(name, value)| (text(name), text(value).into())));
                }
                ("query", Value::Map(query)) => {
                    options.query.extend(query.pairs().map(|(name, value)| escaped(name) + "=" + &escaped(value)));
                }
                ("body", body) => options.body = COMPACT_JSON.write(body),
                ("timeout", _) if let Some(seconds) = value.as_number().filter(|&seconds| seconds > 0.0) => {
                    options.timeout = Duration::from_secs_f64(seconds.min(LONGEST_TIMEOUT));
                }
                (key, _) => fail(format!(
                    "the options are `method` (a string), `headers` and `query` (maps), `body` and `timeout` \
                     (a positive number of seconds), and this `{key}` is none of them"
                )),
            }
        }
        if !options.body.is_empty()
            && !options.headers.iter().any(|(name, _)| name.eq_ignore_ascii_case("content-type"))
        {
            options.headers.push(("Content-Type".into(), b"application/json".into()));
        }
        options
    }
}

/// Puts the answer into an empty list, whose type says what it must be.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_fetch(list: RawList, url: Str, options: Value) -> RawList {
    let refuse = |problem: &dyn std::fmt::Display| -> ! { fail(format!("cannot fetch `{url}`: {problem}")) };
    let (bytes, status) = download(&url.text(), Options::of(options)).unwrap_or_else(|error| refuse(&reason(&error)));
    // An answer of any status counts if it fits. If it does not, the status is the likelier cause.
    let unfit = |problem: &dyn std::fmt::Display| -> ! {
        if (200..300).contains(&status) { refuse(problem) } else { refuse(&format!("the status is {status}")) }
    };
    let text = decode(&bytes).unwrap_or_else(|error| unfit(&error));
    let slot = scratch(list.element_info());
    store_value(json::parse(&text).unwrap_or_else(|error| unfit(&error)), slot, Mode::Data)
        .unwrap_or_else(|problem| unfit(&problem));
    list.push(slot);
    list
}

/// Gives the body and the status. What has no scheme is a file.
fn download(url: &str, Options { method, headers, query, body, timeout }: Options) -> std::io::Result<(Vec<u8>, u16)> {
    if let Some(path) =
        url.strip_prefix("file://").or(url.strip_prefix("file:")).or((!url.contains("://")).then_some(url))
    {
        return Ok((std::fs::read(path)?, 200));
    }
    let mut url = url.split('#').next().unwrap_or_default().to_owned();
    for pair in query {
        url.push(if url.contains('?') { '&' } else { '?' });
        url += &pair;
    }
    let response = client::send(client::Request {
        method: &method,
        url: &url,
        headers: &headers,
        body: body.as_bytes(),
        timeout,
    })?;
    Ok((response.body, response.status))
}
