//! Registration and service authorisation. The samples' tokens do not verify, so those that have one run in directory mode.

use super::{folder, send, system_for};
use crate::support::sim::{Agent, Kind, Message, System, secs};

const USER: &str = "sip:user@mc.example.org";
const CIMS_IMPU: &str = "sip:+15555550101@ptt.example.org";
const TOKEN_MODE: &str = concat!(
    "auth = { mode = 'token', issuer = 'idms', key_file = '",
    env!("CARGO_MANIFEST_DIR"),
    "/tests/fixtures/token-rsa-test-certificate.pem' }"
);

/// The user's MCPTT clients, as a dispatcher sees them.
fn clients(mc: &System) -> Vec<String> {
    let [control] = mc.radios(["control"]);
    control.ok(control.subscription(USER).set("Expires", 0));
    control.one(Kind::Notify).attributes("tuple", "id")
}

/// The alert for the user, as it leaves the server.
fn alert(mc: &System) -> Option<Message> {
    let [peer] = mc.radios(["peer"]);
    mc.sim.take_traffic();
    peer.raise(&format!("user:{USER}"));
    mc.sim.take_traffic().into_iter().find(|message| !message.is_response() && message.kind() == Kind::Alert)
}

fn authorised(sample: &str, impu: &str, client: &str) -> (System, Agent, Message) {
    let mc = system_for(sample, "", (USER, impu), &["sip:fire@mc.example.org"]);
    let radio = mc.agent("10.0.0.1");
    let answer = send(&radio, sample);
    assert!(!answer.assert_status(200).assert_header("Expires", "4294967295").header("SIP-ETag").is_empty());
    assert_eq!(clients(&mc), [client]);
    (mc, radio, answer)
}

pub fn cims_authorisation(sample: &str) {
    let (mc, radio, _) = authorised(sample, CIMS_IMPU, "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f");
    assert_eq!(alert(&mc).unwrap().destination, radio.address);
}

pub fn mcop_authorisation(sample: &str) {
    authorised(sample, "sip:mcptt-test-A@example.org", "sip:mcptt_id_test_A@example.org");
}

pub fn cims_log_off(sample: &str) {
    let log_on = std::fs::read_to_string(folder().unwrap().join("publish-poc-settings-auth-cims.sip")).unwrap();
    let (mc, radio, answer) = authorised(&log_on, CIMS_IMPU, "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f");
    send(&radio, sample).assert_status(412);
    assert_eq!(clients(&mc).len(), 1);
    mc.sim.advance(secs(40));
    send(&radio, &sample.replace("poc-etag-1", answer.header("SIP-ETag"))).assert_status(200);
    assert!(clients(&mc).is_empty() && alert(&mc).is_none());
}

pub fn oma_poc_settings(sample: &str) {
    let mc = system_for(sample, "", (USER, "sip:alice@open-ims.test"), &[]);
    send(&mc.agent("10.0.0.1"), sample).assert_status(403).assert_warning("101 ");
    assert_eq!(clients(&mc), [""; 0]);
}

/// Without a token it authorises nobody. In directory mode it binds, and shows the way back and the lifetime.
fn third_party(sample: &str, impu: &str, scscf: &str, seconds: u64) {
    let strict = system_for(sample, TOKEN_MODE, (USER, impu), &[]);
    send(&strict.agent("10.0.0.1"), sample).assert_status(200).assert_header("Expires", &seconds.to_string());
    assert!(strict.state().users().is_empty());

    let mc = system_for(sample, "", (USER, impu), &[]);
    let core = mc.agent("10.0.0.1");
    send(&core, sample).assert_status(200);
    let sent = alert(&mc).unwrap();
    assert_eq!((sent.uri(), sent.destination, sent.header("Route")), (impu, core.address, scscf));
    mc.sim.advance(secs(seconds + 1));
    assert_eq!(clients(&mc), [""; 0]);
}

pub fn clearwater_register(sample: &str) {
    third_party(sample, "sip:6505550169@example.com", "<sip:sprout:5054;transport=tcp;lr>", 300);
}

pub fn third_party_register_without_body(sample: &str) {
    third_party(sample, "sip:001010000000001@ims.example.org", "<sip:scscf.ims.example.org;lr>", 3600);
}

pub fn third_party_register_with_token(sample: &str) {
    let mc = system_for(sample, "", (USER, "sip:ue@ims.example.test"), &[]);
    send(&mc.agent("10.0.0.1"), sample).assert_status(200).assert_header("Expires", "3600");
    assert_eq!(clients(&mc), ["client-1"]);
}

pub fn direct_register_with_token(sample: &str) {
    let contact = "sip:mcptt_c1@198.51.100.4:5061";
    let mc = system_for(sample, "sip.trusted = ['10.0.0.0/8', '198.51.100.4']", (USER, contact), &[]);
    let answer = send(&mc.agent("198.51.100.4"), sample);
    assert!(answer.assert_status(200).header("Contact").starts_with(&format!("<{contact}>;+g.3gpp.icsi-ref=")));
    assert_eq!(clients(&mc), ["urn:uuid:00000000-0000-1000-8000-AABBCCDDEEFF"]);
    assert_eq!(alert(&mc).unwrap().uri(), contact);
}
