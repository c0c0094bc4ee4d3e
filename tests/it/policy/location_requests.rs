//! An authorised user asks where others are (TS 24.379 13.2.3.2).

use mcxd::model::Coordinate;

use super::{EXCLAVE, INSIDE, OUTSIDE, activation, in_each_service};
use crate::support::sim::{Kind, Radio, Request, info, resource_lists, secs};

fn body(radio: &Radio, content: &str) -> (String, String) {
    let service = radio.service;
    let text = format!("<location-info xmlns='urn:3gpp:ns:{service}LocationInfo:1.0'>{content}</location-info>");
    (format!("application/vnd.3gpp.{service}-location-info+xml"), text)
}

pub fn ask(radio: &Radio, targets: &[&Radio]) -> Request {
    let list = resource_lists(&targets.iter().map(|target| &target.id).collect::<Vec<_>>());
    radio.request("MESSAGE").part(body(radio, "<Request RequestId='q-1'></Request>")).part(list)
}

fn ask_afresh(radio: &Radio, targets: &[&Radio]) -> Request {
    ask(radio, targets).edit("<Request ", "<Request refresh='true' ")
}

fn filtered(request: Request, area: &str, inside: bool) -> Request {
    let filter = format!("<AreaIdentifier>{area}</AreaIdentifier><AreaIn>{inside}</AreaIn>");
    request.edit("</Request>", &format!("<anyExt><LocationFilter>{filter}</LocationFilter></anyExt></Request>"))
}

/// The latitude as it stands in a report.
pub fn coordinate((latitude, longitude): (f64, f64)) -> String {
    Coordinate::from_degrees(latitude, longitude).unwrap().coded_latitude().to_string()
}

fn reported_users(radio: &Radio) -> Vec<String> {
    radio.take(Kind::LocationReport).iter().filter_map(|report| report.field("reporting-uri")).collect()
}

#[test]
fn a_fresh_position_is_given_at_once_and_any_other_is_asked_for() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        alice.move_to(INSIDE);
        control.ok(ask(&control, &[&alice, &bob, &mc.device("carol", service)]));
        let report = control.one(Kind::LocationReport);
        report.assert_field("reporting-uri", &alice.id).assert_field("latitude", &coordinate(INSIDE));
        assert_eq!(report.attributes("Report", "ReportID"), ["q-1"]);
        alice.none(Kind::LocationRequest);

        bob.one(Kind::LocationRequest).assert_field("request-uri", &bob.id);
        bob.move_to(OUTSIDE);
        control
            .one(Kind::LocationReport)
            .assert_field("reporting-uri", &bob.id)
            .assert_field("latitude", &coordinate(OUTSIDE));
        bob.move_to(INSIDE);
        mc.sim.advance(secs(60));
        control.none(Kind::LocationReport);
    });
}

#[test]
fn each_refresh_waits_its_own_time_and_then_gets_the_last_position_with_its_age() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        bob.move_to(INSIDE);
        control.ok(ask_afresh(&control, &[&bob]));
        bob.one(Kind::LocationRequest);
        bob.move_to(EXCLAVE);
        let measured = mc.sim.now().to_string();
        control.one(Kind::LocationReport).assert_field("latitude", &coordinate(EXCLAVE));

        mc.sim.advance(secs(29));
        control.ok(ask_afresh(&control, &[&bob]));
        mc.sim.advance(secs(29));
        control.none(Kind::LocationReport);
        mc.sim.advance(secs(2));
        control.one(Kind::LocationReport).assert_field("locTimestamp", &measured);
    });
}

#[test]
fn an_alias_stands_for_its_holders() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol, control] = mc.radios_in(service, ["alice", "bob", "carol", "control"]);
        [&alice, &bob, &carol].iter().for_each(|radio| radio.move_to(INSIDE));
        [&bob, &carol].iter().for_each(|radio| drop(radio.ok(activation(radio, &["crew"]))));
        let request =
            control.request("MESSAGE").part(info(service, &[("location-of-functional-alias-URI", &mc.uri("crew"))]));
        control.ok(request.part(body(&control, "<Request RequestId='q-2'/>")));
        assert_eq!(reported_users(&control), [bob.id, carol.id]);
    });
}

#[test]
fn a_filter_keeps_those_inside_or_outside_an_area_of_the_directory() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        alice.move_to(INSIDE);
        bob.move_to(OUTSIDE);
        for (inside, expected) in [(true, &alice), (false, &bob)] {
            control.ok(filtered(ask(&control, &[&alice, &bob]), "District", inside));
            assert_eq!(reported_users(&control), [expected.id.as_str()]);
        }
        control.ok(filtered(ask_afresh(&control, &[&alice, &bob]), "district", true));
        alice.move_to(OUTSIDE);
        bob.move_to(EXCLAVE);
        assert_eq!(reported_users(&control), [bob.id.as_str()]);
        control
            .send(filtered(ask(&control, &[&alice]), "nowhere", true))
            .assert_status(403)
            .assert_warning("target client list");
    });
}

#[test]
fn refusals_have_the_warning_of_their_service() {
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let [targets, right, configuration] =
            [["192 ", "193 ", "194 "], ["191 ", "192 ", "193 "], ["244 ", "245 ", "246 "]][service as usize];
        bob.move_to(INSIDE);
        alice.send(ask(&alice, &[&bob])).assert_status(403).assert_warning(right);
        control.send(ask(&control, &[&mc.device("nobody", service)])).assert_status(403).assert_warning(targets);
        let change = ask(&control, &[&bob])
            .edit("<Request RequestId='q-1'></Request>", "<Configuration><TriggeringCriteria/></Configuration>");
        control.send(change).assert_status(403).assert_warning(configuration);
        [alice, control].iter().for_each(|radio| radio.none(Kind::LocationReport));
    });
}
