//! Our users in the groups and aliases of other systems (TS 23.280 10.8.3.2, 10.8.4.3, 10.8.4.5, TS 24.379 9.2.2.2.6,
//! 9.2.2.2.7, 9A.2.2.2.6, 9A.2.2.2.7).

use crate::directory::Right;
use crate::mcx::{ActivationStatus, AffiliationStatus, Client, Effect, Mcx, Peer, Refusal, Resource, Stake, UserState};
use crate::model::{AliasId, ClientId, GroupId, Service, Time, UserId};

/// Bounds what a user, or another system, can make us owe while the owners are silent.
const MAX_UNPUBLISHED: usize = 1_000;

/// One user's part in one resource.
pub type Part<'a> = (&'a UserId, Service, &'a Resource);

impl UserState {
    pub(super) fn may_owe_more(&self) -> bool {
        self.unpublished.len() < MAX_UNPUBLISHED
    }

    /// How many clients wait for the owner to let them in, and how many to let them out.
    fn waiting(&self, service: Service, resource: &Resource) -> [usize; 2] {
        match resource {
            Resource::Group(group) => {
                [AffiliationStatus::Affiliating, AffiliationStatus::Deaffiliating].map(|status| {
                    let entries = self.clients_of(service).flat_map(|client| &client.affiliations);
                    entries.filter(|entry| entry.group == *group && entry.status == status).count()
                })
            }
            Resource::Alias(alias) => {
                let waiting = || self.activations(service, alias).filter(|entry| entry.is_waiting());
                [true, false].map(|is_claimed| waiting().filter(|entry| entry.is_claimed() == is_claimed).count())
            }
        }
    }

    fn clients_mut(&mut self, service: Service) -> impl Iterator<Item = &mut Client> {
        self.clients.iter_mut().filter(move |client| client.service == service)
    }
}

impl Mcx {
    pub fn stake(&self, (user, service, resource): Part) -> Stake {
        self.state.user(user).map(|user| user.stake(service, resource)).unwrap_or_default()
    }

    pub(in crate::mcx) fn owe_publications(&mut self, old: &UserState, new: &mut UserState) {
        if self.state.peers.is_empty() {
            return;
        }
        let mut foreign: Vec<_> =
            old.resources().chain(new.resources()).filter(|(_, it)| self.state.owner_of(it).is_some()).collect();
        foreign.sort_unstable();
        foreign.dedup();
        for (service, resource) in foreign {
            let [was, is] = [old, new].map(|user| user.stake(service, &resource));
            // Clients that go by one ID can come and go without changing the stake, and only a PUBLISH ends their wait.
            let [waited, waits] = [old, new].map(|user| user.waiting(service, &resource));
            let begins_to_wait = waits[0] > waited[0] || waits[1] > waited[1];
            if was.clients != is.clients || (is.take_over && !was.take_over) || begins_to_wait {
                self.owe_publication(new, service, resource);
            }
        }
    }

    /// Drops what waits for a system that is no longer a peer, as no answer will come.
    pub(in crate::mcx) fn review_stakes(&self, user: &mut UserState) {
        user.unpublished.retain(|(_, resource)| self.state.owner_of(resource).is_some());
        for client in &mut user.clients {
            client
                .affiliations
                .retain(|it| it.status == AffiliationStatus::Affiliated || !self.state.is_homed_here(&it.group));
            client.aliases.retain(|it| !it.is_waiting() || self.state.is_foreign_alias(&it.alias));
        }
    }

    fn owe_publication(&mut self, user: &mut UserState, service: Service, resource: Resource) {
        self.effects.push(Effect::Publish { user: user.id.clone(), service, resource: resource.clone() });
        let owed = (service, resource);
        if !user.unpublished.contains(&owed) {
            user.unpublished.push(owed);
        }
    }

    /// Notes that the group's controlling function is to be told that our user is not affiliated, if that is so.
    pub fn doubt_affiliation(&mut self, id: &UserId, service: Service, group: &GroupId, now: Time) -> bool {
        let (mut user, owed) = (self.draft(id), (service, Resource::Group(group.clone())));
        let is_ours = user.entry.is_some() && self.state.peer_of(id).is_none();
        if !is_ours || user.is_affiliated(service, group) || !user.may_owe_more() {
            return false;
        }
        if !user.unpublished.contains(&owed) {
            user.unpublished.push(owed);
            self.commit(user, now);
        }
        true
    }

    /// Whether the owner has yet to accept the user's present stake.
    pub fn owes_publication(&self, (user, service, resource): Part) -> bool {
        self.state.user(user).is_some_and(|user| user.unpublished.contains(&(service, resource.clone())))
    }

