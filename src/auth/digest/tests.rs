use proptest::prelude::*;

use super::*;

const URI: &str = "sip:mc.example.org";
const NOW: Time = Time::from_secs(1_900_000_000);

fn settings() -> DigestSettings {
    DigestSettings::new("mc.example.org".to_owned())
}

/// A client that has answered one challenge, and that answer.
fn challenged(server: &Digest) -> (DigestClient, String) {
    let mut client = DigestClient::default();
    let header = client.answer(server.challenges(NOW, false), "alice", "secret", "REGISTER", URI).unwrap();
    (client, header)
}

fn next(client: &mut DigestClient) -> String {
    client.authorize("alice", "secret", "REGISTER", URI).unwrap()
}

fn verdict(server: &Digest, header: &str) -> Verdict {
    server.verify(&Credentials::parse(header).unwrap(), "REGISTER", URI, "secret", NOW)
}

#[test]
fn the_vectors_of_rfc_7616_hold() {
    let server = Digest::new(DigestSettings::new("http-auth@example.org".to_owned()));
    for (algorithm, response) in [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ] {
        let header = format!(
            r#"Digest username="Mufasa", realm="http-auth@example.org", uri="/dir/index.html",
               algorithm={algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", nc=00000001,
               cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", qop=auth, response="{response}",
               opaque="FQhe/qaU925kfnzjCev0ciny7QMkPqMAFRtzCUYo5tdS""#
        );
        let credentials = Credentials::parse(&header).unwrap();
        assert_eq!(credentials.response_for("GET", "Circle of Life"), response);
        // The password is right, but this server never issued the nonce.
        assert_eq!(server.verify(&credentials, "GET", "/dir/index.html", "Circle of Life", NOW), Verdict::Stale);
    }
}

#[test]
fn challenges_follow_the_configured_order_and_nothing_else_is_accepted() {
    let server = Digest::new(DigestSettings { algorithms: vec![Algorithm::Md5, Algorithm::Sha256], ..settings() });
    let challenges = server.challenges(NOW, true);
    assert!(challenges[0].ends_with("algorithm=MD5, qop=\"auth\", stale=true") && challenges[1].contains("=SHA-256"));
    assert_eq!(verdict(&server, &challenged(&server).1), Verdict::Ok);

    let strict = Digest::new(DigestSettings { algorithms: vec![Algorithm::Sha256], ..settings() });
    let downgraded = strict.challenges(NOW, false)[0].replace("SHA-256", "MD5");
    let header = DigestClient::default().answer([downgraded], "alice", "secret", "REGISTER", URI).unwrap();
    assert_eq!(verdict(&strict, &header), Verdict::Wrong);
}

#[test]
fn credentials_serve_only_their_own_password_method_uri_and_realm() {
    let server = Digest::new(settings());
    let credentials = Credentials::parse(&challenged(&server).1).unwrap();
    for (method, uri, password) in
        [("REGISTER", URI, "guess"), ("MESSAGE", URI, "secret"), ("REGISTER", "sip:x", "secret")]
    {
        assert_eq!(server.verify(&credentials, method, uri, password, NOW), Verdict::Wrong);
    }
    let other = Digest::new(DigestSettings::new("other".to_owned()));
    assert_eq!(other.verify(&credentials, "REGISTER", URI, "secret", NOW), Verdict::Wrong);
    let same_uri = "sip:MC.example.org;transport=tcp";
    assert_eq!(server.verify(&credentials, "REGISTER", same_uri, "secret", NOW), Verdict::Ok);
}

#[test]
fn each_count_serves_once_in_any_order_within_the_window() {
    let server = Digest::new(settings());
    let (mut client, first) = challenged(&server);
    let later: Vec<String> = (2..=65).map(|_| next(&mut client)).collect();
    for header in later.iter().rev() {
        assert_eq!(verdict(&server, header), Verdict::Ok);
        assert_eq!(verdict(&server, header), Verdict::Stale);
    }
    assert_eq!(verdict(&server, &first), Verdict::Stale);
}

#[test]
fn a_nonce_without_qop_serves_once() {
    let server = Digest::new(settings());
    let challenge = &server.challenges(NOW, false)[1];
    let answer =
        |challenge: &str| DigestClient::default().answer([challenge], "alice", "secret", "REGISTER", URI).unwrap();
    let old = answer(&challenge.replace(", algorithm=MD5, qop=\"auth\"", ""));
    assert!(!old.contains("nc="));
    assert_eq!(verdict(&server, &old), Verdict::Ok);
    assert_eq!(verdict(&server, &old), Verdict::Stale);
    assert_eq!(verdict(&server, &answer(challenge)), Verdict::Stale);
}

#[test]
fn a_nonce_goes_stale_with_age_and_at_a_restart() {
    let server = Digest::new(settings());
    let (mut client, header) = challenged(&server);
    let (credentials, late) = (Credentials::parse(&header).unwrap(), NOW + settings().nonce_lifetime);
    assert_eq!(server.verify(&credentials, "REGISTER", URI, "secret", late), Verdict::Stale);
    let restarted = Digest::new(settings());
    assert_eq!(verdict(&restarted, &header), Verdict::Stale);

    assert!(restarted.challenges(NOW, true).into_iter().all(|challenge| challenge.contains("stale=true")));
    let header = client.answer(restarted.challenges(NOW, true), "alice", "secret", "REGISTER", URI).unwrap();
    assert!(header.contains("nc=00000001"));
    assert_eq!(verdict(&restarted, &header), Verdict::Ok);
}

#[test]
fn a_full_table_never_lets_a_replay_through() {
    let server = Digest::new(DigestSettings { max_nonces: 3, ..settings() });
    let mut clients: Vec<_> = (0..10).map(|_| challenged(&server)).collect();
    assert!(clients.iter().all(|(_, header)| verdict(&server, header) == Verdict::Ok));
    assert!(clients.iter().all(|(_, header)| verdict(&server, header) == Verdict::Stale));
    let usable = clients.iter_mut().map(|(client, _)| verdict(&server, &next(client)) == Verdict::Ok);
    assert_eq!(usable.collect::<Vec<_>>(), [[false; 7].as_slice(), &[true; 3]].concat());
}

#[test]
fn names_with_quotes_and_commas_stay_text() {
    let server = Digest::new(DigestSettings::new("a \"b\", c\\".to_owned()));
    let challenges = ["Basic realm=\"x\"".to_owned()].into_iter().chain(server.challenges(NOW, false));
    let header = DigestClient::default().answer(challenges, "Zoë \", x=\"", "secret", "REGISTER", URI).unwrap();
    assert_eq!(Credentials::parse(&header).unwrap().username, "Zoë \", x=\"");
    assert_eq!(verdict(&server, &header), Verdict::Ok);
    assert_eq!(quoted("a\r\nX: y"), "\"aX: y\"");
}

#[test]
fn bad_credentials_name_the_cause() {
    use super::credentials::CredentialsError::{BadParameter, Malformed};
    let good = challenged(&Digest::new(settings())).1;
    for (from, to, error) in [
        ("Digest", "Bearer", Malformed),
        ("realm=", "username=", Malformed),
        ("alice", "al\nice", Malformed),
        (" nonce=", " x=", BadParameter("nonce")),
        ("qop=auth", "qop=auth-int", BadParameter("qop")),
        ("nc=0", "nc=z", BadParameter("nc")),
        ("SHA-256", "AKAv1-MD5", BadParameter("algorithm")),
    ] {
        assert_eq!(Credentials::parse(&good.replace(from, to)).err(), Some(error), "{to}");
    }
}

proptest! {
    #[test]
    fn no_damaged_header_panics_or_passes_a_wrong_password(at in 0..300_usize, cut in 0..9_usize, junk in "[\"\\\\,= é]{0,4}") {
        let server = Digest::new(settings());
        let mut header = challenged(&server).1;
        header.replace_range(at.min(header.len())..(at + cut).min(header.len()), &junk);
        if let Ok(credentials) = Credentials::parse(&header) {
            prop_assert_eq!(server.verify(&credentials, "REGISTER", URI, "other", NOW), Verdict::Wrong);
        }
    }
}
