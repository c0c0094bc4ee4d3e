//! The group emergency alert (TS 23.280 10.10.1.2, TS 24.379 12.1.3, TS 23.283 10.6.4).

use super::{AlertRequest, CancelRequest};
use crate::directory::{Group, Right};
use crate::mcx::evaluation::{Moves, Occasion, Rule};
use crate::mcx::policy::check_enabled;
use crate::mcx::{
    Alert, AlertKind, Caller, Cancellation, DeviceId, Effect, Mcx, Message, PeerKind, Receipt, Refusal, Standing,
    Status,
};
use crate::model::{AlertId, GroupId, Service, Time, UserId};

impl Mcx {
    pub fn raise_group_alert(
        &mut self,
        caller: &Caller,
        group: &GroupId,
        request: AlertRequest,
        now: Time,
    ) -> Result<AlertId, Refusal> {
        let group = self.own_group(group)?;
        let (key, earlier) =
            (request.key, self.find_alert(AlertKind::Group, caller.service, &group.id, Some(&caller.user)));
        if let Some(repeated) = earlier.as_ref().filter(|earlier| key.is_some() && earlier.request == key) {
            self.send_receipt(caller, repeated, repeated.is_active().then_some(true), false);
            return Ok(repeated.id);
        }
        self.check_may_alert(caller, &group)?;
        if earlier.is_none_or(|earlier| !earlier.is_active()) {
            self.make_room_for_alert(Some(&caller.user))?;
        }
        let charging_vector = request.charging_vector.clone();
        let content = self.alert_content(caller, request, false, now)?;
        let alert = self.open_own_alert(AlertKind::Group, caller, &group.id, content, now);
        let alert = self.store_alert(Alert { request: key, charging_vector, ..alert });
        self.record_raising(&alert, now);
        if alert.round > 1 {
            self.effects.push(Effect::Entered { alert: alert.id, slots: self.slots(alert.id) });
        }
        self.watch(alert.clone(), Rule::Affiliated, Occasion::Criteria, now);
        self.add_gateways(&alert, &group, now);
        self.affiliate_for_alert(&self.stand_in(caller), &group.id, now);
        self.send_receipt(caller, &alert, Some(true), false);
        Ok(alert.id)
    }

    /// TS 24.379 12.1.3.1, in its order.
    fn check_may_alert(&self, caller: &Caller, group: &Group) -> Result<(), Refusal> {
        self.state.check_admitted(&caller.user, group)?;
        if group.preconfigured_use_only {
            return Err(Refusal::Preconfigured);
        }
        check_enabled(group, caller.service)?;
        self.check_alert_right(caller, &group.id)?;
        if !self.state.is_member(&caller.user, group) {
            return Err(Refusal::NotAffiliated);
        }
        let granted = self.state.is_granted(&caller.user, group, group.alert_grant(caller.service));
        granted.then_some(()).ok_or(Refusal::NotAuthorised(Standing::alert(false, false)))
    }

    /// The user profile's part of TS 24.379 6.3.3.1.13.1.
    pub(in crate::mcx) fn check_alert_right(&self, caller: &Caller, group: &GroupId) -> Result<(), Refusal> {
        let allowed =
            self.may(caller, Right::Alert) && self.emergency_group(caller).is_none_or(|dedicated| dedicated == *group);
        allowed.then_some(()).ok_or(Refusal::NotAuthorised(Standing::alert(false, false)))
    }

    pub fn emergency_group(&self, caller: &Caller) -> Option<GroupId> {
        self.directory.user(caller.user.as_str())?.service(caller.service).emergency_group.clone()
    }

    /// Where an IWF affiliates once for all its users, it is the IWF that their alert affiliates (TS 23.283 10.6.4.1).
    fn stand_in(&self, caller: &Caller) -> Caller {
        match self.state.peer_of(&caller.user).map(|peer| &peer.kind) {
            Some(PeerKind::Iwf { id, single: true }) => Caller { user: id.clone(), client: None, ..caller.clone() },
            _ => caller.clone(),
        }
    }

    /// The group's IWF gets the alert under its own ID unless its users get it one by one, and so does each linked LMR
    /// group (TS 23.283 10.6.4.2). Nothing goes back to the IWF that the alert came from.
    fn add_gateways(&mut self, alert: &Alert, group: &Group, now: Time) {
        let mut gateways: Vec<UserId> = group.linked.iter().map(UserId::from).collect();
        for iwf in &self.state.peers {
            let Some(id) = iwf.iwf_id().filter(|_| iwf.is_admitted_to(group)) else { continue };
            let affiliated = self.state.affiliated(alert.service, &group.id);
            let one_by_one = affiliated.iter().any(|user| iwf.serves(user));
            if affiliated.contains(id) || (group.iwf.as_ref() == Some(id) && !one_by_one) {
                gateways.push(id.clone());
            }
        }
        let source = self.state.peer_of(&alert.initiator).cloned();
        gateways
            .retain(|id| self.state.peer_of(id).is_some() && source.as_ref().is_none_or(|source| !source.serves(id)));
        let mut moves = Moves::default();
        for id in gateways {
            self.place(alert, (&id, None), true, &[DeviceId::PEER], now, &mut moves);
        }
        self.announce_moves(alert.id, moves);
    }

