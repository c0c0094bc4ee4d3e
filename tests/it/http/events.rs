//! The event stream: following, resuming, and readers that stall.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use mcxd::ue::{Cancel, Event, Raise};
use socket2::{Domain, Socket, Type};

use super::*;
use crate::support::process::{PATIENCE, Signal, eventually};

#[tokio::test(flavor = "multi_thread")]
async fn a_call_server_follows_the_participants_and_its_call_outlasts_the_alert() {
    let server = start("");
    let control = server.operator("control");
    let (alice, bob) = (server.radio_at("alice", north(0)).await, server.radio_at("bob", north(5000)).await);
    let group = alice.raise(Raise::adhoc(CIRCLE)).await.unwrap();
    let mut stream = control.follow(&format!("events?group={group}&kind=entered,left,cancelled"));
    assert_eq!(stream.event().name, "ready");
    let call = |ongoing: bool| control.send("PUT", &format!("groups/{group}/call"), json!({ "ongoing": ongoing }));
    call(true).expect(200);
    control.raise("role:driver");

    for (position, name) in [(north(100), "entered"), (north(5000), "left")] {
        bob.report_position(position).await.unwrap();
        let event = stream.event();
        assert_eq!((&*event.name, &event.data["subjects"]), (name, &json!([id("bob")])));
    }
    alice.cancel(Cancel::adhoc(group.clone())).await.unwrap();
    assert_eq!(stream.event().data["actor"], id("alice"));
    assert_eq!(column(&control.read("alerts?active=false"), "call"), ["true"]);
    call(false).expect(200);
    call(true).expect_error(404, "unknown-group");
}

#[test]
fn a_stream_resumes_where_it_was_cut_and_says_when_it_cannot() {
    let mut server = start("");
    let control = server.operator("control");
    let mut stream = control.follow("events");
    let first = control.raise(CIRCLE);
    let last_id = stream.until("raised").1.id;
    drop(stream);
    control.send("DELETE", &first, "").expect(200);
    control.raise("role:driver");

    let mut stream = control.with("Last-Event-ID", &last_id).follow("events");
    let (before, raised) = stream.until("raised");
    assert_eq!(
        (before, &raised.data["detail"]),
        (vec!["ready".to_owned(), "cancelled".to_owned()], &json!("role:driver"))
    );

    assert!(server.stop(Signal::SIGTERM).success());
    assert!(stream.frame().is_none());
    server.restart();
    for unknown in [&*raised.id, "nonsense"] {
        let mut stream = server.operator("control").with("Last-Event-ID", unknown).follow("events");
        assert_eq!(stream.until("ready").0, ["missed"]);
    }
}

#[test]
fn a_reader_that_wants_few_events_is_still_told_how_far_the_stream_has_got() {
    let server = start("");
    let control = server.operator("control");
    let mut stream = control.follow("events?kind=cancelled");
    let ready = stream.event();
    control.raise(CIRCLE);
    let progress = stream.frame().unwrap();
    assert!(progress.name.is_empty() && progress.id != ready.id, "{progress:?}");
}

#[test]
fn a_token_has_a_limit_of_streams_and_a_closed_one_frees_its_place() {
    let server = start("");
    let watcher = server.operator("watcher");
    let mut streams: Vec<_> = (0..64).map(|_| watcher.follow("events")).collect();
    watcher.get("events").expect_error(429, "too-many-streams");
    assert_eq!(server.operator("control").follow("events").event().name, "ready");
    streams.pop();
    eventually("a free place", || (watcher.send("HEAD", "events", "").status == 200).then_some(()));
}

/// Opens a stream, stops reading it, and causes more events than the sockets and the server together keep.
fn stall_and_flood(control: &Client) -> BufReader<TcpStream> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.set_recv_buffer_size(64 * 1024).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.connect(&control.address().into()).unwrap();
    let mut reader = BufReader::new(TcpStream::from(socket));
    let request = format!("GET /api/v1/events HTTP/1.0\r\nAuthorization: Bearer {}\r\n\r\n", token("control"));
    reader.get_mut().write_all(request.as_bytes()).unwrap();
    assert!((&mut reader).lines().any(|line| line.unwrap() == "event: ready"));
    let (alert, long) = (control.raise(CIRCLE), format!("role:a,{}role:b", " ".repeat(500_000)));
    for _ in 0..50 {
        control.send("PATCH", &alert, json!({ "criteria": long })).expect(200);
    }
    reader
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stalled_reader_holds_up_nobody_and_is_told_that_it_missed_events() {
    let server = start("store = \"memory\"\nlimits.slow_connection_s = 3600");
    let control = server.operator("control");
    let (alice, bob) = (server.radio_at("alice", north(0)).await, server.radio_at("bob", north(0)).await);
    let stalled = stall_and_flood(&control);
    let mut other = control.follow("events?kind=raised");
    alice.raise(Raise::adhoc("near:100")).await.unwrap();
    bob.wait_for(|event| Event::alert(event).filter(|alert| alert.from == *alice.user())).await.unwrap();
    assert_eq!(other.until("raised").1.data["actor"], id("alice"));
    assert!(stalled.lines().any(|line| line.unwrap() == "event: missed"));
}

#[test]
fn a_reader_that_stays_stalled_is_cut_off() {
    let mut server = start("store = \"memory\"\nlimits.slow_connection_s = 5\nlog.level = \"debug\"");
    let _stalled = stall_and_flood(&server.operator("control"));
    server.wait_for_log("the client has stopped reading");
}
