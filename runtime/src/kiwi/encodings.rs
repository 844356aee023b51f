//! Digests, text encodings of data, and compression.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};
use sha2::Digest;

use super::raise;
use crate::formats::compression;
use crate::{List, Str, Value};

fn sound<T>(result: std::io::Result<T>) -> T {
    result.unwrap_or_else(|problem| raise("ParseError", format_args!("bad compressed data: {problem}")))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_digest(algorithm: Str, data: Str) -> Str {
    match algorithm.bytes() {
        b"md5" => Str::new(md5::Md5::digest(data)),
        b"sha224" => Str::new(sha2::Sha224::digest(data)),
        _ => Str::new(crate::formats::digest::sha256(&data)),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_to_base64(data: Str) -> Str {
    Str::new(STANDARD.encode(data))
}

/// White space is skipped.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_from_base64(text: Str) -> Str {
    let decoded = STANDARD.decode(Vec::from_iter(text.iter().copied().filter(|byte| !byte.is_ascii_whitespace())));
    Str::new(decoded.unwrap_or_else(|problem| raise("ParseError", format_args!("malformed Base64: {problem}"))))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_to_percent(text: Str) -> Str {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'*');
    Str::new(percent_encoding::percent_encode(&text, ESCAPED).to_string())
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_from_percent(text: Str) -> Str {
    Str::new(&*percent_encoding::percent_decode(&text).decode_utf8_lossy())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_deflate(data: Str, is_gzip: bool) -> Str {
    Str::new(sound(compression::deflate(&data, is_gzip)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_inflate(data: Str, is_gzip: bool) -> Str {
    Str::new(sound(compression::inflate(&data, is_gzip)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_brotli(data: Str) -> Str {
    Str::new(sound(compression::brotli(&data)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_unbrotli(data: Str) -> Str {
    Str::new(sound(compression::unbrotli(&data)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_zstd(data: Str) -> Str {
    Str::new(compression::zstd(&data))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_unzstd(data: Str) -> Str {
    Str::new(sound(compression::unzstd(&data)))
}

/// The list has each file's name and then its contents.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_zip(files: Value, is_compressed: bool) -> Str {
    let parts = super::strings::of(files);
    let files = parts.as_chunks().0.iter().map(|[name, contents]| (name.to_string(), contents.bytes()));
    Str::new(sound(compression::zip(files, is_compressed)))
}

/// Each file's name and then its contents.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_unzip(data: Str) -> List<Str> {
    sound(compression::unzip(&data)).into_iter().flat_map(|(name, contents)| [name, contents]).map(Str::new).collect()
}
