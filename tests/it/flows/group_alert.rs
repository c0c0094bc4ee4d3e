//! The group emergency alert (TS 23.280 10.10.1.2).

use mcxd::internals::mcx::{CallReport, Caller};
use mcxd::model::Service;

use super::{in_each_service, north};
use crate::support::sim::{Kind, Radio, System, location, secs};

/// Alice, Bob, Carol and the dispatcher, affiliated to `fire`.
fn crew(mc: &System, service: Service) -> [Radio; 4] {
    let crew = mc.radios_in(service, ["alice", "bob", "carol", "control"]);
    crew.iter().for_each(|radio| radio.affiliate(&["fire"]));
    crew
}

/// As a call server reports it.
pub fn report_call(mc: &System, service: Service, group: &str, ongoing: bool) {
    let caller = Caller { user: mc.uri("control").parse().unwrap(), service, device: None, client: None };
    let report = CallReport { ongoing, emergency: Some(ongoing), by: None };
    mc.operate(|mcx, now| mcx.report_call(&caller, &mc.uri(group).parse().unwrap(), report, now)).unwrap();
}

pub fn is_in_emergency(mc: &System, service: Service, group: &str) -> bool {
    mc.state().group_state(service, &mc.uri(group).parse().unwrap()).is_some_and(|state| state.emergency.is_some())
}

#[test]
fn each_affiliated_member_gets_the_alert_and_the_sender_a_receipt() {
    in_each_service("", |mc, service| {
        let ([alice, bob, carol, _], [dave]) = (crew(mc, service), mc.radios_in(service, ["dave"]));
        let psi = format!("<sip:{service}@mc.example.org>");
        alice
            .ok(alice.group_alert("fire").part(location(service, (48.0, 2.0))))
            .assert_header("P-Asserted-Identity", &psi);
        for member in [&bob, &carol] {
            let alert = member.one(Kind::Alert);
            alert.assert_field("request-uri", &member.id).assert_field("calling-user-id", &alice.id);
            alert.assert_field("calling-group-id", &mc.uri("fire")).assert_field("mc-org", "Fire & Rescue");
            alert
                .assert_field("latitude", "4473924")
                .assert_field("longitude", "93206")
                .assert_no_field("emergency-ind");
            alert.assert_header("P-Asserted-Identity", &psi).assert_header("To", &format!("<{}>", member.impu));
            alert.assert_header("P-Asserted-Service", &format!("urn:urn-7:3gpp-service.ims.icsi.{service}"));
            assert_eq!(alert.headers("Accept-Contact").len(), 2);
            assert_eq!(alert.attributes("Report", "ReportType"), ["Emergency"]);
        }
        let receipt = alice.one(Kind::Receipt);
        receipt.assert_field("alert-ind", "true").assert_field("alert-ind-rcvd", "true");
        receipt.assert_field("client-id", &alice.client).assert_field("request-uri", &alice.id);
        alice.none(Kind::Alert);
        dave.none(Kind::Alert);
        assert!(!is_in_emergency(mc, service, "fire"));
    });
}

#[test]
fn the_receipt_follows_the_200() {
    in_each_service("", |mc, service| {
        let [alice, ..] = crew(mc, service);
        mc.sim.take_traffic();
        alice.ok(alice.group_alert("fire"));
        let own: Vec<_> = mc.sim.take_traffic().into_iter().filter(|sent| sent.destination == alice.address).collect();
        assert_eq!((own[0].status(), own[1].kind()), (200, Kind::Receipt));
    });
}

#[test]
fn an_alert_without_a_location_says_so() {
    in_each_service("", |mc, service| {
        let [alice, bob, ..] = crew(mc, service);
        alice.ok(alice.group_alert("fire"));
        bob.one(Kind::Alert).assert_field("location-unavailable", "true").assert_no_field("latitude");
    });
}

#[test]
fn the_services_keep_separate_state() {
    in_each_service("", |mc, service| {
        let [alice, bob, ..] = crew(mc, service);
        let other = Service::ALL.into_iter().find(|other| *other != service).unwrap();
        let elsewhere = Radio { service: other, ..alice };
        elsewhere.ok(elsewhere.group_alert("fire"));
        bob.none(Kind::Alert);
    });
}

