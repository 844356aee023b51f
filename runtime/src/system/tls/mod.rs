//! TLS, by rustls. A client always verifies its server, except that one on this machine may be let off.

pub mod certificate;
mod encrypted_pem;
pub mod keys;
mod stream;
pub mod trust;

use std::io::{Error, ErrorKind, Result};
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, ClientConnection, ServerConfig};

use super::socket::Socket;
pub use stream::{Greeting, TlsStream};
use trust::{Trust, Verifier};

pub type Certificate = CertificateDer<'static>;

/// A certificate, followed by those that vouch for it, and its key.
pub struct Identity {
    pub chain: Vec<Certificate>,
    pub key: PrivateKeyDer<'static>,
}

/// What a server asks of its clients.
pub enum ClientCheck {
    None,
    /// A client may go without a certificate, but not show one that these do not vouch for.
    Optional(Vec<Certificate>),
    Required(Vec<Certificate>),
}

/// rustls would rather have `aws-lc-rs` for its post-quantum key exchange, but that is far more C to build.
#[allow(deprecated)]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn invalid(problem: impl ToString) -> Error {
    Error::new(ErrorKind::InvalidData, problem.to_string())
}

/// Starts a conversation over a connected socket. The server's certificate must be for `name`.
pub fn client(socket: Arc<Socket>, name: &str, trust: Trust, identity: Option<Identity>) -> Result<TlsStream> {
    let name = ServerName::try_from(name.to_owned()).map_err(|_| invalid(format!("`{name}` is not a host's name")))?;
    let verifier = Arc::new(Verifier::new(trust, socket.peer_address()?.ip()));
    let config =
        ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions().map_err(invalid)?;
    let config = config.dangerous().with_custom_certificate_verifier(verifier.clone());
    let config = match identity {
        Some(Identity { chain, key }) => config.with_client_auth_cert(chain, key).map_err(invalid)?,
        None => config.with_no_client_auth(),
    };
    let connection = ClientConnection::new(Arc::new(config), name).map_err(invalid)?;
    Ok(TlsStream::new(socket, connection.into(), Some(verifier)))
}

pub fn server_config(identity: Identity, check: ClientCheck) -> Result<Arc<ServerConfig>> {
    let verifier = |roots| WebPkiClientVerifier::builder_with_provider(Arc::new(trust::store_of(roots)), provider());
    let verifier = match &check {
        ClientCheck::None => Ok(WebPkiClientVerifier::no_client_auth()),
        ClientCheck::Optional(roots) => verifier(roots).allow_unauthenticated().build(),
        ClientCheck::Required(roots) => verifier(roots).build(),
    };
    let config =
        ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions().map_err(invalid)?;
    let config = config.with_client_cert_verifier(verifier.map_err(invalid)?);
    let mut config = config.with_single_cert(identity.chain, identity.key).map_err(invalid)?;
    // A client that closes without reading them would reset the connection, and lose what it has just written.
    config.send_tls13_tickets = 0;
    Ok(Arc::new(config))
}
