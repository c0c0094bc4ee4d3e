//! An authorised user changes another's affiliations (TS 23.280 10.8.5.1).

use super::{OUTSIDE, groups, in_each_service, names};
use crate::support::sim::{Kind, Radio, Request, resource_lists, secs};

fn order(sender: &Radio, target: &Radio, groups: &[&str]) -> Request {
    let items = groups.iter().map(|group| format!("<x:affiliation group=\"{}\"/>", sender.system.uri(group)));
    sender.publication(target, "PresInfo", &items.collect::<String>(), "<x:p-id>order-1</x:p-id>")
}

fn proposal(sender: &Radio, target: &str, join: &[&str], leave: &[&str]) -> Request {
    let list = |name: &str, groups: &[&str]| {
        let items: String = groups.iter().map(|group| format!("<group>{}</group>", sender.system.uri(group))).collect();
        if items.is_empty() { items } else { format!("<{name}>{items}</{name}>") }
    };
    let (join, leave) = (list("affiliate", join), list("de-affiliate", leave));
    let command = format!("<command-list xmlns=\"urn:3gpp:ns:affiliationCommand:1.0\">{join}{leave}</command-list>");
    let media = format!("application/vnd.3gpp.{}-affiliation-command+xml", sender.service);
    sender.message(&[("request-uri", target)]).part((media, command))
}

/// The one outcome that the sender got, as `group change outcome` for each group.
#[track_caller]
fn outcome(sender: &Radio, target: &Radio) -> Vec<String> {
    let message = sender.one(Kind::ChangeOutcome);
    assert_eq!(message.attributes("affiliation-change-outcome", "target"), [target.id.as_str()]);
    message.each("group", |group| {
        let [id, change, outcome] = ["id", "change", "outcome"].map(|name| group.attribute(name).unwrap());
        format!("{} {change} {outcome}", names(vec![id.to_owned()]))
    })
}

#[test]
fn a_mandatory_change_adds_and_removes_and_both_sides_are_notified() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        bob.affiliate(&["fire", "rescue"]);
        bob.subscribe();
        control.ok(control.subscription(&bob.id));
        control.ok(order(&control, &bob, &["medic", "rescue"]));
        assert_eq!(groups(&bob), "medic rescue");
        assert_eq!(
            names(control.last(Kind::Notify).assert_field("p-id", "order-1").attributes("affiliation", "group")),
            "medic rescue"
        );
        assert!(
            mc.audit()
                .iter()
                .any(|event| event.detail == "mandatory: +sip:medic@mc.example.org -sip:fire@mc.example.org")
        );

        control.ok(order(&control, &bob, &["medic", "rescue"]));
        control.one(Kind::Notify).assert_field("p-id", "order-1");
        bob.none(Kind::Notify);
        control.ok(order(&control, &bob, &[]).set("Expires", 0));
        assert_eq!(groups(&bob), "");
    });
}

#[test]
fn a_mandatory_change_obeys_the_targets_limits_but_overrides_the_ban_on_leaving() {
    in_each_service("", |mc, service| {
        let [carol, erin, control] = mc.radios_in(service, ["carol", "erin", "control"]);
        carol.subscribe();
        control.ok(order(&control, &carol, &["private", "closed", "zone", "fire", "medic", "rescue"]));
        assert_eq!(groups(&carol), "fire medic");
        erin.affiliate(&["fire"]);
        erin.subscribe();
        control.ok(order(&control, &erin, &[]));
        assert_eq!(groups(&erin), "");
    });
}

#[test]
fn a_mandatory_change_is_for_the_client_named_or_else_for_all() {
    in_each_service("", |mc, service| {
        let [handheld, cab, control] = mc.radios_in(service, ["bob", "bob", "control"]);
        cab.subscribe();
        control.ok(order(&control, &cab, &["fire"]));
        assert_eq!(groups(&cab), "fire");
        control.ok(order(&control, &Radio { client: handheld.id.clone(), ..handheld }, &["medic"]));
        assert_eq!(groups(&cab), "medic medic");
    });
}

#[test]
fn both_modes_need_the_right_and_a_target_who_is_logged_on() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let (absent, nobody) = (mc.device("carol", service), mc.device("nobody", service));
        for (sender, target, status) in [(&alice, &bob, 403), (&control, &absent, 404), (&control, &nobody, 404)] {
            sender.send(order(sender, target, &["fire"])).assert_status(status);
            sender.send(proposal(sender, &target.id, &["fire"], &[])).assert_status(status);
        }
        bob.none(Kind::Command);
        assert_eq!(bob.subscribe().attributes("affiliation", "group"), [""; 0]);
    });
}

#[test]
fn a_proposal_is_passed_on_and_acceptance_is_reported() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        bob.affiliate(&["fire"]);
        bob.subscribe();
        control.ok(proposal(&control, &bob.id, &["medic"], &["fire"]));
        let command = bob.one(Kind::Command);
        command.assert_field("calling-user-id", &control.id).assert_field("request-uri", &bob.id);
        command.assert_field("affiliate", &mc.uri("medic")).assert_field("de-affiliate", &mc.uri("fire"));
        command.assert_header("P-Asserted-Service", &format!("urn:urn-7:3gpp-service.ims.icsi.{service}"));
        assert_eq!(command.parts()[1].0, format!("application/vnd.3gpp.{service}-affiliation-command+xml"));
        bob.none(Kind::Notify);
        control.none(Kind::ChangeOutcome);

        bob.affiliate(&["medic"]);
        assert_eq!(outcome(&control, &bob), ["medic affiliate accepted", "fire de-affiliate accepted"]);
        mc.sim.advance(secs(60));
        control.none(Kind::ChangeOutcome);
    });
}

