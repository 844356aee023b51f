//! DEFLATE, gzip, Brotli, Zstandard and ZIP archives, all in memory.

use std::io::{Cursor, Error, Read, Result, Write};

use flate2::Compression;
use flate2::read::{DeflateDecoder, DeflateEncoder, GzEncoder, MultiGzDecoder};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const BUFFER_SIZE: usize = 4096;

fn drain(mut source: impl Read) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    source.read_to_end(&mut data).map(|_| data)
}

pub fn deflate(data: &[u8], is_gzip: bool) -> Result<Vec<u8>> {
    let level = Compression::default();
    if is_gzip { drain(GzEncoder::new(data, level)) } else { drain(DeflateEncoder::new(data, level)) }
}

pub fn inflate(data: &[u8], is_gzip: bool) -> Result<Vec<u8>> {
    if is_gzip { drain(MultiGzDecoder::new(data)) } else { drain(DeflateDecoder::new(data)) }
}

pub fn brotli(data: &[u8]) -> Result<Vec<u8>> {
    const QUALITY: u32 = 5;
    const WINDOW_BITS: u32 = 22;
    drain(brotli::CompressorReader::new(data, BUFFER_SIZE, QUALITY, WINDOW_BITS))
}

pub fn unbrotli(data: &[u8]) -> Result<Vec<u8>> {
    drain(brotli::Decompressor::new(data, BUFFER_SIZE))
}

pub fn zstd(data: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(data, ruzstd::encoding::CompressionLevel::Fastest)
}

pub fn unzstd(data: &[u8]) -> Result<Vec<u8>> {
    drain(ruzstd::decoding::StreamingDecoder::new(data).map_err(Error::other)?)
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
