//! An identity server's keys and access tokens.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use rcgen::KeyPair;
use serde_json::{Value, json};

use super::crew::id;

pub const ISSUER: &str = "https://idms.example.org";

/// One ES256 key.
pub struct Issuer {
    key_id: &'static str,
    pair: KeyPair,
}

impl Issuer {
    pub fn new(key_id: &'static str) -> Issuer {
        Issuer { key_id, pair: KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap() }
    }

    pub fn sign(&self, claims: &Value) -> String {
        let header = Header { kid: Some(self.key_id.to_owned()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, claims, &EncodingKey::from_ec_der(&self.pair.serialize_der())).unwrap()
    }

    pub fn token(&self, name: &str) -> String {
        self.sign(&claims(name))
    }

    /// The public key as a JSON Web Key Set.
    pub fn key_set(&self) -> String {
        let (x, y) = self.pair.public_key_raw()[1..].split_at(32);
        json!({ "keys": [{ "kty": "EC", "crv": "P-256", "kid": self.key_id, "x": base64(x), "y": base64(y) }] })
            .to_string()
    }
}

/// Valid for MCPTT until the year 2100.
pub fn claims(name: &str) -> Value {
    json!({ "iss": ISSUER, "exp": 4_102_444_800_u64, "scope": "openid 3gpp:mc:ptt_service", "mcptt_id": id(name) })
}

/// The `[auth]` section for keys in the file `keys`.
pub fn token_mode() -> String {
    format!("[auth]\nmode = 'token'\nissuer = '{ISSUER}'\nkey_file = 'keys'\n")
}

pub fn base64(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}
