//! A partner or IWF speaks only for its own users, and only to groups that list it.

use mcxd::model::Service;

use super::scripted::{THEIR_ADHOC, THEIR_ALICE, THEIR_GROUP, stage};
use super::{AREAS, DOMAINS, affiliated, directory, participants, systems_with};
use crate::support::sim::{Kind, Sim, resource_lists};

const THEIR_CONTROL: &str = "sip:control@partner.example.org";
const UNIT: &str = "sip:unit-1@lmr.example.org";

#[test]
fn anything_else_gets_403() {
    for service in Service::ALL {
        let (mc, partner, iwf) = stage(service, "");
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&["joint", "closed", "mixed"]);
        let adhoc = alice.raise(&format!("user:{}", alice.id));
        let (ours, raised) = (mc.uri("joint"), ("alert-ind", "true"));
        let control = ("calling-user-id", THEIR_CONTROL);
        let locate = format!(
            "<location-info xmlns=\"urn:3gpp:ns:{service}LocationInfo:1.0\"><Request RequestId=\"1\"/></location-info>"
        );
        let locate = (format!("application/vnd.3gpp.{service}-location-info+xml"), locate);
        let of_partner = [
            ("our user's alert", partner.alert(&alice.id, "joint", true)),
            ("an LMR user's alert", partner.alert(UNIT, "mixed", true)),
            ("an alert on a closed group", partner.alert(THEIR_ALICE, "closed", true)),
            ("a cancellation on a closed group", partner.alert(THEIR_CONTROL, "closed", false)),
            ("an alert for a third system", partner.alert(THEIR_ALICE, "sip:tg-1@lmr.example.org", true)),
            ("our user's affiliation", partner.publication(&alice.id, "joint")),
            ("a non-member's affiliation", partner.publication("sip:carol@partner.example.org", "joint")),
            ("an affiliation to a closed group", partner.publication(THEIR_ALICE, "closed")),
            ("an affiliation to no group", partner.publication(THEIR_ALICE, "unknown")),
            ("a subscription to a closed group", partner.subscription(THEIR_ALICE, "closed")),
            ("a notification on our group", partner.notification(&bob.id, THEIR_ALICE, &ours, raised)),
            ("a notification for an LMR user", partner.notification(UNIT, THEIR_ALICE, THEIR_GROUP, raised)),
            ("a query about our group", partner.query("role:*").edit(THEIR_ADHOC, &adhoc)),
            ("a list that was not asked for", partner.userlist(&adhoc, &[THEIR_ALICE])),
            (
                "an ad hoc alert",
                partner.request("MESSAGE", &[control, ("adhoc-alert-ind", "true"), ("criteria", "role:*")]),
            ),
            (
                "cancelling an alert that is not its affair",
                partner.request("MESSAGE", &[("request-uri", &adhoc), control, ("adhoc-alert-ind", "false")]),
            ),
            (
                "a location request",
                partner.request("MESSAGE", &[control]).part(locate).part(resource_lists(&[&bob.id])),
            ),
        ];
        let of_iwf = [
            ("a partner user's alert", iwf.alert(THEIR_ALICE, "joint", true)),
            ("an alert on a group without the IWF", iwf.alert(UNIT, "joint", true)),
            ("an alert on a group that is not linked", iwf.alert(UNIT, "sip:tg-1@lmr.example.org", true)),
            ("the partner's identity", partner.alert(THEIR_ALICE, "joint", true)),
            ("a query", iwf.query("role:*").edit("partner.", "lmr.")),
        ];
        let requests = of_partner.map(|case| (&partner, case)).into_iter().chain(of_iwf.map(|case| (&iwf, case)));
        for (sender, (what, request)) in requests {
            assert_eq!(sender.send(request).status(), 403, "{what} in {service}");
        }
        assert!(bob.take_all().is_empty());
        assert_eq!(affiliated(&mc, service, "joint"), [bob.id.as_str()]);

        let asked = alice.raise("role:signaller");
        partner.send(partner.userlist(&asked, &[THEIR_ALICE, &bob.id])).assert_status(403);
        assert!(participants(&mc, &asked).is_empty());
    }
}

#[test]
fn a_partner_cannot_alert_those_whom_our_policy_keeps_from_it() {
    for service in Service::ALL {
        let [mc, east] = systems_with(|_, _| "policy = 'role:driver'");
        let [bob, carol] = mc.radios_in(service, ["bob", "carol"]);
        east.kill();
        let (sender, group, psi) = (east.uri("alice"), east.uri("adhoc-1"), east.uri(service.as_str()));
        let partner = mc.agent(&east.address.to_string());
        for (radio, status) in [(&bob, 200), (&carol, 403)] {
            let fields = [
                ("request-uri", &*radio.id),
                ("calling-user-id", &sender),
                ("calling-group-id", &group),
                ("adhoc-alert-ind", "true"),
            ];
            partner.send(radio.message(&fields).set("P-Asserted-Identity", format!("<{psi}>"))).assert_status(status);
        }
        carol.none(Kind::Alert);
    }
}

#[test]
fn a_partners_queries_cannot_use_up_our_users_alerts() {
    let (mc, partner, _) = stage(Service::Mcptt, "[limits]\nalerts = 1");
    let [alice, bob] = mc.radios(["alice", "bob"]);
    partner.send(partner.query("role:*")).assert_status(200);
    partner.send(partner.query("role:*").edit("adhoc-7f3a", "another")).assert_status(503);
    alice.raise("role:driver");
    bob.one(Kind::Alert);
}

#[test]
fn the_core_may_lie_between_the_systems() {
    let config = "sip.next_hop = 'sip:10.0.0.1;transport=udp'\n\
                  partners = [{ domain = 'partner.example.org', trusted = '10.0.0.1' }]";
    let all = directory(DOMAINS[0], &[DOMAINS[0], "partner.example.org"]);
    let mc = Sim::new().system(DOMAINS[0], config, &[("all.toml", &all), ("areas.geojson", AREAS)]);
    let ([bob], core) = (mc.radios(["bob"]), mc.agent("10.0.0.1"));
    bob.affiliate(&[THEIR_GROUP]);
    assert_eq!(core.one(Kind::Publish).uri(), "sip:mcptt@partner.example.org");
    let fields = [
        ("request-uri", &*bob.id),
        ("calling-user-id", THEIR_ALICE),
        ("calling-group-id", THEIR_GROUP),
        ("alert-ind", "true"),
    ];
    core.send(bob.message(&fields).set("P-Asserted-Identity", "<sip:mcptt@partner.example.org>")).assert_status(200);
    let alerts = mc.sim.take_traffic().into_iter().filter(|sent| sent.kind() == Kind::Alert);
    assert_eq!(alerts.map(|alert| alert.field("request-uri").unwrap()).collect::<Vec<_>>(), [bob.id]);
}
