//! Our user's alert on the group of a partner that does not answer.

use super::scripted::{THEIR_CF, THEIR_GROUP, with_partner};
use super::{cut_off, in_each_service};
use crate::flows::north;
use crate::support::sim::{Kind, Message, Radio, System, location, secs};

fn notices(radio: &Radio) -> Vec<Kind> {
    radio.history().iter().map(Message::kind).filter(|kind| matches!(kind, Kind::Alert | Kind::Cancellation)).collect()
}

/// Our Alice, and the Bob of each system, who is affiliated to the partner's group.
fn crew([mc, east]: &[System; 2], service: mcxd::model::Service) -> (String, [Radio; 3]) {
    let ([alice, ours], [theirs]) = (mc.radios_in(service, ["alice", "bob"]), east.radios_in(service, ["bob"]));
    [&ours, &theirs].iter().for_each(|bob| bob.affiliate(&[&east.uri("joint")]));
    (east.uri("joint"), [alice, ours, theirs])
}

fn assert_all_over(systems: &[System]) {
    systems[0].sim.advance(secs(200));
    assert!(systems.iter().all(|system| system.state().alerts().is_empty()));
}

#[test]
fn our_members_are_alerted_within_two_seconds_and_the_partners_when_it_is_back() {
    in_each_service(|systems @ [mc, east], service| {
        let (joint, [alice, ours, theirs]) = crew(systems, service);
        east.kill();
        let (start, request) =
            (mc.sim.now(), alice.render(&alice.group_alert(&joint).part(location(service, north(0)))));
        alice.transact(&request).assert_status(200).assert_warning("has not answered");
        assert_eq!(ours.one(Kind::Alert).assert_field("calling-user-id", &alice.id).at, start + secs(2));
        alice.one(Kind::Receipt).assert_field("alert-ind", "true");

        // So that the acknowledgement is stored.
        mc.sim.advance(secs(1));
        mc.restart();
        alice.transact(&request).assert_status(200);
        let [late] = mc.radios_in(service, ["control"]);
        late.affiliate(&[&joint]);
        late.one(Kind::Alert);

        mc.sim.advance(secs(600));
        east.start();
        mc.sim.advance(secs(40));
        let alert = theirs.one(Kind::Alert);
        alert.assert_field("calling-user-id", &alice.id).assert_field("mc-org", "Fire & Rescue");
        assert!(alert.field("latitude").is_some());

        alice.ok(alice.group_cancellation(&joint, &[]));
        assert_all_over(systems);
        [ours, late, theirs].iter().for_each(|radio| assert_eq!(notices(radio), [Kind::Alert, Kind::Cancellation]));
    });
}

#[test]
fn one_that_is_cancelled_before_the_partner_is_back_leaves_nothing_there() {
    in_each_service(|systems @ [mc, east], service| {
        let (joint, [alice, ours, theirs]) = crew(systems, service);
        cut_off(east);
        alice.ok(alice.group_alert(&joint));
        alice.ok(alice.group_cancellation(&joint, &[]));
        assert_eq!(notices(&ours), [Kind::Alert, Kind::Cancellation]);
        mc.sim.advance(secs(60));
        mc.sim.heal_network();
        assert_all_over(systems);
        assert_eq!((notices(&ours).len(), notices(&theirs).len()), (2, 0));
    });
}

#[test]
fn a_slow_partner_alerts_nobody_twice_and_its_dispatcher_may_cancel() {
    in_each_service(|systems @ [mc, east], service| {
        let ((joint, [alice, ours, theirs]), to) = (crew(systems, service), east.address);
        let from = mc.address;
        mc.sim.set_network(move |sent| vec![secs(if (sent.source, sent.destination) == (from, to) { 3 } else { 0 })]);
        alice.ok(alice.group_alert(&joint));
        mc.sim.advance(secs(100));
        let [control] = east.radios_in(service, ["control"]);
        control.ok(control.group_cancellation(&joint, &[("originated-by", &alice.id)]));
        assert_all_over(systems);
        alice.one(Kind::Cancellation).assert_field("calling-user-id", &control.id);
        [ours, theirs].iter().for_each(|radio| assert_eq!(notices(radio), [Kind::Alert, Kind::Cancellation]));
    });
}

#[test]
fn a_partner_that_fails_and_then_refuses_is_sent_it_until_it_is_cancelled() {
    with_partner(|mc, partner, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&[THEIR_GROUP]);
        partner.answer_with(Some(500));
        alice.ok(alice.group_alert(THEIR_GROUP));
        bob.one(Kind::Alert);
        partner.answer_with(Some(403));
        mc.sim.advance(secs(10));
        partner.take_all();
        mc.sim.advance(secs(60));
        let again = partner.expect(Kind::Alert, THEIR_CF);
        again.assert_field("request-uri", THEIR_GROUP).assert_field("client-id", &alice.client);
        bob.none(Kind::Cancellation);

        alice.ok(alice.group_cancellation(THEIR_GROUP, &[]));
        partner.expect(Kind::Cancellation, THEIR_CF).assert_field("calling-user-id", &alice.id);
        bob.one(Kind::Cancellation);
    });
}

#[test]
fn a_cancellation_that_is_delayed_does_not_end_a_later_alert() {
    in_each_service(|systems @ [mc, east], service| {
        let ((joint, [alice, ours, theirs]), to) = (crew(systems, service), east.address);
        let is_late = move |sent: &Message| sent.destination == to && sent.kind() == Kind::Cancellation;
        mc.sim.set_network(move |sent| vec![secs(if is_late(sent) { 3 } else { 0 })]);
        alice.post(&alice.render(&alice.group_cancellation(&joint, &[])));
        mc.sim.advance(secs(1));
        alice.ok(alice.group_alert(&joint));
        mc.sim.advance(secs(60));
        [ours, theirs].iter().for_each(|radio| assert_eq!(notices(radio), [Kind::Alert]));
    });
}
