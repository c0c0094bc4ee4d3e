//! The headers of the ISC interface (TS 24.229 5.7), with the test as the core.

use mcxd::internals::sip::Method;

use crate::support::crew::{self, id, impu};
use crate::support::process::Process;
use crate::support::wire::{Line, info_of, warning_of};

fn start(sip: &str) -> Process {
    Process::start(&format!("store = 'memory'\n[sip]\ntrusted = '{{ip}}'\n{sip}"), &crew::directory())
}

fn core(server: &Process) -> Line {
    Line::udp(server.site.ip(), server.site.address())
}

fn register(scscf: &mut Line, name: &str) {
    scscf.expect(&crew::third_party(name, &crew::register(name)), 200);
}

#[test]
fn a_request_for_a_user_goes_through_the_scscf_that_registered_them_last() {
    let server = start("");
    let (mut north, mut south) = (core(&server), core(&server));
    register(&mut north, "alice");
    register(&mut north, "bob");
    register(&mut south, "carol");

    north.expect(&crew::group_alert("alice", true), 200);
    for (scscf, name) in [(&mut north, "bob"), (&mut south, "carol")] {
        let alert = scscf.notification(true);
        assert_eq!((alert.uri(), alert.to().uri), (&*impu(name), &*impu(name)));
        assert_eq!(alert.header("Route"), Some(&*format!("<sip:{};transport=udp;lr>", scscf.local)));
        assert_eq!(alert.header("P-Asserted-Identity"), Some("<sip:mcptt@mc.example.org>"));
    }

    register(&mut north, "carol");
    north.expect(&crew::group_alert("alice", false), 200);
    let mut told = [(); 2].map(|()| north.notification(false).uri().to_owned());
    told.sort();
    assert_eq!(told, [impu("bob"), impu("carol")]);
}

#[test]
fn the_sender_is_the_served_user_or_else_any_asserted_identity_of_the_registration() {
    let server = start("");
    let mut scscf = core(&server);
    let associated = "<sip:alice@ims.example.org>, <tel:+15555550100>, <sip:+15555550100@ims.example.org;user=phone>";
    scscf.expect(&crew::third_party("alice", &crew::register("alice")).set("P-Associated-URI", associated), 200);
    register(&mut scscf, "bob");
    register(&mut scscf, "carol");

    for (header, value) in [
        ("P-Asserted-Identity", "\"Alice\" <sip:alice@ims.example.org>"),
        ("P-Asserted-Identity", "<tel:+15555550100>"),
        ("P-Asserted-Identity", "<tel:+1-555-555-0100>"),
        ("P-Asserted-Identity", "<sip:+15555550100@ims.example.org;user=phone>"),
        ("P-Asserted-Identity", "<tel:+15555550199>, <sip:alice@ims.example.org>"),
        ("P-Served-User", "<sip:alice@ims.example.org>;sescase=orig;regstate=reg"),
    ] {
        let alert = crew::adhoc_alert("carol", &format!("user:{}", id("bob"))).set(header, value);
        // As an S-CSCF sends it: first to us, and then back to itself.
        let route = format!("<sip:{};lr>, <sip:odi@{};lr>", server.site.address(), scscf.local);
        scscf.expect(&alert.set("Route", route), 200);
        assert_eq!(info_of(&scscf.notification(true)).calling_user_id, id("alice").parse().ok(), "{value}");
    }

    let unknown = crew::group_alert("alice", true).set("P-Asserted-Identity", "<tel:+15555550199>");
    assert!(warning_of(&scscf.expect(&unknown, 404)).contains("\"141 "));
}

#[test]
fn the_charging_vector_returns_in_responses_and_goes_on_with_the_alert() {
    const VECTOR: &str = "icid-value=4711;icid-generated-at=192.0.2.1;orig-ioi=ims.example.org";
    let server = start("");
    let mut scscf = core(&server);
    register(&mut scscf, "alice");
    register(&mut scscf, "bob");

    for (name, status) in [("alice", 200), ("carol", 404)] {
        let response = scscf.expect(&crew::group_alert(name, true).set("P-Charging-Vector", VECTOR), status);
        assert_eq!(response.header("P-Charging-Vector"), Some(VECTOR));
    }
    assert_eq!(scscf.notification(true).header("P-Charging-Vector"), Some(VECTOR));
}

#[test]
fn a_notify_follows_the_recorded_route() {
    let server = start("");
    let (mut scscf, mut recorded) = (core(&server), core(&server));
    register(&mut scscf, "alice");

    let route = [format!("<sip:{};lr>", recorded.local), "<sip:pcscf.invalid;lr>".to_owned()];
    let subscribe = crew::subscribe("alice", "alice").set("Contact", "<sip:alice@radio.invalid>");
    let response = scscf.expect(&subscribe.set("Record-Route", route.join(", ")), 200);
    assert_eq!(response.list("Record-Route").collect::<Vec<_>>(), route);

    let notify = recorded.request_of(Method::Notify);
    assert_eq!(notify.uri(), "sip:alice@radio.invalid");
    assert_eq!(notify.list("Route").collect::<Vec<_>>(), route);
}

#[test]
fn a_radio_that_registers_through_a_proxy_is_reached_along_its_path() {
    let server = start("");
    let (mut proxy, mut edge) = (core(&server), core(&server));
    let path = [format!("<sip:{};lr>", edge.local), "<sip:pcscf.invalid;lr>".to_owned()];
    let own = crew::register("bob").set("Contact", "<sip:bob@radio.invalid>").set("Require", "path");
    let response = proxy.expect(&own.set("Path", path.join(", ")), 200);
    assert_eq!(response.list("Path").collect::<Vec<_>>(), path);
    assert_eq!(response.header("P-Associated-URI"), Some("<sip:bob@ims.example.org>"));

    register(&mut proxy, "alice");
    proxy.expect(&crew::group_alert("alice", true), 200);
    let alert = edge.notification(true);
    assert_eq!(alert.uri(), "sip:bob@radio.invalid");
    assert_eq!(alert.list("Route").collect::<Vec<_>>(), path);
}

#[test]
fn behind_a_nat_the_advertised_address_stands_in_via_and_contact_and_is_answered_to() {
    let server = start("advertise = 'as.example.org:15060'");
    let mut scscf = core(&server);
    register(&mut scscf, "alice");

    let mut subscribe = crew::subscribe("alice", "alice");
    subscribe.uri = "sip:as.example.org:15060".to_owned();
    let response = scscf.expect(&subscribe, 200);
    let notify = scscf.request_of(Method::Notify);
    for contact in [response.contact(), notify.contact()] {
        assert!(contact.unwrap().uri.starts_with("sip:as.example.org:15060"), "{contact:?}");
    }
    assert_eq!(notify.via().map(|via| (via.host, via.port)), Some(("as.example.org", Some(15060))));
}
