//! Keys, digests and signatures.

use super::checked;
use crate::formats::digest::Algorithm;
use crate::system::tls::keys::Key;
use crate::{Native, Str, error};

primitives! {
    key_from_pem(text: Str, is_public: bool, password: Option<Str>) =>
        Native::new(checked(Key::from_pem(&text, is_public, password.map_or(&[], Str::bytes))));
    key_from_der(bytes: Str, is_public: bool) => Native::new(checked(Key::from_der(&bytes, is_public)));
    dgst_make(data: Str, digest: Str) => Str::new(algorithm(digest).digest(&data));
    dgst_sign(data: Str, key: &Key, digest: Str) => Str::new(checked(key.sign(&data, algorithm(digest))));
    dgst_verify(data: Str, signature: Str, key: &Key, digest: Str) => checked(key.has_signed(&data, &signature, algorithm(digest)));
}

fn algorithm(name: Str) -> Algorithm {
    Algorithm::named(&name).unwrap_or_else(|| error::fail("Invalid hash algorithm"))
}
