//! Users, positions, groups and areas; remote changes; reloading.

use mcxd::model::Transport;
use mcxd::ue::{Event, Topic};

use super::*;

#[tokio::test(flavor = "multi_thread")]
async fn a_user_shows_with_devices_groups_and_aliases() {
    let server = start("");
    let control = server.operator("control");
    let alice = server.radio_builder(&id("alice"), Transport::Udp).ue_label("cab").register().await.unwrap();
    alice.report_position(north(0)).await.unwrap();
    alice.affiliate([fire()]).await.unwrap();
    alice.activate_aliases([id("chief").parse().unwrap()]).await.unwrap();

    let device = &control.read("users/sip%3Aalice%40mc.example.org")["devices"][0];
    assert_eq!((&device["ue_label"], &device["position"]["stale"]), (&json!("cab"), &json!(false)));
    assert!((device["position"]["location"]["latitude"].as_f64().unwrap() - 47.0).abs() < 1e-4);
    let affiliations = json!([{ "group": FIRE, "status": "affiliated" }]);
    assert_eq!(
        device["clients"][0],
        json!({ "service": "mcptt", "affiliations": affiliations, "aliases": [id("chief")] })
    );
    for query in ["online=true", "search=engine", "search=CAB", "search=fire+service"] {
        assert_eq!(column(&control.read(&format!("users?{query}")), "id"), [id("alice")], "{query}");
    }
    control.get("users/sip:none@mc.example.org").expect_error(404, "unknown-user");

    let groups = control.read("groups");
    assert_eq!(column(&groups, "id"), [FIRE.to_owned(), id("police")]);
    assert_eq!(groups["items"][0]["services"][0]["affiliated"], 1);
    assert_eq!(column(&control.read(&format!("groups?after={FIRE}")), "id"), [id("police")]);
    let members = &control.read(&format!("groups/{FIRE}"))["members"];
    assert_eq!(column(members, "affiliated"), [r#"["mcptt"]"#, "[]", "[]"]);
    assert_eq!(column(&control.read(&format!("groups/{FIRE}?affiliated=mcptt"))["members"], "user"), [id("alice")]);
    let area = &control.read("areas")["items"][0];
    assert_eq!((&area["name"], area["shapes"][0]["outline"]["points"].as_array().unwrap().len()), (&json!("yard"), 3));
}

#[tokio::test(flavor = "multi_thread")]
async fn positions_can_be_limited_to_the_new_ones() {
    let server = start("");
    let control = server.operator("control");
    let _alice = server.radio_at("alice", north(0)).await;
    let between = control.read("status")["now"].as_str().unwrap().to_owned();
    let _bob = server.radio_at("bob", north(10)).await;
    assert_eq!(column(&control.read("positions"), "user"), [id("alice"), id("bob")]);
    assert_eq!(column(&control.read(&format!("positions?since={between}")), "user"), [id("bob")]);
}

#[test]
fn paging_visits_everyone_once_while_the_list_changes() {
    let site = site();
    let crew = |from: usize| (from..250).fold("id\n".to_owned(), |csv, n| csv + &id(&format!("crew-{n:03}")) + "\n");
    site.write("directory/crew.csv", crew(0));
    let server = start_at(site, "");
    let control = server.operator("control");
    let everyone = column(&control.read("users?limit=10000"), "id");
    let mut page = control.read("users");
    let mut seen = column(&page, "id");
    assert_eq!((seen.len(), everyone.len()), (100, 258));
    // These two have been listed already, so an offset would now skip two others.
    server.site.write("directory/crew.csv", crew(2));
    assert_eq!(control.send("POST", "reload", "").expect(200)["users"], 256);
    while let Some(next) = page["next"].as_str() {
        page = control.read(&format!("users?after={next}"));
        seen.extend(column(&page, "id"));
    }
    assert_eq!(seen, everyone);
}

#[test]
fn a_bad_directory_is_refused_with_its_line_and_changes_nothing() {
    let server = start("");
    let control = server.operator("control");
    server.site.write("directory/more.toml", "[[users]]\nid = \"sip:new@mc.example.org\"\nprofile = \"none\"\n");
    let message = control.send("POST", "reload", "").expect_error(422, "bad-directory");
    assert!(message.contains("more.toml:3: error"), "{message}");
    control.get(&format!("users/{}", id("new"))).expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_mandatory_change_gives_the_outcome_for_each_group() {
    let server = start("");
    let (control, bob) = (server.operator("control"), server.radio(&id("bob")).await);
    let change = |user, body: Value| control.send("POST", &format!("users/{}/affiliations", id(user)), body);
    let changes = change("bob", json!({ "affiliate": [FIRE, id("police")] })).expect(200);
    assert_eq!([&changes["changes"][0]["outcome"], &changes["changes"][1]["outcome"]], ["accepted", "refused"]);
    assert_eq!(bob.status(Topic::Affiliations).await.unwrap().groups(), [fire()]);
    change("bob", json!({ "deaffiliate": [FIRE] })).expect(200);
    assert_eq!(bob.status(Topic::Affiliations).await.unwrap().groups(), []);

    change("carol", json!({ "affiliate": [FIRE] })).expect_error(409, "unbound");
    change("bob", json!({ "affiliate": [FIRE], "deaffiliate": [FIRE] })).expect_error(400, "malformed");
    change("bob", json!({})).expect_error(400, "malformed");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_negotiated_change_asks_the_user_and_its_outcome_comes_on_the_stream() {
    let server = start("");
    let (control, bob) = (server.operator("control"), server.radio(&id("bob")).await);
    let mut stream = control.follow("events?kind=remote-change");
    let proposal = json!({ "mode": "negotiated", "affiliate": [FIRE] });
    let answer = control.send("POST", &format!("users/{}/affiliations", id("bob")), proposal).expect(202);
    assert_eq!(answer["changes"], json!([{ "group": FIRE, "affiliate": true, "outcome": null }]));
    bob.wait_for(|event| matches!(event, Event::Proposal(_)).then_some(())).await.unwrap();
    bob.affiliate([fire()]).await.unwrap();
    assert_eq!(stream.until("remote-change").1.data["detail"], format!("proposed: +{FIRE}"));
    assert_eq!(stream.event().data["detail"], format!("negotiated: +{FIRE} accepted"));
}
