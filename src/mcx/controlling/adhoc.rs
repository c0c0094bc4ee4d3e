//! The ad hoc group emergency alert (TS 23.280 10.10.3, TS 24.379 12.1A.3).

use std::sync::Arc;

use super::{AlertRequest, CancelRequest, Raised, Selection};
use crate::criteria::Criteria;
use crate::directory::Right;
use crate::mcx::evaluation::{Occasion, Rule};
use crate::mcx::{Alert, AlertKind, Caller, Cancellation, Content, Mcx, Message, Refusal, RequestKey, Standing, state};
use crate::model::{EventKind, GroupId, Location, Service, Time};

impl Mcx {
    /// It is accepted even if nobody matches yet, since someone may drive into it.
    pub fn raise_adhoc_alert(
        &mut self,
        caller: &Caller,
        mut selection: Selection,
        proposed: Option<GroupId>,
        request: AlertRequest,
        now: Time,
    ) -> Result<Raised, Refusal> {
        if !self.config.adhoc.enabled {
            return Err(Refusal::AdhocDisabled);
        }
        if !self.may(caller, Right::AdhocAlert) {
            return Err(Refusal::NotAuthorised(Standing::alert(true, false)));
        }
        let (key, charging_vector) = (request.key, request.charging_vector.clone());
        let assigned = self.assign_group_id(key)?;
        let earlier = proposed.iter().chain([&assigned]).filter_map(|group| self.own_adhoc(caller.service, group));
        if let Some(repeated) = earlier.into_iter().find(|alert| key.is_some() && alert.request == key) {
            self.send_receipt(caller, &repeated, repeated.is_active().then_some(true), false);
            return Ok(raised(&repeated));
        }
        if selection.criteria.is_none() && selection.listed.is_empty() {
            selection.criteria = self.config.adhoc.default_criteria.as_deref().map(Arc::from);
        }
        let rule = self.rule_for(&selection)?;
        self.make_room_for_alert(Some(&caller.user))?;
        let content = Content { criteria: selection.criteria, ..self.alert_content(caller, request, true, now)? };

        let accepted = proposed.filter(|group| self.is_acceptable(caller, group));
        // The group management server may have a group of that ID. The alert does not wait to learn it.
        accepted.iter().for_each(|group| self.want_group(group, now));
        let group = accepted.unwrap_or(assigned);
        let alert = Alert {
            request: key,
            charging_vector,
            listed: selection.listed.into(),
            ..self.open_own_alert(AlertKind::Adhoc, caller, &group, content, now)
        };
        self.record_raising(&alert, now);
        self.run_adhoc(alert.clone(), rule, Occasion::Criteria, now);
        self.send_receipt(caller, &alert, Some(true), false);
        Ok(raised(&alert))
    }

    fn rule_for(&self, selection: &Selection) -> Result<Rule, Refusal> {
        match state::selection(selection.criteria.as_deref(), &selection.listed) {
            text if text.is_empty() => Err(Refusal::Criteria("the request has none".to_owned())),
            text => Ok(Rule::Criteria { criteria: self.parse_criteria(&text)?, policy: None }),
        }
    }

    pub fn parse_criteria(&self, text: &str) -> Result<Arc<Criteria>, Refusal> {
        Criteria::parse(text, &*self.directory).map(Arc::new).map_err(|error| Refusal::Criteria(error.to_string()))
    }

    /// Derived from the request, so that even after a crash before the commit its retransmission names the group that
    /// some radios have already been alerted to.
    fn assign_group_id(&mut self, key: Option<RequestKey>) -> Result<GroupId, Refusal> {
        let number = key.map_or_else(|| self.next_serial(), |key| key.0);
        format!("sip:adhoc-{number:016x}@{}", self.config.domain).parse().map_err(|_| Refusal::NoControllingFunction)
    }

    /// A proposed ID must be in our domain and name nothing else, except this user's own ended alert.
    fn is_acceptable(&self, caller: &Caller, group: &GroupId) -> bool {
        let free = |alert: Arc<Alert>| !alert.is_active() && alert.initiator == caller.user;
        group.host() == Some(self.config.domain.as_str())
            && self.state.group(group).is_none()
            && self.directory.user(group.as_str()).is_none()
            && self.directory.alias(group.as_str()).is_none()
            && self.own_adhoc(caller.service, group).is_none_or(free)
    }

    pub(in crate::mcx) fn own_adhoc(&self, service: Service, group: &GroupId) -> Option<Arc<Alert>> {
        self.find_alert(AlertKind::Adhoc, service, group, None).filter(|alert| alert.is_ours())
    }

