//! Requests that raise, modify and cancel alerts. For our own groups the controlling function is a call away; for
//! another system's, the participating function passes the request on (TS 24.379 12.1.2.1).

use std::sync::Arc;
use std::time::Duration;

use super::exchange::{Answer, Exchange, Kind, services_by_icsi};
use super::register::stable_hash;
use super::rejection::Rejection;
use super::trust::Source;
use super::waiting::{OutgoingAlert, STOOD_IN, Wait};
use crate::body::{self, Body, Info, Purpose, ResourceLists, compose};
use crate::delivery::{ErrandId, Function, alert_content, cancellation_request};
use crate::mcx::{AlertRequest, Caller, CancelRequest, Home, Peer, Refusal, RequestKey, Selection};
use crate::model::{GroupId, Location};
use crate::sip::{Method, Params};

/// After this long, a request that was passed on can no longer arrive (timer F and T4).
const LIFETIME: Duration = Duration::from_secs(37);
const MAX_LABEL_CHARS: usize = 256;

impl Exchange<'_, '_> {
    /// TS 24.379 12.1.3.1 has the controlling function demand the ICSI.
    fn alerting_caller(&mut self, procedure: &'static str) -> Result<Caller, Rejection> {
        self.begin(procedure, Kind::Essential)?;
        let caller = self.caller(None)?;
        let mut named =
            self.incoming.request.list("Accept-Contact").flat_map(|value| services_by_icsi(Params::split(value).1));
        if !named.any(|service| service == caller.service) {
            return Err(Rejection::NoIcsi);
        }
        if self.info.imminentperil_ind == Some(true) {
            return Err(Rejection::InvalidCombination);
        }
        Ok(caller)
    }

    pub(super) fn ue_label(&self) -> Option<Arc<str>> {
        self.info.ue_label.as_ref().map(|label| label.chars().take(MAX_LABEL_CHARS).collect::<String>().into())
    }

    /// A well-formed location body that holds no usable position does not stop the alert.
    fn alert_location(&mut self) -> Result<Option<Location>, Rejection> {
        let reports = match self.parts.location() {
            Err(body::Error::Invalid { .. } | body::Error::WrongRoot { .. }) => Vec::new(),
            location => location?.map(|location| location.reports).unwrap_or_default(),
        };
        self.info.ue_label =
            self.info.ue_label.take().or_else(|| reports.iter().find_map(|report| report.ue_label.clone()));
        let located = reports.into_iter().map(|report| report.location).filter(Location::has_fix);
        Ok(located.max_by_key(|location| (location.coordinate.is_some(), location.measured_at)))
    }

    pub(super) fn alert_request(&mut self) -> Result<AlertRequest, Rejection> {
        let (location, request) = (self.alert_location()?, &self.incoming.request);
        // Not the Via branch, which changes when the core fails over.
        let (from, cseq) = (request.from(), request.cseq().to_be_bytes());
        let key = stable_hash(&[
            request.call_id().as_bytes(),
            from.uri.as_bytes(),
            from.tag().unwrap_or_default().as_bytes(),
            &cseq,
            &request.body,
        ]);
        Ok(AlertRequest {
            key: Some(RequestKey(key)),
            charging_vector: self.header("P-Charging-Vector").map(Arc::from),
            alias: self.info.functional_alias.clone(),
            organization: self.info.mc_org.as_deref().filter(|_| matches!(self.source, Source::Peer(_))).map(Arc::from),
            location,
            ue_label: self.ue_label(),
            information: self.info.additional_information.as_deref().map(Arc::from),
        })
    }

    /// The group that the request is about. An IWF may name an LMR group that is linked to one of ours.
    fn alerted_group(&self, default: Option<GroupId>) -> Result<GroupId, Rejection> {
        let group = self
            .request_group()?
            .or(default)
            .ok_or(Rejection::Malformed("the info body's request URI names no group"))?;
        match self.source {
            Source::Peer(peer) if peer.controls(&group) => {
                Ok(self.state().linked_to(&group).ok_or(Refusal::NotAdmitted)?)
            }
            _ => Ok(group),
        }
    }

    pub(super) fn raise_group_alert(&mut self) -> Result<Answer, Rejection> {
        let caller = self.alerting_caller("group-alert")?;
        let group = self.alerted_group(self.cx.mcx.emergency_group(&caller))?;
        if let Some(fetch) = self.unfetched([&group]) {
            return Ok(fetch);
        }
        let request = self.alert_request()?;
        let Home::Peer(peer) = self.state().home_of(&group) else {
            let alert = self.cx.mcx.raise_group_alert(&caller, &group, request, self.cx.now)?;
            tracing::info!(call_id = self.incoming.request.call_id(), %alert, by = %caller.user, %group, "group alert raised");
            return Ok(Answer::Now(self.ok()));
        };
        self.check_is_ours()?;
        self.cx.mcx.check_outgoing_alert(&caller, &group)?;
        let content = self.cx.mcx.alert_content(&caller, request.clone(), false, self.cx.now)?;
        if self.cx.mcx.must_stand_in(&caller, &group, &request) {
            self.cx.mcx.stand_in_for_peer(&caller, &group, request, content, self.cx.now)?;
            return Ok(Answer::Now(self.ok().with_warning(STOOD_IN)));
        }
        let (info, location) = alert_content(caller.service, &content);
        // The alert affiliates its sender there, even if the answer never comes.
        self.delivery.correct_affiliation((&caller.user, caller.service, &group), LIFETIME, self.cx);
        let errand = self.forward_to_group(&caller, &peer, &group, Info { alert_ind: Some(true), ..info }, location)?;
        Ok(Answer::Later(Wait::Alert(errand, Box::new(OutgoingAlert { caller, group, request, content }))))
    }

