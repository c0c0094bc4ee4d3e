//! An authorised user asks where others are (TS 24.379 13.2.3.2).

use std::sync::Arc;
use std::time::Duration;

use crate::area::Area;
use crate::criteria::Names;
use crate::directory::Right;
use crate::mcx::{Addressee, Caller, DeviceId, Mcx, Message, Refusal, Timer};
use crate::model::{Time, UserId};

/// After this, the last known position has to do.
const PATIENCE: Duration = Duration::from_secs(30);
const MAX_TARGETS: usize = 1_000;
const MAX_WAITING_PER_TARGET: usize = 16;

pub(in crate::mcx) struct LocationRequest {
    requester: Addressee,
    id: String,
    /// Only those inside the area are reported, or only those outside.
    filter: Option<(Arc<Area>, bool)>,
    until: Time,
}

impl Mcx {
    /// Each target's position follows in a message of its own. Positions never leave this system. The filter is an area's
    /// name and whether targets must be inside it.
    pub fn request_locations(
        &mut self,
        caller: &Caller,
        targets: &[UserId],
        id: &str,
        refresh: bool,
        filter: Option<(&str, bool)>,
        now: Time,
    ) -> Result<(), Refusal> {
        let allowed = self.may(caller, Right::RequestLocation) && self.state.peer_of(&caller.user).is_none();
        let requester = caller.addressee().filter(|_| allowed).ok_or(Refusal::MayNotLocate)?;
        let is_ours =
            |user: &&UserId| self.directory.user(user.as_str()).is_some() && self.state.peer_of(user).is_none();
        let targets: Vec<_> = targets.iter().filter(is_ours).cloned().collect();
        if targets.is_empty() || targets.len() > MAX_TARGETS {
            return Err(Refusal::LocationTargets);
        }
        let area = |(name, inside)| Ok((self.directory.area(name).ok_or(Refusal::LocationTargets)?, inside));
        let (filter, until) = (filter.map(area).transpose()?, now + PATIENCE);
        for target in targets {
            let Some(user) = self.state.user(&target).filter(|user| user.is_bound(caller.service)) else { continue };
            let request =
                LocationRequest { requester: requester.clone(), id: id.to_owned(), filter: filter.clone(), until };
            if !refresh && user.last_seen().is_some_and(|(_, position)| self.state.is_fresh(position.taken_at(), now)) {
                self.answer_location_request(&target, None, request);
            } else {
                self.ask_for_location(target, request);
            }
        }
        Ok(())
    }

    fn ask_for_location(&mut self, target: UserId, request: LocationRequest) {
        let to = Addressee { user: target.clone(), service: request.requester.service, device: None };
        let waiting = self.location_requests.entry(target.clone()).or_default();
        if waiting.len() >= MAX_WAITING_PER_TARGET {
            return self.answer_location_request(&target, None, request);
        }
        self.timers.insert((request.until, Timer::LocationRequests(target)));
        waiting.push(request);
        let id = format!("r-{:x}", self.next_serial());
        self.send(to, Message::LocationRequest { id });
    }

    /// Any report that arrives after the request is fresh enough.
    pub(super) fn answer_location_requests(&mut self, target: &UserId, device: Option<DeviceId>) {
        if !self.location_requests.is_empty() {
            for request in self.location_requests.remove(target).unwrap_or_default() {
                self.timers.remove(&(request.until, Timer::LocationRequests(target.clone())));
                self.answer_location_request(target, device, request);
            }
        }
    }

    pub(in crate::mcx) fn expire_location_requests(&mut self, target: &UserId) {
        self.answer_location_requests(target, None);
    }

    fn answer_location_request(&mut self, target: &UserId, device: Option<DeviceId>, request: LocationRequest) {
        let Some(user) = self.state.user(target) else { return };
        let reported =
            device.and_then(|id| user.device(id)).and_then(|device| Some((device, device.position.as_ref()?)));
        let Some((device, position)) = reported.or_else(|| user.last_seen()) else { return };
        let passes =
            |(area, inside): &(Arc<Area>, bool)| device.point().is_some_and(|at| area.contains(&at, 0.0) == *inside);
        if !request.filter.as_ref().is_none_or(passes) {
            return;
        }
        let mut location = position.location.clone();
        // The requester must be able to tell how old it is.
        location.measured_at = Some(position.coordinate_at);
        let (of, ue_label) = (target.clone(), user.ue_label(device.id));
        self.send(request.requester, Message::LocationReport { request_id: request.id, of, location, ue_label });
    }
}
