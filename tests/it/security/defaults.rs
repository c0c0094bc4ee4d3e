//! What holds when nothing has been configured.

use mcxd::internals::auth::DigestClient;
use mcxd::internals::config::Config;

use super::{core, start};
use crate::support::crew;
use crate::support::issuer::{Issuer, token_mode};
use crate::support::process::{Program, Signal, Site, mcxd, own_address};
use crate::support::wire::Line;

const MINIMAL: &str = "domain = 'mc.example.org'\ndirectory = 'crew.toml'\n";

/// Whether `mcxd check` passes, and what it says.
fn check(config: &str) -> (bool, String) {
    let site = Site::new();
    site.write("crew.toml", crew::directory());
    site.write("mcxd.toml", format!("{MINIMAL}{config}"));
    let mut check = Program::spawn(mcxd(["check", "--config"]).arg(site.path("mcxd.toml")));
    (check.wait().success(), check.log())
}

#[test]
fn nothing_but_loopback_is_listened_on_or_trusted() {
    let site = Site::new();
    assert!(Program::spawn(mcxd(["init"]).arg(site.path("starter"))).wait().success());
    let minimal = Config::from_text(&format!("{MINIMAL}[http]"), &site.path("")).unwrap().0;
    for config in [minimal, Config::load(&site.path("starter/mcxd.toml")).unwrap().0] {
        assert!(config.sip.listen.iter().all(|(_, address)| address.ip().is_loopback()));
        assert!(
            config.sip.trusted.iter().all(|range| range.network().is_loopback() && range.broadcast().is_loopback())
        );
        assert!(config.http.iter().all(|http| http.listen.ip().is_loopback()));
    }
    assert_eq!(check(""), (true, String::new()));
}

#[test]
fn check_warns_of_an_open_set_up() {
    for (config, warning) in [
        ("[sip]\nlisten = 'udp:0.0.0.0:5060'", "open to the network without access tokens"),
        ("[sip]\ntrusted = '0.0.0.0/0'", "believed without authentication"),
        ("[http]\nlisten = '0.0.0.0:8080'", "open to the network without TLS"),
        ("[auth]\nissuer = 'https://idms.example.org'", "tokens are checked only with"),
    ] {
        let (passes, said) = check(config);
        assert!(passes && said.contains("mcxd.toml:4: warning") && said.contains(warning), "{config}: {said}");
    }
}

#[test]
fn check_finds_the_certificates_and_keys_that_serve_would_refuse() {
    for config in ["[tls]\ncertificate = 'crew.toml'\nkey = 'crew.toml'", &token_mode().replace("keys", "crew.toml")] {
        let (passes, said) = check(config);
        assert!(!passes && said.contains("crew.toml"), "{config}: {said}");
    }
}

#[test]
fn the_log_holds_no_token_password_or_position() {
    let (site, issuer) = (Site::new(), Issuer::new("one"));
    site.write("keys", issuer.key_set());
    let mut server = start(site, "", &token_mode());
    let (mut core, good, bad) = (core(&server), issuer.token("alice"), Issuer::new("one").token("bob"));
    core.expect(&crew::authorise("alice", &good, "one"), 200);
    core.expect(&crew::authorise("bob", &bad, "one"), 403);
    core.expect(&crew::report("alice"), 200);
    core.expect(&crew::report("alice").edit("</latitude>", ""), 400);
    core.expect(&crew::adhoc_alert("alice", "near:500"), 200);
    core.expect(&crew::adhoc_alert("alice", "circle:48.8566;2.3522;wide"), 403);
    core.expect(&crew::adhoc_alert("bob", "near:500"), 404);

    let (mut client, register) = (Line::udp(own_address().ip(), server.site.address()), crew::register("carol"));
    let challenge = client.expect(&register, 401);
    let offers = challenge.headers("WWW-Authenticate");
    let credentials = DigestClient::default().answer(offers, "carol", "carol-password", "REGISTER", &register.uri);
    client.expect(&register.set("Authorization", credentials.unwrap()), 200);

    server.stop(Signal::SIGTERM);
    // Without the time stamps and Call-IDs, in whose digits anything may turn up.
    let log = server.log();
    let words: Vec<_> =
        log.split_whitespace().filter(|word| !word.ends_with('Z') && !word.starts_with("call_id")).collect();
    assert!(log.contains("ad hoc alert raised") && log.contains("refused"), "{log}");
    for secret in
        good.split('.').chain(bad.split('.')).chain(["-password", "Digest", "48.85", "2.352", "455376", "109620"])
    {
        assert!(words.iter().all(|word| !word.contains(secret)), "{secret} in {log}");
    }
}

#[test]
fn a_refused_sender_is_warned_of_but_cannot_fill_the_log() {
    let (site, issuer) = (Site::new(), Issuer::new("one"));
    site.write("keys", issuer.key_set());
    let mut server = start(site, "", &format!("{}\ndigest = false", token_mode()));
    let (mut core, mut stranger) = (core(&server), Line::udp(own_address().ip(), server.site.address()));
    let forged = Issuer::new("one").token("bob");
    for _ in 0..5 {
        core.expect(&crew::authorise("bob", &forged, "one"), 403);
        stranger.expect(&crew::register("carol"), 403);
    }
    server.stop(Signal::SIGTERM);
    let log = server.log();
    for cause in ["signature is wrong", "not trusted to assert"] {
        let warnings = log.lines().filter(|line| line.contains("WARN") && line.contains(cause)).count();
        assert!((1..5).contains(&warnings), "{cause} in {log}");
    }
}
