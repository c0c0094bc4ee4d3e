//! Affiliation as the user's own system sees it (TS 23.280 10.8.3 to 10.8.5, TS 24.379 9.2.2.2).

use std::sync::Arc;

use super::Publication;
use super::remote_change::targeted_clients;
use crate::directory::{Group, Right};
use crate::mcx::policy::check_enabled;
use crate::mcx::{Affiliation, AffiliationStatus, Caller, DeviceId, ETag, Effect, Mcx, Package, Refusal, UserState};
use crate::model::{Event, EventKind, GroupId, Service, Time, UserId};

/// Stands in for N2 where the profile sets none.
const MAX_GROUPS: usize = 1_000;

impl Mcx {
    /// Replaces the clients' lists of groups. As the standard has it, a group that is refused is just left out. For
    /// another user this is the remote change in mandatory mode.
    pub fn publish_affiliations(
        &mut self,
        caller: &Caller,
        publication: Publication<Vec<GroupId>>,
        now: Time,
    ) -> Result<ETag, Refusal> {
        let (service, remote) = (caller.service, publication.user != caller.user);
        if remote {
            self.check_target(caller, Right::ChangeAffiliations, &publication.user)?;
        }
        let mut user = self.draft(&publication.user);
        let before: Vec<GroupId> = user.groups(service).into_iter().cloned().collect();
        let tagged = Self::check_tag(&user, Package::Affiliation, publication.if_match.filter(|_| !remote))?;
        let tag = self.next_tag();
        for (id, wanted) in &publication.clients {
            if remote {
                for index in targeted_clients(&user, service, id.as_ref()) {
                    self.set_groups(caller, &mut user, index, wanted, now);
                }
            } else {
                let index = self.published_client(&mut user, caller, id.as_ref(), tagged)?;
                self.note_attempts(&user, service, wanted);
                self.set_groups(caller, &mut user, index, wanted, now);
                user.clients[index].set_tag(Package::Affiliation, (!publication.remove).then_some(tag));
            }
        }
        if remote {
            let after = user.groups(service);
            let added = after.iter().copied().filter(|group| !before.contains(group)).map(|group| (group, true));
            let removed = before.iter().filter(|group| !after.contains(group)).map(|group| (group, false));
            self.record_remote_change(caller, &user.id, "mandatory", added.chain(removed), now);
        }
        let (id, cause) = (user.id.clone(), publication.cause(caller));
        self.commit_because(user, &cause, now);
        self.effects.push(Effect::Affiliations { user: id, service, cause, changed: false });
        Ok(tag)
    }

    /// Leaves first, so that one request can swap groups at the limit N2.
    pub(super) fn set_groups(
        &mut self,
        caller: &Caller,
        user: &mut UserState,
        index: usize,
        wanted: &[GroupId],
        now: Time,
    ) {
        let unwanted: Vec<_> = user.clients[index].groups().filter(|group| !wanted.contains(group)).cloned().collect();
        for group in unwanted {
            match self.check_in_reach(caller, &group).and_then(|()| self.check_leaving(caller, user, &group)) {
                Ok(()) => self.deaffiliate(user, index, &group),
                Err(refusal) => self.record_refusal(caller, Some(&group), format!("de-affiliation: {refusal}"), now),
            }
        }
        for group in wanted.iter().take(MAX_GROUPS) {
            if user.clients[index].is_affiliated(group) {
                continue;
            }
            if let Err(refusal) =
                self.check_in_reach(caller, group).and_then(|()| self.affiliate(user, index, group, now))
            {
                // Clients affiliate right after logging on, often before their first report.
                if refusal == Refusal::OutsideArea && caller.user == user.id {
                    user.clients[index].defer(group);
                }
                self.record_refusal(caller, Some(group), format!("affiliation: {refusal}"), now);
            }
        }
    }

    pub(super) fn check_leaving(&self, caller: &Caller, user: &UserState, group: &GroupId) -> Result<(), Refusal> {
        if caller.user == user.id && self.profile(&user.id, caller.service).is_some_and(|p| p.deaffiliation_forbidden) {
            return Err(Refusal::MayNotLeave);
        }
        self.check_may_leave(user, caller.service, group)
    }

    /// The group's policy, if the user may be in it. For another system's group, an entry in our directory stands for
    /// the user's subscription; without one, that system alone decides.
    pub(super) fn check_standing(
        &self,
        user: &UserId,
        service: Service,
        group: &GroupId,
    ) -> Result<Option<Arc<Group>>, Refusal> {
        if self.state.is_homed_here(group) {
            return self.check_membership(user, service, group).map(Some);
        }
        let Some(entry) = self.state.group(group) else { return Ok(None) };
        check_enabled(&entry, service)?;
        if entry.members.is_empty() || entry.members.contains(user) { Ok(Some(entry)) } else { Err(Refusal::NotMember) }
    }

