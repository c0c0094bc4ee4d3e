//! Values with every field set, and users' text wherever it can stand.

use super::{id, some};
use crate::body::*;
use crate::model::{Coordinate, Location, LocationDetail, Service};

/// Markup, quotes and a MIME delimiter, all of which must come back as they went in.
pub const AWKWARD: &str = "</anyExt><a b=\"c\">&amp; ]]> 'é𝄞\r\n--mcxd-part--\r\n\tend";
pub const ECGI: &str = "3102600000000000000001101000101011";
pub const NCGI: &str = "310260000000000000000000000001101000101011";

pub fn info(user_text: &str) -> Info {
    let outcome = |group, change, outcome| GroupOutcome { group: id(group), change, outcome };
    Info {
        access_token: some(user_text),
        request_uri: some("sip:r&d@MC.example.org"),
        calling_user_id: some("sip:o'hara@mc.example.org"),
        calling_group_id: some("tel:g101"),
        emergency_ind: Some(false),
        alert_ind: Some(true),
        imminentperil_ind: Some(false),
        mc_org: some(user_text),
        associated_group_id: some("sip:fire@mc.example.org"),
        originated_by: some("sip:carol@mc.example.org"),
        client_id: some("<client & \"one\">"),
        alert_ind_rcvd: Some(true),
        emergency_ind_rcvd: Some(true),
        multiple_devices_ind: Some(true),
        functional_alias: some("sip:engine-7@mc.example.org"),
        location_of_functional_alias: some("sip:chief@mc.example.org"),
        group_geo_area_ind: Some(false),
        request: Some(Purpose::AddParticipants),
        response: Some(Purpose::GetUserlist),
        adhoc_alert_ind: Some(true),
        adhoc_alert_ind_rcvd: Some(false),
        adhoc_emergency_ind: Some(false),
        adhoc_emergency_ind_rcvd: Some(true),
        criteria: some(user_text),
        additional_information: some(user_text),
        participants: Some(vec![id("sip:bob@mc.example.org"), id("sip:a&b@mc.example.org")]),
        not_acknowledged: Some(vec![]),
        ue_label: some(user_text),
        location_unavailable: true,
        affiliation_change_outcome: Some(ChangeOutcome {
            target: id("sip:bob@mc.example.org"),
            groups: vec![
                outcome("sip:a@h", Change::Affiliate, Outcome::Accepted),
                outcome("sip:b@h", Change::Affiliate, Outcome::Refused),
                outcome("sip:c@h", Change::Deaffiliate, Outcome::TimedOut),
                outcome("sip:d@h", Change::Deaffiliate, Outcome::Undelivered),
            ],
        }),
        list_part: Some(ListPart { index: 2, count: 3 }),
    }
}

pub fn purposes() -> [Purpose; 7] {
    use Purpose::*;
    [ModifyCriteria, GetUserlist, AddParticipants, RemoveParticipants, Release, AliasStatus, Other("new".into())]
}

/// Without the two values that 3GPP's schema cannot accept.
pub fn report(user_text: &str) -> Report {
    let detail = LocationDetail {
        altitude: Some(-35),
        horizontal_accuracy: Some(10),
        vertical_accuracy: Some(127),
        serving_cells: [id(ECGI), id(NCGI)].into_iter().collect(),
        neighbouring_cells: vec![id(ECGI), id(ECGI), id(NCGI)],
        mbms_sais: [0, 4660, 65535].into_iter().collect(),
        mbsfn_area: Some(0),
        inter_rat_type: Some("5G-MBS-to-LTE-MBMS".into()),
        functional_alias: some("sip:chief@mc.example.org"),
        ..LocationDetail::default()
    };
    Report {
        emergency: true,
        id: some(user_text),
        triggers: vec!["periodic".into(), user_text.into()],
        reporting_uri: some("sip:alice@mc.example.org"),
        ue_label: some(user_text),
        location: Location {
            coordinate: Coordinate::from_degrees(-34.6037, -58.3816),
            measured_at: some("2030-01-01T12:00:00.25Z"),
            detail: Some(Box::new(detail)),
        },
        ignored: None,
    }
}

pub fn report_with_hex_values() -> Report {
    let mut report = report(AWKWARD);
    let detail = report.location.detail.as_mut().unwrap();
    (detail.bearing_and_speed, detail.mbs_fsa) = (Some([0x31, 0x0e, 0, 0x36, 0, 2, 2]), Some(0x00ab0c));
    report
}