#[test]
fn the_sender_is_affiliated_implicitly() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.subscribe();
        alice.ok(alice.group_alert("fire"));
        assert_eq!(alice.notified_groups(), [mc.uri("fire")]);
        bob.ok(bob.group_alert("fire"));
        alice.one(Kind::Alert).assert_field("calling-user-id", &bob.id);
    });
}

#[test]
fn the_calling_user_comes_from_the_binding() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, _] = crew(mc, service);
        let fire = mc.uri("fire");
        alice.ok(alice.message(&[("request-uri", &fire), ("calling-user-id", &carol.id), ("alert-ind", "true")]));
        bob.one(Kind::Alert).assert_field("calling-user-id", &alice.id);
    });
}

#[test]
fn refusals_have_their_status_and_warning_and_alert_nobody() {
    in_each_service("", |mc, service| {
        let ([alice, bob, ..], [guest, dave]) = (crew(mc, service), mc.radios_in(service, ["guest", "dave"]));
        guest.send(guest.group_alert("fire")).assert_status(403).assert_field("alert-ind", "false");
        dave.send(dave.group_alert("fire")).assert_status(403).assert_field("alert-ind", "false");
        alice.send(alice.group_alert("medic")).assert_status(403).assert_warning("120 user is not affiliated");
        alice.send(alice.group_alert("nowhere")).assert_status(404).assert_warning("163 ");
        alice.send(alice.group_alert("sip:fire@unknown.example")).assert_status(404).assert_warning("142 ");
        alice.send(alice.group_alert("fire").without("Accept-Contact")).assert_status(403);
        let peril = [("request-uri", &*mc.uri("fire")), ("alert-ind", "true"), ("imminentperil-ind", "true")];
        alice.send(alice.message(&peril)).assert_status(403).assert_warning("150 ");
        let encrypted = alice.group_alert("fire").edit("request-uri type=\"Normal\"", "request-uri type=\"Encrypted\"");
        alice.send(encrypted).assert_status(403).assert_warning("140 ");
        alice.unregister();
        alice.send(alice.group_alert("fire")).assert_status(404).assert_warning("141 ");
        bob.none(Kind::Alert);
        assert!(mc.state().alerts().is_empty());
    });
}

#[test]
fn the_dedicated_emergency_group_need_not_be_named() {
    in_each_service("", |mc, service| {
        let [bob, dave] = mc.radios_in(service, ["bob", "dave"]);
        bob.affiliate(&["medic"]);
        dave.ok(dave.message(&[("alert-ind", "true")]));
        bob.one(Kind::Alert).assert_field("calling-group-id", &mc.uri("medic"));
    });
}

#[test]
fn whoever_affiliates_later_gets_each_alert_once() {
    in_each_service("", |mc, service| {
        let ([alice, bob, ..], [dave]) = (crew(mc, service), mc.radios_in(service, ["dave"]));
        alice.ok(alice.group_alert("fire").part(location(service, north(0))));
        bob.ok(bob.group_alert("fire"));
        mc.sim.advance(secs(24 * 3600));
        dave.affiliate(&["fire"]);
        dave.affiliate(&["fire", "medic"]);
        let mut senders: Vec<_> = dave.take(Kind::Alert).iter().filter_map(|a| a.field("calling-user-id")).collect();
        senders.sort();
        assert_eq!(senders, [alice.id, bob.id]);
    });
}

#[test]
fn a_cancellation_reaches_each_member_and_ends_late_entry() {
    in_each_service("", |mc, service| {
        let ([alice, bob, ..], [dave]) = (crew(mc, service), mc.radios_in(service, ["dave"]));
        alice.ok(alice.group_alert("fire"));
        alice.one(Kind::Receipt);
        alice.ok(alice.group_cancellation("fire", &[]));
        let cancellation = bob.one(Kind::Cancellation);
        cancellation.assert_field("calling-user-id", &alice.id).assert_field("calling-group-id", &mc.uri("fire"));
        cancellation.assert_no_field("originated-by").assert_no_field("emergency-ind").assert_no_field("mc-org");
        alice.one(Kind::Receipt).assert_field("alert-ind", "false").assert_field("client-id", &alice.client);
        alice.none(Kind::Cancellation);
        dave.affiliate(&["fire"]);
        dave.none(Kind::Alert);
    });
}

