//! A group's configuration (TS 23.280 A.4), who may read it, and the identities of systems (8.1.4).

use super::*;

const GROUPS: &str = r#"
[[groups]]
id = "sip:incident@mc.example.org"
owner = "Control & command"
aliases = ["North"]
services = ["mcptt", "mcdata"]
temporary = true
max_members = 40
priority = 7
broadcast_level = 2
user_broadcast_level = 3
subordinate_groups = ["sip:fire@mc.example.org"]
partners = ["urn:example:mc-system:East", "SIP:West.example.org", "https://mc.example.org/system"]
members = [
    "sip:guest@mc.example.org",
    { id = "sip:dave@east.example.org", mcdata_id = "sip:d@east.example.org", priority = 9, participant_type = "pilot", kms_uri = "kms.east.example.org" },
]
see_members = ["sip:locator@mc.example.org", "sip:watcher@mc.example.org"]
see_affiliated = ["sip:watcher@mc.example.org", "sip:guest@mc.example.org"]
"#;

const SYSTEMS: &str = r#"system_id = "https://mc.example.org/system"
partners = [
    { domain = "east.example.org", system_id = "urn:example:mc-system:East", next_hop = "sip:{ip}:9", trusted = "127.9.9.1" },
    { domain = "west.example.org", next_hop = "sip:{ip}:10", trusted = "127.9.9.2" },
]"#;

fn start_with_groups() -> Process {
    let site = site();
    site.write("directory/groups.toml", GROUPS);
    start_at(site, SYSTEMS)
}

#[test]
fn the_whole_configuration_is_served_and_systems_go_by_their_uris() {
    let server = start_with_groups();
    let clerk = server.operator("clerk");
    let group = clerk.read(&format!("groups/{}", id("incident")));
    let partners = ["urn:example:mc-system:East", "sip:west.example.org"];
    let configuration = json!({
        "owner": "Control & command", "aliases": ["North"], "services": ["mcptt", "mcdata"], "temporary": true,
        "max_members": 40, "priority": 7, "partners": partners, "subordinate_groups": [FIRE],
        "broadcast_level": 2, "user_broadcast_level": 3,
    });
    assert_eq!(group["configuration"], configuration);
    let dave = json!({
        "user": "sip:dave@east.example.org", "mcvideo_id": null, "mcdata_id": "sip:d@east.example.org", "priority": 9,
        "participant_type": "pilot", "kms_uri": "kms.east.example.org", "affiliated": [],
    });
    let members = group["members"]["items"].as_array().unwrap();
    assert!(members.contains(&dave), "{members:?}");
    assert_eq!((&members[0]["user"], &members[0]["participant_type"]), (&json!(id("alice")), &json!("driver")));

    let status = clerk.read("status");
    assert_eq!(status["system_id"], "https://mc.example.org/system");
    assert_eq!(column(&json!({ "items": status["partners"] }), "system_id"), partners);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_member_list_and_the_affiliations_are_granted_separately() {
    let server = start_with_groups();
    let alice = server.radio(&id("alice")).await;
    alice.affiliate([id("incident").parse().unwrap()]).await.unwrap();
    let [watcher, locator, guest] = ["watcher", "locator", "guest"].map(|name| server.operator(name));
    let path = format!("groups/{}", id("incident"));
    assert_eq!(column(&watcher.read(&format!("{path}?affiliated=mcptt"))["members"], "user"), [id("alice")]);

    let group = locator.read(&path);
    assert_eq!((&group["services"], &group["members"]["items"][0]["affiliated"]), (&json!([]), &json!([])));
    assert_eq!(column(&locator.read("groups"), "id"), [id("incident")]);
    locator.get(&format!("{path}?affiliated=mcptt")).expect_error(403, "not-authorised");

    assert_eq!(guest.read("groups")["items"][0]["services"][0]["affiliated"], 1);
    for path in [path, format!("groups/{}", id("no-such-group"))] {
        guest.get(&path).expect_error(403, "not-authorised");
    }
}
