//! What other products really send.

use std::fs;
use std::path::Path;

use bytes::Bytes;

use super::{id, shared, some};
use crate::body::*;
use crate::model::{Coordinate, Location, Service};

fn parts_of(message: &[u8]) -> Parts {
    let (head, body) = str::from_utf8(message).unwrap().split_once("\r\n\r\n").unwrap();
    let content_type = head.lines().find_map(|line| line.strip_prefix("Content-Type:")).unwrap_or_default();
    Parts::parse(content_type.trim(), &Bytes::copy_from_slice(body.as_bytes())).unwrap()
}

fn message(folder: &Path, name: &str) -> Parts {
    parts_of(&fs::read(folder.join(format!("{name}.sip"))).unwrap())
}

fn info(parts: &Parts) -> Info {
    parts.info().unwrap().unwrap()
}

fn report(folder: &Path, name: &str) -> Report {
    LocationInfo::read(&fs::read(folder.join(format!("location-report-{name}.xml"))).unwrap())
        .unwrap()
        .reports
        .remove(0)
}

fn assert_near(location: &Location, latitude: f64, longitude: f64) {
    let point = location.coordinate.unwrap();
    assert!((point.latitude() - latitude).abs() < 5e-5 && (point.longitude() - longitude).abs() < 5e-5, "{point:?}");
}

fn groups(presence: &Presence) -> Vec<&str> {
    presence.tuples[0].affiliations.iter().map(|entry| entry.group.as_ref().unwrap().as_str()).collect()
}

#[test]
fn location_reports() {
    let Some(folder) = shared("samples") else { return };
    let current = report(&folder, "mcop");
    assert_near(&current.location, 43.2630, -2.9350);
    assert_eq!(current.location.serving_cells(), [id(&format!("001001{:028b}", 0x123))]);
    assert_eq!((current.triggers, current.emergency, current.ignored), (vec!["periodic1".into()], false, None));

    let old = report(&folder, "old-schema-mcop").location;
    assert_near(&old, 48.8584, 2.2945);
    assert_eq!(old.detail, None);

    let decimal = report(&folder, "decimal-degrees");
    assert_eq!((decimal.location, decimal.ignored), (Location::default(), some("PointCoordinate")));
}

#[test]
fn alerts_and_other_messages() {
    let Some(folder) = shared("samples") else { return };
    let adhoc = message(&folder, "message-adhoc-alert-mcvideo-openmcx");
    let expected = Info {
        adhoc_alert_ind: Some(true),
        criteria: some("affiliated:sip:operations@mcx.test"),
        client_id: some("urn:uuid:8034b521-39ae-47bd-b7bf-aaa7a6a316ef"),
        ..Info::default()
    };
    assert_eq!((info(&adhoc), adhoc.service()), (expected, Some(Service::Mcvideo)));
    let report = adhoc.location().unwrap().unwrap().reports.remove(0);
    assert_eq!((report.emergency, report.location.coordinate), (true, Coordinate::from_coded(1, 2)));

    let bare = message(&folder, "message-alert-bare-values");
    let expected = Info {
        alert_ind: Some(true),
        request_uri: some("sip:group1@example.test"),
        calling_user_id: some("sip:caller@example.test"),
        client_id: some("client-42"),
        ..Info::default()
    };
    assert_eq!((info(&bare), bare.location()), (expected, Ok(None)));

    let data = message(&folder, "message-mcdata-sds-pjsip");
    let expected = Info { request: Some(Purpose::Other("one-to-one-sds".into())), ..Info::default() };
    assert_eq!((info(&data), data.service()), (expected, Some(Service::Mcdata)));
    assert_eq!(data.resource_lists().unwrap().unwrap().uris, ["sip:001010000000002@ims.example.org"]);
}

