//! Our users in the groups of other systems (TS 23.280 10.8.3.2, 10.8.4.3, 10.8.4.5, TS 24.379 9.2.2.2.6, 9.2.2.2.7).

use crate::directory::Right;
use crate::mcx::{AffiliationStatus, Caller, CancelRequest, Mcx, Peer, Refusal, Standing, UserState};
use crate::model::{ClientId, GroupId, Service, Time, UserId};

/// Bounds what another system can make us owe for one user.
const MAX_DOUBTS: usize = 1_000;

impl Mcx {
    /// Notes that the group's controlling function is to be told that our user is not affiliated, if that is so.
    pub fn doubt_affiliation(&mut self, id: &UserId, service: Service, group: &GroupId, now: Time) -> bool {
        let (mut user, owed) = (self.draft(id), (service, group.clone()));
        let is_ours = user.entry.is_some() && self.state.peer_of(id).is_none();
        if !is_ours || user.is_affiliated(service, group) || user.unpublished.len() >= MAX_DOUBTS {
            return false;
        }
        if !user.unpublished.contains(&owed) {
            user.unpublished.push(owed);
            self.commit(user, now);
        }
        true
    }

    /// Whether the group's controlling function has yet to accept the user's present list of clients.
    pub fn owes_publication(&self, user: &UserId, service: Service, group: &GroupId) -> bool {
        self.state.user(user).is_some_and(|user| user.unpublished.contains(&(service, group.clone())))
    }

    /// The controlling function accepted this list.
    pub fn published(&mut self, id: &UserId, service: Service, group: &GroupId, clients: &[ClientId], now: Time) {
        if self.state.user(id).is_none_or(|user| user.affiliated_clients(service, group) != clients) {
            return;
        }
        let mut user = self.draft(id);
        user.unpublished.retain(|owed| *owed != (service, group.clone()));
        for client in user.clients.iter_mut().filter(|client| client.service == service) {
            client.affiliations.retain(|a| a.group != *group || a.status != AffiliationStatus::Deaffiliating);
        }
        self.commit(user, now);
        self.end_deserted_alerts(service, group, now);
    }

    /// The controlling function refused or dropped the user's clients but those `kept`. It needs no word of that from us.
    pub fn dropped_by_peer(&mut self, id: &UserId, service: Service, group: &GroupId, kept: &[ClientId], now: Time) {
        let mut user = self.draft(id);
        for index in 0..user.clients.len() {
            if user.clients[index].service == service && !kept.contains(&user.client_id(&user.clients[index])) {
                if user.clients[index].is_affiliated(group) {
                    self.expel(&mut user, index, group, &Refusal::NotAdmitted, now);
                }
                user.clients[index].affiliations.retain(|affiliation| affiliation.group != *group);
            }
        }
        self.commit(user, now);
        self.published(id, service, group, kept, now);
    }

    /// The controlling function lists these clients as affiliated.
    pub fn confirmed_by_peer(
        &mut self,
        id: &UserId,
        service: Service,
        group: &GroupId,
        listed: &[ClientId],
        now: Time,
    ) {
        let mut user = self.draft(id);
        for index in 0..user.clients.len() {
            if user.clients[index].service == service && listed.contains(&user.client_id(&user.clients[index])) {
                for affiliation in user.clients[index].affiliations.iter_mut().filter(|a| a.group == *group) {
                    if affiliation.status == AffiliationStatus::Affiliating {
                        affiliation.status = AffiliationStatus::Affiliated;
                    }
                }
            }
        }
        self.commit(user, now);
    }

    /// Publishes again every affiliation to that system's groups: it was away, or we were.
    pub fn republish(&mut self, peer: &Peer, now: Time) {
        let concerned = |user: &UserState| {
            let held =
                Service::ALL.into_iter().flat_map(|s| user.groups(s).into_iter().map(move |group| (s, group.clone())));
            held.chain(user.unpublished.iter().cloned()).filter(|(_, group)| peer.controls(group)).collect::<Vec<_>>()
        };
        for user in self.state.users() {
            let groups = concerned(&user);
            if !groups.is_empty() {
                let mut user = (*user).clone();
                groups.into_iter().for_each(|(service, group)| self.owe_publication(&mut user, service, group));
                self.commit(user, now);
            }
        }
    }

    /// What we can check of an alert for another system's group. It has no profiles of our users.
    pub fn check_outgoing_alert(&self, caller: &Caller, group: &GroupId) -> Result<(), Refusal> {
        self.check_alert_right(caller, group)?;
        match self.check_standing(&caller.user, caller.service, group) {
            Err(Refusal::NotMember) => Err(Refusal::NotAffiliated),
            other => other.map(drop),
        }
    }

    /// The cancellation for another system, less what the user's rights do not allow.
    pub fn check_outgoing_cancellation(
        &self,
        caller: &Caller,
        request: CancelRequest,
        adhoc: bool,
    ) -> Result<CancelRequest, Refusal> {
        let (cancel_alert, end_emergency) = if adhoc {
            self.grant_adhoc_cancellation(caller, &request, true)?
        } else {
            self.grant_group_cancellation(caller, &request)?
        };
        let alias = self.checked_alias(caller, request.alias.clone(), Standing::alert(adhoc, true))?;
        Ok(CancelRequest { cancel_alert, end_emergency, alias, ..request })
    }

    /// Another system's ad hoc alert is always someone else's.
    pub fn check_outgoing_modification(&self, caller: &Caller) -> Result<(), Refusal> {
        self.require(caller, Right::ModifyOthersAlert)
    }
}
