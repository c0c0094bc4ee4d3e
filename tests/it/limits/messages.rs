//! The limits on one message, and on what one user may hold.

use mcxd::model::Service;

use super::start;
use crate::support::crew::{self, FIRE};
use crate::support::process::{Program, Site, mcxd};
use crate::support::sim::{Request, info};
use crate::support::wire::{Line, info_of, warning_of};

#[track_caller]
fn assert_refused(line: &mut Line, request: &Request, status: u16, cause: &str) {
    let response = line.expect(request, status);
    assert!(warning_of(&response).contains(cause), "{response:?}");
}

fn report_with(xml: &str) -> Request {
    crew::report("alice").edit("<anyExt/>", &format!("<anyExt>{xml}</anyExt>"))
}

fn nested_multipart(depth: usize) -> Request {
    let wrap = |(media, text), level| {
        (
            format!("multipart/mixed;boundary=b{level}"),
            format!("--b{level}\r\nc: {media}\r\n\r\n{text}\r\n--b{level}--"),
        )
    };
    let cancellation = info(Service::Mcptt, &[("request-uri", FIRE), ("alert-ind", "false")]);
    crew::message("alice", &[]).without_body().part((0..depth).fold(cancellation, wrap))
}

#[test]
fn a_message_beyond_a_limit_is_refused_and_its_connection_lives_on() {
    // A report has 8 headers, and 8 elements of which `anyExt` is 4 deep.
    type Case = (fn(usize) -> Request, usize, u16, &'static str);
    let cases: [Case; 8] = [
        (|kib| report_with(&" ".repeat(kib << 10)), 1023, 413, "too large"),
        (|count| (8..count).fold(crew::report("alice"), |report, _| report.add("Z", 1)), 128, 400, "too many header"),
        (|bytes| crew::report("alice").add("Z", "x".repeat(bytes - 1)), 16 << 10, 400, "header field is too long"),
        (|depth| report_with(&("<a>".repeat(depth - 4) + &"</a>".repeat(depth - 4))), 32, 400, "more than 32 deep"),
        (|count| report_with(&"<a/>".repeat(count - 9)), 50_000, 400, "more than 50000 elements"),
        (
            |count| report_with(&format!("<a {}/>", (0..count).map(|n| format!("a{n}='' ")).collect::<String>())),
            64,
            400,
            "more than 64 attributes",
        ),
        (
            |count| (1..count).fold(crew::report("alice"), |report, _| report.part(("text/plain", "x"))),
            16,
            400,
            "16 parts",
        ),
        (nested_multipart, 3, 400, "more than 3 deep"),
    ];
    let (_server, mut core) = start("");
    for (request, limit, status, cause) in cases {
        assert_refused(&mut core, &request(limit + 1), status, cause);
        core.expect(&request(limit), 200);
    }
    let entities = "<!DOCTYPE location-info [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;&a;'>]><location-info ";
    assert_refused(&mut core, &report_with("&b;").edit("<location-info ", entities), 400, "DOCTYPE");
}

#[test]
fn a_message_that_is_too_large_is_refused_before_its_body_comes() {
    let (server, mut core) = start("message_bytes = 4096");
    let head = String::from_utf8(core.render(&crew::request("MESSAGE", "alice"))).unwrap();
    core.write(head.replace("Content-Length: 0", "Content-Length: 4000000000").as_bytes());
    assert_eq!(core.response().status, 413);

    Line::udp(server.site.ip(), server.site.address()).expect(&report_with(&" ".repeat(4096)), 413);
}

#[test]
fn a_head_without_end_gets_413_and_costs_its_connection() {
    let (_server, mut core) = start("");
    let head = String::from_utf8(core.render(&crew::options())).unwrap();
    core.write(format!("{}\r\nX: {}", head.trim_end(), "x".repeat(64 << 10)).as_bytes());
    assert_eq!(core.wait_until_closed(), [413]);
}

#[test]
fn criteria_beyond_a_limit_get_warning_187_and_the_log_has_the_cause() {
    let polygon = |points: usize| {
        let angles = (0..points).map(|point| point as f64 * std::f64::consts::TAU / points as f64);
        let corners: Vec<_> =
            angles.map(|angle| format!("{:.6};{:.6}", 48.0 + angle.sin(), 2.0 + angle.cos())).collect();
        format!("polygon:{}", corners.join(";"))
    };
    let terms = |count| vec!["sai:1"; count].join(",");
    let text = |bytes: usize| format!("role:{}", "x".repeat(bytes - 5));
    let (mut server, mut core) = start("");
    for (inside, beyond, cause) in [
        (polygon(1000), polygon(1001), "points"),
        (terms(10_000), terms(10_001), "more than 10000 terms"),
        (text(512 << 10), text((512 << 10) + 1), "longer than 524288 bytes"),
    ] {
        core.expect(&crew::adhoc_alert("alice", &inside), 200);
        assert_refused(&mut core, &crew::adhoc_alert("alice", &beyond), 403, "\"187 ");
        server.wait_for_log(cause);
    }
}

#[test]
fn labels_that_go_round_or_too_deep_stop_the_directory_from_loading() {
    let chain = |length: usize| {
        (1..length).map(|n| format!("l{n} = 'l{}'\n", n + 1)).collect::<String>() + &format!("l{length} = 'sai:1'")
    };
    for (labels, cause) in
        [(chain(8), None), (chain(10), Some("more than 8 deep")), ("a = 'b'\nb = 'not a'".into(), Some("itself"))]
    {
        let site = Site::new();
        site.write("mcxd.toml", "domain = 'mc.example.org'\ndirectory = 'labels.toml'");
        site.write("labels.toml", format!("[criteria]\n{labels}"));
        let mut check = Program::spawn(mcxd(["check", "--config"]).arg(site.path("mcxd.toml")));
        assert_eq!(check.wait().success(), cause.is_none());
        assert!(check.log().contains(cause.unwrap_or_default()));
    }
}

#[test]
fn an_alert_with_very_long_texts_still_fits_a_datagram() {
    let (server, mut core) = start("");
    let mut carol = Line::udp(server.site.ip(), server.site.address());
    carol.expect(&crew::register("carol"), 200);

    let (criteria, information) = (format!("member:{FIRE}") + &",sai:1".repeat(9000), "Fire & smoke. ".repeat(9000));
    let fields = [("adhoc-alert-ind", "true"), ("criteria", &criteria), ("adhoc-additional-information", &information)];
    core.expect(&crew::message("alice", &fields), 200);
    let alert = info_of(&carol.notification(true));
    let kept = alert.additional_information.unwrap();
    assert!(kept.len() > 20_000 && information.starts_with(kept.strip_suffix('…').unwrap()));
    assert_eq!(alert.criteria, None);
}

#[test]
fn one_users_alerts_do_not_use_up_anothers() {
    let (_server, mut core) = start("alerts_per_user = 2\nalerts = 3");
    core.expect(&crew::group_alert("alice", true), 200);
    core.expect(&crew::adhoc_alert("alice", "near:10"), 200);
    assert_refused(&mut core, &crew::adhoc_alert("alice", "near:10"), 403, "too many alerts");
    // Pressing the button again is no further alert.
    core.expect(&crew::group_alert("alice", true), 200);

    core.expect(&crew::adhoc_alert("bob", "near:10"), 200);
    assert_refused(&mut core, &crew::adhoc_alert("bob", "near:10"), 503, "alerts");
    core.expect(&crew::group_alert("alice", false), 200);
    core.expect(&crew::adhoc_alert("alice", "near:10"), 200);
}

#[test]
fn at_the_limit_a_subscription_can_only_replace_its_like() {
    let (_server, mut core) = start("subscriptions_per_user = 1");
    core.expect(&crew::subscribe("alice", "alice"), 200);
    let aliases = [("request-uri", &*crew::id("alice")), ("request-type", "functional-alias-status-determination")];
    let another = crew::subscribe("alice", "alice").without_body().part(info(Service::Mcptt, &aliases));
    assert_refused(&mut core, &another, 403, "too many subscriptions");
    core.expect(&crew::subscribe("alice", "alice"), 200);
    core.expect(&crew::subscribe("bob", "bob"), 200);
}

#[test]
fn a_device_beyond_the_limit_takes_the_place_of_the_oldest() {
    let (_server, mut core) = start("devices_per_user = 2");
    let mut register =
        |device| core.expect(&crew::register("carol").set("Contact", format!("<sip:{device}@{{local}}>")), 200);
    let [_, _, last] = ["one", "two", "three"].map(&mut register);
    let mut devices: Vec<_> = last.addresses("Contact").filter_map(|contact| contact.uri.split('@').next()).collect();
    devices.sort_unstable();
    assert_eq!(devices, ["sip:three", "sip:two"]);
}
