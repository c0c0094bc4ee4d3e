//! The record of an alert, from raising to forgetting. Shared by both kinds, and by the participating function's copies.

use std::sync::Arc;
use std::time::Duration;

use super::AlertRequest;
use crate::mcx::evaluation::{Occasion, Rule};
use crate::mcx::{
    Alert, AlertKind, Caller, Cancellation, Content, DeviceId, Effect, Mcx, Notice, Refusal, Slot, Standing, Timer,
};
use crate::model::{AlertId, EventKind, GroupId, Service, Time, UserId};

/// An ended alert is kept for twice timer F, so that a late retransmission of its request raises no new one.
const LINGER: Duration = Duration::from_secs(64);
/// How long another system is owed a cancellation.
const PEER_PATIENCE: Duration = Duration::from_secs(24 * 3600);

impl Mcx {
    /// The alert, ended or not, that this user raised on the group; with `None`, whoever raised it.
    pub(in crate::mcx) fn find_alert(
        &self,
        kind: AlertKind,
        service: Service,
        group: &GroupId,
        initiator: Option<&UserId>,
    ) -> Option<Arc<Alert>> {
        let ids = self.alerts_by_group.get(&(service, group.clone()))?;
        let alerts = ids.iter().filter_map(|id| self.state.alert(*id));
        let found = alerts.filter(|alert| alert.kind == kind && initiator.is_none_or(|user| alert.initiator == *user));
        found.max_by_key(|alert| alert.is_active())
    }

    /// `initiator` is `None` for another system's alert or query. Those are counted apart, and ended alerts give way,
    /// so that neither can stand in the way of an alert raised here.
    pub(in crate::mcx) fn make_room_for_alert(&mut self, initiator: Option<&UserId>) -> Result<(), Refusal> {
        let limits = &self.config.limits;
        let raised_here = |alert: &Alert| alert.is_ours() || alert.stood_in;
        if self.watches.alerts().filter(|alert| raised_here(alert) == initiator.is_some()).count() >= limits.alerts {
            return Err(Refusal::Full("alerts"));
        }
        if self.watches.alerts().filter(|alert| Some(&alert.initiator) == initiator).count() >= limits.alerts_per_user {
            return Err(Refusal::TooManyAlerts);
        }
        if self.state.alerts.len() >= limits.alerts.saturating_mul(10) {
            let oldest = self.state.alerts.iter().filter_map(|alert| Some((alert.ended_at?, alert.id))).min();
            let oldest = oldest.and_then(|(_, id)| self.state.alert(id)).ok_or(Refusal::Full("alerts"))?;
            self.forget_alert(&oldest);
        }
        Ok(())
    }

    /// A record for a new alert. It takes the place of the same user's earlier one on the group: see [`Alert::round`].
    pub(in crate::mcx) fn open_alert(
        &mut self,
        kind: AlertKind,
        service: Service,
        group: &GroupId,
        initiator: &UserId,
        now: Time,
    ) -> Alert {
        let earlier = self.find_alert(kind, service, group, Some(initiator));
        if let Some(ended) = earlier.as_ref().filter(|earlier| !earlier.is_active()) {
            let slots = self.slots(ended.id);
            if let Some(mut roster) = self.state.rosters.get_mut(&ended.id) {
                slots.into_iter().for_each(|slot| _ = roster.set_inside(slot, false, now));
            }
            self.unsaved.roster(ended.id);
        }
        Alert {
            id: earlier.as_ref().map_or_else(|| self.next_alert_id(), |earlier| earlier.id),
            kind,
            service,
            group: group.clone(),
            initiator: initiator.clone(),
            relayed_from: None,
            round: earlier.as_ref().map_or(1, |earlier| earlier.round.wrapping_add(1)),
            raised_at: now,
            request: None,
            charging_vector: None,
            content: Content::default(),
            listed: Arc::default(),
            device: None,
            anchor: None,
            partners: earlier.map(|earlier| earlier.partners.clone()).unwrap_or_default(),
            stood_in: false,
            cancellation: None,
            ended_at: None,
        }
    }

