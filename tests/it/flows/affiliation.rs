//! Affiliation and its status (TS 23.280 10.8.3.1, 10.8.4.2; TS 24.379 9.2).

use super::in_each_service;
use crate::support::sim::{Kind, Message, Radio, Request, secs};

/// A later SUBSCRIBE in the dialog that `answer` made.
pub fn in_dialog(radio: &Radio, answer: &Message, seconds: u32) -> Request {
    let request = radio.subscription(&radio.id).without_body().cseq(2).set("Expires", seconds);
    request.set("To", answer.header("To")).set("Call-ID", answer.header("Call-ID"))
}

#[test]
fn a_publication_replaces_the_list_and_the_notify_tells_the_outcome() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        assert_eq!(bob.subscribe().attributes("presence", "entity"), [bob.id.as_str()]);
        let answer = bob.ok(bob.affiliation(&["fire", "medic"]));
        assert!(!answer.assert_header("Expires", "4294967295").header("SIP-ETag").is_empty());
        let notify = bob.one(Kind::Notify);
        notify.assert_field("p-id", "p-1").assert_header("Subscription-State", "active;expires=4294967295");
        assert_eq!(notify.attributes("affiliation", "status"), ["affiliated"; 2]);
        assert_eq!(notify.attributes("tuple", "id"), [bob.client.as_str()]);

        bob.affiliate(&["medic"]);
        assert_eq!(bob.notified_groups(), [mc.uri("medic")]);
        bob.ok(bob.affiliation(&["medic"]).set("Expires", 0)).assert_header("Expires", "0");
        assert_eq!(bob.notified_groups(), [""; 0]);
    });
}

#[test]
fn a_refused_group_is_left_out() {
    in_each_service("", |mc, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        alice.subscribe();
        alice.affiliate(&["medic", "nowhere"]);
        assert!(alice.one(Kind::Notify).assert_field("p-id", "p-1").attributes("affiliation", "group").is_empty());
        alice.affiliate(&["medic", "fire"]);
        assert_eq!(alice.notified_groups(), [mc.uri("fire")]);
    });
}

#[test]
fn only_for_ever_or_zero_is_taken_and_it_outlives_every_sweep() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        for brief in [bob.affiliation(&["fire"]).set("Expires", 3600), bob.affiliation(&["fire"]).without("Expires")] {
            bob.send(brief).assert_status(423).assert_header("Min-Expires", "4294967295");
        }
        bob.ok(bob.subscription(&bob.id).set("Expires", "4294967296")).assert_header("Expires", "4294967295");
        bob.ok(bob.affiliation(&["fire"]).set("Expires", "4294967296")).assert_header("Expires", "4294967295");
        mc.sim.advance(secs(20 * 365 * 86_400));
        mc.restart();
        alice.ok(alice.group_alert("fire"));
        bob.one(Kind::Alert);
        bob.affiliate(&["medic"]);
        assert_eq!(bob.notified_groups(), [mc.uri("medic")]);
    });
}

#[test]
fn a_stale_tag_gets_412_and_the_next_publication_is_the_whole_set() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.subscribe();
        let old = bob.ok(bob.affiliation(&["fire"])).header("SIP-ETag").to_owned();
        let refreshed = bob.ok(bob.affiliation(&[]).without_body().set("SIP-If-Match", &old));
        assert_ne!(refreshed.header("SIP-ETag"), old);
        bob.send(bob.affiliation(&["fire", "medic"]).set("SIP-If-Match", &old)).assert_status(412);
        assert_eq!(bob.notified_groups(), [mc.uri("fire")]);

        let request = bob.render(&bob.affiliation(&["medic"]));
        let answer = bob.transact(&request);
        assert_eq!(bob.transact(&request).text, answer.text);
        assert_eq!(bob.notified_groups(), [mc.uri("medic")]);
        let withdrawal = bob.affiliation(&[]).without_body().set("Expires", 0);
        bob.ok(withdrawal.set("SIP-If-Match", answer.header("SIP-ETag")));
        assert_eq!(bob.notified_groups(), [""; 0]);
    });
}

