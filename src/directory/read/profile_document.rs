//! User profiles (TS 24.484 8.3, 9.3 and 10.3).

use super::document::Node;
use crate::directory::draft::{Description, ProfileDocument, UserGroups};
use crate::directory::{Profile, Right, Rights};
use crate::model::{GroupId, Service};
use crate::source::{Located, trim};

/// The paths that differ between the services.
struct Paths {
    user: &'static str,
    groups: &'static str,
    alert_group: &'static str,
}

const PATHS: [Paths; 3] = [
    Paths {
        user: "Common/MCPTTUserID",
        groups: "OnNetwork/MCPTTGroupInfo/entry",
        alert_group: "Common/MCPTT-group-call/EmergencyAlert/entry",
    },
    Paths {
        user: "Common/MCVideoUserID",
        groups: "OnNetwork/MCVideoGroupInfo/MCVideo-Group-ID",
        alert_group: "Common/MCVideo-group-call/EmergencyAlert/entry",
    },
    Paths {
        user: "Common/MCDataUserID",
        groups: "OnNetwork/MCDataGroupInfo/MCData-Group-ID",
        alert_group: "Common/GroupEmergencyAlert/entry",
    },
];

const RIGHTS: [(&str, Right); 11] = [
    ("allow-activate-emergency-alert", Right::Alert),
    ("allow-cancel-emergency-alert", Right::CancelAlert),
    ("allow-cancel-emergency-alert-any-user", Right::CancelOthersAlert),
    ("allow-cancel-group-emergency", Right::CancelGroupEmergency),
    ("allow-request-affiliated-groups", Right::SeeAffiliations),
    ("allow-request-to-affiliate-other-users", Right::ChangeAffiliations),
    ("allow-recommend-to-affiliate-other-users", Right::ProposeAffiliations),
    ("allow-activate-adhoc-group-emergency-alert", Right::AdhocAlert),
    ("allow-cancel-adhoc-group-emergency-alert", Right::CancelAdhocAlert),
    ("allow-to-recv-adhoc-group-emergency-alert-participants-info", Right::SeeParticipants),
    ("allow-takeover-functional-alias-other-user", Right::TakeOverAlias),
];

pub fn read(root: Node, service: Service) -> Option<ProfileDocument> {
    let paths = &PATHS[service as usize];
    let user = root.require(paths.user)?;
    Some(ProfileDocument {
        service,
        index: root.attribute("user-profile-index").and_then(|index| index.number(0..=u8::MAX)),
        enabled: root.get("Status").unwrap_or(true),
        preselected: root.find("Pre-selected-indication").is_some(),
        profile: Profile {
            rights: rights(root, service),
            max_affiliations: root.limit("OnNetwork/MaxAffiliationsN2"),
            max_authorizations: root.limit("OnNetwork/user-max-simultaneous-authorizations"),
            ..Profile::default()
        },
        description: Description {
            name: user.get("display-name"),
            organization: root.get("Common/MissionCriticalOrganization"),
            role: root.get("Common/ParticipantType"),
        },
        groups: UserGroups {
            member_of: root.identities(paths.groups),
            implicit: root.identities("OnNetwork/ImplicitAffiliations/entry"),
            emergency: root.find(paths.alert_group).and_then(dedicated_group),
        },
        aliases: root.identities("OnNetwork/FunctionalAliasList/entry"),
        id: user.identity()?,
    })
}

/// TS 24.379 6.3.3.1.13.1: any other kind of entry leaves the choice of group to the user.
fn dedicated_group(entry: Node) -> Option<Located<GroupId>> {
    let kind = entry.attribute("entry-info")?.peek()?;
    trim(kind).eq_ignore_ascii_case("DedicatedGroup").then(|| entry.identity())?
}

fn rights(root: Node, service: Service) -> Rights {
    let actions = root.find_all("ruleset/rule/actions");
    let is_granted = |name| actions.iter().any(|actions| actions.get(name) == Some(true));
    let mut rights: Vec<Right> = RIGHTS.iter().filter(|(name, _)| is_granted(name)).map(|(_, right)| *right).collect();
    // Only MCData has a right of its own for other users' alerts.
    if service != Service::Mcdata && rights.contains(&Right::CancelAlert) {
        rights.push(Right::CancelOthersAlert);
    }
    rights.into_iter().collect()
}
