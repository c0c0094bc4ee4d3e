//! Keeps every alert's roster true, by events: a change to a user tests that user against the alerts it could affect,
//! and a change to an alert sweeps the users it could affect.

mod placement;
mod sweep;
mod watch;

use smallvec::SmallVec;

pub(super) use placement::Moves;
pub(super) use sweep::Occasion;
pub(super) use watch::{Rule, Watches};

use super::{Device, Mcx, UserState};
use crate::area::Point;
use crate::model::{AlertId, GroupId, Service, Time};

/// What changed about a user, other than a position.
#[derive(Default)]
pub(super) struct Trigger {
    pub bindings: bool,
    pub groups: Vec<(Service, GroupId)>,
    pub aliases: bool,
}

impl Mcx {
    /// Returns whether the user entered or left any alert.
    pub(super) fn follow_user(&mut self, old: &UserState, new: &UserState, trigger: &Trigger, now: Time) -> bool {
        let moved = new.devices.iter().find(|device| {
            device.position.is_some() && old.device(device.id).is_none_or(|before| before.position != device.position)
        });
        let points = |device: &Device| [old.device(device.id).and_then(Device::point), device.point()];
        self.follow(new, moved.map(|device| (device, points(device))), trigger, now)
    }

    /// `moved` is the device that reported, with its old and new point.
    pub(super) fn follow(
        &mut self,
        new: &UserState,
        moved: Option<(&Device, [Option<Point>; 2])>,
        trigger: &Trigger,
        now: Time,
    ) -> bool {
        let mut alerts = self.affected_by(trigger);
        if let Some((_, points)) = moved {
            self.watches.affected_by_report(&new.id, points, &mut alerts);
        }
        alerts.sort_unstable();
        alerts.dedup();

        let mut changed = false;
        for id in alerts {
            let Some(watch) = self.watches.get(id) else { continue };
            let mut moves = Moves::default();
            self.reconsider(&watch, &new.id, Some(new), now, &mut moves);
            changed |= self.announce_moves(id, moves);
        }
        if let Some((device, _)) = moved {
            self.follow_initiator(new, device, now);
        }
        changed
    }

    fn affected_by(&self, trigger: &Trigger) -> SmallVec<[AlertId; 8]> {
        if trigger.bindings {
            return self.watches.ids().collect();
        }
        let on_groups = trigger.groups.iter().filter_map(|group| self.alerts_by_group.get(group)).flatten().copied();
        let on_status = self.watches.on_status();
        if trigger.aliases || !trigger.groups.is_empty() {
            on_groups.chain(on_status).collect()
        } else {
            SmallVec::new()
        }
    }

    /// Moves the `near:` circles that follow this device.
    fn follow_initiator(&mut self, user: &UserState, device: &Device, now: Time) {
        let Some(coordinate) = device.position.as_ref().and_then(|position| position.location.coordinate) else {
            return;
        };
        for id in self.watches.following(&user.id) {
            let Some(watch) = self.watches.get(id) else { continue };
            let raised_elsewhere = watch.alert.device.is_some_and(|raised_on| {
                raised_on != device.id && user.device(raised_on).is_some_and(|other| other.point().is_some())
            });
            if !raised_elsewhere && watch.alert.anchor != Some(coordinate) {
                let mut alert = (*watch.alert).clone();
                alert.anchor = Some(coordinate);
                let (revision, effects) = (self.unsaved.revision, self.effects.len());
                self.run_adhoc(alert, watch.rule.clone(), Occasion::Followed, now);
                // If nobody entered or left, it is only a position, and its report need not wait for the store.
                if self.effects.len() == effects && !self.is_sweeping() {
                    self.unsaved.revision = revision;
                }
            }
        }
    }
}
