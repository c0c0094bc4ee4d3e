//! Cuts a wait short when a device or another system shows that it can be reached.

use std::time::Duration;

use super::{Flight, Stage, Task};
use crate::delivery::{Context, Delivery};
use crate::mcx::{DeviceId, Notice, Peer, State};
use crate::model::{Target, Time, UserId};

/// A device that is heard from this long after a request left has evidently not received it.
const OVERDUE: Duration = Duration::from_secs(2);

impl Delivery {
    /// The user sent a request, so whatever the user is owed is tried at once.
    pub fn heard_from(&mut self, user: &UserId, device: DeviceId, cx: &mut Context) {
        self.hurry(user, device, false, cx);
    }

    pub(in crate::delivery) fn device_registered(&mut self, user: &UserId, device: DeviceId, cx: &mut Context) {
        self.hurry(user, device, true, cx);
    }

    fn hurry(&mut self, user: &UserId, device: DeviceId, registered: bool, cx: &mut Context) {
        let Some(tasks) = self.notices.tasks.get(user) else { return };
        let state = cx.mcx.state().user(user);
        let registration =
            |id: DeviceId| state.as_ref().and_then(|user| user.device(id)).map(|device| &device.registration);
        // Behind a core, one leg stands for all the devices of an identity.
        let concerns = |task: &&Task| {
            task.device == device
                || registration(task.device)
                    .zip(registration(device))
                    .is_some_and(|(a, b)| a.reach.target().uri == b.reach.target().uri)
        };
        let mut due = Vec::new();
        for task in tasks.iter().filter(concerns) {
            let again = match &task.stage {
                Stage::BackingOff(_) => true,
                Stage::Refused => registered,
                Stage::UnderWay { target, .. }
                    if registration(task.device).is_some_and(|r| has_moved(target, r.reach.target())) =>
                {
                    true
                }
                Stage::UnderWay { transaction, notice, .. } => {
                    let overdue =
                        cx.endpoint.first_sent(*transaction).is_some_and(|sent| cx.now.since(sent) >= OVERDUE);
                    // A core may still be retransmitting it, so only the same notice may take its place.
                    overdue && !cx.endpoint.retransmit_now(*transaction) && is_still_owed(cx.mcx.state(), task, *notice)
                }
            };
            due.extend(again.then(|| Flight { user: user.clone(), alert: task.alert, device: task.device }));
        }
        due.iter().for_each(|flight| self.try_again(flight, cx));
    }

    /// Another system is back, so its users' notices wait no longer.
    pub(in crate::delivery) fn hurry_peer(&mut self, peer: &Peer, now: Time) {
        let waiting = self.notices.tasks.iter_mut().filter(|(user, _)| peer.serves(user)).flat_map(|(_, tasks)| tasks);
        for task in waiting {
            if let Stage::BackingOff(ticket) = &mut task.stage
                && let Some(flight) = self.notices.retries.remove(ticket)
            {
                ticket.0 = now;
                self.notices.retries.insert(*ticket, flight);
            }
        }
    }
}

/// A core's own connections come and go without the device moving.
fn has_moved(old: &Target, new: &Target) -> bool {
    old.uri != new.uri || old.route != new.route || (old.route.is_empty() && old.flow != new.flow)
}

fn is_still_owed(state: &State, task: &Task, notice: Notice) -> bool {
    state
        .alert(task.alert)
        .zip(state.recipient_at(task.alert, task.slot))
        .is_some_and(|(alert, to)| alert.wanted(&to) == notice)
}