    /// What the participating function adds to an alert and takes from it (TS 24.379 12.1.2.1). The position counts as
    /// a report.
    pub fn alert_content(
        &mut self,
        caller: &Caller,
        request: AlertRequest,
        adhoc: bool,
        now: Time,
    ) -> Result<Content, Refusal> {
        let alias = self.checked_alias(caller, request.alias, Standing::alert(adhoc, false))?;
        let location = request.location.filter(|location| location.has_fix());
        if let Some(location) = &location {
            self.update_position(caller, std::slice::from_ref(location), request.ue_label.clone(), now);
        }
        let listed = self.directory.user(caller.user.as_str()).and_then(|entry| entry.organization.clone());
        let known_label = caller.device.and_then(|device| self.state.user(&caller.user)?.ue_label(device));
        Ok(Content {
            alias,
            organization: listed.or(request.organization),
            location,
            ue_label: request.ue_label.or(known_label),
            information: request.information,
            criteria: None,
        })
    }

    pub(super) fn open_own_alert(
        &mut self,
        kind: AlertKind,
        caller: &Caller,
        group: &GroupId,
        content: Content,
        now: Time,
    ) -> Alert {
        let stated = content.location.as_ref().and_then(|location| location.coordinate);
        let anchor = stated.or_else(|| {
            let user = self.state.user(&caller.user)?;
            let own = caller.device.and_then(|device| user.device(device)?.position.as_ref()?.location.coordinate);
            own.or_else(|| user.last_seen()?.1.location.coordinate)
        });
        let alert = self.open_alert(kind, caller.service, group, &caller.user, now);
        if self.watches.get(alert.id).is_none() {
            self.note_involvement(&caller.user, &alert, true, now);
        }
        Alert { content, anchor, device: caller.device, ..alert }
    }

    pub(in crate::mcx) fn record_raising(&mut self, alert: &Alert, now: Time) {
        let said = [Some(alert.selection()), alert.content.information.as_deref().map(str::to_owned)];
        let detail = said.into_iter().flatten().filter(|text| !text.is_empty()).collect::<Vec<_>>().join(" | ");
        self.record_action(EventKind::Raised, alert, &alert.initiator, detail, now);
    }

    pub(in crate::mcx) fn store_alert(&mut self, alert: Alert) -> Arc<Alert> {
        let alert = Arc::new(alert);
        self.unsaved.alert(alert.id);
        self.watches.refresh(&alert);
        self.index_alert(alert.clone());
        alert
    }

    pub(in crate::mcx) fn index_alert(&mut self, alert: Arc<Alert>) {
        let ids = self.alerts_by_group.entry((alert.service, alert.group.clone())).or_default();
        if !ids.contains(&alert.id) {
            ids.push(alert.id);
        }
        self.state.rosters.entry(alert.id).or_default();
        self.state.alerts.insert(alert.id, alert);
    }

    pub(in crate::mcx) fn rule_of(&self, alert: &Alert) -> Result<Rule, Refusal> {
        let text = &alert.selection();
        match (alert.kind, &alert.relayed_from) {
            (AlertKind::Query, Some(partner)) => self.query_rule(partner, text),
            (_, Some(_)) if alert.is_owed_to_peer() => Ok(Rule::Affiliated),
            (_, Some(_)) => Ok(Rule::Fixed),
            (AlertKind::Group, None) => Ok(Rule::Affiliated),
            (_, None) => Ok(Rule::Criteria { criteria: self.parse_criteria(text)?, policy: None }),
        }
    }

    /// Evaluates an alert that is going on afresh.
    pub(in crate::mcx) fn resume_alert(&mut self, alert: Alert, rule: Rule, occasion: Occasion, now: Time) {
        if alert.kind == AlertKind::Adhoc && alert.is_ours() {
            return self.run_adhoc(alert, rule, occasion, now);
        }
        for partner in alert.partners.iter().cloned() {
            self.effects.push(Effect::Query { alert: alert.id, partner, following: false });
        }
        let alert = self.store_alert(alert);
        self.watch(alert, rule, occasion, now);
    }

    pub(in crate::mcx) fn slots(&self, alert: AlertId) -> Vec<Slot> {
        self.state.rosters.get(&alert).map_or_else(Vec::new, |roster| roster.iter().map(|(slot, _)| slot).collect())
    }

