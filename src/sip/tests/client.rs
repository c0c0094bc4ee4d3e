use super::*;

const URI: &str = "sip:alice@192.0.2.7";

/// Follows the deadlines to the end, and returns the milliseconds at which something was sent, and the last.
fn timeline(rig: &mut Rig) -> (Vec<u128>, u128) {
    let (start, mut times) = (rig.now, Vec::new());
    while rig.endpoint.counters().client_transactions > 0 {
        times.extend(rig.sent().iter().map(|_| rig.now.since(start).as_millis()));
        rig.advance(rig.endpoint.next_deadline().unwrap().since(rig.now));
    }
    (times, rig.now.since(start).as_millis())
}

#[test]
fn a_request_is_rendered_from_its_template() {
    let mut rig = Rig::new();
    let template = Template::new("sip:mcptt@mc.example.org").with_header("Subject", "a\r\nb");
    let template = Arc::new(template.with_body_around("application/xml", "<u>", "</u>"));
    let route = ["sip:192.0.2.9;lr".into(), "sip:far;lr".into()].into();
    let request = Outgoing::new(Method::Message, Target { route, ..target("tel:+1") }, "sip:a@h".into(), template);
    rig.send(Outgoing { fill: Some("a&<b>".into()), ..request }, 1);
    let sent = rig.one();
    let id = sent.request().call_id().to_owned();
    assert_eq!(sent.flow, udp("192.0.2.9:5060"));
    assert_eq!(
        sent.text(),
        format!(
            "MESSAGE tel:+1 SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1:5060;rport;branch=z9hG4bK{id}00\r\nMax-Forwards: 70\r\n\
             Route: <sip:192.0.2.9;lr>\r\nRoute: <sip:far;lr>\r\nFrom: <sip:mcptt@mc.example.org>;tag={id:.8}\r\n\
             To: <sip:a@h>\r\nCall-ID: {id}\r\nCSeq: 1 MESSAGE\r\nSubject: a  b\r\nContent-Type: application/xml\r\n\
             Content-Length: 22\r\n\r\n<u>a&amp;&lt;b&gt;</u>"
        )
    );
}

#[test]
fn timer_e_doubles_up_to_t2_until_timer_f() {
    let mut rig = Rig::new();
    rig.send(message_to(URI), 1);
    let expected = vec![0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500];
    assert_eq!(timeline(&mut rig), (expected, 32_000));
    assert_eq!(rig.outcomes(), [(1, Outcome::Timeout)]);
    assert_eq!((rig.endpoint.counters().retransmissions, rig.endpoint.next_deadline()), (10, None));
}

#[test]
fn a_provisional_response_slows_timer_e_to_t2() {
    let mut rig = Rig::new();
    rig.send(message_to(URI), 1);
    let sent = rig.one();
    rig.answer(&sent, 100);
    assert_eq!(timeline(&mut rig).0[..3], [500, 4500, 8500]);
}

#[test]
fn on_a_stream_nothing_is_repeated_and_timer_f_starts_when_the_request_leaves() {
    let mut rig = Rig::new();
    let id = rig.send(message_to("sip:192.0.2.7;transport=tcp"), 1);
    let flow = rig.connecting();
    rig.advance(ms(3000));
    assert_eq!(rig.endpoint.first_sent(id), None);
    rig.input(Input::Connected(flow));
    rig.one();
    assert_eq!((rig.endpoint.first_sent(id), rig.endpoint.retransmit_now(id)), (Some(rig.now), false));
    assert_eq!(timeline(&mut rig), (vec![], 32_000));
}

#[test]
fn a_final_response_ends_the_request_once_however_it_is_spelt() {
    for (ours, theirs) in [("", ""), (";branch=", " ; BRANCH = "), ("SIP/2.0 486", "\r\nsip/2.0  486"), ("Via:", "v:")]
    {
        let mut rig = Rig::new();
        rig.send(message_to(URI), 1);
        let response = answer(&rig.one().request(), 486).replacen(ours, theirs, 1);
        rig.receive(udp(RADIO), &response);
        rig.receive(udp(RADIO), &response);
        let [(1, Outcome::Answered(answer))] = &rig.outcomes()[..] else { panic!("no answer for {theirs:?}") };
        assert_eq!((answer.status, answer.parse().unwrap().cseq()), (486, 1));
    }
}

#[test]
fn a_response_to_an_earlier_request_in_the_same_slot_is_ignored() {
    let mut rig = Rig::new();
    let first = rig.send(message_to(URI), 1);
    let sent = rig.one();
    assert_eq!(rig.endpoint.abandon(first), Some(1));
    rig.send(message_to(URI), 2);
    let second = rig.one();
    rig.answer(&sent, 200);
    assert_eq!((rig.endpoint.abandon(first), rig.statuses()), (None, vec![]));
    rig.answer(&second, 200);
    assert_eq!(rig.statuses(), [(2, 200)]);
}

#[test]
fn a_request_can_be_repeated_at_once() {
    let mut rig = Rig::new();
    let id = rig.send(message_to(URI), 1);
    let first = rig.one();
    assert!(rig.endpoint.retransmit_now(id) && rig.endpoint.retransmit_now(id));
    assert_eq!(rig.one(), first);
}

#[test]
fn a_request_that_cannot_be_sent_fails_at_once() {
    let mut rig = Rig::with(Settings { max_client_transactions: 1, ..Settings::default() });
    rig.send(message_to("sip:a@192.0.2.7\r\nEvil: x"), 1);
    rig.send(message_to("tel:+1"), 2);
    rig.send(message_of(70_000, target("sip:192.0.2.7;transport=udp")), 3);
    rig.send(message_to(URI), 4);
    rig.send(message_to(URI), 5);
    let failures =
        [(1, Failure::Unwritable), (2, Failure::Unreachable), (3, Failure::TooLarge), (5, Failure::Overloaded)];
    assert_eq!(rig.outcomes(), failures.map(|(token, failure)| (token, Outcome::Failed(failure))));
}
