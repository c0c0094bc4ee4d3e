//! The library's radio against a real server.

use mcxd::model::{Coordinate, GroupId, Service, Transport};
use mcxd::ue::{Cancel, Event, Raise, Topic};

use crate::support::process::Process;

pub const ALICE: &str = "sip:alice@mc.example.org";
pub const BOB: &str = "sip:bob@mc.example.org";
pub const FIRE: &str = "sip:fire@mc.example.org";
pub const DIRECTORY: &str = r#"
[profiles.all]
rights = [
    "alert", "cancel-alert", "adhoc-alert", "cancel-adhoc-alert", "see-participants", "see-affiliations",
    "change-affiliations", "propose-affiliations", "request-location", "take-over-alias",
]

[[users]]
id = "sip:alice@mc.example.org"
profile = "all"
organization = "Fire Service"
password = "alice's secret"

[[users]]
id = "sip:bob@mc.example.org"
profile = "all"

[[groups]]
id = "sip:fire@mc.example.org"
members = ["sip:alice@mc.example.org", "sip:bob@mc.example.org"]

[[aliases]]
id = "sip:chief@mc.example.org"
users = ["sip:alice@mc.example.org", "sip:bob@mc.example.org"]
max_activations = 1
allow_take_over = true
"#;

fn fire() -> GroupId {
    FIRE.parse().unwrap()
}

fn at(latitude: f64) -> Coordinate {
    Coordinate::from_degrees(latitude, 8.0).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_alert_is_raised_and_cancelled_in_each_service_and_transport() {
    let server = Process::start("", DIRECTORY);
    for (service, transport) in Service::ALL.into_iter().zip([Transport::Udp, Transport::Tcp, Transport::Udp]) {
        let radio = |user| server.radio_builder(user, transport).service(service).ue_label("cab").register();
        let (alice, bob) = (radio(ALICE).await.unwrap(), radio(BOB).await.unwrap());
        bob.affiliate([fire()]).await.unwrap();
        assert_eq!(bob.status(Topic::Affiliations).await.unwrap().groups(), [fire()]);

        alice.raise(Raise::group(fire()).at(at(47.0))).await.unwrap();
        let alert = bob.wait_for(Event::alert).await.unwrap();
        assert_eq!((alert.service, alert.adhoc, alert.from.as_str()), (service, false, ALICE));
        assert_eq!((alert.organization.as_deref(), alert.ue_label.as_deref()), (Some("Fire Service"), Some("cab")));
        assert_eq!(alert.location.unwrap().coordinate, Some(at(47.0)));
        assert_eq!(alice.wait_for(Event::receipt).await.unwrap().active, Some(true));

        alice.cancel(Cancel::group(fire())).await.unwrap();
        assert_eq!(bob.wait_for(Event::cancellation).await.unwrap().group, fire());
        assert_eq!(alice.wait_for(Event::receipt).await.unwrap().active, Some(false));
        alice.unregister().await.unwrap();
        bob.unregister().await.unwrap();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_adhoc_alert_follows_its_criteria() {
    let server = Process::start("", DIRECTORY);
    let (alice, bob) = (server.radio(ALICE).await, server.radio(BOB).await);
    bob.report_position(at(47.005)).await.unwrap();

    let group = alice.raise(Raise::adhoc("near:1000").at(at(47.0)).information("<smoke> & fire")).await.unwrap();
    let alert = bob.wait_for(Event::alert).await.unwrap();
    assert_eq!((&alert.group, alert.information.as_deref()), (&group, Some("<smoke> & fire")));
    let listed = |event: &Event| matches!(event, Event::Participants(list) if list.users == [bob.user().clone()]);
    alice.wait_for(|event| listed(event).then_some(())).await.unwrap();

    alice.modify(&group, "near:100").await.unwrap();
    assert!(bob.wait_for(Event::cancellation).await.unwrap().adhoc);
    alice.cancel(Cancel::adhoc(group)).await.unwrap();

    let refused = alice.raise(Raise::adhoc("near:soon")).await.unwrap_err();
    assert_eq!((refused.status(), refused.warning()), (Some(403), Some(187)));
}
