//! Records events for the audit trail and the live stream.

use super::{Alert, Caller, Mcx};
use crate::model::{Event, EventKind, GroupId, Time, UserId};

/// Keeps one event small enough for a row of the store and a frame of the stream.
const MAX_SUBJECTS: usize = 2_000;

impl Alert {
    pub(super) fn event(&self, kind: EventKind, now: Time) -> Event {
        Event {
            service: Some(self.service),
            alert: Some(self.id),
            group: Some(self.group.clone()),
            ..Event::new(kind, now)
        }
    }
}

impl Caller {
    pub(super) fn event(&self, kind: EventKind, group: Option<&GroupId>, now: Time) -> Event {
        Event {
            service: Some(self.service),
            actor: Some(self.user.clone()),
            group: group.cloned(),
            ..Event::new(kind, now)
        }
    }
}

impl Mcx {
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Records that a known user was refused something.
    pub fn record_refusal(&mut self, caller: &Caller, group: Option<&GroupId>, detail: String, now: Time) {
        self.events.push(Event { detail, ..caller.event(EventKind::Refused, group, now) });
    }

    /// Records what a caller did to an alert.
    pub(super) fn record_action(&mut self, kind: EventKind, alert: &Alert, actor: &UserId, detail: String, now: Time) {
        self.events.push(Event { actor: Some(actor.clone()), detail, ..alert.event(kind, now) });
    }

    /// Records what happened to one recipient, in the previous event if that says the same of others.
    pub(super) fn record_subject(&mut self, kind: EventKind, alert: &Alert, user: UserId, now: Time) {
        match self.events.last_mut() {
            Some(last) if last.kind == kind && last.alert == Some(alert.id) && last.subjects.len() < MAX_SUBJECTS => {
                last.subjects.push((user, now));
            }
            _ => self.events.push(Event { subjects: vec![(user, now)], ..alert.event(kind, now) }),
        }
    }
}
