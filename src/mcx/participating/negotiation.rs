//! The remote change in negotiated mode (TS 23.280 10.8.5.1.2). The target accepts by publishing; a user who declines
//! sends nothing, so the sender learns of that as a time-out.

use std::time::Duration;

use crate::directory::Right;
use crate::mcx::{
    Addressee, Caller, ChangeOutcome, Effect, GroupChange, Mcx, Message, Negotiation, NegotiationId, Refusal, Timer,
    UserState,
};
use crate::model::{Event, EventKind, GroupId, Service, Time, UserId};

const MAX_NEGOTIATIONS: usize = 10_000;
pub(super) const MAX_CHANGES: usize = 100;

impl Mcx {
    /// Makes the checks of a mandatory change without changing anything.
    pub fn check_proposal(
        &self,
        caller: &Caller,
        target: &UserId,
        changes: &[GroupChange],
        now: Time,
    ) -> Result<(), Refusal> {
        self.check_target(caller, Right::ProposeAffiliations, target)?;
        if self.negotiations.len() >= MAX_NEGOTIATIONS {
            return Err(Refusal::Full("negotiations"));
        }
        if changes.len() > MAX_CHANGES {
            return Err(Refusal::TooManyAffiliations);
        }
        changes.iter().try_for_each(|change| self.check_in_reach(caller, &change.group))?;
        let mut trial = self.draft(target);
        let as_target = Caller { user: target.clone(), ..caller.clone() };
        let clients: Vec<_> =
            (0..trial.clients.len()).filter(|index| trial.clients[*index].service == caller.service).collect();
        for change in changes.iter().filter(|change| !change.affiliate) {
            if trial.is_affiliated(caller.service, &change.group) {
                self.check_leaving(&as_target, &trial, &change.group)?;
                clients.iter().for_each(|index| self.deaffiliate(&mut trial, *index, &change.group));
            }
        }
        for change in changes.iter().filter(|change| change.affiliate) {
            clients.iter().try_for_each(|index| self.affiliate(&mut trial, *index, &change.group, now))?;
        }
        Ok(())
    }

    /// Asks the target. Returns `None` if all is as proposed already.
    pub fn propose_affiliations(
        &mut self,
        caller: &Caller,
        target: &UserId,
        changes: Vec<GroupChange>,
        now: Time,
    ) -> Result<Option<NegotiationId>, Refusal> {
        self.check_proposal(caller, target, &changes, now)?;
        self.record_remote_change(
            caller,
            target,
            "proposed",
            changes.iter().map(|change| (&change.group, change.affiliate)),
            now,
        );
        let negotiation = Negotiation {
            id: NegotiationId(self.next_serial()),
            service: caller.service,
            sender: caller.user.clone(),
            sender_device: caller.device,
            target: target.clone(),
            changes,
            attempted: Vec::new(),
            deadline: now + Duration::from_secs(self.config.affiliation.negotiation_timeout_s),
        };
        let id = negotiation.id;
        self.timers.insert((negotiation.deadline, Timer::Negotiation(id)));
        self.negotiations.insert(id, negotiation);
        self.unsaved.negotiation(id);
        self.settle_negotiations(&self.draft(target), now);
        let open = self.negotiations.get(&id).cloned();
        Ok(open.map(|open| self.effects.push(Effect::Propose(open))).map(|()| id))
    }

    pub(super) fn note_attempts(&mut self, user: &UserState, service: Service, wanted: &[GroupId]) {
        for negotiation in self.negotiations.values_mut().filter(|n| n.target == user.id && n.service == service) {
            let followed =
                negotiation.changes.iter().filter(|change| wanted.contains(&change.group) == change.affiliate);
            negotiation.attempted = followed.map(|change| change.group.clone()).collect();
        }
    }

    pub(in crate::mcx) fn settle_negotiations(&mut self, user: &UserState, now: Time) {
        let mut finished = Vec::new();
        for negotiation in self.negotiations.values_mut().filter(|negotiation| negotiation.target == user.id) {
            for change in negotiation.changes.iter_mut().filter(|change| change.outcome.is_none()) {
                change.outcome = match user.progress(negotiation.service, change) {
                    Some(true) => Some(ChangeOutcome::Accepted),
                    Some(false) if negotiation.attempted.contains(&change.group) => Some(ChangeOutcome::Refused),
                    _ => None,
                };
            }
            self.unsaved.negotiation(negotiation.id);
            if negotiation.changes.iter().all(|change| change.outcome.is_some()) {
                finished.push(negotiation.id);
            }
        }
        for id in finished {
            self.close_negotiation(id, ChangeOutcome::Accepted, now);
        }
    }

    /// Tells the sender the outcome for every group; `otherwise` is that of the groups still open.
    pub fn close_negotiation(&mut self, id: NegotiationId, otherwise: ChangeOutcome, now: Time) {
        let Some(mut negotiation) = self.negotiations.remove(&id) else { return };
        self.timers.remove(&(negotiation.deadline, Timer::Negotiation(id)));
        self.unsaved.negotiation(id);
        let outcomes = negotiation.changes.iter_mut().map(|change| {
            let outcome = *change.outcome.get_or_insert(otherwise);
            format!(" {}{} {}", if change.affiliate { '+' } else { '-' }, change.group, outcome.as_str())
        });
        self.events.push(Event {
            detail: format!("negotiated:{}", outcomes.collect::<String>()),
            service: Some(negotiation.service),
            actor: Some(negotiation.sender.clone()),
            subjects: vec![(negotiation.target.clone(), now)],
            ..Event::new(EventKind::RemoteChange, now)
        });
        if negotiation.sender_device.is_some() {
            let to =
                Addressee { user: negotiation.sender, service: negotiation.service, device: negotiation.sender_device };
            self.send(to, Message::ChangeOutcome { target: negotiation.target, changes: negotiation.changes });
        }
    }
}
