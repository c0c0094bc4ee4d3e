//! What follows a moment after a user is involved in an alert, as its initiator or as a participant of an ad hoc one:
//! faster reports, and the news of the ad hoc group in their affiliation status.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::time::Duration;

use crate::mcx::{Alert, AlertKind, Cause, Effect, Mcx};
use crate::model::{Map, Service, Time, UserId};

/// These messages wait this long, so that they never compete with the alert itself.
const DELAY: Duration = Duration::from_secs(1);
const SHARE: usize = 64;

#[derive(Default)]
pub(in crate::mcx) struct Reporting {
    /// In how many alerts each user is.
    involved: Map<(UserId, Service), u32>,
    /// Entries and exits that are not counted yet.
    changes: VecDeque<Change>,
}

struct Change {
    due: Time,
    user: UserId,
    service: Service,
    entered: bool,
    is_in_status: bool,
}

impl Reporting {
    pub fn next_deadline(&self) -> Option<Time> {
        self.changes.front().map(|change| change.due)
    }

    /// Returns whether the user's pace changes.
    fn count(&mut self, user: &UserId, service: Service, entered: bool) -> bool {
        match (self.involved.entry((user.clone(), service)), entered) {
            (Entry::Vacant(vacant), true) => *vacant.insert(1) == 1,
            (Entry::Vacant(_), false) => false,
            (Entry::Occupied(last), false) if *last.get() == 1 => last.remove() == 1,
            (Entry::Occupied(mut count), _) => {
                *count.get_mut() = if entered { count.get() + 1 } else { count.get() - 1 };
                false
            }
        }
    }
}

impl Mcx {
    pub fn reports_fast(&self, user: &UserId, service: Service) -> bool {
        self.reporting.involved.contains_key(&(user.clone(), service))
    }

    fn follows_involvement(&self) -> bool {
        self.config.location.configure || self.config.adhoc.show_in_status
    }

    pub(in crate::mcx) fn note_involvement(&mut self, user: &UserId, alert: &Alert, entered: bool, now: Time) {
        if self.follows_involvement() {
            let is_in_status = alert.kind == AlertKind::Adhoc && self.config.adhoc.show_in_status;
            let change = Change { due: now + DELAY, user: user.clone(), service: alert.service, entered, is_in_status };
            self.reporting.changes.push_back(change);
        }
    }

    /// For an alert that ends, or goes on after a restart.
    pub(in crate::mcx) fn involve_all(&mut self, alert: &Alert, entered: bool, now: Time) {
        if alert.is_ours() {
            self.note_involvement(&alert.initiator, alert, entered, now);
        }
        if alert.kind == AlertKind::Adhoc && self.follows_involvement() {
            for user in self.insiders(alert.id) {
                self.note_involvement(&user, alert, entered, now);
            }
        }
    }

    pub(in crate::mcx) fn advance_reporting(&mut self, now: Time) {
        for _ in 0..SHARE {
            let Some(change) = self.reporting.changes.pop_front_if(|change| change.due <= now) else { return };
            let Change { user: id, service, entered, is_in_status, .. } = change;
            if self.reporting.count(&id, service, entered)
                && let Some(user) = self.state.user(&id).filter(|user| !user.devices.is_empty())
            {
                let devices = user.endpoints(service).into_iter();
                self.effects.extend(devices.map(|device| Effect::Reporting { user: id.clone(), service, device }));
            }
            if is_in_status {
                self.effects.push(Effect::Affiliations { user: id, service, cause: Cause::default(), changed: true });
            }
        }
    }
}
