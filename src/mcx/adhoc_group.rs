//! The group of an ad hoc alert. Whoever takes part is implicitly affiliated while it lasts (TS 23.280 10.10.3.3.1).

use std::sync::Arc;

use super::{Alert, AlertKind, Mcx};
use crate::model::{GroupId, Service, UserId};

impl Mcx {
    /// Ours or another system's, even if it has just ended. A group that turns out to have the same ID comes first.
    pub fn is_adhoc_group(&self, service: Service, group: &GroupId) -> bool {
        self.find_alert(AlertKind::Adhoc, service, group, None).is_some() && self.state.group(group).is_none()
    }

    /// The alert of our ad hoc group, for as long as the group exists: until the alert and any call have ended.
    pub fn adhoc_group(&self, service: Service, group: &GroupId) -> Option<Arc<Alert>> {
        let alert = self.own_adhoc(service, group).filter(|_| self.state.group(group).is_none())?;
        (alert.is_active() || self.has_call(service, group)).then_some(alert)
    }

    /// The participants and the initiator; of an ended alert, as they were at its end.
    pub fn adhoc_members(&self, alert: &Alert) -> Vec<UserId> {
        let mut members = self.insiders(alert.id);
        members.push(alert.initiator.clone());
        members
    }

    /// How many users the group's dynamic data may list.
    pub fn group_size(&self, service: Service, group: &GroupId) -> usize {
        let roster = self.adhoc_group(service, group).and_then(|alert| Some(self.state.rosters.get(&alert.id)?.size()));
        roster.unwrap_or_else(|| self.state.affiliated_count(service, group))
    }

    /// The ad hoc groups that the user's affiliation status lists, in order.
    pub fn adhoc_groups_in_status(&self, user: &UserId, service: Service) -> Vec<GroupId> {
        if !self.config.adhoc.show_in_status {
            return Vec::new();
        }
        let adhoc = self.watches.alerts().filter(|alert| alert.kind == AlertKind::Adhoc && alert.service == service);
        let mut groups: Vec<_> =
            adhoc.filter(|alert| self.state.takes_part(alert, user)).map(|alert| alert.group.clone()).collect();
        groups.sort_unstable();
        groups
    }
}