    /// Late entry for an IWF that affiliates under its own ID.
    pub(super) fn review_gateways(&mut self, service: Service, group: &Group, now: Time) {
        for id in self.alerts_by_group.get(&(service, group.id.clone())).cloned().unwrap_or_default() {
            if let Some(watch) = self.watches.get(id) {
                self.add_gateways(&watch.alert, group, now);
            }
        }
    }

    /// The alert and the emergency state are granted or refused separately (TS 24.379 12.1.3.2, 12.1.3.3).
    pub fn cancel_group_alert(&mut self, caller: &Caller, request: CancelRequest, now: Time) -> Result<(), Refusal> {
        let initiator = request.originated_by.clone().unwrap_or_else(|| caller.user.clone());
        let alert = self.find_alert(AlertKind::Group, caller.service, &request.group, Some(&initiator));
        let alert = alert.filter(|alert| alert.is_active() && alert.is_ours());
        match self.own_group(&request.group) {
            Ok(group) => self.state.check_admitted(&caller.user, &group)?,
            // An alert can be cancelled even after its group was removed from the directory.
            Err(_) if alert.is_some() && self.state.peer_of(&caller.user).is_none() => {}
            Err(refusal) => return Err(refusal),
        }
        let (cancel, end_emergency) = self.grant_group_cancellation(caller, &request)?;
        let alias = self.checked_alias(caller, request.alias, Standing::alert(false, true))?;
        let cancelled = alert.filter(|_| cancel);
        if let Some(alert) = &cancelled {
            self.spare_canceller(alert, caller);
            self.cancel_alert(
                alert,
                caller,
                Cancellation { by: caller.user.clone(), alias, emergency_ended: end_emergency },
                now,
            );
        }
        if end_emergency {
            self.end_emergency(caller, &request.group, now);
            if cancelled.is_none() {
                self.tell_emergency_ended(
                    caller,
                    &request.group,
                    self.state.affiliated(caller.service, &request.group),
                    false,
                );
            }
        }
        if let Some(to) = caller.addressee() {
            let (group, client, alert) = (request.group, caller.client.clone(), cancel.then_some(false));
            let receipt =
                Receipt { group, client, adhoc: false, alert, emergency_ended: end_emergency, criteria: None };
            self.send(to, Message::Receipt(receipt));
        }
        Ok(())
    }

    /// Which of the two things asked for the user's rights allow.
    pub(in crate::mcx) fn grant_group_cancellation(
        &self,
        caller: &Caller,
        request: &CancelRequest,
    ) -> Result<(bool, bool), Refusal> {
        let own = request.originated_by.as_ref().is_none_or(|user| *user == caller.user);
        let may_cancel = (own && self.may(caller, Right::CancelAlert)) || self.may(caller, Right::CancelOthersAlert);
        self.grant_cancellation(caller, request, may_cancel, false)
    }

    pub(super) fn grant_cancellation(
        &self,
        caller: &Caller,
        request: &CancelRequest,
        may_cancel: bool,
        adhoc: bool,
    ) -> Result<(bool, bool), Refusal> {
        match (
            request.cancel_alert && may_cancel,
            request.end_emergency && self.may(caller, Right::CancelGroupEmergency),
        ) {
            (false, false) => Err(Refusal::NotAuthorised(Standing {
                adhoc,
                alert: request.cancel_alert.then_some(true),
                emergency: request.end_emergency.then_some(true),
            })),
            granted => Ok(granted),
        }
    }

    /// The cancelling device has the receipt instead of a notification, unless the alert could still reach it.
    fn spare_canceller(&mut self, alert: &Alert, caller: &Caller) {
        let Some((slot, recipient)) = self.state.recipient(alert.id, &caller.user) else { return };
        let spared =
            recipient.legs.iter().find(|leg| Some(leg.device) == caller.device && leg.status == Status::Acknowledged);
        // One leg may stand for several devices behind a core, and the others still show the alert.
        let alone = self.state.user(&caller.user).is_none_or(|user| user.devices.len() <= recipient.legs.len());
        if let Some(leg) = spared.filter(|_| alone) {
            self.drop_notice(alert, slot, leg.device);
        }
    }

    pub(in crate::mcx) fn send_receipt(
        &mut self,
        caller: &Caller,
        alert: &Alert,
        raised: Option<bool>,
        emergency_ended: bool,
    ) {
        let Some(to) = caller.addressee().filter(|_| raised.is_some() || emergency_ended) else { return };
        let receipt = Receipt {
            group: alert.group.clone(),
            client: caller.client.clone(),
            adhoc: alert.kind == AlertKind::Adhoc,
            alert: raised,
            emergency_ended,
            criteria: alert.content.criteria.clone().filter(|_| raised == Some(true)),
        };
        self.send(to, Message::Receipt(receipt));
    }
}
