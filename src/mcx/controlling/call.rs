//! Calls belong to a call server. It reports them, and that is how a group's in-progress emergency state arises.

use crate::directory::Right;
use crate::mcx::{Addressee, Caller, Cause, Effect, GroupState, Mcx, Message, Refusal};
use crate::model::{Event, EventKind, GroupId, Service, Time, UserId};

#[derive(Debug, Clone)]
pub struct CallReport {
    pub ongoing: bool,
    /// `None` leaves the emergency state as it is: it outlasts a call until someone ends it.
    pub emergency: Option<bool>,
    /// Who made the call an emergency; by default, the reporter.
    pub by: Option<UserId>,
}

impl Mcx {
    pub fn report_call(
        &mut self,
        caller: &Caller,
        group: &GroupId,
        report: CallReport,
        now: Time,
    ) -> Result<(), Refusal> {
        self.require(caller, Right::Administer)?;
        let service = caller.service;
        let adhoc = self.adhoc_group(service, group);
        match &adhoc {
            Some(_) if report.ongoing && !self.config.adhoc.allow_calls => return Err(Refusal::CallsDisabled),
            Some(_) => {}
            None => _ = self.own_group(group)?,
        }
        let before = self.state.group_state(service, group).and_then(|state| state.emergency);
        let emergency = match report.emergency {
            // The ad hoc group ceases to exist with its call (TS 23.280 10.10.3.3.2).
            _ if adhoc.is_some_and(|alert| !alert.is_active()) && !report.ongoing => None,
            Some(true) => report.by.or(before).or_else(|| Some(caller.user.clone())),
            Some(false) => None,
            None => before,
        };
        let detail = format!("call={} emergency={}", report.ongoing, emergency.is_some());
        self.events.push(Event { detail, ..caller.event(EventKind::GroupState, Some(group), now) });
        self.set_group_state(service, group, report.ongoing, emergency);
        Ok(())
    }

    pub(in crate::mcx) fn has_call(&self, service: Service, group: &GroupId) -> bool {
        self.state.group_state(service, group).is_some_and(|state| state.call_ongoing)
    }

    pub(super) fn end_emergency(&mut self, caller: &Caller, group: &GroupId, now: Time) {
        let ongoing = self.has_call(caller.service, group);
        let detail = format!("call={ongoing} emergency=false");
        self.events.push(Event { detail, ..caller.event(EventKind::GroupState, Some(group), now) });
        self.set_group_state(caller.service, group, ongoing, None);
    }

    /// For when no cancellation carries the news (TS 24.379 12.1.3.3).
    pub(super) fn tell_emergency_ended(&mut self, caller: &Caller, group: &GroupId, users: Vec<UserId>, adhoc: bool) {
        for user in users.into_iter().filter(|user| *user != caller.user) {
            let message = Message::EmergencyEnded { group: group.clone(), by: caller.user.clone(), adhoc };
            self.send(Addressee { user, service: caller.service, device: None }, message);
        }
    }

    pub(super) fn set_group_state(
        &mut self,
        service: Service,
        group: &GroupId,
        call_ongoing: bool,
        emergency: Option<UserId>,
    ) {
        let kept = call_ongoing || emergency.is_some();
        let state = kept.then(|| GroupState { service, group: group.clone(), call_ongoing, emergency });
        if state == self.state.group_state(service, group) {
            return;
        }
        if let Some(state) = state {
            self.state.group_states.insert((service, group.clone()), state);
        } else {
            self.state.group_states.remove(&(service, group.clone()));
        }
        self.unsaved.group_state(service, group.clone());
        self.effects.push(Effect::GroupData { group: group.clone(), service, member: None, cause: Cause::default() });
    }
}
