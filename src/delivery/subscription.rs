//! The subscriptions that others hold here.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::body::{DynamicData, Filter, Presence};
use crate::directory::Right;
use crate::mcx::{DeviceId, Mcx, Refusal, State};
use crate::model::{AlertId, AliasId, Domain, GroupId, Map, Service, Set, Time, UserId};
use crate::sip::{Dialog, DialogId};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Topic {
    Affiliations(UserId),
    Aliases(UserId),
    /// Who holds the alias.
    Holders(AliasId),
    /// Whether one user holds the alias, which that user's own system follows.
    Holder(AliasId, UserId),
    GroupData(GroupId),
    /// The dynamic data of that ad hoc alert's group.
    AdhocData(GroupId, AlertId),
    /// One user's part of a group, which that user's own system follows.
    Member(GroupId, UserId),
    /// A user or group of another system. We subscribe there and pass on what it says.
    Mirror {
        peer: Domain,
        aliases: bool,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Subscription {
    pub dialog: Dialog,
    pub service: Service,
    pub subscriber: UserId,
    pub device: DeviceId,
    pub topic: Topic,
    /// As the subscriber wrote it, since some compare it as a string.
    pub entity: String,
    pub filter: Filter,
    /// The Event header, which may have an `id`.
    pub event: String,
    pub expires_at: Time,
    /// The reason, once only the last NOTIFY remains.
    pub ending: Option<String>,
    #[serde(skip)]
    pub p_id: Option<Arc<str>>,
    #[serde(skip)]
    pub mirrored: Option<Box<Presence>>,
    /// When it is its turn for a long document.
    #[serde(skip)]
    pub turn: Option<Time>,
}

impl Subscription {
    pub fn check_allowed(&self, state: &State) -> Result<(), Refusal> {
        match &self.topic {
            Topic::Affiliations(user) | Topic::Aliases(user) => {
                state.check_user_status(&self.subscriber, self.service, user)
            }
            Topic::Member(group, user) if *user == self.subscriber => state.check_own_membership(user, group),
            Topic::GroupData(group) | Topic::Member(group, _) => {
                state.check_group_data(&self.subscriber, self.service, group)
            }
            Topic::Holder(alias, user) => state.check_holder(&self.subscriber, self.service, alias, user),
            Topic::AdhocData(_, alert) => state.check_adhoc_data(&self.subscriber, *alert),
            // Its own groups' data is for that system to guard, but it cannot know who here may see other users.
            Topic::Mirror { .. } if self.entity.parse().is_ok_and(|id| state.knows_as_group(&id, self.service)) => {
                Ok(())
            }
            Topic::Mirror { .. } | Topic::Holders(_) => {
                let allowed = state.rights(&self.subscriber, self.service).contains(Right::SeeAffiliations);
                allowed.then_some(()).ok_or(Refusal::NO_RIGHT)
            }
        }
    }

    /// Why it must end, if it is to an ad hoc group: that has ceased to exist, or the subscriber is no longer in it.
    pub(super) fn lapse(&self, mcx: &Mcx) -> Option<&'static str> {
        let Topic::AdhocData(group, alert) = &self.topic else { return None };
        if self.check_allowed(mcx.state()).is_err() {
            return Some("rejected");
        }
        mcx.adhoc_group(self.service, group).is_none_or(|present| present.id != *alert).then_some("noresource")
    }

    /// How many users its document may list.
    pub(super) fn size(&self, mcx: &Mcx) -> usize {
        match &self.topic {
            Topic::GroupData(group) | Topic::AdhocData(group, _)
                if self.filter.wants(DynamicData::AffiliatedMembers) =>
            {
                mcx.group_size(self.service, group)
            }
            Topic::Holders(alias) => mcx.holder_count(self.service, alias),
            _ => 1,
        }
    }

    fn keys(&self) -> impl Iterator<Item = Key> {
        let topic = match &self.topic {
            Topic::Affiliations(user) | Topic::Aliases(user) => Some(Key::User(user.clone())),
            Topic::GroupData(group) | Topic::AdhocData(group, _) => Some(Key::Group(group.clone())),
            Topic::Member(group, user) => Some(Key::Member(group.clone(), user.clone())),
            Topic::Holders(alias) => Some(Key::Holders(alias.clone())),
            Topic::Holder(alias, user) => Some(Key::Holder(alias.clone(), user.clone())),
            Topic::Mirror { .. } => None,
        };
        topic.into_iter().chain([Key::Subscriber(self.subscriber.clone())])
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key {
    User(UserId),
    Group(GroupId),
    Member(GroupId, UserId),
    Holders(AliasId),
    Holder(AliasId, UserId),
    Subscriber(UserId),
}

#[derive(Default)]
pub(super) struct Subscriptions {
    table: Map<DialogId, Arc<Subscription>>,
    index: Map<Key, SmallVec<[DialogId; 1]>>,
    unsaved: Set<DialogId>,
    /// The first turn for a long document that nobody has been given.
    pub next_turn: Time,
}

impl Subscriptions {
    pub fn count(&self) -> usize {
        self.table.len()
    }

    pub fn get(&self, id: &DialogId) -> Option<&Subscription> {
        self.table.get(id).map(|subscription| &**subscription)
    }

    /// The topic and the subscriber must stay as they are.
    pub fn edit(&mut self, id: &DialogId) -> Option<&mut Subscription> {
        let subscription = Arc::make_mut(self.table.get_mut(id)?);
        self.unsaved.insert(id.clone());
        Some(subscription)
    }

    pub fn select(&self, key: &Key, wanted: impl Fn(&Subscription) -> bool) -> SmallVec<[DialogId; 2]> {
        let ids = self.index.get(key).into_iter().flatten();
        ids.filter(|id| self.get(id).is_some_and(&wanted)).cloned().collect()
    }

    pub fn select_all(&self, wanted: impl Fn(&Subscription) -> bool) -> Vec<DialogId> {
        self.table.iter().filter(|(_, subscription)| wanted(subscription)).map(|(id, _)| id.clone()).collect()
    }

    pub fn insert(&mut self, subscription: Subscription) {
        let id = subscription.dialog.id().clone();
        for key in subscription.keys() {
            self.index.entry(key).or_default().push(id.clone());
        }
        self.unsaved.insert(id.clone());
        self.table.insert(id, Arc::new(subscription));
    }

    pub fn remove(&mut self, id: &DialogId) -> Option<Arc<Subscription>> {
        let subscription = self.table.remove(id)?;
        for key in subscription.keys() {
            if let Some(ids) = self.index.get_mut(&key) {
                ids.retain(|other| other != id);
                if ids.is_empty() {
                    self.index.remove(&key);
                }
            }
        }
        self.unsaved.insert(id.clone());
        Some(subscription)
    }

    pub fn has_changes(&self) -> bool {
        !self.unsaved.is_empty()
    }

    pub fn take_changes(&mut self) -> Vec<(DialogId, Option<Arc<Subscription>>)> {
        std::mem::take(&mut self.unsaved).into_iter().map(|id| (id.clone(), self.table.get(&id).cloned())).collect()
    }
}