#[test]
fn affiliation_publications() {
    let Some(folder) = shared("samples") else { return };
    let mcop = "sip:mcptt_id_test_A@example.org";
    for (name, service, user, client, wanted, p_id) in [
        (
            "mcop",
            Service::Mcptt,
            mcop,
            mcop,
            "sip:test_groupA@example.org sip:test_groupB@example.org",
            &*format!("{mcop}1575200000000"),
        ),
        (
            "mcvideo-tel-cims",
            Service::Mcvideo,
            "tel:+15555550101",
            "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f",
            "tel:g101 tel:g103",
            "a1-mcv-aff-0001",
        ),
        (
            "openmcx",
            Service::Mcptt,
            "sip:alice.mcptt@mcx.test",
            "urn:uuid:8034b521-39ae-47bd-b7bf-aaa7a6a316ef",
            "sip:operations@mcx.test",
            "5b0f7c1e-0001-unique",
        ),
    ] {
        let parts = message(&folder, &format!("publish-affiliation-{name}"));
        let presence = parts.presence().unwrap().unwrap();
        assert_eq!(
            (parts.service(), presence.service, presence.is_alias_document),
            (Some(service), Some(service), false)
        );
        assert_eq!((info(&parts).request_uri, &*presence.entity, &*presence.tuples[0].id), (some(user), user, client));
        assert_eq!((&*groups(&presence).join(" "), presence.p_id.as_deref()), (wanted, Some(p_id)));
    }
}

#[test]
fn notification_alias_and_filter() {
    let Some(folder) = shared("samples") else { return };
    let notified = Presence::read(&fs::read(folder.join("notify-body-affiliated-openmcx.xml")).unwrap()).unwrap();
    assert_eq!(groups(&notified), ["sip:operations-chat@mcx.test"]);
    assert_eq!(notified.tuples[0].affiliations[0].status, Some(AffiliationStatus::Affiliated));

    let alias = message(&folder, "publish-functional-alias-no-namespace").presence().unwrap().unwrap();
    assert_eq!((alias.is_alias_document, &*alias.entity, alias.p_id), (true, "sip:driver@example.test", some("pub-1")));
    assert_eq!(alias.tuples[0].aliases[0].id, some("sip:leading-driver@example.test"));

    let subscription = message(&folder, "subscribe-affiliation-filter-openmcx");
    assert_eq!(info(&subscription).request_uri, some("sip:alice.mcptt@mcx.test"));
    let tuple_id = some("urn:uuid:8034b521-39ae-47bd-b7bf-aaa7a6a316ef");
    assert_eq!(subscription.filter(), Ok(Some(Filter { tuple_id, items: vec![] })));
}

#[test]
fn authorisations() {
    let Some(folder) = shared("samples") else { return };
    let message = |name| message(&folder, name);
    let enclosed = |name| parts_of(&message(name).find(Kind::Sip).unwrap().bytes);
    let (cims, mcop) = (message("publish-poc-settings-auth-cims"), message("publish-poc-settings-auth-mcop"));
    for (parts, client) in [
        (&cims, "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f"),
        (&mcop, "sip:mcptt_id_test_A@example.org"),
        (&message("register-direct-token-sipp"), "urn:uuid:00000000-0000-1000-8000-AABBCCDDEEFF"),
        (&enclosed("register-3pr-multipart-token"), "client-1"),
    ] {
        let expected = Info { access_token: some("example-access-token"), client_id: some(client), ..Info::default() };
        assert_eq!(info(parts), expected);
    }
    let oma = message("publish-poc-settings-oma-poc");
    for (parts, mode, index) in [
        (&cims, AnswerMode::Manual, Some(1)),
        (&mcop, AnswerMode::Automatic, Some(0)),
        (&oma, AnswerMode::Manual, None),
    ] {
        let settings = parts.poc_settings().unwrap().unwrap().clients.remove(0);
        assert_eq!((settings.answer_mode, settings.profile_index), (Some(mode), index));
    }
    assert_eq!((oma.info(), oma.service()), (Ok(None), None));
    assert!(enclosed("register-3pr-clearwater").is_empty());
    for name in ["invite-isc-clearwater", "publish-poc-settings-logoff-cims", "register-3pr-no-body"] {
        assert!(message(name).is_empty());
    }
}
