use std::time::Instant;

use jsonwebtoken::{EncodingKey, Header};
use serde_json::json;
use tempfile::NamedTempFile;

use super::*;
use crate::fetch::test_server::TestServer;

const ISSUER: &str = "https://idms.example.org";
const SECONDS: u64 = 1_900_000_000;
const NOW: Time = Time::from_secs(SECONDS);
const RSA_PRIVATE: &str = include_str!("../../../tests/fixtures/token-rsa-test-key.pem");
const RSA_CERTIFICATE: &str = include_str!("../../../tests/fixtures/token-rsa-test-certificate.pem");

struct Signer {
    id: &'static str,
    pair: rcgen::KeyPair,
}

impl Signer {
    fn new(id: &'static str) -> Signer {
        Signer { id, pair: rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap() }
    }

    fn sign(&self, claims: &Value) -> String {
        let header = Header { kid: Some(self.id.to_owned()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, claims, &EncodingKey::from_ec_der(&self.pair.serialize_der())).unwrap()
    }

    fn pem(&self) -> String {
        rcgen::CertificateParams::default().self_signed(&self.pair).unwrap().pem()
    }

    fn jwk(&self) -> Value {
        let (x, y) = self.pair.public_key_raw()[1..].split_at(32);
        json!({ "kty": "EC", "crv": "P-256", "kid": self.id, "x": base64(x), "y": base64(y) })
    }

    fn result(&self, tokens: &Tokens) -> Result<(), TokenError> {
        tokens.verify(&self.sign(&claims()), Service::Mcptt, NOW).map(drop)
    }
}

fn base64(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

fn claims() -> Value {
    json!({
        "iss": ISSUER, "aud": "mcxd", "exp": SECONDS + 60, "scope": "openid 3gpp:mc:ptt_service 3gpp:mc:data_service",
        "mcptt_id": "sip:alice@mc.example.org", "mcdata_id": "sip:alice-data@mc.example.org",
    })
}

fn tokens(keys: KeySource) -> Result<Tokens, KeyError> {
    Tokens::new(TokenSettings { issuer: ISSUER.to_owned(), audience: Some("mcxd".to_owned()), keys })
}

fn from_file(text: &str) -> Result<(Tokens, NamedTempFile), KeyError> {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    Ok((tokens(KeySource::File(file.path().into()))?, file))
}

fn from_url(server: &TestServer, refresh_every: Duration, min_interval: Duration) -> Tokens {
    tokens(KeySource::Url(KeyUrl { refresh_every, min_interval, ..KeyUrl::new(server.url()) })).unwrap()
}

fn publish(server: &TestServer, signer: &Signer) {
    server.answer(200, "ETag: \"1\"\r\n", &json!({ "keys": [signer.jwk()] }).to_string());
}

fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(30), "the condition never held");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_token_gives_the_id_of_each_service_in_its_scope() {
    let signer = Signer::new("a");
    let (tokens, _file) = from_file(&signer.pair.public_key_pem()).unwrap();
    let verify = |service| tokens.verify(&signer.sign(&claims()), service, NOW);
    let user = "sip:alice@mc.example.org".parse().unwrap();
    assert_eq!(verify(Service::Mcptt), Ok(Claims { user, expires_at: Time::from_secs(SECONDS + 60) }));
    assert_eq!(verify(Service::Mcdata).unwrap().user.as_str(), "sip:alice-data@mc.example.org");
    assert_eq!(verify(Service::Mcvideo), Err(TokenError::WrongScope("3gpp:mc:video_service")));
}

#[test]
fn each_claim_is_checked() {
    use TokenError::*;
    let signer = Signer::new("a");
    let (tokens, _file) = from_file(&signer.pem()).unwrap();
    for (name, value, error) in [
        ("exp", json!(SECONDS - 29), None),
        ("exp", json!(SECONDS - 30), Some(Expired)),
        ("exp", json!(1e300), None),
        ("exp", json!(-1), Some(Expired)),
        ("exp", json!(null), Some(BadClaim("exp"))),
        ("nbf", json!(SECONDS + 30), None),
        ("nbf", json!(SECONDS + 31), Some(NotYetValid)),
        ("iss", json!("https://other.example.org"), Some(WrongIssuer)),
        ("iss", json!(null), Some(WrongIssuer)),
        ("aud", json!(["other", "mcxd"]), None),
        ("aud", json!("other"), Some(WrongAudience)),
        ("scope", json!(["openid", "3gpp:mcptt:ptt_server"]), None),
        ("scope", json!("3gpp:mc:ptt_service2"), Some(WrongScope("3gpp:mc:ptt_service"))),
        ("mcptt_id", json!("alice\r\n"), Some(BadClaim("mcptt_id"))),
    ] {
        let mut claims = claims();
        claims[name] = value;
        assert_eq!(tokens.verify(&signer.sign(&claims), Service::Mcptt, NOW).err(), error, "{claims}");
    }
}

#[test]
fn tokens_that_the_issuer_did_not_sign_are_refused() {
    use TokenError::*;
    let signer = Signer::new("a");
    let public = signer.pair.public_key_pem();
    let (tokens, _file) = from_file(&public).unwrap();
    let (good, payload) = (signer.sign(&claims()), base64(claims().to_string()));
    let parts: Vec<&str> = good.split('.').collect();
    let with_header = |header: &str| format!("{}.{payload}.", base64(header));
    let public_as_secret = EncodingKey::from_secret(public.as_bytes()).unwrap();
    for (token, error) in [
        (Signer::new("a").sign(&claims()), BadSignature),
        (format!("{}.{}.{}", parts[0], base64("{}"), parts[2]), BadSignature),
        (with_header(r#"{"alg":"ES256"}"#), BadSignature),
        (with_header(r#"{"alg":"none"}"#), UnsupportedAlgorithm),
        (
            jsonwebtoken::encode(&Header::new(Algorithm::HS256), &claims(), &public_as_secret).unwrap(),
            UnsupportedAlgorithm,
        ),
        (with_header(r#"{"alg":"RS256"}"#), UnknownKey),
        (with_header(r#"{"alg":"ES256","crit":["b64"]}"#), Malformed),
        (with_header(&"[".repeat(9000)), Malformed),
        ("é.é.é".to_owned(), Malformed),
        (String::new(), Malformed),
        ("a".repeat(MAX_TOKEN_BYTES + 1), TooLong),
    ] {
        assert_eq!(tokens.verify(&token, Service::Mcptt, NOW), Err(error), "{token:.80}");
    }
}

#[test]
fn rs256_works_from_a_pem_bundle_and_from_a_jwks() {
    let (key, signer) = (EncodingKey::from_rsa_pem(RSA_PRIVATE.as_bytes()).unwrap(), Signer::new("a"));
    let token = jsonwebtoken::encode(&Header::new(Algorithm::RS256), &claims(), &key).unwrap();
    let jwk = jsonwebtoken::jwk::Jwk::from_encoding_key(&key, Algorithm::RS256).unwrap();
    let jwks = json!({ "keys": [{ "kty": "OKP" }, signer.jwk(), jwk] });
    for text in [format!("{}{RSA_CERTIFICATE}", signer.pem()).replace('\n', "\r\n"), format!("\u{feff}{jwks}")] {
        let (tokens, _file) = from_file(&text).unwrap();
        assert_eq!(tokens.verify(&token, Service::Mcptt, NOW).map(drop), Ok(()));
        assert_eq!(signer.result(&tokens), Ok(()));
    }
}

#[test]
fn unusable_key_files_name_the_cause() {
    let mut for_encryption = Signer::new("a").jwk();
    for_encryption["use"] = json!("enc");
    for (text, cause) in [
        (RSA_PRIVATE.to_owned(), "private key"),
        (rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P384_SHA384).unwrap().public_key_pem(), "PEM block 1"),
        (json!({ "keys": [for_encryption, { "kty": "oct", "k": "AA" }] }).to_string(), "no signing key"),
        (json!({ "kty": "RSA", "n": base64([255; 128]), "e": "AQAB" }).to_string(), "2048 bits"),
        ("{".to_owned(), "not a JWKS"),
    ] {
        let error = from_file(&text).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_reload_changes_the_keys_unless_the_file_is_bad() {
    let (old, new) = (Signer::new("old"), Signer::new("new"));
    let (tokens, file) = from_file(&old.pem()).unwrap();
    std::fs::write(file.path(), "").unwrap();
    assert!(tokens.reload().is_err());
    assert_eq!(old.result(&tokens), Ok(()));
    std::fs::write(file.path(), new.pem()).unwrap();
    tokens.reload().unwrap();
    assert_eq!((old.result(&tokens), new.result(&tokens)), (Err(TokenError::BadSignature), Ok(())));
}

#[test]
fn an_unknown_key_id_fetches_rotated_keys_and_an_outage_keeps_the_old_ones() {
    let (server, old, new) = (TestServer::start(None), Signer::new("old"), Signer::new("new"));
    publish(&server, &old);
    let tokens = from_url(&server, Duration::MAX, Duration::from_millis(10));
    eventually(|| old.result(&tokens).is_ok());

    for (status, body) in [(500, ""), (200, "<html>"), (200, r#"{"keys":[]}"#)] {
        server.answer(status, "", body);
        let asked = server.requests().len();
        eventually(|| {
            assert_eq!((old.result(&tokens), new.result(&tokens)), (Ok(()), Err(TokenError::KeysPending)));
            server.requests().len() > asked + 1
        });
    }

    publish(&server, &new);
    eventually(|| new.result(&tokens) != Err(TokenError::KeysPending));
    assert_eq!(new.result(&tokens), Ok(()));
    eventually(|| old.result(&tokens) == Err(TokenError::UnknownKey));
}

#[test]
fn unknown_key_ids_cannot_flood_the_identity_server() {
    let (server, signer) = (TestServer::start(None), Signer::new("a"));
    publish(&server, &signer);
    let tokens = from_url(&server, Duration::ZERO, Duration::from_secs(3600));
    eventually(|| signer.result(&tokens).is_ok());
    for id in 0..2000 {
        let token = format!("{}.e30.AA", base64(json!({ "alg": "ES256", "kid": id.to_string() }).to_string()));
        assert_eq!(tokens.verify(&token, Service::Mcptt, NOW), Err(TokenError::KeysPending));
    }
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn keys_are_refreshed_unasked_until_the_verifier_is_dropped() {
    let (server, old, new) = (TestServer::start(None), Signer::new("same"), Signer::new("same"));
    publish(&server, &old);
    let tokens = from_url(&server, Duration::from_millis(10), Duration::ZERO);
    eventually(|| old.result(&tokens).is_ok());
    eventually(|| server.requests().iter().any(|request| request.contains("if-none-match: \"1\"")));
    publish(&server, &new);
    eventually(|| old.result(&tokens) == Err(TokenError::BadSignature));

    let held_by_thread = Arc::downgrade(&tokens.keys);
    drop(tokens);
    eventually(|| held_by_thread.strong_count() == 0);
}