    fn selection(&self) -> Result<Selection, Rejection> {
        Ok(Selection { criteria: self.info.criteria.as_deref().map(Arc::from), listed: self.listed_users()? })
    }

    pub(super) fn raise_adhoc_alert(&mut self) -> Result<Answer, Rejection> {
        let caller = self.alerting_caller("adhoc-alert")?;
        let (selection, proposed, request) = (self.selection()?, self.request_group()?, self.alert_request()?);
        let raised = self.cx.mcx.raise_adhoc_alert(&caller, selection, proposed, request, self.cx.now)?;
        tracing::info!(call_id = self.incoming.request.call_id(), alert = %raised.alert, by = %caller.user, group = %raised.group, "ad hoc alert raised");
        let info = Info {
            calling_group_id: Some(raised.group),
            criteria: raised.criteria.as_deref().map(str::to_owned),
            ..Info::default()
        };
        let body = info.write(caller.service);
        Ok(Answer::Now(self.ok().with_body(&body.content_type, body.bytes)))
    }

    pub(super) fn modify_adhoc_alert(&mut self) -> Result<Answer, Rejection> {
        let caller = self.alerting_caller("modify-alert")?;
        let (group, selection, location) = (self.alerted_group(None)?, self.selection()?, self.alert_location()?);
        if let Home::Peer(peer) = self.state().home_of(&group) {
            self.cx.mcx.check_outgoing_modification(&caller)?;
            let (request, criteria) = (Some(Purpose::ModifyCriteria), self.info.criteria.clone());
            let list =
                (!selection.listed.is_empty()).then(|| selection.listed.iter().collect::<ResourceLists>().write());
            let info = Info { adhoc_alert_ind: Some(true), request, criteria, ..Info::default() };
            return Ok(Answer::Later(Wait::Forwarded(self.forward_to_group(&caller, &peer, &group, info, list)?)));
        }
        let raised = self.cx.mcx.modify_adhoc_alert(&caller, &group, selection, location, self.cx.now)?;
        tracing::info!(call_id = self.incoming.request.call_id(), alert = %raised.alert, by = %caller.user, "criteria modified");
        Ok(Answer::Now(self.ok()))
    }

    pub(super) fn cancel_alert(&mut self, adhoc: bool) -> Result<Answer, Rejection> {
        let caller = self.alerting_caller(if adhoc { "cancel-adhoc-alert" } else { "cancel-group-alert" })?;
        let (info, service) = (&self.info, caller.service);
        let (alert, emergency) =
            if adhoc { (info.adhoc_alert_ind, info.adhoc_emergency_ind) } else { (info.alert_ind, info.emergency_ind) };
        let request = CancelRequest {
            group: self.alerted_group(self.cx.mcx.emergency_group(&caller).filter(|_| !adhoc))?,
            originated_by: info.originated_by.as_ref().map(|id| self.state().user_key(id, service)),
            alias: info.functional_alias.clone(),
            cancel_alert: alert == Some(false),
            end_emergency: emergency == Some(false),
        };
        let group = request.group.clone();
        if let Home::Peer(peer) = self.state().home_of(&group) {
            self.check_is_ours()?;
            let granted = self.cx.mcx.check_outgoing_cancellation(&caller, request, adhoc)?;
            if !adhoc && self.cx.mcx.cancel_stood_in(&caller, &granted, self.cx.now) {
                return Ok(Answer::Now(self.ok()));
            }
            let info = cancellation_request(self.state(), service, adhoc, &granted);
            let errand = self.forward_to_group(&caller, &peer, &group, info, None)?;
            return Ok(Answer::Later(Wait::Cancellation(
                errand,
                (granted.originated_by.unwrap_or(caller.user), service, group),
            )));
        }
        if adhoc {
            self.cx.mcx.cancel_adhoc_alert(&caller, request, self.cx.now)?;
        } else {
            self.cx.mcx.cancel_group_alert(&caller, request, self.cx.now)?;
        }
        tracing::info!(call_id = self.incoming.request.call_id(), by = %caller.user, %group, "cancellation taken");
        Ok(Answer::Now(self.ok()))
    }

    fn forward_to_group(
        &mut self,
        caller: &Caller,
        peer: &Peer,
        group: &GroupId,
        info: Info,
        other: Option<Body>,
    ) -> Result<ErrandId, Rejection> {
        let info = self
            .sent_by(caller, Info { request_uri: Some(group.to_string()), client_id: caller.client.clone(), ..info });
        self.forward(
            Method::Message,
            caller,
            (peer, Function::Controlling),
            &[],
            compose(info.write(caller.service), &other),
        )
    }
}