#[test]
fn cancelling_no_alert_is_confirmed_and_tells_nobody() {
    in_each_service("", |mc, service| {
        let [alice, bob, ..] = crew(mc, service);
        alice.ok(alice.group_cancellation("fire", &[]));
        alice.one(Kind::Receipt).assert_field("alert-ind", "false");
        bob.none(Kind::Cancellation);
    });
}

#[test]
fn only_an_authorised_user_cancels_for_another() {
    in_each_service("", |mc, service| {
        let [alice, bob, _, control] = crew(mc, service);
        alice.ok(alice.group_alert("fire"));
        let hers = [("originated-by", alice.id.as_str())];
        bob.send(bob.group_cancellation("fire", &hers)).assert_status(403).assert_field("alert-ind", "true");
        control.ok(control.group_cancellation("fire", &hers));
        for told in [&alice, &bob] {
            told.one(Kind::Cancellation)
                .assert_field("calling-user-id", &control.id)
                .assert_field("originated-by", &alice.id);
        }
        control.none(Kind::Cancellation);
        control.one(Kind::Receipt).assert_field("alert-ind", "false");
    });
}

#[test]
fn the_alert_and_the_emergency_state_are_decided_separately() {
    in_each_service("", |mc, service| {
        let ([alice, bob, _, control], [guest]) = (crew(mc, service), mc.radios_in(service, ["guest"]));
        let end = ("emergency-ind", "false");
        report_call(mc, service, "fire", true);
        let refusal = guest.send(guest.group_cancellation("fire", &[end]));
        refusal.assert_status(403).assert_field("alert-ind", "true").assert_field("emergency-ind", "true");

        alice.ok(alice.group_alert("fire"));
        alice.ok(alice.group_cancellation("fire", &[end]));
        bob.one(Kind::Cancellation).assert_no_field("emergency-ind");
        assert!(is_in_emergency(mc, service, "fire"));

        alice.ok(alice.group_alert("fire"));
        control.ok(control.group_cancellation("fire", &[end, ("originated-by", &alice.id)]));
        bob.one(Kind::Cancellation).assert_field("emergency-ind", "false");
        control.one(Kind::Receipt).assert_field("emergency-ind", "false");
        assert!(!is_in_emergency(mc, service, "fire"));
    });
}

#[test]
fn the_emergency_state_can_end_while_the_alert_stays() {
    in_each_service("", |mc, service| {
        let [alice, bob, _, control] = crew(mc, service);
        report_call(mc, service, "fire", true);
        alice.ok(alice.group_alert("fire"));
        let end = [("request-uri", &*mc.uri("fire")), ("emergency-ind", "false")];
        bob.send(bob.message(&end)).assert_status(403).assert_field("emergency-ind", "true");
        control.ok(control.message(&end));
        bob.one(Kind::EmergencyEnded).assert_field("emergency-ind", "false");
        bob.none(Kind::Cancellation);
        assert!(!is_in_emergency(mc, service, "fire") && mc.state().alerts()[0].is_active());
    });
}

#[test]
fn pressing_the_button_again_alerts_again_with_the_new_position() {
    in_each_service("", |mc, service| {
        let [alice, bob, ..] = crew(mc, service);
        for metres in [0, 500] {
            alice.ok(alice.group_alert("fire").part(location(service, north(metres))));
        }
        let [first, second] = &bob.take(Kind::Alert)[..] else { panic!("not two alerts") };
        assert_ne!(first.field("latitude"), second.field("latitude"));
        alice.ok(alice.group_cancellation("fire", &[]));
        bob.one(Kind::Cancellation);
    });
}
