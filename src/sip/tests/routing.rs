use super::*;

const A: &str = "192.0.2.10:5060";
const B: &str = "192.0.2.11:5060";

fn large(uri: &str) -> Outgoing {
    message_of(1200, target(uri))
}

fn hops(parameters: &str) -> Arc<[Arc<str>]> {
    [A, B].map(|address| format!("sip:{address}{parameters}").into()).into()
}

fn through_core(parameters: &str) -> Outgoing {
    Outgoing { next_hops: Some(hops(parameters)), ..message_to("sip:alice@ims.example.org") }
}

fn probe_results(rig: &mut Rig) -> Vec<(String, bool)> {
    let result = |event| if let Event::Probed { uri, up, .. } = event { Some((uri.to_string(), up)) } else { None };
    rig.events().into_iter().filter_map(result).collect()
}

#[test]
fn a_request_moves_to_tcp_above_exactly_1300_bytes() {
    let mut rig = Rig::new();
    rig.send(message_of(500, target("sip:192.0.2.7")), 1);
    let fits = 500 + 1300 - rig.one().bytes.len();
    rig.send(message_of(fits, target("sip:192.0.2.7")), 2);
    assert_eq!(rig.one().bytes.len(), 1300);
    rig.send(message_of(fits + 1, target("sip:192.0.2.7")), 3);
    let flow = rig.accept();
    let sent = rig.one();
    assert_eq!((sent.flow, flow.remote, sent.request().via().unwrap().transport), (flow, udp(RADIO).remote, "TCP"));
}

#[test]
fn refused_or_slow_tcp_falls_back_to_udp_and_is_remembered_for_a_while() {
    for refused in [true, false] {
        let mut rig = Rig::new();
        rig.send(large("sip:192.0.2.7"), 1);
        let flow = rig.connecting();
        if refused {
            rig.input(Input::Closed(flow))
        } else {
            rig.advance(ms(500))
        }
        let sent = rig.one();
        assert_eq!((sent.flow, sent.request().via().unwrap().transport), (udp(RADIO), "UDP"));
        rig.answer(&sent, 200);
        rig.input(Input::Closed(flow));

        rig.send(large("sip:192.0.2.7"), 2);
        assert_eq!((rig.one().flow, rig.statuses()), (udp(RADIO), vec![(1, 200)]));
        rig.advance(Duration::from_secs(300));
        rig.send(large("sip:192.0.2.7"), 3);
        assert_eq!(rig.connecting(), flow);
    }
}

#[test]
fn a_large_request_stays_on_udp_when_told_to_or_when_we_have_no_tcp() {
    let udp_only = Rig::listening(&["udp:192.0.2.1:5060"], Settings::default());
    for (mut rig, uri) in [(Rig::new(), "sip:192.0.2.7;transport=UDP"), (udp_only, "sip:192.0.2.7")] {
        rig.send(large(uri), 1);
        assert_eq!(rig.one().flow, udp(RADIO));
    }
}

#[test]
fn an_open_connection_is_reused_and_the_contact_is_next() {
    let (mut rig, flow) = (Rig::new(), tcp("192.0.2.7:40000"));
    let request = message_of(10, Target { flow: Some(flow), ..target("sip:192.0.2.7") });
    rig.input(Input::Connected(flow));
    rig.send(request.clone(), 1);
    assert_eq!(rig.one().flow, flow);
    rig.input(Input::Closed(flow));
    rig.send(request, 2);
    assert_eq!(rig.sent().iter().map(|sent| sent.flow).collect::<Vec<_>>(), [udp(RADIO); 2]);
}

#[test]
fn the_flow_serves_pinned_targets_and_uris_that_lead_nowhere() {
    let (mut rig, nat) = (Rig::new(), udp("198.51.100.9:40000"));
    for (uri, pinned) in [("sip:10.0.0.1", true), ("sip:x.invalid", false), ("tel:+1", false), ("sip:0.0.0.0", false)] {
        rig.send(message_of(2000, Target { flow: Some(Flow { listener: 9, ..nat }), pinned, ..target(uri) }), 1);
        assert_eq!((rig.one().flow, rig.asked.len()), (nat, 0), "{uri}");
    }
    rig.send(message_of(10, Target { flow: Some(nat), ..target("sip:10.0.0.1;transport=tcp") }), 2);
    let refused = rig.connecting();
    rig.input(Input::Closed(refused));
    assert_eq!(rig.one().flow, nat);

    rig.send(message_of(10, Target { flow: Some(tcp(RADIO)), pinned: true, ..target("sip:10.0.0.1") }), 3);
    assert_eq!(rig.outcomes(), [(3, Outcome::Failed(Failure::Unreachable))]);
}

#[test]
fn via_names_the_listener_of_the_right_family_or_the_advertised_address() {
    let listen = ["udp:127.0.0.1:5001", "udp:192.0.2.1:5002", "udp:[2001:db8::1]:5003"];
    for (advertise, uri, sent_by) in [
        (None, "sip:192.0.2.7", "192.0.2.1:5002"),
        (None, "sip:[2001:db8::7]", "[2001:db8::1]:5003"),
        (Some("203.0.113.1"), "sip:192.0.2.7", "203.0.113.1:5002"),
        (Some("203.0.113.1"), "sip:[2001:db8::7]", "[2001:db8::1]:5003"),
        (Some("mc.example.org:5999"), "sip:[2001:db8::7]", "mc.example.org:5999"),
    ] {
        let advertise = advertise.map(|text| text.parse().unwrap());
        let mut rig = Rig::listening(&listen, Settings { advertise, ..Settings::default() });
        rig.send(message_to(uri), 1);
        assert!(rig.one().text().contains(&format!("Via: SIP/2.0/UDP {sent_by};")), "{sent_by}");
    }
    let mut wildcard = Rig::listening(&["udp:0.0.0.0:5004"], Settings::default());
    wildcard.send(message_to("sip:127.0.0.1:5005"), 1);
    assert!(wildcard.one().text().contains("Via: SIP/2.0/UDP 127.0.0.1:5004;"));
}

