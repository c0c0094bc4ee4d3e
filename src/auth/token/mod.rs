//! Access tokens (TS 33.180 annex B): signed JWTs that name a user's MC service IDs.

mod claims;
mod keys;
mod remote;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::Algorithm;
use serde_json::{Map, Value};

pub use keys::KeyError;

use crate::model::{Service, Time, UserId};
use keys::Key;
use remote::Remote;

const MAX_TOKEN_BYTES: usize = 16 * 1024;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TokenSettings {
    /// What `iss` must be.
    pub issuer: String,
    /// If set, `aud` must name it.
    pub audience: Option<String>,
    pub keys: KeySource,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum KeySource {
    /// A JWKS, or PEM public keys and certificates, each of which may sign.
    File(PathBuf),
    Url(KeyUrl),
}

/// Where a JWKS is published.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyUrl {
    pub url: String,
    pub ca_file: Option<PathBuf>,
    pub refresh_every: Duration,
    /// The least time between two requests, whatever tokens arrive. Also the wait after a failure.
    pub min_interval: Duration,
}

impl KeyUrl {
    pub fn new(url: String) -> KeyUrl {
        KeyUrl { url, ca_file: None, refresh_every: Duration::from_secs(300), min_interval: Duration::from_secs(5) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Claims {
    pub user: UserId,
    /// The token's `exp`, which the allowed skew can put up to 30 s in the past.
    pub expires_at: Time,
}

/// Why a token was refused. No message holds any part of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum TokenError {
    #[error("the access token is not a signed JWT")]
    Malformed,
    #[error("the access token is longer than {MAX_TOKEN_BYTES} bytes")]
    TooLong,
    #[error("the access token is not signed with RS256 or ES256")]
    UnsupportedAlgorithm,
    #[error("the access token is signed with an unknown key")]
    UnknownKey,
    /// Not a verdict: the same token may pass in a moment.
    #[error("the identity server's keys are being fetched")]
    KeysPending,
    #[error("the access token's signature is wrong")]
    BadSignature,
    #[error("the access token has no usable {0} claim")]
    BadClaim(&'static str),
    #[error("the access token is from another issuer")]
    WrongIssuer,
    #[error("the access token is for another audience")]
    WrongAudience,
    #[error("the access token has expired")]
    Expired,
    #[error("the access token is not valid yet")]
    NotYetValid,
    #[error("the access token lacks the scope {0}")]
    WrongScope(&'static str),
}

pub struct Tokens {
    settings: TokenSettings,
    keys: Arc<ArcSwap<Vec<Key>>>,
    remote: Option<Remote>,
}

impl Tokens {
    /// Reads the key file, or starts a thread that fetches the keys until this is dropped. It never waits for them.
    pub fn new(settings: TokenSettings) -> Result<Tokens, KeyError> {
        let keys = Arc::new(ArcSwap::default());
        let mut remote = None;
        match &settings.keys {
            KeySource::File(path) => keys.store(Arc::new(keys::read(path)?)),
            KeySource::Url(source) => remote = Some(Remote::start(source.clone(), keys.clone())?),
        }
        Ok(Tokens { settings, keys, remote })
    }

    /// Reads the key file again, or asks for an early fetch. After an error the old keys stay.
    pub fn reload(&self) -> Result<(), KeyError> {
        if let KeySource::File(path) = &self.settings.keys {
            self.keys.store(Arc::new(keys::read(path)?));
        }
        self.remote.iter().for_each(Remote::refresh_soon);
        Ok(())
    }

    /// Never waits for the network.
    pub fn verify(&self, token: &str, service: Service, now: Time) -> Result<Claims, TokenError> {
        if token.len() > MAX_TOKEN_BYTES {
            return Err(TokenError::TooLong);
        }
        let (signed, signature) = token.trim().rsplit_once('.').ok_or(TokenError::Malformed)?;
        let (header, payload) = signed.split_once('.').ok_or(TokenError::Malformed)?;
        self.check_signature(&object(header)?, signed, signature, now)?;
        claims::check(&object(payload)?, &self.settings, service, now)
    }

    fn check_signature(&self, header: &Object, signed: &str, signature: &str, now: Time) -> Result<(), TokenError> {
        let algorithm = match header.get("alg").and_then(Value::as_str) {
            Some("RS256") => Algorithm::RS256,
            Some("ES256") => Algorithm::ES256,
            _ => return Err(TokenError::UnsupportedAlgorithm),
        };
        // RFC 7515 4.1.11: no extension is understood here, so none may be critical.
        if header.contains_key("crit") {
            return Err(TokenError::Malformed);
        }
        let id = header.get("kid").and_then(Value::as_str);
        // Read before the keys, so that a fetch that ends in between cannot make a new key look absent.
        let fetched = self.remote.as_ref().map(|remote| (remote, remote.last_good_fetch()));
        let keys = self.keys.load();
        let mut candidates = keys.iter().filter(|key| key.may_have_signed(algorithm, id)).peekable();
        if candidates.peek().is_none() {
            let pending = fetched.is_some_and(|(remote, fetch)| remote.look_for(id.unwrap_or_default(), fetch, now));
            return Err(if pending { TokenError::KeysPending } else { TokenError::UnknownKey });
        }
        candidates.any(|key| key.verifies(signed, signature)).then_some(()).ok_or(TokenError::BadSignature)
    }
}

type Object = Map<String, Value>;

fn object(part: &str) -> Result<Object, TokenError> {
    let json = BASE64_URL_SAFE_NO_PAD.decode(part).map_err(|_| TokenError::Malformed)?;
    serde_json::from_slice(&json).map_err(|_| TokenError::Malformed)
}
