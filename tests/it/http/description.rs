//! That `openapi.json` and the manual say what the router does.

use std::collections::BTreeSet;

use super::*;

/// Each method and path, the path without its leading slash.
pub fn operations(document: &Value) -> BTreeSet<(String, String)> {
    let paths = document["paths"].as_object().unwrap().iter();
    paths
        .flat_map(|(path, item)| {
            item.as_object().unwrap().keys().map(|method| (method.to_uppercase(), path[1..].into()))
        })
        .collect()
}

fn references(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(fields) => fields.values().flat_map(references).chain(value["$ref"].as_str()).collect(),
        Value::Array(items) => items.iter().flat_map(references).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn every_described_operation_is_routed_and_no_other_method_is() {
    let server = start("");
    // Without rights nothing is changed and no stream is opened, and routing still shows in the answer.
    let guest = server.operator("guest");
    let described = operations(&guest.read("openapi.json"));
    for path in described.iter().map(|(_, path)| path).collect::<BTreeSet<_>>() {
        for method in ["GET", "POST", "PUT", "PATCH", "DELETE"] {
            let answer = guest.send(method, &path.replace("{id}", "1"), "");
            if described.contains(&(method.to_owned(), path.clone())) {
                assert!(answer.status != 405 && !answer.text.contains("not-found"), "{method} {path}: {}", answer.text);
            } else {
                answer.expect_error(405, "not-allowed");
            }
        }
    }
    guest.get("no-such-path").expect_error(404, "not-found");

    let rows =
        include_str!("../../../docs/api.md").lines().filter_map(|line| line.strip_prefix("| `")?.split_once('`'));
    let documented =
        rows.filter_map(|(cell, _)| cell.split_once(" /")).map(|(method, path)| (method.into(), path.into()));
    assert_eq!(documented.collect::<BTreeSet<(String, String)>>(), described);
}

#[test]
fn every_schema_that_is_named_is_there_and_an_alert_has_the_fields_described() {
    let server = start("");
    let control = server.operator("control");
    let document = control.read("openapi.json");
    let named = references(&document);
    assert!(named.contains(&"#/components/schemas/NewAlert"));
    for reference in named {
        assert!(document.pointer(&reference[1..]).is_some(), "{reference}");
    }
    control.raise(CIRCLE);
    let keys = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<BTreeSet<_>>();
    let described = &document["components"]["schemas"]["Alert"]["properties"];
    assert_eq!(keys(&control.read("alerts")["items"][0]), keys(described));
}
