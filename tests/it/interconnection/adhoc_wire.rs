//! The exchanges about user lists (TS 24.379 17.3.6, 17.4.6), against a scripted partner.

use mcxd::model::Service;

use super::scripted::{THEIR_ADHOC, THEIR_ALICE, THEIR_BOB, THEIR_CF, THEIR_PF, with_partner};
use super::{participants, queries};
use crate::flows::{circle, north};
use crate::support::sim::{Kind, secs};

const RELEASE: &str = "adhoc-group-call-release-notification-request";

/// Warnings 187 and 195 of MCPTT.
fn warnings(service: Service) -> [&'static str; 2] {
    match service {
        Service::Mcptt => ["\"187 ", "\"195 "],
        Service::Mcvideo => ["\"187 ", "\"194 "],
        Service::Mcdata => ["\"240 ", "\"247 "],
    }
}

#[test]
fn we_ask_and_alert_whom_the_partner_lists() {
    with_partner(|mc, partner, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let group = alice.raise("drivers-near");
        let query = partner.expect(Kind::Typed, THEIR_PF);
        query.assert_field("req-type", &partner.purpose("get-userlist-adhoc-group-call-request"));
        query.assert_field("request-uri", &group).assert_no_field("adhoc-alert-ind");
        query.assert_field("criteria", "circle:48;2;3000 and role:driver");

        partner.send(partner.userlist(&group, &[THEIR_ALICE, THEIR_ALICE])).assert_status(200);
        let alert = partner.expect(Kind::Alert, THEIR_PF);
        alert.assert_field("request-uri", THEIR_ALICE).assert_field("calling-group-id", &group);
        alert.assert_field("calling-user-id", &alice.id).assert_field("adhoc-alert-ind", "true");

        partner.send(partner.change("add", &group, &[THEIR_BOB])).assert_status(200);
        partner.one(Kind::Alert).assert_field("request-uri", THEIR_BOB);
        let (asked, answered) =
            if service == Service::Mcdata { ("request-type", "response-type") } else { ("req-type", "resp-type") };
        partner.send(partner.change("remove", &group, &[THEIR_BOB]).edit(asked, answered)).assert_status(200);
        partner.expect(Kind::Cancellation, THEIR_PF).assert_field("request-uri", THEIR_BOB);

        alice.ok(alice.modification(&group, "role:driver"));
        partner.one(Kind::Typed).assert_field("request-uri", &group).assert_field("criteria", "role:driver");
        partner.send(partner.userlist(&group, &[THEIR_BOB])).assert_status(200);
        partner.one(Kind::Cancellation).assert_field("request-uri", THEIR_ALICE);
        assert_eq!(participants(mc, &group), [THEIR_BOB]);

        alice.ok(alice.adhoc_cancellation(&group, &[]));
        partner.one(Kind::Cancellation).assert_field("request-uri", THEIR_BOB);
        let release = partner.expect(Kind::Typed, THEIR_PF);
        release.assert_field("req-type", &partner.purpose(RELEASE)).assert_field("request-uri", &group);
    });
}

#[test]
fn a_notification_needs_a_list_and_a_known_group() {
    with_partner(|mc, partner, service| {
        let ([alice], [no_list, no_group]) = (mc.radios_in(service, ["alice"]), warnings(service));
        let (group, add) = (alice.raise("role:driver"), partner.purpose("adhoc-group-call-add-participants-request"));
        let bare = partner.request("MESSAGE", &[("request-uri", &group), ("req-type", &add)]);
        partner.send(bare).assert_status(403).assert_warning(no_list);
        partner
            .send(partner.change("add", &mc.uri("adhoc-0"), &[THEIR_BOB]))
            .assert_status(403)
            .assert_warning(no_group);
        partner.send(partner.query("near:soon")).assert_status(403).assert_warning(no_list);
    });
}

#[test]
fn we_answer_a_query_and_go_on_reporting_until_released() {
    with_partner(|mc, partner, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        assert_eq!(partner.send(partner.query(&circle(1000))).assert_status(200).body(), "");
        let list = partner.expect(Kind::Typed, THEIR_CF);
        list.assert_field("resp-type", &partner.purpose("get-userlist-adhoc-group-call-response"));
        list.assert_field("request-uri", THEIR_ADHOC).assert_field("criteria", &circle(1000));
        assert_eq!(list.parts()[1].0, "application/resource-lists+xml");
        assert!(list.attributes("entry", "uri").is_empty());

        for (metres, change, kind, raised) in
            [(0, "add", Kind::Alert, "true"), (5000, "remove", Kind::Cancellation, "false")]
        {
            bob.move_to(north(metres));
            let notice = partner.expect(Kind::Typed, THEIR_CF);
            notice
                .assert_field("req-type", &partner.purpose(&format!("adhoc-group-call-{change}-participants-request")));
            assert_eq!(notice.assert_no_field("criteria").attributes("entry", "uri"), [bob.id.as_str()]);
            bob.none(kind);
            partner
                .send(partner.notification(&bob.id, THEIR_ALICE, THEIR_ADHOC, ("adhoc-alert-ind", raised)))
                .assert_status(200);
            bob.one(kind).assert_field("calling-group-id", THEIR_ADHOC);
        }
        let release =
            partner.request("MESSAGE", &[("request-uri", THEIR_ADHOC), ("req-type", &partner.purpose(RELEASE))]);
        partner.send(release).assert_status(200);
        bob.move_to(north(0));
        partner.none(Kind::Typed);
    });
}

#[test]
fn a_partner_that_refused_is_asked_again() {
    with_partner(|mc, partner, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        partner.answer_with(Some(403));
        alice.raise("role:driver");
        bob.one(Kind::Alert);
        mc.sim.advance(secs(61));
        assert_eq!(partner.take(Kind::Typed).len(), 2);
    });
}

#[test]
fn evaluation_ends_when_the_partner_no_longer_knows_the_group() {
    with_partner(|mc, partner, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        partner.send(partner.query("role:driver")).assert_status(200);
        partner
            .send(partner.notification(&bob.id, THEIR_ALICE, THEIR_ADHOC, ("adhoc-alert-ind", "true")))
            .assert_status(200);
        mc.sim.advance(secs(899));
        assert_eq!(queries(mc), 1);

        partner.take_all();
        partner.answer_with(None);
        mc.sim.advance(secs(1));
        let warning = format!("Warning: 399 cf {}can't determine the adhoc group\"\r\n", warnings(service)[1]);
        partner.answer(&partner.one(Kind::Typed), 403, &warning);
        assert_eq!(queries(mc), 0);
        bob.one(Kind::Cancellation);
    });
}

#[test]
fn neither_list_of_participants_is_passed_on_without_the_right() {
    with_partner(|mc, partner, service| {
        for (radio, status) in mc.radios_in(service, ["bob", "control"]).iter().zip([403, 200]) {
            for list in ["adhoc-alert-participant-list", "adhoc-alert-participant-not-ack-list"] {
                let request = partner.notification(&radio.id, THEIR_ALICE, THEIR_ADHOC, (list, "LIST"));
                let entry = format!("<entry><uri-entry>{THEIR_BOB}</uri-entry></entry>");
                partner.send(request.edit("LIST", &entry)).assert_status(status);
                assert_eq!(radio.take_all().iter().any(|message| message.body().contains(THEIR_BOB)), status == 200);
            }
        }
    });
}
