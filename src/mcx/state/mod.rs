//! The working state. [`Mcx`](super::Mcx) alone writes it; any thread may read it.
//!
//! Values are immutable behind an `Arc` and replaced whole, so a reader or the store holds a consistent copy and never a
//! lock.

mod alert;
mod client;
mod group;
mod negotiation;
mod roster;
mod user;

use std::sync::Arc;

use arc_swap::ArcSwap;
use dashmap::DashMap;

pub(super) use alert::selection;
pub use alert::{Alert, AlertKind, Cancellation, Content, RequestKey};
pub use client::{
    Activation, ActivationStatus, Affiliation, AffiliationStatus, Client, ETag, Package, Resource, Stake,
};
pub use group::{GroupDocument, GroupState};
pub use negotiation::{ChangeOutcome, GroupChange, Negotiation, NegotiationId};
pub use roster::{Leg, Notice, Page, Recipient, Roster, Slot, Status};
pub use user::{Device, DeviceId, Position, Reach, Registration, Sequence, UserNumber, UserState};

use super::Peer;
use crate::config::Config;
use crate::directory::{Directory, Group};
use crate::model::{AlertId, GroupId, Hasher, Service, Set, UserId};

/// A reader who lists the users locks one shard at a time. Small shards keep the writer's wait for it short.
const USER_SHARDS: usize = 256;

pub struct State {
    pub(super) config: Arc<Config>,
    pub(super) peers: Vec<Arc<Peer>>,
    pub(super) directory: ArcSwap<Directory>,
    /// Users who are logged on here, and users of other systems who are affiliated to our groups.
    pub(super) users: DashMap<UserId, Arc<UserState>, Hasher>,
    pub(super) affiliated: DashMap<(Service, GroupId), Set<UserId>, Hasher>,
    pub(super) alerts: DashMap<AlertId, Arc<Alert>, Hasher>,
    pub(super) rosters: DashMap<AlertId, Roster, Hasher>,
    pub(super) group_states: DashMap<(Service, GroupId), GroupState, Hasher>,
    /// Groups from the group management server.
    pub(super) fetched: DashMap<GroupId, (Arc<GroupDocument>, Arc<Group>), Hasher>,
}

impl State {
    pub(super) fn new(config: Arc<Config>, directory: Arc<Directory>) -> State {
        State {
            peers: Peer::all(&config),
            config,
            directory: ArcSwap::new(directory),
            users: DashMap::with_hasher_and_shard_amount(Hasher::default(), USER_SHARDS),
            affiliated: DashMap::default(),
            alerts: DashMap::default(),
            rosters: DashMap::default(),
            group_states: DashMap::default(),
            fetched: DashMap::default(),
        }
    }

    pub fn directory(&self) -> Arc<Directory> {
        self.directory.load_full()
    }

    pub fn user(&self, id: &UserId) -> Option<Arc<UserState>> {
        self.users.get(id).map(|user| user.clone())
    }

    pub fn users(&self) -> Vec<Arc<UserState>> {
        self.users.iter().map(|user| user.clone()).collect()
    }

    /// The group's policy, from the directory or else from the group management server.
    pub fn group(&self, id: &GroupId) -> Option<Arc<Group>> {
        let listed = self.directory.load().group(id.as_str()).cloned();
        listed.or_else(|| self.fetched.get(id).map(|fetched| fetched.1.clone()))
    }

    pub fn document(&self, id: &GroupId) -> Option<Arc<GroupDocument>> {
        self.fetched.get(id).map(|fetched| fetched.0.clone())
    }

    pub fn fetched_groups(&self) -> Vec<Arc<Group>> {
        self.fetched.iter().map(|fetched| fetched.1.clone()).collect()
    }

    /// Who is affiliated to a group. The participants of an ad hoc alert are in its roster instead.
    pub fn affiliated(&self, service: Service, group: &GroupId) -> Vec<UserId> {
        self.affiliated.get(&(service, group.clone())).map_or_else(Vec::new, |users| users.iter().cloned().collect())
    }

    pub fn affiliated_count(&self, service: Service, group: &GroupId) -> usize {
        self.affiliated.get(&(service, group.clone())).map_or(0, |users| users.len())
    }

    pub fn group_state(&self, service: Service, group: &GroupId) -> Option<GroupState> {
        self.group_states.get(&(service, group.clone())).map(|state| state.clone())
    }

    pub fn alert(&self, id: AlertId) -> Option<Arc<Alert>> {
        self.alerts.get(&id).map(|alert| alert.clone())
    }

    /// Alerts going on or lately ended, and partners' queries, oldest first.
    pub fn alerts(&self) -> Vec<Arc<Alert>> {
        let mut alerts: Vec<_> = self.alerts.iter().map(|alert| alert.clone()).collect();
        alerts.sort_unstable_by_key(|alert| alert.id);
        alerts
    }

    /// Everyone who is or was a recipient of the alert.
    pub fn recipients(&self, id: AlertId) -> Vec<Arc<Page>> {
        self.rosters.get(&id).map_or_else(Vec::new, |roster| roster.pages().to_vec())
    }

    pub fn recipient(&self, id: AlertId, user: &UserId) -> Option<(Slot, Recipient)> {
        let roster = self.rosters.get(&id)?;
        let slot = roster.slot(user)?;
        Some((slot, roster.get(slot)?.clone()))
    }

    pub fn recipient_at(&self, id: AlertId, slot: Slot) -> Option<Recipient> {
        self.rosters.get(&id)?.get(slot).cloned()
    }

    pub fn is_inside(&self, id: AlertId, user: &UserId) -> bool {
        self.rosters.get(&id).is_some_and(|roster| roster.is_inside(user))
    }

    /// As its initiator or as a participant.
    pub fn takes_part(&self, alert: &Alert, user: &UserId) -> bool {
        alert.initiator == *user || self.is_inside(alert.id, user)
    }

    /// The ID that stands for the user on the wire.
    pub fn service_id(&self, user: &UserId, service: Service) -> UserId {
        self.directory.load().user(user.as_str()).map_or(user, |entry| &entry.service(service).id).clone()
    }

    /// The key of the user whom an ID on the wire names.
    pub fn user_key(&self, id: &UserId, service: Service) -> UserId {
        self.directory.load().user_by_service_id(service, id.as_str()).map_or(id, |entry| &entry.id).clone()
    }
}