    pub(super) fn check_joining(
        &self,
        user: &UserState,
        service: Service,
        group: &GroupId,
        now: Time,
    ) -> Result<(), Refusal> {
        let policy = self.check_standing(&user.id, service, group)?;
        if user.is_affiliated(service, group) {
            return Ok(());
        }
        let n2 = self.profile(&user.id, service).and_then(|profile| profile.max_affiliations);
        let has_room = user.may_owe_more() || self.state.is_homed_here(group);
        if !has_room || user.groups(service).len() >= n2.map_or(MAX_GROUPS, |n2| n2 as usize) {
            return Err(Refusal::TooManyAffiliations);
        }
        let Some(policy) = policy else { return Ok(()) };
        self.check_room(user, service, &policy)?;
        self.may_enter(user, &policy, now).then_some(()).ok_or(Refusal::OutsideArea)
    }

    pub(super) fn affiliate(
        &self,
        user: &mut UserState,
        index: usize,
        group: &GroupId,
        now: Time,
    ) -> Result<(), Refusal> {
        if !user.clients[index].is_affiliated(group) {
            self.check_joining(user, user.clients[index].service, group, now)?;
            self.add_affiliation(user, index, group);
        }
        Ok(())
    }

    fn add_affiliation(&self, user: &mut UserState, index: usize, group: &GroupId) {
        let status = if self.state.is_homed_here(group) {
            AffiliationStatus::Affiliated
        } else {
            AffiliationStatus::Affiliating
        };
        let client = &mut user.clients[index];
        client.deferred.retain(|deferred| deferred != group);
        client.affiliations.retain(|affiliation| affiliation.group != *group);
        client.affiliations.push(Affiliation { group: self.shared_id(group), status });
    }

    pub(super) fn deaffiliate(&self, user: &mut UserState, index: usize, group: &GroupId) {
        let affiliations = &mut user.clients[index].affiliations;
        if self.state.is_homed_here(group) {
            affiliations.retain(|affiliation| affiliation.group != *group);
        }
        for affiliation in affiliations.iter_mut().filter(|affiliation| affiliation.group == *group) {
            affiliation.status = AffiliationStatus::Deaffiliating;
        }
    }

    /// The profile's groups, at service authorisation (TS 24.379 9.2.2.2.15).
    pub(super) fn affiliate_implicitly(&mut self, user: &mut UserState, index: usize, now: Time) {
        let Some(entry) = user.entry.clone() else { return };
        for group in entry.service(user.clients[index].service).implicit_affiliations.iter() {
            self.attempt_implicit(user, index, group, now);
        }
    }

    /// What stands in the way may pass, so it is tried again at each report and reload. Not so N2: the user chose.
    pub(super) fn attempt_implicit(&mut self, user: &mut UserState, index: usize, group: &GroupId, now: Time) {
        self.want_group(group, now);
        if self.affiliate(user, index, group, now).is_err_and(|refusal| refusal != Refusal::TooManyAffiliations) {
            user.clients[index].defer(group);
        }
    }

    /// A member in trouble need not have affiliated beforehand, and no limit or area stands in the way (TS 24.379 12.1.3.1).
    pub fn affiliate_for_alert(&mut self, caller: &Caller, group: &GroupId, now: Time) {
        let mut user = self.draft(&caller.user);
        if user.is_affiliated(caller.service, group) {
            return;
        }
        if caller.device == Some(DeviceId::PEER) {
            self.affiliate_foreign_client(&mut user, caller.service, caller.client.clone(), group);
        } else if let Some(index) = user.client_of(caller) {
            let client = &mut user.clients[index];
            client.id = client.id.take().or_else(|| caller.client.clone());
            self.add_affiliation(&mut user, index, group);
        } else {
            return;
        }
        self.commit(user, now);
    }

    /// Drops what the directory no longer allows (TS 23.280 10.8.4.4).
    pub(in crate::mcx) fn review_affiliations(&mut self, user: &mut UserState, now: Time) {
        for index in 0..user.clients.len() {
            let service = user.clients[index].service;
            let barred = |group: &GroupId| Some((group.clone(), self.check_standing(&user.id, service, group).err()?));
            for (group, refusal) in user.clients[index].groups().filter_map(barred).collect::<Vec<_>>() {
                self.expel(user, index, &group, &refusal, now);
                if user.is_implicit(service, &group) {
                    user.clients[index].defer(&group);
                }
            }
        }
        self.enforce_areas(user, now);
    }

    pub(super) fn expel(&mut self, user: &mut UserState, index: usize, group: &GroupId, why: &Refusal, now: Time) {
        self.deaffiliate(user, index, group);
        self.events.push(Event {
            service: Some(user.clients[index].service),
            group: Some(group.clone()),
            subjects: vec![(user.id.clone(), now)],
            detail: why.to_string(),
            ..Event::new(EventKind::Deaffiliated, now)
        });
    }
}
