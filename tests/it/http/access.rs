//! Tokens, rights, and what does not show without a right.

use mcxd::ue::Raise;

use super::description::operations;
use super::*;

#[test]
fn nothing_under_the_api_answers_without_an_operators_token() {
    let server = start("");
    let stranger = Client::new(&server, None);
    let mut requests = operations(&server.operator("control").read("openapi.json"));
    requests.extend([("GET", "no-such-path"), ("PUT", "alerts")].map(|(method, path)| (method.into(), path.into())));
    let nearly = token("control");
    for client in [
        stranger.clone(),
        stranger.with("Authorization", "Bearer "),
        stranger.with("Authorization", &format!("Bearer {}", &nearly[..nearly.len() - 1])),
        stranger.with("Authorization", &format!("Basic {nearly}")),
    ] {
        for (method, path) in &requests {
            let answer = client.send(method, &path.replace("{id}", "1"), "");
            answer.expect_error(401, "unauthenticated");
            assert_eq!(answer.headers["www-authenticate"], "Bearer realm=\"mcxd\"");
        }
    }
    stranger.with("Authorization", &format!("bearer {nearly}")).read("status");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_operator_without_rights_is_refused_everything_that_tells_or_changes_anything() {
    let server = start("");
    let (control, guest, _alice) =
        (server.operator("control"), server.operator("guest"), server.radio(&id("alice")).await);
    let (alert, alice) = (control.raise(CIRCLE), format!("users/{}", id("alice")));
    let (group, history) = (format!("groups/{FIRE}"), format!("audit?{}", alert.replace("s/", "=")));
    for path in
        ["alerts", &alert, "users", &alice, "positions", &group, "events", "audit", "audit?format=csv", &history]
    {
        guest.get(path).expect_error(403, "not-authorised");
    }
    for (method, path, body) in [
        ("POST", "alerts", json!({ "criteria": CIRCLE })),
        ("POST", "alerts", json!({ "group": FIRE })),
        ("PATCH", &alert, json!({ "criteria": "role:driver" })),
        ("POST", "preview", json!({ "criteria": "role:driver" })),
        ("POST", &format!("{alice}/affiliations"), json!({ "affiliate": [FIRE] })),
        ("POST", &format!("{alice}/affiliations"), json!({ "affiliate": [FIRE], "mode": "negotiated" })),
        ("PUT", &format!("{group}/call"), json!({ "ongoing": true })),
        ("POST", "reload", json!({})),
        ("PUT", "trace", json!({ "users": [] })),
    ] {
        guest.send(method, path, body).expect_error(403, "not-authorised");
    }
    guest.send("DELETE", &alert, "").expect_error(403, "not-authorised");
    assert_eq!(guest.read("groups")["items"], json!([]));

    assert_eq!(column(&control.read("alerts?active=true"), "criteria"), [CIRCLE]);
    let refusals = format!("audit?kind=refused&user={}", id("guest"));
    let refusals = control.read_until(&refusals, |page| column(page, "kind").len() == 7);
    assert_eq!(column(&refusals, "detail")[0], "adhoc-alert: the user lacks the right");
}

#[tokio::test(flavor = "multi_thread")]
async fn positions_show_only_with_request_location() {
    let server = start("");
    let alice = server.radio_at("alice", north(0)).await;
    alice.raise(Raise::adhoc("near:500").at(north(0))).await.unwrap();
    let [control, watcher, clerk] = ["control", "watcher", "clerk"].map(|name| server.operator(name));
    let user = format!("users/{}", id("alice"));
    for (blind, path) in [(&watcher, "alerts"), (&clerk, "users"), (&clerk, &user)] {
        assert!(control.get(path).text.contains("latitude"));
        assert!(!blind.read(path).to_string().contains("latitude"), "{path}");
    }
    clerk.get("positions").expect_error(403, "not-authorised");

    let alert = &watcher.read("alerts")["items"][0]["id"];
    for criteria in [CIRCLE, "role:driver and not area:yard", "near:10", "sai:4660", "role:driver, not sai:1"] {
        let answer = watcher.send("POST", "preview", json!({ "criteria": criteria, "alert": alert }));
        assert_eq!(answer.expect_error(403, "not-authorised"), "this needs the right request-location", "{criteria}");
    }
    assert_eq!(watcher.send("POST", "preview", json!({ "criteria": "role:driver" })).expect(200)["count"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn groups_and_aliases_show_only_with_see_affiliations() {
    let server = start("");
    let alice = server.radio(&id("alice")).await;
    alice.affiliate([fire()]).await.unwrap();
    alice.activate_aliases([id("chief").parse().unwrap()]).await.unwrap();
    let [clerk, locator, watcher] = ["clerk", "locator", "watcher"].map(|name| server.operator(name));
    assert_eq!(column(&clerk.read("users?search=CHIEF"), "id"), [id("alice")]);
    assert_eq!(locator.read("users?search=chief")["items"], json!([]));
    let seen = locator.read("users").to_string();
    assert!(seen.contains("Engine 7") && !seen.contains(FIRE) && !seen.contains("chief"), "{seen}");
    for criteria in [format!("affiliated:{FIRE}"), "alias:*".to_owned()] {
        watcher.send("POST", "preview", json!({ "criteria": criteria })).expect_error(403, "not-authorised");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_stream_holds_only_what_the_operator_may_see() {
    let server = start("");
    let [control, watcher, clerk] = ["control", "watcher", "clerk"].map(|name| server.operator(name));
    let (mut watched, mut filed) = (watcher.follow("events"), clerk.follow("events"));
    let _alice = server.radio(&id("alice")).await;
    let change = |body: Value| control.send("POST", &format!("users/{}/affiliations", id("alice")), body).expect(200);
    watcher.send("POST", "alerts", json!({ "criteria": CIRCLE })).expect(403);
    control.send("POST", "reload", "").expect(200);
    change(json!({ "affiliate": [FIRE] }));
    control.raise(CIRCLE);
    change(json!({ "deaffiliate": [FIRE] }));
    assert_eq!(watched.until("raised").0, ["ready"]);
    assert_eq!(
        [filed.event().name, filed.event().name, filed.event().name],
        ["ready", "remote-change", "remote-change"]
    );
}

#[test]
fn a_reload_that_takes_a_right_away_ends_the_open_stream() {
    let server = start("");
    let watcher = server.operator("watcher");
    let mut stream = watcher.follow("events");
    assert_eq!(stream.event().name, "ready");
    server.site.write("directory/users.csv", USERS.replace(",watcher", ","));
    server.operator("control").send("POST", "reload", "").expect(200);
    assert!(stream.frame().is_none());
    watcher.get("alerts").expect_error(403, "not-authorised");
}
