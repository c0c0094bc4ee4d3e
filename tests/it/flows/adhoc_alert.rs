//! The ad hoc group emergency alert (TS 23.280 10.10.3).

use mcxd::internals::mcx::{CallReport, Caller, Refusal};

use super::group_alert::{is_in_emergency, report_call};
use super::{circle, in_each_service, north};
use crate::support::sim::{Kind, location, resource_lists, secs};

#[test]
fn those_who_meet_the_criteria_are_alerted() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, dave] = mc.radios_in(service, ["alice", "bob", "carol", "dave"]);
        bob.move_to(north(1900));
        carol.move_to(north(2100));
        let text = "Smoke <north> & \"east\" ]]> \u{1F525}\r\n--mcxd-part--";
        let fields = [("adhoc-alert-ind", "true"), ("criteria", "near:2000"), ("adhoc-additional-information", text)];

        let answer = alice.ok(alice.message(&fields).part(location(service, north(0))));
        let group = answer.assert_field("criteria", "near:2000").group();

        let alert = bob.one(Kind::Alert);
        alert.assert_field("request-uri", &bob.id).assert_field("calling-user-id", &alice.id);
        alert.assert_field("calling-group-id", &group).assert_field("mc-org", "Fire & Rescue");
        alert.assert_field("adhoc-additional-information", text).assert_field("latitude", "4473924");
        alert.assert_field("criteria", "near:2000").assert_no_field("alert-ind").assert_no_field("adhoc-emergency-ind");
        let receipt = alice.one(Kind::Receipt);
        receipt.assert_field("adhoc-alert-ind-rcvd", "true").assert_field("calling-group-id", &group);
        receipt.assert_field("client-id", &alice.client).assert_field("criteria", "near:2000");
        [alice, carol, dave].iter().for_each(|radio| radio.none(Kind::Alert));
    });
}

#[test]
fn each_term_selects_its_users() {
    let ecgi = "3102600000000000000001101000101011";
    in_each_service("", |mc, service| {
        let [control, alice, bob, carol] = mc.radios_in(service, ["control", "alice", "bob", "carol"]);
        let cells = format!("<CurrentLocation><CurrentServingEcgi>{ecgi}</CurrentServingEcgi><MbmsSaId>7</MbmsSaId>");
        alice.ok(alice.report(north(0)).edit("<CurrentLocation>", &cells));
        bob.move_to(north(5000));
        carol.affiliate(&["fire"]);
        for (criteria, expected) in [
            ("circle:48;2;100", "a"),
            ("polygon:48.01;1.9;48.1;1.9;48.1;2.1;48.01;2.1", "b"),
            (&format!("cell:{ecgi}"), "a"),
            ("sai:7", "a"),
            ("affiliated:sip:fire@mc.example.org", "c"),
            ("member:sip:medic@mc.example.org", "b"),
            (&format!("user:{}", bob.id), "b"),
            ("org:\"Fire & *\"", "ab"),
            ("drivers and not circle:48;2;100", "b"),
            ("role:signaller, sai:7", "ac"),
        ] {
            control.raise(criteria);
            let alerted = [('a', &alice), ('b', &bob), ('c', &carol)].into_iter();
            let alerted: String = alerted.flat_map(|(name, radio)| vec![name; radio.take(Kind::Alert).len()]).collect();
            assert_eq!(alerted, expected, "{criteria}");
        }
    });
}

#[test]
fn a_list_names_participants_who_are_not_shown_to_each_other() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, dave] = mc.radios_in(service, ["alice", "bob", "carol", "dave"]);
        alice.ok(alice.message(&[("adhoc-alert-ind", "true")]).part(resource_lists(&[&bob.id, &carol.id])));
        assert!(!bob.one(Kind::Alert).text.contains("carol"));
        carol.one(Kind::Alert);
        dave.none(Kind::Alert);
    });
}

#[test]
fn a_request_without_criteria_gets_the_default() {
    in_each_service("adhoc.default_criteria = 'drivers'", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.ok(alice.message(&[("adhoc-alert-ind", "true")])).assert_field("criteria", "drivers");
        bob.one(Kind::Alert);
    });
}

