//! A blocking HTTP(S) GET for small documents: key sets and group documents.

#[cfg(test)]
pub(crate) mod test_server;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use ureq::http::{Response, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FetchSettings {
    /// PEM certificates to trust in place of the system's.
    pub ca_file: Option<PathBuf>,
    /// For the whole exchange, from the name look-up to the last byte.
    pub timeout: Duration,
    pub max_bytes: usize,
}

impl Default for FetchSettings {
    fn default() -> Self {
        FetchSettings { ca_file: None, timeout: Duration::from_secs(5), max_bytes: 16 * 1024 * 1024 }
    }
}

/// What a request carries besides its URL.
#[derive(Clone, Copy, Default)]
pub struct Get<'a> {
    pub bearer: Option<&'a str>,
    /// The ETag of the copy that the caller has.
    pub etag: Option<&'a str>,
    pub headers: &'a [(&'a str, &'a str)],
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fetched {
    NotModified,
    NotFound,
    Body { bytes: Vec<u8>, etag: Option<String> },
}

/// No message holds the URL or the token, since either may be a secret.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FetchError {
    #[error("the URL must have the form http://host/path or https://host/path")]
    BadUrl,
    #[error("cannot read certificates from {}: {cause}", path.display())]
    CaFile { path: PathBuf, cause: String },
    #[error("no complete answer in time")]
    Timeout,
    #[error("the answer is longer than {0} bytes")]
    TooLarge(usize),
    #[error("the answer is a redirect (HTTP {0}), which is not followed: give the final URL")]
    Redirect(u16),
    #[error("the answer is HTTP {0}")]
    Status(u16),
    #[error("{0}")]
    Failed(String),
}

/// Keeps its connections open between requests. Clones share them.
#[derive(Clone)]
pub struct Fetcher {
    agent: ureq::Agent,
    max_bytes: usize,
}

impl Fetcher {
    pub fn new(settings: &FetchSettings) -> Result<Fetcher, FetchError> {
        let roots = match &settings.ca_file {
            Some(path) => read_certificates(path)?,
            None => rustls_native_certs::load_native_certs().certs,
        };
        let roots: Vec<_> = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(crypto())
            .root_certs(RootCerts::new_with_certs(&roots));
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(settings.timeout))
            .max_redirects(0)
            .http_status_as_error(false)
            .user_agent(concat!("mcxd/", env!("CARGO_PKG_VERSION")));
        Ok(Fetcher { agent: config.build().new_agent(), max_bytes: settings.max_bytes })
    }

    pub fn get(&self, url: &str, get: Get) -> Result<Fetched, FetchError> {
        let uri = parse_url(url)?;
        let mut request = self.agent.get(&uri);
        if is_loopback(&uri) {
            request = request.config().proxy(None).build();
        }
        let bearer = get.bearer.map(|token| format!("Bearer {token}"));
        let optional = [("Authorization", bearer.as_deref()), ("If-None-Match", get.etag)];
        let present = optional.into_iter().filter_map(|(name, value)| Some((name, value?)));
        for (name, value) in present.chain(get.headers.iter().copied()) {
            request = request.header(name, value);
        }
        let response = request.call()?;
        match response.status().as_u16() {
            200 | 203 => self.body(response),
            304 if get.etag.is_some() => Ok(Fetched::NotModified),
            404 | 410 => Ok(Fetched::NotFound),
            status @ (301..=303 | 307 | 308) => Err(FetchError::Redirect(status)),
            status => Err(FetchError::Status(status)),
        }
    }

    fn body(&self, response: Response<ureq::Body>) -> Result<Fetched, FetchError> {
        let etag = response.headers().get("ETag").and_then(|etag| etag.to_str().ok()).map(str::to_owned);
        let mut bytes = Vec::new();
        let mut reader = response.into_body().into_reader().take((self.max_bytes as u64).saturating_add(1));
        reader.read_to_end(&mut bytes).map_err(ureq::Error::from)?;
        if bytes.len() > self.max_bytes {
            return Err(FetchError::TooLarge(self.max_bytes));
        }
        Ok(Fetched::Body { bytes, etag })
    }
}

/// Checks a URL without asking for it.
pub fn check_url(url: &str) -> Result<(), FetchError> {
    parse_url(url).map(drop)
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone")]
fn crypto() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn parse_url(url: &str) -> Result<Uri, FetchError> {
    let is_http = |uri: &Uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
    };
    url.parse().ok().filter(is_http).ok_or(FetchError::BadUrl)
}

fn is_loopback(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost") || host.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
}

fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, FetchError> {
    let cause = match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(certificates) if !certificates.is_empty() => return Ok(certificates),
        Ok(_) => "it holds no PEM certificate".to_owned(),
        Err(cause) => cause.to_string(),
    };
    Err(FetchError::CaFile { path: path.to_owned(), cause })
}

impl From<ureq::Error> for FetchError {
    fn from(error: ureq::Error) -> FetchError {
        match error {
            ureq::Error::Timeout(_) => FetchError::Timeout,
            ureq::Error::BadUri(_) => FetchError::BadUrl,
            error => FetchError::Failed(error.to_string()),
        }
    }
}
