//! Stores positions as a log of segments, since rewriting a user's whole record for each report would cost most of a core.
//!
//! A segment holds the positions that came due together. When the log grows too long, its oldest segment is dropped, and
//! whoever has not reported since is written again.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Change, DeviceId, Mcx, Position, UserNumber};
use crate::model::{Time, UserId};

/// How long a position may wait. With the time that a commit takes, the store stays within 5 s.
const DELAY: Duration = Duration::from_secs(4);
/// The most users in one segment.
const SEGMENT: usize = 500;

/// A device's position and UE label.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sighting(UserId, DeviceId, Option<Position>, Option<Arc<str>>);

#[derive(Clone, Copy, Default)]
struct Mark {
    waiting: bool,
    /// The segment with the user's latest entry. They count from 1.
    segment: u64,
}

#[derive(Default)]
pub(super) struct Checkpoints {
    /// By user number.
    marks: Vec<Mark>,
    waiting: VecDeque<(Time, UserNumber)>,
    /// Oldest first.
    segments: VecDeque<(u64, Vec<UserNumber>)>,
    /// The sum of the segments' lengths.
    length: usize,
    newest: u64,
    /// Read from the store, and waiting for the users to be read too.
    restored: BTreeMap<u64, Vec<Sighting>>,
}

impl Checkpoints {
    fn mark(&mut self, user: UserNumber) -> &mut Mark {
        let index = user.0 as usize;
        self.marks.resize(self.marks.len().max(index + 1), Mark::default());
        &mut self.marks[index]
    }

    pub fn note_report(&mut self, user: UserNumber, now: Time) {
        if !std::mem::replace(&mut self.mark(user).waiting, true) {
            self.waiting.push_back((now + DELAY, user));
        }
    }

    pub fn restore(&mut self, segment: u64, sightings: Vec<Sighting>) {
        self.newest = self.newest.max(segment);
        self.restored.insert(segment, sightings);
    }

    /// Drops old segments until there is room for `due`, to which it adds the users who were in no newer one.
    fn make_room(&mut self, due: &mut Vec<UserNumber>, users: usize, changes: &mut Vec<Change>) {
        // So that a batch stays in proportion to its reports.
        let mut allowance = 2 * due.len();
        while allowance > 0
            && self.length + due.len() > users + users / 2
            && let Some((segment, members)) = self.segments.pop_front()
        {
            self.length -= members.len();
            allowance = allowance.saturating_sub(members.len());
            due.extend(members.into_iter().filter(|user| self.mark(*user).segment == segment));
            changes.push(Change::Positions(segment, None));
        }
    }
}

impl Mcx {
    pub fn next_checkpoint(&self) -> Option<Time> {
        self.checkpoints.waiting.front().map(|(due, _)| *due)
    }

    pub(super) fn take_checkpoints(&mut self, until: Time, changes: &mut Vec<Change>) {
        let (log, mut due) = (&mut self.checkpoints, Vec::new());
        while let Some((_, user)) = log.waiting.pop_front_if(|(at, _)| *at <= until) {
            *log.mark(user) = Mark::default();
            due.push(user);
        }
        if log.waiting.is_empty() {
            log.waiting.shrink_to(SEGMENT);
        }
        log.make_room(&mut due, self.numbers.count(), changes);
        due.retain(|user| self.numbers.get(*user).is_some());
        for members in due.chunks(SEGMENT) {
            log.newest += 1;
            let segment = log.newest;
            members.iter().for_each(|user| log.mark(*user).segment = segment);
            log.length += members.len();
            log.segments.push_back((log.newest, members.to_vec()));
            let sightings = members.iter().filter_map(|user| self.numbers.get(*user)).flat_map(|user| {
                user.devices
                    .iter()
                    .map(|own| Sighting(user.id.clone(), own.id, own.position.clone(), own.ue_label.clone()))
            });
            changes.push(Change::Positions(log.newest, Some(sightings.collect())));
        }
    }

    /// Gives each restored device its latest position, from the log or from its user's record.
    pub fn replay_checkpoints(&mut self) {
        while let Some((segment, sightings)) = self.checkpoints.restored.pop_last() {
            let members: Vec<_> = sightings.into_iter().filter_map(|sighting| self.replay(segment, sighting)).collect();
            self.checkpoints.length += members.len();
            self.checkpoints.segments.push_front((segment, members));
        }
    }

    /// The newest segment comes first. Returns the user, unless they are gone.
    fn replay(&mut self, segment: u64, Sighting(id, device, position, ue_label): Sighting) -> Option<UserNumber> {
        // A new device must not inherit the entry of one that is gone.
        self.next_device = self.next_device.max(device.0.saturating_add(1));
        let old = self.state.user(&id)?;
        let number = old.number?;
        let mark = self.checkpoints.mark(number);
        if mark.segment > segment {
            return Some(number);
        }
        mark.segment = segment;
        let received = |position: &Option<Position>| position.as_ref().map(|position| position.received_at);
        let mut user = (*old).clone();
        if let Some(own) =
            user.devices.iter_mut().find(|own| own.id == device && received(&own.position) <= received(&position))
        {
            (own.position, own.ue_label) = (position, ue_label.or(own.ue_label.take()));
            self.store_user(&old, user);
        }
        Some(number)
    }
}
