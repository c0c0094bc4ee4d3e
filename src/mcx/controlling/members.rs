//! A group's own part in affiliation (TS 24.379 9.2.2.3): the same for our users and for another system's.

use std::sync::Arc;

use crate::directory::Group;
use crate::mcx::policy::check_enabled;
use crate::mcx::{Affiliation, AffiliationStatus, Caller, Cause, Client, DeviceId, Effect, Mcx, Refusal, UserState};
use crate::model::{AliasId, ClientId, GroupId, Service, Time, UserId};

/// Users of other systems need no directory entry, so the directory does not bound their number.
const MAX_USERS: usize = 4_000_000;

impl UserState {
    /// The client of another system's user, which is added if it is new.
    pub(super) fn foreign_client(&mut self, service: Service, id: Option<ClientId>) -> &mut Client {
        let index =
            self.clients.iter().position(|client| client.service == service && client.id == id).unwrap_or_else(|| {
                self.clients.push(Client::new(service, DeviceId::PEER, id));
                self.clients.len() - 1
            });
        &mut self.clients[index]
    }
}

impl Mcx {
    /// Whether the user may be affiliated at all.
    pub(in crate::mcx) fn check_membership(
        &self,
        user: &UserId,
        service: Service,
        group: &GroupId,
    ) -> Result<Arc<Group>, Refusal> {
        let group = self.own_group(group)?;
        self.state.check_admitted(user, &group)?;
        check_enabled(&group, service)?;
        self.state.is_member(user, &group).then_some(group).ok_or(Refusal::NotMember)
    }

    /// Nc6.
    pub(in crate::mcx) fn check_room(&self, user: &UserState, service: Service, group: &Group) -> Result<(), Refusal> {
        let full = group.max_members.is_some_and(|max| self.state.affiliated_count(service, &group.id) >= max as usize);
        let counted = self.state.user(&user.id).is_some_and(|stored| stored.is_affiliated(service, &group.id));
        if full && !counted { Err(Refusal::GroupFull) } else { Ok(()) }
    }

    /// Some roles must stay in the group (TS 24.379 9.2.2.3.3).
    pub(in crate::mcx) fn check_may_leave(
        &self,
        user: &UserState,
        service: Service,
        group: &GroupId,
    ) -> Result<(), Refusal> {
        let Some(group) = self.state.group(group) else { return Ok(()) };
        let is_last = |alias: &AliasId| {
            let others =
                self.alias_holders.get(&(service, alias.clone())).into_iter().flatten().filter(|id| **id != user.id);
            !others.filter_map(|id| self.state.user(id)).any(|other| other.is_affiliated(service, &group.id))
        };
        let bound = user.aliases(service).any(|alias| {
            group.forbidden_deaffiliation_aliases.contains(alias)
                || (group.forbidden_deaffiliation_if_last_aliases.contains(alias) && is_last(alias))
        });
        if bound { Err(Refusal::MayNotLeave) } else { Ok(()) }
    }

    /// Replaces the clients with which a user of another system is affiliated. That system checks N2 and the areas.
    pub fn set_foreign_clients(
        &mut self,
        caller: &Caller,
        group: &GroupId,
        clients: &[ClientId],
        cause: &Cause,
        now: Time,
    ) -> Result<(), Refusal> {
        let service = caller.service;
        let mut user = self.draft(&caller.user);
        let joined = match self.check_membership(&user.id, service, group) {
            Ok(joined) if !clients.is_empty() => Some(joined),
            // Leaving is granted even to one whom a reload has already put out.
            Ok(_) | Err(Refusal::NotMember | Refusal::GroupDisabled | Refusal::ServiceNotEnabled)
                if clients.is_empty() =>
            {
                None
            }
            other => other.map(Some)?,
        };
        if let Some(joined) = &joined {
            self.check_room(&user, service, joined)?;
            if self.state.users.len() >= MAX_USERS {
                return Err(Refusal::Full("users"));
            }
        }
        for client in user.clients.iter_mut().filter(|client| client.service == service) {
            client.affiliations.retain(|affiliation| affiliation.group != *group);
        }
        for id in clients.iter().take(self.config.limits.devices_per_user) {
            self.affiliate_foreign_client(&mut user, service, Some(id.clone()), group);
        }
        user.clients.retain(|client| !client.is_spent());
        self.commit_because(user, cause, now);
        // The p-id is echoed even if nothing changed.
        self.effects.push(Effect::GroupData {
            group: group.clone(),
            service,
            member: Some(caller.user.clone()),
            cause: cause.clone(),
        });
        if let Some(joined) = joined {
            self.send_outstanding_alerts(caller, &joined, now);
        }
        Ok(())
    }

    /// Each affiliation brings the group's alerts (TS 24.379 12.1.3.4), even one that changes nothing here: the user may
    /// have left and come back, or added a client.
    fn send_outstanding_alerts(&mut self, caller: &Caller, group: &Group, now: Time) {
        if self.state.peer_of(&caller.user).is_some_and(|peer| peer.iwf_id() == Some(&caller.user)) {
            return self.review_gateways(caller.service, group, now);
        }
        for id in self.alerts_by_group.get(&(caller.service, group.id.clone())).cloned().unwrap_or_default() {
            if let Some(watch) = self.watches.get(id).filter(|_| self.state.is_inside(id, &caller.user)) {
                self.alert_again(&watch.alert, &caller.user, now);
            }
        }
    }

    pub(in crate::mcx) fn affiliate_foreign_client(
        &self,
        user: &mut UserState,
        service: Service,
        id: Option<ClientId>,
        group: &GroupId,
    ) {
        let client = user.foreign_client(service, id);
        if !client.is_affiliated(group) {
            client
                .affiliations
                .push(Affiliation { group: self.shared_id(group), status: AffiliationStatus::Affiliated });
        }
    }

    /// The directory's copy of the ID, so that a million affiliations share its text.
    pub(in crate::mcx) fn shared_id(&self, group: &GroupId) -> GroupId {
        self.directory.group(group.as_str()).map_or(group, |listed| &listed.id).clone()
    }
}
