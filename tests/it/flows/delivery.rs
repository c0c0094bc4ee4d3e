//! Loss, retransmission, silence and order.

use std::cell::Cell;
use std::rc::Rc;

use mcxd::internals::model::EventKind;
use mcxd::model::Service;

use super::{DIRECTORY, circle, in_each_service, north};
use crate::support::sim::{Kind, Message, Radio, Sim, ms, secs};

fn notices(radio: &Radio) -> Vec<Kind> {
    radio.history().iter().map(Message::kind).filter(|kind| matches!(kind, Kind::Alert | Kind::Cancellation)).collect()
}

#[test]
fn a_retransmitted_alert_is_one_alert() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&["fire"]);
        for request in [alice.group_alert("fire"), alice.adhoc_alert("drivers")] {
            let request = alice.render(&request);
            let first = alice.transact(&request);
            mc.sim.advance(ms(500));
            assert_eq!(alice.transact(&request).text, first.text);
            // As when the core fails over: the same request on another branch.
            let again = alice.transact(&alice.raw(request.text.replace("z9hG4bK", "z9hG4bKb")));
            assert_eq!(again.assert_status(200).body(), first.body());
            bob.one(Kind::Alert);
        }
    });
}

#[test]
fn a_lost_alert_is_retransmitted_on_the_timers_of_rfc_3261() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.refuse_connections();
        let (address, mut losses) = (bob.address, 0..5);
        mc.sim.set_network(move |sent| {
            if sent.destination == address && sent.kind() == Kind::Alert && losses.next().is_some() {
                vec![]
            } else {
                vec![ms(0)]
            }
        });
        let start = mc.sim.now();
        alice.raise("drivers");
        mc.sim.advance(secs(60));
        let copies = mc.sim.take_traffic().into_iter().filter(|sent| sent.kind() == Kind::Alert);
        let times: Vec<_> = copies.map(|copy| copy.at.since(start).as_millis()).collect();
        assert_eq!(times, [0, 500, 1500, 3500, 7500, 11_500]);
        bob.one(Kind::Alert);
    });
}

#[test]
fn a_lost_acknowledgement_does_not_alert_twice() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.refuse_connections();
        let (address, lost) = (bob.address, Rc::new(Cell::new(false)));
        let loses = lost.clone();
        mc.sim
            .set_network(move |sent| if sent.source == address && !loses.replace(true) { vec![] } else { vec![ms(0)] });
        alice.raise("drivers");
        mc.sim.advance(secs(120));
        assert!(lost.get());
        bob.one(Kind::Alert);
        assert_eq!(mc.figures().undelivered, 0);
    });
}

#[test]
fn a_silent_radio_is_alerted_the_moment_it_is_heard_from() {
    // Within the first transaction, during a back-off, and much later.
    for silence in [ms(9_000), ms(32_200), secs(3600)] {
        in_each_service("", |mc, service| {
            let [alice, bob, dave] = mc.radios_in(service, ["alice", "bob", "dave"]);
            bob.set_reachable(false);
            alice.raise("drivers");
            dave.one(Kind::Alert);
            mc.sim.advance(silence);
            assert_eq!(mc.figures().undelivered, 1);
            bob.set_reachable(true);
            let back = mc.sim.now();
            bob.move_to(north(0));
            assert_eq!(bob.one(Kind::Alert).at, back);
            mc.sim.advance(secs(120));
            assert_eq!((notices(&bob), mc.figures().undelivered), (vec![Kind::Alert], 0));
        });
    }
}

#[test]
fn a_radio_that_comes_back_without_a_word_is_reached_by_the_retries() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.set_reachable(false);
        alice.raise("drivers");
        mc.sim.advance(secs(1800));
        bob.set_reachable(true);
        mc.sim.advance(secs(35));
        bob.one(Kind::Alert);
        let of_bob =
            mc.audit().into_iter().filter(|event| event.subjects.iter().any(|(id, _)| id.as_str().contains("bob")));
        let kinds: Vec<_> = of_bob.map(|event| event.kind).collect();
        assert_eq!(kinds, [EventKind::Entered, EventKind::Unreached, EventKind::Acknowledged]);
    });
}

