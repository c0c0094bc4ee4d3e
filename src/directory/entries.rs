//! Users, profiles, groups and aliases as the procedures see them, whatever file they came from.

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::area::Area;
use crate::model::{AliasId, Domain, GroupId, Impu, Service, Services, Set, UserId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Right {
    Alert,
    CancelAlert,
    AdhocAlert,
    CancelAdhocAlert,
    CancelOthersAlert,
    ModifyOthersAlert,
    CancelGroupEmergency,
    SeeParticipants,
    SeeAffiliations,
    ChangeAffiliations,
    ProposeAffiliations,
    TakeOverAlias,
    RequestLocation,
    Administer,
}

impl Right {
    /// Every right, with its name in files.
    pub const NAMED: [(&str, Right); 14] = [
        ("alert", Right::Alert),
        ("cancel-alert", Right::CancelAlert),
        ("adhoc-alert", Right::AdhocAlert),
        ("cancel-adhoc-alert", Right::CancelAdhocAlert),
        ("cancel-others-alert", Right::CancelOthersAlert),
        ("modify-others-alert", Right::ModifyOthersAlert),
        ("cancel-group-emergency", Right::CancelGroupEmergency),
        ("see-participants", Right::SeeParticipants),
        ("see-affiliations", Right::SeeAffiliations),
        ("change-affiliations", Right::ChangeAffiliations),
        ("propose-affiliations", Right::ProposeAffiliations),
        ("take-over-alias", Right::TakeOverAlias),
        ("request-location", Right::RequestLocation),
        ("administer", Right::Administer),
    ];

    pub fn as_str(self) -> &'static str {
        Right::NAMED[self as usize].0
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Rights(u16);

impl Rights {
    pub fn contains(self, right: Right) -> bool {
        self.0 & (1 << right as u16) != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Right> {
        Right::NAMED.into_iter().map(|(_, right)| right).filter(move |right| self.contains(*right))
    }
}

impl FromIterator<Right> for Rights {
    fn from_iter<I: IntoIterator<Item = Right>>(rights: I) -> Self {
        Rights(rights.into_iter().fold(0, |bits, right| bits | 1 << right as u16))
    }
}

/// What a user may do in one service.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Profile {
    /// `None` for one read from a TS 24.484 document, and for a user without a profile.
    pub name: Option<Arc<str>>,
    pub rights: Rights,
    /// N2.
    pub max_affiliations: Option<u32>,
    /// The limit on simultaneous authorisations, the service configuration's default already applied.
    pub max_authorizations: Option<u32>,
    /// Whether the user may leave groups on their own (TS 23.280 10.8.4.2).
    pub deaffiliation_forbidden: bool,
}

/// A user's data for one service.
#[derive(Debug, Clone, PartialEq)]
pub struct ServiceUser {
    pub id: UserId,
    pub profile: Arc<Profile>,
    /// The dedicated emergency group: if set, the only group that this user may alert.
    pub emergency_group: Option<GroupId>,
    pub implicit_affiliations: Arc<[GroupId]>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct User {
    /// The key of all state. On the wire, use the ID of the service.
    pub id: UserId,
    pub impu: Impu,
    /// The services that the user may log on to: none if the user is disabled.
    pub services: Services,
    /// One for all services, as most users have, or one for each.
    pub(super) per_service: SmallVec<[ServiceUser; 1]>,
    pub name: Option<Arc<str>>,
    pub organization: Option<Arc<str>>,
    /// The participant type.
    pub role: Option<Arc<str>>,
    pub password: Option<Arc<str>>,
    pub ue_label: Option<Arc<str>>,
}

impl User {
    pub fn service(&self, service: Service) -> &ServiceUser {
        self.per_service.get(service as usize).unwrap_or(&self.per_service[0])
    }

    pub(super) fn service_mut(&mut self, service: Service) -> &mut ServiceUser {
        self.per_service.resize(Service::ALL.len(), self.per_service[0].clone());
        &mut self.per_service[service as usize]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct NamedArea {
    pub name: Arc<str>,
    pub area: Arc<Area>,
}

/// Who holds one of a group's rights.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Grant {
    pub members: bool,
    pub users: Vec<UserId>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub id: GroupId,
    pub name: Option<Arc<str>>,
    pub enabled: bool,
    pub services: Services,
    /// By [`User::id`] where the directory lists the user. With the members of subordinate groups.
    pub members: Set<UserId>,
    /// Nc6: how many users may be affiliated at once, in each service.
    pub max_members: Option<u32>,
    pub permitted_area: Option<NamedArea>,
    pub mandatory_area: Option<NamedArea>,
    /// The partner systems whose users are admitted.
    pub partners: Vec<Domain>,
    /// The IWF that gets this group's alerts and whose users are admitted.
    pub iwf: Option<UserId>,
    /// LMR groups, homed at an IWF, that share this group's alerts.
    pub linked: Vec<GroupId>,
    pub preconfigured_use_only: bool,
    /// Holders of these aliases may not de-affiliate.
    pub forbidden_deaffiliation_aliases: Vec<AliasId>,
    /// The last affiliated holder of one of these aliases may not de-affiliate.
    pub forbidden_deaffiliation_if_last_aliases: Vec<AliasId>,
    pub(super) alert: [Grant; 3],
    pub(super) see_affiliated: [Grant; 3],
    pub details: GroupDetails,
}

/// The part of a group's configuration (TS 23.280 A.4) that is served to call servers and people, and decides no alert.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GroupDetails {
    pub owner: Option<Arc<str>>,
    /// Other names of the group. They are not functional aliases.
    pub aliases: Vec<Arc<str>>,
    pub temporary: bool,
    /// Their members are in [`Group::members`].
    pub subordinate_groups: Vec<GroupId>,
    pub broadcast_level: Option<u16>,
    pub user_broadcast_level: Option<u16>,
    pub priority: Option<u8>,
    /// Who may read the member list.
    pub see_members: Grant,
    /// Only the members that have any.
    pub members: BTreeMap<UserId, MemberDetails>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct MemberDetails {
    pub priority: Option<u8>,
    pub participant_type: Option<Arc<str>>,
    pub kms_uri: Option<Arc<str>>,
    pub mcvideo_id: Option<UserId>,
    pub mcdata_id: Option<UserId>,
}

impl Group {
    /// Who may raise an alert on this group.
    pub fn alert_grant(&self, service: Service) -> &Grant {
        &self.alert[service as usize]
    }

    /// Who may read the group's dynamic data.
    pub fn see_affiliated_grant(&self, service: Service) -> &Grant {
        &self.see_affiliated[service as usize]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Alias {
    pub id: AliasId,
    /// Who may activate it, by [`User::id`].
    pub users: Set<UserId>,
    /// How many users may hold it at once, in each service.
    pub max_activations: Option<u32>,
    pub allow_take_over: bool,
}
