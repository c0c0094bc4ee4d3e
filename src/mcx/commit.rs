//! The one way in which a user's state changes.
//!
//! A procedure edits a copy and commits it. The indexes, the notifications, what partners are owed and the user's place
//! in every alert all follow from the difference, so no procedure can forget one of them. Only a position has a short cut.

use std::sync::Arc;

use super::evaluation::Trigger;
use super::{Cause, Client, Effect, Mcx, Position, UserState};
use crate::model::{GroupId, Service, Time, UserId};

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

    /// The groups whose list of this user's clients differs.
    fn changed_groups(old: &UserState, new: &UserState) -> Vec<(Service, GroupId)> {
        let mut all: Vec<_> = old.all_groups().chain(new.all_groups()).collect();
        all.sort_unstable();
        all.dedup();
        all.retain(|(service, group)| {
            old.affiliated_clients(*service, group) != new.affiliated_clients(*service, group)
        });
        all.into_iter().map(|(service, group)| (service, group.clone())).collect()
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
        for (service, alias) in old.all_aliases().chain(new.all_aliases()) {
            if trigger.aliases && old.holds(service, alias) != new.holds(service, alias) {
                let (alias, user, cause) = (alias.clone(), user.clone(), cause.clone());
                self.effects.push(Effect::Holder { alias, service, user, cause, changed: true });
            }
        }
        for (service, group) in trigger.groups.iter().cloned() {
            self.effects.push(Effect::GroupData { group, service, member: Some(user.clone()), cause: cause.clone() });
        }
        trigger
    }
}
