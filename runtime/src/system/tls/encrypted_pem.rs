//! Private keys in OpenSSL's traditional form, whose `DEK-Info` header names a cipher for a password.

use std::io::Result;

use aes::cipher::block_padding::Pkcs7;
use aes::cipher::{BlockModeDecrypt, KeyIvInit};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::invalid;
use super::keys::unsupported;
use crate::formats::digest::Algorithm;

const SALT_SIZE: usize = 8;

type Decrypt = fn(&[u8], &[u8], &mut [u8]) -> Option<Vec<u8>>;

/// The DER of the key, if the text holds one that is encrypted so.
pub fn decrypt(text: &[u8], password: &[u8]) -> Result<Option<Vec<u8>>> {
    let text = String::from_utf8_lossy(text);
    let Some((_, rest)) = text.split_once("DEK-Info:") else { return Ok(None) };
    let mut words = rest.split_whitespace().take_while(|word| !word.starts_with("-----"));
    let header = words.next().and_then(|header| header.split_once(','));
    let header = header.and_then(|(cipher, digits)| Some((cipher, from_hexadecimal(digits)?)));
    let (cipher, vector) = header
        .filter(|(_, vector)| vector.len() >= SALT_SIZE)
        .ok_or_else(|| invalid("the key's `DEK-Info` is malformed"))?;
    let (key_size, decrypt): (usize, Decrypt) = match cipher {
        "DES-CBC" => (8, with::<cbc::Decryptor<des::Des>>),
        "DES-EDE3-CBC" => (24, with::<cbc::Decryptor<des::TdesEde3>>),
        "AES-128-CBC" => (16, with::<cbc::Decryptor<aes::Aes128>>),
        "AES-192-CBC" => (24, with::<cbc::Decryptor<aes::Aes192>>),
        "AES-256-CBC" => (32, with::<cbc::Decryptor<aes::Aes256>>),
        _ => return Err(unsupported(format_args!("keys that are encrypted with {cipher}"))),
    };
    // Each half of the cipher's key is the MD5 of the half before it, the password and the salt.
    let half = |before: &[u8]| Algorithm::Md5.digest(&[before, password, &vector[..SALT_SIZE]].concat());
    let first = half(&[]);
    let key = [&first[..], &half(&first)[..]].concat();
    let mut bytes = STANDARD.decode(words.collect::<String>()).map_err(invalid)?;
    decrypt(&key[..key_size], &vector, &mut bytes).map(Some).ok_or_else(|| invalid("the key's password is wrong"))
}

fn with<Mode: KeyIvInit + BlockModeDecrypt>(key: &[u8], vector: &[u8], bytes: &mut [u8]) -> Option<Vec<u8>> {
    Mode::new_from_slices(key, vector).ok()?.decrypt_padded::<Pkcs7>(bytes).ok().map(<[u8]>::to_vec)
}

fn from_hexadecimal(digits: &str) -> Option<Vec<u8>> {
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok()).collect()
}
