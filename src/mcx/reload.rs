//! Brings the state into line with a new directory or group document, a share of the users at a time.

use std::sync::Arc;
use std::time::Duration;

use super::evaluation::Occasion;
use super::{DeviceId, Effect, GroupDocument, Mcx, UserState};
use crate::config::AuthMode;
use crate::directory::Directory;
use crate::model::{Event, EventKind, GroupId, Map, Service, Set, Time, UserId};

const SHARE: usize = 256;
/// How long a failed fetch is believed, so that requests for that group are answered without waiting again.
const MISS_LIFETIME: Duration = Duration::from_secs(5);
const MAX_MISSES: usize = 10_000;

#[derive(Default)]
pub(super) struct Review {
    /// Cached groups whose members are still to be looked up in the new directory. They come before the users.
    documents: Vec<GroupId>,
    users: Vec<UserId>,
    running: bool,
    /// Another review is due when this one ends.
    again: bool,
    misses: Map<GroupId, Miss>,
    /// Groups that an implicit affiliation or an alert's criteria wait for.
    awaited: Set<GroupId>,
}

struct Miss {
    at: Time,
    /// The group management server did not answer, as opposed to not having the group.
    unavailable: bool,
}

impl Review {
    pub fn is_running(&self) -> bool {
        self.running
    }

    pub fn is_unavailable(&self, group: &GroupId) -> bool {
        self.misses.get(group).is_some_and(|miss| miss.unavailable)
    }

    pub fn start(&mut self) {
        (self.running, self.again) = (true, true);
    }
}

impl Mcx {
    /// Takes effect at once. Returns the old directory, which is best dropped on another thread.
    pub fn reload(&mut self, directory: Arc<Directory>, by: Option<UserId>, now: Time) -> Arc<Directory> {
        self.state.directory.store(directory.clone());
        let old = std::mem::replace(&mut self.directory, directory);
        self.review.documents = self.state.fetched.iter().map(|fetched| fetched.key().clone()).collect();
        self.review.start();
        self.events.push(Event { actor: by, ..Event::new(EventKind::Reloaded, now) });
        old
    }

    /// Whether the group could be at the group management server, and has not been asked for lately (TS 23.280 10.8.3.1).
    pub fn must_fetch(&self, group: &GroupId, now: Time) -> bool {
        self.is_unfetched(group) && self.review.misses.get(group).is_none_or(|miss| now.since(miss.at) > MISS_LIFETIME)
    }

    /// Asks for those of the groups that must be fetched, and says whether there were any.
    pub fn fetch_groups(&mut self, service: Service, groups: &[GroupId], now: Time) -> bool {
        let is_missing = |group: &&GroupId| self.must_fetch(group, now) && !self.is_adhoc_group(service, group);
        let missing: Vec<_> = groups.iter().filter(is_missing).collect();
        self.effects.extend(missing.iter().map(|group| Effect::Fetch((*group).clone())));
        !missing.is_empty()
    }

    pub(super) fn is_unfetched(&self, group: &GroupId) -> bool {
        self.config.gms.is_some() && self.state.is_homed_here(group) && self.state.group(group).is_none()
    }

    /// Whether a failed fetch must be repeated, because no request will come that asks again.
    pub fn awaits_group(&self, group: &GroupId) -> bool {
        self.review.awaited.contains(group) && self.is_unfetched(group)
    }

    pub(super) fn want_group(&mut self, group: &GroupId, now: Time) {
        let is_new = self.is_unfetched(group)
            && (self.must_fetch(group, now) || self.review.is_unavailable(group))
            && self.review.awaited.len() < MAX_MISSES
            && self.review.awaited.insert(group.clone());
        if is_new || self.must_fetch(group, now) {
            self.effects.push(Effect::Fetch(group.clone()));
        }
    }

