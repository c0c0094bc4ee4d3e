//! Tells the MESSAGE procedures apart, and handles those about location.

use super::exchange::{Answer, Exchange, Kind};
use super::rejection::Rejection;
use super::trust::Source;

use crate::body::{self, Info, LocationFilter, LocationInfo, Purpose};

use crate::mcx::{LocationReport, Refusal};
use crate::model::Service;
use crate::sip::Response;

impl Exchange<'_, '_> {
    /// The first match decides: a modification also holds `adhoc-alert-ind`, and a receipt `alert-ind`.
    pub(super) fn message(&mut self) -> Result<Answer, Rejection> {
        self.check_psi()?;
        if let Source::Peer(peer) = self.source
            && let Some(answer) = self.message_from_peer(peer)?
        {
            return Ok(answer);
        }
        let info = &self.info;
        match (&info.request, &info.response) {
            (Some(Purpose::ModifyCriteria), _) => return self.modify_adhoc_alert(),
            (None, None) if !is_receipt(info) => {}
            _ => return Err(Rejection::UnknownProcedure),
        }
        match (info.adhoc_alert_ind, info.adhoc_emergency_ind, info.alert_ind, info.emergency_ind) {
            (Some(true), ..) => self.raise_adhoc_alert(),
            (Some(false), ..) | (None, Some(false), None, _) => self.cancel_alert(true),
            (None, _, Some(true), _) => self.raise_group_alert(),
            (None, _, Some(false), _) | (None, None, None, Some(false)) => self.cancel_alert(false),
            (None, None, None, None) => self.other_message(),
            _ => Err(Rejection::InvalidCombination),
        }
    }

    fn other_message(&mut self) -> Result<Answer, Rejection> {
        if let Some(command) = self.parts.command_list()? {
            return self.propose(command);
        }
        match self.parts.location()? {
            Some(LocationInfo { request: Some(request), filter, .. }) => self.request_locations(&request, filter),
            Some(LocationInfo { configuration: Some(_), .. }) => Err(Rejection::LocationConfiguration),
            Some(location) => self.report_location(location),
            None if self.parts.find(body::Kind::Info).is_some() => Err(Rejection::UnknownProcedure),
            None if self.parts.is_empty() => Err(Rejection::Malformed("the MESSAGE has no body")),
            None => Err(Rejection::UnknownMedia),
        }
    }

    fn report_location(&mut self, location: LocationInfo) -> Result<Answer, Rejection> {
        self.begin("location-report", Kind::Volatile)?;
        if matches!(self.source, Source::Peer(_)) {
            return Err(Refusal::NotAdmitted.into());
        }
        self.info.ue_label =
            location.reports.iter().find_map(|report| report.ue_label.clone()).or(self.info.ue_label.take());
        let caller = self.caller(None)?;
        let is_own = |id| Service::ALL.into_iter().any(|service| self.state().user_key(id, service) == caller.user);
        if !location.reports.iter().filter_map(|report| report.reporting_uri.as_ref()).all(is_own) {
            return Err(Rejection::Untrusted("the report is about another user"));
        }
        let measurements = location.reports.into_iter().map(|report| report.location).collect();
        self.cx.mcx.report_location(&caller, LocationReport { measurements, ue_label: self.ue_label() }, self.cx.now);
        Ok(Answer::Now(Response::new(200)))
    }

    fn request_locations(
        &mut self,
        request: &body::Request,
        filter: Option<LocationFilter>,
    ) -> Result<Answer, Rejection> {
        self.begin("location-request", Kind::Essential)?;
        let caller = self.caller(None)?;
        let mut targets: Vec<_> =
            self.listed_users()?.iter().map(|id| self.state().user_key(id, caller.service)).collect();
        targets.extend(
            self.info
                .location_of_functional_alias
                .iter()
                .flat_map(|alias| self.cx.mcx.holders_of(caller.service, alias)),
        );
        targets.sort_unstable();
        targets.dedup();
        let filter = filter.as_ref().map(|filter| (filter.area.as_str(), filter.inside));
        self.cx.mcx.request_locations(&caller, &targets, &request.id, request.refresh, filter, self.cx.now)?;
        Ok(Answer::Now(self.ok()))
    }
}

pub fn is_receipt(info: &Info) -> bool {
    [info.alert_ind_rcvd, info.emergency_ind_rcvd, info.adhoc_alert_ind_rcvd, info.adhoc_emergency_ind_rcvd]
        .contains(&Some(true))
}
