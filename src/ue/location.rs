//! Location reports, and requests for other users' (TS 24.379 13.3).

use super::{Error, Radio};
use crate::body::{self, Report, ResourceLists, compose};
use crate::model::{Coordinate, Location, UserId};

impl Radio {
    /// Reports that the device is here now.
    pub async fn report_position(&self, position: Coordinate) -> Result<(), Error> {
        let location = Location { measured_at: Some(self.link.clock.now()), ..Location::at(position) };
        self.report(Report { location, ..Report::default() }).await
    }

    /// Sends a report with any fields. With the ID of an [`Event::LocationRequest`](super::Event) it answers that.
    pub async fn report(&self, report: Report) -> Result<(), Error> {
        let ue_label = report.ue_label.clone().or_else(|| self.link.options.ue_label.clone());
        self.send_message(Report { ue_label, ..report }.write(self.service())).await
    }

    /// Asks where these users are. Each answer comes as an [`Event::LocationReport`](super::Event) with the request's
    /// ID.
    pub async fn request_locations(&self, users: &[UserId], request: &body::Request) -> Result<(), Error> {
        let others = [request.write(self.service()), users.iter().collect::<ResourceLists>().write()];
        self.send_message(compose(self.link.info(None).write(self.service()), &others)).await
    }
}
