//! Every release must open the stores of all earlier ones. tests/fixtures has a file from each, with every kind of record.
//!
//! `cargo test --test it write_the_fixture -- --ignored` writes this release's. A released one is never written again.
//! The files are opened on the virtual clock, so that they do not age and the addresses in them are only names.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use mcxd::internals::fetch::Fetched;
use mcxd::internals::model::EventKind;
use mcxd::internals::store::{self, Batch, Filter, Row, Settings, Store, Url};
use mcxd::model::Service;
use serde_json::value::RawValue;
use tempfile::TempDir;

use super::{MORE, activation, proposal, remote_change, shown};
use crate::flows::{DIRECTORY, circle, north};
use crate::support::sim::{Kind, Radio, Sim, System, info, secs};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const KINDS: [&str; 11] = [
    "alert",
    "counters",
    "group-document",
    "group-state",
    "negotiation",
    "peer",
    "positions",
    "recipients",
    "registrations",
    "subscription",
    "user",
];
const JOINT: &str = "sip:joint@partner.example.org";
const THEIR_ALIAS: &str = "sip:signaller@partner.example.org";
const ADHOC: &str = "sip:incident@mc.example.org";
const DOCUMENT: &str = r#"<group xmlns="urn:oma:xml:poc:list-service"><list-service uri="sip:rescue@mc.example.org">
<list><entry uri="sip:carol@mc.example.org"/></list></list-service></group>"#;

/// The same system and addresses for writing and for reading.
fn cast() -> (System, [Radio; 7]) {
    let config = format!(
        "auth = {{ mode = 'token', issuer = 'idms', key_file = '{FIXTURES}/token-rsa-test-certificate.pem' }}\n\
         gms.xcap_root = 'https://gms.example.org'\n\
         partners = [{{ domain = 'partner.example.org', next_hop = 'sip:198.51.100.1', trusted = '198.51.100.1' }}]"
    );
    let mc = Sim::new().system("mc.example.org", &config, &[("all.toml", DIRECTORY), ("more.toml", MORE)]);
    let users = ["alice", "bob", "carol", "dave", "chief", "control", "guest"];
    let radios = users.map(|user| mc.device(user, Service::Mcptt));
    (mc, radios)
}

fn log_on(radio: &Radio) {
    let key = jsonwebtoken::EncodingKey::from_rsa_pem(include_bytes!("../../fixtures/token-rsa-test-key.pem")).unwrap();
    let claims =
        serde_json::json!({ "iss": "idms", "exp": u32::MAX, "scope": "3gpp:mc:ptt_service", "mcptt_id": radio.id });
    let token =
        jsonwebtoken::encode(&jsonwebtoken::Header::new(jsonwebtoken::Algorithm::RS256), &claims, &key).unwrap();
    let body = info(radio.service, &[("access-token", &token), ("client-id", &radio.client)]);
    radio.ok(radio.registration(u32::MAX).without_body().part(body));
}

fn write(path: &Path) {
    let (mc, [alice, bob, carol, dave, chief, control, guest]) = cast();
    [&alice, &bob, &carol, &dave, &chief, &control].into_iter().for_each(log_on);
    // Without a token it is registered, and not bound.
    guest.register();
    bob.affiliate(&["fire", JOINT]);
    bob.ok(activation(&bob));
    bob.ok(bob.subscription(&bob.id).set("Call-ID", "bobs-subscription"));
    mc.fetched(
        mc.uri("rescue").parse().unwrap(),
        Ok(Fetched::Body { bytes: DOCUMENT.into(), etag: Some("\"7\"".into()) }),
    );
    carol.affiliate(&["rescue"]);
    carol.ok(crate::policy::activation(&carol, &[THEIR_ALIAS]));
    chief.ok(remote_change(&chief, &dave, "fire"));
    chief.ok(proposal(&chief, &dave, "medic"));
    mc.report_emergency_call(Service::Mcptt, "medic", None);
    mc.operate(|mcx, now| mcx.note_epoch(&mcx.state().peers()[0].clone(), now, None, now));

    bob.move_to(north(100));
    carol.move_to(north(200));
    dave.move_to(north(3000));
    carol.answer_with(Some(480));
    alice.ok(alice.message(&[("request-uri", ADHOC), ("adhoc-alert-ind", "true"), ("criteria", &circle(1000))]));
    control.ok(control.subscription(ADHOC));
    control.ok(control.group_alert("fire"));
    dave.set_reachable(false);
    control.ok(control.group_cancellation("fire", &[]));
    alice.send(alice.adhoc_alert("near:soon")).assert_status(403);
    mc.sim.advance(secs(5));

    let row = |(name, json): (String, String)| {
        let (kind, key) = name.split_once(' ').unwrap();
        let kind = KINDS.into_iter().find(|known| *known == kind).expect("a kind that the fixture knows");
        Row { kind, key: key.into(), value: Some(std::sync::Arc::new(RawValue::from_string(json).unwrap())) }
    };
    let writer = open(path).start(drop);
    writer.submit(Batch { number: 1, rows: mc.rows().into_iter().map(row).collect(), events: mc.audit() });
    writer.close().unwrap();
}

