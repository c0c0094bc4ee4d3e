//! A group's two areas (TS 23.280 10.8.3.1, 10.8.4.4). The standard leaves them to the client; here the server holds
//! the client to them as well.

use std::sync::Arc;

use crate::directory::{Group, User};
use crate::mcx::{Addressee, AlertKind, Client, Device, Mcx, Message, Refusal, UserState};
use crate::model::{GroupId, Service, Time};

/// Groups that one client can wait to enter.
const MAX_DEFERRED: usize = 256;

impl Client {
    pub(super) fn defer(&mut self, group: &GroupId) {
        if self.deferred.len() < MAX_DEFERRED && !self.deferred.contains(group) {
            self.deferred.push(group.clone());
        }
    }
}

impl UserState {
    pub(super) fn is_implicit(&self, service: Service, group: &GroupId) -> bool {
        self.entry.as_ref().is_some_and(|entry| entry.service(service).implicit_affiliations.contains(group))
    }

    /// A radio stays logged on for weeks, so what a reload adds to its profile cannot wait for the next log-on.
    pub(in crate::mcx) fn defer_new_implicit_affiliations(&mut self, before: Option<&User>) {
        let Some((entry, before)) = self.entry.as_ref().zip(before).filter(|_| !self.devices.is_empty()) else {
            return;
        };
        for client in &mut self.clients {
            let [now, before] = [&**entry, before].map(|entry| &entry.service(client.service).implicit_affiliations);
            now.iter().filter(|group| !before.contains(group)).for_each(|group| client.defer(group));
        }
    }
}

impl Mcx {
    /// The permitted area needs a fresh position inside it.
    pub(super) fn may_enter(&self, user: &UserState, group: &Group, now: Time) -> bool {
        let is_fresh =
            |device: &&Device| device.position.as_ref().is_some_and(|p| self.state.is_fresh(p.coordinate_at, now));
        let mut points = user.devices.iter().filter(is_fresh).filter_map(Device::point);
        let permitted = group
            .permitted_area
            .as_ref()
            .is_none_or(|permitted| points.any(|point| permitted.area.contains(&point, 0.0)));
        permitted && !must_leave(user, group)
    }

    /// Whether a move could change the user's affiliations.
    pub(super) fn depends_on_areas(&self, user: &UserState) -> bool {
        let is_bounded = |id: &GroupId| match self.directory.group(id.as_str()) {
            Some(listed) => listed.mandatory_area.is_some(),
            None => self.state.group(id).is_some_and(|fetched| fetched.mandatory_area.is_some()),
        };
        user.clients.iter().any(|client| !client.deferred.is_empty() || client.groups().any(is_bounded))
    }

    /// De-affiliates from groups whose mandatory area the user is outside, and lets the user back into those returned to.
    pub(super) fn enforce_areas(&mut self, user: &mut UserState, now: Time) {
        for index in 0..user.clients.len() {
            let service = user.clients[index].service;
            let left = |id: &&GroupId| {
                self.state.group(id).is_some_and(|group| must_leave(user, &group))
                    // Whoever has alerted the group stays in it until the alert is over.
                    && self.find_alert(AlertKind::Group, service, id, Some(&user.id)).is_none_or(|alert| !alert.is_active())
            };
            for group in user.clients[index].groups().filter(left).cloned().collect::<Vec<_>>() {
                self.expel(user, index, &group, &Refusal::OutsideArea, now);
                self.send_area_notice(user, index, &group, false);
                user.clients[index].defer(&group);
            }
            for group in std::mem::take(&mut user.clients[index].deferred) {
                self.retry_deferred(user, index, &group, now);
            }
        }
    }

    fn retry_deferred(&mut self, user: &mut UserState, index: usize, group: &GroupId, now: Time) {
        let service = user.clients[index].service;
        if user.is_implicit(service, group) {
            return self.attempt_implicit(user, index, group, now);
        }
        let has_area = |group: Arc<Group>| group.permitted_area.is_some() || group.mandatory_area.is_some();
        match self.check_joining(user, service, group, now) {
            Ok(()) if self.state.group(group).is_some_and(has_area) => self.send_area_notice(user, index, group, true),
            Err(Refusal::OutsideArea) => user.clients[index].defer(group),
            _ => {}
        }
    }

    /// TS 24.379 6.3.2.4.2.
    fn send_area_notice(&mut self, user: &UserState, index: usize, group: &GroupId, inside: bool) {
        let client = &user.clients[index];
        let to = Addressee { user: user.id.clone(), service: client.service, device: Some(client.device) };
        self.send(to, Message::AreaNotice { group: group.clone(), inside });
    }
}

/// Only a position puts a user outside; silence does not.
fn must_leave(user: &UserState, group: &Group) -> bool {
    let Some(mandatory) = &group.mandatory_area else { return false };
    let mut points = user.devices.iter().filter_map(Device::point).peekable();
    points.peek().is_some() && !points.any(|point| mandatory.area.contains(&point, 0.0))
}
