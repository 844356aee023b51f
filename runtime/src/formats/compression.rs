//! DEFLATE, gzip, Brotli, Zstandard and ZIP archives, all in memory.

use std::io::{Cursor, Error, Read, Result, Write};

use flate2::Compression;
use flate2::read::{DeflateDecoder, DeflateEncoder, GzEncoder, MultiGzDecoder};
use ruzstd::decoding::StreamingDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::panics;

const BUFFER_SIZE: usize = 4096;

fn drain(mut source: impl Read) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    source.read_to_end(&mut data).map(|_| data)
}

/// A decoder that panics on damaged data has only found that it is damaged.
fn decoding<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    panics::contained(decode).unwrap_or_else(|| Err(Error::other("it cannot be decoded")))
}

pub fn deflate(data: &[u8], is_gzip: bool) -> Result<Vec<u8>> {
    let level = Compression::default();
    if is_gzip { drain(GzEncoder::new(data, level)) } else { drain(DeflateEncoder::new(data, level)) }
}

pub fn inflate(data: &[u8], is_gzip: bool) -> Result<Vec<u8>> {
    decoding(|| if is_gzip { drain(MultiGzDecoder::new(data)) } else { drain(DeflateDecoder::new(data)) })
}

pub fn brotli(data: &[u8]) -> Result<Vec<u8>> {
    const QUALITY: u32 = 5;
    const WINDOW_BITS: u32 = 22;
    drain(brotli::CompressorReader::new(data, BUFFER_SIZE, QUALITY, WINDOW_BITS))
}

pub fn unbrotli(data: &[u8]) -> Result<Vec<u8>> {
    decoding(|| drain(brotli::Decompressor::new(data, BUFFER_SIZE)))
}

pub fn zstd(data: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(data, ruzstd::encoding::CompressionLevel::Fastest)
}

/// The data is one or more frames, as in RFC 8878.
pub fn unzstd(mut data: &[u8]) -> Result<Vec<u8>> {
    let mut contents = Vec::new();
    loop {
        decoding(|| read_frame(&mut data, &mut contents))?;
        if data.is_empty() {
            return Ok(contents);
        }
    }
}

fn read_frame(data: &mut &[u8], contents: &mut Vec<u8>) -> Result<()> {
    let mut reader = match StreamingDecoder::new(&mut *data) {
        Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
            return data.split_off(..length as usize).map(drop).ok_or_else(|| Error::other("a frame is cut short"));
        }
        reader => reader.map_err(Error::other)?,
    };
    let (size, frame) = (reader.read_to_end(contents)? as u64, reader.decoder);
    if frame.get_checksum_from_data().is_some_and(|stated| Some(stated) != frame.get_calculated_checksum()) {
        return Err(Error::other("a frame does not have its checksum"));
    }
    // Zero stands for a size that is not stated.
    if ![0, size].contains(&frame.content_size()) {
        return Err(Error::other("a frame does not have its size"));
    }
    Ok(())
}

/// An archive of files, each a name and its contents.
pub fn zip<'d>(files: impl IntoIterator<Item = (String, &'d [u8])>, is_compressed: bool) -> Result<Vec<u8>> {
    let method = if is_compressed { CompressionMethod::Deflated } else { CompressionMethod::Stored };
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        archive.start_file(name, SimpleFileOptions::default().compression_method(method))?;
        archive.write_all(contents)?;
    }
    Ok(archive.finish()?.into_inner())
}

pub fn unzip(data: &[u8]) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
    decoding(|| read_archive(data))
}

fn read_archive(data: &[u8]) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
    let mut archive = ZipArchive::new(Cursor::new(data))?;
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let file = archive.by_index(index)?;
        if !file.is_dir() {
            files.push((file.name_raw().to_owned(), drain(file)?));
        }
    }
    Ok(files)
}
