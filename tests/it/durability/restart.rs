//! The server is killed, and goes on where it was.

use mcxd::internals::model::EventKind;
use mcxd::model::Service;

use super::{activation, answers, crash, post, proposal, shown, system};
use crate::flows::{circle, in_each_service, north};
use crate::support::sim::{Kind, Message, secs};

#[test]
fn bindings_and_affiliations_without_end_outlive_restarts_and_years() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&["fire"]);
        crash(mc);
        mc.sim.advance(secs(20 * 365 * 24 * 3600));
        crash(mc);
        alice.ok(alice.group_alert("fire"));
        bob.one(Kind::Alert).assert_field("calling-user-id", &alice.id);
    });
}

#[test]
fn what_was_withdrawn_or_has_lapsed_does_not_come_back() {
    let mc = system("");
    let [alice, bob, carol, dave] = mc.radios(["alice", "bob", "carol", "dave"]);
    for radio in [&bob, &carol, &dave] {
        radio.affiliate(&["fire"]);
    }
    bob.affiliate(&[]);
    carol.unregister();
    dave.ok(dave.registration(10));
    mc.kill();
    mc.sim.advance(secs(11));
    mc.start();
    alice.ok(alice.group_alert("fire"));
    for radio in [&bob, &carol, &dave] {
        radio.none(Kind::Alert);
    }
}

#[test]
fn an_alias_an_entity_tag_and_the_emergency_state_are_kept() {
    let mc = system("");
    let [alice, bob] = mc.radios(["alice", "bob"]);
    bob.ok(activation(&bob));
    let published = bob.ok(bob.affiliation(&["fire"]));
    mc.report_emergency_call(Service::Mcptt, "fire", None);
    crash(&mc);

    bob.ok(bob.affiliation(&["medic"]).set("SIP-If-Match", published.header("SIP-ETag")));
    alice.raise("alias:sip:engine@mc.example.org");
    bob.one(Kind::Alert);
    let state = mc.state().group_state(Service::Mcptt, &mc.uri("fire").parse().unwrap()).unwrap();
    assert_eq!((state.call_ongoing, state.emergency.unwrap().as_str()), (true, &*mc.uri("control")));
}

#[test]
fn alerts_go_on_being_evaluated() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, dave] = mc.radios_in(service, ["alice", "bob", "carol", "dave"]);
        alice.move_to(north(0));
        bob.move_to(north(100));
        let group = alice.raise("near:100");
        alice.ok(alice.modification(&group, "near:1000"));
        alice.ok(alice.group_alert("fire"));
        mc.sim.advance(secs(5));
        bob.one(Kind::Alert);
        crash(mc);
        bob.none(Kind::Alert);

        carol.move_to(north(900));
        assert_eq!(carol.one(Kind::Alert).group(), group);
        dave.affiliate(&["fire"]);
        assert_eq!(dave.one(Kind::Alert).group(), mc.uri("fire"));
        alice.move_to(north(1500));
        bob.one(Kind::Cancellation);
        carol.none(Kind::Cancellation);

        crash(mc);
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        alice.ok(alice.group_cancellation("fire", &[]));
        assert!([&bob, &carol, &dave].iter().all(|radio| shown(radio).is_empty()));
    });
}

#[test]
fn only_unacknowledged_deliveries_resume() {
    let mc = system("");
    let [alice, bob, carol] = mc.radios(["alice", "bob", "carol"]);
    for radio in [&bob, &carol] {
        radio.affiliate(&["fire"]);
    }
    let cancellation = alice.group_cancellation("fire", &[]);
    for (request, kind) in [(alice.group_alert("fire"), Kind::Alert), (cancellation, Kind::Cancellation)] {
        carol.set_reachable(false);
        alice.ok(request);
        mc.sim.advance(secs(1));
        mc.kill();
        carol.set_reachable(true);
        mc.start();
        mc.sim.advance(secs(40));
        bob.one(kind);
        carol.one(kind);
    }
}

#[test]
fn a_cancellation_is_still_delivered_after_a_long_time_down() {
    let mc = system("");
    let users: String = (0..300).map(|n| format!("sip:u{n}@mc.example.org,guard\n")).collect();
    mc.reload(&[("guards.csv", &format!("id,role\n{users}"))]);
    let ([alice], guards) = (mc.radios(["alice"]), (0..300).map(|n| mc.radios([&*format!("u{n}")])));
    let guards: Vec<_> = guards.flatten().collect();
    let group = alice.raise("role:guard");
    guards.iter().for_each(|guard| guard.set_reachable(false));
    alice.ok(alice.adhoc_cancellation(&group, &[]));
    mc.kill();
    mc.sim.advance(secs(3600));
    assert!(guards.iter().all(|guard| shown(guard).contains(&group)));
    guards.iter().for_each(|guard| guard.set_reachable(true));
    mc.start();
    mc.sim.advance(secs(70));
    assert!(guards.iter().all(|guard| shown(guard).is_empty()));
    assert!(mc.state().alerts().is_empty());
}

#[test]
fn nobody_is_released_for_a_position_that_the_crash_put_back() {
    let mc = system("");
    let [alice, bob, carol] = mc.radios(["alice", "bob", "carol"]);
    bob.move_to(north(5000));
    mc.sim.advance(secs(10));
    // Bob's stored position is outside, and Carol has none.
    for radio in [&bob, &carol] {
        radio.move_to(north(0));
    }
    let group = alice.raise(&circle(1000));
    for _ in 0..2 {
        crash(&mc);
        mc.sim.advance(secs(3600));
    }
    for radio in [&bob, &carol] {
        radio.none(Kind::Cancellation);
    }

    bob.move_to(north(5000));
    carol.move_to(north(10));
    assert_eq!(bob.one(Kind::Cancellation).group(), group);
    assert!(shown(&carol).contains(&group));
}

