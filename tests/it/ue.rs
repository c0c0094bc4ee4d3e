//! The library's radio against a real server.

use std::time::Duration;

use mcxd::body::{CommandList, Outcome, Request};
use mcxd::model::{AliasId, Coordinate, Service, Transport};
use mcxd::ue::{Cancel, Error, Event, Radio, Raise, Topic};

pub use crate::support::crew::FIRE;
use crate::support::crew::fire;
use crate::support::process::{Process, Signal, Site};

pub const ALICE: &str = "sip:alice@mc.example.org";
pub const BOB: &str = "sip:bob@mc.example.org";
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

fn at(latitude: f64) -> Coordinate {
    Coordinate::from_degrees(latitude, 8.0).unwrap()
}

async fn receives(radio: &Radio, wanted: impl Fn(&Event) -> bool) {
    radio.wait_for(|event| wanted(event).then_some(())).await.unwrap();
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
    receives(&alice, |event| matches!(event, Event::Participants(list) if list.users == [bob.user().clone()])).await;

    alice.modify(&group, "near:100").await.unwrap();
    assert!(bob.wait_for(Event::cancellation).await.unwrap().adhoc);
    alice.cancel(Cancel::adhoc(group)).await.unwrap();

    let refused = alice.raise(Raise::adhoc("near:soon")).await.unwrap_err();
    assert_eq!((refused.status(), refused.warning()), (Some(403), Some(187)));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_subscription_shows_changes_that_another_user_makes_or_proposes() {
    let server = Process::start("", DIRECTORY);
    let (alice, bob) = (server.radio(ALICE).await, server.radio(BOB).await);
    bob.subscribe(Topic::Affiliations).await.unwrap();
    assert_eq!(bob.wait_for(Event::status).await.unwrap().groups(), []);

    alice.affiliate_user(bob.user(), [fire()]).await.unwrap();
    assert_eq!(bob.wait_for(Event::status).await.unwrap().groups(), [fire()]);
    assert_eq!(alice.status(Topic::AffiliationsOf(bob.user().clone())).await.unwrap().groups(), [fire()]);
    assert_eq!(bob.status(Topic::Group(fire())).await.unwrap().members(), [bob.user().clone()]);

    let change = CommandList::new(Vec::new(), vec![fire()]);
    alice.propose(bob.user(), &change).await.unwrap();
    receives(&bob, |event| matches!(event, Event::Proposal(proposal) if proposal.change == change)).await;
    bob.affiliate([]).await.unwrap();
    receives(&alice, |event| matches!(event, Event::ChangeOutcome(it) if it.groups[0].outcome == Outcome::Accepted))
        .await;

    bob.unsubscribe(Topic::Affiliations).await.unwrap();
    receives(&bob, |event| matches!(event, Event::SubscriptionEnded { topic: Topic::Affiliations, .. })).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_alias_is_taken_over_and_a_position_requested() {
    let server = Process::start("", DIRECTORY);
    let (alice, bob) = (server.radio(ALICE).await, server.radio(BOB).await);
    let chief: [AliasId; 1] = ["sip:chief@mc.example.org".parse().unwrap()];
    bob.activate_aliases(chief.clone()).await.unwrap();
    alice.activate_aliases(chief.clone()).await.unwrap();
    assert_eq!(alice.status(Topic::Aliases).await.unwrap().aliases(), []);
    alice.take_over_aliases(chief.clone()).await.unwrap();
    assert_eq!(alice.status(Topic::Aliases).await.unwrap().aliases(), chief);

    alice.request_locations(&[bob.user().clone()], &Request::new("r1", true)).await.unwrap();
    receives(&bob, |event| matches!(event, Event::LocationConfiguration(_))).await;
    receives(&bob, |event| matches!(event, Event::LocationRequest(_))).await;
    bob.report_position(at(46.0)).await.unwrap();
    receives(&alice, |event| matches!(event, Event::LocationReport(it) if it.location.coordinate == Some(at(46.0))))
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn tls_needs_a_certificate_that_the_radio_trusts() {
    let site = Site::new();
    let certificate = || rcgen::generate_simple_self_signed([site.ip().to_string()]).unwrap();
    let (own, other) = (certificate(), certificate());
    site.write("own.pem", own.cert.pem());
    site.write("own.key", own.signing_key.serialize_pem());
    site.write("other.pem", other.cert.pem());
    site.write("directory/directory.toml", DIRECTORY);
    let server = site.start("sip.listen = 'tls:{ip}:0'\ntls = { certificate = 'own.pem', key = 'own.key' }");
    let radio = |user, ca| server.radio_builder(user, Transport::Tls).tls_ca(server.site.path(ca)).register();

    assert!(matches!(radio(ALICE, "other.pem").await, Err(Error::Unreachable(_))));
    let (alice, bob) = (radio(ALICE, "own.pem").await.unwrap(), radio(BOB, "own.pem").await.unwrap());
    alice.raise(Raise::adhoc("").users([bob.user().clone()])).await.unwrap();
    assert!(bob.wait_for(Event::alert).await.unwrap().location_unavailable);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_radio_registers_again_by_itself_with_a_server_that_has_forgotten_it() {
    let mut server = Process::start("store = 'memory'", DIRECTORY);
    let by_connection = server.radio_builder(BOB, Transport::Tcp).register().await.unwrap();
    let by_time = server.radio_builder(ALICE, Transport::Udp).expires(Duration::from_secs(8)).register().await.unwrap();
    let is_bound = |event: &Event| matches!(event, Event::LocationConfiguration(_));
    receives(&by_time, is_bound).await;

    server.stop(Signal::SIGKILL);
    receives(&by_connection, |event| matches!(event, Event::RegistrationLost { .. })).await;
    server.restart();
    receives(&by_connection, |event| *event == Event::RegistrationRestored).await;
    receives(&by_time, is_bound).await;
    by_connection.report_position(at(47.0)).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn hundreds_of_radios_in_one_process_get_an_alert() {
    let (site, ids) = (Site::new(), (0..300).map(|number| format!("sip:unit-{number}@mc.example.org")));
    site.write("directory/directory.toml", DIRECTORY);
    site.write("directory/units.csv", ids.clone().fold("id,role\n".to_owned(), |rows, id| rows + &id + ",unit\n"));
    let server = site.start("store = 'memory'");
    let mut radios = Vec::new();
    for id in ids {
        radios.push(server.radio(&id).await);
    }
    let group = server.radio(ALICE).await.raise(Raise::adhoc("role:unit")).await.unwrap();
    for radio in &radios {
        assert_eq!(radio.wait_for(Event::alert).await.unwrap().group, group);
    }
}
