//! The identity server's public keys, from a JWKS (RFC 7517) or from PEM.

use std::path::{Path, PathBuf};

use jsonwebtoken::{Algorithm, DecodingKey, DecodingKeyKind};
use serde_json::Value;

use crate::fetch::FetchError;

/// A token without a `kid` is tried against each of them.
const MAX_KEYS: usize = 64;
/// RFC 7518 3.3 asks for 2048 bits.
const MIN_MODULUS_BYTES: usize = 256;
/// What PKCS #1 adds around such a modulus.
const PKCS1_BYTES: usize = 12;
const P256_POINT_BYTES: usize = 65;
const USABLE: &str = "an RSA key of at least 2048 bits or a P-256 key";

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    #[error("cannot use the token keys in {}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("cannot fetch the token keys: {0}")]
    Url(#[from] FetchError),
}

pub(super) struct Key {
    id: Option<String>,
    algorithm: Algorithm,
    key: DecodingKey,
}

impl Key {
    /// `None` for a key that is too weak or on another curve.
    fn new(id: Option<&str>, algorithm: Algorithm, key: DecodingKey) -> Option<Key> {
        let usable = match (algorithm, key.kind()) {
            (Algorithm::ES256, DecodingKeyKind::SecretOrDer(point)) => point.len() == P256_POINT_BYTES,
            (_, DecodingKeyKind::SecretOrDer(der)) => der.len() >= MIN_MODULUS_BYTES + PKCS1_BYTES,
            (_, DecodingKeyKind::RsaModulusExponent { n, .. }) => n.len() >= MIN_MODULUS_BYTES,
        };
        usable.then(|| Key { id: id.map(str::to_owned), algorithm, key })
    }

    pub fn may_have_signed(&self, algorithm: Algorithm, id: Option<&str>) -> bool {
        self.algorithm == algorithm && self.id.as_deref().zip(id).is_none_or(|(ours, theirs)| ours == theirs)
    }

    pub fn verifies(&self, signed: &str, signature: &str) -> bool {
        jsonwebtoken::crypto::verify(signature, signed.as_bytes(), &self.key, self.algorithm).unwrap_or(false)
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<Key>, KeyError> {
    let keys = std::fs::read_to_string(path).map_err(|cause| cause.to_string()).and_then(|text| {
        let text = text.trim_start_matches('\u{feff}').trim_start();
        if text.starts_with('{') { from_jwks(text.as_bytes()) } else { from_pem(text) }
    });
    keys.map_err(|cause| KeyError::File { path: path.to_owned(), cause })
}

/// A set may hold keys for other uses and algorithms, which are passed over (RFC 7517 5).
pub(super) fn from_jwks(json: &[u8]) -> Result<Vec<Key>, String> {
    let set: Value = serde_json::from_slice(json).map_err(|cause| format!("not a JWKS: {cause}"))?;
    let listed = set["keys"].as_array().map_or(std::slice::from_ref(&set), Vec::as_slice);
    bounded(listed.iter().filter_map(from_jwk).collect())
}

fn from_jwk(jwk: &Value) -> Option<Key> {
    // Some servers pad their base64url, which RFC 7515 2 leaves out.
    let number = |name: &str| Some(jwk[name].as_str()?.trim_end_matches('='));
    let (algorithm, name, key) = match (jwk["kty"].as_str()?, jwk["crv"].as_str()) {
        ("RSA", _) => (Algorithm::RS256, "RS256", DecodingKey::from_rsa_components(number("n")?, number("e")?)),
        ("EC", Some("P-256")) => {
            (Algorithm::ES256, "ES256", DecodingKey::from_ec_components(number("x")?, number("y")?))
        }
        _ => return None,
    };
    let allows = |field: &str, wanted: &str| jwk[field].as_str().is_none_or(|value| value == wanted);
    let may_verify = jwk["key_ops"].as_array().is_none_or(|operations| operations.iter().any(|name| name == "verify"));
    Key::new(jwk["kid"].as_str(), algorithm, key.ok()?)
        .filter(|_| allows("use", "sig") && allows("alg", name) && may_verify)
}

fn from_pem(text: &str) -> Result<Vec<Key>, String> {
    const BEGIN: &str = "-----BEGIN ";
    if text.contains("PRIVATE KEY-----") {
        return Err("it holds a private key; give the public key or the certificate".to_owned());
    }
    let key = |(block, number): (&str, usize)| {
        let pem = format!("{BEGIN}{block}");
        let rsa = DecodingKey::from_rsa_pem(pem.as_bytes()).map(|key| (Algorithm::RS256, key));
        let read = rsa.or_else(|_| DecodingKey::from_ec_pem(pem.as_bytes()).map(|key| (Algorithm::ES256, key)));
        let key = read.ok().and_then(|(algorithm, key)| Key::new(None, algorithm, key));
        key.ok_or_else(|| format!("PEM block {number} is not {USABLE}"))
    };
    bounded(text.split(BEGIN).skip(1).zip(1..).map(key).collect::<Result<_, _>>()?)
}

fn bounded(keys: Vec<Key>) -> Result<Vec<Key>, String> {
    match keys.len() {
        0 => Err(format!("there is no signing key: it needs {USABLE}, in a JWKS or as PEM")),
        1..=MAX_KEYS => Ok(keys),
        count => Err(format!("there are {count} keys, and the limit is {MAX_KEYS}")),
    }
}
