//! Two and three real servers on loopback addresses, linked by TCP.

use mcxd::body::{CommandList, Outcome};
use mcxd::model::{Coordinate, GroupId};
use mcxd::ue::{Cancel, Event, Radio, Raise, Topic};
use serde_json::json;

use super::{AREAS, DOMAINS, directory, partner};
use crate::flows::{circle, north};
use crate::http::client::Client;
use crate::support::process::{Process, Signal, Site};

const TOKEN: &str = "the-secret-token-of-control";

/// `more` gives further keys that one system has for another.
fn start_with<const N: usize>(more: impl Fn(usize) -> &'static str) -> [Process; N] {
    let sites: [Site; N] = std::array::from_fn(|_| Site::new());
    let (addresses, mut numbers) = (sites.each_ref().map(Site::address), 0..);
    sites.map(|site| {
        let own = numbers.next().unwrap();
        let mut config = format!("domain = '{}'\n[sip]\ntrusted = '{{ip}}'\n", DOMAINS[own]);
        for (other, address) in addresses.iter().enumerate().filter(|(other, _)| *other != own) {
            let next_hop = format!("sip:{address};transport=tcp");
            config += &partner(DOMAINS[other], &address.ip().to_string(), &next_hop, more(other));
        }
        site.write("directory/all.toml", directory(DOMAINS[own], &DOMAINS[..N]));
        site.write("directory/areas.geojson", AREAS);
        config += &format!(
            "[http]\nlisten = '{{ip}}:0'\noperators = [{{ user = 'sip:control@{}', token = '{TOKEN}' }}]",
            DOMAINS[own]
        );
        site.start(&config)
    })
}

fn start<const N: usize>() -> [Process; N] {
    start_with(|_| "")
}

fn group(name: &str, system: usize) -> GroupId {
    format!("sip:{name}@{}", DOMAINS[system]).parse().unwrap()
}

fn at(metres: i32) -> Coordinate {
    Coordinate::from_degrees(north(metres).0, 2.0).unwrap()
}

/// A radio that follows its own affiliations.
async fn radio(systems: &[Process], system: usize, name: &str) -> Radio {
    let radio = systems[system].radio(&format!("sip:{name}@{}", DOMAINS[system])).await;
    radio.subscribe(Topic::Affiliations).await.unwrap();
    radio.wait_for(Event::status).await.unwrap();
    radio
}

/// Waits until exactly these groups are confirmed, with no change under way.
async fn settles_on(radio: &Radio, groups: &[GroupId]) {
    loop {
        let status = radio.wait_for(Event::status).await.unwrap();
        let entries = status.document.tuples.iter().flat_map(|tuple| &tuple.affiliations).count();
        if status.groups() == groups && entries == groups.len() {
            return;
        }
    }
}

async fn join(radio: &Radio, group: &GroupId) {
    radio.affiliate([group.clone()]).await.unwrap();
    settles_on(radio, std::slice::from_ref(group)).await;
}

