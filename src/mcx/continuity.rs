//! What is known of another mcxd's state, and what follows when it has lost it.

use serde::{Deserialize, Serialize};

use super::{Alert, AlertKind, Mcx, Peer, UserState};
use crate::model::{Domain, Time};

/// Both times are by the other system's clock.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Acquaintance {
    /// When its state began.
    pub epoch: Time,
    /// When it sent the newest request that we have taken.
    pub latest: Time,
}

impl Mcx {
    /// `None` for a system that has never named an epoch, as only mcxd does.
    pub fn acquaintance(&self, peer: &Domain) -> Option<Acquaintance> {
        self.acquaintances.get(peer).copied()
    }

    /// Returns whether the system has lost its state. An earlier epoch is that of a message which was delayed.
    pub fn note_epoch(&mut self, peer: &Peer, epoch: Time, sent: Option<Time>, now: Time) -> bool {
        let known = self.acquaintance(&peer.domain);
        let is_news = known.is_none_or(|known| known.epoch < epoch);
        let mut present = known.filter(|_| !is_news).unwrap_or(Acquaintance { epoch, latest: epoch });
        present.latest = present.latest.max(sent.unwrap_or_default());
        if known != Some(present) {
            self.acquaintances.insert(peer.domain.clone(), present);
            self.unsaved.acquaintance(peer.domain.clone());
        }
        let has_forgotten = is_news && known.is_some();
        if has_forgotten {
            tracing::warn!(peer = %peer.domain, "the other system has lost its state, and is being brought up to date");
            self.forget_with(peer, now);
        }
        has_forgotten
    }

    /// Drops what that system can no longer withdraw: its users' affiliations, its alerts and its queries.
    fn forget_with(&mut self, peer: &Peer, now: Time) {
        for user in self.state.users().iter().filter(|user| peer.serves(&user.id)) {
            self.commit(UserState::new(user.id.clone(), user.entry.clone()), now);
        }
        for alert in self.watches.alerts().cloned().collect::<Vec<_>>() {
            match (alert.kind, alert.relayed_from.as_ref()) {
                (AlertKind::Query, Some(from)) if *from == peer.domain => self.forget_alert(&alert),
                (_, Some(from)) if *from == peer.domain && !alert.is_owed_to_peer() => self.end_disowned(&alert, now),
                (AlertKind::Adhoc, None) => self.alert_again_at(&alert, peer, now),
                _ => {}
            }
        }
    }

    /// Our own epoch is new although we hold alerts, as after a restore. Other systems will drop their copies of them.
    pub(super) fn renew_foreign_copies(&mut self, now: Time) {
        for alert in self.watches.alerts().filter(|alert| alert.is_ours()).cloned().collect::<Vec<_>>() {
            for peer in self.state.peers.clone() {
                if self.acquaintance(&peer.domain).is_some() {
                    self.alert_again_at(&alert, &peer, now);
                }
            }
        }
    }

    fn alert_again_at(&mut self, alert: &Alert, peer: &Peer, now: Time) {
        for user in self.insiders(alert.id).iter().filter(|user| peer.serves(user)) {
            self.alert_again(alert, user, now);
        }
    }
}
