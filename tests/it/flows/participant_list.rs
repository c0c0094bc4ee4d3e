//! Who is told who takes part in an ad hoc alert (TS 23.280 10.10.3.4.2).

use mcxd::model::Service;

use super::{DIRECTORY, in_each_service};
use crate::support::sim::{Kind, Sim, secs};

const ALL: &str = "adhoc-alert-participant-list";
const SILENT: &str = "adhoc-alert-participant-not-ack-list";

#[test]
fn the_lists_follow_entries_and_acknowledgements() {
    in_each_service("", |mc, service| {
        let [control, bob, dave] = mc.radios_in(service, ["control", "bob", "dave"]);
        dave.answer_with(None);
        let group = control.raise("drivers");
        mc.sim.advance(secs(2));
        let list = control.last(Kind::ParticipantList);
        list.assert_field("calling-group-id", &group).assert_no_field("adhoc-alert-ind");
        assert!(list.ids(ALL).contains(&bob.id) && list.ids(ALL).contains(&dave.id), "{list:?}");
        assert_eq!(list.ids(SILENT), [dave.id.as_str()]);

        dave.answer(&dave.one(Kind::Alert), 200, "");
        bob.unregister();
        mc.sim.advance(secs(2));
        let list = control.last(Kind::ParticipantList);
        assert!(list.ids(SILENT).is_empty() && !list.ids(ALL).contains(&bob.id), "{list:?}");
        mc.sim.advance(secs(60));
        control.none(Kind::ParticipantList);
    });
}

#[test]
fn only_the_involved_with_the_right_get_a_list() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let group = alice.raise("drivers");
        mc.sim.advance(secs(2));
        control.none(Kind::ParticipantList);
        alice.ok(alice.modification(&group, &format!("drivers, user:{}", control.id)));
        mc.sim.advance(secs(2));
        control.one(Kind::ParticipantList);
        [alice, bob].iter().for_each(|radio| radio.none(Kind::ParticipantList));
    });
}

#[test]
fn a_large_alert_sends_one_list_and_not_one_for_each_change() {
    let rows: String = (0..700).map(|n| format!("sip:u{n}@mc.example.org,worker\n")).collect();
    let mc =
        Sim::new().system("mc.example.org", "", &[("all.toml", DIRECTORY), ("many.csv", &format!("id,role\n{rows}"))]);
    (0..700).for_each(|n| mc.device(&format!("u{n}"), Service::Mcptt).register());
    let [control] = mc.radios(["control"]);
    control.raise("role:worker");
    mc.sim.advance(secs(30));
    let listed: Vec<_> = control.take(Kind::ParticipantList).iter().flat_map(|part| part.ids(ALL)).collect();
    assert_eq!(listed.iter().filter(|id| id.starts_with("sip:u")).count(), 700);
}