#[test]
fn silence_ends_a_proposal_after_the_configured_time_even_across_a_restart() {
    in_each_service("affiliation.negotiation_timeout_s = 45", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        control.ok(proposal(&control, &bob.id, &["fire", "medic"], &[]));
        bob.affiliate(&["fire"]);
        mc.restart();
        mc.sim.advance(secs(44));
        control.none(Kind::ChangeOutcome);
        mc.sim.advance(secs(2));
        assert_eq!(outcome(&control, &bob), ["fire affiliate accepted", "medic affiliate timed-out"]);
    });
}

#[test]
fn a_rejection_or_a_failed_delivery_changes_nothing_and_is_reported() {
    for (answer, status, word) in
        [(Some(603), 603, "refused"), (Some(503), 480, "undelivered"), (None, 480, "timed-out")]
    {
        in_each_service("", |mc, service| {
            let [bob, control] = mc.radios_in(service, ["bob", "control"]);
            bob.subscribe();
            bob.answer_with(answer);
            control.send(proposal(&control, &bob.id, &["fire"], &[])).assert_status(status);
            mc.sim.advance(secs(60));
            assert_eq!(outcome(&control, &bob), [format!("fire affiliate {word}")]);
            bob.none(Kind::Notify);
        });
    }
}

#[test]
fn an_acceptance_that_policy_no_longer_allows_is_reported_as_refused() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        control.ok(proposal(&control, &bob.id, &["small"], &[]));
        alice.affiliate(&["small"]);
        bob.affiliate(&["small"]);
        assert_eq!(outcome(&control, &bob), ["small affiliate refused"]);
    });
}

#[test]
fn a_proposal_that_could_not_be_accepted_is_not_passed_on() {
    in_each_service("", |mc, service| {
        let [carol, erin, control] = mc.radios_in(service, ["carol", "erin", "control"]);
        let refused = |groups: &[&str]| control.send(proposal(&control, &carol.id, groups, &[]));
        carol.move_to(OUTSIDE);
        refused(&["fire", "medic", "rescue"]).assert_status(486).assert_warning("102 ");
        refused(&["private"]).assert_status(403).assert_warning("116 ");
        refused(&["closed"]).assert_status(403).assert_warning("115 ");
        refused(&["nowhere"]).assert_status(404).assert_warning("163 ");
        refused(&["zone"]).assert_status(403);
        erin.affiliate(&["fire"]);
        control.send(proposal(&control, &erin.id, &[], &["fire"])).assert_status(403);
        [carol, erin].iter().for_each(|radio| radio.none(Kind::Command));
    });
}

#[test]
fn a_proposal_may_name_several_users_and_asks_only_those_it_would_change() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        alice.affiliate(&["fire"]);
        control.ok(proposal(&control, &alice.id, &["fire"], &[]).part(resource_lists(&[&alice.id, &bob.id])));
        alice.none(Kind::Command);
        assert_eq!(outcome(&control, &alice), ["fire affiliate accepted"]);
        bob.one(Kind::Command);
        bob.affiliate(&["fire"]);
        assert_eq!(outcome(&control, &bob), ["fire affiliate accepted"]);
    });
}

#[test]
fn one_mandatory_command_changes_several_users_and_keeps_their_other_groups() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, control] = mc.radios_in(service, ["alice", "bob", "carol", "control"]);
        for (radio, own) in [(&alice, &["medic"][..]), (&bob, &["fire", "rescue"]), (&carol, &["fire"])] {
            radio.affiliate(own);
            radio.subscribe();
        }
        let command = |sender: &Radio, others: &[&str]| {
            let mut request = proposal(sender, &alice.id, &["medic"], &["fire"]).part(resource_lists(others));
            request.method = "PUBLISH".to_owned();
            request.set("Event", "presence").set("Expires", u32::MAX)
        };
        bob.send(command(&bob, &[&carol.id])).assert_status(403);
        control.send(command(&control, &[&bob.id, &mc.uri("erin")])).assert_status(404);
        control.send(command(&control, &[&bob.id]).set("Expires", 0)).assert_status(400);
        bob.none(Kind::Notify);

        control.ok(command(&control, &[&bob.id, &carol.id]));
        assert_eq!([groups(&bob), groups(&carol)], ["medic rescue", "medic"]);
        assert!(alice.take(Kind::Notify).is_empty() && bob.take(Kind::Command).is_empty());
    });
}

#[test]
fn a_user_who_is_listed_twice_is_asked_once() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        control.ok(proposal(&control, &bob.id, &["fire"], &[]).part(resource_lists(&[&bob.id, &bob.id])));
        bob.one(Kind::Command);
    });
}
