//! The audit trail as JSON and as CSV.

use mcxd::ue::{Event, Raise};

use super::*;

fn rows(client: &Client, query: &str) -> Vec<csv::StringRecord> {
    let answer = client.get(&format!("audit?format=csv{query}"));
    assert_eq!((answer.status, answer.headers["content-type"].to_str().unwrap()), (200, "text/csv; charset=utf-8"));
    let text = answer.text.strip_prefix('\u{feff}').unwrap();
    assert!(text.starts_with("\"at\",\"kind\",\"service\",\"alert\",\"group\",\"actor\",\"subject\",\"detail\"\r\n"));
    csv::Reader::from_reader(text.as_bytes()).records().map(Result::unwrap).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_trail_tells_an_alerts_story_and_can_be_filtered_and_paged() {
    let server = start("");
    let (control, _alice) = (server.operator("control"), server.radio_at("alice", north(0)).await);
    let path = control.raise(CIRCLE);
    let alert = control.read_until(&path, |alert| alert["counts"]["acknowledged"] == 1);
    let between = control.read("status")["now"].as_str().unwrap().to_owned();
    control.send("DELETE", &path, "").expect(200);
    let story = ["raised", "entered", "acknowledged", "cancelled", "released"];
    control.read_until("audit", |page| column(page, "kind") == story);

    let kinds = |client: &Client, query: String| column(&client.read(&format!("audit?{query}")), "kind");
    assert_eq!(kinds(&control, format!("user={}", id("alice"))), ["entered", "acknowledged", "released"]);
    assert_eq!(kinds(&control, "kind=raised,cancelled&order=newest".into()), ["cancelled", "raised"]);
    assert_eq!(kinds(&control, format!("to={between}")), story[..3]);
    assert_eq!(kinds(&control, format!("from={between}&group={}", alert["group"].as_str().unwrap())), story[3..]);
    assert_eq!(kinds(&control, "service=mcdata".into()), [""; 0]);
    let next = control.read("audit?limit=2")["next"].as_str().unwrap().to_owned();
    assert_eq!(kinds(&control, format!("after={next}")), story[2..]);
    for query in ["kind=risen", "from=yesterday", "after=x", "format=xml"] {
        control.get(&format!("audit?{query}")).expect_error(400, "malformed");
    }

    let watcher = server.operator("watcher");
    assert_eq!(kinds(&watcher, format!("alert={}", alert["id"])), story);
    watcher.get("audit").expect_error(403, "not-authorised");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_radios_text_is_no_formula_in_the_csv() {
    let server = start("");
    let (control, alice) = (server.operator("control"), server.radio(&id("alice")).await);
    let formulas = ["=HYPERLINK(\"x\",\"Zürich\")", "+1+1", "-1+1", "@SUM(A1)"];
    for text in formulas {
        alice.raise(Raise::group(fire()).information(text)).await.unwrap();
    }
    control.read_until("audit?kind=raised", |page| column(page, "detail") == formulas);
    let details: Vec<_> = rows(&control, "&kind=raised").iter().map(|row| row[7].to_owned()).collect();
    assert_eq!(details, formulas.map(|text| format!("'{text}")));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_csv_holds_the_whole_trail_however_many_pages_that_is() {
    let server = start("store = \"memory\"");
    let control = server.operator("control");
    let mut radios = Vec::new();
    for name in ["alice", "bob", "carol", "clerk", "guest", "locator", "watcher"] {
        radios.push(server.radio_at(name, north(0)).await);
    }
    let alert = control.raise(CIRCLE);
    for criteria in ["role:none", CIRCLE].repeat(150) {
        control.send("PATCH", &alert, json!({ "criteria": criteria })).expect(200);
    }
    radios[0].wait_for(Event::alert).await.unwrap();
    let moves = 7 * 301;
    let listed = control.read_until("audit?kind=entered,left&limit=10000", |page| column(page, "at").len() == moves);
    let subjects: Vec<_> = rows(&control, "&kind=entered,left").iter().map(|row| row[6].to_owned()).collect();
    assert_eq!(subjects, column(&listed, "subject"));
    assert_eq!(rows(&control, "&limit=3").len(), 3);
}
