//! Who should report their position faster: the initiator of an alert, and the participants of an ad hoc one.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::time::Duration;

use crate::mcx::{Alert, AlertKind, Effect, Mcx};
use crate::model::{Map, Service, Time, UserId};

/// The new configuration waits this long, so that it never competes with the alert itself.
const DELAY: Duration = Duration::from_secs(1);
const SHARE: usize = 64;

#[derive(Default)]
pub(in crate::mcx) struct Reporting {
    /// In how many alerts each user is.
    involved: Map<(UserId, Service), u32>,
    /// Entries and exits that are not counted yet.
    changes: VecDeque<(Time, UserId, Service, bool)>,
}

impl Reporting {
    pub fn next_deadline(&self) -> Option<Time> {
        self.changes.front().map(|(due, ..)| *due)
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

    pub(in crate::mcx) fn note_involvement(&mut self, user: &UserId, service: Service, entered: bool, now: Time) {
        if self.config.location.configure {
            self.reporting.changes.push_back((now + DELAY, user.clone(), service, entered));
        }
    }

    /// For an alert that ends, or goes on after a restart.
    pub(in crate::mcx) fn involve_all(&mut self, alert: &Alert, entered: bool, now: Time) {
        if alert.is_ours() {
            self.note_involvement(&alert.initiator, alert.service, entered, now);
        }
        if alert.kind == AlertKind::Adhoc && self.config.location.configure {
            for user in self.insiders(alert.id) {
                self.note_involvement(&user, alert.service, entered, now);
            }
        }
    }

    pub(in crate::mcx) fn advance_reporting(&mut self, now: Time) {
        for _ in 0..SHARE {
            let Some((_, id, service, entered)) = self.reporting.changes.pop_front_if(|(due, ..)| *due <= now) else {
                return;
            };
            if self.reporting.count(&id, service, entered)
                && let Some(user) = self.state.user(&id).filter(|user| !user.devices.is_empty())
            {
                let devices = user.endpoints(service).into_iter();
                self.effects.extend(devices.map(|device| Effect::Reporting { user: id.clone(), service, device }));
            }
        }
    }
}