#[test]
fn refusals_name_their_cause() {
    in_each_service("", |mc, service| {
        let [alice, guest] = mc.radios_in(service, ["alice", "guest"]);
        guest.send(guest.adhoc_alert("drivers")).assert_status(403).assert_field("adhoc-alert-ind", "false");
        let number = if service == mcxd::model::Service::Mcdata { "240 " } else { "187 " };
        for criteria in ["", "no-such-label", "circle:91;2;100", "near:far", "area:nowhere", "drivers and"] {
            alice.send(alice.adhoc_alert(criteria)).assert_status(403).assert_warning(number);
        }
        assert!(mc.state().alerts().is_empty());
    });
    in_each_service("adhoc.enabled = false", |mc, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        alice.send(alice.adhoc_alert("drivers")).assert_status(403);
    });
}

#[test]
fn a_proposed_group_id_is_kept_only_if_it_is_free_and_ours() {
    in_each_service("", |mc, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let propose = |id: &str| {
            alice
                .ok(alice.message(&[("request-uri", id), ("adhoc-alert-ind", "true"), ("criteria", "drivers")]))
                .group()
        };
        assert_eq!(propose(&mc.uri("tunnel")), mc.uri("tunnel"));
        for taken in [mc.uri("tunnel"), mc.uri("fire"), mc.uri("carol"), "sip:x@elsewhere.example".to_owned()] {
            assert!(propose(&taken).starts_with("sip:adhoc-"), "{taken}");
        }
    });
}

#[test]
fn a_radio_enters_at_the_edge_and_leaves_beyond_the_margin() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        let group = alice.raise(&circle(1000));
        for (metres, expected) in [
            (1010, None),
            (990, Some(Kind::Alert)),
            (1040, None),
            (1060, Some(Kind::Cancellation)),
            (1010, None),
            (0, Some(Kind::Alert)),
            (900_000, Some(Kind::Cancellation)),
        ] {
            bob.take_all();
            bob.move_to(north(metres));
            let told = bob.take_all();
            assert_eq!(told.iter().map(|told| told.kind()).collect::<Vec<_>>(), Vec::from_iter(expected), "{metres} m");
            assert!(told.iter().all(|told| told.group() == group));
        }
    });
}

#[test]
fn the_circle_follows_the_initiator() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        bob.move_to(north(-1500));
        carol.move_to(north(3000));
        alice.raise("near:2000");
        bob.none(Kind::Alert);
        alice.move_to(north(0));
        bob.one(Kind::Alert);
        alice.move_to(north(1500));
        bob.one(Kind::Cancellation);
        carol.one(Kind::Alert);
    });
}

#[test]
fn logging_on_and_affiliating_are_ways_in() {
    in_each_service("", |mc, service| {
        let [alice, carol] = mc.radios_in(service, ["alice", "carol"]);
        alice.raise("drivers, affiliated:sip:fire@mc.example.org");
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.one(Kind::Alert);
        carol.affiliate(&["fire"]);
        carol.one(Kind::Alert);
        carol.affiliate(&[]);
        carol.one(Kind::Cancellation);
    });
}

#[test]
fn a_reload_is_a_way_in_and_out() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        alice.raise("drivers");
        mc.reload(&[("all.toml", &super::DIRECTORY.replace("\"role:driver\"", "\"role:signaller\""))]);
        bob.one(Kind::Cancellation);
        carol.one(Kind::Alert);
    });
}

#[test]
fn a_modification_lets_users_in_and_out_and_has_a_result() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, dave, control] = mc.radios_in(service, ["alice", "bob", "carol", "dave", "control"]);
        [(&bob, 500), (&carol, 1500), (&dave, 100)].iter().for_each(|(radio, metres)| radio.move_to(north(*metres)));
        let group = alice.raise(&circle(1000));
        let wider = format!("{} and org:Rail", circle(2000));
        bob.send(bob.modification(&group, &wider)).assert_status(403);
        alice.send(alice.modification(&group, "circle:")).assert_status(403);
        alice.send(alice.modification(&mc.uri("fire"), &wider)).assert_status(404);

        alice.ok(alice.modification(&group, &wider));
        let result = alice.one(Kind::Typed);
        result.assert_field("resp-type", "ad-hoc-emergency-alert-participant-criteria-modification");
        result.assert_field("criteria", &wider).assert_field("calling-group-id", &group);
        bob.one(Kind::Cancellation);
        carol.one(Kind::Alert).assert_field("criteria", &wider);
        dave.one(Kind::Alert);
        dave.none(Kind::Cancellation);

        control.ok(control.modification(&group, &circle(10)));
        dave.one(Kind::Cancellation);
        assert_eq!(mc.state().alerts().len(), 1);
    });
}

