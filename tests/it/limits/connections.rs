//! Too many, idle and slow connections.

use std::io::{ErrorKind, Read, Write};

use super::start;
use crate::support::crew;
use crate::support::process::{Process, eventually, own_address};
use crate::support::wire::{Line, connect};

fn stranger(server: &Process) -> Line {
    Line::tcp(own_address().ip(), server.site.address())
}

#[test]
fn strangers_cannot_take_the_last_connections_from_the_core() {
    // One is the core's, and one in 64 is kept back.
    let (server, _core) = start("connections = 64");
    let mut strangers: Vec<_> = (0..62).map(|_| stranger(&server)).collect();
    strangers.iter_mut().for_each(|line| drop(line.expect(&crew::options(), 200)));
    assert_eq!(stranger(&server).wait_until_closed(), [0; 0]);

    let mut last = Line::tcp(server.site.ip(), server.site.address());
    last.expect(&crew::group_alert("alice", true), 200);
    assert_eq!(Line::tcp(server.site.ip(), server.site.address()).wait_until_closed(), [0; 0]);

    drop(strangers);
    eventually("room for a connection", || {
        let mut socket = connect(own_address().ip(), server.site.address());
        socket.write_all(b"\r\n\r\n").and_then(|()| socket.read_exact(&mut [0; 2])).ok()
    });
}

#[test]
fn an_idle_connection_is_closed_unless_a_radio_is_registered_on_it() {
    let (server, mut registered) = start("idle_connection_s = 2");
    // One after the other, so that the registered one is silent for twice the limit.
    for _ in 0..2 {
        assert_eq!(stranger(&server).wait_until_closed(), [0; 0]);
    }
    registered.expect(&crew::group_alert("alice", true), 200);
    registered.notification(true);
}

#[test]
fn a_message_that_trickles_in_costs_its_connection() {
    let (server, _core) = start("slow_connection_s = 1");
    let mut socket = connect(own_address().ip(), server.site.address());
    socket.write_all(b"MESSAGE sip:mcptt@mc.example.org SIP/2.0\r\nX: ").unwrap();
    eventually("the connection to close", || socket.write_all(b"x").err());
}

#[test]
fn strangers_cannot_fill_the_memory_with_messages_that_never_end() {
    let (server, mut core) = start("slow_connection_s = 3600");
    let unfinished = format!("MESSAGE sip:mcptt@mc.example.org SIP/2.0\r\nl: 1040000\r\n\r\n{}", "x".repeat(1_000_000));
    let begin = |_| {
        let mut socket = connect(own_address().ip(), server.site.address());
        _ = socket.write_all(unfinished.as_bytes());
        socket.set_nonblocking(true).unwrap();
        socket
    };
    let mut sockets: Vec<_> = (0..80).map(begin).collect();
    // That many fit into 64 MiB.
    eventually("connections to close", || {
        sockets.retain_mut(|socket| socket.read(&mut [0]).is_err_and(|error| error.kind() == ErrorKind::WouldBlock));
        (sockets.len() <= 67).then_some(())
    });
    core.expect(&crew::report("alice").edit("<anyExt/>", &" ".repeat(1_000_000)), 200);
    stranger(&server).expect(&crew::options(), 200);
}
