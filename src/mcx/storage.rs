//! What must outlive the process: which records changed, and how to take them back.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::evaluation::{Occasion, Rule};
use super::{
    Acquaintance, Alert, ETag, Effect, GroupDocument, GroupState, Mcx, Negotiation, NegotiationId, Page, Registration,
    Sighting, Status, Timer, UserState,
};
use crate::model::{AlertId, Domain, GroupId, Impu, Service, Set, Time, UserId};

/// How long a radio has to refresh its registration once the store is back.
const GRACE: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Counters {
    /// When this state began. A partner that sees it change knows that everything was forgotten.
    pub epoch: Time,
    next_alert: u64,
    #[serde(skip)]
    serial: u64,
    /// When this process took the state over.
    #[serde(skip)]
    pub(super) resumed_at: Time,
}

impl Counters {
    pub(super) fn new(now: Time) -> Counters {
        Counters { epoch: now, next_alert: 1, serial: now.as_micros(), resumed_at: now }
    }
}

/// A record as it is now; `None` if it is gone.
pub enum Change {
    Counters(Counters),
    /// Whether the store is marked as filled from a backup.
    Restored(bool),
    User(UserId, Option<Arc<UserState>>),
    /// A segment of the log of positions.
    Positions(u64, Option<Vec<Sighting>>),
    Registrations(Impu, Option<Arc<Vec<Registration>>>),
    Alert(AlertId, Option<Arc<Alert>>),
    Page(AlertId, usize, Option<Arc<Page>>),
    GroupState(Service, GroupId, Option<GroupState>),
    Negotiation(NegotiationId, Option<Negotiation>),
    Document(GroupId, Option<Arc<GroupDocument>>),
    Acquaintance(Domain, Option<Acquaintance>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Key {
    Counters,
    Restored,
    User(UserId),
    Registrations(Impu),
    Alert(AlertId),
    Roster(AlertId),
    PurgedPage(AlertId, usize),
    GroupState(Service, GroupId),
    Negotiation(NegotiationId),
    Document(GroupId),
    Acquaintance(Domain),
}

#[derive(Default)]
pub(super) struct Unsaved {
    keys: Set<Key>,
    /// Spares a fan-out the hashing of one key over and over.
    last_roster: Option<AlertId>,
    /// Counts the changes to users and alerts, other than positions.
    pub revision: u64,
    /// No registration lapses before this.
    pub grace_until: Time,
}

impl Unsaved {
    pub fn user(&mut self, id: &UserId) {
        self.revision += 1;
        self.keys.insert(Key::User(id.clone()));
    }

    pub fn registrations(&mut self, impu: Impu) {
        self.keys.insert(Key::Registrations(impu));
    }

    pub fn alert(&mut self, id: AlertId) {
        self.revision += 1;
        self.keys.insert(Key::Alert(id));
    }

    pub fn roster(&mut self, id: AlertId) {
        if self.last_roster.replace(id) != Some(id) {
            self.keys.insert(Key::Roster(id));
        }
    }

    pub fn purged_pages(&mut self, id: AlertId, pages: usize) {
        self.keys.extend((0..pages).map(|number| Key::PurgedPage(id, number)));
    }

    pub fn group_state(&mut self, service: Service, group: GroupId) {
        self.keys.insert(Key::GroupState(service, group));
    }

    pub fn negotiation(&mut self, id: NegotiationId) {
        self.keys.insert(Key::Negotiation(id));
    }

    pub fn acquaintance(&mut self, peer: Domain) {
        self.keys.insert(Key::Acquaintance(peer));
    }

    pub fn document(&mut self, group: GroupId) {
        self.keys.insert(Key::Document(group));
    }
}

impl Mcx {
    pub fn epoch(&self) -> Time {
        self.counters.epoch
    }

    pub(super) fn next_alert_id(&mut self) -> AlertId {
        self.unsaved.keys.insert(Key::Counters);
        self.counters.next_alert += 1;
        AlertId(self.counters.next_alert - 1)
    }

    /// Unique across restarts, as it starts from the clock and is used less than once a microsecond.
    pub fn next_serial(&mut self) -> u64 {
        self.counters.serial += 1;
        self.counters.serial
    }

    pub fn next_tag(&mut self) -> ETag {
        ETag(self.next_serial())
    }

    /// Whether anything but positions has changed since [`Mcx::take_changes`].
    pub fn has_changes(&self) -> bool {
        !self.unsaved.keys.is_empty()
    }

    /// Differs after a procedure that changed an alert, or more of a user than a position.
    pub fn revision(&self) -> u64 {
        self.unsaved.revision
    }

    /// A radio whose refresh is refused because the store has failed must not fall deaf for it.
    pub fn postpone_lapses(&mut self, now: Time) {
        self.unsaved.grace_until = now + GRACE;
    }

    /// Everything that changed, with the positions that are due by `checkpoint`. Together they are one consistent state.
    pub fn take_changes(&mut self, checkpoint: Time) -> Vec<Change> {
        self.unsaved.last_roster = None;
        let mut changes = Vec::with_capacity(self.unsaved.keys.len());
        self.take_checkpoints(checkpoint, &mut changes);
        for key in std::mem::take(&mut self.unsaved.keys) {
            changes.push(match key {
                Key::Counters => Change::Counters(self.counters),
                Key::Restored => Change::Restored(false),
                Key::User(id) => Change::User(id.clone(), self.state.user(&id)),
                Key::Registrations(impu) => Change::Registrations(impu.clone(), self.registrations.get(&impu).cloned()),
                Key::Alert(id) => Change::Alert(id, self.state.alert(id)),
                Key::PurgedPage(id, number) => Change::Page(id, number, None),
                Key::GroupState(service, id) => {
                    Change::GroupState(service, id.clone(), self.state.group_state(service, &id))
                }
                Key::Negotiation(id) => Change::Negotiation(id, self.negotiations.get(&id).cloned()),
                Key::Document(id) => Change::Document(id.clone(), self.state.document(&id)),
                Key::Acquaintance(peer) => Change::Acquaintance(peer.clone(), self.acquaintance(&peer)),
                Key::Roster(id) => {
                    if let Some(mut roster) = self.state.rosters.get_mut(&id) {
                        changes
                            .extend(roster.take_unsaved().map(|(number, page)| Change::Page(id, number, Some(page))));
                    }
                    continue;
                }
            });
        }
        changes
    }

    /// Takes back one stored record. The order does not matter; [`Mcx::resume`] follows the last.
    pub fn restore(&mut self, record: Change) {
        match record {
            Change::Counters(Counters { epoch, next_alert, .. }) => {
                self.counters = Counters { epoch, next_alert, ..self.counters }
            }
            Change::Restored(true) => _ = self.unsaved.keys.insert(Key::Restored),
            Change::User(_, Some(user)) => self.restore_user(Arc::unwrap_or_clone(user)),
            Change::Positions(segment, Some(sightings)) => self.checkpoints.restore(segment, sightings),
            Change::Registrations(impu, Some(list)) => self.set_registrations(impu, Arc::unwrap_or_clone(list)),
            Change::Alert(_, Some(alert)) => self.index_alert(alert),
            Change::Page(id, number, Some(mut page)) => {
                for leg in Arc::make_mut(&mut page).iter_mut().flat_map(|recipient| &mut recipient.legs) {
                    // Its transaction died with the process.
                    if leg.status == Status::Sent {
                        leg.status = Status::Queued;
                    }
                }
                self.state.rosters.entry(id).or_default().restore(number, page);
            }
            Change::GroupState(service, group, Some(state)) => {
                _ = self.state.group_states.insert((service, group), state)
            }
            Change::Negotiation(id, Some(negotiation)) => {
                self.timers.insert((negotiation.deadline, Timer::Negotiation(id)));
                self.negotiations.insert(id, negotiation);
            }
            Change::Acquaintance(peer, Some(known)) => _ = self.acquaintances.insert(peer, known),
            Change::Document(group, Some(document)) => {
                if let Err(problem) = self.install_document(document) {
                    tracing::warn!(%group, problem, "the stored group document cannot be read and will be fetched again");
                }
            }
            _ => {}
        }
    }

    fn restore_user(&mut self, mut user: UserState) {
        user.entry = self.directory.user(user.id.as_str()).cloned();
        if let Some(entry) = &user.entry {
            user.id = entry.id.clone();
        }
        for affiliation in user.clients.iter_mut().flat_map(|client| &mut client.affiliations) {
            affiliation.group = self.shared_id(&affiliation.group);
        }
        let newest = user.devices.iter().map(|device| device.id.0).max().unwrap_or(0);
        self.next_device = self.next_device.max(newest.saturating_add(1));
        user.shrink_to_fit();
        self.store_user(&UserState::new(user.id.clone(), None), user);
    }

    /// Goes on where the restored state left off: evaluation, unacknowledged deliveries, and what partners are owed.
    pub fn resume(&mut self, now: Time) {
        self.replay_checkpoints();
        self.unsaved.keys.insert(Key::Counters);
        // What came after the backup is forgotten, so partners must say it again.
        if self.unsaved.keys.contains(&Key::Restored) {
            self.counters.epoch = now;
        }
        for alert in self.state.alerts() {
            match alert.ended_at {
                // From now: however long the server was down, each cancellation that is owed is tried.
                Some(_) => self.schedule_purge(alert.id, now),
                None => self.resume_active(&alert, now),
            }
            self.effects.push(Effect::Entered { alert: alert.id, slots: self.slots(alert.id) });
            // The partners of one that is going on are asked when the review below has come to it.
            for partner in alert.partners.iter().filter(|_| !alert.is_active()).cloned() {
                self.effects.push(Effect::Query { alert: alert.id, partner, following: false });
            }
        }
        if self.unsaved.keys.contains(&Key::Restored) {
            self.renew_foreign_copies(now);
        }
        for peer in self.state.peers.clone() {
            self.republish(&peer, now);
        }
        for group in self.state.fetched_groups() {
            self.effects.push(Effect::Fetch(group.id.clone()));
        }
        // The directory may have changed while the server was down.
        self.review.start();
    }

    fn resume_active(&mut self, alert: &Arc<Alert>, now: Time) {
        let rule = self.rule_of(alert).unwrap_or_else(|refusal| {
            tracing::error!(alert = %alert.id, %refusal, "nobody can enter or leave this alert until it is modified");
            Rule::Fixed
        });
        self.watch(alert.clone(), rule, Occasion::Review, now);
        self.spare_participants(alert.id, now);
        self.involve_all(alert, true, now);
    }
}
