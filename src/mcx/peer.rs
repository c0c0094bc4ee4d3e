//! Other systems, and which of them a user or group belongs to.

use std::sync::Arc;
use std::time::Duration;

use super::{Resource, Slot, State};
use crate::config::{Config, IwfAffiliation};
use crate::directory::{Alias, Group};
use crate::model::{AlertId, AliasId, Domain, GroupId, Service, UserId};

#[derive(Debug)]
pub struct Peer {
    pub domain: Domain,
    /// The rights of its users who have no directory entry.
    pub profile: Option<String>,
    pub kind: PeerKind,
}

#[derive(Debug)]
pub enum PeerKind {
    Partner {
        adhoc: bool,
        coverage: Option<String>,
        policy: Option<String>,
        follow_interval: Duration,
    },
    /// `single`: the IWF affiliates once, as `id`, for all its users.
    Iwf {
        id: UserId,
        single: bool,
    },
}

/// Where a group's controlling function, or a user's participating function, is.
#[derive(Debug, Clone)]
pub enum Home {
    Here,
    Peer(Arc<Peer>),
}

impl Peer {
    pub(super) fn all(config: &Config) -> Vec<Arc<Peer>> {
        let partners = config.partners.iter().map(|partner| Peer {
            domain: partner.domain.clone(),
            profile: partner.profile.clone(),
            kind: PeerKind::Partner {
                adhoc: partner.adhoc,
                coverage: partner.coverage.clone(),
                policy: partner.policy.clone(),
                follow_interval: Duration::from_secs(partner.follow_interval_s),
            },
        });
        let iwfs = config.iwfs.iter().map(|iwf| Peer {
            domain: iwf.domain.clone(),
            profile: iwf.profile.clone(),
            kind: PeerKind::Iwf { id: iwf.id.clone(), single: iwf.affiliation == IwfAffiliation::Single },
        });
        partners.chain(iwfs).map(Arc::new).collect()
    }

    pub fn iwf_id(&self) -> Option<&UserId> {
        match &self.kind {
            PeerKind::Iwf { id, .. } => Some(id),
            PeerKind::Partner { .. } => None,
        }
    }

    pub fn takes_part_in_adhoc(&self) -> bool {
        matches!(self.kind, PeerKind::Partner { adhoc: true, .. })
    }

    pub fn serves(&self, user: &UserId) -> bool {
        user.host() == Some(self.domain.as_str()) || self.iwf_id() == Some(user)
    }

    pub fn controls(&self, group: &GroupId) -> bool {
        group.host() == Some(self.domain.as_str())
    }

    pub fn owns(&self, resource: &Resource) -> bool {
        match resource {
            Resource::Group(group) => self.controls(group),
            Resource::Alias(alias) => alias.host() == Some(self.domain.as_str()),
        }
    }

    /// Whether the group lists this system (TS 23.280 A.4).
    pub fn is_admitted_to(&self, group: &Group) -> bool {
        match self.iwf_id() {
            Some(id) => group.iwf.as_ref() == Some(id) || group.linked.iter().any(|linked| self.controls(linked)),
            None => group.partners.contains(&self.domain),
        }
    }
}

impl State {
    pub fn peers(&self) -> &[Arc<Peer>] {
        &self.peers
    }

    pub fn peer(&self, domain: &Domain) -> Option<&Arc<Peer>> {
        self.peers.iter().find(|peer| peer.domain == *domain)
    }

    /// The other system that serves the user.
    pub fn peer_of(&self, user: &UserId) -> Option<&Arc<Peer>> {
        self.peers.iter().find(|peer| peer.serves(user))
    }

    pub fn home_of(&self, group: &GroupId) -> Home {
        self.peers.iter().find(|peer| peer.controls(group)).cloned().map_or(Home::Here, Home::Peer)
    }

    pub fn is_homed_here(&self, group: &GroupId) -> bool {
        !self.peers.iter().any(|peer| peer.controls(group))
    }

    /// The other system that owns the group or alias.
    pub fn owner_of(&self, resource: &Resource) -> Option<&Arc<Peer>> {
        self.peers.iter().find(|peer| peer.owns(resource))
    }

    pub fn is_foreign_alias(&self, alias: &AliasId) -> bool {
        self.owner_of(&Resource::Alias(alias.clone())).is_some()
    }

    /// An alias that no other system owns.
    pub fn own_alias(&self, id: &str) -> Option<Arc<Alias>> {
        let alias = self.directory.load().alias(id).cloned();
        alias.filter(|alias| !self.is_foreign_alias(&alias.id))
    }

    /// Whether an ID of another system is known to name a group and not a user.
    pub fn knows_as_group(&self, id: &GroupId, service: Service) -> bool {
        self.group(id).is_some() || self.affiliated_count(service, id) > 0
    }

    /// One of those who meet a partner's criteria.
    pub fn any_insider(&self, query: AlertId) -> Option<Slot> {
        self.rosters.get(&query)?.iter().find(|(_, recipient)| recipient.inside).map(|(slot, _)| slot)
    }

    /// Our group that shares its alerts with this LMR group.
    pub fn linked_to(&self, lmr_group: &GroupId) -> Option<GroupId> {
        self.directory().groups().find(|group| group.linked.contains(lmr_group)).map(|group| group.id.clone())
    }
}
