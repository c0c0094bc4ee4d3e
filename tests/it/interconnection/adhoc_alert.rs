//! Ad hoc alerts between two or three mcxd (TS 23.280 10.10.3.4).

use mcxd::internals::mcx::{AlertRequest, Caller, Selection};
use mcxd::model::Service;

use super::{in_each_service, participants, queries, sorted, systems_with};
use crate::flows::{circle, north};
use crate::support::sim::{Kind, Message, System, secs};

/// The messages about user lists that went from one system to another.
fn typed(traffic: &[Message], from: &System, to: &System) -> Vec<Message> {
    let between = traffic.iter().filter(|message| (message.source, message.destination) == (from.address, to.address));
    between.filter(|message| message.kind() == Kind::Typed).cloned().collect()
}

#[test]
fn the_lists_of_all_systems_are_merged() {
    in_each_service(|systems @ [mc, east, west], service| {
        let radios = systems.each_ref().map(|system| system.radios_in(service, ["bob", "carol"]));
        radios.iter().flatten().for_each(|radio| radio.move_to(north(100)));
        let [control] = mc.radios_in(service, ["control"]);
        let group = control.raise("drivers-near");
        for [bob, carol] in &radios {
            bob.one(Kind::Alert).assert_field("calling-group-id", &group).assert_field("calling-user-id", &control.id);
            carol.none(Kind::Alert);
        }
        mc.sim.advance(secs(2));
        let list = control.last(Kind::ParticipantList);
        assert_eq!(list.ids("adhoc-alert-participant-list"), sorted(radios.iter().map(|[bob, _]| &bob.id)));
        assert!(list.ids("adhoc-alert-participant-not-ack-list").is_empty());

        let traffic = mc.sim.take_traffic();
        assert!(typed(&traffic, east, west).is_empty() && typed(&traffic, west, east).is_empty(), "it was passed on");
        let answers = traffic.iter().filter(|message| message.destination == mc.address);
        assert!(answers.clone().count() > 0 && answers.clone().all(|message| !message.body().contains("ocation")));

        control.ok(control.adhoc_cancellation(&group, &[]));
        radios.iter().for_each(|[bob, _]| drop(bob.one(Kind::Cancellation)));
        assert_eq!(queries(east) + queries(west), 0);
        mc.sim.advance(secs(200));
        assert!(systems.iter().all(|system| system.state().alerts().is_empty()));
    });
}

#[test]
fn a_partners_users_enter_and_leave() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        let group = alice.raise(&circle(1000));
        for _ in 0..2 {
            bob.move_to(north(500));
            bob.one(Kind::Alert);
            assert_eq!(participants(mc, &group), [bob.id.as_str()]);
            bob.move_to(north(5000));
            bob.one(Kind::Cancellation).assert_field("calling-group-id", &group);
            assert!(participants(mc, &group).is_empty());
        }
    });
}

#[test]
fn only_partners_whose_coverage_is_touched_are_asked() {
    for service in Service::ALL {
        let [mc, east, west] = systems_with(|_, other| ["", "coverage = 'near'", "coverage = 'far'"][other]);
        let ([alice], [near], [far]) =
            (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]), west.radios_in(service, ["bob"]));
        near.move_to(north(0));
        far.move_to(north(50_000));
        let group = alice.raise(&format!("{}, user:sip:carol@mc.example.org", circle(1000)));
        near.one(Kind::Alert);
        let traffic = mc.sim.take_traffic();
        assert!(typed(&traffic, &mc, &west).is_empty());
        assert!(!typed(&traffic, &mc, &east)[0].text.contains("carol"));

        alice.ok(alice.modification(&group, "area:far"));
        far.one(Kind::Alert);
        near.one(Kind::Cancellation);
        assert_eq!([queries(&east), queries(&west)], [0, 1]);
    }
}

#[test]
fn the_partners_policy_narrows_its_list() {
    for service in Service::ALL {
        let [mc, east] = systems_with(|own, _| ["", "policy = 'not role:signaller'"][own]);
        let ([alice], [bob, carol]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob", "carol"]));
        let group = alice.raise("role:*");
        assert_eq!(participants(&mc, &group), [bob.id.as_str()]);
        carol.none(Kind::Alert);
    }
}

#[test]
fn a_partner_finds_the_members_of_our_group_and_the_users_named() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob, carol]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob", "carol"]));
        let (joint, group) = (mc.uri("joint"), alice.raise(&format!("user:{}", carol.id)));
        assert_eq!(participants(mc, &group), [carol.id.as_str()]);
        for (criteria, radio) in [(format!("member:{joint}"), &bob), (format!("not member:{joint}"), &carol)] {
            alice.ok(alice.modification(&group, &criteria));
            assert_eq!(participants(mc, &group), [radio.id.as_str()], "{criteria}");
        }
        alice.ok(alice.modification(&group, &format!("affiliated:{joint}")));
        bob.affiliate(&[&joint]);
        assert_eq!(participants(mc, &group), [bob.id.as_str()]);
    });
}

