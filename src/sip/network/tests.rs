//! The inbox on a virtual clock.

use std::time::Duration;

use super::inbox::{Inbox, MAX_REFUSALS};
use super::*;
use crate::model::Flow;
use crate::sip::tests::request;

const START: Time = Time::from_secs(1000);

fn inbox(settings: Settings) -> Inbox {
    let classify = |request: &[u8]| match request[0] {
        b'M' => Class::Urgent,
        b'P' => Class::Normal,
        _ => Class::Low,
    };
    Inbox::new(classify, &Settings { trusted: vec!["192.0.2.7/32".parse().unwrap()], ..settings })
}

fn packet(transport: Transport, text: String) -> Packet {
    Packet {
        flow: Flow { transport, remote: ([192, 0, 2, 7], 5060).into(), listener: 0 },
        bytes: text.into(),
        peer: None,
    }
}

/// A request whose Call-ID is `id`, from the user named by the first letter of that.
fn offer(inbox: &mut Inbox, method: &str, id: &str) {
    let text = request(method, id, "").replace("alice", &id[..1]).replace("tag=a", &format!("tag={id}"));
    inbox.offer(packet(Transport::Tcp, text), START);
}

/// The Call-IDs in the order in which they are served, with `!` before one that is shed.
fn served(inbox: &mut Inbox, after_ms: u64) -> String {
    let mut inputs = Vec::new();
    while !inbox.is_empty() {
        inbox.take(&mut inputs, START + Duration::from_millis(after_ms));
    }
    let id = |packet: &Packet| {
        str::from_utf8(&packet.bytes)
            .unwrap()
            .lines()
            .find_map(|line| line.strip_prefix("Call-ID: "))
            .unwrap()
            .to_owned()
    };
    let ids = inputs.iter().map(|input| match input {
        Input::Packet(packet) => id(packet),
        Input::Shed(packet) => format!("!{}", id(packet)),
        other => panic!("{other:?}"),
    });
    ids.collect::<Vec<_>>().join(" ")
}

#[test]
fn order_is_kept_until_requests_wait_too_long() {
    for (after_ms, expected) in [(50, "response low normal urgent"), (51, "response urgent normal low")] {
        let mut inbox = inbox(Settings::default());
        offer(&mut inbox, "NOTIFY", "low");
        offer(&mut inbox, "PUBLISH", "normal");
        offer(&mut inbox, "MESSAGE", "urgent");
        offer(&mut inbox, "SIP/2.0", "response");
        assert_eq!(served(&mut inbox, after_ms), expected);
    }
}

#[test]
fn a_full_class_sheds_only_its_own() {
    let by_count = Settings { inbox_requests: 2, ..Settings::default() };
    let by_bytes = Settings { inbox_bytes: 300, ..Settings::default() };
    for mut inbox in [inbox(by_count), inbox(by_bytes)] {
        ["a", "b", "c"].iter().for_each(|id| offer(&mut inbox, "NOTIFY", id));
        offer(&mut inbox, "MESSAGE", "urgent");
        assert_eq!((served(&mut inbox, 100), inbox.shed), ("!c urgent a b".to_owned(), [0, 0, 1]));
    }
}

#[test]
fn a_noisy_sender_neither_fills_a_class_nor_delays_others_and_stays_in_order() {
    let mut inbox = inbox(Settings { inbox_requests: 8, inbox_share: 1, ..Settings::default() });
    (1..=7).for_each(|number| offer(&mut inbox, "MESSAGE", &format!("n{number}")));
    offer(&mut inbox, "MESSAGE", "quiet");
    offer(&mut inbox, "NOTIFY", "report");
    assert_eq!(served(&mut inbox, 100), "!n7 n1 quiet report n2 n3 n4 n5 n6");
}

#[test]
fn a_burst_from_one_sender_is_queued_in_order() {
    let mut inbox = inbox(Settings::default());
    let ids: Vec<String> = (0..30_000).map(|number| format!("n{number}")).collect();
    ids.iter().for_each(|id| offer(&mut inbox, "NOTIFY", id));
    assert_eq!(served(&mut inbox, 1000), ids.join(" "));
}

#[test]
fn low_datagrams_are_shed_before_they_would_be_retransmitted() {
    let mut inbox = inbox(Settings::default());
    for (method, id, after_ms) in
        [("NOTIFY", "a", 0), ("NOTIFY", "b", 250), ("NOTIFY", "c", 251), ("MESSAGE", "d", 251)]
    {
        inbox.offer(packet(Transport::Udp, request(method, id, "")), START + Duration::from_millis(after_ms));
    }
    assert_eq!(served(&mut inbox, 251), "!c d a b");
}

#[test]
fn while_refusals_pile_up_only_low_datagrams_go_unanswered() {
    let mut inbox = inbox(Settings { inbox_requests: 0, ..Settings::default() });
    for round in 1..=2 {
        let mut offer = |transport, method, id| inbox.offer(packet(transport, request(method, id, "")), START);
        (0..MAX_REFUSALS + 5).for_each(|_| offer(Transport::Udp, "NOTIFY", "low"));
        offer(Transport::Udp, "PUBLISH", "normal");
        offer(Transport::Tcp, "NOTIFY", "stream");
        assert_eq!(served(&mut inbox, 0), "!low ".repeat(MAX_REFUSALS) + "!normal !stream");
        assert_eq!(inbox.dropped, 5 * round);
    }
}
