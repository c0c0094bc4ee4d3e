//! Health, metrics, the log and the trace switch.

use std::fs::OpenOptions;
use std::process::Command;

use mcxd::model::Transport;
use mcxd::ue::{Event, Raise};
use nix::sys::stat::Mode;

use super::*;
use crate::support::postgres::Postgres;
use crate::support::process::{PATIENCE, Program, Signal, eventually, listeners, own_address};

/// Waits until the metrics have all these lines, and returns them.
#[track_caller]
fn metrics_with(server: &Process, lines: &[&str]) -> String {
    let client = Client::new(server, None);
    eventually(&format!("{lines:#?} among the metrics"), || {
        Some(client.get("/metrics").text).filter(|text| lines.iter().all(|line| text.lines().any(|has| has == *line)))
    })
}

#[track_caller]
fn wait_for_readiness(server: &Process, status: u16, word: &str) {
    let client = Client::new(server, None);
    eventually(word, || {
        Some(client.get("/readyz")).filter(|answer| (answer.status, answer.text.trim()) == (status, word))
    });
    assert_eq!(client.get("/healthz").status, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_metrics_count_what_happened_and_name_nobody() {
    let server = start("");
    let (alice, bob) = (server.radio_at("alice", north(0)).await, server.radio_at("bob", north(0)).await);
    alice.raise(Raise::adhoc(CIRCLE)).await.unwrap();
    bob.raise(Raise::adhoc("area:nowhere")).await.unwrap_err();
    server.operator("guest").get(&format!("users/{}", id("alice"))).expect(403);
    server.operator("guest").get("/alice").expect(404);
    let text = metrics_with(
        &server,
        &[
            r#"mcxd_requests_total{procedure="adhoc-alert",status="200"} 1"#,
            r#"mcxd_requests_total{procedure="adhoc-alert",status="403"} 1"#,
            r#"mcxd_refusals_total{reason="bad-criteria"} 1"#,
            r#"mcxd_http_requests_total{method="GET",route="/api/v1/users/{id}",status="403"} 1"#,
            r#"mcxd_bindings{service="mcptt"} 2"#,
            r#"mcxd_active_alerts{kind="adhoc"} 1"#,
            r#"mcxd_participants{status="acknowledged"} 1"#,
            r#"mcxd_queue_depth{queue="undelivered"} 0"#,
            r#"mcxd_role{role="active"} 1"#,
            "mcxd_alert_last_acknowledgement_seconds_count 1",
            "mcxd_store_up 1",
        ],
    );
    assert!(!text.contains("alice") && !text.contains("sip:"), "{text}");

    // The histogram holds the very interval that the alert's own record shows.
    let control = server.operator("control");
    let alert = control.read(&format!("alerts/{}", control.read("alerts")["items"][0]["id"]));
    let time = |value: &Value| value.as_str().unwrap().parse::<mcxd::model::Time>().unwrap();
    let taken = time(&alert["participants"]["items"][0]["acknowledged_at"]).since(time(&alert["raised_at"]));
    let sum = text.lines().find_map(|line| line.strip_prefix("mcxd_alert_last_acknowledgement_seconds_sum ")).unwrap();
    assert!((sum.parse::<f64>().unwrap() - taken.as_secs_f64()).abs() < 1e-6, "{sum} {taken:?}");

    let documented = include_str!("../../../docs/api.md");
    for name in text.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()) {
        assert!(name.starts_with("mcxd_") && documented.contains(&format!("`{name}")), "{name}");
    }
}

#[test]
fn a_partners_health_shows_in_the_status_and_the_metrics() {
    let (here, there) = (site(), Site::new());
    let link = |domain, site: &Site| {
        format!(
            r#"{{ domain = "{domain}", next_hop = "sip:{};transport=tcp", trusted = ["{}"] }}"#,
            site.address(),
            site.ip()
        )
    };
    let (to_there, to_nobody) = (link("up.example.org", &there), link("down.example.org", &Site::new()));
    there.write("directory/users.csv", "id\nsip:dave@up.example.org\n");
    let _partner = there.start(&format!("domain = \"up.example.org\"\npartners = [{}]", link("mc.example.org", &here)));
    let server = start_at(here, &format!("partners = [{to_there}, {to_nobody}]"));
    metrics_with(
        &server,
        &[r#"mcxd_partner_up{domain="up.example.org"} 1"#, r#"mcxd_partner_up{domain="down.example.org"} 0"#],
    );
    let partners = &server.operator("guest").read("status")["partners"];
    assert_eq!([&partners[0]["up"], &partners[1]["up"]], [true, false]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_node_is_ready_only_while_it_leads_a_store_that_works() {
    let mut postgres = Postgres::start();
    let store = format!("store = \"{}\"", postgres.url());
    let mut first = start(&store);
    wait_for_readiness(&first, 200, "active");
    let second = start(&store);
    let control = second.operator("control");
    wait_for_readiness(&second, 503, "standby");
    metrics_with(&second, &[r#"mcxd_role{role="standby"} 1"#]);
    assert_eq!(control.read("status")["role"], "standby");
    for path in ["alerts", "events"] {
        control.get(path).expect_error(503, "unavailable");
    }
    control.send("POST", "alerts", json!({ "criteria": CIRCLE })).expect_error(503, "unavailable");

    first.stop(Signal::SIGTERM);
    wait_for_readiness(&second, 200, "active");
    let alice = second.radio_at("alice", north(0)).await;
    postgres.stop();
    control.raise(CIRCLE);
    alice.wait_for(Event::alert).await.unwrap();
    wait_for_readiness(&second, 503, "store-failed");
    metrics_with(&second, &["mcxd_store_up 0"]);
    control.send("PUT", &format!("groups/{FIRE}/call"), json!({ "ongoing": true })).expect_error(503, "unavailable");
    control.get("audit").expect_error(503, "unavailable");
    postgres.start_again();
    wait_for_readiness(&second, 200, "active");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_json_log_has_the_call_id_and_the_switch_traces_one_user() {
    let mut server = start("log.format = \"json\"");
    let control = server.operator("control");
    let (alice, bob) = (server.radio(&id("alice")).await, server.radio(&id("bob")).await);
    control.send("PUT", "trace", json!({ "users": [id("alice")] })).expect(200);
    bob.report_position(north(9000)).await.unwrap();
    alice.raise(Raise::adhoc("role:none").information("while traced")).await.unwrap();
    control.send("PUT", "trace", json!({ "users": [] })).expect(200);
    alice.raise(Raise::adhoc("role:none").information("no longer traced")).await.unwrap();
    assert!(server.stop(Signal::SIGTERM).success());

    let log = server.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let raised = lines.iter().find(|line| line["message"] == "ad hoc alert raised").unwrap();
    let traced: Vec<_> = lines.iter().filter_map(|line| line["sip"].as_str()).collect();
    let request = traced.iter().find(|sip| sip.contains("while traced")).unwrap();
    assert!(request.contains(&format!("Call-ID: {}", raised["call_id"].as_str().unwrap())), "{request}");
    assert!(!log.contains("sip:bob") && !log.contains("no longer traced") && !log.contains(&token("control")), "{log}");
    assert!(lines.iter().any(|line| line["message"] == "stopping"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_log_that_nobody_reads_does_not_stop_the_server() {
    let (site, address) = (site(), own_address());
    let settings = format!("sip.listen = [\"udp:{address}\"]\nlog.trace_users = [\"{}\"]", id("alice"));
    site.write("mcxd.toml", format!("{BARE_CONFIG}{settings}"));
    nix::unistd::mkfifo(&site.path("log"), Mode::S_IRWXU).unwrap();
    let _unread = OpenOptions::new().read(true).write(true).open(site.path("log")).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", "exec \"$0\" serve 2>log", env!("CARGO_BIN_EXE_mcxd")]).current_dir(site.path(""));
    let mut server = Program::spawn(command.env_remove("RUST_LOG"));
    assert_eq!(listeners(&mut server)[0].transport, Transport::Udp);
    let builder = Radio::builder(id("alice").parse().unwrap(), address.to_string()).timeout(PATIENCE);
    let alice = builder.register().await.unwrap();
    // Each is over a kilobyte in the log, and a pipe holds 64.
    for metres in 0..300 {
        alice.report_position(north(metres)).await.unwrap();
    }
    assert!(server.stop(Signal::SIGTERM).success());
}
