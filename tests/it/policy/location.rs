//! Location reports and their configuration (TS 23.280 10.9.2, TS 24.379 13.2.2, 13.2.4).

use super::location_requests::{ask, coordinate};
use super::{INSIDE, OUTSIDE, in_each_service};
use crate::support::sim::{Kind, Radio, Request, location, secs};

const LABEL: &str = "<ue-label xmlns=\"urn:mcxd:ns:extensions:1.0\">cab &amp; crew</ue-label>";

/// The normal and the emergency period of the one configuration that came.
#[track_caller]
fn periods(radio: &Radio) -> Vec<String> {
    radio.system.sim.advance(secs(2));
    radio.one(Kind::LocationConfiguration).each("PeriodicReport", |period| period.text().to_owned())
}

fn report_of(radio: &Radio, content: &str) -> Request {
    let (service, (media, _)) = (radio.service, location(radio.service, INSIDE));
    let namespace = format!("urn:3gpp:ns:{service}LocationInfo:1.0");
    let text = format!(
        "<location-info xmlns='{namespace}'><Report ReportType='NonEmergency'>{content}</Report></location-info>"
    );
    radio.request("MESSAGE").part((media, text))
}

#[test]
fn the_configuration_follows_authorisation_once() {
    in_each_service("location = { interval_s = 90, distance_m = 300 }", |mc, service| {
        let [bob] = mc.radios_in(service, ["bob"]);
        let configuration = bob.one(Kind::LocationConfiguration);
        configuration.assert_field("request-uri", &bob.id).assert_field("PeriodicReport", "90");
        configuration
            .assert_field("TravelledDistance", "300")
            .assert_header("P-Asserted-Identity", &format!("<{}>", mc.uri(service.as_str())));
        assert_eq!(configuration.parts()[1].0, format!("application/vnd.3gpp.{service}-location-info+xml"));
        bob.register();
        bob.none(Kind::LocationConfiguration);
    });
}

#[test]
fn the_configuration_can_be_left_to_another_server() {
    in_each_service("location.configure = false", |mc, service| {
        let [alice, bob] = mc.radios_in(service, ["alice", "bob"]);
        alice.raise(&format!("user:{}", bob.id));
        mc.sim.advance(secs(5));
        [alice, bob].iter().for_each(|radio| radio.none(Kind::LocationConfiguration));
    });
}

#[test]
fn the_initiator_and_the_participants_report_faster_while_they_are_in_an_alert() {
    in_each_service("", |mc, service| {
        let [alice, bob, carol] = mc.radios_in(service, ["alice", "bob", "carol"]);
        [&alice, &bob, &carol].iter().for_each(|radio| assert_eq!(periods(radio), ["60", "5"]));
        bob.move_to(INSIDE);
        let group = alice.raise("area:district");
        bob.none(Kind::LocationConfiguration);
        [&alice, &bob].iter().for_each(|radio| assert_eq!(periods(radio), ["5", "5"]));
        carol.none(Kind::LocationConfiguration);

        carol.move_to(INSIDE);
        assert_eq!(periods(&carol), ["5", "5"]);
        bob.move_to(OUTSIDE);
        assert_eq!(periods(&bob), ["60", "5"]);
        let [second] = mc.radios_in(service, ["carol"]);
        assert_eq!(periods(&second), ["5", "5"]);

        mc.restart();
        mc.sim.advance(secs(2));
        [&alice, &carol].iter().for_each(|radio| drop(radio.take_all()));
        alice.ok(alice.adhoc_cancellation(&group, &[]));
        [&alice, &carol].iter().for_each(|radio| assert_eq!(periods(radio), ["60", "5"]));
    });
}

#[test]
fn the_pace_drops_only_with_the_last_alert_and_a_group_alert_quickens_only_its_sender() {
    in_each_service("", |mc, service| {
        let [alice, dave] = mc.radios_in(service, ["alice", "dave"]);
        [&alice, &dave].iter().for_each(|radio| drop(periods(radio)));
        for group in ["fire", "fire", "medic"] {
            alice.ok(alice.group_alert(group));
        }
        assert_eq!(periods(&alice), ["5", "5"]);
        alice.ok(alice.group_cancellation("fire", &[]));
        mc.sim.advance(secs(2));
        [&alice, &dave].iter().for_each(|radio| radio.none(Kind::LocationConfiguration));
        alice.ok(alice.group_cancellation("medic", &[]));
        assert_eq!(periods(&alice), ["60", "5"]);
    });
}

