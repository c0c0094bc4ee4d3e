//! A `postgres://` URL, with libpq's `sslmode` and `sslrootcert`, which the driver knows only in part.

use std::fmt;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};

use super::session::describe;
use super::tls::{Roots, Verify};
use crate::store::error::{Result, StoreError};

pub struct Address {
    pub(super) config: Config,
    pub(super) verify: Verify,
}

impl Address {
    pub fn parse(url: &str) -> Result<Address> {
        // As the driver reads it: a password may hold a question mark.
        let host_at = url.find('@').unwrap_or(0);
        let (base, query) = url.split_at(url[host_at..].find('?').map_or(url.len(), |at| host_at + at));
        // The driver would take the rest of the password for the host, which errors and the log show.
        if base.matches('@').count() > 1 {
            return Err(StoreError::Setting("write an @ in the user, password or database as %40".into()));
        }
        let (mut mode, mut roots, mut others) = (None, None, Vec::new());
        for parameter in query.trim_start_matches('?').split('&').filter(|parameter| !parameter.is_empty()) {
            match parameter.split_once('=') {
                Some(("sslmode", value)) => mode = Some(value),
                Some(("sslrootcert", "system")) => roots = Some(Roots::System),
                Some(("sslrootcert", path)) => {
                    roots = Some(Roots::File(percent_decode_str(path).decode_utf8_lossy().into_owned().into()));
                }
                _ => others.push(parameter),
            }
        }
        let mut config: Config =
            format!("{base}?{}", others.join("&")).parse().map_err(|error| StoreError::Setting(describe(&error)))?;
        if config.get_hosts().is_empty() {
            return Err(StoreError::Setting("it needs a host, as in postgres://user@host/database".into()));
        }
        let (mode, verify) = security(mode, roots).map_err(|problem| StoreError::Setting(problem.into()))?;
        config.ssl_mode(mode);
        Ok(Address { config, verify })
    }
}

fn security(mode: Option<&str>, roots: Option<Roots>) -> std::result::Result<(SslMode, Verify), &'static str> {
    Ok(match (mode, roots) {
        (Some("disable"), _) => (SslMode::Disable, Verify::Nothing),
        (Some("verify-full"), roots) | (None, roots @ Some(_)) => {
            (SslMode::Require, Verify::IssuerAndName(roots.unwrap_or(Roots::System)))
        }
        // Anybody can get a certificate from a public authority, so only the name would prove anything.
        (Some("allow" | "prefer" | "require" | "verify-ca"), Some(Roots::System)) => {
            return Err("sslrootcert=system needs sslmode=verify-full");
        }
        (Some("verify-ca"), None) => return Err("sslmode=verify-ca needs sslrootcert=FILE"),
        (Some("require" | "verify-ca"), roots) => (SslMode::Require, roots.map_or(Verify::Nothing, Verify::Issuer)),
        (None | Some("allow" | "prefer"), roots) => (SslMode::Prefer, roots.map_or(Verify::Nothing, Verify::Issuer)),
        _ => return Err("sslmode must be disable, allow, prefer, require, verify-ca or verify-full"),
    })
}

/// Hosts and database alone.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("postgres://")?;
        for (index, host) in self.config.get_hosts().iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "," })?;
            match host {
                Host::Tcp(name) if name.contains(':') => write!(f, "[{name}]")?,
                Host::Tcp(name) => f.write_str(name)?,
                Host::Unix(folder) => folder.display().fmt(f)?,
            }
            if let Some(port) = self.config.get_ports().get(index) {
                write!(f, ":{port}")?;
            }
        }
        write!(f, "/{}", self.config.get_dbname().unwrap_or_default())
    }
}
