//! Group alerts across systems (TS 23.280 10.10.1.2, TS 24.379 12.1.2).

use super::scripted::{THEIR_ALICE, THEIR_BOB, THEIR_CF, THEIR_GROUP, THEIR_PF, with_partner};
use super::{affiliated, in_each_service};
use crate::flows::north;
use crate::support::sim::{Kind, location, secs};

#[test]
fn an_alert_and_its_cancellation_reach_the_members_in_every_system() {
    in_each_service(|systems @ [mc, east, _], service| {
        let members = systems.each_ref().map(|system| system.radios_in(service, ["bob"])[0].clone());
        let joint = mc.uri("joint");
        members.iter().for_each(|member| member.affiliate(&[&joint]));
        for [alice] in [mc, east].map(|system| system.radios_in(service, ["alice"])) {
            alice.ok(alice.group_alert(&joint).part(location(service, north(0))));
            alice.one(Kind::Receipt).assert_field("alert-ind", "true").assert_field("client-id", &alice.client);
            assert!(affiliated(mc, service, "joint").contains(&alice.id));
            for member in &members {
                let alert = member.one(Kind::Alert);
                alert.assert_field("request-uri", &member.id).assert_field("calling-user-id", &alice.id);
                alert.assert_field("calling-group-id", &joint).assert_field("mc-org", "Fire & Rescue");
                assert!(alert.field("latitude").is_some(), "{alert:?}");
            }
            alice.ok(alice.group_cancellation(&joint, &[]));
            alice.one(Kind::Receipt).assert_field("alert-ind", "false");
            members.iter().for_each(|member| drop(member.one(Kind::Cancellation)));
        }
    });
}

#[test]
fn a_dispatcher_cancels_the_alert_of_a_third_systems_user() {
    in_each_service(|[mc, east, west], service| {
        let ([alice], [control]) = (east.radios_in(service, ["alice"]), west.radios_in(service, ["control"]));
        alice.ok(alice.group_alert(&mc.uri("joint")));
        control.ok(control.group_cancellation(&mc.uri("joint"), &[("originated-by", &alice.id)]));
        alice
            .one(Kind::Cancellation)
            .assert_field("calling-user-id", &control.id)
            .assert_field("originated-by", &alice.id);
    });
}

#[test]
fn whoever_joins_or_comes_back_during_an_alert_gets_it() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        alice.ok(alice.group_alert("joint"));
        for _ in 0..2 {
            bob.affiliate(&[&mc.uri("joint")]);
            bob.one(Kind::Alert);
            bob.affiliate(&[]);
        }
        alice.ok(alice.group_cancellation("joint", &[]));
        bob.affiliate(&[&mc.uri("joint")]);
        bob.none(Kind::Alert);
        assert!(east.state().alerts().iter().all(|alert| !alert.is_active()));
    });
}

#[test]
fn a_second_alert_with_a_new_position_reaches_all_the_partners_users() {
    in_each_service(|[mc, east], service| {
        let ([alice], members) =
            (mc.radios_in(service, ["alice"]), east.radios_in(service, ["alice", "bob", "control"]));
        members.iter().for_each(|member| member.affiliate(&[&mc.uri("joint")]));
        for metres in [0, 500] {
            alice.ok(alice.group_alert("joint").part(location(service, north(metres))));
            members.iter().for_each(|member| drop(member.one(Kind::Alert)));
        }
    });
}

#[test]
fn the_partner_acknowledges_only_when_the_radio_has() {
    in_each_service(|[mc, east], service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), east.radios_in(service, ["bob"]));
        bob.affiliate(&[&mc.uri("joint")]);
        bob.set_reachable(false);
        alice.ok(alice.group_alert("joint"));
        mc.sim.advance(secs(100));
        assert_eq!(mc.figures().undelivered, 1);
        bob.set_reachable(true);
        mc.sim.advance(secs(70));
        bob.one(Kind::Alert);
        assert_eq!(mc.figures().undelivered, 0);
    });
}

#[test]
fn a_refusal_comes_back_to_the_sender_and_affiliates_nobody() {
    in_each_service(|[mc, east], service| {
        let [carol] = mc.radios_in(service, ["carol"]);
        carol.send(carol.group_alert(&east.uri("joint"))).assert_status(403).assert_warning("\"120 ");
        carol.send(carol.group_alert(&east.uri("closed"))).assert_status(403).assert_warning("\"179 ");
        carol.send(carol.group_alert(&east.uri("unknown"))).assert_status(404);
        assert!(carol.subscribe().attributes("affiliation", "group").is_empty());
    });
}

#[test]
fn as_participating_function_we_pass_on_the_alert_and_the_notifications() {
    with_partner(|mc, partner, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        alice.ok(alice.group_alert(THEIR_GROUP).part(location(service, north(0))));
        let alert = partner.expect(Kind::Alert, THEIR_CF);
        alert.assert_field("request-uri", THEIR_GROUP).assert_field("calling-user-id", &alice.id);
        alert.assert_field("client-id", &alice.client).assert_no_field("calling-group-id");
        assert!(alert.field("latitude").is_some());

        let notification = |raised| partner.notification(&alice.id, THEIR_BOB, THEIR_GROUP, ("alert-ind", raised));
        for _ in 0..2 {
            partner.send(notification("true")).assert_status(200);
        }
        alice.one(Kind::Alert).assert_field("calling-user-id", THEIR_BOB).assert_field("calling-group-id", THEIR_GROUP);
        partner.send(notification("false")).assert_status(200);
        alice.one(Kind::Cancellation);
        alice.unregister();
        partner.send(notification("true")).assert_status(404);
    });
}

#[test]
fn as_controlling_function_we_notify_each_user_and_send_the_receipt() {
    with_partner(|mc, partner, _| {
        partner.send(partner.publication(THEIR_BOB, "joint")).assert_status(200);
        for (raised, kind) in [(true, Kind::Alert), (false, Kind::Cancellation)] {
            partner.send(partner.alert(THEIR_ALICE, "joint", raised)).assert_status(200);
            let notice = partner.expect(kind, THEIR_PF);
            notice.assert_field("request-uri", THEIR_BOB).assert_field("calling-user-id", THEIR_ALICE);
            notice.assert_field("calling-group-id", &mc.uri("joint"));
            let receipt = partner.expect(Kind::Receipt, THEIR_PF);
            receipt.assert_field("request-uri", THEIR_ALICE).assert_field("alert-ind", &raised.to_string());
        }
    });
}
