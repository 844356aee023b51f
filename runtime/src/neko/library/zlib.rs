//! The `zlib` library.

use std::cell::RefCell;

use crate::neko::bytes::deliver;
use crate::neko::object;
use crate::neko::primitive::range;
use crate::system::zlib::{self, Flush, Stream};
use crate::{Native, Object, Str, Value, error};

/// Each holds nothing once it has been ended.
struct Deflater(RefCell<Option<Stream>>);
struct Inflater(RefCell<Option<Stream>>);

const LARGEST_WINDOW_BITS: i32 = 15;

primitives! {
    deflate_init(level: i32) => Native::new(Deflater(RefCell::new(Some(checked(Stream::deflating(level))))));
    deflate_buffer(stream: &Deflater, source: Str, from: usize, target: Str, to: usize) => run(&stream.0, source, from, target, to)?;
    deflate_end(stream: &Deflater) => _ = stream.0.take()?;
    deflate_bound(_stream: &Deflater, length: usize) => zlib::deflated_bound(length) as i32;
    inflate_init(window_bits: Option<i32>) => {
        Native::new(Inflater(RefCell::new(Some(checked(Stream::inflating(window_bits.unwrap_or(LARGEST_WINDOW_BITS)))))))
    };
    inflate_buffer(stream: &Inflater, source: Str, from: usize, target: Str, to: usize) => run(&stream.0, source, from, target, to)?;
    inflate_end(stream: &Inflater) => _ = stream.0.take()?;
    set_flush_mode(stream: Value, mode: Str) => either(stream)?.borrow_mut().as_mut()?.flush = match mode.bytes() {
        b"NO" => Flush::No,
        b"SYNC" => Flush::Sync,
        b"FULL" => Flush::Full,
        b"FINISH" => Flush::Finish,
        b"BLOCK" => Flush::Block,
        _ => return None,
    };
    get_adler32(stream: Value) => either(stream)?.borrow().as_ref()?.checksum() as i32;
    update_adler32(sum: i32, string: Str, start: usize, length: usize) => zlib::adler32(sum as u32, range(string, start, length)?) as i32;
    update_crc32(sum: i32, string: Str, start: usize, length: usize) => zlib::crc32(sum as u32, range(string, start, length)?) as i32;
}

fn either(stream: Value) -> Option<&'static RefCell<Option<Stream>>> {
    stream.as_native().map(|Deflater(stream)| stream).or(stream.as_native().map(|Inflater(stream)| stream))
}

fn checked<T>(outcome: Result<T, zlib::Error>) -> T {
    outcome.unwrap_or_else(|zlib::Error { code, message }| match message {
        Some(message) => error::fail(format!("ZLib Error : {message} ({code})")),
        None => error::fail(format!("ZLib Error : {code}")),
    })
}

fn run(stream: &RefCell<Option<Stream>>, source: Str, from: usize, target: Str, to: usize) -> Option<Object> {
    // The two strings may be the same one.
    let mut output = vec![0; target.len().checked_sub(to)?];
    let progress = checked(stream.borrow_mut().as_mut()?.run(source.get(from..)?, &mut output));
    output.truncate(progress.written);
    let written = deliver(target, to, output)?;
    Some(object(&[("done", progress.is_done.into()), ("read", progress.read.into()), ("write", written.into())]))
}
