//! SIP digest authentication (RFC 3261 22, RFC 7616, RFC 8760).

mod client;
mod credentials;
mod nonce;
mod parameters;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use md5::Digest as _;

pub use client::DigestClient;
pub use credentials::Credentials;

use crate::model::{Impu, Time};
use nonce::Nonces;
use parameters::quoted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    Sha256,
    Md5,
}

impl Algorithm {
    fn hash(self, parts: &[&str]) -> String {
        let text = parts.join(":");
        match self {
            Algorithm::Sha256 => hex::encode(ring::digest::digest(&ring::digest::SHA256, text.as_bytes())),
            Algorithm::Md5 => hex::encode(md5::Md5::digest(text)),
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Algorithm::Sha256 => "SHA-256",
            Algorithm::Md5 => "MD5",
        })
    }
}

impl FromStr for Algorithm {
    type Err = String;

    fn from_str(text: &str) -> Result<Algorithm, String> {
        match text.to_ascii_uppercase().as_str() {
            "SHA-256" => Ok(Algorithm::Sha256),
            "MD5" => Ok(Algorithm::Md5),
            _ => Err(format!("{text:?} is not SHA-256 or MD5")),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DigestSettings {
    pub realm: String,
    /// Offered in this order, and no other is accepted. Old clients read only the first challenge.
    pub algorithms: Vec<Algorithm>,
    pub nonce_lifetime: Duration,
    /// How many used nonces are remembered. Beyond that, the oldest go stale early.
    pub max_nonces: usize,
}

impl DigestSettings {
    pub fn new(realm: String) -> DigestSettings {
        let algorithms = vec![Algorithm::Sha256, Algorithm::Md5];
        DigestSettings { realm, algorithms, nonce_lifetime: Duration::from_secs(3600), max_nonces: 1_000_000 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Ok,
    /// The password is right, but the nonce is old, spent or from before a restart. Challenge with `stale`.
    Stale,
    Wrong,
}

/// The server's side.
pub struct Digest {
    realm: String,
    algorithms: Vec<Algorithm>,
    nonces: Nonces,
}

impl Digest {
    pub fn new(settings: DigestSettings) -> Digest {
        let nonces = Nonces::new(settings.nonce_lifetime, settings.max_nonces);
        Digest { realm: settings.realm, algorithms: settings.algorithms, nonces }
    }

    pub fn realm(&self) -> &str {
        &self.realm
    }

    /// The values of the WWW-Authenticate headers, in order. A challenge takes no memory.
    pub fn challenges(&self, now: Time, stale: bool) -> Vec<String> {
        let (realm, nonce) = (quoted(&self.realm), self.nonces.issue(now));
        let stale = if stale { ", stale=true" } else { "" };
        let challenge =
            |algorithm| format!("Digest realm={realm}, nonce=\"{nonce}\", algorithm={algorithm}, qop=\"auth\"{stale}");
        self.algorithms.iter().map(challenge).collect()
    }

    /// `Ok` spends the credentials, so retransmissions must be absorbed before this.
    pub fn verify(
        &self,
        credentials: &Credentials,
        method: &str,
        request_uri: &str,
        password: &str,
        now: Time,
    ) -> Verdict {
        let is_for_us = credentials.realm == self.realm
            && self.algorithms.contains(&credentials.algorithm)
            && same_resource(&credentials.uri, request_uri);
        if !is_for_us || !self.nonces.same_secret(&credentials.response, &credentials.response_for(method, password)) {
            Verdict::Wrong
        } else if self.nonces.spend(&credentials.nonce, credentials.count.as_ref().map(|count| count.value), now) {
            Verdict::Ok
        } else {
            Verdict::Stale
        }
    }
}

/// RFC 7616 3.4.6. Clients differ over the letter case of the host and over URI parameters.
fn same_resource(signed: &str, requested: &str) -> bool {
    signed == requested || signed.parse::<Impu>().is_ok_and(|signed| requested.parse() == Ok(signed))
}
