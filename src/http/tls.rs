//! HTTPS from PEM files, which are read again when they change.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;

use super::StartError;
use crate::config;

pub struct Tls {
    /// The certificate and the key.
    files: [PathBuf; 2],
    modified: [Option<SystemTime>; 2],
    acceptor: TlsAcceptor,
}

impl Tls {
    /// `None` if HTTPS is not configured.
    pub fn load(settings: &config::Http) -> Result<Option<Tls>, StartError> {
        let (Some(certificate), Some(key)) = (&settings.certificate, &settings.key) else { return Ok(None) };
        let files = [certificate.clone(), key.clone()];
        Ok(Some(Tls { modified: modified(&files), acceptor: read(&files)?, files }))
    }

    pub fn acceptor(&mut self) -> TlsAcceptor {
        let modified = modified(&self.files);
        if std::mem::replace(&mut self.modified, modified) != modified {
            match read(&self.files) {
                Ok(acceptor) => self.acceptor = acceptor,
                Err(error) => {
                    tracing::error!(%error, "the new HTTPS certificate is unusable; the old one stays in use")
                }
            }
        }
        self.acceptor.clone()
    }
}

fn modified(files: &[PathBuf; 2]) -> [Option<SystemTime>; 2] {
    files.each_ref().map(|file| file.metadata().and_then(|metadata| metadata.modified()).ok())
}

fn unusable(path: &Path, problem: impl ToString) -> StartError {
    StartError::TlsFile { path: path.to_owned(), problem: problem.to_string() }
}

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but is the provider that the project builds with"
)]
fn read([certificate, key]: &[PathBuf; 2]) -> Result<TlsAcceptor, StartError> {
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let chain = chain.map_err(|error| unusable(certificate, error))?;
    if chain.is_empty() {
        return Err(unusable(certificate, "it holds no PEM certificate"));
    }
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| unusable(key, error))?;
    let config = ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret))
        .map_err(|error| unusable(key, format!("it is not the key of {}: {error}", certificate.display())))?;
    Ok(Arc::new(config).into())
}
