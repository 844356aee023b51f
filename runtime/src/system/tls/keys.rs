//! Keys, and signatures made with them: RSA with the padding of PKCS #1, and ECDSA.

use std::io::{Error, ErrorKind, Result};

use ring::signature::{self, UnparsedPublicKey, VerificationAlgorithm};
use rustls::SignatureScheme;
use rustls::crypto::ring::sign::any_supported_type;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{PrivateKeyDer, SubjectPublicKeyInfoDer};
use yasna::tags::TAG_BITSTRING;

use super::certificate::{elements, within};
use super::{encrypted_pem, invalid};
use crate::formats::digest::Algorithm;

pub struct Key {
    /// The numbers of an RSA key, or a point of a curve.
    public: Vec<u8>,
    private: Option<PrivateKeyDer<'static>>,
}

const P256_POINT_SIZE: usize = 65;
const P384_POINT_SIZE: usize = 97;
/// How the DER of a sequence starts, and so an RSA key.
const SEQUENCE: u8 = 0x30;

pub(super) fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unsupported, format!("quince does not support {what}"))
}

impl Key {
    pub fn from_pem(text: &[u8], is_public: bool, password: &[u8]) -> Result<Key> {
        if memchr::memmem::find(text, b"BEGIN ENCRYPTED").is_some() {
            return Err(unsupported("keys that are encrypted as PKCS #8"));
        }
        if let Some(bytes) = encrypted_pem::decrypt(text, password)? {
            return Key::from_der(&bytes, is_public);
        }
        if is_public {
            Key::from_der(&SubjectPublicKeyInfoDer::from_pem_slice(text).map_err(invalid)?, true)
        } else {
            Key::from_private(PrivateKeyDer::from_pem_slice(text).map_err(invalid)?)
        }
    }

    pub fn from_der(bytes: &[u8], is_public: bool) -> Result<Key> {
        if !is_public {
            return Key::from_private(PrivateKeyDer::try_from(bytes.to_vec()).map_err(invalid)?);
        }
        let bits = || within(elements(bytes)?.first()?)?.pop().filter(|last| last.tag() == TAG_BITSTRING);
        let public = bits().and_then(|bits| bits.value().get(1..).map(<[u8]>::to_vec));
        Ok(Key { public: public.ok_or_else(|| invalid("it is not a public key"))?, private: None })
    }

    fn from_private(private: PrivateKeyDer<'static>) -> Result<Key> {
        let signer = any_supported_type(&private).map_err(invalid)?;
        let public = signer.public_key().ok_or_else(|| unsupported("this kind of key"))?;
        Ok(Key { private: Some(private), ..Key::from_der(&public, true)? })
    }

    pub fn private(&self) -> Result<PrivateKeyDer<'static>> {
        self.private.as_ref().map(PrivateKeyDer::clone_key).ok_or_else(|| invalid("the key is not a private one"))
    }

    pub fn sign(&self, message: &[u8], digest: Algorithm) -> Result<Vec<u8>> {
        let schemes: &[SignatureScheme] = match digest {
            Algorithm::Sha256 => &[SignatureScheme::RSA_PKCS1_SHA256, SignatureScheme::ECDSA_NISTP256_SHA256],
            Algorithm::Sha384 => &[SignatureScheme::RSA_PKCS1_SHA384, SignatureScheme::ECDSA_NISTP384_SHA384],
            Algorithm::Sha512 => &[SignatureScheme::RSA_PKCS1_SHA512],
            _ => &[],
        };
        let signer = any_supported_type(&self.private()?).map_err(invalid)?.choose_scheme(schemes);
        signer.ok_or_else(|| unfit(digest))?.sign(message).map_err(invalid)
    }

    pub fn has_signed(&self, message: &[u8], signed: &[u8], digest: Algorithm) -> Result<bool> {
        let is_rsa = self.public.first() == Some(&SEQUENCE);
        let algorithm: &'static dyn VerificationAlgorithm = match (digest, self.public.len()) {
            (Algorithm::Sha1, _) if is_rsa => &signature::RSA_PKCS1_1024_8192_SHA1_FOR_LEGACY_USE_ONLY,
            (Algorithm::Sha256, _) if is_rsa => &signature::RSA_PKCS1_1024_8192_SHA256_FOR_LEGACY_USE_ONLY,
            // A signature is as long as its key, and this algorithm would call a shorter one false.
            (Algorithm::Sha384, 256..) if is_rsa => &signature::RSA_PKCS1_2048_8192_SHA384,
            (Algorithm::Sha512, _) if is_rsa => &signature::RSA_PKCS1_1024_8192_SHA512_FOR_LEGACY_USE_ONLY,
            (Algorithm::Sha256, P256_POINT_SIZE) => &signature::ECDSA_P256_SHA256_ASN1,
            (Algorithm::Sha384, P256_POINT_SIZE) => &signature::ECDSA_P256_SHA384_ASN1,
            (Algorithm::Sha256, P384_POINT_SIZE) => &signature::ECDSA_P384_SHA256_ASN1,
            (Algorithm::Sha384, P384_POINT_SIZE) => &signature::ECDSA_P384_SHA384_ASN1,
            _ => return Err(unfit(digest)),
        };
        Ok(UnparsedPublicKey::new(algorithm, &self.public).verify(message, signed).is_ok())
    }
}

fn unfit(digest: Algorithm) -> Error {
    unsupported(format_args!("signatures with this key and {}", digest.name()))
}