/// Who the joint group's own system says is affiliated.
async fn members(control: &Radio, system: usize) -> Vec<String> {
    let status = control.status(Topic::Group(group("joint", system))).await.unwrap();
    status.document.tuples.into_iter().map(|tuple| tuple.id).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_user_affiliates_to_a_partners_group_and_leaves_it() {
    let systems = start::<2>();
    let (bob, control) = (radio(&systems, 0, "bob").await, radio(&systems, 1, "control").await);
    bob.affiliate([group("joint", 1), group("closed", 1)]).await.unwrap();
    settles_on(&bob, &[group("joint", 1)]).await;
    assert_eq!(members(&control, 1).await, [bob.user().as_str()]);

    bob.affiliate([]).await.unwrap();
    settles_on(&bob, &[]).await;
    assert!(members(&control, 1).await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn the_server_ends_the_affiliation_of_one_who_leaves_the_area() {
    let mut systems = start::<2>();
    let joint = group("joint", 1);
    systems[0].site.write("directory/theirs.toml", format!("[[groups]]\nid = '{joint}'\nmandatory_area = 'near'"));
    systems[0].restart();
    let (bob, control) = (radio(&systems, 0, "bob").await, radio(&systems, 1, "control").await);
    bob.report_position(at(0)).await.unwrap();
    join(&bob, &joint).await;

    bob.report_position(at(9000)).await.unwrap();
    settles_on(&bob, &[]).await;
    assert!(members(&control, 1).await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_remote_change_in_either_mode_covers_two_partners() {
    let systems = start::<3>();
    let (bob, control) = (radio(&systems, 0, "bob").await, radio(&systems, 0, "control").await);
    let joint = [group("joint", 1), group("joint", 2)];
    control.affiliate_user(bob.user(), joint.clone()).await.unwrap();
    settles_on(&bob, &joint).await;

    let change = CommandList::new(vec![group("closed", 1)], vec![joint[1].clone()]);
    control.propose(bob.user(), &change).await.unwrap();
    bob.affiliate([joint[0].clone(), group("closed", 1)]).await.unwrap();
    let outcome = |event: &Event| if let Event::ChangeOutcome(outcome) = event { Some(outcome.clone()) } else { None };
    let outcomes: Vec<_> = control.wait_for(outcome).await.unwrap().groups.iter().map(|group| group.outcome).collect();
    assert_eq!(outcomes, [Outcome::Refused, Outcome::Accepted]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_alert_reaches_three_systems_and_its_cancellation_one_that_was_down() {
    let (mut systems, joint) = (start::<3>(), group("joint", 0));
    let members = [radio(&systems, 0, "bob").await, radio(&systems, 2, "bob").await];
    let alice = radio(&systems, 1, "alice").await;
    assert_eq!(alice.raise(Raise::group(group("closed", 0))).await.unwrap_err().status(), Some(403));
    alice.raise(Raise::group(joint.clone()).at(at(0))).await.unwrap();
    for member in &members {
        join(member, &joint).await;
        let alert = member.wait_for(Event::alert).await.unwrap();
        assert_eq!((&alert.from, alert.location.unwrap().coordinate), (alice.user(), Some(at(0))));
    }
    systems[2].stop(Signal::SIGKILL);
    alice.cancel(Cancel::group(joint.clone())).await.unwrap();
    systems[2].restart();
    for member in &members {
        assert_eq!(member.wait_for(Event::cancellation).await.unwrap().group, joint);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_adhoc_alert_merges_the_lists_that_the_partners_policies_allow() {
    let systems = start_with::<3>(|_| "policy = 'role:driver'");
    let (control, _carol) = (radio(&systems, 0, "control").await, radio(&systems, 1, "carol").await);
    let drivers = [radio(&systems, 0, "bob").await, radio(&systems, 1, "bob").await, radio(&systems, 2, "bob").await];
    let group = control.raise(Raise::adhoc("role:*")).await.unwrap();
    for driver in &drivers {
        assert_eq!(driver.wait_for(Event::alert).await.unwrap().group, group);
    }
    let is_whole = |event: &Event| match event {
        Event::Participants(list) if drivers.iter().all(|d| list.users.contains(d.user())) => Some(list.users.len()),
        _ => None,
    };
    assert_eq!(control.wait_for(is_whole).await.unwrap(), drivers.len());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_partner_reports_users_who_enter_and_leave() {
    let systems = start::<2>();
    let (alice, bob) = (radio(&systems, 0, "alice").await, radio(&systems, 1, "bob").await);
    let group = alice.raise(Raise::adhoc("near:1000").at(at(0))).await.unwrap();
    for _ in 0..2 {
        bob.report_position(at(500)).await.unwrap();
        assert_eq!(bob.wait_for(Event::alert).await.unwrap().group, group);
        bob.report_position(at(5000)).await.unwrap();
        assert_eq!(bob.wait_for(Event::cancellation).await.unwrap().group, group);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn new_criteria_bring_in_another_partner_and_the_cancellation_reaches_it() {
    let systems = start_with::<3>(|other| ["", "coverage = 'near'", "coverage = 'far'"][other]);
    let (alice, near, far) =
        (radio(&systems, 0, "alice").await, radio(&systems, 1, "bob").await, radio(&systems, 2, "bob").await);
    near.report_position(at(0)).await.unwrap();
    far.report_position(at(50_000)).await.unwrap();
    let group = alice.raise(Raise::adhoc(circle(1000))).await.unwrap();
    near.wait_for(Event::alert).await.unwrap();

    alice.modify(&group, "area:far").await.unwrap();
    near.wait_for(Event::cancellation).await.unwrap();
    far.wait_for(Event::alert).await.unwrap();
    alice.cancel(Cancel::adhoc(group.clone())).await.unwrap();
    assert_eq!(far.wait_for(Event::cancellation).await.unwrap().group, group);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_operator_raises_and_cancels_alerts_on_a_partners_group() {
    let (mut systems, joint) = (start::<2>(), group("joint", 1));
    let raise = |system: &Process| Client::new(system, Some(TOKEN)).send("POST", "alerts", json!({ "group": joint }));
    raise(&systems[0]).expect_error(403, "not-affiliated");
    let members = "['sip:control@mc.example.org', 'sip:bob@mc.example.org']";
    systems[0].site.write("directory/theirs.toml", format!("[[groups]]\nid = '{joint}'\nmembers = {members}"));
    systems[0].restart();
    let control = Client::new(&systems[0], Some(TOKEN));
    let members = [radio(&systems, 0, "bob").await, radio(&systems, 1, "bob").await];
    for member in &members {
        join(member, &joint).await;
    }

    let own = raise(&systems[0]).expect(201)["id"].clone();
    for member in &members {
        assert_eq!(member.wait_for(Event::alert).await.unwrap().from.as_str(), "sip:control@mc.example.org");
    }
    assert_eq!(control.send("DELETE", &format!("alerts/{own}"), "").expect(200)["active"], false);
    for member in &members {
        member.wait_for(Event::cancellation).await.unwrap();
    }

    members[1].raise(Raise::group(joint.clone())).await.unwrap();
    members[0].wait_for(Event::alert).await.unwrap();
    let theirs = control.read("alerts?active=true")["items"][0]["id"].clone();
    control.send("DELETE", &format!("alerts/{theirs}"), "").expect(202);
    for member in &members {
        assert_eq!(member.wait_for(Event::cancellation).await.unwrap().by.as_str(), "sip:control@mc.example.org");
    }
}