#[test]
fn a_notify_goes_to_the_contact_along_the_route_set() {
    in_each_service("", |mc, service| {
        let ([bob], proxy) = (mc.radios_in(service, ["bob"]), mc.agent("10.0.0.1"));
        let request = bob.subscription(&bob.id).set("Contact", "<sip:elsewhere@10.7.7.7:5080>");
        let answer = proxy.send(request.set("Record-Route", "<sip:10.0.0.1;lr>, <sip:10.0.0.2;lr>"));
        let notify = proxy.one(Kind::Notify);
        assert_eq!(notify.uri(), "sip:elsewhere@10.7.7.7:5080");
        assert_eq!(notify.headers("Route"), ["<sip:10.0.0.1;lr>", "<sip:10.0.0.2;lr>"]);
        notify.assert_header("To", &format!("<{}>;tag=own", bob.impu)).assert_header("From", answer.header("To"));
    });
}

#[test]
fn one_notify_is_in_flight_and_the_last_has_the_final_state() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.answer_with(None);
        mc.sim.take_traffic();
        let first = bob.subscribe();
        assert_eq!(mc.sim.take_traffic()[0].status(), 200);
        [&["fire"][..], &["fire", "medic"], &["medic"]].iter().for_each(|groups| bob.affiliate(groups));
        bob.none(Kind::Notify);
        bob.answer_with(Some(200));
        bob.answer(&first, 200, "");
        let last = bob.last(Kind::Notify);
        assert_eq!(last.attributes("affiliation", "group"), [mc.uri("medic")]);
        assert!(last.cseq() > first.cseq());
    });
}

#[test]
fn a_subscription_ends_without_changing_an_affiliation() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.affiliate(&["fire"]);
        let answer = bob.ok(bob.subscription(&bob.id));
        bob.ok(in_dialog(&bob, &answer, 0));
        assert!(bob.last(Kind::Notify).header("Subscription-State").starts_with("terminated"));
        bob.send(in_dialog(&bob, &answer, 60).cseq(3)).assert_status(481);

        bob.ok(bob.subscription(&bob.id).set("Expires", 0));
        let fetched = bob.one(Kind::Notify);
        fetched.assert_header("Subscription-State", "terminated;reason=timeout");
        assert_eq!(fetched.attributes("affiliation", "group"), [mc.uri("fire")]);

        bob.ok(bob.subscription(&bob.id).set("Expires", 60));
        mc.sim.advance(secs(61));
        bob.last(Kind::Notify).assert_header("Subscription-State", "terminated;reason=timeout");
        assert_eq!(mc.figures().subscriptions, 0);
    });
}

#[test]
fn a_481_to_a_notify_ends_the_subscription() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        bob.answer_with(Some(481));
        bob.subscribe();
        bob.affiliate(&["fire"]);
        bob.none(Kind::Notify);
    });
}

#[test]
fn each_client_has_its_own_list_and_sees_its_own_tuple_first() {
    in_each_service("", |mc, service| {
        let [handheld, cab] = mc.radios_in(service, ["bob", "bob"]);
        handheld.affiliate(&["fire"]);
        cab.affiliate(&["medic"]);
        assert_eq!(cab.subscribe().attributes("tuple", "id"), [cab.client.as_str(), &handheld.client]);
        let filter = format!(
            "<filter-set xmlns='urn:ietf:params:xml:ns:simple-filter'><filter id='f'><what>\
             <include>//pidf:presence/pidf:tuple[@id=\"{}\"]</include></what></filter></filter-set>",
            handheld.client
        );
        handheld.ok(handheld.subscription(&handheld.id).part(("application/simple-filter+xml", filter)));
        assert_eq!(handheld.notified_groups(), [mc.uri("fire")]);
    });
}

#[test]
fn another_users_status_needs_a_right() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        alice.send(alice.subscription(&bob.id)).assert_status(403);
        alice.send(alice.publication(&bob, "PresInfo", "", "")).assert_status(403);
        control.ok(control.subscription(&bob.id));
        bob.affiliate(&["fire"]);
        assert_eq!(control.notified_groups(), [mc.uri("fire")]);
    });
}

#[test]
fn an_unknown_event_gets_489() {
    in_each_service("", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        for request in [bob.subscription(&bob.id), bob.affiliation(&[])] {
            assert!(
                bob.send(request.set("Event", "dialog")).assert_status(489).header("Allow-Events").contains("presence")
            );
        }
    });
}
