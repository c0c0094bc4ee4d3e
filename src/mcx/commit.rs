//! The one way in which a user's state changes.
//!
//! A procedure edits a copy and commits it. The indexes, the notifications, what partners are owed and the user's place
//! in every alert all follow from the difference, so no procedure can forget one of them. Only a position has a short cut.

use std::sync::Arc;

use dashmap::Entry;

use super::evaluation::Trigger;
use super::{Cause, Client, Device, Effect, Mcx, Position, Timer, UserNumber, UserState};
use crate::model::{AliasId, GroupId, Impu, Service, Time, UserId};

impl Mcx {
    /// A copy of the user's state to edit, empty if there is none.
    pub(super) fn draft(&self, id: &UserId) -> UserState {
        self.state.user(id).map_or_else(
            || {
                let entry = self.directory.user(id.as_str()).cloned();
                UserState::new(entry.as_ref().map_or(id, |entry| &entry.id).clone(), entry)
            },
            Arc::unwrap_or_clone,
        )
    }

    pub(super) fn commit(&mut self, new: UserState, now: Time) {
        self.commit_because(new, &Cause::default(), now);
    }

    pub(super) fn commit_because(&mut self, mut new: UserState, cause: &Cause, now: Time) {
        let old = self.state.user(&new.id).unwrap_or_else(|| Arc::new(UserState::new(new.id.clone(), None)));
        let clients_changed = old.clients != new.clients;
        if clients_changed {
            self.owe_publications(&old, &mut new);
            new.shrink_to_fit();
        }
        let new = self.store_user(&old, new);

        let same_devices = old.devices.len() == new.devices.len()
            && old.devices.iter().zip(&new.devices).all(|(a, b)| a.id == b.id && a.registration == b.registration);
        let mut trigger = Trigger::default();
        if clients_changed || !same_devices {
            trigger = self.announce(&old, &new, cause);
            self.settle_negotiations(&new, now);
        }
        let place_changed = self.follow_user(&old, &new, &trigger, now);
        if clients_changed || !same_devices || place_changed || old.unpublished != new.unpublished {
            self.unsaved.user(&new.id);
        } else if let Some(number) = new.number {
            self.checkpoints.note_report(number, now);
        }
    }

    /// The same as committing a copy in which only the position of the device at `index` differs. Most requests are such
    /// reports, so it is changed in place unless a reader holds it.
    pub(super) fn commit_position(&mut self, user: Arc<UserState>, index: usize, position: Position, now: Time) {
        let (Some(number), from) = (user.number, user.devices[index].point()) else { return };
        let Some(mut entry) = self.state.users.get_mut(&user.id) else { return };
        drop(user);
        self.numbers.release(number);
        Arc::make_mut(&mut entry).devices[index].position = Some(position);
        let user = entry.clone();
        drop(entry);
        self.numbers.set(number, user.clone());
        let (device, to) = (&user.devices[index], user.devices[index].point());
        match (from, to) {
            (Some(from), Some(to)) => self.by_position.relocate(&number, from, to),
            (None, Some(to)) => self.by_position.insert(number, to),
            // A report never erases a coordinate.
            (_, None) => {}
        }
        if self.follow(&user, Some((device, [from, to])), &Trigger::default(), now) {
            self.unsaved.user(&user.id);
        } else {
            self.checkpoints.note_report(number, now);
        }
    }

    /// Replaces the user in the table and the indexes.
    pub(super) fn store_user(&mut self, old: &UserState, mut new: UserState) -> Arc<UserState> {
        let number = old.number.unwrap_or(self.numbers.next());
        new.number = Some(number);
        if let Some(entry) = &new.entry {
            new.devices.iter_mut().for_each(|device| device.registration.share_text(&entry.impu));
        }
        self.index_identities(old, &new);
        self.index_positions(number, old, &new);
        if old.clients != new.clients {
            self.index_clients(old, &new);
        }
        if old.next_expiry() != new.next_expiry() {
            if let Some(due) = old.next_expiry() {
                self.timers.remove(&(due, Timer::Binding(old.id.clone())));
            }
            self.timers.extend(new.next_expiry().map(|due| (due, Timer::Binding(new.id.clone()))));
        }
        let new = Arc::new(new);
        if new.devices.is_empty() && new.clients.is_empty() && new.unpublished.is_empty() {
            self.state.users.remove(&new.id);
            self.numbers.remove(number);
        } else {
            self.state.users.insert(new.id.clone(), new.clone());
            self.numbers.set(number, new.clone());
        }
        new
    }

    fn index_identities(&mut self, old: &UserState, new: &UserState) {
        fn identities(user: &UserState) -> impl Iterator<Item = &Impu> {
            user.devices.iter().flat_map(|device| device.registration.identities())
        }
        if identities(old).eq(identities(new)) {
            return;
        }
        for impu in identities(old) {
            if let Some(users) = self.by_impu.get_mut(impu) {
                users.retain(|user| *user != old.id);
                if users.is_empty() {
                    self.by_impu.remove(impu);
                }
            }
        }
        for impu in identities(new) {
            let users = self.by_impu.entry(impu.clone()).or_default();
            if !users.contains(&new.id) {
                users.push(new.id.clone());
            }
        }
    }

