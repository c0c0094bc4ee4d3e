//! Keeps the tables that lead to a user in step with that user's state.

use std::collections::hash_map;
use std::sync::Arc;

use dashmap::Entry;

use super::{Device, Mcx, Timer, UserNumber, UserState};
use crate::model::Impu;

impl Mcx {
    /// Replaces the user in the table and the indexes.
    pub(super) fn store_user(&mut self, old: &UserState, mut new: UserState) -> Arc<UserState> {
        let number = old.number.unwrap_or(self.numbers.next());
        new.number = Some(number);
        if let Some(entry) = &new.entry {
            new.devices.iter_mut().for_each(|device| device.registration.share_text(&entry.impu));
        }
        self.index_identities(old, &new);
        self.index_positions(number, old, &new);
        self.index_clients(old, &new);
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
        if old.all_groups().eq(new.all_groups()) && old.all_aliases().eq(new.all_aliases()) {
            return;
        }
        for (service, group) in old.all_groups().filter(|(service, group)| !new.is_affiliated(*service, group)) {
            if let Entry::Occupied(mut users) = self.state.affiliated.entry((service, group.clone())) {
                users.get_mut().remove(&old.id);
                if users.get().is_empty() {
                    users.remove();
                }
            }
        }
        for (service, group) in new.all_groups().filter(|(service, group)| !old.is_affiliated(*service, group)) {
            self.state.affiliated.entry((service, group.clone())).or_default().insert(new.id.clone());
        }
        for (service, alias) in old.all_aliases() {
            if let hash_map::Entry::Occupied(mut users) = self.alias_holders.entry((service, alias.clone())) {
                users.get_mut().remove(&old.id);
                if users.get().is_empty() {
                    users.remove();
                }
            }
        }
        for (service, alias) in new.all_aliases() {
            self.alias_holders.entry((service, alias.clone())).or_default().insert(new.id.clone());
        }
    }
}
