//! A group's two areas (TS 23.280 10.8.3.1, 10.8.4.4). The standard leaves them to the client; here the server holds
//! the client to them as well.

use crate::directory::Group;
use crate::mcx::{Addressee, AlertKind, Device, Mcx, Message, Refusal, UserState};
use crate::model::{GroupId, Time};

/// Groups that one client can wait to re-enter.
const MAX_DEFERRED: usize = 64;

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
                if user.clients[index].deferred.len() < MAX_DEFERRED {
                    user.clients[index].deferred.push(group);
                }
            }
            for group in std::mem::take(&mut user.clients[index].deferred) {
                self.retry_deferred(user, index, group, now);
            }
        }
    }

    fn retry_deferred(&mut self, user: &mut UserState, index: usize, group: GroupId, now: Time) {
        let service = user.clients[index].service;
        let implicit =
            user.entry.as_ref().is_some_and(|entry| entry.service(service).implicit_affiliations.contains(&group));
        let unfetched =
            self.config.gms.is_some() && self.state.is_homed_here(&group) && self.state.group(&group).is_none();
        self.want_group(&group, now);
        let result = if implicit {
            self.affiliate(user, index, &group, now)
        } else {
            self.check_joining(user, service, &group, now)
        };
        match result {
            Ok(()) if !implicit => self.send_area_notice(user, index, &group, true),
            Err(refusal) if unfetched || refusal == Refusal::OutsideArea => user.clients[index].deferred.push(group),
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