#[test]
fn a_503_fails_over_with_a_new_branch_and_the_last_one_is_the_outcome() {
    let mut rig = Rig::new();
    rig.send(through_core(""), 1);
    let first = rig.one();
    rig.answer(&first, 503);
    let second = rig.one();
    assert_eq!((first.flow, second.flow), (udp(A), udp(B)));
    assert_eq!(first.request().call_id(), second.request().call_id());
    assert_ne!(first.request().via(), second.request().via());

    rig.answer(&first, 503);
    assert_eq!(rig.outcomes(), []);
    rig.answer(&second, 503);
    assert!(matches!(rig.outcomes()[..], [(1, Outcome::Answered(Answer { status: 503, .. }))]));
}

#[test]
fn a_hop_that_cannot_be_reached_is_tried_last() {
    let mut rig = Rig::new();
    rig.send(through_core(";transport=tcp"), 1);
    let a = rig.connecting();
    rig.input(Input::Closed(a));
    let b = rig.accept();
    rig.send(through_core(";transport=tcp"), 2);
    assert_eq!(rig.sent().iter().map(|sent| sent.flow.remote).collect::<Vec<_>>(), [udp(B).remote; 2]);

    rig.input(Input::Closed(b));
    assert_eq!(rig.statuses(), [(1, 503)]);
    assert_eq!(rig.accept(), a);
    assert_eq!(rig.one().flow, a);
}

#[test]
fn a_request_that_never_left_gets_one_new_connection() {
    let mut rig = Rig::new();
    rig.send(message_to("sip:192.0.2.7;transport=tcp"), 1);
    for _ in 0..2 {
        let flow = rig.accept();
        rig.input(Input::Closed(flow));
    }
    assert_eq!(rig.outcomes(), [(1, Outcome::Failed(Failure::Unreachable))]);
}

#[test]
fn a_time_out_does_not_condemn_the_hop() {
    let mut rig = Rig::new();
    for token in [1, 2] {
        rig.send(through_core(""), token);
        assert_eq!(rig.one().flow, udp(A));
        rig.advance(ms(32_000));
        assert_eq!(rig.outcomes(), [(token, Outcome::Timeout)]);
    }
}

#[test]
fn a_silent_hop_loses_its_requests_until_a_probe_is_answered() {
    let mut rig = Rig::new();
    rig.endpoint.watch(hops("").iter().cloned(), "sip:mcptt@mc.example.org", rig.now);
    rig.send(through_core(""), 1);
    rig.advance(ms(0));
    let sent = rig.sent();
    assert_eq!((sent[1].flow, sent[1].request().method, sent[2].flow), (udp(B), Method::Options, udp(A)));
    rig.answer(&sent[1], 404);
    rig.advance(ms(2000));
    assert_eq!(probe_results(&mut rig), [(format!("sip:{B}"), true), (format!("sip:{A}"), false)]);

    rig.send(through_core(""), 2);
    for moved in rig.sent() {
        assert_eq!(moved.flow, udp(B));
        rig.answer(&moved, 200);
    }
    assert_eq!(rig.statuses(), [(1, 200), (2, 200)]);

    rig.advance(ms(3000));
    rig.sent().iter().for_each(|probe| rig.answer(probe, 200));
    rig.send(through_core(""), 3);
    assert_eq!(rig.one().flow, udp(A));
}

#[test]
fn when_every_hop_is_on_standby_the_first_is_still_tried() {
    let mut rig = Rig::new();
    rig.endpoint.watch(hops("").iter().cloned(), "sip:mcptt@mc.example.org", rig.now);
    rig.advance(ms(0));
    rig.sent().iter().for_each(|probe| rig.answer(probe, 503));
    assert_eq!(probe_results(&mut rig), [(format!("sip:{A}"), false), (format!("sip:{B}"), false)]);
    rig.send(through_core(""), 1);
    assert_eq!(rig.one().flow, udp(A));
}

#[test]
fn a_name_is_looked_up_once_and_its_addresses_outlast_a_dns_outage() {
    let mut rig = Rig::new();
    let resolve = |rig: &mut Rig, addresses: &[&str]| {
        let Some(Output::Resolve(query)) = rig.asked.pop() else { panic!("no look-up") };
        assert_eq!((&*query.host, rig.asked.len()), ("core.example.org", 0));
        let addresses = addresses.iter().map(|text| (Transport::Udp, text.parse().unwrap())).collect();
        rig.input(Input::Resolved { query, addresses, ttl: Duration::from_secs(60) });
    };
    rig.send(message_to("sip:a@Core.example.org"), 1);
    rig.send(message_to("sip:b@core.example.org"), 2);
    assert_eq!(rig.sent(), []);
    resolve(&mut rig, &[A, B]);
    let sent = rig.sent();
    rig.answer(&sent[1], 503);
    assert_eq!((sent[0].flow, rig.one().flow), (udp(A), udp(B)));

    for _ in 0..2 {
        rig.advance(Duration::from_secs(60));
        rig.send(message_to("sip:core.example.org"), 3);
        assert_eq!(rig.one().flow, udp(A));
        resolve(&mut rig, &[]);
    }
}