#[test]
fn a_radio_whose_entry_died_with_the_server_is_released_all_the_same() {
    let mc = system("");
    let [alice, bob] = mc.radios(["alice", "bob"]);
    let group = alice.raise(&circle(1000));
    mc.pause_store(true);
    let report = post(&bob, bob.report(north(0)));
    assert!(shown(&bob).contains(&group));
    assert_eq!(answers(&bob, &report), [0_u16; 0]);
    crash(&mc);
    bob.transact(&report).assert_status(200);
    alice.ok(alice.adhoc_cancellation(&group, &[]));
    assert!(shown(&bob).is_empty());
}

#[test]
fn a_subscription_continues_with_a_rising_cseq() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        let first = bob.subscribe();
        for groups in [&["fire"][..], &["fire", "medic"], &[]] {
            bob.affiliate(groups);
            crash(mc);
            crash(mc);
            assert_eq!(bob.notified_groups(), groups.iter().map(|group| mc.uri(group)).collect::<Vec<_>>());
        }
        let notifies: Vec<_> = bob.history().into_iter().filter(|told| told.kind() == Kind::Notify).collect();
        assert!(notifies.len() >= 10 && notifies.is_sorted_by(|a, b| a.cseq() < b.cseq()), "{notifies:#?}");
        let dialog = |notify: &Message| ["Call-ID", "From", "To"].map(|name| notify.header(name).to_owned());
        assert!(notifies.iter().all(|notify| dialog(notify) == dialog(&first)));

        let [call_id, server, own] = dialog(&first);
        let ending = bob.subscription(&bob.id).set("Call-ID", call_id).set("From", own).set("To", server);
        bob.ok(ending.cseq(2).set("Expires", 0));
        assert!(bob.one(Kind::Notify).header("Subscription-State").starts_with("terminated"));
        mc.sim.advance(secs(1));
        crash(mc);
        bob.none(Kind::Notify);
    });
}

#[test]
fn a_retransmission_across_a_restart_raises_no_second_alert() {
    for (adhoc, committed) in [(false, false), (false, true), (true, false), (true, true)] {
        let mc = system("");
        let [alice, bob] = mc.radios(["alice", "bob"]);
        bob.affiliate(&["fire"]);
        mc.pause_store(!committed);
        let request = post(&alice, if adhoc { alice.adhoc_alert("drivers") } else { alice.group_alert("fire") });
        mc.sim.advance(secs(1));
        let group = bob.one(Kind::Alert).group();
        crash(&mc);
        alice.transact(&request).assert_status(200);
        mc.sim.advance(secs(1));

        // An alert that was never stored is sent again, but as the same one.
        let again: Vec<_> = bob.take(Kind::Alert).iter().map(Message::group).collect();
        assert_eq!(again, Vec::from_iter((!committed).then_some(group)));
        assert_eq!(mc.state().alerts().len(), 1);
        assert_eq!(mc.audit().iter().filter(|event| event.kind == EventKind::Raised).count(), 1);
    }
}

#[test]
fn a_cancellation_retransmitted_across_a_restart_is_confirmed_and_a_late_alert_revives_nothing() {
    for adhoc in [false, true] {
        let mc = system("");
        let [alice, bob] = mc.radios(["alice", "bob"]);
        bob.affiliate(&["fire"]);
        let alert = post(&alice, if adhoc { alice.adhoc_alert("drivers") } else { alice.group_alert("fire") });
        let group = bob.one(Kind::Alert).group();
        let cancellation =
            if adhoc { alice.adhoc_cancellation(&group, &[]) } else { alice.group_cancellation(&group, &[]) };
        let cancellation = post(&alice, cancellation);
        crash(&mc);
        alice.take_all();

        alice.transact(&cancellation).assert_status(200);
        alice.one(Kind::Receipt).assert_field(if adhoc { "adhoc-alert-ind" } else { "alert-ind" }, "false");
        alice.transact(&alert).assert_status(200);
        bob.none(Kind::Alert);
        assert!(mc.state().alerts().iter().all(|alert| !alert.is_active()));
    }
}

#[test]
fn a_negotiated_change_is_settled_after_a_restart() {
    let mc = system("");
    let [chief, bob, dave] = mc.radios(["chief", "bob", "dave"]);
    for target in [&bob, &dave] {
        chief.ok(proposal(&chief, target, "medic"));
    }
    crash(&mc);
    bob.affiliate(&["medic"]);
    assert!(chief.one(Kind::ChangeOutcome).body().contains("accepted"));
    mc.sim.advance(secs(30));
    assert!(chief.one(Kind::ChangeOutcome).body().contains("timed-out"));
}

#[test]
fn the_number_of_an_alert_is_never_used_again() {
    let mc = system("");
    let [alice] = mc.radios(["alice"]);
    let group = alice.raise("drivers");
    let first = mc.state().alerts()[0].id;
    alice.ok(alice.adhoc_cancellation(&group, &[]));
    mc.sim.advance(secs(100));
    crash(&mc);
    alice.raise("drivers");
    assert!(matches!(&mc.state().alerts()[..], [second] if second.id > first));
}