#[test]
fn a_cancellation_reaches_the_participants_and_ends_the_group() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        bob.move_to(north(0));
        let group = alice.raise(&circle(1000));
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        let cancellation = bob.one(Kind::Cancellation);
        cancellation
            .assert_field("calling-user-id", &alice.id)
            .assert_no_field("originated-by")
            .assert_no_field("mc-org");
        alice.last(Kind::Receipt).assert_field("adhoc-alert-ind", "false").assert_field("adhoc-alert-ind-rcvd", "true");
        carol.move_to(north(0));
        carol.none(Kind::Alert);
        alice.send(alice.adhoc_cancellation(&group, &[])).assert_status(404);
        mc.sim.advance(secs(70));
        assert!(mc.state().alerts().is_empty());
        assert!(mc.rows().keys().all(|key| !key.starts_with("alert") && !key.starts_with("recipients")));
    });
}

#[test]
fn a_participant_or_a_dispatcher_may_cancel_but_no_outsider() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, control] = mc.radios_in(service, ["alice", "bob", "carol", "control"]);
        let hers = [("originated-by", alice.id.as_str())];
        for canceller in [&bob, &control] {
            let group = alice.raise("drivers");
            carol
                .send(carol.adhoc_cancellation(&group, &hers))
                .assert_status(403)
                .assert_field("adhoc-alert-ind", "true");
            canceller.ok(canceller.adhoc_cancellation(&group, &hers));
            alice
                .one(Kind::Cancellation)
                .assert_field("calling-user-id", &canceller.id)
                .assert_field("originated-by", &alice.id);
            canceller.one(Kind::Receipt).assert_field("adhoc-alert-ind", "false");
        }
    });
}

#[test]
fn a_call_keeps_the_group_after_its_alert() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let (group, end) = (alice.raise("drivers"), ("adhoc-emergency-ind", "false"));
        report_call(mc, service, &group, true);
        alice.ok(alice.adhoc_cancellation(&group, &[end]));
        bob.one(Kind::Cancellation).assert_no_field("adhoc-emergency-ind");
        mc.sim.advance(secs(600));
        assert!(is_in_emergency(mc, service, &group));

        control.ok(control.message(&[("request-uri", &group), end]));
        bob.one(Kind::EmergencyEnded).assert_field("adhoc-emergency-ind", "false");
        assert!(!is_in_emergency(mc, service, &group));
        report_call(mc, service, &group, false);
        mc.sim.advance(secs(70));
        assert!(mc.state().alerts().is_empty());
    });
}

#[test]
fn new_criteria_are_near_where_the_initiator_is_after_logging_on_again() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.move_to(north(0));
        bob.move_to(north(5000));
        let group = alice.raise("role:signaller");
        alice.unregister();
        alice.register();
        alice.move_to(north(5000));
        alice.ok(alice.modification(&group, "near:1000"));
        bob.one(Kind::Alert);
    });
}

#[test]
fn calls_on_the_group_can_be_switched_off() {
    in_each_service("adhoc.allow_calls = false", |mc, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let group = alice.raise("drivers").parse().unwrap();
        let caller = Caller { user: mc.uri("control").parse().unwrap(), service, device: None, client: None };
        let report = CallReport { ongoing: true, emergency: None, by: None };
        assert_eq!(mc.operate(|mcx, now| mcx.report_call(&caller, &group, report, now)), Err(Refusal::CallsDisabled));
    });
}

#[test]
fn ended_alerts_give_way_to_a_new_one() {
    in_each_service("limits.alerts = 1", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        for _ in 0..12 {
            alice.ok(alice.adhoc_cancellation(&alice.raise("drivers"), &[]));
        }
        assert_eq!((bob.take(Kind::Alert).len(), mc.state().alerts().len()), (12, 10));
    });
}
