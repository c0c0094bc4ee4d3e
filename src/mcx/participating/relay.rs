//! Another system's alerts for our users (TS 24.379 12.1.2.2).
//!
//! They get a record and a roster here too. So they are retried when the radio is heard from, survive a restart, and
//! reach the radio once however often the other system repeats them.

use std::sync::Arc;

use crate::mcx::evaluation::{Moves, Occasion, Rule};
use crate::mcx::{Alert, AlertKind, Cancellation, Content, Effect, Mcx, Peer, Refusal};
use crate::model::{AlertId, EventKind, GroupId, Service, Time, UserId};

/// Which alert a notification is about.
#[derive(Debug, Clone)]
pub struct PeerAlert {
    pub kind: AlertKind,
    pub service: Service,
    pub group: GroupId,
    pub initiator: UserId,
    pub charging_vector: Option<Arc<str>>,
}

impl Mcx {
    /// Whether the other system may tell this user anything about the group.
    pub fn check_relay(
        &self,
        peer: &Peer,
        service: Service,
        group: Option<&GroupId>,
        user: &UserId,
    ) -> Result<(), Refusal> {
        if group.is_some_and(|group| !peer.controls(group)) || self.state.peer_of(user).is_some() {
            return Err(Refusal::NotAdmitted);
        }
        self.state.user(user).is_some_and(|user| user.is_bound(service)).then_some(()).ok_or(Refusal::Unbound)
    }

    /// The user's acknowledgement is what answers the other system.
    pub fn relay_alert(
        &mut self,
        peer: &Peer,
        about: &PeerAlert,
        to: &UserId,
        content: Content,
        now: Time,
    ) -> Result<AlertId, Refusal> {
        self.check_relay(peer, about.service, Some(&about.group), to)?;
        let user = self.state.user(to).ok_or(Refusal::Unbound)?;
        match about.kind {
            AlertKind::Group if !user.is_affiliated(about.service, &about.group) => return Err(Refusal::NotAffiliated),
            AlertKind::Adhoc if !self.may_take_part(peer, about, &user, now) => return Err(Refusal::NotAdmitted),
            _ => {}
        }
        // That system has yet to hear the latest from us, so what it says is no news.
        let known = self.relayed(about).filter(|alert| alert.is_active() || alert.is_owed_to_peer());
        let alert = match known {
            Some(alert) if !alert.is_active() => return Ok(alert.id),
            Some(alert) if alert.content == content || alert.is_owed_to_peer() => alert,
            Some(alert) if alert.stood_in && alert.content.is_same_call(&content) => alert,
            // An ad hoc alert's criteria change as it goes on. A group alert that says something new was raised again.
            Some(alert) if about.kind == AlertKind::Adhoc => self.store_alert(Alert { content, ..(*alert).clone() }),
            Some(alert) if !self.state.is_inside(alert.id, to) => alert,
            _ => self.open_relayed(peer, about, content, now)?,
        };
        self.place(&alert, (&user.id, user.number), true, &user.endpoints(about.service), now, &mut Moves::default());
        // Even one who was in it may be owed it: another user's notification may have begun a new round.
        let slots = self.state.recipient(alert.id, &user.id).map(|(slot, _)| slot).into_iter().collect();
        self.effects.push(Effect::Entered { alert: alert.id, slots });
        Ok(alert.id)
    }

    fn relayed(&self, about: &PeerAlert) -> Option<Arc<Alert>> {
        // An ad hoc group has one alert, and not every system names its initiator in a cancellation.
        let initiator = (about.kind == AlertKind::Group).then_some(&about.initiator);
        self.find_alert(about.kind, about.service, &about.group, initiator)
    }

