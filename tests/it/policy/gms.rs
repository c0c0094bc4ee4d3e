//! Groups from a group management server (TS 23.280 10.8.3.1, TS 24.481 6.3.13.2.2), with the test as its XCAP side.

use mcxd::internals::fetch::Fetched;
use mcxd::internals::mcx::{CallReport, Caller};
use mcxd::model::Service;

use super::{groups, notify_of, reload_with};
use crate::support::sim::{Agent, Kind, Message, Radio, Request, System, secs};

pub const GROUP: &str = "sip:remote@mc.example.org";
pub const SELECTOR: &str = "org.openmobilealliance.groups/global/byGroupID/sip:remote@mc.example.org";

/// The document of [`GROUP`], in which members may alert in every service.
pub fn document(members: &[&str]) -> String {
    let entries: String = members.iter().map(|name| format!("<entry uri='sip:{name}@mc.example.org'/>")).collect();
    let services =
        Service::ALL.map(|service| format!("<oxe:service enabler='urn:urn-7:3gpp-service.ims.icsi.{service}'/>"));
    let rights = ["allow-MCPTT", "mcvideo-allow", "mcdata-allow"]
        .map(|name| format!("<gi:{name}-emergency-alert>true</gi:{name}-emergency-alert>"));
    format!(
        "<group xmlns='urn:oma:xml:poc:list-service' xmlns:gi='urn:3gpp:ns:mcpttGroupInfo:1.0' \
         xmlns:cp='urn:ietf:params:xml:ns:common-policy' xmlns:oxe='urn:oma:xml:xdm:extensions'>\
         <list-service uri='{GROUP}'><list>{entries}</list><cp:ruleset><cp:rule id='r'>\
         <cp:conditions><is-list-member/></cp:conditions><cp:actions>{}</cp:actions></cp:rule></cp:ruleset>\
         <oxe:supported-services>{}</oxe:supported-services></list-service></group>",
        rights.concat(),
        services.concat()
    )
}

/// An xcap-diff body about [`GROUP`] with these entity tag attributes.
pub fn diff(tags: &str) -> String {
    format!(
        "<xcap-diff xmlns='urn:ietf:params:xml:ns:xcap-diff' xcap-root='http://elsewhere.invalid/'>\
         <document sel='{SELECTOR}' {tags}/></xcap-diff>"
    )
}

fn in_each_service(flow: impl Fn(&System, Service, &Agent)) {
    let config =
        "gms = { xcap_root = 'https://gms.invalid', psi = 'sip:gms@mc.example.org', next_hop = 'sip:192.0.2.99' }";
    super::in_each_service(config, |mc, service| flow(mc, service, &mc.agent("192.0.2.99")));
}

fn version(etag: &str, members: &[&str]) -> Result<Fetched, String> {
    Ok(Fetched::Body { bytes: document(members).into_bytes(), etag: Some(format!("\"{etag}\"")) })
}

fn down() -> Result<Fetched, String> {
    Err("connection refused".to_owned())
}

/// Answers the one fetch that is wanted, and returns the entity tag that it had.
#[track_caller]
fn serve(mc: &System, result: Result<Fetched, String>) -> Option<String> {
    let [fetch] = <[_; 1]>::try_from(mc.take_fetches()).unwrap();
    assert_eq!(fetch.selector, SELECTOR);
    mc.fetched(fetch.group, result);
    fetch.etag
}

/// Sends a request that must wait for a fetch, and returns its answer.
#[track_caller]
fn on_a_miss(radio: &Radio, request: Request, result: Result<Fetched, String>) -> Message {
    let request = radio.render(&request);
    radio.post(&request);
    radio.system.sim.settle();
    assert!(radio.take_responses(&request).is_empty());
    serve(&radio.system, result);
    radio.take_responses(&request).pop().expect("an answer")
}

/// Alice, Bob who is affiliated to the cached group, and the SUBSCRIBE that followed.
fn cached(mc: &System, service: Service, gms: &Agent) -> (Radio, Radio, Message) {
    let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
    bob.subscribe();
    on_a_miss(&bob, bob.affiliation(&[GROUP, "fire"]), version("v1", &["alice", "bob"])).assert_status(200);
    assert_eq!(groups(&bob), "fire remote");
    mc.sim.advance(secs(1));
    (alice, bob, gms.one(Kind::Subscribe))
}

#[track_caller]
fn notify(gms: &Agent, subscribe: &Message, cseq: u32, state: &str, tags: &str) {
    let text =
        notify_of(subscribe, (gms.address, 5060).into(), cseq, state, ("application/xcap-diff+xml", &diff(tags)));
    gms.transact(&gms.raw(text)).assert_status(200);
}

#[test]
fn a_miss_is_fetched_and_subscribed_to_and_a_change_takes_effect() {
    in_each_service(|mc, service, gms| {
        let (_, bob, subscribe) = cached(mc, service, gms);
        subscribe
            .assert_header("Event", "xcap-diff")
            .assert_header("P-Asserted-Service", "urn:urn-7:3gpp-service.ims.icsi.mcptt");
        assert_eq!(
            (subscribe.uri(), subscribe.attributes("entry", "uri")),
            ("sip:gms@mc.example.org", vec![SELECTOR.into()])
        );
        notify(gms, &subscribe, 1, "active", "new-etag='v1'");
        assert!(mc.take_fetches().is_empty());
        notify(gms, &subscribe, 2, "active", "previous-etag='v1' new-etag='v2'");
        assert_eq!(serve(mc, version("v2", &["alice"])).as_deref(), Some("\"v1\""));
        assert_eq!(groups(&bob), "fire");
    });
}

