//! Puts a user to the test of an ad hoc alert's criteria.

use std::time::Duration;

use super::{Device, State, UserState};
use crate::area::Point;
use crate::criteria::{Context, Criteria, Fix, Subject};
use crate::model::{AliasId, GroupId, Service, Time, UserId};

struct Candidate<'a> {
    state: &'a State,
    user: &'a UserState,
    service: Service,
}

impl Subject for Candidate<'_> {
    fn ids(&self) -> [&UserId; 2] {
        [&self.user.id, self.user.service_id(self.service)]
    }

    fn is_affiliated(&self, group: &GroupId) -> bool {
        self.user.is_affiliated(self.service, group)
    }

    fn is_member(&self, group: &GroupId) -> bool {
        self.state.group(group).is_some_and(|group| self.state.is_member(&self.user.id, &group))
    }

    fn any_alias(&self, test: &mut dyn FnMut(&AliasId) -> bool) -> bool {
        self.user.aliases(self.service).any(test)
    }

    fn organization(&self) -> Option<&str> {
        self.user.entry.as_ref()?.organization.as_deref()
    }

    fn role(&self) -> Option<&str> {
        self.user.entry.as_ref()?.role.as_deref()
    }
}

/// One evaluation of criteria, for any number of users.
pub(super) struct Test<'a> {
    pub criteria: &'a Criteria,
    pub service: Service,
    pub anchor: Option<Point>,
    pub now: Time,
}

impl State {
    pub fn is_fresh(&self, measured_at: Time, now: Time) -> bool {
        now.since(measured_at) <= self.stale_after()
    }

    fn stale_after(&self) -> Duration {
        Duration::from_secs(self.config.location.stale_after_s)
    }

    fn fix<'a>(&self, device: &'a Device, participant: bool, now: Time) -> Option<Fix<'a>> {
        let position = device.position.as_ref()?;
        let fresh = self.is_fresh(position.taken_at(), now);
        // A fresh cell does not make an old coordinate fresh.
        let outdated = fresh && !participant && !self.is_fresh(position.coordinate_at, now);
        Some(Fix { location: &position.location, point: device.point().filter(|_| !outdated), fresh })
    }

    /// A user matches if any device does. A partner evaluates its own users; an IWF cannot, so its are evaluated here.
    pub(super) fn matches(&self, test: &Test, user: &UserState, participant: bool) -> bool {
        if !user.is_bound(test.service) {
            return false;
        }
        let candidate = Candidate { state: self, user, service: test.service };
        let context = Context { anchor: test.anchor, participant, margin_m: self.config.adhoc.leave_margin_m.into() };
        if user.devices.is_empty() {
            let is_lmr = self.peer_of(&user.id).is_some_and(|peer| peer.iwf_id().is_some());
            return is_lmr && test.criteria.matches(&candidate, None, context);
        }
        let mut fixes = user.devices.iter().map(|device| self.fix(device, participant, test.now));
        fixes.any(|fix| test.criteria.matches(&candidate, fix, context))
    }

    /// Whom an alert with these criteria would reach now, partner systems aside. It tests every user, using no index.
    pub fn preview(&self, criteria: &Criteria, service: Service, anchor: Option<Point>, now: Time) -> Vec<UserId> {
        let test = Test { criteria, service, anchor, now };
        let matching = self.users().into_iter().filter(|user| self.matches(&test, user, false));
        let mut users: Vec<_> = matching.map(|user| user.id.clone()).collect();
        users.sort_unstable();
        users
    }
}
