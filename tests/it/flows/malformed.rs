//! Bad input gets an answer that names the cause, and changes nothing.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{in_each_service, north};
use crate::support::sim::{Kind, Request, location, secs};

#[test]
fn a_malformed_request_gets_400_with_the_cause_and_changes_nothing() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&["fire"]);
        mc.sim.advance(secs(10));
        let (before, alert) = (mc.rows(), alice.group_alert("fire"));
        let root = format!("<{service}info ");
        for (request, cause) in [
            (alert.clone().edit("</anyExt>", ""), "anyExt"),
            (alert.clone().edit(&root, &format!("<!DOCTYPE x [<!ENTITY a 'b'>]>{root}")), "DOCTYPE"),
            (alert.clone().edit(">true<", ">perhaps<"), "alert-ind"),
            (alert.clone().edit("sip:fire@", "fire "), "URI"),
            (alert.clone().part(location(service, north(0))).edit("</Report>", ""), "Report"),
            (alert.clone().without("To"), "To"),
            (alert.clone().add("Content-Length", "x"), "Content-Length"),
            (alice.request("MESSAGE"), "no body"),
            (alice.report(north(0)).edit("4473924", "16777216"), "latitude"),
            (bob.affiliation(&["medic"]).edit("</tuple>", ""), "tuple"),
            (bob.affiliation(&["medic"]).set("Expires", "soon"), "Expires"),
            (bob.registration(60).edit("</anyExt>", "<"), "XML"),
        ] {
            alice.send(request).assert_status(400).assert_warning(cause);
        }
        mc.sim.advance(secs(10));
        assert_eq!(mc.rows(), before);
        bob.none(Kind::Alert);
    });
}

#[test]
fn what_is_not_served_gets_the_matching_refusal() {
    in_each_service("", |mc, service| {
        let [alice] = mc.radios_in(service, ["alice"]);
        assert!(alice.ok(alice.request("OPTIONS")).header("Accept").contains(&format!("{service}-info+xml")));
        assert!(alice.send(alice.request("INVITE")).assert_status(405).header("Allow").contains("MESSAGE"));
        alice.send(alice.request("BREW")).assert_status(501);
        alice.send(alice.request("MESSAGE").part(("text/plain", "hello"))).assert_status(415);
        alice.send(alice.adhoc_alert("drivers").set("Require", "100rel")).assert_status(420);
        alice
            .send(Request::new("MESSAGE", &mc.uri("nobody"), &alice.impu).part(location(service, north(0))))
            .assert_status(404);
        alice
            .send(alice.request("NOTIFY").set("Event", "presence").set("Subscription-State", "active"))
            .assert_status(481);
    });
}

#[test]
fn other_forms_of_a_multipart_body_mean_the_same() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.affiliate(&["fire"]);
        let plain = alice.render(&alice.group_alert("fire"));
        let (media, xml) = plain.parts()[0];
        let part = format!("--a b.c\r\nContent-ID: <1>\r\nContent-Type: {media}\r\n\r\n{xml}\r\n--a b.c--\r\n");
        let binary = b"--a b.c\r\nContent-Type: application/mikey\r\n\r\n\x00\x0D\x41\xFF\x20\r\n";
        for body in
            [part.clone().into_bytes(), part.replace("\r\n", "\n").into_bytes(), [binary, part.as_bytes()].concat()]
        {
            let head =
                alice.render(&alice.request("MESSAGE").set("Content-Type", "multipart/mixed; boundary=\"a b.c\""));
            let head = head.text.replace("Content-Length: 0", &format!("Content-Length: {}", body.len()));
            alice.transact(&alice.raw([head.as_bytes(), &body].concat())).assert_status(200);
            bob.one(Kind::Alert);
        }
    });
}

/// A panic in a procedure is caught and answered with 500, so that status must never be seen.
#[test]
fn no_mutation_of_a_valid_request_hits_a_fault() {
    in_each_service("", |mc, service| {
        let mut random = StdRng::seed_from_u64(service as u64);
        let [alice, control] = mc.radios_in(service, ["alice", "control"]);
        let group = alice.raise("drivers");
        let requests = [
            control.registration(u32::MAX),
            alice.affiliation(&["fire"]),
            control.subscription("fire"),
            alice.report(north(0)),
            alice.group_alert("fire").part(location(service, north(0))),
            alice.group_cancellation("fire", &[("emergency-ind", "false")]),
            alice.modification(&group, "polygon:1;1;1;2;2;2 and not near:5, org:\"a*\""),
        ];
        for request in requests.iter().cycle().take(2100) {
            let mut bytes = alice.render(request).bytes.to_vec();
            for _ in 0..random.random_range(1..4) {
                let (at, other) = (random.random_range(0..bytes.len()), random.random_range(0..bytes.len()));
                bytes[at] = [bytes[other], random.random(), b"<>;:\"&\n9-"[other % 9]][random.random_range(0..3)];
            }
            alice.post(&alice.raw(bytes));
            mc.sim.settle();
        }
        let tally = mc.figures().tally.requests;
        assert!(tally.keys().all(|(_, status)| *status != 500), "{tally:?}");
        assert!(tally.keys().filter(|(_, status)| *status == 200).count() >= requests.len(), "{tally:?}");
    });
}