#[test]
fn a_deleted_group_is_dropped_with_its_subscription() {
    in_each_service(|mc, service, gms| {
        let (alice, bob, subscribe) = cached(mc, service, gms);
        notify(gms, &subscribe, 1, "active", "previous-etag='v1'");
        serve(mc, Ok(Fetched::NotFound));
        assert_eq!(groups(&bob), "fire");
        alice.send(alice.group_alert(GROUP)).assert_status(404).assert_warning("163 ");
        mc.sim.advance(secs(1));
        gms.one(Kind::Subscribe).assert_header("Expires", "0");
    });
}

#[test]
fn the_last_good_copy_serves_without_a_wait_whatever_the_server_does() {
    in_each_service(|mc, service, gms| {
        let (alice, bob, _) = cached(mc, service, gms);
        let garbled = Ok(Fetched::Body { bytes: b"<html>".to_vec(), etag: None });
        for result in [down(), garbled, Ok(Fetched::NotModified)] {
            mc.restart();
            let before = mc.sim.now();
            alice.ok(alice.group_alert(GROUP));
            assert_eq!(bob.one(Kind::Alert).at, before);
            assert_eq!(serve(mc, result).as_deref(), Some("\"v1\""));
            mc.sim.advance(secs(1));
            gms.last(Kind::Subscribe);
            assert_eq!(groups(&bob), "fire remote");
        }
    });
}

#[test]
fn a_lost_notification_is_made_up_for_and_an_ended_subscription_is_made_again() {
    in_each_service(|mc, service, gms| {
        let (_, bob, subscribe) = cached(mc, service, gms);
        notify(gms, &subscribe, 1, "terminated;reason=deactivated", "new-etag='v1'");
        mc.sim.advance(secs(300));
        assert_ne!(gms.one(Kind::Subscribe).header("Call-ID"), subscribe.header("Call-ID"));
        serve(mc, version("v2", &["alice"]));
        assert_eq!(groups(&bob), "fire");
    });
}

#[test]
fn an_alert_on_a_miss_waits_for_the_document_or_is_told_why_not() {
    in_each_service(|mc, service, _| {
        let [alice] = mc.radios_in(service, ["alice"]);
        on_a_miss(&alice, alice.group_alert(GROUP), down()).assert_status(504).assert_warning("114 ");
        mc.sim.advance(secs(6));
        on_a_miss(&alice, alice.group_alert(GROUP), Ok(Fetched::NotFound)).assert_status(404).assert_warning("163 ");
        mc.sim.advance(secs(6));
        alice.send(alice.group_alert(GROUP)).assert_status(504);
        serve(mc, version("v1", &["alice"]));
        alice.ok(alice.group_alert(GROUP));
    });
}

#[test]
fn an_implicit_affiliation_is_made_when_the_server_is_back() {
    in_each_service(|mc, service, _| {
        reload_with(mc, "\"sip:zone@mc.example.org\"] }", &format!("\"{GROUP}\"] }}"));
        let [dave] = mc.radios_in(service, ["dave"]);
        dave.subscribe();
        serve(mc, down());
        mc.sim.advance(secs(30));
        serve(mc, version("v1", &["dave"]));
        assert_eq!(groups(&dave), "fire remote");
    });
}

#[test]
fn an_adhoc_alert_to_the_members_reaches_them_when_the_server_is_back() {
    in_each_service(|mc, service, _| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        alice.raise(&format!("member:{GROUP}, user:{}", carol.id));
        carol.one(Kind::Alert);
        serve(mc, down());
        mc.sim.advance(secs(30));
        serve(mc, version("v1", &["bob"]));
        bob.one(Kind::Alert);
    });
}

#[test]
fn a_long_list_of_groups_is_fetched_whole() {
    in_each_service(|mc, service, _| {
        let ([bob], ids) = (mc.radios_in(service, ["bob"]), (0..100).map(|n| format!("g{n}")).collect::<Vec<_>>());
        bob.subscribe();
        bob.post(&bob.render(&bob.affiliation(&ids.iter().map(String::as_str).collect::<Vec<_>>())));
        mc.sim.settle();
        for fetch in mc.take_fetches() {
            let bytes = document(&["bob"]).replace(GROUP, fetch.group.as_str()).into_bytes();
            mc.fetched(fetch.group, Ok(Fetched::Body { bytes, etag: None }));
        }
        assert_eq!(bob.notified_groups().len(), 100);
    });
}

#[test]
fn an_adhoc_alert_that_takes_the_id_of_an_uncached_group_does_not_hide_it() {
    in_each_service(|mc, service, _| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let fields = [("request-uri", GROUP), ("adhoc-alert-ind", "true"), ("criteria", "circle:0;0;1000")];
        assert_eq!(alice.ok(alice.message(&fields)).group(), GROUP);
        mc.take_fetches().into_iter().for_each(|fetch| mc.fetched(fetch.group, version("1", &["bob"])));
        bob.subscribe();
        bob.affiliate(&[GROUP]);
        assert_eq!(bob.notified_groups(), [GROUP]);
        control.ok(control.subscription(GROUP));
        assert_eq!(control.last(Kind::Notify).attributes("tuple", "id"), [bob.id.as_str()]);

        mc.report_emergency_call(service, GROUP, None);
        alice.ok(alice.adhoc_cancellation(GROUP, &[]));
        let caller = Caller { user: mc.uri("control").parse().unwrap(), service, device: None, client: None };
        let (group, end) = (GROUP.parse().unwrap(), CallReport { ongoing: false, emergency: None, by: None });
        mc.operate(|mcx, now| mcx.report_call(&caller, &group, end, now)).unwrap();
        mc.sim.advance(secs(200));
        assert!(mc.state().alerts().is_empty());
        control.last(Kind::Notify).assert_field("groupStatus", "emergency");
    });
}
