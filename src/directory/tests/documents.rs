use super::*;
use crate::area::Point;
use crate::model::{Coordinate, Services};

const GROUP: &str = r#"<group xmlns="urn:oma:xml:poc:list-service" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"><list-service uri="sip:fire@mc">
  <list><entry uri="sip:alice@mc"/><entry uri="sip:p@partner"><gi:mcvideo-mcvideo-id uri="sip:pv@partner"/></entry></list>
  <cp:ruleset>
    <cp:rule id="a"><cp:conditions><is-list-member/></cp:conditions>
      <cp:actions><gi:allow-MCPTT-emergency-alert>1</gi:allow-MCPTT-emergency-alert></cp:actions></cp:rule>
    <cp:rule id="b"><cp:conditions><cp:identity><cp:one id="sip:alice@mc"/></cp:identity></cp:conditions><cp:actions>
      <gi:on-network-allow-getting-affiliation-list>true</gi:on-network-allow-getting-affiliation-list></cp:actions></cp:rule>
  </cp:ruleset>
  <gi:permitted-geographic-area><gi:EllipsoidArcArea>
    <gi:Center><gi:Longitude>106255</gi:Longitude><gi:Latitude>4553150</gi:Latitude></gi:Center>
    <gi:Radius>200</gi:Radius><gi:OffsetAngle>0</gi:OffsetAngle><gi:IncludedAngle>44</gi:IncludedAngle>
  </gi:EllipsoidArcArea></gi:permitted-geographic-area>
</list-service></group>"#;

const ALICE: (&str, &str) = ("u.csv", "id,mcdata_id\nsip:alice@mc,sip:alice@data");

/// `service` is spelled as in element names: `MCPTT`.
fn profile(service: &str, user: &str, index: u8, content: &str) -> String {
    let root = format!("{}-user-profile", service.to_lowercase());
    let id = format!("<Common><{service}UserID><uri-entry>{user}</uri-entry></{service}UserID></Common>");
    format!("<{root} user-profile-index='{index}'>{id}{content}</{root}>")
}

fn allow(right: &str) -> String {
    format!("<ruleset><rule><actions><anyExt><allow-{right}>true</allow-{right}></anyExt></actions></rule></ruleset>")
}

fn sample(name: &str) -> Option<(Directory, Vec<Problem>)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples").join(name);
    if !path.exists() {
        eprintln!("skipped: {} is absent", path.display());
        return None;
    }
    Some(Directory::load(&[path], &context()).unwrap())
}

#[test]
fn the_cims_group_document() {
    let Some((directory, warnings)) = sample("group-document-cims.xml") else { return };
    assert_eq!(members(&directory, "tel:g101"), ["tel:+15555550101", "tel:+15555550102", "tel:+15555550103"]);
    let group = directory.group("tel:g101").unwrap();
    assert_eq!((group.services, group.name.as_deref()), (Services::ALL, Some("현장영상 1팀")));
    assert!(group.alert_grant(Service::Mcptt).members && !group.alert_grant(Service::Mcvideo).members);
    assert_problems(
        &warnings,
        &[(":12: warning", "no user"), (":19: warning", "no user"), (":26: warning", "no user")],
    );
}

#[test]
fn the_mcop_user_profile() {
    let Some((directory, warnings)) = sample("user-profile-mcop.xml") else { return };
    let chief = directory.user("sip:police_chief@example.org").unwrap().service(Service::Mcptt);
    assert_eq!((chief.profile.max_affiliations, chief.profile.rights), (Some(200), Rights::default()));
    assert_eq!(*chief.implicit_affiliations, ["sip:police_heads@example.org".parse().unwrap()]);
    assert_eq!(directory.to_json()["undefined_groups"]["sip:police_heads@example.org"][0], chief.id.as_str());
    assert_problems(
        &warnings,
        &[(":34: warning", "no group"), (":42: warning", "no scheme"), (":42: warning", "no group")],
    );
}

#[test]
fn a_group_document_gives_members_grants_partners_and_areas() {
    let (directory, _) =
        Directory::from_texts(&[ALICE, ("g.xml", GROUP)], &Context { arc_radius_unit_m: 5, ..context() }).unwrap();
    assert_eq!(members(&directory, "sip:fire@mc"), ["sip:alice@mc", "sip:p@partner", "sip:pv@partner"]);
    let group = directory.group("sip:fire@mc").unwrap();
    assert_eq!(group.partners, ["partner".parse().unwrap()]);
    let alice_only = Grant { members: false, users: vec!["sip:alice@mc".parse().unwrap()] };
    assert_eq!(group.see_affiliated_grant(Service::Mcptt), &alice_only);
    let center = Point::from(Coordinate::from_coded(4553150, 106255).unwrap());
    let holds = |(bearing, metres)| {
        group.permitted_area.as_ref().unwrap().area.contains(&center.destination(bearing, metres), 0.0)
    };
    assert_eq!([(89.0, 990.0), (91.0, 990.0), (45.0, 1010.0)].map(holds), [true, false, false]);
}

