//! TLS for both directions, from PEM files.

use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::WebPkiClientVerifier;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConfig, CommonState, RootCertStore, ServerConfig};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector, client, server};

use super::NetworkError;
use crate::sip::{PeerNames, TlsFiles};

const VERSIONS_ARE_SUPPORTED: &str = "ring supports the default TLS versions";

pub(super) struct Tls {
    identity: Option<Arc<SingleCertAndKey>>,
    authorities: Option<Arc<RootCertStore>>,
    acceptor: Option<TlsAcceptor>,
    /// Made on first use, since it may have to read the system's authorities.
    connector: OnceLock<TlsConnector>,
}

impl Tls {
    pub fn load(files: &TlsFiles, listens: bool) -> Result<Tls, NetworkError> {
        let identity = match (&files.certificate, &files.key) {
            (Some(certificate), Some(key)) => Some(identity(certificate, key)?),
            (None, None) if !listens => None,
            _ => return Err(NetworkError::NoCertificate),
        };
        let authorities = files.ca.as_deref().map(authorities).transpose()?;
        let verifier = match (&authorities, &files.ca) {
            (Some(roots), Some(path)) => WebPkiClientVerifier::builder_with_provider(roots.clone(), provider())
                .allow_unauthenticated()
                .build()
                .map_err(|error| unusable(path, error))?,
            _ => WebPkiClientVerifier::no_client_auth(),
        };
        let acceptor = identity.clone().map(|identity| {
            let builder = ServerConfig::builder_with_provider(provider());
            let builder = builder.with_safe_default_protocol_versions().expect(VERSIONS_ARE_SUPPORTED);
            Arc::new(builder.with_client_cert_verifier(verifier).with_cert_resolver(identity)).into()
        });
        Ok(Tls { identity, authorities, acceptor, connector: OnceLock::new() })
    }

    pub async fn accept(&self, socket: TcpStream) -> io::Result<server::TlsStream<TcpStream>> {
        self.acceptor.as_ref().ok_or_else(|| io::Error::other("no certificate"))?.accept(socket).await
    }

    pub async fn connect(&self, name: String, socket: TcpStream) -> io::Result<client::TlsStream<TcpStream>> {
        let name = ServerName::try_from(name).map_err(io::Error::other)?;
        self.connector.get_or_init(|| self.connector()).connect(name, socket).await
    }

    fn connector(&self) -> TlsConnector {
        let roots = self.authorities.clone().unwrap_or_else(|| {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            roots.into()
        });
        let builder = ClientConfig::builder_with_provider(provider());
        let builder = builder.with_safe_default_protocol_versions().expect(VERSIONS_ARE_SUPPORTED);
        let builder = builder.with_root_certificates(roots);
        Arc::new(match self.identity.clone() {
            Some(identity) => builder.with_client_cert_resolver(identity),
            None => builder.with_no_client_auth(),
        })
        .into()
    }
}

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but is the provider that the project builds with"
)]
fn provider() -> Arc<CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

fn unusable(path: &Path, problem: impl ToString) -> NetworkError {
    NetworkError::TlsFile { path: path.to_owned(), problem: problem.to_string() }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, NetworkError> {
    let read = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let certificates = read.map_err(|error| unusable(path, error))?;
    if certificates.is_empty() { Err(unusable(path, "it holds no PEM certificate")) } else { Ok(certificates) }
}

fn identity(certificate: &Path, key: &Path) -> Result<Arc<SingleCertAndKey>, NetworkError> {
    let chain = certificates(certificate)?;
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| unusable(key, error))?;
    let pair = CertifiedKey::from_der(chain, secret, &provider())
        .map_err(|error| unusable(key, format!("it is not the key of {}: {error}", certificate.display())))?;
    Ok(Arc::new(pair.into()))
}

fn authorities(path: &Path) -> Result<Arc<RootCertStore>, NetworkError> {
    let mut roots = RootCertStore::empty();
    for certificate in certificates(path)? {
        roots.add(certificate).map_err(|error| unusable(path, error))?;
    }
    Ok(roots.into())
}

/// The names in the certificate that the handshake verified, if the peer showed one.
pub(super) fn peer_names(session: &CommonState) -> Option<PeerNames> {
    let certificate = webpki::EndEntityCert::try_from(session.peer_certificates()?.first()?).ok()?;
    Some(certificate.valid_dns_names().chain(certificate.valid_uri_names()).map(str::to_owned).collect())
}