#[test]
fn a_circle_that_follows_the_initiator_is_sent_again_at_a_limited_rate() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        alice.move_to(north(0));
        bob.move_to(north(2500));
        alice.raise("near:1000");
        for step in 1..=20 {
            alice.move_to(north(step * 100));
            mc.sim.advance(secs(1));
        }
        bob.one(Kind::Alert);
        let asked = typed(&mc.sim.take_traffic(), mc, east);
        assert_eq!(asked.len(), 5);
        assert!(asked.iter().all(|query| query.field("criteria").unwrap().starts_with("circle:")));
    });
}

#[test]
fn a_partners_participant_may_cancel_and_its_dispatcher_modify() {
    in_each_service(|[mc, east], service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let [bob, carol, control] = east.radios_in(service, ["bob", "carol", "control"]);
        let group = alice.raise("role:signaller");
        bob.send(bob.adhoc_cancellation(&group, &[("originated-by", &alice.id)])).assert_status(403);
        control.ok(control.modification(&group, "role:driver"));
        control.one(Kind::Typed).assert_field("criteria", "role:driver");
        carol.one(Kind::Cancellation);

        bob.ok(bob.adhoc_cancellation(&group, &[("originated-by", &alice.id)]));
        bob.one(Kind::Receipt).assert_field("adhoc-alert-ind", "false");
        alice.one(Kind::Cancellation).assert_field("calling-user-id", &bob.id);
    });
}

#[test]
fn local_users_do_not_wait_while_the_criteria_are_put_into_a_partners_terms() {
    in_each_service(|[mc, east], service| {
        let ([local], [remote]) = (mc.radios_in(service, ["bob"]), east.radios_in(service, ["bob"]));
        [&local, &remote].iter().for_each(|radio| radio.move_to(north(0)));
        let caller = Caller { user: mc.uri("control").parse().unwrap(), service, device: None, client: None };
        let selection = Selection { criteria: Some("drivers-near".into()), listed: Vec::new() };
        let translation = mc.operate(|mcx, now| {
            mcx.raise_adhoc_alert(&caller, selection, None, AlertRequest::default(), now).unwrap();
            mcx.take_translations().pop().unwrap()
        });
        local.one(Kind::Alert);
        remote.none(Kind::Alert);
        mc.with_node(|node, endpoint, now| node.translated(translation.run(), endpoint, now));
        remote.one(Kind::Alert);
    });
}

#[test]
fn a_long_list_is_split_and_still_replaces_the_last() {
    const USERS: usize = 2_100;
    let [mc, east] = systems_with(|_, _| "");
    let rows: String = (0..USERS).map(|n| format!("sip:u{n}@east.example.org,worker\n")).collect();
    east.reload(&[("many.csv", &format!("id,role\n{rows}"))]);
    let radios: Vec<_> = (0..USERS).map(|n| east.device(&format!("u{n}"), Service::Mcptt)).collect();
    radios.iter().for_each(|radio| radio.post(&radio.render(&radio.registration(3600))));
    let ([alice], [carol]) = (mc.radios(["alice"]), east.radios(["carol"]));
    let group = alice.raise("role:signaller");
    mc.sim.take_traffic();
    alice.ok(alice.modification(&group, "role:worker"));
    mc.sim.advance(secs(5));

    let mut parts = typed(&mc.sim.take_traffic(), &east, &mc);
    parts.retain(|part| part.text.contains("list-part"));
    let indexes: Vec<_> = parts.iter().flat_map(|part| part.attributes("list-part", "index")).collect();
    assert_eq!(indexes, ["1", "2", "3"]);
    parts[0].assert_field("resp-type", "get-userlist-adhoc-group-call-response");
    parts[1].assert_field("req-type", "adhoc-group-call-add-participants-request");
    assert_eq!(participants(&mc, &group).len(), USERS);
    assert!(radios.iter().all(|radio| radio.take_all().len() == 1));
    carol.one(Kind::Cancellation);
}

#[test]
fn a_partners_user_gets_the_list_if_both_systems_give_the_right() {
    for (service, profile) in
        [(Service::Mcptt, "profile = 'dispatcher'"), (Service::Mcvideo, ""), (Service::Mcdata, "")]
    {
        let [mc, east] = systems_with(|_, _| profile);
        let ([alice, local], [control, bob]) =
            (mc.radios_in(service, ["alice", "bob"]), east.radios_in(service, ["control", "bob"]));
        let group = alice.raise(&format!("role:driver, user:{}", control.id));
        mc.sim.advance(secs(3));
        let list = control.last(Kind::ParticipantList);
        let listed = list.assert_field("calling-group-id", &group).ids("adhoc-alert-participant-list");
        assert_eq!(listed, super::sorted([&bob.id, &local.id, &control.id]));
        bob.none(Kind::ParticipantList);
        let is_for_bob = |message: &Message| {
            !message.is_response()
                && message.kind() == Kind::ParticipantList
                && message.field("request-uri") == Some(bob.id.clone())
        };
        assert_eq!(mc.sim.take_traffic().iter().any(is_for_bob), !profile.is_empty());

        local.unregister();
        mc.sim.advance(secs(3));
        assert_eq!(control.last(Kind::ParticipantList).ids("adhoc-alert-participant-list").len(), 2);
    }
}
