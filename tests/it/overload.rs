//! More requests than the server can take. Its queues are made short, so that any machine can fill them.

use std::collections::BTreeMap;
use std::io::Write;
use std::time::Duration;

use crate::support::crew;
use crate::support::process::{Process, eventually, own_address};
use crate::support::sim::Request;
use crate::support::wire::{Line, connect};

fn start(limits: &str) -> (Process, Line) {
    let config = format!("store = 'memory'\n[sip]\ntrusted = '{{ip}}'\n[limits]\nqueued_requests = 512\n{limits}");
    let server = Process::start(&config, &crew::directory());
    let mut core = Line::tcp(server.site.ip(), server.site.address());
    for name in ["alice", "bob"] {
        core.expect(&crew::register(name), 200);
    }
    (server, core)
}

/// Sends 6,000 requests at once, each of the kind that `pick` names, and returns how many of each kind were shed.
fn flood(server: &Process, pick: impl Fn(usize) -> (&'static str, Request)) -> BTreeMap<String, usize> {
    const COUNT: usize = 6000;
    let mut socket = connect(server.site.ip(), server.site.address());
    let mut line = Line::over(socket.try_clone().unwrap());
    let render = |(number, (kind, request)): (usize, (&str, Request))| {
        line.render(&request.set("Call-ID", format!("{kind} {number}")))
    };
    let burst: Vec<u8> = (0..COUNT).map(pick).enumerate().flat_map(render).collect();
    let writer = std::thread::spawn(move || socket.write_all(&burst).unwrap());

    let mut shed = BTreeMap::new();
    for _ in 0..COUNT {
        let response = line.response();
        if response.status == 503 {
            assert_eq!(response.header("Retry-After"), Some("1"));
            *shed.entry(response.call_id().split(' ').next().unwrap().to_owned()).or_default() += 1;
        } else {
            assert_eq!(response.status, 200, "{response:?}");
        }
    }
    writer.join().unwrap();
    shed
}

/// A request that is neither an alert nor a report.
fn other(name: &str) -> Request {
    crew::third_party(name, &crew::register(name))
}

#[test]
fn location_reports_are_shed_first() {
    let (server, mut core) = start("");
    let shed = flood(&server, |number| match number % 100 {
        0 => ("alert", crew::group_alert("alice", true)),
        1..=4 => ("other", other("carol")),
        _ => ("report", crew::report("alice")),
    });
    assert_eq!(shed.keys().collect::<Vec<_>>(), ["report"], "{shed:?}");
    core.notification(true);
    core.expect(&crew::report("alice"), 200);
}

#[test]
fn other_requests_are_shed_before_alerts() {
    let (server, mut core) = start("");
    let shed = flood(&server, |number| match number % 20 {
        0 => ("alert", crew::group_alert("alice", number % 40 == 20)),
        _ => ("other", other("carol")),
    });
    assert_eq!(shed.keys().collect::<Vec<_>>(), ["other"], "{shed:?}");
    core.notification(true);
}

#[test]
fn behind_a_core_one_users_flood_sheds_only_its_own() {
    let (server, _core) = start("");
    for request in [crew::report, |name: &str| crew::group_alert(name, false)] {
        let shed =
            flood(
                &server,
                |number| if number % 60 == 0 { ("quiet", request("bob")) } else { ("noisy", request("alice")) },
            );
        assert_eq!(shed.keys().collect::<Vec<_>>(), ["noisy"], "{shed:?}");
    }
}

#[test]
fn a_stranger_who_floods_with_alerts_under_many_names_sheds_no_real_one() {
    let (server, mut core) = start("");
    let mut socket = connect(own_address().ip(), server.site.address());
    let mut stranger = Line::over(socket.try_clone().unwrap());
    let forged = |number| stranger.render(&crew::group_alert(&format!("name-{number}"), true));
    let burst: Vec<u8> = (0..6000).flat_map(forged).collect();
    let writer = std::thread::spawn(move || socket.write_all(&burst).unwrap());
    let reader = std::thread::spawn(move || (0..6000).filter(|_| stranger.response().status == 503).count());

    while !reader.is_finished() {
        core.expect(&crew::group_alert("alice", false), 200);
    }
    writer.join().unwrap();
    assert!(reader.join().unwrap() > 0, "the flood never filled the queue");
}

#[test]
fn a_connection_that_is_not_read_holds_up_nobody() {
    let (server, mut core) = start("slow_connection_s = 3600");
    let mut socket = connect(server.site.ip(), server.site.address());
    let mut carol = Line::over(socket.try_clone().unwrap());
    carol.expect(&crew::register("carol"), 200);

    // The answers repeat this header. Once they have filled every buffer, the server stops reading.
    let request = carol.render(&crew::options().set("Call-ID", "x".repeat(15_000)));
    socket.set_write_timeout(Some(Duration::from_millis(500))).unwrap();
    assert!((0..10_000).any(|_| socket.write_all(&request).is_err()));

    for raised in [true, false] {
        core.expect(&crew::group_alert("alice", raised), 200);
        assert_eq!(core.notification(raised).to().uri, crew::impu("bob"));
    }
}

#[test]
fn a_connection_that_is_not_read_is_closed_in_the_end() {
    let (server, core) = start("slow_connection_s = 1");
    let mut socket = connect(own_address().ip(), server.site.address());
    socket.set_write_timeout(Some(Duration::from_millis(500))).unwrap();
    let requests = core.render(&crew::options().set("Call-ID", "x".repeat(15_000))).repeat(100);
    let is_closed = |error: &std::io::Error| error.kind() != std::io::ErrorKind::WouldBlock;
    eventually("the connection to close", || socket.write_all(&requests).err().filter(is_closed));
}
