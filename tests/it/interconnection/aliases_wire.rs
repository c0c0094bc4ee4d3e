//! The messages of TS 24.379 9A.2.2.2.6, 9A.2.2.2.7 and 9A.2.2.3, against a scripted partner.

use super::scripted::{Scripted, THEIR_ALICE, THEIR_BOB, THEIR_CF, with_partner};
use crate::policy::activation;
use crate::policy::aliases::{aliases, subscribed, take_over};
use crate::support::sim::{Kind, Request};

const THEIR_ALIAS: &str = "sip:signaller@partner.example.org";

/// The per-alias form.
fn document(partner: &Scripted, alias: &str, tuple: &str, users: &[&str]) -> (&'static str, String) {
    let entries: String = users.iter().map(|user| format!("<x:functionalAlias user='{user}'/>")).collect();
    let text = format!(
        "<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:x='urn:3gpp:ns:{}PresInfoFA:1.0' entity='{alias}'>\
         <tuple id='{tuple}'><status>{entries}</status></tuple></presence>",
        partner.service
    );
    ("application/pidf+xml", text)
}

fn publication(partner: &Scripted, user: &str, alias: &str, tuple: &str) -> Request {
    let presence = document(partner, &partner.system.uri(alias), &partner.system.uri(tuple), &[user]);
    let request = partner.about_member("PUBLISH", user, alias).part(presence);
    request.edit("</presence>", "<x:p-id-fa>pf-1</x:p-id-fa></presence>")
}

#[test]
fn we_publish_and_subscribe_for_each_user_and_alias() {
    with_partner(|mc, partner, service| {
        let [control] = subscribed(mc.radios_in(service, ["control"]));
        control.ok(take_over(&control, THEIR_ALIAS));
        let [publish, subscribe] = [Kind::Publish, Kind::Subscribe].map(|kind| partner.expect(kind, THEIR_CF));
        for request in [&publish, &subscribe] {
            request.assert_header("Event", "presence").assert_header("Expires", "4294967295");
            request.assert_field("request-uri", THEIR_ALIAS).assert_field("calling-user-id", &control.id);
        }
        assert!(publish.body().contains(&format!("urn:3gpp:ns:{service}PresInfoFA:1.0")));
        assert_eq!(publish.assert_field("take-over", "true").attributes("presence", "entity"), [THEIR_ALIAS]);
        assert_eq!(publish.attributes("tuple", "id"), [control.id.as_str()]);
        assert_eq!(publish.attributes("functionalAlias", "user"), [control.id.as_str()]);
        assert!(publish.field("p-id-fa").is_some());
        assert_eq!(aliases(&control), ["signaller activating"]);

        partner.notify(&subscribe, 1, document(partner, THEIR_ALIAS, THEIR_ALIAS, &[THEIR_BOB, &control.id]));
        assert_eq!(aliases(&control), ["signaller activated"]);
        partner.none(Kind::Publish);
        partner.notify(&subscribe, 2, document(partner, THEIR_ALIAS, THEIR_ALIAS, &[THEIR_BOB]));
        assert_eq!(aliases(&control), [""; 0]);
        partner.one(Kind::Subscribe).assert_header("Expires", "0");
    });
}

#[test]
fn a_take_over_needs_our_own_right_too_and_a_plain_refusal_offers_none() {
    with_partner(|mc, partner, service| {
        partner.answer_with(None);
        for (user, warning) in [("alice", "Warning: 399 x \"take-over-possible\"\r\n"), ("control", "")] {
            let [radio] = subscribed(mc.radios_in(service, [user]));
            radio.ok(take_over(&radio, THEIR_ALIAS));
            let publish = partner.expect(Kind::Publish, THEIR_CF);
            assert_eq!(publish.field("take-over").is_some(), user == "control");
            partner.answer(&publish, 403, warning);
            assert_eq!(aliases(&radio), [""; 0]);
        }
    });
}

#[test]
fn the_partner_publishes_and_follows_its_user() {
    with_partner(|mc, partner, service| {
        let holders = || partner.one(Kind::Notify).attributes("functionalAlias", "user");
        partner.send(partner.subscription(THEIR_ALICE, "insider")).assert_status(403);
        partner.send(partner.subscription(THEIR_ALICE, "chief")).assert_status(200);
        assert!(holders().is_empty());
        for alias in ["insider", "nobody"] {
            partner.send(publication(partner, THEIR_ALICE, alias, THEIR_ALICE)).assert_status(403);
        }
        partner.send(publication(partner, THEIR_ALICE, "chief", THEIR_ALICE).set("Expires", 60)).assert_status(423);
        partner.send(publication(partner, THEIR_ALICE, "chief", THEIR_BOB)).assert_status(200);
        partner.none(Kind::Notify);

        for tuple in [THEIR_ALICE, "chief"] {
            partner.send(publication(partner, THEIR_ALICE, "chief", tuple)).assert_status(200);
            let notify = partner.one(Kind::Notify);
            assert_eq!(notify.assert_field("p-id-fa", "pf-1").attributes("presence", "entity"), [mc.uri("chief")]);
            assert_eq!(notify.attributes("tuple", "id"), [THEIR_ALICE]);
            assert_eq!(notify.attributes("functionalAlias", "user"), [THEIR_ALICE]);
            assert_eq!(notify.attributes("functionalAlias", "expires").len(), 1);
        }
        let second = publication(partner, THEIR_BOB, "chief", THEIR_BOB);
        partner.send(second.edit("</status>", "<x:take-over>true</x:take-over></status>")).assert_status(403);

        partner.send(partner.about_member("PUBLISH", THEIR_ALICE, "chief").set("Expires", 0)).assert_status(200);
        assert!(holders().is_empty());
        let [alice] = subscribed(mc.radios_in(service, ["alice"]));
        alice.ok(activation(&alice, &["chief"]));
        assert_eq!(aliases(&alice), ["chief activated"]);
        partner.none(Kind::Notify);
    });
}
