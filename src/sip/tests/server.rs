use super::*;

fn refusal(flow: Flow, message: &str) -> Response {
    let mut rig = Rig::new();
    rig.receive(flow, message);
    assert!(rig.events().is_empty());
    assert_eq!(rig.endpoint.counters().server_transactions, 0);
    rig.one().response()
}

#[test]
fn a_response_copies_the_request_and_goes_to_its_source() {
    let mut rig = Rig::new();
    let text = request("MESSAGE", "1", "v: SIP/2.0/TCP b;branch=2\r\n").replace("bK1\r\n", "bK1, SIP/2.0/UDP a\r\n");
    let incoming = rig.incoming(udp("198.51.100.9:40000"), text);
    let response = Response::new(200).with_to_tag("t").with_header("Subject", "a\r\nEvil: b").with_warning("a \"b\"\n");
    let sent = rig.respond(&incoming, response);
    assert_eq!(sent.flow, udp("198.51.100.9:40000"));
    assert_eq!(
        sent.text(),
        "SIP/2.0 200 OK\r\n\
         Via: SIP/2.0/UDP 192.0.2.7:5060;rport=40000;branch=z9hG4bK1;received=198.51.100.9,SIP/2.0/UDP a\r\n\
         Via: SIP/2.0/TCP b;branch=2\r\nFrom: <sip:alice@example.org>;tag=a\r\nCall-ID: 1\r\nCSeq: 1 MESSAGE\r\n\
         To: <sip:mcptt@mc.example.org>;tag=t\r\nSubject: a  Evil: b\r\n\
         Warning: 399 192.0.2.1:5060 \"a \\\"b\\\" \"\r\nContent-Length: 0\r\n\r\n"
    );
}

#[test]
fn without_rport_a_response_goes_to_the_port_in_via() {
    let mut rig = Rig::new();
    let text = request("MESSAGE", "1", "").replace(":5060;rport", ":5099;received=203.0.113.1");
    let incoming = rig.incoming(udp("192.0.2.7:40000"), text);
    let sent = rig.respond(&incoming, Response::new(200));
    assert_eq!(sent.flow, udp("192.0.2.7:5099"));
    assert_eq!(sent.response().header("Via"), Some("SIP/2.0/UDP 192.0.2.7:5099;branch=z9hG4bK1"));
}

#[test]
fn retransmissions_are_absorbed_and_get_the_same_bytes_until_timer_j() {
    let (mut rig, text) = (Rig::new(), request("PUBLISH", "1", ""));
    let incoming = rig.incoming(udp(RADIO), &text);
    rig.receive(udp(RADIO), &text);
    assert!(rig.events().is_empty() && rig.sent().is_empty());

    rig.advance(ms(1000));
    let first = rig.respond(&incoming, Response::new(200).with_header("SIP-ETag", "e1"));
    rig.advance(ms(31_999));
    rig.receive(udp(RADIO), &text);
    assert_eq!((rig.one(), rig.events().len()), (first, 0));

    rig.advance(ms(1));
    assert_eq!(rig.endpoint.next_deadline(), None);
    rig.incoming(udp(RADIO), &text);
}

#[test]
fn a_reused_branch_or_another_source_is_no_retransmission() {
    let (mut rig, text) = (Rig::new(), request("MESSAGE", "1", ""));
    rig.incoming(udp(RADIO), &text);
    rig.incoming(udp(RADIO), text.replace("CSeq: 1", "CSeq: 2"));
    rig.incoming(udp("203.0.113.5:5060"), &text);
    assert_eq!(rig.endpoint.counters().server_transactions, 3);
}

#[test]
fn the_oldest_response_gives_way_but_not_to_forgotten_ones() {
    let by_count = Settings { max_server_transactions: 2, ..Settings::default() };
    let by_bytes = Settings { max_server_transaction_bytes: 600, ..Settings::default() };
    for mut rig in [Rig::with(by_count), Rig::with(by_bytes)] {
        for id in ["1", "2", "3"] {
            let incoming = rig.incoming(udp(RADIO), request("MESSAGE", id, ""));
            rig.respond(&incoming, Response::new(200));
        }
        for _ in 0..10 {
            let incoming = rig.incoming(udp(RADIO), request("MESSAGE", "stranger", ""));
            rig.endpoint.respond_and_forget(&incoming, Response::new(403));
            assert_eq!(rig.one().response().status, 403);
        }
        rig.receive(udp(RADIO), request("MESSAGE", "2", ""));
        assert_eq!(rig.one().response().status, 200);
        rig.incoming(udp(RADIO), request("MESSAGE", "1", ""));
    }
}