    /// Takes a document from the group management server. A bad one leaves the last good copy in place.
    pub fn group_fetched(&mut self, document: GroupDocument) -> Result<(), String> {
        let group = document.group.clone();
        // A server without entity tags sends the same document at every poll.
        let changed = self.state.document(&group).is_none_or(|cached| cached.bytes != document.bytes);
        self.install_document(Arc::new(document))?;
        self.review.misses.remove(&group);
        self.review.awaited.remove(&group);
        self.unsaved.document(group);
        if changed {
            self.review.start();
        }
        Ok(())
    }

    pub(super) fn install_document(&mut self, document: Arc<GroupDocument>) -> Result<(), String> {
        let group = self.directory.group_from_document(&document.bytes)?;
        if group.id != document.group {
            return Err(format!("the document is that of {}", group.id));
        }
        self.state.fetched.insert(group.id.clone(), (document, Arc::new(group)));
        Ok(())
    }

    /// The group management server has no such group, or did not answer. Only the first drops a cached copy.
    pub fn group_missed(&mut self, group: &GroupId, unavailable: bool, now: Time) {
        if !unavailable {
            self.review.awaited.remove(group);
            if self.state.fetched.remove(group).is_some() {
                self.unsaved.document(group.clone());
                self.review.start();
            }
        }
        if self.review.misses.len() >= MAX_MISSES {
            self.review.misses.clear();
        }
        self.review.misses.insert(group.clone(), Miss { at: now, unavailable });
    }

    pub(super) fn advance_review(&mut self, now: Time) {
        if !self.review.running {
            return;
        }
        if let Some(group) = self.review.documents.pop() {
            // It was read before, and which users exist does not make a document unreadable.
            self.state.document(&group).map(|document| self.install_document(document));
            return;
        }
        if self.review.users.is_empty() && std::mem::take(&mut self.review.again) {
            self.review.users = self.state.users.iter().map(|user| user.key().clone()).collect();
        }
        for id in self.review.users.split_off(self.review.users.len().saturating_sub(SHARE)) {
            self.review_user(&id, now);
        }
        if self.review.users.is_empty() {
            self.review.users = Vec::new();
            self.review.running = self.review.again;
            self.review_alerts(now);
            self.effects.push(Effect::Reloaded);
        }
    }

    fn review_user(&mut self, id: &UserId, now: Time) {
        let Some(old) = self.state.user(id) else { return };
        let mut user = UserState { entry: self.directory.user(id.as_str()).cloned(), ..(*old).clone() };
        if let Some(entry) = &user.entry {
            // Sharing the new directory's text lets the old one's be freed.
            user.id = entry.id.clone();
        }
        if self.state.peer_of(id).is_none() {
            self.review_bindings(&mut user);
        }
        self.review_stakes(&mut user);
        user.defer_new_implicit_affiliations(old.entry.as_deref());
        self.review_affiliations(&mut user, now);
        self.review_aliases(&mut user);
        user.clients.retain(|client| !client.is_spent());
        if old.clients == user.clients && old.devices.len() == user.devices.len() && old.unpublished == user.unpublished
        {
            self.store_user(&old, user);
        } else {
            self.commit(user, now);
        }
    }

    fn review_bindings(&self, user: &mut UserState) {
        let Some(entry) = user.entry.clone() else {
            user.devices.clear();
            return user.clients.clear();
        };
        // A client without a device here is left from a system that is no longer a peer.
        user.clients.retain(|client| entry.services.contains(client.service) && client.device != DeviceId::PEER);
        if self.config.auth.mode == AuthMode::Directory {
            let unlisted =
                user.devices.iter().filter(|device| device.registration.identities().all(|id| *id != entry.impu));
            for device in unlisted.map(|device| device.id).collect::<Vec<_>>() {
                user.remove_device(device);
            }
        }
    }

    fn review_alerts(&mut self, now: Time) {
        for id in self.watches.ids().collect::<Vec<_>>() {
            let Some(watch) = self.watches.get(id) else { continue };
            let rule = self.rule_of(&watch.alert).unwrap_or_else(|refusal| {
                tracing::warn!(alert = %id, %refusal, "the alert goes on with its criteria as they were understood before");
                watch.rule.clone()
            });
            self.resume_alert((*watch.alert).clone(), rule, Occasion::Review, now);
        }
    }
}
