//! Location reports (TS 23.280 10.9.2.2, TS 24.379 13.2.4).

use std::sync::Arc;
use std::time::Duration;

use crate::mcx::{Caller, Mcx, Position};
use crate::model::{Location, Time};

/// How far a client's clock may differ from ours and still be compared with it.
const SKEW: Duration = Duration::from_secs(10);
const DAY: Duration = Duration::from_secs(24 * 3600);

#[derive(Debug, Clone, Default)]
pub struct LocationReport {
    pub measurements: Vec<Location>,
    pub ue_label: Option<Arc<str>>,
}

impl Mcx {
    pub fn report_location(&mut self, caller: &Caller, mut report: LocationReport, now: Time) {
        // Oldest first, so that each adds what the later ones lack.
        report.measurements.sort_by_key(|it| (it.measured_at.unwrap_or(Time::NEVER), !it.has_fix()));
        self.update_position(caller, &report.measurements, report.ue_label, now);
        self.answer_location_requests(&caller.user, caller.device);
    }

    pub(in crate::mcx) fn update_position(
        &mut self,
        caller: &Caller,
        measurements: &[Location],
        ue_label: Option<Arc<str>>,
        now: Time,
    ) {
        let Some(user) = self.state.user(&caller.user) else { return };
        let Some(index) = user.devices.iter().position(|device| Some(device.id) == caller.device) else { return };
        let (device, mut position) = (&user.devices[index], None);
        for measurement in measurements {
            let last = position.as_ref().or(device.position.as_ref());
            let new = match last {
                _ if !measurement.has_fix() => last.and_then(|last| with_motion(last, measurement, now)),
                Some(last) if is_older(measurement, last, now) => self.with_overtaken(last, measurement, now),
                _ => Some(self.merge(last.cloned(), measurement.clone(), now)),
            };
            position = new.or(position);
        }
        match (position, ue_label.filter(|label| device.ue_label.as_ref() != Some(label))) {
            (None, None) => {}
            (Some(position), None) if !self.depends_on_areas(&user) => self.commit_position(user, index, position, now),
            (position, ue_label) => {
                let mut user = Arc::unwrap_or_clone(user);
                let device = &mut user.devices[index];
                device.position = position.or(device.position.take());
                device.ue_label = ue_label.or(device.ue_label.take());
                self.enforce_areas(&mut user, now);
                self.commit(user, now);
            }
        }
    }

    /// A report of a cell alone does not erase the coordinate, altitude or velocity, nor one of a coordinate alone the cell.
    fn merge(&self, last: Option<Position>, location: Location, now: Time) -> Position {
        let at = taken_at(&location, now);
        let (altitude_at, velocity_at) = Default::default();
        let mut new =
            Position { location, received_at: now, coordinate_at: at, cells_at: at, altitude_at, velocity_at };
        let Some(last) = last else { return new };
        let keeps_coordinate = new.location.coordinate.is_none() && last.location.coordinate.is_some();
        if keeps_coordinate {
            (new.location.coordinate, new.coordinate_at) = (last.location.coordinate, last.coordinate_at);
        }
        let stays = |measured_at: Time, is_stated: bool| measured_at > at || (keeps_coordinate && !is_stated);
        let stated = new.location.detail.as_ref().map(|it| (it.altitude.is_some(), it.bearing_and_speed.is_some()));
        let (has_altitude, has_velocity) = stated.unwrap_or_default();
        if stays(last.altitude_at, has_altitude) {
            new.take_altitude(&last.location, last.altitude_at);
        }
        if stays(last.velocity_at, has_velocity) {
            new.take_velocity(&last.location, last.velocity_at);
        }
        if !has_cells(&new.location)
            && has_cells(&last.location)
            && self.state.is_fresh(last.cells_at, now)
            && let Some(old) = last.location.detail
        {
            let detail = new.location.detail.get_or_insert_default();
            (detail.serving_cells, detail.mbms_sais, new.cells_at) = (old.serving_cells, old.mbms_sais, last.cells_at);
        }
        new
    }

    /// A fix that a later one overtook still gives the coordinate or the cells, if the later one had none.
    fn with_overtaken(&self, last: &Position, measurement: &Location, now: Time) -> Option<Position> {
        let (at, mut new) = (taken_at(measurement, now), last.clone());
        // Later than the last fix, yet overtaken: its clock runs ahead, so its time says nothing.
        let is_news = |is_known: bool, known_at: Time| at <= last.taken_at() && (!is_known || known_at < at);
        if measurement.coordinate.is_some() && is_news(last.location.coordinate.is_some(), last.coordinate_at) {
            (new.location.coordinate, new.coordinate_at) = (measurement.coordinate, at);
        }
        if has_cells(measurement) && is_news(has_cells(&last.location), last.cells_at) && self.state.is_fresh(at, now) {
            new.location.set_serving_cells(measurement.serving_cells());
            new.location.set_mbms_sais(measurement.mbms_sais());
            new.cells_at = at;
        }
        (new != *last).then_some(new)
    }
}

fn has_cells(location: &Location) -> bool {
    !(location.serving_cells().is_empty() && location.mbms_sais().is_empty())
}

fn taken_at(measurement: &Location, now: Time) -> Time {
    measurement.measured_at.map_or(now, |measured_at| measured_at.min(now))
}

/// The position with the altitude or the velocity of a measurement that has no fix. It is neither moved nor made fresh.
fn with_motion(last: &Position, measurement: &Location, now: Time) -> Option<Position> {
    let (at, mut new) = (taken_at(measurement, now), last.clone());
    if at >= last.taken_at().max(last.altitude_at) {
        new.take_altitude(measurement, at);
    }
    if at >= last.taken_at().max(last.velocity_at) {
        new.take_velocity(measurement, at);
    }
    (new != *last).then_some(new)
}

impl Position {
    fn take_altitude(&mut self, from: &Location, at: Time) {
        if let Some(from) = from.detail.as_deref().filter(|it| it.altitude.is_some()) {
            let own = self.location.detail.get_or_insert_default();
            (own.altitude, own.vertical_accuracy, self.altitude_at) = (from.altitude, from.vertical_accuracy, at);
        }
    }

    fn take_velocity(&mut self, from: &Location, at: Time) {
        if let Some(velocity) = from.detail.as_ref().and_then(|it| it.bearing_and_speed) {
            (self.location.detail.get_or_insert_default().bearing_and_speed, self.velocity_at) = (Some(velocity), at);
        }
    }
}

/// Whether a report was measured before the stored one. A stored time in the far future does not count as later.
fn is_older(new: &Location, last: &Position, now: Time) -> bool {
    let Some(measured_at) = new.measured_at else { return false };
    match last.location.measured_at {
        Some(before) if before <= last.received_at + SKEW => measured_at < before,
        // A clock that runs ahead still orders reports that overtook each other just now.
        Some(before) if measured_at > now + SKEW => {
            measured_at < before && before.since(measured_at) < DAY && now.since(last.received_at) < SKEW
        }
        _ => measured_at + SKEW < last.received_at,
    }
}
