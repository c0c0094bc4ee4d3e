//! Which report counts as a device's position (TS 23.280 10.9.2.2).

use mcxd::model::Time;

use super::{circle, in_each_service, north};
use crate::support::sim::{Kind, Radio, Request, secs};

fn measured(radio: &Radio, metres: i32, at: Time) -> Request {
    radio.report(north(metres)).edit("<anyExt/>", &format!("<anyExt><locTimestamp>{at}</locTimestamp></anyExt>"))
}

#[test]
fn the_content_type_alone_tells_the_service() {
    in_each_service("sip.psi = 'sip:pf@mc.example.org'", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.raise(&circle(1000));
        let mut bare = bob.report(north(0)).without("Accept-Contact").without("P-Preferred-Service");
        bare.uri = mc.uri("pf");
        bob.ok(bare);
        bob.one(Kind::Alert);
    });
}

#[test]
fn an_older_measurement_never_replaces_a_newer_one() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.raise(&circle(1000));
        bob.ok(measured(&bob, 0, mc.sim.now()));
        bob.ok(measured(&bob, 5000, mc.sim.now() - secs(1)));
        bob.one(Kind::Alert);
        bob.none(Kind::Cancellation);
    });
}

#[test]
fn a_clock_far_ahead_cannot_freeze_a_position() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.raise(&circle(1000));
        bob.ok(measured(&bob, 5000, mc.sim.now() + secs(10 * 365 * 86_400)));
        mc.sim.advance(secs(1));
        bob.ok(measured(&bob, 0, mc.sim.now()));
        bob.one(Kind::Alert);
    });
}

#[test]
fn a_report_without_a_fix_changes_nothing() {
    in_each_service("", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        bob.move_to(north(0));
        bob.ok(bob.report(north(5000)).edit("<CurrentCoordinate>", "<!--").edit("</CurrentCoordinate>", "-->"));
        alice.raise(&circle(1000));
        bob.one(Kind::Alert);
    });
}

#[test]
fn a_stale_position_lets_nobody_enter_and_silence_makes_nobody_leave() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        carol.move_to(north(0));
        mc.sim.advance(secs(901));
        bob.move_to(north(0));
        let group = alice.raise(&circle(1000));
        bob.one(Kind::Alert);
        mc.sim.advance(secs(7200));
        alice.ok(alice.modification(&group, &circle(2000)));
        bob.none(Kind::Cancellation);
        carol.none(Kind::Alert);
        carol.move_to(north(0));
        carol.one(Kind::Alert);
    });
}

#[test]
fn a_position_is_shared_by_the_services_of_a_device() {
    in_each_service("", |mc, service| {
        let ([alice], [bob]) = (mc.radios_in(service, ["alice"]), mc.radios(["bob"]));
        bob.move_to(north(0));
        alice.raise(&circle(1000));
        assert!(bob.one(Kind::Alert).text.contains(&format!("{service}-info+xml")));
    });
}
