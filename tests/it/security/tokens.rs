//! `auth.mode = "token"`.

use jsonwebtoken::{Algorithm, EncodingKey, Header};
use mcxd::internals::sip::Response;
use serde_json::json;

use super::{core, reload, start};
use crate::support::crew::{self, id};
use crate::support::issuer::{ISSUER, Issuer, base64, claims, token_mode};
use crate::support::process::{Process, Site, eventually};
use crate::support::sim::Request;
use crate::support::test_server::TestServer;
use crate::support::wire::{Line, info_of, warning_of};

fn with_keys(keys: &str, auth: &str) -> (Process, Line) {
    let site = Site::new();
    site.write("keys", keys);
    let server = start(site, "", &(token_mode() + auth));
    let core = core(&server);
    (server, core)
}

/// By third-party REGISTER, by a REGISTER of the client's own, and by PUBLISH.
fn each_way(name: &str, token: &str) -> [Request; 3] {
    let own = crew::register(name).part(crew::token_body(token, "one"));
    [crew::third_party(name, &own), own, crew::authorise(name, token, "one")]
}

#[track_caller]
fn assert_refused(response: &Response, case: &str) {
    assert!(response.status == 403 && warning_of(response).contains("\"101 "), "{case}: {response:?}");
}

#[test]
fn a_valid_token_binds_the_user_that_it_names_in_each_way() {
    let issuer = Issuer::new("one");
    for way in 0..3 {
        let (_server, mut core) = with_keys(&issuer.key_set(), "");
        core.expect(&each_way("bob", &issuer.token("bob"))[way], 200);
        // A shared radio: the public identity is nobody's own.
        core.expect(&each_way("cab-7", &issuer.token("alice"))[way], 200);
        core.expect(&crew::group_alert("cab-7", true), 200);
        assert_eq!(info_of(&core.notification(true)).calling_user_id, id("alice").parse().ok());
    }
}

#[test]
fn an_rs256_token_is_checked_against_a_pem_certificate() {
    let (_server, mut core) = with_keys(include_str!("../../fixtures/token-rsa-test-certificate.pem"), "");
    let key = EncodingKey::from_rsa_pem(include_bytes!("../../fixtures/token-rsa-test-key.pem")).unwrap();
    let token = jsonwebtoken::encode(&Header::new(Algorithm::RS256), &claims("alice"), &key).unwrap();
    core.expect(&crew::authorise("alice", &token, "one"), 200);
    core.expect(&crew::report("alice"), 200);
}

#[test]
fn a_bad_token_binds_nobody() {
    let issuer = Issuer::new("one");
    let (_server, mut core) = with_keys(&issuer.key_set(), "audience = 'mcxd'");
    let with = |name: &str, value| {
        let mut claims = claims("alice");
        (claims["aud"], claims[name]) = (json!("mcxd"), value);
        claims
    };
    let good = with("aud", json!("mcxd"));
    let public_key_as_secret = EncodingKey::from_secret(issuer.key_set().as_bytes()).unwrap();
    for (case, token) in [
        ("expired", issuer.sign(&with("exp", json!(1_700_000_000)))),
        ("no expiry", issuer.sign(&with("exp", json!(null)))),
        ("wrong issuer", issuer.sign(&with("iss", json!("https://other.example.org")))),
        ("wrong audience", issuer.sign(&with("aud", json!("other")))),
        ("wrong scope", issuer.sign(&with("scope", json!("openid 3gpp:mc:video_service")))),
        ("unknown user", issuer.sign(&with("mcptt_id", json!(id("nobody"))))),
        ("wrongly signed", Issuer::new("one").sign(&good)),
        ("none", format!("{}.{}.", base64(r#"{"alg":"none"}"#), base64(good.to_string()))),
        ("HS256", jsonwebtoken::encode(&Header::new(Algorithm::HS256), &good, &public_key_as_secret).unwrap()),
        ("no JWT", "let-me-in".to_owned()),
    ] {
        each_way("alice", &token).iter().for_each(|request| assert_refused(&core.ask(request), case));
    }
    // A registration without a token is accepted, and authorises nothing.
    core.expect(&crew::third_party("alice", &crew::register("alice")), 200);
    assert!(warning_of(&core.expect(&crew::group_alert("alice", true), 404)).contains("\"141 "));

    core.expect(&crew::authorise("alice", &issuer.sign(&good), "one"), 200);
    core.expect(&crew::group_alert("alice", true), 200);
}

#[test]
fn authorisations_beyond_the_limit_get_486_until_one_ends() {
    let issuer = Issuer::new("one");
    let (_server, mut core) = with_keys(&issuer.key_set(), "max_authorizations = 2");
    let on = |radio| crew::authorise(radio, &issuer.token("alice"), radio);
    let first = core.expect(&on("cab-1"), 200);
    core.expect(&on("cab-2"), 200);
    assert!(warning_of(&core.expect(&on("cab-3"), 486)).contains("\"164 "));
    core.expect(&on("cab-2"), 200);

    core.expect(
        &on("cab-1").without_body().set("Expires", 0).set("SIP-If-Match", first.header("SIP-ETag").unwrap()),
        200,
    );
    core.expect(&on("cab-3"), 200);
}

#[test]
fn a_key_file_is_read_again_on_a_reload() {
    let (old, new) = (Issuer::new("old"), Issuer::new("new"));
    let (mut server, mut core) = with_keys(&old.key_set(), "");
    assert_refused(&core.ask(&crew::authorise("alice", &new.token("alice"), "one")), "new key");

    server.site.write("keys", new.key_set());
    reload(&mut server);
    core.expect(&crew::authorise("alice", &new.token("alice"), "one"), 200);
    assert_refused(&core.ask(&crew::authorise("bob", &old.token("bob"), "one")), "old key");
}

#[test]
fn a_key_that_the_identity_server_has_rotated_in_is_fetched() {
    let (old, new, identity_server) = (Issuer::new("old"), Issuer::new("new"), TestServer::start(None));
    identity_server.answer(200, "", &old.key_set());
    let auth = format!("[auth]\nmode = 'token'\nissuer = '{ISSUER}'\njwks_url = '{}'", identity_server.url());
    let server = start(Site::new(), "", &auth);
    let mut core = core(&server);
    // While a key is being fetched, the client is asked to come back.
    let mut authorise = |issuer: &Issuer| {
        let request = crew::authorise("alice", &issuer.token("alice"), "one");
        eventually("the keys", || Some(core.ask(&request)).filter(|response| response.header("Retry-After").is_none()))
    };
    assert_eq!(authorise(&old).status, 200);

    identity_server.answer(200, "", &new.key_set());
    assert_eq!(authorise(&new).status, 200);
    assert_refused(&authorise(&old), "withdrawn key");
}
