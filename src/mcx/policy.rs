//! Who may do what: the questions that several procedures put to the directory.

use std::sync::Arc;

use super::{Caller, Mcx, Refusal, Standing, State};
use crate::directory::{Grant, Group, Profile, Right, Rights};
use crate::model::{AlertId, AliasId, GroupId, Service, UserId};

impl State {
    pub fn rights(&self, user: &UserId, service: Service) -> Rights {
        let directory = self.directory.load();
        if let Some(entry) = directory.user(user.as_str()) {
            return entry.service(service).profile.rights;
        }
        match self.peer_of(user).map(|peer| (peer, peer.profile.as_deref())) {
            Some((_, Some(name))) => directory.profile(name).map(|profile| profile.rights).unwrap_or_default(),
            // A partner has its users' profiles and we do not, so the basic rights are left to it.
            Some((peer, None)) if peer.iwf_id().is_none() => {
                [Right::Alert, Right::CancelAlert, Right::CancelAdhocAlert].into_iter().collect()
            }
            _ => Rights::default(),
        }
    }

    /// An IWF that the group lists vouches for its users, whom the directory need not know (TS 23.283 10.6.4.1).
    pub fn is_member(&self, user: &UserId, group: &Group) -> bool {
        group.members.contains(user)
            || self.peer_of(user).is_some_and(|peer| peer.iwf_id().is_some() && peer.is_admitted_to(group))
    }

    pub(super) fn is_granted(&self, user: &UserId, group: &Group, grant: &Grant) -> bool {
        (grant.members && self.is_member(user, group)) || grant.users.contains(user)
    }

    /// Another system speaks only to groups that list it.
    pub(super) fn check_admitted(&self, user: &UserId, group: &Group) -> Result<(), Refusal> {
        match self.peer_of(user) {
            Some(peer) if !peer.is_admitted_to(group) => Err(Refusal::NotAdmitted),
            _ => Ok(()),
        }
    }

    /// Whether the subscriber may read the group's dynamic data (TS 24.379 9.2.2.3.9).
    pub fn check_group_data(&self, user: &UserId, service: Service, group: &GroupId) -> Result<(), Refusal> {
        let group = self.group(group).ok_or(Refusal::UnknownGroup)?;
        self.check_admitted(user, &group)?;
        let allowed = self.is_granted(user, &group, group.see_affiliated_grant(service))
            || self.rights(user, service).contains(Right::SeeAffiliations);
        allowed.then_some(()).ok_or(Refusal::NO_RIGHT)
    }

    /// Whether the group itself lets the user read its configuration and member list (TS 23.280 A.4).
    pub fn may_list_members(&self, user: &UserId, group: &Group) -> bool {
        self.is_granted(user, group, &group.details.see_members)
    }

    /// Whether another system may follow its own user's part of the group (TS 24.379 9.2.2.3.4).
    pub fn check_own_membership(&self, user: &UserId, group: &GroupId) -> Result<(), Refusal> {
        let group = self.group(group).ok_or(Refusal::UnknownGroup)?;
        self.check_admitted(user, &group)?;
        self.is_member(user, &group).then_some(()).ok_or(Refusal::NotMember)
    }

    /// Whether the subscriber may follow one user's hold on our alias, as that user's own system does (9A.2.2.3.4).
    pub fn check_holder(
        &self,
        subscriber: &UserId,
        service: Service,
        alias: &AliasId,
        user: &UserId,
    ) -> Result<(), Refusal> {
        let alias = self.own_alias(alias.as_str()).ok_or(Refusal::AliasNotAllowed)?;
        if subscriber == user {
            return alias.users.contains(user).then_some(()).ok_or(Refusal::AliasNotAllowed);
        }
        self.rights(subscriber, service).contains(Right::SeeAffiliations).then_some(()).ok_or(Refusal::NO_RIGHT)
    }

    /// Whether the subscriber may read the dynamic data of an ad hoc alert's group, which lists its participants.
    pub fn check_adhoc_data(&self, user: &UserId, alert: AlertId) -> Result<(), Refusal> {
        let alert = self.alert(alert).ok_or(Refusal::UnknownGroup)?;
        let rights = self.rights(user, alert.service);
        let allowed = (rights.contains(Right::SeeParticipants) && self.takes_part(&alert, user))
            || (rights.contains(Right::SeeAffiliations) && self.peer_of(user).is_none());
        allowed.then_some(()).ok_or(Refusal::NO_RIGHT)
    }

    /// Whether the subscriber may read that user's affiliations and aliases (TS 24.379 9.2.2.2.4).
    pub fn check_user_status(&self, subscriber: &UserId, service: Service, user: &UserId) -> Result<(), Refusal> {
        if subscriber != user && !self.rights(subscriber, service).contains(Right::SeeAffiliations) {
            return Err(Refusal::NO_RIGHT);
        }
        let known = self.peer_of(user).is_some() || self.directory.load().user(user.as_str()).is_some();
        known.then_some(()).ok_or(Refusal::UnknownUser)
    }
}

pub(super) fn check_enabled(group: &Group, service: Service) -> Result<(), Refusal> {
    if !group.enabled {
        return Err(Refusal::GroupDisabled);
    }
    group.services.contains(service).then_some(()).ok_or(Refusal::ServiceNotEnabled)
}

impl Mcx {
    pub(super) fn may(&self, caller: &Caller, right: Right) -> bool {
        self.state.rights(&caller.user, caller.service).contains(right)
    }

    pub fn require(&self, caller: &Caller, right: Right) -> Result<(), Refusal> {
        self.may(caller, right).then_some(()).ok_or(Refusal::NO_RIGHT)
    }

    pub(super) fn profile(&self, user: &UserId, service: Service) -> Option<&Arc<Profile>> {
        self.directory.user(user.as_str()).map(|entry| &entry.service(service).profile)
    }

    /// A group whose controlling function is here.
    pub(super) fn own_group(&self, id: &GroupId) -> Result<Arc<Group>, Refusal> {
        match self.state.group(id) {
            Some(group) if self.state.is_homed_here(id) => Ok(group),
            _ if self.review.is_unavailable(id) => Err(Refusal::GroupUnavailable),
            _ if id.host().is_some_and(|host| host != self.config.domain.as_str()) => {
                Err(Refusal::NoControllingFunction)
            }
            _ => Err(Refusal::UnknownGroup),
        }
    }

    /// The alias to carry in an alert or cancellation (TS 24.379 12.1.2.1). Another system checks its own users'.
    pub(super) fn checked_alias(
        &self,
        caller: &Caller,
        alias: Option<AliasId>,
        standing: Standing,
    ) -> Result<Option<AliasId>, Refusal> {
        let Some(alias) = alias else { return Ok(None) };
        let active = self.state.peer_of(&caller.user).is_some()
            || self.state.user(&caller.user).is_some_and(|user| user.holds(caller.service, &alias));
        if !active && self.config.alerts.refuse_inactive_alias {
            return Err(Refusal::InactiveAlias(standing));
        }
        Ok(active.then_some(alias))
    }
}
