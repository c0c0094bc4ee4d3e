//! What each device is owed of an alert, and what came of sending it. `delivery` decides when.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Alert, DeviceId, Mcx, Notice, Slot, Status, UserState};
use crate::model::{EventKind, Time, UserId};

pub struct Owed {
    pub user: UserId,
    /// `None` for one who has logged off, or whom another system serves.
    pub state: Option<Arc<UserState>>,
    pub notices: SmallVec<[(DeviceId, Notice); 2]>,
    /// Since when a cancellation has been due.
    pub since: Time,
}

impl Mcx {
    /// The notices that the recipient's devices are owed. Those that `take` accepts count as sent.
    pub fn take_notices(
        &mut self,
        alert: &Alert,
        slot: Slot,
        now: Time,
        mut take: impl FnMut(&UserId, DeviceId, Notice) -> bool,
    ) -> Option<Owed> {
        let mut roster = self.state.rosters.get_mut(&alert.id)?;
        let recipient = roster.get(slot)?;
        let wanted = alert.wanted(recipient);
        let owed = recipient.legs.iter().filter_map(|leg| Some((leg.device, leg.owed(wanted)?)));
        let notices: SmallVec<_> = owed.filter(|(device, notice)| take(&recipient.user, *device, *notice)).collect();
        if notices.is_empty() {
            return None;
        }
        let since = if recipient.inside { alert.ended_at.unwrap_or(now) } else { recipient.since };
        let numbered =
            recipient.number.and_then(|number| self.numbers.get(number)).filter(|user| user.id == recipient.user);
        let mut owed = Owed { user: recipient.user.clone(), state: numbered.cloned(), notices, since };
        for leg in roster.legs_mut(slot)? {
            let Some(&(_, notice)) = owed.notices.iter().find(|(device, _)| *device == leg.device) else { continue };
            // A device stays "failed" while it is tried again.
            if leg.notice != notice || leg.status == Status::Queued {
                (leg.notice, leg.status, leg.at) = (notice, Status::Sent, now);
            }
        }
        drop(roster);
        self.unsaved.roster(alert.id);
        owed.state = owed.state.or_else(|| self.state.user(&owed.user));
        Some(owed)
    }

    /// Records how a notice ended, and returns what the device is owed next.
    pub fn settle_notice(
        &mut self,
        alert: &Alert,
        slot: Slot,
        (device, notice): (DeviceId, Notice),
        status: Status,
        now: Time,
    ) -> Option<Notice> {
        let mut roster = self.state.rosters.get_mut(&alert.id)?;
        let recipient = roster.get(slot)?;
        let (user, wanted) = (recipient.user.clone(), alert.wanted(recipient));
        let recipient = roster.get_mut(slot)?;
        recipient.reached |= status == Status::Acknowledged && notice != Notice::Cancellation;
        let leg = recipient.legs.iter_mut().find(|leg| leg.device == device)?;
        // Another system may have asked for the alert afresh while the request was under way.
        let is_owed_again = device == DeviceId::PEER && leg.status == Status::Queued;
        if leg.notice != notice || leg.status == status || is_owed_again {
            return leg.owed(wanted);
        }
        let failed_before = matches!(leg.status, Status::Failed(_));
        (leg.status, leg.at) = (status, now);
        let next = leg.owed(wanted);
        drop(roster);
        self.unsaved.roster(alert.id);
        match (notice, status) {
            (Notice::Alert(_), Status::Acknowledged) => self.record_subject(EventKind::Acknowledged, alert, user, now),
            (Notice::Alert(_), Status::Failed(_)) if !failed_before => {
                self.record_subject(EventKind::Unreached, alert, user, now)
            }
            (Notice::Cancellation, Status::Acknowledged) => self.record_subject(EventKind::Released, alert, user, now),
            _ => {}
        }
        next
    }

    /// Forgets a device that logged off while it was owed a cancellation.
    pub fn drop_notice(&mut self, alert: &Alert, slot: Slot, device: DeviceId) {
        if let Some(mut roster) = self.state.rosters.get_mut(&alert.id)
            && let Some(legs) = roster.legs_mut(slot)
        {
            legs.retain(|leg| leg.device != device);
            self.unsaved.roster(alert.id);
        }
    }
}
