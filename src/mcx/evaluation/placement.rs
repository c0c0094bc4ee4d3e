//! Decides one user's place in one alert, and writes it into the roster.

use smallvec::SmallVec;

use super::watch::{Rule, Watch};
use crate::mcx::subject::Test;
use crate::mcx::{Alert, AlertKind, DeviceId, Effect, Leg, Mcx, Notice, Slot, Status, UserNumber, UserState};
use crate::model::{AlertId, EventKind, Time, UserId};

/// Recipients whose devices may be owed something, gathered so that many become one effect.
#[derive(Default)]
pub(in crate::mcx) struct Moves {
    entered: Vec<Slot>,
    left: Vec<Slot>,
}

impl Mcx {
    /// Tests the user as they are now. `user` is `None` for one who has no state here.
    pub(super) fn reconsider(
        &mut self,
        watch: &Watch,
        id: &UserId,
        user: Option<&UserState>,
        now: Time,
        moves: &mut Moves,
    ) {
        if !self.is_decided_here(watch, id) {
            return;
        }
        let alert = &*watch.alert;
        let was_inside = self.state.is_inside(alert.id, id);
        let inside = self.belongs(watch, user, was_inside, now)
            || (was_inside
                && self.watches.is_unverified(id, alert.id)
                && user.is_some_and(|u| u.is_bound(alert.service)));
        if inside || was_inside {
            // Like the standard's cancellation, a group alert's goes only to those who are still affiliated.
            let reachable =
                user.filter(|user| alert.kind != AlertKind::Group || user.is_affiliated(alert.service, &alert.group));
            let devices = reachable.map(|user| user.endpoints(alert.service)).unwrap_or_default();
            self.place(alert, (id, user.and_then(|user| user.number)), inside, &devices, now, moves);
        }
    }

    /// A partner lists its own users for an ad hoc alert, and an IWF stands in a group alert whoever is affiliated.
    pub(super) fn is_decided_here(&self, watch: &Watch, id: &UserId) -> bool {
        let Some(peer) = self.state.peer_of(id) else { return true };
        match watch.alert.kind {
            AlertKind::Group => {
                let linked =
                    self.state.group(&watch.alert.group).is_some_and(|group| group.linked.contains(&id.into()));
                !linked && peer.iwf_id() != Some(id)
            }
            AlertKind::Adhoc => peer.iwf_id().is_some(),
            AlertKind::Query => false,
        }
    }

    pub(super) fn belongs(&self, watch: &Watch, user: Option<&UserState>, was_inside: bool, now: Time) -> bool {
        let alert = &*watch.alert;
        let user = user.filter(|user| user.id != alert.initiator);
        match &watch.rule {
            Rule::Affiliated => user.is_some_and(|user| user.is_affiliated(alert.service, &alert.group)),
            Rule::Criteria { .. } => user.is_some_and(|user| {
                watch.rule.criteria().all(|criteria| {
                    self.state.matches(
                        &Test { criteria, service: alert.service, anchor: watch.anchor, now },
                        user,
                        was_inside,
                    )
                })
            }),
            // Whoever comes back to another system's group is sent its alerts again by that system.
            Rule::Fixed if alert.kind == AlertKind::Group => {
                was_inside && user.is_some_and(|user| user.is_affiliated(alert.service, &alert.group))
            }
            Rule::Fixed => was_inside,
        }
    }

    /// Puts the user inside or outside, with a leg for each of `devices`. Doing it again changes nothing. The
    /// number, where the caller has it, spares delivery a look-up.
    pub(in crate::mcx) fn place(
        &mut self,
        alert: &Alert,
        (user, number): (&UserId, Option<UserNumber>),
        inside: bool,
        devices: &[DeviceId],
        now: Time,
        moves: &mut Moves,
    ) {
        let devices = if alert.kind == AlertKind::Query { &[] } else { devices };
        let Some(mut roster) = self.state.rosters.get_mut(&alert.id) else { return };
        let slot = roster.slot_for(user, number, now);
        let Some(recipient) = roster.get(slot) else { return };
        let crossed = recipient.inside != inside;
        let has_leg = |device: &DeviceId| recipient.legs.iter().any(|leg| leg.device == *device);
        let added: SmallVec<[DeviceId; 2]> =
            devices.iter().copied().filter(|device| inside && !has_leg(device)).collect();
        if !crossed && added.is_empty() && recipient.legs.iter().all(|leg| devices.contains(&leg.device)) {
            return;
        }
        if let Some(legs) = roster.set_inside(slot, inside, now) {
            legs.retain(|leg| devices.contains(&leg.device));
            let notice = Notice::Alert(alert.round);
            legs.extend(added.into_iter().map(|device| Leg { device, notice, status: Status::Queued, at: now }));
        }
        drop(roster);
        self.unsaved.roster(alert.id);
        if inside { &mut moves.entered } else { &mut moves.left }.push(slot);
        if crossed && alert.kind != AlertKind::Query {
            self.record_subject(if inside { EventKind::Entered } else { EventKind::Left }, alert, user.clone(), now);
            if alert.kind == AlertKind::Adhoc {
                self.note_involvement(user, alert, inside, now);
            }
        }
    }

    /// Owes a cancellation to devices that were never sent the alert from here, such as the initiator's own.
    pub(in crate::mcx) fn owe_cancellation(&mut self, alert: &Alert, user: &UserId, devices: &[DeviceId], now: Time) {
        let Some(mut roster) = self.state.rosters.get_mut(&alert.id) else { return };
        let slot = roster.slot_for(user, None, now);
        if let Some(legs) = roster.legs_mut(slot) {
            for &device in devices {
                if legs.iter().all(|leg| leg.device != device) {
                    legs.push(Leg { device, notice: Notice::Cancellation, status: Status::Queued, at: now });
                }
            }
        }
        drop(roster);
        self.unsaved.roster(alert.id);
        self.effects.push(Effect::Left { alert: alert.id, slots: vec![slot] });
    }

    /// Returns whether there were any.
    pub(in crate::mcx) fn announce_moves(&mut self, alert: AlertId, moves: Moves) -> bool {
        let any = !(moves.entered.is_empty() && moves.left.is_empty());
        if !moves.entered.is_empty() {
            self.effects.push(Effect::Entered { alert, slots: moves.entered });
        }
        if !moves.left.is_empty() {
            self.effects.push(Effect::Left { alert, slots: moves.left });
        }
        any
    }

    /// Who is inside the alert now.
    pub(in crate::mcx) fn insiders(&self, alert: AlertId) -> Vec<UserId> {
        let Some(roster) = self.state.rosters.get(&alert) else { return Vec::new() };
        roster.iter().filter(|(_, recipient)| recipient.inside).map(|(_, recipient)| recipient.user.clone()).collect()
    }
}
