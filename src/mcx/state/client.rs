//! One client of a user, and what it has published.

use serde::{Deserialize, Serialize};
use thin_vec::ThinVec;

use super::DeviceId;
use crate::model::{AliasId, ClientId, GroupId, Service, Time};

/// The entity tag of a publication (RFC 3903).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ETag(pub u64);

/// What a client can publish.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Package {
    Settings,
    Affiliation,
    Alias,
}

/// The first and last occur only while a group's controlling function in another system has not confirmed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AffiliationStatus {
    Affiliating,
    Affiliated,
    Deaffiliating,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Affiliation {
    pub group: GroupId,
    pub status: AffiliationStatus,
}

/// The first and last occur only while an alias's owner in another system has not confirmed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ActivationStatus {
    Activating {
        take_over: bool,
    },
    /// Since then.
    Activated(Time),
    /// The alias is another's.
    TakeOverPossible,
    Deactivating,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Activation {
    pub alias: AliasId,
    pub status: ActivationStatus,
}

impl Activation {
    pub fn since(&self) -> Option<Time> {
        if let ActivationStatus::Activated(since) = self.status { Some(since) } else { None }
    }

    /// Whether the alias's owner has yet to confirm.
    pub fn is_waiting(&self) -> bool {
        matches!(self.status, ActivationStatus::Activating { .. } | ActivationStatus::Deactivating)
    }

    /// Whether the client holds the alias or is waiting for it.
    pub fn is_claimed(&self) -> bool {
        matches!(self.status, ActivationStatus::Activating { .. } | ActivationStatus::Activated(_))
    }
}

/// What a user's own system publishes to its owner in another (TS 24.379 9.2.2.2.6, 9A.2.2.2.6).
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Resource {
    Group(GroupId),
    Alias(AliasId),
}

impl Resource {
    pub fn as_str(&self) -> &str {
        match self {
            Resource::Group(group) => group.as_str(),
            Resource::Alias(alias) => alias.as_str(),
        }
    }
}

/// What the owner of a [`Resource`] is told of one user.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Stake {
    /// In order. An alias's owner knows no clients, so there the user's ID stands for them all.
    pub clients: Vec<ClientId>,
    pub take_over: bool,
}

/// A binding (TS 24.379 7.3.2), with what the client has published. Most of its lists are empty, and then cost a word.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Client {
    pub service: Service,
    pub device: DeviceId,
    /// `None` until a request names it: in directory mode a bare REGISTER binds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<ClientId>,
    /// The access token's expiry, where the binding is to end with it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Time>,
    #[serde(default, skip_serializing_if = "ThinVec::is_empty")]
    pub tags: ThinVec<(Package, ETag)>,
    #[serde(default, skip_serializing_if = "ThinVec::is_empty")]
    pub affiliations: ThinVec<Affiliation>,
    /// Groups that the client is kept out of until it enters their area, or their document arrives.
    #[serde(default, skip_serializing_if = "ThinVec::is_empty")]
    pub deferred: ThinVec<GroupId>,
    #[serde(default, skip_serializing_if = "ThinVec::is_empty")]
    pub aliases: ThinVec<Activation>,
}

impl Client {
    pub fn new(service: Service, device: DeviceId, id: Option<ClientId>) -> Client {
        let (tags, affiliations, deferred, aliases) = Default::default();
        Client { service, device, id, expires_at: None, tags, affiliations, deferred, aliases }
    }

    /// `affiliating` already counts (TS 24.379 9.2.2.2.11).
    pub fn groups(&self) -> impl Iterator<Item = &GroupId> {
        self.affiliations.iter().filter(|a| a.status != AffiliationStatus::Deaffiliating).map(|a| &a.group)
    }

    pub fn is_affiliated(&self, group: &GroupId) -> bool {
        self.groups().any(|affiliated| affiliated == group)
    }

    pub fn active_aliases(&self) -> impl Iterator<Item = &AliasId> {
        self.aliases.iter().filter(|activation| activation.since().is_some()).map(|activation| &activation.alias)
    }

    /// A client of another system's user exists only for its groups and aliases here.
    pub fn is_spent(&self) -> bool {
        self.device == DeviceId::PEER && self.affiliations.is_empty() && self.aliases.is_empty()
    }
}
