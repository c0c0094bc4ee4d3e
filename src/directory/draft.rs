//! Entries as one file states them, before their references are resolved.

use std::path::PathBuf;
use std::sync::Arc;

use super::{GroupDetails, MemberDetails, Profile};
use crate::area::Area;
use crate::model::{AliasId, GroupId, Impu, Service, Services, UserId};
use crate::source::{Located, Place, Secret, Severity};

#[derive(Default)]
pub struct Drafts {
    pub profiles: Vec<(Located<Arc<str>>, Profile)>,
    pub users: Vec<UserDraft>,
    pub profile_documents: Vec<ProfileDocument>,
    pub groups: Vec<GroupDraft>,
    pub aliases: Vec<AliasDraft>,
    pub areas: Vec<(Arc<str>, Area)>,
    /// Areas whose error has been reported, so that references to them need none.
    pub broken_areas: Vec<Arc<str>>,
    /// Files that could not be read at all.
    pub unread: Vec<PathBuf>,
    pub labels: Vec<(Located<Arc<str>>, String)>,
    /// From service configurations.
    pub max_authorizations: Vec<Located<u32>>,
}

/// Who wrote an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// TOML or CSV, written for this server.
    Native,
    /// A 3GPP document, exported by a system that may know more users and groups than this server does.
    Document,
}

impl Origin {
    /// How bad a reference to something undefined is.
    pub fn severity(self) -> Severity {
        match self {
            Origin::Native => Severity::Error,
            Origin::Document => Severity::Warning,
        }
    }
}

pub struct UserDraft {
    pub id: Located<UserId>,
    pub impu: Option<Impu>,
    pub mcvideo_id: Option<UserId>,
    pub mcdata_id: Option<UserId>,
    pub services: Services,
    pub profile: Option<Located<Arc<str>>>,
    pub description: Description,
    pub password: Option<Secret>,
    pub ue_label: Option<Arc<str>>,
    pub groups: UserGroups,
}

impl UserDraft {
    pub fn service_id(&self, service: Service) -> &UserId {
        let other = match service {
            Service::Mcptt => None,
            Service::Mcvideo => self.mcvideo_id.as_ref(),
            Service::Mcdata => self.mcdata_id.as_ref(),
        };
        other.unwrap_or(&self.id.value)
    }
}

#[derive(Default)]
pub struct Description {
    pub name: Option<Arc<str>>,
    pub organization: Option<Arc<str>>,
    pub role: Option<Arc<str>>,
}

/// The groups that a user's entry names.
#[derive(Default)]
pub struct UserGroups {
    pub member_of: Vec<Located<GroupId>>,
    pub implicit: Vec<Located<GroupId>>,
    pub emergency: Option<Located<GroupId>>,
}

/// A TS 24.484 user profile: one user in one service.
pub struct ProfileDocument {
    pub service: Service,
    pub id: Located<UserId>,
    pub index: Option<u8>,
    pub enabled: bool,
    pub preselected: bool,
    pub profile: Profile,
    pub description: Description,
    pub groups: UserGroups,
    pub aliases: Vec<Located<AliasId>>,
}

pub struct GroupDraft {
    pub origin: Origin,
    pub id: Located<GroupId>,
    pub name: Option<Arc<str>>,
    pub enabled: bool,
    pub services: Services,
    pub members: Vec<MemberDraft>,
    pub subordinate_groups: Vec<Located<GroupId>>,
    pub max_members: Option<u32>,
    pub permitted_area: Option<AreaDraft>,
    pub mandatory_area: Option<AreaDraft>,
    /// Domains or system identities.
    pub partners: Vec<Located<Arc<str>>>,
    pub iwf: Option<Located<UserId>>,
    pub linked: Vec<Located<GroupId>>,
    pub preconfigured_use_only: bool,
    pub forbidden_deaffiliation_aliases: Vec<Located<AliasId>>,
    pub forbidden_deaffiliation_if_last_aliases: Vec<Located<AliasId>>,
    pub alert: [GrantDraft; 3],
    pub see_affiliated: [GrantDraft; 3],
    pub see_members: GrantDraft,
    /// Without the parts that have a field here.
    pub details: GroupDetails,
}

impl GroupDraft {
    /// A group of which only the ID is stated.
    pub fn plain(id: Located<GroupId>) -> GroupDraft {
        let members = || GrantDraft { members: true, users: Vec::new() };
        GroupDraft {
            origin: Origin::Native,
            id,
            name: None,
            enabled: true,
            services: Services::ALL,
            members: Vec::new(),
            subordinate_groups: Vec::new(),
            max_members: None,
            permitted_area: None,
            mandatory_area: None,
            partners: Vec::new(),
            iwf: None,
            linked: Vec::new(),
            preconfigured_use_only: false,
            forbidden_deaffiliation_aliases: Vec::new(),
            forbidden_deaffiliation_if_last_aliases: Vec::new(),
            alert: Service::ALL.map(|_| members()),
            see_affiliated: Service::ALL.map(|_| members()),
            see_members: members(),
            details: GroupDetails::default(),
        }
    }
}

pub struct MemberDraft {
    pub id: Located<UserId>,
    /// Boxed because few members have any.
    pub details: Option<Box<MemberDetails>>,
}

impl MemberDraft {
    pub fn new(id: Located<UserId>, details: MemberDetails) -> MemberDraft {
        MemberDraft { id, details: (details != MemberDetails::default()).then(|| Box::new(details)) }
    }
}

pub enum AreaDraft {
    Named(Located<Arc<str>>),
    Drawn(Arc<Area>),
}

#[derive(Clone, Default)]
pub struct GrantDraft {
    pub members: bool,
    pub users: Vec<Located<UserId>>,
}

pub struct AliasDraft {
    pub origin: Origin,
    pub id: Located<AliasId>,
    pub users: Vec<Located<UserId>>,
    pub max_activations: Option<u32>,
    pub allow_take_over: bool,
}

/// A user's own statement that they belong to a group or may use an alias.
pub struct Claim<T> {
    pub origin: Origin,
    pub user: UserId,
    pub target: T,
    pub place: Place,
}

impl<T> Claim<T> {
    pub fn new(origin: Origin, user: &UserId, target: Located<T>) -> Claim<T> {
        Claim { origin, user: user.clone(), target: target.value, place: target.place }
    }
}