#[test]
fn a_fetched_document_is_the_same_group_and_keeps_strangers() {
    let from_file = clean(&[ALICE, ("g.xml", GROUP)]);
    assert_eq!(
        clean(&[ALICE]).group_from_document(GROUP.as_bytes()).unwrap(),
        **from_file.group("sip:fire@mc").unwrap()
    );
    assert!(clean(&[]).group_from_document(GROUP.as_bytes()).unwrap().members.contains("sip:alice@mc"));
    for (document, words) in [
        (GROUP.replace("<list>", "<novel must-understand='true'/><list>"), "line 3: <novel> must be understood"),
        (GROUP.replace("106255", "2.28"), "line 11: Longitude: needs a whole number"),
        (GROUP.replace("</list>", ""), "not well-formed"),
        ("<html/>".to_owned(), "defines no group"),
    ] {
        let error = from_file.group_from_document(document.as_bytes()).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn profiles_merge_with_the_users_entry_by_service() {
    let dedicated = "<Common><GroupEmergencyAlert><entry entry-info='DedicatedGroup'>\
        <uri-entry>sip:fire@mc</uri-entry></entry></GroupEmergencyAlert></Common>";
    let directory = clean(&[
        ALICE,
        ("g.xml", GROUP),
        ("ptt.xml", &profile("MCPTT", "sip:alice@mc", 0, &allow("cancel-emergency-alert"))),
        ("data.xml", &profile("MCData", "sip:alice@data", 0, &(allow("cancel-emergency-alert") + dedicated))),
        ("video.xml", &profile("MCVideo", "sip:alice@mc", 0, "<Status>false</Status>")),
        ("bob.xml", &profile("MCVideo", "sip:bob@mc", 0, "")),
    ]);
    assert_eq!(rights(&directory, "sip:alice@mc", Service::Mcptt), ["cancel-alert", "cancel-others-alert"]);
    assert_eq!(rights(&directory, "sip:alice@mc", Service::Mcdata), ["cancel-alert"]);
    let alice = directory.user("sip:alice@mc").unwrap();
    assert_eq!(Vec::from(alice.services), [Service::Mcptt, Service::Mcdata]);
    assert_eq!(Service::ALL.map(|service| alice.service(service).emergency_group.is_some()), [false, false, true]);
    assert_eq!(Vec::from(directory.user("sip:bob@mc").unwrap().services), [Service::Mcvideo]);
}

#[test]
fn the_preselected_profile_is_used() {
    let plain = profile("MCPTT", "sip:a@mc", 0, "");
    let chosen = profile("MCPTT", "sip:a@mc", 1, &(allow("activate-emergency-alert") + "<Pre-selected-indication/>"));
    let (directory, warnings) = Directory::from_texts(&[("0.xml", &plain), ("1.xml", &chosen)], &context()).unwrap();
    assert_eq!(rights(&directory, "sip:a@mc", Service::Mcptt), ["alert"]);
    assert_problems(&warnings, &[("0.xml:1: warning", "not used")]);
    assert_problems(&errors(&[("0.xml", &chosen), ("1.xml", &chosen)]), &[("1.xml:1: error", "pre-selected too")]);
}

#[test]
fn a_service_configuration_gives_aliases_and_the_default_limit() {
    let text = "<service-configuration-info><service-configuration-params><on-network>
        <signalling-protection><confidentiality-protection>false</confidentiality-protection></signalling-protection>
        <anyExt><max-simultaneous-authorizations>2</max-simultaneous-authorizations>
          <functional-alias-list><functional-alias-entry><functional-alias>sip:chief@mc</functional-alias>
            <max-simultaneous-activations>1</max-simultaneous-activations><allow-takeover>true</allow-takeover>
            <mcptt-user-list><entry><uri-entry>sip:alice@mc</uri-entry></entry></mcptt-user-list>
          </functional-alias-entry></functional-alias-list></anyExt>
        </on-network></service-configuration-params></service-configuration-info>";
    let directory = clean(&[ALICE, ("s.xml", text), ("p.toml", "[profiles.a]\n[profiles.b]\nmax_authorizations = 5")]);
    let chief = directory.alias("sip:chief@mc").unwrap();
    assert_eq!(
        (chief.max_activations, chief.allow_take_over, chief.users.contains("sip:alice@mc")),
        (Some(1), true, true)
    );
    assert_eq!(["a", "b"].map(|name| directory.profile(name).unwrap().max_authorizations), [Some(2), Some(5)]);
    assert_eq!(directory.user("sip:alice@mc").unwrap().service(Service::Mcptt).profile.max_authorizations, Some(2));
}
