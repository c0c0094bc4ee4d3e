//! The messages of TS 24.379 9.2.2.2.6, 9.2.2.2.7 and 9.2.2.3, against a scripted partner.

use super::scripted::{Scripted, THEIR_ALICE, THEIR_CF, THEIR_CLIENT, THEIR_GROUP, with_partner};
use super::{affiliated, statuses};
use crate::support::sim::{Kind, Message, Radio, secs};

/// The document that confirms these radios of one user for so many seconds.
fn confirming(partner: &Scripted, radios: &[&Radio], seconds: u64) -> (&'static str, String) {
    let end = partner.system.sim.now() + secs(seconds);
    let entries: Vec<_> = radios.iter().map(|radio| format!("client=\"{}\" expires=\"{end}\"", radio.client)).collect();
    partner.presence(THEIR_GROUP, &radios[0].id, &entries, "")
}

const CENTURY: u64 = 100 * 365 * 86_400;

/// Returns our PUBLISH and our SUBSCRIBE.
fn join(radio: &Radio, partner: &Scripted) -> (Message, Message) {
    radio.subscribe();
    radio.affiliate(&[THEIR_GROUP]);
    (partner.expect(Kind::Publish, THEIR_CF), partner.expect(Kind::Subscribe, THEIR_CF))
}

#[test]
fn we_publish_and_subscribe_for_each_user_and_group() {
    with_partner(|mc, partner, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let (publish, subscribe) = join(&alice, partner);
        for request in [&publish, &subscribe] {
            request.assert_header("Event", "presence").assert_header("Expires", "4294967295");
            request.assert_field("request-uri", THEIR_GROUP).assert_field("calling-user-id", &alice.id);
        }
        assert_eq!(publish.attributes("presence", "entity"), [THEIR_GROUP]);
        assert_eq!(publish.attributes("tuple", "id"), [alice.id.as_str()]);
        assert_eq!(publish.attributes("affiliation", "client"), [alice.client.as_str()]);
        subscribe.assert_field("include", &format!("//pidf:presence/pidf:tuple[@id=\"{}\"]", alice.id));
        assert_eq!(statuses(&alice), [format!("{THEIR_GROUP} affiliating")]);

        partner.notify(&subscribe, 1, confirming(partner, &[&alice], CENTURY));
        assert_eq!(statuses(&alice), [format!("{THEIR_GROUP} affiliated")]);

        alice.affiliate(&[]);
        let withdrawal = partner.expect(Kind::Publish, THEIR_CF);
        assert_ne!(withdrawal.assert_header("Expires", "0").field("p-id"), publish.field("p-id"));
        partner
            .one(Kind::Subscribe)
            .assert_header("Expires", "0")
            .assert_header("Call-ID", subscribe.header("Call-ID"));
        assert!(statuses(&alice).is_empty());
    });
}

#[test]
fn a_refusal_that_comes_only_in_a_notify_removes_the_group() {
    with_partner(|mc, partner, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let (_, subscribe) = join(&alice, partner);
        // The NOTIFY with the first p-id fell before the subscription, so the partner is asked again.
        partner.notify(&subscribe, 1, partner.presence(THEIR_GROUP, &alice.id, &[], ""));
        let p_id = partner.one(Kind::Publish).field("p-id").unwrap();
        partner.notify(&subscribe, 2, partner.presence(THEIR_GROUP, &alice.id, &[], "another"));
        assert_eq!(statuses(&alice), [format!("{THEIR_GROUP} affiliating")]);
        partner.notify(&subscribe, 3, partner.presence(THEIR_GROUP, &alice.id, &[], &p_id));
        assert!(statuses(&alice).is_empty());
        partner.none(Kind::Publish);
    });
}

#[test]
fn a_client_that_a_notify_lacks_is_removed() {
    with_partner(|mc, partner, service| {
        let [first, second] = mc.radios_in(service, ["bob", "bob"]);
        let (_, subscribe) = join(&first, partner);
        second.affiliate(&[THEIR_GROUP]);
        assert_eq!(partner.one(Kind::Publish).attributes("affiliation", "client").len(), 2);
        partner.notify(&subscribe, 1, confirming(partner, &[&first, &second], CENTURY));
        assert_eq!(statuses(&first).len(), 2);
        partner.notify(&subscribe, 2, confirming(partner, &[&first], CENTURY));
        assert_eq!(statuses(&first).len(), 1);
        partner.notify(&subscribe, 3, partner.presence(THEIR_GROUP, &first.id, &[], ""));
        assert!(statuses(&first).is_empty());
    });
}

#[test]
fn an_affiliation_that_expires_is_published_again_half_way() {
    with_partner(|mc, partner, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        let (_, subscribe) = join(&alice, partner);
        partner.notify(&subscribe, 1, confirming(partner, &[&alice], 200));
        mc.sim.advance(secs(98));
        partner.none(Kind::Publish);
        mc.sim.advance(secs(4));
        partner.one(Kind::Publish).assert_header("Expires", "4294967295");
    });
}

#[test]
fn the_partner_publishes_and_follows_its_user() {
    with_partner(|mc, partner, service| {
        partner.send(partner.subscription(THEIR_ALICE, "joint")).assert_status(200);
        assert!(partner.one(Kind::Notify).attributes("tuple", "id").is_empty());

        let publication = || partner.publication(THEIR_ALICE, "joint");
        partner.send(publication().set("Expires", 3600)).assert_status(423).assert_header("Min-Expires", "4294967295");
        partner.send(publication().edit("<tuple id=\"sip:alice", "<tuple id=\"sip:bob")).assert_status(200);
        assert!(affiliated(mc, service, "joint").is_empty());

        partner.send(publication()).assert_status(200).assert_header("Expires", "4294967295");
        let notify = partner.one(Kind::Notify);
        assert_eq!(notify.assert_field("p-id", "pf-1").attributes("presence", "entity"), [mc.uri("joint")]);
        assert_eq!(notify.attributes("tuple", "id"), [THEIR_ALICE]);
        assert_eq!(notify.attributes("affiliation", "client"), [THEIR_CLIENT]);
        assert_eq!(notify.attributes("affiliation", "expires").len(), 1);

        partner.send(publication().set("Expires", 0)).assert_status(200);
        assert!(partner.one(Kind::Notify).attributes("tuple", "id").is_empty());
    });
}
