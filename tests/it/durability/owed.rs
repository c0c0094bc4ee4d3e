//! What a partner system is owed outlives a restart.

use mcxd::internals::store::RESTORED;
use mcxd::model::Service;

use super::{crash, shown};
use crate::flows::{circle, north};
use crate::support::sim::{Kind, Sim, System, secs};

/// Two systems. Each has the users `one` and `two`, and a group `joint` that admits the other's.
fn partners() -> [System; 2] {
    let sim = Sim::new();
    [("a.example.org", "b.example.org", 2), ("b.example.org", "a.example.org", 1)].map(|(own, other, host)| {
        let config = format!(
            "[[partners]]\ndomain = '{other}'\nnext_hop = 'sip:192.0.2.{host}:5060;transport=tcp'\n\
             trusted = '192.0.2.{host}'\nadhoc = true\nprofile = 'all'"
        );
        let directory = format!(
            "users = [{{ id = 'sip:one@{own}', profile = 'all' }}, {{ id = 'sip:two@{own}', profile = 'all' }}]\n\
             profiles.all.rights = ['alert', 'cancel-alert', 'adhoc-alert', 'cancel-adhoc-alert']\n\
             [[groups]]\nid = 'sip:joint@{own}'\npartners = ['{other}']\n\
             members = ['sip:one@{own}', 'sip:one@{other}', 'sip:two@{other}']"
        );
        sim.system(own, &config, &[("all.toml", &directory)])
    })
}

#[test]
fn an_affiliation_and_a_deaffiliation_that_the_partner_missed() {
    let [a, b] = partners();
    let ([one, two], joint) = (a.radios(["one", "two"]), b.uri("joint"));
    two.affiliate(&[&joint]);
    a.sim.advance(secs(1));
    b.kill();
    one.affiliate(&[&joint]);
    two.affiliate(&[]);
    crash(&a);
    b.start();
    a.sim.advance(secs(40));
    assert_eq!(b.state().affiliated(Service::Mcptt, &joint.parse().unwrap()), [one.id.parse().unwrap()]);
}

#[test]
fn an_alert_and_its_cancellation_that_the_partner_missed() {
    let [a, b] = partners();
    let ([initiator], [theirs]) = (a.radios(["one"]), b.radios(["one"]));
    theirs.move_to(north(0));
    a.sim.advance(secs(5));
    let while_b_is_down = |request| {
        b.kill();
        let answer = initiator.ok(request);
        crash(&a);
        b.start();
        a.sim.advance(secs(40));
        answer
    };
    let group = while_b_is_down(initiator.adhoc_alert(&circle(1000))).group();
    assert!(shown(&theirs).contains(&group));
    while_b_is_down(initiator.adhoc_cancellation(&group, &[]));
    assert!(shown(&theirs).is_empty());
    assert!(b.state().alerts().iter().all(|alert| !alert.is_active()));
}

#[test]
fn a_partner_publishes_again_to_a_server_that_was_restored_from_a_backup() {
    let [a, b] = partners();
    let ([one], joint) = (a.radios(["one"]), b.uri("joint"));
    a.sim.advance(secs(10));
    let backup = b.rows();
    one.affiliate(&[&joint]);
    a.sim.advance(secs(10));
    b.kill();
    b.wipe_store();
    b.start();
    b.with_node(|node, endpoint, now| {
        node.restore(RESTORED, "", b"true", now).unwrap();
        for (name, json) in &backup {
            let (kind, key) = name.split_once(' ').unwrap();
            node.restore(kind, key, json.as_bytes(), now).unwrap();
        }
        node.start(endpoint, now);
    });
    a.sim.advance(secs(10));
    assert_eq!(b.state().affiliated(Service::Mcptt, &joint.parse().unwrap()), [one.id.parse().unwrap()]);
}

#[test]
fn the_criteria_that_a_partner_asked_about() {
    let [a, b] = partners();
    let ([initiator], [stays, enters]) = (a.radios(["one"]), b.radios(["one", "two"]));
    stays.move_to(north(0));
    let group = initiator.raise(&circle(1000));
    a.sim.advance(secs(1));
    // Its position was not stored yet. Nor may the partner's next question, a minute later, put it out.
    crash(&b);
    enters.move_to(north(0));
    a.sim.advance(secs(1));
    assert!(shown(&enters).contains(&group));
    a.sim.advance(secs(200));
    stays.none(Kind::Cancellation);
    assert!(shown(&stays).contains(&group));
}
