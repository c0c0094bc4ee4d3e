//! The trail tells an inquiry who did what, to whom and when.

use mcxd::internals::model::Event;
use mcxd::model::{Service, Time};

use super::{MORE, crash, proposal, remote_change, system};
use crate::flows::{DIRECTORY, circle, north};
use crate::support::sim::{System, secs};

/// A line for each subject of each event: the second, the kind, the actor, the subject and the detail.
fn trail(mc: &System, began: Time) -> Vec<String> {
    mc.sim.advance(secs(1));
    let lines = |event: &Event| {
        let actor = event.actor.as_ref().map_or(String::new(), |actor| format!(" by {actor}"));
        let line = |at: Time, subject: String| {
            let line = format!("{} {:?}{actor}{subject} {}", at.since(began).as_secs(), event.kind, event.detail);
            line.trim_end().replace("sip:", "").replace("@mc.example.org", "")
        };
        match &event.subjects[..] {
            [] => vec![line(event.at, String::new())],
            subjects => subjects.iter().map(|(user, at)| line(*at, format!(" {user}"))).collect(),
        }
    };
    mc.audit().iter().flat_map(|event| lines(event)).collect()
}

#[test]
fn an_incident_is_recorded_once_though_the_server_restarts() {
    let mc = system("");
    let [alice, bob, carol, control] = mc.radios(["alice", "bob", "carol", "control"]);
    let (began, later) = (mc.sim.now(), || mc.sim.advance(secs(10)));
    bob.move_to(north(0));
    carol.move_to(north(1500));
    let group = alice.raise(&circle(1000));
    later();
    carol.answer_with(Some(480));
    control.ok(control.modification(&group, &circle(2000)));
    later();
    mc.kill();
    carol.answer_with(Some(200));
    mc.start();
    later();
    bob.move_to(north(9000));
    later();
    alice.ok(alice.adhoc_cancellation(&group, &[]));
    later();
    crash(&mc);

    let expected = [
        "0 Raised by alice circle:48;2;1000",
        "0 Entered bob",
        "0 Acknowledged bob",
        "10 Modified by control circle:48;2;2000",
        "10 Entered carol",
        "10 Unreached carol",
        "20 Acknowledged carol",
        "30 Left bob",
        "30 Released bob",
        "40 Cancelled by alice",
        "40 Released carol",
    ];
    assert_eq!(trail(&mc, began), expected);
    let id = mc.state().alerts()[0].id;
    assert!(mc.audit().iter().all(|event| event.alert == Some(id) && event.group == group.parse().ok()));
}

#[test]
fn remote_changes_and_what_the_server_or_an_operator_did_are_recorded() {
    let mc = system("");
    let ([bob, dave, chief], began) = (mc.radios(["bob", "dave", "chief"]), mc.sim.now());
    chief.ok(remote_change(&chief, &bob, "medic"));
    chief.ok(proposal(&chief, &dave, "fire"));
    mc.sim.advance(secs(5));
    dave.affiliate(&["fire"]);
    mc.report_emergency_call(Service::Mcptt, "fire", None);
    let without_bob = DIRECTORY.replace("members = [\"sip:bob@mc.example.org\", ", "members = [");
    mc.reload(&[("all.toml", &without_bob), ("more.toml", MORE)]);

    let trail = trail(&mc, began);
    let expected = [
        "0 RemoteChange by chief bob mandatory: +medic",
        "0 RemoteChange by chief dave proposed: +fire",
        "5 RemoteChange by chief dave negotiated: +fire accepted",
        "5 GroupState by control call=true emergency=true",
        "5 Reloaded",
    ];
    assert_eq!(trail[..5], expected);
    assert!(matches!(&trail[5..], [last] if last.starts_with("5 Deaffiliated bob ")), "{trail:#?}");
}

#[test]
fn refusals_are_recorded_with_their_cause() {
    let mc = system("");
    let ([alice, bob, guest], began) = (mc.radios(["alice", "bob", "guest"]), mc.sim.now());
    guest.send(guest.group_alert("fire")).assert_status(403);
    alice.send(alice.adhoc_alert("near:soon")).assert_status(403);
    alice.send(remote_change(&alice, &bob, "fire")).assert_status(403);
    alice.affiliate(&["medic"]);
    bob.unregister();
    assert_ne!(bob.send(bob.adhoc_alert("drivers")).status(), 200);

    let trail = trail(&mc, began);
    let expected =
        ["guest group-alert", "alice adhoc-alert", "alice affiliation", "alice affiliation", "bob adhoc-alert"];
    assert_eq!(trail.len(), expected.len(), "{trail:#?}");
    for (line, start) in trail.iter().zip(expected) {
        assert!(line.starts_with(&format!("0 Refused by {start}: ")), "{trail:#?}");
    }
    assert!(trail[1].contains("soon"), "{trail:#?}");
}
