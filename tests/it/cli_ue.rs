//! `mcxd ue` against a real server.

use std::net::UdpSocket;

use mcxd::model::Transport;
use serde_json::{Value, json};

use crate::support::issuer::{Issuer, token_mode};
use crate::support::process::{Process, Program, Signal, Site, mcxd, own_address};
use crate::ue::{ALICE, BOB, DIRECTORY, FIRE};

fn spawn(server: &str, user: &str, args: &[&str]) -> Program {
    Program::spawn(mcxd(["ue", user, "--server", server, "--timeout", "32"]).args(args))
}

#[track_caller]
fn run(server: &str, user: &str, args: &[&str]) -> String {
    let mut radio = spawn(server, user, args);
    assert!(radio.wait().success());
    radio.output().trim_end().to_owned()
}

#[track_caller]
fn fail(server: &str, user: &str, args: &[&str]) -> Program {
    let mut radio = spawn(server, user, args);
    assert_eq!(radio.wait().code(), Some(1));
    radio
}

fn listener(server: &str, args: &[&str]) -> Program {
    let mut radio = spawn(server, BOB, args);
    radio.wait_for_output("listening");
    radio
}

fn event(radio: &mut Program, name: &str) -> Value {
    serde_json::from_str(&radio.wait_for_output(&format!(r#""event":"{name}""#))).unwrap()
}

fn start(config: &str, transport: Transport) -> (Process, String) {
    let server = Process::start(config, DIRECTORY);
    let address = format!("{transport}:{}", server.address(transport));
    (server, address)
}

#[test]
fn an_affiliation_lasts_from_one_command_to_the_next() {
    let (_server, at) = start("", Transport::Tcp);
    assert_eq!(run(&at, BOB, &["affiliate", FIRE]), format!("affiliations: {FIRE}"));
    run(&at, ALICE, &["raise", "--group", FIRE, "--text", "Help"]);

    let mut bob = listener(&at, &["listen"]);
    let alert = format!("ALERT from {ALICE} in {FIRE}; Fire Service; location not available; Help");
    assert_eq!(bob.wait_for_output("ALERT"), alert);
    run(&at, ALICE, &["cancel", "--group", FIRE]);
    bob.wait_for_output(&format!("CANCELLED: the alert from {ALICE}"));
    assert!(bob.stop(Signal::SIGINT).success());

    run(&at, BOB, &["unregister"]);
    listener(&at, &["listen"]).wait_for_output("affiliations: none");
}

#[test]
fn a_listener_is_moved_into_an_adhoc_alert_from_another_terminal() {
    let (_server, at) = start("", Transport::Udp);
    let mut bob = listener(&at, &["listen", "--json", "--service", "mcdata", "--at", "-33.5,-70.6"]);
    let alice = |args: &[&str]| run(&at, ALICE, &[args, &["--json", "--service", "mcdata"]].concat());
    let raised = alice(&["raise", "--criteria", "near:1000", "--at", "-33.4,-70.6"]);
    let group = serde_json::from_str::<Value>(&raised).unwrap()["group"].as_str().unwrap().to_owned();

    run(&at, BOB, &["report", "-33.405,-70.6", "--service", "mcdata"]);
    let alert = event(&mut bob, "alert");
    assert_eq!((&alert["group"], &alert["from"], &alert["service"]), (&json!(group), &json!(ALICE), &json!("mcdata")));
    assert!((alert["position"]["latitude"].as_f64().unwrap() + 33.4).abs() < 1e-4);

    alice(&["modify", "--adhoc", &group, "--criteria", "near:100"]);
    assert_eq!(event(&mut bob, "cancellation")["group"], group);
    alice(&["cancel", "--adhoc", &group]);
    assert!(bob.output().lines().all(|line| serde_json::from_str::<Value>(line).is_ok()));
}

#[test]
fn a_listener_affiliates_again_after_a_restart_that_forgot_it() {
    let (mut server, at) = start("store = 'memory'", Transport::Tcp);
    let mut bob = listener(&at, &["listen", "--group", FIRE]);
    server.stop(Signal::SIGKILL);
    bob.wait_for_output("NOT REGISTERED");
    server.restart();
    run(&at, ALICE, &["raise", "--group", FIRE]);
    bob.wait_for_output("ALERT");
}

#[test]
fn received_text_cannot_steer_the_terminal() {
    let (_server, at) = start("", Transport::Tcp);
    let mut plain = listener(&at, &["listen", "--group", FIRE, "--label", "plain"]);
    let mut json = listener(&at, &["listen", "--group", FIRE, "--label", "json", "--json"]);
    // XML cannot carry ESC, but it can the one-character form of `ESC [`.
    let text = "a\u{9b}2Jb\nc\u{202e}d";
    run(&at, ALICE, &["raise", "--group", FIRE, "--text", text]);

    assert!(plain.wait_for_output("ALERT").ends_with(r"a\u009b2Jb\u000ac\u202ed"));
    assert_eq!(event(&mut json, "alert")["information"], text);
    assert!(json.output().is_ascii());
}

#[test]
fn a_refusal_names_its_status_and_warning() {
    let (_server, at) = start("", Transport::Tcp);
    let stranger = fail(&at, "sip:nobody@mc.example.org", &["report", "47,8"]);
    assert_eq!(stranger.log(), "mcxd: refused with 403 Forbidden, warning 101: service authorisation failed\n");
    let error = event(&mut fail(&at, ALICE, &["raise", "--criteria", "near:soon", "--json"]), "error");
    assert_eq!((&error["status"], &error["warning"]), (&json!(403), &json!(187)));
    let group = "sip:police@mc.example.org";
    assert!(
        fail(&at, ALICE, &["affiliate", FIRE, group]).log().contains(&format!("refused the affiliation to {group}"))
    );
}

#[test]
fn a_password_answers_the_challenge() {
    let (_server, at) = start("sip.trusted = []", Transport::Tcp);
    assert!(fail(&at, ALICE, &["register"]).log().contains("401"));
    assert!(fail(&at, ALICE, &["register", "--password", "guess"]).log().contains("wrong name or password"));
    assert_eq!(run(&at, ALICE, &["affiliate", FIRE, "--password", "alice's secret"]), format!("affiliations: {FIRE}"));
}

#[test]
fn an_access_token_authorises_the_radio() {
    let (site, issuer) = (Site::new(), Issuer::new("current"));
    site.write("keys", issuer.key_set());
    site.write("directory/directory.toml", DIRECTORY);
    let server = site.start(&token_mode());
    let at = format!("tcp:{}", server.address(Transport::Tcp));
    let forged = Issuer::new("current").token("alice");
    assert!(fail(&at, ALICE, &["register", "--token", &forged]).log().contains("warning 101"));
    assert!(fail(&at, ALICE, &["register"]).log().contains("token"));
    assert_eq!(
        run(&at, ALICE, &["affiliate", FIRE, "--token", &issuer.token("alice")]),
        format!("affiliations: {FIRE}")
    );
}

#[test]
fn a_server_that_is_absent_or_silent_is_named() {
    let absent = format!("tcp:{}", own_address());
    assert_eq!(fail(&absent, ALICE, &["register"]).log(), format!("mcxd: cannot connect to {absent}\n"));
    assert!(fail("127.0.0.1", ALICE, &["register"]).log().contains("write it like tcp:127.0.0.1:5060"));

    let silent = UdpSocket::bind(own_address()).unwrap();
    let server = silent.local_addr().unwrap().to_string();
    let mut radio = Program::spawn(&mut mcxd(["ue", ALICE, "register", "--server", &server, "--timeout", "1"]));
    assert_eq!(radio.wait().code(), Some(1));
    assert_eq!(radio.log(), format!("mcxd: no answer from {server} within 1 s\n"));

    let mut radio = spawn(&absent, ALICE, &["report", "91,8"]);
    assert_eq!(radio.wait().code(), Some(2));
    assert!(radio.log().contains("a latitude within ±90"));
}
