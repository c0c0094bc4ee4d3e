//! Our user's alert on the group of another system that does not answer. This is our own.
//!
//! Our affiliated users are alerted from here, and that system is owed the alert or, once it has ended, its
//! cancellation. When it has taken the alert, the record is like that of any other alert of its own.

use std::sync::Arc;

use crate::mcx::evaluation::{Occasion, Rule};
use crate::mcx::{
    Alert, AlertKind, AlertRequest, Caller, CancelRequest, Cancellation, Content, Effect, Home, Mcx, Refusal,
};
use crate::model::{AlertId, GroupId, Time, UserId};

impl Mcx {
    /// An operator's alert does not wait for the group's system, so it must be known here that they are a member.
    pub fn raise_at_peer(
        &mut self,
        caller: &Caller,
        group: &GroupId,
        request: AlertRequest,
        now: Time,
    ) -> Result<AlertId, Refusal> {
        self.check_outgoing_alert(caller, group)?;
        let listed = self.state.group(group).is_some_and(|entry| entry.members.contains(&caller.user));
        let user = self.state.user(&caller.user);
        if !listed && !user.is_some_and(|user| user.is_affiliated(caller.service, group)) {
            return Err(Refusal::NotAffiliated);
        }
        let content = self.alert_content(caller, request.clone(), false, now)?;
        self.stand_in_for_peer(caller, group, request, content, now).map(|alert| alert.id)
    }

    /// Whether passing the alert on would repeat, or overtake, what its group's system is sent from here.
    pub fn must_stand_in(&self, caller: &Caller, group: &GroupId, request: &AlertRequest) -> bool {
        self.stood_in_alert(caller, group, &caller.user)
            .is_some_and(|earlier| earlier.is_owed_to_peer() || earlier.request == request.key)
    }

    fn stood_in_alert(&self, caller: &Caller, group: &GroupId, initiator: &UserId) -> Option<Arc<Alert>> {
        self.find_alert(AlertKind::Group, caller.service, group, Some(initiator)).filter(|alert| alert.stood_in)
    }

    /// For a request that has passed [`Mcx::check_outgoing_alert`], with its [`Mcx::alert_content`].
    pub fn stand_in_for_peer(
        &mut self,
        caller: &Caller,
        group: &GroupId,
        request: AlertRequest,
        content: Content,
        now: Time,
    ) -> Result<Arc<Alert>, Refusal> {
        let AlertRequest { key, charging_vector, .. } = request;
        let Home::Peer(peer) = self.state.home_of(group) else { return Err(Refusal::NoControllingFunction) };
        let earlier = self.find_alert(AlertKind::Group, caller.service, group, Some(&caller.user));
        if let Some(repeated) = earlier.clone().filter(|earlier| key.is_some() && earlier.request == key) {
            self.send_receipt(caller, &repeated, repeated.is_active().then_some(true), false);
            return Ok(repeated);
        }
        let earlier = earlier.filter(|earlier| earlier.is_active());
        if earlier.is_none() {
            self.make_room_for_alert(Some(&caller.user))?;
        }
        // Only the answer is missing: that system's notifications have brought this very alert.
        let notified = earlier.filter(|earlier| {
            !earlier.stood_in && earlier.cancellation.is_none() && earlier.content.is_same_call(&content)
        });
        let opened = match &notified {
            Some(notified) => (**notified).clone(),
            None => self.open_alert(AlertKind::Group, caller.service, group, &caller.user, now),
        };
        let alert = self.store_alert(Alert {
            relayed_from: Some(peer.domain.clone()),
            partners: vec![peer.domain.clone()],
            stood_in: true,
            request: key,
            device: caller.device,
            charging_vector,
            content,
            ..opened
        });
        if notified.is_none() {
            self.record_raising(&alert, now);
            self.effects.push(Effect::Entered { alert: alert.id, slots: self.slots(alert.id) });
        }
        self.watch(alert.clone(), Rule::Affiliated, Occasion::Criteria, now);
        self.effects.push(Effect::Query { alert: alert.id, partner: peer.domain.clone(), following: false });
        self.affiliate_for_alert(caller, group, now);
        self.send_receipt(caller, &alert, Some(true), false);
        Ok(alert)
    }

    /// The group's system has taken that round of the alert.
    pub fn handed_over(&mut self, id: AlertId, round: u32, now: Time) {
        if let Some(alert) = self.state.alert(id).filter(|alert| alert.is_active() && alert.round == round) {
            let alert = self.store_alert(Alert { partners: Vec::new(), ..(*alert).clone() });
            self.watch(alert, Rule::Fixed, Occasion::Criteria, now);
        }
    }

    /// Takes a granted cancellation if it is for such an alert, and says whether it was. Once the group's system has
    /// the alert, that system decides about another user's cancellation.
    pub fn cancel_stood_in(&mut self, caller: &Caller, granted: &CancelRequest, now: Time) -> bool {
        let initiator = granted.originated_by.as_ref().unwrap_or(&caller.user);
        let is_ours_to_end = |alert: &Arc<Alert>| {
            alert.is_owed_to_peer() || (alert.is_active() && *initiator == caller.user && !granted.end_emergency)
        };
        let alert = self.stood_in_alert(caller, &granted.group, initiator).filter(is_ours_to_end);
        let Some(alert) = alert.filter(|_| granted.cancel_alert) else { return false };
        if alert.is_active() {
            let owed = Alert { partners: alert.relayed_from.iter().cloned().collect(), ..(*alert).clone() };
            let (by, alias) = (caller.user.clone(), granted.alias.clone());
            self.cancel_alert(&owed, caller, Cancellation { by, alias, emergency_ended: false }, now);
        }
        self.send_receipt(caller, &alert, Some(false), false);
        true
    }

    /// An operator's cancellation of another system's alert. The alert ends here when that system says so.
    pub fn cancel_at_peer(
        &mut self,
        caller: &Caller,
        alert: &Alert,
        request: CancelRequest,
        now: Time,
    ) -> Result<(), Refusal> {
        let adhoc = alert.kind == AlertKind::Adhoc;
        let granted = self.check_outgoing_cancellation(caller, request, adhoc)?;
        if adhoc || !self.cancel_stood_in(caller, &granted, now) {
            self.effects.push(Effect::Cancel { caller: caller.clone(), request: granted, adhoc });
        }
        Ok(())
    }
}
