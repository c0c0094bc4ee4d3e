//! The store fails, or hangs, and returns.

use mcxd::internals::model::EventKind;
use mcxd::internals::store::Notice;
use mcxd::model::Service;

use super::{activation, answers, crash, post, proposal, remote_change, shown, system};
use crate::flows::{circle, north};
use crate::support::sim::{Kind, System, secs};

fn fail(mc: &System) {
    mc.pause_store(true);
    mc.with_node(|node, _, _| node.store_notice(&Notice::Failed("the disk is full".into())));
}

fn recover(mc: &System) {
    mc.with_node(|node, _, _| node.store_notice(&Notice::Recovered));
    mc.pause_store(false);
}

#[test]
fn alerts_and_cancellations_are_delivered_and_answered_at_once() {
    let mc = system("");
    let [alice, bob, carol] = mc.radios(["alice", "bob", "carol"]);
    bob.affiliate(&["fire"]);
    fail(&mc);
    let began = mc.sim.now();

    alice.ok(alice.group_alert("fire"));
    bob.one(Kind::Alert);
    alice.one(Kind::Receipt);
    alice.ok(alice.group_cancellation("fire", &[]));
    bob.one(Kind::Cancellation);

    let group = alice.raise(&circle(1000));
    carol.move_to(north(500));
    carol.one(Kind::Alert);
    alice.ok(alice.modification(&group, &circle(100)));
    carol.one(Kind::Cancellation);
    alice.ok(alice.adhoc_cancellation(&group, &[]));
    assert_eq!(mc.sim.now(), began);
}

#[test]
fn other_changes_get_503_with_retry_after_and_change_nothing() {
    let mc = system("");
    let ([bob, chief], carol) = (mc.radios(["bob", "chief"]), mc.device("carol", Service::Mcptt));
    mc.sim.advance(secs(1));
    let before = mc.rows();
    let changes = [
        (&carol, carol.registration(3600)),
        (&bob, bob.affiliation(&["fire"])),
        (&bob, activation(&bob)),
        (&bob, bob.subscription(&bob.id)),
        (&chief, remote_change(&chief, &bob, "medic")),
        (&chief, proposal(&chief, &bob, "fire")),
        (&bob, bob.registration(0)),
    ];
    fail(&mc);
    for (radio, request) in changes.clone() {
        radio.send(request).assert_status(503).assert_header("Retry-After", "1").assert_warning("cannot be stored");
    }
    // A core that probes must go on sending the alerts here.
    bob.ok(bob.request("OPTIONS"));
    recover(&mc);
    assert_eq!(mc.rows(), before);
    for (radio, request) in changes {
        radio.ok(request);
    }
}

#[test]
fn what_was_waiting_is_answered_when_the_store_fails_or_has_hung_for_three_seconds() {
    for hangs in [false, true] {
        let mc = system("");
        let [alice, bob] = mc.radios(["alice", "bob"]);
        mc.sim.advance(secs(1));
        mc.pause_store(true);
        let (change, alert) = (post(&bob, bob.affiliation(&["fire"])), post(&alice, alice.adhoc_alert("drivers")));
        if hangs {
            mc.sim.advance(secs(3))
        } else {
            fail(&mc)
        }
        assert_eq!((answers(&bob, &change), answers(&alice, &alert)), (vec![503], vec![200]));
        bob.send(bob.affiliation(&["medic"])).assert_status(503);
        recover(&mc);
        bob.affiliate(&["medic"]);
    }
}

#[test]
fn the_store_catches_up_with_the_state_and_the_audit_trail() {
    let mc = system("");
    let [alice, bob] = mc.radios(["alice", "bob"]);
    let old = alice.raise("drivers");
    fail(&mc);
    alice.ok(alice.adhoc_cancellation(&old, &[]));
    let new = alice.raise(&circle(1000));
    bob.move_to(north(0));
    mc.sim.advance(secs(600));
    // Even what was answered in the instant before the store's return is part of catching up.
    alice.ok(alice.modification(&new, &circle(2000)));
    alice.ok(alice.group_alert("fire"));
    recover(&mc);
    crash(&mc);

    let groups: Vec<_> = mc.state().alerts().iter().map(|alert| alert.group.to_string()).collect();
    assert_eq!(groups, [&*new, &mc.uri("fire")]);
    let count = |kind| mc.audit().iter().filter(|event| event.kind == kind).count();
    assert_eq!([EventKind::Raised, EventKind::Cancelled, EventKind::Acknowledged].map(count), [3, 1, 2]);
    alice.ok(alice.adhoc_cancellation(&new, &[]));
    assert!(shown(&bob).is_empty());
}

#[test]
fn a_registration_does_not_lapse_while_its_refresh_is_refused() {
    let mc = system("");
    let [alice, bob, carol] = mc.radios(["alice", "bob", "carol"]);
    for radio in [&bob, &carol] {
        radio.ok(radio.registration(100));
        radio.affiliate(&["fire"]);
    }
    fail(&mc);
    bob.send(bob.registration(100)).assert_status(503);
    mc.sim.advance(secs(1000));
    alice.ok(alice.group_alert("fire"));
    for radio in [&bob, &carol] {
        radio.one(Kind::Alert);
    }

    // Bob refreshes once he can, and keeps his group. Carol has gone.
    recover(&mc);
    mc.sim.advance(secs(30));
    bob.ok(bob.registration(3600));
    mc.sim.advance(secs(100));
    let affiliated = mc.state().affiliated(Service::Mcptt, &mc.uri("fire").parse().unwrap());
    assert_eq!([&bob, &carol].map(|radio| affiliated.contains(&radio.id.parse().unwrap())), [true, false]);
}

#[test]
fn a_cseq_that_was_never_stored_is_not_used_again() {
    let mc = system("");
    let [alice] = mc.radios(["alice"]);
    alice.subscribe();
    fail(&mc);
    // The alert affiliates her.
    alice.ok(alice.group_alert("fire"));
    let unsaved = alice.one(Kind::Notify).cseq();
    crash(&mc);
    assert!(alice.one(Kind::Notify).cseq() > unsaved);
}
