//! Alerts, location reports, and requests that are not for this server.

use mcxd::model::{Service, Transport};

use super::{client, send, system_for};
use crate::support::sim::{Kind, Radio};

pub fn clearwater_invite(sample: &str) {
    let mc = system_for(sample, "", ("sip:6505550193@example.com", "sip:6505550193@example.com"), &[]);
    let core = mc.agent("10.0.0.1");
    let (request, answer) = (core.raw(sample), send(&core, sample));
    assert!(answer.assert_status(405).header("Allow").contains("MESSAGE"));
    assert_eq!((answer.transport, answer.headers("Via").len()), (Transport::Tcp, 5));
    assert_eq!(answer.headers("Via")[1..], request.headers("Via")[1..]);
}

/// The radio that sent the report, and another.
fn reported(sample: &str) -> (Radio, Radio) {
    let user = "sip:user@mc.example.org";
    let [radio, peer] = system_for("", "", (user, user), &[]).radios([user, "peer"]);
    radio.ok(radio.request("MESSAGE").part(("application/vnd.3gpp.mcptt-location-info+xml", sample)));
    (radio, peer)
}

pub fn mcop_report(sample: &str) {
    let (radio, peer) = reported(sample);
    peer.raise(&format!("circle:43.2630;-2.9350;10 and cell:001001{:028b} and sai:2", 0x123));
    radio.one(Kind::Alert);
}

pub fn old_mcop_report(sample: &str) {
    let (radio, peer) = reported(sample);
    peer.raise("sai:0");
    radio.none(Kind::Alert);
    peer.raise("circle:48.8584;2.2945;10");
    radio.one(Kind::Alert);
}

pub fn report_in_decimal_degrees(sample: &str) {
    let (radio, _) = reported(sample);
    assert!(radio.system.state().user(&radio.id.parse().unwrap()).unwrap().last_seen().is_none());
}

pub fn openmcx_adhoc_alert(sample: &str) {
    let (user, group) = ("sip:alice@mcx.test", "sip:operations@mcx.test");
    let mc = system_for(sample, "", (user, user), &[group]);
    let [alice, peer, control] = mc.radios_in(Service::Mcvideo, [user, "peer", "control"]);
    peer.affiliate(&[group]);
    let assigned = send(&alice, sample).assert_status(200).group();
    let alert = peer.one(Kind::Alert);
    alert.assert_field("calling-group-id", &assigned).assert_field("adhoc-alert-ind", "true");
    alert.assert_field("latitude", "1").assert_field("longitude", "2").assert_field("calling-user-id", user);
    assert_eq!(alice.one(Kind::Receipt).group(), assigned);
    control.none(Kind::Alert);
}

pub fn alert_with_bare_values(sample: &str) {
    let (user, group) = ("sip:caller@example.test", "sip:group1@example.test");
    let mc = system_for(sample, "", (user, user), &[group]);
    let (caller, [peer]) = (client(&mc, user, Service::Mcptt, "client-42"), mc.radios(["peer"]));
    peer.affiliate(&[group]);
    send(&caller, sample).assert_status(200);
    peer.one(Kind::Alert).assert_field("calling-group-id", group).assert_field("location-unavailable", "true");
    caller.one(Kind::Receipt).assert_field("client-id", "client-42").assert_field("alert-ind", "true");
}

pub fn short_data(sample: &str) {
    let user = "sip:mcx.test-111@ims.example.org";
    let [radio] = system_for(sample, "", (user, user), &[]).radios_in(Service::Mcdata, [user]);
    send(&radio, sample).assert_status(403).assert_warning("does not offer that procedure");
}
