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
    pub fn report_location(&mut self, caller: &Caller, report: LocationReport, now: Time) {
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
        for measurement in measurements.iter().filter(|measurement| measurement.has_fix()) {
            let last = position.as_ref().or(device.position.as_ref());
            if last.is_none_or(|last| !is_older(measurement, last, now)) {
                position = Some(self.merge(last.cloned(), measurement.clone(), now));
            }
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

    /// A report of a cell alone does not erase the coordinate, nor one of a coordinate alone the cell.
    fn merge(&self, last: Option<Position>, location: Location, now: Time) -> Position {
        let at = location.measured_at.map_or(now, |measured_at| measured_at.min(now));
        let mut new = Position { location, received_at: now, coordinate_at: at, cells_at: at };
        let Some(last) = last else { return new };
        if new.location.coordinate.is_none() && last.location.coordinate.is_some() {
            (new.location.coordinate, new.coordinate_at) = (last.location.coordinate, last.coordinate_at);
        }
        let has_cells = |location: &Location| !(location.serving_cells().is_empty() && location.mbms_sais().is_empty());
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
