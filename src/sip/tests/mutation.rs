//! Whatever arrives, and in whatever order things happen, the endpoint keeps its promises.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;

const PIECES: &[&[u8]] = &[
    b"",
    b"\r",
    b"\n",
    b"\r\n",
    b"\r\n ",
    b" ",
    b":",
    b";",
    b",",
    b"<",
    b">",
    b"\"",
    b"\\",
    b"[",
    b"]",
    b"@",
    b"?",
    b"=",
    b"/",
    b"\0",
    b"\xff",
    b"\xc3\xa9",
    b"99999999999",
    b"\r\nl:",
    b"<a-access-token>",
    b"</",
];

fn mutated(message: &str, edits: &[(Index, usize, &[u8])]) -> Vec<u8> {
    let mut bytes = message.as_bytes().to_vec();
    for (at, cut, piece) in edits {
        let at = at.index(bytes.len());
        bytes.splice(at..(at + cut).min(bytes.len()), piece.iter().copied());
    }
    bytes
}

fn has_clean_lines(message: &[u8]) -> bool {
    String::from_utf8_lossy(message).split("\r\n").all(|line| !line.contains(['\r', '\n', '\0']))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn mutated_messages_cause_no_panic_and_no_malformed_output(
        edits in prop::collection::vec((any::<Index>(), 0..4usize, select(PIECES)), 1..6),
        read_size in 1..400usize,
    ) {
        let mut rig = Rig::new();
        rig.endpoint.set_trace(&["SIP".into()]);
        let headers = "m: \"A\" <sip:a@[2001:db8::7]:5062;transport=udp>;expires=1\r\nRecord-Route: <sip:192.0.2.9;lr>\r\n";
        let bytes = mutated(&request("SUBSCRIBE", "1", headers), &edits);
        rig.send(message_to("sip:192.0.2.7"), 1);
        let response = mutated(&answer(&rig.one().request(), 200), &edits);
        rig.receive(udp(RADIO), &response);
        rig.receive(udp(RADIO), &bytes);
        for event in rig.events() {
            if let Event::Request(incoming) = event && let Ok(mut dialog) = Dialog::accept(&incoming) {
                rig.endpoint.respond(&incoming, dialog.ok(&incoming.request), rig.now);
                rig.send(dialog.request(Method::Notify, Arc::new(Template::new(""))), 2);
            }
        }
        for sent in rig.sent() {
            prop_assert!(has_clean_lines(&sent.bytes), "{sent:?}");
            prop_assert!(Response::parse(&sent.bytes).is_ok() || parse(&sent.bytes).is_ok(), "{sent:?}");
        }
        let stream = bytes.repeat(2);
        let limits = Limits::default();
        prop_assert_eq!(framing::frames(&stream, read_size, limits), framing::frames(&stream, usize::MAX, limits));
    }

    #[test]
    fn every_request_ends_exactly_once(steps in prop::collection::vec((0..9u8, any::<Index>()), 1..80)) {
        let hops: Arc<[Arc<str>]> = ["sip:192.0.2.10".into(), "sip:core.example.org;transport=tcp".into()].into();
        let mut rig = Rig::with(Settings { udp_window: 2, stream_high_water: 1, ..Settings::default() });
        rig.endpoint.watch(hops.iter().cloned(), "sip:h", rig.now);
        let (mut ids, mut sent, mut ended) = (Vec::new(), Vec::<Sent>::new(), Vec::new());
        for (step, pick) in steps {
            match step {
                0 | 1 => {
                    let request = message_of(*pick.get(&[10, 2000, 10]), target("sip:192.0.2.10"));
                    let next_hops = (step == 0).then(|| hops.clone());
                    ids.push(rig.send(Outgoing { next_hops, ..request }, ids.len() as u32));
                }
                2 => sent.extend(rig.sent()),
                3 => rig.advance(ms(*pick.get(&[10, 500, 2000, 5000]))),
                4 if !sent.is_empty() => rig.answer(pick.get(&sent), [100, 200, 503][pick.index(100) % 3]),
                5 if !sent.is_empty() => rig.input(Input::Closed(pick.get(&sent).flow)),
                6 if !ids.is_empty() && pick.index(100) % 2 == 0 => ended.extend(rig.endpoint.abandon(*pick.get(&ids))),
                6 if !ids.is_empty() => _ = rig.endpoint.retransmit_now(*pick.get(&ids)),
                _ => match rig.asked.pop() {
                    Some(Output::Connect { flow, .. }) if step == 7 => rig.input(Input::Connected(flow)),
                    Some(Output::Connect { flow, .. }) => rig.input(Input::Closed(flow)),
                    Some(Output::Resolve(query)) => {
                        let addresses = [(Transport::Tcp, udp(RADIO).remote)].repeat(pick.index(2));
                        rig.input(Input::Resolved { query, addresses, ttl: Duration::ZERO });
                    }
                    _ => {}
                },
            }
        }
        rig.endpoint.watch([], "", rig.now);
        for _ in 0..4 {
            rig.advance(ms(32_000));
        }
        ended.extend(rig.outcomes().into_iter().map(|(token, _)| token));
        ended.sort();
        prop_assert_eq!(ended, (0..ids.len() as u32).collect::<Vec<_>>());
        let Counters { client_transactions, queued_alerts, queued_retransmissions, queued_normal, .. } = rig.endpoint.counters();
        prop_assert_eq!(client_transactions + queued_alerts + queued_retransmissions + queued_normal, 0);
    }
}
