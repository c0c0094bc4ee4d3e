//! A group's permitted and mandatory areas (TS 23.280 10.8.3.1, 10.8.4.4).

use mcxd::internals::model::EventKind;

use super::{AREAS, BETWEEN, EXCLAVE, HOLE, INSIDE, OUTSIDE, area_notice, groups, in_each_service};
use crate::support::sim::{Kind, Radio, secs};

fn join_zone(radio: &Radio) {
    radio.subscribe();
    radio.move_to(INSIDE);
    radio.affiliate(&["fire", "zone"]);
    assert_eq!(groups(radio), "fire zone");
}

#[test]
fn affiliation_is_permitted_in_each_region_and_nowhere_else() {
    for (place, expected) in [(INSIDE, "zone"), (EXCLAVE, "zone"), (BETWEEN, ""), (HOLE, ""), (OUTSIDE, "")] {
        in_each_service("", |mc, service| {
            let [bob] = mc.radios_in(service, ["bob"]);
            bob.subscribe();
            bob.move_to(place);
            bob.affiliate(&["zone"]);
            assert_eq!(groups(&bob), expected, "at {place:?}");
        });
    }
}

#[test]
fn without_a_fresh_position_the_client_is_refused_and_told_when_it_is_inside() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.move_to(INSIDE);
        mc.sim.advance(secs(901));
        for radio in [alice, bob] {
            radio.subscribe();
            radio.affiliate(&["fire", "zone"]);
            radio.affiliate(&["fire", "zone"]);
            assert_eq!(groups(&radio), "fire");
            radio.move_to(INSIDE);
            assert_eq!(area_notice(&radio), "zone true");
            radio.affiliate(&["fire", "zone"]);
            assert_eq!(groups(&radio), "fire zone");
        }
    });
}

#[test]
fn a_user_on_the_edge_does_not_flap() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        join_zone(&bob);
        [BETWEEN, INSIDE, BETWEEN].into_iter().for_each(|place| bob.move_to(place));
        bob.affiliate(&["zone"]);
        assert_eq!(groups(&bob), "zone");
        mc.sim.advance(secs(86_400));
        bob.none(Kind::Notify);
        bob.none(Kind::AreaNotice);
    });
}

#[test]
fn leaving_the_mandatory_area_de_affiliates_and_returning_invites() {
    for place in [OUTSIDE, HOLE] {
        in_each_service("", |mc, service| {
            let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
            join_zone(&bob);
            bob.move_to(place);
            let notify = bob.one(Kind::Notify);
            assert_eq!(notify.assert_no_field("p-id").attributes("affiliation", "group"), [mc.uri("fire")]);
            assert_eq!(area_notice(&bob), "zone false");
            alice.ok(alice.group_alert("zone"));
            bob.none(Kind::Alert);
            assert!(mc.audit().iter().any(|event| event.kind == EventKind::Deaffiliated));

            mc.restart();
            bob.move_to(BETWEEN);
            bob.none(Kind::AreaNotice);
            bob.move_to(EXCLAVE);
            assert_eq!(area_notice(&bob), "zone true");
            bob.affiliate(&["zone"]);
            bob.one(Kind::Alert);
        });
    }
}

#[test]
fn changing_the_area_de_affiliates_those_now_outside() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        join_zone(&alice);
        join_zone(&bob);
        bob.move_to(EXCLAVE);
        mc.reload(&[("areas.geojson", &AREAS.replace("48.99]", "49.08]").replace("49.0]", "49.09]"))]);
        assert_eq!((groups(&bob), area_notice(&bob)), ("fire".into(), "zone false".into()));
        alice.none(Kind::Notify);
        mc.reload(&[("areas.geojson", AREAS)]);
        assert_eq!(area_notice(&bob), "zone true");
    });
}

#[test]
fn one_device_inside_keeps_the_user_in() {
    in_each_service("", |mc, service| {
        let [handheld, cab] = mc.radios_in(service, ["bob", "bob"]);
        join_zone(&handheld);
        cab.move_to(INSIDE);
        handheld.move_to(OUTSIDE);
        handheld.none(Kind::Notify);
        cab.move_to(OUTSIDE);
        assert_eq!(groups(&handheld), "fire");
    });
}

#[test]
fn an_implicit_affiliation_follows_the_area_by_itself() {
    in_each_service("", |mc, service| {
        let [dave] = mc.radios_in(service, ["dave"]);
        assert_eq!(dave.subscribe().attributes("affiliation", "group"), [mc.uri("fire")]);
        for (place, expected) in [(INSIDE, "fire zone"), (OUTSIDE, "fire"), (EXCLAVE, "fire zone")] {
            dave.move_to(place);
            assert_eq!(groups(&dave), expected);
        }
    });
}

#[test]
fn an_area_never_blocks_an_alert_and_its_sender_stays_until_it_is_over() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        join_zone(&bob);
        alice.subscribe();
        alice.move_to(OUTSIDE);
        alice.ok(alice.group_alert("zone"));
        bob.one(Kind::Alert);
        alice.move_to(HOLE);
        assert_eq!(groups(&alice), "zone");
        alice.ok(alice.group_cancellation("zone", &[]));
        alice.move_to(OUTSIDE);
        assert_eq!(groups(&alice), "");
    });
}
