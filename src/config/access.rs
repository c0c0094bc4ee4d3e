//! `[tls]`, `[auth]` and `[http]`: who gets in.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use super::values::{file, http_url};
use crate::model::UserId;
use crate::source::{Field, Secret, Table, from_field};

/// PEM files for SIP over TLS.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tls {
    /// Set if and only if `key` is.
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The authorities that sign peers' certificates.
    pub ca: Option<PathBuf>,
}

impl Tls {
    pub(super) fn read(table: &mut Table) -> Tls {
        let (certificate, key) = certificate_and_key(table);
        Tls { certificate, key, ca: file(table, "ca") }
    }
}

fn certificate_and_key(table: &mut Table) -> (Option<PathBuf>, Option<PathBuf>) {
    let (certificate, key) = (file(table, "certificate"), file(table, "key"));
    if certificate.is_some() != key.is_some() {
        table.place().error("certificate and key must be given together");
    }
    (certificate, key)
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum AuthMode {
    /// Registering as a listed public identity binds its user.
    #[default]
    Directory,
    /// Only a valid access token binds.
    Token,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DigestAlgorithm {
    Sha256,
    Md5,
}

from_field! { field:
    AuthMode => field.choice(&[("directory", AuthMode::Directory), ("token", AuthMode::Token)]);
    DigestAlgorithm => field.choice(&[("SHA-256", DigestAlgorithm::Sha256), ("MD5", DigestAlgorithm::Md5)]);
}

#[derive(Debug, Clone, PartialEq)]
pub struct Auth {
    pub mode: AuthMode,
    /// Set in token mode.
    pub issuer: Option<String>,
    pub audience: Option<String>,
    /// In token mode, exactly one of this and `jwks_url` is set.
    pub key_file: Option<PathBuf>,
    pub jwks_url: Option<String>,
    pub jwks_ca: Option<PathBuf>,
    /// Whether a binding ends when its token expires.
    pub expire_with_token: bool,
    /// Whether clients outside `sip.trusted` are challenged. `None`: if any user has a password.
    pub digest: Option<bool>,
    /// In order of preference.
    pub digest_algorithms: Vec<DigestAlgorithm>,
    /// The domain, unless set.
    pub realm: String,
    /// For users to whom neither a profile nor a service configuration gives a limit.
    pub max_authorizations: Option<u32>,
}

impl Default for Auth {
    fn default() -> Auth {
        Auth {
            mode: AuthMode::Directory,
            issuer: None,
            audience: None,
            key_file: None,
            jwks_url: None,
            jwks_ca: None,
            expire_with_token: false,
            digest: None,
            digest_algorithms: vec![DigestAlgorithm::Sha256, DigestAlgorithm::Md5],
            realm: String::new(),
            max_authorizations: None,
        }
    }
}

impl Auth {
    pub(super) fn read(table: &mut Table) -> Auth {
        let default = Auth::default();
        Auth {
            mode: table.get("mode").unwrap_or(default.mode),
            issuer: table.get("issuer"),
            audience: table.get("audience"),
            key_file: file(table, "key_file"),
            jwks_url: http_url(table, "jwks_url"),
            jwks_ca: file(table, "jwks_ca"),
            expire_with_token: table.get("expire_with_token").unwrap_or(default.expire_with_token),
            digest: table.get("digest"),
            digest_algorithms: table
                .field("digest_algorithms")
                .and_then(algorithms)
                .unwrap_or(default.digest_algorithms),
            realm: table.field("realm").and_then(realm).unwrap_or(default.realm),
            max_authorizations: table.number("max_authorizations", 1..=1_000_000),
        }
    }
}

fn algorithms(field: Field) -> Option<Vec<DigestAlgorithm>> {
    if field.items().is_empty() { field.refuse("needs at least one algorithm") } else { field.read() }
}

/// The realm goes into a quoted header parameter.
fn realm(field: Field) -> Option<String> {
    match field.read::<String>()? {
        realm if realm.contains(['"', '\\', '\r', '\n']) => {
            field.refuse("cannot hold quotes, backslashes or line ends")
        }
        realm => Some(realm),
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Http {
    pub listen: SocketAddr,
    pub operators: Vec<Operator>,
    /// Set if and only if `key` is.
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The console's map tiles: a URL with `{z}`, `{x}` and `{y}`.
    pub tiles: Option<String>,
    pub tiles_attribution: Option<String>,
}

/// Whoever presents the token acts with that user's rights.
#[derive(Debug, Clone, PartialEq)]
pub struct Operator {
    pub user: UserId,
    pub token: Secret,
}

impl Http {
    pub(super) fn read(table: &mut Table) -> Http {
        let (certificate, key) = certificate_and_key(table);
        Http {
            listen: table.get("listen").unwrap_or((Ipv4Addr::LOCALHOST, 8080).into()),
            operators: table.sections("operators", Operator::read),
            certificate,
            key,
            tiles: http_url(table, "tiles"),
            tiles_attribution: table.get("tiles_attribution"),
        }
    }
}

impl Operator {
    fn read(table: &mut Table) -> Option<Operator> {
        let (user, token) = (table.require("user"), table.require("token"));
        Some(Operator { user: user?, token: token? })
    }
}
