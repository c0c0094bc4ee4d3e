use super::*;
use crate::config::AuthMode;
use crate::model::Services;

const USERS: &str = r#"
[profiles.responder]
rights = ["alert", "Cancel-Alert"]
max_affiliations = 8

[[users]]
id = "sip:alice@mc"
impu = "sip:alice@ims"
mcvideo_id = "sip:alice@video"
profile = "Responder"
organization = "Fire"
password = "hunter2"
groups = ["sip:fire@mc"]
implicit_affiliations = ["sip:fire@mc"]

[[users]]
id = "sip:bob@mc"
organization = "Fire"
enabled = false
"#;

const GROUPS: &str = r#"
[[groups]]
id = "sip:fire@mc"
members = [{ id = "sip:bob@mc", priority = 3 }, "sip:p@partner", "sip:r@lmr"]
partners = ["partner"]
iwf = "sip:iwf@lmr"
linked = ["sip:tg1@lmr"]
alerts = { mcvideo = [], mcdata = ["members", "sip:alice@video"] }

[[aliases]]
id = "sip:engine@mc"
users = ["sip:alice@video"]
"#;

#[test]
fn users_are_found_by_each_identity() {
    let directory = clean(&[("u.toml", USERS), ("g.toml", GROUPS)]);
    let alice = directory.user("sip:alice@mc").unwrap();
    assert_eq!(directory.user_by_impu("sip:alice@ims"), Some(alice));
    assert_eq!(directory.user_by_service_id(Service::Mcvideo, "sip:alice@video"), Some(alice));
    assert_eq!(directory.user_by_service_id(Service::Mcdata, "sip:alice@mc"), Some(alice));
    assert_eq!(directory.user_by_service_id(Service::Mcvideo, "sip:alice@mc"), None);
    assert_eq!(rights(&directory, "sip:alice@mc", Service::Mcdata), ["alert", "cancel-alert"]);
    let bob = directory.user_by_impu("sip:bob@mc").unwrap();
    assert_eq!(bob.services, Services::NONE);
    assert!(Arc::ptr_eq(alice.organization.as_ref().unwrap(), bob.organization.as_ref().unwrap()));
}

#[test]
fn groups_gather_members_and_grants() {
    let directory = clean(&[("u.toml", USERS), ("g.toml", GROUPS)]);
    assert_eq!(members(&directory, "sip:fire@mc"), ["sip:alice@mc", "sip:bob@mc", "sip:p@partner", "sip:r@lmr"]);
    let fire = directory.group("sip:fire@mc").unwrap();
    assert_eq!(Service::ALL.map(|service| fire.alert_grant(service).members), [true, false, true]);
    assert_eq!(fire.alert_grant(Service::Mcdata).users, ["sip:alice@mc".parse().unwrap()]);
    assert_eq!(fire.details.members["sip:bob@mc"].priority, Some(3));
    assert!(directory.alias("sip:engine@mc").unwrap().users.contains("sip:alice@mc"));
}

#[test]
fn json_depends_on_neither_names_nor_order_and_has_no_password() {
    let json = clean(&[("u.toml", USERS), ("g.toml", GROUPS)]).to_json();
    assert_eq!(json, clean(&[("all.toml", &format!("{GROUPS}{USERS}"))]).to_json());
    assert_eq!(json["users"][0]["has_password"], true);
    assert!(!json.to_string().contains("hunter2"));
}