    /// Cancels an alert of ours for everyone, its initiator too if someone else did it (TS 24.379 12.1.3.2).
    pub(in crate::mcx) fn cancel_alert(
        &mut self,
        alert: &Alert,
        caller: &Caller,
        cancellation: Cancellation,
        now: Time,
    ) {
        let detail = if cancellation.emergency_ended { "with the emergency state" } else { "" };
        self.record_action(EventKind::Cancelled, alert, &caller.user, detail.to_owned(), now);
        let alert = self.end_alert(Alert { cancellation: Some(cancellation), ..alert.clone() }, now);
        if caller.user != alert.initiator || caller.device.is_none() {
            let devices = self.endpoints_of(&alert.initiator, alert.service);
            self.owe_cancellation(&alert, &alert.initiator, &devices, now);
        }
    }

    pub fn endpoints_of(&self, user: &UserId, service: Service) -> smallvec::SmallVec<[DeviceId; 2]> {
        match self.state.peer_of(user) {
            Some(_) => smallvec::smallvec![DeviceId::PEER],
            None => self.state.user(user).map(|user| user.endpoints(service)).unwrap_or_default(),
        }
    }

    pub(in crate::mcx) fn end_alert(&mut self, alert: Alert, now: Time) -> Arc<Alert> {
        self.watches.remove(alert.id);
        let alert = self.store_alert(Alert { ended_at: Some(now), ..alert });
        self.involve_all(&alert, false, now);
        self.effects.push(Effect::Left { alert: alert.id, slots: self.slots(alert.id) });
        for partner in alert.partners.iter().cloned() {
            self.effects.push(Effect::Query { alert: alert.id, partner, following: false });
        }
        self.schedule_purge(alert.id, now);
        alert
    }

    pub(in crate::mcx) fn schedule_purge(&mut self, alert: AlertId, from: Time) {
        self.timers.insert((from + LINGER, Timer::Purge(alert)));
    }

    /// How long a device is owed a cancellation.
    pub fn cancellation_patience(&self, device: DeviceId) -> Duration {
        if device == DeviceId::PEER { PEER_PATIENCE } else { Duration::from_secs(self.config.alerts.cancel_retry_s) }
    }

    pub(in crate::mcx) fn purge(&mut self, id: AlertId, now: Time) {
        // A timer of an earlier round finds the alert going on, or ended later with a timer of its own.
        let Some(alert) = self.state.alert(id) else { return };
        let Some(age) = alert.ended_at.map(|ended_at| now.since(ended_at)).filter(|age| *age >= LINGER) else { return };
        let pages = self.state.recipients(id);
        let mut legs = pages.iter().flat_map(|page| page.iter()).flat_map(|recipient| &recipient.legs);
        let owed = legs
            .any(|leg| leg.owed(Notice::Cancellation).is_some() && age < self.cancellation_patience(leg.device))
            || (!alert.partners.is_empty() && age < PEER_PATIENCE);
        let own_group = alert.kind == AlertKind::Adhoc && alert.is_ours();
        if owed || (own_group && self.has_call(alert.service, &alert.group)) {
            return self.schedule_purge(id, now);
        }
        self.forget_alert(&alert);
    }

    pub(in crate::mcx) fn forget_alert(&mut self, alert: &Alert) {
        if alert.kind == AlertKind::Adhoc && alert.is_ours() && self.is_adhoc_group(alert.service, &alert.group) {
            self.set_group_state(alert.service, &alert.group, false, None);
        }
        self.watches.remove(alert.id);
        self.state.alerts.remove(&alert.id);
        let pages = self.state.rosters.remove(&alert.id).map_or(0, |(_, roster)| roster.pages().len());
        let key = (alert.service, alert.group.clone());
        if let Some(ids) = self.alerts_by_group.get_mut(&key) {
            ids.retain(|id| *id != alert.id);
            if ids.is_empty() {
                self.alerts_by_group.remove(&key);
            }
        }
        self.consultations.forget(alert.id);
        self.unsaved.alert(alert.id);
        self.unsaved.purged_pages(alert.id, pages);
        self.effects.push(Effect::Purged(alert.id));
    }
}
