//! `mcxd demo`, as a newcomer runs it.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};

use tempfile::TempDir;

use crate::support::process::{Program, Signal, eventually, listeners, mcxd, own_address};

/// A demo that has told its story and is serving, with its SIP address.
pub fn serving() -> (Program, SocketAddr) {
    let (sip, http) = (own_address(), own_address());
    let mut demo = Program::spawn(&mut mcxd(["demo", "--sip", &sip.to_string(), "--http", &http.to_string()]));
    demo.wait_for_output("Serving until");
    (demo, sip)
}

#[test]
fn the_story_runs_anywhere_and_leaves_nothing_behind() {
    let folder = TempDir::new().unwrap();
    let mut demo = Program::spawn(mcxd(["demo", "--once"]).current_dir(folder.path()));
    assert!(demo.wait().success());

    let story = demo.output();
    let reached = |verb: &str| -> Vec<&str> {
        story.lines().filter(|line| line.contains(verb)).filter_map(|line| Some(line.split_once(": ")?.1)).collect()
    };
    let (at_first, lmr) = ("train-202, track-crew, signaller", ["signaller, patrol-7", "track-crew, signaller"]);
    assert_eq!(reached("alerted within"), [at_first, "train-901", "train-303", "rescue", lmr[0], lmr[1]]);
    let at_last = "track-crew, signaller, train-303, rescue";
    assert_eq!(reached("released within"), ["train-202, train-901", at_last, lmr[0], lmr[1]]);
    assert!(story.contains("location not available"));
    assert_eq!(demo.log(), "");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn the_commands_that_it_prints_work() {
    let (mut demo, _) = serving();
    let mut printed = |user: &str| {
        let line = demo.wait_for_output(&format!(" ue sip:{user}@"));
        Program::spawn(std::process::Command::new("sh").args(["-c", &format!("exec {line}")]))
    };
    let mut bob = printed("bob");
    bob.wait_for_output("listening");
    assert!(printed("alice").wait().success());
    assert!(bob.wait_for_output("ALERT from sip:alice@").ends_with("Person on the track"));
    demo.wait_for_output("is alerted by sip:alice@");
    assert!(demo.stop(Signal::SIGINT).success());
}

#[test]
fn the_link_signs_in_to_a_console_with_moving_radios() {
    let (mut demo, _) = serving();
    let line = demo.wait_for_output("/#token=");
    let (address, token) = line.split_once("http://").unwrap().1.split_once("/#token=").unwrap();
    let get = |path: &str| {
        let (mut connection, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
        write!(connection, "GET {path} HTTP/1.0\r\nHost: {address}\r\nAuthorization: Bearer {token}\r\n\r\n").unwrap();
        connection.read_to_string(&mut answer).unwrap();
        assert_eq!(answer.split(' ').nth(1), Some("200"), "{answer}");
        answer.split_once("\r\n\r\n").unwrap().1.to_owned()
    };
    assert!(get("/").contains("<html"));
    let latitude = || {
        let user = get("/api/v1/users/sip:train-401@mc.example.org");
        user.split_once("\"latitude\":").expect(&user).1.split([',', '}']).next().unwrap().to_owned()
    };
    let first = latitude();
    eventually("the train to move", || (latitude() != first).then_some(()));
}

#[test]
fn the_usual_port_gives_way_when_it_is_taken() {
    let held = UdpSocket::bind("127.0.0.1:5060");
    let mut demo = Program::spawn(&mut mcxd(["demo", "--http", &own_address().to_string()]));
    let port = listeners(&mut demo)[0].address.port();
    // Whoever else had the port may have given it up meanwhile.
    assert!(port != 5060 || held.is_err());
    assert_eq!(demo.output().contains("127.0.0.1:5060 is taken"), port != 5060);
}

#[test]
fn an_address_that_was_asked_for_must_be_free_and_on_loopback() {
    let taken = UdpSocket::bind(own_address()).unwrap();
    let taken_address = taken.local_addr().unwrap().to_string();
    for (address, cause) in [(&*taken_address, "choose another address with --sip"), ("0.0.0.0:0", "not a loopback")] {
        let mut demo = Program::spawn(&mut mcxd(["demo", "--once", "--sip", address]));
        assert_eq!(demo.wait().code(), Some(1));
        assert!(demo.log().contains(address) && demo.log().contains(cause));
    }
}