#[test]
fn every_field_of_a_report_is_kept_and_passed_on() {
    let (ecgi, neighbour) = (format!("310260{:028b}", 0x1a2b), format!("310260{:028b}", 7));
    let ncgi = format!("310260{:036b}", 0x1a2b);
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        let measured = (mc.sim.now() - secs(3)).to_string();
        let content = format!(
            "<TriggerId>periodic</TriggerId><CurrentLocation>\
             <CurrentServingEcgi><Ecgi>{ecgi}</Ecgi></CurrentServingEcgi>\
             <NeighbouringEcgi><Ecgi>{neighbour}</Ecgi></NeighbouringEcgi>\
             <MbmsSaId><SaId>4660</SaId></MbmsSaId><MbsfnArea><MbsfnAreaId>9</MbsfnAreaId></MbsfnArea>\
             <CurrentCoordinate><longitude><threebytes>14056436</threebytes></longitude>\
             <latitude><threebytes>11613906</threebytes></latitude><anyExt><altitude><twobytes>-35</twobytes></altitude>\
             <horizontalaccuracy><onebyteunsignedhalfrange>10</onebyteunsignedhalfrange></horizontalaccuracy>\
             <verticalaccuracy><onebyteunsignedhalfrange>20</onebyteunsignedhalfrange></verticalaccuracy></anyExt>\
             </CurrentCoordinate><anyExt><locTimestamp>{measured}</locTimestamp>\
             <FunctionalAlias>sip:chief@mc.example.org</FunctionalAlias>\
             <CurrentServingNcgi><Ncgi>{ncgi}</Ncgi></CurrentServingNcgi>\
             <CL_BearingAndSpeed><BearingAndSpeed>310E0036000202</BearingAndSpeed></CL_BearingAndSpeed></anyExt>\
             </CurrentLocation><anyExt>{LABEL}</anyExt>"
        );
        bob.ok(report_of(&bob, &content));
        control.ok(ask(&control, &[&bob]));
        let report = control.one(Kind::LocationReport);
        for (name, value) in [
            ("CurrentServingEcgi", ecgi.as_str()),
            ("NeighbouringEcgi", &neighbour),
            ("Ncgi", &ncgi),
            ("MbmsSaId", "4660"),
            ("MbsfnArea", "9"),
            ("longitude", "14056436"),
            ("latitude", "11613906"),
            ("altitude", "-35"),
            ("horizontalaccuracy", "10"),
            ("verticalaccuracy", "20"),
            ("locTimestamp", &measured),
            ("FunctionalAlias", "sip:chief@mc.example.org"),
            ("BearingAndSpeed", "310E0036000202"),
            ("ue-label", "cab & crew"),
        ] {
            report.assert_field(name, value);
        }
    });
}

#[test]
fn of_several_measurements_in_the_early_form_the_newest_counts() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        let measurement = |(latitude, age)| measurement(&bob, age, &point(latitude), "");
        bob.ok(report_of(&bob, &[(100, 9), (200, 1), (300, 5)].map(measurement).concat()));
        control.ok(ask(&control, &[&bob]));
        control.one(Kind::LocationReport).assert_field("latitude", "200").assert_field("longitude", "5");
    });
}

/// One measurement, taken `age` seconds ago. `place` stands before its `anyExt`, and `more` inside.
fn measurement(radio: &Radio, age: u64, place: &str, more: &str) -> String {
    let at = radio.system.sim.now() - secs(age);
    format!("<CurrentLocation>{place}<anyExt><locTimestamp>{at}</locTimestamp>{more}</anyExt></CurrentLocation>")
}

fn point(latitude: u32) -> String {
    format!("<CurrentCoordinate><longitude>5</longitude><latitude>{latitude}</latitude></CurrentCoordinate>")
}

fn velocity(speed: u16) -> (String, String) {
    let octets = format!("000E{speed:04X}000000");
    (format!("<CL_BearingAndSpeed><BearingAndSpeed>{octets}</BearingAndSpeed></CL_BearingAndSpeed>"), octets)
}

#[test]
fn the_measurements_of_one_report_add_up_in_whatever_order() {
    let ecgi = format!("310260{:028b}", 7);
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        let measurements = [
            measurement(&bob, 1, "", &velocity(80).0),
            measurement(&bob, 2, &format!("<CurrentServingEcgi><Ecgi>{ecgi}</Ecgi></CurrentServingEcgi>"), ""),
            measurement(&bob, 2, "", "<altitude><twobytes>410</twobytes></altitude>"),
            measurement(&bob, 5, &point(100), ""),
        ];
        bob.ok(report_of(&bob, &measurements.concat()));
        control.ok(ask(&control, &[&bob]));
        let report = control.one(Kind::LocationReport);
        report.assert_field("latitude", "100").assert_field("CurrentServingEcgi", &ecgi);
        report.assert_field("altitude", "410").assert_field("BearingAndSpeed", &velocity(80).1);
    });
}

