//! The configuration, as each layer takes it.

use std::sync::Arc;
use std::time::Duration;

use super::Error;
use crate::auth::{KeySource, KeyUrl, TokenSettings, Tokens};
use crate::config::{self, AuthMode, Config};
use crate::sip::{self, Listen, TlsFiles};
use crate::store;

pub fn listen(config: &Config) -> Vec<Listen> {
    config.sip.listen.iter().map(|&(transport, address)| Listen { transport, address }).collect()
}

pub fn sip(config: &Config) -> Result<sip::Settings, Error> {
    let (own, limits, tls) = (&config.sip, &config.limits, &config.tls);
    let peers =
        config.partners.iter().map(|partner| &partner.trusted).chain(config.iwfs.iter().map(|iwf| &iwf.trusted));
    let t1 = Duration::from_millis(own.t1_ms);
    Ok(sip::Settings {
        limits: sip::Limits { message: limits.message_bytes, headers: limits.headers, ..sip::Limits::default() },
        advertise: own.advertise.as_deref().map(str::parse).transpose().map_err(Error::Setting)?,
        t1,
        t2: t1 * 8,
        udp_window: own.udp_window,
        udp_hold: Duration::from_millis(own.udp_hold_ms),
        probe_interval: Duration::from_secs(own.probe_interval_s),
        name_servers: own.name_servers.clone(),
        tls: TlsFiles { certificate: tls.certificate.clone(), key: tls.key.clone(), ca: tls.ca.clone() },
        max_connections: limits.connections,
        inbox_requests: limits.queued_requests,
        trusted: peers.chain([&own.trusted]).flatten().copied().collect(),
        idle_timeout: Duration::from_secs(limits.idle_connection_s),
        slow_timeout: Duration::from_secs(limits.slow_connection_s),
        ..sip::Settings::default()
    })
}

pub fn store_url(config: &Config) -> store::Url {
    match &config.store {
        config::Store::Memory => store::Url::Memory,
        config::Store::Sqlite(path) => store::Url::Sqlite(path.clone()),
        config::Store::Postgres(url) => store::Url::Postgres(url.expose().to_owned()),
    }
}

pub fn store(config: &Config) -> store::Settings {
    let days = u64::from(config.audit.retention_days);
    store::Settings {
        url: store_url(config),
        audit_retention: (days > 0).then(|| Duration::from_secs(days * 24 * 3600)),
    }
}

/// Reads the certificates and the token keys as a start would, but asks nothing of the network.
pub fn check_credentials(config: &Config) -> Result<(), Error> {
    sip::Network::check_tls(&listen(config), &sip(config)?.tls)?;
    if config.auth.key_file.is_some() {
        tokens(config)?;
    }
    Ok(())
}

/// `None` in directory mode.
pub fn tokens(config: &Config) -> Result<Option<Arc<Tokens>>, Error> {
    let auth = &config.auth;
    let keys = match (auth.mode, &auth.key_file, &auth.jwks_url) {
        (AuthMode::Directory, ..) => return Ok(None),
        (_, Some(file), _) => KeySource::File(file.clone()),
        (_, _, Some(url)) => KeySource::Url(KeyUrl { ca_file: auth.jwks_ca.clone(), ..KeyUrl::new(url.clone()) }),
        _ => return Err(Error::Setting("token mode needs auth.key_file or auth.jwks_url".to_owned())),
    };
    let settings =
        TokenSettings { issuer: auth.issuer.clone().unwrap_or_default(), audience: auth.audience.clone(), keys };
    Ok(Some(Arc::new(Tokens::new(settings)?)))
}
