//! One user changes another's affiliations (TS 23.280 10.8.5): who may, the mandatory mode, and the record of it.

use super::negotiation::MAX_CHANGES;
use crate::directory::Right;
use crate::mcx::{AffiliationStatus, Caller, Cause, ChangeOutcome, GroupChange, Mcx, Refusal, UserState};
use crate::model::{ClientId, Event, EventKind, GroupId, Service, Time, UserId};

impl Mcx {
    /// The remote change in mandatory mode, as groups to add and remove on all the target's clients. An outcome is
    /// `None` while a partner has yet to confirm.
    pub fn change_affiliations(
        &mut self,
        caller: &Caller,
        target: &UserId,
        mut changes: Vec<GroupChange>,
        now: Time,
    ) -> Result<Vec<GroupChange>, Refusal> {
        self.check_order(caller, target, &changes)?;
        let mut user = self.draft(target);
        for index in targeted_clients(&user, caller.service, None) {
            let kept =
                user.clients[index].groups().filter(|group| changes.iter().all(|change| change.group != **group));
            let wanted: Vec<_> =
                kept.chain(changes.iter().filter(|c| c.affiliate).map(|c| &c.group)).cloned().collect();
            self.set_groups(caller, &mut user, index, &wanted, now);
        }
        for change in &mut changes {
            change.outcome = match user.progress(caller.service, change) {
                Some(true) => Some(ChangeOutcome::Accepted),
                Some(false) => Some(ChangeOutcome::Refused),
                None => None,
            };
        }
        let made = changes.iter().filter(|change| change.outcome != Some(ChangeOutcome::Refused));
        self.record_remote_change(
            caller,
            target,
            "mandatory",
            made.map(|change| (&change.group, change.affiliate)),
            now,
        );
        self.commit_because(user, &Cause::default(), now);
        Ok(changes)
    }

    /// Whether [`Mcx::change_affiliations`] would be taken.
    pub fn check_order(&self, caller: &Caller, target: &UserId, changes: &[GroupChange]) -> Result<(), Refusal> {
        self.check_target(caller, Right::ChangeAffiliations, target)?;
        (changes.len() <= MAX_CHANGES).then_some(()).ok_or(Refusal::TooManyAffiliations)
    }

    pub(super) fn check_target(&self, caller: &Caller, right: Right, target: &UserId) -> Result<(), Refusal> {
        self.require(caller, right)?;
        if self.state.peer_of(target).is_some() || self.directory.user(target.as_str()).is_none() {
            return Err(Refusal::UnknownUser);
        }
        self.state.user(target).is_some_and(|user| user.is_bound(caller.service)).then_some(()).ok_or(Refusal::Unbound)
    }

    /// A user of another system changes our users' affiliation only to its own groups and to those that list it.
    pub(super) fn check_in_reach(&self, caller: &Caller, group: &GroupId) -> Result<(), Refusal> {
        let Some(peer) = self.state.peer_of(&caller.user) else { return Ok(()) };
        let admitted = peer.controls(group) || self.state.group(group).is_some_and(|group| peer.is_admitted_to(&group));
        admitted.then_some(()).ok_or(Refusal::NotAdmitted)
    }

    pub(super) fn record_remote_change<'a>(
        &mut self,
        caller: &Caller,
        target: &UserId,
        mode: &str,
        changes: impl Iterator<Item = (&'a GroupId, bool)>,
        now: Time,
    ) {
        let changes = changes.map(|(group, affiliate)| format!(" {}{group}", if affiliate { '+' } else { '-' }));
        let detail = format!("{mode}:{}", changes.collect::<String>());
        self.events.push(Event {
            subjects: vec![(target.clone(), now)],
            detail,
            ..caller.event(EventKind::RemoteChange, None, now)
        });
    }
}

/// The client that a remote change names, or all of them if it names none that exists.
pub(super) fn targeted_clients(user: &UserState, service: Service, id: Option<&ClientId>) -> Vec<usize> {
    let all = (0..user.clients.len()).filter(|index| user.clients[*index].service == service);
    let named: Vec<_> = all.clone().filter(|index| Some(&user.client_id(&user.clients[*index])) == id).collect();
    if named.is_empty() { all.collect() } else { named }
}

impl UserState {
    /// Whether the change has come about; `None` while another system has yet to confirm it.
    pub(super) fn progress(&self, service: Service, change: &GroupChange) -> Option<bool> {
        let statuses =
            self.clients_of(service).flat_map(|client| &client.affiliations).filter(|a| a.group == change.group);
        let statuses: Vec<_> = statuses.map(|affiliation| affiliation.status).collect();
        if statuses.contains(&AffiliationStatus::Affiliated) {
            return Some(change.affiliate);
        }
        statuses.is_empty().then_some(!change.affiliate)
    }
}
