//! Which servers a client believes.

use std::net::IpAddr;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::certificate::Details;
use super::{Certificate, provider};

#[derive(Debug)]
pub struct Trust {
    /// The system's, if there are none.
    pub roots: Option<Vec<Certificate>>,
    pub on_loopback: Leniency,
}

/// What is forgiven a server on this machine. Nothing is forgiven any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leniency {
    Nothing,
    /// Its certificate need only be for the right name.
    UnknownIssuer,
    Everything,
}

impl Trust {
    pub const USUAL: Trust = Trust { roots: None, on_loopback: Leniency::UnknownIssuer };
}

/// `SSL_CERT_FILE` and `SSL_CERT_DIR` name others.
pub fn system_roots() -> &'static [Certificate] {
    static ROOTS: LazyLock<Vec<Certificate>> = LazyLock::new(|| rustls_native_certs::load_native_certs().certs);
    &ROOTS
}

pub(super) fn store_of(roots: &[Certificate]) -> RootCertStore {
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates(roots.iter().cloned());
    store
}

/// rustls has no words for the commonest failure.
pub(super) fn explain(error: Error) -> String {
    match error {
        Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::Other(_)) => {
            "invalid peer certificate: no trusted authority vouches for it".to_owned()
        }
        error => error.to_string(),
    }
}

#[derive(Debug)]
pub(super) struct Verifier {
    roots: Option<Vec<Certificate>>,
    leniency: Leniency,
    algorithms: WebPkiSupportedAlgorithms,
    has_verified: AtomicBool,
}

impl Verifier {
    pub fn new(trust: Trust, peer: IpAddr) -> Verifier {
        Verifier {
            roots: trust.roots,
            leniency: if peer.to_canonical().is_loopback() { trust.on_loopback } else { Leniency::Nothing },
            algorithms: provider().signature_verification_algorithms,
            has_verified: AtomicBool::new(false),
        }
    }

    pub fn has_verified(&self) -> bool {
        self.has_verified.load(Ordering::Relaxed)
    }

    fn verify_issuer(&self, own: &CertificateDer, others: &[CertificateDer], now: UnixTime) -> Result<(), Error> {
        let roots = self.roots.as_deref().unwrap_or_else(|| system_roots());
        // A certificate that is trusted itself needs no issuer. It often calls itself an authority, which rustls refuses.
        if roots.contains(own) {
            let is_current = Details::of(own).is_some_and(|details| details.is_valid_at(now.as_secs()));
            return if is_current { Ok(()) } else { Err(CertificateError::Expired.into()) };
        }
        let (own, store) = (ParsedCertificate::try_from(own)?, store_of(roots));
        verify_server_cert_signed_by_trust_anchor(&own, &store, others, now, self.algorithms.all)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        others: &[CertificateDer],
        name: &ServerName,
        _revocation: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let verify_name = || verify_server_name(&ParsedCertificate::try_from(own)?, name);
        if self.leniency == Leniency::UnknownIssuer {
            verify_name()?;
        } else {
            let outcome = self.verify_issuer(own, others, now).and_then(|()| verify_name());
            self.has_verified.store(outcome.is_ok(), Ordering::Relaxed);
            if self.leniency == Leniency::Nothing {
                outcome?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
