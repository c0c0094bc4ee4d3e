//! Affiliation, aliases and their status.

use mcxd::model::{Service, Transport};

use super::{client, send, system_for};
use crate::policy::notify_of;
use crate::support::sim::{Kind, Message};

const OPENMCX_USER: (&str, &str) = ("sip:alice.mcptt@mcx.test", "sip:alice@mcx.test");
const OPENMCX_CLIENT: &str = "urn:uuid:8034b521-39ae-47bd-b7bf-aaa7a6a316ef";
const OPERATIONS: &str = "sip:operations@mcx.test";

#[track_caller]
fn assert_status(notify: &Message, user: &str, client: &str, groups: &[&str]) {
    assert_eq!(notify.attributes("presence", "entity"), [user]);
    assert_eq!(notify.attributes("tuple", "id"), [client]);
    assert_eq!(notify.attributes("affiliation", "group"), groups);
}

fn affiliation(sample: &str, service: Service, user: (&str, &str), client_id: &str, groups: &[&str], p_id: &str) {
    let mc = system_for(sample, "", user, groups);
    let radio = client(&mc, user.0, service, client_id);
    radio.subscribe();
    let answer = send(&radio, sample);
    assert!(!answer.assert_status(200).assert_header("Expires", "4294967295").header("SIP-ETag").is_empty());
    assert_status(radio.one(Kind::Notify).assert_field("p-id", p_id), user.0, client_id, groups);
}

pub fn mcop_affiliation(sample: &str) {
    let (id, groups) =
        ("sip:mcptt_id_test_A@example.org", ["sip:test_groupA@example.org", "sip:test_groupB@example.org"]);
    affiliation(
        sample,
        Service::Mcptt,
        (id, "sip:mcptt-test-A@example.org"),
        id,
        &groups,
        &format!("{id}1575200000000"),
    );
}

pub fn cims_affiliation(sample: &str) {
    let user = ("tel:+15555550101", "sip:+15555550101@ptt.example.org");
    let client = "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f";
    affiliation(sample, Service::Mcvideo, user, client, &["tel:g101", "tel:g103"], "a1-mcv-aff-0001");
}

pub fn openmcx_affiliation(sample: &str) {
    affiliation(sample, Service::Mcptt, OPENMCX_USER, OPENMCX_CLIENT, &[OPERATIONS], "5b0f7c1e-0001-unique");
}

pub fn openmcx_subscription(sample: &str) {
    let mc = system_for(sample, "", OPENMCX_USER, &[OPERATIONS]);
    let [radio, other] = [OPENMCX_CLIENT, "urn:uuid:other"].map(|id| client(&mc, OPENMCX_USER.0, Service::Mcptt, id));
    other.affiliate(&[OPERATIONS]);
    assert_eq!(send(&radio, sample).assert_status(200).transport, Transport::Tcp);
    assert_status(&radio.one(Kind::Notify), OPENMCX_USER.0, OPENMCX_CLIENT, &[]);
    radio.affiliate(&[OPERATIONS]);
    let notify = radio.one(Kind::Notify);
    assert_status(&notify, OPENMCX_USER.0, OPENMCX_CLIENT, &[OPERATIONS]);
    assert_eq!(notify.transport, Transport::Tcp);
}

/// The server reads such a body when one of its users follows a partner's.
pub fn openmcx_notification(sample: &str) {
    let config = "partners = [{ domain = 'mcx.test', next_hop = 'sip:192.0.2.50', trusted = '192.0.2.50' }]";
    let mc = system_for("", config, ("sip:user@mc.example.org", "sip:user@mc.example.org"), &[]);
    let ([control], partner) = (mc.radios(["control"]), mc.agent("192.0.2.50"));
    control.ok(control.subscription(OPENMCX_USER.0));
    let subscribe = partner.one(Kind::Subscribe);
    let notify = notify_of(&subscribe, (partner.address, 5060).into(), 1, "active", ("application/pidf+xml", sample));
    send(&partner, &notify).assert_status(200);
    let (passed_on, client) = (control.last(Kind::Notify), "urn:uuid:2e921576-0000-4000-8000-000000000001");
    assert_status(&passed_on, OPENMCX_USER.0, client, &["sip:operations-chat@mcx.test"]);
    assert_eq!(passed_on.attributes("affiliation", "status"), ["affiliated"]);
}

pub fn alias_without_namespaces(sample: &str) {
    let (user, alias, group) = ("sip:driver@example.test", "sip:leading-driver@example.test", "sip:g@example.test");
    let mc = system_for(sample, "", (user, user), &[group]);
    mc.reload(&[("aliases.toml", &format!("aliases = [{{ id = '{alias}', users = '{user}' }}]"))]);
    let (driver, [peer]) = (client(&mc, user, Service::Mcptt, "t1"), mc.radios(["peer"]));
    driver.affiliate(&[group]);
    send(&driver, sample).assert_status(200);
    peer.raise(&format!("alias:{alias} and affiliated:{group}"));
    driver.one(Kind::Alert);
}