fn open(path: &Path) -> Store {
    Store::open(&Settings { url: Url::Sqlite(path.into()), audit_retention: None }).unwrap()
}

/// Opens a copy, as `mcxd serve` would, and asks the server for everything that [`write`] left.
fn check(path: &Path) {
    println!("checking {}", path.display());
    let folder = TempDir::new().unwrap();
    let copy = folder.path().join("copy");
    fs::copy(path, &copy).unwrap();
    let (mut store, mut kinds) = (open(&copy), BTreeSet::new());
    let (mc, [alice, bob, carol, dave, chief, control, guest]) = cast();
    let (partner, epoch) = (mc.agent("198.51.100.1"), mc.sim.now());
    mc.sim.advance(secs(10));
    mc.with_node(|node, endpoint, now| {
        let mut restore = |kind: &str, key: &str, json: &[u8]| {
            kinds.insert(kind.to_owned());
            node.restore(kind, key, json, now)
        };
        store.load(&mut restore).unwrap();
        node.start(endpoint, now);
    });
    assert!(KINDS.iter().all(|kind| kinds.contains(*kind)), "{kinds:?}");

    // What was owed.
    carol.one(Kind::Alert).assert_field("calling-user-id", &alice.id).assert_field("criteria", &circle(1000));
    dave.one(Kind::Cancellation).assert_field("calling-user-id", &control.id);
    bob.none(Kind::Alert);
    let published = partner.take(Kind::Publish).into_iter().flat_map(|it| it.attributes("presence", "entity"));
    assert_eq!(published.collect::<BTreeSet<_>>(), [JOINT, THEIR_ALIAS].map(String::from).into());
    assert_eq!(control.last(Kind::Notify).attributes("tuple", "id"), [alice.id.as_str(), &bob.id, &carol.id]);
    let notify = bob.last(Kind::Notify);
    notify.assert_header("Call-ID", "bobs-subscription");
    assert!(notify.cseq() > 2 && notify.attributes("affiliation", "group").contains(&mc.uri("fire")));

    // What was kept.
    assert!(guest.ok(guest.registration(1).without("Contact")).header("Contact").starts_with(&guest.contact()));
    assert_eq!(mc.take_fetches()[0].etag.as_deref(), Some("\"7\""));
    assert_eq!(mc.with_node(|node, _, _| node.mcx().epoch()), epoch);
    let known = mc.operate(|mcx, _| mcx.acquaintance(&"partner.example.org".parse().unwrap()));
    assert_eq!(known.map(|known| known.epoch), Some(epoch));
    assert!(mc.state().group_state(Service::Mcptt, &mc.uri("medic").parse().unwrap()).unwrap().emergency.is_some());
    dave.affiliate(&["medic"]);
    assert!(chief.one(Kind::ChangeOutcome).body().contains("accepted"));
    for (radio, criteria) in [(&bob, "alias:sip:engine@*"), (&carol, "affiliated:sip:rescue@mc.example.org")] {
        let group = control.raise(criteria);
        assert_eq!(radio.one(Kind::Alert).group(), group);
    }
    assert_eq!(mc.state().alerts().iter().map(|alert| alert.id.0).collect::<Vec<_>>(), [1, 2, 3, 4]);
    alice.ok(alice.modification(ADHOC, &circle(4000)));
    assert!(shown(&dave).contains(ADHOC));
    alice.ok(alice.adhoc_cancellation(ADHOC, &[]));
    for radio in [&bob, &carol, &dave] {
        assert_eq!(radio.one(Kind::Cancellation).group(), ADHOC);
    }

    let trail = store.audit().query(&Filter::default()).unwrap().entries;
    let raised = trail.iter().find(|entry| entry.kind == EventKind::Raised).unwrap();
    assert_eq!((raised.at, raised.actor.clone(), &raised.detail), (epoch, alice.id.parse().ok(), &circle(1000)));
    for kind in [EventKind::RemoteChange, EventKind::Acknowledged, EventKind::Cancelled, EventKind::Refused] {
        assert!(trail.iter().any(|entry| entry.kind == kind), "{kind:?}");
    }
    // An old backup is the same kind of file.
    store::restore(&copy, &Url::Sqlite(folder.path().join("restored"))).unwrap();
}

fn own_name() -> String {
    format!("store-{}.sqlite", env!("CARGO_PKG_VERSION"))
}

#[test]
fn the_store_of_every_release_is_opened() {
    let names = fs::read_dir(FIXTURES).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| name.starts_with("store-") && name.ends_with(".sqlite")).collect();
    assert!(names.contains(&own_name()), "this release has no fixture yet: see the top of {}", file!());
    names.iter().for_each(|name| check(&Path::new(FIXTURES).join(name)));
}

#[test]
fn a_store_written_now_is_opened() {
    let folder = TempDir::new().unwrap();
    write(&folder.path().join("now"));
    check(&folder.path().join("now"));
}

#[test]
#[ignore = "it writes into the source tree"]
fn write_the_fixture() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("new");
    write(&path);
    check(&path);
    fs::write(Path::new(FIXTURES).join(own_name()), fs::read(path).unwrap()).unwrap();
}
