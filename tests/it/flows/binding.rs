//! Service authorisation (TS 24.379 7.3), in directory mode.

use super::in_each_service;
use crate::support::sim::{Agent, Kind, Radio, Request, info, secs};

fn third_party(core: &Agent, radio: &Radio, seconds: u32) -> Request {
    let request = Request::new("REGISTER", &core.system.uri("mcptt"), "sip:scscf.ims.example.org");
    let contact = format!("<sip:{}>", core.address);
    request.set("To", format!("<{}>", radio.impu)).set("Contact", contact).set("Expires", seconds)
}

fn authorisation(radio: &Radio) -> Request {
    let settings = "<poc-settings xmlns='urn:oma:params:xml:ns:poc:poc-settings'><entity id='e'/></poc-settings>";
    let request = radio.request("PUBLISH").set("Event", "poc-settings").set("Expires", u32::MAX);
    let fields = [("access-token", "unchecked"), ("client-id", radio.client.as_str())];
    request.part(info(radio.service, &fields)).part(("application/poc-settings+xml", settings))
}

#[track_caller]
fn assert_unbound(radio: &Radio) {
    radio.send(radio.affiliation(&["fire"])).assert_status(404).assert_warning("141 ");
}

#[test]
fn a_plain_register_binds_and_requests_go_to_its_contact() {
    in_each_service("", |mc, service| {
        let ([alice], bob) = (mc.radios_in(service, ["alice"]), mc.device("bob", service));
        assert_unbound(&bob);
        let answer = bob.ok(bob.registration(600).without_body());
        answer.assert_header("Contact", &format!("{};expires=600", bob.contact()));
        alice.raise("drivers");
        assert_eq!(format!("<{}>", bob.one(Kind::Alert).uri()), bob.contact());
        bob.unregister();
        assert_unbound(&bob);
    });
}

#[test]
fn an_identity_that_is_not_listed_gets_403() {
    in_each_service("", |mc, service| {
        let stranger = mc.device("nobody", service);
        stranger.send(stranger.registration(600)).assert_status(403).assert_warning("101 ");
        stranger.send(authorisation(&stranger)).assert_status(403).assert_warning("101 ");
    });
}

#[test]
fn an_identity_claimed_from_an_untrusted_address_gets_403() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        let outsider = mc.agent("203.0.113.9");
        let requests =
            [alice.registration(0), authorisation(&alice), alice.adhoc_alert("drivers"), alice.subscription(&alice.id)];
        assert_eq!(requests.map(|request| outsider.send(request).status()), [403; 4]);
        bob.none(Kind::Alert);
        alice.affiliate(&["fire"]);
    });
}

#[test]
fn a_third_party_register_binds_and_requests_go_through_the_core() {
    in_each_service("", |mc, service| {
        let ([alice], core) = (mc.radios_in(service, ["alice"]), mc.agent("10.0.0.1"));
        let bob = Radio { agent: core.clone(), ..mc.device("bob", service) };
        let enclosed = ("message/sip", core.render(&bob.registration(600)).text);
        let broken = "<sip:100@ims.example.org, tel:100>";
        bob.ok(third_party(&core, &bob, 600).part(enclosed).set("P-Associated-URI", broken))
            .assert_header("Expires", "600");
        alice.raise("drivers");
        assert_eq!(core.one(Kind::Alert).assert_header("Route", "<sip:10.0.0.1;lr>").uri(), bob.impu);
        bob.ok(bob.affiliation(&["fire"]).set("P-Asserted-Identity", "<tel:100>"));
        bob.ok(third_party(&core, &bob, 0));
        assert_unbound(&bob);
    });
}

#[test]
fn an_authorisation_publish_binds_without_a_register_and_logs_off() {
    in_each_service("", |mc, service| {
        let ([alice], bob) = (mc.radios_in(service, ["alice"]), mc.device("bob", service));
        let answer = bob.ok(authorisation(&bob));
        answer.assert_header("Expires", "4294967295");
        bob.subscribe();
        bob.affiliate(&["fire"]);
        alice.ok(alice.group_alert("fire"));
        bob.one(Kind::Alert);

        let log_off = authorisation(&bob).without_body().set("Expires", 0);
        bob.send(log_off.clone().set("SIP-If-Match", "0123")).assert_status(412);
        bob.ok(log_off.set("SIP-If-Match", answer.header("SIP-ETag"))).assert_header("Expires", "0");
        bob.last(Kind::Notify).assert_header("Subscription-State", "terminated;reason=noresource");
        assert_unbound(&bob);
        assert_eq!(mc.state().affiliated(service, &mc.uri("fire").parse().unwrap()).len(), 1);
    });
}

#[test]
fn a_second_client_is_told_that_there_are_several() {
    in_each_service("", |mc, service| {
        let [first, second] = [(); 2].map(|()| mc.device("bob", service));
        first.ok(authorisation(&first)).assert_no_field("multiple-devices-ind");
        second.ok(authorisation(&second)).assert_field("multiple-devices-ind", "true");
    });
}

#[test]
fn a_registration_lapses_unless_it_is_refreshed() {
    in_each_service("", |mc, service| {
        let bob = mc.device("bob", service);
        bob.ok(bob.registration(60));
        bob.affiliate(&["fire"]);
        mc.sim.advance(secs(50));
        bob.ok(bob.registration(60));
        mc.sim.advance(secs(50));
        let fire = mc.uri("fire").parse().unwrap();
        assert_eq!(mc.state().affiliated_count(service, &fire), 1);
        mc.sim.advance(secs(60));
        assert_eq!(mc.state().affiliated_count(service, &fire), 0);
        assert_unbound(&bob);
    });
}

#[test]
fn one_device_leaving_leaves_the_other_bound() {
    in_each_service("", |mc, service| {
        let [alice, handheld, cab] = mc.radios_in(service, ["alice", "bob", "bob"]);
        handheld.unregister();
        alice.raise("drivers");
        cab.one(Kind::Alert);
        handheld.none(Kind::Alert);
    });
}