#[test]
fn the_newest_altitude_is_kept_whatever_was_measured_after_it() {
    let cell = format!("<CurrentServingEcgi><Ecgi>310260{:028b}</Ecgi></CurrentServingEcgi>", 7);
    let altitude = |metres: u16| format!("<altitude><twobytes>{metres}</twobytes></altitude>");
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        let send = |age, place: &str, more: &str| bob.ok(report_of(&bob, &measurement(&bob, age, place, more)));
        let expect = |metres: &str| {
            control.ok(ask(&control, &[&bob]));
            let report = control.one(Kind::LocationReport);
            report.assert_field("latitude", "200").assert_field("altitude", metres);
            report.assert_field("BearingAndSpeed", &velocity(80).1);
        };
        send(9, &point(100), &altitude(400));
        send(3, "", &velocity(80).0);
        send(6, &point(200), &altitude(410));
        expect("410");
        send(4, "", &altitude(420));
        expect("420");
        send(1, &cell, "");
        expect("420");
    });
}

#[test]
fn a_speed_alone_is_kept_in_order_and_neither_moves_nor_freshens_the_position() {
    in_each_service("location.stale_after_s = 60", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let send = |age, place: &str, more: &str| bob.ok(report_of(&bob, &measurement(&bob, age, place, more)));
        let known = || {
            control.ok(ask(&control, &[&bob]));
            let report = control.one(Kind::LocationReport);
            (report.field("latitude").unwrap(), report.field("BearingAndSpeed"))
        };
        send(9, &point(100), "");
        send(3, "", &velocity(80).0);
        send(4, "", &velocity(70).0);
        assert_eq!(known(), ("100".to_owned(), Some(velocity(80).1)));
        send(5, &point(200), &velocity(60).0);
        assert_eq!(known(), ("200".to_owned(), Some(velocity(80).1)));
        send(1, &point(300), "");
        assert_eq!(known(), ("300".to_owned(), None));

        mc.sim.advance(secs(90));
        send(0, "", &velocity(80).0);
        alice.raise("circle:0;0;1000");
        bob.none(Kind::Alert);
        send(0, &point(300), "");
        bob.one(Kind::Alert);
    });
}

#[test]
fn an_overtaken_report_still_gives_what_the_later_one_lacks() {
    let cell = |number: u32| format!("310260{number:028b}");
    let served = |number| format!("<CurrentServingEcgi><Ecgi>{}</Ecgi></CurrentServingEcgi>", cell(number));
    in_each_service("", |mc, service| {
        let [alice, bob, control] = mc.radios_in(service, ["alice", "bob", "control"]);
        let send = |age, place: &str| bob.ok(report_of(&bob, &measurement(&bob, age, place, "")));
        let expect = |latitude, number| {
            control.ok(ask(&control, &[&bob]));
            control
                .one(Kind::LocationReport)
                .assert_field("latitude", latitude)
                .assert_field("CurrentServingEcgi", &cell(number));
        };
        alice.raise("circle:0;0;1000");
        send(20, &point(900_000));
        send(10, &served(1));
        send(12, &(served(2) + &point(100)));
        bob.one(Kind::Alert);
        send(15, &point(200));
        expect("100", 1);
        send(2, &point(300));
        send(5, &(served(3) + &point(400)));
        expect("300", 3);
    });
}

#[test]
fn a_report_may_name_its_sender_by_any_id_but_nobody_else() {
    in_each_service("", |mc, service| {
        let [bob, control] = mc.radios_in(service, ["bob", "control"]);
        let about = |user: &str, place| {
            let uri = format!("<{service}-reporting-uri>{}</{service}-reporting-uri><CurrentLocation>", mc.uri(user));
            bob.report(place).edit("<CurrentLocation>", &uri)
        };
        bob.ok(about("bob", INSIDE));
        bob.ok(about("bob-data", INSIDE));
        bob.send(about("alice", OUTSIDE)).assert_status(403).assert_warning("another user");
        control.ok(ask(&control, &[&bob]));
        control.one(Kind::LocationReport).assert_field("latitude", &coordinate(INSIDE));
    });
}

#[test]
fn an_alert_has_the_label_of_its_device_or_else_the_directorys() {
    in_each_service("", |mc, service| {
        let [handheld, cab, dave] = mc.radios_in(service, ["bob", "bob", "dave"]);
        cab.ok(cab.report(INSIDE).edit("</Report>", &format!("<anyExt>{LABEL}</anyExt></Report>")));
        for (radio, label) in [(cab, "cab & crew"), (handheld, "pool radio")] {
            radio.ok(radio.group_alert("fire"));
            dave.one(Kind::Alert).assert_field("ue-label", label);
        }
    });
}