    /// Local users are alerted first and never wait for a partner.
    pub(in crate::mcx) fn run_adhoc(&mut self, alert: Alert, rule: Rule, occasion: Occasion, now: Time) {
        if let Some(criteria) = rule.criteria().next() {
            if self.config.gms.is_some() {
                for group in criteria.cover(None, 0.0).members {
                    self.want_group(&group, now);
                }
            }
            self.involve_partners(&alert, criteria, occasion == Occasion::Followed);
        }
        let alert = self.store_alert(alert);
        self.watch(alert, rule, occasion, now);
    }

    pub fn modify_adhoc_alert(
        &mut self,
        caller: &Caller,
        group: &GroupId,
        selection: Selection,
        location: Option<Location>,
        now: Time,
    ) -> Result<Raised, Refusal> {
        let alert =
            self.own_adhoc(caller.service, group).filter(|alert| alert.is_active()).ok_or(Refusal::UnknownAlert)?;
        self.check_may_modify(caller, &alert)?;
        let rule = self.rule_for(&selection)?;
        // The position counts as a report, and may move the alert.
        self.update_position(caller, location.as_slice(), None, now);
        let mut alert = Arc::unwrap_or_clone(self.state.alert(alert.id).unwrap_or(alert));
        if let Some(user) = self.state.user(&alert.initiator) {
            // The device that raised it may have logged off since.
            let own = alert.device.and_then(|device| user.device(device)?.position.as_ref()?.location.coordinate);
            alert.anchor = own.or_else(|| user.last_seen()?.1.location.coordinate).or(alert.anchor);
        }
        (alert.content.criteria, alert.listed) = (selection.criteria, selection.listed.into());
        self.record_action(EventKind::Modified, &alert, &caller.user, alert.selection(), now);
        let result = raised(&alert);
        self.run_adhoc(alert, rule, Occasion::Criteria, now);
        if let Some(to) = caller.addressee() {
            self.send(to, Message::Modified { group: group.clone(), criteria: result.criteria.clone() });
        }
        Ok(result)
    }

    fn check_may_modify(&self, caller: &Caller, alert: &Alert) -> Result<(), Refusal> {
        let own = alert.initiator == caller.user && self.may(caller, Right::AdhocAlert);
        (own || self.may(caller, Right::ModifyOthersAlert)).then_some(()).ok_or(Refusal::NO_RIGHT)
    }

    pub fn cancel_adhoc_alert(&mut self, caller: &Caller, request: CancelRequest, now: Time) -> Result<(), Refusal> {
        // The right is checked before the alert is looked for (TS 24.379 12.1A.3.2).
        self.grant_adhoc_cancellation(caller, &request, true)?;
        let alert = self.own_adhoc(caller.service, &request.group).ok_or(Refusal::UnknownAlert)?;
        let exists = alert.is_active()
            || (request.end_emergency && self.has_call(caller.service, &alert.group))
            || self.may_be_retransmitted(caller, &alert);
        if !exists || request.originated_by.as_ref().is_some_and(|user| *user != alert.initiator) {
            return Err(Refusal::UnknownAlert);
        }
        let involved = self.state.takes_part(&alert, &caller.user);
        let (cancel, end_emergency) = self.grant_adhoc_cancellation(caller, &request, involved)?;
        let alias = self.checked_alias(caller, request.alias, Standing::alert(true, true))?;
        if cancel && alert.is_active() {
            self.cancel_alert(
                &alert,
                caller,
                Cancellation { by: caller.user.clone(), alias, emergency_ended: end_emergency },
                now,
            );
        } else if end_emergency {
            self.tell_emergency_ended(caller, &alert.group, self.adhoc_members(&alert), true);
        }
        if end_emergency {
            self.end_emergency(caller, &alert.group, now);
        }
        self.send_receipt(caller, &alert, cancel.then_some(false), end_emergency);
        Ok(())
    }

    /// Whether the caller cancelled the alert before a restart, in which the answer may have been lost.
    fn may_be_retransmitted(&self, caller: &Caller, alert: &Alert) -> bool {
        alert.ended_at.is_some_and(|ended_at| ended_at < self.counters.resumed_at)
            && alert.cancellation.as_ref().is_some_and(|cancellation| cancellation.by == caller.user)
    }

    pub(in crate::mcx) fn grant_adhoc_cancellation(
        &self,
        caller: &Caller,
        request: &CancelRequest,
        involved: bool,
    ) -> Result<(bool, bool), Refusal> {
        let may_cancel =
            (involved && self.may(caller, Right::CancelAdhocAlert)) || self.may(caller, Right::CancelOthersAlert);
        self.grant_cancellation(caller, request, may_cancel, true)
    }
}

fn raised(alert: &Alert) -> Raised {
    Raised { alert: alert.id, group: alert.group.clone(), criteria: alert.content.criteria.clone() }
}