#[test]
fn a_radio_that_comes_back_at_another_address_is_alerted_there() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.set_reachable(false);
        alice.raise("drivers");
        let moved = Radio { agent: mc.agent("10.9.9.9"), ..bob };
        moved.register();
        moved.one(Kind::Alert);
    });
}

#[test]
fn passing_failures_are_retried_with_back_off_and_refusals_wait_for_a_registration() {
    for (status, attempts) in [(408, 5), (480, 5), (500, 5), (503, 5), (403, 1), (488, 1)] {
        in_each_service("", |mc, service| {
            let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
            bob.answer_with(Some(status));
            alice.raise("drivers");
            mc.sim.advance(secs(10));
            assert_eq!(bob.take(Kind::Alert).len(), attempts, "{status}");
            bob.answer_with(Some(200));
            bob.register();
            bob.one(Kind::Alert);
        });
    }
}

#[test]
fn a_cancellation_never_overtakes_its_alert() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.refuse_connections();
        let address = bob.address;
        mc.sim.set_network(move |sent| {
            vec![if sent.destination == address && sent.kind() == Kind::Alert { secs(3) } else { ms(0) }]
        });
        let group = alice.raise("drivers");
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        mc.sim.advance(secs(60));
        assert_eq!(notices(&bob), [Kind::Alert, Kind::Cancellation]);
    });
}

#[test]
fn a_cancellation_is_retried_for_a_bounded_time() {
    in_each_service("alerts.cancel_retry_s = 120", |mc, service| {
        let [alice, bob, dave] = mc.radios_in(service, ["alice", "bob", "dave"]);
        let group = alice.raise("drivers");
        [&bob, &dave].iter().for_each(|radio| radio.set_reachable(false));
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        mc.sim.advance(secs(60));
        bob.set_reachable(true);
        mc.sim.advance(secs(240));
        bob.one(Kind::Cancellation);
        mc.sim.take_traffic();
        mc.sim.advance(secs(600));
        assert_eq!((mc.sim.take_traffic().len(), mc.figures().undelivered, mc.state().alerts().len()), (0, 0, 0));
    });
}

#[test]
fn all_devices_of_a_user_are_alerted_if_any_matches() {
    in_each_service("", |mc, service| {
        let [alice, handheld, cab] = mc.radios_in(service, ["alice", "bob", "bob"]);
        handheld.move_to(north(0));
        cab.move_to(north(9000));
        alice.raise(&circle(1000));
        let [third] = mc.radios_in(service, ["bob"]);
        handheld.move_to(north(9000));
        for device in [handheld, cab, third] {
            assert_eq!(notices(&device), [Kind::Alert, Kind::Cancellation]);
        }
    });
}

#[test]
fn the_nearest_are_alerted_first_and_silent_ones_behind_a_core_hold_up_nobody() {
    let rows: String = (0..600).map(|n| format!("sip:u{n}@mc.example.org\n")).collect();
    let files = [("all.toml", DIRECTORY), ("many.csv", &format!("id\n{rows}"))];
    let mc = Sim::new().system("mc.example.org", "sip.next_hop = 'sip:10.0.0.1;transport=udp'", &files);
    let core = mc.agent("10.0.0.1");
    for n in (0..600).map(|n| n * 7 % 600) {
        let radio = Radio { agent: core.clone(), ..mc.device(&format!("u{n}"), Service::Mcptt) };
        radio.register();
        radio.move_to(north(n * 10));
    }
    let [alice] = mc.radios(["alice"]);
    core.answer_with(None);
    let start = mc.sim.now();
    alice.raise(&circle(7000));
    mc.sim.advance(ms(400));
    let alerts = core.take(Kind::Alert);
    let order: Vec<_> = alerts.iter().map(|alert| alert.uri().to_owned()).collect();
    assert_eq!(order, (0..600).map(|n| mc.uri(&format!("u{n}"))).collect::<Vec<_>>());
    assert!(alerts.iter().filter(|alert| alert.at == start).count() <= 64, "the burst was not paced");
}