#[test]
fn every_missing_reference_is_reported_with_the_nearest_name() {
    let text = r#"[[groups]]
        id = "sip:ems@mc"
        members = ["sip:alice@ims",
                   "sip:alise@mc"]
        permitted_area = "nowhere"
        partners = ["parner"]
        colour = "red"
        [[users]]
        id = "sip:carol@mc"
        profile = "respondr"
        emergency_group = "sip:fyre@mc"
        [[users]]
        id = "SIP:bob@MC"
        [[users]]
        id = "dave"
        [profiles.chief]
        rights = ["alrt"]
        [criteria]
        crew = "member:sip:fir@mc"
        loop = "loop""#;
    assert_problems(
        &errors(&[("u.toml", USERS), ("g.toml", GROUPS), ("x.toml", text)]),
        &[
            ("x.toml:3: error", "that is the impu of sip:alice@mc"),
            ("x.toml:4: error", "did you mean \"sip:alice@mc\"?"),
            ("x.toml:5: error", "no area \"nowhere\""),
            ("x.toml:6: error", "did you mean \"partner\"?"),
            ("x.toml:7: error", "unknown key \"colour\""),
            ("x.toml:10: error", "did you mean \"responder\"?"),
            ("x.toml:11: error", "did you mean \"sip:fire@mc\"?"),
            ("x.toml:13: error", "already defined at u.toml:17"),
            ("x.toml:15: error", "not a URI"),
            ("x.toml:17: error", "did you mean \"alert\"?"),
            ("x.toml:19: error", "no group sip:fir@mc; did you mean \"sip:fire@mc\"?"),
            ("x.toml:20: error", "in terms of itself"),
        ],
    );
}

#[test]
fn subordinate_groups_add_their_members_unless_they_form_a_cycle() {
    let groups = |below_c: &str| {
        format!(
            r#"groups = [{{ id = "sip:a@mc", subordinate_groups = ["sip:b@mc"] }},
                {{ id = "sip:b@mc", subordinate_groups = ["sip:c@mc"], members = ["sip:1@mc"] }},
                {{ id = "sip:c@mc", subordinate_groups = [{below_c}] }}]"#
        )
    };
    let users = ("u.csv", "id,groups\nsip:1@mc,\nsip:2@mc,sip:c@mc");
    assert_eq!(members(&clean(&[("g.toml", &groups("")), users]), "sip:a@mc"), ["sip:1@mc", "sip:2@mc"]);
    let problems = errors(&[("g.toml", &groups("\"sip:b@mc\"")), users]);
    assert_problems(&problems, &[("g.toml:2", "sip:b@mc is below itself"), ("g.toml:3", "sip:c@mc is below itself")]);
}

#[test]
fn only_token_mode_lets_users_share_an_impu() {
    let files = [("u.csv", "id,impu\nsip:a@mc,sip:cab@ims\nsip:b@mc,sip:cab@ims")];
    assert_problems(&errors(&files), &[("u.csv:3: error", "as sip:a@mc does")]);
    let (directory, _) = Directory::from_texts(&files, &Context { auth_mode: AuthMode::Token, ..context() }).unwrap();
    assert_eq!(directory.user_by_impu("sip:cab@ims").unwrap().id.as_str(), "sip:a@mc");
}

#[test]
fn groups_of_other_servers_need_no_entry() {
    let users = ("u.csv", "id,groups,emergency_group\nsip:a@mc,sip:joint@partner,sip:tg@lmr");
    let directory = clean(&[users]);
    assert_eq!(members(&directory, "sip:joint@partner"), ["sip:a@mc"]);
    assert!(directory.group("sip:tg@lmr").is_none());

    let files = [("u.csv", "id,implicit_affiliations\nsip:a@mc,sip:fetched@mc")];
    assert_problems(&errors(&files), &[("u.csv:2: error", "no group sip:fetched@mc")]);
    assert_eq!(Directory::from_texts(&files, &Context { has_gms: true, ..context() }).unwrap().1, []);
}

#[test]
fn a_user_who_could_never_get_in_is_a_warning() {
    let text = r#"[[groups]]
        id = "sip:g@mc"
        members = ["sip:p@partner", "sip:q@partner",
                   "sip:r@lmr"]
        [[users]]
        id = "sip:a@mc"
        emergency_group = "sip:g@mc""#;
    assert_problems(
        &Directory::from_texts(&[("d.toml", text)], &context()).unwrap().1,
        &[
            ("d.toml:3: warning", "partners do not include partner"),
            ("d.toml:4: warning", "iwf is not sip:iwf@lmr"),
            ("d.toml:7: warning", "not a member of sip:g@mc"),
        ],
    );
}