    /// The owner accepted this list.
    pub fn published(&mut self, (id, service, resource): Part, clients: &[ClientId], now: Time) {
        if self.state.user(id).is_none_or(|user| user.stake(service, resource).clients != clients) {
            return;
        }
        let mut user = self.draft(id);
        user.unpublished.retain(|owed| *owed != (service, resource.clone()));
        for Client { affiliations, aliases, .. } in user.clients_mut(service) {
            match resource {
                Resource::Group(group) => {
                    affiliations.retain(|it| it.group != *group || it.status != AffiliationStatus::Deaffiliating)
                }
                Resource::Alias(alias) => {
                    aliases.retain(|it| it.alias != *alias || it.status != ActivationStatus::Deactivating)
                }
            }
        }
        self.commit(user, now);
        if let Resource::Group(group) = resource {
            self.end_deserted_alerts(service, group, now);
        }
    }

    /// The owner refused or dropped the user's clients but those `kept`. It needs no word of that from us.
    pub fn dropped_by_peer(&mut self, part: Part, kept: &[ClientId], now: Time) {
        let ((id, service, resource), mut user) = (part, self.draft(part.0));
        for index in 0..user.clients.len() {
            match resource {
                _ if user.clients[index].service != service => {}
                Resource::Group(group) if !kept.contains(&user.client_id(&user.clients[index])) => {
                    if user.clients[index].is_affiliated(group) {
                        self.expel(&mut user, index, group, &Refusal::NotAdmitted, now);
                    }
                    user.clients[index].affiliations.retain(|affiliation| affiliation.group != *group);
                }
                Resource::Alias(alias) if kept.is_empty() => user.clients[index]
                    .aliases
                    .retain(|it| it.alias != *alias || it.status == ActivationStatus::TakeOverPossible),
                _ => {}
            }
        }
        self.commit(user, now);
        self.published((id, service, resource), kept, now);
    }

    /// The owner says that the alias is another's and could be taken over. One who was displaced is not offered that.
    pub fn offer_take_over(&mut self, id: &UserId, service: Service, alias: &AliasId, now: Time) {
        if !self.state.rights(id, service).contains(Right::TakeOverAlias) {
            return;
        }
        let mut user = self.draft(id);
        for entry in user.clients_mut(service).flat_map(|client| &mut client.aliases) {
            if entry.alias == *alias && matches!(entry.status, ActivationStatus::Activating { .. }) {
                entry.status = ActivationStatus::TakeOverPossible;
            }
        }
        self.commit(user, now);
    }

    /// The owner lists these clients.
    pub fn confirmed_by_peer(&mut self, (id, service, resource): Part, listed: &[ClientId], now: Time) {
        let mut user = self.draft(id);
        for index in 0..user.clients.len() {
            let is_listed = listed.contains(&user.client_id(&user.clients[index]));
            let client = &mut user.clients[index];
            match resource {
                _ if client.service != service => {}
                Resource::Group(group) if is_listed => {
                    for entry in client.affiliations.iter_mut().filter(|entry| entry.group == *group) {
                        if entry.status == AffiliationStatus::Affiliating {
                            entry.status = AffiliationStatus::Affiliated;
                        }
                    }
                }
                Resource::Alias(alias) if !listed.is_empty() => {
                    for entry in client.aliases.iter_mut().filter(|entry| entry.alias == *alias) {
                        if matches!(entry.status, ActivationStatus::Activating { .. }) {
                            entry.status = ActivationStatus::Activated(now);
                        }
                    }
                }
                _ => {}
            }
        }
        self.commit(user, now);
    }

    /// Whether the owner's list lacks what it had confirmed.
    pub fn lacks_confirmed(&self, (user, service, resource): Part, listed: &[ClientId]) -> bool {
        let Some(user) = self.state.user(user) else { return false };
        match resource {
            Resource::Group(group) => {
                let unlisted = user.clients_of(service).filter(|client| !listed.contains(&user.client_id(client)));
                let mut entries = unlisted.flat_map(|client| &client.affiliations);
                entries.any(|entry| entry.group == *group && entry.status == AffiliationStatus::Affiliated)
            }
            Resource::Alias(alias) => listed.is_empty() && user.holds(service, alias),
        }
    }

    /// Publishes again every stake in that system's groups and aliases: it was away, or we were.
    pub fn republish(&mut self, peer: &Peer, now: Time) {
        for user in self.state.users() {
            let all = user.resources().chain(user.unpublished.iter().cloned());
            let concerned: Vec<_> = all.filter(|(_, resource)| peer.owns(resource)).collect();
            if !concerned.is_empty() {
                let mut user = (*user).clone();
                concerned.into_iter().for_each(|(service, it)| self.owe_publication(&mut user, service, it));
                self.commit(user, now);
            }
        }
    }
}
