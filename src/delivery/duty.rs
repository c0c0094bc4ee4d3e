//! Things owed, by name. Raising one that is already owed adds nothing, so the table is bounded by the state it names.

use std::collections::BTreeMap;

use super::errands::ErrandId;
use super::subscriber::Interest;
use crate::mcx::{DeviceId, Resource};
use crate::model::{AlertId, Domain, GroupId, Map, Service, Time, UserId};
use crate::sip::DialogId;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Duty {
    /// One message, written once.
    Errand(ErrandId),
    Reporting(UserId, Service, DeviceId),
    Notify(DialogId),
    Expire(DialogId),
    /// An ad hoc alert's participant lists.
    List(AlertId),
    Publish(UserId, Service, Resource),
    Subscribe(Interest),
    Query(AlertId, Domain),
    Userlist(AlertId),
    Fetch(GroupId),
}

/// What follows an attempt.
pub enum Next {
    Done,
    /// After a pause that grows with each failure.
    Retry,
    At(Time),
}

type Ticket = (Time, u64);

enum Stage {
    Waiting(Ticket),
    /// With when it is due again, if it was raised meanwhile.
    UnderWay(Option<Time>),
}

struct Progress {
    stage: Stage,
    attempts: u8,
}

#[derive(Default)]
pub struct Duties {
    table: Map<Duty, Progress>,
    queue: BTreeMap<Ticket, Duty>,
    tickets: u64,
}

impl Duties {
    pub fn open(&self) -> usize {
        self.table.len()
    }

    /// Makes the duty due at `at`, unless it is due sooner.
    pub fn raise(&mut self, duty: Duty, at: Time) {
        match self.table.get_mut(&duty) {
            Some(Progress { stage: Stage::UnderWay(again), .. }) => {
                *again = Some(again.map_or(at, |again| again.min(at)))
            }
            Some(Progress { stage: Stage::Waiting((due, _)), .. }) if *due <= at => {}
            Some(Progress { stage: Stage::Waiting(ticket), attempts }) => {
                let attempts = *attempts;
                self.queue.remove(ticket);
                self.enqueue(duty, at, attempts);
            }
            None => self.enqueue(duty, at, 0),
        }
    }

    fn enqueue(&mut self, duty: Duty, at: Time, attempts: u8) {
        self.tickets += 1;
        self.queue.insert((at, self.tickets), duty.clone());
        self.table.insert(duty, Progress { stage: Stage::Waiting((at, self.tickets)), attempts });
    }

    /// Drops the duty if it is waiting.
    pub fn withdraw(&mut self, duty: &Duty) {
        if let Some(Progress { stage: Stage::Waiting(ticket), .. }) = self.table.get(duty) {
            self.queue.remove(ticket);
            self.table.remove(duty);
        }
    }

    pub fn is_under_way(&self, duty: &Duty) -> bool {
        self.table.get(duty).is_some_and(|progress| matches!(progress.stage, Stage::UnderWay(_)))
    }

    /// Failures in a row.
    pub fn attempts(&self, duty: &Duty) -> u8 {
        self.table.get(duty).map_or(0, |progress| progress.attempts)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.queue.first_key_value().map(|((due, _), _)| *due)
    }

    /// Each duty that it returns must be finished.
    pub fn start_next(&mut self, now: Time) -> Option<Duty> {
        let duty = self.queue.first_entry().filter(|first| first.key().0 <= now)?.remove();
        self.table.get_mut(&duty)?.stage = Stage::UnderWay(None);
        Some(duty)
    }

    pub fn finish(&mut self, duty: Duty, next: Next, now: Time) {
        let Some(Progress { stage: Stage::UnderWay(again), attempts }) = self.table.get(&duty) else { return };
        let (at, attempts) = match next {
            Next::Done => (*again, 0),
            Next::At(at) => (Some(again.map_or(at, |again| again.min(at))), 0),
            Next::Retry => (Some(now + super::back_off(*attempts)), attempts.saturating_add(1)),
        };
        match at {
            Some(at) => self.enqueue(duty, at, attempts),
            None => _ = self.table.remove(&duty),
        }
    }
}