    fn index_positions(&mut self, number: UserNumber, old: &UserState, new: &UserState) {
        let coordinate = |device: &Device| device.position.as_ref()?.location.coordinate;
        if old.devices.iter().filter_map(coordinate).eq(new.devices.iter().filter_map(coordinate)) {
            return;
        }
        if let ([from], [to]) = (&old.devices[..], &new.devices[..])
            && let (Some(from), Some(to)) = (from.point(), to.point())
        {
            return self.by_position.relocate(&number, from, to);
        }
        for point in old.devices.iter().filter_map(Device::point) {
            self.by_position.remove(&number, point);
        }
        for point in new.devices.iter().filter_map(Device::point) {
            self.by_position.insert(number, point);
        }
    }

    fn index_clients(&mut self, old: &UserState, new: &UserState) {
        for (service, group) in groups(old).filter(|(service, group)| !new.is_affiliated(*service, group)) {
            if let Entry::Occupied(mut users) = self.state.affiliated.entry((service, group.clone())) {
                users.get_mut().remove(&old.id);
                if users.get().is_empty() {
                    users.remove();
                }
            }
        }
        for (service, group) in groups(new).filter(|(service, group)| !old.is_affiliated(*service, group)) {
            self.state.affiliated.entry((service, group.clone())).or_default().insert(new.id.clone());
        }
        for (service, alias) in aliases(old) {
            self.alias_holders.entry((service, alias.clone())).or_default().remove(&old.id);
        }
        for (service, alias) in aliases(new) {
            self.alias_holders.entry((service, alias.clone())).or_default().insert(new.id.clone());
        }
    }

    /// The groups whose list of this user's clients differs.
    fn changed_groups(old: &UserState, new: &UserState) -> Vec<(Service, GroupId)> {
        let mut all: Vec<_> = groups(old).chain(groups(new)).collect();
        all.sort_unstable();
        all.dedup();
        all.retain(|(service, group)| {
            old.affiliated_clients(*service, group) != new.affiliated_clients(*service, group)
        });
        all.into_iter().map(|(service, group)| (service, group.clone())).collect()
    }

    fn owe_publications(&mut self, old: &UserState, new: &mut UserState) {
        if self.state.peers.is_empty() {
            return;
        }
        for (service, group) in Self::changed_groups(old, new) {
            if !self.state.is_homed_here(&group) {
                self.owe_publication(new, service, group);
            }
        }
    }

    pub(super) fn owe_publication(&mut self, user: &mut UserState, service: Service, group: GroupId) {
        self.effects.push(Effect::Publish { user: user.id.clone(), service, group: group.clone() });
        let owed = (service, group);
        if !user.unpublished.contains(&owed) {
            user.unpublished.push(owed);
        }
    }

    /// Tells subscribers what changed, and says which alerts that could affect.
    fn announce(&mut self, old: &UserState, new: &UserState, cause: &Cause) -> Trigger {
        let user = &new.id;
        let mut trigger = Trigger { groups: Self::changed_groups(old, new), ..Trigger::default() };
        for client in old.clients.iter().filter(|client| !new.is_bound_on(client.service, client.device)) {
            self.effects.push(Effect::LoggedOff { user: user.clone(), service: client.service, device: client.device });
        }
        for service in Service::ALL {
            let differ = |filled: fn(&Client) -> bool, same: fn(&Client, &Client) -> bool| {
                let [old, new] = [old, new].map(|u| u.clients_of(service).filter(|c| filled(c)).collect::<Vec<_>>());
                old.len() != new.len() || old.iter().zip(&new).any(|(a, b)| a.id != b.id || !same(a, b))
            };
            if differ(|client| !client.affiliations.is_empty(), |a, b| a.affiliations == b.affiliations) {
                self.effects.push(Effect::Affiliations {
                    user: user.clone(),
                    service,
                    cause: cause.clone(),
                    changed: true,
                });
            }
            if differ(|client| !client.aliases.is_empty(), |a, b| a.aliases == b.aliases) {
                self.effects.push(Effect::Aliases { user: user.clone(), service, cause: cause.clone(), changed: true });
                trigger.aliases = true;
                for group in new.groups(service) {
                    let (group, member) = (group.clone(), Some(user.clone()));
                    self.effects.push(Effect::GroupData { group, service, member, cause: Cause::default() });
                }
            }
            trigger.bindings |= old.endpoints(service) != new.endpoints(service);
        }
        trigger.bindings |= old.devices.len() != new.devices.len();
        for (service, group) in trigger.groups.iter().cloned() {
            self.effects.push(Effect::GroupData { group, service, member: Some(user.clone()), cause: cause.clone() });
        }
        trigger
    }
}

fn groups(user: &UserState) -> impl Iterator<Item = (Service, &GroupId)> {
    user.clients.iter().flat_map(|client| client.groups().map(|group| (client.service, group)))
}

fn aliases(user: &UserState) -> impl Iterator<Item = (Service, &AliasId)> {
    user.clients.iter().flat_map(|client| client.active_aliases().map(|alias| (client.service, alias)))
}
