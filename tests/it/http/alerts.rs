//! Raising, reading, modifying and cancelling alerts.

use mcxd::model::{Service, Transport};
use mcxd::ue::{Cancel, Event, Raise};
use serde_json::json;

use super::*;

fn counts(acknowledged: u32, pending: u32, failed: u32, left: u32) -> Value {
    json!({ "acknowledged": acknowledged, "pending": pending, "failed": failed, "left": left })
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ad_hoc_alert_is_previewed_raised_resized_and_cancelled() {
    let server = start("");
    let control = server.operator("control");
    let (alice, bob) = (server.radio_at("alice", north(500)).await, server.radio_at("bob", north(3000)).await);
    let preview = control.send("POST", "preview", json!({ "criteria": CIRCLE })).expect(200);
    assert_eq!((&preview["count"], column(&preview["users"], "user")), (&json!(1), vec![id("alice")]));

    let answer = control.send("POST", "alerts", json!({ "criteria": CIRCLE, "information": "Rock <fall> & ice" }));
    let (receipt, path) = (answer.expect(201), answer.headers["location"].to_str().unwrap());
    let heard = alice.wait_for(Event::alert).await.unwrap();
    assert_eq!((heard.from.as_str(), heard.information.as_deref()), (&*id("control"), Some("Rock <fall> & ice")));
    assert_eq!(receipt["group"], heard.group.as_str());
    let alert = control.read_until(path, |alert| alert["counts"] == counts(1, 0, 0, 0));
    assert_eq!(column(&alert["participants"], "name"), ["Engine 7"]);
    let circle = json!({ "type": "circle", "centre": { "latitude": 47.0, "longitude": 8.0 }, "radius_m": 1000.0 });
    assert_eq!(alert["shapes"], json!([{ "outline": circle, "holes": [] }]));

    control.send("PATCH", path, json!({ "criteria": "circle:47.027;8;500" })).expect(200);
    bob.wait_for(Event::alert).await.unwrap();
    alice.wait_for(Event::cancellation).await.unwrap();
    let alert = control.read_until(path, |alert| alert["counts"] == counts(1, 0, 0, 1));
    assert_eq!(column(&alert["participants"], "status"), ["left", "acknowledged"]);
    assert_eq!(alert["participants"]["items"][0]["reached"], true);

    assert_eq!(control.send("DELETE", path, "").expect(200)["active"], false);
    assert_eq!(bob.wait_for(Event::cancellation).await.unwrap().by.as_str(), id("control"));
    let alert = control.read_until(path, |alert| alert["counts"] == counts(1, 0, 0, 1));
    assert_eq!(alert["cancelled_by"], id("control"));
    assert_eq!(column(&control.read("alerts?active=false"), "group"), [heard.group.as_str()]);
    assert_eq!(control.read("alerts?active=true")["items"], json!([]));
    control.send("DELETE", path, "").expect_error(404, "unknown-alert");
}

#[tokio::test(flavor = "multi_thread")]
async fn those_who_have_not_got_it_are_listed_with_the_cause() {
    let server = start("");
    let control = server.operator("control");
    let _alice = server.radio_at("alice", north(0)).await;
    let bob = server.radio_builder(&id("bob"), Transport::Tcp).register().await.unwrap();
    drop(bob);
    let named = json!({ "users": [id("alice"), id("bob")] });
    let path = format!("alerts/{}", control.send("POST", "alerts", named).expect(201)["id"]);
    control.read_until(&path, |alert| alert["counts"] == counts(1, 0, 1, 0));
    let unreached = &control.read(&format!("{path}?status=failed,pending"))["participants"];
    assert_eq!((column(unreached, "user"), column(unreached, "sip_status")), (vec![id("bob")], vec!["503".to_owned()]));

    let first = &control.read(&format!("{path}?limit=1"))["participants"];
    let second = &control.read(&format!("{path}?limit=1&after={}", first["next"].as_str().unwrap()))["participants"];
    assert_eq!([column(first, "user"), column(second, "user")], [[id("alice")], [id("bob")]]);
    assert_eq!(second["next"], Value::Null);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_alert_reaches_the_affiliated_in_the_service_asked_for() {
    let server = start("");
    let control = server.operator("control");
    let bob = server.radio_builder(&id("bob"), Transport::Udp).service(Service::Mcdata).register().await.unwrap();
    bob.affiliate([fire()]).await.unwrap();
    let request = json!({ "group": FIRE, "service": "mcdata", "location": { "latitude": 47, "longitude": 8 } });
    let path = format!("alerts/{}", control.send("POST", "alerts", request).expect(201)["id"]);
    let heard = bob.wait_for(Event::alert).await.unwrap();
    assert_eq!((heard.service, heard.adhoc, heard.group), (Service::Mcdata, false, fire()));
    assert_eq!(heard.location.unwrap().coordinate, Some(north(0)));
    control.send("PATCH", &path, json!({ "criteria": CIRCLE })).expect_error(422, "bad-criteria");
    control.send("DELETE", &path, "").expect(200);
    bob.wait_for(Event::cancellation).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_radios_alert_is_cancelled_together_with_the_emergency_that_a_call_server_reported() {
    let server = start("");
    let (control, alice) = (server.operator("control"), server.radio(&id("alice")).await);
    alice.raise(Raise::group(fire())).await.unwrap();
    let call = json!({ "ongoing": true, "emergency": true, "by": id("alice") });
    let reported = control.send("PUT", &format!("groups/{FIRE}/call"), call).expect(200);
    assert_eq!(reported, json!({ "call": true, "emergency": true, "emergency_by": id("alice") }));
    let alert = &control.read("alerts")["items"][0];
    assert_eq!((&alert["emergency"], &alert["group_name"]), (&json!(true), &json!("Fire")));

    let receipt = control.send("DELETE", &format!("alerts/{}?end_emergency=true", alert["id"]), "").expect(200);
    assert_eq!((&receipt["active"], &receipt["emergency"]), (&json!(false), &json!(false)));
    assert!(alice.wait_for(Event::cancellation).await.unwrap().emergency_ended);
    let unknown = control.send("PUT", "groups/sip:none@mc.example.org/call", json!({ "ongoing": true }));
    unknown.expect_error(404, "unknown-group");
}

#[test]
fn a_repeated_idempotency_key_raises_no_second_alert_even_after_a_crash() {
    let mut server = start("");
    let raise = |server: &Process, key| server.operator("control").with("Idempotency-Key", key).raise(CIRCLE);
    let first = raise(&server, "one");
    server.restart();
    assert_eq!(raise(&server, "one"), first);
    assert_ne!(raise(&server, "two"), first);

    let control = server.operator("control");
    let page = control.read("alerts?limit=1");
    let rest = control.read(&format!("alerts?after={}", page["next"].as_str().unwrap()));
    assert_eq!([column(&page, "id"), column(&rest, "id")].concat(), column(&control.read("alerts"), "id"));
    assert_eq!(column(&rest, "id").len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn near_is_centred_on_the_location_given() {
    let server = start("");
    let (control, alice) = (server.operator("control"), server.radio_at("alice", north(300)).await);
    let request = json!({ "criteria": "near:500", "location": { "latitude": 47, "longitude": 8 } });
    assert_eq!(control.send("POST", "preview", &request).expect(200)["count"], 1);
    let alert = control.send("POST", "alerts", request).expect(201)["id"].clone();
    alice.wait_for(Event::alert).await.unwrap();
    assert_eq!(
        control.send("POST", "preview", json!({ "criteria": "near:200", "alert": alert })).expect(200)["count"],
        0
    );
}

#[test]
fn a_bad_request_is_told_the_cause_and_raises_nothing() {
    let server = start("");
    let control = server.operator("control");
    for (body, status, error, cause) in [
        (json!({}), 400, "malformed", "either a group"),
        (json!({ "group": FIRE, "criteria": CIRCLE }), 400, "malformed", "either a group"),
        (json!({ "criterion": CIRCLE }), 400, "malformed", "criterion"),
        (json!({ "users": ["alice"] }), 400, "malformed", "is not a URI"),
        (json!({ "criteria": CIRCLE, "information": "x".repeat(1001) }), 400, "malformed", "information"),
        (json!({ "criteria": CIRCLE, "location": { "latitude": 91, "longitude": 0 } }), 400, "malformed", "latitude"),
        (json!({ "criteria": "area:yrad" }), 422, "bad-criteria", "yrad"),
        (json!({ "criteria": "near:500" }), 422, "bad-criteria", "needs a location"),
        (json!({ "group": "sip:none@mc.example.org" }), 404, "unknown-group", "does not exist"),
        (json!({ "group": "sip:fire@elsewhere.example.org" }), 409, "other-system", "another system"),
    ] {
        let message = control.send("POST", "alerts", &body).expect_error(status, error);
        assert!(message.contains(cause), "{body}: {message}");
    }
    control.send("POST", "alerts", "{").expect_error(400, "malformed");
    for path in
        ["alerts/x", "alerts?limit=0", "alerts?limit=10001", "alerts?after=x", "alerts?limt=1", "alerts/1?status=x"]
    {
        control.get(path).expect_error(400, "malformed");
    }
    control.get("alerts/1").expect_error(404, "unknown-alert");
    assert_eq!(control.read("alerts")["items"], json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_radios_cancellation_ends_the_emergency_state_only_if_it_asks() {
    let server = start("");
    let (control, dispatcher, bob) =
        (server.operator("control"), server.radio(&id("control")).await, server.radio_at("bob", north(0)).await);
    bob.affiliate([fire()]).await.unwrap();
    for (adhoc, ending) in [(false, false), (false, true), (true, false), (true, true)] {
        let group = dispatcher.raise(if adhoc { Raise::adhoc(CIRCLE) } else { Raise::group(fire()) }).await.unwrap();
        bob.wait_for(Event::alert).await.unwrap();
        let call = |report| control.send("PUT", &format!("groups/{group}/call"), report).expect(200);
        call(json!({ "ongoing": true, "emergency": true }));

        let cancel = if adhoc { Cancel::adhoc(group.clone()) } else { Cancel::group(group.clone()) };
        dispatcher.cancel(if ending { cancel.ending_emergency() } else { cancel }).await.unwrap();
        assert_eq!(bob.wait_for(Event::cancellation).await.unwrap().emergency_ended, ending);
        assert_eq!(call(json!({ "ongoing": true }))["emergency"], !ending);
    }
}
