//! Cryptographic digests.

use sha2::Digest;

pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    sha2::Sha256::digest(bytes).into()
}

#[derive(Clone, Copy)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
    Ripemd160,
}

impl Algorithm {
    pub fn named(name: &[u8]) -> Option<Algorithm> {
        use Algorithm::*;
        [Md5, Sha1, Sha224, Sha256, Sha384, Sha512, Ripemd160].into_iter().find(|it| it.name().as_bytes() == name)
    }

    pub fn name(self) -> &'static str {
        ["MD5", "SHA1", "SHA224", "SHA256", "SHA384", "SHA512", "RIPEMD160"][self as usize]
    }

    pub fn digest(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Algorithm::Md5 => md5::Md5::digest(bytes).to_vec(),
            Algorithm::Sha1 => sha1::Sha1::digest(bytes).to_vec(),
            Algorithm::Sha224 => sha2::Sha224::digest(bytes).to_vec(),
            Algorithm::Sha256 => sha256(bytes).to_vec(),
            Algorithm::Sha384 => sha2::Sha384::digest(bytes).to_vec(),
            Algorithm::Sha512 => sha2::Sha512::digest(bytes).to_vec(),
            Algorithm::Ripemd160 => ripemd::Ripemd160::digest(bytes).to_vec(),
        }
    }
}