#[test]
fn a_shed_request_gets_503_unless_it_was_already_answered() {
    let mut rig = Rig::new();
    let incoming = rig.incoming(udp(RADIO), request("MESSAGE", "old", ""));
    rig.respond(&incoming, Response::new(200));
    for (id, status, retry_after) in [("old", 200, None), ("new", 503, Some("1"))] {
        rig.input(Input::Shed(Packet { flow: udp(RADIO), bytes: request("MESSAGE", id, "").into(), peer: None }));
        let response = rig.one().response();
        assert_eq!((response.status, response.header("Retry-After")), (status, retry_after));
    }
    assert!(rig.events().is_empty());
}

#[test]
fn a_malformed_request_is_told_the_cause() {
    let (many, long) = ("X: y\r\n".repeat(300) + "CSeq", format!("X: {}\r\nCSeq", "y".repeat(20_000)));
    let huge = format!("X: {}\r\n", "y".repeat(10_000)).repeat(7) + "CSeq";
    for (right, wrong, status, cause) in [
        ("org SIP/2.0", "org SIP/3.0", 505, "SIP/2.0"),
        ("org SIP/2.0", "org", 400, "request line"),
        ("PUBLISH sip:", "PUBLISH ", 400, "Request-URI"),
        ("PUBLISH", "FROBNICATE", 501, "method"),
        ("UDP 192.0.2.7:5060", "UDP", 400, "Via"),
        ("From: <sip:alice@example.org>", "From: <sip:alice", 400, "From"),
        ("To:", "f: <sip:bob@example.org>\r\nTo:", 400, "From"),
        ("To:", "X:", 400, "To"),
        ("Call-ID", "X", 400, "Call-ID"),
        ("CSeq: 1", "CSeq: 4294967296", 400, "CSeq"),
        ("1 PUBLISH", "1 MESSAGE", 400, "another method"),
        ("CSeq", "Expires: -1\r\nCSeq", 400, "Expires"),
        ("CSeq", "nonsense\r\nCSeq", 400, "colon"),
        ("Length: 0", "Length: 9", 400, "shorter"),
        ("Length: 0", "Length: x", 400, "Content-Length"),
        ("Length: 0", "Length: 0\r\nl: 1", 400, "disagree"),
        ("Length: 0", "Length: 99999999999", 413, "too large"),
        ("CSeq", &many, 400, "too many"),
        ("CSeq", &long, 400, "too long"),
        ("CSeq", &huge, 413, "too large"),
    ] {
        let response = refusal(udp(RADIO), &request("PUBLISH", "1", "").replace(right, wrong));
        let warning = response.header("Warning").unwrap();
        assert!(response.status == status && warning.contains(cause), "{wrong:.40}: {} {warning}", response.status);
    }
}

#[test]
fn a_body_of_unknown_length_on_a_stream_is_refused() {
    let text = request("MESSAGE", "1", "").replace("Content-Length: 0", "Content-Type: text/plain");
    assert_eq!(refusal(tcp(RADIO), &text).status, 400);
}

#[test]
fn other_methods_and_extensions_are_refused() {
    for method in ["INVITE", "BYE", "INFO", "REFER", "UPDATE", "PRACK"] {
        let response = refusal(udp(RADIO), &request(method, "1", ""));
        assert_eq!((response.status, response.header("Allow")), (405, Some(ALLOW)));
        assert!(response.to().tag().is_some());
    }
    let response = refusal(udp(RADIO), &request("REGISTER", "1", "Require: path, 100rel\r\nRequire: x\r\n"));
    assert_eq!((response.status, response.header("Unsupported")), (420, Some("100rel, x")));
}

#[test]
fn cancel_is_told_whether_its_transaction_exists() {
    assert_eq!(refusal(udp(RADIO), &request("CANCEL", "1", "")).status, 481);
    let mut rig = Rig::new();
    let incoming = rig.incoming(udp(RADIO), request("MESSAGE", "1", ""));
    rig.receive(udp(RADIO), request("CANCEL", "1", ""));
    assert_eq!(rig.one().response().status, 200);
    assert_eq!(rig.respond(&incoming, Response::new(202)).response().header("CSeq"), Some("1 MESSAGE"));
}

#[test]
fn what_cannot_or_must_not_be_answered_is_dropped() {
    let (mut rig, ack) = (Rig::new(), request("ACK", "1", ""));
    let stray = answer(&parse(&ack).unwrap(), 200);
    for text in [&ack, &ack.replace("To:", "X:"), &stray, "\r\n\r\n", "", "GET / HTTP/1.1\r\n\r\n"] {
        rig.receive(udp(RADIO), text);
        assert!(rig.sent().is_empty() && rig.events().is_empty(), "{text}");
    }
}
