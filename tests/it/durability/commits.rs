//! What waits for the disk, and what does not.

use mcxd::internals::store::Notice;
use mcxd::model::{Coordinate, Service};

use super::{activation, answers, crash, post, remote_change, system};
use crate::flows::{circle, north};
use crate::support::sim::{Kind, Radio, Request, ms, secs};

#[test]
fn no_change_is_confirmed_before_its_commit() {
    let mc = system("");
    let ([alice, bob, chief], carol) = (mc.radios(["alice", "bob", "chief"]), mc.device("carol", Service::Mcptt));
    let waits = |radio: &Radio, request: Request| {
        mc.sim.advance(secs(1));
        let before = mc.rows();
        mc.pause_store(true);
        let request = post(radio, request);
        mc.sim.advance(secs(1));
        // Nor does a retransmission get an early answer.
        radio.post(&request);
        mc.sim.advance(secs(1));
        assert_eq!(answers(radio, &request), [0_u16; 0], "{request:?}");
        mc.pause_store(false);
        assert_ne!(mc.rows(), before, "{request:?}");
        radio.take_responses(&request).remove(0).assert_status(200).clone()
    };
    waits(&carol, carol.registration(3600));
    waits(&bob, bob.affiliation(&["fire"]));
    waits(&bob, activation(&bob));
    waits(&bob, bob.subscription(&bob.id));
    waits(&chief, remote_change(&chief, &carol, "fire"));
    waits(&alice, alice.group_alert("fire"));
    waits(&alice, alice.group_cancellation("fire", &[]));
    let group = waits(&alice, alice.adhoc_alert(&circle(500))).group();
    waits(&alice, alice.modification(&group, &circle(1000)));
    // These two change who takes part.
    waits(&bob, bob.report(north(0)));
    waits(&bob, bob.report(north(2000)));
    waits(&alice, alice.adhoc_cancellation(&group, &[]));
    waits(&bob, bob.affiliation(&[]));
    waits(&carol, carol.registration(0));
}

#[test]
fn a_notify_does_not_tell_of_a_change_before_its_commit() {
    let mc = system("");
    let [bob] = mc.radios(["bob"]);
    bob.subscribe();
    mc.pause_store(true);
    post(&bob, bob.affiliation(&["fire"]));
    mc.sim.advance(secs(2));
    bob.none(Kind::Notify);
    mc.pause_store(false);
    assert_eq!(bob.notified_groups(), [mc.uri("fire")]);
}

#[test]
fn the_fan_out_does_not_wait_for_the_disk() {
    let mc = system("");
    let [alice, bob, carol, dave] = mc.radios(["alice", "bob", "carol", "dave"]);
    bob.affiliate(&["fire"]);
    carol.move_to(north(0));
    mc.pause_store(true);
    post(&alice, alice.group_alert("fire"));
    bob.one(Kind::Alert);
    post(&alice, alice.adhoc_alert(&circle(500)));
    carol.one(Kind::Alert);
    post(&dave, dave.report(north(0)));
    dave.one(Kind::Alert);

    alice.none(Kind::Receipt);
    mc.pause_store(false);
    assert_eq!(alice.take(Kind::Receipt).len(), 2);
}

#[test]
fn changes_that_arrive_during_a_commit_share_the_next_one() {
    let mc = system("");
    let radios = mc.radios(["alice", "bob", "carol", "dave"]);
    mc.sim.advance(secs(1));
    let commit_nothing = || {
        mc.with_node(|node, _, now| {
            let number = node.take_last_batch(now).number;
            node.store_notice(&Notice::Committed(number));
            number
        })
    };
    let first = commit_nothing();
    mc.pause_store(true);
    let requests = radios.each_ref().map(|radio| post(radio, radio.affiliation(&["fire"])));
    mc.pause_store(false);
    assert!(radios.iter().zip(&requests).all(|(radio, request)| answers(radio, request) == [200]));
    // The first request had a batch of its own, and the other three had one together.
    assert_eq!(commit_nothing(), first + 3);
}

#[test]
fn a_report_is_answered_at_once_and_causes_no_commit_of_its_own() {
    let mc = system("");
    let [bob] = mc.radios(["bob"]);
    mc.sim.advance(secs(1));
    let before = mc.rows();
    for metres in 0..30 {
        assert_eq!(answers(&bob, &post(&bob, bob.report(north(metres * 10)))), [200]);
        mc.sim.advance(ms(100));
    }
    assert_eq!(mc.rows(), before);
    mc.sim.advance(secs(2));
    assert_ne!(mc.rows(), before);
}

#[test]
fn a_stored_position_is_at_most_five_seconds_behind() {
    let mc = system("");
    let [bob] = mc.radios(["bob"]);
    let latitude = |metres| Coordinate::from_degrees(north(metres).0, 2.0).unwrap().latitude();
    // Bob goes 100 m north every 100 ms, and the server dies at each phase of a checkpoint.
    let mut metres = 0;
    for reports in (51..100).step_by(4) {
        for _ in 0..reports {
            metres += 100;
            bob.move_to(north(metres));
            mc.sim.advance(ms(100));
        }
        crash(&mc);
        let user = mc.state().user(&bob.id.parse().unwrap()).unwrap();
        let stored = user.last_seen().unwrap().1.location.coordinate.unwrap().latitude();
        assert!(stored >= latitude(metres - 49 * 100), "after {reports} reports");
    }
}