    fn open_relayed(
        &mut self,
        peer: &Peer,
        about: &PeerAlert,
        content: Content,
        now: Time,
    ) -> Result<Arc<Alert>, Refusal> {
        self.make_room_for_alert(None)?;
        let alert = self.open_alert(about.kind, about.service, &about.group, &about.initiator, now);
        self.record_action(EventKind::Raised, &alert, &about.initiator, format!("in {}", peer.domain), now);
        let (relayed_from, charging_vector) = (Some(peer.domain.clone()), about.charging_vector.clone());
        let alert = self.store_alert(Alert { relayed_from, charging_vector, content, ..alert });
        self.watch(alert.clone(), Rule::Fixed, Occasion::Criteria, now);
        Ok(alert)
    }

    /// It is passed on even if the alert is not known here, as the radio may show it all the same.
    pub fn relay_cancellation(
        &mut self,
        peer: &Peer,
        about: &PeerAlert,
        to: &UserId,
        cancellation: Cancellation,
        now: Time,
    ) -> Result<(), Refusal> {
        let known = self.relayed(about).filter(|alert| alert.stood_in || self.state.recipient(alert.id, to).is_some());
        match self.check_relay(peer, about.service, Some(&about.group), to) {
            Err(Refusal::Unbound) if known.is_some() => {}
            other => other?,
        }
        // It is about an earlier alert, or the news of it has gone round already.
        if known.as_ref().is_some_and(|alert| alert.is_owed_to_peer()) {
            return Ok(());
        }
        let devices = self.endpoints_of(to, about.service);
        let alert = match known.or_else(|| self.relayed(about)) {
            Some(alert) => alert,
            None if about.kind == AlertKind::Adhoc && !peer.takes_part_in_adhoc() => return Err(Refusal::NotAdmitted),
            None => {
                self.make_room_for_alert(None)?;
                let alert = self.open_alert(about.kind, about.service, &about.group, &about.initiator, now);
                self.end_alert(Alert { relayed_from: Some(peer.domain.clone()), ..alert }, now)
            }
        };
        let alert = match &alert.cancellation {
            Some(same) if *same == cancellation => alert,
            _ => self.store_alert(Alert { cancellation: Some(cancellation), ..(*alert).clone() }),
        };
        if alert.is_active() && alert.stood_in {
            // Some of our users may have it only from us.
            self.end_relayed(&alert, "in the group's system", now);
            self.owe_cancellation(&alert, to, &devices, now);
        } else if alert.is_active() && self.state.is_inside(alert.id, to) {
            let mut moves = Moves::default();
            self.place(&alert, (to, None), false, &devices, now, &mut moves);
            self.announce_moves(alert.id, moves);
            self.end_if_deserted(&alert, now);
        } else {
            self.owe_cancellation(&alert, to, &devices, now);
        }
        Ok(())
    }

    /// No cancellation comes for users who have left the group.
    pub(super) fn end_deserted_alerts(&mut self, service: Service, group: &GroupId, now: Time) {
        for id in self.alerts_by_group.get(&(service, group.clone())).cloned().unwrap_or_default() {
            // Its initiator is ours, and either cancels it or is told.
            if let Some(watch) =
                self.watches.get(id).filter(|watch| watch.alert.kind == AlertKind::Group && !watch.alert.stood_in)
            {
                self.end_if_deserted(&watch.alert, now);
            }
        }
    }

    fn end_if_deserted(&mut self, alert: &Alert, now: Time) {
        if self.state.rosters.get(&alert.id).is_some_and(|roster| roster.is_deserted()) {
            self.end_relayed(alert, "for all users of this system", now);
        }
    }

    /// The other system no longer knows its alert, so nobody could ever cancel it.
    pub(in crate::mcx) fn end_disowned(&mut self, alert: &Alert, now: Time) {
        tracing::warn!(alert = %alert.id, group = %alert.group, "its own system no longer knows the alert, so it is cancelled here");
        self.end_relayed(alert, "its own system no longer knows it", now);
    }

    fn end_relayed(&mut self, alert: &Alert, why: &str, now: Time) {
        let by = alert.cancellation.as_ref().map_or(&alert.initiator, |cancellation| &cancellation.by);
        self.record_action(EventKind::Cancelled, alert, by, why.to_owned(), now);
        self.end_alert(alert.clone(), now);
    }
}