pub fn location_info(user_text: &str) -> LocationInfo {
    let mut without_coordinate = report(user_text);
    without_coordinate.location.coordinate = None;
    LocationInfo {
        reports: vec![report(user_text), without_coordinate, Report::default()],
        request: Some(Request { id: user_text.into(), refresh: true }),
        filter: None,
        configuration: Some(Configuration {
            normal: Reporting { minimum_interval_s: 10, period_s: Some(60), distance_m: Some(200) },
            emergency: Reporting { minimum_interval_s: 2, period_s: Some(5), distance_m: None },
        }),
    }
}

pub fn affiliations(user_text: &str, service: Service) -> Presence {
    let (status, expires) = (Some(AffiliationStatus::Affiliated), some("2160-01-01T00:00:00Z"));
    let affiliations = vec![
        Affiliation { group: some("sip:r&d@mc.example.org"), client: None, status, expires: None },
        Affiliation { group: None, client: some("urn:uuid:1"), status: None, expires },
    ];
    let aliases = vec![FunctionalAlias { id: some("sip:chief@mc.example.org"), expires, ..Default::default() }];
    Presence {
        entity: "SIP:Alice@MC.example.org".into(),
        tuples: vec![Tuple { id: user_text.into(), affiliations, aliases, take_over: false }, Tuple::default()],
        p_id: some(user_text),
        is_alias_document: false,
        group_status: Some(GroupStatus { state: GroupState::InPeril, modified_by: some("sip:bob@mc.example.org") }),
        additional_data: Some(AdditionalData {
            call_ongoing: Some(false),
            broadcast_alias: some("sip:all@mc.example.org"),
            regroup_alias: some("sip:joint@mc.example.org"),
        }),
        service: Some(service),
    }
}

pub fn aliases(user_text: &str, service: Service) -> Presence {
    let (status, expires) = (Some(AliasStatus::TakeOverPossible), some("2160-01-01T00:00:00Z"));
    let aliases = vec![
        FunctionalAlias { id: some("sip:chief@mc.example.org"), user: None, status, expires },
        FunctionalAlias { user: some("sip:bob@mc.example.org"), ..Default::default() },
    ];
    Presence {
        entity: user_text.into(),
        tuples: vec![Tuple { id: user_text.into(), affiliations: vec![], aliases, take_over: true }],
        p_id: some(user_text),
        is_alias_document: true,
        service: Some(service),
        ..Presence::default()
    }
}

pub fn filter(user_text: &str) -> Filter {
    use DynamicData::*;
    Filter {
        tuple_id: some(user_text),
        items: vec![GroupStatus, BroadcastAlias, RegroupAlias, CallOngoing, AffiliatedMembers],
    }
}

pub fn poc_settings(user_text: &str) -> PocSettings {
    let (answer_mode, profile_index, multiplex_support) = (Some(AnswerMode::Manual), Some(1), Some(false));
    PocSettings {
        clients: vec![ClientSettings { entity_id: user_text.into(), answer_mode, profile_index, multiplex_support }],
    }
}

pub fn command_list() -> CommandList {
    CommandList { affiliate: vec![id("sip:a&b@h"), id("tel:g1")], deaffiliate: vec![id("sip:c@h")] }
}

pub fn resource_lists(user_text: &str) -> ResourceLists {
    ["sip:a@h", user_text].into_iter().collect()
}

pub fn xcap_diff(user_text: &str) -> XcapDiff {
    let change = DocumentChange { selector: user_text.into(), previous_etag: some("v1"), new_etag: some(user_text) };
    XcapDiff { xcap_root: "https://gms.example.org/root/".into(), documents: vec![change] }
}

/// Every kind of body, full and empty.
pub fn bodies(user_text: &str, service: Service) -> Vec<Body> {
    let mut bodies = vec![
        info(user_text).write(service),
        Info::default().write(service),
        Template::new(service, &info(user_text), []).fill("sip:mcxd-part&co@h"),
        location_info(user_text).write(service),
        Request::default().write(service),
        Configuration::default().write(service),
        affiliations(user_text, service).write(service),
        aliases(user_text, service).write(service),
        Presence::default().write(service),
        filter(user_text).write(service),
        Filter::default().write(service),
        poc_settings(user_text).write(),
        command_list().write(service),
        CommandList::default().write(service),
        resource_lists(user_text).write(),
        ResourceLists::default().write(),
        xcap_diff(user_text).write(),
    ];
    let with_purpose =
        |purpose: Purpose| Info { request: Some(purpose.clone()), response: Some(purpose), ..Info::default() };
    bodies.extend(purposes().map(|purpose| with_purpose(purpose).write(service)));
    bodies
}
